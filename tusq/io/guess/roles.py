"""Giving the columns their roles, and the rules for who and what."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from tusq.data.arrays import Int64s
from tusq.errors import InputError, counted
from tusq.io.base import names
from tusq.io.base.names import Rank
from tusq.io.base.options import Reading
from tusq.io.build.baskets import holds_lists
from tusq.io.cells.column import is_list
from tusq.io.check.conditions import Condition, parse_condition, parse_where
from tusq.io.guess import receipts, unused, when, worth
from tusq.io.guess.evidence import Evidence
from tusq.io.open.kinds import offer_baskets

N_ROWS_FOR_ORDER = 1_000_000  # of whole sequences: enough to show how a table keeps its time
_SINGLE_ROLES = ("sequence", "item", *worth.AMOUNTS, "label")


class Roles(NamedTuple):
    """The places of the columns."""

    sequence: int
    order: list[int]  # none with row_order, or for baskets
    item: int
    amounts: dict[str, int]  # by role; the utility is their product
    label: int | None
    units: int | None  # the quantity beside a line's total, where returns are netted
    where: list[Condition]
    has_baskets: bool  # an item cell holds several
    is_timeless: bool  # each sequence is one itemset
    group: list[int]  # those that the members of groups name

    def by_role(self) -> dict[str, list[int]]:
        single = {"item": self.item, **self.amounts, "units": self.units, "label": self.label}
        others = {role: [place] for role, place in single.items() if place is not None}
        return {
            "sequence": [self.sequence],
            "order": self.order,
            **others,
            "where": list(dict.fromkeys(each.place for each in self.where)),
            "group": self.group,
        }

    def place_by_role(self) -> dict[str, int]:
        """With a role's further columns as "order 2" and so on."""
        return {
            f"{role} {number}" if number > 1 else role: place
            for role, places in self.by_role().items()
            for number, place in enumerate(places, 1)
        }


def _check_combinations(reading: Reading) -> None:
    given = reading.in_use(*worth.AMOUNTS, "prices", "count")
    allowed = [["quantity", "price"], ["quantity", "prices"]]
    allowed += [["utility", "quantity"]] if reading.negative == "net" else []
    if len(given) > 1 and given not in allowed:
        raise InputError(
            f"{' and '.join(given)} cannot go together. "
            "Give utility, or quantity with price or prices, or count"
        )
    for name in reading.given("order", "period", "since", "until"):
        if reading.row_order:
            raise InputError(f"row_order and {name} cannot go together. Leave one out")
    if reading.baskets and reading.order is not None and not reading.is_bounded:
        raise InputError(
            "baskets have no time, so order cannot go with baskets. Leave one out. If that column "
            "numbers the baskets, pass it as sequence= (--sequence)"
        )


def _named_order(evidence: Evidence) -> list[int]:
    given: Sequence[str] = evidence.reading.order or ()
    if isinstance(given, str):
        is_one = "," not in given or any(
            "," in header and names.simplify(header) == names.simplify(given)
            for header in evidence.headers
        )
        given = [given] if is_one else [name.strip() for name in given.split(",")]
    return list(dict.fromkeys(evidence.place_of("order", name) for name in given))


def _without_row_ids(evidence: Evidence, ranks: dict[int, Rank]) -> dict[int, Rank]:
    """An id such as event_id is the item only if no other column says as well what happened."""
    ids = [place for place in ranks if evidence.is_named("event id", place)]
    ids += [
        each
        for each in evidence.columns_named("page id")
        if [*ranks.values()].count(ranks[each]) > 1
    ]
    others = {place: rank for place, rank in ranks.items() if place not in ids}
    if not ids or not any(map(evidence.has_values, others)):
        return ranks
    is_step = not evidence.ranks("order") and not evidence.reading.in_use("order", "row_order")
    if min(others.values()) <= ranks[ids[0]] or is_step or not evidence.has_values(ids[0]):
        return others
    column = evidence.key(ids[0])  # in a system's log it is a kind of event, and so repeats
    return others if 2 * len(column.values) > len(column.codes) else ranks


def _unknown_role(evidence: Evidence, role: str, meaning: str) -> InputError:
    no_header = ". If each row is a basket, and none a header, pass header=False (--no-header)"
    offer = offer_baskets(evidence.reading) or no_header
    return evidence.role_error(f"cannot tell which column is the {role} ({meaning})", role, offer)


def _group_places(evidence: Evidence) -> list[int]:
    members = (each for members in (evidence.reading.group or {}).values() for each in members)
    conditions = (parse_condition(str(member), evidence) for member in members)
    return list(dict.fromkeys(each.place for each in conditions if each))


def _surest_filled(evidence: Evidence, role: str, meaning: str) -> tuple[int, list[int]]:
    """The surest column that is not empty, and the other candidates."""
    ranks = evidence.ranks(role)
    if not ranks:
        raise _unknown_role(evidence, role, meaning)
    if role == "item":
        ranks = _without_row_ids(evidence, ranks)
    filled = (place for place in ranks if evidence.has_values(place))
    best = next(filled, next(iter(ranks)))
    tied = [place for place in ranks if ranks[place] == ranks[best] and place != best]
    if rivals := [place for place in tied if evidence.has_values(place)]:
        # Of unusual names, the first serves if the others are only its aliases.
        codes = (evidence.key(place).codes for place in rivals)
        if not ranks[best].is_unusual or not all(
            np.array_equal(each, evidence.key(best).codes) for each in codes
        ):
            raise evidence.ambiguity_error(role, [best, *rivals])
    return best, [place for place in ranks if place != best]


