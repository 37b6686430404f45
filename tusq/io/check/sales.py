"""Only sales are money: not totals, views, or orders that were cancelled or never paid."""

import re
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from tusq.data.arrays import Bools, Int32s
from tusq.errors import InputError, counted, listed, shown
from tusq.io.base.options import offer_baskets
from tusq.io.cells.column import Column, groups
from tusq.io.cells.fields import Field, Fields, codes_of
from tusq.io.cells.numbers import Floats
from tusq.io.check.conditions import rows_meeting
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
    abandoned unpaid not_paid draft quot(e|ation) estimate deleted trash fraud
    incomplete unavailable test closed_lost abgebrochen makuler\w+
    (pending|awaiting)_payment payment_pending storn\w+ entwurf unbezahlt ann?ul\w+ brouillon
    impayée? borrador rechazad[oa] geannuleerd iptal отмен\w+
    \w*(取消|关闭|關閉|未付款|待付款|キャンセル|취소)\w*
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
    done ok confirmed fulfilled delivered shipped success(ful)? closed_won verkauf rechnung vente
    venta venda 购买 支付 下单 销售
"""
_NO = r"0(\.0*)?|n|no|non|nein|f|false|none|not\W.*|否"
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
        causes = [f"; {counted(n, 'row')} {what}. {out or ''}" for n, (what, out) in counts]
        ending = "".join(cause.rstrip(". ") for cause in causes) or offer_baskets(plan.reading)
        raise InputError(f"{plan.table.name} has no usable rows{ending}")


def leave_out_totals(plan: Plan) -> None:
    """A product may be called Total, so such a row must lack a date or be a sum of others."""
    roles, item, keys = plan.roles, plan.item.cells, plan.roles.who + plan.roles.order

    def rows_with(pattern: str, fields: Fields) -> Bools:
        found = (field.cells.rows_with(field.cells.matches(pattern)) for field in fields)
        return reduce(np.logical_or, found, np.zeros(len(plan.verdicts), bool))

    is_total = rows_with(_ANY_TOTAL, roles.order)
    if (is_named := rows_with(_ANY_TOTAL, roles.item + roles.who)).any():
        is_alone = rows_with(_TOTAL_ALONE, roles.item + roles.who)
        is_total |= is_named & ~item.is_filled | is_alone & (np.min(codes_of(keys), axis=0) < 0)
        amounts = [field.numbers() for field in roles.amounts]
        amounts += [amounts[-1] * amounts[-2]] if roles.quantity and roles.price else []
        for suspects in filter(np.any, (is_alone, is_named & ~is_alone) if amounts else ()):
            ignored = suspects | is_alone | is_total
            is_sum = np.any([_adds_up(each, ignored, codes_of(keys)) for each in amounts], axis=0)
            if 2 * is_sum[suspects].sum() > suspects.sum():
                is_total |= suspects & (is_sum | is_alone)
        is_free = amounts and not plan.reading.item and plan.item not in plan.where
        if is_free and (item.rows_with(is_it := item.matches(_TOTAL_ALONE)) & ~is_total).any():
            cause = "may add up other rows. Leave it out with where=, or keep it by naming item="
            raise item.refusal(is_it, cause, where=[f"{item.header}!={item.first(is_it)}"])
    plan.leave_out(is_total, "of totals")


def apply_where(plan: Plan) -> None:
    if not plan.where:
        return
    roles, visit = plan.roles, plan.roles.who + plan.roles.order
    is_met = rows_meeting(plan.conditions, np.arange(len(plan.verdicts), dtype=np.int32), "where")
    if (roles.order or plan.is_baskets) and not {*plan.where} <= {*visit}:
        is_known = np.max(codes_of(roles.who + roles.receipt), axis=0) >= 0
        rows = plan.rows[(plan.item.is_filled & is_known)[plan.rows]]
        visits, is_kept = groups(codes_of(visit + roles.receipt, rows)), is_met[rows]
        plan.cuts_visits = bool(np.isin(visits[~is_kept], visits[is_kept], kind="table").any())
    plan.leave_out(~is_met, "outside where", None)


def _saying(words: str, column: Column, *, is_whole: bool = True) -> Bools:
    """Which values are one of the words, or else have one, as "Cancelled by user" does."""
    before, after = (
        ("(order|item|sales?)", "(order|item|sale|receipt)") if is_whole else (".*", ".*")
    )
    pattern = f"({before}_)?({'|'.join(words.split())})(_{after})?"
    texts = (
        re.sub(r"[\W_]+", "_", text.casefold()).strip("_") for text in column.values.to_pylist()
    )
    return np.array([re.fullmatch(pattern, text) is not None for text in texts], bool)


def _unsold_and_refunds(field: Field) -> tuple[Bools, Bools] | None:
    """For each of the column's values. None if it is no status after all."""
    is_status, is_type = field.is_a("order status"), field.is_a("row type")
    # A ticket's type may be Return, and a beer's Draft, so some value must speak of a sale.
    is_sure = is_status or field.is_a("undone") or (is_type and field.is_a("event"))
    if not is_sure and not (field.head and _saying(_BOUGHT, field.head.as_text()).any()):
        return None
    field.cells = field.cells.take(slice(None))  # with only the values in use
    column, nothing = field.cells.as_text(), np.zeros(len(field.cells.values), bool)
    # "Returned" says yes or no, and "Cancelled at" is empty for a sale.
    if field.is_a("undone") and column.matches(f"{_YES}|{_NO}").all():
        is_yes = column.matches(_YES)
        is_yes = ~is_yes & is_yes.any() if field.word.endswith("paid") else is_yes
        return (nothing, is_yes) if field.is_a("refund flag") else (is_yes, nothing)
    if len(column.values) > MAX_STATES:
        return None
    is_undone, is_given_back, is_refund, is_bought = (
        _saying(words, column, is_whole=not is_status) & ~_saying(_STILL_SOLD, column)
        for words in (_UNDONE, _GIVEN_BACK, _REFUND, _BOUGHT)
    )
    is_undone |= _saying("pending", column) & field.is_a("payment status")
    is_refund = is_refund | is_given_back if is_type else is_refund & ~is_given_back
    is_browsed = _saying(_BROWSED, column)
    is_log = is_browsed.any() and (
        is_type or is_browsed.sum() > 1 or (is_browsed | is_bought).all()
    )
    is_unsold = ~is_bought if is_log else is_undone | is_given_back | (is_browsed & is_status)
    return is_unsold & ~is_refund, is_refund


def _apply_status(plan: Plan, field: Field, is_unsold: Bools, is_refund: Bools) -> None:
    # Rows that take back an earlier sale are its returns, whatever they are called.
    signs, column = np.ones(len(field.codes), np.int8), field.cells
    for amount in plan.roles.amounts + plan.roles.units:
        signs[amount.numbers() < 0] = -1
    is_unsold = is_unsold & (np.bincount(column.codes + 1, signs, len(is_unsold) + 1)[1:] >= 0)
    if names := [shown(str(each)) for each in column.values.filter(is_unsold)[:4].to_pylist()]:
        what = f"whose {field} is {listed([*names[:3], *['the like'] * len(names[3:])], 'or')}"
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
    has_money = plan.roles.utility or plan.roles.price or plan.reading.prices is not None
    tried = ((field, _unsold_and_refunds(field)) for field in plan.roles.status if has_money)
    found = {field: each for field, each in tried if each and np.any(each)}
    if any(f.cells.rows_with(found[f][0])[plan.rows].any() for f in found.keys() & {*plan.where}):
        found = {}  # the user wants to see what was not sold
    plan.correct(status=tuple(field for field in found if field not in plan.where))
    for field in plan.roles.status:
        _apply_status(plan, field, *found[field])
