"""Workbooks, and what is read like one: web pages and SQLite files."""

import io
import sqlite3
from contextlib import closing
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import tusq
from tables import EXPECTED, HEADER, ROWS, read, read_noted


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


TYPED = [
    [who, datetime.fromisoformat(day), what, int(n), float(p)] for who, day, what, n, p in ROWS
]


@pytest.mark.parametrize(
    "rows", [TYPED, ROWS, [*TYPED[:2], *ROWS[2:]]], ids=["typed", "text", "mixed"]
)
def test_a_workbook_with_a_cover_sheet_and_a_title(rows):
    data = workbook(
        Cover=[["Report"]], Sales=[[], ["Sales"], HEADER, *rows, [], ["Total", None, None, 9]]
    )
    database, notes = read_noted(data)
    assert database == EXPECTED
    assert "read 'Sales', and skipped 1 other" in notes
    assert "took row 3 for the header" in notes


def test_choosing_a_sheet():
    data = workbook(January=[HEADER, *TYPED[:1]], Year=[HEADER, *TYPED])
    assert read(data, sheet="Year") == EXPECTED
    with pytest.raises(tusq.InputError, match="no sheet or table 'May'.*'January', 'Year'"):
        read(data, sheet="May")


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_if_named_or_the_one_table(state):
    def hide(book):
        book["Old"].sheet_state = state

    old = [[*HEADER, "Revenue"], [*TYPED[0], 1234.5]]
    data = workbook(hide, Old=old, Live=[HEADER, *TYPED])
    database, notes = read_noted(data)
    assert (database, "read 'Live', and skipped 1 other" in notes) == (EXPECTED, True)
    assert read(data, sheet="Old").items == ("ham",)
    database, notes = read_noted(workbook(hide, Old=[HEADER, *TYPED], Cover=[["See", "Old"]]))
    assert (database, "read 'Old'" in notes) == (EXPECTED, True)


def test_a_chart_sheet_is_passed_over():
    def add_chart(book):
        book.create_chartsheet("Chart", 0).add_chart(openpyxl.chart.BarChart())

    assert read(workbook(add_chart, Sales=[HEADER, *TYPED])) == EXPECTED


def merging(*ranges):
    return lambda book: [book["S"].merge_cells(each) for each in ranges]


def test_cells_merged_down_fill_their_rows():
    assert read(workbook(merging("A2:A3", "A4:A5", "B4:B5"), S=[HEADER, *TYPED])) == EXPECTED
    saved = io.BytesIO()
    pd.DataFrame(TYPED, columns=HEADER).set_index(HEADER[:3]).to_excel(
        saved, startrow=2, startcol=27
    )
    assert read(saved.getvalue()) == EXPECTED


def test_merged_titles_totals_and_headers():
    rows = [
        ["Sales"],
        [*HEADER[:3], "Line"],
        [None] * 3 + HEADER[3:],
        *TYPED,
        ["All", *[None] * 3, 9],
    ]
    ranges = "A1:E1", "A2:A3", "B2:B3", "C2:C3", "D2:E2", "A8:D8"
    assert read(workbook(merging(*ranges), S=rows)) == EXPECTED


def test_a_merged_total_is_not_counted_for_each_row():
    rows = [["user", "day", "sku", "revenue"], ["u", 1, "a", 5], ["u", 1, "b"]]
    data = workbook(merging("D2:D3"), S=rows)
    with pytest.raises(tusq.InputError, match="row 3: column 'revenue' is merged"):
        read(data, utility="revenue")
    assert read(data, count=True).utility == 2


@pytest.mark.parametrize("column", range(5))
def test_a_formula_with_no_stored_value_is_refused(column):
    rows = [list(row) for row in TYPED]
    rows[2][column] = "=Z9"
    with pytest.raises(tusq.InputError, match=f"row 4: column '{HEADER[column]}' has a formula"):
        read(workbook(S=[HEADER, *rows]))


