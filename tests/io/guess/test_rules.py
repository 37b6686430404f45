# ruff: noqa: E501
"""Exports whose names mislead: the right reading, or a message with the cause and the option."""

import random
import re

import pytest

import tusq
from tables import read_noted, story


def csv(text):
    """Rows parted by " | "."""
    return text.replace(" | ", "\n") + "\n"


def unusual(notes):
    routine = ("guessed the columns", "summed")
    return "\n".join(note for note in notes.splitlines() if not note.startswith(routine))


TIMES = {
    "date, time": "date,time | 2024-01-06,08:00 | 2024-01-05,17:30 | 2024-01-05,9:00",
    "time first": "event_time,date | 08:00,2024-01-06 | 17:30,2024-01-05 | 09:00,2024-01-05",
    "clock named timestamp": "date,timestamp | 2024-01-06,08:00 | 2024-01-05,17:30 | 2024-01-05,9:00",
    "german": "Datum,Uhrzeit | 16.01.2024,08:00 | 15.01.2024,17:30 | 15.01.2024,09:00",
    "french": "Date,Heure | 16/01/2024,8h00 | 15/01/2024,17h30 | 15/01/2024,9h00",
    "am and pm": "Date,Time | 1/16/2024,8:00 AM | 1/15/2024,5:30 PM | 1/15/2024,9:00 AM",
    "digits": "date,time | 20240106,80000 | 20240105,173000 | 20240105,90000",
    "hhmm": "date,time | 2024-01-06,0800 | 2024-01-05,1730 | 2024-01-05,0900",
    "spreadsheet numbers": "date,time | 45297,0.25 | 45296,0.75 | 45296,0.5",
    "day 0": "date,time | 2024-01-06,1899-12-30 08:00 | 2024-01-05,1899-12-30 17:30 | 2024-01-05,1899-12-30 09:00",
    "hour": "date,hour | 2024-01-06,8 | 2024-01-05,17 | 2024-01-05,9",
    "hour, minute": "date,hour,minute | 2024-01-06,8,0 | 2024-01-05,9,30 | 2024-01-05,9,5",
    "finer stamp": "order_date,created_at | 2024-01-06,2024-01-06 08:00 | 2024-01-05,2024-01-05 17:30 | 2024-01-05,2024-01-05 09:00",
    "finer epoch": "date,ts | 2024-01-06,1704528000 | 2024-01-05,1704475800 | 2024-01-05,1704445200",
    "ymd": "year,month,day | 2024,1,1 | 2023,12,31 | 2023,2,3",
    "dmy names": "Day,Month,Year | 1,Jan,2024 | 31,December,2023 | 3,Feb,2023",
    "foreign parts": "Jahr,Monat,Tag | 2024,1,1 | 2023,12,31 | 2023,2,3",
    "ymdh": "year,month,day,hour | 2024,1,1,0 | 2023,12,31,20 | 2023,12,31,3",
    "year, week": "year,week | 2024,1 | 2023,52 | 2023,2",
    "week 53": "year,week | 2024,1 | 2023,53 | 2023,0",
    "week, weekday": "year,week,day | 2024,1,1 | 2023,52,7 | 2023,52,2",
    "year, month": "year,month | 2024,1 | 2023,12 | 2023,2",
    "year, quarter": "year,quarter | 2024,Q1 | 2023,Q4 | 2023,Q2",
    "day of year": "year,day | 2024,1 | 2023,365 | 2023,20",
    "month, day": "month,day | 2,1 | 1,31 | 1,3",
    "dated month, day": "month,day | 2024-02,1 | 2024-01,31 | 2024-01,3",
    "week, day": "week,day | 2,1 | 1,7 | 1,3",
    "day names": "week,day | 2,Mon | 1,Sunday | 1,Wed",
    "running day": "day,week | 400,58 | 399,57 | 3,1",
    "day, clock": "day,time | 2,08:00 | 1,17:30 | 1,09:00",
    "day, hhmm": "DAY,TRANS_TIME,WEEK_NO | 2,800,1 | 1,1730,1 | 1,900,1",
    "day, hour": "day,hour | 2,8 | 1,17 | 1,9",
    "day, order": "day,order | 1,3 | 31,2 | 31,1",
    "date, step": "date,step | 2024-01-06,1 | 2024-01-05,2 | 2024-01-05,1",
    "stamp, hit": "timestamp,hit_number | 2024-01-05 09:01,3 | 2024-01-05 09:00,2 | 2024-01-05 09:00,1",
    "week beside a date": "week,Datum | 1,2024-01-06 | 1,2024-01-05 | 1,2024-01-04",
    "weekday beside a date": "day,date | Mon,2024-01-08 | Sun,2024-01-07 | Fri,2024-01-05",
    "an empty column": "timestamp,date | ,2024-01-08 | ,2024-01-07 | ,2024-01-05",
    "the only dates": "booked | 2024-01-08 | 2024-01-07 | 2024-01-05",
    "month names": "month | October | Mar | February",
}  # fmt: skip


