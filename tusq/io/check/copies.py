"""No line is counted twice because two exports overlap.

Equal lines alone prove nothing, since a till writes one for each scan of an item.
"""

from typing import Any

import numpy as np
import pyarrow.compute as pc

from tusq.data.arrays import Bools
from tusq.errors import InputError, counted
from tusq.io.base.names import simplify
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.column import first_rows, groups, n_groups, to_numpy
from tusq.io.check.plan import Plan

SHORT_RUN = 3  # lines that repeat in their order, if such runs are nearly all of what repeats
LONG_RUN = 20


def _twins(plan: Plan) -> tuple[Any, Any]:
    """The rows that equal an earlier one in who, when and what, and those earlier rows."""
    roles, rows = plan.roles, plan.rows
    hashes = np.zeros(len(rows), np.uint64)
    for place in {*roles.who, *roles.receipt, *roles.order, *roles.item}:
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes += plan.columns[place].codes[rows].view(np.uint32)
    rising = np.sort(hashes)
    if (rising[1:] != rising[:-1]).all():
        return rows[:0], rows[:0]
    is_shared = to_numpy(
        pc.is_in(hashes, value_set=pc.unique(rising[1:][rising[1:] == rising[:-1]]))
    )
    rows, kinds = rows[is_shared], to_numpy(pc.dictionary_encode(hashes[is_shared]).indices)
    firsts = rows[first_rows(kinds)][kinds]
    return rows[rows != firsts], firsts[rows != firsts]


def _in_two_exports(plan: Plan, copies: Any, firsts: Any) -> Bools:
    """Those in another file than their first, if that is usual where the files' times meet."""
    parts, rows = plan.columns.table.part_of_rows(), plan.rows
    is_across = parts[copies] != parts[firsts]
    if is_across.any():
        times = groups(plan.codes(plan.roles.order or plan.roles.receipt, rows))
        n_meeting = (parts[rows] != parts[rows[first_rows(times)]][times]).sum()
        is_across &= 2 * is_across.sum() > n_meeting
    return np.asarray(is_across)


def _in_a_run(plan: Plan, copies: Any, firsts: Any) -> Bools:
    """Those in a stretch of several customers that the table has had before."""
    follows = np.append(False, (np.diff(copies) == 1) & (np.diff(firsts) == 1))
    visits = groups(plan.codes(plan.roles.who, copies))
    runs = np.cumsum(~follows)
    is_varied = np.bincount(runs, follows & (np.diff(visits, prepend=0) != 0)) > 0
    lengths = np.where(is_varied, np.bincount(runs), 0)[runs]
    is_usual = (lengths >= SHORT_RUN).mean() > 0.9
    return np.asarray(lengths >= (SHORT_RUN if is_usual else LONG_RUN))


def _under_one_line_id(plan: Plan, copies: Any, firsts: Any) -> Bools:
    """Those that repeat an id which no other rows share."""
    columns, rows = plan.columns, plan.rows
    for place in filter(columns.has_values, columns.named("line id")):
        codes = columns[place].codes
        is_same = (codes[copies] == codes[firsts]) & (
            place not in (*plan.roles.who, *plan.roles.item)
        )
        if is_same.any() and n_groups(codes[rows]) == len(rows) - is_same.sum():
            return np.asarray(is_same)
    return np.zeros(len(copies), bool)


def refuse_copies(plan: Plan) -> None:
    columns, roles, table = plan.columns, plan.roles, plan.columns.table
    tests = [_in_two_exports] * (len(table.parts) > 1)
    tests += [] if plan.reading.in_use(*AMOUNTS, "count") else [_in_a_run, _under_one_line_id]
    if not tests or table.is_event_log or not (roles.order or roles.receipt):
        return
    copies, firsts = _twins(plan)
    for test in tests if len(copies) else ():
        is_copy = test(plan, copies, firsts)
        # A later export may have a newer status for the same line of a receipt.
        is_keyed = test is _in_two_exports and roles.receipt
        places = (*roles.amounts.values(), *roles.shop) if is_keyed else range(len(table.headers))
        for place in (at for at in places if simplify(table.headers[at]) not in ("", "unnamed0")):
            if is_copy.any() and columns.has_values(place):
                is_copy &= columns[place].codes[copies] == columns[place].codes[firsts]
        if is_copy.any():
            first = int(is_copy.argmax())
            way_out = ", or name the column of amounts if they are real" * (
                test is not _in_two_exports
            )
            raise InputError(
                f"{table.locate(int(copies[first]))} repeats {table.locate(int(firsts[first]))}"
                f" ({counted(int(is_copy.sum()), 'such row')} in all), as when exports overlap. "
                f"They would count twice: remove them{way_out}"
            )
