"""Following a pattern through the target: Pre, Suf and promising extension positions."""

from typing import NamedTuple

from tusq.data.arrays import ITEM_MASK, JOIN, Tokens
from tusq.engine.qmatrix import Position


class TargetMatch(NamedTuple):
    """How far a pattern s has come through the target T."""

    length: int = 0  # of s
    n_matched: int = 0  # the paper's Prel, the length of Pre(T, s)
    fallback: int = 0  # what n_matched becomes when the last itemset of s is closed
    is_sealed: bool = False  # that itemset has completed one of the target's

    def pre(self, target: Tokens) -> Tokens:
        """Pre(T, s): the longest prefix of T that s contains and can still build on."""
        return target[: self.n_matched]

    def suf(self, target: Tokens) -> Tokens:
        """Suf(T, s): the rest of T."""
        return target[self.n_matched :]

    def advanced(self, token: int, target: Tokens) -> "TargetMatch":
        """The match after one more token."""
        length, n_matched, fallback, is_sealed = self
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
        return TargetMatch(length + 1, n_matched, fallback, is_sealed)

    def is_promising(self, position: Position, joins: bool, li_row: list[Position]) -> bool:
        """Whether the target can still be completed after an extension of s at this position.

        It can exactly when the position is not past the last instance of the next item owed.
        """
        if joins and self.is_sealed:
            return True
        owed = self.n_matched if joins else self.fallback
        return owed == len(li_row) or position <= li_row[owed]
