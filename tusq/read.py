"""The public readers."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal, Unpack

from tusq.database import Database, loaded
from tusq.io.options import Prices, Source, TableOptions, checked


def _read(source: Source, kind: str | None, options: Mapping[str, Any]) -> Database:
    from tusq.io.dispatch import from_source

    return loaded(partial(from_source, source, kind, checked(options, TableOptions)))


def read(source: Source, **options: Unpack[TableOptions]) -> Database:
    """Reads SPMF text or a table, told apart by content. See `read_spmf` and `read_table`."""
    return _read(source, None, options)


def read_spmf(
    source: Source,
    *,
    prices: Prices | None = None,
    negative: Literal["error", "drop"] = "error",
    encoding: str | None = None,
) -> Database:
    """Reads SPMF text such as ``1[5] 3[2] -1 2[7] -1 -2``, from a path or an open file.

    With `prices`, a mapping or a file, the numbers in brackets are quantities; without, they are
    utilities. ``negative="drop"`` leaves out the q-items with a negative one.
    """
    return _read(source, "spmf", {"prices": prices, "negative": negative, "encoding": encoding})


def read_table(source: Source, **options: Unpack[TableOptions]) -> Database:
    """Reads a CSV, TSV, xlsx or Parquet file with one row per sale or event.

    Columns that are not named are guessed from their headers, with a DataWarning that says how.

    Parameters
    ----------
    sequence, order, item
        The columns that say who, when and what. Rows of one sequence with the same order value
        form an itemset.
    utility, quantity, price, prices, count
        A row's utility: one column; or the quantity times a price column or a price table; or,
        with ``count=True``, 1.
    label
        A column of descriptions to show beside the items.
    period
        "hour", "day", "week" or "month", to merge the events in each.
    negative
        "drop" leaves out rows with a negative quantity or utility. The default refuses them.
    dayfirst, decimal, encoding, delimiter, sheet
        These settle what the file leaves ambiguous.
    """
    return _read(source, "table", options)
