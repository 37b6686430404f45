"""Money is counted once, in one unit.

Where a table has a quantity, a price and a total:

- A total that is their product, with or without a tax column, leaves the product.
- Sales, or a line's own total, is what was paid. So is a bare total that agrees with the product
  on a quarter of the rows, or is never more.
- An order's total never stands for a line's.
- A price that grows in step with the quantity is a line's total.
"""

import re

import numpy as np

from tusq.data.arrays import Bools
from tusq.errors import counted, shown
from tusq.io.base.names import currency_of
from tusq.io.base.numerals import CURRENCY
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.fields import Field, Fields
from tusq.io.cells.numbers import Floats
from tusq.io.check.plan import Plan, share_alike
from tusq.io.check.roles import refuse_ties
from tusq.io.guess.likely import is_marked_as_money, likely_amounts, money_role

_ROUNDING = 0.0051  # of a price or a total, to cents


def _agree(total: Floats, expected: Floats, quantity: Floats | float = 1) -> Bools:
    return np.asarray(abs(abs(total) - abs(expected)) <= _ROUNDING * (1 + np.abs(quantity)))


def _is_order_total(plan: Plan, total: Field) -> bool:
    """Whether it is the whole order's: the same on each of its lines, or on one alone."""
    roles, is_called_so = plan.roles, total.is_a("order total")
    if total.is_a("line total"):
        return False
    if roles.price and (is_called_so or roles.price[0].is_a("line price")):
        return True
    first, second = plan.visit_pairs
    mine, its, items = total.numbers(first), total.numbers(second), plan.item.codes
    is_telling = (items[first] != items[second]) & (np.fmax(mine, its) > 0)
    first, mine, its = first[is_telling], mine[is_telling], its[is_telling]
    is_blank = np.isnan(mine + its)
    if not len(first) or ((mine == its) | is_blank).mean() < 0.9:
        return False
    if roles.quantity and roles.price:
        units, prices = roles.quantity[0].numbers(first), roles.price[0].numbers(first)
        return bool(_agree(mine, units * prices, units).mean() < 0.5)
    is_total = is_called_so or "total" in total.word
    if is_blank.mean() > 0.5:  # as a purchase's revenue also is, among page views
        return bool(roles.receipt) and is_total
    # Lines are also alike by chance, and where each item, or nearly everything, has one price.
    share = share_alike(total, plan.item_pairs)
    n_proofs = len(np.unique(mine)) + bool(roles.receipt and share < 0.8)
    return is_called_so or (not share >= 0.8 and (is_total or n_proofs > 2))


def _against_quantity(plan: Plan, amount: Field) -> tuple[int, ...]:
    """Pairs of rows with one item in different quantities: all, alike in amount, and in step."""
    (mine, its), (my_units, its_units) = (
        [abs(field.numbers(rows)) for rows in plan.item_pairs]
        for field in (amount, plan.roles.quantity[0])
    )
    is_telling = (my_units != its_units) & (mine * its * my_units * its_units > 0)
    is_in_step = np.isclose(mine * its_units, its * my_units, rtol=2e-3)
    return tuple(int((is_telling & each).sum()) for each in (True, mine == its, is_in_step))


