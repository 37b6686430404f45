"""The columns that may play each role."""

from dataclasses import dataclass, replace

import numpy as np

from tusq.data.segments import MONTHS_IN_PERIOD
from tusq.io.base.names import is_named, plain, rank
from tusq.io.base.naming import columns_called
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.column import is_text
from tusq.io.cells.columns import Columns, Places
from tusq.io.cells.numbers import rough_numbers
from tusq.io.guess.when import guess_order

_OPTIONS = ("sequence", "order", "item", "label", *AMOUNTS)
_FLAG = "(?i)yes|no|y|n|true|false"


@dataclass(frozen=True)
class Roles:
    """For each role, its column and then the runners-up. The checks narrow them."""

    sequence: Places = ()  # a row's customer is in the first of these that it fills
    session: Places = ()  # for rows with no customer
    receipt: Places = ()
    shop: Places = ()  # together they say where a receipt was written
    order: Places = ()  # together they say when
    item: Places = ()
    label: Places = ()
    utility: Places = ()
    quantity: Places = ()
    price: Places = ()
    units: Places = ()  # the quantity beside a line's total, where returns are netted
    status: Places = ()  # any of them may say that nothing was sold
    segment: Places = ()

    @property
    def who(self) -> Places:
        """The one column that most nearly tells the sequences apart."""
        return (*self.sequence, *self.session, *self.receipt)[:1]

    @property
    def taken(self) -> set[int]:
        keys = (*self.sequence, *self.session, *self.receipt, *self.order, *self.item[:1])
        return {*keys, *self.amounts.values()}

    @property
    def amounts(self) -> dict[str, int]:
        """Once they are checked, a row is worth their product."""
        return {role: places[0] for role in AMOUNTS if (places := getattr(self, role))}


def _given(columns: Columns) -> dict[str, Places]:
    reading = columns.reading
    given = {role: columns.places_of(role, name) for role, name in reading.given(*_OPTIONS).items()}
    name = reading.segment
    if name and (name not in MONTHS_IN_PERIOD or columns_called(columns.headers, name)):
        given["segment"] = columns.places_of("segment", name)
    return given


def _is_about_the_sale(columns: Columns, role: str, place: int) -> bool:
    """A joined column is guessed only for what the data itself lacks.

    A catalogue's list price is not what was paid, nor is the day on which a customer signed up the
    day of a sale.
    """
    if (key := columns.joined_on.get(place)) is None:
        return True
    if role in ("status", "segment"):
        is_of_customers = role == "segment" and not columns.is_named("item", key)
        return is_of_customers or columns.is_named("receipt", key)
    own = [
        columns.headers[at]
        for at in range(min(columns.joined_on))
        if plain(columns.headers[at]) != "position"
    ]
    settled_by = {"utility": AMOUNTS[::2], "price": AMOUNTS[::2], "quantity": AMOUNTS}
    return not any(rank(each, header) for each in settled_by.get(role, [role]) for header in own)


def _fits_the_values(columns: Columns, role: str, place: int) -> bool:
    """A few bad cells do not rule a column out: reading it will name them."""
    if not columns.has_values(place, or_lists=role == "item"):
        return False
    if (head := columns.head(place)) is None:
        return True
    if role in AMOUNTS:
        has_digits = head.matches(r"(?s).*\pN.*")
        is_number = np.isfinite(rough_numbers(head)).any()
        return bool(is_number or 2 * head.n_rows(has_digits) > head.is_filled.sum())
    if role == "receipt" and plain(head.header).isalpha() and len(plain(head.header)) < 12:
        # A bare "cart" or "transaction" may be a flag or a type.
        is_flag = head.as_text().matches("[01]").all() and head.as_text().matches("0").any()
        return not is_flag and (not is_text(head.values) or bool(head.matches(r".*\d.*|.").any()))
    return role != "customer" or not head.matches(_FLAG).all() or len(head.values) > 2


