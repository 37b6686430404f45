"""The paper's figures for its sums example. Its itemsets and sequences count from 1."""

import numpy as np
import pytest

import exhaustive
import tusq
from samples import ALGORITHMS
from tusq.data.arrays import JOIN, to_tokens
from tusq.engine import backends, chain, extensions, qmatrix
from tusq.engine.bounds import sru, tdu
from tusq.engine.records import POLICIES, Problem
from tusq.engine.target import TargetMatch


def tokens(*itemsets):
    return to_tokens(["abcdef".index(item) for item in itemset] for itemset in itemsets)


T = tokens("a", "ce", "c")


@pytest.fixture
def matrix(paper):
    d_t = paper._store.sequences.take(np.array([0, 1, 3, 4]))
    return qmatrix.QMatrices(Problem(d_t, 6, T, 7, 1, POLICIES["tusq"]), lambda: None)


def chain_of(pattern, matrix):
    found = chain.root_chain(matrix)
    for token in pattern:
        (found,) = [c for c in extensions.expand(found, matrix, 1) if c.pattern[-1] == token]
    return found


def test_the_utility_of_s1(paper):
    assert paper._store.sequences.totals()[0] == 15


def test_the_utility_of_a_then_c(paper, backend):
    (pattern,) = tusq.query(paper, "a -> c", top_k=1, max_length=2, backend=backend)
    assert pattern.utility == 26
    assert sorted(instance[:3] for instance in tusq.explain(paper, pattern)) == [
        (1, (1, 3), 6),
        (2, (1, 4), 9),
        (4, (1, 2), 5),
        (5, (1, 3), 6),
    ]


def test_the_rest_utility_of_a_then_c_in_s1(matrix):
    assert matrix.matrices[0].rest_utility[1][2] == 9


def test_dpp_keeps_four_sequences_worth_58(paper, backend):
    rows = np.arange(5, dtype=np.int32)
    kept = backends.Backend(backend).qmatrix.containing(
        paper._store.sequences, rows, T, lambda: None
    )
    assert (kept + 1).tolist() == [1, 2, 4, 5]
    stats = tusq.query(paper, "<{a},{c e},{c}>", min_ratio=0.3, backend=backend).stats
    assert (stats.sequences, stats.utility) == (4, 58)


@pytest.mark.parametrize(
    ("pattern", "pre", "suf"),
    [
        (tokens("a", "c"), tokens("a", "c"), (4 | JOIN, 2)),
        (tokens("a", "cf"), tokens("a"), tokens("ce", "c")),
        (tokens("a", "c", "d"), tokens("a"), tokens("ce", "c")),
        (tokens("ace", "c"), tokens("a", "c"), (4 | JOIN, 2)),
    ],
)
def test_pre_and_suf(pattern, pre, suf):
    matched = TargetMatch()
    for token in pattern:
        matched = matched.advanced(token, T)
    assert (matched.pre(T), matched.suf(T)) == (pre, suf)


def test_the_promising_extension_positions_of_a_then_c_in_s1(matrix):
    in_s1 = chain_of(tokens("a", "c"), matrix).lists[0]
    assert [(element.tid + 1, element.rest_utility) for element in in_s1.elements] == [(2, 9)]


def test_the_li_table(matrix):
    per_itemset = [[tid + 1 for tid, _ in (row[0], row[1], row[3])] for row in matrix.li_table]
    assert per_itemset == [[1, 2, 3], [1, 2, 4], [1, 3, 4], [1, 2, 3]]


def test_sru(matrix):
    found = chain_of(tokens("a", "ce"), matrix)
    assert list(map(sru, found.lists)) == [12, 15, 12, 13]


def test_tdu(matrix):
    parent = chain_of(tokens("a", "c"), matrix)
    assert tdu(parent.by_sequence(sru), chain_of(tokens("a", "cd"), matrix)) == 18


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_corrected_worked_answer(paper, algorithm, backend):
    target = [["a"], ["c", "e"], ["c"]]
    result = tusq.query(paper, target, min_ratio=0.3, algorithm=algorithm, backend=backend)
    assert result.threshold == 17.4
    assert exhaustive.triples(result) == [
        ((("a",), ("c", "e"), ("c",)), 38, 4),
        ((("a",), ("c", "e"), ("c", "e")), 32, 3),
        ((("a",), ("c", "d", "e"), ("a",), ("c", "e")), 18, 1),
    ]
