"""How an option is declared, and the checks that options share.

An option is a field annotated ``Annotated[type, Option(...)]``: see ``parsing/options.py`` for
queries and ``io/base/options.py`` for readers. Its check, flag and help all come from there.
"""

import numbers
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from tusq.data.amounts import is_number, to_decimal
from tusq.errors import InputError, shown

# Takes an option's name and what was given. Returns the value to use, or raises InputError.
Check = Callable[[str, Any], Any]

# Any count beyond this means "no limit", and would overflow the engine's integers.
LARGEST_COUNT = 2**31 - 2


class Option(NamedTuple):
    check: Check
    help: str
    metavar: str | None = None
    parse: Callable[[str], Any] = str  # turns the flag's text into the keyword's value
    choices: tuple[str, ...] | None = None
    # --name VALUE; the same, any number of times; --name; --name and --no-name; or no flag.
    flag: Literal["value", "repeated", "switch", "pair", "none"] = "value"
    group: str = ""  # its heading in --help


def declared(record: type) -> dict[str, Option]:
    return {name: hint.__metadata__[0] for name, hint in record.__annotations__.items()}


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def one_of(*choices: object) -> Check:
    def check(name: str, value: object) -> object:
        if not (isinstance(value, type(choices[0])) and value in choices):
            wanted = " or ".join(map(repr, choices))
            raise InputError(f"{name} must be {wanted}, not {shown(value)}")
        return value

    return check


boolean = one_of(True, False)


def anything(name: str, value: object) -> object:
    """For a value that only its user can judge."""
    return value


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, not {shown(value)}")
    return value


def whole_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise InputError(f"{name} must be a whole number of at least 1, not {shown(value)}")
    return min(int(value), LARGEST_COUNT)


def positive(name: str, value: Any) -> Fraction:
    if not is_number(value) or value <= 0:
        wrong = str(value) if isinstance(value, Decimal) else shown(value)
        raise InputError(f"{name} must be a number above 0, not {wrong}")
    if isinstance(value, Fraction):
        return value
    # No utility is outside this range, and an exponent such as 1e-999999999 would never expand.
    return Fraction(min(max(to_decimal(value), Decimal("1e-99")), Decimal("1e99")))


# The parsers of flags. argparse puts their names in its messages.


def number(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise ValueError(text) from None


def ratio(text: str) -> Decimal:
    """``0.013`` or ``1.3%``."""
    share = number(text.strip().removesuffix("%"))
    if not text.strip().endswith("%") or not share.is_finite():
        return share
    sign, digits, exponent = share.as_tuple()
    return Decimal((sign, digits, int(exponent) - 2))


def limit(text: str) -> int | None:
    return None if text.lower() == "none" else int(text)
