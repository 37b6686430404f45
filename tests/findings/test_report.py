"""What a report finds, and what it leaves out."""

import pickle
import random
import re
import statistics
import threading
from datetime import timedelta

import pandas as pd
import pytest

import tusq
from reports import PANELS, commands, in_view, page_text, prose, rows_of
from tables import read
from tusq.cli import examples
from tusq.data.arrays import to_tokens
from tusq.findings import searches
from tusq.findings.chart import chart_of
from tusq.findings.data import companion_sides


@pytest.fixture(scope="module")
def shop():
    return read(examples.shop_log())


@pytest.fixture(scope="module")
def till():
    lines = examples.shop_log().splitlines()
    rows = pd.DataFrame([line.split(",") for line in lines[1:]], columns=lines[0].split(","))
    money = rows.quantity.astype(int) * rows.price.astype(float)
    return rows.assign(date=pd.to_datetime(rows.date), money=money)


@pytest.fixture(scope="module")
def milk(shop):
    return tusq.report(shop, "milk", quick=False)


def found(report):
    return {name: set(map(str, result)) for name, result in report.panels.items()}


def test_the_panels_hold_what_was_planted_and_nothing_else(milk):
    panels = found(milk)
    journeys = panels.pop("journeys")
    assert panels == {
        "before": set(),
        "with": {"bread + milk", "cereal + milk"},
        "after": {"milk -> cheese", "milk -> ham"},
    }
    assert journeys > {"bread + cereal + milk", "cereal + milk -> ham", "milk -> cheese + ham"}
    assert set(re.findall(r"\w+", " ".join(journeys))) == {
        "milk",
        "bread",
        "cereal",
        "cheese",
        "ham",
    }
    assert len(rows_of(milk, "Bundles")) == sum(len(each.split()) == 5 for each in journeys)
    assert milk.options["after"]["only"] == ["ham", "cheese"]
    assert "min_lift" not in milk.options["after"]


def test_the_links_behind_the_page_are_those_of_links(shop, milk):
    assert milk.links == tusq.links(shop, "milk") != []
    given = {"side": "after", "within": None}
    assert tusq.report(shop, "milk", **given).links == tusq.links(shop, "milk", **given)


def test_it_leads_with_the_best_links_and_the_best_bundle(milk):
    cereal, bundle = milk.links[0], milk.panels["journeys"][0]
    conclusion = (
        "With milk come cereal and bread, more often than usual. The best link is cereal: it is in "
        f"{cereal.confidence:.1%} of those visits, {cereal.adjusted_lift:.2f} times as often as in "
        f"like visits, and earns {cereal.extra_utility:,.2f} extra there. After milk come ham and "
        "cheese, more often than usual, within 14 days. The best bundle is "
        f"bread + cereal + milk. {bundle.support} customers have it in one visit, and it earns "
        f"{bundle.utility:,.2f}, counting each customer once. A link is not a cause."
    )
    for text in prose(milk), page_text(milk):
        assert text.index(conclusion) < text.index("is what it earns itself")


def test_an_empty_side_takes_one_line_after_the_findings(milk):
    text = in_view(milk)
    assert "What comes before it" not in text
    assert text.index("Nothing particular comes before milk") > text.index("Bundles and journeys")


def test_flags_commands_and_routine_notes_are_folded_away(milk):
    assert not re.search(r"--\w|tusq |Guessed", in_view(milk))
    assert re.search(r"Guessed.*tusq query", page_text(milk))


