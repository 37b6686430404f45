"""From a table to a store: guess its reading, check that, and apply it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tusq.data.amounts import Amounts, unscaled
from tusq.data.arrays import Int32s, Int64s, offsets
from tusq.data.labels import Labels
from tusq.data.limits import MAX_INT64
from tusq.data.origin import Origin
from tusq.data.segments import MONTHS_IN_PERIOD, Segments
from tusq.data.store import Store
from tusq.data.timeline import Timeline
from tusq.errors import InputError, shown
from tusq.io.base.options import Reading
from tusq.io.base.table import Table
from tusq.io.build.draft import Draft, apply_prices, build_store
from tusq.io.build.worth import Line, Worth, account, negative_rows
from tusq.io.cells.column import Column, first_rows, groups, is_text
from tusq.io.cells.fields import Columns, Fields
from tusq.io.cells.join import join_tables
from tusq.io.cells.labels import add_descriptions, labels_of, lookalikes, ranked, without_float_ends
from tusq.io.cells.lists import WITH_QUANTITY, explode_cells
from tusq.io.cells.times import Times
from tusq.io.check.conditions import has_value
from tusq.io.check.plan import Plan
from tusq.io.check.rules import checked
from tusq.io.guess.roles import guess_roles
from tusq.transform.groups import assign_groups


def _played(plan: Plan) -> dict[str, Fields]:
    """The columns that play each role in the end."""
    roles, order = plan.roles, () if plan.reading.baskets else plan.roles.order
    played = vars(roles) | {"sequence": roles.sequence or roles.who, "order": order}
    return played | {"shop": (), "session": (), "where": plan.where, "group": plan.group}


def _guesses(plan: Plan) -> list[str]:
    played, reading, pairs = _played(plan), plan.reading, []
    played |= {"sequence": played["sequence"][:1], "quantity": played["quantity"] + played["units"]}
    for role in ("sequence", "order", "item", "utility", "quantity", "price", "label", "segment"):
        if (names := ", ".join(map(str, played[role]))) and not reading.given(role):
            pairs.append(f"{role}=[{names}]" if played[role][1:] else f"{role}={names}")
    notes = [f"guessed the columns: {', '.join(pairs)}"] * bool(pairs)
    if plan.is_baskets and not reading.baskets and reading.sequence is None:
        notes.append(f"found no customer, so each {plan.roles.receipt[0]} is one basket")
    return notes


def _items(plan: Plan) -> tuple[Column, Int64s | None]:
    """With a row for each q-item. For cells of several, also the kept row that each is from."""
    item, parents = plan.item.cells.take(plan.rows), None
    if plan.has_lists:
        item, parents = explode_cells(item, plan.reading.split)
        item = replace(item.take(slice(None)), rows=plan.rows[parents])
        if not len(parents):
            raise plan.refusal("it has no usable rows, since no cell lists an item")
        if (is_counted := item.matches(WITH_QUANTITY)).all():
            raise item.refusal(is_counted, "has a quantity in it. Give each item a row of its own")
        plan.note(f"read each cell of {plan.item} as a list of items")
    item = ranked(without_float_ends(item, is_item=True))
    if is_text(item.values) and (alike := lookalikes(item.values)):
        example = f", such as {' and '.join(map(shown, alike))}" * (not plan.item.is_personal)
        plan.note(f"kept apart some values of {plan.item} that look alike{example}")
    return item, parents


def _groups(plan: Plan, labels: Labels, items: Int32s, rows: Int32s) -> Int32s:
    """For each q-item, the number of its group. Rows that are alike are decided once."""
    for name, members in plan.members.items():
        for member in [m for m in members if not labels.find_all(m) and has_value(plan.item, m)]:
            plan.note(f"no row that was kept has {shown(member)}, of the group {shown(name)}")
            members.remove(member)
    kinds = np.zeros(len(rows), np.int32) if plan.kinds is None else plan.kinds[rows]
    firsts = first_rows(alike := groups([items, kinds]))
    chosen = {name: is_met[kinds[firsts]] for name, is_met in plan.kinds_met.items()}

    def locate(index: int) -> str:
        return plan.table.locate(int(rows[firsts[index]]))

    return assign_groups(plan.members, labels, items[firsts], chosen, locate)[alike]


def _segments(column: Column) -> Segments:
    column = ranked(without_float_ends(column))
    return Segments(column.header, labels_of(column).all, column.codes)


def _times(plan: Plan) -> Times:
    if plan.when is not None and not plan.reading.baskets:
        times = plan.when.times(plan.reading)
        # A basket keeps a date, which says its season and its hour.
        if not plan.is_baskets or times.timeline.kind == "dates":
            return times
    ranks = np.zeros_like(plan.rows) if plan.is_baskets else plan.rows
    return Times(ranks, ranks, Timeline())


def _refuse_overtaking(draft: Draft, instants: Any, period: str) -> None:
    """A period goes by its row's own clock, so with mixed zones a later one may start earlier."""
    firsts = np.flatnonzero(~draft.joins)
    earliest, latest = np.minimum.reduceat(instants, firsts), np.maximum.reduceat(instants, firsts)
    if len(cells := np.setdiff1d(firsts[1:][earliest[1:] < latest[:-1]], draft.starts)):
        raise InputError(
            f"{draft.locate(int(cells[0]))}: the times mix zone offsets, so by the {period} a "
            "later event would come first. Write them in one zone, or leave period= (--period) out"
        )


