"""The patterns of an answer as a Table, and the sentences that stand beside it."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from tusq.data.amounts import spelled
from tusq.data.answer import INCOMPLETE, AnswerContext
from tusq.data.arrays import ITEM_MASK, Patterns, Tokens
from tusq.data.labels import Labels, quoted
from tusq.errors import counted
from tusq.output import formats
from tusq.output.columns import Column, Exact, Numbers, Shares, Values
from tusq.output.destination import Chunks
from tusq.output.spelling import (
    MAX_WHOLE,
    Word,
    batches,
    marked,
    pieces_of,
    spell,
    title_of,
    words_of,
)
from tusq.output.table import Table

_QUICK = f"{INCOMPLETE}: a quick search stops before the proof, so better patterns may exist."
# By format, the columns that it lacks.
_LEFT_OUT = {"frame": (), "jsonl": ("share", "length", "description")}


@dataclass(frozen=True, eq=False)
class PatternColumn(Column):
    """Places in `patterns`. People see the target marked, and long patterns shortened."""

    patterns: Patterns
    labels: Labels
    word: Callable[[int], str]  # writes an item in arrow notation
    target: Tokens = ()
    side: str | None = None

    def _spelled(self, values: Values, word: Callable[[int], str], *separators: str) -> list[str]:
        parts = batches(self.patterns.take(values))
        return [text for batch in parts for text in spell(batch, word, *separators)]

    def _each(self, values: Values) -> Iterator[Tokens]:
        return map(self.patterns.pattern, values.tolist())

    def cells(self, values: Values) -> list[Any]:
        return self._spelled(values, self.word)

    def json(self, values: Values) -> Iterable[str]:
        marks = "], [", ", ", "[[", "]]"
        return self._spelled(values, lambda item: json.dumps(self.labels[item]), *marks)

    def texts(self, values: Values) -> Iterable[str]:
        target, word, side = self.target, self.word, self.side
        return [" ".join(marked(each, target, word, "[{}]", side)) for each in self._each(values)]

    def words(self, values: Values) -> Iterable[list[Word]]:
        return (words_of(each, self.target, self.labels, self.side) for each in self._each(values))

    def legend(self) -> list[tuple[str, str]]:
        """Each item once, in the order in which the rows bring them up."""
        items: dict[int, None] = {}
        for batch in batches(self.patterns.take(self.values)) if self.labels.descriptions else ():
            if batch.lengths.max() <= MAX_WHOLE:
                items |= dict.fromkeys((batch.tokens & ITEM_MASK).tolist())
                continue
            for index in range(len(batch)):
                pieces = pieces_of(batch.pattern(index), self.target, self.side)
                items |= {piece.item: None for piece in pieces if not piece.n_hidden}
        return [(self.labels.written(item), self.labels.description(item)) for item in items]

    def remark(self) -> str:
        if not (n_long := int((self.patterns.lengths[self.values] > MAX_WHOLE).sum())):
            return ""
        return (
            f"Shortened {counted(n_long, 'pattern')} of over {MAX_WHOLE} items. CSV (--format csv) "
            "has every item, and max_length (--max-length 4) finds short patterns."
        )


def pattern_columns(
    patterns: Patterns, labels: Labels, target: Tokens = (), side: str | None = None
) -> tuple[PatternColumn, dict[str, Column]]:
    """The patterns, and the column "description" if the items have descriptions."""
    rows = np.arange(len(patterns))
    described = PatternColumn(rows, patterns, labels, cache(labels.name))
    column = PatternColumn(rows, patterns, labels, cache(labels.written), target, side)
    return column, {"description": described} if labels.descriptions else {}


def _remark(context: AnswerContext) -> str:
    if context.is_complete or "incomplete" in context.remark:
        return context.remark
    return f"{context.remark} {_QUICK}".lstrip()


def summary(n_patterns: int, context: AnswerContext) -> str:
    if context.remark and not n_patterns:
        return _remark(context)
    sequences = counted(context.n_sequences, "sequence")
    total = spelled(context.total, context.scale)
    if context.target:
        those = "That sequence is" if context.n_sequences == 1 else "Those sequences are"
        facts = f"The target is in {sequences}. {those} worth {total}, other items included"
    else:
        facts = f"The data has {sequences}, worth {total} in all"
    no_share = "" if context.total > 0 else ", so there are no shares"
    found = counted(n_patterns, "linked pattern" if context.is_linked else "pattern")
    if context.is_linked and context.window:  # which the user may not have chosen
        found += f" ({', '.join(f'{name}={value}' for name, value in context.window)})"
    return f"{found}. {facts}{no_share}. {_remark(context)}".rstrip()


def answer_table(patterns: Patterns, context: AnswerContext, format: str = "frame") -> Table:
    """A frame has more columns than a file of any `format`."""
    pattern, description = pattern_columns(patterns, context.labels, context.target, context.side)
    figures = {
        "utility": Exact(patterns.utilities, scale=context.scale),
        "share": Shares(patterns.utilities, total=context.total),
        "support": Numbers(patterns.supports),
    }
    columns = {"pattern": pattern, **figures, "length": Numbers(patterns.lengths), **description}
    for name in _LEFT_OUT.get(format, ("share", "length")):
        columns.pop(name, None)
    target = title_of(context.target, context.labels)
    return Table(
        "Patterns",
        columns,
        shown={**figures, "pattern": pattern},
        title=f"Patterns with {target}" if target else "High-utility patterns",
        summary=summary(len(patterns), context),
        notes=["In a pattern, + means together and an arrow means later."] if len(patterns) else [],
        is_complete=context.is_complete,
        inputs=context.inputs,
    )


def _spmf(patterns: Patterns, context: AnswerContext) -> Iterator[str]:
    def word(item: int) -> str:
        text = context.labels.written(item)
        is_one_word = text.startswith('"') or (len(text.split()) == 1 and text not in ("-1", "-2"))
        return text if is_one_word else quoted(text)

    utility = Exact(patterns.utilities, scale=context.scale)
    for batch in batches(patterns):
        rows = zip(spell(batch, word, " -1 ", " "), utility.csv(batch.utilities), strict=True)
        yield "".join([f"{text} -1 #UTIL: {amount}\n" for text, amount in rows])


def answer_chunks(
    patterns: Patterns, context: AnswerContext, format: str, width: int | None = None
) -> Chunks:
    """In one of ANSWER_FORMATS. `width` is that of the terminal, if they go to one."""
    if format == "spmf":
        return _spmf(patterns, context)
    return formats.chunks(answer_table(patterns, context, format), format, width)
