"""Choosing rows, ordering them, and dividing cells."""

import io
import subprocess
import sys
import uuid
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tusq
from tables import noted, read, story
from tusq.cli.main import main

LOG = """user,date,time,shop,item,revenue
u,13/01/2024,09:00,Paris,a,1
u,01/02/2024,09:00,Lyon,b,2
u,01/02/2024,17:00,Lyon,c,4
u,02/03/2024,,17850.0,d,8
"""


def frame(columns, **options):
    return noted(tusq.Database.from_frame, columns, **options)[0]


@pytest.mark.parametrize(
    ("options", "expected", "kind"),
    [
        ({"order": "date"}, "a -> b + c -> d", "dates"),
        ({"order": "date, time"}, "a -> b -> c -> d", "dates"),
        ({"order": ["time", "date"]}, "a -> b -> c -> d", "dates"),
        ({"order": ["date", "time"], "period": "day"}, "a -> b + c -> d", "dates"),
        ({"order": ["date", "revenue"]}, "a -> b -> c -> d", "positions"),
        ({"row_order": True}, "a -> b -> c -> d", "positions"),
        ({"where": {"shop": "Lyon"}}, "b -> c", "dates"),
        ({"where": ["shop=Paris", "shop=17850"]}, "a -> d", "dates"),
        ({"where": {"shop": ["Lyon", "Paris"], "revenue": {1, 4.0}}}, "a -> c", "dates"),
        ({"where": {"time": None}}, "d", "dates"),
        ({"since": "2024-02-01"}, "b -> c -> d", "dates"),
        ({"until": date(2024, 2, 1)}, "a", "dates"),
        ({"since": "2024-02", "until": datetime(2024, 2, 1, 17)}, "b", "dates"),
        ({"since": np.datetime64("2024-02-01T17:00"), "period": "month"}, "c -> d", "dates"),
        ({"order": "revenue", "since": "1.5", "until": 8}, "b -> c", "numbers"),
    ],
    ids=str,
)
def test_which_rows_in_which_order(options, expected, kind):
    database = read(LOG, **options)
    assert (story(database), database._store.timeline.kind) == (expected, kind)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": {"shop": "lyon"}}, "no row has 'lyon' in 'shop', which holds 'Lyon'"),
        ({"where": {"city": "Lyon"}}, "no column 'city'.*--where"),
        ({"where": {"shop": "Lyon", "item": "a"}}, "no row meets all"),
        ({"where": "Lyon"}, "--where Country=France"),
        ({"since": "2025"}, "leave no rows: the data runs from 2024-01-13 09:00 to 2024-03-02"),
        ({"since": "soon"}, "since must be a date like 2024-01-31"),
        ({"since": "01/02/2024"}, "since must be a date like 2024-01-31"),
        ({"order": "revenue", "until": "2024-01-01"}, "until must be a number"),
        ({"order": "date,hour"}, "no column 'hour'"),
        ({"order": []}, "order must be"),
        ({"row_order": True, "order": "date"}, "cannot go together"),
        ({"split": ","}, "'revenue' cannot be divided.*--count"),
        ({"split": ""}, "split must be"),
    ],
    ids=str,
)
def test_an_option_that_cannot_be_met_says_why(options, words):
    with pytest.raises(tusq.InputError, match=words):
        read(LOG, **options)


def test_a_name_with_a_comma_is_tried_first():
    assert story(read('user,"a,b",a,b,item\nu,2,1,1,x\nu,1,2,2,y\n', order="a,b")) == "y -> x"


def test_with_no_order_column_the_error_names_row_order():
    with pytest.raises(tusq.InputError, match="--row-order"):
        read("session,page\ns,home\n")


def test_a_bound_is_on_the_local_clock_unless_it_has_a_zone():
    log = "user,date,item\nu,2024-01-31T22:00-05:00,a\nu,2024-02-01T09:00-05:00,b\n"
    assert story(read(log, since="2024-02-01")) == "b"
    assert story(read(log, since=datetime(2024, 2, 1, tzinfo=UTC))) == "a -> b"


def test_rows_that_are_left_out_are_not_judged():
    log = "user,step,item,shop,revenue\nu,1,a,x,$1\nu,soon,b,y,€2\n"
    assert read(log, where={"shop": "x"}).utility == 1


@pytest.mark.parametrize(
    "cell",
    [
        "['a', \"b's\"]",
        '["a","b\\u0027s"]',
        "('a', 'b\\'s')",
        "{a,b's}",
        "[a, b's]",
        "['a' \"b's\"]",
        "frozenset({'a', \"b's\"})",
        "['a', None, \"b's\"]",
    ],
)
def test_a_cell_that_spells_a_list(cell):
    table = pa.table({"user": ["u"] * 3, "step": [1, 2, 3], "item": [cell, "[]", "c"]})
    assert story(frame(table)) == "a + b's -> c"


