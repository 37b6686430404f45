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
from tables import noted, read, story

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
def test_ordered_categories_that_differ_have_no_one_order(write):
    parts = [
        {"step": pd.Categorical(steps, steps, ordered=True), "sku": steps}
        for steps in (["noon", "dusk"], ["morning", "noon"])
    ]
    with pytest.raises(tusq.InputError, match="order"):
        read_parts(write, parts)
    for part in parts:
        part["step"] = part["step"].set_categories(["morning", "noon", "dusk"])
    parts[1]["sku"] = ["morning", "tea"]
    assert story(read_parts(write, parts)) == "morning -> noon + tea -> dusk"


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


@pytest.mark.parametrize("column", range(4))
def test_a_parquet_page_that_fails_its_checksum_is_refused(column):
    values = {"user": [7001, 7001], "day": [7002, 7003], "sku": [7004, 7005], "revenue": [7006, 1]}
    file, options = io.BytesIO(), {"compression": "none", "write_statistics": False}
    pyarrow.parquet.write_table(pa.table(values), file, write_page_checksum=True, **options)
    number = list(values.values())[column][0].to_bytes(8, "little")
    with pytest.raises(tusq.InputError, match="damaged.*checksum"):
        read(file.getvalue().replace(number, bytes(8), 1))


def test_parquet_loses_the_order_of_a_category_of_numbers():
    parts = [{"step": pd.Categorical([4, 1], [4, 1], ordered=True), "sku": ["a", "b"]}]
    assert story(read_parts(WRITERS[1], parts)) == "a -> b"
    with pytest.raises(tusq.InputError, match="'step' was an ordered category"):
        read_parts(WRITERS[0], parts)


def test_a_large_parquet_file_is_read_from_the_disk(tmp_path, monkeypatch):
    monkeypatch.setattr("tusq.io.open.source.LAZY_PARQUET_BYTES", 0)
    pd.DataFrame({"user": 1, "step": [2, 1], "sku": ["a", "b"]}).to_parquet(tmp_path / "sales")
    assert story(noted(tusq.read, tmp_path / "sales")[0]) == "b -> a"
