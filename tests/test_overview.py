"""The value that `overview` returns, and its command."""

import pickle
import pickletools

import pytest

import tusq
from tables import read
from tusq.cli.main import main

BASKETS = [("tea,Tea", 1), ("cake,Cake", 2.25)], [("ham,Ham", 3)], [("ham,Ham", 3), ("egg,Egg", 1)]
SALES = "user,day,sku,description,utility\n" + "".join(
    f"{user},1,{item},{utility}\n" for user in range(60) for item, utility in BASKETS[user % 3]
)
COLUMNS = "item,support,visits,utility,visit_utility,links,extra_utility,description"


@pytest.fixture(scope="module")
def overview():
    return tusq.overview(read(SALES))


@pytest.fixture
def file(tmp_path):
    (tmp_path / "sales.csv").write_text(SALES)
    return str(tmp_path / "sales.csv")


def test_it_prints_as_a_table(overview):
    assert repr(overview).splitlines()[:2] == [
        "#  extra  links  utility  visit utility  visits  support  item",
        "1  30.00      1    20.00           3.25      20       20  tea (Tea)",
    ]
    assert "must not be added up" in repr(overview)
    assert "tea (Tea)" in overview._repr_html_()


def test_the_frame_of_its_links_starts_with_the_target(overview):
    frame = overview.links.to_pandas()
    assert list(frame)[:3] == ["target", "item", "side"]
    assert frame.iloc[0, :3].tolist() == ["tea", "cake", "with"]
    assert "tea (Tea)    cake (Cake)" in repr(overview.links)


def test_the_files_have_the_columns_of_the_frame(overview, tmp_path):
    import pandas as pd

    overview.write(tmp_path / "shop.csv")
    overview.write(tmp_path / "shop.xlsx")
    lines = (tmp_path / "shop.csv").read_text().splitlines()
    assert lines[:2] == [COLUMNS, "tea,20,20,20,3.25,1,30.0,Tea"]
    sheets = pd.read_excel(tmp_path / "shop.xlsx", sheet_name=None, engine="openpyxl")
    for name, value in ("Items", overview), ("Links", overview.links):
        pd.testing.assert_frame_equal(sheets[name], value.to_pandas(), check_dtype=False)


@pytest.mark.parametrize("format", ["table", "csv", "jsonl", "html", "xlsx"])
def test_too_few_customers_give_an_empty_overview_that_says_so(paper, format, tmp_path):
    overview = tusq.overview(paper)
    overview.write(tmp_path / "out", format=format)
    assert (len(overview.to_pandas()), len(overview.links)) == (0, 0)
    assert repr(overview) == "No item can be tested: that takes 10 different buyers."


def test_data_with_no_baskets_is_pointed_to_links():
    with pytest.raises(tusq.InputError, match=r"this data has none.*use links \(tusq links"):
        tusq.overview(tusq.Database.from_sequences([["home", "cart"]] * 20))


@pytest.mark.parametrize("options", [{"threads": 0}, {"progress": "yes"}], ids=str)
def test_a_bad_option_is_refused(paper, options):
    with pytest.raises(tusq.InputError, match=f"{next(iter(options))} must be"):
        tusq.overview(paper, **options)


def test_it_pickles_whole_and_names_no_private_module(overview):
    data = pickle.dumps(overview)
    assert pickle.loads(data) == overview
    names = {text for _, text, _ in pickletools.genops(data) if str(text).startswith("tusq")}
    assert names == {"tusq.links", "tusq.overview"}


def test_the_command_prints_the_table_and_says_what_it_found(file, overview, capsys):
    assert main(["overview", file, "--threads", "2"]) == 0
    out, err = capsys.readouterr()
    assert out + err.splitlines()[-1] == repr(overview)


def test_a_terminal_gets_only_the_first_rows(file, capsys, monkeypatch):
    monkeypatch.setattr("tusq.cli.commands.links.N_ON_A_TERMINAL", 1)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert main(["overview", file]) == 0
    assert "tea (Tea)\n... and 3 more\nFor all of them" in capsys.readouterr().out


def test_info_points_to_it(file, capsys):
    assert main(["info", file]) == 0
    assert "run tusq overview" in capsys.readouterr().out


def test_the_page_states_the_filters_and_no_path(file, tmp_path):
    (tmp_path / "aisles.csv").write_text("sku,aisle\ntea,1\ncake,2\nham,3\negg,4\n")
    flags = ["--join", str(tmp_path / "aisles.csv"), "--where", "aisle<4"]
    assert main(["overview", file, *flags, "-o", str(tmp_path / "shop.html")]) == 0
    page = (tmp_path / "shop.html").read_text(encoding="utf-8")
    assert "sales.csv: 60 visits and 3 items." in page
    assert "In force: only rows where aisle&lt;4." in page
    assert "joined with aisles.csv" in page
    assert tmp_path.name not in page


def test_a_report_with_no_target_points_to_it(file, capsys):
    assert main(["report", file]) == 2
    assert "tusq overview" in capsys.readouterr().err


def test_links_with_no_target_point_to_it(file, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["links", file])
    assert "run: tusq overview DATA" in capsys.readouterr().err


def test_an_excluded_item_is_named_nowhere_and_changes_no_other_link(file, overview, tmp_path):
    found = tusq.overview(read(SALES), exclude="cake")
    assert found.links == [x for x in overview.links if "cake" not in (x.target, x.item)]
    assert found.to_pandas().set_index("item").extra_utility["tea"] == 0
    assert "Tested 3 of 4 items, with 1 excluded" in repr(found)
    assert main(["overview", file, "--exclude", "cake", "-o", str(tmp_path / "shop.html")]) == 0
    assert "cake" not in (tmp_path / "shop.html").read_text(encoding="utf-8").lower()
