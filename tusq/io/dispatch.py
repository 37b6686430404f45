"""From files or a frame to a store. Each format is imported only when it is met."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from tusq.data.store import Store
from tusq.errors import InputError, counted, require, shown
from tusq.io.base.content import Content
from tusq.io.base.options import Reading
from tusq.io.base.text import as_utf8
from tusq.io.build.draft import apply_prices, build_store, reshape
from tusq.io.open.kinds import binary_format, text_format
from tusq.io.open.packing import unpack
from tusq.io.open.source import fetch
from tusq.io.saved.container import is_saved
from tusq.io.sequences import kinds, spmf

if TYPE_CHECKING:
    from tusq.io.base.table import Table

Reader = Callable[[], Store]  # it waits on nothing, so any thread can run it
File = tuple[Content, str | kinds.Kind]  # with the module that reads its table, if it has one

_SEQUENCE_OPTIONS = {"prices", "negative", "encoding", "group", "baskets", "session_gap"}


def _require_tables() -> None:
    for module in ("pyarrow", "pandas"):
        require(module, "tables", "reading a table")


def _is_file(source: object) -> bool:
    return isinstance(source, str | PathLike) or callable(getattr(source, "read", None))


def _is_fetched(source: object) -> bool:
    return isinstance(source, list) and bool(source) and isinstance(source[0], Content)


def _drained(frame: Any) -> Any:
    _require_tables()
    from tusq.io.open.frames import drain_stream

    return drain_stream(frame)


def _with_files_fetched(reading: Reading) -> Reading:
    joined = [fetch(x, reading) if _is_file(x) else _drained(x) for x in reading.join or ()]
    prices = fetch(reading.prices, reading) if _is_file(reading.prices) else reading.prices
    return replace(reading, join=joined or None, prices=prices)


def _recognise(content: Content, wanted: str | None, reading: Reading) -> File:
    if is_saved(content.data):
        raise InputError(
            f"{content.name} is a saved database, which cannot be joined or read together with "
            "other files. Use the file that it was saved from"
        )
    if (module := binary_format(content)) is None:
        content = as_utf8(content, reading)
        module = text_format(content, is_lines=wanted == "spmf" or reading.delimiter is not None)
    elif wanted == "spmf":
        raise InputError(f"{content.name} is not SPMF text. Use read_table for a table")
    if module or wanted == "table":
        return content, module or "delimited"
    return content, kinds.sequence_kind(content, reading, is_spmf=wanted == "spmf") or "delimited"


def _open_files(files: list[File], reading: Reading) -> "Table":
    _require_tables()
    from tusq.io.open.tables import open_tables

    tables = []
    for content, kind in files:
        if isinstance(kind, kinds.Kind):
            raise InputError(
                f"{content.name} is {kind.format}, but only tables are read together. "
                "Give one file at a time, or join such files end to end"
            )
        tables.append((content, kind))
    return open_tables(tables, reading)


def _other_table(source: Any, reading: Reading) -> "Table":
    """Of the options about files, only the encoding is likely to be the data's too."""
    own = Reading(encoding=reading.encoding, notes=reading.notes, checkpoint=reading.checkpoint)
    if _is_fetched(source):
        return _open_files([_recognise(each, "table", own) for each in unpack(source, own)], own)
    from tusq.io.open.frames import frame_table

    try:
        return frame_table("the joined frame", source, own)
    except InputError:
        raise InputError(f"join takes a file or a frame, not {shown(source)}") from None


def _prices(reading: Reading) -> Mapping[Any, Any] | None:
    if (prices := reading.prices) is None:
        return None
    from tusq.io.open.prices import as_mapping, parse_prices

    if _is_fetched(prices):
        (content, module), *others = (
            _recognise(x, "table", reading) for x in unpack(prices, reading)
        )
        if module == "delimited" and not others:
            return parse_prices(content, reading)
        table = _other_table(prices, reading)
        columns = list(map(table.column, range(len(table.headers))))
        prices = require("pyarrow", "tables", "reading a table").table(columns, table.headers)
    mapping: Mapping[Any, Any] = as_mapping(prices, reading)
    return mapping


