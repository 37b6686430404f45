import csv
import errno
import gzip
import json
import os

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import tusq
from samples import busy_database
from tables import read
from tusq.output import spelling, workbook


@pytest.fixture
def result():
    database = tusq.Database.from_sequences([[{8: 2**53, 10: 0.25}, {9: 1}]])
    return tusq.query(database, "8 -1 9", top_k=2)


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("a.txt", ["8 10 -1 9 -1 #UTIL: {}.25", "8 -1 9 -1 #UTIL: {}"]),
        ("a.CSV", ["pattern,utility,support", "8 + 10 -> 9,{}.25,1", "8 -> 9,{},1"]),
        (
            "a.jsonl",
            [
                '{"pattern": [[8, 10], [9]], "utility": {}.25, "support": 1}',
                '{"pattern": [[8], [9]], "utility": {}, "support": 1}',
            ],
        ),
    ],
)
def test_each_format_prints_exact_decimals(result, name, lines, tmp_path):
    expected = "".join(line.replace("{}", str(2**53 + 1)) + "\n" for line in lines)
    result.write(tmp_path / name)
    result.write(tmp_path / f"{name}.gz")
    assert (tmp_path / name).read_text() == expected
    assert gzip.decompress((tmp_path / f"{name}.gz").read_bytes()).decode() == expected


def test_patterns_stay_whole_across_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(spelling, "BATCH_TOKENS", 7)
    result = tusq.query(busy_database(), 1, top_k=50)
    result.write(tmp_path / "out", format="jsonl")
    rows = [json.loads(line) for line in (tmp_path / "out").read_text().splitlines()]
    assert [tuple(map(tuple, row["pattern"])) for row in rows] == [p.itemsets for p in result]


@pytest.mark.parametrize(
    "label", ["=1+1", "=SUM(A1)", "@cmd", "-2*3", "+x", "\t=x", 'a,"b"', "a\nb"]
)
def test_a_label_is_never_a_spreadsheet_formula(label, tmp_path):
    result = tusq.query(tusq.Database.from_sequences([[[label]]]), top_k=1)
    result.write(tmp_path / "out.csv")
    _, (text, *figures) = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert text[0] not in "=+-@\t\r"
    assert (text.removeprefix("'"), figures) == (str(result[0]), ["1", "1"])


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_an_earlier_file_survives_a_failed_write(result, failure, tmp_path, monkeypatch):
    def fail(_):
        raise failure

    (tmp_path / "out.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(failure)):
        result.write(tmp_path / "out.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_writing_through_a_link_keeps_the_link_and_the_mode(result, tmp_path):
    (tmp_path / "real.csv").touch(0o600)
    (tmp_path / "link.csv").symlink_to("real.csv")
    result.write(tmp_path / "link.csv")
    assert (tmp_path / "real.csv").read_text().startswith("pattern,")
    assert (tmp_path / "real.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "format", "words"),
    [("a.docx", None, "its ending"), ("a", "xml", "one of"), ("no/a.csv", None, "does not exist")],
)
def test_a_bad_destination(result, name, format, words, tmp_path):
    with pytest.raises(tusq.InputError, match=words):
        result.write(tmp_path / name, format=format)


def test_a_description_with_a_plus_reads_as_one_item(tmp_path):
    database = read("user,day,sku,description\nu,1,G,GIN + TONIC\nu,1,L,Lime\n")
    result = tusq.query(database, top_k=1)
    result.write(tmp_path / "out.csv")
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert row["description"] == result.to_pandas().description[0] == '"GIN + TONIC" + Lime'
    assert tusq.query(database, row["description"], top_k=1) == result


def cells(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


@pytest.mark.parametrize("label", ["=SUM(A1)", "{=A1}", "007", "http://a.example", "#N/A"])
def test_a_workbook_has_numbers_as_numbers_and_labels_as_text(label, tmp_path):
    result = tusq.query(tusq.Database.from_sequences([[{label: 2.5}]]), top_k=1)
    result.write(tmp_path / "out.xlsx")
    row = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in row] == [(label, "s"), (2.5, "n"), (1, "n")]
    assert row[0].hyperlink is None


def test_text_is_never_markup_in_a_workbook_and_a_long_number_is_not_rounded(tmp_path):
    labels = [10**17 + 1, "<r><t>a</t>&</r>"]
    tusq.overview(tusq.Database.from_sequences([[labels]] * 10)).write(tmp_path / "out.xlsx")
    assert [row[0] for row in cells(tmp_path / "out.xlsx")["Items"][1:]] == list(map(str, labels))


def test_labels_that_differ_are_written_as_they_are_and_stay_apart(tmp_path):
    labels = ["a\tb", "a\\tb", "a\nb", "a\rb", " a", "a\x1b[2J", "a_x0009_b", "=x", "'=x"]
    overview = tusq.overview(tusq.Database.from_sequences([[labels]] * 10))
    for ending in ("csv", "jsonl", "xlsx"):
        overview.write(tmp_path / f"out.{ending}")
    with (tmp_path / "out.csv").open(newline="") as file:
        in_csv = {row["item"].removeprefix("'") for row in csv.DictReader(file)}
    lines = (tmp_path / "out.jsonl").read_text().splitlines()
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    assert set(overview.to_pandas()["item"]) == in_csv == set(labels)
    assert {json.loads(line)["item"] for line in lines} == set(labels)
    rows = book.get_sheet_by_index(0, load_merged_cells=False).to_python()
    assert {row[0] for row in rows[1:]} == set(labels)
    for format in ("table", "csv", "jsonl"):
        assert "\x1b" not in "".join(overview._chunks(format, width=80))


def test_a_workbook_loses_nothing_silently_to_its_limits(paper, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 4)
    result = tusq.query(paper, top_k=6)
    result.write(tmp_path / "out.xlsx")
    *sheets, _ = cells(tmp_path / "out.xlsx").values()
    assert [row[0] for sheet in sheets for row in sheet[1:]] == list(map(str, result))
    assert len(sheets) == 2
    tusq.query(tusq.Database.from_sequences([[["a" * 40_000]]]), top_k=1).write(tmp_path / "b.xlsx")
    assert "Cut 1 cell" in cells(tmp_path / "b.xlsx")["About"][-1][0]
