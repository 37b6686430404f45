"""What the manual promises: exit statuses, columns, and that stored values open.

The files in ``stored/`` were made by the releases that they name. Never regenerate them.
"""

import json
import pickle
from dataclasses import asdict
from pathlib import Path

import pytest

import tusq
from tables import read
from tusq.cli.main import main

STORED = Path(__file__).parent / "stored"
SALES = "user,day,sku,description,utility\nu,1,M,Milk,1.5\nu,2,H,Ham,4\nv,1,M,Milk,8\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sales.csv").write_text(SALES)

    def running(command):
        try:
            status = main(command.split())
        except SystemExit as error:
            status = error.code
        return status, *capsys.readouterr()

    return running


@pytest.mark.parametrize(
    ("flags", "lines"),
    [
        ("", ["#  utility   share  support  pattern", "1      9.5  70.37%        2  [M]"]),
        ("--format csv", ["pattern,utility,support,description", "M,9.5,2,Milk"]),
        ("--format jsonl", ['{"pattern": [["M"]], "utility": 9.5, "support": 2}']),
        ("--format spmf", ["M -1 #UTIL: 9.5"]),
    ],
)
def test_the_columns_of_each_format(run, flags, lines):
    status, out, _ = run(f"query sales.csv --target M --top-k 1 {flags}")
    assert (status, out.splitlines()[:2]) == (0, lines)


def test_the_columns_of_a_frame_of_the_stats_and_of_the_other_commands(run):
    frame = tusq.query(read(SALES), "M", top_k=1).to_pandas()
    assert list(frame) == ["pattern", "utility", "share", "support", "length", "description"]
    stats = json.loads(run("query sales.csv --top-k 1 --stats")[2].splitlines()[-1])
    released = "sequences utility candidates seconds backend algorithm patterns threshold complete"
    assert stats.keys() >= set(released.split())
    headings = run("explain sales.csv M")[1].splitlines()[0].split()
    assert headings == ["utility", "share", "itemsets", "sequence"]
    assert "utility   share  sequences  item\n" in run("info sales.csv")[1]


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("query sales.csv --top-k 1", 0),
        ("query sales.csv --min-utility 99", 0),
        ("query sales.csv", 2),
        ("query sales.csv --no-such-flag", 2),
        ("query absent.csv --top-k 1", 2),
        ("query sales.csv --min-utility 1 --max-results 1", 3),
    ],
)
def test_exit_statuses(run, command, status):
    assert run(command)[0] == status


def test_exit_statuses_of_a_difference_and_an_interrupt(run, monkeypatch, compiled):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("tusq.engine.growth.Search.is_answer", lambda *_: False)
    assert run("compare sales.csv --min-utility 1 --algorithm tusq")[0] == 1
    monkeypatch.setattr("tusq.engine.growth.Search.is_answer", interrupt)
    assert run("query sales.csv --min-utility 1 --backend reference --algorithm tusq")[0] == 130


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((STORED / "format-1-values.pickle").read_bytes())


def test_stored_records_open_whole(stored):
    assert asdict(stored["Stats"]) == {
        "sequences": 4,
        "utility": 58,
        "candidates": 8,
        "seconds": 0.011563102999986086,
        "backend": "compiled",
        "algorithm": "auto",
        "peak_memory": None,
    }
    assert stored["Instance"] == tusq.Instance(sequence=2, positions=(1, 4), utility=9)
    assert stored["Progress"] == tusq.Progress(1.0, 3, 8, 0.007873616000011907)
    assert [type(stored[name]).__name__ for name in stored] == list(stored)


def test_a_stored_comparison_opens_whole(stored):
    comparison = stored["Comparison"]
    assert (comparison.same, comparison.only_compiled, comparison.only_reference) == (True, (), ())
    assert [pattern.utility for pattern in comparison.reference] == [38, 32, 18]
    assert comparison.compiled == comparison.reference
    assert (comparison.compiled.threshold, round(comparison.speedup, 1)) == (17.4, 10.1)
    assert "the same 3 patterns" in repr(comparison)


def test_stored_errors_open_whole(stored):
    assert str(stored["TusqError"]) == "the cluster keeps losing one job"
    assert str(stored["InputError"]) == "top_k must be a whole number of at least 1, not 0"
    assert str(stored["DataWarning"]) == "skipped 1 row"
    assert isinstance(stored["MissingDependencyError"], ImportError)
    limit = stored["SearchLimitError"]
    assert "more than max_results=2" in str(limit)
    assert [(str(each), each.utility) for each in limit.partial] == [("a -> c", 26), ("a -> e", 21)]
    assert "incomplete" in repr(limit.partial)


def test_values_of_format_2_open_whole():
    stored = pickle.loads((STORED / "format-2-values.pickle").read_bytes())
    result, instance, report = stored["Result"], stored["Instance"], stored["Report"]
    assert (result[0], result.complete) == (stored["Pattern"], False)
    assert (str(result[0]), result[0].utility) == ("milk -> cheese + ham", 453.7)
    assert (instance[:3], [time.day for time in instance.times]) == (
        ("C100", (2, 3), 34.05),
        [15, 17],
    )
    assert stored["Progress"] == tusq.Progress(0.5, 2, 3, 1.5, threshold=7.25)
    assert list(map(str, report.panels["after"])) == ["milk -> cheese", "milk -> ham"]
    assert report.options["after"]["within"] == "14d"
    assert "868.05       51      726.80         2.17  9 days  coffee -> [milk]" in repr(report)


