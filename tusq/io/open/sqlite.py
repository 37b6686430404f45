"""An SQLite database, whose tables are read like the sheets of a workbook."""

import sqlite3
from contextlib import closing
from functools import partial

from tusq.errors import InputError, shown
from tusq.io.base.content import Content, check_expansion
from tusq.io.base.headers import header_score
from tusq.io.base.options import Reading
from tusq.io.base.table import Part, Table
from tusq.io.cells.arrays import concatenate, from_values
from tusq.io.open.stack import Sheet, best_sheets, wanted_sheets

BATCH_ROWS = 10_000
_LISTED = (
    "SELECT name, type = 'view' FROM sqlite_master WHERE type IN ('table', 'view') "
    "AND name NOT LIKE 'sqlite_%' AND sql NOT LIKE '% VIRTUAL TABLE %'"
)


def _table(where: str, cursor: sqlite3.Cursor, n_file_bytes: int, reading: Reading) -> Table:
    batches, n_rows, n_bytes = [], 0, 0
    while rows := cursor.fetchmany(BATCH_ROWS):
        reading.checkpoint()
        batches.append([from_values(cells) for cells in zip(*rows, strict=True)])
        n_rows, n_bytes = n_rows + len(rows), n_bytes + sum(each.nbytes for each in batches[-1])
        check_expansion(where, n_file_bytes, n_bytes + n_rows)  # a view can be endless
    headers = [column[0] for column in cursor.description]
    columns = [concatenate([each[place] for each in batches]) for place in range(len(headers))]
    return Table(where, headers, columns, n_rows, (Part(where, 0),), delimiter=",")


def read(content: Content, reading: Reading) -> Table:
    name, data = content.name, bytearray(content.data)
    data[18:20] = b"\1\1"  # in memory, it cannot be in the mode that keeps a log beside it
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(data)
            database.set_progress_handler(reading.checkpoint, 100_000)
            is_view, sheets = dict(database.execute(_LISTED)), []
            for title in wanted_sheets(name, list(is_view), reading):
                if is_view[title] and reading.sheet is None:  # it repeats the tables' rows
                    continue
                cursor = database.execute('SELECT * FROM "{}"'.format(title.replace('"', '""')))
                where = f"{name}, table {shown(title)}" if len(is_view) > 1 else name
                headers = [column[0] for column in cursor.description]
                load = partial(_table, where, cursor, len(data), reading)
                sheets.append(Sheet(title, headers, header_score(headers, reading), load))
            return best_sheets(name, sheets, reading)
    except sqlite3.Error as error:
        reading.checkpoint()
        raise InputError(f"{name} is a damaged or cut-off SQLite file: {error}") from None
