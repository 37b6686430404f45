"""Where a store came from, and how it was read."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Origin:
    """Builtins only, since it is pickled."""

    paths: tuple[str, ...] = ()  # as they were given; none for a frame, an open file or lists
    options: dict[str, Any] = field(default_factory=dict)  # the reader's keywords
    notes: tuple[str, ...] = ()
    columns: tuple[tuple[str, str], ...] = ()  # a table's headers, each with its role or ""


def paths_of(source: object) -> tuple[str, ...]:
    sources = source if isinstance(source, list | tuple) else [source]
    paths = tuple(os.fsdecode(each) for each in sources if isinstance(each, str | os.PathLike))
    return paths if len(paths) == len(sources) else ()


def recorded(options: Mapping[str, Any]) -> dict[str, Any]:
    """Checked keywords as their flags would have them. Prices that are in no file become True."""
    given = {name: value for name, value in options.items() if value is not None}
    if "prices" in given:
        given["prices"] = next(iter(paths_of(given["prices"])), True)
    if "where" in given:
        given["where"] = {name: list(map(str, kept)) for name, kept in given["where"].items()}
    return given | {name: str(given[name]) for name in ("since", "until") if name in given}
