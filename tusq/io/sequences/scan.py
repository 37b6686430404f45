"""Scanning lines of SPMF text. This defines the format, and words every error in it.

The compiled twin scans the usual spellings, and hands any block with something else to this one.
"""

import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusq.data.amounts import split_decimal
from tusq.data.arrays import Bools, Int64s
from tusq.data.limits import MAX_INT64
from tusq.errors import shown

ABSENT = 255  # in a `places` column: there is no number

_NUMBER = rb"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?"
_Q_ITEM = re.compile(rb"([0-9]+)(?:\[(%b)\](\([^()]*\))?)?" % _NUMBER)
# Not a word: a number, or what SPMF's other formats and its answers are made of.
_NO_WORD = rb"(?:[-+]?[0-9]*[.,:][-0-9.,:]*|[-+][0-9]+|<[0-9]+>|[0-9]+\([^()]*\))(?:\[|\Z)|#[A-Z]+:"
_WORDED_Q_ITEM = re.compile(
    rb"(?!%b)([^\[\]\x00-\x1f]+)(?:\[(%b)\](\([^()]*\))?)?" % (_NO_WORD, _NUMBER)
)
_TRAILER = re.compile(rb"([A-Za-z]+)\s*:\s*(%b)(?:\s+|\Z)" % _NUMBER)
_END = re.compile(rb"(?:^|\s)-2(?:\s+|\Z)")


class Block(NamedTuple):
    """The sequences on some lines. Each number is ``digits / 10**places``."""

    # One entry per q-item.
    ids: Int64s
    digits: Int64s
    places: NDArray[np.uint8]
    joins: Bools
    # One entry per sequence.
    lengths: Int64s
    lines: Int64s
    declared_digits: Int64s  # its SUtility
    declared_places: NDArray[np.uint8]

    n_lines: int
    n_ignored: int  # annotations such as the (0.7) in 2[12](0.7)


class LineError(Exception):
    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.line = 0


def _text(word: bytes) -> str:
    return shown(word[:100].decode(errors="replace"))


def _number(word: bytes) -> tuple[int, int]:
    if word.isdigit() and len(word) < 19:
        return int(word), 0
    try:
        return split_decimal(Decimal(word.decode()))
    except OverflowError:
        raise LineError(f"{_text(word)} passes the 64-bit limit. Use a larger unit") from None


def _id(digits: bytes) -> int:
    digits = digits.lstrip(b"0") or b"0"
    if len(digits) > 19 or int(digits) > MAX_INT64:
        raise LineError(f"item {_text(digits)} is over 2^63 - 1. Renumber the items")
    return int(digits)


class WordError(LineError):
    """An item is a word, and the scanner was told to take only numbers."""


def _format_error(word: bytes) -> LineError:
    if re.fullmatch(rb"<[0-9]+>|[0-9]+\([^()]*\)", word):
        cause = "belongs to another SPMF format, for time-extended or valued items"
    elif re.fullmatch(rb"[0-9]+:[-0-9.]+:[-0-9.]+", word):
        cause = "belongs to another SPMF format, for transactions with no order"
    else:
        cause = "is not a q-item"
    kind = WordError if _WORDED_Q_ITEM.fullmatch(word) else LineError
    return kind(f"{_text(word)} {cause}. Write each sequence like 1[5] 3[2] -1 2[7] -1 -2")


class _Scanner:
    def __init__(self, words: dict[bytes, int] | None) -> None:
        self.words = words
        self.q_items: list[tuple[int, int, int, bool]] = []
        self.sequences: list[tuple[int, int, int, int]] = []
        self.n_ignored = 0

    def scan_line(self, line: bytes, number: int) -> None:
        end = _END.search(line)
        n_before = len(self.q_items)
        joins = False
        for word in (line[: end.start()] if end else line).split():
            if word != b"-1":
                self.scan_q_item(word, joins)
            joins = word != b"-1"
        if not end:
            raise LineError("the sequence does not end with -2. Is the file cut off?")
        declared = self.scan_trailer(line[end.end() :])
        self.sequences.append((len(self.q_items) - n_before, number, *declared))

    def scan_q_item(self, word: bytes, joins: bool) -> None:
        match = (_Q_ITEM if self.words is None else _WORDED_Q_ITEM).fullmatch(word)
        if not match:
            raise _format_error(word)
        item, number, annotation = match.groups()
        item = _id(item) if self.words is None else self.words.setdefault(item, len(self.words))
        self.n_ignored += annotation is not None
        self.q_items.append((item, *(_number(number) if number else (1, ABSENT)), joins))

    def scan_trailer(self, text: bytes) -> tuple[int, int]:
        declared, position = (0, ABSENT), 0
        while position < len(text):
            match = _TRAILER.match(text, position)
            if not match:
                raise LineError(
                    f"{_text(text[position:])} follows the closing -2. Put each sequence on its "
                    "own line, followed by nothing or SUtility:N"
                )
            if match[1].lower() == b"sutility":
                declared = _number(match[2])
            elif match[1].lower() != b"nsutility":  # the sum of the gains alone
                self.n_ignored += 1
            position = match.end()
        return declared


def scan(text: bytes, first_line: int, words: dict[bytes, int] | None = None) -> Block:
    """Scans whole lines. Blank ones are skipped, and those that start with #, % or @.

    With `words`, any word is an item, and its id is its number there. New ones are added.
    """
    scanner = _Scanner(words)
    for number, line in enumerate(text.split(b"\n"), first_line):
        line = line.strip()
        if line and line[0] not in b"#%@":
            try:
                scanner.scan_line(line, number)
            except LineError as error:
                error.line = number
                raise
    ids, digits, places, joins = np.array(scanner.q_items, np.int64).reshape(-1, 4).T
    lengths, lines, totals, total_places = np.array(scanner.sequences, np.int64).reshape(-1, 4).T
    return Block(
        ids,
        digits,
        places.astype(np.uint8),
        joins.astype(bool),
        lengths,
        lines,
        totals,
        total_places.astype(np.uint8),
        text.count(b"\n"),
        scanner.n_ignored,
    )
