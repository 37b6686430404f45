"""Several tables as one: separate files, or exports that were joined end to end."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.errors import InputError, counted, shown
from tusq.io.base.headers import simplify
from tusq.io.cells.column import to_numpy
from tusq.io.open.arrays import as_text, concatenate, text_values
from tusq.io.open.layout import value_mask
from tusq.io.open.old_table import Table

Read = Callable[[list[int]], list[Any]]
N_FILES_SAMPLED = 8


class _Sections:
    """Moves the cells below each repeat of the header to the columns that they have at the top."""

    def __init__(self, table: Table, read: Read) -> None:
        self.table, self.read_as_stored = table, read
        names = [simplify(header) for header in table.headers]
        self.place_of = {name: place for place, name in reversed([*enumerate(names)]) if name}
        self.own_place = [self.place_of.get(name, -1) for name in names]
        # How each name starts, to set most of a column's values aside at once.
        starts = (r"[\W_]*".join(name[:3]) for name in self.place_of)
        self.opening = rf"(?i)^[\W_]*(?:{'|'.join(starts)})"
        self.lacking: dict[int, int] = {}  # for a column, the row of a header that does not have it
        self.aligned: list[Any] | None = None

    def names_in(self, array: Any) -> list[str]:
        """The texts in it that spell a header."""
        texts = text_values(array)
        if len(texts) > len(self.place_of):  # a wide table's pattern is slow to compile
            texts = texts.filter(pc.match_substring_regex(texts, self.opening))
        return [text for text in texts.to_pylist() if simplify(text) in self.place_of]

    def places_named(self, texts: Any) -> Any:
        """For each text, the place of the header that it spells, or -1."""
        names = self.names_in(texts)
        places = np.array([*(self.place_of[simplify(name)] for name in names), -1], np.int32)
        return places[to_numpy(pc.index_in(texts, pa.array(names, pa.string())).fill_null(-1))]

    def is_suspect(self, columns: list[int], arrays: list[Any]) -> bool:
        """Whether these columns hold headers, and not just their own ones, row for row."""
        found = [self.names_in(array) for array in arrays]
        if sum(len(names) > 0 for names in found) < min(2, len(columns)):
            return False
        for column, names in zip(columns, found, strict=True):
            if [name.strip() for name in names] != [self.table.headers[column]]:
                return True
        repeats = (pc.is_in(a, pa.array(names)) for a, names in zip(arrays, found, strict=True))
        return len({pc.sum(each).as_py() for each in repeats}) > 1

    def align(self) -> list[Any]:
        headers = self.table.headers
        stored = self.read_as_stored(list(range(len(headers))))
        texts = [as_text(array) for array in stored]
        named = np.array([self.places_named(array) for array in texts]).T
        n_needed = max(2, (sum(map(bool, headers)) + 1) // 2)
        rows = np.flatnonzero((named >= 0).sum(axis=1) >= n_needed).tolist()
        rows = [
            row
            for row in rows
            if len(set(named[row].tolist()) - {-1}) >= n_needed
            and not any(value_mask([array[row].as_py() or "" for array in texts]))
        ]
        if not rows:
            return stored
        pieces = [[array[: rows[0]]] for array in texts]
        for row, end in zip(rows, [*rows[1:], len(named)], strict=True):
            found = named[row].tolist()
            for place, header in enumerate(headers):
                source: int | None = place
                if found[place] != self.own_place[place] and place in found:
                    source = found.index(place)
                elif found[place] != self.own_place[place] and header:
                    is_renamed = found[place] < 0 and texts[place][row].as_py()
                    source = place if is_renamed else None
                if source is None:
                    self.lacking.setdefault(place, row)
                cells = pa.nulls(end - row - 1) if source is None else texts[source][row + 1 : end]
                pieces[place] += [pa.array([header]), cells]
        return [concatenate(column) for column in pieces]

    def read(self, columns: list[int]) -> list[Any]:
        if self.aligned is None:
            arrays = self.read_as_stored(columns)
            if not self.is_suspect(columns, arrays):
                return arrays
            self.aligned = self.align()
        return [self.aligned[column] for column in columns]


def _missing_column(where: str, header: str) -> InputError:
    return InputError(
        f"{where} has no column {shown(header)}, which the rest of the data has. "
        "Give it the same header, leave it out, or name another column"
    )


def align_exports(table: Table) -> Table:
    """The table, though a later export in it may have its columns in another order."""
    if any(value_mask(table.headers)):  # a row of data could spell such a header
        return table
    sections = _Sections(table, table.read)

    def check_roles(roles: Mapping[str, int]) -> None:
        sections.read(sorted(set(roles.values())))
        for role, place in roles.items():
            if place in sections.lacking and role != "label":
                where = f"{table.locate(sections.lacking[place])}: the export that starts here"
                raise _missing_column(where, table.headers[place])
        if table.check_roles:
            table.check_roles(roles)

    sample = table.sample and _Sections(table, table.sample).read
    return replace(table, read=sections.read, sample=sample, check_roles=check_roles)


def with_constants(table: Table, constants: Mapping[str, str | None]) -> Table:
    """The table with further columns, each the same in every row."""
    values = [value for name, value in constants.items() if name not in table.headers]
    names, n_own = [name for name in constants if name not in table.headers], len(table.headers)

    def read(read_own: Read, columns: list[int]) -> list[Any]:
        own = [column for column in columns if column < n_own] or [0]
        arrays = dict(zip(own, read_own(own), strict=True))
        n_rows = len(arrays[own[0]])
        return [
            arrays[column]
            if column < n_own
            else pa.repeat(pa.scalar(values[column - n_own], pa.string()), 1)
            .dictionary_encode()
            .take(np.zeros(n_rows, np.int8))
            for column in columns
        ]

    def check_roles(roles: Mapping[str, int]) -> None:
        if table.check_roles:
            table.check_roles({role: place for role, place in roles.items() if place < n_own})

    sample = table.sample and partial(read, table.sample)
    headers = [*table.headers, *names]
    return replace(
        table,
        headers=headers,
        read=partial(read, table.read),
        sample=sample,
        check_roles=check_roles,
    )


def _keys(headers: list[str]) -> list[tuple[str, int]]:
    """What a column is matched by: its name, and which of that name it is."""
    seen: Counter[str] = Counter()
    keys = []
    for name in map(simplify, headers):
        keys.append((name, seen[name]))
        seen[name] += 1
    return keys


class _Stack:
    """Tables one below another, with their columns matched by name."""

    def __init__(self, tables: list[Table]) -> None:
        self.tables = tables
        self.places = [{key: i for i, key in enumerate(_keys(t.headers))} for t in tables]
        self.headers: dict[tuple[str, int], str] = {}
        for table, places in zip(tables, self.places, strict=True):
            self.headers |= {
                k: table.headers[i] for k, i in places.items() if k not in self.headers
            }
        self.keys = list(self.headers)
        self.n_rows = cache(lambda index: len(tables[index].read([0])[0]))

    def part(self, index: int, read: Read, columns: list[int]) -> list[Any]:
        places = [self.places[index].get(self.keys[column]) for column in columns]
        present = [place for place in places if place is not None] or [0]
        arrays = dict(zip(present, read(present), strict=True))
        n_rows = len(arrays[present[0]])
        return [pa.nulls(n_rows) if place is None else arrays[place] for place in places]

    def read(self, columns: list[int]) -> list[Any]:
        parts = [self.part(i, table.read, columns) for i, table in enumerate(self.tables)]
        return [concatenate(pieces) for pieces in zip(*parts, strict=True)]

    def sample(self, columns: list[int]) -> list[Any]:
        chosen = list(enumerate(self.tables))[:: -(-len(self.tables) // N_FILES_SAMPLED)]
        parts = [self.part(i, table.sample or table.read, columns) for i, table in chosen]
        return [concatenate(pieces) for pieces in zip(*parts, strict=True)]

    def place(self, row: int) -> str:
        index = 0
        while index < len(self.tables) - 1 and row >= self.n_rows(index):
            row, index = row - self.n_rows(index), index + 1
        return self.tables[index].locate(row)

    def check_roles(self, roles: Mapping[str, int]) -> None:
        for index, (table, places) in enumerate(zip(self.tables, self.places, strict=True)):
            keys = {role: self.keys[place] for role, place in roles.items()}
            for role, key in keys.items():
                if key not in places and role != "label" and self.n_rows(index):
                    raise _missing_column(table.name, self.headers[key])
            if table.check_roles:
                table.check_roles(
                    {role: places[key] for role, key in keys.items() if key in places}
                )


def stack_tables(tables: list[Table]) -> Table:
    stack = _Stack(tables)
    delimiters = {table.delimiter for table in tables}
    return Table(
        f"{tables[0].name} and {counted(len(tables) - 1, 'other file')}",
        list(stack.headers.values()),
        stack.read,
        tables[0].first_row,
        # Of the delimiters, ";" lets the least be assumed about decimal marks.
        delimiter=";" if ";" in delimiters else tables[0].delimiter,
        sample=stack.sample,
        place=stack.place,
        check_roles=stack.check_roles,
        is_columnar=all(table.is_columnar for table in tables),
    )
