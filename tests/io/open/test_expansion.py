"""Small files that would take far more memory than their cells are worth."""

import io
import re
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest
import xlsxwriter

import tusq
from tables import EXPECTED, HEADER, ROWS, read
from tusq.cli.main import main
from tusq.data import limits

N_ROWS, LONG = 2100, "x" * 10_000


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr(limits, "ANY_EXPANSION_BYTES", 1 << 21)
    monkeypatch.setattr(limits, "MAX_EXPANSION", 20)


def xlsx(change):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate([HEADER, *ROWS]):
            sheet.write_row(index, 0, row)
        change(book, sheet)
    return saved.getvalue()


@pytest.mark.parametrize(("column", "number"), [("E", 5), ("CQ", 95), ("XFD", 16_384)])
def test_a_stray_cell_far_from_the_table_is_named(column, number):
    with pytest.raises(tusq.InputError, match=f"reaches row 1,048,576 and column {number:,} "):
        read(xlsx(lambda _, sheet: sheet.write(f"{column}1048576", "x")))


def without_addresses(data):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb'<c r="\w+"', b"<c", old.read(name)))
    return saved.getvalue()


def test_a_stray_row_is_found_where_cells_have_no_address():
    assert read(without_addresses(xlsx(lambda *_: None))) == EXPECTED
    data = xlsx(lambda _, sheet: sheet.write_row("A1048576", ["x"] * 26))
    with pytest.raises(tusq.InputError, match="reaches row 1,048,576 and column 26 "):
        read(without_addresses(data))


def test_a_far_cell_that_has_only_a_format_costs_nothing():
    data = xlsx(lambda book, sheet: sheet.write("CQ1048576", None, book.add_format({"bold": 1})))
    assert read(data) == EXPECTED


def test_a_stray_cell_in_another_sheet_can_be_left_out():
    data = xlsx(lambda book, _: book.add_worksheet().write("Z1048576", "x"))
    with pytest.raises(tusq.InputError, match="sheet 'Sheet2'.*--sheet"):
        read(data)
    assert read(data, sheet="Sheet1") == EXPECTED


def test_a_long_text_that_many_cells_share(small_limit):
    with pytest.raises(tusq.InputError, match="expands to over"):
        read(xlsx(lambda _, sheet: sheet.write_column("F1", [LONG] * N_ROWS)))


@pytest.mark.parametrize(
    ("gap", "words"),
    [
        (
            '<table:table-row table:number-rows-repeated="999999"/><table:table-row>',
            "1,000,000 and",
        ),
        ('<table:table-row table:number-rows-repeated="999999">', "expands to over"),
    ],
)
def test_rows_that_an_ods_file_repeats(gap, words):
    cell = '<table:table-cell table:number-columns-repeated="90" office:value-type="float"/>'
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml", f'<table:table table:name="a">{gap}{cell}</table:table-row>'
        )
    with pytest.raises(tusq.InputError, match=words):
        read(saved.getvalue())


def test_a_stray_cell_in_an_xlsb_file():
    row, number = b"\x00\x04" + (999_999).to_bytes(4, "little"), b"\x05\x10\x19" + bytes(15)
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("xl/workbook.bin", "")
        archive.writestr("xl/worksheets/sheet1.bin", row + number)
    with pytest.raises(tusq.InputError, match="reaches row 1,000,000 and column 26 "):
        read(saved.getvalue())


def saved(write, name, column, **options):
    steps, file = np.arange(N_ROWS), io.BytesIO()
    table = pa.table({"user": steps % 7, "step": steps, "sku": steps % 5, name: column})
    write(table, file, compression="zstd", **options)
    return file.getvalue()


@pytest.mark.parametrize("name", ["unused", "description", "sku"])
def test_a_text_in_every_row_of_a_parquet_file_is_held_once(name):
    data = saved(pyarrow.parquet.write_table, name, pa.repeat(LONG, N_ROWS))
    pool, before = pa.proxy_memory_pool(pa.default_memory_pool()), pa.default_memory_pool()
    pa.set_memory_pool(pool)
    try:
        assert read(data).utility == N_ROWS
    finally:
        pa.set_memory_pool(before)
        _POOLS.append(pool)
    assert pool.max_memory() < N_ROWS * len(LONG) / 10


_POOLS = []  # a pool must outlive whatever it gave


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_an_unused_parquet_column_that_is_too_large_is_passed_over(encoding, small_limit):
    options = {"use_dictionary": False, "column_encoding": {"unused": encoding}}
    data = saved(pyarrow.parquet.write_table, "unused", pa.repeat(LONG, N_ROWS), **options)
    assert read(data).items == (0, 1, 2, 3, 4)


def test_a_used_one_is_refused_by_name(small_limit):
    data = saved(pyarrow.parquet.write_table, "sku", pa.repeat(LONG, N_ROWS), use_dictionary=False)
    with pytest.raises(tusq.InputError, match="column 'sku' expands to over"):
        read(data)


def test_a_feather_file_is_measured_before_it_is_unpacked(small_limit):
    with pytest.raises(tusq.InputError, match="expands to over"):
        read(saved(pyarrow.feather.write_feather, "unused", pa.repeat(LONG, N_ROWS)))


def test_views_of_one_text_are_one_item():
    import polars as pl

    frame = pl.DataFrame(
        {"user": 1, "step": range(99), "sku": pl.Series([LONG, "b", None]).gather([0, 1, 2] * 33)}
    )
    file = io.BytesIO()
    frame.write_ipc(file, compat_level=pl.CompatLevel.newest())
    database = read(file.getvalue())
    assert (database.items, database.utility) == (("b", LONG), 66)


def test_running_out_of_memory_while_reading_is_not_blamed_on_the_threshold(
    tmp_path, monkeypatch, capsys
):
    def refuse(*_, **__):
        raise pa.ArrowMemoryError

    monkeypatch.setattr("pyarrow.csv.read_csv", refuse)
    (path := tmp_path / "sales.csv").write_text("user,step,sku\nu,1,a\n")
    assert main(["info", str(path)]) == 3
    assert "out of memory. Reading the data needs more" in capsys.readouterr().err
