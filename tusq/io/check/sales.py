"""Only sales are money: not totals, views, or orders that were cancelled or never paid."""

import re
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from tusq.data.arrays import Bools, Int32s
from tusq.errors import InputError, counted, listed, shown
from tusq.io.base.options import offer_baskets
from tusq.io.cells.column import Column, groups, is_text
from tusq.io.cells.columns import Places
from tusq.io.cells.numbers import Floats
from tusq.io.check.conditions import Matcher
from tusq.io.check.plan import Plan

MAX_STATES = 100  # a column with more values than this is no status
WHERE_REPLACES = "A where= (--where) on that column replaces this rule"

_TOTAL = (
    r"(?:(?:grand|sub|order|invoice|daily|day|customer|running)[- ]?)?totals?|sum|sous[- ]total"
    r"|total g.n.ral|totale|totaal|subtotaal|(?:zwischen|gesamt|end)?summe|gesamt(?:ergebnis)?"
    r"|ergebnis|summa|razem|suma|итого|[合小][計计]"
)
_TOTAL_ALONE = rf"(?i)\W*(?:{_TOTAL})\W*"
_ANY_TOTAL = rf"(?i)\W*(?:{_TOTAL})(?:\W.*)?|.*\s(?:{_TOTAL})\W*"  # Total for Ann; Ann Total

# What a status may say, in lower case with "_" between its words.
_UNDONE = r"""
    cancel+(ed|ation|ado|ada)? void(ed)? declined rejected denied fail(ed|ure) reversed expired
    abandoned unpaid not_paid draft quot(e|ation) deleted trash fraud (pending|awaiting)_payment
    payment_pending storn\w+ entwurf unbezahlt annul\w+ anul\w+ brouillon impayée? borrador
    rechazad[oa] geannuleerd iptal отмен\w+ \w*(取消|关闭|關閉|未付款|待付款|キャンセル|취소)\w*
"""
_GIVEN_BACK = r"""
    refunded returned erstattet retourniert rembours[ée]e? reembolsad[oa] devuelt[oa] rimborsat[oa]
    已(退货|退貨|退款)
"""
_REFUND = r"""
    refunds? returns? chargeback credit_?(note|memo) retoure? gutschrift erstattung avoir
    remboursement reembolso devoluci[oó]n devolução res[oi] rimborso zwrot iade возврат
    退货 退貨 退款 返品 반품 환불
"""
_STILL_SOLD = (
    r"(not?|partial(ly)?)_(?!paid).*|.*request.*|(return|refund|cancel)\w*_(rejec|denied|decl).*"
)
_BROWSED = r"""
    ((page|product|item|detail)_?)?(view(ed|s)?|click(ed|s)?)(_item\w*|_product)? pv
    ((add(ed)?|removed?)_?(to|from)?_?)?(carts?|basket|wishlist) fav(ou?rite)? detail search
    impression browse 浏览 点击 加购 购物车 收藏
"""
_BOUGHT = r"""
    purchased? buy bought transaction sales? sold paid payment order(ed|s)? invoice completed?
    done delivered shipped approved success(ful)? verkauf rechnung vente venta venda
    购买 支付 下单 销售
"""
_NO = r"(?i)0(\.0*)?|n|no|non|nein|f|false|none|not\W.*|否"
_YES = r"(?i)1(\.0*)?|y|yes|oui|ja|t|true|x|是|(return|refund|cancel+|void)ed|\d+[-./]\w+[-./]\d.*"


def _adds_up(amounts: Floats, is_named: Bools, keys: Sequence[Int32s]) -> Bools:
    """Whether each row's amount is the sum of its visit, its sequence, the table or a run."""
    lines = np.where(is_named, 0, np.nan_to_num(amounts))
    sums: list[Any] = [np.bincount(each, lines)[each] for each in (groups(keys[:1]), groups(keys))]
    sums.append(np.full(len(lines), lines.sum()))
    # The run of lines above it, back to the last such row, and the run below it.
    at_named = np.cumsum(lines)[is_named]
    for run in (np.diff(at_named, prepend=0), np.diff(at_named, append=lines.sum())):
        sums.append(np.zeros(len(lines)))
        sums[-1][is_named] = run
    return np.asarray(np.isclose(sums, amounts, rtol=1e-9, atol=0.011).any(axis=0) & (amounts != 0))


