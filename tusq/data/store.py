"""What a Database holds, and the last steps that every reader takes to build it."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.amounts import Amounts, TooLargeError, is_number
from tusq.data.arrays import ITEM_MASK, Bools, Int32s, Int64s, Sequences, Tokens, offsets, renumber
from tusq.data.labels import Label, Labels
from tusq.data.limits import MAX_Q_ITEMS
from tusq.data.timeline import Timeline
from tusq.errors import InputError, counted, shown

# Fewer are scanned in about a millisecond, where indexing them would slow loading by half.
INDEXED_Q_ITEMS = 1 << 21


class Index:
    """For each item, the sequences that hold it."""

    def __init__(self, sequences: Sequences, n_items: int) -> None:
        row_bits = len(sequences).bit_length()
        dtype = np.uint32 if row_bits + n_items.bit_length() <= 32 else np.uint64
        self.row_bits = dtype(row_bits)
        self.keys = np.left_shift(sequences.items, self.row_bits, dtype=dtype, casting="unsafe")
        self.keys |= np.repeat(np.arange(len(sequences), dtype=dtype), np.diff(sequences.starts))
        self.keys.sort()

    def rows_of_rarest(self, items: list[int]) -> Int32s:
        """The sequence of each occurrence of whichever item has the fewest."""
        firsts = np.array([items, [item + 1 for item in items]], self.keys.dtype) << self.row_bits
        starts, ends = np.searchsorted(self.keys, firsts)
        rarest = int((ends - starts).argmin())
        return np.asarray(self.keys[starts[rarest] : ends[rarest]] - firsts[0, rarest], np.int32)


class Store:
    """Sequences of utilities, which are whole numbers of ``10**-scale``, with their labels."""

    def __init__(
        self,
        sequences: Sequences,
        labels: Labels,
        scale: int,
        ids: NDArray[Any],
        timeline: Timeline | None = None,
    ) -> None:
        self.timeline = timeline or Timeline()
        self.sequences = sequences
        self.labels = labels
        self.scale = scale
        self.ids = ids  # of the sequences
        is_large = len(sequences.items) >= INDEXED_Q_ITEMS
        self.index = Index(sequences, len(labels)) if is_large else None
        for array in (*vars(sequences).values(), labels.numbers, ids):
            array.setflags(write=False)

    def rows_that_may_hold(self, pattern: Tokens) -> Int32s:
        if not pattern:
            return np.arange(len(self.sequences), dtype=np.int32)
        items = sorted({token & ITEM_MASK for token in pattern})
        if self.index is not None:
            rows = self.index.rows_of_rarest(items)
        else:  # a few of the items narrow it enough
            cells = min(
                (np.flatnonzero(self.sequences.items == item) for item in items[:4]), key=len
            )
            rows = (np.searchsorted(self.sequences.starts, cells, "right") - 1).astype(np.int32)
        return rows.compress(np.diff(rows, prepend=-1) != 0)


@dataclass(frozen=True, eq=False)
class Draft:
    """q-items in sequence order as a reader found them: unsorted, repeated or negative."""

    labels: Labels
    items: Int32s
    factors: list[Amounts]  # the utility is their product
    joins: Bools
    starts: Int64s  # a sequence may be empty
    ids: NDArray[Any]
    locate: Callable[[int], str]  # where the source has a q-item, for a message
    source_order: Int64s | None = None  # of the q-items, if it is not this one

    def first_of(self, chosen: Bools) -> int:
        cells = np.flatnonzero(chosen)
        return int(cells[0 if self.source_order is None else self.source_order[cells].argmin()])

    def without(self, dropped: Bools) -> "Draft":
        kept = np.flatnonzero(~dropped)
        used, items = renumber(self.items[kept])
        itemsets = np.cumsum(~self.joins)[kept]
        return Draft(
            self.labels.take(used),
            items,
            [factor.take(kept) for factor in self.factors],
            np.diff(itemsets, prepend=-1) == 0,
            np.searchsorted(kept, self.starts),
            self.ids,
            lambda cell: self.locate(int(kept[cell])),
            None if self.source_order is None else self.source_order[kept],
        )


def too_large(where: str, scale: int = 0) -> InputError:
    unit = f" in units of 1e-{scale}" if scale else ""
    return InputError(
        f"{where}: the utilities pass the 64-bit limit of 9.2e18{unit}. "
        "Use a larger unit, or fewer decimal places"
    )


def _as_text(label: object) -> str:
    return unicodedata.normalize("NFC", str(label))


def priced(draft: Draft, prices: Mapping[Any, Any]) -> Draft:
    """The draft with one more factor: each item's external utility."""
    if not hasattr(prices, "items"):
        raise InputError(f"prices must map each item to its price, not be {shown(prices)}")
    by_label: dict[Label, Any] = dict(prices.items())
    by_text = {_as_text(label): price for label, price in by_label.items()}
    for number, name in draft.labels.aliases.items():
        if str(number) in by_text:
            by_text.setdefault(_as_text(name), by_text[str(number)])
    found = [by_label.get(label, by_text.get(_as_text(label))) for label in draft.labels.all]
    unusable = [item for item, price in enumerate(found) if not is_number(price)]
    if unusable:
        cell = draft.first_of(np.isin(draft.items, unusable))
        item = int(draft.items[cell])
        cause = "no price" if found[item] is None else f"the price {shown(found[item])}"
        raise InputError(
            f"{draft.locate(cell)}: item {draft.labels.written(item)} has {cause}. "
            f"Give a number in prices for it ({counted(len(unusable), 'such item')} in all)"
        )
    try:
        factor = Amounts.from_numbers(found).take(draft.items)
    except TooLargeError as error:
        where = f"the price of item {draft.labels.written(error.index)}"
        raise too_large(where, error.scale) from None
    return replace(draft, factors=[*draft.factors, factor])


