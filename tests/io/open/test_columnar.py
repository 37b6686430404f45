"""Arrow's types in files and frames, and files whose columns differ in type."""

import io
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

import tusq
from tables import noted, story

WRITERS = [pyarrow.parquet.write_table, pyarrow.feather.write_feather]


def read_parts(write, parts, **options):
    files = [io.BytesIO() for _ in parts]
    for file, part in zip(files, parts, strict=True):
        write(pa.Table.from_pandas(pd.DataFrame({"user": "u", **part})), file)
        file.seek(0)
    return noted(tusq.read, files, **options)[0]


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize(
    "second",
    [pd.Categorical(map(str, range(100, 200))), pd.Categorical(range(100, 200)), range(100, 200)],
    ids=["text", "numbers", "plain"],
)
def test_the_categories_of_files_may_differ(write, second):
    first = pd.Categorical(map(str, range(100)))
    parts = [{"step": range(100), "sku": first}, {"step": range(100, 200), "sku": second}]
    assert story(read_parts(write, parts)) == " -> ".join(map(str, range(200)))


@pytest.mark.parametrize("write", WRITERS)
def test_the_orders_of_categories_are_put_together(write):
    parts = [
        {"step": pd.Categorical(steps, steps, ordered=True), "sku": steps}
        for steps in (["noon", "dusk"], ["morning", "noon"])
    ]
    assert story(read_parts(write, parts)) == "morning -> noon -> dusk"


@pytest.mark.parametrize("kind", ["decimal32", "decimal64", "decimal128", "decimal256"])
def test_decimals_of_every_width(kind):
    if not hasattr(pa, kind):
        pytest.skip("this PyArrow has no such type")
    numbers = pa.array([Decimal("2.50"), Decimal("1.25")], getattr(pa, kind)(6, 2))
    table = pa.table({"user": ["u", "u"], "step": numbers, "sku": ["a", "b"], "revenue": numbers})
    database = noted(tusq.Database.from_frame, table)[0]
    assert (story(database), database.utility) == ("b -> a", 3.75)


@pytest.mark.parametrize("used", [False, True])
@pytest.mark.parametrize("kind", ["Int128", "UInt128", "Object"])
def test_a_polars_column_that_arrow_has_no_type_for(kind, used):
    if not hasattr(pl, kind):
        pytest.skip("this Polars has no such type")
    odd = pl.Series([2**100, 2**100 + 1], dtype=getattr(pl, kind))
    frame = pl.DataFrame({"user": ["u", "u"], "step": [1, 2], "sku": ["a", "b"], "hash": odd})
    database = noted(tusq.Database.from_frame, frame, sequence="hash" if used else None)[0]
    assert len(database) == 1 + used


def test_a_basket_larger_than_a_block_is_sorted_and_summed(monkeypatch):
    monkeypatch.setattr("tusq.transform.itemsets.BLOCK_CELLS", 2)
    lists = [[["c", "a", "b", "a", "c", "a"], ["a"]], [["a", "a"], ["b", "a"]]]
    meant = [[{"a": 3, "b": 1, "c": 2}, {"a": 1}], [{"a": 2}, {"a": 1, "b": 1}]]
    assert noted(tusq.Database.from_sequences, lists)[0] == tusq.Database.from_sequences(meant)
