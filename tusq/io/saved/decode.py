"""From the bytes of a saved database to a store.

The compiled code trusts a store, and anyone can write a file with a right checksum. So this checks
all that the other readers make sure of as they build one.
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.amounts import Amounts, TooLargeError
from tusq.data.arrays import Int32s, Sequences, offsets
from tusq.data.labels import INTEGER, Labels
from tusq.data.limits import MAX_DECIMALS, MAX_INT64, MAX_Q_ITEMS
from tusq.data.origin import Origin
from tusq.data.segments import NO_SEGMENT, Segments
from tusq.data.store import Store
from tusq.data.timeline import DAY, Timeline
from tusq.errors import InputError
from tusq.io.saved.container import KEPT_OF_ORIGIN, Arrays, DamageError, unpack

Test = Callable[[Any], bool]


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _are_texts(value: object) -> bool:
    return isinstance(value, list) and set(map(type, value)) <= {str}


def _are_labels(value: object) -> bool:
    return isinstance(value, list) and set(map(type, value)) <= {str, int}


def _list_of(test: Test) -> Test:
    return lambda value: isinstance(value, list) and all(map(test, value))


def _mapping_of(test: Test, test_key: Test = _is_text) -> Test:
    return lambda value: (
        isinstance(value, dict) and all(map(test_key, value)) and all(map(test, value.values()))
    )


def _up_to(limit: int) -> Test:
    return lambda value: type(value) is int and 0 <= value <= limit


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def _is_account_line(value: Any) -> bool:
    tests = _is_text, _up_to(MAX_INT64), _is_amount
    return isinstance(value, list) and len(value) == 3 and all(map(operator.call, tests, value))


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _is_plain(value: object) -> bool:
    return isinstance(value, str | bool)


# The shapes that `origin.recorded` gives. Any other option is text or a switch.
_OPTIONS: dict[str, tuple[Test, ...]] = {
    "sequence": (_is_text, _are_texts),
    "order": (_is_text, _are_texts),
    "join": (_list_of(_is_plain),),
    "join_on": (_are_texts,),
    "where": (_are_texts, _mapping_of(_are_texts)),
    "group": (_mapping_of(_are_texts),),
}


def _are_options(value: object) -> bool:
    return isinstance(value, dict) and all(
        any(test(each) for test in _OPTIONS.get(name, (_is_plain,))) for name, each in value.items()
    )


_FIELDS: dict[str, Test] = {
    "utility_scale": _up_to(2 * MAX_DECIMALS),  # that of a quantity times a price
    "item_names": _are_texts,
    "descriptions": _are_texts,
    "aliases": _mapping_of(_is_text, lambda key: bool(INTEGER.fullmatch(key))),
    "sequence_names": _are_labels,
    "guests": _up_to(MAX_Q_ITEMS),
    "time_kind": ("positions", "numbers", "dates", "lost").__contains__,
    "time_form": ("date", "time of day", "duration").__contains__,
    "time_scale": _up_to(MAX_DECIMALS),
    "segment_column": lambda value: value is None or _is_text(value),
    "segment_names": _are_labels,
    "columns": _list_of(lambda pair: _are_texts(pair) and len(pair) == 2),
    "options": _list_of(_are_options),
    "notes": _are_texts,
    "personal": _are_texts,
    "currency": _is_text,
    "account": _list_of(_is_account_line),
    "moved": _mapping_of(_is_amount),
    "cuts_visits": lambda value: isinstance(value, bool),
}


def _require(is_so: object, name: str) -> None:
    if not is_so:
        raise DamageError(f"its {name!r} cannot be right")


def _array(
    arrays: Arrays, name: str, *lengths: int, bounds: tuple[int, int] | None = None
) -> NDArray[Any]:
    """It has one of the `lengths`, if any are given, and no value outside the `bounds`."""
    _require(name in arrays and (not lengths or len(arrays[name]) in lengths), name)
    array = arrays[name]
    if bounds is not None and len(array):
        _require(bounds[0] <= int(array.min()) and int(array.max()) <= bounds[1], name)
    return array


def _labels(header: Mapping[str, Any], arrays: Arrays) -> Labels:
    numbers = _array(arrays, "item_numbers", bounds=(-MAX_INT64, MAX_INT64)).astype(np.int64)
    names, descriptions = tuple(header["item_names"]), tuple(header["descriptions"])
    _require((numbers[:-1] < numbers[1:]).all(), "item_numbers")
    _require(all(map(operator.lt, names, names[1:])), "item_names")
    _require(len(descriptions) in (0, len(numbers) + len(names)), "descriptions")
    aliases = {int(number): name for number, name in header["aliases"].items()}
    return Labels(numbers, names, descriptions, aliases)


def _sequences(arrays: Arrays, n_items: int) -> Sequences:
    items = _array(arrays, "items", bounds=(0, n_items - 1))
    n_cells = len(items)
    _require(0 < n_cells <= MAX_Q_ITEMS and n_items <= n_cells, "items")
    lengths = _array(arrays, "lengths", bounds=(1, n_cells))
    _require(len(lengths) <= n_cells and (starts := offsets(lengths))[-1] == n_cells, "lengths")
    bits = _array(arrays, "joins", (n_cells + 7) // 8, bounds=(0, 255)).astype(np.uint8)
    joins = np.unpackbits(bits, count=n_cells).view(bool)
    _require(not joins[starts[:-1]].any(), "joins")
    _require(not (joins[1:] & (items[1:] <= items[:-1])).any(), "items")
    utilities = _array(arrays, "utilities", n_cells)
    if utilities.itemsize > 4:  # no sum of MAX_Q_ITEMS smaller ones can pass 64 bits
        try:
            Amounts(utilities).settled([])
        except TooLargeError:
            raise DamageError("its utilities pass the 64-bit limit") from None
    return Sequences(items.astype(np.int32), utilities.astype(np.int64), joins, starts)


def _timeline(header: Mapping[str, Any], arrays: Arrays, sequences: Sequences) -> Timeline:
    kind, form, scale = (header[f"time_{name}"] for name in ("kind", "form", "scale"))
    if kind in ("positions", "lost"):
        return Timeline(kind)
    firsts = np.flatnonzero(~sequences.joins)
    bounds = (-MAX_INT64, MAX_INT64)
    if kind == "dates":
        _require(scale in (0, 3, 6, 9), "time_scale")
    times = _array(arrays, "timestamps", len(firsts), bounds=bounds).astype(np.int64)
    _require(int(times.max()) - int(times.min()) <= MAX_INT64, "timestamps")
    is_later = np.append(True, times[1:] > times[:-1])
    is_later[np.searchsorted(firsts, sequences.starts[:-1])] = True
    _require(is_later.all(), "timestamps")
    zones = _array(arrays, "zones", 0, len(firsts) * (kind == "dates"), bounds=(-5 * DAY, 5 * DAY))
    if len(zones):  # the times on the local clocks must fit as well
        reach = int(times.max(initial=0)) - int(times.min(initial=0))
        shift = int(zones.max(initial=0)) - int(zones.min(initial=0))
        _require(reach + shift * 10**scale <= MAX_INT64, "timestamps")
    sizes = np.diff(firsts, append=len(sequences.items))
    zones = zones.astype(np.int32).repeat(sizes if len(zones) else 0)
    return Timeline(kind, times.repeat(sizes), scale, form, zones)


def _ids(header: Mapping[str, Any], arrays: Arrays, n_sequences: int) -> NDArray[Any]:
    if not (names := header["sequence_names"]):
        return _array(arrays, "sequence_numbers", n_sequences).astype(np.int64)
    _require(len(names) == n_sequences, "sequence_names")
    return np.array(names, object)


def _people(arrays: Arrays, n_sequences: int) -> Int32s | None:
    people = _array(arrays, "people", 0, n_sequences, bounds=(0, n_sequences)).astype(np.int32)
    if not len(people):
        return None
    steps = np.diff(people)
    _require(people[0] == 0 and ((steps == 0) | (steps == 1)).all(), "people")
    return people


def _segments(header: Mapping[str, Any], arrays: Arrays, sequences: Sequences) -> Segments | None:
    if header.get("segment_column") is None:
        return None
    names, n_visits = tuple(header["segment_names"]), int((~sequences.joins).sum())
    _require(len(set(names)) == len(names) <= n_visits, "segment_names")
    codes = _array(arrays, "segments", n_visits, bounds=(NO_SEGMENT, len(names) - 1))
    return Segments(header["segment_column"], names, codes.astype(np.int32))


def open_saved(name: str, data: bytes) -> Store:
    try:
        header, arrays = unpack(name, data)
        for field, test in _FIELDS.items():
            _require(test(header.get(field)), field)
        labels = _labels(header, arrays)
        sequences = _sequences(arrays, len(labels))
        store = Store(
            sequences,
            labels,
            header["utility_scale"],
            _ids(header, arrays, len(sequences)),
            _timeline(header, arrays, sequences),
            _people(arrays, len(sequences)),
            _segments(header, arrays, sequences),
            header["guests"],
        )
        _require(store.n_guests <= store.person_of_each()[-1] + 1, "guests")
    except DamageError as error:
        raise InputError(
            f"{name} is a damaged saved database: {error}. Copy it again, or save it again from "
            "its source"
        ) from None
    kept = {name: _as_tuples(header[name]) for name in KEPT_OF_ORIGIN}
    store.origin = Origin(saved_with=tuple(header["options"]), **kept)
    return store
