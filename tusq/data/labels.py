"""The labels of a database's items, and how they are written."""

import json
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from tusq.data.arrays import Int64s
from tusq.data.limits import MAX_INT64
from tusq.errors import shown

Label = int | str

# Control characters, line separators, text-direction overrides, lone surrogates, and the two
# characters that XML forbids.
_UNSAFE = "\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
# What would not read back in arrow notation: separators, or the look of another notation.
_NEEDS_QUOTES = rf'[{_UNSAFE}+\u2192]|->|^[\s"<]|\s$|^$|^[-\d]+\s[-\d\s]*$'
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")

N_COMPARED = 20_000  # labels searched for near spellings


def printable(text: str) -> str:
    """The text with anything that could steer a terminal written as an escape."""
    return re.sub(f"[{_UNSAFE}]", lambda match: json.dumps(match[0])[1:-1], text)


def quoted(text: str) -> str:
    return printable(json.dumps(text, ensure_ascii=False))


def written(label: Label) -> str:
    """A label as arrow notation writes it."""
    return (
        quoted(label) if isinstance(label, str) and re.search(_NEEDS_QUOTES, label) else str(label)
    )


def as_label(value: object) -> Label | None:
    """The value as a plain int or str, or None if it cannot be an item."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value) if abs(int(value)) <= MAX_INT64 else None
    return None


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def _by_folded(texts: Iterable[str], first_item: int) -> dict[str, list[int]]:
    items: dict[str, list[int]] = {}
    for item, text in enumerate(texts, first_item):
        items.setdefault(_folded(text), []).append(item)
    return items


@dataclass(frozen=True, eq=False)
class Labels:
    """Item i is the i-th label: first the integers, then the strings, each in rising order."""

    numbers: Int64s = field(default_factory=lambda: np.empty(0, np.int64))
    names: tuple[str, ...] = ()
    descriptions: tuple[str, ...] = ()  # one an item, or none at all
    aliases: dict[int, str] = field(default_factory=dict)  # the numbers that a file gave to names

    @classmethod
    def of(cls, labels: Iterable[Label]) -> "Labels":
        distinct = set(labels)
        numbers = sorted(label for label in distinct if isinstance(label, int))
        names = sorted(label for label in distinct if isinstance(label, str))
        return cls(np.array(numbers, np.int64), tuple(names))

    def __len__(self) -> int:
        return len(self.numbers) + len(self.names)

    def __getitem__(self, item: int) -> Label:
        n_numbers = len(self.numbers)
        return int(self.numbers[item]) if item < n_numbers else self.names[item - n_numbers]

    @cached_property
    def all(self) -> tuple[Label, ...]:
        return (*self.numbers.tolist(), *self.names)

    def take(self, items: Int64s) -> "Labels":
        """The labels of some items, given in rising order."""
        n_numbers = len(self.numbers)
        split = int(np.searchsorted(items, n_numbers))
        return Labels(
            self.numbers[items[:split]],
            tuple(self.names[item - n_numbers] for item in items[split:].tolist()),
            tuple(self.descriptions[item] for item in items.tolist()) if self.descriptions else (),
            self.aliases,
        )

    def find(self, label: Label) -> int | None:
        """The item with exactly this label."""
        if isinstance(label, int):
            index = int(np.searchsorted(self.numbers, label)) if abs(label) <= MAX_INT64 else 0
            return index if index < len(self.numbers) and self[index] == label else None
        index = bisect_left(self.names, label)
        found = index < len(self.names) and self.names[index] == label
        return len(self.numbers) + index if found else None

    def find_like(self, label: Label) -> int | None:
        """The item with this label, or else one that is written the same way."""
        spellings: list[Label] = [label, unicodedata.normalize("NFC", str(label))]
        if INTEGER.fullmatch(str(label)):
            spellings += [int(label), self.aliases.get(int(label), label)]
        return next((item for item in map(self.find, spellings) if item is not None), None)

    def find_described(self, text: str) -> list[int]:
        """The items with this whole description. Case, and then spacing, count only if they can."""
        wanted = _folded(text)
        items = self._by_description.get(wanted, []) if wanted else []
        for spelling in (str, str.casefold):
            if same := [i for i in items if spelling(self.descriptions[i]) == spelling(text)]:
                return same
        return items

    @cached_property
    def _by_description(self) -> dict[str, list[int]]:
        return _by_folded(self.descriptions, 0)

    def find_in_any_case(self, text: str) -> list[int]:
        """The items with this label, but for letter case and spacing."""
        return self._by_folded_name.get(_folded(text), [])

    @cached_property
    def _by_folded_name(self) -> dict[str, list[int]]:
        return _by_folded(self.names, len(self.numbers))

    def find_all(self, label: Label) -> list[int]:
        """The item with this label, or the items with this description.

        A label in another letter case serves too, if only one matches.
        """
        if (item := self.find_like(label)) is not None:
            return [item]
        described = self.find_described(str(label))
        if len(described) != 1 and len(alike := self.find_in_any_case(str(label))) == 1:
            return alike
        return described

    def why_not_found(self, label: Label) -> str:
        near = self.find_in_any_case(str(label))[:8] or self.near(label)
        if near:
            advice = f"Did you mean {' or '.join(map(self.described, near))}?"
        else:
            examples = ", ".join(map(self.written, range(min(3, len(self)))))
            advice = f"Its items look like {examples}; `tusq info` lists those worth targeting"
        return f"the database has no item {shown(label)}. {advice}"

    def written(self, item: int) -> str:
        label = self[item]
        # Quotes tell "1" from 1, where a database has both.
        if (
            isinstance(label, str)
            and INTEGER.fullmatch(label)
            and self.find(int(label)) is not None
        ):
            return quoted(label)
        return written(label)

    def description(self, item: int) -> str:
        return printable(self.descriptions[item]) if self.descriptions else ""

    def name(self, item: int) -> str:
        """Its description, or else its label, as arrow notation writes it."""
        return written(self.descriptions[item]) if self.description(item) else self.written(item)

    def described(self, item: int) -> str:
        description = self.description(item)
        return f"{self.written(item)} ({description})" if description else self.written(item)

    def near(self, label: Label) -> list[int]:
        """A few items whose label or description is spelled like this."""
        import difflib

        text = str(label).casefold()
        if isinstance(label, int) and abs(label) <= MAX_INT64:
            middle = int(np.searchsorted(self.numbers, label))
        else:
            middle = len(self.numbers) + bisect_left(self.names, str(label))
        start = max(0, min(middle - N_COMPARED // 2, len(self) - N_COMPARED))
        items = range(start, min(len(self), start + N_COMPARED))
        spellings = {str(self[item]).casefold(): item for item in items}
        found = [spellings[close] for close in difflib.get_close_matches(text[:200], spellings)]
        return list(dict.fromkeys([*self._containing(text)[:4], *found]))[:4]

    def _containing(self, text: str) -> list[int]:
        """The items whose label or description has this text: first as a word, then as a start."""
        if len(text) < 3:
            return []
        word, ranked = re.compile(rf"\b{re.escape(text)}(\w*)"), []
        for item, name in chain(enumerate(map(str, self.all)), enumerate(self.descriptions)):
            if text in (folded := name.casefold()):
                match = word.search(folded)
                ranked.append((not match, len(match[1]) if match else 0, len(name), item))
        return [item for *_, item in sorted(ranked)]
