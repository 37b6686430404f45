"""Turning many patterns into text at once."""

from collections.abc import Callable, Iterator
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

from tusq.data.arrays import (
    ITEM_MASK,
    JOIN,
    Int64s,
    Patterns,
    Tokens,
    offsets,
    renumber,
    to_itemsets,
)
from tusq.data.labels import Labels, printable

BATCH_TOKENS = 1 << 16
# In a view for people, a pattern of more than MAX_WHOLE items is shortened to N_KEPT.
MAX_WHOLE = 20
N_KEPT = 10


def batches(patterns: Patterns) -> Iterator[Patterns]:
    """The patterns in packed runs, small enough to stay in the cache and to let Ctrl-C in."""
    token_offsets = offsets(patterns.lengths)
    start = 0
    while start < len(patterns):
        end = int(np.searchsorted(token_offsets, token_offsets[start] + BATCH_TOKENS))
        yield patterns.take(slice(start, end)).repacked()
        start = end


def spell(
    batch: Patterns,
    word: Callable[[int], str],
    then: str = " -> ",
    together: str = " + ",
    opening: str = "",
    closing: str = "",
) -> list[str]:
    """Each pattern of a batch as text. `word` writes an item, and never a line feed."""
    used, ranks = renumber(batch.tokens & ITEM_MASK)
    words = [word(item) for item in used.tolist()]
    leads = then, together, f"{closing}\n{opening}"
    pieces = np.array([lead + each for lead in leads for each in words], object)
    separators = batch.tokens // JOIN
    separators[batch.starts] = 2
    text = "".join(pieces.take(separators * len(words) + ranks).tolist()) + closing
    return text.split("\n")[1:]


class Piece(NamedTuple):
    """An item of a pattern as people see it, or a run of items that is left out."""

    lead: str  # "", "+" or "->"
    item: int
    is_target: bool  # it is in the marked instance of the target
    n_hidden: int = 0


def pieces_of(pattern: Tokens, target: Tokens, side: str | None = None) -> list[Piece]:
    """A long pattern keeps the target's items, and the first of the others.

    The target's first instance is marked, or its last if the others were asked to come before it.
    """
    unmatched = to_itemsets(target)[::-1]
    n_spare = len(pattern) if len(pattern) <= MAX_WHOLE else max(N_KEPT - len(target), 0)
    pieces: list[Piece] = []
    itemsets = to_itemsets(pattern)
    first = len(itemsets) - len(unmatched) if side == "before" else 0
    for index, itemset in enumerate(itemsets):
        is_match = unmatched and index >= first and set(unmatched[-1]) <= set(itemset)
        matched = set(unmatched.pop() if is_match else ())
        for position, item in enumerate(itemset):
            lead = "+" if position else "->" if pieces else ""
            if item in matched or n_spare:
                n_spare -= item not in matched
                pieces.append(Piece(lead, item, item in matched))
            elif pieces and pieces[-1].n_hidden:
                pieces[-1] = pieces[-1]._replace(n_hidden=pieces[-1].n_hidden + 1)
            else:
                pieces.append(Piece(lead, item, False, 1))
    return pieces


def marked(
    pattern: Tokens, target: Tokens, word: Callable[[int], str], mark: str, side: str | None = None
) -> list[str]:
    """Arrow notation, a text per piece. The target goes in the `mark` format."""
    texts = []
    for lead, item, is_target, n_hidden in pieces_of(pattern, target, side):
        text = f"... {n_hidden:,} more ..." if n_hidden else word(item)
        text = mark.format(text) if is_target else text
        texts.append(f"{lead} {text}" if lead else text)
    return texts


class Word(NamedTuple):
    """A piece of a pattern, as a page or a notebook shows it."""

    name: str
    lead: str = ""
    code: str = ""  # the label, where the name is a description
    is_target: bool = False


def words_of(
    pattern: Tokens, target: Tokens, labels: Labels, side: str | None = None
) -> list[Word]:
    words = []
    for lead, item, is_target, n_hidden in pieces_of(pattern, target, side):
        name = f"\u2026 {n_hidden:,} more \u2026" if n_hidden else labels.name(item)
        code = labels.written(item) if labels.description(item) and not n_hidden else ""
        words.append(Word(name, lead, code, is_target))
    return words


def cut(text: str, n_letters: int) -> str:
    return text if len(text) <= n_letters else f"{text[: n_letters - 1].rstrip()}\u2026"


def title_of(pattern: Tokens, labels: Labels) -> str:
    """A pattern on one line, with its items' descriptions."""
    return " ".join(marked(pattern, pattern, labels.described, "{}"))


def wrapped(pieces: list[str], width: int) -> list[str]:
    """A pattern's pieces as lines, broken wherever one would pass the width."""
    lines = pieces[:1]
    for piece in pieces[1:]:
        if len(lines[-1]) + 1 + len(piece) <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(f"  {piece}")
    return lines


def share_text(utility: int, total: int) -> str:
    """A total of 0 or less has no shares: a gain would look like a loss."""
    if total <= 0:
        return "n/a"
    share = utility / total
    if 0 < abs(share) < 0.00005:
        return "<0.01%" if share > 0 else ">-0.01%"
    return f"{share:.2%}"


def money_text(amount: float, scale: int, currency: str = "", n_places: int | None = None) -> str:
    """A scaled amount for a page: to 2 places at most, unless that would hide a small one."""
    number = Decimal(abs(amount)).scaleb(-scale, Context(prec=60))
    if scale > 2 and 0 < number < 1:
        text = f"{number.normalize(Context(prec=3)):f}"
    else:
        text = f"{number:,.{2 * bool(scale) if n_places is None else n_places}f}"
    minus = "-" if amount < 0 and text.strip("0.") else ""
    # A code such as EUR stands apart, by a space that does not break.
    return minus + printable(currency) + "\u00a0" * currency[-1:].isalpha() + text


def decimals_needed(utilities: Int64s, scale: int) -> int:
    """The fewest decimal places that write all the utilities exactly."""
    n_zeros = 0
    while n_zeros < min(scale, 18) and not (utilities % 10 ** (n_zeros + 1)).any():
        n_zeros += 1
    return scale - n_zeros


def aligned_text(utility: int, scale: int, n_places: int) -> str:
    """The exact decimal with a fixed number of places, so that a column lines up."""
    whole, part = divmod(abs(utility), 10**scale)
    text = f"{whole}.{part:0{scale}d}"[: n_places - scale or None] if n_places else str(whole)
    return f"-{text}" if utility < 0 else text