def test_the_targets_own_figures_are_the_tills(till, milk):
    own = till[till["product"] == "milk"]
    visits = till.groupby(["customer", "date"]).money.sum()
    has_it = visits.index.isin(list(zip(own.customer, own.date, strict=True)))
    extra = sum(link.extra_utility for link in milk.links if link.side == "with")
    for fact in (
        f"{own.money.sum():,.2f} is what it earns",
        f"{own.customer.nunique()} of 1,000 customers have it",
        f"{len(own)} of {len(visits):,} visits have it",
        f"{visits[has_it].mean():.2f} is the mean worth of a visit with it, against "
        f"{visits[~has_it].mean():.2f} without",
        f"at least {extra / own.money.sum():.2f} from the items linked with it",
        "This is a lower bound",
    ):
        assert fact in prose(milk)
        assert fact in page_text(milk)
    weeks = own.groupby((own.date - till.date.min()).dt.days // 7).money.sum()
    chart = chart_of(milk._data)
    assert [each / 100 for each in chart.amounts if each] == pytest.approx(list(weeks))
    assert chart.starts[:2] == ["2025-01-06", "2025-01-13"]


def test_a_row_shows_the_tills_money_and_its_links_figures(shop, till, milk):
    visits = till[till["product"] == "milk"][["customer", "date"]]
    cereal = till[till["product"] == "cereal"].merge(visits)
    assert rows_of(milk, "What comes with it")[0][1] == f"{cereal.money.sum():,.2f}"
    ham = next(link for link in milk.links if link.item == "ham")
    instances = tusq.explain(shop, "milk -> ham", within="14d")
    wait = statistics.median((each.times[1] - each.times[0]).days for each in instances)
    assert rows_of(milk, "What comes after it")[0] == [
        f"{ham.extra_utility:,.2f}",
        f"{ham.utility:,.2f}",
        f"{ham.adjusted_lift:.2f}",
        f"{ham.confidence:.1%}",
        str(ham.support),
        f"{wait:g} days",
        "ham",
    ]


def test_rows_come_by_extra_utility_and_not_by_what_they_earn():
    with_it = [[{"a": 1, "dear": 10, "cheap": 5}]] * 40
    others = [[{"x": 1, "y": 1, "dear": 10}]] * 80 + [[{"x": 1, "y": 1, "z": 1}]] * 200
    report = tusq.report(tusq.Database.from_sequences(with_it + others), "a")
    assert list(map(str, report.panels["with"])) == ["a + dear", "a + cheap"]
    extras = [link.item for link in report.links]
    assert [row[-1].split()[-1] for row in rows_of(report, "What comes with it")] == extras


def test_a_taste_appears_once_and_apart_from_the_steps(shop):
    report = tusq.report(shop, "wine")
    assert {"olives -> wine", "wine -> olives"} <= set().union(*found(report).values())
    titles = [f"What comes {side} it" for side in PANELS[:3]] + ["What the same customers also"]
    rows = {each: rows_of(report, each) for each in titles if f"== {each}" in repr(report)}
    assert [row[-1] for row in rows["What comes before it"]] == ["pasta"]
    assert [row[-1] for each in rows.values() for row in each].count("olives") == 1


@pytest.mark.parametrize("target", ["milk", "wine", "pasta", "bread", "ham", "milk -> ham"])
def test_the_journeys_are_linked_patterns(shop, target):
    report = tusq.report(shop, target)
    assert all(each in tusq.query(shop, target, linked=True) for each in report.panels["journeys"])
    assert tusq.query(shop, target, **report.options["journeys"]) == report.panels["journeys"]


def test_an_excluded_item_is_named_nowhere_in_view(shop, milk):
    report = tusq.report(shop, "milk", exclude=["cereal", "ham"])
    assert not re.search("cereal|ham", in_view(report))
    (bread,) = (link for link in milk.links if link.item == "bread")
    assert f"at least {bread.extra_utility / 2263.75:.2f} from the items" in in_view(report)


def by_store(chances):
    """In each store, beer comes with ice by this chance."""
    rng, rows = random.Random(1), []
    for store, chance in chances.items():
        for person in range(300):
            basket = ["beer", "ice" if rng.random() < chance else "gum"] if person < 80 else []
            for item in basket or rng.sample(["gum", "tea", "ham", "egg"], 2):
                rows.append(f"{store}{person},2024-01-01,{store},{item},$2.50\n")
    return read("customer,date,store,item,revenue\n" + "".join(rows), segment="store")


def test_a_segment_that_differs_is_named():
    database = by_store({"A": 0.3, "B": 0.3, "C": 0.3, "D": 0.3, "north": 0.95})
    report = tusq.report(database, "beer")
    (north,) = (row for row in tusq.segments(database, "beer") if row.ratio > 1.5 and row.differs)
    assert f"Where store is north, ice comes with it {north.ratio:.2f} times" in in_view(report)
    assert rows_of(report, "Where it differs")[0][1::4] == ["north", "ice"]
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)


def test_a_segment_that_is_about_the_average_is_not_named():
    database = by_store({"A": 1.0, "B": 1.0, "C": 1.0, "D": 1.0, "south": 0.7})
    assert {"A", "south"} <= {row.segment for row in tusq.segments(database, "beer") if row.differs}
    rows = rows_of(tusq.report(database, "beer"), "Where it differs")
    assert [row[1] for row in rows] == ["south"]


def test_nothing_is_said_of_segments_that_are_alike():
    report = tusq.report(by_store(dict.fromkeys("ABCDE", 0.5)), "beer")
    assert report.panels["with"]
    assert not re.search("(?i)where|differ|store", in_view(report).partition("How to read")[0])


def test_the_sides_of_companions():
    pattern, target = to_tokens([[5], [0, 6], [7], [1], [8]]), to_tokens([[0], [1]])
    assert companion_sides(pattern, target) == [
        (5, "before"),
        (6, "with"),
        (7, "between"),
        (8, "after"),
    ]


