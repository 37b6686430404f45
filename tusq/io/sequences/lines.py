"""Other miners' text: a sequence on each line, or cSPADE's itemset on each line.

Tabs, commas or semicolons may stand for the blanks, if the lines differ in length.
"""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from tusq.data.arrays import Int32s, Int64s, offsets, ranges
from tusq.data.labels import INTEGER, Label, Labels
from tusq.data.limits import MAX_INT64
from tusq.data.timeline import Timeline
from tusq.errors import InputError, counted, shown
from tusq.io.base.options import Reading
from tusq.io.build.draft import Draft
from tusq.io.open.kinds import offer_baskets
from tusq.io.open.source import Content

_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
_TIME = re.compile(r"[0-9]{1,18}")


def words_of(line: str, separator: str | None) -> list[str]:
    """Split at the separator, or else at blanks. A word may be in quotes, as R writes it."""
    if '"' not in line and separator is None:
        return line.split()
    if separator is None:
        words = _WORD.findall(line)
    else:
        pattern = rf'(?:^|{separator}) *("(?:[^"]|"")*"(?= *(?:{separator}|$))|[^{separator}]*)'
        words = [word.strip() for word in re.findall(pattern, line.rstrip(f"{separator} "))]
    return [
        word[1:-1].replace('""', '"') if len(word) > 1 and word[0] == word[-1] == '"' else word
        for word in words
    ]


def is_event(words: Sequence[str], *, is_sized: bool) -> bool:
    """Whether they are a sequence's id, a time, perhaps the number of items, and the items."""
    if len(words) < 3 or not _TIME.fullmatch(words[1]):
        return False
    return not is_sized or words[2] == str(len(words) - 3)


def is_event_header(words: Sequence[str]) -> bool:
    return len(words) > 2 and not any(_TIME.fullmatch(word) for word in words)


def label_words(words: Sequence[str], codes: Int64s) -> tuple[Labels, Int32s]:
    """The labels and items. Words are text as written, unless all are plain integers."""
    given: list[Label] = [unicodedata.normalize("NFC", word) for word in words]
    if all(INTEGER.fullmatch(word) and abs(int(word)) <= MAX_INT64 for word in words):
        given = [int(word) for word in words]
    labels = Labels.of(given)
    item_of = {label: item for item, label in enumerate(labels.all)}
    return labels, np.array([item_of[label] for label in given], np.int32)[codes]


def _lines(
    content: Content, separator: str | None, reading: Reading
) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(content.data.decode().split("\n"), 1):
        if not number % 4096:
            reading.checkpoint()
        if (words := words_of(line, separator)) and line.lstrip()[:1] not in "#%@":
            yield number, words


class _Items:
    """The items of some lines, numbered as they first come."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.code_of: dict[str, int] = defaultdict(count().__next__)
        self.codes, self.lengths, self.lines = array("q"), array("q"), array("q")

    def add(self, line: int, words: list[str]) -> None:
        self.codes.extend(map(self.code_of.__getitem__, words))
        self.lengths.append(len(words))
        self.lines.append(line)

    def locate(self, cell: int) -> str:
        line = self.lines[int(np.searchsorted(np.cumsum(self.lengths), cell, "right"))]
        return f"{self.name}, line {line}"

    def refuse(self, word: str, cause: str) -> None:
        if word in self.code_of:
            raise InputError(f"{self.locate(self.codes.index(self.code_of[word]))}: {cause}")


def sequence_lines(
    content: Content, separator: str | None, reading: Reading, *, has_names: bool = False
) -> Draft:
    """Each word is an itemset. With `has_names`, the first line names the items 1, 2, ..."""
    found, lines = _Items(content.name), _lines(content, separator, reading)
    names = dict(enumerate(next(lines)[1], 1)) if has_names else {}
    for number, words in lines:
        found.add(number, words)
    found.refuse(
        "",
        "an item is empty. If this is a table, pass header=False (--no-header)"
        + offer_baskets(reading),
    )
    for mark in ("-1", "-2"):
        found.refuse(mark, f"it has SPMF's {mark}, but the first lines do not. Use one format")
    name_of = {str(number): name for number, name in names.items()}
    labels, items = label_words(
        [name_of.get(word, word) for word in found.code_of], np.array(found.codes)
    )
    starts = offsets(np.array(found.lengths))
    notes = [
        "read each line as a sequence, and each word in it as the next itemset"
        + (", with the names in the first line" if names else "")
        + offer_baskets(reading)
        + ". If it is a table, pass header=False (--no-header) and name its columns"
    ]
    is_rising = np.diff(items, prepend=-1) > 0
    is_rising[starts[:-1]] = True
    if is_rising.all() and len(items) - len(found.lengths) >= 10:
        notes.append("every line is sorted, as in a file of baskets, whose items have no order")
    reading.notes.extend([] if reading.baskets else notes)
    ids = np.arange(1, len(starts))
    return Draft(labels, items, [], np.zeros(len(items), bool), starts, ids, found.locate)


def _events(
    content: Content, separator: str | None, is_sized: bool, reading: Reading
) -> tuple[_Items, list[str], Int64s]:
    """The items, the sequence and the time of each line."""
    found, owners, times = _Items(content.name), [], []
    header = None
    for number, words in _lines(content, separator, reading):
        if is_event(words, is_sized=is_sized):
            found.add(number, words[2 + is_sized :])
            owners.append(words[0])
            times.append(int(words[1]))
        elif words == header or (not owners and is_event_header(words)):
            header = words
        else:
            size = "the number of items, " if is_sized else ""
            raise InputError(
                f"{content.name}, line {number}: expected a sequence, a whole time, {size}and the "
                f"items, as in the other lines of this cSPADE text, not {shown(' '.join(words))}"
            )
    found.refuse("", "an item is empty. Remove it")
    return found, owners, np.array(times, np.int64)


def event_lines(
    content: Content, separator: str | None, reading: Reading, *, is_sized: bool
) -> Draft:
    found, owners, times = _events(content, separator, is_sized, reading)
    ids, rows = label_words(owners, np.arange(len(owners)))
    lengths = np.array(found.lengths)
    order = np.lexsort((times, rows))
    cells = ranges(offsets(lengths)[order], lengths[order])
    rows, times = rows[order].repeat(lengths[order]), times[order].repeat(lengths[order])
    labels, items = label_words(list(found.code_of), np.array(found.codes)[cells])
    reading.note(
        f"read {counted(len(owners), 'line')} as cSPADE text: a sequence, a time, "
        f"{'a size, ' if is_sized else ''}and items"
        + ("" if is_sized else offer_baskets(reading))
        + ". If this is a table, pass header=False (--no-header) and name its columns"
    )
    return Draft(
        labels,
        items,
        [],
        (np.diff(rows, prepend=-1) == 0) & (np.diff(times, prepend=-1) == 0),
        offsets(np.bincount(rows, minlength=len(ids))),
        np.array(ids.names, object) if ids.names else ids.numbers,
        lambda cell: found.locate(int(cells[cell])),
        cells,
        Timeline("numbers", times),
    )
