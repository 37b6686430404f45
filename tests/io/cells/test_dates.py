"""Dates and times as people write them."""

import re

import pandas as pd
import pyarrow as pa
import pytest

import tusq
from tables import noted, read, read_noted, story, text


def ordered(written, **options):
    """The pattern that one customer makes by buying a, b, c at these times."""
    rows = [["u", f'"{cell}"', item] for cell, item in zip(written, "abcd", strict=False)]
    return str(
        tusq.query(read(text(rows, ["user", "date", "sku"]), order="date", **options), top_k=1)[0]
    )


@pytest.mark.parametrize(
    "written",
    [
        ["10", "9", "9.0"],
        ["45322.5", "45322.25", "45322.250"],
        ["2024-02-01", "2024-01-31", "2024-01-31 00:00"],
        ["2024/2/1", "2024/1/31", "2024/01/31"],
        ["01/02/2024", "31/01/2024", "31/1/2024"],
        ["2/1/24 0:00", "1/31/24 9:05", "1/31/24 09:05"],
        ["01.02.2024", "02.01.2024", "2.1.2024"],
        ["1 Feb 2024", "31-Jan-24", "Wednesday, January 31st, 2024"],
        ["1. März 2024", "3 févr. 2024", "2024年2月3日"],
        ["Feb 2024", "Dec 2023", "2023-12"],
        ["1/31/2024 1:00 PM", "1/31/2024 12:30 am", "1/31/2024 0:30"],
        ["2024-01-31T09:00:00-05:00", "2024-01-31T12:00:00Z", "2024-01-31 13:00 +0100"],
        [
            "2024-01-31 09:00:00.000000002",
            "2024-01-31 09:00:00.000000001",
            "2024-01-31T09:00:00,000000001",
        ],
        ["10:00", "9:30", "09:30:00"],
        ["9999-12-31", "1600-01-01", "1600-01-01"],
    ],
    ids=str,
)
def test_spellings_of_order_are_never_compared_as_text(written):
    assert ordered(written) == "b + c -> a"


def test_day_and_month_that_could_be_swapped_need_the_option():
    written = ["01/02/2024", "02/01/2024"]
    with pytest.raises(tusq.InputError, match="row 2: '01/02/2024' .*--dayfirst"):
        ordered(written)
    assert (ordered(written, dayfirst=True), ordered(written, dayfirst=False)) == (
        "b -> a",
        "a -> b",
    )
    assert ordered(["01/02/2024", "01/03/2024"]) == "a -> b"  # the same either way


def test_dotted_dates_are_day_first():
    assert ordered(["01.02.2024", "02.01.2024"]) == "b -> a"


@pytest.mark.parametrize(
    ("written", "words"),
    [
        (["2024-05-01", "13/01/2024"], "mistaken days for months"),
        (["2024-01-05 10:00", "2024-01-05T09:00-05:00"], "has no zone, though others do"),
        (["2024-01-05 10:00 Mars/Olympus"], "unknown zone"),
    ],
)
def test_dates_that_do_not_go_together_are_refused(written, words):
    with pytest.raises(tusq.InputError, match=words):
        ordered(written)


@pytest.mark.parametrize(
    "written",
    [
        ["2024-01-31", "soon"],
        ["2024-01-31", "2024-02-30"],
        ["2024-01-31", "2024-01-31 25:00"],
        ["2024-01-31", "17"],
        ["31/01/2024", "01/31/2024"],
    ],
    ids=str,
)
def test_what_is_no_date_is_refused(written):
    with pytest.raises(tusq.InputError, match="row 3: .*not a number or a date"):
        ordered(written)


@pytest.mark.parametrize(
    ("period", "pattern"),
    [
        (None, "a -> b -> c -> d"),
        ("hour", "a + b -> c -> d"),
        ("day", "a + b + c -> d"),
        ("week", "a + b + c -> d"),
        ("month", "a + b + c + d"),
    ],
)
def test_a_period_merges_events(period, pattern):
    sunday = "2024-01-07"
    written = [f"{sunday} 09:00", f"{sunday} 09:59", f"{sunday} 23:00", "2024-01-08 00:00"]
    assert ordered(written, period=period) == pattern


def test_a_week_runs_from_monday_to_sunday():
    assert ordered(["20240101", "20240107", "20240108"], period="week") == "a + b -> c"


