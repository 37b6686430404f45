"""The paper's two upper bounds on the utility of a pattern's descendants: SRU and TDU."""

from tusq.engine.chain import TargetedChain, TargetedList


def sru(targeted: TargetedList) -> int:
    """The suffix remain utility of a pattern in one sequence (Definition 16, Theorem 1).

    A descendant that contains the target starts with an instance at a promising position, and
    takes the remainder from that position's rest sequence, which cannot be empty. Or it is absent
    from the sequence, and gets 0 even where the pattern makes a loss.
    """
    return max([0, *(utility + rest for _, utility, rest in targeted.elements if rest is not None)])


def tdu(prefix_srus: dict[int, int], extension: TargetedChain) -> int:
    """The terminated descendants utility of an extension (Definition 17, Theorem 2).

    It and its descendants all descend from the prefix, so in each sequence where the extension is
    promising they are worth at most the prefix's SRU there.
    """
    return sum(prefix_srus[sid] for sid in {targeted.sid for targeted in extension.lists})
