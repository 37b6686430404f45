"""`links`, its value and its command."""

import json
import math
import pickle
import pickletools
from dataclasses import asdict
from pathlib import Path

import pytest

import tusq
from tables import read
from tusq.cli.main import main

HOSTILE = '=<script>alert("x")</script>'
COLUMNS = "item side support confidence adjusted_lift utility extra_utility q_value"
COLUMNS = [*COLUMNS.split(), "is_linked", "is_directed", "lift", "largest_share"]


def sales(cake="cake"):
    rows = [(1, "tea", 1), (1, "milk", 0.5), (3, cake, 2.25)], [(1, "ham", 1), (1, "egg", 1)]
    rows[1].append((3, "jam", 1))
    lines = [
        f'{user},2024-01-0{day},"{item.replace(chr(34), chr(34) * 2)}",{utility}\n'
        for user in range(40)
        for day, item, utility in rows[user % 2]
    ]
    return "user,date,sku,utility\n" + "".join(lines)


@pytest.fixture
def file(tmp_path):
    (tmp_path / "sales.csv").write_text(sales())
    return str(tmp_path / "sales.csv")


@pytest.fixture(scope="module")
def db():
    return read(sales())


@pytest.fixture(scope="module")
def links(db):
    return tusq.links(db, "tea")


def test_links_come_most_extra_utility_first_with_their_fields(links):
    assert asdict(links[0]) == {
        "item": "cake",
        "side": "after",
        "support": 20,
        "confidence": 1.0,
        "adjusted_lift": 2.0,
        "utility": 45.0,
        "extra_utility": 22.5,
        "q_value": pytest.approx(1.936e-5, 1e-3),
        "is_linked": True,
        "is_directed": False,
        "target": "tea",
        "lift": 4.0,
        "largest_share": 0.05,
    }
    assert [(link.item, link.side) for link in links] == [("cake", "after"), ("milk", "with")]


def test_it_is_a_sequence(links):
    assert (len(links), links[-1].item, links[1:], links[:0]) == (2, "milk", [links[1]], [])
    assert isinstance(links[::-1], tusq.Links)
    with pytest.raises(IndexError):
        links[2]


def test_a_side_and_a_window_narrow_it(db, links):
    assert tusq.links(db, "tea", side="with") == links[1:]
    assert tusq.links(db, "tea", within="1d") == links[1:]
    assert tusq.links(db, "tea", within=None) == links


def test_a_target_of_several_items_is_given_in_arrow_notation(db):
    assert tusq.links(db, [["tea", "milk"]])[0].target == "milk + tea"


def test_sessions_count_towards_support_but_are_no_new_people():
    def days(n_people):
        rows = (
            f"{day % n_people},2024-01-{day + 1:02} 10:00,{item},1\n"
            for day in range(30)
            for item in (["tea", "cake"] if day < 15 else ["ham", "egg"])
        )
        return read("user,date,sku,utility\n" + "".join(rows), session_gap="1h")

    assert [link.support for link in tusq.links(days(10), "tea")] == [15]
    assert "no other item has that many" in repr(tusq.links(days(9), "tea"))


def test_it_prints_as_a_table(links):
    assert repr(links).splitlines()[:3] == [
        "#  extra  utility  adjusted lift  confidence  support   side   link  item",
        "1  22.50    45.00           2.00      100.0%       20  after  taste  cake",
        "2   6.67    10.00           3.00      100.0%       20   with    yes  milk",
    ]
    assert "2 links: 0 before, 1 with and 1 after (within=7d)." in repr(links)


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        ("tea", {"side": "before"}, "nothing is shown to be more common than usual before"),
        ("cake -> tea", {}, "no sequence has a valid instance of the target."),
        ("tea -> cake", {"within": "1d"}, "valid instance of the target (within=1d)"),
    ],
)
def test_an_empty_answer_says_why(db, target, options, words):
    assert words in repr(tusq.links(db, target, **options))