def timed(text):
    """The rows are of c, b and a."""
    rows = zip(text.split(" | "), ("user,item,revenue", "u,c,1", "u,b,1", "u,a,1"), strict=True)
    return "".join(f"{time},{rest}\n" for time, rest in rows)


@pytest.mark.parametrize("text", TIMES.values(), ids=TIMES)
def test_time_in_several_columns(text):
    database, notes = read_noted(timed(text))
    assert (story(database), unusual(notes)) == ("a -> b -> c", "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,order,qty | 2024-01-06,903,1 | 2024-01-05,902,1 | 2024-01-05,901,1", "--order 'date,order'"),
        ("date,seq,qty | 2024-01-06,1,1 | 2024-01-05,2,1 | 2024-01-05,1,1", "--order 'date,seq'"),
        ("invoice,date,seq | 8,2024-01-06,1 | 7,2024-01-05,2 | 7,2024-01-05,1", "^$"),
        ("date,time | 2024-01-06,03:10 | 2024-01-05,45:10 | 2024-01-05,02:00", "left 'time' out"),
        ("date,checkout | 2024-01-06,08:00 | 2024-01-05,17:30 | 2024-01-05,09:00", "--order 'date,checkout'"),
        ("date,tz | 2024-01-06 08:00,EST | 2024-01-05 09:00,CET | 2024-01-05 09:00,CET", "'tz' changes"),
        ("step,tag | 2,1 | 1,7 | 1,9", "^$"),
        ("step,data | 2,1 | 1,7 | 1,9", "^$"),
        ("time,year | 2,1999 | 1,2004 | 1,2010", "^$"),
        ("date,time | 2024-01-06,12 | 2024-01-05,35 | 2024-01-05,95", "--order 'date,time'"),
        ("date,position,qty | 2024-01-06,1,1 | 2024-01-05,2,1 | 2024-01-05,1,1", "^$"),
        ("order_date,ship_time | 2024-01-06,08:00 | 2024-01-05,17:30 | 2024-01-05,09:00", "^$"),
        ("order_date,created_at | 2024-01-06,2020-01-06 08:00 | 2024-01-05,2020-01-05 17:30 | 2024-01-05,2020-01-05 09:00", "^$"),
        ("order_id,order_date,created_at | 2,2024-01-06,2024-01-06 08:00 | 1,2024-01-05,2024-01-05 09:01 | 1,2024-01-05,2024-01-05 09:00", "^$"),
    ],
)  # fmt: skip
def test_a_basket_is_not_parted_by_what_may_be_no_time(text, words):
    database, notes = read_noted(timed(text))
    assert story(database) == "a + b -> c"
    assert re.search(words, unusual(notes))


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
    ("Total,Price | 19,7 | 19,12", 19, "same on every line.*left out"),
    ("qty,price,tax,total | 2,3.5,0.7,7.7 | 1,12,1.2,13.2", 19, ""),
    ("qty,price,sales | 2,10,15 | 1,4,4", 19, "'sales' is not 'qty' times 'price'.*took 'sales'"),
    ("qty,price,discount,total | 2,5,0.1,9 | 1,20,0.5,10", 19, "took 'total'"),
    ("qty,price,total | 2,7,7 | 3,12,12", 19, "took 'total'"),
    ("qty,price,total | 2,3.5,8 | 1,12,14", 19, "took the product.*utility='total'"),
    ("qty,price,discount | 2,3.5,0.1 | 1,12,0", 19, "'discount' is not taken off"),
    ("Total | 19 | 19", 38, "same on every line.*--utility"),
    ("qty,Dosh | 2,$7 | 1,$12", 3, "'Dosh' is money.*--price.*--utility"),
    ("qty,paid | 2,7 | 1,12", 3, "'paid' is money"),
    ("revenue,unit | 7,EUR | 12,USD", 19, "2 currencies"),
    ("Item Quantity,Item Price,Total | 2,3.5,8 | 1,12,11", 19, "'Total' is not.*took 'Total'"),
    ("qty,Kaina | 2,3.50 | 1,12.00", 3, "'Kaina' is money"),
    ("Kiekis,price | 2,3.5 | 1,12", 15.5, "'Kiekis' says how many.*--quantity"),
    ("Suma eur,store_id | 7,1 | 12,2", 2, "each row counts 1. If 'Suma eur' is"),
    ("qty,store_id,zip | 2,101,90210 | 1,102,10001", 3, ""),
    ("amount,Currency | 7,usd | 12,JPY", 19, "2 currencies.*--where 'Currency=usd'"),
    ("amount,Währung | 7,eur | 12,EUR", 19, ""),
    ("amount (USD),Currency | 7,usd | 12,JPY", 19, ""),
    ("revenue | NULL | 19", 19, "counted as 0 the 1 row"),
    ("qty,price | , | 2,9.5", 19, "counted as 0 the 1 row"),
    ("revenue |  $ -  | $19", 19, ""),
    ("revenue | – | 19", 19, ""),
    ("revenue | 12.990 | 990", 13980, "thousands.*--decimal"),
    ("revenue | $12.990 | $1.990", 14.98, "decimal mark.*--decimal"),
    ("quantity | 1.250 | 2", 3.25, ""),
]


