"""CSV and its relatives."""

import codecs
import io
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from tusq.errors import InputError, counted, shown
from tusq.io.base.headers import (
    DELIMITERS,
    N_LINES_SEARCHED,
    ROLES,
    header_score,
    leading_lines,
    split_line,
)
from tusq.io.base.options import Reading
from tusq.io.cells.column import matches
from tusq.io.open import quotes
from tusq.io.open.encoding import as_utf8
from tusq.io.open.kinds import offer_baskets
from tusq.io.open.layout import Candidate, Rows, candidate, layout
from tusq.io.open.old_table import Table
from tusq.io.open.packing import check_expansion
from tusq.io.open.source import Content

SAMPLE_BYTES = 1 << 18
N_SPARE_COLUMNS = 4
MAX_SPILLED_COLUMNS = 1000


def _n_lines(data: memoryview) -> int:
    characters = np.frombuffer(data, np.uint8)
    blocks = np.array_split(characters, len(characters) // SAMPLE_BYTES + 1)  # each fits the cache
    n_breaks = sum(np.count_nonzero(block == ord("\n")) for block in blocks)
    return int(n_breaks) + (bytes(data[-1:]) not in (b"", b"\n"))


@dataclass
class _Body:
    """The rows of data in a file."""

    name: str
    data: bytes
    start: int  # the offset of the first row
    first_row: int
    delimiter: str
    n_columns: int
    header_line: bytes
    reading: Reading
    is_repaired: bool = False
    arrays: dict[int, Any] = field(default_factory=dict)

    def read(self, columns: list[int]) -> list[Any]:
        if wanted := sorted(set(columns) - self.arrays.keys()):
            self.arrays |= self._parse(wanted)
        return [self.arrays[column] for column in columns]

    def head(self) -> "_Body":
        """The first rows, ending where no quote is open."""
        end = self.start + SAMPLE_BYTES
        for _ in range(N_LINES_SEARCHED):
            end = self.data.find(b"\n", end) + 1 or len(self.data)
            if not self.data.count(b'"', self.start, end) % 2:
                break
        return replace(self, data=self.data[:end], reading=self.reading.aside(), arrays={})

    def _parse(self, columns: list[int]) -> dict[int, Any]:
        has_quotes = self.data.find(b'"', self.start) >= 0
        if not self.is_repaired:
            if not (has_quotes and quotes.may_need_repair(self.data, self.delimiter)):
                arrays = self._read_regular(columns)
                if arrays and (not has_quotes or self._is_a_row_a_line(len(arrays[columns[0]]))):
                    return arrays
            self._repair()
        # PyArrow would let a quote that is never closed run to the end.
        is_closed = self.data.count(b'"', self.start) % 2 == 0
        return (is_closed and self._read_regular(columns)) or self._read_ragged()

    def _is_a_row_a_line(self, n_rows: int) -> bool:
        last_line = self.data[self.data.rfind(b"\n", 0, -1) + 1 :]
        n_lines = _n_lines(memoryview(self.data)[self.start :])
        return n_rows == n_lines and last_line.count(b'"') % 2 == 0

    def _repair(self) -> None:
        body = self.data[self.start :]
        if self.header_line:  # an export with no last line end, and another joined to it
            header = self.header_line
            body = body.replace(codecs.BOM_UTF8 + header, header)
            parts = body.split(header)
            for index, part in enumerate(parts[:-1]):
                last_line = part[part.rfind(b"\n") + 1 :]
                if last_line.count(self.delimiter.encode()) >= self.n_columns - 1:
                    parts[index] += b"\n"
            body = header.join(parts)
        self.data, stray_rows = quotes.repair(body, self.delimiter, self.n_columns)
        self.start, self.is_repaired = 0, True
        if stray_rows:
            row = self.first_row + body.count(b"\n", 0, stray_rows[0])
            self.reading.note(
                f"kept a quote that encloses no value as text, in "
                f"{counted(len(stray_rows), 'row')} of {self.name}, first in row {row}"
            )

    def _read_regular(self, columns: list[int]) -> dict[int, Any] | None:
        """PyArrow is fast, but takes only rows with the header's number of fields."""
        if self.delimiter == " " and re.search(rb"(?m)^ |  ", self.data):  # one gap, not two
            return None
        names = [str(column) for column in range(self.n_columns)]
        wanted = [names[column] for column in columns]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(memoryview(self.data)[self.start :])),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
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
        return None if has_kept_quotes else dict(zip(columns, arrays, strict=True))

    def _read_ragged(self) -> dict[int, Any]:
        """pandas pads each row to the first. Spare columns catch fields that have no header."""
        import pandas as pd

        n_fields = self.n_columns + N_SPARE_COLUMNS
        n_lines = _n_lines(memoryview(self.data)[self.start :])
        check_expansion(
            f"{self.name}, with its short rows padded,", len(self.data), 8 * n_lines * n_fields
        )
        widest = self.delimiter.join("x" * n_fields).encode()
        try:
            frame = pd.read_csv(
                io.BytesIO(widest + b"\n" + memoryview(self.data)[self.start :]),
                sep=self.delimiter,
                header=None,
                names=range(n_fields),
                dtype=str,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            ).iloc[1:]
        except pd.errors.ParserError as error:
            raise self._parser_error(str(error)) from None
        spare = frame.iloc[:, self.n_columns :].fillna("")
        is_long = spare.apply(lambda column: column.str.strip() != "").any(axis=1).to_numpy()
        if len(frame) and is_long.any():
            index = int(is_long.argmax())
            raise self._too_many_fields(index, frame.iloc[index].fillna("").tolist())
        return {column: pa.array(frame[column], pa.string()) for column in range(self.n_columns)}

    def _parser_error(self, message: str) -> Exception:
        if "out of memory" in message:
            return MemoryError()
        if found := re.search(r"fields in line (\d+)", message):
            return self._too_many_fields(int(found[1]) - 2, [])
        if found := re.search(r"EOF inside string starting at row (\d+)", message):
            row = self.first_row + int(found[1]) - 1
            return InputError(f"{self.name}, row {row}: a quote is never closed. Add or remove one")
        return InputError(f"{self.name} cannot be read as a table: {message.strip()}")

    def _too_many_fields(self, index: int, cells: list[str]) -> InputError:
        where = f"{self.name}, row {self.first_row + index}"
        if header_score(cells) > 2:
            return InputError(
                f"{where}: another export starts here, with more columns. "
                "Keep the exports as separate files, and give them all"
            )
        return InputError(
            f"{where}: more fields than the header's {self.n_columns}. Put quotes around values "
            f"that hold {self.delimiter!r}; or, if they are further items, pass split= (--split)"
            + offer_baskets(self.reading)
        )


