"""A receipt is one visit, and its number means one receipt only where and when it was written."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.amounts import Amounts
from tusq.data.arrays import Bools, Int32s, Int64s
from tusq.data.timeline import DAY
from tusq.errors import counted, listed, shown
from tusq.io.base.options import Reading
from tusq.io.cells.column import MISSING, Column, first_rows, groups, is_text, n_groups, to_numpy
from tusq.io.cells.columns import Places
from tusq.io.cells.labels import lost_digits, ranked, without_float_ends
from tusq.io.cells.times import Moments, ranks_of
from tusq.io.check.plan import Plan

# Past midnight, the same number is still the same receipt or session after a pause this short.
RECEIPT_PAUSE = 3600
SESSION_PAUSE = 6 * 3600


def without_clock(column: Column) -> Column:
    """The days of a column of times, without reading them."""
    if pa.types.is_timestamp(column.values.type):
        return column.respelled(column.values.cast(pa.date32(), safe=False))
    return column.respelled(column.as_text().substitute(r"[\sT]+\d\d?:\d\d.*", "").values)


def _disputed(receipts: Int32s, values: Any) -> Bools:
    """The lines of the receipt numbers that have several of these values."""
    some = np.zeros(receipts.max() + 2, values.dtype)  # the last is for the missing
    some[receipts] = values
    is_disputed = np.zeros(len(some), bool)
    is_disputed[receipts[some[receipts] != values]] = True
    is_disputed[MISSING] = False
    return is_disputed[receipts]


def _files(plan: Plan) -> Int32s:
    """For each row. With no date to go by, each text file is taken to number its own receipts."""
    table = plan.columns.table
    names = [part.name if table.delimiter and not plan.roles.order else "" for part in table.parts]
    return np.unique(names or [""], return_inverse=True)[1].astype(np.int32)[table.part_of_rows()]


def _lines_above(plan: Plan, rows: Int32s, gappy: set[int]) -> dict[int, Int32s]:
    """Where the only lines with no date or number are those that go on from the line above."""
    columns, roles = plan.columns, plan.roles
    keys, lead = (
        (*roles.receipt, *roles.order[:1], *roles.sequence[:1]),
        (*roles.order, *roles.receipt),
    )
    if lead[0] not in gappy or not (roles.receipt or keys[1:]):
        return {}
    lacks = ~columns[lead[0]].is_filled[rows]
    is_later = np.max(plan.codes(keys, rows), axis=0) == MISSING
    for codes in plan.codes(roles.receipt, rows):
        is_later |= lacks & (np.diff(codes, prepend=MISSING) == 0) & (codes != MISSING)
    if is_later[0] or not is_later.any() or not np.array_equal(is_later, lacks):
        return {}
    own = {place for place in gappy - {*keys} if columns[place].is_filled[rows[is_later]].any()}
    return dict.fromkeys(gappy - own, rows[~is_later][np.cumsum(~is_later) - 1])


def _lines_of_the_receipt(plan: Plan, rows: Int32s, gappy: set[int]) -> dict[int, Int32s]:
    """For the customer, and for what only the line with the order's total or status has."""
    columns, roles, (numbers,) = plan.columns, plan.roles, plan.codes(plan.roles.receipt, rows)
    is_filled = {place: columns[place].is_filled[rows] for place in gappy}
    if not (places := [place for place in gappy if _disputed(numbers, is_filled[place]).any()]):
        return {}
    days = [without_clock(columns[place]).codes[rows] for place in roles.order[:1]]
    shops = plan.codes(tuple({*roles.shop} - gappy), rows)
    numbers = np.where(numbers == MISSING, numbers.max() + 1 + np.arange(len(rows)), numbers)
    receipts = groups([numbers, *days, *shops, _files(plan)[rows]])
    marks = (columns[place].is_filled[rows] for place in (*roles.utility, *roles.status))
    least = 0.9 * (receipts.max() + 1)
    is_first = next(
        (each for each in marks if least <= each.sum() == n_groups(receipts[each])), None
    )
    found = {}
    for place in places:
        if place in roles.sequence or (is_first is not None and is_first[is_filled[place]].all()):
            sources = rows[first_rows(receipts)]
            sources[receipts[is_filled[place]]] = rows[is_filled[place]]
            found[place] = sources[receipts]
    return found


