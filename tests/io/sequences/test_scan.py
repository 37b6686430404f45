"""Fuzzing the compiled scanner against the Python one."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tusq.io.sequences import scan as reference

NUMBERS = [
    "0",
    "7",
    "42",
    "007",
    "2.50",
    "1.",
    "0.000",
    "-3",
    "-0.0",
    "1e3",
    "9" * 18,
    str(2**63 - 1),
]
NUMBERS += [str(2**63), "9" * 20, "0." + "3" * 18, "0." + "3" * 19, "9" * 17 + ".5"]
NOISE = [*"-12[]. \t\n\0#%@()x:\x0b", "-1", "-2", " -2 ", "SUtility:", " NSUtility:", "\xe9", ""]


def random_text(chance):
    def number():
        return chance.choice(NUMBERS if chance.random() < 0.15 else NUMBERS[:3])

    def line():
        words = [
            chance.choice([f"{number()}[{number()}]", "-1", "5"])
            for _ in range(chance.randrange(5))
        ]
        totals = [f"{chance.choice('SN')}SUtility:{number()}".replace("SS", "S") for _ in "ab"]
        return " ".join([*words, "-2", *totals[: chance.randrange(3)]])

    text = "\n".join(line() for _ in range(chance.randrange(4)))
    for _ in range(chance.choice([0, 0, 1, 1, 3])):
        at = chance.randint(0, len(text))
        text = text[:at] + chance.choice(NOISE) + text[at + chance.randrange(3) :]
    return text.encode()


def outcome(scan, text):
    try:
        return [np.asarray(column).tolist() for column in scan(text, 10)]
    except reference.LineError as error:
        return error.line, str(error)


@pytest.fixture(scope="module")
def fast(compiled):
    from tusq.io.sequences import _scan

    return _scan


@given(seed=st.integers(0, 2**32))
def test_both_scanners_agree_on_damaged_text(seed, fast):
    chance = random.Random(seed)
    for _ in range(50):
        text = random_text(chance)
        assert outcome(fast.scan, text) == outcome(reference.scan, text), text


@given(text=st.binary(max_size=40))
def test_both_scanners_agree_on_any_bytes(text, fast):
    assert outcome(fast.scan, text) == outcome(reference.scan, text)


@pytest.mark.parametrize(
    "text",
    [
        b"# x\n 1[2.50] 3[-1] -1\t0[7] -2  NSUtility:9.5 SUtility:8.5 \n\n",
        b"1 " * 999 + b"-2",
        b"-2\n" * 999,
    ],
)
def test_the_compiled_scanner_reads_ordinary_and_densest_text_itself(text, fast, monkeypatch):
    expected = outcome(reference.scan, text)
    monkeypatch.delattr(reference, "scan")
    assert outcome(fast.scan, text) == expected
