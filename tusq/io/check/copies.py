"""No line is counted twice because two exports overlap.

Equal lines alone prove nothing, since a till writes one for each scan of an item.
"""

from typing import Any

import numpy as np

from tusq.data.arrays import Bools
from tusq.errors import InputError, counted
from tusq.io.base.names import simplify
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.column import first_rows, groups, n_groups
from tusq.io.check.plan import Plan

SHORT_RUN = 3  # lines that repeat in their order, if such runs are nearly all of what repeats
LONG_RUN = 20


def _in_two_exports(plan: Plan, copies: Any, firsts: Any) -> Bools:
    """Those in another file than their first, if that is usual for the visits that both have."""
    parts, rows = plan.columns.table.part_of_rows(), plan.rows
    is_across = parts[copies] != parts[firsts]
    visits = groups(plan.codes(plan.roles.order + plan.roles.receipt, rows))
    n_meeting = (parts[rows] != parts[rows[first_rows(visits)]][visits]).sum()
    return np.asarray(is_across & (2 * is_across.sum() > n_meeting))


def _in_a_run(plan: Plan, copies: Any, firsts: Any) -> Bools:
    """Those in a stretch of several customers that the table has had before."""
    follows = np.append(False, (np.diff(copies) == 1) & (np.diff(firsts) == 1))
    (who,), runs = plan.codes(plan.roles.who, copies), np.cumsum(~follows)
    is_varied = np.bincount(runs, follows & (np.diff(who, prepend=0) != 0)) > 0
    lengths = np.where(is_varied, np.bincount(runs), 0)[runs]
    return np.asarray(lengths >= (SHORT_RUN if (lengths >= SHORT_RUN).mean() > 0.9 else LONG_RUN))


def _under_one_line_id(plan: Plan, copies: Any, firsts: Any) -> Bools:
    """Those that repeat an id which no other rows share."""
    codes = plan.columns[plan.columns.named("line id")[0]].codes
    is_same = codes[copies] == codes[firsts]
    return np.asarray(is_same & (n_groups(codes[plan.rows]) == len(plan.rows) - is_same.sum()))


def refuse_copies(plan: Plan) -> None:
    columns, roles, table = plan.columns, plan.roles, plan.columns.table
    if table.is_event_log or not (roles.order or roles.receipt):
        return
    places, tests = (
        (*roles.who, *roles.order, *roles.item),
        [_in_two_exports] * len(table.parts[1:2]),
    )
    if not plan.reading.in_use(*AMOUNTS, "count"):
        # A run repeats the two rows at which one customer gives way to the next.
        ends = np.flatnonzero(np.diff(columns[roles.who[0]].codes))
        has_runs = n_groups(*plan.codes(places, ends), *plan.codes(places, ends + 1)) < len(ends)
        ids = [
            at for at in columns.named("line id")[:1] if at not in places and columns.has_values(at)
        ]
        tests += [_in_a_run] * has_runs + [_under_one_line_id] * len(ids)
    if not tests:
        return
    kinds = groups(plan.codes((*places, *roles.receipt, *roles.amounts.values()), plan.rows))
    firsts = plan.rows[first_rows(kinds)][kinds]
    copies, firsts = plan.rows[plan.rows != firsts], firsts[plan.rows != firsts]
    for test in tests if len(copies) else ():
        is_copy = test(plan, copies, firsts)
        # A later export may have a newer status for the same line of a receipt.
        is_keyed = test is _in_two_exports and roles.receipt
        for place in roles.shop if is_keyed else range(len(table.headers)):
            is_data = simplify(table.headers[place]) not in ("", "unnamed0")
            if is_data and is_copy.any() and columns.has_values(place):
                is_copy &= columns[place].codes[copies] == columns[place].codes[firsts]
        if is_copy.any():
            copy, first = (table.locate(int(each[is_copy.argmax()])) for each in (copies, firsts))
            way_out = "" if test is _in_two_exports else ", or name the amounts if they are real"
            raise InputError(
                f"{copy} repeats {first} ({counted(int(is_copy.sum()), 'such row')} in all), as "
                f"when exports overlap. They would count twice: remove them{way_out}"
            )