def complete_later_lines(plan: Plan) -> None:
    """Cells that only one line of a receipt fills count for all its lines."""
    columns, roles = plan.columns, plan.roles
    others = (*roles.status, *roles.segment[:1], *roles.shop, *columns.named("currency"))
    wanted = {at for at in others if (head := columns.head(at)) is None or not head.is_filled.all()}
    wanted |= {*roles.order, *roles.sequence, *plan.where_places, *plan.group_places}
    if not roles.order or not columns[roles.order[0]].is_filled.all():
        wanted |= {*roles.receipt}
    wanted -= {*roles.item, *roles.label, *roles.quantity[:1], *roles.price[:1]}
    gappy = {at for at in wanted if columns.has_values(at) and not columns[at].is_filled.all()}
    if not gappy or not (roles.receipt or roles.order):
        return
    rows = plan.rows[np.max(plan.codes((*roles.item, *roles.label), plan.rows), axis=0) != MISSING]
    sources = _lines_above(plan, rows, gappy) if len(rows) else {}
    if len(rows) and roles.receipt and not sources:
        sources = _lines_of_the_receipt(plan, rows, gappy)
    filled = []
    for place, lines in sorted(sources.items()):
        column, codes = columns[place], columns[place].codes.copy()
        codes[rows] = np.where(column.is_filled[rows], codes[rows], codes[lines])
        columns[place] = replace(column, codes=codes)
        filled += [plan.name(place)] * bool((codes != column.codes).any())
    if filled:
        plan.note(f"took {listed(filled)} from the first line of each order for its later lines")


def _seconds(plan: Plan, lines: Any) -> Any:
    """On the clock. Plain numbers give none, unless they count days or the like."""
    if plan.when and isinstance(values := plan.when.values, Moments):
        return values.wall_seconds[plan.when.codes[lines]]
    if plan.when and isinstance(values, Amounts) and plan.is_named("calendar", plan.roles.order[0]):
        return ranks_of(values.values)[plan.when.codes[lines]] * DAY
    return np.zeros(len(lines), np.int64)


