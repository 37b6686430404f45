"""A report as a page and as a workbook, and the choice between those and text."""

from collections.abc import Iterator, Sequence

from tusq.data.arrays import Tokens, to_itemsets
from tusq.output.destination import Chunks
from tusq.pattern import arrow_notation
from tusq.reporting.document import NO_CAUSE, ON_COMMANDS, Chart, Document, Row, Section
from tusq.reporting.text import text_lines, title

# Programs read these columns of a panel's sheet by name, so an empty panel has them too.
_PATTERN_COLUMNS = ("utility", "companions", "support", "lift", "wait")
_ON_COLUMNS = (
    "In a panel's sheet, lift is the adjusted lift, and support counts those who have the row. "
    "Utility is what the whole pattern earns, counting only the best occurrence for each of them, "
    "and companions is the part of that which the items other than the target's earn."
)


def tally(document: Document) -> str:
    """The panels in one sentence."""

    def state(section: Section) -> str:
        if section.is_left_out:
            return "left out"
        return f"{len(section.rows):,}{'' if section.is_complete else ' (incomplete)'}"

    return f"Rows: {', '.join(f'{each.name} {state(each)}' for each in document.sections)}."


def _columns_of(chart: Chart) -> list[tuple[float, float]]:
    """The top and the height of each bar, in hundredths of the chart's height."""
    high, low = max(0, *chart.lengths), min(0, *chart.lengths)
    unit = 100 / max(high - low, 1)
    return [(round((high - max(n, 0)) * unit, 2), round(abs(n) * unit, 2)) for n in chart.lengths]


def page(document: Document, *, is_embedded: bool = False) -> Iterator[str]:
    from tusq.output.pages.render import Axis, render
    from tusq.output.spelling import words_of

    return render(
        "report.html",
        is_embedded=is_embedded,
        title=title(document),
        document=document,
        words=lambda pattern, target=(), side=None: words_of(
            pattern, target, document.labels, side
        ),
        axis_of=lambda section: Axis(row.bar for row in section.rows),
        columns_of=_columns_of,
        no_cause=NO_CAUSE,
        on_commands=ON_COMMANDS,
    )


def _workbook(document: Document) -> Iterator[bytes]:
    from tusq.output.workbook import Cell, Sheet, to_workbook

    labels, has_descriptions = document.labels, bool(document.labels.descriptions)

    def spellings(pattern: Tokens) -> list[str]:
        words = (labels.written, labels.name)[: 1 + has_descriptions]
        return [arrow_notation(map(word, each) for each in to_itemsets(pattern)) for word in words]

    def cells(row: Row) -> Sequence[Cell]:
        pattern, *description = spellings(row.pattern)
        return [pattern, *(figure.value for figure in row.figures.values()), *description]

    sheets = []
    notes = [title(document), *document.head, *document.conclusion, NO_CAUSE, *document.warnings]
    notes += [f"{figure} {words}." for figure, words in document.facts]
    for section in document.sections:
        said = ["left out." * section.is_left_out, section.answer, section.text, *section.warnings]
        notes.append(" ".join(filter(None, [f"{section.title}:", *said])))
        if not section.is_left_out:
            figures = section.rows[0].figures if section.rows else _PATTERN_COLUMNS
            headings = ["pattern", *figures, *["description"] * has_descriptions]
            name = section.name if section.is_complete else f"{section.name} (incomplete)"
            sheets.append(Sheet(name, headings, map(cells, section.rows)))
    if chart := document.chart:
        amounts = (each.value for each in chart.amounts)
        sheets.append(
            Sheet("over time", ["from", "earns"], zip(chart.starts, amounts, strict=True))
        )
    if steps := document.steps:
        rows: list[list[Cell]] = [[spellings(each)[-1], *counts] for each, counts in steps.rows]
        sheets.append(Sheet("steps", ["steps", *steps.headings], rows))
    notes += [f"{term}: {meaning}" for term, meaning in document.terms.items()]
    notes += [_ON_COLUMNS, *document.notes]
    for subject, command in document.commands.items():
        notes += [f"{subject}, as a command:", command]
    yield to_workbook(sheets, notes)


def report_chunks(document: Document, format: str, width: int | None = None) -> Chunks:
    """In one of REPORT_FORMATS. `width` wraps the text."""
    if format == "table":
        return (f"{each}\n" for each in text_lines(document, width))
    return page(document) if format == "html" else _workbook(document)
