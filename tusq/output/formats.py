"""A Table in each format, as a frame, and in a notebook."""

from collections.abc import Iterable, Iterator
from html import escape
from typing import TYPE_CHECKING, Any

from tusq.data.labels import printable
from tusq.errors import require
from tusq.output import text
from tusq.output.columns import Column, Values
from tusq.output.destination import Chunks
from tusq.output.spelling import Word
from tusq.output.table import Table, lines_of, rows_of

if TYPE_CHECKING:
    import pandas

# Notebooks typeset text between dollar signs, except under these classes.
NO_MATH = "tex2jax_ignore mathjax_ignore"


def _csv(table: Table, *, is_for_terminal: bool) -> Iterator[str]:
    def write(column: Column, values: Values) -> Iterable[str]:
        return map(printable, column.csv(values)) if is_for_terminal else column.csv(values)

    columns = table.flat_columns
    yield ",".join(columns) + "\n"
    yield from lines_of(columns.values(), write, ["", *"," * (len(columns) - 1), "\n"])


def _jsonl(table: Table) -> Iterator[str]:
    first, *others = (f'"{name}": ' for name in table.columns)
    marks = ["{" + first, *(f", {key}" for key in others), "}\n"]
    return lines_of(table.columns.values(), lambda column, values: column.json(values), marks)


def chunks(table: Table, format: str, width: int | None = None) -> Chunks:
    """In one of TABLE_FORMATS. `width` is that of the terminal, if they go to one."""
    if format == "html":
        from tusq.output.pages.render import render

        return render("table.html", title=table.title, table=table)
    if format == "xlsx":
        from tusq.output.workbook import about, workbook

        return workbook([table], about(table))
    if format == "csv":
        return _csv(table, is_for_terminal=width is not None)
    return _jsonl(table) if format == "jsonl" else text.lines(table, width)


def to_frame(table: Table) -> "pandas.DataFrame":
    pd = require("pandas", "tables", "to_pandas")

    def series(values: Values) -> Any:
        if values.dtype != object:
            return values
        return pd.Series(values).infer_objects() if len(values) else pd.Series([], dtype=str)

    return pd.DataFrame({name: series(each.array()) for name, each in table.flat_columns.items()})


def _marked_up(words: list[Word]) -> str:
    def mark_up(word: Word) -> str:
        name = escape(f"{word.code} ({word.name})" if word.code else word.name)
        return f"{escape(word.lead)} {f'<b>{name}</b>' if word.is_target else name}".lstrip()

    return " ".join(map(mark_up, words))


def notebook_view(table: Table, n_rows: int) -> str:
    """The first rows as plain HTML, which takes the notebook's own style."""
    head = table.head(n_rows)
    subject = head.shown[head.subject_heading]
    sides = ["right", *("left" if each.is_text else "right" for each in head.shown.values())]

    def write(column: Column, values: Values) -> Iterable[str]:
        if column is subject:
            return map(_marked_up, column.words(values))
        return map(escape, column.texts(values))

    def line(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(sides, cells, strict=True)
        parts = [f'<{tag} style="text-align: {side}">{cell}</{tag}>' for side, cell in pairs]
        return f"<tr>{''.join(parts if table.is_ranked else parts[1:])}</tr>"

    rows = rows_of(head.shown.values(), write)
    body = "".join(line("td", [str(rank), *row]) for rank, row in enumerate(rows, 1))
    headings = line("th", ["#", *map(escape, head.shown)])
    grid = f"<table><thead>{headings}</thead><tbody>{body}</tbody></table>" if body else ""
    return f'<div class="{NO_MATH}">{grid}<p>{escape(table.caption(n_rows))}</p></div>'