@pytest.fixture(scope="module")
def third():
    return pickle.loads((STORED / "values-0.3.0.pickle").read_bytes())


def test_a_database_of_the_third_release_gives_its_stored_answers(third):
    db, result = third["Database"], third["Result"]
    assert tusq.query(db, "milk", side="after", within="7d", top_k=3, max_length=3) == result
    assert (result[0], result.stats) == (third["Pattern"], third["Stats"])
    assert tusq.explain(db, result[0], within="7d")[:2] == third["Instances"]
    assert third["Instance"][:3] == ("C100", (2, 3), 34.05)
    assert (third["Comparison"].same, len(third["SearchLimitError"].partial)) == (True, 2)


def test_a_report_of_the_third_release_opens_and_shows(third, tmp_path):
    report = third["Report"]
    for name, panel in report.panels.items():
        assert tusq.query(third["Database"], "milk", **report.options[name]) == panel
    text = " ".join(repr(report).split())
    assert "163 of 200 customers have the target" in text
    assert "91.60 7 77.85 0.69 10 days, 10 days tomatoes -> apples -> [milk]" in text
    assert "tusq query shop.csv --target milk --top-k 10 --max-length 2 --min-support 5" in text
    assert "tomatoes" in report._repr_html_()
    report.write(tmp_path / "report.xlsx")
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)
    assert "Only what comes before it was asked for" in repr(third["Report of one side"])


def test_values_of_format_3_open_whole():
    stored = pickle.loads((STORED / "format-3-values.pickle").read_bytes())
    db, report = stored["Database"], stored["Report"]
    assert tusq.query(db, "milk", side="before", top_k=2, max_length=3) == stored["Result"]
    assert "778.25   5.55%       40  wine -> [milk]" in repr(stored["Result"])
    assert len(stored["Instances"]) == 56
    assert stored["Instances"][0][:3] == ("C0005#1", (4, 5), 17.25)
    assert [link.item for link in report.links] == [link.item for link in tusq.links(db, "milk")]
    assert tusq.query(db, "milk", **report.options["after"]) == report.panels["after"]
    text = " ".join(repr(report).split())
    assert "fruit is apples or bananas" in text
    assert "235.25 513.00 1.85 22.8% 49 9 days ham" in text


def test_a_report_pickles_whole_and_names_no_private_module():
    report = tusq.report(read(SALES), "M")
    data = pickle.dumps(report)
    assert pickle.loads(data)._repr_html_() == report._repr_html_()
    assert b"tusq.output" not in data
    assert b"tusq.data" not in data


def test_a_page_from_an_old_saved_database_names_no_customer():
    db = tusq.read(STORED / "saved-format-1-with-emails.tusq")
    assert tusq.explain(db, "jam")[0].sequence == "ann@example.org"
    data = pickle.dumps(tusq.report(db, "tea"))
    assert (b"look alike" in data, b"example.org" in data) == (True, False)


@pytest.fixture(scope="module")
def fourth():
    return pickle.loads((STORED / "format-4-values.pickle").read_bytes())


@pytest.mark.parametrize("is_saved", [False, True], ids=["pickle format 4", "saved format 2"])
def test_a_database_with_segments_and_guests_gives_its_stored_answers(fourth, is_saved):
    db = tusq.read(STORED / "saved-format-2.tusq") if is_saved else fourth["Database"]
    assert tusq.query(db, "tea", linked=True) == fourth["Result"]
    assert tusq.explain(db, fourth["Pattern"]) == fourth["Instances"]
    assert tusq.customers(db, "tea", without="milk") == fourth["Customers"]
    assert [row.support for row in tusq.segments(db, "tea")] == [60, 15, 56, 28]
    text = " ".join(repr(tusq.report(db, "tea")).split())
    assert "116 customers and 11 sales with no customer" in text
    assert "Left out 17 rows worth 115.00 whose 'status' is 'cancelled'" in text


def test_values_of_format_4_open_whole(fourth):
    assert "3 linked patterns (within=30d)" in repr(fourth["Result"])
    assert (fourth["Result"][0], fourth["Result"].stats) == (fourth["Pattern"], fourth["Stats"])
    for name in ("Link", "Customer", "Instance"):
        assert fourth[f"{name}s"][0] == fourth[name]
    link, row = fourth["Link"], fourth["SegmentLink"]
    assert (link.item, round(link.lift, 2), round(link.largest_share, 3)) == ("milk", 2.99, 0.037)
    assert (row, row.segment, round(row.ratio, 2)) == (fourth["Segments"][0], "north", 1.38)
    assert (fourth["Customer"].customer, fourth["Customer"].last.day) == (14, 5)
    assert fourth["Overview"].to_pandas()["item"].tolist()[:3] == ["tea", "milk", "soap"]
    assert fourth["Comparison"].same
    text = " ".join(repr(fourth["Report"]).split())
    assert "Where store is north, milk comes with it 1.38 times as often" in text
    assert "earns €380.15 extra there" in text
    assert "€380.15 €607.50 2.67 63.6% 75 milk" in text