def test_too_few_sequences_are_said_to_be_too_few(paper):
    assert "an item is tested if 10 or more" in repr(tusq.links(paper, "a"))


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        (None, {}, "use overview"),
        ("tee", {}, "Did you mean tea"),
        ("tea", {"side": "near"}, "side must be"),
        ("tea", {"side": ""}, "side must be"),
        ("tea", {"within": 3}, "needs a unit"),
        ("tea", {"linked_only": "no"}, "linked_only must be"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(db, target, options, words):
    with pytest.raises(tusq.InputError, match=words):
        tusq.links(db, target, **options)


def test_the_frame_and_the_files_have_the_fields(links, tmp_path):
    import pandas as pd

    wanted = [{name: getattr(link, name) for name in COLUMNS} for link in links]
    assert links.to_pandas().to_dict("records") == wanted
    assert list(links[:0].to_pandas()) == COLUMNS
    for ending in ("csv", "jsonl", "xlsx"):
        links.write(tmp_path / f"links.{ending}")
    assert list(map(json.loads, (tmp_path / "links.jsonl").read_text().splitlines())) == wanted
    for frame in (
        pd.read_csv(tmp_path / "links.csv"),
        pd.read_excel(tmp_path / "links.xlsx", engine="openpyxl"),
    ):
        pd.testing.assert_frame_equal(frame, links.to_pandas(), check_dtype=False)
        assert frame.is_linked.dtype == bool


def test_labels_stay_text(tmp_path):
    import openpyxl

    links = tusq.links(read(sales(HOSTILE)), "tea")
    for ending in ("csv", "html", "xlsx"):
        links.write(tmp_path / f"links.{ending}")
    assert "\n\"'=<script>" in (tmp_path / "links.csv").read_text()
    cell = openpyxl.load_workbook(tmp_path / "links.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")
    for page in links._repr_html_(), (tmp_path / "links.html").read_text(encoding="utf-8"):
        assert "&lt;script&gt;" in page
        assert "<script" not in page


def test_it_pickles_whole_and_names_no_private_module(links):
    data = pickle.dumps([links, links[0]])
    assert pickle.loads(data) == [links, links[0]]
    assert repr(pickle.loads(data)[0]) == repr(links)
    names = {text for _, text, _ in pickletools.genops(data) if str(text).startswith("tusq")}
    assert names == {"tusq.links"}


@pytest.mark.filterwarnings("ignore::tusq.DataWarning")
@pytest.mark.parametrize("ask", [lambda db: tusq.links(db, "tea"), tusq.overview])
def test_the_file_that_was_read_is_never_written_over(file, ask):
    found = ask(tusq.read(file))
    with pytest.raises(tusq.InputError, match="sales"):
        found.write(file)
    assert b"tusq.data" not in pickle.dumps(found)


def test_stored_links_and_a_stored_overview_open_whole(links):
    stored = pickle.loads((Path(__file__).parent / "stored/format-3-links.pickle").read_bytes())
    old, overview = stored["Links"], stored["Overview"]
    assert stored["Link"] == old[0]
    assert (math.isnan(old[0].lift), math.isnan(old[0].largest_share)) == (True, True)
    assert repr(old).splitlines()[:2] == repr(links).splitlines()[:2]
    assert (len(overview), old[1] in overview.links) == (6, True)
    assert "40 customers, 80 visits and 6 items, from 2024-01-01" in "".join(
        overview._chunks("html")
    )


def test_the_command_prints_the_table_and_says_what_it_found(file, links, capsys):
    assert main(["links", file, "--target", "tea"]) == 0
    out, err = capsys.readouterr()
    assert out + err.splitlines()[-1] == repr(links)


def test_the_flags_mirror_the_keywords(file, capsys):
    flags = "--target tea --side after --within none --contiguous --no-linked-only --format csv"
    assert main(["links", file, *flags.split()]) == 0
    out, err = capsys.readouterr()
    assert out.splitlines()[1].startswith("cake,after,20,1.0,2.0,45,22.5,")
    assert "1 link: 1 after (contiguous=True)." in err


@pytest.mark.parametrize(("n_known", "items"), [(100, []), (20, ["cake"])])
def test_among_mostly_known_customers_the_sales_with_none_make_no_link(n_known, items):
    known = [(f"C{n}", [("tea", "cake", "ham", "egg")[n % 4], "jam"]) for n in range(n_known)]
    baskets = [*known, *[("", ["tea", "cake"])] * 40, *[("", ["ham", "egg"])] * 40]
    rows = [f"{who},{n},2024-01-01,{x},1" for n, (who, all_) in enumerate(baskets) for x in all_]
    db = read("\n".join(["customer,receipt,date,sku,utility", *rows]))
    assert [link.item for link in tusq.links(db, "tea") if link.item != "jam"] == items
