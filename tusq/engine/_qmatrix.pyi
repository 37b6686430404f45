from tusq.data.arrays import Int32s, Sequences, Tokens
from tusq.engine.records import Checkpoint, Problem

def containing(
    sequences: Sequences, rows: Int32s, target: Tokens, checkpoint: Checkpoint
) -> Int32s: ...

class QMatrix:
    def __init__(self, problem: Problem, checkpoint: Checkpoint) -> None: ...
    @property
    def problem(self) -> Problem: ...
