"""Each role has one column, and its cells say what the user sees."""

from collections.abc import Callable

from tusq.errors import listed
from tusq.io.base.names import has_numbered_items, rank
from tusq.io.base.options import offer_baskets
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.column import is_list, n_groups
from tusq.io.cells.fields import Field, Fields, codes_of
from tusq.io.cells.labels import lost_digits
from tusq.io.check.plan import Plan, share_alike
from tusq.io.guess.likely import best_options
from tusq.io.guess.when import DATED, kind_of

_MEANINGS = {"sequence": "who", "order": "when", "item": "what"}


def _flags(*roles: str) -> str:
    return listed([f"{role}= (--{role})" for role in roles])


def require_every_role(plan: Plan) -> None:
    roles, reading, columns = plan.roles, plan.reading, plan.columns
    is_wide = not reading.baskets and has_numbered_items(columns.headers)
    has_order = roles.order or reading.row_order or (plan.is_baskets and not is_wide)
    found = {"sequence": roles.who, "order": has_order, "item": roles.item}
    if not (missing := [role for role in found if not found[role]]):
        return
    what = listed([f"the {role} ({_MEANINGS[role]})" for role in missing], "or")
    text = f"cannot tell which column is {what}. Pass {_flags(*missing)} with one of: "
    text += columns.listing()
    if "order" in missing:
        text += ". If the rows are in order already, pass row_order=True (--row-order)"
    options = {"baskets": True} if is_wide else best_options(columns, roles, missing)
    guess = ", ".join(f"{name}={value!r}" for name, value in options.items())
    text += offer_baskets(reading) + f". The best guess is {guess}" * bool(guess)
    raise plan.refusal(text, **options)


def refuse_ties(plan: Plan, contests: dict[str, Fields], differ: Callable[..., bool]) -> None:
    """A role's first column, and any runner-up with as sure a name, must say the same."""
    ties = {}
    for role, (first, *others) in ((role, each) for role, each in contests.items() if each):
        rivals = (f for f in others if rank(role, f.header) == rank(role, first.header))
        if tied := [str(field) for field in rivals if differ(first, field)]:
            ties[role] = f"the {role} could be {first} or {' or '.join(tied)}"
    if ties:
        remedy = {role: contests[role][0].header for role in ties}
        raise plan.refusal(f"{', and '.join(ties.values())}. Pass {_flags(*ties)}", **remedy)


def _part_rows_differently(first: Field, second: Field) -> bool:
    """Aliases, such as a product's two codes, do not."""
    codes = codes_of((first, second), first.is_filled & second.is_filled)
    return not n_groups(*codes) == n_groups(codes[0]) == n_groups(codes[1])


def refuse_rivals(plan: Plan) -> None:
    roles, reading = plan.roles, plan.reading
    dates = () if reading.order or plan.is_baskets else roles.order[:1]
    others = [
        f for f in plan.columns.named("order") if dates and f not in roles.order and not f.key
    ]
    if others and (kind := kind_of(dates[0])) in DATED:
        dates += tuple(field for field in others if kind_of(field) == kind)
    contests = {"sequence": roles.sequence * (not reading.sequence), "order": dates}
    refuse_ties(plan, contests | {"item": roles.item}, _part_rows_differently)
    plan.correct(item=roles.item[:1])


def refuse_flaws(plan: Plan) -> None:
    used = {role: getattr(plan.roles, role) for role in ("order", "item", "label", *AMOUNTS)}
    used |= {"sequence": plan.roles.who, "where": plan.where + plan.group}
    for table in {field.table for field in plan.columns.all}:
        table.refuse_flaws(
            {k: [f.place for f in its if f.table is table] for k, its in used.items()}
        )
    for role in plan.reading.given("sequence", "order", "label", "segment", *AMOUNTS):
        for field in (each for each in getattr(plan.roles, role) if is_list(each.cells.values)):
            raise plan.refusal(f"column {field} holds lists. Give each row one value")


def refuse_lost_digits(plan: Plan) -> None:
    """Different customers, receipts or items may have become one."""
    roles, cause = plan.roles, "has lost digits, so different ids may have become one"
    who = roles.who + (() if roles.who[0].is_filled.all() else roles.receipt)
    for role, field in (*(("sequence", field) for field in who), ("item", plan.item)):
        if (is_cut := lost_digits(field.cells)).any() and field.cells.rows_with(is_cut)[
            plan.rows
        ].any():
            if not plan.reading.given(role):
                remedy = f"Export it again as text, or take it as it is with {_flags(role)}"
                raise field.cells.refusal(is_cut, f"{cause}. {remedy}")
            plan.note(f"column {field} {cause}")


def choose_segment(plan: Plan) -> None:
    """A store or a country differs between visits. An item's origin also differs within them."""
    if plan.reading.segment is None:
        varied = (f for f in plan.roles.segment if len(f.cells.take(plan.rows).values) > 1)
        field = next((f for f in varied if not share_alike(f, plan.visit_pairs) < 0.75), None)
        plan.correct(segment=(field,) if field else ())
