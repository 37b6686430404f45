"""CSV and its relatives."""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.csv

from tusq.errors import InputError, shown
from tusq.io.encoding import as_utf8
from tusq.io.source import Content
from tusq.io.table.headers import N_LINES_SEARCHED, find_header, split_line
from tusq.io.table.model import Table, matches

DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class _Body:
    """A file from its header on."""

    name: str
    data: memoryview
    delimiter: str
    n_columns: int
    header_row: int
    is_regular: bool

    def read(self, columns: list[int]) -> list[Any]:
        arrays = self._read_regular(columns) if self.is_regular else None
        return arrays or self._read_ragged(columns)

    def _read_regular(self, columns: list[int]) -> list[Any] | None:
        """PyArrow is fast, but takes only rows with the header's number of fields."""
        names = [str(column) for column in range(self.n_columns)]
        wanted = [names[column] for column in columns]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(self.data)),
                pyarrow.csv.ReadOptions(column_names=names, skip_rows=1, use_threads=False),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter, newlines_in_values=True, ignore_empty_lines=False
                ),
                pyarrow.csv.ConvertOptions(
                    include_columns=wanted,
                    column_types=dict.fromkeys(wanted, pa.dictionary(pa.int32(), pa.string())),
                ),
            )
        except pa.ArrowInvalid:
            return None
        arrays = [column.combine_chunks() for column in table.columns]
        # It also takes a quote after a space, as in `a, "b"`, for part of the value.
        has_kept_quotes = any(matches(array.dictionary, '(?s) +".*').any() for array in arrays)
        return None if has_kept_quotes else arrays

    def _read_ragged(self, columns: list[int]) -> list[Any]:
        """pandas pads short rows. Spare columns catch the fields that have no header."""
        import pandas as pd

        try:
            frame = pd.read_csv(
                io.BytesIO(self.data),
                sep=self.delimiter,
                header=None,
                names=range(self.n_columns + 4),
                dtype=str,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            ).iloc[1:]
        except pd.errors.ParserError as error:
            raise self._explained(str(error)) from None
        spare = frame.iloc[:, self.n_columns :].fillna("")
        is_long = spare.apply(lambda column: column.str.strip() != "").any(axis=1).to_numpy()
        if is_long.any():
            raise self._too_many_fields(int(is_long.argmax()) + 1)
        return [pa.array(frame[column], pa.string()) for column in columns]

    def _explained(self, message: str) -> InputError:
        if found := re.search(r"fields in line (\d+)", message):
            return self._too_many_fields(int(found[1]) - 1)
        if found := re.search(r"EOF inside string starting at row (\d+)", message):
            row = self.header_row + int(found[1])
            return InputError(f"{self.name}, row {row}: a quote is never closed. Add or remove one")
        return InputError(f"{self.name} cannot be read as a table: {message.strip()}")

    def _too_many_fields(self, rows_below_header: int) -> InputError:
        return InputError(
            f"{self.name}, row {self.header_row + rows_below_header}: more fields than the "
            f"header's {self.n_columns}. Put quotes around values that hold {self.delimiter!r}"
        )


def _cells(line: bytes, delimiter: str) -> list[str]:
    return split_line(line[:100_000].decode(errors="replace"), delimiter)


def _leading_lines(data: bytes) -> list[bytes]:
    """The first lines. A line break inside quotes, as in a wrapped header, does not end one."""
    lines: list[bytes] = []
    stream = io.BytesIO(data)
    while len(lines) < N_LINES_SEARCHED and (line := stream.readline()):
        for _ in range(5):
            if line.count(b'"') % 2 and re.search(rb'(^|[,;\t|])"[^"]*\Z', line):
                line += stream.readline()
        lines.append(line)
    return lines


def _given_delimiter(options: Mapping[str, Any]) -> str | None:
    given = options.get("delimiter")
    delimiter: str | None = {"tab": "\t", "\\t": "\t"}.get(given or "", given)
    if delimiter is not None and not re.fullmatch(r"[\t\x01\x1f !#-~]", delimiter):
        raise InputError(f"delimiter must be one character, such as ';', not {shown(delimiter)}")
    return delimiter


def delimited_table(content: Content, options: Mapping[str, Any], notes: list[str]) -> Table:
    # Fixed-width exports pad their text with NUL.
    data = as_utf8(content, notes).data.replace(b"\0", b"")
    lines = _leading_lines(data)
    if not data or data.isspace():
        raise InputError(f"{content.name} is empty")
    found = {
        delimiter: find_header([_cells(line, delimiter) for line in lines], options)
        for delimiter in _given_delimiter(options) or DELIMITERS
    }
    delimiter = max(found, key=lambda each: found[each][:2])
    index = found[delimiter][2]
    headers = _cells(lines[index], delimiter)
    start = sum(map(len, lines[:index]))
    if any(line.strip(b",;\t\n ") for line in lines[:index]):
        notes.append(f"took row {index + 1} for the header, and skipped the {index} above it")
    is_regular = lines[index].count(b"\n") <= 1 and data.count(b'"', start) % 2 == 0
    body = _Body(
        content.name, memoryview(data)[start:], delimiter, len(headers), index + 1, is_regular
    )
    return Table(content.name, headers, body.read, index + 2, delimiter)
