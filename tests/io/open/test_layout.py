"""Headers that are missing or short, row names, and several exports as one table."""

import gzip
import io
import zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import tusq
from tables import EXPECTED, HEADER, ROWS, noted, read, read_noted, text

NUMBERED = dict(zip(["sequence", "order", "item", "quantity", "price"], "12345", strict=True))
BARE = text(ROWS[1:], ROWS[0])


@pytest.mark.parametrize(
    "data",
    [
        BARE,
        BARE.replace(",", "\t"),
        BARE.replace(",", " "),
        BARE.replace(",", ";").replace(".", ","),
        f"\n{BARE}",
        f"# made by hand\n{BARE}",
        BARE.replace("0.5", "0.5,a remark"),
    ],
)
def test_with_no_header_every_row_is_data(data):
    assert read_noted(data, header=False, **NUMBERED) == (EXPECTED, "")
    with pytest.raises(tusq.InputError, match=r"row \d looks like data.*--no-header"):
        read(data)


@pytest.mark.parametrize(
    "data",
    [
        "7,1,5,2\n7,2,3,1\n8,1,5,4\n",
        "7\t1\t5\n7\t2\t3\n8\t1\t5\n",
        "7 1 5 2\n7 2 3 1\n8 1 5 4\n8 2 3 4\n",
        "ann,mon,tea\nann,tue,jam\nbob,mon,tea\n",
        "k1,2024-01-01,\nk2,2024-01-02,tea\n",
        "k1,1,user,page\nk1,2,visit,item\nk2,1,user,order\n",
        "k1,2024-01-01,tea\n",
    ],
)
@pytest.mark.parametrize("options", [{}, {"sequence": "1", "order": "2", "item": "3"}])
def test_a_row_of_data_is_never_taken_for_the_header(data, options):
    with pytest.raises(tusq.InputError, match=r"row 1 looks like data.*--no-header"):
        read(data, **options)


def test_numbers_that_the_options_name_are_a_header_only_if_it_is_said():
    with pytest.raises(tusq.InputError, match="row 1 looks like data"):
        read("5,1,7,2,1\n1,2,3,4,5\n9,1,7,1,1\n", **NUMBERED)
    data = text(header="12345")
    with pytest.raises(tusq.InputError, match="--header"):
        read(data, **NUMBERED)
    assert read_noted(data, header=True, **NUMBERED) == (EXPECTED, "")
    from_zero = dict(zip(NUMBERED, "01234", strict=True))
    assert read_noted(text(header="01234"), **from_zero) == (EXPECTED, "")


def test_years_among_the_names_leave_a_header_a_header():
    data = text([[*row, *"123456"] for row in ROWS], [*HEADER, *map(str, range(2019, 2025))])
    database, notes = read_noted(data)
    assert (database, "header" in notes) == (EXPECTED, False)


def test_an_unknown_header_over_an_index_is_listed():
    with pytest.raises(tusq.InputError, match="'aa', 'bb', 'cc'"):
        read(",aa,bb,cc\n0,k1,1,tea\n1,k1,2,jam\n")


@pytest.mark.parametrize("delimiter", ",\t ;")
@pytest.mark.parametrize("names", ["1234", "7295", "abcd"])
def test_the_row_names_that_r_writes(names, delimiter):
    rows = [[f'"{name}"', f'"{row[0]}"', *row[1:]] for name, row in zip(names, ROWS, strict=True)]
    assert read(text(rows, [f'"{name}"' for name in HEADER], delimiter)) == EXPECTED


def test_one_field_too_many_is_a_row_name_only_if_it_counts_the_rows():
    database, notes = read_noted(text([[str(n), *row] for n, row in enumerate(ROWS)]))
    assert (database, "for its name" in notes) == (EXPECTED, True)
    with pytest.raises(tusq.InputError, match="row 2: more fields"):
        read("user,day,sku,revenue\nann,1,tea,1,5\nbob,1,tea,2,5\n")


EARLY, LATE = text(ROWS[:2]), text(ROWS[2:])
SWAPPED = text([[*row[:3], row[4], row[3]] for row in ROWS[2:]], [*HEADER[:3], *HEADER[:2:-1]])
REVERSED = text([row[::-1] for row in ROWS[2:]], [name.upper() for name in HEADER[::-1]])
JOINED = {
    "marks": EARLY.encode("utf-8-sig") + LATE.encode("utf-8-sig"),
    "utf-16": EARLY.encode("utf-16") + LATE.encode("utf-16"),
    "gzip": gzip.compress(EARLY.encode()) + gzip.compress(LATE.encode()),
    "titles": f"January\n{EARLY}\nFebruary\n{LATE}",
    "another case": EARLY + text(ROWS[2:], [name.lower() for name in HEADER]),
    "two columns swapped": EARLY + SWAPPED,
    "reversed": EARLY + REVERSED,
    "narrower": text([["x", *row] for row in ROWS[:2]], ["Shop", *HEADER]) + LATE,
}


@pytest.mark.parametrize("data", JOINED.values(), ids=JOINED)
def test_exports_joined_end_to_end(data):
    assert read(data) == EXPECTED


def test_an_export_that_starts_within_a_line_is_named():
    with pytest.raises(tusq.InputError, match="row 3: more fields.*each export"):
        read(EARLY.strip() + LATE)


def test_data_that_spells_some_names_starts_no_export():
    assert read("user,step,page\npage,1,user\nann,2,step\n").utility == 2
    assert read("0,1,2,3\n3,2,1,7\n", sequence="0", order="1", item="2", utility="3").utility == 7


