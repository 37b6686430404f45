"""The public readers."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Unpack

from tusq.data.origin import paths_of, recorded
from tusq.database import Database, run_reader
from tusq.errors import InputError
from tusq.io.base.options import Groups, Negative, Prices, Source, TableOptions, check_options
from tusq.io.base.refusal import Refusal, command


def _read(
    source: Source | Sequence[Source], kind: str | None, options: Mapping[str, Any]
) -> Database:
    from tusq.io.dispatch import source_reader

    checked = check_options(options, TableOptions)
    try:
        return run_reader(partial(source_reader, source, kind), checked, source)
    except Refusal as error:
        if not (paths := paths_of(source)) or not error.remedy:
            raise
        raise InputError(
            f"{error}. Try: {command(paths, recorded(checked), error.remedy)}"
        ) from None


def read(source: Source | Sequence[Source], **options: Unpack[TableOptions]) -> Database:
    """Reads sequences, a table or a saved database, told apart by content.

    Parameters
    ----------
    source : path, open file, or a list of them
        Several files, a zip file or a folder of Parquet files read as one table.
    **options
        Those of `read_table`. Columns that are not named are guessed.

    Returns
    -------
    Database

    Examples
    --------
    >>> import io, tusq
    >>> tusq.read(io.StringIO("1[5] 3[2] -1 2[7] -1 -2"))
    <Database of 1 sequence, 3 items, utility 14>
    """
    return _read(source, None, options)


def read_spmf(
    source: Source,
    *,
    prices: Prices | None = None,
    negative: Negative = "error",
    encoding: str | None = None,
    group: Groups | None = None,
    baskets: bool = False,
) -> Database:
    """Reads SPMF text such as ``1[5] 3[2] -1 2[7] -1 -2``. Items may be words.

    It also reads cSPADE text, and plain lines such as ``4 9 2``, where each item is an itemset.

    Parameters
    ----------
    source : path or open file
    prices : mapping, path or open file, optional
        With prices, the numbers in brackets are quantities. Without, they are utilities.
    negative : {"error", "drop", "keep", "net"}
        Whether negative numbers are refused, dropped, kept as losses, or returned quantities.
    encoding : str, optional
        By default it is detected.
    group, baskets
        As in `read_table`.

    Returns
    -------
    Database

    Examples
    --------
    >>> import io, tusq
    >>> tusq.read_spmf(io.StringIO("tea[2] -1 cake[1] -1 -2"), prices={"tea": 3, "cake": 4}).utility
    10
    """
    options = {"prices": prices, "negative": negative, "encoding": encoding, "group": group}
    return _read(source, "spmf", options | {"baskets": baskets or None})


def read_table(source: Source | Sequence[Source], **options: Unpack[TableOptions]) -> Database:
    """Reads a table with one row per sale or event: CSV, xlsx, Parquet, JSON lines, XES and more.

    A list of paths, a zip file or a folder of Parquet files reads as one table.
    Columns that are not named are guessed from their headers, with a DataWarning that says how.
    Rows that are no sales are left out, and a sale with no customer is a sequence of its own.

    Parameters
    ----------
    source : path, open file, or a list of them
    sequence, order, item
        The columns that say who, when and what. Rows of one sequence with the same order value
        form an itemset. `sequence` and `order` may be lists, such as ``["date", "time"]``.
    row_order
        There is no order column: each row of a sequence is the next itemset.
    split
        What separates the items, where a cell holds several.
    utility, quantity, price, prices, count
        A row's utility: one column; or the quantity times a price column or a price table; or,
        with ``count=True``, 1.
    label
        A column of descriptions to show beside the items.
    period
        "hour", "day", "week", "month", "quarter" or "year", to merge the events in each.
    negative
        Negative values are refused, unless this is "drop", "keep" (losses) or "net" (returns).
    where, since, until
        Keep the rows with certain values, as in ``{"Country": ["France"]}``, or those that meet
        conditions, as in ``["Quantity>=12"]``; and those from `since` and before `until`.
    join, join_on
        A file or a frame, or a list of them, whose columns are added to each row. The key is the
        column that both have, or else is named as in ``{"StockCode": "sku"}``.
    group
        Makes one item of several, as in ``{"drink": ["beer", "category=wine"]}``. A member is an
        item, a description, or conditions with `` & `` between them.
    segment
        A column such as the store, or "month", "quarter" or "year". Links compare visits within a
        segment. A store, branch or country is guessed, unless this is False.
    session_gap
        Starts a new sequence after a longer pause, such as ``"30min"``.
    baskets
        There is no time: each sequence is one itemset. A row may then be a whole basket.
    header
        False if no row names the columns. They are then "1", "2", and so on.
    dayfirst, decimal, encoding, delimiter, sheet
        These settle what the file leaves ambiguous.

    Returns
    -------
    Database

    Examples
    --------
    >>> import io, tusq
    >>> sales = io.StringIO("who,day,what,paid\\nu,1,tea,2\\nu,2,cake,4\\nv,1,tea,3")
    >>> tusq.read_table(sales, sequence="who", order="day", item="what", utility="paid")
    <Database of 2 sequences, 2 items, utility 9>
    """
    return _read(source, "table", options)
