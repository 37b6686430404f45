"""How the data was read, in words for a page."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from tusq.data.labels import printable
from tusq.data.origin import Origin
from tusq.errors import counted, listed

N_LISTED = 6  # values of a filter, or members of a group
# A note stays in view if it moves this share of the file's money.
REAL_MONEY = 0.005

# The options that say which rows the figures are of, and what an item or a visit is.
_SCOPE = ("where", "since", "until", "group", "period", "session_gap", "negative")
_CUT_VISITS = (
    "The filter leaves out some rows of a visit and keeps others. Every figure here is of the rows "
    "that are kept, and not of whole baskets."
)
_ROLES = ("sequence", "order", "item", "label", "utility", "quantity", "price")
_PHRASES = {
    **{role: f"the {role} column is {{}}" for role in _ROLES},
    "since": "only rows from {} on",
    "until": "only rows before {}",
    "period": "each {} is one visit",
    "session_gap": "a pause of more than {} starts a new session",
    "baskets": "the items of a basket have no order",
    "join_on": "the key of the join is {}",
}
_NEGATIVES = {
    "drop": "rows with negative values are dropped",
    "keep": "negative values are kept as losses",
    "net": "returns are taken off their sales",
}


def _file(path: str | bool) -> str:
    return os.path.basename(os.path.normpath(path)) if isinstance(path, str) else "a table"


def _alternatives(values: list[str]) -> str:
    shown = [each or "empty" for each in values[:N_LISTED]]
    more = [f"{len(values) - N_LISTED:,} more"] if len(values) > N_LISTED else []
    return listed([*shown, *more] or ["nothing"], "or")


def _filters(where: dict[str, list[str]] | list[str]) -> list[str]:
    """Several = on one column are alternatives, so they make one phrase."""
    equal, others = (where, []) if isinstance(where, dict) else ({}, [])
    for condition in [] if isinstance(where, dict) else where:
        column, _, value = condition.partition("=")
        if column == condition or column.endswith(("!", "<", ">")):
            others.append(condition)
        else:
            equal.setdefault(column.strip(), []).append(value.strip())
    conditions = [*(f"{name} is {_alternatives(each)}" for name, each in equal.items()), *others]
    return [f"only rows where {condition}" for condition in conditions]


def _phrases(name: str, value: Any) -> list[str]:
    if value is False and name not in ("dayfirst", "header"):  # a switch that is off
        return []
    if name == "where":
        return _filters(value)
    if name == "group":
        return [f"{group} is {_alternatives(members)}" for group, members in value.items()]
    if name == "join":
        return [f"joined with {listed(list(map(_file, value)))}"] if value else []
    if name == "negative":
        return [_NEGATIVES[value]] if value in _NEGATIVES else []
    if name == "prices":
        return [f"prices from {_file(value)}"]
    text = ", ".join(value) if isinstance(value, tuple | list) else value
    return [
        _PHRASES[name].format(text) if name in _PHRASES else f"{name.replace('_', ' ')}: {text}"
    ]


def reading_in_force(readings: Iterable[Mapping[str, Any]]) -> list[str]:
    """Each filter and reader option as a short phrase, from those that it was saved with on."""
    given = (option for options in readings for option in options.items())
    return [printable(phrase) for name, value in given for phrase in _phrases(name, value)]


def _sentence(text: str) -> str:
    return printable(f"{text[:1].upper()}{text[1:].removesuffix('.')}.")


def _fact(note: str) -> str:
    """Without the sentences after its first that offer a flag."""
    first, *rest = re.split(r"(?<=\.) (?=[A-Z])", note)
    return " ".join([first, *(each for each in rest if "--" not in each)])


class Reading(NamedTuple):
    """An origin, parted into what every reader of a page needs and what only an analyst does."""

    scope: str
    warnings: list[str]
    options: list[str]  # phrases, where the others are sentences
    routine: list[str]

    @classmethod
    def of(cls, origin: Origin) -> "Reading":
        given = [{name: value} for each in origin.all_options for name, value in each.items()]
        scope = [option for option in given if next(iter(option)) in _SCOPE]
        phrases = reading_in_force(scope)
        more = f"; and {len(phrases) - N_LISTED:,} more" * (len(phrases) > N_LISTED)
        least = REAL_MONEY * abs(origin.account[0][2]) if origin.account else 0
        real = [note for note in origin.notes if abs(origin.moved.get(note, 0)) > least]
        return cls(
            scope=f"In force: {'; '.join(phrases[:N_LISTED])}{more}." if phrases else "",
            warnings=[_CUT_VISITS] * origin.cuts_visits + [_sentence(_fact(n)) for n in real],
            options=phrases[N_LISTED:] + reading_in_force(o for o in given if o not in scope),
            routine=[_sentence(note) for note in origin.notes if note not in map(_fact, real)],
        )


def head_of(origin: Origin, sizes: list[str], days: Sequence[str], n_excluded: int) -> str:
    """What a page is about. `days` has the first and the last, if the data has dates."""
    files = [*origin.paths[:3], *[f"{len(origin.paths) - 3:,} more"] * (len(origin.paths) > 3)]
    span = f", from {days[0]} to {days[1]}" if days else ""
    excluded = f"The findings leave out {counted(n_excluded, 'item')}." if n_excluded else ""
    data = printable(f"{listed(files or ['The data'])}: {listed(sizes)}{span}.")
    return " ".join(filter(None, [data, Reading.of(origin).scope, excluded]))
