"""A Table in each format, as a frame, and in a notebook."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from tusq.data.labels import printable
from tusq.errors import require
from tusq.output import text
from tusq.output.columns import Column, Values
from tusq.output.destination import Chunks
from tusq.output.table import Table, lines_of

if TYPE_CHECKING:
    import pandas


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


def notebook_view(table: Table, n_rows: int) -> str:
    from tusq.output.pages.render import render

    return "".join(render("notebook.html", table=table.head(n_rows), caption=table.caption(n_rows)))
