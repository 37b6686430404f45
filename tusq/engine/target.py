"""Following a pattern through the target: Pre and Suf, and promising extension positions."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from tusq.data.arrays import ITEM_MASK, JOIN, Tokens
from tusq.measure.insertion_positions import Side

if TYPE_CHECKING:  # the compiled backend imports this module, and has no use for that one
    from tusq.engine.qmatrix import Position


@lru_cache(maxsize=8)
def borders(target: Tokens) -> list[int]:
    """For each n, the most tokens, short of n, with which ``target[:n]`` both starts and ends."""
    found = [0, 0]
    for token in target[1:]:
        border = found[-1]
        while border and target[border] != token:
            border = found[border]
        found.append(border + (target[border] == token))
    return found


class TargetMatch(NamedTuple):
    """How far a pattern s has come through the target T, and through its part if it has one."""

    length: int = 0  # of s
    n_matched: int = 0  # the paper's Prel, the length of Pre(T, s)
    fallback: int = 0  # what n_matched becomes when the last itemset of s is closed
    is_sealed: bool = False  # that itemset has completed one of the target's
    ends_with_target: bool = False  # only kept under side="before"
    owed: int | None = None  # the part's item, while s lacks it

    def n_found(self, target: Tokens) -> int:
        """How many of the target's items s has, where its side needs them."""
        return len(target) if self.ends_with_target else self.n_matched

    def pre(self, target: Tokens) -> Tokens:
        """Pre(T, s): the longest prefix of T that s has and can build on (Definition 14)."""
        return target[: self.n_matched]

    def suf(self, target: Tokens) -> Tokens:
        """Suf(T, s): the rest of T (Definition 13)."""
        return target[self.n_matched :]

    def advanced(self, token: int, target: Tokens, side: Side | None = None) -> "TargetMatch":
        """The match after one more token."""
        owed = None if self.owed == token & ITEM_MASK else self.owed
        if side == "before":
            return self._advanced_to_end(token, target)._replace(owed=owed)
        length, n_matched, fallback, is_sealed, *_ = self
        if not token & JOIN:
            n_matched, is_sealed = fallback, False
        # One itemset of s matches at most one of T.
        if not is_sealed and n_matched < len(target):
            item, wanted = token & ITEM_MASK, target[n_matched] & ITEM_MASK
            if item > wanted:  # items rise within an itemset, so the wanted one has been skipped
                n_matched = fallback
            elif item == wanted:
                n_matched += 1
                if n_matched == len(target) or not target[n_matched] & JOIN:
                    fallback, is_sealed = n_matched, True
        return TargetMatch(length + 1, n_matched, fallback, is_sealed, owed=owed)

    def _advanced_to_end(self, token: int, target: Tokens) -> "TargetMatch":
        """Pre(T, s) is here the longest proper prefix of T that ends s, and is not all of s."""
        n_matched = self.n_matched
        while n_matched and target[n_matched] != token:
            n_matched = borders(target)[n_matched]
        n_matched += self.length > 0 and target[n_matched] == token
        is_whole = n_matched == len(target)
        if is_whole:
            n_matched = borders(target)[n_matched]
        return TargetMatch(self.length + 1, n_matched, n_matched, ends_with_target=is_whole)

    def keeps_side(self, token: int, target: Tokens, side: Side | None) -> bool:
        """Whether s can still be on that side of T after this token."""
        joins, unmatched = bool(token & JOIN), self.suf(target)
        if side == "after":
            return token == unmatched[0] if unmatched else self.length > len(target) or not joins
        if side != "with" or (joins and self.is_sealed):
            return True
        # Each itemset must hold its own one of T before the next starts.
        may_start = self.length == 0 or (self.is_sealed and bool(unmatched))
        return (joins or may_start) and token & ITEM_MASK <= unmatched[0] & ITEM_MASK

    def is_promising(self, position: "Position", joins: bool, li_row: list["Position"]) -> bool:
        """Whether an extension of s here is at a promising extension position (Definition 15).

        The target can still be completed exactly when the position is not past the last instance of
        the next unmatched item.
        """
        if joins and self.is_sealed:
            return True
        unmatched = self.n_matched if joins else self.fallback
        return unmatched == len(li_row) or position <= li_row[unmatched]
