"""A miner written from the definitions alone. It shares nothing with tusq."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product


def contains(pattern, target):
    """Whether the target is a subsequence of the pattern."""
    return any(
        all(
            set(wanted) <= set(pattern[place]) for wanted, place in zip(target, places, strict=True)
        )
        for places in combinations(range(len(pattern)), len(target))
    )


def subsets(itemset):
    items = sorted(itemset)
    return [chosen for size in range(len(items) + 1) for chosen in combinations(items, size)]


def best_utilities(sequence):
    """Every pattern of a sequence, with the utility of its best instance."""
    best = {}
    for choice in product(*map(subsets, sequence)):
        pattern = tuple(chosen for chosen in choice if chosen)
        utility = sum(sequence[i][item] for i, chosen in enumerate(choice) for item in chosen)
        if pattern:
            best[pattern] = max(utility, best.get(pattern, 0))
    return best


def mine(data, target, *, min_ratio=0, min_utility=0, top_k=None, max_length=None, min_support=1):
    """``(itemsets, utility, support)`` of each answer, in result order."""
    target = target or []
    holding = [sequence for sequence in data if contains(sequence, target)]
    total = sum(sum(itemset.values()) for sequence in holding for itemset in sequence)
    threshold = max(Fraction(str(min_ratio)) * total, min_utility)
    utilities, supports = Counter(), Counter()
    for sequence in data:
        for pattern, utility in best_utilities(sequence).items():
            utilities[pattern] += utility
            supports[pattern] += 1
    answers = [
        (pattern, utility, supports[pattern])
        for pattern, utility in utilities.items()
        if utility > 0
        and utility >= threshold
        and supports[pattern] >= min_support
        and (max_length is None or sum(map(len, pattern)) <= max_length)
        and contains(pattern, target)
    ]
    answers.sort(key=lambda answer: (-answer[1], sum(map(len, answer[0])), answer[0]))
    return answers[:top_k]


def triples(result):
    return [(pattern.itemsets, pattern.utility, pattern.support) for pattern in result]
