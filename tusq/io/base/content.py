"""The bytes of one file, and the limit on how far they may grow."""

from dataclasses import dataclass

from tusq.data import limits
from tusq.errors import InputError


@dataclass(frozen=True)
class Content:
    name: str  # for messages. It names no folder
    data: bytes
    partition: tuple[tuple[str, str | None], ...] = ()  # what folders such as year=2024 say
    path: str | None = None  # of a large Parquet file, whose `data` is then only its mark


def check_expansion(name: str, n_stored: int, n_expanded: int) -> None:
    """Keeps a small file from filling the memory. Both sizes are in bytes."""
    if n_expanded > max(limits.ANY_EXPANSION_BYTES, limits.MAX_EXPANSION * n_stored):
        raise InputError(
            f"{name} expands to over {limits.MAX_EXPANSION} times the file's size, which real data "
            "does not. If you trust it, unpack it first, or load it and use Database.from_frame"
        )
