"""No sale is lost for want of a customer, and no two people are taken for one."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.io.cells.column import (
    MISSING,
    Column,
    first_rows,
    groups,
    is_list,
    is_number,
    n_groups,
    to_numpy,
)
from tusq.io.cells.labels import lookalikes, ranked, with_fallback, without_float_ends
from tusq.io.cells.numbers import rough_numbers
from tusq.io.check.plan import Plan

_NO_ONE = (
    r"(?i)[(<\[]?(?:(?:guest|anonymous|unknown|walk[-_ ]?in|cash|default|no|unregistered)"
    r"(?:[-_ ]?(?:customer|user|client|checkout|sales?|visitor|name|id))|guest|anonymous|anon"
    r"|unknown|walk[-_ ]?in|not set|unassigned|not provided|not available|non[-_ ]?member|gast"
    r"|anonym|anonyme|an.nimo|unbekannt|laufkund(?:e|schaft)|barverkauf|invit.|invitado|inconnu"
    r"|desconocido|ospite|onbekend|consumidor final|client de passage|(?-i:CASH|None)"
    r"|(?:guest|anonymous|no[-_.]?(?:e?mail|reply)|none)@.*|0{8}(?:-0{4}){3}-0{12})[)>\]]?"
)
_ROUND = r"0+|-1|9{4,}"


def _is_compound(plan: Plan) -> bool:
    return plan.reading.sequence is not None and len(plan.roles.sequence) > 1


def _is_shared(plan: Plan, place: int, index: int) -> bool:
    """Whether a 0, a -1 or a 99999 stands for everyone without a card."""
    columns, column = plan.columns, plan.columns[place]
    others = filter(columns.has_values, {*columns.named("email"), *plan.roles.sequence} - {place})
    people = (columns[at].codes[(column.codes == index) & columns[at].is_filled] for at in others)
    if n_people := max(map(n_groups, people), default=0):
        return n_people > 1
    numbers, sizes = rough_numbers(column.distinct()), np.bincount(column.codes[column.is_filled])
    gap = np.nanmin(abs(np.delete(numbers, index) - numbers[index]), initial=np.inf)
    size, second = sizes[index], np.delete(sizes, index).max(initial=0)
    if gap > 1000 or (numbers[index] < 0 and not (numbers < -1).any()):
        return bool(second > 0)
    # Among 0, 1, 2 and so on, it may be the busiest visitor, but hardly a shop's best customer.
    is_shop = plan.roles.receipt or (plan.roles.amounts and 3 * size > sizes.sum())
    return bool(size > second if gap > 1 else is_shop and size >= max(5 * second, 6))


def drop_placeholders(plan: Plan) -> None:
    """Guest is no one. Emails ignore letter case."""
    columns, roles = plan.columns, plan.roles
    places = [] if _is_compound(plan) else [*roles.sequence, *roles.session]
    places = [place for place in places if not is_list(columns[place].values)]
    for place in places:
        column = without_float_ends(columns[place])
        if column.matches(r"\S+@\S+").any():
            column = column.respelled(pc.utf8_lower(column.values))
        columns[place] = column.without(column.matches(_NO_ONE))
    for place in places[:1]:
        if not any(plan.is_named(kind, place) for kind in ("case", "session", "receipt")):
            is_shared = columns[place].as_text().matches(_ROUND)
            for index in np.flatnonzero(is_shared).tolist():
                is_shared[index] = (columns[place].codes == index).any() and _is_shared(
                    plan, place, index
                )
            columns[place] = columns[place].without(is_shared)


def prefer_an_id_that_repeats(plan: Plan) -> None:
    """Some shops give a buyer a new id with each order. A name never overrules an id."""
    columns, roles = plan.columns, plan.roles
    ids = [
        at
        for at in roles.sequence
        if columns.is_named("customer id", at) or columns.is_named("email", at)
    ]
    visits = roles.receipt or roles.order
    if plan.reading.sequence is not None or not visits or ids[:1] != [*roles.sequence[:1]]:
        return
    for other in ids[1:]:
        has_both = columns[ids[0]].is_filled & columns[other].is_filled
        first, second, *visit = plan.codes((ids[0], other, *visits), has_both)
        if n_groups(second) < n_groups(first) == n_groups(first, *visit):
            plan.correct(
                sequence=(other, *(at for at in roles.sequence if at not in (other, ids[0])))
            )
            return


def _compound(parts: list[Column]) -> Column:
    """One key from several columns. A row that lacks any of them has none."""
    codes = groups(part.codes for part in parts)
    firsts = first_rows(codes)
    cells = (
        part.as_text().values.take(pa.array(part.codes[firsts], mask=~part.is_filled[firsts]))
        for part in parts
    )
    texts = pc.binary_join_element_wise(*cells, pa.scalar(" / ", pa.large_string()))
    column = replace(parts[0], values=texts.fill_null(""), codes=codes)
    return column.without(to_numpy(texts.is_null())).take(slice(None))


def find_customers(plan: Plan) -> None:
    """A row's customer is the first that it has of an id, an email and a name."""
    columns, rows, places = plan.columns, plan.rows, plan.roles.sequence
    if not places:
        plan.sequences = np.full(len(rows), MISSING, np.int32)
        return
    who, used = columns[places[0]].take(rows), [places[0]]
    if _is_compound(plan):
        who, used = _compound([columns[place].take(rows) for place in places]), [*places]
    for place in places[len(used) :]:
        if who.is_filled.all():
            break
        if len(gaps := np.flatnonzero(~who.is_filled & columns[place].is_filled[rows])):
            other = columns[place].take(rows[gaps]).as_text()
            if other.matches(r"\d+").any():  # which are not the first column's numbers
                other = other.substitute("^", other.header.replace("\\", "") + " ")
            who, used = with_fallback(who, gaps, other.values, other.codes), [*used, place]
    if plan.columns.table.is_event_log and len(columns.table.parts) > 1:
        parts = columns.table.part_of_rows()[rows]
        if n_groups(who.codes, parts) > n_groups(who.codes):  # each log numbers its own traces
            numbers = pa.array(np.arange(1, len(columns.table.parts) + 1))
            who = _compound([replace(who, values=numbers, codes=parts), who])
    who = ranked(who)
    if len(who.values) and not is_number(who.values) and lookalikes(who.values):
        plan.reading.note(f"kept apart some values of {columns.name(places[0])} that look alike")
    plan.ids, plan.sequences = to_numpy(who.values), who.codes
    plan.correct(sequence=tuple(used))
