"""The page of an overview, as text and in a browser."""

import html
import json
import re
import shutil
import subprocess

import pytest

import tusq

HOSTILE = ['</script><script>document.title = "run"</script>', '"><img src=x onerror=alert(1)>']

# It holds the page in three frames, works them as a reader would, and writes down what it sees.
DRIVER = """<!DOCTYPE html>
<iframe src="shop.html" width="1100" height="800"></iframe>
<iframe src="shop.html" width="340" height="800"></iframe>
<iframe src="shop.html" width="340" height="800" sandbox="allow-same-origin"></iframe>
<pre></pre>
<script>
onload = () => {
  const [wide, phone, plain] = [0, 1, 2].map((n) => frames[n].document);
  const shown = (page, what) => [...page.querySelectorAll(what)].filter((e) => e.checkVisibility());
  const names = (page) => shown(page, "td summary, td > div").map((e) => e.textContent);
  const seen = { title: wide.title, images: wide.images.length, first: names(wide) };
  for (const sort of ["own", "own again"]) {
    wide.querySelectorAll("th button")[2].click();
    seen[sort] = names(wide);
  }
  const search = wide.querySelector("input");
  search.value = "CAK";
  search.dispatchEvent(new Event("input"));
  seen.found = names(wide);
  shown(wide, "td")[2].click();
  seen.opened = shown(wide, "td li bdi").map((e) => e.textContent);
  plain.querySelector("summary").click();
  seen.plain = [names(plain), shown(plain, "td li").length, shown(plain, "input").length];
  const roots = [wide, phone, plain].map((page) => page.documentElement);
  seen.overflow = roots.map((root) => root.scrollWidth - root.clientWidth);
  document.querySelector("pre").textContent = JSON.stringify(seen);
};
</script>
"""


def page_of(baskets, folder, n_buyers=20):
    db = tusq.Database.from_sequences([[each] for each in baskets] * n_buyers, negative="keep")
    tusq.overview(db).write(folder / "shop.html")
    return (folder / "shop.html").read_text(encoding="utf-8")


def words_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    page_of(
        [{"milk": -1, "cake": 900}, dict(zip(HOSTILE, (2, 3), strict=True)), {"gum": 7}], folder
    )
    return folder


@pytest.fixture(scope="module")
def seen(folder):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if browser is None:
        pytest.skip("there is no Chromium")
    (folder / "driver.html").write_text(DRIVER)
    flags = "--headless --no-sandbox --disable-gpu --allow-file-access-from-files --dump-dom"
    command = [browser, *flags.split(), f"--user-data-dir={folder / 'profile'}"]
    command.append((folder / "driver.html").as_uri())
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", done.stdout)[1]))


def test_it_opens_with_the_best_item_and_the_caution(folder):
    words = words_of((folder / "shop.html").read_text(encoding="utf-8"))
    assert (
        "The most extra is with milk. It earns -20.00 itself, and in its visits 1 other item "
        "earns 12,000.00 more than in like visits: cake."
    ) in words
    assert "overlap, and must not be added up" in words


def test_a_shop_with_no_links_is_told_so(tmp_path):
    assert "none is shown to sell together with another" in page_of(
        [{"tea": 1, "cake": 1}], tmp_path
    )


@pytest.mark.parametrize("utility", [0, -1, 1e-6, 10**15])
def test_any_amounts_lie_inside_the_plot(utility, tmp_path):
    page = page_of([dict.fromkeys(each, utility) for each in ("ab", "cd", "ef")], tmp_path)
    places = [float(each) for each in re.findall(r' c[xy]="(.*?)%"', page)]
    assert len(places) >= 12
    assert all(0 <= place <= 100 for place in places)


@pytest.mark.usefixtures("compiled")
def test_a_page_stays_under_5_mb_and_says_what_it_left_out(tmp_path):
    label = "{}{}" + '"' * 200
    baskets = [{label.format(n, x): 1 for x in "abcdefghijkl"} for n in range(90)]
    page = page_of(baskets, tmp_path, n_buyers=16)
    assert 4_000_000 < len(page.encode()) < 5_000_000
    assert re.search(r"only the first \d+ of the 1,080 tested items", page)


def test_labels_stay_text(seen):
    assert seen["first"] == ["milk", *HOSTILE, "gum", "cake"]
    assert (seen["title"], seen["images"]) == ("Which items sell together", 0)


def test_a_heading_sorts_by_number_and_then_the_other_way(seen):
    assert seen["own"] == ["cake", "gum", *HOSTILE[::-1], "milk"] == seen["own again"][::-1]


def test_a_row_is_found_and_opens_to_its_links(seen):
    assert (seen["found"], seen["opened"]) == (["cake"], ["milk"])


def test_it_reads_and_opens_without_scripts(seen):
    assert seen["plain"] == [seen["first"], 1, 0]


def test_it_fits_a_phone(seen):
    assert seen["overflow"] == [0, 0, 0]
