"""A query written as the command that repeats it, for a POSIX shell."""

import os
import shlex
from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any

from tusq.data.amounts import is_number, to_decimal
from tusq.data.arrays import to_itemsets
from tusq.data.labels import printable
from tusq.data.option import Option, declared
from tusq.data.origin import WITHHELD, Origin
from tusq.data.timeline import Window
from tusq.findings.data import Findings
from tusq.io.base.options import TableOptions, group_text
from tusq.parsing.options import OPTIONS
from tusq.parsing.spans import window_in
from tusq.pattern import arrow_notation

NO_DATA, NO_PRICES, NO_TABLE = "DATA", "PRICES", "TABLE"


def _word(text: str) -> str:
    """One word of the shell, on one line, with nothing in it that could steer a terminal."""
    if printable(text) == text:
        return shlex.quote(text)
    plain = (each.isascii() and each.isprintable() and each not in "\\'!" for each in text)
    spelled = (
        each if is_plain else "".join(f"\\x{byte:02x}" for byte in os.fsencode(each))
        for each, is_plain in zip(text, plain, strict=True)
    )
    return f"$'{''.join(spelled)}'"


def _flag(flag: str, text: str) -> str:
    # Standing apart, a value that starts with a dash would be taken for a flag.
    return f"{flag}{'=' if text.startswith('-') else ' '}{_word(text)}"


def _text(name: str, value: Any) -> str:
    if isinstance(value, Fraction):
        # No two ratios of the data lie this close, so rounding the lenient way changes no answer.
        rounding = ROUND_CEILING if name.startswith("max") else ROUND_FLOOR
        return str(Context(prec=45, rounding=rounding).divide(value.numerator, value.denominator))
    if isinstance(value, tuple | list):
        return ",".join(value)
    return str(to_decimal(value)) if is_number(value) else "tab" if value == "\t" else str(value)


def _flags(name: str, value: Any, option: Option) -> Iterator[str]:
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        yield from [f"{flag} none"] if name == "max_results" else []
    elif option.flag == "switch":
        yield from [flag] if value else []
    elif option.flag == "pair":
        yield flag if value else f"--no-{flag[2:]}"
    elif isinstance(value, Mapping):
        yield from (_flag(flag, f"{column}={each}") for column in value for each in value[column])
    elif option.flag == "repeated":
        yield from (_flag(flag, str(each)) for each in value)
    elif option.flag == "value":
        yield _flag(flag, _text(name, value))


def _reading(origin: Origin) -> Iterator[str]:
    for path in origin.paths or [NO_DATA]:
        yield _word(os.path.join(os.curdir, path) if path.startswith("-") else path)
    for name, value in origin.options.items():
        if name == "prices" and value is True:
            yield f"--prices {NO_PRICES}"
        elif name == "join":
            yield from (_flag("--join", NO_TABLE if each is True else each) for each in value)
        elif name == "group":
            for group, members in value.items():
                yield from (_flag("--group", group_text(group, each)) for each in members)
        elif (name, value) != ("negative", "error"):
            yield from _flags(name, value, declared(TableOptions)[name])


def command(name: str, data: Findings, keywords: Mapping[str, Any]) -> str:
    text = arrow_notation(map(data.labels.written, each) for each in to_itemsets(data.target))
    words = [f"tusq {name}", *_reading(data.origin), _flag("--target", text)]
    window = window_in(data.timeline, keywords)._asdict()
    for key, option in OPTIONS.items():
        if key in keywords:
            value = keywords[key]
            if key in ("within", "max_gap") and value is not None:
                value = data.timeline.span_option(window[key])
            words += _flags(key, value, option)
    return " ".join(words)


def links_command(name: str, data: Findings) -> str:
    """For a command that takes the window and the side of `links`."""
    text = command(name, data, data.window | {"side": data.given.get("side")})
    is_unlimited = window_in(data.timeline, data.window) == Window()
    return text + " --within none" * (is_unlimited and "within" in data.given)


def placeholders(origin: Origin) -> list[str]:
    """What the user has to fill in before a command runs."""
    notes = []
    if not origin.paths:
        notes.append(
            f"The data did not come from a named file: in the commands, put one for {NO_DATA}."
        )
    if origin.options.get("prices") is True:
        notes.append(f"The prices did not come from a named file: put one for {NO_PRICES}.")
    if True in origin.options.get("join", ()):
        notes.append(f"A joined table did not come from a named file: put one for {NO_TABLE}.")
    if WITHHELD in str(origin.options):
        notes.append(f"A customer's id is not shown: put it for {WITHHELD}.")
    return notes
