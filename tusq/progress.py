"""How far a search has come."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """What a ``progress`` callable receives, about 20 times a second and once at the end."""

    fraction: float  # from 0 to 1; an estimate, since subtrees are very uneven
    patterns: int
    candidates: int
    seconds: float
