"""From a file or a frame to a store. Each format is imported only when it is met."""

from collections.abc import Callable, Mapping
from typing import Any

from tusq.data.store import Store
from tusq.errors import InputError, require
from tusq.io.encoding import normalised
from tusq.io.options import Source
from tusq.io.prices import read_prices
from tusq.io.source import load
from tusq.io.spmf import from_spmf, looks_like_spmf

_SPMF_OPTIONS = {"prices", "negative", "encoding"}


def _require_tables() -> None:
    for module in ("pyarrow", "pandas"):
        require(module, "tables", "reading a table")


def from_source(
    source: Source,
    kind: str | None,
    options: Mapping[str, Any],
    notes: list[str],
    checkpoint: Callable[[], None],
) -> Store:
    """`kind` is "spmf", "table", or None to tell by the content."""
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


def from_frame(
    frame: Any, options: Mapping[str, Any], notes: list[str], checkpoint: Callable[[], None]
) -> Store:
    _require_tables()
    from tusq.io.table.events import from_table
    from tusq.io.table.frames import frame_table

    prices = read_prices(options, notes, checkpoint)
    return from_table(frame_table(frame), options, prices, notes, checkpoint)
