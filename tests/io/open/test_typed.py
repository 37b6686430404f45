"""Tables whose values have types: Parquet, Feather, frames, JSON and XES."""

import gzip
import io
import json
import uuid
import warnings
from datetime import UTC, date, datetime, timedelta, timezone

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

import tusq
from tables import EXPECTED, HEADER, ROWS, noted, read, read_noted

make = tusq.Database.from_sequences
FRAME = pd.DataFrame(ROWS, columns=HEADER).astype({"Quantity": int, "Unit Price": float})
DATED = FRAME.astype({"Order Date": "datetime64[ns]"})
RECORDS = FRAME.to_dict("records")


def written(write, *arguments, **options):
    saved = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        write(*arguments, saved, **options)
    return saved.getvalue()


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


POLARS = pl.DataFrame(RECORDS)
FILES = {
    "parquet": DATED.to_parquet(),
    "parquet with an index": DATED.set_index("Customer ID").to_parquet(),
    "parquet periods": DATED.assign(**{HEADER[1]: DATED[HEADER[1]].dt.to_period("D")}).to_parquet(),
    "feather": written(DATED.to_feather),
    "feather zstd in pieces": written(DATED.to_feather, compression="zstd", chunksize=1),
    "polars ipc": written(POLARS.write_ipc),
    "arrow stream": written(POLARS.write_ipc_stream),
    "json lines": lines(RECORDS),
    "json lines, windows": lines(RECORDS).replace("\n", "\r\n\r\n").encode("utf-16"),
    "json lines, indented": "\n".join(json.dumps(record, indent=2) for record in RECORDS),
    "json lines, any order": lines([RECORDS[0], *(dict(reversed(r.items())) for r in RECORDS[1:])]),
    "json lines, mixed types": lines([dict(zip(HEADER, ROWS[0], strict=True)), *RECORDS[1:]]),
    "json lines, gzip": gzip.compress(lines(RECORDS).encode()),
    "json lines, mongo": lines(r | {HEADER[1]: {"$date": r[HEADER[1]]}} for r in RECORDS),
    "json in a fence": f"```json\n// sales\n{lines(RECORDS)}```\n",
    "json by id": json.dumps(
        {"sales": {f"-k{n}": r | {f"x{n}": 1} for n, r in enumerate(RECORDS)}}
    ),
    "json pages": lines([RECORDS[:2], [], RECORDS[2:]]),
    "json in an envelope": json.dumps({"count": 4, "next": None, "results": RECORDS}),
    "json rows": json.dumps([HEADER, *ROWS]),
    "json columns": json.dumps(FRAME.to_dict("list")),
    **{
        f"json {orient}": FRAME.to_json(orient=orient)
        for orient in ("records", "columns", "index", "split", "table")
    },
}


@pytest.mark.parametrize("data", FILES.values(), ids=FILES)
def test_it_reads_the_same_as_the_clean_file(data):
    assert read(data) == EXPECTED


@pytest.mark.parametrize("kind", ["parquet", "feather", "arrow stream"])
def test_a_cut_off_file(kind):
    with pytest.raises(tusq.InputError, match="damaged or cut-off"):
        read(FILES[kind][:-30])


def test_the_first_version_of_feather_is_refused():
    with pytest.raises(tusq.InputError, match="first version"):
        read(b"FEA1" + bytes(100) + b"FEA1")


@pytest.mark.parametrize("write", [pq.write_table, pyarrow.feather.write_feather])
@pytest.mark.parametrize("kind", [pa.binary(16), pa.binary(), pa.large_binary(), "uuid"], ids=str)
def test_ids_of_bytes(kind, write):
    if kind == "uuid":
        kind = pa.uuid() if hasattr(pa, "uuid") else pytest.skip("this PyArrow has no UUID type")
    ids = pa.array([uuid.UUID(int=n << 120).bytes for n in (200, 200, 255, 255)], kind)
    assert (
        read(written(write, pa.Table.from_pandas(DATED).set_column(0, HEADER[0], ids))) == EXPECTED
    )


def test_the_fields_of_a_record_are_columns():
    records = [{"who": {"id": 7}, "day": day, "what": {"page": {"url": "/"}}} for day in (1, 2)]
    for data in (lines(records), written(pq.write_table, pa.Table.from_pylist(records))):
        assert read(data, sequence="who.id", item="what.page.url") == make([["/", "/"]])