def _occasions(plan: Plan, place: int, lines: Any, pause: float) -> tuple[Int32s, Int64s]:
    """For these of the kept rows: which receipt or session each is of, and each one's first line.

    A number that recurs for other people, in other shops or files, or on other days is several.
    """
    rows, is_receipt = plan.rows[lines], place in plan.roles.receipt
    keys = [plan.columns[place].codes[rows], plan.sequences[lines]]
    if is_receipt:
        keys += [*plan.codes(plan.roles.shop, rows), _files(plan)[rows]]
    numbers = groups(keys).copy()
    ranks = (
        plan.when._replace(codes=plan.when.codes[lines]).times(Reading()).ranks if plan.when else 0
    )
    order = np.argsort(numbers.astype(np.int64) << 32 | ranks, kind="stable")
    is_new, seconds = (
        np.diff(numbers[order], prepend=np.int32(-1)) != 0,
        _seconds(plan, lines)[order],
    )
    pauses, is_next_day = np.diff(seconds), np.diff(seconds // DAY) != 0
    is_later = np.append(False, (pauses > pause) & (is_next_day | (pauses > DAY / 2))) & ~is_new
    # In a log with no clock, a few sessions run past midnight.
    is_new |= is_later & (is_receipt or 10 * is_later.sum() >= is_new.sum())
    numbers[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return numbers, lines[order[is_new]]


def take_first_times(plan: Plan) -> None:
    """A till may stamp each line as it is scanned."""
    roles, when = plan.roles, plan.when
    is_counted = any(plan.is_named("counter", place) for place in roles.order)
    if not when or not roles.receipt or plan.reading.order is not None or is_counted:
        return
    column = plan.columns[roles.receipt[0]]
    receipts = column.without(lost_digits(column)).codes[plan.rows]
    if len(lines := np.flatnonzero(_disputed(receipts, when.codes))):
        numbers, firsts = _occasions(plan, roles.receipt[0], lines, RECEIPT_PAUSE)
        plan.when = when._replace(codes=when.codes.copy())
        plan.when.codes[lines] = when.codes[firsts][numbers]
        if (n_moved := int((plan.when.codes != when.codes).sum())) and not plan.is_baskets:
            plan.note(
                f"gave {counted(n_moved, 'line')} the first time of their {shown(column.header)}"
            )


def _own_sequences(plan: Plan, place: int, lines: Any) -> tuple[Any, Any]:
    """The ids of the receipts or sessions of these kept rows, and each row's place among them."""
    column = ranked(without_float_ends(plan.columns[place].take(plan.rows[lines])))
    is_counter = not is_text(column.values) and plan.reading.sequence is None  # so it may restart
    pause = (
        RECEIPT_PAUSE if place in plan.roles.receipt else SESSION_PAUSE if is_counter else np.inf
    )
    numbers, firsts = _occasions(plan, place, lines, pause)
    if len(firsts) == len(column.values):
        return column.values, column.codes
    plan.note(
        f"read {counted(len(column.values), 'value')} of {plan.name(place)} as {len(firsts):,}, "
        "since some recur on other days, in other shops or for other people"
    )
    order = np.argsort(codes := column.codes[np.searchsorted(lines, firsts)], kind="stable")
    copies = pa.array(np.arange(len(order)) - np.searchsorted(codes[order], codes[order]) + 1)
    texts = (each.cast(pa.string()) for each in (column.values.take(codes[order]), copies))
    return pc.binary_join_element_wise(*texts, " / "), order.argsort()[numbers]


def _add_sequences(plan: Plan, is_open: Bools, places: Places) -> None:
    """Gives the open rows those of their receipts or sessions, or else one each."""
    table, sequences = plan.columns.table, plan.sequences.copy()
    has_known = not is_open.all()
    ids = [plan.ids.astype(str).astype(object)] if has_known else []
    for place in (*places, None):
        is_filled = True if place is None else plan.columns[place].is_filled[plan.rows]
        if not len(lines := np.flatnonzero(is_open & is_filled)):
            continue
        if place is None:
            numbers = plan.rows + 1 if table.parts[1:] else table.number_of_rows()[plan.rows]
            name, labels, codes = "row", pa.array(numbers[lines]), np.arange(len(lines))
        else:
            name, (labels, codes) = table.headers[place], _own_sequences(plan, place, lines)
        if len(lines) < len(sequences):  # beside other ids, each says what it numbers
            labels = pc.binary_join_element_wise(name, labels.cast(pa.string()), " ")
        sequences[lines], is_open[lines] = sum(map(len, ids)) + codes, False
        ids.append(to_numpy(labels))
    plan.n_guests = sum(map(len, ids[1:])) if has_known else 0
    plan.ids, plan.sequences = np.concatenate(ids), sequences


def find_sequences(plan: Plan) -> None:
    """A row with no customer goes by its receipt or session, or else is a sequence of its own."""
    columns, roles, is_named = plan.columns, plan.roles, plan.reading.sequence is not None
    places, is_open = (*roles.session, *roles.receipt), plan.sequences == MISSING
    is_session = len(roles.sequence) == 1 and plan.is_named("session", roles.sequence[0])
    is_receipt = (
        plan.is_baskets and roles.receipt and (roles.sequence == roles.receipt or not is_named)
    )
    if is_session or is_receipt:
        places, is_open = roles.sequence if is_session else roles.receipt, np.ones_like(is_open)
        people = plan.codes(
            tuple(filter(columns.has_values, columns.named("customer")[:1])), plan.rows
        )
        if is_named:  # the customers only part the numbers that they share
            plan.sequences = next((each for each in people if each.min() >= 0), 0 * plan.sequences)
        plan.correct(sequence=places)
    elif plan.reading.baskets and plan.when and _disputed(plan.sequences, plan.when.codes).any():
        who, when = plan.name(roles.who[0]), plan.name(roles.order[0])
        plan.note(f"all rows of one {who} are one basket, though they differ in {when}")
    elif is_open.any() and roles.sequence:
        header, unit = columns.headers[roles.sequence[0]], plan.name(places[0]) if places else "row"
        way_out = f"To keep only known customers, pass where={shown(header + '!=')} (--where)"
        note = f"kept {{rows}} with no {shown(header)}, as a sequence for each {unit}. {way_out}"
        plan.remarks[note] = plan.rows[is_open]
    if is_open.any():
        _add_sequences(plan, is_open, places)
