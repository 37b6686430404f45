"""Text with a sequence, a basket, or cSPADE's itemset on each line."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, count, islice

import numpy as np

from tusq.data.arrays import Int32s, Int64s, offsets, ranges
from tusq.data.labels import INTEGER, Label, Labels
from tusq.data.limits import MAX_INT64
from tusq.data.timeline import Timeline
from tusq.errors import InputError, counted, shown
from tusq.io.base.content import Content
from tusq.io.base.headers import Rows
from tusq.io.base.names import is_basket_id, numbered_name, rank
from tusq.io.base.options import Reading, offer_baskets
from tusq.io.base.refusal import Refusal
from tusq.io.base.text import BLANK
from tusq.io.build.draft import Draft
from tusq.io.sequences.kinds import N_LINES_SAMPLED, Kind, is_event, is_event_header, words_of

_IF_A_TABLE = ". If it is a table, pass header=False (--no-header) and name its columns"
_ID = re.compile(r"(\D{0,12})\d+:?")
_LIST = re.compile(r"\s*[\[{](.*)[\]}]\s*")  # as Python and R print a basket
_PADDING = {"", "NA", "NaN", "nan", "NULL"}


def label_words(words: Sequence[str], codes: Int64s) -> tuple[Labels, Int32s]:
    """The labels and items. Words are text as written, unless all are plain integers."""
    given: list[Label] = [unicodedata.normalize("NFC", word) for word in words]
    if all(INTEGER.fullmatch(word) and abs(int(word)) <= MAX_INT64 for word in words):
        given = [int(word) for word in words]
    labels = Labels.of(given)
    item_of = {label: item for item, label in enumerate(labels.all)}
    return labels, np.array([item_of[label] for label in given], np.int32)[codes]


def _lines(content: Content, delimiter: str, reading: Reading) -> Iterator[tuple[int, list[str]]]:
    lines = content.data.decode().split("\n")
    is_listed = _LIST.fullmatch(lines[0])
    for number, line in enumerate(lines, 1):
        if not number % 4096:
            reading.checkpoint()
        if is_listed and (found := _LIST.fullmatch(line)):
            yield number, [word.strip("'") for word in words_of(found[1], delimiter)]
        elif any(words := words_of(line, delimiter)):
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

    def as_itemsets(self, owners: list[str], times: Int64s, timeline: Timeline | None) -> Draft:
        """The lines of one owner are a sequence, in which those of one time are an itemset."""
        ids, rows = label_words(owners, np.arange(len(owners)))
        lengths, order = np.array(self.lengths), np.lexsort((times, rows))
        cells = ranges(offsets(lengths)[order], lengths[order])
        rows, times = rows[order].repeat(lengths[order]), times[order].repeat(lengths[order])
        return Draft(
            *label_words(list(self.code_of), np.array(self.codes, np.int64)[cells]),
            [],
            (np.diff(rows, prepend=-1) == 0) & (np.diff(times, prepend=-1) == 0),
            offsets(np.bincount(rows, minlength=len(ids))),
            np.array(ids.names, object) if ids.names else ids.numbers,
            lambda cell: self.locate(int(cells[cell])),
            cells,
            timeline or Timeline("numbers", times),
        )


def _may_be_baskets(items: Int32s, lengths: Sequence[int], kind: Kind) -> bool:
    """Miners of sequences put blanks between items. So do miners of baskets, which they sort."""
    keys = np.arange(len(lengths)).repeat(lengths) << 32 | items
    if kind.delimiter != BLANK:
        return bool(np.diff(np.sort(keys)).all())
    return len(items) - len(lengths) >= 10 and bool((np.diff(keys) > 0).all())


def sequence_lines(content: Content, kind: Kind, reading: Reading) -> Draft:
    """Each word is an itemset."""
    found, lines = _Items(content.name), _lines(content, kind.delimiter, reading)
    names = next(lines)[1] if kind.has_names else []
    for number, words in lines:
        found.add(number, words)
    found.refuse("", f"an item is empty{_IF_A_TABLE}{offer_baskets(reading)}")
    for mark in ("-1", "-2"):
        found.refuse(mark, f"it has SPMF's {mark}, but the first lines do not. Use one format")
    name_of = {str(number): name for number, name in enumerate(names, 1)}
    words = [name_of.get(word, word) for word in found.code_of]
    labels, items = label_words(words, np.array(found.codes))
    starts = offsets(np.array(found.lengths))
    if not (reading.baskets or reading.row_order or names):
        if _may_be_baskets(items, found.lengths, kind):
            raise Refusal(
                f"{content.name}: no line has an item twice, so each may be a basket. If so, pass "
                "baskets=True (--baskets). If its items are in order of time, pass row_order=True "
                f"(--row-order){_IF_A_TABLE}",
                baskets=True,
            )
        reading.note(
            "read each line as a sequence, and each word in it as the next itemset"
            f"{offer_baskets(reading)}{_IF_A_TABLE}"
        )
    ids = np.arange(1, len(starts))
    return Draft(labels, items, [], np.zeros(len(items), bool), starts, ids, found.locate)


def event_lines(content: Content, kind: Kind, reading: Reading) -> Draft:
    found, owners, times, header = _Items(content.name), [], [], None
    layout = "a sequence, a whole time, the number of items, and the items"
    for number, words in _lines(content, kind.delimiter, reading):
        if is_event(words, is_sized=True) and all(words):
            found.add(number, words[3:])
            owners.append(words[0])
            times.append(int(words[1]))
        elif words == header or (not owners and is_event_header(words)):
            header = words
        else:
            raise InputError(
                f"{content.name}, line {number}: expected {layout}, as in the other lines of this "
                f"cSPADE text, not {shown(' '.join(words))}"
            )
    reading.note(f"read each line as cSPADE text: {layout}{_IF_A_TABLE}")
    return found.as_itemsets(owners, np.array(times, np.int64), None)


def _is_heading(rows: Rows) -> bool:
    """Whether the first line is a lone word such as Items, or only numbers the columns."""
    first, others = [word for word in rows[0] if word], {word for row in rows[1:] for word in row}
    if not others or any(word in others for word in first if not word.isdigit()):
        return False
    if len(first) == 1:
        return bool(rank("item", first[0])) or is_basket_id(first[0].removesuffix("s"))
    stem, start = numbered_name(first[0]) or ("", 2)
    is_counting = all(numbered_name(word) == (stem, n) for n, word in enumerate(first, start))
    return is_counting and start < 2 and not any(numbered_name(row[-1]) for row in rows[1:] if row)


def _start_with_ids(rows: Rows) -> bool:
    """Whether each line starts with a basket's number, such as 7 or T100, which no item is like."""
    firsts = {found[1] if (found := _ID.fullmatch(row[0])) else None for row in rows if row}
    others = {found[1] for row in rows for word in row[1:] if (found := _ID.fullmatch(word))}
    has_items = any(any(row[1:]) for row in rows)
    return len(rows) > 1 and has_items and len(firsts) == 1 and not firsts & {None, *others}