def _without_negatives(draft: Draft, negative: str, noun: str, notes: list[str]) -> Draft:
    if all(factor.values.min(initial=0) >= 0 for factor in draft.factors):
        return draft
    is_negative = np.any([factor.values < 0 for factor in draft.factors], axis=0)
    cell, count = draft.first_of(is_negative), counted(int(is_negative.sum()), noun)
    if negative != "drop":
        value = min(factor.take(np.array([cell])).floats()[0] for factor in draft.factors)
        raise InputError(
            f"{draft.locate(cell)}: item {draft.labels.written(int(draft.items[cell]))} has the "
            f'negative value {value:.15g}. Pass negative="drop" (--negative drop) to leave out '
            f"the {count} with one, such as returns"
        )
    notes.append(f"dropped {count} with a negative quantity or utility")
    return draft.without(is_negative)


def _with_sorted_itemsets(sequences: Sequences, notes: list[str]) -> Sequences:
    """Sorts each itemset, and sums the repeats of an item in it."""
    items, joins = sequences.items, sequences.joins
    if not joins.any() or not (joins[1:] & (items[1:] <= items[:-1])).any():
        return sequences
    keys = np.cumsum(~joins) << 32 | items
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    if len(firsts) < len(items):
        notes.append(
            f"summed {counted(len(items) - len(firsts), 'repeat')} of an item in an itemset"
        )
    return Sequences(
        items[order[firsts]],
        np.add.reduceat(sequences.utilities[order], firsts),
        joins[firsts],
        np.searchsorted(firsts, sequences.starts),
    )


def finished(draft: Draft, source: str, negative: str, noun: str, notes: list[str]) -> Store:
    """Checks and normalises a draft. `noun` is what the source calls a q-item."""
    if len(draft.items) > MAX_Q_ITEMS:
        raise InputError(f"{source} has more than {counted(MAX_Q_ITEMS, noun)}. Split or sample it")
    draft = _without_negatives(draft, negative, noun, notes)
    if not len(draft.items):
        raise InputError(f"{source} holds no sequences" + "".join(f"; {note}" for note in notes))
    try:
        amounts, *others = draft.factors or [Amounts(np.ones(len(draft.items), np.int64))]
        for other in others:
            amounts = amounts.times(other)
        utilities, scale = amounts.settled(notes)
    except TooLargeError as error:
        raise too_large(draft.locate(error.index), error.scale) from None
    lengths = np.diff(draft.starts)
    if not lengths.all():
        notes.append(f"skipped {counted(int((lengths == 0).sum()), 'sequence')} with no items")
    sequences = Sequences(draft.items, utilities, draft.joins, offsets(lengths[lengths > 0]))
    return Store(
        _with_sorted_itemsets(sequences, notes), draft.labels, scale, draft.ids[lengths > 0]
    )