def test_a_total_with_no_stored_value_is_refused_among_empty_columns():
    rows = [["user", "day", "sku", "revenue", *"abcdefgh"], ["u", 1, "tea", "=X1*Y1"]]
    with pytest.raises(tusq.InputError, match="'revenue' has a formula"):
        read(workbook(S=rows))


def test_formulas_outside_the_data_do_not_matter():
    rows = [
        [*HEADER, "Check"],
        *([*row, "=D2*2"] for row in TYPED),
        ["Sum", None, None, "=SUM(D2:D5)"],
    ]
    database, notes = read_noted(workbook(S=rows))
    assert (database, "formula" in notes) == (EXPECTED, False)


def calculated(*values):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["user", "day", "sku", "revenue"])
        for row, value in enumerate(values, 1):
            sheet.write_row(row, 0, ["u", row, "tea"])
            sheet.write_formula(row, 3, "=X1*Y1", None, value)
    return saved.getvalue()


def test_the_zeros_that_a_writer_stores_for_every_formula_are_no_values():
    assert read(calculated(0, 2.5)).utility == 2.5
    with pytest.raises(tusq.InputError, match="row 2: .*formula with no stored value"):
        read(calculated(0, 0))


def test_an_error_is_no_amount():
    with pytest.raises(tusq.InputError, match="row 6: column 'Unit Price' holds an error"):
        read(workbook(S=[HEADER, *TYPED, [*TYPED[0][:4], "#DIV/0!"]]))


def dated(cells, change=lambda book: None):
    """The items 0, 1, ... in the order of these cells, and the notes."""
    rows = [["user", "date", "sku"], *(["u", cell, item] for item, cell in enumerate(cells))]
    database, notes = read_noted(workbook(change, S=rows))
    return database._store.sequences.items.tolist(), notes


def with_a_note(number, form):
    def change(book):
        book["Sales"].cell(2, len(HEADER) + 1, number).number_format = form

    return workbook(change, Sales=[[*HEADER, "Note"], *TYPED])


def test_a_number_that_is_too_large_for_its_date_format_does_no_harm():
    assert read(with_a_note(20240131, "yyyy-mm-dd")) == EXPECTED


def test_a_number_that_is_too_large_for_its_duration_format_is_refused():
    with pytest.raises(tusq.InputError, match="formatted as a duration"):
        read(with_a_note(1e15, "[h]:mm:ss"))


def test_a_time_after_whole_days_is_kept():
    assert dated([date(2024, 1, 3), datetime(2024, 1, 3, 9), datetime(2024, 1, 3, 8)])[0] == [
        0,
        2,
        1,
    ]


def test_a_sheet_with_no_header():
    data = workbook(S=TYPED)
    with pytest.raises(tusq.InputError, match="row 1 looks like data.*--no-header"):
        read(data)
    named = dict(zip(["sequence", "order", "item", "quantity", "price"], "12345", strict=True))
    assert read(data, header=False, **named) == EXPECTED


def test_an_export_pasted_below_another_in_another_order():
    rows = [HEADER, *TYPED[:2], HEADER[::-1], *(row[::-1] for row in TYPED[2:])]
    assert read(workbook(S=rows)) == EXPECTED


def rows_in_html(rows):
    return "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)


