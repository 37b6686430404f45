"""What a reader found, and the last steps that every reader takes to make a store of it."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.amounts import Amounts, TooLargeError, is_number
from tusq.data.arrays import Bools, Int32s, Int64s, Sequences, offsets, renumber
from tusq.data.labels import Label, Labels
from tusq.data.limits import MAX_Q_ITEMS
from tusq.data.segments import Segments
from tusq.data.store import Store
from tusq.data.timeline import Timeline
from tusq.errors import InputError, counted, shown
from tusq.io.base.options import Reading
from tusq.io.base.refusal import Refusal
from tusq.io.build.returns import net_returns
from tusq.transform.groups import group_items, relabel
from tusq.transform.itemsets import as_baskets, sort_in_place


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
    source_order: NDArray[Any] | None = None  # rises as the source has the q-items, if not so
    timeline: Timeline = field(default_factory=Timeline)
    # For netting returns. `units` is the first factor, or else what a line total was paid for.
    units: Amounts | None = None
    instants: NDArray[Any] | None = None  # ranks in time, if an itemset spans several
    headers: tuple[str, ...] = ()  # of the columns that the first factors came from
    # The number of each one's group. Prices and returns go by item, so it is applied after them.
    groups: Int32s | None = None
    segments: Segments | None = None  # with a code for each q-item, until they form itemsets
    n_guests: int = 0  # of the last sequences

    def first_of(self, chosen: Bools) -> int:
        cells = np.flatnonzero(chosen)
        return int(cells[0 if self.source_order is None else self.source_order[cells].argmin()])

    def without(self, dropped: Bools) -> "Draft":
        kept, locate = np.flatnonzero(~dropped).astype(np.int32), self.locate
        used, items = renumber(self.items[kept])
        itemsets = np.cumsum(~self.joins, dtype=np.int32)[kept]
        return Draft(
            self.labels.take(used),
            items,
            [factor.take(kept) for factor in self.factors],
            np.diff(itemsets, prepend=np.int32(-1)) == 0,
            np.searchsorted(kept, self.starts),
            self.ids,
            lambda cell: locate(int(kept[cell])),
            None if self.source_order is None else self.source_order[kept],
            self.timeline.take(kept),
            groups=None if self.groups is None else self.groups[kept],
            segments=self.segments and replace(self.segments, codes=self.segments.codes[kept]),
            n_guests=self.n_guests,
        )


def too_large(where: str, scale: int = 0) -> InputError:
    unit = f" in units of 1e-{scale}" if scale else ""
    return InputError(
        f"{where}: the utilities pass the 64-bit limit of 9.2e18{unit}. "
        "Use a larger unit, or fewer decimal places"
    )


def _as_text(label: object) -> str:
    return unicodedata.normalize("NFC", str(label))


def apply_prices(draft: Draft, prices: Mapping[Any, Any] | None) -> Draft:
    """The draft with one more factor: each item's external utility."""
    if prices is None:
        return draft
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
    units = draft.factors[0] if draft.factors else None
    return replace(draft, factors=[*draft.factors, factor], units=units)


def _worth(factors: list[Amounts], cells: NDArray[Any]) -> NDArray[np.float64]:
    """Roughly, for a note."""
    return np.asarray(np.prod([factor.take(cells).floats() for factor in factors], axis=0))


def _net_of_returns(draft: Draft, source: str, noun: str, reading: Reading) -> Draft:
    if draft.units is None:
        remedy = "Name a column with quantity= (--quantity)"
        raise InputError(
            f'{source}: negative="net" cancels returned units, but this data has no quantities. '
            f"{remedy if noun == 'row' else 'With prices= (--prices) its numbers are quantities'}; "
            'or pass negative="keep" to count losses, or "drop" to leave them out'
        )
    units, scale = draft.units.settled(reading.notes)
    is_return = units < 0
    is_credit = np.any([factor.values < 0 for factor in draft.factors], axis=0) & ~is_return
    if is_credit.any():
        worth = _worth(draft.factors, is_credit).sum()
        reading.note(
            f"dropped {counted(int(is_credit.sum()), noun)} worth {worth:,.2f} with a negative "
            "price but no negative quantity: only that marks a return",
            worth,
        )
    rows = np.repeat(np.arange(len(draft.starts) - 1), np.diff(draft.starts))
    instants = offsets(~draft.joins)[1:] if draft.instants is None else draft.instants
    left = net_returns(rows << 32 | draft.items, instants, np.where(is_credit, 0, units))
    if is_return.any():
        n_gone = int(((units > 0) & (left == 0) & ~is_credit).sum())
        reading.note(
            f"netted {counted(int(is_return.sum()), 'return')} against earlier purchases, "
            f"which cancelled {n_gone:,} of those in full",
            _worth(draft.factors, is_return).sum(),
        )
    if (is_unmatched := left < 0).any():
        shares = left[is_unmatched] / units[is_unmatched]
        worth = np.abs(_worth(draft.factors, is_unmatched) * shares).sum()
        reading.note(
            f"dropped what found no purchase in {counted(len(shares), 'return')}, "
            f"worth {worth:,.2f}",
            worth,
        )
    first, *others = draft.factors
    if first is draft.units:
        first = Amounts(left, scale)
    elif ((left > 0) & (left < units)).any():  # a line total shrinks with its units
        first = Amounts(first.floats() * (left / np.maximum(units, 1)), None)
    return replace(draft, factors=[first, *others]).without(left <= 0)


