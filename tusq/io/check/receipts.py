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
from tusq.io.cells.column import MISSING, Column, first_rows, groups, n_groups, to_numpy
from tusq.io.cells.fields import Field, Fields, codes_of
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
    table = plan.table
    names = [part.name if table.delimiter and not plan.roles.order else "" for part in table.parts]
    return np.unique(names or [""], return_inverse=True)[1].astype(np.int32)[table.part_of_rows()]


def _lines_above(plan: Plan, rows: Int32s, gappy: set[Field]) -> dict[Field, Int32s]:
    """Where the only lines with no date or number are those that go on from the line above."""
    roles, lead = plan.roles, (plan.roles.order + plan.roles.receipt)[0]
    keys, lacks = roles.receipt + roles.order[:1] + roles.sequence[:1], ~lead.is_filled[rows]
    if not lacks.any() or not (roles.receipt or keys[1:]):
        return {}
    is_later = np.max(codes_of(keys, rows), axis=0) == MISSING
    for codes in codes_of(roles.receipt, rows):
        is_later |= lacks & (np.diff(codes, prepend=MISSING) == 0)
    if is_later[0] or not np.array_equal(is_later, lacks):
        return {}
    own = {field for field in gappy - {*keys} if field.is_filled[rows[is_later]].any()}
    return dict.fromkeys({*gappy, *keys} - own, rows[~is_later][np.cumsum(~is_later) - 1])


def _lines_of_the_receipt(plan: Plan, rows: Int32s, gappy: set[Field]) -> dict[Field, Int32s]:
    """For the customer, and for what only the line with the order's total or status has."""
    roles, numbers, found = plan.roles, plan.roles.receipt[0].codes[rows], {}
    if not (fields := [each for each in gappy if _disputed(numbers, each.is_filled[rows]).any()]):
        return {}
    days = [without_clock(field.cells).codes[rows] for field in roles.order[:1]]
    numbers = np.where(numbers == MISSING, numbers.max() + 1 + np.arange(len(rows)), numbers)
    receipts = groups([numbers, *days, *codes_of({*roles.shop} - gappy, rows), _files(plan)[rows]])
    marks, n_all = (f.is_filled[rows] for f in roles.utility + roles.status), receipts.max() + 1
    is_first = next((m for m in marks if 0.9 * n_all <= m.sum() == n_groups(receipts[m])), None)
    for field, is_filled in ((field, field.is_filled[rows]) for field in fields):
        if field in roles.sequence or (is_first is not None and is_first[is_filled].all()):
            sources = rows[first_rows(receipts)]
            sources[receipts[is_filled]] = rows[is_filled]
            found[field] = sources[receipts]
    return found


def complete_later_lines(plan: Plan) -> None:
    """Cells that only one line of a receipt fills count for all its lines."""
    roles = plan.roles
    others = roles.segment[:1] + roles.shop + plan.columns.named("currency")
    others += tuple(field for field in roles.status if field.is_a("status"))
    wanted = {field for field in others if not (field.head and field.head.is_filled.all())}
    wanted |= {*(roles.order or roles.receipt), *roles.sequence, *plan.where, *plan.group}
    wanted -= {*roles.item, *roles.label, *roles.quantity[:1], *roles.price[:1]}
    gappy = {field for field in wanted if field.has_values() and not field.is_filled.all()}
    if not gappy or not (roles.receipt or roles.order):
        return
    if not len(
        rows := plan.rows[np.max(codes_of(roles.item + roles.label, plan.rows), axis=0) >= 0]
    ):
        return
    sources = _lines_above(plan, rows, gappy)
    sources = sources or (_lines_of_the_receipt(plan, rows, gappy) if roles.receipt else {})
    filled = []
    for field, lines in sources.items():
        codes = field.codes.copy()
        codes[rows] = np.where(field.is_filled[rows], codes[rows], codes[lines])
        filled += [str(field)] * bool((codes != field.codes).any())
        field.cells = replace(field.cells, codes=codes)
    if filled:
        plan.note(f"took {listed(sorted(filled))} from the first line of each order")


def _seconds(plan: Plan, lines: Any) -> Any:
    """On the clock. Plain numbers give none, unless they count days or the like."""
    if plan.when and isinstance(values := plan.when.values, Moments):
        return values.wall_seconds[plan.when.codes[lines]]
    if plan.when and isinstance(values, Amounts) and plan.roles.order[0].is_a("calendar"):
        return ranks_of(values.values)[plan.when.codes[lines]] * DAY
    return np.zeros(len(lines), np.int64)