@pytest.fixture(scope="module")
def shuffled(till):
    order = random.Random(2).sample(range(len(till)), len(till))
    moved = till.assign(
        product=till["product"].to_numpy()[order], money=till.money.to_numpy()[order]
    )
    text = moved[["customer", "date", "product", "money"]].to_csv(index=False, float_format="%.2f")
    return read(text, utility="money")


def test_a_shuffled_log_has_no_rows_for_any_target(shuffled):
    for item in shuffled.items:
        assert not any(tusq.report(shuffled, item).panels.values())


def test_with_no_links_it_says_so_once_and_gives_no_zero(shuffled):
    report = tusq.report(shuffled, "milk")
    for text in prose(report), page_text(report):
        assert text.count("Nothing particular") == 1
        assert "Nothing particular comes before, with or after milk, within 14 days." in text
        assert "the data is too thin to tell" in text
        assert "0.00" not in text.partition("each week")[0].split()
    assert report.options["after"]["only"] == []
    assert tusq.query(shuffled, "milk", **report.options["after"]) == []


def test_untested_rows_say_that_they_may_be_chance_and_claim_no_extra(shuffled):
    report = tusq.report(shuffled, "milk", only=None)
    rows = rows_of(report, "What comes after it")
    assert len(rows) == 10
    assert {(row[1], row[2], row[5]) for row in rows} == {("-", "-", "no")}
    assert prose(report).count("These rows may be chance") == 4
    assert "Nothing particular comes before, with or after milk" in prose(report)


@pytest.mark.parametrize(("n_holding", "is_tested"), [(19, False), (20, True)])
def test_under_twenty_sequences_nothing_is_tested(n_holding, is_tested):
    database = tusq.Database.from_sequences([["a", "b"]] * n_holding + [["c", "d"]] * 50)
    report = tusq.report(database, "a")
    assert found(report)["after"] == {"a -> b"}
    assert ("only" in report.options["after"]) == is_tested
    assert ("nothing can be tested" in prose(report)) != is_tested


def test_a_link_that_one_sequence_pays_for_is_not_shown_or_concluded():
    data = [["a", "b"]] * 30 + [[{"a": 1}, {"b": 900}]] + [["c", "d"]] * 50
    report = tusq.report(tusq.Database.from_sequences(data), "a")
    assert ([link.item for link in report.links], found(report)["after"]) == (["b"], set())
    assert prose(report).count("No item that is linked after it passes the limits") == 1


def test_a_target_of_several_steps_shows_how_many_reach_each(shop):
    report = tusq.report(shop, "milk -> ham -> bread", within="20d")
    expected = [
        [len(tusq.explain(shop, steps, within=within)) for within in (None, "20d")]
        for steps in ("milk", "milk -> ham", "milk -> ham -> bread")
    ]
    assert [list(map(int, row[:2])) for row in rows_of(report, "How many")] == expected
    assert "{} {} milk -> ham ".format(*expected[1]) in prose(report)
    assert "How many customers reach each step" in page_text(report)


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"within": timedelta(days=9), "top_k": 1, "exclude": ["ham"], "min_lift": None},
        {"max_gap": "10d", "only": ["ham", "soap"]},
        {"contiguous": True, "min_length": 3},
        {"top_k": None, "min_utility": 100, "repeats": True, "only": None},
    ],
    ids=str,
)
def test_the_options_give_each_panel_again(shop, given):
    report = tusq.report(shop, "milk", quick=False, **given)
    assert report.panels["after"]
    for name, result in report.panels.items():
        assert tusq.query(shop, "milk", **report.options[name]) == result
        assert report.options[name].items() >= given.items()
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)


def test_the_reference_backend_gives_the_same_report(shop, milk):
    report = tusq.report(shop, "milk", backend="reference", quick=False)
    assert report.panels == milk.panels
    assert repr(report).replace(" --backend reference", "") == repr(milk)


def test_the_filters_stay_in_view_and_the_other_options_are_stated():
    options = {"where": {"quantity": [1, 2]}, "since": "2025-02-01", "period": "week"}
    database = read(examples.shop_log(), negative="drop", item="product", **options)
    report = tusq.report(database, "milk", exclude="ham", within="21d", min_support=4, top_k=3)
    for phrase in ("quantity", "2025-02-01", "each week is one visit", "dropped", "out 1 item"):
        assert phrase in in_view(report)
    for phrase in ("product", "within=21d", "min_support=4", "exclude=['ham']", "top_k=3"):
        assert phrase in page_text(report).split("Read with:")[1]


def test_a_long_panel_shows_its_first_rows_and_says_so(shop, monkeypatch):
    monkeypatch.setattr("tusq.findings.building.MOST_ROWS", 3)
    report = tusq.report(shop, "milk", side="after", only=None)
    assert (len(report.panels["after"]), len(rows_of(report, "What comes after it"))) == (10, 3)
    assert "Only the first 3 of 10 patterns are shown" in prose(report)


