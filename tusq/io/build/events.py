"""From a table's rows to sequences of itemsets."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusq.data.amounts import Amounts
from tusq.data.arrays import Bools, Int32s, Int64s, offsets
from tusq.data.labels import Labels
from tusq.data.origin import Origin
from tusq.data.segments import MONTHS_IN_PERIOD, Segments
from tusq.data.store import Store
from tusq.data.timeline import Timeline
from tusq.errors import InputError, counted, shown
from tusq.io.base.names import is_named
from tusq.io.base.options import Reading
from tusq.io.base.table import Table
from tusq.io.build.baskets import explode_cells, join_cells, note_baskets
from tusq.io.build.draft import Draft, apply_prices, build_store
from tusq.io.build.groups import TableGroups
from tusq.io.build.identifiers import (
    add_descriptions,
    item_labels,
    null_items,
    sequence_ids,
    without_anonymous_ids,
)
from tusq.io.cells.column import Column
from tusq.io.cells.keys import Key
from tusq.io.cells.numbers import distinct_amounts
from tusq.io.cells.order import read_keys, times_of
from tusq.io.cells.times import Times
from tusq.io.check.conditions import rows_meeting
from tusq.io.check.filters import rows_between
from tusq.io.check.subtotals import subtotal_rows
from tusq.io.guess.evidence import Evidence
from tusq.io.guess.first_lines import fill_from_first_lines
from tusq.io.guess.roles import Roles, choose_roles
from tusq.io.guess.unsold import note_unsold, status_columns
from tusq.io.guess.unused import note_currencies, unnamed_after_item

_NO_AMOUNT = r"NULL|null|\\N|NA|<NA>|None"


def _complete_rows(
    evidence: Evidence, roles: Roles, item: Column, is_wanted: Bools, reading: Reading
) -> Int64s:
    """The wanted rows that have a sequence, an order and an item, and are no header or total."""
    keys = [evidence.key(place) for place in (roles.sequence, *roles.order)]
    factors = [evidence.column(place) for place in roles.amounts.values()]
    # A date is enough without its time of day.
    days = [key for key in keys[1:] if not is_named("clock", key.header)] or keys[1:]
    needed = [keys[0], *days, item]
    is_blank = ~np.any([column.is_filled for column in (*keys, item, *factors)], axis=0)
    is_counted = is_wanted & ~is_blank
    is_complete = np.all([column.is_filled for column in needed], axis=0)
    if n_skipped := int((is_counted & ~is_complete).sum()):
        lacking = [
            repr(column.header) for column in needed if (is_counted & ~column.is_filled).any()
        ]
        reading.note(f"skipped {counted(n_skipped, 'row')} with no {' or '.join(lacking)}")
    # Data may well spell a header such as pandas' 0, 1, 2, so there the amounts must agree too.
    is_header = evidence.repeats_header(needed + factors * item.header.isdigit())
    if is_header.any():
        reading.note(f"skipped {counted(int(is_header.sum()), 'repeat')} of the header")
    rows = np.flatnonzero(is_wanted & is_complete & ~is_header)
    return rows[~subtotal_rows(keys, item, factors, rows, reading)] if len(rows) else rows


def _keys(evidence: Evidence, roles: Roles, item: Column, rows: Int64s) -> list[Key]:
    columns, reading = [evidence.key(place) for place in roles.order], evidence.reading
    try:
        return read_keys(columns, rows, reading)
    except InputError as error:
        if not roles.where:
            raise
        # The rows that `where` left out may settle the order of day and month.
        everything = _complete_rows(
            evidence, roles, item, np.ones(len(item.codes), bool), reading.aside()
        )
        everything = np.union1d(everything, rows)
        try:
            keys = read_keys(columns, everything, reading)
        except InputError:
            raise error from None
        return [key.take(np.searchsorted(everything, rows)) for key in keys]


def _timed_rows(evidence: Evidence, roles: Roles, item: Column) -> tuple[Int64s, Times]:
    """The rows to read, and their times."""
    reading = evidence.reading
    is_wanted = np.ones(len(item.codes), bool)
    if roles.where:
        is_wanted = rows_meeting(evidence, roles.where, "where")
    rows = _complete_rows(evidence, roles, item, is_wanted, reading)
    if not len(rows):
        raise InputError("; ".join([f"{evidence.table.name} has no usable rows", *reading.notes]))
    rows = without_anonymous_ids(evidence.key(roles.sequence), rows, reading)
    if not roles.order:
        return rows, Times(rows, rows, Timeline())
    keys = _keys(evidence, roles, item, rows)
    if reading.is_bounded:
        is_kept = rows_between(keys[0], reading)
        rows, keys = rows[is_kept], [key.take(is_kept) for key in keys]
    where = f"{evidence.table.name}: column {evidence.name(roles.order[0])}"
    return rows, times_of(keys, where, reading)


def _factors(evidence: Evidence, places: Mapping[str, int], rows: Int64s) -> dict[str, Amounts]:
    """Each role's number for each row. A row with none at all is worth 0."""
    columns = {role: evidence.column(place) for role, place in places.items()}
    columns = {role: each.without(each.matches(_NO_AMOUNT)) for role, each in columns.items()}
    has_any = np.zeros(len(rows), bool)
    for column in columns.values():
        has_any |= column.is_filled[rows]
    if columns and (n_empty := int((~has_any).sum())):
        headers = " or ".join(shown(column.header) for column in columns.values())
        evidence.note(f"counted as 0 the {counted(n_empty, 'row')} with no {headers}")
    if not has_any.any():
        return {role: Amounts(np.zeros(len(rows), np.int64)) for role in columns}
    filled = rows if has_any.all() else rows[has_any]
    taken = {role: column.take(filled) for role, column in columns.items()}
    # Rows that are left out may still show the decimal mark.
    others = [*taken.values(), *columns.values()]
    factors = {}
    for role, column in taken.items():
        is_money = role != "quantity"
        distinct = distinct_amounts(column, others, evidence.reading, is_money=is_money)
        values = distinct.values[column.codes]
        if len(filled) < len(rows):
            values = np.append(values, 0)[np.where(has_any, np.cumsum(has_any) - 1, -1)]
        factors[role] = Amounts(values, distinct.scale)
    return factors


