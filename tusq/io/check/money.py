"""Money is counted once, in one unit.

Where a table has a quantity, a price and a total:

- A total that is their product, with or without a tax column, leaves the product.
- Sales, or a line's own total, is what was paid. So is a bare total that agrees with the product
  on a quarter of the rows, or is never more.
- An order's total never stands for a line's.
- A price that grows in step with the quantity is a line's total.
"""

import numpy as np
import pyarrow.compute as pc

from tusq.data.arrays import Bools
from tusq.errors import counted, shown
from tusq.io.base.names import currency_of, plain
from tusq.io.base.numerals import CURRENCY
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.columns import Places
from tusq.io.cells.numbers import Floats
from tusq.io.check.plan import Plan
from tusq.io.check.roles import refuse_ties
from tusq.io.guess.likely import likely_amounts

_ROUNDING = 0.0051  # of a price or a total, to cents


def _agree(total: Floats, expected: Floats, quantity: Floats | float = 1) -> Bools:
    return np.asarray(abs(abs(total) - abs(expected)) <= _ROUNDING * (1 + np.abs(quantity)))


def _is_order_total(plan: Plan, total: int) -> bool:
    """Whether it is the whole order's: the same on each of its lines, or on one alone."""
    numbers, roles = plan.columns.numbers, plan.roles
    if plan.is_named("line total", total) or not (roles.receipt or roles.order):
        return False
    is_called_so = plan.is_named("order total", total)
    if roles.price and (is_called_so or plan.is_named("line price", roles.price[0])):
        return True
    first, second = plan.visit_pairs
    mine, its, items = numbers(total, first), numbers(total, second), plan.item.codes
    is_telling = (items[first] != items[second]) & (np.fmax(mine, its) > 0)
    first, mine, its = first[is_telling], mine[is_telling], its[is_telling]
    is_blank = np.isnan(mine + its)
    if not len(first) or ((mine == its) | is_blank).mean() < 0.9:
        return False
    if roles.quantity and roles.price:
        units, prices = numbers(roles.quantity[0], first), numbers(roles.price[0], first)
        return bool(_agree(mine, units * prices, units).mean() < 0.5)
    is_total = is_called_so or "total" in plain(plan.columns.headers[total])
    if is_blank.mean() > 0.5:  # as a purchase's revenue also is, among page views
        return bool(roles.receipt) and is_total
    # Lines are also alike by chance, and where each item, or nearly everything, has one price.
    is_priced = plan.share_alike(total, plan.item_pairs) >= 0.8
    return is_called_so or (not is_priced and (is_total or len(np.unique(mine)) > 2))


def _against_quantity(plan: Plan, amount: int) -> tuple[int, ...]:
    """Pairs of rows with one item in different quantities: all, alike in amount, and in step."""
    (mine, its), (my_units, its_units) = (
        [abs(plan.columns.numbers(place, rows)) for rows in plan.item_pairs]
        for place in (amount, plan.roles.quantity[0])
    )
    is_telling = (my_units != its_units) & (mine * its * my_units * its_units > 0)
    is_in_step = np.isclose(mine * its_units, its * my_units, rtol=2e-3)
    return tuple(int((is_telling & each).sum()) for each in (True, mine == its, is_in_step))


def _beats_the_product(plan: Plan, place: int) -> bool:
    """Whether a column of line totals is what was paid. A note says where the two differ."""
    columns, factors = plan.columns, (plan.roles.quantity[0], plan.roles.price[0])
    total, units, prices = (columns.numbers(each, plan.rows) for each in (place, *factors))
    product = units * prices
    is_known = np.isfinite(total + product)
    if (agrees := _agree(total, product, units)[is_known]).all():  # then the fuller one serves
        return bool(np.isfinite(total).sum() > np.isfinite(product).sum())
    for tax in filter(columns.has_values, columns.named("tax")):
        given = np.nan_to_num(columns.numbers(tax, plan.rows))  # an amount or a rate
        taxes = given, product * given, product * given / 100
        if any(_agree(total - product, each)[is_known].mean() >= 0.9 for each in taxes):
            return False
    # A bare "total" may hold shipping, but "sales" of about the right size are the sales.
    paid, listed = np.nansum(total), np.nansum(product)
    is_less = (abs(total) <= abs(product) + 0.01)[is_known].all()
    is_likely = 0.3 * listed < paid < 3 * listed and (
        is_less or not plan.is_named("any total", place)
    )
    is_proved = agrees.mean() >= 0.25 or _agree(total, prices)[is_known].all()
    is_taken = (is_proved or is_likely) and is_known.sum() >= 0.9 * np.isfinite(product).sum()
    plan.note(
        f"{plan.name(place)} is not {' times '.join(map(plan.name, factors))} in "
        f"{counted(int((~agrees).sum()), 'row')} ({paid:,.2f} against {listed:,.2f} in all): took "
        f"{plan.name(place) if is_taken else 'the product'}. For the other, pass "
        + ("price= (--price)" if is_taken else "utility= (--utility)"),
        paid - listed,
    )
    return bool(is_taken)


