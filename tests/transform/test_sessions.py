"""Splitting sequences at their pauses, and merging them by period."""

import pickle
from datetime import timedelta

import pytest

import tusq
from tables import read, story

CLICKS = """\
user,time,page
ann,2024-01-01 09:00:00,home
ann,2024-01-01 09:30:00,cart
ann,2024-01-01 10:00:01,home
bob,2024-01-01 10:00:02,home
cat,2024-03-31 23:59:00,home
cat,2024-04-01 09:00:00,pay
cat,2025-01-01 09:00:00,cart
"""


@pytest.mark.parametrize("gap", ["30min", timedelta(minutes=30), "1800.5s"])
def test_only_a_longer_pause_starts_a_sequence(gap):
    database = read(CLICKS, session_gap=gap)
    stories = [story(database, row) for row in range(len(database))]
    assert stories == ["home -> cart", "home", "home", "home", "pay", "cart"]
    assert [each.sequence for each in tusq.explain(database, "cart")] == ["ann#1", "cat#3"]
    assert tusq.query(database, "home", top_k=1, max_length=1)[0].support == 4


def test_the_people_are_kept_and_pickled():
    people = pickle.loads(pickle.dumps(read(CLICKS, session_gap="30min")))._store.people
    assert (people.tolist(), people.dtype) == ([0, 0, 1, 2, 2, 2], "int32")
    assert read(CLICKS)._store.people is None


def test_one_busy_person_cannot_carry_a_link(tmp_path):
    visits = [(0, day, "tea", "jam") for day in range(60)]
    others = [("tea", "bun"), ("jam", "egg"), ("oil", "egg"), ("egg", "ham"), ("ham", "oil")]
    visits += [(who, day, *pair) for who in range(1, 31) for day, pair in enumerate(others)]
    rows = "".join(f"{who},{who}-{day},{day},{item}\n" for who, day, *two in visits for item in two)

    def linked(database):
        return {link.item for link in tusq.links(database, "tea", side="with")}

    assert linked(read("user,trip,day,item\n" + rows, sequence="trip")) == {"bun", "jam"}
    sessions = read("user,trip,day,item\n" + rows, session_gap=0)
    sessions.save(tmp_path / "sessions.tusq")
    assert len(sessions) == len(visits)
    assert linked(sessions) == linked(tusq.read(tmp_path / "sessions.tusq")) == {"bun"}


def test_numbered_steps_take_a_plain_number():
    assert len(read("user,step,page\nu,1,a\nu,3,b\nu,6,c\n", session_gap=2)) == 2


@pytest.mark.parametrize(
    ("data", "gap", "message"),
    [
        (CLICKS, 30, "session_gap needs a unit"),
        (CLICKS, "-1h", "session_gap must be a span"),
        ("1[1] -1 2[1] -1 -2", "1h", "this data has no times"),
    ],
)
def test_a_gap_that_does_not_fit_the_data_is_refused(data, gap, message):
    with pytest.raises(tusq.InputError, match=message):
        read(data, session_gap=gap)


@pytest.mark.parametrize(
    ("period", "starts"),
    [
        ("quarter", ["2024-01-01", "2024-04-01", "2025-01-01"]),
        ("year", ["2024-01-01", "2025-01-01"]),
    ],
)
def test_quarters_and_years_start_on_the_calendar(period, starts):
    pattern = "home -> pay -> cart" if period == "quarter" else "home + pay -> cart"
    (instance,) = tusq.explain(read(CLICKS, period=period), pattern)
    assert [str(time.date()) for time in instance.times] == starts


def test_sessions_that_are_split_again_are_numbered_afresh(tmp_path):
    log = "user,day,item\na#1,1,tea\na#1,3,tea\na#1,9,tea\nb,1,tea\n"
    read(log, session_gap=5).save(tmp_path / "sessions.tusq")
    store = tusq.read(tmp_path / "sessions.tusq", session_gap=1)._store
    assert store.ids.tolist() == ["a#1#1", "a#1#2", "a#1#3", "b#1"]
    assert store.people.tolist() == [0, 0, 0, 1]