def _cells(line: bytes, delimiter: str) -> list[str]:
    text = line[:100_000].decode(errors="replace")
    return split_line(text.replace("\t", " ").strip() if delimiter == " " else text, delimiter)


def _given_delimiter(reading: Reading) -> str | None:
    given = reading.delimiter
    delimiter: str | None = {"tab": "\t", "\\t": "\t"}.get(given or "", given)
    if delimiter is not None and not re.fullmatch(r"[\t\x01\x1f !#-~]", delimiter):
        raise InputError(f"delimiter must be one character, such as ';', not {shown(delimiter)}")
    return delimiter


def _are_tabs_blanks(by_tabs: Rows, by_blanks: Rows, reading: Reading) -> bool:
    """Whether blanks and tabs together give one width, and tabs alone do not give a table."""
    widths, tabbed = ({len(row) for row in rows if any(row)} for rows in (by_blanks, by_tabs))
    if len(widths) > 1 or max(widths, default=0) <= max(tabbed, default=0):
        return False
    if reading.header is not False:
        return header_score(by_blanks[0], reading) > max(header_score(by_tabs[0], reading), 1)
    numbers = [int(each) for each in reading.given(*ROLES).values() if str(each).isdecimal()]
    return len(tabbed) > 1 or max(numbers, default=0) > max(tabbed)


def _split(lines: list[bytes], reading: Reading) -> tuple[str, Rows, Candidate]:
    """The delimiter that gives the best header. Blanks serve only where no other one does."""

    def try_delimiter(delimiter: str) -> tuple[str, Rows, Candidate]:
        rows = [_cells(line, delimiter) for line in lines]
        return delimiter, rows, candidate(rows, reading)

    given = _given_delimiter(reading)
    present = [each for each in DELIMITERS if any(each.encode() in line for line in lines)]
    best = max(map(try_delimiter, given or present or ","), key=lambda each: each[2].rank)
    _, rows, found = best
    n_split = sum(len(row) > 1 for row in rows)
    is_unsplit = len(rows[found.row]) < 2 and 2 * n_split <= sum(map(any, rows))
    if given or not (is_unsplit or best[0] == "\t"):
        return best
    blanks = try_delimiter(" ")
    return blanks if is_unsplit or _are_tabs_blanks(rows, blanks[1], reading) else best


def _has_row_names(headers: list[str], rows: Rows, lines: list[bytes]) -> bool:
    """R writes a name before each row, and no header above those. `lines` starts at the header."""
    full = [index for index, row in enumerate(rows) if any(row) and len(row) >= len(headers)]
    names = {rows[index][0] for index in full}
    if {len(rows[index]) for index in full} != {len(headers) + 1} or len(names) < len(full):
        return False
    if headers[-1] and not any(rows[index][-1] for index in full):  # only a trailing delimiter
        return False
    is_quoted = all(line.startswith(b'"') for line in [lines[0], *(lines[i + 1] for i in full)])
    return is_quoted or all(map(str.isdigit, names))


def _widest(data: bytes, delimiter: bytes) -> int:
    lines = io.BytesIO(re.sub(rb'"[^"\n]*"', b"x", data))
    return min(max(line.count(delimiter) + 1 for line in lines), MAX_SPILLED_COLUMNS)


def delimited_table(content: Content, reading: Reading) -> Table:
    # Fixed-width exports pad their text with NUL.
    data = as_utf8(content, reading).data.replace(b"\0", b"")
    if not data or data.isspace():
        raise InputError(f"{content.name} is empty")
    lines = leading_lines(data)
    delimiter, rows, found = _split(lines, reading)
    if delimiter == " ":
        data = data.replace(b"\t", b" ")
    headers, start = layout(content.name, rows, found, reading)
    has_header = reading.header is not False
    header_line = lines[start - 1] if has_header else b""
    if has_header and _has_row_names(headers, rows[start:], lines[start - 1 :]):
        headers = ["", *headers]
        if not header_line.startswith(b'"'):
            reading.note("took each row's first field for its name, since the header has one less")
    if reading.split is not None or not has_header:
        spilled = range(len(headers), _widest(data, delimiter.encode()))
        headers += ["" if has_header else str(place + 1) for place in spilled]
    offset = sum(map(len, lines[:start]))
    body = _Body(
        content.name, data, offset, start + 1, delimiter, len(headers), header_line, reading
    )
    head = body.head() if len(data) > offset + SAMPLE_BYTES else body

    def sample(columns: list[int]) -> list[Any]:
        try:
            return head.read(columns)
        except InputError:  # perhaps only because of where it was cut
            return body.read(columns)

    return Table(content.name, headers, body.read, start + 1, delimiter, sample)
