from collections.abc import Callable
from typing import NamedTuple

from tusq.data.arrays import Int32s, Sequences
from tusq.engine.records import Problem

class Stretches(NamedTuple):
    sequences: Sequences
    rows: Int32s
    owners: Int32s
    start_ends: Int32s
    step_ends: Int32s
    span_ends: Int32s

def cut(
    problem: Problem, holding_target: Callable[[Sequences, Int32s], Int32s]
) -> Stretches | None: ...
