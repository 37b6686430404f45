"""Rows that have an amount, though nothing was sold."""

import shlex

import pytest

from tables import read, read_noted, text


def log(header, values):
    rows = [["u", str(step), f"i{step}", str(2**step), each] for step, each in enumerate(values)]
    return text(rows, ["user", "step", "sku", "price", header])


@pytest.mark.parametrize(
    ("header", "values", "unsold", "flags"),
    [
        ("event_type", ["view", "cart", "purchase"], 3, "event_type=purchase"),
        ("event_name", ["view_item", "begin_checkout", "purchase"], 3, "event_name=purchase"),
        ("kind", ["pv", "fav", "buy", "pv"], 11, "kind=buy"),
        ("event", ["addToCart", "transaction"], 1, "event=transaction"),
        ("Status", ["Shipped", "Cancelled", "On hold"], 2, "Status!=Cancelled"),
        (
            "Financial Status",
            ["paid", "refunded", ""],
            2,
            "Financial Status=|Financial Status=paid",
        ),
        ("state", ["complete", "CANCELED"], 2, "state=complete"),
        ("kind", ["sale", "refund"], 2, "kind=sale"),
        ("Type", ["Sale", "Return"], 2, "Type=Sale"),
        ("outcome", ["done", "Canceled"], 2, "outcome=done"),
        ("Bestellstatus", ["Storniert", "Versandt"], 1, "Bestellstatus=Versandt"),
        ("订单状态", ["已完成", "已取消"], 2, "订单状态=已完成"),
        ("Returned", ["No", "Yes"], 2, "Returned=No"),
        ("is_cancelled", ["1", "0"], 1, "is_cancelled=0"),
        ("Cancelled at", ["", "2024-01-05"], 2, "Cancelled at="),
    ],
)
def test_the_note_gives_the_amount_and_flags_that_leave_it_out(header, values, unsold, flags):
    database, notes = read_noted(log(header, values))
    total = 2 ** len(values) - 1
    assert database.utility == total
    assert f"worth {unsold:.2f} of {total:.2f}" in notes
    conditions = shlex.split(notes.rpartition("where= (")[2].rpartition(")")[0])[1::2]
    assert conditions == flags.split("|")
    database, notes = read_noted(log(header, values), where=conditions)
    assert (database.utility, "counted as sales" in notes) == (total - unsold, False)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("status", ["delivered", "shipped", "Not Returned", "partially_refunded"]),
        ("type", ["Cartridge", "Viewfinder", "Resin"]),
        ("brand", ["View", "Return"]),
        ("Returned", ["No", ""]),
    ],
)
def test_other_values_need_no_note(header, values):
    assert "counted as sales" not in read_noted(log(header, values))[1]


def test_views_with_no_amount_and_netted_returns_need_no_note():
    data = "user,step,sku,qty,price,type\nu,1,a,,,view\nu,2,a,3,2,purchase\nu,3,a,-1,2,return\n"
    assert read(data, negative="net").utility == 4
    assert "counted as sales" not in read_noted(data, negative="net")[1]