def test_a_day_is_the_local_one():
    written = ["2024-01-31T08:00:00-05:00", "2024-01-31T22:00:00-05:00"]
    assert ordered(written, period="day") == "a + b"
    moments = pd.to_datetime(written).tz_convert("America/New_York")
    frame = pd.DataFrame({"user": 1, "date": moments, "sku": ["a", "b"]})
    database, _ = noted(tusq.Database.from_frame, frame, period="day")
    assert str(tusq.query(database, top_k=1)[0]) == "a + b"


def test_a_period_of_plain_numbers_is_refused():
    with pytest.raises(tusq.InputError, match="period needs dates"):
        ordered(["1", "2"], period="day")


def moments(written, header="date", **options):
    """Each value's time as read, in order, and the notes."""
    rows = [["u", f'"{cell}"', "a"] for cell in written]
    database, notes = read_noted(text(rows, ["user", header, "sku"]), count=True, **options)
    store = database._store
    places = range(1, len(store.sequences.items) + 1)
    return [store.timeline.when(store.sequences, 0, place) for place in places], notes


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *[(each, "2024-01-25") for each in ("20240125", "25012024", "1252024", "45316")],
        *[(each, "2024-01-25") for each in ("2024-W04-4", "25 stycznia 2024", "25 января 2024 г.")],
        *[(each, "2024-01-01") for each in ("202401", "2024Q1", "Q1 2024", "2024-W01")],
        *[
            (each, "2024-01-25 21:30")
            for each in (
                *("1706218200", "1706218200000", "1706218200000000", "1706218200000000000"),
                *("1706218200.0", "45316.8958333333", "202401252130", "20240125213000"),
                *("20240125T2130", "20240125T213000Z", "25-JAN-24 09.30.00.000000 PM"),
                *("25.1.2024 21.30", "25/01/2024 21h30", "25.01.2024, 21:30 Uhr"),
                *("Thu Jan 25 21:30:00 2024", "21:30 25/01/2024", "2024/1/25 下午9:30"),
                "2024년 1월 25일 오후 9:30",
            )
        ],
        *[
            (each, "2024-01-25 21:30-08:00")
            for each in (
                *("Jan 25, 2024 9:30:00 PM PST", "[25/Jan/2024:21:30:00 -0800]"),
                *("Thu Jan 25 21:30:00 PST 2024", "2024-01-25 21:30:00 -0800 PST"),
                "Thu Jan 25 2024 21:30:00 GMT-0800 (Pacific Standard Time)",
                *("2024-01-25 21:30 America/Los_Angeles", "2024-01-25 9:30 pm PT"),
                "2024-01-25T21:30-08:00[America/Los_Angeles]",
            )
        ],
    ],
)
def test_rarer_spellings_of_a_date(written, meant):
    assert moments([written])[0] == [meant]


@pytest.mark.parametrize(
    ("written", "meant", "words"),
    [
        (["01012024", "31122023"], ["2023-12-31", "2024-01-01"], ""),
        (["24/01/13", "23/12/25"], ["2023-12-25", "2024-01-13"], "first number .* year"),
        (["240113", "231225"], ["2023-12-25", "2024-01-13"], "first number .* year"),
        (["240203", "240105"], ["2024-01-05", "2024-02-03"], "first number .* year"),
        (["13/01/24", "25/12/23"], ["2023-12-25", "2024-01-13"], ""),
        (["130124", "251223"], ["2023-12-25", "2024-01-13"], ""),
        (["15/01/23", "15/01/20"], ["2020-01-15", "2023-01-15"], "last number .* year"),
        (["01/02/2024", "01/03/2024"], ["2024-01-02", "2024-01-03"], "gaps are not.*--dayfirst"),
        (["1704067200000", "1704153600"], ["2024-01-01", "2024-01-02"], ""),
    ],
    ids=str,
)
def test_what_the_column_as_a_whole_settles(written, meant, words):
    found, notes = moments(written)
    assert found == meant
    assert re.search(words or "^$", notes.partition("\n")[2])


def test_numbers_stay_numbers_under_a_name_that_is_no_time():
    assert moments(["45316", "1706218200"], "step")[0] == ["45316", "1706218200"]
    assert moments(["45316"], "time")[0] == ["45316"]


@pytest.mark.parametrize("zone", ["+01:00", "Europe/Paris"])
def test_a_stored_zone_gives_the_local_day(zone):
    stamps = pa.array([1706137200, 1706220000], pa.timestamp("s", zone))  # 00:00 and 23:00 there
    table = pa.table({"user": [1, 1], "date": stamps, "sku": ["a", "b"]})
    assert story(noted(tusq.Database.from_frame, table, period="day")[0]) == "a + b"
