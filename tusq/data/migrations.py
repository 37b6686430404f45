"""Converting what earlier releases stored. No other module knows of an old format.

A step takes the state of one class in the format before its own, and changes it in place. It uses
only builtins and arrays, so that it stays right however the classes change.
"""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

State = dict[str, Any]


class LateTimes(Sequence[Any]):
    """Stands for the tuple of an Instance's times. Format 3 gives them after the record is made."""

    times: tuple[Any, ...] = ()

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: Any) -> Any:
        return self.times[index]

    def __eq__(self, other: object) -> bool:
        return self.times == other

    def __hash__(self) -> int:
        return hash(self.times)

    def __repr__(self) -> str:
        return repr(self.times)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self.times,)


# Where a note of format 3, or of a saved database of format 1, may quote a customer's id.
_QUOTED_IDS = [
    (r"^(kept apart .* that look alike), such as .*", r"\1"),
    (r"^.*? in (['\"].* rows\. If it stands for many people)", r"one value in \1"),
    (r"( has lost digits in [\d,]+ rows?), such as .*(, so different)", r"\1\2"),
    (r"^(read values of .*?) like .*, which it also holds", r"\1 that end in .0 without that"),
    (r"^(found no match in .* rows?), such as .*(: their cells)", r"\1\2"),
    (r"^(found no match in .* for any of the [\d,]+ rows?): .*", r"\1"),
]


def _without_ids(notes: Sequence[str]) -> tuple[str, ...]:
    """Pages repeat the reader's notes, and must name no customer."""
    for pattern, replacement in _QUOTED_IDS:
        notes = [re.sub(pattern, replacement, note, flags=re.S) for note in notes]
    return tuple(notes)


def _personal(columns: Sequence[Sequence[str]]) -> tuple[str, ...]:
    return tuple(header for header, roles in columns if "sequence" in roles)


def _origin_to_4(origin: State) -> None:
    origin["notes"] = _without_ids(origin.get("notes", ()))
    origin["personal"] = _personal(origin.get("columns", ()))


def _database_to_2(state: State) -> None:
    """Format 1 kept no times, nor what kind of data it came from.

    A table with customers 1, 2, 3 left the same state as SPMF text or lists. Only these labels rule
    a table out: it has no @ITEM names, and its items are all integers or all trimmed text.
    """
    numbers, names = state["labels"]["numbers"], state["labels"]["names"]
    is_no_table = (
        state["labels"]["aliases"]
        or (len(numbers) and names)
        or any(not name or name != name.strip(" ") for name in names)
    )
    state.update(timeline={"kind": "positions" if is_no_table else "lost"}, origin={})


def _result_to_2(state: State) -> None:
    """Format 1 told a partial result only by its remark."""
    context = state["context"]
    context.setdefault("is_complete", not context["remark"].startswith("The answer is incomplete"))


def _database_to_3(state: State) -> None:
    state.setdefault("people", None)


def _database_to_4(state: State) -> None:
    if "ticks" in state["timeline"]:
        state["timeline"]["timestamps"] = state["timeline"].pop("ticks")
    state["segments"] = None
    _origin_to_4(state["origin"])


def _link_to_4(state: State) -> None:
    state["fields"].update(lift=math.nan, largest_share=math.nan)


def _add_unknown_figures(table: State) -> None:
    unknown = table["q_value"] * math.nan
    table.update(lift=unknown, largest_share=unknown)


def _links_to_4(state: State) -> None:
    _add_unknown_figures(state["table"])


def _report_to_4(state: State) -> None:
    if links := state.get("data", {}).get("links"):
        _add_unknown_figures(links)


def _overview_to_4(state: State) -> None:
    source = state["source"]
    *saved_with, options = source.pop("options")
    origin = {"paths": source.pop("files"), "notes": source.pop("notes"), "options": options}
    _origin_to_4(origin)
    source.update(origin=origin | {"saved_with": tuple(saved_with)}, n_excluded=0)


# By the format that each leads to, in rising order.
_STEPS: dict[int, dict[str, Callable[[State], None]]] = {
    2: {"Database": _database_to_2, "Result": _result_to_2},
    3: {"Database": _database_to_3},
    4: {
        "Link": _link_to_4,
        "Links": _links_to_4,
        "Overview": _overview_to_4,
        "Report": _report_to_4,
        "Database": _database_to_4,
    },
}


def upgraded(state: State, kind: str) -> State:
    """The state of a pickled value of this class, in today's format."""
    for format, steps in _STEPS.items():
        if state["format"] < format and kind in steps:
            steps[kind](state)
    return state


def saved_header_to_2(header: State) -> None:
    """The header of a saved database of format 1, which had no segments and no account."""
    header.update(segment_column=None, segment_names=[])
    header.update(currency="", account=[], moved={}, cuts_visits=False)
    with suppress(KeyError, TypeError, ValueError):  # the header is checked afterwards
        header.update(personal=[*_personal(header["columns"])])
        header.update(notes=[*_without_ids(header["notes"])])