def require_rows(plan: Plan) -> None:
    if not len(plan.rows):
        counts = zip(np.bincount(plan.verdicts)[1:].tolist(), plan.reasons, strict=True)
        causes = (
            f"; {counted(n, 'row')} {what}. {out or ''}".rstrip(". ") for n, (what, out) in counts
        )
        ending = "".join(causes) or offer_baskets(plan.reading)
        raise InputError(f"{plan.columns.table.name} has no usable rows{ending}")


def leave_out_totals(plan: Plan) -> None:
    """A product may be called Total, so such a row must lack a date or be a sum of others."""
    columns, roles, item = plan.columns, plan.roles, plan.item
    keys, is_total = (*roles.who, *roles.order), np.zeros(len(plan.verdicts), bool)

    def rows_with(pattern: str, places: Places) -> Bools:
        found = (columns[at].rows_with(columns[at].matches(pattern)) for at in places)
        return reduce(np.logical_or, found, np.zeros_like(is_total))

    is_total |= rows_with(_ANY_TOTAL, roles.order)
    if (is_named := rows_with(_ANY_TOTAL, roles.item + roles.who)).any():
        is_alone = rows_with(_TOTAL_ALONE, roles.item + roles.who)
        is_total |= (is_named & ~item.is_filled) | (
            is_alone & (np.min(plan.codes(keys), axis=0) < 0)
        )
        amounts = [columns.numbers(place) for place in roles.amounts.values()]
        amounts += [amounts[-1] * amounts[-2]] if roles.quantity and roles.price else []
        for suspects in filter(np.any, (is_alone, is_named & ~is_alone) if amounts else ()):
            ignored = suspects | is_alone | is_total
            is_sum = np.any([_adds_up(each, ignored, plan.codes(keys)) for each in amounts], axis=0)
            if 2 * is_sum[suspects].sum() > suspects.sum():
                is_total |= suspects & (is_sum | is_alone)
        is_it, is_asked = (
            item.matches(_TOTAL_ALONE),
            plan.reading.item or roles.item[0] in plan.where_places,
        )
        if amounts and not is_asked and (item.rows_with(is_it) & ~is_total).any():
            cause = (
                "may add up other rows. Leave it out with where= (--where), or keep it with item="
            )
            raise item.refusal(is_it, cause, where=[f"{item.header}!={item.first(is_it)}"])
    plan.leave_out(is_total, "of totals")


def apply_where(plan: Plan) -> None:
    if not plan.where:
        return
    roles, rows = plan.roles, np.arange(len(plan.verdicts), dtype=np.int32)
    is_met = Matcher(plan.columns, "where", rows).meeting(plan.where)
    places = (*roles.who, *roles.order) if roles.order or plan.is_baskets else ()
    if places and not {*plan.where_places} <= {*places}:
        places += roles.receipt
        is_known = np.max(plan.codes(roles.who + roles.receipt), axis=0) >= 0
        rows = plan.rows[(plan.item.is_filled & is_known)[plan.rows]]
        visits, is_kept = groups(plan.codes(places, rows)), is_met[rows]
        plan.cuts_visits = bool(np.isin(visits[~is_kept], visits[is_kept], kind="table").any())
    plan.leave_out(~is_met, "outside where", None)


def _saying(words: str, texts: list[str], *, is_whole: bool) -> Bools:
    """Which texts are one of the words, or else have one, as "cancelled_by_user" does."""
    around = (
        ("((order|item|sales?)_)?", "(_(order|item|sale|receipt))?")
        if is_whole
        else ("(.*_)?", "(_.*)?")
    )
    pattern = re.compile(f"{around[0]}({'|'.join(words.split())}){around[1]}")
    return np.array([pattern.fullmatch(text) is not None for text in texts], bool)