@pytest.mark.parametrize(
    ("late", "words"),
    [
        (
            text([row[:4] for row in ROWS], HEADER[:4]),
            "row 5: column 'Unit Price' is not in this part",
        ),
        (text([["x", *row] for row in ROWS], ["Shop", *HEADER]), "row 4: more fields.*each export"),
    ],
)
def test_a_joined_export_that_does_not_fit(late, words):
    with pytest.raises(tusq.InputError, match=words):
        read(EARLY + late)


FRAME = pd.DataFrame(ROWS, columns=HEADER).astype({"Quantity": int, "Unit Price": float})
DATED = FRAME.astype({"Order Date": "datetime64[ns]"})


def saved(folder, **files):
    for name, data in files.items():
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return [folder / name for name in files]


@pytest.mark.parametrize(
    ("early", "late"),
    [
        (EARLY, LATE),
        (EARLY, REVERSED.replace(",", "\t").encode("utf-16")),
        (gzip.compress(EARLY.encode()), text([[*row, "x"] for row in ROWS[2:]], [*HEADER, "Z"])),
        (EARLY, DATED[2:].to_parquet()),
        (FRAME[:2].to_json(orient="records", lines=True), LATE),
        (
            DATED[:2].astype({"Quantity": "int8", "Order Date": "datetime64[ms]"}).to_parquet(),
            DATED[2:].astype({"Quantity": float, "Product": "category"}).to_parquet(),
        ),
        (text(), text([])),
        (text(), ""),
    ],
    ids=range(8),
)
def test_several_files_are_one_table(early, late, tmp_path):
    assert noted(tusq.read, saved(tmp_path, a=early, b=late))[0] == EXPECTED


def test_whole_ids_are_the_same_whether_a_file_has_them_as_floats(tmp_path):
    frames = [
        pd.DataFrame({"user": [n], "day": [1], "sku": [x]}) for n, x in [(7, 10**15), (8, 1e15)]
    ]
    paths = saved(tmp_path, a=frames[0].to_parquet(), b=frames[1].to_parquet())
    assert noted(tusq.read, paths)[0].items == (10**15,)


@pytest.mark.parametrize(
    ("late", "words"),
    [
        (LATE.replace("0.5", "x"), "b, row 3: 'x'"),
        (LATE.replace("Quantity", "Other"), "b, row 2: column 'Quantity' is not in"),
        (BARE, "b, row 1 looks like data"),
        ("1[2] -1 -2", "b is SPMF text, but only tables"),
    ],
)
def test_the_file_at_fault_is_named(late, words, tmp_path):
    with pytest.raises(tusq.InputError, match=f"^{words}"):
        tusq.read(saved(tmp_path, a=EARLY, b=late))


def test_a_file_is_not_counted_twice(tmp_path):
    with pytest.raises(tusq.InputError, match="given twice"):
        tusq.read([*saved(tmp_path, a=EARLY), f"{tmp_path}/./a"])
    with pytest.raises(tusq.InputError, match="would count twice"):
        tusq.read(saved(tmp_path, a=EARLY, b=EARLY))
    with pytest.raises(tusq.InputError, match="list of files is empty"):
        tusq.read([])


def test_the_same_note_is_not_given_for_every_file(tmp_path):
    notes = noted(tusq.read, saved(tmp_path, a=f"May\n{EARLY}", b=f"June\n{LATE}"))[1]
    assert notes.count("for the header") == 1


def test_the_tables_in_a_zip_file_are_one():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sales/", "")
        archive.writestr("sales/1.csv", EARLY)
        archive.writestr("sales/2.csv.gz", gzip.compress(LATE.encode()))
        archive.writestr("__MACOSX/sales/._1.csv", b"\0\5\x16")
        archive.writestr("README.txt", "Our sales")
    database, notes = read_noted(data.getvalue())
    assert (database, "skipped README.txt" in notes) == (EXPECTED, True)


@pytest.mark.parametrize("partitions", [[], ["Product"], ["Customer ID", "Order Date"]], ids=str)
def test_a_folder_of_parquet_files(partitions, tmp_path):
    for part in (FRAME[:1], FRAME[1:]):
        pq.write_to_dataset(pa.Table.from_pandas(part), tmp_path, partition_cols=partitions)
    saved(tmp_path, **{"_SUCCESS": "", ".part-0.crc": "x", "_metadata": FRAME.to_parquet()})
    database, notes = noted(tusq.read, tmp_path)
    assert (database, "skipped" in notes) == (EXPECTED, False)


def test_a_folder_that_is_not_plain_parquet(tmp_path):
    saved(tmp_path, **{"a.csv": EARLY})
    with pytest.raises(tusq.InputError, match="no Parquet file.*list"):
        tusq.read(tmp_path)
    saved(tmp_path, **{"000000_0": FRAME.to_parquet()})
    assert "skipped 1 other" in noted(tusq.read, tmp_path)[1]
    (tmp_path / "_delta_log").mkdir()
    saved(tmp_path, **{"_delta_log/0.json": "{}"})
    with pytest.raises(tusq.InputError, match="Delta Lake"):
        tusq.read(tmp_path)


def test_no_rows_are_lost_above_a_header_that_was_sorted_down():
    with pytest.raises(tusq.InputError, match="row 1 looks like data.*If row 3 is the header"):
        read(text([ROWS[1], HEADER, *ROWS[2:]], ROWS[0]))


def test_no_note_names_a_folder(tmp_path):
    notes = noted(tusq.read, saved(tmp_path, a=f"May\n{EARLY}", b=LATE.encode("cp1252")))[1]
    assert ("a: took row 2" in notes, tmp_path.name in notes) == (True, False)
