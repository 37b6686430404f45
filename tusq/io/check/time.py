"""Time orders: not a line's number, an hour of the day, or clocks in different zones."""

import numpy as np

from tusq.data.timeline import DAY
from tusq.errors import InputError, counted
from tusq.io.cells.column import groups, is_text, n_groups, neighbours
from tusq.io.cells.fields import codes_of
from tusq.io.cells.keys import Key
from tusq.io.cells.order import read_order
from tusq.io.cells.times import Moments
from tusq.io.check.filters import WITH_ZONE, rows_between
from tusq.io.check.plan import Plan
from tusq.io.check.receipts import without_clock
from tusq.io.check.sales import WHERE_REPLACES
from tusq.io.guess.when import kind_of

WIDEST_OFFSETS = 26 * 3600  # between the clocks of any two zones


def refuse_line_numbers(plan: Plan) -> None:
    """A count that runs 1, 2, 3 within each value of another column numbers an order's lines."""
    roles, step = plan.roles, next(iter(plan.roles.order), None)
    if not step or plan.reading.order or plan.is_baskets or not step.is_a("counter"):
        return
    who, steps = codes_of((*roles.who, step), rows := plan.sample(roles.who[0]))
    ids = roles.receipt + roles.session + plan.columns.named("an id")
    ids = ids if n_groups(who, steps) < len(rows) else ()
    for field in (each for each in ids if each not in (*roles.who, step, plan.item)):
        orders, numbers = groups([who, field.codes[rows]]), step.numbers(rows)
        is_counted = (numbers - numbers.min() < np.bincount(orders)[orders]).all()
        if is_counted and n_groups(orders, steps) == len(rows) > orders.max() + 1:
            raise plan.refusal(
                f"{step} starts again in each {field}, so it is no time. Pass order= (--order) "
                "with a date, or a number that rises in time",
                order=[field.header, step.header] if field in roles.session else field.header,
            )


def keep_completed_events(plan: Plan) -> None:
    """A process log may have an event for each stage of an activity."""
    for field in {*plan.columns.named("stage")} - {*plan.where, plan.item}:
        if (is_complete := field.cells.matches("(?i)completed?")).any():
            what = f"whose {field} is not 'complete'"
            plan.leave_out(field.cells.rows_with(~is_complete), what, WHERE_REPLACES)


def _can_forget_times(plan: Plan) -> bool:
    """Baskets need no time, but a receipt's number on another day is still another receipt."""
    if not plan.is_baskets or plan.reading.in_use("period", "since", "until", "order"):
        return False
    day = plan.roles.order[0]
    day.cells = without_clock(day.cells)
    plan.correct(order=(), shop=(*plan.roles.shop, day))
    return True


def leave_out_undated(plan: Plan) -> None:
    """A date is enough without its time of day."""
    order = plan.roles.order
    for field in [each for each in order if order[1:] and kind_of(each) != "clock"] or order:
        n_gaps = int((~field.is_filled[plan.rows]).sum())
        if n_gaps and _can_forget_times(plan):
            return
        if plan.reading.order is None and n_gaps > max(len(plan.rows) / 10, 1):
            remedy = "Leave them out with where= (--where), or pass another order= (--order)"
            cause = f"{field} is empty in {counted(n_gaps, 'row')}"
            raise plan.refusal(f"{cause}. {remedy}", where=[f"{field.header}!="])
        plan.leave_out(~field.is_filled, f"with no {field}")


def _read_kept(plan: Plan) -> Key:
    order, rows = [field.cells for field in plan.roles.order], plan.rows
    try:
        return read_order(order, rows, plan.reading)
    except InputError as error:  # the rows that are left out may settle the order of day and month
        dated = np.union1d(np.flatnonzero(np.all([each.is_filled for each in order], axis=0)), rows)
        try:
            return read_order(order, dated, plan.reading).take(np.searchsorted(dated, rows))
        except InputError:
            raise error from None


def read_times(plan: Plan) -> None:
    """Also applies `since` and `until`."""
    reading, asked = plan.reading, plan.reading.in_use("period", "since", "until")
    try:
        plan.when = when = _read_kept(plan) if plan.roles.order else None
    except InputError as error:
        plan.errors += [] if _can_forget_times(plan) else [error]
        return
    if asked and (not when or (reading.period and not isinstance(when.values, Moments))):
        raise plan.refusal(f"{asked[0]} needs dates. Pass order= (--order), or leave it out")
    if when and reading.is_bounded:
        is_kept, is_outside = rows_between(when, reading), np.zeros(len(plan.verdicts), bool)
        is_outside[plan.rows[~is_kept]], plan.when = True, when.take(is_kept)
        plan.leave_out(is_outside, "outside since and until", None)


def refuse_unsure_clocks(plan: Plan) -> None:
    """A time of day needs its day and a local time its zone, if they could change the order."""
    roles, when, zones = plan.roles, plan.when, plan.columns.named("zone")[:1]
    if not when or not isinstance(when.values, Moments) or plan.reading.order or plan.is_baskets:
        return
    if not (is_dayless := when.values.form == "time of day" and roles.sequence) and not zones:
        return
    times, seconds = roles.order[-1], when.values.wall_seconds[when.codes]
    first, second = neighbours(roles.who[0].codes[plan.rows], None if is_dayless else seconds)
    if is_dayless and (seconds[first] > seconds[second]).any():
        raise plan.refusal(
            f"{times} is a time of day, and no column says which day. Pass order= (--order) with "
            "both, or with it alone if all rows are of one day, or row_order=True (--row-order)",
            row_order=True,
        )
    is_local = is_text(times.cells.values) or getattr(times.cells.values.type, "tz", "") is None
    is_local &= not times.cells.matches(rf"[\d.]+|{WITH_ZONE}").any() and "utc" not in times.word
    is_near = (seconds[second] - seconds[first] < WIDEST_OFFSETS) & (seconds % DAY).any()
    for codes in codes_of(zones * is_local, plan.rows):
        if (
            is_near & (codes[first] != codes[second]) & roles.who[0].is_filled[plan.rows[first]]
        ).any():
            raise plan.refusal(
                f"{zones[0]} changes within a sequence, so the order of its times is in doubt. If "
                "they are local, write each with its zone. If not, name them with order= (--order)",
                order=[field.header for field in roles.order],
            )
