"""A report in words: what the terminal, the page and the workbook all show."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tusq.data.labels import printable
from tusq.errors import counted
from tusq.findings.chart import Chart, chart_of
from tusq.findings.command_line import command, placeholders
from tusq.findings.data import Findings, Keywords
from tusq.findings.opening import Fact, conclusion_of, facts_of
from tusq.findings.phrases import noun_of, person_of
from tusq.findings.sections import TITLES, empty_sides, sections_of, steps_table
from tusq.output.reading import Reading, head_of
from tusq.output.spelling import title_of
from tusq.output.table import Table
from tusq.output.terms import TERMS, Term

_LEFT_OUT = {
    "side": "Only what comes {side} it was asked for.",
    "baskets": "The data has no baskets: no two items ever come at the same time.",
    "order": "The data has no order in time: each sequence is a single basket.",
    "length": "A panel whose patterns would be above max_length is left out.",
}
_LOSSES = "The data has losses, and they are counted. Patterns that lose money are not listed."


class Document(NamedTuple):
    """In the order in which it is read."""

    title: str
    head: list[str]  # the data, and the part of it that was kept
    conclusion: list[str]
    warnings: list[str]
    facts: list[Fact]
    sections: list[Table]
    nothing: str  # about the sides that have no section
    chart: Chart | None
    terms: dict[str, Term]
    # A page folds these two away.
    details: list[str]
    commands: dict[str, str]  # by what each repeats


def _head(data: Findings) -> Iterator[str]:
    timeline, noun, days = data.timeline, noun_of(data), []
    if timeline.kind == "dates":
        zones = timeline.zones.tolist() or [0, 0]
        ends = map(timeline.written, timeline.timestamps[:2].tolist(), zones)
        days = [each.partition(" ")[0] for each in ends]
    sizes = [counted(data.n_sequences, noun), counted(len(data.labels), "item")]
    yield head_of(data.origin, sizes, days, len(data.given.get("exclude") or ()))
    if noun == "buyer" and data.n_guests:
        known = counted(data.n_sequences - data.n_guests, person_of(data.origin))
        yield f"The buyers are {known} and {counted(data.n_guests, 'sale')} with no customer."
    if (only := data.given.get("only")) is not None:
        yield f"The findings are limited to {counted(len(only), 'chosen item')}."


def _details(data: Findings, options: dict[str, Keywords], reading: Reading) -> Iterator[str]:
    headers = {role: name for name, roles in data.origin.columns for role in roles.split(", ")}
    factors = [headers[role] for role in ("utility", "quantity", "price") if role in headers]
    factors += ["the listed price"] * data.origin.was_given("prices")
    if "item" in headers:
        yield printable(f"Utility is {' times '.join(factors) or '1 for each row'}.")
    if reading.options:
        yield f"Read with: {'; '.join(reading.options)}."
    first = next(iter(options.values()), {})
    limits = {key: first[key] for key in ("min_support", "max_share") if key in first} | data.given
    if limits:
        yield printable(f"Limits: {', '.join(f'{key}={each}' for key, each in limits.items())}.")
    for reason in dict.fromkeys(panel.left_out for panel in data.panels.values()):
        yield from [_LEFT_OUT[reason].format(side=data.given.get("side"))] if reason else []
    if data.shows_only_links:
        yield "--untested lists the biggest earners, linked or not."
    yield from reading.routine
    if data.timeline.kind == "lost":
        yield "The database was saved without its times or the reader's notes."
    yield from placeholders(data.origin)


def _commands(data: Findings, options: dict[str, Keywords]) -> dict[str, str]:
    commands = {
        TITLES[name]: command("query", data, keywords)
        for name, keywords in options.items()
        if data.panels[name].rows
    }
    window = data.window | {"side": data.given.get("side")}
    for name, is_wanted in ("link", data.is_testable), ("segment", data.segments):
        commands |= {f"Every {name}": command(f"{name}s", data, window)} if is_wanted else {}
    return commands


def document_of(data: Findings, options: dict[str, Keywords]) -> Document:
    reading, facts = Reading.of(data.origin), list(facts_of(data))
    conclusion, nothing = conclusion_of(data, options), empty_sides(data, options)
    if not conclusion:
        conclusion, nothing = [f"{nothing} No link is not proof of none.".lstrip()], ""
    sections = sections_of(data, options) + [each for each in [steps_table(data)] if each]
    used = {"visit", "linked", "extra"}.union(*(table.shown for table in sections if len(table)))
    terms = {
        name: Term(*(text.replace("customer", noun_of(data)) for text in term))
        for name, term in TERMS.items()
        if name in used
    }
    return Document(
        title=f"Report on {title_of(data.target, data.labels)}",
        head=list(_head(data)),
        conclusion=conclusion,
        warnings=[*reading.warnings, *[_LOSSES] * data.has_losses],
        facts=facts,
        sections=[replace(table, terms=terms) for table in sections],
        nothing=nothing,
        chart=chart_of(data),
        terms=terms,
        details=list(_details(data, options, reading)),
        commands=_commands(data, options),
    )
