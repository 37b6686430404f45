# ruff: noqa: E501
"""Money is counted once, in one unit."""

import io
import random
import re

import pytest

import tusq
from tables import csv, noted, read, read_noted, story, unusual

# Each is the header's end, two rows' ends, the total utility and the note. The rows are one order.
MONEY = [
    ("qty,Gross Sales | 2,7 | 1,12", 19, ""),
    ("qty,Gross Sales,Discounts,Net Sales | 2,$7,-$1,$6 | 1,$12,$0,$12", 18, ""),
    ("Item Quantity,Item Price | 2,3.5 | 1,12", 19, ""),
    ("Menge,Einzelpreis | 2,3.5 | 1,12", 19, ""),
    ("Menge,Einzelpreis,Gesamtpreis | 2,3.5,7 | 1,12,12", 19, ""),
    ("Quantité,Prix unitaire HT | 2,3.5 | 1,12", 19, ""),
    ("Cantidad,Importe | 2,7 | 1,12", 19, ""),
    ("Quantidade,Valor Unitário | 2,3.5 | 1,12", 19, ""),
    ("Количество,Цена | 2,3.5 | 1,12", 19, ""),
    ("数量,単価 | 2,3.5 | 1,12", 19, ""),
    ("items.quantity,items.price_in_usd | 2,3.5 | 1,12", 19, ""),
    ("qty,price,total | 2,3.5,7 | 1,12,12", 19, ""),
    ("qty,price,total | 2,n/a,7 | 1,12,12", 19, ""),
    ("qty,price,profit | 2,3.5,1 | 1,12,2", 19, ""),
    ("qty,unit cost,revenue | 2,1,7 | 1,5,12", 19, ""),
    ("qty,price,total | 2,3.5,19 | 1,12,19", 19, ""),
    ("qty,price,revenue | 2,3.5,24 | 1,12,24", 19, ""),
    ("Total,Lineitem quantity,Lineitem price | 24,2,3.5 | ,1,12", 19, ""),
    ("Total,Quantity,Item Cost | 19,2,3.5 | 19,1,12", 19, ""),
    ("Order Total,Line Total | 19,7 | 19,12", 19, ""),
    ("Total,Price | 19,7 | 19,12", 19, ""),
    ("qty,price,tax,total | 2,3.5,0.7,7.7 | 1,12,1.2,13.2", 19, ""),
    ("qty,price,sales | 2,10,15 | 1,4,4", 19, "'sales' is not 'qty' times 'price'.*took 'sales'"),
    ("qty,price,discount,total | 2,5,0.1,9 | 1,20,0.5,10", 19, "took 'total'"),
    ("qty,price,total | 2,7,7 | 3,12,12", 19, "took 'total'"),
    ("qty,price,total | 2,3.5,8 | 1,12,14", 19, "took the product.*--utility"),
    ("qty,price,discount | 2,5,0.3 | 1,12,0", 19, "took 'discount' off 1 row, 3.00"),
    ("qty,price,Discount % | 2,5,30 | 1,12,", 19, "took 'Discount %' off"),
    ("qty,price,discount | 2,5,30% | 1,12,0%", 19, "took 'discount' off"),
    ("qty,price,discount | 2,5,30 | 1,12,0", 19, "took 'discount' off"),
    ("qty,price,discount amount | 2,5,3 | 1,12,0", 19, "took 'discount amount' off"),
    ("qty,price,Discounts | 2,$5,-$3.00 | 1,$12,$0", 19, "took 'Discounts' off"),
    ("qty,price,discount | 2,4,$1.00 | 1,12,$0.00", 19, "took 'discount' off"),
    ("qty,price,discount amount | 2,4,1 | 1,12,0", 19, "took 'discount amount' off"),
    ("qty,price,discount amount | 2,3.5,0 | 1,12,0", 19, ""),
    ("Gross Sales,Discounts | $10,-$3 | $12,$0", 19, "took 'Discounts' off"),
    ("Sales,Discount | 7,0.3 | 12,0", 19, ""),
    ("qty,price,discount | 2,3.5,1 | 1,12,0", 19, ""),
    ("qty,net price,discount | 2,3.5,0.3 | 1,12,0", 19, ""),
    ("Discount Amount,Lineitem quantity,Lineitem price | 4,2,3.5 | ,1,12", 19, "whole orders"),
    ("Lineitem discount,Lineitem quantity,Lineitem price | 3,2,5 | 0,1,12", 19, "took 'Lineitem"),
    ("qty,Price incl. VAT | 2,3.5 | 1,12", 19, ""),
    ("Quantity,Item Price,Item Total,Total | 2,5,7,24 | 1,12,12,24", 19, "took 'Item Total'"),
    ("Kiekis,price | 2,3.5 | 1,12", 15.5, "'Kiekis' says how many.*--quantity"),
    ("dwell,store_id | 7.5,1 | 12,2", 2, "each row counts 1. If 'dwell' is"),
    ("qty,store_id,zip | 2,101,90210 | 1,102,10001", 3, ""),
    ("amount,Währung | 7,eur | 12,EUR", 19, ""),
    ("amount (USD),Currency | 7,usd | 12,JPY", 19, ""),
    ("revenue | NULL | 19", 19, "counted as 0 the 1 row"),
    ("qty,price | , | 2,9.5", 19, "counted as 0 the 1 row"),
    ("revenue |  $ -  | $19", 19, ""),
    ("revenue | – | 19", 19, ""),
    ("revenue | 12.990 | 990", 13980, "thousands"),
    ("quantity | 1.250 | 2", 3.25, ""),
]


