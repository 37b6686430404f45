"""The columns that may play each role."""

from dataclasses import dataclass, replace

import numpy as np

from tusq.data.segments import MONTHS_IN_PERIOD
from tusq.io.base.naming import columns_called
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.fields import Columns, Field, Fields
from tusq.io.cells.numbers import rough_numbers
from tusq.io.guess.when import guess_order

FLAG = "(?i)0|1|yes|no|y|n|true|false"


@dataclass(frozen=True)
class Roles:
    """For each role, its column and then the runners-up. The checks narrow them."""

    sequence: Fields = ()  # a row's customer is in the first of these that it fills
    session: Fields = ()  # for rows with no customer
    receipt: Fields = ()
    shop: Fields = ()  # together they say where a receipt was written
    order: Fields = ()  # together they say when
    item: Fields = ()
    label: Fields = ()
    utility: Fields = ()
    quantity: Fields = ()
    price: Fields = ()
    discount: Fields = ()  # which is taken off what a row is worth
    units: Fields = ()  # the quantity beside a line's total, where returns are netted
    status: Fields = ()  # any of them may say that nothing was sold
    segment: Fields = ()

    @property
    def who(self) -> Fields:
        """The one column that most nearly tells the sequences apart."""
        return (self.sequence + self.session + self.receipt)[:1]

    @property
    def amounts(self) -> Fields:
        """Once they are checked, a row is worth their product."""
        return self.utility[:1] + self.quantity[:1] + self.price[:1]

    @property
    def taken(self) -> Fields:
        keys = self.sequence + self.session + self.receipt + self.order + self.item[:1]
        return keys + self.amounts


def _is_about_the_sale(columns: Columns, role: str, field: Field) -> bool:
    """A joined column is guessed only for what the data itself lacks.

    A catalogue's list price is not what was paid, nor is the day on which a customer signed up the
    day of a sale.
    """
    if field.key is None:
        return True
    if role in ("status", "segment"):
        return field.key.is_a("receipt") or (role == "segment" and not field.key.is_a("item"))
    money = ("utility", "price")
    roles = {"utility": money, "price": money, "quantity": AMOUNTS}.get(role, [role])
    return not any(
        own.is_a(*roles) for own in columns.all if not own.key and own.word != "position"
    )


def _fits_the_values(role: str, field: Field) -> bool:
    """A few bad cells do not rule a column out: reading it will name them."""
    if field.head is None or role not in ("customer", "receipt", *AMOUNTS):
        return True
    texts = field.head.as_text()
    has_digits = 2 * texts.n_rows(texts.matches(r"(?s).*\pN.*")) > texts.is_filled.sum()
    if role in AMOUNTS:
        return bool(has_digits or np.isfinite(rough_numbers(field.head)).any())
    # A bare "member", "cart" or "transaction" may be a flag or a type.
    if role == "customer":
        return not (field.head.is_wordy() and texts.matches(FLAG).all() and len(texts.codes) > 10)
    return field.is_a("an id") or (
        has_digits and not (texts.matches("[01]").sum() == len(texts.values) == 2)
    )


def _candidates(columns: Columns, role: str, taken: Fields) -> Fields:
    free = (field for field in columns.named(role) if field not in taken)
    return tuple(
        f for f in free if _is_about_the_sale(columns, role, f) and _fits_the_values(role, f)
    )


def _receipt(columns: Columns, taken: Fields, *, has_customers: bool) -> Fields:
    words = {field.word: field for field in columns.all if field not in taken}
    bare = ["name"] * ("lineitemname" in words)  # as Shopify heads an order's number
    bare += [] if has_customers else ["order", "id"] if columns.reading.baskets else ["order"]
    others = tuple(words[word] for word in bare if word in words and words[word].has_values())
    return (_candidates(columns, "receipt", taken) + others)[:1]


def _items(columns: Columns, taken: Fields) -> Fields:
    """An id such as event_id is the item only if it repeats, and no event has a name.

    Events that are all of one type are told apart by another column, such as the page.
    """
    found = _candidates(columns, "item", taken)
    has_names = any(field.is_a("event") and not field.is_a("event id") for field in found)

    def is_row_id(field: Field) -> bool:
        repeats = field.head and 2 * len(field.head.values) <= len(field.head.codes)
        return field.is_a("event id") and (has_names or not repeats)

    found = tuple(field for field in found if not is_row_id(field)) or found
    alike = [f for f in found if f.is_a("row type") and f.head and len(f.head.values) == 1]
    return tuple(field for field in found if field not in alike) or found


def guess_roles(columns: Columns) -> Roles:
    """A column that an option names has no runners-up."""
    reading, options = columns.reading, ("sequence", "order", "item", "label", *AMOUNTS)
    given = {role: columns.find_all(role, name) for role, name in reading.given(*options).items()}
    taken, named = sum(given.values(), ()), given.get("sequence", ())
    sequence = named or _candidates(columns, "customer", taken)
    session = _candidates(columns, "session", taken)[:1]
    # A named sequence or order may well be the receipt too.
    others = tuple({*taken} - {*named, *given.get("order", ())})
    receipt = _receipt(columns, others, has_customers=bool(sequence or session))
    receipt = named[:1] if named and named[0].is_a("receipt") else receipt
    item = given.get("item") or _items(columns, taken + sequence + session + receipt)
    taken += sequence + item[:1]
    found = {role: _candidates(columns, role, taken) for role in (*AMOUNTS, "status", "segment")}
    if item and item[0].is_a("event") and not found["quantity"]:
        # In a process log an order is a case, whose events keep their times.
        sequence, receipt = (sequence if sequence or session else receipt), ()
    if item and item[0].is_a("code"):
        found["label"] = _candidates(columns, "label", taken)[:1]
    heads = columns.heads(taken + found["status"]).items()  # a few words may be statuses too
    found["status"] += tuple(f for f, head in heads if len(head.values) <= 12 and head.is_wordy())
    if (name := reading.segment) is not None:
        is_column = name and (name not in MONTHS_IN_PERIOD or columns_called(columns.headers, name))
        found["segment"] = columns.find_all("segment", str(name)) if is_column else ()
    found |= {"item": item, "shop": _candidates(columns, "shop", item[:1])} | given
    roles = Roles(**found | {"sequence": sequence, "session": session, "receipt": receipt})
    if roles.order or reading.row_order:
        return roles
    free = [f for f in columns.all if f not in taken and _is_about_the_sale(columns, "order", f)]
    is_sales = bool(receipt or roles.quantity)
    return replace(roles, order=guess_order(columns, free, roles.who, is_sales=is_sales))
