"""No sale is lost for want of a customer, and no two people are taken for one."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.io.cells.column import MISSING, is_list, is_text, n_groups, to_numpy
from tusq.io.cells.fields import Field, codes_of
from tusq.io.cells.labels import joined, lookalikes, ranked, with_fallback, without_float_ends
from tusq.io.cells.numbers import rough_numbers
from tusq.io.check.plan import Plan

_NO_ONE = (
    r"(?i)[(<\[]?(?:(?:guest|anonymous|unknown|walk[-_ ]?in|cash|default|no[nt]?|unregistered"
    r"|counter|retail|gener(?:al|ic))(?:[-_ ]?(?:customer|user|client|checkout|sales?|visitor"
    r"|name|id|guest|member|loyalty|card|set|provided|available|logged[-_ ]?in))+|guest|anonymous"
    r"|anon|unknown|walk[-_ ]?in|unassigned|unidentified|unregistered|visitor|n\.a\.?|gast"
    r"|anonym|anonyme|an.nimo|unbekannt|laufkund(?:e|schaft)|barverkauf|invit.|invitado|inconnu"
    r"|desconocido|ospite|onbekend|consumidor final|client de passage|(?-i:CASH)|none"
    r"|(?:guest|anonymous|no[-_.]?(?:e?mail|reply)|none)@.*|0{8}(?:-0{4}){3}-0{12})[)>\]]?"
)


def _is_shared(plan: Plan, who: Field, index: int) -> bool:
    """Whether a 0, a -1 or a 99999 stands for everyone without a card."""
    is_there = who.codes == index
    others = {*plan.columns.named("email"), *plan.roles.sequence} - {who}
    if n_people := max((n_groups(f.codes[is_there & f.is_filled]) for f in others), default=0):
        return n_people > 1
    numbers, sizes = rough_numbers(who.cells.distinct()), np.bincount(who.codes[who.is_filled])
    gap = np.nanmin(abs(np.delete(numbers, index) - numbers[index]), initial=np.inf)
    size, second = sizes[index], np.delete(sizes, index).max(initial=0)
    if gap > 1000 or (numbers[index] < 0 and not (numbers < -1).any()):
        return bool(second > 0)
    # Among 0, 1, 2 and so on, it may be the busiest visitor, but hardly a shop's best customer.
    is_shop = plan.roles.receipt or (plan.roles.amounts and 3 * size > sizes.sum())
    return bool(size > second if gap > 1 else is_shop and size >= max(5 * second, 6))


def join_names(plan: Plan) -> None:
    """A last name alone would make one customer of a family."""
    lasts = [field for field in plan.roles.sequence if field.is_a("last name")]
    if lasts and not plan.reading.sequence and (firsts := plan.columns.named("first name")):
        lasts[0].cells = joined([firsts[0].cells, lasts[0].cells], " ")


def drop_placeholders(plan: Plan) -> None:
    """Guest is no one. Emails ignore letter case. The parts of a named key are left as they are."""
    roles = plan.roles
    fields = () if plan.reading.sequence and roles.sequence[1:] else roles.sequence + roles.session
    for field in (each for each in fields[::-1] if not is_list(each.cells.values)):
        column = without_float_ends(field.cells)
        if column.matches(r"\S+@\S+").any():
            column = column.respelled(pc.utf8_lower(column.values))
        field.cells = column.without(column.matches(_NO_ONE))
        if field is fields[0] and not field.is_a("case", "session", "receipt"):
            is_shared = column.as_text().matches("0+|-1|9{4,}")
            for index in np.flatnonzero(is_shared).tolist():
                is_shared[index] = index in field.codes and _is_shared(plan, field, index)
            field.cells = field.cells.without(is_shared)


def prefer_an_id_that_repeats(plan: Plan) -> None:
    """Some shops give a buyer a new id with each order. A name never overrules an id."""
    sequence, visit = plan.roles.sequence, plan.roles.receipt or plan.roles.order
    ids = [field for field in sequence if field.is_a("customer id", "email")]
    if plan.reading.sequence or not visit or ids[:1] != [*sequence[:1]]:
        return
    for other in ids[1:]:
        has_both = ids[0].is_filled & other.is_filled
        first, second, *visits = codes_of((ids[0], other, *visit), has_both)
        if n_groups(second) < n_groups(first) == n_groups(first, *visits):
            plan.correct(sequence=(other, *(f for f in sequence[1:] if f is not other)))
            return


def _is_someone_else(first: Field, other: Field) -> bool:
    """Whether its values each go with many customers, as a cashier's name does."""
    customers, others = codes_of((first, other), first.is_filled & other.is_filled)
    return n_groups(customers) > 2 * n_groups(others)


def find_customers(plan: Plan) -> None:
    """A row's customer is the first that it has of an id, an email and a name."""
    table, rows, fields = plan.table, plan.rows, plan.roles.sequence
    if not fields:
        plan.sequences = np.full(len(rows), MISSING, np.int32)
        return
    used = fields if plan.reading.sequence else fields[:1]
    who = joined([field.cells.take(rows) for field in used], " / ")
    for field in fields[len(used) :]:
        gaps = np.flatnonzero(~who.is_filled & field.is_filled[rows])
        if len(gaps) and not _is_someone_else(fields[0], field):
            other = field.cells.take(rows[gaps]).as_text()
            if other.matches(r"\d+").any():  # which are not the first column's numbers
                other = other.substitute("^", field.header.replace("\\", "") + " ")
            who, used = with_fallback(who, gaps, other.values, other.codes), (*used, field)
    if table.is_event_log and table.parts[1:]:  # each log numbers its own traces
        numbers = pa.array(np.arange(len(table.parts)) + 1)
        who = joined([replace(who, values=numbers, codes=table.part_of_rows()[rows]), who], " / ")
    who = ranked(who)
    if len(who.values) and is_text(who.values) and lookalikes(who.values):
        plan.note(f"kept apart some values of {fields[0]} that look alike")
    plan.ids, plan.sequences = to_numpy(who.values), who.codes
    plan.correct(sequence=used)
