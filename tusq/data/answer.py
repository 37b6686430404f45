"""The record behind a Result."""

from dataclasses import dataclass

from tusq.data.arrays import Tokens
from tusq.data.inputs import Inputs
from tusq.data.labels import Labels

# How the remark of a search that was cut short begins.
INCOMPLETE = "The answer is incomplete"

# The keywords that gave a window, such as (("within", "30d"),). They serve on other data too.
WindowKeywords = tuple[tuple[str, str | int | bool], ...]


@dataclass(frozen=True)
class AnswerContext:
    """What it takes to read and show an answer's arrays."""

    labels: Labels
    scale: int
    target: Tokens
    n_sequences: int  # |D_T|
    total: int  # u(D_T), scaled
    threshold: int | float
    remark: str = ""  # why the answer is empty or incomplete
    is_complete: bool = True  # False for a partial or a quick answer
    side: str | None = None  # the query's, which says where in a pattern the target stands
    window: WindowKeywords = ()
    is_linked: bool = False  # the query asked for linked patterns
    inputs: Inputs = ()  # the files that were read for it; a pickle leaves them out
