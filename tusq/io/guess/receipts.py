"""The rules for a table of baskets, in which an order's number takes the place of who and when."""

from collections.abc import Mapping

from tusq.io.base import names
from tusq.io.guess import when
from tusq.io.guess.evidence import Evidence
from tusq.io.sequences.basket_lines import has_numbered_items, is_basket_id


def basket_id(evidence: Evidence, given: Mapping[str, int], order: list[int]) -> int | None:
    """The column that numbers the orders, if each is a basket: as asked, or with no who or when."""
    reading = evidence.reading
    named = [place for place in evidence.free() if is_basket_id(evidence.headers[place])]
    places = list(
        filter(evidence.has_values, [each for each in named if each not in given.values()])
    )
    if reading.baskets and not places and not evidence.ranks("sequence"):
        places = [
            place for place in evidence.free() if names.plain(evidence.headers[place]) == "id"
        ]
    if reading.baskets or not places:
        return next(iter(places), None)
    if evidence.ranks("sequence") or reading.in_use("row_order", "period", "since", "until"):
        return None
    if has_numbered_items(evidence.headers):  # it takes `baskets` to read them all
        return None
    if order:
        return order[0] if order[0] in places and len(order) == 1 else None
    times = set(when.candidates(evidence)) - {*places, *evidence.columns_named("position")}
    return None if times else places[0]


def note_baskets(evidence: Evidence, order: list[int]) -> None:
    name = evidence.name(evidence.sequence)
    if not evidence.reading.baskets:
        evidence.note(
            f"found no date, so each {name} is one basket, as with baskets=True (--baskets)"
        )
    elif not is_basket_id(evidence.headers[evidence.sequence]):
        for place in (order or list(evidence.ranks("order")))[:1]:
            if evidence.has_values(place) and when.splits_sequences(evidence, place):
                evidence.note(
                    f"all rows of one {name} are one basket, though they differ in "
                    f"{evidence.name(place)}. To keep its visits apart, leave baskets out"
                )
