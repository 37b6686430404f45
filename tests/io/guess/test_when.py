# ruff: noqa: E501
"""Which columns say when."""

import random

import pytest

import tusq
from tables import csv, read, read_noted, stories, story, unusual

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
    "text",
    [
        "date,order,qty | 2024-01-06,903,1 | 2024-01-05,902,1 | 2024-01-05,901,1",
        "date,seq,qty | 2024-01-06,1,1 | 2024-01-05,2,1 | 2024-01-05,1,1",
        "invoice,date,seq | 8,2024-01-06,1 | 7,2024-01-05,2 | 7,2024-01-05,1",
        "date,checkout | 2024-01-06,08:00 | 2024-01-05,17:30 | 2024-01-05,09:00",
        "step,tag | 2,1 | 1,7 | 1,9",
        "step,data | 2,1 | 1,7 | 1,9",
        "time,year | 2,1999 | 1,2004 | 1,2010",
        "date,time | 2024-01-06,12 | 2024-01-05,35 | 2024-01-05,95",
        "date,position | 2024-01-06,1 | 2024-01-05,2 | 2024-01-05,1",
        "order_date,ship_time | 2024-01-06,08:00 | 2024-01-05,17:30 | 2024-01-05,09:00",
        "order_date,created_at | 2024-01-06,2020-01-06 08:00 | 2024-01-05,2020-01-05 17:30 | 2024-01-05,2020-01-05 09:00",
        "order_id,order_date,created_at | 2,2024-01-06,2024-01-06 08:00 | 1,2024-01-05,2024-01-05 09:01 | 1,2024-01-05,2024-01-05 09:00",
        "order_number,order_hour_of_day | 2,8 | 1,18 | 1,18",
    ],
)  # fmt: skip
def test_a_basket_is_not_parted_by_what_may_be_no_time(text):
    assert story(read(timed(text))) == "a + b -> c"


@pytest.mark.parametrize(
    "header", ["start_time,end_time", "Start Timestamp,Complete Timestamp", "start_timestamp,time:timestamp"]
)  # fmt: skip
def test_of_a_start_and_an_end_the_start_orders(header):
    rows = "1,a,2024-01-05 09:00,2024-01-05 12:00 | 1,b,2024-01-05 10:00,2024-01-05 11:00"
    assert story(read(csv(f"case,activity,{header} | {rows}"))) == "a -> b"


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("user,hour,item | u,9,a | u,8,b", "cannot tell which column is the order"),
        ("user,time,item | u,09:00,a | u,08:00,b", "no column says which day"),
        ("user,order_id,seq,item | u,7,1,a | u,7,2,b | u,9,1,c", "starts again in each 'order_id'"),
        ("user,date,item | u,,a | u,,b | u,2024-01-05,c", "'date' is empty in 2 rows"),
        ("user,order_date,invoice_date,item | u,2024-01-05,2024-01-07,a | u,2024-01-06,2024-01-07,b", "could be 'order_date' or 'invoice_date'"),
        ("user,date,tz,item | u,2024-01-05 09:00,EST,a | u,2024-01-05 12:00,CET,b", "'tz' changes"),
    ],
)  # fmt: skip
def test_what_is_no_time_is_refused(rows, words):
    with pytest.raises(tusq.InputError, match=words):
        read(csv(rows))


@pytest.mark.parametrize(
    "rows",
    [
        "user,time,item | u,08:00,a | u,09:00,b",
        "session,time,item | u,09:00,b | u,08:00,a",
        "user,date,tz,item | u,2024-01-05 09:00,EST,a | u,2024-01-09 12:00,CET,b",
        "user,date,tz,item | u,2024-01-05 09:00Z,EST,a | u,2024-01-05 12:00Z,CET,b",
        "user,timestamp,tz,item | u,1704445200,EST,a | u,1704448800,CET,b",
        "user,step,store_id,item | u,1,7,a | u,2,7,b",
    ],
)
def test_a_time_that_is_in_no_doubt_is_taken(rows):
    assert stories(read(csv(rows))) == {"u": "a -> b"}


def test_only_completed_events_count_unless_asked_for():
    rows = csv("case,time,activity,lifecycle | 1,1,a,start | 1,2,a,complete | 1,3,b,")
    assert story(read(rows)) == "a -> b"
    assert story(read(rows, where="lifecycle=start")) == "a"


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