def cut_searches(monkeypatch, is_cut):
    answer = searches.answer

    def cut(store, question, deadline, *rest):
        found = answer(store, question, deadline, *rest)
        if not is_cut(question.options):
            return found
        deadline.seconds = 0
        return searches.unanswered(store, question)

    monkeypatch.setattr(searches, "answer", cut)


def test_a_panel_that_is_not_proved_in_time_is_quick_and_says_so(shop, milk, monkeypatch):
    cut_searches(monkeypatch, lambda options: options.side and not options.quick)
    report = tusq.report(shop, "milk")
    assert found(report) == found(milk)
    for name, result in list(report.panels.items())[:3]:  # linked patterns are always proved
        assert (report.options[name]["quick"], result.complete) == (True, False)
        assert tusq.query(shop, "milk", **report.options[name]) == result
    assert "--quick" in commands(report)["after"]
    assert page_text(report).count("better rows may exist") == 3


def test_a_panel_that_the_timeout_cuts_says_so_and_claims_nothing(shop, monkeypatch):
    cut_searches(monkeypatch, lambda options: options.side == "after")
    report = tusq.report(shop, "milk", timeout=600)
    assert [name for name, panel in report.panels.items() if not panel.complete] == ["after"]
    assert "What comes after it The time ran out before this panel was complete" in page_text(
        report
    )
    assert "Nothing particular follows" not in prose(report)
    with pytest.raises(tusq.SearchLimitError, match="timeout"):
        tusq.report(shop, "milk", timeout=600, quick=False)


@pytest.mark.parametrize(
    ("step", "words"),
    [("find_links", "before the links of milk"), ("target_sales", "before anything was known")],
)
def test_the_timeout_also_ends_the_work_before_the_searches(
    shop, step, words, monkeypatch, tmp_path
):
    ended = threading.Event()
    monkeypatch.setattr(f"tusq.findings.building.{step}", lambda *_: ended.wait(60))
    monkeypatch.setattr("tusq.findings.building.OVERTIME_SECONDS", 60 * (step == "find_links"))
    try:
        report = tusq.report(shop, "milk", timeout=0.05)
    finally:
        ended.set()
    assert (report.links, found(report)) == (None, {name: set() for name in PANELS})
    assert not any(panel.complete for panel in report.panels.values())
    assert words in prose(pickle.loads(pickle.dumps(report)))
    assert "Nothing particular" not in page_text(report)
    report.write(tmp_path / "cut.xlsx")


@pytest.mark.parametrize(
    ("sequences", "given", "kept", "reason"),
    [
        ([[["a"], ["b"], ["c"]]], {}, ["before", "after", "journeys"], "no baskets"),
        ([[["a", "b"]], [["a"]]], {}, ["with", "journeys"], "single basket"),
        ([[["a"]]], {}, [], "single basket"),
        ([[["a", "b"], ["c"]]], {"side": "after"}, ["after"], "Only what comes after it"),
        ([[["a", "b"], ["c"]]], {"max_length": 2}, PANELS[:3], "above max_length"),
    ],
)
def test_a_panel_that_cannot_be_had_is_left_out_with_a_reason(sequences, given, kept, reason):
    report = tusq.report(tusq.Database.from_sequences(sequences), "a", **given)
    assert list(report.panels) == list(report.options) == kept
    assert reason in prose(report)
    assert reason in report._repr_html_()


def test_a_target_that_never_occurs_is_said_to(paper):
    report = tusq.report(paper, "f -> b")
    assert not any(report.panels.values())
    assert "No sequence has the items of f -> b in this order" in prose(report)


@pytest.mark.parametrize(
    ("target", "given", "error", "words"),
    [
        (None, {}, tusq.InputError, "needs a target.*overview"),
        ("mlik", {}, tusq.InputError, "mean milk"),
        ("milk", {"within": 30}, tusq.InputError, "30d"),
        ("milk", {"max_length": "3"}, tusq.InputError, "whole number"),
        ("milk", {"exclude": ["milk"]}, tusq.InputError, "in the target"),
        ("milk", {"topk": 3}, TypeError, "top_k"),
    ],
)
def test_bad_input(shop, target, given, error, words):
    with pytest.raises(error, match=words):
        tusq.report(shop, target, **given)


def test_receipts_with_no_customer_are_not_counted_as_customers():
    rows = "".join(f"{n if n < 30 else ''},r{n},2024-01-01,a\n" for n in range(35))
    text = in_view(tusq.report(read(f"customer,receipt,date,item\n{rows}"), "a"))
    assert "35 of 35 buyers have it" in text
    assert "The buyers are 30 customers and 5 sales with no customer." in text
