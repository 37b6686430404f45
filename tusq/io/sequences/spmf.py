"""Reading SPMF's sequence-utility format.

The last -1, SUtility and NSUtility are optional, and in a file of several lines with no -2 at all,
a line may end with -1. Itemsets are sorted, and the repeats in one are summed. Annotations such as
``2[12](0.7)`` are ignored, with a note.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from tusq import backends
from tusq.data.amounts import Amounts, TooLargeError
from tusq.data.arrays import Int32s, Int64s, offsets, renumber
from tusq.data.labels import Labels, printable
from tusq.data.store import Store
from tusq.errors import InputError, counted
from tusq.io.base.content import Content
from tusq.io.base.options import Reading
from tusq.io.build.draft import Draft, apply_prices, build_store, too_large
from tusq.io.sequences.scan import ABSENT, Block, LineError, WordError
from tusq.io.sequences.scan import scan as reference_scan

BLOCK_BYTES = 1 << 18

_ITEM_HEADER = re.compile(r"^[ \t]*@ITEM=([0-9]{1,19})=(.*)$", re.M)
_CLOSED = re.compile(rb"-2(?!\S)")
_NO_BREAK_SPACE = re.compile(rb"(?:(?<=\])|(?<=-[12]))(?:\xc2\xa0)++|\xc2\xa0(?=[-0-9])")
_OPEN_END = re.compile(rb"(?<=\s-1)[ \t]*$", re.M)


class Scan(Protocol):
    def scan(self, text: bytes, first_line: int) -> Block: ...


SCAN = backends.Twins[Scan]("tusq.io.sequences.scan")


def from_transactions(content: Content) -> Content:
    """SPMF's utility transactions, such as ``1 3:9:4 5``, as sequences of one itemset."""
    lines = content.data.split(b"\n")
    for index, line in enumerate(lines):
        if line.strip()[:1] not in b"#%@":
            try:
                items, total, utilities = line.split(b":")
                q_items = map(
                    b"%b[%b] ".__mod__, zip(items.split(), utilities.split(), strict=True)
                )
                lines[index] = b"".join(q_items) + b"-2 SUtility:" + total.strip()
            except ValueError:
                raise InputError(
                    f"{content.name}, line {index + 1}: expected a transaction with its items, its "
                    "total and a utility for each item, like 1 3:9:4 5"
                ) from None
    return replace(content, data=b"\n".join(lines))


def _blocks(content: Content, scan: Callable[[bytes, int], Block], reading: Reading) -> Block:
    data = content.data
    blocks: list[Block] = []
    start, line = 0, 1
    while start < len(data) or not blocks:
        reading.checkpoint()
        end = data.find(b"\n", start + BLOCK_BYTES) + 1 or len(data)
        blocks.append(scan(data[start:end], line))
        start, line = end, line + blocks[-1].n_lines
    *columns, n_lines, n_ignored = zip(*blocks, strict=True)
    return Block._make([*map(np.concatenate, columns), sum(n_lines), sum(n_ignored)])


def _with_words(content: Content, first: WordError, reading: Reading) -> tuple[Block, list[str]]:
    words: dict[bytes, int] = {}
    block = _blocks(content, partial(reference_scan, words=words), reading)
    is_word = np.array([not word.isdigit() for word in words])[block.ids]
    n_words, n_numbers = int(is_word.sum()), int((~is_word).sum())
    if n_words == 1 < n_numbers:  # a lone word among numbers is a slip
        raise first
    if n_words < n_numbers:
        reading.note(f"read all items as text, since line {first.line} has one that is no number")
    return block, [word.decode() for word in words]


def _scan_sequences(content: Content, reading: Reading) -> tuple[Block, list[str] | None]:
    """The sequences, and the word for each id if the items are words."""
    if b"\xa0" in content.data:  # as when the text was copied from a page
        content = replace(content, data=_NO_BREAK_SPACE.sub(b" ", content.data))
    if not _CLOSED.search(content.data) and len(_OPEN_END.findall(content.data)) > 1:
        reading.note("found no -2: took each line that ends with -1 for a whole sequence")
        content = replace(content, data=_OPEN_END.sub(b" -2", content.data))
    scan = SCAN.load(backends.resolve(quietly=True)).scan
    try:
        try:
            return _blocks(content, scan, reading), None
        except WordError as first:
            return _with_words(content, first, reading)
    except LineError as error:
        raise InputError(f"{content.name}, line {error.line}: {error}") from None