def _beats_the_product(plan: Plan, field: Field) -> bool:
    """Whether a column of line totals is what was paid. A note says where the two differ."""
    factors = plan.roles.quantity[0], plan.roles.price[0]
    total, units, prices = (each.numbers(plan.rows) for each in (field, *factors))
    product = units * prices
    is_known = np.isfinite(total + product)
    if (agrees := _agree(total, product, units)[is_known]).all():  # then the fuller one serves
        return bool(np.isfinite(total).sum() > np.isfinite(product).sum())
    for tax in plan.columns.named("tax"):
        given = np.nan_to_num(tax.numbers(plan.rows))  # an amount or a rate
        taxes = given, product * given, product * given / 100
        if any(_agree(total - product, each)[is_known].mean() >= 0.9 for each in taxes):
            return False
    # A bare "total" may hold shipping, but "sales" of about the right size are the sales.
    paid, listed = np.nansum(total), np.nansum(product)
    is_less = (abs(total) <= abs(product) + 0.01)[is_known].all()
    is_likely = 0.3 * listed < paid < 3 * listed and (is_less or not field.is_a("any total"))
    is_proved = agrees.mean() >= 0.25 or _agree(total, prices)[is_known].all()
    is_taken = (is_proved or is_likely) and is_known.sum() >= 0.9 * np.isfinite(product).sum()
    plan.note(
        f"{field} is not {' times '.join(map(str, factors))} in "
        f"{counted(int((~agrees).sum()), 'row')} ({paid:,.2f} against {listed:,.2f} in all): took "
        f"{field if is_taken else 'the product'}. For the other, pass "
        + ("price= (--price)" if is_taken else "utility= (--utility)"),
        paid - listed,
    )
    return bool(is_taken)


def _total_beside_a_product(plan: Plan, totals: Fields) -> Fields:
    columns, price = plan.columns, plan.roles.price[0]
    if totals:
        return totals if _beats_the_product(plan, totals[0]) else ()
    n_pairs, n_same, n_in_step = _against_quantity(plan, price)
    is_amazons = price.header.lower() == "item-price" and columns.named("amazon")
    if n_in_step > max(2 * n_same, n_pairs / 4, 1) or (is_amazons and n_same <= n_in_step):
        plan.note(
            f"took {price} for a line's total, with its quantity already in it. "
            "If it is the price of one, pass it as price= (--price)"
        )
        return (price,)
    return ()


def _total_alone(plan: Plan, totals: Fields) -> Fields:
    """Beside at most one of a quantity and a price."""
    roles = plan.roles
    if roles.utility and not totals and not roles.price:
        raise plan.refusal(
            f"{roles.utility[0]} is a whole order's total, so it cannot be given to "
            "each of its lines. Pass utility= (--utility) with a line's own amount, or count=True "
            "(--count) to let each line count 1",
            count=True,
        )
    if not totals or not totals[0].is_a("any total"):
        return totals
    if roles.price and (total := totals[0]).word == "amount":
        cause = "an amount beside a price may be a total (utility=) or a quantity (quantity=)"
        role = "utility" if np.nansum(total.numbers() % 1) else "quantity"
        raise plan.refusal(cause, **{role: total.header})
    n_pairs, n_same, n_in_step = _against_quantity(plan, totals[0]) if roles.quantity else (0, 0, 0)
    if n_same >= max(3, 0.8 * n_pairs) and not n_in_step:
        cause = f"{totals[0]} stays the same whatever the quantity, so it may be the price of one"
        raise plan.refusal(f"{cause}. Pass it as price= or as utility=", price=totals[0].header)
    return totals


def _is_quantity(plan: Plan, field: Field) -> bool:
    """A weight is one only beside the price of a unit, and if it varies within an item."""
    roles = plan.roles
    if plan.reading.quantity is not None or not field.is_a("weight"):
        return True
    is_priced = roles.price and roles.price[0].is_a("unit price") and not roles.utility
    return bool(is_priced and share_alike(field, plan.item_pairs) < 1)


def _check_lists(plan: Plan) -> None:
    """Each item of a cell counts 1, or its price in a price table."""
    for field in plan.roles.amounts if plan.reading.prices is None or plan.reading.quantity else ():
        if not field.is_a("order total"):
            raise plan.refusal(
                f"column {plan.item} holds lists of items, and a row's {field} cannot be divided "
                "among them. Pass count=True (--count) or prices=, or give each item its own row",
                count=True,
                **dict.fromkeys(AMOUNTS),
            )


