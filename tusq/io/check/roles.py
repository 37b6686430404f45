"""Each role has one column, and its cells say what the user sees."""

from collections.abc import Callable

import numpy as np

from tusq.errors import listed
from tusq.io.base.names import has_numbered_items, rank
from tusq.io.base.options import offer_baskets
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.column import is_list, n_groups
from tusq.io.cells.columns import Places
from tusq.io.cells.labels import lost_digits
from tusq.io.check.plan import Plan
from tusq.io.guess.likely import best_options
from tusq.io.guess.when import DATED, kind_of

_MEANINGS = {"sequence": "who", "order": "when", "item": "what"}


def _flags(roles: list[str]) -> str:
    return listed([f"{role}= (--{role})" for role in roles])


def require_every_role(plan: Plan) -> None:
    roles, reading, columns = plan.roles, plan.reading, plan.columns
    is_wide = has_numbered_items(columns.headers) and not reading.baskets
    has_order = roles.order or reading.row_order or (plan.is_baskets and not is_wide)
    found = {"sequence": roles.who, "order": has_order, "item": roles.item}
    if not (missing := [role for role in found if not found[role]]):
        return
    what = listed([f"the {role} ({_MEANINGS[role]})" for role in missing], "or")
    text = f"cannot tell which column is {what}. Pass {_flags(missing)} with one of: "
    text += columns.listing()
    if "order" in missing:
        text += ". If the rows are in order already, pass row_order=True (--row-order)"
    if len(missing) > 1 and reading.header is None:
        text += ". If no row names the columns, pass header=False (--no-header)"
    options = {"baskets": True} if is_wide else best_options(columns, roles, missing)
    guess = ", ".join(f"{name}={value!r}" for name, value in options.items())
    text += offer_baskets(reading) + f". The best guess is {guess}" * bool(guess)
    raise plan.refusal(text, **options)


def refuse_ties(
    plan: Plan, contests: dict[str, Places], differ: Callable[[int, int], bool]
) -> None:
    """A role's first column, and any runner-up with as sure a name, must say the same."""
    headers, ties = plan.columns.headers, {}
    for role, places in contests.items():
        rivals = (
            at for at in places[1:] if rank(role, headers[at]) == rank(role, headers[places[0]])
        )
        if tied := [place for place in rivals if differ(places[0], place)]:
            ties[role] = " or ".join(map(plan.name, [places[0], *tied]))
    if ties:
        causes = ", and ".join(f"the {role} could be {names}" for role, names in ties.items())
        remedy = {role: headers[contests[role][0]] for role in ties}
        raise plan.refusal(f"{causes}. Pass {_flags([*ties])}", **remedy)


def refuse_rivals(plan: Plan) -> None:
    roles, columns = plan.roles, plan.columns

    def differ(first: int, second: int) -> bool:
        """Aliases, such as a product's two codes, part the rows in the same way."""
        codes = plan.codes((first, second), columns[first].is_filled & columns[second].is_filled)
        return not n_groups(*codes) == n_groups(codes[0]) == n_groups(codes[1])

    dates = roles.order[:1] if plan.reading.order is None and not plan.is_baskets else ()
    others = [at for at in columns.named("order") if at not in (*roles.order, *columns.joined_on)]
    if dates and others and (kind := kind_of(columns, dates[0])) in DATED:
        dates += tuple(place for place in others if kind_of(columns, place) == kind)
    items = (*roles.item[:1], *(at for at in roles.item[1:] if not plan.is_named("event id", at)))
    who = () if plan.reading.sequence else roles.sequence
    refuse_ties(plan, {"sequence": who, "order": dates, "item": items}, differ)
    plan.correct(item=roles.item[:1])


def refuse_flaws(plan: Plan) -> None:
    used = {role: getattr(plan.roles, role) for role in ("order", "item", "label", *AMOUNTS)}
    used |= {"sequence": plan.roles.who, "where": (*plan.where_places, *plan.group_places)}
    plan.columns.table.refuse_flaws(used)
    for role in plan.reading.given("sequence", "order", "label", "segment", *AMOUNTS):
        for place in getattr(plan.roles, role):
            if is_list(plan.columns[place].values):
                raise plan.refusal(
                    f"column {plan.name(place)} holds lists. Give each row one value"
                )


def refuse_lost_digits(plan: Plan) -> None:
    """Different customers, receipts or items may have become one."""
    roles, columns = plan.roles, plan.columns
    has_guests = not columns[roles.who[0]].is_filled[plan.rows].all()
    keys = {"sequence": roles.who + roles.receipt * has_guests, "item": roles.item}
    for role, places in keys.items():
        for column in (columns[place] for place in places):
            if not column.rows_with(is_cut := lost_digits(column))[plan.rows].any():
                continue
            cause = "has lost digits, so different ids may have become one"
            if not plan.reading.given(role):
                remedy = (
                    f"Export the column again as text, or take it as it is with {_flags([role])}"
                )
                raise column.refusal(is_cut, f"{cause}. {remedy}")
            plan.note(f"column {column.header!r} {cause}")


def choose_segment(plan: Plan) -> None:
    """A store or a country differs between visits. An item's origin also differs within them."""

    def is_segment(place: int) -> bool:
        codes = plan.columns[place].codes[plan.rows]
        is_varied = bool(np.any((codes != codes.max()) & (codes >= 0)))
        has_visits = plan.roles.receipt or plan.roles.order
        return is_varied and not (has_visits and plan.share_alike(place, plan.visit_pairs) < 0.75)

    if plan.reading.segment is None:
        place = next(filter(is_segment, plan.roles.segment), None)
        plan.correct(segment=() if place is None else (place,))
