"""XES, the XML format of process mining. A trace is a sequence, and each event a row."""

import shlex
from dataclasses import replace
from typing import Any

from tusq.data.labels import printable
from tusq.errors import InputError, counted, require
from tusq.io.base.options import Reading
from tusq.io.open.encoding import as_utf8
from tusq.io.open.old_table import Table
from tusq.io.open.records import Columns, Record
from tusq.io.open.source import Content
from tusq.io.open.streams import CHUNK_BYTES

# The standard's keys. A trace's attributes get the prefix that process miners give them in CSV.
NAME, TIME, TRANSITION, COST = (
    "concept:name",
    "time:timestamp",
    "lifecycle:transition",
    "cost:total",
)
CASE = f"case:{NAME}"
_AMOUNT_OPTIONS = ("utility", "quantity", "price", "prices", "count")


class _Log:
    """The parser's target. Only an event's and a trace's own attributes count, not nested ones."""

    def __init__(self, name: str) -> None:
        self.columns = Columns(name)
        self.path: list[str] = []
        self.trace: Record = {}
        self.events: list[Record] = []
        self.case_names: list[str | None] = []  # one a trace that has events
        self.places: list[tuple[int, int]] = []  # for each row: its trace, and which event it is
        self.n_traces = self.n_loose_events = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        path = self.path
        path.append(tag.rpartition("}")[2])
        if len(path) == 2:
            self.n_loose_events += path[1] == "event"
        elif len(path) == 3 and path[1:] == ["trace", "event"]:
            self.events.append({})
        elif len(path) > 2 and path[1] == "trace" and "key" in attributes and "value" in attributes:
            if len(path) == 3:
                self.trace[f"case:{attributes['key']}"] = attributes["value"]
            elif len(path) == 4 and path[2] == "event":
                self.events[-1][attributes["key"]] = attributes["value"]

    def end(self, tag: str) -> None:
        if self.path.pop() == "trace" and len(self.path) == 1:
            self.n_traces += 1
            self.case_names += [self.trace.get(CASE)] if self.events else []
            for number, event in enumerate(self.events, 1):
                self.columns.add(event | self.trace)
                self.places.append((self.n_traces, number))
            self.trace, self.events = {}, []

    def close(self) -> None:
        pass


def _parse_log(content: Content, reading: Reading) -> _Log:
    tree: Any = require("defusedxml.ElementTree", "tables", "reading XES")
    from defusedxml import DefusedXmlException

    log, data = _Log(content.name), as_utf8(content, reading).data.lstrip()
    parser = tree.XMLParser(target=log, encoding="utf-8", forbid_dtd=True)
    try:
        for start in range(0, len(data), CHUNK_BYTES):
            reading.checkpoint()
            parser.feed(data[start : start + CHUNK_BYTES])
        parser.close()
    except DefusedXmlException:
        raise InputError(
            f"{content.name} has a DOCTYPE, whose entities could fill memory or read other files. "
            "XES needs none: remove it"
        ) from None
    except tree.ParseError as error:
        raise InputError(f"{content.name} is damaged or cut-off XES: {error}") from None
    return log


def _defaults(cells: dict[str, list[Any]], n_rows: int, reading: Reading) -> dict[str, Any]:
    """The options that the standard settles, unless the user has."""
    defaults: dict[str, Any] = {"sequence": CASE} | ({"item": NAME} if NAME in cells else {})
    if reading.order is None and not reading.row_order:
        n_timed = sum(map(bool, cells.get(TIME, ())))
        defaults |= {"order": TIME} if n_timed == n_rows else {"row_order": True}
        if 0 < n_timed < n_rows:
            untimed = counted(n_rows - n_timed, "event")
            reading.note(
                f"kept the events in the file's order, since {TIME} is missing in {untimed}"
            )
    if COST in cells and not reading.in_use(*_AMOUNT_OPTIONS):
        defaults["utility"] = COST
        reading.note(
            f"took {COST} for each event's utility. Pass count=True (--count) to count them"
        )
    stages = {stage.lower(): stage for stage in cells.get(TRANSITION, ()) if stage}
    if len(stages) > 1 and TRANSITION not in (reading.where or {}):
        stage = printable(stages.get("complete", max(stages.values())))
        reading.note(
            f"an activity counts once for each of its {len(stages)} stages. To count it once, pass "
            f"where={{{TRANSITION!r}: {stage!r}}} (--where {shlex.quote(f'{TRANSITION}={stage}')})"
        )
    return {name: value for name, value in defaults.items() if not reading.in_use(name)}


def xes_table(content: Content, reading: Reading) -> tuple[Table, dict[str, Any]]:
    """The table, and the options that say what its columns are."""
    log = _parse_log(content, reading)
    if not log.places:
        raise InputError(f"{content.name} has no trace with events")
    if log.n_loose_events:
        reading.note(f"skipped {counted(log.n_loose_events, 'event')} outside any trace")
    if n_empty := log.n_traces - len(log.case_names):
        reading.note(f"skipped {counted(n_empty, 'trace')} with no events")
    cells = log.columns.cells
    if len(set(filter(None, log.case_names))) < len(log.case_names):
        if any(log.case_names):
            reading.note("numbered the traces, since their names repeat or are missing")
        cells[CASE] = [trace for trace, _ in log.places]

    def place(row: int) -> str:
        return "{}, trace {}, event {}".format(content.name, *log.places[row])

    # As in CSV with commas, the point in a number is a decimal one.
    table = replace(log.columns.table(place), delimiter=",")
    return table, _defaults(cells, len(log.places), reading)
