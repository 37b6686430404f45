"""XES, the XML format of process mining. A trace is a sequence, and each event a row."""

import io
from dataclasses import replace
from typing import Any

from lxml import etree

from tusq.errors import InputError, counted
from tusq.io.base.content import Content
from tusq.io.base.options import Reading
from tusq.io.base.table import Part, Table
from tusq.io.open.records import records_table

# The standard's keys. A trace's attributes get the prefix that process miners give them in CSV.
NAME, TIME, COST, CASE = "concept:name", "time:timestamp", "cost:total", "case:concept:name"


def _attributes(element: Any, prefix: str = "") -> dict[str, Any]:
    """Only its own count, and not those nested in them."""
    pairs = ((child.get("key"), child.get("value")) for child in element)
    return {prefix + key: value for key, value in pairs if key and value is not None}


def read(content: Content, reading: Reading) -> Table:
    name, data = content.name, content.data.lstrip()
    if b"<!DOCTYPE" in data:
        raise InputError(
            f"{name} has a DOCTYPE, whose entities could fill memory or read other files. "
            "XES needs none: remove it"
        )
    traces: list[list[dict[str, Any]]] = []
    try:
        for _, trace in etree.iterparse(io.BytesIO(data), tag="{*}trace", encoding="utf-8"):
            reading.checkpoint()
            own = _attributes(trace, "case:")
            traces.append([_attributes(event) | own for event in trace.iterchildren("{*}event")])
            trace.clear()
    except etree.XMLSyntaxError as error:
        raise InputError(f"{name} is damaged or cut-off XES: {error.msg}") from None
    if not (filled := list(filter(None, traces))):
        raise InputError(f"{name} has no trace with events")
    if len(filled) < len(traces):
        reading.note(f"skipped {counted(len(traces) - len(filled), 'trace')} with no events")
    if len({events[0].get(CASE) for events in filled} - {None, ""}) < len(filled):
        reading.note("numbered the traces, since their names repeat or are missing")
        filled = [[each | {CASE: n} for each in events] for n, events in enumerate(traces, 1)]
    events = [event for trace in filled for event in trace]
    table = records_table(Part(name, 0, 1, "event"), events, None, reading)
    return replace(table, is_event_log=True)


def with_standard_roles(table: Table, reading: Reading) -> Reading:
    """The options that the standard settles, unless the user has."""
    roles: dict[str, Any] = {"sequence": CASE} | ({"item": NAME} if NAME in table.headers else {})
    if not reading.in_use("order", "row_order", "baskets"):
        is_timed = TIME in table.headers
        if is_timed and (n_untimed := table.column(table.headers.index(TIME)).null_count):
            is_timed, untimed = False, counted(n_untimed, "event")
            reading.note(f"kept the file's order, since {TIME} is missing in {untimed}")
        roles |= {"order": TIME} if is_timed else {"row_order": True}
    if COST in table.headers and not reading.in_use("quantity", "price", "prices", "count"):
        roles["utility"] = COST
    return replace(reading, **{key: role for key, role in roles.items() if not reading.in_use(key)})
