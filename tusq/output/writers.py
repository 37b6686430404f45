"""Writing an answer as SPMF, CSV, JSON Lines, a table, a page or a workbook."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial

from tusq.data.amounts import unscaled
from tusq.data.answer import AnswerContext
from tusq.data.arrays import Patterns
from tusq.data.labels import Labels, quoted
from tusq.output.atomic import checked_path
from tusq.output.captions import heading, summary
from tusq.output.destination import Chunks, choose_format, save, terminal_width
from tusq.output.spelling import batches, descriptions, spell, utility_texts
from tusq.output.terminal import table_chunks

Writer = Callable[[Patterns, AnswerContext], Chunks]

_NEEDS_CSV_QUOTES = re.compile('[",;]')


def _spmf(patterns: Patterns, context: AnswerContext) -> Iterator[str]:
    def word(item: int) -> str:
        text = context.labels.written(item)
        is_one_word = text.startswith('"') or (len(text.split()) == 1 and text not in ("-1", "-2"))
        return text if is_one_word else quoted(text)

    for batch in batches(patterns):
        rows = zip(spell(batch, word, " -1 ", " "), utility_texts(batch, context), strict=True)
        yield "".join([f"{text} -1 #UTIL: {utility}\n" for text, utility in rows])


def csv_field(text: str) -> str:
    # A spreadsheet runs a cell that starts like a formula, unless an apostrophe marks it as text.
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_CSV_QUOTES.search(text) else text


def _headings(labels: Labels) -> list[str]:
    return ["pattern", "utility", "support", *(["description"] if labels.descriptions else [])]


def _csv(patterns: Patterns, context: AnswerContext) -> Iterator[str]:
    labels = context.labels
    yield ",".join(_headings(labels)) + "\n"
    for batch in batches(patterns):
        columns = [
            map(csv_field, spell(batch, labels.written)),
            utility_texts(batch, context),
            map(str, batch.supports.tolist()),
        ]
        if labels.descriptions:
            columns.append(map(csv_field, descriptions(batch, labels)))
        yield "".join([",".join(row) + "\n" for row in zip(*columns, strict=True)])


def _jsonl(patterns: Patterns, context: AnswerContext) -> Iterator[str]:
    for batch in batches(patterns):
        texts = spell(batch, lambda item: json.dumps(context.labels[item]), "], [", ", ")
        rows = zip(texts, utility_texts(batch, context), batch.supports.tolist(), strict=True)
        yield "".join(
            f'{{"pattern": [[{text}]], "utility": {utility}, "support": {support}}}\n'
            for text, utility, support in rows
        )


def _html(patterns: Patterns, context: AnswerContext) -> Iterator[str]:
    from tusq.output.pages.render import answer_page

    return answer_page(patterns, context)


def _xlsx(patterns: Patterns, context: AnswerContext) -> Iterator[bytes]:
    from tusq.output.workbook import Cell, Sheet, to_workbook

    labels = context.labels

    def rows() -> Iterator[tuple[Cell, ...]]:
        for batch in batches(patterns):
            utilities = batch.utilities.tolist()
            yield from zip(
                spell(batch, labels.written),
                [unscaled(utility, context.scale) for utility in utilities],
                batch.supports.tolist(),
                *([descriptions(batch, labels)] if labels.descriptions else []),
                strict=True,
            )

    name = "Patterns" if context.is_complete else "Patterns (incomplete)"
    notes = [heading(context), summary(len(patterns), context)]
    yield to_workbook([Sheet(name, _headings(labels), rows())], notes)


WRITERS: dict[str, Writer] = {
    "table": table_chunks,
    "spmf": _spmf,
    "csv": _csv,
    "jsonl": _jsonl,
    "html": _html,
    "xlsx": _xlsx,
}


def choose_writer(path: str | None, format: object) -> Writer:
    """No path means standard output."""
    chosen = choose_format(path, format, WRITERS)
    return (
        partial(table_chunks, width=terminal_width(path)) if chosen == "table" else WRITERS[chosen]
    )


def write_file(
    patterns: Patterns, context: AnswerContext, path: object, format: str | None
) -> None:
    name = checked_path(path, context.inputs)
    save(choose_writer(name, format)(patterns, context), name)
