"""Chains in vector lanes give the published search's answer, on every path that there is here."""

import io
import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tusq
from samples import busy_database, database_of, random_rules, random_sequences, random_target
from tusq import backends
from tusq.cli.main import main

pytestmark = pytest.mark.usefixtures("left_to_right")


@pytest.fixture(scope="module")
def paths(compiled):
    from tusq.engine._vectors import available_paths

    return available_paths()


def check(database, target, paths, **options):
    expected = tusq.query(database, target, algorithm="tusq", backend="compiled", **options)
    for path in paths:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TUSQ_SIMD", path)
            assert backends.vector_path("compiled") == path
            assert tusq.query(database, target, backend="compiled", **options) == expected, path
    return expected


def skewed(chance, data, n_items):
    """The same itemsets with a few common items and many rare ones, as in text."""
    return [
        [
            {int(n_items ** chance.random()): utility for utility in itemset.values()}
            for itemset in sequence
        ]
        for sequence in data
    ]


@settings(max_examples=settings.default.max_examples // 2)
@given(seed=st.integers(0, 2**32))
def test_any_shape_of_data_under_any_rules(seed, paths):
    """Rows end at every lane of several blocks, and come close to either type's limit."""
    chance = random.Random(seed)
    longest, widest = chance.choice([3, 8, 13]), chance.choice([1, 1, 2, 4])
    top = chance.choice([2**15, 2**31]) // chance.randint(2, longest + 1)
    utilities = chance.choice(
        [range(10), [1], [0, 1, 2, 50], [1, 7, top], [top - 1], range(-4, 10), [-top // 2, 3, top]]
    )
    n_items = chance.choice([2, 5, 12, 40, 150, 400])
    data = random_sequences(chance, chance.randint(1, 140), longest, n_items, widest, utilities)
    if chance.random() < 0.6:
        data = skewed(chance, data, n_items + 1)
    target = random_target(chance, data)
    target = target and [itemset[:1] for itemset in target[: chance.choice([1, 1, 3])]]
    options = random_rules(chance, data, target, None) if chance.random() < 0.6 else {}
    for name in ("within", "max_gap", "contiguous", "distinct"):
        options.pop(name, None)
    database = database_of(data)
    best = check(database, target, paths, top_k=chance.choice([3, 30, 300]), **options)
    if len(best):
        check(database, target, paths, min_utility=best[-1].utility, **options)


@pytest.mark.parametrize("total", [*range(2**15 - 3, 2**15 + 2), *range(2**31 - 3, 2**31 + 2)])
@pytest.mark.parametrize("loss", [0, 1])
def test_a_row_at_the_limit_of_a_lane(total, loss, paths):
    row = [{0: total // 2}, {1: -loss}, {0: 1}, {2: total - total // 2 - 1 - 2 * loss}]
    found = check(database_of([row] * 70), 0, paths, min_utility=70 * (total // 2))
    assert found[0].utility == 70 * (total - 2 * loss)


def repeated(n_rows, row_of):
    return tusq.read(io.StringIO("".join(f"{row_of(row)} -1 -2\n" for row in range(n_rows))))


@pytest.mark.parametrize("n_rows", [2**15 + 1, 2**18 - 17, 2**18 + 1])
def test_as_many_rows_as_narrow_lanes_can_count(n_rows, paths):
    """Item 4 is in rows so far apart that most blocks have none."""

    def row_of(row):
        last = "2[3]" if row % 9001 else "4[9000]"
        return f"0[1] -1 {row % 3}[1] -1 {last} -1 {row % 2}[{row % 5}]"

    found = check(repeated(n_rows, row_of), None, paths, min_ratio=0.01)
    assert {pattern.itemsets: pattern.support for pattern in found}[(0,),] == n_rows
    assert any((4,) in pattern.itemsets for pattern in found)


@pytest.mark.parametrize("n_rows", [2**17, 2**17 + 64])
def test_a_sum_at_the_limit_of_narrow_lanes(n_rows, paths):
    database = repeated(n_rows, lambda _: "0[1] -1 1[1] -1 2[32760]")
    assert check(database, 0, paths, min_ratio=0.5)[0].utility == 32762 * n_rows


@pytest.mark.parametrize("widest", [1, 3])
@pytest.mark.parametrize("unit", [1, 2**22])
def test_long_rows_with_many_repeats(widest, unit, paths):
    database = busy_database(n_q_items=50, n_items=14, widest=widest, unit=unit)
    assert len(check(database, "1 -> 2", paths, min_ratio=0.06)) > 20


@pytest.mark.parametrize(
    ("name", "target", "options"),
    [
        ("sign.txt.gz", "8 -1 9", {"min_ratio": 0.03}),
        ("sign.txt.gz", "8 -1 9", {"min_ratio": 0.03, "max_length": 6, "min_support": 5}),
        ("syn10k.txt.gz", "1857 4250", {"min_ratio": 0.05}),
    ],
)
def test_real_data(name, target, options, paths, public_data):
    assert len(check(tusq.read(public_data / "data" / name), target, paths, **options)) > 0


@pytest.mark.parametrize("asked", ["", "0", "none", "avx2", " AVX2", "avx512", "1", "neon", "é"])
def test_stats_name_the_path_that_was_asked_for_if_it_is_there(
    asked, backend, paths, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("TUSQ_SIMD", asked)
    (tmp_path / "data").write_text("8[5] -1 9[3] -1 -2\n")
    assert (
        main(["query", str(tmp_path / "data"), "--top-k=1", "--stats", "--backend", backend]) == 0
    )
    named = {"0": "none", " AVX2": "avx2"}.get(asked, asked)
    allowed = [named] if named in paths else paths[1:] or paths  # else the faster vector path
    found = json.loads(capsys.readouterr().err.splitlines()[-1])["simd"]
    assert found in (allowed if backend == "compiled" else ["none"])
