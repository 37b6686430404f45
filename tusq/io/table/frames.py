"""pandas, Polars and Arrow tables."""

from typing import Any

import pandas as pd
import pyarrow as pa

from tusq.errors import InputError, shown
from tusq.io.table.model import Table

NAME = "the frame"
FIRST_ROW = 0  # as iloc counts


def _spelled(value: object) -> str:
    # A fourth decimal keeps 1.234 from looking like a thousand.
    has_three_decimals = isinstance(value, float) and str(value)[-4:-3] == "."
    return f"{value}0" if has_three_decimals else str(value)


def from_series(series: Any) -> Any:
    """An Arrow array. A column of mixed types becomes text."""
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        codes, distinct = pd.factorize(series.astype(object).map(_spelled, na_action="ignore"))
        texts = [text.encode(errors="replace").decode() for text in distinct]
        return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), pa.array(texts))


def frame_table(frame: Any) -> Table:
    if isinstance(frame, pd.DataFrame):
        named_levels = [name for name in frame.index.names if name and name not in frame.columns]
        flat = frame.reset_index(named_levels) if named_levels else frame
        return Table(
            NAME,
            [str(name) for name in flat.columns],
            lambda columns: [from_series(flat.iloc[:, column]) for column in columns],
            FIRST_ROW,
        )
    if type(frame).__name__ == "LazyFrame":
        frame = frame.collect()
    try:
        table = frame.to_arrow() if hasattr(frame, "to_arrow") else frame
        table = pa.table(table)
    except (pa.ArrowException, TypeError, ValueError, AttributeError):
        raise InputError(f"expected a pandas, Polars or Arrow table, not {shown(frame)}") from None
    return Table(NAME, table.column_names, lambda columns: table.select(columns).columns, FIRST_ROW)
