"""Exports with an order's own fields on its first line alone."""

import io

import pandas as pd
import pytest

import tusq
from tables import noted, read_noted

ORDERS = """\
Name,Email,Financial Status,Total,Created at,Lineitem quantity,Lineitem name,Lineitem price,\
Shipping Country,Cancelled at,Lineitem note
#1,ann@example.com,paid,30,2024-01-01,1,Mug,10,FR,,
#1,ann@example.com,,,2024-01-01,2,Tea,10,,,gift
#2,bo@example.com,refunded,110,2024-01-02,1,Mug,10,DE,2024-01-03,gift
#2,bo@example.com,,,2024-01-02,1,Pot,100,,,
#3,bo@example.com,paid,7,2024-01-02,1,Tea,3,,,
#3,bo@example.com,,,2024-01-02,1,Jam,4,,,
"""


@pytest.mark.parametrize(
    ("where", "total"),
    [
        ("Financial Status=paid", 37),
        ("Financial Status!=paid", 110),
        ("Cancelled at=", 37),
        ("Total>=30", 140),
        ("Shipping Country=DE", 110),
        ("Shipping Country=", 7),
        ("Lineitem note=gift", 30),  # a later line has one, so it is a line's own
    ],
)
@pytest.mark.parametrize("form", ["csv", "frame"])
def test_a_condition_keeps_whole_orders(where, total, form):
    if form == "csv":
        database, notes = read_noted(ORDERS, where=[where])
    else:
        frame = pd.read_csv(io.StringIO(ORDERS))
        database, notes = noted(tusq.Database.from_frame, frame, where=[where])
    assert database.utility == total
    assert "from the first line of each order, for the 3 later lines" in notes


def test_a_refunded_order_is_counted_whole():
    database, notes = read_noted(ORDERS)
    assert database.utility == 147
    assert "2 rows whose 'Financial Status' is 'refunded', worth 110.00 of 147.00" in notes
    assert "(--where 'Financial Status=paid')" in notes


@pytest.mark.parametrize("rows", [",,,,,,,,,,\n" * 2, "Total,,,147,,7,,137,,,\n"])
@pytest.mark.parametrize("at", [2, 7], ids=["inside an order", "at the end"])
def test_rows_that_are_no_sales_do_not_hide_it(rows, at):
    lines = ORDERS.splitlines(keepends=True)
    data = "".join([*lines[:at], rows, *lines[at:]])
    database, notes = read_noted(data, where=["Financial Status=paid"])
    assert (database.utility, "for the 3 later lines" in notes) == (37, True)


def test_the_item_may_come_from_a_joined_table():
    kinds = pd.DataFrame({"Lineitem name": ["Mug", "Pot", "Tea", "Jam"], "kind": list("wwff")})
    options = {"join": kinds, "item": "kind", "where": ["Financial Status=paid"]}
    assert read_noted(ORDERS, **options)[0].utility == 37


def test_a_group_takes_whole_orders():
    database, _ = read_noted(ORDERS, group={"abroad": ["Shipping Country=DE"]})
    assert set(database.items) == {"Mug", "Tea", "Jam", "abroad"}


@pytest.mark.parametrize(
    "data",
    [
        "user,day,sku,sales,status\nu,1,a,1,paid\nu,1,b,2,\n",
        "user,day,sku,sales,brand,aisle\nu,1,a,1,paid,x\nu,1,b,2,,\n",
        "user,day,sku,sales,status,city\nu,1,a,1,paid,x\nu,1,b,2,,\nu,2,c,4,,\n",
    ],
    ids=["one column", "no total or status", "empty on a first line too"],
)
def test_other_empty_cells_pass_no_condition(data):
    header = data.split("\n")[0].split(",")[4]
    database, notes = read_noted(data, order="day", where=[f"{header}=paid"])
    assert (database.utility, "first line" in notes) == (1, False)
