"""`segments`: the definition, its value and its command."""

import pickle
import pickletools
import random
from dataclasses import asdict

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tusq
from link_oracle import Oracle
from shops import random_shop, shop_database
from tables import read
from tusq.cli.main import main

COLUMNS = [
    "item",
    "side",
    "segment",
    "support",
    "confidence",
    "utility",
    "ratio",
    "q_value",
    "differs",
]


def sales(stores=("York", "Hull", "Bath", "")):
    """Cake comes with tea everywhere, but less often in Hull. Few customers are in Bath."""
    rows = ["user,store,date,item,price"]
    for user in range(1200):
        store = stores[2 if user < 12 else 3 if user < 100 else user // 20 % 2]
        has_cake = user // 2 % 10 < (4 if store == stores[1] else 9)
        basket = ["egg", "jam"] if user % 2 else ["tea", "cake" if has_cake else "jam"]
        rows += [f"{user},{store},2024-0{user // 40 % 2 + 1}-01,{item},1.5" for item in basket]
    return "\n".join(rows)


@pytest.fixture(scope="module")
def found():
    return tusq.segments(read(sales()), "tea")


@settings(max_examples=settings().max_examples // 5)
@given(st.integers(), st.sampled_from([[[0]], [[1]], [[3], [0]]]), st.sampled_from([None, 1, 3]))
def test_every_field_is_as_defined(seed, target, max_gap):
    data, shape = random_shop(random.Random(seed))
    assume({0, 1, 3} <= {item for row in data for visit in row for item in visit})
    shape = shape | {"is_dated": False}
    shape.setdefault("segments", [[place % 2 for place in range(len(row))] for row in data])
    wanted = Oracle(data, target, **shape, max_gap=max_gap).segments()
    rows = tusq.segments(shop_database(data, **shape), target, within=None, max_gap=max_gap)
    assert sorted((row.item, row.side, row.segment) for row in rows) == sorted(wanted)
    for row in rows:
        fields = wanted[row.item, row.side, row.segment]
        assert {name: asdict(row)[name] for name in fields} == pytest.approx(fields, 1e-6, 1e-7)


def test_small_and_empty_segments_are_never_listed(found):
    assert [(row.segment, round(row.ratio, 2), row.differs) for row in found] == [
        ("York", 1.35, True),
        ("Hull", 0.6, True),
    ]
    assert b"Bath" not in pickle.dumps(found)
    assert "Compared 1 link in 2 segments by store: 2 of 2 rows differ." in repr(found)


def test_periods_are_segments_too():
    months = tusq.segments(read(sales(), segment="month"), "tea")
    assert sorted(row.segment for row in months) == ["2024-01", "2024-02"]
    assert "None differs" in repr(months)


@pytest.mark.parametrize(
    ("options", "side", "words"),
    [({}, "after", "the target has no links"), ({"segment": "year"}, None, "10 of its customers")],
)
def test_an_empty_answer_says_why(options, side, words):
    empty = tusq.segments(read(sales(), **options), "tea", side=side)
    assert (len(empty), list(empty.to_pandas())) == (0, COLUMNS)
    assert words in repr(empty)


def test_data_without_segments_is_refused_with_the_remedy():
    with pytest.raises(tusq.InputError, match=r"no segments.*--segment"):
        tusq.segments(read(sales(), segment=False), "tea")


def test_it_is_a_sequence_with_a_frame(found):
    assert (found[-1:], found.to_pandas().to_dict("records")) == ([found[1]], [*map(asdict, found)])


def test_a_segment_stays_text(tmp_path):
    found = tusq.segments(read(sales(("=<b>", "Hull", "Bath", ""))), "tea")
    for ending in ("csv", "html"):
        found.write(tmp_path / f"found.{ending}")
    assert ",'=<b>," in (tmp_path / "found.csv").read_text()
    assert "=&lt;b&gt;" in (tmp_path / "found.html").read_text(encoding="utf-8")


def test_it_pickles_whole_and_names_no_private_module(found):
    data = pickle.dumps([found, found[0]])
    assert pickle.loads(data) == [found, found[0]]
    assert repr(pickle.loads(data)[0]) == repr(found)
    names = {text for _, text, _ in pickletools.genops(data) if str(text).startswith("tusq")}
    assert names == {"tusq.segments"}


def test_the_command_prints_the_table_and_says_what_it_found(found, tmp_path, capsys):
    (tmp_path / "sales.csv").write_text(sales())
    command = ["segments", str(tmp_path / "sales.csv"), "--target", "tea", "--segment", "store"]
    assert main(command) == 0
    out, err = capsys.readouterr()
    assert out + err.splitlines()[-1] == repr(found)
