"""From a table's rows to sequences of itemsets."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tusq.data.arrays import Int64s, offsets
from tusq.data.store import Draft, Store, finished, priced
from tusq.errors import InputError, counted
from tusq.io.table.headers import AMOUNTS, KEYS, choose_columns
from tusq.io.table.identifiers import described, item_labels, sequence_ids, without_null_markers
from tusq.io.table.model import MISSING, Column, Table
from tusq.io.table.numbers import distinct_amounts, without_signs
from tusq.io.table.order import read_times


def _columns(table: Table, options: Mapping[str, Any], notes: list[str]) -> dict[str, Column]:
    places = choose_columns(table, options, notes)
    wanted = sorted(set(places.values()))
    if table.vet is not None:
        table.vet(wanted)
    by_place = {
        place: Column.of(table, table.headers[place], array)
        for place, array in zip(wanted, table.read(wanted), strict=True)
    }
    columns = {role: by_place[place] for role, place in places.items()}
    for role in ("sequence", "order"):
        columns[role] = without_null_markers(columns[role])
    return columns


def _usable_rows(columns: dict[str, Column], notes: list[str]) -> Int64s:
    is_missing = {role: column.codes == MISSING for role, column in columns.items()}
    is_blank = np.all(list(is_missing.values()), axis=0)
    is_incomplete = np.any([is_missing[role] for role in KEYS], axis=0)
    if n_skipped := int((is_incomplete & ~is_blank).sum()):
        lacking = [
            f"{columns[role].header!r}" for role in KEYS if (is_missing[role] & ~is_blank).any()
        ]
        notes.append(f"skipped {counted(n_skipped, 'row')} with no {' or '.join(lacking)}")
    # Exports that were joined end to end repeat their header.
    is_header = np.all([columns[role].holds(columns[role].header) for role in KEYS], axis=0)
    if is_header.any():
        notes.append(f"skipped {counted(int(is_header.sum()), 'repeat')} of the header")
    return np.flatnonzero(~is_incomplete & ~is_header)


def from_table(
    table: Table,
    options: Mapping[str, Any],
    prices: Mapping[Any, Any] | None,
    notes: list[str],
    checkpoint: Callable[[], None],
) -> Store:
    columns = _columns(table, options, notes)
    checkpoint()
    rows = _usable_rows(columns, notes)
    if not len(rows):
        raise InputError("; ".join([f"{table.name} has no usable rows", *notes]))
    ids, sequence_of = sequence_ids(columns["sequence"].take(rows), notes)
    item_column = columns["item"].take(rows)
    labels, items = item_labels(item_column, notes)
    if "label" in columns:
        labels = described(labels, items, columns["label"], rows)
    checkpoint()

    moments = sequence_of.astype(np.int64) << 32
    times = read_times(columns["order"].take(rows), options, notes)
    moments |= times.ranks
    order = np.argsort(moments, kind="stable")
    checkpoint()

    numeric = [without_signs(columns[role].take(rows)) for role in AMOUNTS if role in columns]
    factors = [
        distinct_amounts(column, options.get("decimal"), numeric, notes).take(column.codes[order])
        for column in numeric
    ]
    draft = Draft(
        labels,
        items[order],
        factors,
        np.diff(moments[order], prepend=-1) == 0,
        offsets(np.bincount(sequence_of)),
        ids,
        lambda cell: item_column.locate(int(order[cell])),
        order,
        times.timeline.take(times.ranks[order]),
        factors[0] if "quantity" in columns else None,
        times.instants[order] if options.get("negative") == "net" else None,
    )
    checkpoint()
    draft = draft if prices is None else priced(draft, prices)
    return finished(draft, table.name, options.get("negative", "error"), "row", notes)