def order(text):
    starts = ("user,date,item", "u,2024-01-05,tea", "u,2024-01-05,mug")
    return "".join(f"{a},{b}\n" for a, b in zip(starts, text.split(" | "), strict=True))


@pytest.mark.parametrize(("text", "total", "words"), MONEY, ids=[case[0] for case in MONEY])
def test_money_is_counted_once(text, total, words):
    database, notes = read_noted(order(text))
    assert database.utility == total
    assert re.search(words, notes) if words else not unusual(notes)


@pytest.mark.parametrize(
    ("text", "words", "way_out", "total"),
    [
        ("Total | 19 | 19", "whole order's total", {"utility": "Total"}, 38),
        ("Order ID,Total | 1,19 | 1,", "whole order's total", {"count": True}, 2),
        ("revenue,unit | 7,EUR | 12,USD", "2 currencies", {"where": "unit=EUR"}, 7),
        ("amount,Currency | 7,usd | 12,JPY", "2 currencies", {"utility": "amount"}, 19),
        ("revenue | $12.990 | $1.990", "thousands or decimals", {"decimal": ","}, 14980),
        ("Kiekis,unit price | 2,3.5 | 1,12", "If 'Kiekis' says how many", {"quantity": "Kiekis"}, 19),
        ("qty,price,discount | 2,30,10 | 1,40,5", "percentage or an amount", {"price": "price"}, 100),
        ("qty,Dosh | 2,$7 | 1,$12", "If 'Dosh' is money", {"utility": "Dosh"}, 19),
        ("qty,paid | 2,7 | 1,12", "If 'paid' is money", {"quantity": "qty"}, 3),
        ("qty,Kaina | 2,3.50 | 1,12.00", "If 'Kaina' is money", {"price": "Kaina"}, 19),
        ("amount_cents | 700 | 1200", "If 'amount_cents' is money", {"count": True}, 2),
        ("sales,revenue | 1,2 | 3,4", "could be 'sales' or 'revenue'", {"utility": "sales"}, 4),
    ],
)  # fmt: skip
def test_money_in_doubt_is_refused(text, words, way_out, total):
    with pytest.raises(tusq.InputError, match=words):
        read(order(text))
    assert read(order(text), **way_out).utility == total


def test_a_price_that_is_lower_where_there_is_a_discount_has_it_off_already():
    rows = "user,day,item,qty,price,discount | u,1,a,2,10,0 | u,2,a,2,{},0.2"
    assert [read(csv(rows.format(price))).utility for price in (8, 10)] == [36, 36]


def test_a_return_gives_back_what_was_paid_after_the_discount():
    rows = csv("user,day,item,qty,price,discount | u,1,a,4,10,0.25 | u,2,a,-1,10,0.25")
    assert [read(rows, negative=each).utility for each in ("net", "keep")] == [22.5, 22.5]
    account = read(rows, negative="net")._store.origin.account
    assert [line[2] for line in account] == [30, 7.5, -7.5, 7.5, 22.5]


def test_lines_of_one_price_are_no_order_total():
    items = "abcdef"
    rows = [f"u{n},1,{item},{n % 3 + 2}" for n in range(12) for item in items[n % 3 * 2 :][:2]]
    assert read("\n".join(["user,day,item,amount", *rows])).utility == 72