def _with_ties_parted(draft: Draft) -> Draft:
    """The events of one moment follow each other, by the smallest steps that will do."""
    cells, timeline = np.arange(len(draft.joins)), draft.timeline
    steps = cells - np.maximum.accumulate(np.where(draft.joins, 0, cells))
    n_places = -(-len(str(steps.max())) // 3) * 3
    largest = int(np.abs(timeline.timestamps).max(initial=0)) * 10**n_places
    if len(timeline.timestamps) and timeline.scale + n_places <= 9 and largest < MAX_INT64 // 2:
        stamps = timeline.timestamps * 10**n_places + steps
        timeline = replace(timeline, timestamps=stamps, scale=timeline.scale + n_places)
    else:
        timeline = Timeline()
    return replace(draft, joins=np.zeros_like(draft.joins), timeline=timeline)


def _draft(plan: Plan, prices: Mapping[Any, Any] | None) -> tuple[Draft, list[Line]]:
    """The rows that are kept, sorted; and the account's lines for the others.

    Each array is dropped as soon as its sorted copy is made.
    """
    columns, roles, reading, table = plan.columns, plan.roles, plan.reading, plan.table
    lasting = roles.item + roles.amounts + roles.units
    columns.keep_only(lasting + roles.label + roles.segment)
    rows, times, sequences = plan.rows, _times(plan), plan.sequences
    plan.when, plan.sequences = None, rows[:0].copy()
    item, parents = _items(plan)
    if parents is not None:
        rows, times, sequences = rows[parents], times.take(parents), sequences[parents]
    labels, items = labels_of(item), item.codes
    for field in roles.label:
        labels = add_descriptions(labels, items, field.cells, rows)
    group_of = _groups(plan, labels, items, rows) if reading.group else None
    segments = next((_segments(field.cells.take(rows)) for field in roles.segment), None)
    columns.keep_only(lasting)
    starts = offsets(np.bincount(sequences, minlength=len(plan.ids)))
    order = np.argsort(sequences.astype(np.int64) << 32 | times.ranks, kind="stable")
    del sequences, item
    order = order.astype(np.int32)
    reading.checkpoint()
    rows, items, times = rows[order], items[order], times.take(order)
    group_of = None if group_of is None else group_of[order]
    segments = segments and replace(segments, codes=segments.codes[order])
    worth = Worth(plan, prices)
    numbers, lines = worth.numbers(order), worth.left_out()
    factors = [numbers[field] for field in roles.amounts]
    if roles.discount:
        paid, line = worth.less_discounts(factors, rows)
        factors, lines = [paid], [*lines, line]
    del order, worth, plan.rows, plan.verdicts
    columns.keep_only(())
    joins = np.append(False, times.ranks[1:] == times.ranks[:-1])
    joins[starts[starts < len(joins)]] = False
    if not factors and plan.returns is not None:
        factors = [Amounts(np.where(plan.returns[rows], -1, 1))]
    draft = Draft(
        labels,
        items,
        factors,
        joins,
        starts,
        plan.ids,
        lambda cell: table.locate(int(rows[cell])),
        rows,
        times.timeline.take(times.ranks),
        next((numbers[field] for field in roles.quantity + roles.units), None),
        times.instants if reading.negative == "net" else None,
        tuple(field.header for field in roles.amounts),
        group_of,
        segments,
        plan.n_guests,
    )
    if reading.period is not None:
        _refuse_overtaking(draft, times.instants, reading.period)
    elif table.is_event_log and joins.any() and not plan.is_baskets:
        draft = _with_ties_parted(draft)
    return apply_prices(draft, prices), lines


def _origin(plan: Plan, lines: tuple[Line, ...]) -> Origin:
    fields, played = plan.columns.all, _played(plan).items()
    roles = (", ".join(role for role, its in played if field in its) for field in fields)
    return Origin(
        columns=tuple(zip(plan.columns.headers, roles, strict=True)),
        personal=tuple(field.header for field in fields if field.is_personal),
        currency=plan.currency,
        account=lines,
        moved=plan.reading.moved,
        cuts_visits=plan.cuts_visits,
    )


def from_tables(
    table: Table, joined: Sequence[Table], reading: Reading, prices: Mapping[Any, Any] | None
) -> Store:
    columns = Columns(table, reading)
    join_tables(columns, joined)
    n_notes = len(reading.notes)
    plan = checked(columns, guess_roles(columns))
    reading.notes[n_notes:n_notes] = _guesses(plan)  # ahead of the notes that give their reasons
    *drafts, lines = _draft(plan, prices)  # in a list, so that `build_store` can free it as it goes
    negatives = negative_rows(drafts[0].factors if reading.negative in ("drop", "net") else [])
    store = build_store(drafts.pop(), table.name, "row", reading)
    if reading.segment in MONTHS_IN_PERIOD and store.segments is None:
        store.segments = Segments.of_period(str(reading.segment), store.sequences, store.timeline)
    kept = unscaled(int(store.sequences.utilities.sum()), store.scale)
    store.origin = _origin(plan, account(table.n_rows, lines, negatives, kept))
    return store