@pytest.mark.parametrize(("text", "total", "words"), MONEY, ids=[case[0] for case in MONEY])
def test_money_is_counted_once_or_a_note_says_why_not(text, total, words):
    starts = ("user,date,item", "u,2024-01-05,tea", "u,2024-01-05,mug")
    rows = zip(starts, text.split(" | "), strict=True)
    database, notes = read_noted("".join(f"{start},{rest}\n" for start, rest in rows))
    assert database.utility == total
    assert re.search(words or "^$", unusual(notes))


def test_a_price_that_grows_with_the_quantity_is_a_total():
    rows = "user,step,item,qty,price | u,1,a,1,2.5 | u,2,a,4,10 | v,1,a,2,5 | v,2,b,3,9"
    database, notes = read_noted(csv(rows))
    assert (database.utility, "took 'price' for a line's total" in notes) == (26.5, True)
    assert read_noted(csv(rows), price="price")[0].utility == 79.5


def test_a_total_that_ignores_the_quantity_may_be_a_price():
    rows = "user,step,item,qty,value | u,1,a,1,2.5 | u,2,a,4,2.5 | v,1,a,2,2.5"
    assert "pass price='value'" in read_noted(csv(rows))[1]


def test_returns_are_netted_from_line_totals():
    rows = "user,step,item,qty,sales | u,1,a,4,10 | u,2,a,-1,-3 | u,3,b,1,1"
    assert read_noted(csv(rows), negative="net")[0].utility == 8.5


@pytest.mark.parametrize(
    ("rows", "total", "words"),
    [
        ("u,1,Subtotal,3 | v,1,tea,4 | v,1,Subtotal,4 | v,1,Grand Total,7", 7, "3 rows of totals"),
        ("u,2,jam,4 | u,2,Total for u,7", 7, "1 row of totals"),
        ("u Total,1,all,3", 3, "1 row of totals"),
        ("u,Total,all,3", 3, "1 row of totals"),
        ("u,1,Summe:,3", 3, "1 row of totals"),
        ("u,1,Total,5", 8, "kept 1 row with 'Total'"),
        ("u,1,Total Greek yoghurt,5", 8, "^$"),
    ],
)
def test_a_row_of_totals_is_told_by_its_sum(rows, total, words):
    database, notes = read_noted(csv(f"user,step,item,revenue | u,1,tea,1 | u,1,mug,2 | {rows}"))
    assert database.utility == total
    assert re.search(words, unusual(notes))


