"""From files or a frame to a store. Each format is imported only when it is met."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from tusq.data.store import Store
from tusq.errors import InputError, counted, require, shown
from tusq.io.base.options import Reading
from tusq.io.build.draft import apply_prices, build_store, reshape
from tusq.io.open.encoding import as_utf8, normalise_text
from tusq.io.open.kinds import SEQUENCE_FORMATS, Kind, binary_kind, offer_baskets, text_kind
from tusq.io.open.source import Content, fetch, unpack
from tusq.io.saved.container import is_saved
from tusq.io.sequences.spmf import from_spmf

if TYPE_CHECKING:
    from tusq.io.open.old_table import Table

Reader = Callable[[], Store]  # it waits on nothing, so any thread can run it

_SEQUENCE_OPTIONS = {"prices", "negative", "encoding", "group", "baskets", "session_gap"}


def _require_tables() -> None:
    for module in ("pyarrow", "pandas"):
        require(module, "tables", "reading a table")


def _prices(reading: Reading) -> Mapping[Any, Any] | None:
    if reading.prices is None:
        return None
    from tusq.io.build.prices import read_prices

    return read_prices(reading)


def _is_file(source: object) -> bool:
    return isinstance(source, str | PathLike) or callable(getattr(source, "read", None))


def _fetch_joined(source: Any, reading: Reading) -> Any:
    if _is_file(source):
        return fetch(source, reading)
    _require_tables()
    from tusq.io.open.frames import drain_stream

    return drain_stream(source)


def _with_files_fetched(reading: Reading) -> Reading:
    if reading.join:
        reading = replace(reading, join=[_fetch_joined(each, reading) for each in reading.join])
    if not _is_file(reading.prices):
        return reading
    first, *others = fetch(reading.prices, reading.aside())
    return reading if others else replace(reading, prices=first)


def _refuse_table_options(name: str, what: str, reading: Reading) -> None:
    of_lines = {"delimiter", "split"} if what == SEQUENCE_FORMATS["baskets"] else set()
    if unused := sorted(set(reading.in_use()) - _SEQUENCE_OPTIONS - of_lines):
        raise InputError(f"{name} is {what}, but {unused[0]} is for tables")


def _from_sequence_text(content: Content, kind: Kind, reading: Reading) -> Store:
    prices = _prices(reading)
    if kind.format == "spmf":
        return from_spmf(content, prices, reading)
    from tusq.io.sequences import lines

    arguments = as_utf8(content, reading), kind.separator, reading
    if kind.format == "baskets":
        from tusq.io.sequences.basket_lines import basket_lines

        draft = basket_lines(*arguments)
    elif kind.format.endswith("events"):
        draft = lines.event_lines(*arguments, is_sized=kind.format == "sized events")
    else:
        draft = lines.sequence_lines(*arguments, has_names=kind.format == "named lines")
    if prices is None:
        reading.note(f"found no utilities: each of the {len(draft.items):,} occurrences counts 1")
    else:
        draft = apply_prices(draft, prices)
    return build_store(draft, content.name, "q-item", reading)


def _joined_table(source: Any, reading: Reading) -> "Table":
    """Of the options about files, only the encoding is likely to be the data's too."""
    own = Reading(encoding=reading.encoding, notes=[], checkpoint=reading.checkpoint)
    if isinstance(source, list) and source and isinstance(source[0], Content):
        from tusq.io.open.files import open_tables

        files = [_recognise(each, "table", own) for each in unpack(source, own)]
        table, _ = open_tables(files, own)
    else:
        from tusq.io.open.frames import frame_table

        try:
            table = replace(frame_table(source, own), name="the joined frame")
        except InputError:
            raise InputError(f"join takes a file or a frame, not {shown(source)}") from None
    reading.notes.extend(
        note if table.name in note else f"{table.name}: {note}" for note in own.notes
    )
    return table


