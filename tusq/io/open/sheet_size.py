"""What a sheet would cost, found before it is loaded.

The workbook library holds every cell from A1 to the last filled row and column, and a copy of a
shared text for each cell that shows it. If it is refused that memory, it aborts the process.
"""

import re
import struct
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tusq.data import limits
from tusq.data.arrays import Int64s, renumber
from tusq.errors import counted

CELL_BYTES = 50  # for each cell of the rectangle, filled or not: measured
FILLED_BYTES = 100  # more for each filled one, in a list that grows by doubling
PIECE_BYTES = 1 << 22

_XLSX_CELL = re.compile(rb""" r=["']([A-Z]{1,3}[0-9]{1,9})["'][^<>]*+(?<!/)>(?!\s*</)""")
_XLSX_TAG = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^<>]*)>")
_XLSX_ROW = re.compile(rb""" r=["']([0-9]{1,9})""")
_XLSX_SHARED = re.compile(rb""" t=["']s["'][^<>]*>\s*<(?:\w+:)?v>([0-9]{1,9})""")
_ODS_TAG = re.compile(rb"<table:(table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb"""-repeated=["']([0-9]{1,9})""")
# The start of a sheet; or a record of a text, a number or a flag, with its row and column.
_XLS_RECORD = re.compile(
    rb"(?s)\x09\x08\x10\0\0\x06\x10\0|(?:\xfd\0\x0a|\x7e\x02\x0a|\x03\x02\x0e|\x05\x02\x08)\0(...\0)"
)
_XLS_SHARED = re.compile(rb"(?s)\xfd\0\x0a\0...\0..(...\0)")
_XLS_TEXTS = re.compile(rb"(?s)\xfc\0.[\0-\x20]...\0...\0")
_XLSB_HEAD = re.compile(rb"(?s)([\x80-\xff]?.)([\x80-\xff]{0,3}.)")
_XLSB_ROW, _XLSB_SHARED, _XLSB_TEXT, _XLSB_VALUES = 0, 7, 19, range(2, 12)


class Size(NamedTuple):
    n_rows: int = 0  # up to the last filled one
    n_columns: int = 0
    n_filled: int = 0
    n_needed: int = 0  # cells in the rows and columns that have any
    n_text_bytes: int = 0

    @classmethod
    def of(cls, rows: Int64s, columns: Int64s, n_text_bytes: int = 0) -> "Size":
        """From the row and the column of each filled cell, counted from 0."""
        ends = (int(each.max(initial=-1)) + 1 for each in (rows, columns))
        n_needed = len(renumber(rows)[0]) * len(renumber(columns)[0])
        return cls(next(ends), next(ends), len(rows), n_needed, n_text_bytes)

    @property
    def n_bytes(self) -> int:
        n_cells = self.n_rows * self.n_columns
        return CELL_BYTES * n_cells + FILLED_BYTES * self.n_filled + 2 * self.n_text_bytes

    def fault(self, n_file_bytes: int) -> str | None:
        """Why it would cost far more than its filled cells should, if it would."""
        n_cells = self.n_rows * self.n_columns
        most = max(limits.ANY_EXPANSION_BYTES, limits.MAX_EXPANSION * n_file_bytes)
        is_sparse = n_cells > min(4 * self.n_needed, limits.MAX_EXPANSION * self.n_filled)
        if is_sparse and CELL_BYTES * n_cells > limits.ANY_EXPANSION_BYTES:
            return (
                f"reaches row {self.n_rows:,} and column {_letters(self.n_columns)} with only "
                f"{counted(self.n_filled, 'filled cell')}. Delete the stray one: Ctrl+End finds it"
            )
        if self.n_text_bytes > most or CELL_BYTES * self.n_filled > 4 * most:
            return (
                f"repeats its cells or texts until they take {self.n_bytes >> 20:,} MiB. "
                "Remove the column that does, or save the table as Parquet"
            )
        return None


def _letters(number: int) -> str:
    return _letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number else ""


def _shared_bytes(lengths: list[int], uses: Int64s) -> int:
    return int(np.array([*lengths, 0])[np.minimum(uses, len(lengths))].sum())


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    return next((archive.read(each) for each in archive.namelist() if each.lower() == name), b"")


def _unaddressed_cells(xml: bytes) -> Int64s:
    """Some writers give cells no address. Each then follows the one before it in its row."""
    row, column, cells = -1, 0, []
    for tag in _XLSX_TAG.finditer(xml):
        if tag[1] == b"row":
            row, column = int(found[1]) - 1 if (found := _XLSX_ROW.search(tag[2])) else row + 1, 0
        else:
            cells += [] if tag[2].endswith(b"/") else [max(row, 0), column]
            column += 1
    return np.array(cells, np.int64).reshape(-1, 2).T


def xlsx_size(archive: zipfile.ZipFile, path: str) -> Size:
    xml, start = archive.read(path), 0
    rows, columns = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    while start < len(xml):
        end = xml.find(b"row>", start + PIECE_BYTES) + 1 or len(xml)
        if cells := _XLSX_CELL.findall(xml, start, end):
            row, column = np.zeros((2, len(cells)), np.int64)
            for byte in np.array(cells)[:, None].view(np.uint8).T:  # each place of Z1048576
                row = np.where((byte > 0) & (byte < ord("A")), 10 * row + byte - ord("0"), row)
                column = np.where(byte >= ord("A"), 26 * column + byte - ord("A") + 1, column)
            rows.append(row - 1)
            columns.append(column - 1)
        start = end
    if len(rows) == 1:
        rows, columns = ([each] for each in _unaddressed_cells(xml))
    texts = _part(archive, "xl/sharedstrings.xml")
    lengths = list(map(len, re.split(rb"<(?:\w+:)?si\b", texts)[1:]))
    n_bytes = max(lengths, default=0) * sum(map(len, rows))  # at most
    if n_bytes > limits.ANY_EXPANSION_BYTES:
        n_bytes = _shared_bytes(lengths, np.array(list(map(int, _XLSX_SHARED.findall(xml))), int))
    return Size.of(np.concatenate(rows), np.concatenate(columns), n_bytes)


def _ods_size(xml: bytes) -> Size:
    """A row or a cell may stand for any number of its like."""
    row = column = height = 0
    size, rows, columns = Size(), set(), set()
    for tag in _ODS_TAG.finditer(xml):
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table-row":
            row, column, height = row + repeats, 0, repeats
            continue
        column += repeats
        if b"value-type" in tag[2]:
            rows.add((row, height))
            columns.add((column, repeats))
            length = 0 if tag[2].endswith(b"/") else xml.find(b"table-cell>", tag.end()) - tag.end()
            n_filled = size.n_filled + height * repeats
            n_bytes = size.n_text_bytes + height * repeats * length
            size = Size(row, max(column, size.n_columns), n_filled, 0, n_bytes)
    return size._replace(n_needed=sum(n for _, n in rows) * sum(n for _, n in columns))


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each starts with its kind and its length, in seven bits a byte."""
    start = 0
    while head := _XLSB_HEAD.match(data, start):
        kind, length = (sum((b & 127) << 7 * i for i, b in enumerate(n)) for n in head.groups())
        start = head.end() + length
        yield kind, data[start - length : start]


def _xlsb_size(sheet: bytes, texts: bytes) -> Size:
    row, cells, uses = 0, [], []
    for kind, body in _xlsb_records(sheet):
        if kind == _XLSB_ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _XLSB_VALUES:
            cells += [row, int.from_bytes(body[:4], "little")]
            uses += [int.from_bytes(body[8:12], "little")] if kind == _XLSB_SHARED else []
    lengths = [len(body) // 2 for kind, body in _xlsb_records(texts) if kind == _XLSB_TEXT]
    rows, columns = np.array(cells, int).reshape(-1, 2).T
    return Size.of(rows, columns, _shared_bytes(lengths, np.array(uses, int)))


def _xls_text_lengths(data: bytes, start: int) -> list[int]:
    """The shared texts fill a record and its continuations. None, if they do not add up."""
    ends: list[int] = []
    body = bytearray()
    while not ends or data[start : start + 2] == b"\x3c\0":
        length = int.from_bytes(data[start + 2 : start + 4], "little")
        body += data[start + 4 : start + 4 + length]
        ends.append(len(body))
        start += 4 + length
    lengths, at = [], 8
    while at + 3 <= len(body):
        length, flags = struct.unpack_from("<HB", body, at)
        n_runs, n_more = 2 * bool(flags & 8), 4 * bool(flags & 4)  # the sizes of these two counts
        counts = body[at + 3 : at + 3 + n_runs], body[at + 3 + n_runs : at + 3 + n_runs + n_more]
        lengths.append(length)
        at += 3 + n_runs + n_more
        # Where a record ends within a text, the next says again how wide its letters are.
        end = ends[min(bisect_left(ends, at), len(ends) - 1)]
        while at + (length << (flags & 1)) > end and end < len(body):
            length, flags, at = length - (end - at >> (flags & 1)), body[end], end + 1
            end = ends[bisect_left(ends, at)]
        n_runs, n_more = (int.from_bytes(each, "little") for each in counts)
        at += (length << (flags & 1)) + 4 * n_runs + n_more
    is_sound = at == len(body) and len(lengths) == int.from_bytes(body[4:8], "little")
    return lengths if is_sound else []


def xls_sizes(data: bytes) -> Iterator[Size]:
    """Records are told by their first bytes, which is enough to see how far a sheet reaches."""
    found = _XLS_RECORD.findall(data)
    starts = [index for index, place in enumerate(found) if not place]
    for start, end in zip(starts, [*starts[1:], None], strict=False):
        rows, columns = np.frombuffer(b"".join(found[start:end]), "<u2").reshape(-1, 2).T
        yield Size.of(rows.astype(int), columns.astype(int))
    tables = (_xls_text_lengths(data, each.start()) for each in _XLS_TEXTS.finditer(data))
    uses = np.frombuffer(b"".join(_XLS_SHARED.findall(data)), "<u4").astype(int)
    yield Size(n_text_bytes=_shared_bytes(next(filter(None, tables), []), uses))


def other_sizes(archive: zipfile.ZipFile) -> Iterator[Size]:
    """Of each sheet of an ods or xlsb file."""
    for sheet in re.split(rb"<table:table\s", _part(archive, "content.xml"))[1:]:
        yield _ods_size(sheet)
    for name in archive.namelist():
        if re.fullmatch(r"(?i)xl/worksheets/[^/]*\.bin", name):
            yield _xlsb_size(archive.read(name), _part(archive, "xl/sharedstrings.bin"))
