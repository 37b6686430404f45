"""Reading SPMF's sequence-utility format."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tusq.data.amounts import Amounts, TooLargeError
from tusq.data.arrays import Int32s, Int64s, offsets, renumber
from tusq.data.labels import Labels
from tusq.data.store import Draft, Store, finished, priced, too_large
from tusq.engine import backends
from tusq.errors import InputError, counted
from tusq.io.encoding import as_utf8
from tusq.io.scan import ABSENT, Block, LineError
from tusq.io.source import Content

BLOCK_BYTES = 1 << 18

_FIRST_LINE = re.compile(rb"^[ \t]*+([^#%@\s].{0,2000})", re.M)
_LOOKS_LIKE_SPMF = re.compile(rb"[0-9]+\[|<[0-9]+>|[-0-9:.\s]+$|[^,;]*\s-[12](\s|$)")
_ITEM_HEADER = re.compile(r"^[ \t]*@ITEM=([0-9]{1,19})=(.*)$", re.M)


def looks_like_spmf(content: Content) -> bool:
    first = _FIRST_LINE.search(content.data)
    return first is None or _LOOKS_LIKE_SPMF.match(first[1]) is not None


def _scanned(content: Content, checkpoint: Callable[[], None]) -> Block:
    scan = backends.twin("tusq.io", "scan", backends.resolve(quietly=True)).scan
    data = content.data
    blocks: list[Block] = []
    start, line = 0, 1
    while start < len(data) or not blocks:
        checkpoint()
        end = data.find(b"\n", start + BLOCK_BYTES) + 1 or len(data)
        try:
            blocks.append(scan(data[start:end], line))
        except LineError as error:
            raise InputError(f"{content.name}, line {error.line}: {error}") from None
        start, line = end, line + blocks[-1].n_lines
    *columns, n_lines, n_ignored = zip(*blocks, strict=True)
    return Block._make([*map(np.concatenate, columns), sum(n_lines), sum(n_ignored)])


def _labelled(content: Content, ids: Int64s, notes: list[str]) -> tuple[Labels, Int32s]:
    """The labels and items, with the names that any @ITEM lines give."""
    numbers, items = renumber(ids)
    if b"@" not in content.data or b"@ITEM=" not in content.data:
        return Labels(numbers), items
    headers = _ITEM_HEADER.findall(as_utf8(content, notes).data.decode())
    names = {int(number): name.strip() for number, name in headers if name.strip()}
    given = [names.get(number, number) for number in numbers.tolist()]
    labels = replace(Labels.of(given), aliases=names)
    if len(labels) < len(given):
        notes.append(
            f"merged {counted(len(given) - len(labels), 'item')} whose @ITEM name is taken"
        )
    return labels, np.array([labels.find(label) for label in given], np.int32)[items]


def _n_wrong_totals(block: Block, amounts: list[Amounts], starts: Int64s) -> int:
    """How many SUtility values match neither the sum of the numbers nor that of the utilities."""
    is_wrong = (block.declared_places != ABSENT) & (block.lengths > 0)
    if not is_wrong.any():
        return 0
    declared = block.declared_digits / 10.0 ** block.declared_places.astype(float)
    values = None
    for factor in amounts:
        values = factor.floats() if values is None else values * factor.floats()
        totals = np.zeros(len(declared))
        totals[block.lengths > 0] = np.add.reduceat(values, starts[:-1][block.lengths > 0])
        is_wrong &= ~np.isclose(totals, declared, rtol=1e-12, atol=1e-9)
    return int(is_wrong.sum())


def from_spmf(
    content: Content,
    prices: Mapping[Any, Any] | None,
    negative: str,
    notes: list[str],
    checkpoint: Callable[[], None],
) -> Store:
    block = _scanned(content, checkpoint)
    starts = offsets(block.lengths)

    def locate(cell: int) -> str:
        return f"{content.name}, line {block.lines[np.searchsorted(starts, cell, 'right') - 1]}"

    places = block.places
    if places.max(initial=0) == ABSENT:
        is_bare = places == ABSENT
        if not is_bare.all():
            cell = int(is_bare.argmax())
            raise InputError(
                f"{locate(cell)}: item {block.ids[cell]} has no utility, though others do. "
                f"Write it like {block.ids[cell]}[1]"
            )
        notes.append(f"found no utilities: each of the {len(places):,} occurrences counts 1")
        places = np.zeros_like(places)
    if block.n_ignored:
        notes.append(f"ignored {counted(block.n_ignored, 'annotation')}, like (0.7) or NSUtility:9")
    try:
        amounts = Amounts.from_digits(block.digits, places)
    except TooLargeError as error:
        raise too_large(locate(error.index), error.scale) from None

    labels, items = _labelled(content, block.ids, notes)
    ids = np.arange(1, len(starts))
    draft = Draft(labels, items, [amounts], block.joins, starts, ids, locate)
    draft = draft if prices is None else priced(draft, prices)
    if n_wrong := _n_wrong_totals(block, draft.factors, starts):
        notes.append(f"recomputed SUtility, which was wrong on {counted(n_wrong, 'line')}")
    checkpoint()
    return finished(draft, content.name, negative, "q-item", notes)
