"""From a table to a store: guess its reading, check that, and apply it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from tusq.data.amounts import Amounts, unscaled
from tusq.data.arrays import Bools, Int32s, Int64s, offsets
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
from tusq.io.cells.column import Column, first_rows, groups, is_list, is_text
from tusq.io.cells.columns import Columns
from tusq.io.cells.join import join_tables
from tusq.io.cells.labels import add_descriptions, labels_of, lookalikes, ranked, without_float_ends
from tusq.io.cells.lists import WITH_QUANTITY, explode_cells
from tusq.io.cells.times import Times
from tusq.io.check.conditions import Matcher
from tusq.io.check.plan import Plan
from tusq.io.check.rules import checked
from tusq.io.guess.roles import guess_roles
from tusq.transform.groups import assign_groups


def _played(plan: Plan) -> dict[str, tuple[int, ...]]:
    """The columns that play each role in the end."""
    roles = plan.roles
    played = asdict(roles) | {"where": plan.where_places, "group": plan.group_places}
    del played["shop"], played["session"]
    return played | {
        "sequence": roles.sequence or roles.who,
        "order": () if plan.reading.baskets else roles.order,
    }


def _note_guesses(plan: Plan, n_earlier_notes: int) -> None:
    """Ahead of the notes that give reasons for them."""
    played, reading, pairs = _played(plan), plan.reading, []
    played |= {"sequence": played["sequence"][:1], "quantity": played["quantity"] + played["units"]}
    for role in ("sequence", "order", "item", "utility", "quantity", "price", "label", "segment"):
        if played[role] and not reading.given(role):
            pairs.append(f"{role}={plan.columns.option(played[role])!r}")
    notes = [f"guessed the columns: {', '.join(pairs)}"] if pairs else []
    if plan.is_baskets and not reading.baskets and reading.sequence is None:
        notes.append(
            f"found no customer, so each {plan.columns.name(plan.roles.receipt[0])} is one basket"
        )
    reading.notes[n_earlier_notes:n_earlier_notes] = notes


def _items(plan: Plan, rows: Int32s) -> tuple[Column, Int64s | None]:
    """With a row for each q-item. For cells of several, also the kept row that each is from."""
    item, parents = plan.columns[plan.roles.item[0]].take(rows), None
    if plan.has_lists:
        item, parents = explode_cells(item, plan.reading.split)
        item = replace(item.take(slice(None)), rows=rows[parents])
        if not len(parents):
            raise InputError(f"{item.table.name} has no usable rows: no cell lists an item")
        if (is_counted := item.matches(WITH_QUANTITY)).all():
            raise item.refusal(is_counted, "has a quantity in it. Give each item a row of its own")
    item = ranked(without_float_ends(item, is_item=True))
    if is_text(item.values) and (alike := lookalikes(item.values)):
        example = (
            ""
            if plan.roles.item[0] in plan.columns.personal
            else f", such as {shown(alike[0])} and {shown(alike[1])}"
        )
        plan.reading.note(
            f"kept apart some values of {shown(item.header)} that look alike{example}"
        )
    return item, parents


def _groups(plan: Plan, labels: Labels, items: Int32s, rows: Int32s) -> Int32s:
    """For each q-item, the number of its group. Rows that are alike are decided once."""
    (place,), matcher = plan.roles.item, Matcher(plan.columns, "group", rows[:0])
    members = {name: list(each) for name, each in plan.members.items()}
    for name, each in plan.members.items():
        for member in () if is_list(plan.columns[place].values) else each:
            if not labels.find_all(member) and not matcher.rows_with(place, [str(member)])[1]:
                plan.reading.note(
                    f"no row that was kept has {shown(member)}, of the group {shown(name)}"
                )
                members[name].remove(member)
    kinds = np.zeros(len(rows), np.int32) if plan.kinds is None else plan.kinds[rows]
    alike = groups([items, kinds])
    firsts, locate = first_rows(alike), plan.columns.table.locate
    chosen = {name: is_met[kinds[firsts]] for name, is_met in plan.kinds_met.items()}
    return assign_groups(
        members, labels, items[firsts], chosen, lambda at: locate(int(rows[firsts[at]]))
    )[alike]


def _segments(plan: Plan, rows: Int32s) -> Segments | None:
    if not plan.roles.segment:
        return None
    column = ranked(without_float_ends(plan.columns[plan.roles.segment[0]].take(rows)))
    return Segments(column.header, labels_of(column).all, column.codes)


def _times(plan: Plan, n_rows: int) -> Times:
    if plan.when is not None and not plan.reading.baskets:
        times = plan.when.times(plan.reading)
        if (
            not plan.is_baskets or times.timeline.kind == "dates"
        ):  # which say the season and the hour
            return times
    ranks = np.zeros(n_rows, np.int32) if plan.is_baskets else np.arange(n_rows, dtype=np.int32)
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


def _draft(plan: Plan, prices: Mapping[Any, Any] | None, lines: list[Line]) -> Draft:
    """Sorts the rows that are kept, and adds the others to the account's `lines`."""
    columns, roles, reading, table = plan.columns, plan.roles, plan.reading, plan.columns.table
    columns.keep_only(
        {*roles.item, *roles.label, *roles.segment, *roles.amounts.values(), *roles.units}
    )
    rows, worth = plan.rows, Worth(plan, prices)
    numbers = worth.numbers(rows)
    lines += worth.left_out()
    times, sequences = _times(plan, len(rows)), plan.sequences
    item, parents = _items(plan, rows)
    if parents is not None:
        rows, times, sequences = rows[parents], times.take(parents), sequences[parents]
    labels, items = labels_of(item), item.codes
    if roles.label:
        labels = add_descriptions(labels, items, columns[roles.label[0]], rows)
    group_of = _groups(plan, labels, items, rows) if reading.group else None
    segments = _segments(plan, rows)
    # From here on, each array is dropped as soon as its sorted copy is made.
    columns.keep_only(())
    plan.when, plan.sequences, plan.rows = None, rows[:0].copy(), rows[:0].copy()
    starts = offsets(np.bincount(sequences, minlength=len(plan.ids)))
    del worth, item
    order = np.argsort(sequences.astype(np.int64) << 32 | times.ranks, kind="stable")
    del sequences
    reading.checkpoint()
    rows, items, times = rows[order], items[order], times.take(order)
    numbers = {role: numbers.pop(role).take(order) for role in list(numbers)}
    group_of = None if group_of is None else group_of[order]
    segments = segments and replace(segments, codes=segments.codes[order])
    del order
    joins: Bools = np.append(False, times.ranks[1:] == times.ranks[:-1])
    joins[starts[starts < len(joins)]] = False
    factors: list[Amounts] = [numbers[role] for role in roles.amounts]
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
        numbers.get("quantity"),
        times.instants if reading.negative == "net" else None,
        tuple(table.headers[place] for place in roles.amounts.values()),
        group_of,
        segments,
        plan.n_guests,
    )
    if reading.period is not None:
        _refuse_overtaking(draft, times.instants, reading.period)
    elif table.is_event_log and joins.any() and not plan.is_baskets:
        draft = _with_ties_parted(draft)
    return apply_prices(draft, prices)


