"""Time orders: not a line's number, an hour of the day, or clocks in different zones."""

import numpy as np

from tusq.data.timeline import DAY
from tusq.errors import InputError, counted
from tusq.io.base.options import Reading
from tusq.io.cells.column import groups, is_text, n_groups, neighbours
from tusq.io.cells.keys import Key
from tusq.io.cells.order import read_order
from tusq.io.cells.times import Moments
from tusq.io.check.filters import rows_between
from tusq.io.check.plan import Plan
from tusq.io.check.receipts import without_clock
from tusq.io.guess.when import kind_of

WIDEST_OFFSETS = 26 * 3600  # between the clocks of any two zones


def _is_guessed(plan: Plan) -> bool:
    return bool(plan.roles.order) and plan.reading.order is None and not plan.is_baskets


def refuse_line_numbers(plan: Plan) -> None:
    """A count that runs 1, 2, 3 within each value of another column numbers an order's lines."""
    columns, roles = plan.columns, plan.roles
    if not _is_guessed(plan) or len(roles.order) > 1:
        return
    if not any(columns.is_named(kind, roles.order[0]) for kind in ("step", "counter")):
        return
    rows = plan.sample(roles.who[0])
    (who, steps), numbers = (
        plan.codes((*roles.who, *roles.order), rows),
        columns.numbers(roles.order[0], rows),
    )
    if n_groups(who, steps) == len(rows) or not np.isfinite(numbers).all():
        return
    named = (*roles.receipt, *roles.session, *columns.named("an id"))
    ids = [place for place in named if place not in (*roles.who, *roles.order, *roles.item)]
    for place in filter(columns.has_values, ids):
        orders = groups([who, *plan.codes((place,), rows)])
        is_counted = (numbers - numbers.min() < np.bincount(orders)[orders]).all()
        if is_counted and n_groups(orders, steps) == len(rows) > orders.max() + 1:
            order = [place, *roles.order] if place in roles.session else [place]
            raise plan.refusal(
                f"{columns.name(roles.order[0])} starts again in each {columns.name(place)}, so it "
                "is no time. Pass order= (--order) with a date, or a number that rises in time",
                order=columns.option(order),
            )


def refuse_clock_of_many_days(plan: Plan) -> None:
    """A time of day orders a customer's rows only if all are of one day, and so in order."""
    columns, roles = plan.columns, plan.roles
    if not _is_guessed(plan) or not roles.sequence or not columns.is_named("clock", roles.order[0]):
        return
    if kind_of(columns, roles.order[0]) != "clock":
        return
    rows = plan.rows[columns[roles.order[0]].is_filled[plan.rows]]
    ranks = read_order([columns[roles.order[0]]], rows, Reading()).times(Reading()).ranks
    first, second = neighbours(plan.codes(roles.who, rows)[0])
    if (ranks[first] > ranks[second]).any():
        raise plan.refusal(
            f"{columns.name(roles.order[0])} is a time of day, and no column says which day. Pass "
            "order= (--order) with both, or with it alone if all rows are of one day, or "
            "row_order=True (--row-order)",
            row_order=True,
        )


def keep_completed_events(plan: Plan) -> None:
    """A process log may have an event for each stage of an activity."""
    columns = plan.columns
    for place in filter(columns.has_values, columns.named("stage")):
        is_complete = columns[place].matches("(?i)completed?")
        if is_complete.any() and place not in (*plan.where_places, *plan.roles.item):
            what = f"whose {columns.name(place)} is not 'complete'"
            way_out = "A where= (--where) on that column replaces this rule"
            plan.leave_out(columns[place].rows_with(~is_complete), what, way_out)


def _forget_times(plan: Plan) -> None:
    """Baskets need no time, but a receipt's number on another day is still another receipt."""
    day = plan.roles.order[0]
    plan.columns[day] = without_clock(plan.columns[day])
    plan.correct(order=(), shop=(*plan.roles.shop, day))


