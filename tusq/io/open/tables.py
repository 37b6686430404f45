"""From files of any format to one table. Each format is imported only when it is met."""

import importlib
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from tusq.errors import InputError, counted
from tusq.io.base.content import Content
from tusq.io.base.options import Reading
from tusq.io.base.table import Deferred, Table
from tusq.io.open.stack import stack


def _open_table(content: Content, module: str, reading: Reading) -> Table:
    reading.checkpoint()
    table: Table = importlib.import_module(f"tusq.io.open.{module}").read(content, reading)
    if not table.headers:
        raise InputError(f"{content.name} has no columns")
    if reading.header is False and not table.is_event_log:
        table = replace(table, headers=[str(place + 1) for place in range(len(table.headers))])

    def repeated(value: str | None, n_rows: int) -> Any:
        return pa.array([value], pa.string()).dictionary_encode().take(np.zeros(n_rows, np.int8))

    constants = {name: value for name, value in content.partition if name not in table.headers}
    columns = [Deferred(partial(repeated, value)) for value in constants.values()]
    return replace(table, headers=[*table.headers, *constants], columns=[*table.columns, *columns])


def open_tables(files: list[tuple[Content, str]], reading: Reading) -> Table:
    """Each file comes with the name of the module that reads it."""
    tables, first_notes = [], dict[str, str]()
    for content, module in files:
        tables.append(_open_table(content, module, own := reading.aside()))
        for note in own.notes:  # monthly exports would all have the same ones
            first_notes.setdefault(note.removeprefix(content.name), note)
    reading.notes.extend(first_notes.values())
    return stack(f"{tables[0].name} and {counted(len(tables) - 1, 'other file')}", tables)
