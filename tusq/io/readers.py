"""The public readers. Each imports its format only when it is called."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, Unpack

from tusq.database import Database, loaded
from tusq.errors import InputError, require
from tusq.io.options import FrameOptions, Prices, Source, TableOptions, check
from tusq.store import Store

_SPMF_OPTIONS = {"prices", "negative", "encoding"}


def _require_tables() -> None:
    for module in ("pyarrow", "pandas"):
        require(module, "tables", "reading a table")


def _read(source: Source, kind: str | None, options: Mapping[str, Any]) -> Database:
    from tusq.io.encoding import normalised
    from tusq.io.prices import read_prices
    from tusq.io.source import load
    from tusq.io.spmf import from_spmf, looks_like_spmf

    check(options, TableOptions)

    def read_store(notes: list[str], checkpoint: Callable[[], None]) -> Store:
        content = load(source, checkpoint)
        if content.is_text:
            content = normalised(content, options.get("encoding"))
        elif kind == "spmf":
            raise InputError(f"{content.name} is not SPMF text. Use read_table for a table")
        prices = read_prices(options, notes, checkpoint)
        if kind == "spmf" or (kind is None and content.is_text and looks_like_spmf(content)):
            store = from_spmf(content, prices, options.get("negative", "error"), notes, checkpoint)
            given = {name for name, value in options.items() if value is not None}
            if unused := sorted(given - _SPMF_OPTIONS):
                raise InputError(f"{content.name} is SPMF text, but {unused[0]} is for tables")
            return store
        _require_tables()
        from tusq.io.table.events import from_table
        from tusq.io.table.files import open_table

        return from_table(open_table(content, options, notes), options, prices, notes, checkpoint)

    return loaded(read_store)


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


def read_frame(frame: Any, options: Mapping[str, Any]) -> Database:
    check(options, FrameOptions)
    _require_tables()
    from tusq.io.prices import read_prices
    from tusq.io.table.events import from_table
    from tusq.io.table.frames import frame_table

    def read_store(notes: list[str], checkpoint: Callable[[], None]) -> Store:
        prices = read_prices(options, notes, checkpoint)
        return from_table(frame_table(frame), options, prices, notes, checkpoint)

    return loaded(read_store)