def _from_table(table: "Table", reading: Reading) -> Store:
    from tusq.io.build.tables import from_tables

    if table.is_event_log:
        from tusq.io.open.xes import with_standard_roles

        reading = with_standard_roles(table, reading)
    elif reading.baskets:
        from tusq.io.open.wide import as_long_table

        table, reading = as_long_table(table, reading)
    joined = [_other_table(each, reading) for each in reading.join or ()]
    return from_tables(table, joined, reading, _prices(reading))


def _refuse_table_options(name: str, what: str, reading: Reading) -> None:
    of_lines = {kinds.BASKETS: {"delimiter", "split"}, kinds.LINES: {"row_order"}}.get(what, set())
    if unused := sorted(set(reading.in_use()) - _SEQUENCE_OPTIONS - of_lines):
        raise InputError(f"{name} is {what}, but {unused[0]} is for tables")


def _from_sequence_text(content: Content, kind: kinds.Kind, reading: Reading) -> Store:
    prices = _prices(reading)
    if kind.format == kinds.SPMF:
        return spmf.from_spmf(content, prices, reading)
    if kind.format == kinds.TRANSACTIONS:
        return spmf.from_spmf(spmf.from_transactions(content), prices, reading)
    from tusq.io.sequences.lines import basket_lines, event_lines, sequence_lines

    readers = {kinds.LINES: sequence_lines, kinds.CSPADE: event_lines, kinds.BASKETS: basket_lines}
    draft = readers[kind.format](content, kind, reading)
    if prices is None:
        reading.note(f"found no utilities: each of the {len(draft.items):,} occurrences counts 1")
    return build_store(apply_prices(draft, prices), content.name, "q-item", reading)


def _from_contents(contents: list[Content], wanted: str | None, reading: Reading) -> Store:
    contents[:] = unpack(contents, reading)
    if len(contents) == 1 and is_saved(contents[0].data):
        from tusq.io.saved.options import from_saved

        return reshape(from_saved(contents.pop(), reading), reading)
    is_empty = [not each.data or each.data.isspace() for each in contents]
    if any(is_empty) and not all(is_empty):
        reading.note(f"skipped {counted(sum(is_empty), 'empty file')}")
        contents[:] = [each for each, empty in zip(contents, is_empty, strict=True) if not empty]
    # The caller keeps this list, which must not keep a second copy alive.
    files = [_recognise(contents.pop(0), wanted, reading) for _ in range(len(contents))]
    content, kind = files[0]
    if len(files) == 1 and isinstance(kind, kinds.Kind):
        stated = replace(reading, row_order=True) if wanted == "spmf" else reading
        store = _from_sequence_text(content, kind, stated)
        _refuse_table_options(content.name, kind.format, reading)
        return reshape(store, reading)
    if len(files) == 1 and kind == "records" and wanted is None:
        from tusq.io.sequences.json_text import listed_sequences
        from tusq.io.sequences.nested import from_nested

        if (sequences := listed_sequences(content, reading)) is not None:
            _refuse_table_options(content.name, "JSON lists of itemsets", reading)
            return reshape(from_nested(sequences, _prices(reading), reading), reading)
    table = _open_files(files, reading)
    del content, files
    return _from_table(table, reading)


def source_reader(source: Any, wanted: str | None, reading: Reading) -> Reader:
    """Fetches the bytes now, and leaves the rest to the reader.

    `wanted` is "spmf" for any format of sequences, "table", or None for either.
    """
    contents, reading = fetch(source, reading), _with_files_fetched(reading)
    return lambda: _from_contents(contents, wanted, reading)


def frame_reader(frame: Any, reading: Reading) -> Reader:
    """Drains whatever is a stream now, and leaves the rest to the reader."""
    frame, reading = _drained(frame), _with_files_fetched(reading)
    from tusq.io.open.frames import frame_table

    return lambda: _from_table(frame_table("the frame", frame, reading), reading)
