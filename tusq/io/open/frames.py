"""pandas, Polars and Arrow tables, and what the readers of Parquet and Feather share with them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from tusq.data import limits
from tusq.errors import InputError, shown
from tusq.io.base.options import Reading
from tusq.io.base.table import Deferred, Part, Table
from tusq.io.cells.arrays import chunked, from_values
from tusq.io.open.nested import flatten


def _from_pandas(series: Any) -> Any:
    """A column of mixed types becomes text, and bins become ordered text."""
    if isinstance(series.dtype, pd.SparseDtype):
        series = series.sparse.to_dense()
    held = pd.api.types.infer_dtype(series) if series.dtype == object else ""
    if held in ("interval", "period"):
        series = series.infer_objects()
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if isinstance(series.dtype, pd.IntervalDtype):
        series = series.astype("category").cat.as_ordered()
    if isinstance(series.dtype, pd.CategoricalDtype):
        names, codes = series.cat.categories, series.cat.codes.to_numpy("int32")
        names = names.astype(str) if isinstance(names, pd.IntervalIndex) else names
        values = chunked(_from_pandas(names.to_series())).combine_chunks()
        indices = pa.array(codes, mask=codes < 0)
        return pa.DictionaryArray.from_arrays(indices, values, ordered=bool(series.cat.ordered))
    if held in ("", "string", "integer", "floating"):
        with suppress(pa.ArrowInvalid, NotImplementedError, OverflowError, TypeError, ValueError):
            return pa.array(series, from_pandas=True)
    values = series.to_numpy(object, copy=True)
    values[series.isna().to_numpy()] = None
    return from_values(values.tolist())


def _from_polars(series: Any) -> Any:
    """Arrow has no 128-bit integers and no Python objects, so those go by their values."""
    is_foreign = "Int128" in str(series.dtype) or "Object" in str(series.dtype)
    return from_values(series.to_list()) if is_foreign else series.to_arrow()


def _plain(array: Any) -> Any:
    """Without the types of pandas' own."""
    if "extension<pandas." not in str(array.type):
        return array
    if pa.types.is_dictionary(array.type):
        array = pa.chunked_array([c.dictionary.take(c.indices) for c in chunked(array).chunks])
    return _from_pandas(pa.table([array], ["x"]).to_pandas()["x"])


def typed_table(
    part: Part, schema: Any, n_rows: int, load: Callable[[int, int], Any], reading: Reading
) -> Table:
    """`load` takes a place in the schema, and how many of the first rows are wanted."""
    if n_rows > limits.MAX_Q_ITEMS:
        raise InputError(f"{part.name} has over {limits.MAX_Q_ITEMS:,} rows. Split or sample it")

    def plain(place: int, n_wanted: int) -> Any:
        return _plain(load(place, n_wanted))

    columns = [Deferred(partial(plain, place)) for place in range(len(schema))]
    return flatten(Table(part.name, schema.names, columns, n_rows, (part,)), schema.types, reading)


def arrow_table(part: Part, table: Any, reading: Reading) -> Table:
    return typed_table(part, table.schema, len(table), lambda at, n: table.column(at)[:n], reading)


@contextmanager
def refusing_damage(name: str, kind: str) -> Iterator[None]:
    """For PyArrow's reading of a file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (TypeError, pa.ArrowNotImplementedError) as error:
        raise InputError(
            f"{name} has a column of a type that PyArrow cannot read back ({error}). "
            "Save it as numbers, dates or text"
        ) from None
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} is a damaged or cut-off {kind} file: {error}") from None


def learn_pandas_types() -> None:
    """pandas tells Arrow of its periods and intervals only when it first converts one."""
    pa.array(pd.array([], "period[D]"))


def drain_stream(frame: Any) -> Any:
    """A table in place of a stream of batches, which may be waiting on a pipe."""
    if not isinstance(frame, pa.RecordBatchReader):
        return frame
    with refusing_damage("the stream of batches", "Arrow"):
        return pa.Table.from_batches(list(frame), frame.schema)


def frame_table(name: str, frame: Any, reading: Reading) -> Table:
    part = Part(name, 0, 0)  # its rows count from 0, as in iloc
    if type(frame).__name__ == "LazyFrame":
        frame = frame.collect()
    if isinstance(frame, pd.DataFrame):
        levels = [level for level in frame.index.names if level and level not in frame.columns]
        frame = frame.reset_index(levels) if levels else frame
        columns = [series for _, series in frame.items()]
        schema = pa.schema([(str(header), pa.null()) for header in frame.columns])
        return typed_table(
            part, schema, len(frame), lambda at, n: _from_pandas(columns[at].iloc[:n]), reading
        )
    if hasattr(frame, "get_columns") and hasattr(frame, "to_arrow"):
        columns = frame.get_columns()
        schema = pa.schema([(each.name, _from_polars(each[:1]).type) for each in columns])
        return typed_table(
            part, schema, len(frame), lambda at, n: _from_polars(columns[at][:n]), reading
        )
    try:
        table = pa.table(frame.to_arrow() if hasattr(frame, "to_arrow") else frame)
    except (pa.ArrowException, TypeError, ValueError, AttributeError):
        raise InputError(f"expected a pandas, Polars or Arrow table, not {shown(frame)}") from None
    return arrow_table(part, table, reading)