@pytest.mark.parametrize(("weights", "total"), [((2.5, 1.5), 12), ((0.5, 0.5), 6)])
def test_a_weight_is_a_quantity_only_if_it_varies(weights, total):
    rows = "user,day,item,weight,unit price | u,1,a,{},3 | u,2,a,{},3".format(*weights)
    assert read(csv(rows)).utility == total


@pytest.mark.parametrize(
    ("text", "sign"),
    [("revenue | €7 | €12", "€"), ("Sales (USD) | 7 | 12", "USD"), ("sales,currency | 7,gbp | 12,GBP", "GBP"), ("sales | 7 | 12", "")],
)  # fmt: skip
def test_the_currency_is_kept(text, sign):
    assert read(order(text))._store.origin.currency == sign


def test_a_price_that_grows_with_the_quantity_is_a_total():
    rows = "user,step,item,qty,price | u,1,a,1,2.5 | u,2,a,4,10 | v,1,a,2,5 | v,2,b,3,9"
    database, notes = read_noted(csv(rows))
    assert (database.utility, "took 'price' for a line's total" in notes) == (26.5, True)
    assert read_noted(csv(rows), price="price")[0].utility == 79.5


def test_a_total_that_ignores_the_quantity_may_be_a_price():
    rows = "".join(f"u,{step},a,{step},2.5\n" for step in range(1, 8))
    with pytest.raises(tusq.InputError, match="may be the price of one"):
        read(f"user,step,item,qty,value\n{rows}")


def test_returns_are_netted_from_line_totals():
    rows = "user,step,item,qty,sales | u,1,a,4,10 | u,2,a,-1,-3 | u,3,b,1,1"
    assert read_noted(csv(rows), negative="net")[0].utility == 8.5


def test_sales_beat_a_price_that_was_capped():
    chance = random.Random(1)
    rows, total = (
        [
            "ORDERNUMBER,QUANTITYORDERED,PRICEEACH,SALES,ORDERDATE,MONTH_ID,YEAR_ID,PRODUCTCODE,CUSTOMERNAME"
        ],
        0,
    )
    for line in range(600):
        order, units, price = line // 6, chance.randint(20, 50), chance.randint(30, 180)
        total += units * price
        day = f"{1 + order % 12}/{1 + order % 28}/2003 0:00,{1 + order % 12},2003"
        rows.append(
            f"{order},{units},{min(price, 100)},{units * price},{day},S{line % 50},c{order % 30}"
        )
    assert read_noted("\n".join(rows))[0].utility == total


def test_a_total_cannot_be_divided_among_the_items_of_a_cell():
    rows = csv("user,day,item,total | u,1,\"['Milk', 'Bread']\",7.5 | u,2,['Jam'],2")
    with pytest.raises(tusq.InputError, match="'total' cannot be divided.*--count"):
        read(rows)
    assert story(read(rows, count=True)) == "Bread + Milk -> Jam"


HEADER = "order_id,customer,date,item,amount,status"
LINES = [f"{n},c{n % 7},2024-01-{1 + n // 3:02d},i{n % 5},{n + 1},paid" for n in range(60)]


def files(*parts):
    return [io.StringIO("\n".join([HEADER, *lines])) for lines in parts]


@pytest.mark.parametrize(
    "parts",
    [
        [LINES[:40], LINES[30:]],
        [LINES[:40], [line.replace("paid", "sent") for line in LINES[39:]]],
        [LINES[:40] + LINES[35:]],
        [[*LINES[:40], HEADER, *LINES[39:]]],
    ],
    ids=["two files", "a newer status", "one file", "joined end to end"],
)
def test_exports_that_overlap_are_refused(parts):
    with pytest.raises(tusq.InputError, match="overlap"):
        noted(tusq.read, files(*parts))


def test_a_line_id_shows_copies_wherever_they_stand():
    rows = "line_id,user,day,item | 1,u,1,a | 1,u,1,a | 2,u,2,b | 3,v,1,a"
    with pytest.raises(tusq.InputError, match="row 3 repeats .*row 2"):
        read(csv(rows))


@pytest.mark.parametrize(
    ("parts", "extra"),
    [([LINES[:40], LINES[40:]], 0), ([sorted(LINES + LINES[:9])], 45), ([LINES[::2], LINES[1::2]], 0)],
    ids=["a day in both", "items scanned twice", "parts of one table"],
)  # fmt: skip
def test_equal_lines_alone_are_no_overlap(parts, extra):
    assert noted(tusq.read, files(*parts))[0].utility == 1830 + extra
