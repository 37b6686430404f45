"""Reading a target: nested lists, a Pattern, or text in arrow, paper or SPMF notation."""

import json
import re
import shlex
from collections.abc import Iterable, Mapping, Set

from tusq.data.arrays import Tokens, to_tokens
from tusq.data.labels import INTEGER, Label, Labels, as_label, printable
from tusq.errors import InputError, shown
from tusq.io.base.options import group_text
from tusq.pattern import Pattern

Target = str | int | Pattern | Iterable[Iterable[Label]] | None

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_ARROW_ITEM = re.compile(
    rf"\s*+(?:({_QUOTED})\s*+|((?:(?!->)[^+\u2192])*+))(->|\u2192|\+|\Z)", re.S
)
_PAPER_ITEM = re.compile(rf'({_QUOTED})|([^\s,{{}}"]+)', re.S)
_PAPER_ITEMSET = re.compile(rf'[\s,]*+\{{((?:{_QUOTED}|[^{{}}"])*+)\}}[\s,]*+', re.S)
_SPMF = re.compile(r"-?[0-9]++(?:\s++-?[0-9]++)++")

N_LISTED = 8  # of the items that share a description

_EXAMPLES = "Write it like 'a -> c + e', '<{a}, {c e}>' or, for numbered items, '8 -1 9'"


def _malformed(text: str, cause: str) -> InputError:
    return InputError(f"cannot read the pattern {shown(text)}: {cause}. {_EXAMPLES}")


def _label(text: str, in_quotes: str | None, bare: str | None) -> Label:
    if in_quotes:
        try:
            return str(json.loads(in_quotes, strict=False))
        except ValueError:
            return in_quotes[1:-1]  # a backslash that starts no escape stands for itself
    bare = (bare or "").strip()
    if not bare:
        raise _malformed(text, "an item is missing")
    if bare.startswith('"'):
        raise _malformed(text, "a quoted item must end at its closing quote")
    return int(bare) if INTEGER.fullmatch(bare) else bare


def _parse_arrows(text: str) -> list[list[Label]]:
    itemsets: list[list[Label]] = [[]]
    for match in _ARROW_ITEM.finditer(text):
        itemsets[-1].append(_label(text, match[1], match[2]))
        if not match[3]:
            break
        if match[3] != "+":
            itemsets.append([])
    return itemsets


def _parse_paper(text: str) -> list[list[Label]]:
    itemsets = []
    position, end = 1, len(text) - 1
    if not text.endswith(">"):
        raise _malformed(text, "the closing > is missing")
    while position < end:
        match = _PAPER_ITEMSET.match(text, position, end)
        if not match:
            raise _malformed(text, "each itemset must stand in braces")
        itemsets.append([_label(text, *item) for item in _PAPER_ITEM.findall(match[1])])
        position = match.end()
    return itemsets


def _parse_spmf(text: str) -> list[list[Label]]:
    words = text.split()
    for closer in ("-2", "-1"):
        if words[-1] == closer:
            words.pop()
            if not words:
                return []
    itemsets: list[list[Label]] = [[]]
    for word in words:
        if word == "-1":
            itemsets.append([])
        elif word.startswith("-"):
            raise _malformed(text, f"{word} cannot stand there")
        else:
            itemsets[-1].append(_label(text, None, word))
    return itemsets


def parse(text: str) -> list[list[Label]]:
    text = text.strip()
    if not text:
        return []
    if re.match(r"<\s*[{>]", text):
        return _parse_paper(text)
    return _parse_spmf(text) if _SPMF.fullmatch(text) else _parse_arrows(text)


def _from_lists(target: object) -> list[list[Label]]:
    if not isinstance(target, Iterable) or isinstance(target, bytes | Set | Mapping):
        raise InputError(
            f"a pattern must be text, a list of lists or a Pattern, not {shown(target)}"
        )
    itemsets: list[list[Label]] = []
    for itemset in target:
        if not isinstance(itemset, Iterable) or isinstance(itemset, str | bytes):
            raise InputError(
                f"each itemset of a pattern must be a list, not {shown(itemset)}. Write "
                '[["a"], ["b"]] for a and then b, or [["a", "b"]] for both together'
            )
        itemsets.append([])
        for value in itemset:
            label = as_label(value)
            if label is None:
                raise InputError(
                    f"an item must be a 64-bit integer or a string, not {shown(value)}"
                )
            itemsets[-1].append(label)
    return itemsets


def look_up(label: Label, labels: Labels) -> int | None:
    """The item with this label, or else the only one with this description."""
    items = labels.find_all(label)
    if len(items) > 1:
        listed = [*map(labels.written, items[:N_LISTED]), *["..."] * (len(items) > N_LISTED)]
        flag = shlex.quote(printable(group_text(str(label), label)))
        raise InputError(
            f"{len(items):,} items have the description {shown(label)}. To make one item of them, "
            f"read the data with --group {flag} (group={ {str(label): [label]}!r}). "
            f"Or name one by its label: {', '.join(listed)}"
        )
    return items[0] if items else None


def find_item(label: Label, labels: Labels) -> int:
    """As `look_up`, but an item that is not there is an error."""
    if (item := look_up(label, labels)) is None:
        raise InputError(labels.why_not_found(label))
    return item


def typed_itemsets(target: Target, labels: Labels) -> list[list[Label]]:
    """A pattern's items as they were typed. They need not be in the data."""
    whole = as_label(target)
    if isinstance(whole, int):
        itemsets: list[list[Label]] = [[whole]]
    elif isinstance(target, str):
        itemsets = _read_text(target, labels)
    else:
        itemsets = _from_lists(target.itemsets if isinstance(target, Pattern) else target)
    if not itemsets or not all(itemsets):
        raise InputError(
            f"the pattern {shown(target)} is empty or has an empty itemset. "
            "To find all high-utility patterns, leave the target out"
        )
    return itemsets


def resolve(target: Target, labels: Labels) -> Tokens:
    """The target's tokens. None gives no tokens, which asks for all patterns."""
    if target is None:
        return ()
    itemsets = typed_itemsets(target, labels)
    return to_tokens([find_item(label, labels) for label in itemset] for itemset in itemsets)


def _read_text(text: str, labels: Labels) -> list[list[Label]]:
    """One whole label or description needs no quotes, unless it also reads as known labels."""

    def is_one_item() -> bool:
        if not text or labels.find(text) is not None:
            return bool(text)
        return bool(labels.find_described(text)) or len(labels.find_in_any_case(text)) == 1

    try:
        itemsets = parse(text)
    except InputError:
        if is_one_item():
            return [[text]]
        raise
    is_known = all(labels.find_like(label) is not None for each in itemsets for label in each)
    return [[text]] if not is_known and is_one_item() else itemsets