def basket_lines(content: Content, kind: Kind, reading: Reading) -> Draft:
    lines = _lines(content, kind.delimiter, reading)
    head = list(islice(lines, N_LINES_SAMPLED))
    rows = [row for _, row in head]
    has_ids = _start_with_ids(rows) or (len(rows) > 2 and _start_with_ids(rows[1:]))
    if reading.header is None and (_is_heading(rows) or has_ids != _start_with_ids(rows)):
        reading.note(f"took line {head.pop(0)[0]} for a header")
    found, owners = _Items(content.name), list[str]()
    for number, words in chain(head, lines):
        found.add(number, [word for word in words[has_ids:] if word not in _PADDING])
        owners.append(words[0].removesuffix(":") if has_ids else str(len(owners) + 1))
    marks = "blanks" if kind.delimiter == BLANK else shown(kind.delimiter)
    reading.note(
        f"read {counted(len(owners), 'line')} as baskets, with {marks} between the items"
        + (". The first field is the basket's id" if has_ids else "")
    )
    draft = found.as_itemsets(owners, np.zeros(len(owners), np.int64), Timeline())
    labels = draft.labels
    if alike := [each for each in map(labels.find_in_any_case, labels.names) if len(each) > 1]:
        first, second = (shown(labels[item]) for item in alike[0][:2])
        reading.note(
            f"kept apart {len(alike):,} items that look alike, such as {first} and {second}"
        )
    return draft