@pytest.mark.parametrize("name", ["Guest", "(not set)", "Walk-in Customer", "ANONYMOUS", "Gast"])
def test_guests_are_not_one_customer(name):
    database, notes = read_noted(csv(f"user,step,item | {name},1,a | {name},2,b | Ann Guest,1,a"))
    assert (len(database), f"2 rows whose 'user' is like '{name}'" in notes) == (1, True)


@pytest.mark.parametrize("name", ["0", "-1", "99999", "CASH", "guest@example.com"])
def test_an_id_unlike_the_rest_is_kept_with_a_note(name):
    database, notes = read_noted(csv(f"user,step,item | {name},1,a | {name},2,b | 17850,1,a"))
    assert (len(database), "has 2 of the 3 rows" in notes) == (2, True)


def test_a_number_that_may_stand_for_everyone_is_kept_with_a_note():
    rows = [f"0,{step},a" for step in range(9)] + ["1,1,a", "2,1,a"]
    database, notes = read_noted("\n".join(["user,step,item", *rows]))
    assert (len(database), "0 in 'user' has 9 of the 11 rows" in notes) == (3, True)


@pytest.mark.parametrize(
    ("written", "items", "words"),
    [
        ("101.0 101 102.0", (101, 102), "'101.0' as '101'"),
        ("101.0 101 85123A", ("101", "85123A"), "'101.0' as '101'"),
        ("101.0 102.0", ("101.0", "102.0"), "^$"),
        ("2.0 2", ("2", "2.0"), "kept apart"),
        ("007 7", ("007", "7"), "kept apart"),
        ("101 NULL", (101,), "took 'NULL'"),
        ("tea \\N", ("tea",), "for an empty cell"),
        ("101 NA", ("101", "NA"), "kept 'NA'"),
        ("tea None Nan", ("Nan", "None", "tea"), "^$"),
        ("4.00638E+12 12E34", ("12E34", "4.00638E+12"), r"lost digits in 1 row, such as '4.00638E\+12'"),
    ],
)  # fmt: skip
def test_items_that_a_tool_has_mangled(written, items, words):
    rows = "".join(f"u,1,{item}\n" for item in written.split())
    database, notes = read_noted(f"user,step,item\n{rows}", count=True)
    assert database.items == items
    assert re.search(words, unusual(notes))


def test_an_empty_code_gives_way_to_the_name():
    rows = "user,step,Item,SKU | u,1,tea, | u,2,mug, | u,3,jam,J1"
    assert read_noted(csv(rows))[0].items == ("jam", "mug", "tea")
    database, notes = read_noted(csv(rows.replace("mug,", "mug,M1")))
    assert (database.items, "pass item='Item'" in notes) == (("J1", "M1"), True)


def test_a_click_log_is_ordered_by_its_clicks():
    chance = random.Random(1)
    rows = ["year;month;day;order;country;session ID;page 2 (clothing model);colour;price;page"]
    for session in range(1, 500):
        for click in range(1, chance.randint(2, 9)):
            model = chance.randrange(40)
            day = f"2008;{4 + session // 100};{1 + session % 100 // 4}"
            rows.append(f"{day};{click};29;{session};A{model};{model % 7};{20 + model};1")
    database, notes = read_noted("\n".join(rows), item="page 2 (clothing model)")
    assert not database._store.sequences.joins.any()
    assert unusual(notes) == ""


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


def test_a_basket_file_is_read_item_by_item():
    rows = (
        "Transaction_ID,Date,Customer_Name,Product,Total_Items,Total_Cost | "
        "1,2022-01-21 06:27:29,Ann,\"['Milk', 'Bread']\",3,71.65 | 2,2022-03-01 13:01:21,Ann,['Jam'],2,25.93"
    )
    database, notes = read_noted(csv(rows))
    assert story(database) == "Bread + Milk -> Jam"
    assert "'Total_Cost' cannot be divided" in notes
    with pytest.raises(tusq.InputError, match="'Total_Cost' cannot be divided.*--count"):
        read_noted(csv(rows), utility="Total_Cost")
