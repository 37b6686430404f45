"""Where a store came from, and how it was read."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tusq.data.labels import printable

WITHHELD = "WITHHELD"  # stands for a customer's id in an option


@dataclass(frozen=True)
class Origin:
    """Builtins only, since it is pickled."""

    paths: tuple[str, ...] = ()  # as they were given; none for a frame, an open file or lists
    options: dict[str, Any] = field(default_factory=dict)  # the reader's keywords
    notes: tuple[str, ...] = ()
    columns: tuple[tuple[str, str], ...] = ()  # a table's headers, each with its role or ""
    # If it is from a saved database: the keywords of each earlier reading, the first one first.
    saved_with: tuple[dict[str, Any], ...] = ()
    file_names: tuple[str, ...] = ()  # all that a note may name: open files and joined ones too
    personal: tuple[str, ...] = ()  # the headers of the columns that may tell who a customer is
    currency: str = ""  # as the data writes it, such as "$" or "EUR"
    # A table's money, as lines of what, rows and money. The first is the file's and the last is
    # what was kept. Each line between them is what one rule left out, so the first is their sum.
    account: tuple[tuple[str, int, float], ...] = ()
    # For some of the notes, the money that was left out, or that is read in an unusual way.
    moved: dict[str, float] = field(default_factory=dict)
    cuts_visits: bool = False  # `where` left out some of a visit's rows and kept others

    @property
    def all_options(self) -> tuple[dict[str, Any], ...]:
        return (*self.saved_with, self.options)

    def was_given(self, option: str) -> bool:
        return any(each.get(option, False) is not False for each in self.all_options)


def _each(source: object) -> list[Any]:
    return list(source) if isinstance(source, list | tuple) else [source]


def paths_of(source: object) -> tuple[str, ...]:
    sources = _each(source)
    paths = tuple(os.fsdecode(each) for each in sources if isinstance(each, str | os.PathLike))
    return paths if len(paths) == len(sources) else ()


def _is_open(source: object) -> bool:
    return callable(getattr(source, "read", None))  # a frame may have a column of that name


def file_names(source: object, options: Mapping[str, Any]) -> tuple[str, ...]:
    files = [*_each(source), options.get("prices"), *_each(options.get("join"))]
    streams = [str(getattr(each, "name", "")) for each in files if _is_open(each)]
    return (*(path for each in files for path in paths_of(each)), *filter(None, streams))


def value_text(value: object) -> str:
    """A cell's value as a flag would have it."""
    is_missing = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if is_missing else str(value).strip().encode(errors="replace").decode()


def _path_or_true(source: object) -> str | bool:
    return next(iter(paths_of(source)), True)


def recorded(options: Mapping[str, Any]) -> dict[str, Any]:
    """Checked keywords as their flags would have them. A table that is in no file becomes True."""
    given = {name: value for name, value in options.items() if value is not None}
    if "prices" in given:
        given["prices"] = _path_or_true(given["prices"])
    if "join" in given:
        given["join"] = list(map(_path_or_true, given["join"]))
    if isinstance(where := given.get("where"), Mapping):
        given["where"] = {name: list(map(value_text, kept)) for name, kept in where.items()}
    if "group" in given:
        given["group"] = {name: list(map(str, each)) for name, each in given["group"].items()}
    return given | {name: str(given[name]) for name in ("since", "until") if name in given}


def _last_part(path: Any) -> Any:
    """Of a path of any system. True, for no file, stays."""
    if not isinstance(path, str):
        return path
    return path.replace("\\", "/").rstrip("/").rpartition("/")[2]


def without_paths(origin: Origin) -> Origin:
    """With each file's name in place of its path, and nothing about where it was."""
    options, notes = dict(origin.options), origin.notes
    paths = {*origin.paths, *origin.file_names, *paths_of(options.get("prices"))}
    for path in sorted((printable(each).rstrip("/\\") for each in paths), key=len, reverse=True):
        notes = tuple(note.replace(path, _last_part(path)) for note in notes)
    if "prices" in options:
        options["prices"] = _last_part(options["prices"])
    if "join" in options:
        options["join"] = list(map(_last_part, options["join"]))
    return replace(origin, paths=(), file_names=(), options=options, notes=notes)


def _letters(name: str) -> str:
    """An option may spell a header in another case, or without its signs."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _without_customers(options: dict[str, Any], personal: tuple[str, ...]) -> dict[str, Any]:
    names = set(map(_letters, personal))

    def withheld(condition: str) -> str:
        for sign in re.finditer("[=<>]+", condition):
            name, value = condition[: sign.start()], condition[sign.end() :].strip()
            if value and (_letters(name) in names or "@" in value):
                return condition[: sign.end()] + WITHHELD
        return condition

    def each_withheld(texts: list[str]) -> list[str]:
        return list(dict.fromkeys(" & ".join(map(withheld, each.split(" & "))) for each in texts))

    options = dict(options)
    if isinstance(where := options.get("where"), Mapping):
        options["where"] = {
            name: sorted({each and WITHHELD for each in kept}) if _letters(name) in names else kept
            for name, kept in where.items()
        }
    elif where:
        options["where"] = each_withheld(where)
    if groups := options.get("group"):
        options["group"] = {name: each_withheld(members) for name, members in groups.items()}
    return options


def forwarded(origin: Origin) -> Origin:
    """As a page or a pickled answer may hold it: with no folder, and no customer's id."""
    bare = without_paths(origin)
    *saved_with, options = (_without_customers(each, bare.personal) for each in bare.all_options)
    paths = tuple(map(_last_part, origin.paths))
    return replace(bare, paths=paths, options=options, saved_with=tuple(saved_with))