def _mention_other_columns(plan: Plan) -> None:
    """Where the money or the quantity is lacking, names the columns that may hold it."""
    roles, has_price = plan.roles, plan.roles.price or plan.reading.prices is not None
    if roles.utility or (has_price and roles.quantity):
        return
    found = likely_amounts(plan.columns, roles.taken, is_money=not has_price)
    names = " or ".join(map(str, found[:5]))
    if found and has_price:
        doubt = f"If {names} says how many, pass quantity= (--quantity)"
        if roles.price and roles.price[0].is_a("unit price"):
            cause = f"{roles.price[0]} is the price of one. {doubt}, and else price="
            raise plan.refusal(cause, quantity=found[0].header)
        plan.note(f"counted each row as one unit. {doubt}")
    elif found and (roles.quantity or is_marked_as_money(found[0])):
        other = "quantity= (--quantity)" if roles.quantity else "count=True (--count)"
        cause = f"If {names} is money, pass it as utility= or price=. If not, pass {other}"
        remedy = {money_role(roles, found[0]): found[0].header}
        raise plan.refusal(f"cannot tell what a row is worth. {cause}", **remedy)
    elif not has_price and not roles.quantity:
        note = "found no utility, quantity or price column: each row counts 1"
        plan.note(note + f". If {names} is money, pass utility= (--utility)" * bool(found))


def _differ(first: Field, second: Field) -> bool:
    return not np.array_equal(first.numbers(), second.numbers(), equal_nan=True)


def choose_amounts(plan: Plan) -> None:
    """Leaves a total, or a quantity and a price, or one of those two, or nothing."""
    reading, given = plan.reading, plan.reading.given(*AMOUNTS)
    if plan.has_lists and not reading.count:
        _check_lists(plan)
    if reading.count or plan.has_lists:
        return plan.correct(utility=(), quantity=(), price=())
    plan.correct(quantity=tuple(each for each in plan.roles.quantity if _is_quantity(plan, each)))
    roles, has_prices = plan.roles, reading.prices is not None
    totals = () if has_prices or (given and "utility" not in given) else roles.utility
    if not given and not has_prices and not (totals and totals[0].word == "utility"):
        settle = _total_beside_a_product if roles.quantity and roles.price else _total_alone
        totals = tuple(each for each in totals if not (roles.price and each.is_a("not sales")))
        totals = settle(plan, tuple(field for field in totals if not _is_order_total(plan, field)))
    factors = {"quantity": roles.quantity, "price": () if has_prices else roles.price}
    chosen = {"utility": totals} | (dict.fromkeys(factors, ()) if totals else factors)
    refuse_ties(plan, chosen, _differ)
    plan.can_net = bool(roles.quantity)
    units = roles.quantity[:1] if totals and reading.negative == "net" else ()
    plan.correct(units=units, **{role: fields[:1] for role, fields in chosen.items()})
    return None if given else _mention_other_columns(plan)


def require_one_currency(plan: Plan) -> None:
    """Of two columns of currencies, one that never varies is the shop's own."""
    money = next(iter(plan.roles.utility + plan.roles.price), None)
    plan.currency = currency_of(money.header) if money else ""
    heads = plan.columns.heads(plan.roles.taken).items() if money else ()
    unnamed = (f for f, head in heads if 1 < len(head.values) < 30 and head.matches(CURRENCY).all())
    if not money or plan.currency or not (fields := plan.columns.named("currency") or [*unnamed]):
        return
    rows = plan.rows[np.nan_to_num(money.numbers(plan.rows)) != 0]
    held = {field: field.cells.take(rows).as_text().values.to_pylist() for field in fields}
    names = {field: sorted({name.upper() for name in each}) for field, each in held.items()}
    field = min(names, key=lambda each: len(names[each]) or np.inf)
    cause = f"{money} is in {len(names[field])} currencies: {field} holds {shown(names[field])}"
    if len(names[field]) <= 1:
        plan.currency = "".join(name for name in names[field] if re.fullmatch(r"\D{1,4}", name))
    elif plan.reading.given("utility", "price"):
        plan.note(f"{cause}. Added them up as one, since the column was named")
    else:
        remedy = "Keep one with where= (--where), or name the column if it is converted already"
        raise plan.refusal(f"{cause}. {remedy}", where=[f"{field.header}={held[field][0]}"])
