"""A report as text, as a page and as a workbook, and the commands that it prints."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

import openpyxl
import pytest

import tusq
from reports import PANELS, commands, in_view, prose, rows_of
from tables import noted, read
from tusq.cli import examples
from tusq.cli.main import main
from tusq.findings.chart import chart_of

HOSTILE = ["-x", "--y", "$(echo a) 'b' !c", "<script>a + b</script>", "=1\x1b[2J\u202e"]


@pytest.fixture
def awkward(tmp_path, monkeypatch):
    """A file that needs reader flags, in which every name is hard to quote."""
    monkeypatch.chdir(tmp_path)
    rows = [
        f"{user}\t0{day}/02/2024\t{item}\t<q>{number}\t{user + number - 1},5\t{shop}\n"
        for user, shop in enumerate([*["<i>"] * 4, "B"])
        for day in (1, 2, 3)
        for number, item in enumerate(HOSTILE)
    ]
    name = "-it's\na $file.tsv" if sys.platform != "win32" else "-it's a $file.tsv"
    text = "".join(
        ["-who\tdate\tsku\tdescription\t<u>\tshop\n", *rows, "\t01/02/2024\tz\t\t1\t<i>\n"]
    )
    (tmp_path / name).write_text(text, "utf-8")
    options = {"sequence": "-who", "utility": "<u>", "delimiter": "\t", "dayfirst": True}
    return noted(tusq.read, name, negative="keep", where={"shop": ["<i>"]}, **options)[0]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs a shell")
@pytest.mark.parametrize("label", HOSTILE)
def test_each_command_gives_its_panel_when_pasted_in_a_shell(awkward, label, tmp_path):
    other = HOSTILE[HOSTILE.index(label) - 1]
    given = {"exclude": [other], "max_gap": timedelta(hours=36), "max_share": Fraction(2, 3)}
    report = tusq.report(awkward, [[label]], **given)
    for name, command in commands(report).items():
        assert command in repr(report).splitlines()
        script = f'tusq() {{ printf "%s\\0" "$@"; }}; {command}'
        words = subprocess.check_output(["bash", "-c", script], encoding="utf-8").split("\0")[:-1]
        assert main([*words, "-o", "again.jsonl"]) == 0
        report.panels[name].write("panel.jsonl")
        assert (
            (tmp_path / "again.jsonl").read_text() == (tmp_path / "panel.jsonl").read_text() != ""
        )


def test_the_page_keeps_labels_as_text_and_says_what_the_reader_did(awkward, tmp_path):
    report = tusq.report(awkward, [[HOSTILE[3]]])
    report.write("page.html")
    report.write("book.xlsx")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert not re.search(r"<(script|link|img|[iuq]>)|https?:|url\(|[\x1b\u202e]", page)
    assert "&lt;q&gt;3" in page
    assert page.count("<svg") > sum(map(len, report.panels.values()))
    assert "Guessed the columns" in page
    assert "<html" not in report._repr_html_()
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert book.sheetnames == [*PANELS, "over time", "About"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_the_command_prints_tables_or_writes_a_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.csv").write_text(examples.shop_log())
    assert main(["report", "shop.csv", "--target", "milk"]) == 0
    assert "[milk] -> cheese + ham" in capsys.readouterr().out
    assert main(["report", "shop.csv", "--target", "milk", "-o", "milk.html"]) == 0
    assert (tmp_path / "milk.html").read_text("utf-8").startswith("<!DOCTYPE html>")
    assert capsys.readouterr().out == ""
    assert main(["report", "absent.csv", "--target", "milk", "-o", "milk.pdf"]) == 2
    assert "Use .html" in capsys.readouterr().err


def test_the_command_lists_untested_rows_and_points_to_the_overview(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.csv").write_text(examples.shop_log())
    assert main(["report", "shop.csv", "--target", "milk", "--untested"]) == 0
    assert "These rows may be chance" in capsys.readouterr().out
    assert main(["report", "absent.csv"]) == 2
    assert "tusq overview" in capsys.readouterr().err


@pytest.mark.parametrize(
    "given", [{}, {"within": None}, {"max_gap": "5d", "side": "after"}], ids=str
)
def test_the_commands_give_the_links_and_the_panels(given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.csv").write_text(examples.shop_log())
    report = tusq.report(noted(tusq.read, "shop.csv", since="2025-02-01")[0], "milk", **given)
    assert main([*commands(report)["links"].split()[1:], "-o", "again.csv"]) == 0
    report.links.write("links.csv")
    assert (tmp_path / "again.csv").read_text() == (tmp_path / "links.csv").read_text()
    for name, command in list(commands(report).items())[:-1]:
        assert main([*command.split()[1:], "-o", "again.csv"]) == 0
        report.panels[name].write("panel.csv")
        assert (tmp_path / "again.csv").read_text() == (tmp_path / "panel.csv").read_text()


def test_the_workbook_carries_what_the_page_does(tmp_path):
    report = tusq.report(read(examples.shop_log()), "milk")
    report.write(tmp_path / "milk.xlsx")
    book = openpyxl.load_workbook(tmp_path / "milk.xlsx")
    headings, first, _ = book["after"].values
    ham = next(link for link in report.links if link.item == "ham")
    assert dict(zip(headings, first, strict=True)) == {
        "pattern": "milk -> ham",
        "utility": ham.utility,
        "extra": round(ham.extra_utility, 2),
        "adjusted lift": pytest.approx(ham.adjusted_lift),
        "confidence": pytest.approx(ham.confidence),
        "support": ham.support,
        "link": "step",
        "wait": "9 days",
    }
    assert sum(row[1] for row in list(book["over time"].values)[1:]) == pytest.approx(2263.75)
    about = " ".join(row[0] for row in book["About"].values)
    for words in (
        "Nothing particular comes before milk",
        "A link is not a cause",
        "against 16.71",
    ):
        assert words in about


def test_a_companion_that_loses_money_shows_as_a_loss():
    database = tusq.Database.from_sequences([[{"a": 5, "b": -1.5}]] * 2, negative="keep")
    report = tusq.report(database, "a")
    assert rows_of(report, "What comes with it")[0][0] == "-3.00"
    assert '<rect class="loss"' in report._repr_html_()
    assert "The data has losses" in prose(report)


@pytest.mark.parametrize(
    ("times", "title", "starts"),
    [
        (["2024-01-01", "2024-01-03"], "each day", ["2024-01-01", "2024-01-02", "2024-01-03"]),
        (
            ["2024-01-01 09:10", "2024-01-01 10:20"],
            "each hour",
            ["2024-01-01 09:00", "2024-01-01 10:00"],
        ),
        (["2021-12-31", "2024-01-03"], "each month", ["2021-12", "2022-01"]),
        (["1990-06-01", "2024-01-03"], "each year", ["1990", "1991"]),
        (["1.5", "1.7"], "over time", ["1.5", "1.6", "1.7"]),
    ],
)
def test_the_charts_periods_suit_the_data(times, title, starts):
    rows = "".join(f"u,{time},a,2\n" for time in times)
    chart = chart_of(tusq.report(read(f"user,time,item,utility\n{rows}"), "a")._data)
    assert (chart.title, chart.starts[: len(starts)]) == (f"What it earns {title}", starts)
    assert (chart.amounts[0], chart.amounts[-1], sum(chart.amounts)) == (2, 2, 4)


@pytest.mark.parametrize(
    ("first", "last", "ticks"),
    [
        ("2017-01-01", "2017-12-31", "Jan 2017, Apr, Jul, Oct"),
        ("2024-03-01", "2024-03-30", "4 Mar, 11 Mar, 18 Mar, 25 Mar"),
        ("2024-03-01 21:10", "2024-03-02 04:10", "22:00, 2 Mar, 02:00"),
        ("2003-06-01", "2024-01-03", "2005, 2010, 2015, 2020"),
    ],
)
def test_the_axis_has_a_few_round_dates(first, last, ticks):
    report = tusq.report(read(f"user,time,item\nu,{first},a\nu,{last},a\n"), "a")
    assert ", ".join(text for _, text in chart_of(report._data).ticks) == ticks


SALES = "user,date,item,revenue,offer\n" + "".join(
    f"u{n},2024-01-01,a,$1.50,1\nu{n},2024-01-01,b,$4.00,0\n" for n in range(5)
)


def test_amounts_have_the_datas_currency_sign():
    database = read(SALES)
    assert "$7.50 is what it earns itself" in in_view(tusq.report(database, "a"))


def test_where_a_filter_cuts_into_visits_it_says_what_the_figures_are_of():
    assert "rows kept" not in in_view(tusq.report(read(SALES, where="user!=u1"), "a"))
    text = in_view(tusq.report(read(SALES, where="offer>0"), "a"))
    assert "1.50 is the mean worth of only the rows kept from a visit with it" in text


def test_only_a_note_that_moves_real_money_stays_in_view():
    database = read(SALES)
    database._store.origin = replace(
        database._store.origin,
        notes=("left out returns. Pass --negative", "rounded", "summed repeats"),
        moved={"left out returns. Pass --negative": -9.0, "rounded": 0.01},
        account=(("the file", 10, 100.0),),
    )
    text = in_view(tusq.report(database, "a"))
    assert re.findall("Left out returns|--negative|Rounded|Summed", text) == ["Left out returns"]