def _occasions(plan: Plan, field: Field, lines: Any) -> tuple[Int32s, Int64s]:
    """For these of the kept rows: which receipt or session each is of, and each one's first line.

    A number that recurs for other people, in other shops or files, or on other days is several.
    """
    rows, is_receipt, when = plan.rows[lines], field in plan.roles.receipt, plan.when
    shops = [*codes_of(plan.roles.shop, rows), _files(plan)[rows]] if is_receipt else []
    numbers = groups([field.codes[rows], plan.sequences[lines], *shops]).copy()
    ranks = when._replace(codes=when.codes[lines]).times(Reading()).ranks if when else 0
    order = np.argsort(numbers.astype(np.int64) << 32 | ranks, kind="stable")
    is_new = np.diff(numbers[order], prepend=np.int32(-1)) != 0
    # Of sessions, only those that a counter numbers can start again.
    if is_receipt or not (plan.reading.sequence or field.cells.matches(r".*\D.*").any()):
        seconds = _seconds(plan, lines)[order]
        pauses, longest = np.diff(seconds), RECEIPT_PAUSE if is_receipt else SESSION_PAUSE
        is_later = (pauses > longest) & ((np.diff(seconds // DAY) != 0) | (pauses > DAY / 2))
        is_later = np.append(False, is_later) & ~is_new
        # In a log with no clock, a few sessions run past midnight.
        is_new |= is_later & (is_receipt or 10 * is_later.sum() >= is_new.sum())
    numbers[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return numbers, lines[order[is_new]]


def take_first_times(plan: Plan) -> None:
    """A till may stamp each line as it is scanned."""
    when, is_counted = plan.when, any(field.is_a("counter") for field in plan.roles.order)
    for field in () if plan.reading.order or is_counted else plan.roles.receipt:
        receipts = field.cells.without(lost_digits(field.cells)).codes[plan.rows]
        if when and len(lines := np.flatnonzero(_disputed(receipts, when.codes))):
            numbers, firsts = _occasions(plan, field, lines)
            plan.when = when._replace(codes=when.codes.copy())
            plan.when.codes[lines] = when.codes[firsts][numbers]
            if (n_moved := int((plan.when.codes != when.codes).sum())) and not plan.is_baskets:
                plan.note(f"gave {counted(n_moved, 'line')} the first time of their {field}")


def _own_sequences(plan: Plan, field: Field, lines: Any) -> tuple[Any, Any]:
    """The ids of the receipts or sessions of these kept rows, and each row's place among them."""
    column = ranked(without_float_ends(field.cells.take(plan.rows[lines])))
    numbers, firsts = _occasions(plan, field, lines)
    if len(firsts) == len(column.values):
        return column.values, column.codes
    plan.note(
        f"read {counted(len(column.values), 'value')} of {field} as {len(firsts):,}, "
        "since some recur on other days, in other shops or for other people"
    )
    order = np.argsort(codes := column.codes[np.searchsorted(lines, firsts)], kind="stable")
    copies = pa.array(np.arange(len(order)) - np.searchsorted(codes[order], codes[order]) + 1)
    texts = (each.cast(pa.string()) for each in (column.values.take(codes[order]), copies))
    return pc.binary_join_element_wise(*texts, " / "), order.argsort()[numbers]


def _add_sequences(plan: Plan, is_open: Bools, fields: Fields) -> None:
    """Gives the open rows those of their receipts or sessions, or else one each."""
    table, sequences = plan.table, plan.sequences.copy()
    has_known = not is_open.all()
    ids = [plan.ids.astype(object)] if has_known else []
    for field in (*fields, None):
        is_filled = True if field is None else field.is_filled[plan.rows]
        if not len(lines := np.flatnonzero(is_open & is_filled)):
            continue
        if field is None:  # one row of the source may have given several
            numbers = table.number_of_rows()[rows := plan.rows[lines]]
            name, codes = "row", groups([table.part_of_rows()[rows], numbers])
            labels = pa.array((rows + 1 if table.parts[1:] else numbers)[first_rows(codes)])
        else:
            name, (labels, codes) = field.header, _own_sequences(plan, field, lines)
        if len(lines) < len(sequences):  # beside other ids, each says what it numbers
            labels = pc.binary_join_element_wise(name, labels.cast(pa.string()), " ")
        sequences[lines], is_open[lines] = sum(map(len, ids)) + codes, False
        ids.append(to_numpy(labels))
    plan.n_guests = sum(map(len, ids[1:])) if has_known else 0
    plan.ids, plan.sequences = np.concatenate(ids), sequences


def find_sequences(plan: Plan) -> None:
    """A row with no customer goes by its receipt or session, or else is a sequence of its own."""
    roles, is_named = plan.roles, plan.reading.sequence is not None
    fields, is_open = roles.session + roles.receipt, plan.sequences == MISSING
    is_session = len(roles.sequence) == 1 and roles.sequence[0].is_a("session")
    is_basket = plan.is_baskets and (roles.sequence == roles.receipt or not is_named)
    if is_session or (is_basket and roles.receipt):
        fields, is_open = roles.sequence if is_session else roles.receipt, np.ones_like(is_open)
        people = codes_of(plan.columns.named("customer")[:1], plan.rows)
        if is_named:  # the customers only part the numbers that they share
            plan.sequences = next((each for each in people if each.min() >= 0), 0 * plan.sequences)
        plan.correct(sequence=fields)
    elif plan.reading.baskets and plan.when and _disputed(plan.sequences, plan.when.codes).any():
        who, when = roles.who[0], roles.order[0]
        plan.note(f"all rows of one {who} are one basket, though they differ in {when}")
    elif is_open.any() and roles.sequence:
        who, unit = roles.sequence[0], fields[0] if fields else "row"
        way_out = f"To keep only known customers, pass where={shown(who.header + '!=')} (--where)"
        note = f"kept {{rows}} with no {who}, as a sequence for each {unit}. {way_out}"
        plan.remarks[note] = plan.rows[is_open]
    if is_open.any():
        _add_sequences(plan, is_open, fields)