def _candidates(columns: Columns, role: str, taken: set[int], *kinds: str) -> Places:
    named = dict.fromkeys(place for kind in kinds or [role] for place in columns.named(kind))
    return tuple(
        place
        for place in named
        if place not in taken
        and _is_about_the_sale(columns, role, place)
        and _fits_the_values(columns, role, place)
    )


def _receipts(columns: Columns, taken: set[int], *, has_customers: bool) -> Places:
    headers = list(map(plain, columns.headers))
    bare = ["name"] * ("lineitemname" in headers)  # as Shopify heads an order's number
    bare += [] if has_customers else ["order", *["id"] * bool(columns.reading.baskets)]
    places = (headers.index(name) for name in bare if name in headers)
    found = _candidates(columns, "receipt", taken)
    return (
        found[:1]
        or tuple(each for each in places if each not in taken and columns.has_values(each))[:1]
    )


def _items(columns: Columns, taken: set[int]) -> Places:
    """An id such as event_id is the item only if it repeats, and no event has a name."""
    found = _candidates(columns, "item", taken)
    ids = [place for place in found if columns.is_named("event id", place)]
    has_names = any(columns.is_named("event", place) for place in {*found} - {*ids})
    heads = ((place, columns.head(place)) for place in ids)
    last = [
        at for at, head in heads if has_names or not head or 2 * len(head.values) > len(head.codes)
    ]
    return tuple(sorted(found, key=last.__contains__))


def _statuses(columns: Columns, taken: set[int]) -> Places:
    """Under any header, a few words may be statuses."""
    named = _candidates(columns, "status", taken, "status", "row type", "undone")
    heads = columns.heads({*taken, *named, *columns.joined_on}).items()
    return *named, *(
        at for at, head in heads if len(head.values) <= 12 and head.matches(r"\D+").all()
    )


def guess_roles(columns: Columns) -> Roles:
    """A column that an option names has no runners-up."""
    reading, given = columns.reading, _given(columns)
    taken = {place for role in given.keys() - {"segment"} for place in given[role]}
    sequence = given.get("sequence") or _candidates(columns, "customer", taken)
    session = _candidates(columns, "session", taken)[:1]
    # A named sequence or order may well be the receipt too.
    others = taken - {*given.get("sequence", ()), *given.get("order", ())}
    receipt = _receipts(columns, others, has_customers=bool(sequence or session))
    if "sequence" in given and is_named("receipt", columns.headers[sequence[0]]):
        receipt = sequence[:1]
    item = given.get("item") or _items(columns, {*taken, *sequence, *session, *receipt})
    taken |= {*sequence, *session, *item[:1]}
    amounts = {role: given.get(role) or _candidates(columns, role, taken) for role in AMOUNTS}
    if item and columns.is_named("event", item[0]) and not amounts["quantity"]:
        # In a process log an order is a case, whose events keep their times.
        sequence, receipt = (sequence if sequence or session else receipt), ()
    is_coded = item and columns.is_named("code", item[0])
    is_guessed = reading.segment is None and "segment" not in given
    roles = Roles(
        sequence=sequence,
        session=session,
        receipt=receipt,
        shop=_candidates(columns, "shop", set(item[:1])),
        item=item,
        label=given.get("label") or (_candidates(columns, "label", taken)[:1] if is_coded else ()),
        status=_statuses(columns, taken),
        segment=_candidates(columns, "segment", taken) if is_guessed else given.get("segment", ()),
        **amounts,
    )
    if "order" in given or reading.row_order:
        return replace(roles, order=given.get("order", ()))
    times = [place for place in range(len(columns.headers)) if place not in {*taken} - {*session}]
    times = [place for place in times if _is_about_the_sale(columns, "order", place)]
    is_sales = bool(receipt or roles.quantity)
    return replace(roles, order=guess_order(columns, times, roles.who, is_sales=is_sales))
