"""Rows that have an amount though nothing was sold: views, carts, cancelled and returned orders.

Whether they should count is the user's choice, so they do, and a note says how to leave them out.
"""

import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from tusq.data.amounts import Amounts
from tusq.data.arrays import Bools, Int64s
from tusq.data.labels import printable
from tusq.errors import counted, listed, shown
from tusq.io.cells.column import Column, is_list, is_text, matches
from tusq.io.guess.evidence import Evidence

MAX_STATES = 50  # a column with more values than this is no status
MAX_LISTED = 3
_GAP = "[[:space:][:punct:][:digit:]]"  # a class of all letters would be slow to compile


def _words(alternatives: str) -> str:
    """Matches a value with one of these as a word, as in "Cancelled by user" or "add_to_cart"."""
    return rf"(?s)(?:.*{_GAP})?(?i:{'|'.join(alternatives.split())})(?:{_GAP}.*)?"


_UNDONE = _words(r"""
    cancel\S* return(ed|s)? refund(ed|s)? void(ed)? declined rejected denied failed failure
    reversed reversal chargeback expired abandoned unpaid credit.?(note|memo) storn\S* retour\S*
    gutschrift erstattet annul\S* anul\S* rembours\S* reembols\S* devol\S* devuelt[oa]
    rechazad[oa] geannuleerd res[oi] rimborsat[oa] zwrot iptal iade отмен\S* возврат\S*
    .*(取消|退货|退貨|退款|关闭|關閉|キャンセル|返品|취소|반품|환불).*
""")
_BROWSED = _words(r"""
    (page|product|item|detail)?view(ed|s)? pv click(ed|s)? impression browse search visit
    (addto|removefrom)?(cart|basket|wishlist) fav(ou?rite)? detail
    .*(浏览|点击|加购|购物车|收藏).*
""")
_BOUGHT = _words(
    r"purchased? buy bought transaction sale sold paid order(ed)? .*(购买|支付|下单).*"
)
_NO = r"(?i)0(\.0*)?|n|no|non|nein|f|false|none|null|nan?|n/a|-|not\W.*|否"


def status_columns(evidence: Evidence) -> list[int]:
    """Those that are named like a status or a flag, or whose first rows look like one."""
    found = {*evidence.columns_named("status"), *evidence.columns_named("undone")}
    for place, column in evidence.samples(evidence.free()).items():
        # In longer texts, such as descriptions, these words may mean anything.
        if (
            is_text(column.values)
            and len(column.values) <= MAX_STATES
            and column.matches(r"\S*( \S+){0,2}").all()
        ):
            is_undone = column.matches(_UNDONE)
            is_unsold = is_undone | column.matches(_BROWSED)
            is_log = is_unsold.any() and column.matches(_BOUGHT).any()
            if is_log or (is_undone & column.matches(r"(?i)[a-z]+ed")).any():
                found.add(place)
    if evidence.is_named("status", evidence.item):
        found.add(evidence.item)
    return sorted(filter(evidence.has_values, found))


def _unsold_values(column: Column, texts: Any, *, is_flag: bool) -> Bools:
    if is_flag:  # "Returned" says yes or no, and "Cancelled at" is empty for a sale
        return ~matches(texts, _NO)
    if len(texts) > MAX_STATES:
        return np.zeros(len(texts), bool)
    is_undone = column.matches(_UNDONE) & ~column.matches(r"(?i)(not?|partial(ly)?)[\W_].*")
    is_browsed = column.matches(_BROWSED)
    is_bought = column.matches(_BOUGHT) & ~is_browsed & ~is_undone
    return ~is_bought if is_browsed.any() and is_bought.any() else is_undone | is_browsed


def _flags(header: str, kept: list[str], dropped: list[str]) -> str:
    """An empty cell does not pass "!=", so where there is one the values to keep are listed."""
    sign, values = "=", kept
    if not kept or ("" not in kept and len(kept) > max(len(dropped), 1)):
        sign, values = "!=", dropped
    return " ".join(f"--where {shlex.quote(printable(header + sign + each))}" for each in values)


def note_unsold(
    evidence: Evidence, places: Sequence[int], rows: Int64s, factors: Sequence[Amounts]
) -> None:
    """`factors` have a number for each of `rows`."""
    for place in places:
        if is_list((column := evidence.column(place)).values):
            continue
        texts, codes = column.values.cast(pa.string()), column.codes[rows]
        is_flag = evidence.is_named("undone", place)
        is_unsold = _unsold_values(column, texts, is_flag=is_flag)
        if not is_unsold.any():
            continue
        worth = np.ones(len(rows))
        for factor in factors:
            worth *= np.maximum(factor.floats(), 0)  # `negative` sees to the rest
        is_counted = np.append(is_unsold, False)[codes] & (worth > 0)
        if not is_counted.any() or (evidence.reading.where and is_counted.all()):  # as was asked
            continue
        dropped = texts.take(np.unique(codes[is_counted])[:MAX_STATES]).to_pylist()
        kept = np.unique(codes[~np.append(is_unsold, False)[codes]])
        values = [texts[code].as_py() if code >= 0 else "" for code in kept.tolist()]
        names = [*map(shown, dropped[:MAX_LISTED]), *["the like"] * (len(dropped) > MAX_LISTED)]
        amounts = f", worth {worth[is_counted].sum():,.2f} of {worth.sum():,.2f}"
        amounts *= evidence.reading.prices is None  # else these are only quantities
        gaps = ". Rows where it is empty stay" * (not is_flag and "" in values)
        evidence.note(
            f"counted as sales {counted(int(is_counted.sum()), 'row')} whose "
            f"{shown(column.header)} is {listed(names, 'or')}{amounts}. To leave them out, pass "
            f"where= ({_flags(column.header, values, dropped)}){gaps}"
        )
