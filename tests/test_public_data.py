"""Known answers on public data sets. These skip when the data folder is absent."""

import functools
import gzip
import warnings

import pytest

import tusq


@functools.cache
def read(path, **options):
    with warnings.catch_warnings(action="ignore", category=tusq.DataWarning):
        return tusq.read(path, **options)


@functools.cache
def as_set(itemset):
    return frozenset(itemset.split(" + "))


def as_sets(text):
    return tuple(map(as_set, text.split(" -> ")))


def check(case, folder, arranged=set, **options):
    database = read(folder / case["data"], **case.get("read", {}))
    result = tusq.query(database, case["target"], **case["options"], **options)
    with gzip.open(folder / "expected" / f"{case['name']}.tsv.gz", "rt") as lines:
        rows = [line.split("\t") for line in lines]
    frame = result.to_pandas()
    found = zip(map(as_sets, frame.pattern), frame.utility, frame.support, strict=True)
    expected = ((as_sets(text), float(utility), int(n)) for text, utility, n in rows)
    assert arranged(found) == arranged(expected)
    figures = len(result), result.stats.sequences, result.stats.utility
    assert figures == (case["patterns"], case["sequences"], case["utility"])


@pytest.mark.parametrize("threads", [1, 2])
def test_every_case_gives_its_expected_patterns(case, threads, public_data, compiled):
    check(case, public_data, threads=threads, backend="compiled")


@pytest.mark.parametrize("threads", [1, 2])
def test_every_constrained_case_gives_its_expected_patterns_in_order(
    constrained_case, threads, public_data, compiled
):
    check(constrained_case, public_data, list, threads=threads, backend="compiled")


def test_the_reference_backend_on_real_data(public_data, compiled):
    for name, target, options in (
        ("syn10k.txt.gz", "1857 4250", {"min_ratio": 0.05}),
        ("kosarak10k.txt.gz", "11 -1 218 -1 6 -1 148", {"min_ratio": 0.03}),
        ("superstore.csv.gz", "Phones -> Binders", {"top_k": 20, "max_length": 4}),
    ):
        columns = {"item": "Sub-Category"} if "csv" in name else {}
        both = tusq.compare(read(public_data / "data" / name, **columns), target, **options)
        assert both.same
        assert both.reference


def test_the_published_search_builds_as_many_candidates_as_the_authors(public_data, compiled):
    database = read(public_data / "data/sign.txt.gz")
    result = tusq.query(database, "8 -1 9", min_ratio=0.03, algorithm="tusq")
    assert len(result) == 644
    assert result.stats.candidates == pytest.approx(141_317, rel=0.03)


@pytest.mark.parametrize(
    ("name", "n_sequences", "utility", "warned"),
    [
        ("spmf_DataBase_USpan.txt", 6, 180, []),
        ("user_activity.txt", 2390, 63774, []),
        ("ahus_database_old.txt", 100, 3095, ["summed 3 repeats"]),
        ("wrong_SUtility.txt", 5, 451, ["SUtility"]),
        ("item_probability.txt", 5, 133, ["ignored 25 annotations"]),
        ("item_headers_lms.txt", 457, 3073, ["counts 1", "summed"]),
    ],
)
def test_files_as_people_wrote_them(
    name, n_sequences, utility, warned, public_data, backend, monkeypatch
):
    monkeypatch.setenv("TUSQ_BACKEND", backend)
    with warnings.catch_warnings(record=True, action="always") as caught:
        database = tusq.read(public_data / "data/as-found" / name)
    assert (len(database), database.utility) == (n_sequences, utility)
    for warning, words in zip(caught, warned, strict=True):
        assert words in str(warning.message)


def test_found_files_that_need_an_option_or_are_refused(public_data):
    folder = public_data / "data/as-found"
    assert len(tusq.query(tusq.read(folder / "spmf_DataBase_USpan.txt"), min_utility=35)) == 72
    assert "user_login" in read(folder / "item_headers_lms.txt").items
    priced = tusq.read_spmf(folder / "qty_paper_seq.txt", prices=folder / "qty_paper_eui.txt")
    assert (len(priced), priced.utility) == (8, 121)
    with pytest.raises(tusq.InputError, match='line 1: .*negative="drop"'):
        tusq.read(folder / "negative_NSUtility.txt")
    assert (
        read(folder / "negative_NSUtility.txt", negative="drop").utility == 36 + 55 + 16 + 49 + 39
    )
    with pytest.raises(tusq.InputError, match="another SPMF format"):
        tusq.read(folder / "spmf_time_valued.txt")


@pytest.mark.parametrize(
    ("data", "target", "kth_utility"),
    [
        ("eshop", 21, 15_031),
        ("eshop", 192, 34_407),
        ("online_retail", 598, 16_113_340),
        ("online_retail", 1016, 14_102_190),
        ("online_retail", 3019, 17_433_690),
    ],
)
def test_a_quick_answer_finds_items_that_pay_only_later(
    public_data, compiled, data, target, kth_utility
):
    database = read(public_data / "data" / f"{data}.txt.gz")
    options = {"top_k": 20, "min_support": 10, "max_length": 10}
    assert tusq.query(database, target, quick=True, **options)[-1].utility >= 0.99 * kth_utility