FRAME = pd.DataFrame(ROWS, columns=HEADER)
TABLE = f"<table>{rows_in_html([HEADER, *ROWS])}</table>"
PAGES = {
    "pandas": FRAME.to_html(),
    "spans": FRAME.set_index(HEADER[:3])
    .to_html(header=False, index_names=False)
    .replace("<tbody>", rows_in_html([HEADER])),
    "sloppy": TABLE.replace("</td>", "").replace("</tr>", "").replace("<td>", "<TD class=x>"),
    "entities": TABLE.replace("é", "&eacute;").replace("ham", "<b>ham</b>&nbsp;"),
    "declared": f'<html><meta charset="mac-roman">{TABLE}'.encode("mac-roman"),
    "utf-16": f"<!DOCTYPE html><style>td {{}}</style>{TABLE}".encode("utf-16"),
    "nested": f"<table><tr><td>Report<td>May<tr><td>{TABLE}</table>",
    "pages": "".join(f"<table>{rows_in_html([HEADER, row])}</table>" for row in ROWS),
}


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_a_table_in_html(page):
    assert read(page) == EXPECTED


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("<html><body>Please log in</body></html>", "HTML page with no table"),
        (TABLE.replace("<td>3", "<td rowspan=2>3").replace("<td>1200</td>", ""), "is merged"),
        (TABLE[:-30], "cut off"),
    ],
)
def test_a_bad_page(page, words):
    with pytest.raises(tusq.InputError, match=words):
        read(page)


@pytest.mark.parametrize("ending", ["xls", "xlsb", "ods"])
def test_the_other_formats_of_workbooks(ending):
    """The xls and the ods file have each customer's cells merged."""
    assert read((Path(__file__).parent / "files" / f"sales.{ending}").read_bytes()) == EXPECTED


def test_sheets_with_one_header_are_read_together():
    later = [row[::-1] for row in [[*HEADER, "Till"], *([*row, 1] for row in TYPED[2:])]]
    data = workbook(May=[HEADER, *TYPED[:2]], June=later, Staff=[["Name", "Phone"], ["Al", 1]])
    database, notes = read_noted(data)
    assert (database, "read 'May' and 'June', and skipped 1 other" in notes) == (EXPECTED, True)


@pytest.mark.parametrize("header", [[["User", "Day", "SKU", "Qty", "Price"]], []], ids=len)
def test_a_sheet_that_may_hold_more_sales_is_not_skipped(header):
    with pytest.raises(tusq.InputError, match="could be in 'A' or 'B'.*--sheet"):
        read(workbook(A=[HEADER, *TYPED[:2]], B=[*header, *TYPED[2:]]))


def test_orders_with_their_items_in_another_sheet_need_a_choice():
    orders, lines = [["Order ID", "Customer", "Date", "Total"], [1, "a", 2, 9]], [["SKU", "Qty"]]
    with pytest.raises(tusq.InputError, match="could be in 'Orders' or 'Lines'"):
        read(workbook(Orders=orders, Lines=lines))


def test_csv_that_was_opened_as_one_column():
    assert read(workbook(S=[[",".join(row)] for row in [HEADER, *ROWS]])) == EXPECTED


def test_an_error_is_no_customer():
    assert len(read(workbook(S=[HEADER, *TYPED, *(["#REF!", *row[1:]] for row in TYPED[:2])]))) == 4


@pytest.mark.parametrize("odd", ["13/01/2024", 45294.5])
def test_dates_that_were_half_converted_are_refused(odd):
    with pytest.raises(tusq.InputError, match=f"row 3: '{odd}'"):
        dated([date(2024, 1, 5), odd, date(2024, 2, 1)])


def test_an_sqlite_file(tmp_path):
    frame, path = pd.DataFrame(TYPED, columns=HEADER), tmp_path / "shop"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        frame[:2].to_sql("2023", database, index=False)
        frame[2:].to_sql('the "rest"', database, index=False)
        pd.DataFrame({"key": ["a"], "value": [b"\xff"]}).to_sql("settings", database)
        database.execute('CREATE VIEW ham AS SELECT * FROM "2023" LIMIT 1')
        with pytest.raises(tusq.InputError, match="in use, with its latest rows in shop-wal"):
            tusq.read(path)
    data = path.read_bytes()
    assert read(data) == EXPECTED
    assert read(data, sheet="2023").items == ("ham", "milk")
    assert read(data, sheet="ham").items == ("ham",)
    with pytest.raises(tusq.InputError, match="damaged or cut-off SQLite"):
        read(data[:5000])