def _origin(table: Table, roles: Roles) -> Origin:
    by_role = roles.by_role().items()
    played = (
        ", ".join(role for role, places in by_role if place in places)
        for place in range(len(table.headers))
    )
    return Origin(columns=tuple(zip(table.headers, played, strict=True)))


class _Events(NamedTuple):
    """One entry for each q-item, in the table's order."""

    rows: NDArray[Any]
    sequences: Int32s
    times: Times
    items: Int32s
    numbers: dict[str, Amounts]  # by role
    groups: Int32s | None


def _events(evidence: Evidence, roles: Roles) -> tuple[_Events, Labels, NDArray[Any]]:
    """The events, the labels of their items, and the ids of their sequences."""
    reading = evidence.reading
    item = evidence.column(roles.item)
    if (separator := reading.split) is not None:
        item = join_cells([item, *map(evidence.column, unnamed_after_item(evidence))], separator)
    is_money = roles.amounts or reading.prices is not None
    statuses = status_columns(evidence) if is_money else []
    conditioned = [*(each.place for each in roles.where), *roles.group]
    fill_from_first_lines(evidence, roles, dict.fromkeys([*conditioned, *statuses]))
    evidence.keep_only(
        {*roles.place_by_role().values(), *evidence.columns_named("currency"), *statuses}
    )
    item = item.without(null_items(item, reading))
    groups = TableGroups(evidence, item) if reading.group else None
    item = groups.filled_item() if groups else item
    rows, times = _timed_rows(evidence, roles, item)
    if roles.is_timeless:
        times = Times(ranks := np.zeros(len(rows), np.int32), ranks, Timeline())
    note_currencies(evidence, roles.amounts, rows)
    places = roles.amounts | ({} if roles.units is None else {"quantity": roles.units})
    evidence.keep_only({roles.sequence, roles.label or 0, *places.values(), *statuses})
    reading.checkpoint()

    item = item.take(rows)
    if roles.has_baskets:
        item, parents = explode_cells(item, separator, reading)
        rows, times = rows[parents], times.take(parents)
        if not len(rows):
            raise InputError(
                "; ".join([f"{evidence.table.name} has no usable rows", *reading.notes])
            )
    else:
        note_baskets(item, reading)
    ids, sequences = sequence_ids(evidence.key(roles.sequence).take(rows), reading)
    labels, items = item_labels(item, reading)
    if roles.label is not None:
        labels = add_descriptions(labels, items, evidence.column(roles.label), rows)
    group_of = groups.assign(labels, items, rows) if groups else None
    del item, groups
    evidence.keep_only({*places.values(), *statuses})
    reading.checkpoint()
    numbers = _factors(evidence, places, rows)
    note_unsold(evidence, statuses, rows, [numbers[role] for role in roles.amounts])
    evidence.keep_only(())
    return _Events(rows, sequences, times, items, numbers, group_of), labels, ids