def _label_items(
    content: Content, ids: Int64s, words: list[str] | None, reading: Reading
) -> tuple[Labels, Int32s]:
    """The labels and items, with the names that any @ITEM lines give."""
    names = {}
    if b"@" in content.data and b"@ITEM=" in content.data:
        headers = _ITEM_HEADER.findall(content.data.decode())
        names = {int(number): name.strip() for number, name in headers if name.strip()}
    if words is not None:
        from tusq.io.sequences.lines import label_words

        by_text = {str(number): name for number, name in names.items()}
        return label_words([by_text.get(word, word) for word in words], ids)
    numbers, items = renumber(ids)
    if not names:
        return Labels(numbers), items
    given = [names.get(number, number) for number in numbers.tolist()]
    labels = replace(Labels.of(given), aliases=names)
    if len(labels) < len(given):
        reading.note(
            f"merged {counted(len(given) - len(labels), 'item')} whose @ITEM name is taken"
        )
    return labels, np.array([labels.find(label) for label in given], np.int32)[items]


def _n_wrong_totals(block: Block, amounts: list[Amounts], starts: Int64s) -> int:
    """How many SUtility values are the sum of neither the numbers nor the utilities.

    Where there are losses, some writers sum the gains alone.
    """
    is_wrong = (block.declared_places != ABSENT)[block.lengths > 0]
    if not is_wrong.any():
        return 0
    declared = (block.declared_digits / 10.0 ** block.declared_places.astype(float))[
        block.lengths > 0
    ]
    firsts = starts[:-1][block.lengths > 0]
    values = None
    for factor in amounts:
        values = factor.floats() if values is None else values * factor.floats()
        net = gains = np.add.reduceat(values, firsts)
        if factor is not amounts[0] or factor.values.min() < 0:
            gains = np.add.reduceat(np.maximum(values, 0), firsts)
        error = np.minimum(np.abs(net - declared), np.abs(gains - declared))
        is_wrong &= error > 1e-9 + 1e-12 * (2 * gains - net)
    return int(is_wrong.sum())


def from_spmf(content: Content, prices: Mapping[Any, Any] | None, reading: Reading) -> Store:
    block, words = _scan_sequences(content, reading)
    starts = offsets(block.lengths)

    def locate(cell: int) -> str:
        return f"{content.name}, line {block.lines[np.searchsorted(starts, cell, 'right') - 1]}"

    places = block.places
    if places.max(initial=0) == ABSENT:
        is_bare = places == ABSENT
        if not is_bare.all():
            cell = int(is_bare.argmax())
            item = printable(words[block.ids[cell]]) if words else block.ids[cell]
            raise InputError(
                f"{locate(cell)}: item {item} has no utility, though others do. "
                f"Write it like {item}[1]"
            )
        reading.note(f"found no utilities: each of the {len(places):,} occurrences counts 1")
        places = np.zeros_like(places)
    if block.n_ignored:
        reading.note(f"ignored {counted(block.n_ignored, 'annotation')}, like (0.7) or Weight:9")
    try:
        amounts = Amounts.from_digits(block.digits, places)
    except TooLargeError as error:
        raise too_large(locate(error.index), error.scale) from None

    labels, items = _label_items(content, block.ids, words, reading)
    ids = np.arange(1, len(starts))
    draft = Draft(labels, items, [amounts], block.joins, starts, ids, locate)
    draft = apply_prices(draft, prices)
    if n_wrong := _n_wrong_totals(block, draft.factors, starts):
        reading.note(f"recomputed SUtility, which was wrong on {counted(n_wrong, 'line')}")
    reading.checkpoint()
    return build_store(draft, content.name, "q-item", reading)
