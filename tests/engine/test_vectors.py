"""Every vector path that this processor has must do exactly what the scalar code does."""

import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tusq
from samples import (
    busy_database,
    database_of,
    random_rules,
    random_sequences,
    random_target,
    random_times,
)
from tusq.cli.main import main
from tusq.engine import backends


@pytest.fixture(scope="module")
def paths(compiled):
    return backends.twin("tusq.engine", "vectors", "compiled").available_paths()


def outcome(path, database, target, **options):
    """The answer, and the count of candidates, which a looser bound would raise."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TUSQ_SIMD", path)
        assert backends.vector_path("compiled") == path
        result = tusq.query(database, target, backend="compiled", threads=1, **options)
    return result, result.stats.candidates


@settings(max_examples=settings.default.max_examples // 3)
@given(seed=st.integers(0, 2**32))
def test_the_paths_build_the_same_candidates_and_answer(seed, paths):
    """Rows end at every lane, span several vectors, and come close to 32 bits in all."""
    chance = random.Random(seed)
    longest = chance.choice([3, 9, 18, 40])
    utilities = chance.choice([range(10), [1], [0, 1, 2, 50], [1, 7, (2**31 - 1) // longest]])
    n_items, widest = chance.choice([2, 5, 12, 30]), chance.choice([1, 1, 2, 4, 20])
    data = random_sequences(chance, chance.choice([12, 40]), longest, n_items, widest, utilities)
    database, target = tusq.Database.from_sequences(data), random_target(chance, data)
    lengths = [2, 3, 4, 6] if longest > 9 and widest > 1 else [None, None, 3, 5, 8, 12]
    options = {"max_length": chance.choice(lengths), "min_support": chance.choice([1, 1, 3])}
    if longest > 18:
        options["min_support"] = len(data) // 4
    best, _ = outcome("none", database, target, top_k=20, **options)
    options["min_utility"] = best[-1].utility + 1 if len(best) == 20 else 1
    options["algorithm"] = chance.choice(["auto", "auto", "tusq"]) if longest < 18 else "auto"
    expected = outcome("none", database, target, **options)
    for path in paths[1:]:
        assert outcome(path, database, target, **options) == expected, path


@settings(max_examples=settings.default.max_examples // 3)
@given(seed=st.integers(0, 2**32))
def test_the_paths_agree_under_windows_sides_shares_and_losses(seed, paths):
    chance = random.Random(seed)
    utilities = chance.choice([range(10), range(-4, 10), [-(2**24), -1, 3, 2**24]])
    data = random_sequences(chance, 12, 19, 6, chance.choice([1, 3]), utilities)
    times, target = random_times(chance, data), random_target(chance, data)
    database = database_of(data, times)
    options = {"top_k": 10, **random_rules(chance, data, target, times)}
    expected, _ = outcome("none", database, target, **options)
    for path in paths[1:]:
        assert outcome(path, database, target, **options)[0] == expected, path


@pytest.mark.parametrize("widest", [1, 3])
@pytest.mark.parametrize("unit", [1, 2**22])
def test_the_paths_agree_on_chains_of_many_blocks(widest, unit, paths):
    database = busy_database(n_q_items=50, n_items=14, widest=widest, unit=unit)
    expected = outcome("none", database, "1 -> 2", min_ratio=0.06)
    assert len(expected[0]) > 20
    for path in paths[1:]:
        assert outcome(path, database, "1 -> 2", min_ratio=0.06) == expected, path


@pytest.mark.parametrize(
    ("name", "target", "options"),
    [
        ("sign.txt.gz", "8 -1 9", {"min_ratio": 0.03}),
        ("sign.txt.gz", "8 -1 9", {"min_ratio": 0.02, "max_length": 6, "min_support": 5}),
        ("syn10k.txt.gz", "1857 4250", {"min_ratio": 0.05}),
    ],
)
def test_the_paths_agree_on_real_data(name, target, options, paths, public_data):
    database = tusq.read(public_data / "data" / name)
    expected = outcome("none", database, target, **options)
    assert len(expected[0]) > 0
    for path in paths[1:]:
        assert outcome(path, database, target, **options) == expected, path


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