def _guess_key(evidence: Evidence, role: str, meaning: str) -> int:
    """A column that leaves rows empty gives way to a fuller one, or a note names that one."""
    best, others = _surest_filled(evidence, role, meaning)
    if not evidence.has_values(best) or (is_filled := evidence.key(best).is_filled).all():
        return best
    if role == "item":
        others = [place for place in others if names.is_a_product(evidence.headers[place])]
    for other in filter(evidence.has_values, others):
        has_other = evidence.key(other).is_filled
        if n_gained := int((has_other & ~is_filled).sum()):
            if role == "item" and n_gained >= is_filled.sum() and has_other[is_filled].all():
                return other
            evidence.note(
                f"{evidence.name(best)} is empty in {counted(n_gained, 'row')} where "
                f"{evidence.name(other)} is not. To keep them, pass "
                f"{role}={evidence.name(other)} (--{role})"
            )
            break
    return best


def _guess_label(evidence: Evidence, item: int) -> int | None:
    header = evidence.headers[item]
    if not names.is_a_code(header):
        return None
    ranks = evidence.ranks("label")
    if names.ordinary_rank("item", header):
        ranks = {place: rank for place, rank in ranks.items() if not rank.is_unusual}
    best = [place for place in ranks if ranks[place] == min(ranks.values())]
    return best[0] if len(best) == 1 else None


def _candidates(evidence: Evidence, given: Mapping[str, int]) -> set[int]:
    """The columns that the rules are likely to look at, to read them in one pass."""
    reading = evidence.reading
    places = {*evidence.columns_named("currency"), *evidence.columns_named("zone")}
    places.update(evidence.columns_named("status"), evidence.columns_named("undone"))
    for role in ("sequence", "item", "label"):
        places.update([] if role in given else list(evidence.ranks(role))[:3])
    if reading.order is None and not reading.row_order:
        places.update(when.candidates(evidence))
    if not reading.count:
        places.update(worth.candidates(evidence, given))
    return places


def _note_guesses(evidence: Evidence, roles: Roles, n_earlier_notes: int) -> None:
    """Ahead of the notes that give reasons for them."""
    pairs = []
    for role, places in roles.by_role().items():
        option = "quantity" if role == "units" else role
        if places and role != "group" and not evidence.reading.given(option):
            pairs.append(f"{option}={evidence.names(places)}")
    if pairs:
        evidence.reading.notes.insert(n_earlier_notes, f"guessed the columns: {', '.join(pairs)}")


def choose_roles(evidence: Evidence) -> Roles:
    reading = evidence.reading
    _check_combinations(reading)
    n_notes = len(evidence.reading.notes)
    given = {
        role: evidence.place_of(role, name) for role, name in reading.given(*_SINGLE_ROLES).items()
    }
    order = _named_order(evidence)
    where = parse_where(evidence)
    is_timeless = bool(reading.baskets)
    if (
        "sequence" not in given
        and (reading.baskets or not evidence.ranks("sequence"))  # which spares a pass over the file
        and (basket := receipts.basket_id(evidence, given, order)) is not None
    ):
        given["sequence"], is_timeless = basket, True
        order = [place for place in order if place != basket]
    evidence.taken |= {*given.values(), *order}
    if "sequence" not in given and not evidence.ranks("sequence"):
        raise _unknown_role(evidence, "sequence", "who")
    evidence.prefetch(
        {*evidence.taken, *(each.place for each in where), *_candidates(evidence, given)}
    )

    for role, meaning in (("sequence", "who"), ("item", "what")):
        if role not in given:
            given[role] = _guess_key(evidence, role, meaning)
            evidence.taken.add(given[role])
    sequence, item = evidence.sequence, evidence.item = given["sequence"], given["item"]
    who, what = evidence.key(sequence), evidence.column(item)
    rows = np.flatnonzero(who.is_filled & what.is_filled & ~evidence.repeats_header([who]))
    evidence.rows = cast(Int64s, rows.astype(np.int32))  # only an index, and half the memory
    del rows
    if not order and not reading.row_order and (reading.is_bounded or not is_timeless):
        some = evidence.of_some_sequences(N_ROWS_FOR_ORDER)
        order = when.guess_order(some)
        evidence.taken.update(order)
        if order:
            when.note_unknown_clock(some, order)
    is_timeless = is_timeless or not (order or reading.row_order)
    if is_timeless:
        receipts.note_baskets(evidence, order)
    # With only the order of the rows, no two items are known to go together.
    evidence.order = [sequence] if is_timeless else order or [item]
    if evidence.table.is_columnar:  # any other is read again at little cost
        evidence.keep_only({*evidence.taken, *(each.place for each in where)})
    has_baskets = reading.split is not None or holds_lists(what)
    named = {role: given[role] for role in worth.AMOUNTS if role in given}
    amounts, units = worth.choose(evidence, named, has_baskets=has_baskets)
    label = given.get("label", None if has_baskets else _guess_label(evidence, item))
    if has_baskets and label is not None:
        raise InputError("one label cannot describe the several items of a cell. Leave label out")
    evidence.taken.update([] if label is None else [label])
    roles = Roles(
        sequence,
        order,
        item,
        amounts,
        label,
        units,
        where,
        has_baskets,
        is_timeless,
        _group_places(evidence),
    )
    for role, place in roles.place_by_role().items():
        if role != "item" and is_list(evidence.column(place).values):
            raise InputError(
                f"{evidence.table.name}: column {evidence.name(place)} holds lists. "
                "Give each row one number, date or text"
            )
    if order:
        unused.note_zones(evidence)
    if reading.split is None:
        unused.note_unnamed_items(evidence)
    _note_guesses(evidence, roles, n_notes)
    return roles
