"""CSV and its relatives. PyArrow reads a regular file, and Python's slower reader any other."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import Any

import pyarrow as pa
import pyarrow.csv

from tusq.errors import InputError
from tusq.io.base.content import Content, check_expansion
from tusq.io.base.headers import Rows, header_score, headers_and_start, value_mask
from tusq.io.base.names import rank
from tusq.io.base.options import Reading, offer_baskets
from tusq.io.base.table import Part, Table
from tusq.io.base.text import BLANK, find_delimiter, leading_lines, split_line
from tusq.io.cells.column import matches
from tusq.io.open.stack import with_exports_aligned

BATCH_CELLS = 1 << 16
BLOCK_BYTES_A_COLUMN = 1 << 16  # each block costs PyArrow some work for each column
_CODED = pa.dictionary(pa.int32(), pa.string())
_END = "\0"  # a line that follows the last. A quote that is never closed swallows it


@dataclass(frozen=True)
class _Body:
    """The rows of data in a file."""

    name: str
    data: bytes
    offset: int  # of the first row
    first_row: int
    delimiter: str
    width: int
    may_spill: bool  # a row may have more fields than the header
    usual: list[bool]  # the `value_mask` of a row
    reading: Reading

    def refusal(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.name}, row {self.first_row + index}: {cause}")

    def swallows_rows(self, cell: str, place: int) -> bool:
        """Whether it starts with a stray quote, and so runs on into the next row."""
        first, second = (line.split(self.delimiter) for line in cell.split("\n")[:2])
        is_row = len(second) in (place + 1, self.width)
        is_row &= value_mask(second) == self.usual[: len(second)]
        return is_row and len(first) == self.width - place and (any(self.usual) or place > 0)

    def checked(self, columns: list[Any]) -> list[Any]:
        columns = [column.combine_chunks() for column in columns]
        for place, column in enumerate(columns if b'"' in self.data else ()):
            texts = column.dictionary
            for cell in texts.filter(matches(texts, r"(?s).*\n.*")).to_pylist():
                if self.swallows_rows(cell, place):
                    index = column.dictionary_decode().index(cell).as_py()
                    raise self.refusal(index, "a quote is never closed. Add or remove one")
        return columns

    def read_regular(self) -> list[Any] | None:
        """None unless every row has the header's width, and its quotes are as CSV has them."""
        data, names = self.data, list(map(str, range(self.width)))
        last_line = data[data.rfind(b"\n", 0, -1) + 1 :]
        if last_line.count(b'"') % 2 or (b"\\" in data and b'\\"' in data):
            return None
        if self.delimiter == BLANK and re.search(rb"(?m)^ | $|  |\t", data):
            return None
        # A report's last lines are often short, which alone should not make it slow.
        end = data.find(b"\n", max(data.rfind(b'"'), len(data) - 2000, self.offset)) + 1 or len(
            data
        )
        mark, lines = self.delimiter.encode(), data[end:].splitlines()
        if any(line.count(mark) < self.width - 1 for line in lines):
            padded = (line + mark * (self.width - 1 - line.count(mark)) for line in lines)
            data = data[:end] + b"\n".join(padded)
        block_size = min(max(self.width * BLOCK_BYTES_A_COLUMN, 1 << 20), 1 << 28)
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(data)[self.offset :]),
                pyarrow.csv.ReadOptions(
                    use_threads=False, block_size=block_size, column_names=names
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter, newlines_in_values=True, ignore_empty_lines=False
                ),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, _CODED)),
            )
            columns = self.checked(table.columns)
        except (pa.ArrowInvalid, InputError):
            return None
        # It takes a quote after a space, as in `a, "b"`, for part of the value.
        is_spaced = (matches(column.dictionary, '(?s) +".*').any() for column in columns)
        return None if b'"' in data and any(is_spaced) else columns

    def rows(self, dialect: dict[str, Any]) -> Iterator[list[str]]:
        stream = io.BytesIO(self.data)
        stream.seek(self.offset)
        lines: Iterator[str] = map(bytes.decode, stream)
        if self.delimiter == BLANK:
            lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
        options = {"delimiter": self.delimiter, "skipinitialspace": True, **dialect}
        reader, index = csv.reader(chain(lines, [_END]), **options), 0
        try:
            for index, row in enumerate(reader):
                if len(row) != self.width:
                    if row == [_END]:
                        return
                    row = self.fitted(row, index)
                yield row
        except csv.Error:  # a cell is huge
            index += 1
        raise self.refusal(index, "a quote is never closed. Add or remove one")

    def fitted(self, row: list[str], index: int) -> list[str]:
        """A row of another width. A spreadsheet may have put all of it in its first cell."""
        if len(row) == 1 and len(cells := split_line(row[0], self.delimiter)) == self.width:
            return cells
        if self.may_spill or not any(map(str.strip, row[self.width :])):
            return row if self.may_spill else row[: self.width]
        if header_score(row) > 2:
            raise self.refusal(index, "another export starts here. Give each as a file of its own")
        raise self.refusal(
            index,
            f"more fields than the header's {self.width}. Put quotes around values that hold "
            f"{self.delimiter!r}; or, if they are further items, pass split= (--split)"
            + offer_baskets(self.reading),
        )

    def read_padded(self, **dialect: Any) -> list[Any]:
        columns: list[list[Any]] = [[] for _ in range(self.width)]
        rows, n_rows = self.rows(dialect), 0
        while batch := list(islice(rows, max(BATCH_CELLS // self.width, 100))):
            self.reading.checkpoint()
            for _ in range(len(columns), max(map(len, batch))):
                columns.append([pa.nulls(n_rows, _CODED)])
            n_rows += len(batch)
            padded = f"{self.name}, with its short rows padded,"
            check_expansion(padded, len(self.data), 8 * n_rows * len(columns))
            for column, cells in zip_longest(columns, zip_longest(*batch)):
                column.append(pa.array(cells or [None] * len(batch), _CODED))
        return self.checked([pa.chunked_array(column, _CODED) for column in columns])

    def read(self) -> list[Any]:
        """Some programs put a backslash before a quote, and many that write tabs never quote."""
        if (columns := self.read_regular()) is not None:
            return columns
        if re.search(rb'\\"[^\n,;|\t]', self.data):
            with suppress(InputError):
                return self.read_padded(escapechar="\\")
        try:
            return self.read_padded()
        except InputError as error:
            # Without its quotes, a cut-off or damaged file of quoted values would read too.
            if "never closed" not in str(error) or re.search(rb'"[,;|\t]"', self.data):
                raise
            with suppress(InputError):
                columns = self.read_padded(quoting=csv.QUOTE_NONE)
                self.reading.note(f"{self.name}: kept its quotes as text, since one is not closed")
                return columns
            raise


def _has_row_names(headers: list[str], rows: Rows, lines: list[str]) -> bool:
    """R writes a name before each row, and no header above those."""
    full = [row for row in rows if any(row) and len(row) >= len(headers)]
    names = {row[0] for row in full}
    if {len(row) for row in full} != {len(headers) + 1} or len(names) < len(full):
        return False
    is_quoted = all(line.startswith('"') for line in lines if line.strip())
    return any(row[-1] for row in full) and (is_quoted or all(map(str.isdigit, names)))


def read(content: Content, reading: Reading) -> Table:
    name, data = content.name, content.data.replace(b"\0", b"")  # some exports pad with NUL
    lines = leading_lines(data)
    delimiter = find_delimiter(lines, reading.delimiter)
    rows = [split_line(line, delimiter) for line in lines]
    if not any(map(any, rows)):
        raise InputError(f"{name} is empty" + " at the top" * bool(data.strip()))
    headers, start = headers_and_start(name, rows, reading)
    has_header = reading.header is not False
    # A basket's items may run on past the last header.
    is_basket = reading.baskets and not any(rank("item", header) for header in headers[:-1])
    if has_header and _has_row_names(headers, rows[start:], lines[start - 1 :]) and not is_basket:
        headers = ["", *headers]
        reading.note(f"{name}: took each row's first field for its name, as the header has none")
    body = _Body(
        name,
        data,
        len("".join(lines[:start]).encode()),
        start + 1,
        delimiter,
        len(headers),
        bool(is_basket or reading.split or not has_header),
        value_mask(next((row for row in rows[start:] if len(row) == len(headers)), [])),
        reading,
    )
    columns = body.read()
    headers += ["" if has_header else str(at + 1) for at in range(len(headers), len(columns))]
    parts = (Part(name, 0, start + 1),)
    table = Table(name, headers, columns, len(columns[0]), parts, delimiter=delimiter)
    return with_exports_aligned(table) if has_header else table
