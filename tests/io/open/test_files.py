"""Tables as people save them."""

import gzip
import pickle
import unicodedata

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
    "header in one cell": CLEAN.replace(FIRST, f'"{FIRST.strip()}"\n'),
    "each row in one cell": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "one row in one cell": CLEAN.replace(SECOND, '"C1,2024-02-20,""ham"",1,1234.5"\n'),
    "saved again with semicolons": "".join(f'"{line}";;\n' for line in CLEAN.splitlines()),
    "many titles": "Report; shop; 2024\n" * 9 + CLEAN,
    "many trailing delimiters": CLEAN.replace("0.5", "0.5" + "," * 9),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "nul padding before any accent": CLEAN.replace("ham", "ham" + "\0" * 5000),
    "nul padding, cp1252": CLEAN.replace("ham", "ham\0\0").encode("cp1252"),
    "utf-32": CLEAN.encode("utf-32"),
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
    "short rows": text([[*ROWS[0], "x"], *ROWS[1:]], [*HEADER, "Remark"]),
    "blanks": text(header=[f'"{name}"' for name in HEADER], delimiter=" "),
    "aligned": text(header=[name.replace(" ", "_") for name in HEADER], delimiter="   "),
    "bracketed header": text(header=[f"<{name}>" for name in HEADER]),
    "reversed columns": text([row[::-1] for row in ROWS], HEADER[::-1]),
}


@pytest.mark.parametrize("data", SPELLINGS.values(), ids=SPELLINGS)
def test_it_reads_the_same_as_the_clean_file(data):
    assert read(data) == EXPECTED


def test_quotes_after_a_space_are_dropped_however_late_they_start():
    data = CLEAN + SECOND * 50_000 + 'C3, 2024-01-20, "jam", 1, 2\n'
    assert read(data).items == tuple(sorted([*EXPECTED.items, "jam"]))


def test_a_value_that_ends_in_a_comma_and_a_space_needs_no_slow_reader(monkeypatch):
    monkeypatch.delattr("tusq.io.open.delimited._Body.read_padded")
    assert "jam," in read(f'{CLEAN}C3,2024-01-20,"jam, ",1,2\n').items


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (f"Title\n\n{CLEAN}\nC3,2024-01-20,ham,1,2,50\n", "row 9: more fields"),
        (f"{CLEAN}C3,2024-01-20,ham{',1' * 20}\n", "row 6: more fields"),
        (f'{CLEAN}C3,2024-01-20,ham,1,"2\n{SECOND}', "row 6: '\"2' in column"),
        (f"{CLEAN}\nC3,2024-01-20,ham,x,1\n,", "row 7: 'x' in column 'Quantity'"),
        (f'{CLEAN}"C3","2024-01-20","ham","1","2', "row 6: a quote is never closed"),
        (b"%PDF-1.7\n1 0 obj", "a PDF document, which tusq does not read"),
        ("% baskets\n@RELATION shop\n@data\nt,?\n", "ARFF"),
        (bytes(range(8)) + b"DUCK@" + bytes(50), "DuckDB"),
        (b"Obj\x01\x04\x14avro", "Avro"),
        (pickle.dumps(ROWS), "pickle"),
        ("-- dump\nCREATE TABLE sales (a, b);\n", "SQL script"),
        (b"SQLite format 3\0\x10", "SQLite"),
        ('<?xml version="1.0"?><orders/>', "XML, but not an XES log"),
        ('<?xml version="1.0"?>\n<?mso-application?><ss:Workbook>', "XML Spreadsheet 2003"),
        (CLEAN.replace(",", "^"), "found no delimiter.*--delimiter"),
        (CLEAN.replace("1234.5", "1234.5" + ",1" * 9), "row 2: more fields"),
        (CLEAN.replace("ham", '"ham').replace("café", '"café"'), "row 2: a quote is never closed"),
        (FIRST, "no usable rows"),
        (b"PK\x03\x04 and no more", "damaged or cut-off zip"),
        (b"PAR1 and no more", "damaged"),
    ],
)
def test_a_broken_file_is_refused_with_its_row(data, words):
    with pytest.raises(tusq.InputError, match=words):
        read(data)


def items_of(rows, delimiter):
    lines = [
        ["user", "day", "sku", "utility"],
        *(["u", str(i), x, "1"] for i, x in enumerate(rows)),
    ]
    database, notes = read_noted("".join(delimiter.join(line) + "\n" for line in lines))
    assert database.utility == len(rows)
    return set(database.items), "quote" in notes


@pytest.mark.parametrize("delimiter", "\t,;|")
@pytest.mark.parametrize(
    "items",
    [
        ['"Best Dad mug', "tea", 'pizza 12"'],
        ['"Best Dad mug', 'pizza 12"'],
        ['"a', '"b', '"c', 'd"'],
        ['"a', "tea", '12" pizza'],
    ],
    ids=str,
)
def test_a_stray_quote_swallows_no_rows(items, delimiter):
    assert items_of(items, delimiter) == (set(items), True)


@pytest.mark.parametrize("items", [['"open', "tea"], ["tea", '"open']])
def test_between_tabs_a_quote_is_text_unless_it_encloses_the_value(items):
    assert items_of(items, "\t") == (set(items), True)


@pytest.mark.parametrize("delimiter", "\t,")
@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ('"two\nlines"', "two\nlines"),
        ('"12"" pizza, large"', '12" pizza, large'),
        ('12" pizza', '12" pizza'),
        (r'"12\" pizza, large"', '12" pizza, large'),
        (r'"pizza 12\""', 'pizza 12"'),
        ('"C:\\"', "C:\\"),
    ],
)
def test_quotes_as_programs_write_them_need_no_note(written, meant, delimiter):
    assert items_of([written, '"tea"'], delimiter) == ({meant, "tea"}, False)


def test_a_stray_quote_is_found_though_the_next_row_differs():
    data = 'user,day,sku,utility\n7,1,"tea,1\n\nC8,2,jam,3\n9,3,12",3\n'
    assert read(data).utility == 7


def test_an_address_over_two_lines_is_not_two_rows():
    data = 'user,day,sku,address\nu,1,tea,"12 Main St\nFlat 2, Springfield, IL, US"\n'
    database, notes = read_noted(data)
    assert (database.items, "quote" in notes) == (("tea",), False)
    assert read('user,address,day,sku\nu,"12, Main St, Flat 2\nEly, UK",1,tea\n').items == ("tea",)


def test_a_long_ragged_file():
    assert read("user,day,sku,remark\nu,1,a,x\n" + "u,2,b\n" * 70_000).utility == 70_001


@pytest.mark.parametrize(
    ("word", "page"),
    [
        *((word, "cp1252") for word in ("café", "piña", "smørbrød", "crème brûlée", "£5 voucher")),
        ("żółty ser i masło", "cp1250"),
        ("молоко", "cp1251"),
        ("牛奶面包", "gbk"),
        ("우유빵", "cp949"),
    ],
)
def test_a_code_page_is_a_reported_guess(word, page):
    data = CLEAN.replace("café", word).encode(page)
    database, notes = read_noted(data)
    assert (word in database.items, "is not UTF-8" in notes) == (True, True)
    assert word in read(data, encoding=page).items


def test_two_encodings_in_a_file_would_give_an_item_two_spellings():
    with pytest.raises(tusq.InputError, match="line 6: not valid utf-8"):
        read(CLEAN.encode() + "C3,2024-01-20,café,1,2\n".encode("cp1252"))
