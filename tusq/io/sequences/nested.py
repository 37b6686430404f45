"""Reading sequences from nested Python lists."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from tusq.data.amounts import Amounts, TooLargeError, is_number
from tusq.data.labels import Label, Labels, as_label, quoted
from tusq.data.store import Store
from tusq.errors import InputError, counted, shown
from tusq.io.base.options import Reading
from tusq.io.build.draft import Draft, apply_prices, build_store, too_large

_SHAPE = 'Write the data like [[{"a": 1, "b": 3}, {"c": 2}], [{"a": 2}]]'


def _check_list(value: Any, where: str, of: str) -> Iterable[Any]:
    if not isinstance(value, Iterable) or isinstance(value, str | bytes | Mapping | Set):
        raise InputError(f"{where} must be a list of {of}, not {shown(value)}. {_SHAPE}")
    return value


def _q_items(itemset: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(itemset, dict | Mapping):
        return itemset.items()
    if isinstance(itemset, str | bytes) or not isinstance(itemset, Iterable):
        return [(itemset, 1)]  # in a flat list, each item is an itemset
    return [each if isinstance(each, tuple) and len(each) == 2 else (each, 1) for each in itemset]


def _is_pair(itemset: Any) -> bool:
    """Whether it looks like ``("tea", 3)``, or has a second member that only an amount could be."""
    if not isinstance(itemset, tuple | list) or len(itemset) != 2 or not is_number(itemset[1]):
        return False
    is_amount = as_label(itemset[1]) is None
    return isinstance(itemset[0], str) or (is_amount and as_label(itemset[0]) is not None)


def _advice(pair: Any) -> str:
    label = as_label(pair[0])
    item = quoted(label) if isinstance(label, str) else label
    return f"For an item with its number, write {{{item}: {pair[1]}}}"


def from_nested(sequences: Any, prices: Any, reading: Reading) -> Store:
    given: list[Label] = []
    numbers: list[Any] = []
    joins: list[bool] = []
    starts = [0]
    pairs: list[Any] = []
    for sequence in _check_list(sequences, "the data", "sequences"):
        where = f"sequence {len(starts)}"
        for itemset in _check_list(sequence, where, "itemsets"):
            if is_pair := _is_pair(itemset):
                pairs.append(itemset)
            for place, (value, number) in enumerate(_q_items(itemset)):
                label = as_label(value)
                if label is None:
                    raise InputError(
                        f"{where}: an item must be a 64-bit integer or a string, not {shown(value)}"
                        + (f". {_advice(itemset)}" if is_pair else "")
                    )
                if type(number) is not int and not is_number(number):
                    raise InputError(
                        f"{where}: item {shown(label)} needs a finite number, not {shown(number)}"
                    )
                given.append(label)
                numbers.append(number)
                joins.append(place > 0)
        starts.append(len(given))
    # A list of a word and a number may well be two items, unless every itemset is one.
    if pairs and (len(pairs) == joins.count(False) or tuple in map(type, pairs)):
        reading.note(
            f"read {counted(len(pairs), 'pair')} like {shown(pairs[0])} as two items each. "
            + _advice(pairs[0])
        )

    def locate(cell: int) -> str:
        return f"sequence {bisect_right(starts, cell)}"

    labels = Labels.of(given)
    item_of = {label: item for item, label in enumerate(labels.all)}
    try:
        amounts = Amounts.from_numbers(numbers)
    except TooLargeError as error:
        raise too_large(locate(error.index), error.scale) from None
    draft = Draft(
        labels,
        np.array([item_of[label] for label in given], np.int32),
        [amounts],
        np.array(joins, bool),
        np.array(starts, np.int64),
        np.arange(1, len(starts)),
        locate,
    )
    draft = apply_prices(draft, prices)
    return build_store(draft, "the data", "q-item", reading)