def from_tables(
    table: Table, joined: Sequence[Table], reading: Reading, prices: Mapping[Any, Any] | None
) -> Store:
    columns = Columns(table, reading)
    join_tables(columns, joined)
    n_notes = len(reading.notes)
    plan = checked(columns, guess_roles(columns))
    _note_guesses(plan, n_notes)
    lines: list[Line] = []
    drafts = [
        _draft(plan, prices, lines)
    ]  # in a list, so that `build_store` can free it as it goes
    negatives = negative_rows(drafts[0].factors if reading.negative in ("drop", "net") else [])
    store = build_store(drafts.pop(), table.name, "row", reading)
    if reading.segment in MONTHS_IN_PERIOD and store.segments is None:
        store.segments = Segments.of_period(str(reading.segment), store.sequences, store.timeline)
    played = _played(plan).items()
    store.origin = Origin(
        columns=tuple(
            (header, ", ".join(role for role, places in played if place in places))
            for place, header in enumerate(columns.headers)
        ),
        personal=tuple(columns.headers[place] for place in sorted(columns.personal)),
        currency=plan.currency,
        account=account(
            table.n_rows,
            lines,
            negatives,
            unscaled(int(store.sequences.utilities.sum()), store.scale),
        ),
        moved=reading.moved,
        cuts_visits=plan.cuts_visits,
    )
    return store
