"""Writing an answer as SPMF, CSV, JSON Lines or a table."""

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import nullcontext

from tusq.data.answer import AnswerContext
from tusq.data.arrays import Patterns
from tusq.data.labels import quoted
from tusq.errors import InputError, shown
from tusq.output.atomic import checked_path, replacing
from tusq.output.spelling import batches, descriptions, spell, utility_texts
from tusq.output.terminal import table_chunks

Writer = Callable[[Patterns, AnswerContext], Iterator[str]]

_NEEDS_CSV_QUOTES = re.compile('[",;]')


def _spmf(patterns: Patterns, context: AnswerContext) -> Iterator[str]:
    def word(item: int) -> str:
        text = context.labels.written(item)
        is_one_word = text.startswith('"') or (len(text.split()) == 1 and text not in ("-1", "-2"))
        return text if is_one_word else quoted(text)

    for batch in batches(patterns):
        rows = zip(spell(batch, word, " -1 ", " "), utility_texts(batch, context), strict=True)
        yield "".join([f"{text} -1 #UTIL: {utility}\n" for text, utility in rows])


def _csv_field(text: str) -> str:
    # A spreadsheet runs a cell that starts like a formula, unless an apostrophe marks it as text.
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_CSV_QUOTES.search(text) else text


def _csv(patterns: Patterns, context: AnswerContext) -> Iterator[str]:
    labels = context.labels
    yield f"pattern,utility,support{',description' * bool(labels.descriptions)}\n"
    for batch in batches(patterns):
        columns = [
            map(_csv_field, spell(batch, labels.written)),
            utility_texts(batch, context),
            map(str, batch.supports.tolist()),
        ]
        if labels.descriptions:
            columns.append(map(_csv_field, descriptions(batch, labels)))
        yield "".join([",".join(row) + "\n" for row in zip(*columns, strict=True)])


def _jsonl(patterns: Patterns, context: AnswerContext) -> Iterator[str]:
    for batch in batches(patterns):
        texts = spell(batch, lambda item: json.dumps(context.labels[item]), "], [", ", ")
        rows = zip(texts, utility_texts(batch, context), batch.supports.tolist(), strict=True)
        yield "".join(
            f'{{"pattern": [[{text}]], "utility": {utility}, "support": {support}}}\n'
            for text, utility, support in rows
        )


WRITERS: dict[str, Writer] = {"table": table_chunks, "spmf": _spmf, "csv": _csv, "jsonl": _jsonl}
_ENDINGS = {"": "spmf", ".txt": "spmf", ".spmf": "spmf", ".csv": "csv", ".jsonl": "jsonl"}


def choose_writer(path: str, format: object) -> Writer:
    if format is None:
        ending = os.path.splitext(path.lower().removesuffix(".gz"))[1]
        if ending not in _ENDINGS:
            raise InputError(
                f"cannot tell the format of {path!r} from its ending. "
                "Use .csv, .jsonl or .txt (SPMF), or pass format= (--format)"
            )
        format = _ENDINGS[ending]
    if not isinstance(format, str) or format not in WRITERS:
        raise InputError(f"format must be one of {', '.join(WRITERS)}, not {shown(format)}")
    return WRITERS[format]


def write_file(
    patterns: Patterns, context: AnswerContext, path: object, format: str | None
) -> None:
    import gzip

    name = checked_path(path)
    chunks = choose_writer(name, format)(patterns, context)
    with replacing(name) as file:
        packs = name.lower().endswith(".gz")
        with gzip.GzipFile("", "wb", 6, file, 0) if packs else nullcontext(file) as stream:
            for chunk in chunks:
                stream.write(chunk.encode())
