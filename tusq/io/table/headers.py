"""Finding the header row, and which column plays which role."""

import csv
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tusq.errors import InputError, shown

if TYPE_CHECKING:  # price tables use this module without PyArrow
    from tusq.io.table.model import Table

KEYS = ("sequence", "order", "item")
AMOUNTS = ("utility", "quantity", "price")
ROLES = (*KEYS, *AMOUNTS, "label")
N_LINES_SEARCHED = 50  # for the header

_WHO = "(customer|cust|client|user|member|shopper|buyer|account|patient|household|visitor)"
_WHAT = "(item|product|article|stock|sku|page|event|activity)"
_DEAL = "(order|invoice|transaction|purchase|sales?|event|visit)"
_ID = "(id|code|no|nr|num|number|key)"

# Ordinary names for each role, the surest first, as `simplified` leaves them.
_NAMES = {
    "sequence": (
        f"sequence{_ID}?|seqid|sid",
        _WHO + _ID,
        _WHO,
        f"(session|case){_ID}?",
        _WHO + "(name|email)",
    ),
    "order": (
        f"{_DEAL}?(timestamp|datetime)|eventtime",
        f"{_DEAL}date|(ordered|purchased)at",
        "date|createdat",
        f"{_DEAL}?(day|time)|ts|when",
        "order|step|position|visit|week|month",
    ),
    "item": (
        f"sku|(item|product|article|stock|sku){_ID}",
        "item|product|article",
        "(item|product|article)name",
        f"{_WHAT}({_ID}|name|type)?|url|action",
        "description",
    ),
    "utility": (
        "utility",
        "(net|total|line)?(revenue|sales)(amount|value)?|line(total|amount|value)",
        "total(price|amount|value)?|(net|total)?(amount|spend|value)",
        "profit",
    ),
    "quantity": ("(order|sales?)?(quantity|qty)(sold|ordered)?|units(sold)?|pieces",),
    "price": ("unitprice|priceeach|priceperunit|itemprice", "(sales?|selling)?price"),
    "label": ("(item|product|article)(name|description|title)", "description"),
}


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's fields, unquoted and trimmed."""
    text = line[:100_000].replace("\n", " ")
    fields = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return [field.strip() for field in fields]


def simplified(header: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def _plain(header: str) -> str:
    """Also drops a unit, as in "Price (EUR)"."""
    return simplified(re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", header[:200]))


def surest(role: str, headers: Sequence[str]) -> list[int]:
    """The places of the headers with the surest name for the role that any of them has."""
    plain = [_plain(header) for header in headers]
    for names in _NAMES[role]:
        if found := [place for place, header in enumerate(plain) if re.fullmatch(names, header)]:
            return found
    return []


def header_score(cells: Sequence[str], options: Mapping[str, Any]) -> int:
    """How many roles a row could name. The header is the first row with the best score."""
    score = 0
    for role in (*KEYS, *AMOUNTS):
        if options.get(role) is not None:
            given = options[role]
            names = [given, *given.split(",")] if isinstance(given, str) else given
            score += 2 * bool(set(map(simplified, names)) & set(map(simplified, cells)))
        else:
            score += any(re.fullmatch("|".join(_NAMES[role]), _plain(cell)) for cell in cells)
    return score


def find_header(rows: Sequence[Sequence[str]], options: Mapping[str, Any]) -> tuple[int, int, int]:
    """The header row's score, its number of names, and its index."""
    ranks = []
    for row in rows:
        score = header_score(row, options)
        # With nothing to go on, the header is the first row that is full.
        ranks.append((score, 0) if score > 1 else (0, sum(bool(cell.strip()) for cell in row)))
    best = max(ranks, default=(0, 0))
    return *best, ranks.index(best) if ranks else 0


def _unsure(table: "Table", cause: str, role: str) -> InputError:
    listed = ", ".join(shown(header) for header in table.headers[:50] if header)
    return InputError(f"{table.name}: {cause}. Pass {role}= (--{role}) with one of: {listed}")


def _named(table: "Table", role: str, name: str) -> int:
    for spell in (str, simplified):
        found = [i for i, header in enumerate(table.headers) if spell(header) == spell(name)]
        if len(found) > 1:
            raise InputError(f"{table.name} has several columns named {shown(name)}. Rename them")
        if found:
            return found[0]
    raise _unsure(table, f"there is no column {shown(name)}", role)


class _Guesser:
    def __init__(self, table: "Table", chosen: dict[str, int]) -> None:
        self.table = table
        self.chosen = chosen

    def candidates(self, role: str) -> list[int]:
        taken = self.chosen.values()
        return surest(role, ["" if i in taken else h for i, h in enumerate(self.table.headers)])

    def guess(self, role: str) -> bool:
        found = [] if role in self.chosen else self.candidates(role)
        if len(found) > 1:
            rivals = " or ".join(shown(self.table.headers[i]) for i in found)
            raise _unsure(self.table, f"the {role} could be {rivals}", role)
        if found:
            self.chosen[role] = found[0]
        return role in self.chosen

    def guess_amounts(self, has_price_table: bool) -> None:
        if has_price_table:
            self.guess("quantity")
        elif self.prefers_a_product() or not self.guess("utility"):
            self.guess("quantity")
            self.guess("price")
        elif self.header_of("utility") == "amount" and self.candidates("price"):
            cause = "an amount beside a price may be a total (utility=) or a quantity"
            raise _unsure(self.table, cause, "quantity")

    def prefers_a_product(self) -> bool:
        """A total may be the whole invoice's, so quantity times price is the safer guess."""
        if "quantity" in self.chosen or "price" in self.chosen:
            return True
        has_both = bool(self.candidates("quantity") and self.candidates("price"))
        return has_both and "utility" not in map(_plain, self.table.headers)

    def header_of(self, role: str) -> str:
        return _plain(self.table.headers[self.chosen[role]])

    def guess_label(self) -> None:
        is_a_code = re.fullmatch(_NAMES["item"][0], self.header_of("item"))
        if is_a_code and len(self.candidates("label")) == 1:
            self.guess("label")


def _check_amount_options(options: Mapping[str, Any]) -> None:
    given = [name for name in (*AMOUNTS, "prices") if options.get(name) is not None]
    given += ["count"] if options.get("count") else []
    if len(given) > 1 and given not in (["quantity", "price"], ["quantity", "prices"]):
        raise InputError(
            f"{' and '.join(given)} cannot go together. "
            "Give utility, or quantity with price or prices, or count"
        )


def choose_columns(table: "Table", options: Mapping[str, Any], notes: list[str]) -> dict[str, int]:
    """The place of the column for each role that has one."""
    _check_amount_options(options)
    named = {role: options[role] for role in ROLES if options.get(role) is not None}
    guesser = _Guesser(table, {role: _named(table, role, name) for role, name in named.items()})
    for role, meaning in zip(KEYS, ("who", "when", "what"), strict=True):
        if not guesser.guess(role):
            raise _unsure(table, f"cannot tell which column is the {role} ({meaning})", role)
    has_price_table = options.get("prices") is not None
    if "utility" not in named and not options.get("count"):
        guesser.guess_amounts(has_price_table)
        if not has_price_table and not guesser.chosen.keys() & set(AMOUNTS):
            notes.append("found no utility, quantity or price column: each row counts 1")
    guesser.guess_label()
    guessed = [role for role in ROLES if role in guesser.chosen and role not in named]
    if guessed:
        pairs = (f"{role}={shown(table.headers[guesser.chosen[role]])}" for role in guessed)
        notes.append(f"guessed the columns: {', '.join(pairs)}")
    return guesser.chosen
