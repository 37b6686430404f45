"""Converting what earlier releases stored. No other module knows of an old format.

A step takes the state of one class in the format before its own, and changes it in place. It uses
only builtins and arrays, so that it stays right however the classes change.
"""

import math
import re
import shlex
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any

import numpy as np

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
    state.update(segments=None, n_guests=0)
    _origin_to_4(state["origin"])


def _link_to_4(state: State) -> None:
    state["fields"].update(lift=math.nan, largest_share=math.nan)


def _add_unknown_figures(table: State) -> None:
    unknown = table["q_value"] * math.nan
    table.update(lift=unknown, largest_share=unknown)


def _links_to_4(state: State) -> None:
    _add_unknown_figures(state["table"])


def _reading_of(command: str) -> State:
    """An origin's paths and options, from the words of a `tusq query` before its target."""
    words = shlex.split(command.partition(" --target")[0])[2:]
    paths = tuple(takewhile(lambda word: not word.startswith("--"), words))
    values: dict[str, list[str]] = {}
    for word in words[len(paths) :]:
        if word.startswith("--"):
            flag, *given = word[2:].split("=", 1)
        else:
            given = [word]
        values.setdefault(flag.replace("-", "_"), []).extend(given)
    options: State = {}
    for name, given in values.items():
        value = given if name == "where" else given[0] if given else not name.startswith("no_")
        options[name.removeprefix("no_")] = value
    return {"paths": () if paths == ("DATA",) else paths, "options": options}


def _timeline_of(digest: State, options: State) -> State:
    """As much as it takes to write the same spans of time again."""
    rows = (row for panel in digest["panels"] for row in panel["findings"])
    spans = [wait for row in rows for wait in row["waits"]]
    spans += [
        str(each.get(key) or "") for each in options.values() for key in ("within", "max_gap")
    ]
    days = re.findall(r" (?:from|to) (\d{4}-\d\d-\d\d)", digest["source"])[-2:]
    if any("step" in span for span in spans):
        return {"kind": "positions"}
    if not days and not re.search("[a-z]", "".join(spans)):
        return {"kind": "numbers", "scale": 6}
    return {"kind": "dates", "scale": 6, "timestamps": np.array(days, "M8[us]").astype(np.int64)}


def _panel_of(panel: State, scale: int) -> State:
    def length(wait: str) -> float:
        number, _, unit = wait.replace(",", "").removesuffix("s").partition(" ")
        return (
            float(number) * {"day": 86_400, "hour": 3600, "minute": 60}.get(unit, 1) * 10.0**scale
        )

    why = panel["why_left_out"]
    reason = "baskets" if panel["name"] == "with" else "order"
    reason = "side" if "side=" in why else "length" if "max_length" in why else reason
    rows = [row | {"waits": tuple(map(length, row["waits"]))} for row in panel["findings"]]
    left_out = reason if why else ""
    return {
        "rows": rows,
        "n_patterns": len(rows),
        "is_complete": panel["is_proved"],
        "left_out": left_out,
    }


def _findings_of(digest: State, options: State) -> State:
    """Format 2 kept a report's sentences, and had no links and no sales."""
    noun, scale, panels = digest["noun"], digest["scale"], digest["panels"]
    worth, total = (f"{digest[key] / 10**scale:,.{min(scale, 2)}f}" for key in ("worth", "total"))
    remarks = (
        f"{digest['n_holding']:,} of {digest['n_sequences']:,} {noun}s have the target. It earns "
        f"{worth}, and those {noun}s are worth {total}, other items included.",
        "An earlier release made this report, and tested nothing: its rows may be chance, and its "
        "lifts are not adjusted for like visits.",
        *filter(None, [digest["warning"]]),
    )
    notes = [note for note in digest["notes"] if "a named file" not in note]
    notes += [f"{each['title']}: {each['caveat']}" for each in panels if each["caveat"]]
    origin = _reading_of(max(panel["command"] for panel in panels))
    origin.update(notes=tuple(filter(None, [digest["measure"], *notes])))
    timeline = _timeline_of(digest, options)
    return {key: digest[key] for key in ("labels", "scale", "target", "n_sequences")} | {
        "timeline": timeline,
        "origin": origin | {"columns": ((noun, "sequence"),)},
        "has_losses": False,
        "given": {"side": next(iter(options))} if "side=" in str(panels) else {},
        "window": {},
        "panels": {each["name"]: _panel_of(each, timeline.get("scale", 0)) for each in panels},
        "sales": None,
        "links": None,
        "remarks": remarks,
    }


def _report_to_4(state: State) -> None:
    if "digest" in state:  # format 3 pickled an older report as it was
        state.update(data=_findings_of(state.pop("digest"), state["options"]), links=None)
    data = state["data"]
    data["segments"] = None
    _origin_to_4(data["origin"])
    if data["links"]:
        _add_unknown_figures(data["links"])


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
    header.update(segment_column=None, segment_names=[], guests=0)
    header.update(currency="", account=[], moved={}, cuts_visits=False)
    with suppress(KeyError, TypeError, ValueError):  # the header is checked afterwards
        header.update(personal=[*_personal(header["columns"])])
        header.update(notes=[*_without_ids(header["notes"])])
