"""Generated databases and queries."""

import random

from hypothesis import strategies as st

import exhaustive
import tusq

ALGORITHMS = ["auto", "tusq", "tusq-no-sru", "tusq-no-tdu", "hus-utq"]

# Ties, free items, a long tail, totals past 32 bits, and sequences past 32 bits.
UTILITIES = [[1], [0, 0, 1], range(10), [0, 1, 2, 5, 40], [0, 1, 2**27], [0, 3, 2**31, 2**55]]


def random_sequences(chance, n_sequences, n_q_items, n_items, widest, utilities):
    sequences = []
    for _ in range(n_sequences):
        sequence, left = [], chance.randint(1, n_q_items)
        while left:
            items = chance.sample(range(n_items), min(chance.randint(1, widest), left, n_items))
            sequence.append({item: chance.choice(utilities) for item in items})
            left -= len(items)
        sequences.append(sequence)
    return sequences


def random_target(chance, data):
    """Mostly part of a sequence, so that it occurs; sometimes reversed, or none at all."""
    sequence = chance.choice(data)
    places = chance.sample(
        range(len(sequence)), min(chance.choice([0, 1, 1, 2, 2, 3]), len(sequence))
    )
    target = [
        chance.sample(sorted(sequence[place]), chance.randint(1, len(sequence[place])))
        for place in sorted(places, reverse=chance.random() < 0.1)
    ]
    return target or None


@st.composite
def small_queries(draw, *, with_limits):
    """``(data, target, options)``, small enough to enumerate."""
    chance = random.Random(draw(st.integers(0, 2**32)))
    data = random_sequences(
        chance,
        n_sequences=draw(st.integers(1, 6)),
        n_q_items=chance.choice([4, 7, 9, 10]),
        n_items=chance.choice([1, 2, 3, 3, 4, 6]),
        widest=chance.choice([1, 1, 2, 3]),
        utilities=draw(st.sampled_from(UTILITIES)),
    )
    target = random_target(chance, data)
    options = {}
    if with_limits:
        for name, values in (
            ("top_k", [1, 2, 3, 7, 20]),
            ("max_length", range(1, 8)),
            ("min_support", [2, 3]),
        ):
            if chance.random() < 0.55:
                options[name] = chance.choice(values)
    if "top_k" not in options or chance.random() < 0.3:
        # A threshold that some pattern meets exactly is where an inexact bound shows.
        answers = exhaustive.mine(data, target, **options)
        if answers and chance.random() < 0.7:
            options["min_utility"] = answers[int(len(answers) * chance.random() ** 3)][1]
        else:
            options["min_ratio"] = chance.choice([0.01, 0.1, 0.25, 0.28, 0.5, 1])
    return data, target, options


def busy_database(seed=1, *, n_sequences=150, n_q_items=30, n_items=9, widest=2, unit=1):
    """Large enough that its searches are shared between threads and jobs."""
    utilities = [unit * utility for utility in range(10)]
    data = random_sequences(random.Random(seed), n_sequences, n_q_items, n_items, widest, utilities)
    return tusq.Database.from_sequences(data)