def _total_beside_a_product(plan: Plan, totals: Places) -> Places:
    columns, price = plan.columns, plan.roles.price[0]
    if totals := tuple(place for place in totals if not plan.is_named("not sales", place)):
        return totals if _beats_the_product(plan, totals[0]) else ()
    n_pairs, n_same, n_in_step = _against_quantity(plan, price)
    is_amazons = columns.headers[price].lower() == "item-price" and columns.named("amazon")
    if n_in_step > max(2 * n_same, n_pairs / 2, 1) or (is_amazons and n_same <= n_in_step):
        plan.note(
            f"took {plan.name(price)} for a line's total, with its quantity already in it. "
            "If it is the price of one, pass it as price= (--price)"
        )
        return (price,)
    for place in filter(columns.has_values, columns.named("discount")[:1]):
        if np.nan_to_num(columns.numbers(place)).any():
            remedy = "If it should be, add a column of net amounts and pass utility= (--utility)"
            plan.note(f"{plan.name(place)} is not taken off the prices. {remedy}")
    return ()


def _total_alone(plan: Plan, totals: Places) -> Places:
    """Beside at most one of a quantity and a price."""
    roles = plan.roles
    if roles.utility and not totals and not roles.price:
        raise plan.refusal(
            f"{plan.name(roles.utility[0])} is a whole order's total, so it cannot be given to "
            "each of its lines. Pass utility= (--utility) with a line's own amount, or count=True "
            "(--count) to let each line count 1",
            count=True,
        )
    if not totals or not plan.is_named("any total", totals[0]):
        return totals
    header = plan.columns.headers[totals[0]]
    if roles.price and plain(header) == "amount":
        role = "utility" if np.nansum(plan.columns.numbers(totals[0]) % 1) else "quantity"
        cause = "an amount beside a price may be a total (utility=) or a quantity (quantity=)"
        raise plan.refusal(cause, **{role: header})
    n_pairs, n_same, n_in_step = _against_quantity(plan, totals[0]) if roles.quantity else (0, 0, 0)
    if n_same >= max(5, 0.8 * n_pairs) and not n_in_step:
        cause = (
            f"{shown(header)} stays the same whatever the quantity, so it may be the price of one"
        )
        raise plan.refusal(f"{cause}. Pass it as price= (--price) or utility=", price=header)
    return totals


def _guess_total(plan: Plan) -> Places:
    """The columns of line totals, if they are to be taken in place of a quantity and a price."""
    roles = plan.roles
    if roles.utility and plain(plan.columns.headers[roles.utility[0]]) == "utility":
        return roles.utility
    totals = tuple(place for place in roles.utility if not _is_order_total(plan, place))
    has_product = roles.quantity and roles.price
    return _total_beside_a_product(plan, totals) if has_product else _total_alone(plan, totals)


def _is_quantity(plan: Plan, place: int) -> bool:
    """A weight is one only beside the price of a unit, and if it varies within an item."""
    roles = plan.roles
    if plan.reading.quantity is not None or not plan.is_named("weight", place):
        return True
    is_priced = roles.price and plan.is_named("unit price", roles.price[0]) and not roles.utility
    return bool(is_priced and plan.share_alike(place, plan.item_pairs) < 1)


def _check_lists(plan: Plan) -> None:
    """Each item of a cell counts 1, or its price in a price table."""
    item, reading = shown(plan.item.header), plan.reading
    places = [at for at in plan.roles.amounts.values() if not plan.is_named("order total", at)]
    if places and (reading.prices is None or reading.given(*AMOUNTS)):
        raise plan.refusal(
            f"column {item} holds lists of items, and a row's {plan.name(places[0])} cannot be "
            "divided among them. Pass count=True (--count) to let each item count 1, or prices= "
            "(--prices), or give each its own row",
            count=True,
            **dict.fromkeys(AMOUNTS),
        )
    if reading.prices is None:
        plan.note(f"read each cell of {item} as items that count 1 each")