ORDERS = [
    {
        "customer": 7,
        "date": 1,
        "items": [{"sku": "a", "qty": 2, "price": 3}, {"sku": "b", "qty": 1, "price": 1}],
    },
    {"customer": 7, "date": 2, "items": [{"sku": "a", "qty": 1, "price": 3}], "tags": [{"k": 1}]},
]


@pytest.mark.parametrize(
    "data",
    [
        lines(ORDERS),
        json.dumps({"orders": ORDERS}),
        json.dumps({"orders": {"A": ORDERS[0], "B": ORDERS[1]}}),
        written(pq.write_table, pa.Table.from_pylist(ORDERS)),
    ],
    ids=["lines", "document", "by id", "parquet"],
)
@pytest.mark.parametrize("options", [{}, {"item": "sku"}])
def test_the_lines_of_an_order_are_rows(data, options):
    assert read(data, **options) == make([[{"a": 6, "b": 1}, {"a": 3}]])


def test_json_numbers_are_exact():
    data = '{"user": 1, "day": 1, "sku": 9007199254740993, "utility": 12345678.123456789}'
    database = read(data)
    assert database.items == (9007199254740993,)
    assert database._store.sequences.utilities.tolist() == [12345678123456789]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (lines(RECORDS)[:-9], "line 4: the JSON that starts here breaks"),
        (lines(RECORDS) + "\n7\n", "line 6: expected a record"),
        (lines([*RECORDS, RECORDS[0] | {"Quantity": "x"}]), "line 5: 'x' in column 'Quantity'"),
        (json.dumps([*RECORDS, RECORDS[0] | {"Quantity": "x"}]), "record 5: 'x'"),
        ("[" * 100_000, "nested too deeply"),
        (lines({str(n): 1} for n in range(1001)), "over 1,000 different fields"),
        ('[["k1", 1, "tea"], ["k1", 2, "jam"]]', "--no-header"),
        ("{}", "no usable rows"),
        ("[]", "no sequences"),
    ],
    ids=range(9),
)
def test_bad_json(data, words):
    with pytest.raises(tusq.InputError, match=words):
        read(data)


def order_of(values, save=None):
    """The itemsets that the items 0, 1, ... make at these times."""
    frame = pd.DataFrame({"user": 1, "date": values, "sku": range(len(values))})
    database = read(save(frame)) if save else noted(tusq.Database.from_frame, frame)[0]
    return str(tusq.query(database, top_k=1, threads=1)[0])


EAST = timezone(timedelta(hours=5))


@pytest.mark.parametrize(
    "values",
    [
        [date(2024, 1, 5), datetime(2024, 1, 5, 17), datetime(2024, 1, 5, 9)],
        [date(2024, 1, 5), pd.Timestamp("2024-01-05 17:00"), "2024-01-05 09:00"],
        [datetime(2024, 1, 5), date(2024, 1, 6), datetime(2024, 1, 5, 9)],
        [datetime(2024, 1, 5, h, tzinfo=zone) for h, zone in ((1, UTC), (9, UTC), (12, EAST))],
        [pd.Timestamp(2024, 1, 5) + pd.Timedelta(n, "ns") for n in (1, 3, 2)],
        [pd.Period(month, "M") for month in ("2023-12", "2024-10", "2024-02")],
    ],
    ids=range(6),
)
def test_a_column_of_objects_keeps_its_times(values):
    assert order_of(pd.Series(values, dtype=object)) == "0 -> 2 -> 1"


NUMBERS = pd.Series([3, 150, 20, 4])
BINS = {
    "cut": pd.cut(NUMBERS, [0, 5, 100, 1000]),
    "qcut": pd.qcut(NUMBERS, [0, 0.5, 0.75, 1]),
    "labels": pd.cut(NUMBERS, [0, 5, 100, 1000], labels=["low", "mid", "high"]),
    "dates": pd.cut(pd.to_datetime(NUMBERS, unit="D"), pd.to_datetime([0, 5, 100, 1000], unit="D")),
    "objects": pd.cut(NUMBERS, [0, 5, 100, 1000]).astype(object),
    "intervals": pd.cut(NUMBERS, [0, 5, 100, 1000]).astype("interval[int64, right]"),
}


@pytest.mark.parametrize("bins", BINS.values(), ids=BINS)
def test_bins_come_in_their_own_order(bins):
    assert order_of(bins) == "0 + 3 -> 2 -> 1"


