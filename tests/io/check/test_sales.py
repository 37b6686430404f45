"""Only sales are money."""

import io

import pytest

import tusq
from tables import csv, read, read_noted, story, text, unusual


def log(header, values):
    rows = [["u", str(step), f"i{step}", str(2**step), each] for step, each in enumerate(values)]
    return text(rows, ["user", "step", "sku", "price", header])


@pytest.mark.parametrize(
    ("header", "values", "unsold"),
    [
        ("event_type", ["view", "cart", "purchase"], 3),
        ("event_name", ["view_item", "begin_checkout", "purchase"], 3),
        ("kind", ["pv", "fav", "buy", "pv"], 11),
        ("event", ["addToCart", "transaction"], 1),
        ("Status", ["Shipped", "Cancelled by buyer", "On hold"], 2),
        ("Financial Status", ["paid", "refunded", "", "pending", "voided"], 26),
        ("Order Status", ["Completed", "Pending payment", "Draft", "Failed"], 14),
        ("state", ["complete", "CANCELED"], 2),
        ("outcome", ["done", "Canceled"], 2),
        ("Bestellstatus", ["Storniert", "Versandt"], 1),
        ("订单状态", ["已完成", "已取消"], 2),
        ("Stage", ["Closed Won", "Closed Lost"], 2),
        ("Returned", ["No", "Yes"], 2),
        ("Paid", ["yes", "no"], 2),
        ("is_cancelled", ["1", "0"], 1),
        ("Cancelled at", ["", "2024-01-05"], 2),
    ],
)
def test_rows_that_sold_nothing_are_left_out(header, values, unsold):
    database, notes = read_noted(log(header, values))
    assert database.utility == 2 ** len(values) - 1 - unsold
    assert list(database._store.origin.moved.values()) == [unsold]
    assert f"worth {unsold:.2f} whose {header!r} is" in notes


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("status", ["delivered", "Not Returned", "partially_refunded", "Return requested"]),
        ("Fulfillment Status", ["pending", "fulfilled"]),
        ("type", ["Cartridge", "Viewfinder", "Resin"]),
        ("type", ["Draft", "Bottle"]),
        ("type", ["Single", "Return"]),
        ("brand", ["View", "Return"]),
        ("channel", ["Paid Search", "Cart Email", "Display view"]),
        ("source", ["search", "paid", "direct"]),
        ("membership_status", ["active", "expired", "cancelled"]),
        ("Returned", ["No", ""]),
        ("paid", ["0", "2.5"]),
        ("Returns", ["0", "-2.5"]),
    ],
)
def test_other_values_are_sales(header, values):
    database, notes = read_noted(log(header, values))
    assert (database.utility, unusual(notes)) == (2 ** len(values) - 1, "")


@pytest.mark.parametrize(
    ("options", "total"),
    [
        ({"where": "event=view"}, 1),
        ({"where": "event!=cart"}, 5),
        ({"item": "event"}, 7),
        ({"count": True}, 3),
    ],
)
def test_they_stay_if_asked_for_or_if_they_are_no_money(options, total):
    assert read(log("event", ["view", "cart", "purchase"]), **options).utility == total


def test_the_status_in_a_catalogue_is_not_that_of_a_sale():
    catalogue = io.StringIO(csv("sku,status | i0,draft | i1,active"))
    assert read(log("x", ["a", "b"]), join=catalogue).utility == 3


@pytest.mark.parametrize("refund", ["1,10,Refund", "-1,10,Refund", "1,-10,Return", "-1,10,Voided"])
@pytest.mark.parametrize("header", ["type", "Sale/Return"])
def test_a_refund_is_a_return_whatever_its_sign(header, refund):
    rows = csv(f"user,step,item,qty,price,{header} | u,1,tea,3,10,Sale | u,2,tea,{refund}")
    with pytest.raises(tusq.InputError, match="--negative net"):
        read(rows)
    totals = [read(rows, negative=how).utility for how in ("net", "keep", "drop")]
    assert totals == [20, 20, 30]


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        ("u,1,Subtotal,3 | v,1,tea,4 | v,1,Subtotal,4 | v,1,Grand Total,7", 7),
        ("u,2,jam,4 | u,2,Total for u,7", 7),
        ("u Total,1,all,3", 3),
        ("u,Total,all,3", 3),
        ("u,1,Summe:,3", 3),
        (",,Total,3.6", 3),
        ("Total,,,3", 3),
        ("u,1,Total Greek yoghurt,5", 8),
    ],
)
def test_a_row_of_totals_is_told_by_its_sum_or_its_gaps(rows, total):
    assert read(csv(f"user,step,item,revenue | u,1,tea,1 | u,1,mug,2 | {rows}")).utility == total


def test_a_total_that_adds_up_nothing_is_refused_unless_it_is_an_item():
    rows = csv("user,step,item,revenue | u,1,tea,1 | u,2,Total,5")
    with pytest.raises(tusq.InputError, match="may add up other rows"):
        read(rows)
    assert story(read(rows, item="item")) == "tea -> Total"


@pytest.mark.parametrize(
    ("where", "is_cut"), [("item!=a", True), ("shop=x", False), ("user=u", False), (None, False)]
)
def test_the_origin_says_whether_where_cut_into_visits(where, is_cut):
    rows = csv("user,day,shop,item | u,1,x,a | u,1,x,b | u,2,y,b | v,1,x,b")
    assert read(rows, where=where)._store.origin.cuts_visits == is_cut
