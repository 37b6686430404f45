"""A report as text, as a page and as a workbook."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tusq.findings.data import Findings, Keywords
from tusq.findings.document import Document, document_of
from tusq.findings.panel_tables import lines_of
from tusq.findings.sections import panel_table
from tusq.output import text
from tusq.output.columns import Column, Exact
from tusq.output.destination import Chunks
from tusq.output.spelling import words_of
from tusq.output.table import Table
from tusq.output.terms import NOT_A_CAUSE

TEXT_WIDTH = 100
NO_CAUSE = f"{NOT_A_CAUSE} It shows that two things go together, and not why."
ON_COMMANDS = "Run in the folder of the data, each command gives all the rows behind its table."

_BARS = " \u2581\u2582\u2583\u2584\u2585\u2586\u2587\u2588"
_ON_COLUMNS = (
    "In a panel's sheet, earns is an item's utility, lift its adjusted lift, and kind its link. "
    "Utility is that of the whole pattern, and companions is the part of it which the items other "
    "than the target's earn. A pattern's lift is the lowest of its items'."
)


def _opening(document: Document) -> list[str]:
    return [" ".join(document.head), *document.conclusion, NO_CAUSE, *document.warnings]


def _facts(document: Document) -> list[str]:
    return [
        f"{term.capitalize()}: {figure}{'. ' if words[0].isupper() else ' '}{words}."
        for term, figure, words in document.facts
    ]


def _terms(document: Document) -> list[str]:
    return [f"{name.capitalize()}: {term.meaning}" for name, term in document.terms.items()]


def _text(document: Document, width: int | None) -> Iterator[str]:
    def prose(*paragraphs: str) -> str:
        room = min(width or TEXT_WIDTH, TEXT_WIDTH)
        wrapper = textwrap.TextWrapper(room, break_on_hyphens=False, break_long_words=False)
        return "".join(f"{wrapper.fill(each)}\n" for each in paragraphs if each)

    head, *findings = _opening(document)
    yield f"{document.title}\n{prose(head)}\n{prose(*findings)}"
    yield from [f"\n{prose(*_facts(document))}"] if document.facts else []
    for table in document.sections:
        yield f"\n== {table.title} ==\n{prose(' '.join([table.summary, *table.notes]).strip())}"
        yield from text.lines(table, width)
    yield from [f"\n{prose(document.nothing)}"] if document.nothing else []
    if chart := document.chart:
        highest = max(*chart.amounts, 1)
        bars = (_BARS[-(-max(each, 0) * (len(_BARS) - 1) // highest)] for each in chart.amounts)
        yield f"\n== {chart.title} ==\n{chart.starts[0]} {''.join(bars)} {chart.starts[-1]}\n"
        yield f"The most is {chart.texts[chart.peak]}, from {chart.starts[chart.peak]}.\n"
    yield f"\n== How to read it ==\n{prose(*_terms(document))}"
    yield f"\n== How it was made ==\n{prose(*document.details)}"
    yield from [f"{ON_COMMANDS}\n"] if document.commands else []
    yield from (f"\n{subject}:\n{command}\n" for subject, command in document.commands.items())


def page(data: Findings, document: Document, *, is_embedded: bool = False) -> Iterator[str]:
    from tusq.output.pages.render import render

    return render(
        "report.html",
        is_embedded=is_embedded,
        title=document.title,
        document=document,
        target=words_of(data.target, (), data.labels),
        no_cause=NO_CAUSE,
        on_commands=ON_COMMANDS,
    )


def _workbook(data: Findings, options: dict[str, Keywords], document: Document) -> Chunks:
    """Each panel has a sheet with all its rows, also where the page shows a taste only once."""
    from tusq.output.workbook import workbook

    tables = [
        replace(
            panel_table(data, name, keywords, lines_of(data, name)),
            is_complete=data.panels[name].is_complete,
        )
        for name, keywords in options.items()
    ]
    if chart := document.chart:
        earns = Exact(np.array(chart.amounts), scale=data.scale)
        columns = {"from": Column(np.array(chart.starts)), "earns": earns}
        tables.append(Table("over time", columns, columns))
    tables += [table for table in document.sections if table.name in ("steps", "segments")]
    warnings = [f"{table.title}: {note}" for table in tables for note in table.notes]
    notes = [document.title, *_opening(document), *_facts(document), document.nothing, *warnings]
    notes += [*_terms(document), _ON_COLUMNS, *document.details]
    for subject, command in document.commands.items():
        notes += [f"{subject}, as a command:", command]
    return workbook(tables, notes)


def report_chunks(
    data: Findings, options: dict[str, Keywords], format: str, width: int | None = None
) -> Chunks:
    """In one of REPORT_FORMATS. `width` is that of the terminal, if they go to one."""
    document = document_of(data, options)
    if format == "table":
        return _text(document, width)
    return page(data, document) if format == "html" else _workbook(data, options, document)
