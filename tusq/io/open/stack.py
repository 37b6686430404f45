"""Several tables as one: files, sheets, or exports that were joined end to end."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.errors import InputError, counted, listed, shown
from tusq.io.base.headers import surest, value_mask
from tusq.io.base.names import simplify
from tusq.io.base.options import Reading
from tusq.io.base.refusal import Refusal
from tusq.io.base.table import Deferred, Flaw, Table
from tusq.io.cells.arrays import coded, concatenate
from tusq.io.cells.column import is_text, to_numpy

_LACKING = (
    "is not in this part of the data, though the rest has it. Give the part the same header, "
    "leave it out, or name another column"
)


def _places(headers: list[str]) -> dict[tuple[str, int], int]:
    """By what a column is matched by: its name, and which of that name it is."""
    seen: Counter[str] = Counter()
    places = {}
    for place, name in enumerate(map(simplify, headers)):
        places[name, seen[name]] = place
        seen[name] += 1
    return places


def stack(name: str, tables: list[Table]) -> Table:
    """One below another, with their columns matched by name."""
    if len(tables) == 1:
        return tables[0]
    places = [_places(table.headers) for table in tables]
    starts = [0, *accumulate(table.n_rows for table in tables)]
    each_table = list(zip(tables, places, starts, strict=False))
    headers: dict[tuple[str, int], str] = {}
    for table, own, _ in each_table:
        headers |= {key: table.headers[place] for key, place in own.items() if key not in headers}

    def load(key: tuple[str, int], n_rows: int) -> Any:
        return concatenate(
            [
                table.head(own[key], n_rows - start) if key in own else pa.nulls(table.n_rows)
                for table, own, start in each_table
                if start < n_rows
            ]
        )

    flaws = []
    for table, own, start in each_table:
        for place, key in enumerate(headers):
            if key not in own:
                flaws.append(Flaw(place, range(start, start + table.n_rows), _LACKING))
            for flaw in (each for each in table.flaws if each.place == own.get(key)):
                flaws.append(flaw._replace(place=place, rows=[start + row for row in flaw.rows]))
    has_numbers = any(table.numbers is not None for table in tables)
    # Of the delimiters, ";" lets the least be assumed about decimal marks.
    delimiter = ";" if any(table.delimiter == ";" for table in tables) else tables[0].delimiter
    return Table(
        name,
        list(headers.values()),
        [Deferred(partial(load, key)) for key in headers],
        starts[-1],
        tuple(p._replace(start=p.start + start) for t, _, start in each_table for p in t.parts),
        np.concatenate([table.number_of_rows() for table in tables]) if has_numbers else None,
        delimiter,
        tuple(flaws),
        all(table.is_event_log for table in tables),
    )


def _later_headers(table: Table) -> dict[int, list[str]]:
    """The rows whose cells are mostly the table's own headers, in any order."""
    names = set(map(simplify, table.headers)) - {""}
    # How each name starts, to set most of a column's values aside at once.
    opening = r"(?i)^[\W_]*(?:{})".format("|".join({r"[\W_]*".join(name[:3]) for name in names}))
    rows: set[int] = set()
    for column in (coded(each) for each in table.columns[:2] if not each.type.num_fields):
        if is_text(texts := column.dictionary):
            likely = np.flatnonzero(to_numpy(pc.match_substring_regex(texts, opening)))
            codes = [code for code in likely if simplify(texts[code].as_py()) in names]
            rows.update(np.flatnonzero(np.isin(to_numpy(column.indices), codes)) if codes else ())
    places = np.array(sorted(rows), np.int64)
    columns = (column.take(places).to_pylist() for column in (table.columns if rows else ()))
    found = {}
    for row, *values in zip(places.tolist(), *columns, strict=True):
        cells = ["" if value is None else str(value).strip() for value in values]
        n_names = len(names.intersection(map(simplify, cells)))
        if n_names >= max(2, len(names) / 2) and not any(value_mask(cells)):
            found[row] = cells
    return found


def with_exports_aligned(table: Table) -> Table:
    """Each repeat of the header starts another part. No column may be `Deferred`."""
    if not (later := _later_headers(table)):
        return table
    table, exports = replace(table, numbers=table.number_of_rows()), []
    for top, end in pairwise([-1, *later, table.n_rows]):
        export = table.take(np.arange(top + 1, end))
        exports.append(replace(export, headers=later.get(top, table.headers)))
    return stack(table.name, exports)


class Sheet(NamedTuple):
    """One of the tables of a workbook, a database, a page or a JSON document."""

    name: str
    headers: list[str]
    score: float  # about how many roles the headers name
    load: Callable[[], Table]
    is_hidden: bool = False


def wanted_sheets(name: str, sheets: list[str], reading: Reading) -> list[str]:
    """The one that the user named, or else all."""
    if reading.sheet is not None and reading.sheet not in sheets:
        choices = ", ".join(map(shown, sheets))
        raise InputError(f"{name} has no sheet or table {shown(reading.sheet)}, only {choices}")
    return sheets if reading.sheet is None else [reading.sheet]


def best_sheets(name: str, sheets: list[Sheet], reading: Reading, *, joins: bool = True) -> Table:
    """The sheet with the best header, with those that have nearly the same one if `joins`."""
    if not sheets:
        raise InputError(f"{name} is empty")
    # A hidden sheet is often an old copy. It is read only if it is the one real table.
    best = max(sheets, key=lambda s: (min(s.score, 3), not s.is_hidden, s.score, len(s.headers)))
    chosen, rivals, names = [], [], set(map(simplify, best.headers))
    # A shop's database keeps its orders in one table, and their items in another.
    has_items = reading.item or reading.baskets or surest("item", best.headers)
    for sheet in (each for each in sheets if each.is_hidden == best.is_hidden):
        own = set(map(simplify, sheet.headers))
        is_alike = 3 * len(own & names) >= 2 * len(own | names)
        has_no_header = len(sheet.headers) == len(best.headers) and any(value_mask(sheet.headers))
        is_as_good = sheet.score == best.score > 2 if has_items else sheet.score > 1
        if sheet is best or (is_alike and joins):
            chosen.append(sheet)
        elif is_alike or is_as_good or (has_no_header and not sheet.score):
            rivals.append(sheet)
    if rivals:
        choices = listed([shown(sheet.name) for sheet in (best, *rivals)], "or")
        cause = f"{name}: the data could be in {choices}. Choose with sheet= (--sheet)"
        raise Refusal(cause, sheet=best.name)
    if len(sheets) > 1:
        titles = [shown(sheet.name) for sheet in chosen]
        titles[3:] = [f"{len(chosen) - 3:,} more"] * (len(chosen) > 3)
        skipped = counted(len(sheets) - len(chosen), "other")
        reading.note(
            f"{name}: read {listed(titles)}"
            + (f", and skipped {skipped}" if len(chosen) < len(sheets) else " as one table")
            + ". Pass sheet= (--sheet) to choose"
        )
    return stack(name, [sheet.load() for sheet in chosen])
