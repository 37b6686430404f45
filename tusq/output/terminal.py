"""The answer as an aligned table of text."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from tusq.data.amounts import spelled
from tusq.data.answer import AnswerContext
from tusq.data.arrays import ITEM_MASK, Patterns
from tusq.data.labels import Labels
from tusq.errors import counted
from tusq.output.spelling import (
    aligned_text,
    batches,
    decimals_needed,
    marked,
    share_text,
    wrapped,
)

GAP = "  "
HEADINGS = ("#", "utility", "share", "support", "pattern")


def line(cells: Sequence[str], widths: Sequence[int]) -> str:
    """Right-aligns all but the last cell. Labels go last, since their width varies by script."""
    *figures, text = cells
    return GAP.join([*map(str.rjust, figures, widths), text]).rstrip()


def columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join(line(row, widths) + "\n" for row in rows)


def figures(patterns: Patterns, context: AnswerContext) -> Iterator[Iterable[tuple[str, ...]]]:
    """Batches of rank, utility, share and support, as text."""
    n_places = decimals_needed(patterns.utilities, context.scale)
    rank = 1
    for batch in batches(patterns):
        utilities = batch.utilities.tolist()
        yield zip(
            map(str, range(rank, rank + len(batch))),
            [aligned_text(utility, context.scale, n_places) for utility in utilities],
            [share_text(utility, context.total) for utility in utilities],
            map(str, batch.supports.tolist()),
            strict=True,
        )
        rank += len(batch)


def table_chunks(
    patterns: Patterns, context: AnswerContext, width: int | None = None
) -> Iterator[str]:
    """The table in pieces, with the target's items in brackets. `width` wraps long patterns."""
    if not len(patterns):
        return
    n_places = decimals_needed(patterns.utilities, context.scale)
    richest = int(patterns.utilities.max())
    widest = (
        str(len(patterns)),
        aligned_text(richest, context.scale, n_places),
        max(share_text(richest, context.total), share_text(1, context.total), key=len),
        str(patterns.supports.max()),
    )
    widths = [max(len(heading), len(cell)) for heading, cell in zip(HEADINGS, widest, strict=False)]
    indent = sum(widths) + len(GAP) * len(widths)
    new_line = "\n" + " " * indent
    word = cache(context.labels.written)
    yield line(HEADINGS, widths) + "\n"
    for rows in figures(patterns, context):
        lines = []
        for row in rows:
            pieces = marked(patterns.pattern(int(row[0]) - 1), context.target, word, "[{}]")
            text = new_line.join(wrapped(pieces, width - indent)) if width else " ".join(pieces)
            lines.append(line((*row, text), widths) + "\n")
        yield "".join(lines)
    if context.labels.descriptions:
        yield "\n" + legend(patterns, context.labels)


def legend(patterns: Patterns, labels: Labels) -> str:
    """Each item beside its description, once, in the order in which the table brings them up."""
    items: dict[int, None] = {}
    for batch in batches(patterns):
        items |= dict.fromkeys((batch.tokens & ITEM_MASK).tolist())
    return columns([(labels.written(item), labels.description(item)) for item in items])


def summary(n_patterns: int, context: AnswerContext) -> str:
    if context.remark and not n_patterns:
        return context.remark
    source = "The target is in" if context.target else "The data has"
    return (
        f"{counted(n_patterns, 'pattern')}. {source} {counted(context.n_sequences, 'sequence')}"
        f", worth {spelled(context.total, context.scale)} in all. {context.remark}"
    ).rstrip()


def caption(n_patterns: int, n_shown: int, context: AnswerContext) -> str:
    """The summary, for a view that may show only the first patterns."""
    cut = f" The first {n_shown} are shown." if n_shown < n_patterns else ""
    return summary(n_patterns, context) + cut


def preview(patterns: Patterns, context: AnswerContext, n_shown: int) -> str:
    table = "".join(table_chunks(patterns.take(slice(n_shown)), context))
    more = f"... and {len(patterns) - n_shown:,} more\n" if len(patterns) > n_shown else ""
    return table + more + summary(len(patterns), context)
