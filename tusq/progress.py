"""How far a search has come."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Progress:
    """What a ``progress`` callable receives, about 20 times a second and once at the end."""

    fraction: float  # from 0 to 1; an estimate, since subtrees are very uneven
    patterns: int
    candidates: int
    seconds: float
    # In a top-k search, the utility of the k-th best pattern so far. None until there are k.
    threshold: int | float | None = field(default=None, kw_only=True)
