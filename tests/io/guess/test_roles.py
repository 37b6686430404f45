"""Which column plays which role, and what the rows become."""

import sys
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tusq
from tables import EXPECTED, HEADER, ROWS, noted, read, read_noted, text

make = tusq.Database.from_sequences
NAMED = dict(zip(["sequence", "order", "item", "quantity", "price"], HEADER, strict=True))


def test_a_guess_is_printed_and_named_columns_need_none():
    assert read_noted(text(), order="order date")[1] == (
        "guessed the columns: sequence='Customer ID', item='Product', quantity='Quantity', "
        "price='Unit Price'"
    )
    assert read_noted(text(), **NAMED) == (EXPECTED, "")


@pytest.mark.parametrize(
    ("columns", "options", "utility"),
    [
        ("qty,price,total", {}, 5),
        ("qty,price,utility", {}, 5),
        ("qty,other,revenue", {}, 5),
        ("qty,other,more", {}, 2),
        ("other,price,more", {}, 3),
        ("other,more,rest", {}, 1),
        ("qty,price,total", {"utility": "total"}, 5),
        ("qty,price,total", {"count": True}, 1),
        ("qty,price,total", {"prices": {"milk": 7}}, 14),
    ],
)
def test_where_the_utility_comes_from(columns, options, utility):
    assert read(f"user,day,sku,{columns}\nu,1,milk,2,3,5\n", **options).utility == utility


@pytest.mark.parametrize(
    ("header", "options", "words"),
    [
        ("who,day,sku,a,b", {}, r"sequence= \(--sequence\) with one of: 'who', 'day', 'sku'"),
        ("user,day,sku,amount,price", {}, "may be a total"),
        ("user,day,sku,a,b", {"item": "code"}, "no column 'code'.*--item"),
        ("user,day,sku,a,a", {"utility": "a"}, "several columns named 'a'"),
        ("user,day,sku,a,b", {"utility": "a", "price": "b"}, "cannot go together"),
        ("user,day,sku,a,b", {"period": "decade"}, "period must be"),
        ("user,day,sku,a,b", {"dayfirst": 1}, "dayfirst must be"),
        ("user,day,sku,a,b", {"item": 2}, "item must be text"),
        ("user,day,sku,a,b", {"delimiter": ";;"}, "one character"),
        ("user,day,sku,a,b", {"encoding": "klingon"}, "unknown encoding"),
    ],
)
def test_doubt_is_an_error_that_names_the_option(header, options, words):
    with pytest.raises(tusq.InputError, match=words):
        read(f"{header}\nu,1,milk,2,3\n", **options)


@pytest.mark.parametrize(
    ("written", "items"),
    [
        (["10", "9", "0"], (0, 9, 10)),
        (["007", "7"], ("007", "7")),
        (["1.0", "1"], ("1", "1.0")),
        ([str(2**63), "1"], ("1", str(2**63))),
    ],
)
def test_items_are_text_as_written_unless_all_are_plain_integers(written, items):
    assert read("user,day,sku\n" + "".join(f"u,1,{item}\n" for item in written)).items == items


def test_incomplete_rows_are_left_out_and_repeats_summed_with_counts():
    rows = "7.0,1,a,2\n7,1,a,3\n7,,a,1\n7,2,,-1\n"
    database, notes = read_noted(f"user,day,sku,utility\n{rows}")
    assert (database.utility, database._store.ids.tolist()) == (5, [7])
    assert notes.splitlines()[1:] == [
        "left out 1 row worth -1.00 with no 'sku'",
        "left out 1 row worth 1.00 with no 'day'",
        "summed 1 repeat of an item in an itemset",
    ]


def test_na_is_a_name_among_names():
    assert len(read("user,day,sku\nNA,1,a\nEU,1,a\n")) == 2


def test_the_first_negative_row_of_the_file_is_named():
    data = text(
        [*ROWS, ["C9", "2024-01-20", "ham", "-2", "-1"], ["C1", "2024-01-01", "x", "1", "-1"]]
    )
    with pytest.raises(
        tusq.InputError, match="row 6: item ham .* -2 in column 'Quantity'. For returns"
    ):
        read(data)
    assert read(data, negative="drop") == EXPECTED


def test_the_commonest_description_labels_an_item():
    database = read(
        "user,day,sku,text\nu,1,A,lost?\nu,2,A,Milk\nu,3,A,Milk\nu,4,B,\n", label="text"
    )
    assert tusq.query(database, top_k=1).to_pandas().description[0] == "Milk -> Milk -> Milk -> B"
    with pytest.raises(tusq.InputError, match=r"Did you mean A \(Milk\)"):
        tusq.query(database, "mil", top_k=1)


COLUMNS = {
    "Customer ID": [row[0] for row in ROWS],
    "Order Date": [date.fromisoformat(row[1]) for row in ROWS],
    "Product": [row[2] for row in ROWS],
    "Quantity": [int(row[3]) for row in ROWS],
    "Unit Price": [float(row[4]) for row in ROWS],
}
FRAME = pd.DataFrame(COLUMNS)
FRAMES = {
    "pandas": FRAME,
    "indexed": FRAME.set_index(["Customer ID", "Order Date"]),
    "categorical": FRAME.astype("category"),
    "object": FRAME.astype(object),
    "nullable": FRAME.convert_dtypes(),
    "narrow": FRAME.astype({"Unit Price": np.float32, "Quantity": np.uint16}),
    "decimal": FRAME.assign(**{"Unit Price": [Decimal(row[4]) for row in ROWS]}),
    "periods": FRAME.assign(**{"Order Date": pd.PeriodIndex([row[1] for row in ROWS], freq="D")}),
    "polars": pl.DataFrame(COLUMNS),
    "polars lazy": pl.DataFrame(COLUMNS).lazy().cast({"Product": pl.Categorical}),
    "arrow": pa.table(COLUMNS),
    "arrow chunks": pa.concat_tables([pa.table(COLUMNS).slice(0, 1), pa.table(COLUMNS).slice(1)]),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_every_kind_of_frame(frame):
    assert tusq.Database.from_frame(frame, **NAMED) == EXPECTED


def test_gaps_and_mixed_types_in_a_frame():
    frame = pd.DataFrame({"user": [1, np.nan, 1], "day": [1, 1, 2], "sku": [71053, "x", "85123A"]})
    database, notes = noted(tusq.Database.from_frame, frame)
    assert database == make([[["71053"], ["85123A"]], [["x"]]])
    assert "kept 1 row with no 'user'" in notes


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (FRAME.assign(Quantity=[1, 1, np.nan, 1]), "row 2: column 'Quantity' is empty"),
        (FRAME.assign(Quantity=[1, np.inf, 1, 1]), "row 1: inf .*not a finite number"),
        (FRAME.assign(Quantity=[1, 2**70, 1, 1]), "row 1: .*64-bit"),
        (FRAME.assign(Product=[[1]] * 4), "column 'Product' holds list"),
        (FRAME.iloc[:0], "no usable rows"),
        ("sales.csv", "expected a pandas, Polars or Arrow table"),
    ],
)
def test_a_bad_frame(frame, words):
    with pytest.raises(tusq.InputError, match=words):
        tusq.Database.from_frame(frame, **NAMED)


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(tusq.TusqError, match=r'pip install ".\[tables\]"'):
        read(text())
