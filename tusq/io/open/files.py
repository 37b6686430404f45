"""From files of any kind to one table."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tusq.errors import InputError, counted
from tusq.io.base.options import Reading
from tusq.io.open.folders import Partition
from tusq.io.open.kinds import Kind
from tusq.io.open.old_table import Table
from tusq.io.open.source import Content
from tusq.io.open.stacked import align_exports, stack_tables, with_constants


def _grid(content: Content, kind: Kind, reading: Reading) -> Table:
    """From the formats in which the header is a row like any other."""
    if kind.format == "delimited":
        from tusq.io.open.delimited import delimited_table

        return delimited_table(content, reading)
    if kind.format == "html":
        from tusq.io.open.webpage import html_table

        return html_table(content, reading)
    from tusq.io.open.workbook import workbook_table

    return workbook_table(content, reading)


def _open_table(content: Content, kind: Kind, reading: Reading) -> tuple[Table, dict[str, Any]]:
    """The table, and any options that its format settles."""
    if kind.format in ("delimited", "html", "workbook"):
        table = _grid(content, kind, reading)
        return (table if reading.header is False else align_exports(table)), {}
    if kind.format == "xes":
        from tusq.io.open.xes import xes_table

        return xes_table(content, reading)
    if kind.format == "json":
        from tusq.io.open.records import json_table

        table = json_table(content, reading)
    elif kind.format == "parquet":
        from tusq.io.open.parquet import parquet_table

        table = parquet_table(content, reading)
    else:
        from tusq.io.open.feather import feather_table

        table = feather_table(content, reading)
    if reading.header is False:
        table = replace(table, headers=[str(n + 1) for n in range(len(table.headers))])
    return table, {}


def _new_notes(notes: list[str], name: str, seen: Counter[str]) -> Iterator[str]:
    """The notes on a file, with its name, less those that an earlier file had too."""
    for note in notes:
        seen[note.replace(name, "")] += 1
        if seen[note.replace(name, "")] == 1:
            yield note if name in note else f"{name}: {note}"


def _note_copies(contents: list[Content], reading: Reading) -> None:
    firsts: dict[tuple[Partition, int, bytes], Content] = {}
    for content in contents:
        first = firsts.setdefault(
            (content.partition, len(content.data), content.data[-4096:]), content
        )
        if first is not content and first.data == content.data:
            reading.note(f"{content.name} is a copy of {first.name}: its rows count twice")


def open_tables(files: list[tuple[Content, Kind]], reading: Reading) -> tuple[Table, Reading]:
    """The files as one table, and the options with which to read it."""
    tables = []
    settled: dict[str, Any] = {}
    n_files_noted: Counter[str] = Counter()
    for content, kind in files:
        reading.checkpoint()
        n_before = len(reading.notes)
        table, defaults = _open_table(content, kind, reading)
        if not table.headers:
            raise InputError(f"{content.name} has no columns")
        tables.append(
            with_constants(table, dict(content.partition)) if content.partition else table
        )
        settled |= defaults
        if len(files) > 1:
            reading.notes[n_before:] = _new_notes(
                reading.notes[n_before:], content.name, n_files_noted
            )
    if len(tables) == 1:
        return tables[0], replace(reading, **settled)
    if n_repeats := n_files_noted.total() - len(n_files_noted):
        reading.note(f"left out {counted(n_repeats, 'note')} of the same kinds on other files")
    _note_copies([content for content, _ in files], reading)
    if settled.get("row_order"):
        settled.pop("order", None)
    return stack_tables(tables), replace(reading, **settled)
