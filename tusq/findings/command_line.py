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
from tusq.data.origin import WITHHELD, Origin
from tusq.findings.data import Findings
from tusq.io.base.refusal import flags
from tusq.parsing.options import OPTIONS
from tusq.parsing.spans import window_in
from tusq.pattern import arrow_notation

NO_DATA = "DATA"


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


def _flag(flag: str, text: str) -> list[str]:
    # Standing apart, a value that starts with a dash would be taken for a flag.
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def _text(name: str, value: Any) -> str:
    if isinstance(value, Fraction):
        # No two ratios of the data lie this close, so rounding the lenient way changes no answer.
        rounding = ROUND_CEILING if name.startswith("max") else ROUND_FLOOR
        return str(Context(prec=45, rounding=rounding).divide(value.numerator, value.denominator))
    return str(to_decimal(value) if is_number(value) else value)


def _flags(name: str, value: Any) -> Iterator[str]:
    flag, kind = f"--{name.replace('_', '-')}", OPTIONS[name].flag
    if value is None:
        yield from [flag, "none"] if name in ("max_results", "within") else []
    elif kind in ("switch", "pair"):
        yield from [flag] if value else [f"--no-{flag[2:]}"] * (kind == "pair")
    elif kind != "none":
        for each in value if kind == "repeated" else [value]:
            yield from _flag(flag, _text(name, each))


def command(name: str, data: Findings, keywords: Mapping[str, Any]) -> str:
    paths = data.origin.paths or [NO_DATA]
    words = [os.path.join(os.curdir, path) if path.startswith("-") else path for path in paths]
    target = arrow_notation(map(data.labels.written, each) for each in to_itemsets(data.target))
    words += [*flags(data.origin.options), *_flag("--target", target)]
    window = window_in(data.timeline, keywords)._asdict()
    for key in (key for key in OPTIONS if key in keywords):
        is_span = key in ("within", "max_gap") and keywords[key] is not None
        words += _flags(key, data.timeline.span_option(window[key]) if is_span else keywords[key])
    return " ".join(["tusq", name, *map(_word, words)])


def placeholders(origin: Origin) -> Iterator[str]:
    """What the user has to fill in before a command runs."""
    if not origin.paths:
        yield f"The data did not come from a named file: in the commands, put one for {NO_DATA}."
    if True in (origin.options.get("prices"), *origin.options.get("join", ())):
        yield "The prices or a joined table did not come from a named file: put one for TABLE."
    if WITHHELD in str(origin.options):
        yield f"A customer's id is not shown: put it for {WITHHELD}."
