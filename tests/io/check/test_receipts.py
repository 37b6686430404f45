"""A receipt is one visit, and a key is one thing."""

import io
import random

import pandas as pd
import pytest

import tusq
from tables import csv, noted, read, read_noted, stories, story

ORDERS = """\
Name,Email,Financial Status,Total,Created at,Lineitem quantity,Lineitem name,Lineitem price,\
Shipping Country,Cancelled at,Lineitem note
#1,ann@example.com,paid,30,2024-01-01,1,Mug,10,FR,,
#1,ann@example.com,,,2024-01-01,2,Tea,10,,,gift
#2,bo@example.com,refunded,110,2024-01-02,1,Mug,10,DE,2024-01-03,
#2,bo@example.com,,,2024-01-02,1,Pot,100,,,
#3,bo@example.com,paid,9,2024-01-02,1,Tea,3,,,gift
#3,bo@example.com,,,2024-01-02,1,Jam,4,,,
"""


@pytest.mark.parametrize(
    ("where", "total"),
    [
        (None, 37),
        ("Financial Status!=paid", 110),
        ("Cancelled at=", 37),
        ("Total>=30", 30),
        ("Shipping Country=FR", 30),
        ("Shipping Country=", 7),
        ("Lineitem note=gift", 23),  # a later line has one, so it is a line's own
    ],
)
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_what_a_first_line_says_holds_for_the_order(where, total, is_shuffled):
    frame = pd.read_csv(io.StringIO(ORDERS))
    frame = frame.iloc[[3, 1, 4, 2, 5, 0]] if is_shuffled else frame
    assert noted(tusq.Database.from_frame, frame, where=where)[0].utility == total


@pytest.mark.parametrize("rows", [",,,,,,,,,,\n" * 2, "Total,,,147,,7,,137,,,\n"])
@pytest.mark.parametrize("at", [2, 7], ids=["inside an order", "at the end"])
def test_rows_that_are_no_sales_do_not_hide_it(rows, at):
    lines = ORDERS.splitlines(keepends=True)
    assert read("".join([*lines[:at], rows, *lines[at:]])).utility == 37


@pytest.mark.parametrize(
    "rows",
    [
        "order_id,user,day,item | 1,u,1,a | ,,,b | 2,,2,c | ,,,d",
        "order_id,user,day,item | 1,u,1,a | 1,,,b | 2,,2,c | 2,,,d",
        "order_id,user,day,item | 1,,1,a | 1,u,1,b | 2,,2,c | 2,,2,d",
        "order_id,item | 1,a | ,b | 2,c | ,d",
        "user,day,item | u,1,a | ,,b | v,2,c | ,,d",
    ],
)
def test_later_lines_may_be_left_blank(rows):
    assert list(stories(read(csv(rows))).values()) == ["a + b", "c + d"]


@pytest.mark.parametrize(
    "rows",
    [
        "user,day,sku,sales,status | u,1,a,1,void | u,1,b,2,",
        "order_id,user,day,sku,sales,status | 1,u,1,a,1,void | 1,u,1,b,2, | 2,u,2,c,0,",
    ],
)
def test_a_status_on_one_line_is_otherwise_its_own(rows):
    assert read(csv(rows)).utility == 2


def test_a_number_on_another_day_lends_no_customer():
    rows = "receipt,user,date,item | 1,u,2024-01-05,a | 1,,2024-01-06,b"
    assert stories(read(csv(rows))) == {"u": "a", "receipt 1": "b"}


SCANS = csv(
    "Order #,user,date,item | 1,u,2024-01-05 23:59:58,a | 1,u,2024-01-06 00:00:03,b"
    " | 2,u,2024-01-06 00:01:00,c | 1,u,2024-01-06 18:00:00,d"
)


def test_the_lines_of_a_receipt_take_its_first_time():
    assert story(read(SCANS)) == "a + b -> c -> d"
    assert story(read(SCANS, until="2024-01-07", period="day")) == "a + b -> c + d"
    assert story(read(SCANS, order="date")) == "a -> b -> c -> d"


@pytest.mark.parametrize("header", ["session_id,date,item", "order_id,date,activity"])
def test_a_session_or_a_case_keeps_its_times(header):
    rows = f"{header} | 1,2024-01-05 23:59,a | 1,2024-01-06 00:20,b"
    assert stories(read(csv(rows))) == {1: "a -> b"}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"baskets": True},
        {"sequence": "receipt"},
        {"baskets": True, "sequence": "store,date,receipt"},
    ],
)
@pytest.mark.parametrize("days", [("2024-01-05", "2024-01-06"), ("01/02/2024", "02/01/2024")])
def test_a_number_that_recurs_is_several_receipts(options, days):
    rows = [f"{s},{d},{n},{item}" for s in "NS" for d in days for n in (1, 2) for item in "ab"]
    random.Random(1).shuffle(rows)
    database = read("\n".join(["store,date,receipt,item", *rows]), **options)
    assert list(stories(database).values()) == ["a + b"] * 8


@pytest.mark.parametrize(
    ("rows", "options", "n_sessions"),
    [
        ("session,day,item | 1,1,a | 1,2,b", {}, 2),
        ("session,day,item | 1,1,a | 1,2,b", {"sequence": "session"}, 1),
        ("session,day,item | x9,1,a | x9,2,b", {}, 1),
        ("user,session,day,item | u,1,1,a | v,1,1,b", {"sequence": "session"}, 2),
        ("user,session,day,item | u,1,1,a | u,2,1,b", {"sequence": ["user", "session"]}, 2),
    ],
)
def test_a_session_number_that_recurs_is_several(rows, options, n_sessions):
    assert len(read(csv(rows), **options)) == n_sessions


def test_receipts_with_no_customer_are_baskets_that_keep_their_dates():
    rows = "receipt,date,item | 7,2024-01-05 09:00,a | 7,2024-01-05 09:01,b | 8,2024-02-01 10:00,a"
    database, notes = read_noted(csv(rows), segment="month")
    assert stories(database) == {7: "a + b", 8: "a"}
    assert database._store.segments.names == ("2024-01", "2024-02")
    assert "each 'receipt' is one basket" in notes


def test_a_receipt_may_run_over_a_page_but_files_with_no_dates_have_their_own(tmp_path):
    header = "receipt,item"
    assert stories(read(csv(f"{header} | 1,a | {header} | 1,b"))) == {1: "a + b"}
    for item in "ab":
        (tmp_path / f"{item}.csv").write_text(csv(f"{header} | 1,{item}"))
    assert len(noted(tusq.read, sorted(tmp_path.iterdir()))[0]) == 2
