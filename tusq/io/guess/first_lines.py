"""Exports that give an order's own fields, such as its status, on its first line alone.

Shopify does. Taken as they stand, a condition on such a field would keep only the first lines.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tusq.data.arrays import Bools, Int64s
from tusq.errors import counted, listed
from tusq.io.base.names import rank
from tusq.io.cells.column import Column
from tusq.io.guess.evidence import Evidence
from tusq.io.guess.roles import Roles


def _repeats_the_row_above(keys: Iterable[Column], rows: Int64s) -> Bools:
    is_same = np.all([np.diff(key.codes[rows]) == 0 for key in keys], axis=0)
    return np.append(False, is_same)[: len(rows)]


def _telltale(evidence: Evidence, roles: Roles) -> int | None:
    """A column that is empty on just the later lines of each order, if the table is of that kind.

    It is a total or status that is empty only where the customer and time repeat, and another
    column is empty in just the same rows.
    """
    keys = [roles.sequence, *roles.order]
    n_own = len(evidence.headers) - evidence.table.n_joined
    samples = evidence.samples(sorted({*range(n_own), *keys, roles.item}))
    if not samples.keys() >= {*keys, roles.item}:
        return None
    rows = np.flatnonzero(samples[roles.item].is_filled & samples[roles.sequence].is_filled)
    repeats = _repeats_the_row_above((samples[place] for place in keys), rows)
    filled = {place: each.is_filled[rows] for place, each in samples.items() if place < n_own}
    for place in filled.keys() - {*keys, roles.item, *roles.amounts.values()}:
        if (
            not filled[place].all()
            and (filled[place] | repeats).all()
            and (evidence.is_named("status", place) or rank("utility", evidence.headers[place]))
            and sum(np.array_equal(each, filled[place]) for each in filled.values()) > 1
        ):
            return place
    return None


def fill_from_first_lines(evidence: Evidence, roles: Roles, places: Iterable[int]) -> None:
    """Of these columns, fills in those that are empty on every later line of an order."""
    columns = {place: evidence.column(place) for place in places}
    columns = {
        place: each
        for place, each in columns.items()
        if each.is_filled.any() and not each.is_filled.all()
    }
    if not columns or (telltale := _telltale(evidence, roles)) is None:
        return
    rows = np.flatnonzero(evidence.column(roles.item).is_filled)
    is_later = _repeats_the_row_above(map(evidence.key, [roles.sequence, *roles.order]), rows)
    is_later &= ~evidence.column(telltale).is_filled[rows]
    later, firsts = rows[is_later], rows[~is_later][np.cumsum(~is_later)[is_later] - 1]
    filled = [place for place, each in columns.items() if not each.is_filled[later].any()]
    for place in filled:
        codes = columns[place].codes.copy()
        codes[later] = codes[firsts]
        evidence.put(place, replace(columns[place], codes=codes))
    if filled:
        evidence.note(
            f"took {listed(list(map(evidence.name, filled)))} from the first line of each order, "
            f"for the {counted(len(later), 'later line')}"
        )
