"""No saved file, however it was damaged or made, may crash tusq."""

import io
import struct
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tusq
from tusq.io.saved.container import pack, unpack

DATA = (Path(__file__).parents[2] / "stored/saved-format-1.tusq").read_bytes()
HEADER, ARRAYS = unpack("the sample", DATA)

numbers = st.integers(-3, 8) | st.sampled_from([2**31 - 1, -(2**31), 2**62, 2**63 - 1, -(2**63)])
values = st.recursive(
    st.none() | st.booleans() | numbers | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["join", "where", "group", "period", "negative", "1"]), inner
        )
    ),
    max_leaves=5,
)
# Each example that opens runs several searches and a report.
fewer = settings(max_examples=settings.default.max_examples // 5)


def opened(data, **options):
    return tusq.read(io.BytesIO(data), **options)


def made(header=None, **arrays):
    arrays = ARRAYS | {name: np.array(each, np.int64) for name, each in arrays.items()}
    return b"".join(pack(HEADER | (header or {}), arrays))


def with_checksum(body):
    return body + struct.pack("<I", zlib.crc32(body)) + DATA[-8:]


def use(data):
    """Whatever opens must give both backends the same answers, and must print."""
    with suppress(tusq.InputError):
        opened(data, period="month")
    with suppress(tusq.InputError):
        database = opened(data)
        target = [[database.items[0]]]
        within = {"dates": "200d", "lost": None}.get(database._store.timeline.kind, 2)
        for options in ({"top_k": 3}, {"min_utility": 1, "within": within}):
            result = tusq.query(database, target, **options)
            assert result == tusq.query(database, target, backend="reference", **options)
        repr(tusq.report(database, target))
        repr(tusq.explain(database, target))


def test_every_cut_is_refused():
    for length in range(1, len(DATA)):
        with pytest.raises(tusq.InputError, match="damaged saved database: it is cut off"):
            opened(DATA[:length])


def test_every_altered_byte_is_refused():
    for place, byte in enumerate(DATA):
        with pytest.raises(tusq.InputError, match="saved database"):
            opened(DATA[:place] + bytes([byte ^ 1 << place % 8]) + DATA[place + 1 :])


@pytest.mark.parametrize("data", [DATA + b"\n", DATA * 2, DATA.replace(b"\r\n", b"\n")], ids=len)
def test_a_file_that_was_added_to_or_sent_as_text_is_refused(data):
    with pytest.raises(tusq.InputError, match="damaged saved database"):
        opened(data)


def test_a_newer_format_asks_for_an_upgrade():
    with pytest.raises(tusq.InputError, match="of format 3.*Upgrade tusq"):
        opened(DATA[:8] + b"\3" + DATA[9:])


@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("items", [1, 1, 0, 2]),
        ("items", [1, 1, 0, -1]),
        ("lengths", [1, 0, 3]),
        ("lengths", [1, 2, 2]),
        ("joins", [0b10000000]),
        ("utilities", [1, 2, 3]),
        ("utilities", [2**62, -(2**62), 0, 0]),
        ("timestamps", [1, 2, 2, 1]),
        ("timestamps", [-(2**62), 1, 2**62, 1]),
        ("timestamps", [2**63 - 1, 1, 2, 1]),
        ("zones", [0]),
        ("people", [0, 2, 2]),
        ("people", [1, 1, 1]),
    ],
)
def test_wrong_arrays_are_refused_though_the_checksum_is_right(name, array):
    with pytest.raises(tusq.InputError, match=f"damaged saved database: its '?{name}"):
        opened(made(**{name: array}))


def test_an_itemset_out_of_order_is_refused():
    with pytest.raises(tusq.InputError, match="its 'items' cannot be right"):
        opened(made(joins=[0b00100000]))


@fewer
@given(st.sampled_from(list(ARRAYS)), st.data())
def test_no_array_can_crash_a_search(name, data):
    array = ARRAYS[name].tolist()
    place = data.draw(st.integers(0, len(array)))
    array[place : place + data.draw(st.sampled_from([1, 1, 1, 0, 2]))] = [data.draw(numbers)]
    use(made(**{name: array}))


@fewer
@given(st.sampled_from(list(HEADER)), values)
def test_no_header_can_crash_a_search(name, value):
    use(made({name: value}))


@fewer
@given(st.integers(12, len(DATA) - 13), st.binary(min_size=1, max_size=2))
def test_no_bytes_can_crash_a_search(place, patch):
    use(with_checksum(DATA[:place] + patch + DATA[place + len(patch) : -12]))
