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
from tusq.io.cells.column import (
    MISSING,
    Column,
    first_rows,
    groups,
    is_list,
    is_text,
    n_groups,
    to_numpy,
)
from tusq.io.cells.columns import Places
from tusq.io.cells.labels import lost_digits, ranked, without_float_ends
from tusq.io.cells.times import Moments
from tusq.io.check.plan import Plan

# Past midnight, the same number is still the same receipt or session after a pause this short.
RECEIPT_PAUSE = 3600
SESSION_PAUSE = 6 * 3600


def without_clock(column: Column) -> Column:
    """The days of a column of times, without reading them."""
    if pa.types.is_timestamp(column.values.type):
        return column.respelled(column.values.cast(pa.date32(), safe=False))
    is_timed = is_text(column.values)
    return (
        column.respelled(column.substitute(r"[\sT]+\d\d?:\d\d.*", "").values)
        if is_timed
        else column
    )


def _fill(plan: Plan, place: int, rows: Any, sources: Any) -> bool:
    """Gives those of the rows that are empty the cells of their sources. Whether any gained."""
    column = plan.columns[place]
    is_gap = ~column.is_filled[rows] & column.is_filled[sources]
    if is_gap.any():
        codes = column.codes.copy()
        codes[rows[is_gap]] = codes[sources[is_gap]]
        plan.columns[place] = replace(column, codes=codes)
    return bool(is_gap.any())


def _lines_that_run_on(plan: Plan, rows: Int32s) -> Bools:
    """Lines with no date, under the same receipt or none, if no other line lacks one."""
    roles = plan.roles
    if len(keys := (*roles.receipt, *roles.order[:1], *roles.sequence[:1])) < 2 - len(
        roles.receipt
    ):
        return np.zeros(len(rows), bool)
    lacks = ~plan.columns[(*roles.order, *roles.receipt)[0]].is_filled[rows]
    runs_on = np.all([codes == MISSING for codes in plan.codes(keys, rows)], axis=0)
    for codes in plan.codes(roles.receipt, rows):
        runs_on |= lacks & np.append(False, codes[1:] == codes[:-1]) & (codes != MISSING)
    return runs_on if np.array_equal(runs_on, lacks) and not runs_on[0] else np.zeros_like(lacks)


def _first_lines(plan: Plan, rows: Int32s, receipts: Int32s) -> Bools | None:
    """The one line of each receipt that has its total or its status, as Shopify writes them."""
    roles, n_receipts = plan.roles, int(receipts.max()) + 1
    for place in (*roles.utility, *roles.status) if n_receipts < len(rows) else ():
        is_filled = plan.columns[place].is_filled[rows]
        if 0.9 * n_receipts <= is_filled.sum() == n_groups(receipts[is_filled]):
            return is_filled
    return None


def complete_later_lines(plan: Plan) -> None:
    """Cells that only one line of a receipt fills count for all its lines."""
    columns, roles = plan.columns, plan.roles
    statuses = [
        at for at in roles.status if (head := columns.head(at)) is None or not head.is_filled.all()
    ]
    wanted = {
        *roles.receipt,
        *roles.order,
        *roles.sequence,
        *statuses,
        *plan.where_places,
        *plan.group_places,
    }
    wanted |= {*roles.segment[:1], *roles.shop, *columns.named("currency")}
    wanted -= {*roles.item, *roles.label, *roles.quantity[:1], *roles.price[:1]}
    wanted = {at for at in wanted if columns.has_values(at) and not columns[at].is_filled.all()}
    if not wanted or is_list(columns[roles.item[0]].values) or not (roles.receipt or roles.order):
        return
    has_item = np.any([columns[at].is_filled for at in (*roles.item, *roles.label)], axis=0)
    if not len(rows := np.flatnonzero(has_item & (plan.verdicts == 0)).astype(np.int32)):
        return
    filled = set()
    if (runs_on := _lines_that_run_on(plan, rows)).any():
        later, firsts = rows[runs_on], rows[~runs_on][np.cumsum(~runs_on)[runs_on] - 1]
        own = {
            at
            for at in wanted - {*roles.receipt, *roles.sequence}
            if columns[at].is_filled[later].any()
        }
        filled |= {at for at in wanted - own if _fill(plan, at, later, firsts)}
    elif roles.receipt and len(rows := rows[columns[roles.receipt[0]].is_filled[rows]]):
        days = [without_clock(columns[at]).codes[rows] for at in roles.order[:1]]
        shops = plan.codes(tuple({*roles.shop} - wanted), rows)
        receipts = groups(
            [*plan.codes(roles.receipt, rows), *days, *shops, columns.table.part_of_rows()[rows]]
        )
        is_first = _first_lines(plan, rows, receipts)
        for place in wanted:
            is_filled = columns[place].is_filled[rows]
            is_once = is_first is not None and not (is_filled & ~is_first).any()
            if is_once or place in roles.sequence:
                sources = rows[first_rows(receipts)]
                sources[receipts[is_filled]] = rows[is_filled]
                filled |= {place} if _fill(plan, place, rows, sources[receipts]) else set()
    if filled:
        names = listed([columns.name(place) for place in sorted(filled)])
        plan.reading.note(f"took {names} from the first line of each order for its later lines")


