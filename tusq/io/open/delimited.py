"""CSV and its relatives. PyArrow reads a regular file, and pandas any other."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from tusq.errors import InputError
from tusq.io.base.content import Content, check_expansion
from tusq.io.base.headers import Rows, header_score, headers_and_start, value_mask
from tusq.io.base.names import rank
from tusq.io.base.options import Reading, offer_baskets
from tusq.io.base.table import Part, Table
from tusq.io.base.text import BLANK, find_delimiter, leading_lines, split_line
from tusq.io.cells.arrays import coded
from tusq.io.cells.column import matches
from tusq.io.open.stack import with_exports_aligned

BLOCK_BYTES_A_COLUMN = 1 << 16  # each block costs PyArrow some work for each column
_CODED = pa.dictionary(pa.int32(), pa.string())
_ONE_CELL = re.compile(rb'"((?:[^"]++|"")++)"[,;]*')
_UNCLOSED = "a quote is never closed. Add or remove one"
_read_text = partial(
    pd.read_csv, dtype="category", na_filter=False, skip_blank_lines=False, skipinitialspace=True
)


@dataclass(frozen=True)
class _Body:
    """The rows of data in a file."""

    table: Table  # with no columns yet
    data: bytes
    offset: int  # of the first row
    usual: list[bool]  # the `value_mask` of a row

    def swallows_a_row(self, cell: str, place: int) -> bool:
        """Whether it starts with a stray quote, and so holds the rest of its row and the next."""
        lines = (line.split(self.table.delimiter) for line in cell.split("\n") if line)
        first, second, width = next(lines, []), next(lines, []), len(self.table.headers)
        # An address has no numbers just where the table has them.
        pairs = zip(value_mask(first + second), self.usual[place:] + self.usual, strict=False)
        votes = [is_value + is_usual for is_value, is_usual in pairs]
        is_like_rows = votes.count(2) + (len(second) == width) > 2 * votes.count(1)
        return is_like_rows and len(first) == width - place and len(second) in (place + 1, width)

    def checked(self, arrays: list[Any]) -> list[Any]:
        columns = list(map(coded, arrays))
        for place, column in enumerate(columns if b'"' in self.data else ()):
            texts = column.dictionary
            for cell in texts.filter(matches(texts, r"(?s).*\n.*")).to_pylist():
                if self.swallows_a_row(cell, place):
                    row = column.dictionary_decode().index(cell).as_py()
                    raise InputError(f"{self.table.locate(row)}: {_UNCLOSED}")
        return columns

    def read_regular(self) -> list[Any] | None:
        """None unless every row has the header's width, and its quotes are as CSV has them."""
        data, delimiter = self.data, self.table.delimiter
        is_cut_off = data.count(b'"', data.rfind(b"\n", 0, -1) + 1) % 2
        if is_cut_off or delimiter == BLANK or (b"\\" in data and b'\\"' in data):
            return None
        names = list(map(str, range(len(self.table.headers))))
        size = min(max(len(names) * BLOCK_BYTES_A_COLUMN, 1 << 23), 1 << 28)
        with suppress(pa.ArrowInvalid, InputError):
            table = arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(data)[self.offset :]),
                arrow_csv.ReadOptions(use_threads=False, block_size=size, column_names=names),
                arrow_csv.ParseOptions(
                    delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
                ),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, _CODED)),
            )
            columns = self.checked(table.columns)
            # It takes a quote after a space, as in `a, "b"`, for part of the value.
            is_spaced = (matches(column.dictionary, '(?s) +".*').any() for column in columns)
            return None if b'"' in data and any(is_spaced) else columns
        return None

    def read_padded(self, reading: Reading, **dialect: Any) -> list[Any]:
        """pandas pads each row to the first, and refuses a longer one."""
        table, width, mark = self.table, len(self.table.headers), str(self.table.delimiter)
        lines, ends = self.data[self.offset :].splitlines(), f"{mark} ".encode()
        if mark == BLANK:
            lines = [line.replace(b"\t", b" ") for line in lines]
        elif width > 1:  # a spreadsheet that expects another delimiter quotes a whole row
            for index, cell in enumerate(map(_ONE_CELL.fullmatch, lines)):
                if cell and cell[1].count(ends[0]) >= width - 1:
                    lines[index] = cell[1].replace(b'""', b'"')
        padded = f"{table.name}, with its short rows padded,"
        check_expansion(padded, len(self.data), 8 * len(lines) * width)
        blank = mark.join(['""' * (mark == BLANK or width == 1)] * width).encode()
        text = b"\n".join([blank, *(line.rstrip(ends) for line in lines)])
        try:
            frame = _read_text(io.BytesIO(text), sep=mark, header=None, **dialect)
            return self.checked([pa.array(series).cast(_CODED)[1:] for _, series in frame.items()])
        except pd.errors.ParserError as error:
            if not (found := re.search(r"(line|row) (\d+)", str(error))):
                raise MemoryError from error
        if found[1] == "row":
            raise InputError(f"{table.locate(int(found[2]) - 1)}: {_UNCLOSED}")
        raise InputError(
            f"{table.locate(int(found[2]) - 2)}: more fields than the header's {width}. Put quotes "
            f"around values that hold {mark!r}, and give each export a file of its own. "
            f"If they are further items, pass split= (--split){offer_baskets(reading)}"
        )

    def read(self, reading: Reading) -> list[Any]:
        """Some programs put a backslash before a quote, and many that write tabs never quote."""
        if (columns := self.read_regular()) is not None:
            return columns
        with suppress(InputError):
            if re.search(rb'\\"[^\n,;|\t]', self.data):
                return self.read_padded(reading, escapechar="\\")
        try:
            return self.read_padded(reading)
        except InputError as error:
            # Without its quotes, a cut-off or damaged file of quoted values would read too.
            if _UNCLOSED not in str(error) or re.search(rb'"\t"|[,;|]"[^"\n]*"[,;|\n]', self.data):
                raise
        reading.note(f"{self.table.name}: kept its quotes as text, since one is never closed")
        return self.read_padded(reading, quoting=csv.QUOTE_NONE)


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
    if re.match(rb"(?=[^;\n]*,)([^;\n]++;++\n){2}", data):  # saved again where ";" is the delimiter
        data = re.sub(rb"(?m);++$", b"", data)
    lines = leading_lines(data)
    delimiter = find_delimiter(lines, reading.delimiter)
    rows = [split_line(line, delimiter) for line in lines]
    if not any(map(any, rows)):
        raise InputError(f"{name} is empty, or has nothing in its first lines")
    headers, start = headers_and_start(name, rows, reading)
    pieces = re.split(r"[^\w ]+", " ".join(headers)) if delimiter == BLANK else []
    if header_score(pieces) > max(header_score(headers), 2):
        raise InputError(f"{name}: found no delimiter in its header. Pass delimiter= (--delimiter)")
    has_header = reading.header is not False
    # A basket's items may run on past the last header.
    is_basket = reading.baskets and not any(rank("item", header) for header in headers[:-1])
    if has_header and _has_row_names(headers, rows[start:], lines[start - 1 :]) and not is_basket:
        headers = ["", *headers]
        reading.note(f"{name}: took each row's first field for its name, as the header has none")
    offset = len("".join(lines[:start]).encode())
    usual = value_mask(next((row for row in rows[start:] if len(row) == len(headers)), []))
    if is_basket or reading.split or not has_header:
        bare = io.BytesIO(re.sub(rb'"[^"\n]*"', b"x", data))
        mark = delimiter.strip(BLANK).encode() or None
        width = max((len(line.split(mark)) for line in bare), default=0)
        headers += ["" if has_header else str(at + 1) for at in range(len(headers), width)]
    table = Table(name, headers, [], 0, (Part(name, 0, start + 1),), delimiter=delimiter)
    columns = _Body(table, data, offset, usual).read(reading)
    table = replace(table, columns=columns, n_rows=len(columns[0]))
    return with_exports_aligned(table) if has_header else table