def _overtaken(instants: NDArray[Any], joins: Bools, starts: Int64s) -> Int64s:
    """The first cell of each itemset that has an event from before one of the itemset ahead."""
    firsts = np.flatnonzero(~joins)
    earliest, latest = np.minimum.reduceat(instants, firsts), np.maximum.reduceat(instants, firsts)
    return np.setdiff1d(firsts[1:][earliest[1:] < latest[:-1]], starts)


def _draft(evidence: Evidence, roles: Roles) -> Draft:
    """Sorts the events. Each array is dropped as soon as its sorted copy is made."""
    (rows, sequences, times, items, numbers, groups), labels, ids = _events(evidence, roles)
    table, reading = evidence.table, evidence.reading
    starts = offsets(np.bincount(sequences))
    order = np.argsort(sequences.astype(np.int64) << 32 | times.ranks, kind="stable")
    del sequences
    reading.checkpoint()
    rows, items, times = rows.astype(np.int32)[order], items[order], times.take(order)
    numbers = {role: numbers.pop(role).take(order) for role in list(numbers)}
    groups = None if groups is None else groups[order]
    del order
    joins = np.append(False, times.ranks[1:] == times.ranks[:-1])
    joins[starts[:-1]] = False
    if reading.period is not None and len(cells := _overtaken(times.instants, joins, starts)):
        reading.note(
            f"{evidence.name(roles.order[0])} mixes zone offsets, and each {reading.period} "
            f"goes by the row's own clock, so a later event comes first in "
            f"{counted(len(cells), 'place')}, as at {table.locate(int(rows[cells[0]]))}. Write the "
            "times in one zone, or leave period= (--period) out"
        )
    reading.checkpoint()
    segments = None
    stores = [h for h in table.headers if re.fullmatch(r"(?i)(store|branch|country).?(id)?", h)]
    name = next(iter(stores), None) if reading.segment is None else reading.segment
    if name and (name in table.headers or name not in MONTHS_IN_PERIOD):
        column = evidence.key(evidence.place_of("segment", name))
        filled = np.flatnonzero(column.is_filled[rows])
        names, ranks = item_labels(column.take(rows[filled]), reading.aside())
        codes = np.full(len(rows), -1, np.int32)
        codes[filled] = ranks
        segments = Segments(column.header, names.all, codes)
    return Draft(
        labels,
        items,
        [numbers[role] for role in roles.amounts],
        joins,
        starts,
        ids,
        lambda cell: table.locate(int(rows[cell])),
        rows,
        times.timeline.take(times.ranks),
        numbers.get("quantity"),
        times.instants if reading.negative == "net" else None,
        tuple(table.headers[place] for place in roles.amounts.values()),
        groups,
        segments,
    )


def from_table(table: Table, reading: Reading, prices: Mapping[Any, Any] | None) -> Store:
    evidence = Evidence(table, reading)
    roles = choose_roles(evidence)
    del evidence.rows
    if table.check_roles is not None:
        table.check_roles(roles.place_by_role())
    # No name is bound to the draft, so that `build_store` can free it as it goes.
    store = build_store(apply_prices(_draft(evidence, roles), prices), table.name, "row", reading)
    if reading.segment in MONTHS_IN_PERIOD and store.segments is None:
        store.segments = Segments.of_period(str(reading.segment), store.sequences, store.timeline)
    store.origin = _origin(table, roles)
    return store
