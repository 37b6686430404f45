"""Telling the kinds of table file apart."""

from collections.abc import Mapping
from typing import Any

from tusq.io.source import PARQUET, Content
from tusq.io.table.model import Table


def open_table(content: Content, options: Mapping[str, Any], notes: list[str]) -> Table:
    if content.is_text:
        from tusq.io.table.delimited import delimited_table

        return delimited_table(content, options, notes)
    if content.data.startswith(PARQUET):
        from tusq.io.table.parquet import parquet_table

        return parquet_table(content)
    from tusq.io.table.workbook import workbook_table

    return workbook_table(content, options, notes)
