"""Time orders: not a line's number, an hour of the day, or clocks in different zones."""

import numpy as np

from tusq.data.timeline import DAY
from tusq.errors import InputError, counted
from tusq.io.cells.column import groups, is_text, n_groups, neighbours
from tusq.io.cells.keys import Key
from tusq.io.cells.order import read_order
from tusq.io.cells.times import Moments
from tusq.io.check.filters import WITH_ZONE, rows_between
from tusq.io.check.plan import Plan
from tusq.io.check.receipts import without_clock
from tusq.io.check.sales import WHERE_REPLACES
from tusq.io.guess.when import kind_of

WIDEST_OFFSETS = 26 * 3600  # between the clocks of any two zones


def _is_guessed(plan: Plan) -> bool:
    return bool(plan.roles.order) and plan.reading.order is None and not plan.is_baskets


def refuse_line_numbers(plan: Plan) -> None:
    """A count that runs 1, 2, 3 within each value of another column numbers an order's lines."""
    columns, roles = plan.columns, plan.roles
    if not _is_guessed(plan) or roles.order[1:] or not plan.is_named("counter", roles.order[0]):
        return
    rows = plan.sample(roles.who[0])
    (who,), steps = plan.codes(roles.who, rows), columns[roles.order[0]].codes[rows]
    numbers = columns.numbers(roles.order[0], rows)
    named = (*roles.receipt, *roles.session, *columns.named("an id"))
    ids = [place for place in named if place not in (*roles.who, *roles.order, *roles.item)]
    for place in filter(columns.has_values, ids) if n_groups(who, steps) < len(rows) else ():
        orders = groups([who, columns[place].codes[rows]])
        is_counted = (numbers - numbers.min() < np.bincount(orders)[orders]).all()
        if is_counted and n_groups(orders, steps) == len(rows) > orders.max() + 1:
            raise plan.refusal(
                f"{plan.name(roles.order[0])} starts again in each {plan.name(place)}, so it is "
                "no time. Pass order= (--order) with a date, or a number that rises in time",
                order=columns.option([place, *roles.order * (place in roles.session)]),
            )


def keep_completed_events(plan: Plan) -> None:
    """A process log may have an event for each stage of an activity."""
    for place in filter(plan.columns.has_values, plan.columns.named("stage")):
        is_complete = (column := plan.columns[place]).matches("(?i)completed?")
        if is_complete.any() and place not in (*plan.where_places, *plan.roles.item):
            what = f"whose {plan.name(place)} is not 'complete'"
            plan.leave_out(column.rows_with(~is_complete), what, WHERE_REPLACES)


def _can_forget_times(plan: Plan) -> bool:
    """Baskets need no time, but a receipt's number on another day is still another receipt."""
    if not plan.is_baskets or plan.reading.in_use("period", "since", "until", "order"):
        return False
    day = plan.roles.order[0]
    plan.columns[day] = without_clock(plan.columns[day])
    plan.correct(order=(), shop=(*plan.roles.shop, day))
    return True


def leave_out_undated(plan: Plan) -> None:
    """A date is enough without its time of day."""
    columns, order = plan.columns, plan.roles.order
    for place in [at for at in order if order[1:] and kind_of(columns, at) != "clock"] or order:
        n_gaps = int((~columns[place].is_filled[plan.rows]).sum())
        if n_gaps and _can_forget_times(plan):
            return
        if plan.reading.order is None and n_gaps > max(len(plan.rows) / 10, 1):
            raise plan.refusal(
                f"{plan.name(place)} is empty in {counted(n_gaps, 'row')}. Leave them out with "
                "where= (--where), or pass another order= (--order)",
                where=[f"{columns.headers[place]}!="],
            )
        plan.leave_out(~columns[place].is_filled, f"with no {plan.name(place)}")


def _read_kept(plan: Plan) -> Key:
    order, rows = [plan.columns[place] for place in plan.roles.order], plan.rows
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
    reading = plan.reading
    try:
        when = _read_kept(plan) if plan.roles.order else None
    except InputError as error:
        plan.errors += [] if _can_forget_times(plan) else [error]
        return
    if (when is None and reading.is_bounded) or (
        reading.period and not (when and isinstance(when.values, Moments))
    ):
        asked = reading.in_use("period", "since", "until")[0]
        raise plan.refusal(f"{asked} needs dates. Pass order= (--order) with some, or leave it out")
    if when and reading.is_bounded:
        is_kept, is_outside = rows_between(when, reading), np.zeros(len(plan.verdicts), bool)
        is_outside[plan.rows[~is_kept]] = True
        plan.leave_out(is_outside, "outside since and until", None)
        when = when.take(is_kept)
    plan.when = when


def _guessed_seconds(plan: Plan, form: str) -> np.ndarray | None:
    """Each kept row's time on its own clock, if the order was guessed and has this form."""
    if plan.when and _is_guessed(plan) and getattr(values := plan.when.values, "form", "") == form:
        return np.asarray(values.wall_seconds[plan.when.codes])  # type: ignore[union-attr]
    return None


def refuse_clock_of_many_days(plan: Plan) -> None:
    """A time of day orders a customer's rows only if all are of one day, and so in order."""
    if plan.roles.sequence and (seconds := _guessed_seconds(plan, "time of day")) is not None:
        first, second = neighbours(plan.codes(plan.roles.who, plan.rows)[0])
        if (seconds[first] > seconds[second]).any():
            raise plan.refusal(
                f"{plan.name(plan.roles.order[0])} is a time of day, and no column says which day. "
                "Pass order= (--order) with both, or with it alone if all rows are of one day, or "
                "row_order=True (--row-order)",
                row_order=True,
            )


def refuse_mixed_zones(plan: Plan) -> None:
    """Where a column of zones might change the order of a customer's visits."""
    columns, roles = plan.columns, plan.roles
    places = tuple(filter(columns.has_values, columns.named("zone")[:1]))
    if not places or (seconds := _guessed_seconds(plan, "date")) is None:
        return
    times = columns[roles.order[-1]]
    is_local = is_text(times.values) or getattr(times.values.type, "tz", "") is None
    is_local &= (
        not times.matches(rf"[\d.]+|{WITH_ZONE}").any() and "utc" not in times.header.lower()
    )
    who, zones = plan.codes((*roles.who, *places), plan.rows)
    order = np.lexsort((seconds, who))
    order = order[np.minimum(who, zones)[order] >= 0]
    is_near = (np.diff(who[order]) == 0) & (np.diff(seconds[order]) < WIDEST_OFFSETS)
    if is_local and (seconds % DAY).any() and np.diff(zones[order])[is_near].any():
        raise plan.refusal(
            f"{plan.name(places[0])} changes within a sequence, so the order of its times is in "
            "doubt. If they are local, write each with its zone. If they are all on one clock, "
            "name them with order= (--order)",
            order=columns.option(roles.order),
        )
