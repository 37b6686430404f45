"""Reading sequences from nested Python lists."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from tusq.data.amounts import Amounts, TooLargeError, is_number
from tusq.data.labels import Label, Labels, as_label
from tusq.data.store import Draft, Store, finished, priced, too_large
from tusq.errors import InputError, shown
from tusq.io import options

_SHAPE = 'Write the data like [[{"a": 1, "b": 3}, {"c": 2}], [{"a": 2}]]'


def _listed(value: Any, where: str, of: str, *, ordered: bool = True) -> Iterable[Any]:
    unordered = (Mapping, Set) if ordered else ()
    if not isinstance(value, Iterable) or isinstance(value, (str, bytes, *unordered)):
        raise InputError(f"{where} must be a list of {of}, not {shown(value)}. {_SHAPE}")
    return value


def _q_items(itemset: Any, where: str) -> Iterable[tuple[Any, Any]]:
    if isinstance(itemset, dict | Mapping):
        return itemset.items()
    members = _listed(itemset, f"{where}: each itemset", "items or a dict", ordered=False)
    return [each if isinstance(each, tuple) and len(each) == 2 else (each, 1) for each in members]


def from_nested(sequences: Any, prices: Any, negative: str, notes: list[str]) -> Store:
    options.checked({"negative": negative}, options.FrameOptions)
    given: list[Label] = []
    numbers: list[Any] = []
    joins: list[bool] = []
    starts = [0]
    for sequence in _listed(sequences, "the data", "sequences"):
        where = f"sequence {len(starts)}"
        for itemset in _listed(sequence, where, "itemsets"):
            for place, (value, number) in enumerate(_q_items(itemset, where)):
                label = as_label(value)
                if label is None:
                    raise InputError(
                        f"{where}: an item must be a 64-bit integer or a string, not {shown(value)}"
                    )
                if type(number) is not int and not is_number(number):
                    raise InputError(
                        f"{where}: item {shown(label)} needs a finite number, not {shown(number)}"
                    )
                given.append(label)
                numbers.append(number)
                joins.append(place > 0)
        starts.append(len(given))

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
    draft = draft if prices is None else priced(draft, prices)
    return finished(draft, "the data", negative, "q-item", notes)