def _seconds(plan: Plan, lines: Any) -> Int64s:
    """On the clock. Plain numbers give none, unless they count days."""
    if plan.when is not None:
        values, codes = plan.when.values, plan.when.codes[lines]
        if isinstance(values, Moments):
            return values.wall_seconds[codes]
        units = ("a date", "day", "week", "month", "year")
        if isinstance(values, Amounts) and any(
            plan.columns.is_named(each, plan.roles.order[0]) for each in units
        ):
            return np.unique(values.values, return_inverse=True)[1][codes] * DAY
    return np.zeros(len(lines), np.int64)


def _occasions(plan: Plan, place: int, lines: Any, pause: int | None) -> tuple[Int32s, Int64s]:
    """For these of the kept rows: which receipt or session each is of, and each one's first line.

    A number that recurs for other people, in other shops or files, or on other days is several.
    """
    rows, table = plan.rows[lines], plan.columns.table
    keys = [*plan.codes((place,), rows), plan.sequences[lines]]
    if place in plan.roles.receipt:
        keys += [*plan.codes(plan.roles.shop, rows), table.part_of_rows()[rows]]
    numbers, seconds = groups(keys).copy(), _seconds(plan, lines)
    ranks = plan.when.times(Reading()).ranks[lines] if plan.when else 0
    order = np.argsort(numbers.astype(np.int64) << 32 | ranks, kind="stable")
    is_new, seconds = np.diff(numbers[order], prepend=np.int32(-1)) != 0, seconds[order]
    if pause is not None:
        is_later = (
            np.append(False, (np.diff(seconds // DAY) != 0) & (np.diff(seconds) > pause)) & ~is_new
        )
        # In a log with no clock, a few sessions run past midnight.
        is_new |= is_later & (place in plan.roles.receipt or 10 * is_later.sum() >= is_new.sum())
    numbers[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return numbers, lines[order[is_new]]


def _take_first_times(plan: Plan) -> None:
    """A till may stamp each line as it is scanned."""
    roles, when = plan.roles, plan.when
    is_counted = any(
        plan.columns.is_named(kind, at) for kind in ("step", "counter") for at in roles.order
    )
    if when is None or plan.reading.order is not None or is_counted or not roles.receipt:
        return
    column = plan.columns[roles.receipt[0]]
    codes, some_time = column.codes[plan.rows], np.zeros(len(column.values) + 1, when.codes.dtype)
    some_time[codes] = when.codes
    is_disputed = np.zeros(len(some_time), bool)
    is_disputed[codes[some_time[codes] != when.codes]] = True
    is_disputed[:-1] &= ~lost_digits(column)
    is_disputed[MISSING] = False
    if len(lines := np.flatnonzero(is_disputed[codes])):
        receipts, firsts = _occasions(plan, roles.receipt[0], lines, RECEIPT_PAUSE)
        times = when.codes.copy()
        times[lines] = when.codes[firsts][receipts]
        plan.when = when._replace(codes=times)
        if (n_moved := int((times != when.codes).sum())) and not plan.is_baskets:
            name = plan.columns.name(roles.receipt[0])
            plan.reading.note(f"gave {counted(n_moved, 'line')} the first time of their {name}")


def _own_sequences(plan: Plan, place: int, lines: Any) -> tuple[Any, Int32s]:
    """The ids of the receipts or sessions of these kept rows, and each row's place among them."""
    column = ranked(without_float_ends(plan.columns[place].take(plan.rows[lines])))
    pause: int | None = RECEIPT_PAUSE
    if place not in plan.roles.receipt:  # only a counter starts again
        is_counter = not is_text(column.values) and plan.reading.sequence is None
        pause = SESSION_PAUSE if is_counter else None
    numbers, firsts = _occasions(plan, place, lines, pause)
    if len(firsts) == len(column.values):
        return column.values, column.codes
    plan.reading.note(
        f"read {counted(len(column.values), 'value')} of {plan.columns.name(place)} as "
        f"{len(firsts):,}, since some recur on other days, in other shops or for other people"
    )
    codes = column.codes[np.searchsorted(lines, firsts)]
    order = np.argsort(codes, kind="stable")
    copies = np.arange(len(order)) - np.searchsorted(codes[order], codes[order]) + 1
    texts = column.values.take(codes[order]).cast(pa.string())
    return pc.binary_join_element_wise(
        texts, pa.array(copies).cast(pa.string()), " / "
    ), order.argsort()[numbers]


def _people_behind(plan: Plan) -> Int32s:
    """Where the named sequence is a receipt or a session: each row's customer, as a number."""
    for place in filter(plan.columns.has_values, plan.columns.named("customer")[:1]):
        if (codes := plan.columns[place].codes[plan.rows]).min() != MISSING:
            return codes
    return np.zeros_like(plan.sequences)


def _remark_on_guests(plan: Plan, is_open: Bools, places: Places) -> None:
    columns, is_guest = plan.columns, np.zeros(len(plan.verdicts), bool)
    is_guest[plan.rows[is_open]] = True
    header = columns.headers[plan.roles.sequence[0]]
    note = (
        f"kept {{rows}} with no {shown(header)}, as a sequence for each "
        f"{columns.name(places[0]) if places else 'row'}. To keep only known customers, pass "
        f"where={shown(header + '!=')} (--where)"
    )
    plan.remarks[note] = is_guest


def _add_sequences(plan: Plan, is_open: Bools, places: Places) -> None:
    """Gives the open rows those of their receipts or sessions, or else one each."""
    ids, sequences = [plan.ids[: 0 if is_open.all() else None]], plan.sequences.copy()
    for place in (*places, None):
        is_filled = True if place is None else plan.columns[place].is_filled[plan.rows]
        if not len(lines := np.flatnonzero(is_open & is_filled)):
            continue
        name, labels, codes = "row", pa.array(plan.rows[lines] + 1), np.arange(len(lines))
        if place is not None:
            name, (labels, codes) = plan.columns.headers[place], _own_sequences(plan, place, lines)
        if len(lines) < len(sequences):  # beside other ids, each says what it numbers
            labels = pc.binary_join_element_wise(name, labels.cast(pa.string()), " ")
        sequences[lines], is_open[lines] = sum(map(len, ids)) + codes, False
        ids.append(to_numpy(labels))
    if ids[-1].dtype == object != ids[0].dtype:
        ids[0] = ids[0].astype(str).astype(object)
    plan.ids, plan.sequences = np.concatenate(ids) if len(ids[0]) or ids[2:] else ids[1], sequences


def find_visits(plan: Plan) -> None:
    """A row with no customer goes by its receipt or session, or else is a sequence of its own."""
    roles, is_named = plan.roles, plan.reading.sequence is not None
    _take_first_times(plan)
    places, is_open = (*roles.session, *roles.receipt), plan.sequences == MISSING
    is_session = len(roles.sequence) == 1 and plan.columns.is_named("session", roles.sequence[0])
    is_receipt = (
        plan.is_baskets and roles.receipt and (roles.sequence == roles.receipt or not is_named)
    )
    if is_session or is_receipt:
        places, is_open = roles.sequence if is_session else roles.receipt, np.ones_like(is_open)
        plan.sequences = _people_behind(plan) if is_named else plan.sequences
        plan.correct(sequence=places)
    elif is_open.any() and roles.sequence:
        _remark_on_guests(plan, is_open, places)
    if is_open.any():
        _add_sequences(plan, is_open, places)
