from collections.abc import Callable, Sequence

from tusq.data.arrays import Patterns

def sorted_run(parts: Sequence[Patterns], checkpoint: Callable[[], None]) -> Patterns: ...
def merged(
    runs: Sequence[Patterns], n_threads: int, checkpoint: Callable[[], None]
) -> Patterns: ...