def _with_negatives_settled(draft: Draft, noun: str, reading: Reading) -> Draft:
    if all(factor.values.min(initial=0) >= 0 for factor in draft.factors):
        return draft
    signs = [factor.values < 0 for factor in draft.factors]
    is_negative = np.any(signs, axis=0)
    if reading.negative == "keep":
        if n_gains := int((np.sum(signs, axis=0) == 2).sum()):
            reading.note(
                f"counted as a gain each negative quantity at a negative price "
                f'({counted(n_gains, noun)}). If they are returns, pass negative="net"'
            )
        return draft
    cell, count = draft.first_of(is_negative), counted(int(is_negative.sum()), noun)
    if reading.negative == "error":
        values = [factor.take(np.array([cell])).floats()[0] for factor in draft.factors]
        value, index = min(values), int(np.argmin(values))
        column = "".join(f" in column {shown(each)}" for each in draft.headers[index : index + 1])
        raise Refusal(
            f"{draft.locate(cell)}: item {draft.labels.written(int(draft.items[cell]))} has the "
            f'negative value {value:.15g}{column}. For returns, pass negative="net" '
            "(--negative net), which takes a negative quantity off the purchase. For profit, pass "
            f'negative="keep", which counts losses. negative="drop" leaves out the {count}',
            negative="keep" if draft.units is None else "net",
        )
    worth = np.abs(_worth(draft.factors, is_negative)).sum()
    reading.note(f"dropped {count} with a negative quantity or utility", worth)
    return draft.without(is_negative)


def build_store(draft: Draft, source: str, noun: str, reading: Reading) -> Store:
    """Checks and normalises a draft, which it uses up. `noun` is what the source calls a q-item."""
    if len(draft.items) > MAX_Q_ITEMS:
        raise InputError(f"{source} has more than {counted(MAX_Q_ITEMS, noun)}. Split or sample it")
    try:
        if reading.negative == "net":
            draft = _net_of_returns(draft, source, noun, reading)
        else:
            draft = _with_negatives_settled(draft, noun, reading)
        if not len(draft.items):
            raise InputError("; ".join([f"{source} holds no sequences", *reading.notes]))
        factors = draft.factors or [Amounts(np.ones(len(draft.items), np.int64))]
        utilities, scale = reduce(Amounts.times, factors).settled(reading.notes)
    except TooLargeError as error:
        raise too_large(draft.locate(error.index), error.scale) from None
    lengths = np.diff(draft.starts)
    if not lengths.all():
        reading.note(f"skipped {counted(int((lengths == 0).sum()), 'sequence')} with no items")
    items, joins, starts = draft.items, draft.joins, offsets(lengths[lengths > 0])
    labels, ids, timeline = draft.labels, draft.ids[lengths > 0], draft.timeline
    if draft.groups is not None:
        labels, items = relabel(labels, items, list(reading.group or ()), draft.groups)
    segments = draft.segments and draft.segments.regrouped(draft.segments.codes, joins)
    n_guests = np.count_nonzero(lengths[len(lengths) - draft.n_guests :])
    del draft, factors
    if joins.any() and (joins[1:] & (items[1:] <= items[:-1])).any():
        items, utilities = np.require(items, None, "W"), np.require(utilities, None, "W")
        is_repeat = sort_in_place(Sequences(items, utilities, joins, starts))
        if len(repeats := np.flatnonzero(is_repeat)):
            reading.note(f"summed {counted(len(repeats), 'repeat')} of an item in an itemset")
            starts, timeline = starts - np.searchsorted(repeats, starts), timeline.take(~is_repeat)
            items, utilities, joins = items[~is_repeat], utilities[~is_repeat], joins[~is_repeat]
    sequences = Sequences(items, utilities, joins, starts)
    return Store(sequences, labels, scale, ids, timeline, segments=segments, n_guests=int(n_guests))


def reshape(store: Store, reading: Reading) -> Store:
    """With `group` and `baskets`, for a store that is not from a table."""
    store = group_items(store, reading.group) if reading.group else store
    return as_baskets(store) if reading.baskets else store