def _unsold_and_refunds(plan: Plan, place: int, column: Column) -> tuple[Bools, Bools]:
    """For each of a column's values."""
    is_named, nothing = plan.columns.is_named, np.zeros(len(column.values), bool)
    if is_named(
        "undone", place
    ):  # "Returned" says yes or no, and "Cancelled at" is empty for a sale
        is_yes = column.as_text().matches(_YES)
        is_yes &= (is_yes | column.as_text().matches(_NO)).all()
        return (nothing, is_yes) if is_named("refund flag", place) else (is_yes, nothing)
    if not is_text(column.values) or len(column.values) > MAX_STATES:
        return nothing, nothing
    texts = [
        re.sub(r"[\W_]+", "_", text.casefold()).strip("_") for text in column.values.to_pylist()
    ]
    is_status = is_named("status", place)
    is_undone, is_given_back, is_refund, is_bought = (
        _saying(words, texts, is_whole=not is_status) & ~_saying(_STILL_SOLD, texts, is_whole=True)
        for words in (_UNDONE, _GIVEN_BACK, _REFUND, _BOUGHT)
    )
    is_browsed = _saying(_BROWSED, texts, is_whole=True)
    if is_status:
        is_pending = _saying("pending", texts, is_whole=True) & is_named("payment status", place)
        return is_undone | is_given_back | is_pending | is_browsed, is_refund & ~is_given_back
    if not is_bought.any() and not (is_named("row type", place) and is_named("event", place)):
        return nothing, nothing  # a ticket's type may be Return, and a beer's Draft
    if is_named("row type", place):
        is_refund, is_given_back = is_refund | is_given_back, nothing
    if is_browsed.any() and (
        is_named("row type", place) or is_browsed.sum() > 1 or (is_browsed | is_bought).all()
    ):
        return ~is_bought & ~is_refund, is_refund
    return is_undone | is_given_back, is_refund


def _apply_status(plan: Plan, column: Column, is_unsold: Bools, is_refund: Bools) -> None:
    amounts = (plan.columns.numbers(at) for at in (*plan.roles.amounts.values(), *plan.roles.units))
    is_negative = reduce(
        np.logical_or, (each < 0 for each in amounts), np.zeros_like(column.is_filled)
    )
    # Rows that take back an earlier sale are its returns, whatever they are called.
    balance = np.bincount(column.codes + 1, np.where(is_negative, -1, 1), len(is_unsold) + 1)
    if (is_unsold := is_unsold & (balance[1:] >= 0)).any():
        names = [shown(str(each)) for each in column.values.filter(is_unsold)[:4].to_pylist()]
        values = listed([*names[:3], *["the like"] * len(names[3:])], "or")
        what = f"whose {shown(column.header)} is {values}"
        plan.leave_out(column.rows_with(is_unsold), what, WHERE_REPLACES)
    if (is_return := column.rows_with(is_refund)).any():
        plan.returns = is_return if plan.returns is None else is_return | plan.returns
        if plan.reading.negative == "error" and is_return[plan.rows].any():
            raise column.refusal(
                is_refund,
                'marks a return. Pass negative="net" (--negative net) to take returns off their '
                'purchases, "keep" to count them as losses, or "drop" to leave them out',
                negative="net" if plan.can_net else "keep",
            )


def leave_out_unsold(plan: Plan) -> None:
    """A row that is marked as a refund is a return, whatever its sign."""
    columns, roles = plan.columns, plan.roles
    has_money = roles.utility or roles.price or plan.reading.prices is not None
    for place in roles.status if has_money else ():
        columns[place] = columns[place].take(slice(None))  # with only the values in use
    found = {at: _unsold_and_refunds(plan, at, columns[at]) for at in roles.status if has_money}
    asked = (columns[at].rows_with(found[at][0]) for at in plan.where_places if at in found)
    if any(is_unsold[plan.rows].any() for is_unsold in asked):
        found = {}  # the user wants to see what was not sold
    plan.correct(
        status=tuple(at for at in found if np.any(found[at]) and at not in plan.where_places)
    )
    for place in plan.roles.status:
        _apply_status(plan, columns[place], *found[place])
