"""Checking the options of a query."""

import math
import numbers
import os
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from tusq import backends
from tusq.amounts import is_number, to_decimal
from tusq.engine.records import POLICIES
from tusq.errors import InputError, shown
from tusq.limits import MAX_THREADS
from tusq.progress import Progress

# Any count beyond this means "no limit", and would overflow the engine's integers.
LARGEST_COUNT = 2**31 - 2


def whole_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise InputError(f"{name} must be a whole number of at least 1, not {shown(value)}")
    return min(int(value), LARGEST_COUNT)


def _optional_count(name: str, value: object) -> int | None:
    return None if value is None else whole_number(name, value)


def _positive(name: str, value: Any) -> Fraction | None:
    if value is None:
        return None
    if not is_number(value) or value <= 0:
        wrong = str(value) if isinstance(value, Decimal) else shown(value)
        raise InputError(f"{name} must be a number above 0, not {wrong}")
    if isinstance(value, Fraction):
        return value
    # No utility is outside this range, and an exponent such as 1e-999999999 would never expand.
    return Fraction(min(max(to_decimal(value), Decimal("1e-99")), Decimal("1e99")))


def _ratio(value: object) -> Fraction | None:
    ratio = _positive("min_ratio", value)
    if ratio is not None and ratio > 1:
        advice = (
            f"For {float(ratio):g}%, write {float(ratio / 100):g}"
            if ratio <= 100
            else "For an absolute threshold, use min_utility"
        )
        raise InputError(
            f"min_ratio is a share and can be at most 1, not {float(ratio):g}. {advice}"
        )
    return ratio


def usable_cpus() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _threads(value: object) -> int:
    threads = _optional_count("threads", value) or min(usable_cpus(), MAX_THREADS)
    if threads > MAX_THREADS:
        raise InputError(f"threads can be at most {MAX_THREADS}, not {shown(value)}")
    return threads


@dataclass(frozen=True)
class Options:
    min_ratio: Fraction | None
    min_utility: Fraction | None
    top_k: int | None
    max_length: int | None
    min_support: int
    algorithm: str
    backend: str
    threads: int
    executor: Any
    timeout: float | None
    max_results: int | None
    progress: bool | Callable[[Progress], object]


def checked(given: dict[str, Any]) -> Options:
    if given["min_ratio"] is not None and given["min_utility"] is not None:
        raise InputError("give min_ratio or min_utility, not both")
    if all(given[name] is None for name in ("min_ratio", "min_utility", "top_k")):
        raise InputError("give min_ratio, min_utility or top_k. If unsure, start with top_k=20")
    algorithm, executor, progress = given["algorithm"], given["executor"], given["progress"]
    if not isinstance(algorithm, str) or algorithm not in POLICIES:
        raise InputError(f"algorithm must be one of {', '.join(POLICIES)}, not {shown(algorithm)}")
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise InputError(
            "executor must be a concurrent.futures.Executor or a Dask Client, "
            f"not {shown(executor)}"
        )
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be True, False or a callable, not {shown(progress)}")
    timeout = given["timeout"]
    is_endless = isinstance(timeout, float) and timeout == math.inf
    timeout = None if is_endless else _positive("timeout", timeout)
    return Options(
        min_ratio=_ratio(given["min_ratio"]),
        min_utility=_positive("min_utility", given["min_utility"]),
        top_k=_optional_count("top_k", given["top_k"]),
        max_length=_optional_count("max_length", given["max_length"]),
        min_support=_optional_count("min_support", given["min_support"]) or 1,
        algorithm=algorithm,
        threads=_threads(given["threads"]),
        executor=executor,
        timeout=None if timeout is None else float(min(timeout, Fraction(10**9))),
        max_results=_optional_count("max_results", given["max_results"]),
        progress=progress or False,
        backend=backends.resolve(given["backend"]),
    )
