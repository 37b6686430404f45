"""JSON and JSON lines, as Python values. This needs no PyArrow."""

import json
import re
from decimal import Decimal
from typing import Any

from tusq.errors import InputError
from tusq.io.base.content import Content
from tusq.io.base.headers import header_score
from tusq.io.base.options import Reading, offer_baskets
from tusq.io.sequences.kinds import N_LINES_SAMPLED, are_sequences

_BETWEEN = re.compile(r"(?:[\s\x1e]+|(?:```|//|#).*)*+")  # with comments, and Markdown's fences


def _fraction(text: str) -> float | Decimal:
    """A float, unless the text has digits that no float's shortest spelling would have."""
    number = float(text)
    return number if len(text) < 16 or repr(number) == text else Decimal(text)


def _unwrapped(record: dict[str, Any]) -> Any:
    """MongoDB writes a value with its type, as in ``{"$date": ...}``."""
    is_wrapped = len(record) == 1 and next(iter(record)).startswith("$")
    return next(iter(record.values())) if is_wrapped else record


def json_values(content: Content, reading: Reading) -> tuple[list[int], list[Any]]:
    """The line on which each value at the top level starts, and those values."""
    text, hook = content.data.decode(), _unwrapped if b'"$' in content.data else None
    decode = json.JSONDecoder(object_hook=hook, parse_float=_fraction, strict=False).raw_decode
    lines, values, line, start, end = [], [], 1, 0, 0
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        line, start = line + text.count("\n", start, gap.end()), gap.end()
        reading.checkpoint()
        try:
            value, end = decode(text, start)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{content.name}, line {line}: the JSON that starts here breaks at line "
                f"{error.lineno}, column {error.colno} ({error.msg}). Correct or export it again"
            ) from None
        except (ValueError, ArithmeticError, RecursionError):
            raise InputError(
                f"{content.name}, line {line}: the JSON has a huge number, or is nested too deeply"
            ) from None
        lines.append(line)
        values.append(value)
    return lines, values


def listed_sequences(content: Content, reading: Reading) -> list[Any] | None:
    """The nested lists that `from_sequences` takes, or None if the JSON holds a table."""
    is_lists = re.match(rb"\s*\[\s*[^{\s]|\s*\[\s*\{[^\n]*\]\s*\n\s*\[", content.data)
    if not is_lists or reading.given("header", "sequence", "order", "item"):
        return None
    _, lists = json_values(content, reading)
    if len(lists) == 1 and all(isinstance(each, list) for each in lists[0]):
        lists = lists[0]
    rows = [each for each in lists[:N_LINES_SAMPLED] if isinstance(each, list) and each]
    members = [member for row in rows for member in row]
    kinds = set(map(type, members))
    if dict in kinds:
        # Records have text for values, or known names, where an itemset has only numbers.
        cells = [cell for each in members if isinstance(each, dict) for cell in each.items()]
        if any(isinstance(v, str) for _, v in cells) or header_score(list(dict(cells))) > 2:
            return None
    elif list not in kinds and max(widths := set(map(len, rows)), default=0) > 1:
        words = [list(map(str, row)) for row in rows]
        if len(widths) == 1 < len(kinds) or not are_sequences(words, is_delimited=False):
            return None
    is_flat = kinds.isdisjoint((list, dict))
    reading.note(
        "read each JSON list as a sequence. If it is a row, pass header=False (--no-header)"
        + offer_baskets(reading) * is_flat
    )
    return lists
