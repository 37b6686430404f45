"""Tables as people save them."""

import gzip
import io
import unicodedata
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import tusq
from tables import EXPECTED, HEADER, ROWS, read, read_noted, text

CLEAN = text()
FIRST, SECOND = text().splitlines(keepends=True)[:2]
SPELLINGS = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": text(delimiter="\t").encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accent": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "decimal commas": text(delimiter=";").replace(".", ","),
    "pipes": text(delimiter="|"),
    "quoted": text([[f'"{cell}"' for cell in row] for row in ROWS]),
    "spaced and quoted": text([[f'"{cell}"' for cell in row] for row in ROWS], delimiter=", "),
    "header case": text(header=[f" {name.upper().replace(' ', '_')} " for name in HEADER]),
    "wrapped header": CLEAN.replace("Unit Price", '"Unit\nPrice (EUR)"'),
    "title rows": f"Sales, 2024\nDate:,2024-05-01\n\n{CLEAN}",
    "excel separator line": f"sep=;\n{text(delimiter=';')}",
    "blank rows": CLEAN.replace(SECOND, f"\n{SECOND}  \n,,,,\n") + "\n\n",
    "units and totals": CLEAN.replace(FIRST, f"{FIRST},,,pcs,EUR\n") + "Total,,,1206\n",
    "repeated header": CLEAN.replace(SECOND, SECOND + FIRST),
    "trailing delimiters": text([[*row, ""] for row in ROWS]),
    "nul padding": CLEAN.replace("ham", "ham\0\0"),
    "reversed columns": text([row[::-1] for row in ROWS], HEADER[::-1]),
}


@pytest.mark.parametrize("data", SPELLINGS.values(), ids=SPELLINGS)
def test_it_reads_the_same_as_the_clean_file(data):
    assert read(data) == EXPECTED


def test_quotes_after_a_space_are_dropped_however_late_they_start():
    data = CLEAN + SECOND * 50_000 + 'C3, 2024-01-20, "jam", 1, 2\n'
    assert read(data).items == tuple(sorted([*EXPECTED.items, "jam"]))


def test_a_value_that_ends_in_a_comma_and_a_space_needs_no_slow_reader(monkeypatch):
    monkeypatch.delattr(pd, "read_csv")
    assert "jam," in read(f'{CLEAN}C3,2024-01-20,"jam, ",1,2\n').items


@pytest.mark.parametrize("twin", ["Milk", "milk.", "ｍｉｌｋ"])
def test_items_that_look_alike_stay_apart_with_a_note(twin):
    database, notes = read_noted(f"{CLEAN}C3,2024-01-20,{twin},1,2\n")
    assert {"milk", twin} <= set(database.items)
    assert "kept apart 2 values of 'Product' that look alike" in notes


def test_a_western_code_page_is_a_reported_guess():
    assert "line 4 is not UTF-8: read it as Windows-1252" in read_noted(CLEAN.encode("cp1252"))[1]


@pytest.mark.parametrize(
    ("word", "page"), [("молоко", "cp1251"), ("牛奶面包", "gbk"), ("우유빵", "cp949")]
)
def test_any_other_code_page_must_be_named(word, page):
    data = CLEAN.replace("café", word).encode(page)
    with pytest.raises(tusq.InputError, match=f"line 4: .*encoding=.*{page} gives '{word}'"):
        read(data)
    assert word in read(data, encoding=page).items


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (f"Title\n\n{CLEAN}\nC3,2024-01-20,ham,1,2,50\n", "row 9: more fields"),
        (f"{CLEAN}C3,2024-01-20,ham{',1' * 20}\n", "row 6: more fields"),
        (f'{CLEAN}C3,2024-01-20,ham,1,"2\n{SECOND}', "row 6: a quote is never closed"),
        (f"{CLEAN}\nC3,2024-01-20,ham,1", "row 7: column 'Unit Price' is empty"),
        (FIRST, "no usable rows"),
        (b"PK\x03\x04 and no more", "not a readable workbook"),
        (b"PAR1 and no more", "damaged"),
    ],
)
def test_a_broken_file_is_refused_with_its_row(data, words):
    with pytest.raises(tusq.InputError, match=words):
        read(data)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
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
    assert "read sheet 'Sales'" in notes
    assert "took row 3 for the header" in notes


def test_choosing_a_sheet():
    data = workbook(January=[HEADER, *TYPED[:1]], Year=[HEADER, *TYPED])
    assert read(data, sheet="Year") == EXPECTED
    with pytest.raises(tusq.InputError, match="no sheet 'May'.*'January', 'Year'"):
        read(data, sheet="May")


def test_parquet():
    assert read(pd.DataFrame(TYPED, columns=HEADER).to_parquet()) == EXPECTED
