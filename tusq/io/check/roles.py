"""Each role has one column, and its cells say what the user sees."""

from typing import Any

import numpy as np

from tusq.errors import InputError, listed
from tusq.io.base.names import has_numbered_items, rank
from tusq.io.base.options import offer_baskets
from tusq.io.base.refusal import Refusal
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.column import groups, is_list, n_groups, neighbours
from tusq.io.cells.columns import Places
from tusq.io.cells.labels import lost_digits
from tusq.io.check.plan import Plan
from tusq.io.guess.likely import likeliest, likely_amounts
from tusq.io.guess.when import DATED, kind_of

_MEANINGS = {"item": "what", "sequence": "who", "order": "when"}


def _best_options(plan: Plan, missing: list[str]) -> dict[str, Any]:
    """The best guess for who, when, what and the money, where no header names them."""
    columns, roles = plan.columns, plan.roles
    taken = {
        *roles.sequence,
        *roles.session,
        *roles.order,
        *roles.item[:1],
        *roles.amounts.values(),
    }
    options: dict[str, Any] = {}
    has_money = roles.utility or roles.price or plan.reading.in_use("prices", "count")
    money = [] if has_money else likely_amounts(columns, taken, is_money=True)[:1]
    for role in missing:
        if (place := likeliest(columns, role, {*taken, *money})) is not None:
            taken.add(place)
            options[role] = columns.headers[place]
        elif role == "order":
            options["row_order"] = True
    is_price = roles.quantity and money and "pri" in columns.headers[money[0]].lower()
    return options | {"price" if is_price else "utility": columns.headers[at] for at in money}


def require_every_role(plan: Plan) -> None:
    roles, reading, headers = plan.roles, plan.reading, plan.columns.headers
    is_wide = has_numbered_items(headers) and not reading.baskets  # it takes that to read them all
    has_order = roles.order or reading.row_order or (plan.is_baskets and not is_wide)
    found = {"item": roles.item, "sequence": roles.who, "order": has_order}
    if not (missing := [role for role in found if not found[role]]):
        return
    options = {"baskets": True} if is_wide else _best_options(plan, missing)
    what = listed(
        [f"the {role} ({_MEANINGS[role]})" for role in sorted(missing, reverse=True)], "or"
    )
    flags = listed([f"{role}= (--{role})" for role in sorted(missing, reverse=True)])
    advice = f"Pass {flags} with one of: {plan.columns.listing()}"
    if "order" in missing:
        advice += ". If the rows are in order already, pass row_order=True (--row-order)"
    if len(missing) > 1 and reading.header is None:
        advice += ". If no row names the columns, pass header=False (--no-header)"
    advice += offer_baskets(reading)
    if set(missing) - {"order"} - options.keys() and not is_wide:
        raise InputError(f"{plan.columns.table.name}: cannot tell which column is {what}. {advice}")
    guess = ", ".join(f"{name}={value!r}" for name, value in options.items())
    raise plan.refusal(
        f"cannot tell which column is {what}. {advice}. The best guess is {guess}", **options
    )


def rivals(plan: Plan, role: str, places: Places) -> list[int]:
    """The runners-up whose names are as sure as the first's."""
    ranks = [rank(role, plan.columns.headers[place]) for place in places]
    return [place for place, each in zip(places, ranks, strict=True) if each == ranks[0]][1:]


def rivalry(plan: Plan, doubts: dict[str, list[int]]) -> Refusal:
    name = plan.columns.name
    causes = [
        f"the {role} could be {' or '.join(map(name, each))}" for role, each in doubts.items()
    ]
    return plan.refusal(
        f"{', and '.join(causes)}. Pass {listed([f'{role}= (--{role})' for role in doubts])}",
        **{role: plan.columns.headers[places[0]] for role, places in doubts.items()},
    )


def _is_alias(plan: Plan, first: int, second: int) -> bool:
    """Whether each value of one goes with one value of the other, in the rows that have both."""
    if any(is_list(plan.columns[place].values) for place in (first, second)):
        return False
    codes = plan.codes(
        (first, second), plan.columns[first].is_filled & plan.columns[second].is_filled
    )
    return n_groups(*codes) == n_groups(codes[0]) == n_groups(codes[1])


def refuse_rivals(plan: Plan) -> None:
    """Two columns with equally sure names must say the same."""
    roles, columns, doubts = plan.roles, plan.columns, {}
    order = roles.order[:1] if not plan.is_baskets else ()
    others = [
        at
        for at in columns.named("order")
        if order and at not in (*roles.order, *columns.joined_on)
    ]
    contests = {"sequence": roles.sequence, "item": roles.item, "order": (*order, *others)}
    for role, places in contests.items():
        tied = [] if plan.reading.given(role) else rivals(plan, role, places)
        if role == "order" and tied:
            kind = kind_of(columns, places[0])
            tied = [at for at in tied if kind in DATED and kind_of(columns, at) == kind]
        tied = [at for at in tied if role != "item" or not columns.is_named("event id", at)]
        if tied := [at for at in tied if not _is_alias(plan, places[0], at)]:
            doubts[role] = [places[0], *tied]
    if doubts:
        raise rivalry(plan, doubts)
    plan.correct(item=roles.item[:1])


def refuse_flaws(plan: Plan) -> None:
    used = {role: getattr(plan.roles, role) for role in ("order", "item", "label", *AMOUNTS)}
    used |= {"sequence": plan.roles.who, "where": (*plan.where_places, *plan.group_places)}
    plan.columns.table.refuse_flaws(used)
    for role in plan.reading.given("sequence", "order", "label", "segment", *AMOUNTS):
        for place in getattr(plan.roles, role):
            if is_list(plan.columns[place].values):
                raise InputError(
                    f"{plan.columns.table.name}: column {plan.columns.name(place)} holds lists. "
                    "Give each row one number, date or text"
                )


def refuse_lost_digits(plan: Plan) -> None:
    """Different customers or items may have become one."""
    for role, (place, *_) in {"sequence": plan.roles.who, "item": plan.roles.item}.items():
        column = plan.columns[place]
        if is_list(column.values) or not (is_cut := lost_digits(column)).any():
            continue
        if plan.reading.given(role):
            plan.reading.note(f"some ids in {plan.columns.name(place)} have lost their last digits")
        elif column.rows_with(is_cut)[plan.rows].any():
            raise column.refusal(
                is_cut,
                "has lost digits, so different ids may have become one. Export the column again "
                f"as text, or take it as it is with {role}= (--{role})",
            )


def choose_segment(plan: Plan) -> None:
    """A store or a country differs between visits. An item's origin also differs within them."""
    roles = plan.roles
    if plan.reading.segment is not None or not roles.segment:
        return
    rows = plan.sample(roles.who[0])
    first, second = neighbours(groups(plan.codes((*roles.who, *roles.receipt, *roles.order), rows)))

    def is_segment(place: int) -> bool:
        column = plan.columns[place]
        codes, kept = column.codes[rows], column.codes[column.is_filled & (plan.verdicts == 0)]
        is_varied = len(kept) > 0 and np.ptp(kept) > 0
        return bool(is_varied and 4 * (codes[first] != codes[second]).sum() <= len(first))

    place = next(filter(is_segment, roles.segment), None)
    plan.correct(segment=() if place is None else (place,))