@pytest.mark.parametrize("cell", ["[deleted]", "(0, 10]", "{3F2504E0-4F89}", "[new] tea [1kg]"])
def test_brackets_alone_make_no_list(cell):
    assert frame(pa.table({"user": ["u"], "step": [1], "item": [cell]})).items == (cell,)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_column_of_lists(make):
    table = make({"user": ["u"] * 4, "item": [[2, 1], None, [], [3]]})
    assert frame(table, row_order=True) == tusq.Database.from_sequences([[[1, 2], [3]]])


def test_split_items_count_one_or_their_price():
    log = "user,step,item\nu,1,tea; jam;\nu,2,tea\nv,1,jam\n"
    assert story(read(log, split=";")) == "jam + tea -> tea"
    assert read(log, split=";", prices={"tea": 2, "jam": 5}).utility == 14


@pytest.mark.parametrize("cells", [["a,b", "b,a,c"], ["a|b", "c|a", "b"], ["2 x a, 1 x b"]])
def test_cells_that_list_items_are_refused_unless_the_item_is_named(cells):
    table = pa.table({"user": ["u"] * len(cells), "step": range(len(cells)), "item": cells})
    with pytest.raises(tusq.InputError, match="--split"):
        frame(table)
    assert len(frame(table, item="item").items) == len(cells)


@pytest.mark.parametrize("header", ["item1,item2,item3", "item,,"])
def test_further_columns_of_items_are_one_basket_with_split(header):
    log = f"user,step,{header}\nu,1,a,b,c\nu,2,b,,\n"
    with pytest.raises(tusq.InputError, match="--split"):
        read(log)
    assert story(read(log, split=",")) == "a + b + c -> b"


def test_a_comma_in_a_name_is_no_basket():
    names = ["Shirt, red", "Shirt, blue", "Cap, red", "Shirt", "Cap"]
    table = pa.table({"user": ["u"] * 5, "step": range(5), "item": names, "price": range(5)})
    assert len(frame(table).items) == 5


def test_an_ordered_category_keeps_its_order():
    steps = pa.DictionaryArray.from_arrays([2, 0, 1], ["low", "mid", "high"], ordered=True)
    table = pa.table({"user": [1] * 3, "step": steps, "item": ["c", "a", "b"]})
    assert story(frame(table)) == "a -> b -> c"


@pytest.mark.parametrize("kind", [pa.binary(), pa.binary(16), pa.large_binary()])
def test_binary_ids_are_spelled(kind):
    who = uuid.UUID(int=2**128 - 1)
    table = pa.table({"user": pa.array([who.bytes] * 2, kind), "step": [1, 2], "item": ["a"] * 2})
    assert frame(table)._store.ids.tolist() == [str(who)]


@pytest.mark.parametrize(
    "prices",
    [
        pd.Series({"a": 0.1, "b": 2.3}, dtype="float32"),
        pd.Series({"a": 0.1, "b": 2.3}).to_frame("eur"),
        pd.DataFrame({"x": ["a", "b"], "y": np.array([0.1, 2.3], "float32")}),
        pd.DataFrame({"y": [0.1, 2.3], "x": ["a", "b"]}),
        pd.DataFrame({"cost": [1, 1], "price": ["0,10 €", "2,30 €"], "sku": ["a", "b"]}),
        pl.DataFrame({"x": ["a", "b"], "y": [0.1, 2.3]}),
        pa.table({"x": ["a", "b"], "y": [0.1, 2.3]}),
    ],
    ids=range(7),
)
def test_prices_as_a_series_or_a_frame(prices):
    assert tusq.Database.from_sequences([[{"a": 3, "b": 1}]], prices=prices).utility == 2.6
    assert read("user,step,item,qty\nu,1,a,3\nu,1,b,1\n", prices=prices).utility == 2.6


@pytest.mark.parametrize(
    ("prices", "total"),
    [("1;3,10\n2;1.299", 1302.1), ("1;3,10 EUR\n2;-", 3.1), ("1:2,5\n2:1.25", 3.75)],
)
def test_a_price_table_has_the_number_rules_of_tables(prices, total):
    assert read("1[1] 2[1] -2", prices=io.StringIO(prices)).utility == total


def test_a_price_table_needs_no_pyarrow():
    code = (
        "import io, sys; sys.modules['pyarrow'] = sys.modules['pandas'] = None; import tusq; "
        "print(tusq.read(io.StringIO('1[2] -2'), prices=io.StringIO('1;$1,000.50')).utility)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "2001\n"


def test_info_shows_how_the_table_was_read(tmp_path, capsys):
    (path := tmp_path / "log.csv").write_text(LOG)
    assert main(["info", str(path)]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"order date", "order time", "utility revenue", "segment shop"} <= set(lines)
    assert "2024-02-01 17:00 c [4]" in lines
