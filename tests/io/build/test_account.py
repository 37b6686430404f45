"""The account of a table's money, and the segments of its visits."""

from decimal import Decimal

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tables import csv, read
from tusq.cli.main import main

ROW = st.fixed_dictionaries(
    {
        "customer": st.sampled_from(["ann", "bo", "", "Guest"]),
        "day": st.integers(1, 5),
        "item": st.sampled_from(["tea", "jam", ""]),
        "qty": st.integers(-2, 4),
        "price": st.decimals(0, 99, places=2),
        "status": st.sampled_from(["paid", "paid", "refund", "shipped"]),
        "cancelled": st.sampled_from(["no", "no", "no", "yes"]),
        "shop": st.sampled_from("xy"),
    }
)
HEADER = "customer,day,item,qty,price,status,cancelled,shop"
FIRST = "zed,3,bun,1,1,paid,no,x"


@given(st.lists(ROW, max_size=12), st.sampled_from(["drop", "keep", "net"]), st.booleans())
def test_the_account_adds_up(rows, negative, is_filtered):
    assume(not any(row["cancelled"] == "yes" and row["qty"] < 0 for row in rows))
    lines = [",".join(str(row[name]) for name in HEADER.split(",")) for row in rows]
    options = {"where": "shop=x", "since": 2} if is_filtered else {}
    data = "\n".join([HEADER, FIRST, *lines])
    database = read(data, quantity="qty", price="price", negative=negative, **options)

    in_file = kept = Decimal(1)
    for row in rows:
        is_sale = row["item"] and row["cancelled"] == "no"
        is_sale = is_sale and (not is_filtered or (row["shop"] == "x" and row["day"] >= 2))
        units = -abs(row["qty"]) if row["status"] == "refund" else row["qty"]
        in_file += units * row["price"]
        kept += units * row["price"] if is_sale and (units > 0 or negative == "keep") else 0
    first, *others = database._store.origin.account
    assert first == ("in the file", len(rows) + 1, float(in_file))
    assert sum(Decimal(str(money)) for *_, money in others) == in_file
    assert sum(n_rows for _, n_rows, _ in others) == len(rows) + 1
    assert others[-1][2] == database.utility
    assert database.utility <= float(kept) if negative == "net" else database.utility == float(kept)


@pytest.mark.parametrize(
    ("cells", "options", "money"),
    [
        (("tea", "jam"), {"count": True}, [2, 1, 1]),
        (("tea", "jam"), {"prices": {"tea": 2, "jam": 5}}, [7, 5, 2]),
        (("tea", "jam;tea"), {"split": ";", "prices": {"tea": 2, "jam": 5}}, [9, 7, 2]),
    ],
)
def test_rows_that_are_left_out_are_valued_as_the_others(cells, options, money):
    rows = csv("user,day,item | u,1,{} | u,2,{}".format(*cells))
    assert [line[2] for line in read(rows, until=2, **options)._store.origin.account] == money


def test_info_prints_it(tmp_path, capsys):
    rows = "user,day,item,sales,status | u,1,a,$2.50,paid | u,2,b,$10,void | u,3,,$1,paid"
    (path := tmp_path / "sales.csv").write_text(csv(rows))
    assert main(["info", str(path)]) == 0
    lines = capsys.readouterr().out.partition("Account:\n")[2].splitlines()[:5]
    assert [" ".join(line.split()) for line in lines] == [
        "utility $ rows",
        "13.50 3 in the file",
        "-1.00 1 rows with no 'item', left out",
        "-10.00 1 rows whose 'status' is 'void', left out",
        "2.50 1 kept",
    ]


VISITS = csv(
    "user,date,item,Country,store,band"
    " | u,2024-01-05,a,FR,1, | u,2024-01-05,b,DE,1,low"
    " | u,2024-04-01,a,FR,1, | v,2024-04-02,a,FR,{},high"
)


@pytest.mark.parametrize(
    ("store", "segment", "expected"),
    [
        (2, None, ("store", (1, 2), [0, 0, 1])),
        (1, None, None),  # the store never varies, and the country is the item's
        (2, False, None),
        (2, "band", ("band", ("high", "low"), [1, -1, 0])),
        (2, "quarter", ("quarter", ("2024-Q1", "2024-Q2"), [0, 1, 1])),
    ],
)
def test_each_visit_has_a_segment(store, segment, expected):
    found = read(VISITS.format(store), segment=segment)._store.segments
    assert (found and (found.column, found.names, found.codes.tolist())) == expected
