"""From files of any kind to one table."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from tusq.errors import InputError
from tusq.io.kinds import Kind
from tusq.io.source import Content
from tusq.io.table.joined import realigned, stacked, with_constants
from tusq.io.table.model import Table


def _grid(
    content: Content,
    kind: Kind,
    options: Mapping[str, Any],
    notes: list[str],
    checkpoint: Callable[[], None],
) -> Table:
    """From the formats in which the header is a row like any other."""
    if kind.format == "delimited":
        from tusq.io.table.delimited import delimited_table

        return delimited_table(content, options, notes)
    if kind.format == "html":
        from tusq.io.table.webpage import html_table

        return html_table(content, options, notes, checkpoint)
    from tusq.io.table.workbook import workbook_table

    return workbook_table(content, options, notes)


def _opened(
    content: Content,
    kind: Kind,
    options: Mapping[str, Any],
    notes: list[str],
    checkpoint: Callable[[], None],
) -> tuple[Table, dict[str, Any]]:
    """The table, and any options that its format settles."""
    if kind.format in ("delimited", "html", "workbook"):
        table = _grid(content, kind, options, notes, checkpoint)
        return (table if options.get("header") is False else realigned(table)), {}
    if kind.format == "xes":
        from tusq.io.table.xes import xes_table

        return xes_table(content, options, notes, checkpoint)
    if kind.format == "json":
        from tusq.io.table.records import json_table

        table = json_table(content, options, notes, checkpoint)
    else:
        from tusq.io.table.columnar import feather_table, parquet_table

        if kind.format == "parquet":
            table = parquet_table(content, options, notes)
        else:
            table = feather_table(content, options, notes, checkpoint)
    if options.get("header") is False:
        table = replace(table, headers=[str(n + 1) for n in range(len(table.headers))])
    return table, {}


def open_tables(
    files: list[tuple[Content, Kind]],
    options: Mapping[str, Any],
    notes: list[str],
    checkpoint: Callable[[], None],
) -> tuple[Table, Mapping[str, Any]]:
    """The files as one table, and the options with which to read it."""
    tables = []
    settled: dict[str, Any] = {}
    for content, kind in files:
        checkpoint()
        n_before = len(notes)
        table, defaults = _opened(content, kind, options, notes, checkpoint)
        if not table.headers:
            raise InputError(f"{content.name} has no columns")
        tables.append(
            with_constants(table, dict(content.partition)) if content.partition else table
        )
        settled |= defaults
        if len(files) > 1:
            new = notes[n_before:]
            notes[n_before:] = [n if content.name in n else f"{content.name}: {n}" for n in new]
    if settled.get("row_order"):
        settled.pop("order", None)
    table = tables[0] if len(tables) == 1 else stacked(tables)
    return table, {**options, **settled}
