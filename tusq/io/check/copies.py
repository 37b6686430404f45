"""No line is counted twice because two exports overlap.

Equal lines alone prove nothing, since a till writes one for each scan of an item.
"""

from typing import Any

import numpy as np

from tusq.errors import InputError, counted
from tusq.io.base.names import ROW_NUMBERS
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.column import first_rows, groups, n_groups
from tusq.io.cells.fields import codes_of
from tusq.io.check.plan import Plan

SHORT_RUN = 3  # lines that repeat in their order, if such runs are nearly all of what repeats
LONG_RUN = 20


def _in_two_exports(plan: Plan, copies: Any, firsts: Any) -> Any:
    """Those in another file than their first, if that is usual for the visits that both have."""
    parts, rows = plan.table.part_of_rows(), plan.rows
    is_across = parts[copies] != parts[firsts]
    visits = groups(codes_of(plan.roles.order + plan.roles.receipt, rows))
    n_meeting = (parts[rows] != parts[rows[first_rows(visits)]][visits]).sum()
    return is_across & (2 * is_across.sum() > n_meeting)


def _in_a_run(plan: Plan, copies: Any, firsts: Any) -> Any:
    """Those in a stretch of several customers that the table has had before."""
    follows = np.append(False, (np.diff(copies) == 1) & (np.diff(firsts) == 1))
    who, runs = plan.roles.who[0].codes[copies], np.cumsum(~follows)
    is_varied = np.bincount(runs, follows & (np.diff(who, prepend=0) != 0)) > 0
    lengths = np.where(is_varied, np.bincount(runs), 0)[runs]
    return lengths >= (SHORT_RUN if (lengths >= SHORT_RUN).mean() > 0.9 else LONG_RUN)


def _under_one_line_id(plan: Plan, copies: Any, firsts: Any) -> Any:
    """Those that repeat an id which no other rows share."""
    codes = plan.columns.named("line id")[0].codes
    is_same = codes[copies] == codes[firsts]
    return is_same & (n_groups(codes[plan.rows]) == len(plan.rows) - is_same.sum())


def refuse_copies(plan: Plan) -> None:
    roles, table, rows = plan.roles, plan.table, plan.rows
    keys, tests = roles.who + roles.order + roles.item, [_in_two_exports] * (len(table.parts) > 1)
    if not plan.reading.in_use(*AMOUNTS, "count"):
        # A run repeats the two rows at which one customer gives way to the next.
        ends = np.flatnonzero(np.diff(keys[0].codes))
        tests += [_in_a_run] * (
            n_groups(*codes_of(keys, ends), *codes_of(keys, ends + 1)) < len(ends)
        )
        tests += [_under_one_line_id for f in plan.columns.named("line id")[:1] if f not in keys]
    if not tests or table.is_event_log or not (roles.order or roles.receipt):
        return
    kinds = groups(codes_of(keys + roles.receipt + roles.amounts, rows))
    firsts = rows[first_rows(kinds)][kinds]
    copies, firsts = rows[rows != firsts], firsts[rows != firsts]
    for test in tests if len(copies) else ():
        is_copy = test(plan, copies, firsts)
        # A later export may have a newer status for the same line of a receipt.
        for field in roles.shop if test is _in_two_exports and roles.receipt else plan.columns.all:
            if is_copy.any() and field.word not in ROW_NUMBERS and field.has_values():
                is_copy &= field.codes[copies] == field.codes[firsts]
        if is_copy.any():
            copy, first = (table.locate(int(each[is_copy.argmax()])) for each in (copies, firsts))
            way_out = "" if test is _in_two_exports else ", or name the amounts if they are real"
            raise InputError(
                f"{copy} repeats {first} ({counted(int(is_copy.sum()), 'such row')} in all), as "
                f"when exports overlap. They would count twice: remove them{way_out}"
            )
