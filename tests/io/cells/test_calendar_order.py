"""Orders that a plain reading of the values would get wrong."""

import io
from datetime import UTC, datetime

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest

import tusq
from tables import noted, read, story


def from_columns(make=pa.table, header="date", **options):
    def database(times):
        items = list("abc")[: len(times)]
        frame = make({"user": ["u"] * len(times), header: times, "sku": items})
        return noted(tusq.Database.from_frame, frame, order=header, **options)[0]

    return database


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("month", ["12.2023", "01.2024"]),
        ("Monat/Jahr", ["12,2023", "1,2024"]),
        ("Periode", ["9.2023", "10.2023", "1.2024"]),
        ("anything", ["12.2023", "01.2024"]),
        ("month", ["2023.9", "2023.10"]),
        ("month", [122023, 12024]),
        ("Periode", ["012.2023", "001.2024"]),
        ("KW", ["52.2023", "01.2024"]),
        ("week", ["52/2023", "1/2024"]),
        ("quarter", ["4.2023", "1.2024"]),
    ],
)
def test_a_month_and_its_year_are_no_decimal_number(header, times):
    database = from_columns(header=header)(times)
    assert story(database) == " -> ".join("abc"[: len(times)])
    assert database._store.timeline.kind == "dates"


def test_decimals_under_another_header_stay_numbers():
    assert story(from_columns(header="time")(["12.2023", "1.2024"])) == "b -> a"


@pytest.mark.parametrize(("zone", "hour"), [("CET", 22), ("EET", 21), ("WET", 23), ("MET", 22)])
def test_a_stored_zone_has_summer_time(zone, hour):
    moments = [datetime(2024, 7, 1, each, 30, tzinfo=UTC) for each in (hour - 1, hour)]
    assert story(from_columns(period="day")(pa.array(moments, pa.timestamp("s", zone)))) == "a -> b"


def test_a_period_that_would_put_a_later_event_first_is_refused():
    data = "user,date,sku\nu,2024-01-05T00:10Z,a\nu,2024-01-04T19:30-05:00,b\n"
    assert story(read(data, period="week")) == "a + b"
    with pytest.raises(tusq.InputError, match="row 2: the times mix zone offsets"):
        read(data, period="day")


@pytest.mark.parametrize(
    "times",
    [
        ["1600-01-01", "2024-01-01", "9999-12-31"],
        ["2024-01-01T00:00:00.000000001", "2024-01-01T00:00:00.000000002"],
    ],
)
def test_the_timestamps_that_spark_writes(times):
    column = pa.array(times).cast(pa.timestamp("us" if len(times) == 3 else "ns"))
    items, saved = list("abc")[: len(times)], io.BytesIO()
    table = pa.table({"user": ["u"] * len(times), "date": column, "sku": items})
    pyarrow.parquet.write_table(
        table, saved, use_deprecated_int96_timestamps=True, store_schema=False
    )
    assert story(read(saved.getvalue())) == " -> ".join(items)


@pytest.mark.parametrize("times", [[11, 12, 1], ["11", "12", "1"], [2.5, 0.5], ["23:00", "00:30"]])
def test_an_ordered_category_keeps_its_order_whatever_it_holds(times):
    database = from_columns(pd.DataFrame, "fiscal")(pd.Categorical(times, times, ordered=True))
    assert story(database) == " -> ".join("abc"[: len(times)])


def test_a_polars_enum_keeps_its_order():
    times = pl.Series(["12", "1"], dtype=pl.Enum(["12", "1"]))
    assert story(from_columns(pl.DataFrame, "fiscal")(times)) == "a -> b"


def test_ordered_months_keep_their_order_within_a_year():
    months = pd.Categorical([12, 1, 12], [12, 1], ordered=True)
    frame = pd.DataFrame({"user": 1, "year": [2024, 2024, 2025], "month": months, "sku": [*"abc"]})
    assert story(noted(tusq.Database.from_frame, frame)[0]) == "a -> b -> c"


@pytest.mark.parametrize("times", [["9", "10"], [9, 10]])
def test_a_category_that_was_only_sorted_is_read_as_numbers(times):
    database = from_columns(pd.DataFrame, "step")(pd.Categorical(times, ordered=True))
    assert (story(database), database._store.timeline.kind) == ("a -> b", "numbers")


@pytest.mark.parametrize("times", [["31.12", "05.01"], ["12.23", "01.24"], [12.2019, 1.202]])
def test_part_of_a_date_is_not_sorted_as_a_decimal(times):
    with pytest.raises(tusq.InputError, match="is not a whole date"):
        from_columns()(times)


def test_an_order_that_parquet_has_lost_is_refused():
    months, saved = pd.Categorical([12, 1], [12, 1], ordered=True), io.BytesIO()
    pd.DataFrame({"user": 1, "month": months, "sku": ["a", "b"]}).to_parquet(saved)
    with pytest.raises(tusq.InputError, match="ordered"):
        read(saved.getvalue())