def _mention_other_columns(plan: Plan) -> None:
    """Where the money or the quantity is lacking, names the columns that may hold it."""
    roles, has_price = plan.roles, plan.roles.price or plan.reading.prices is not None
    if roles.utility or (has_price and roles.quantity):
        return
    found = likely_amounts(plan.columns, roles.taken, is_money=not has_price)
    names = " or ".join(map(plan.name, found[:5]))
    if found and has_price:
        doubt = f"If {names} says how many, pass quantity= (--quantity)"
        if roles.price and plan.is_named("unit price", roles.price[0]):
            cause = f"{plan.name(roles.price[0])} is the price of one. {doubt}, and else price="
            raise plan.refusal(cause, quantity=plan.columns.headers[found[0]])
        plan.note(f"counted each row as one unit. {doubt}")
    elif not has_price and (found or not roles.quantity):
        note = "found no utility, quantity or price column: each row counts 1"
        note = f"each row is worth its {plan.name(roles.quantity[0])}" if roles.quantity else note
        plan.note(
            note + f". If {names} is money, pass utility= (--utility) or price=" * bool(found)
        )


def choose_amounts(plan: Plan) -> None:
    """Leaves a total, or a quantity and a price, or one of those two, or nothing."""
    reading, numbers, given = plan.reading, plan.columns.numbers, plan.reading.given(*AMOUNTS)
    if reading.count or plan.has_lists:
        if not reading.count:
            _check_lists(plan)
        plan.correct(utility=(), quantity=(), price=())
        return
    plan.correct(quantity=tuple(at for at in plan.roles.quantity if _is_quantity(plan, at)))
    roles, has_prices = plan.roles, reading.prices is not None
    totals = roles.utility * ("utility" in given) if given or has_prices else _guess_total(plan)
    chosen = {"utility": totals, "quantity": (), "price": ()}
    if not totals:
        chosen |= {"quantity": roles.quantity, "price": () if has_prices else roles.price}
    refuse_ties(plan, chosen, lambda a, b: not np.array_equal(numbers(a), numbers(b), True))
    plan.can_net = bool(roles.quantity)
    units = roles.quantity[:1] if totals and reading.negative == "net" else ()
    plan.correct(units=units, **{role: places[:1] for role, places in chosen.items()})
    if not given:
        _mention_other_columns(plan)


def require_one_currency(plan: Plan) -> None:
    """Of two columns of currencies, one that never varies is the shop's own."""
    columns, money = plan.columns, (*plan.roles.utility, *plan.roles.price)
    plan.currency = currency_of(columns.headers[money[0]]) if money else ""
    if not money or plan.currency:
        return
    places = [*filter(columns.has_values, columns.named("currency"))] or [
        place
        for place, head in columns.heads({*plan.roles.taken, *columns.joined_on}).items()
        if 1 < len(head.values) < 30 and head.matches(CURRENCY).all()
    ]
    if not places:
        return
    rows = plan.rows[np.nan_to_num(columns.numbers(money[0], plan.rows)) != 0]
    held = [columns[place].take(rows).as_text() for place in places]
    folded = (each.respelled(pc.utf8_upper(each.values)) for each in held)
    column, names = min(
        ((each, its.values.to_pylist()) for each, its in zip(held, folded, strict=True)),
        key=lambda pair: len(pair[1]) or np.inf,
    )
    cause = f"{plan.name(money[0])} is in {len(names)} currencies: {shown(column.header)} holds "
    cause += ", ".join(map(shown, names[:4]))
    if len(names) <= 1:
        plan.currency = "".join(names) * bool(column.matches(r"\D{1,4}").all())
    elif plan.reading.given("utility", "price"):
        plan.note(f"{cause}. Added them up as one, since the column was named")
    else:
        commonest = column.values[int(np.bincount(column.codes[column.is_filled]).argmax())]
        remedy = "Keep one with where= (--where), or name the column if it is converted already"
        raise plan.refusal(f"{cause}. {remedy}", where=[f"{column.header}={commonest}"])
