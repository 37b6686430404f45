import json
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import tusq
from tusq import backends
from tusq.cli import examples

# Seeded by default, and shorter under a sanitizer. TUSQ_EXAMPLES=20000 tries fresh seeds.
settings.register_profile(
    "tusq",
    max_examples=int(os.environ.get("TUSQ_EXAMPLES", 50 if "ASAN_OPTIONS" in os.environ else 200)),
    derandomize="TUSQ_EXAMPLES" not in os.environ,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("tusq")

# A shell starts a background job with SIGINT ignored, and the tests of Ctrl-C would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

os.environ.setdefault("MPLBACKEND", "Agg")  # a plot opens no window

DATA = Path(os.environ.get("TUSQ_DATA") or Path(__file__).parents[2] / "shared")


def pytest_make_parametrize_id(val, argname):
    """Every worker must give a test the same name, and packed bytes hold the time of day."""
    return argname if isinstance(val, bytes) else None


def pytest_generate_tests(metafunc):
    for fixture, name in (("case", "cases.json"), ("constrained_case", "constraints.json")):
        if fixture in metafunc.fixturenames:
            cases = json.loads((DATA / name).read_text()) if (DATA / name).exists() else []
            metafunc.parametrize(fixture, cases, ids=[case["name"] for case in cases])


@pytest.fixture(scope="session")
def compiled():
    """Needs the compiled backend. CI must never pass without it."""
    if not backends.is_built():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the compiled backend is not built")


@pytest.fixture(scope="session", params=["compiled", "reference"])
def backend(request):
    if request.param == "compiled":
        request.getfixturevalue("compiled")
    return request.param


@pytest.fixture(scope="session")
def public_data():
    if not (DATA / "cases.json").exists():
        pytest.skip("the public data sets are not here; TUSQ_DATA names their folder")
    return DATA


@pytest.fixture(scope="session")
def paper():
    return examples.paper_database()


@pytest.fixture(scope="session")
def endless():
    """A database, and options under which its search finds some patterns and never ends."""
    sequence = [{item: 1} for item in range(60)]
    database = tusq.Database.from_sequences([sequence, sequence])
    return database, {"target": 0, "min_utility": 4, "min_support": 2, "max_results": None}