def test_bins_in_a_file():
    assert order_of(BINS["labels"], lambda frame: written(frame.to_feather)) == "0 + 3 -> 2 -> 1"
    assert order_of(BINS["intervals"], pd.DataFrame.to_parquet) == "0 + 3 -> 2 -> 1"


def test_objects_of_other_kinds():
    users = [uuid.UUID(int=1), uuid.UUID(int=1), None]
    frame = pd.DataFrame({"user": users, "day": [1, 2, 3], "sku": [("a", "b"), "c", {"d"}]})
    assert noted(tusq.Database.from_frame, frame)[0] == make([[["a", "b"], "c"], ["d"]])


def event(name, hour=None, more=""):
    time = f'<date key="time:timestamp" value="2024-01-01T{hour:02}:00:00+01:00"/>' if hour else ""
    return f'<event><string key="concept:name" value="{name}"/>{time}{more}</event>'


def log(*traces, head='<?xml version="1.0" encoding="UTF-8" ?>\n<!-- made by hand -->\n'):
    defaults = '<global scope="event"><string key="concept:name" value="__INVALID__"/></global>'
    body = "".join(
        f'<trace>{"".join(events)}<string key="concept:name" value="{name}"/></trace>'
        for name, *events in traces
    )
    return f'{head}<log xmlns="http://www.xes-standard.org/">{defaults}{body}</log>'


NESTED = '<list key="parts"><values><string key="concept:name" value="no"/></values></list>'
TRACES = ("c1", event("pay &amp; go", 11), event("café", 9, NESTED)), ("c2", event("café", 9))
VISITS = make([["café", "pay & go"], ["café"]])


@pytest.mark.parametrize(
    "data",
    [
        log(*TRACES),
        log(*TRACES, head=""),
        gzip.compress(log(*TRACES).encode()),
        log(*TRACES).replace("UTF-8", "UTF-16").encode("utf-16"),
        log(*TRACES).replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    ],
    ids=range(5),
)
def test_an_xes_log(data):
    database, notes = read_noted(data)
    assert (database, "UTF-8" in notes) == (VISITS, False)
    assert tusq.explain(database, "café")[0].sequence == "c1"


def test_traces_stay_apart_and_events_with_no_time_keep_their_order():
    data = log(("c", event("café", 9), event("pay &amp; go")), ("c", event("café")), ("empty",))
    database, notes = read_noted(data)
    assert database == VISITS
    assert all(words in notes for words in ("numbered the traces", "file's order", "no events"))


def test_costs_and_stages_in_a_log():
    more = '<string key="lifecycle:transition" value="{}"/><float key="cost:total" value="{}"/>'
    data = log(
        ("c", event("a", 1, more.format("start", 1)), event("a", 2, more.format("complete", 2.125)))
    )
    database, notes = read_noted(data)
    assert (database.utility, "lifecycle:transition" in notes) == (2.125, True)
    assert read(data, where={"lifecycle:transition": "start"}).utility == 1


def test_events_of_one_moment_keep_the_order_of_their_trace():
    assert read(log(("c", event("b", 9), event("a", 9), event("c", 9)))) == make([["b", "a", "c"]])


def test_a_document_with_several_tables_needs_a_choice():
    data = json.dumps({"data": {"sales": RECORDS, "wishes": RECORDS[:1]}, "tags": [{"id": 1}]})
    with pytest.raises(tusq.InputError, match="'data.sales' or 'data.wishes'.*--sheet"):
        read(data)
    assert read(data, sheet="data.sales") == EXPECTED


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE log [<!ENTITY x "xx"><!ENTITY e "&x;&x;&x;&x;">]>',
        '<!DOCTYPE log [<!ENTITY e SYSTEM "{path}">]>',
        '<!DOCTYPE log [<!ENTITY % p SYSTEM "{path}"> %p;]>',
        '<!DOCTYPE log SYSTEM "{path}">',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_refused(doctype, encoding, tmp_path):
    (tmp_path / "other").write_text('<!ENTITY e "read">')
    data = log(("c", event("&e;", 1)), head=doctype.format(path=(tmp_path / "other").as_uri()))
    with pytest.raises(tusq.InputError, match="DOCTYPE.*remove it"):
        read(data.encode(encoding))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (log(*TRACES)[:-20], "cut-off XES.*line 3"),
        (log(), "no trace with events"),
        (log(*TRACES).replace("T11", "T99"), "event 1: .*not a number or a date"),
    ],
    ids=range(3),
)
def test_a_bad_log(data, words):
    with pytest.raises(tusq.InputError, match=words):
        read(data)