def leave_out_undated(plan: Plan) -> None:
    """A date is enough without its time of day."""
    columns, order = plan.columns, plan.roles.order
    for place in [at for at in order if order[1:] and kind_of(columns, at) != "clock"] or order:
        is_gap = ~columns[place].is_filled & (plan.verdicts == 0)
        if is_gap.any() and plan.is_baskets and not plan.reading.is_bounded:
            return _forget_times(plan)
        if plan.reading.order is None and is_gap.sum() > max(len(plan.rows) / 10, 1):
            raise plan.refusal(
                f"{columns.name(place)} is empty in {counted(int(is_gap.sum()), 'row')}. Leave "
                "them out with where= (--where), or pass another order= (--order)",
                where=[f"{columns.headers[place]}!="],
            )
        plan.leave_out(is_gap, f"with no {columns.name(place)}")
    return None


def _read_kept(plan: Plan) -> Key:
    order, rows = [plan.columns[place] for place in plan.roles.order], plan.rows
    try:
        return read_order(order, rows, plan.reading)
    except InputError as error:
        # The rows that are left out may settle the order of day and month.
        dated = np.union1d(np.flatnonzero(np.all([each.is_filled for each in order], axis=0)), rows)
        if len(dated) == len(rows):
            raise
        try:
            return read_order(order, dated, plan.reading).take(np.searchsorted(dated, rows))
        except InputError:
            raise error from None


def read_times(plan: Plan) -> None:
    """Also applies `since` and `until`."""
    reading = plan.reading
    if not plan.roles.order:
        if asked := reading.in_use("period", "since", "until"):
            raise InputError(
                f"{asked[0]} needs dates, and no header names any. Pass order= (--order)"
            )
        return
    try:
        when = _read_kept(plan)
    except InputError as error:
        if not plan.is_baskets or reading.in_use("period", "since", "until", "order"):
            plan.errors.append(error)
            return
        return _forget_times(plan)
    if reading.period is not None and not isinstance(when.values, Moments):
        raise InputError(
            f"{plan.columns.table.name}: column {plan.columns.name(plan.roles.order[0])} holds no "
            "dates, but period needs dates. Convert it, or leave period out"
        )
    if reading.is_bounded:
        is_kept, is_outside = rows_between(when, reading), np.zeros(len(plan.verdicts), bool)
        is_outside[plan.rows[~is_kept]] = True
        plan.leave_out(is_outside, "outside since and until", None)
        when = when.take(is_kept)
    plan.when = when


def refuse_mixed_zones(plan: Plan) -> None:
    """Where a column of zones might change the order of a customer's visits."""
    columns, roles, when = plan.columns, plan.roles, plan.when
    places = [at for at in columns.named("zone")[:1] if columns.has_values(at)]
    if not places or not _is_guessed(plan) or when is None or not isinstance(when.values, Moments):
        return
    times, seconds = columns[roles.order[-1]], when.values.wall_seconds
    is_local = (
        not times.matches(r"(?i)[\d.]+|.*:\d\d.*([-+]\d[\d:]*|z|[a-z]{3})").any()
        and (seconds % DAY).any()
    )
    is_local &= is_text(times.values) or getattr(times.values.type, "tz", "") is None
    if not is_local or "utc" in times.header.lower():
        return
    (who, zones), seconds = plan.codes((*roles.who, *places), plan.rows), seconds[when.codes]
    order = np.lexsort((seconds, who))
    is_near = (np.diff(who[order]) == 0) & (np.diff(seconds[order]) < WIDEST_OFFSETS)
    if (is_near & (np.diff(zones[order]) != 0) & (np.minimum(who, zones)[order][1:] >= 0)).any():
        raise plan.refusal(
            f"{columns.name(places[0])} changes within a sequence, so the order of its times is in "
            "doubt. If they are local, write each with its zone. If they are all on one clock, "
            "name them with order= (--order)",
            order=columns.option(roles.order),
        )
