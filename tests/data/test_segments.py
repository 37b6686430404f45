import io
import pickle

import numpy as np
import pytest

import tusq
from tusq.cli.main import main
from tusq.data.segments import Segments

pytestmark = pytest.mark.filterwarnings("ignore::tusq.DataWarning")

SALES = """customer,date,product,revenue,store
u,2024-03-30,tea,1,
u,2024-03-30,jam,1,north
u,2024-03-31,tea,1,south
u,2024-04-01,ham,1,
v,2025-01-01,tea,1,south
"""


def segments_of(database):
    segments = database._store.segments
    return segments and [(*segments.names, None)[code] for code in segments.codes]


@pytest.fixture
def saved(tmp_path):
    tusq.read(io.StringIO(SALES), segment="store").save(tmp_path / "shop.tusq")
    return tmp_path / "shop.tusq"


def test_a_visit_takes_the_first_value_among_its_own_cells():
    codes, joins = np.array([-1, 3, 1, -1, -1, 1, -1]), np.array([0, 1, 1, 0, 1, 0, 0], bool)
    segments = Segments.of_cells("store", "abcd", codes, joins)
    assert (segments.names, segments.codes.tolist()) == (("b", "d"), [1, -1, 0, -1])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["north", "south", None, "south"]),
        ({"segment": "store"}, ["north", "south", None, "south"]),
        ({"segment": False}, None),
        ({"segment": "month"}, ["2024-03", "2024-03", "2024-04", "2025-01"]),
        ({"segment": "quarter"}, ["2024-Q1", "2024-Q1", "2024-Q2", "2025-Q1"]),
        ({"segment": "year"}, ["2024", "2024", "2024", "2025"]),
        ({"period": "month"}, ["north", None, "south"]),
        ({"since": "2024-03-31"}, ["south", None, "south"]),
        ({"baskets": True}, ["north", "south"]),
        ({"session_gap": "1h"}, ["north", "south", None, "south"]),
        ({"group": {"tea things": ["tea", "jam"]}}, ["north", "south", None, "south"]),
    ],
)
def test_a_saved_database_keeps_its_segments_under_each_option(saved, options, expected):
    database = tusq.read(saved, **options)
    assert segments_of(database) == segments_of(pickle.loads(pickle.dumps(database))) == expected


def test_another_column_is_gone_from_a_saved_database(saved):
    with pytest.raises(tusq.InputError, match="without the column 'till'. Pass segment="):
        tusq.read(saved, segment="till")


def test_the_flag_that_turns_segments_off(saved, tmp_path):
    assert main(["save", str(saved), "--no-segment", "-o", str(tmp_path / "bare.tusq")]) == 0
    assert segments_of(tusq.read(tmp_path / "bare.tusq")) is None


def test_a_pickled_database_names_no_folder(tmp_path):
    (tmp_path / "sales.csv").write_text(SALES)
    data = pickle.dumps(tusq.read(tmp_path / "sales.csv"))
    assert (b"sales.csv" in data, tmp_path.name.encode() in data) == (True, False)
