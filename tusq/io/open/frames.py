"""pandas, Polars and Arrow tables."""

from typing import Any

import pandas as pd
import pyarrow as pa

from tusq.errors import InputError, shown
from tusq.io.base.options import Reading
from tusq.io.open.arrays import from_series, from_values
from tusq.io.open.columnar import N_ROWS_SAMPLED, arrow_table, columnar_table
from tusq.io.open.old_table import Table

NAME = "the frame"
FIRST_ROW = 0  # as iloc counts


def _pandas_table(frame: Any) -> Table:
    named_levels = [name for name in frame.index.names if name and name not in frame.columns]
    flat = frame.reset_index(named_levels) if named_levels else frame
    return Table(
        NAME,
        [str(name) for name in flat.columns],
        lambda columns: [from_series(flat.iloc[:, column]) for column in columns],
        FIRST_ROW,
        sample=lambda columns: [from_series(flat.iloc[:N_ROWS_SAMPLED, i]) for i in columns],
        is_columnar=True,
    )


def _from_polars(series: Any) -> Any:
    """Arrow has no 128-bit integers and no Python objects, so those go by their values."""
    if "Int128" in str(series.dtype) or "Object" in str(series.dtype):
        return from_values(series.to_list())
    return series.to_arrow()


def _polars_table(frame: Any, reading: Reading) -> Table:
    columns = frame.get_columns()
    schema = pa.schema([(each.name, _from_polars(each[:1]).type) for each in columns])

    def load(places: list[int], is_sample: bool) -> list[Any]:
        return [_from_polars(columns[i][: N_ROWS_SAMPLED if is_sample else None]) for i in places]

    return columnar_table(NAME, schema, load, FIRST_ROW, reading)


def drain_stream(frame: Any) -> Any:
    """A table in place of a stream of batches, which may be waiting on a pipe."""
    if not isinstance(frame, pa.RecordBatchReader):
        return frame
    try:
        return pa.Table.from_batches(list(frame), frame.schema)
    except (pa.ArrowInvalid, OSError) as error:
        raise InputError(f"cannot read the stream of batches: {error}") from None


def frame_table(frame: Any, reading: Reading) -> Table:
    if isinstance(frame, pd.DataFrame):
        return _pandas_table(frame)
    if type(frame).__name__ == "LazyFrame":
        frame = frame.collect()
    if hasattr(frame, "get_columns") and hasattr(frame, "to_arrow"):
        return _polars_table(frame, reading)
    try:
        table = frame.to_arrow() if hasattr(frame, "to_arrow") else frame
        table = pa.table(table)
    except (pa.ArrowException, TypeError, ValueError, AttributeError):
        raise InputError(f"expected a pandas, Polars or Arrow table, not {shown(frame)}") from None
    return arrow_table(NAME, table, FIRST_ROW, reading)
