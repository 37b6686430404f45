"""JSON and JSON lines, as Python values."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from tusq.errors import InputError
from tusq.io.base.headers import header_score
from tusq.io.base.options import Reading
from tusq.io.open.encoding import as_utf8
from tusq.io.open.kinds import names_columns
from tusq.io.open.line_kinds import N_LINES_SAMPLED, are_sequences
from tusq.io.open.source import Content

_BETWEEN = re.compile(r"[\s\x1e]*")


def _fraction(text: str) -> float | Decimal:
    """A float, unless the text has digits that no float's shortest spelling would have."""
    number = float(text)
    return number if len(text) < 16 or repr(number) == text else Decimal(text)


def values(content: Content, reading: Reading) -> Iterator[tuple[int, Any]]:
    """Each value at the top level, with the line on which it starts."""
    text = as_utf8(content, reading).data.decode()
    decode = json.JSONDecoder(parse_float=_fraction, strict=False).raw_decode
    line, last_start, end = 1, 0, 0
    while (between := _BETWEEN.match(text, end)) and (start := between.end()) < len(text):
        line, last_start = line + text.count("\n", last_start, start), start
        reading.checkpoint()
        try:
            value, end = decode(text, start)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{content.name}, line {line}: the JSON that starts here breaks at line "
                f"{error.lineno}, column {error.colno} ({error.msg}). Is the file cut off?"
            ) from None
        except (ValueError, ArithmeticError, RecursionError):
            raise InputError(
                f"{content.name}, line {line}: the JSON has a huge number, or is nested too deeply"
            ) from None
        yield line, value


def listed_sequences(content: Content, reading: Reading) -> list[Any] | None:
    """The nested lists that `from_sequences` takes, or None if the JSON holds a table."""
    if names_columns(reading) or not re.match(
        rb"\s*\[\s*[^{\s]|\s*\[\s*\{[^\n]*\]\s*\n\s*\[", content.data
    ):
        return None
    trial = reading.aside()
    lists = [value for _, value in values(content, trial)]
    if len(lists) == 1 and all(isinstance(each, list) for each in lists[0]):
        lists = lists[0]
    rows = [each for each in lists[:N_LINES_SAMPLED] if isinstance(each, list) and each]
    members = [member for row in rows for member in row]
    if any(isinstance(each, dict) for each in members):
        # Records have text for values, or known names, where an itemset has only numbers.
        cells = [cell for each in members if isinstance(each, dict) for cell in each.items()]
        if any(isinstance(v, str) for _, v in cells) or header_score(list(dict(cells))) > 2:
            return None
    elif not any(isinstance(each, list) for each in members):
        is_mixed = len(set(map(type, members))) > 1
        words = [[str(member) for member in row] for row in rows]
        is_table = is_mixed if len(set(map(len, rows))) == 1 else False
        if is_table or (
            max(map(len, rows), default=0) > 1 and not are_sequences(words, is_delimited=False)
        ):
            return None
    reading.notes.extend(trial.notes)
    reading.note(
        "read each JSON list as a sequence. If it is a row, pass header=False (--no-header)"
    )
    return lists