def _from_table(table: "Table", reading: Reading) -> Store:
    from tusq.io.build.tables import from_tables
    from tusq.io.open.old_table import as_value

    joined = [as_value(_joined_table(each, reading)) for each in reading.join or ()]
    return from_tables(as_value(table), joined, reading, _prices(reading))


def _recognise(content: Content, wanted: str | None, reading: Reading) -> tuple[Content, Kind]:
    if is_saved(content.data):
        raise InputError(
            f"{content.name} is a saved database, which cannot be joined or read together with "
            "other files. Use the file that it was saved from"
        )
    if kind := binary_kind(content):
        if wanted == "spmf":
            raise InputError(f"{content.name} is not SPMF text. Use read_table for a table")
        return content, kind
    content = normalise_text(content, reading.encoding)
    is_table = reading.header or reading.given("sequence", "order", "item")
    if reading.baskets and not is_table and text_kind(content, None, Reading()) is None:
        from tusq.io.sequences.basket_lines import basket_kind

        return content, basket_kind(content, reading)
    if kind := text_kind(content, wanted, reading):
        return content, kind
    from tusq.io.open.line_kinds import kind_of_lines

    return content, kind_of_lines(content, wanted)


def _from_contents(contents: list[Content], wanted: str | None, reading: Reading) -> Store:
    contents[:] = unpack(contents, reading)
    if len(contents) == 1 and is_saved(contents[0].data):
        from tusq.io.saved.options import from_saved

        return reshape(from_saved(contents.pop(), reading), reading)
    files = []
    while contents:  # the caller keeps this list, which must not keep a second copy alive
        files.append(_recognise(contents.pop(0), wanted, reading))
    if len(files) > 1:
        files = _with_data(files, reading)
    content, kind = files[0]
    if len(files) == 1 and kind.format in SEQUENCE_FORMATS:
        store = _from_sequence_text(content, kind, reading)
        _refuse_table_options(content.name, SEQUENCE_FORMATS[kind.format], reading)
        return reshape(store, reading)
    if len(files) == 1 and kind.format == "json" and wanted is None:
        from tusq.io.open.json_text import listed_sequences
        from tusq.io.sequences.nested import from_nested

        if (sequences := listed_sequences(content, reading)) is not None:
            _refuse_table_options(content.name, "JSON lists of itemsets", reading)
            prices = _prices(reading)
            store = from_nested(sequences, prices, reading)
            if not reading.baskets and not store.sequences.joins.any():
                reading.note(
                    f"read each list as a sequence of single items{offer_baskets(reading)}"
                )
            return reshape(store, reading)
    for content, kind in files:
        if kind.format in SEQUENCE_FORMATS:
            raise InputError(
                f"{content.name} is {SEQUENCE_FORMATS[kind.format]}, but only tables are read "
                "together. Give one file at a time, or join such files end to end"
            )
    _require_tables()
    from tusq.io.open.files import open_tables

    return _from_table(*open_tables(files, reading))


def _with_data(files: list[tuple[Content, Kind]], reading: Reading) -> list[tuple[Content, Kind]]:
    empty = [content.name for content, _ in files if not content.data or content.data.isspace()]
    if not empty or len(empty) == len(files):
        return files[:1] if empty else files
    reading.note(f"skipped {counted(len(empty), 'empty file')}, such as {empty[0]}")
    return [file for file in files if file[0].data and not file[0].data.isspace()]


def source_reader(source: Any, wanted: str | None, reading: Reading) -> Reader:
    """Fetches the bytes now, and leaves the rest to the reader. See `text_kind` for `wanted`."""
    contents, reading = fetch(source, reading), _with_files_fetched(reading)
    return lambda: _from_contents(contents, wanted, reading)


def frame_reader(frame: Any, reading: Reading) -> Reader:
    """Drains whatever is a stream now, and leaves the rest to the reader."""
    _require_tables()
    from tusq.io.open.frames import drain_stream, frame_table

    frame, reading = drain_stream(frame), _with_files_fetched(reading)
    return lambda: _from_table(frame_table(frame, reading), reading)
