"""What a sheet's stored form shows before it is loaded, and the workbook library does not tell.

That library holds every cell from A1 to the last filled row and column, and a copy of a shared
text for each cell that shows it. If it is refused that memory, it aborts the process.
"""

import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from html import unescape

import numpy as np
from lxml import etree

from tusq.data import limits
from tusq.errors import InputError, counted
from tusq.io.base.content import check_expansion
from tusq.io.open.grid import Cell

CELL_BYTES = 50  # for each cell of the rectangle, filled or not: measured

_XLSX_FILLED = re.compile(rb""" r=["']([A-Z]{1,3}[0-9]{1,9})["'][^<>]*+(?<!/)>(?!\s*</)""")
_XLSX_SHARED = re.compile(rb""" t=["']s["'][^<>]*>\s*<(?:\w+:)?v>([0-9]{1,9})""")
_XLSX_FORMULA = re.compile(
    rb""" r=["']([A-Z]{1,3})([0-9]{1,9})([^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<]*</[^<>]*>)\s*"""
    rb"(<(?:\w+:)?(?:v|is)\b[^<>]*>)?([^<]*)"
)
_ODS_TAG = re.compile(rb"<table:(table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
# A record of a text, a number or a flag, with its row and column; and the number of a text.
_XLS_FILLED = re.compile(rb"(?s)(?:\xfd\0\x0a|\x7e\x02\x0a|\x03\x02\x0e|\x05\x02\x08)\0(...\0)")
_XLS_SHARED = re.compile(rb"(?s)\xfd\0\x0a\0...\0..(...\0)")
_XLSB_HEAD = re.compile(rb"(?s)([\x80-\xff]?.)([\x80-\xff]{0,3}.)")
_XLSB_ROW, _XLSB_SHARED, _XLSB_TEXT, _XLSB_VALUES = 0, 7, 19, range(2, 12)


@dataclass
class Survey:
    n_rows: int = 0  # up to the last filled one
    n_columns: int = 0
    n_filled: int = 0
    n_text_bytes: int = 0
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # the corners, in ods alone
    uncalculated: list[Cell] = field(default_factory=list)  # formulas with no value, in xlsx alone

    def add(self, last_row: int, last_column: int, n_cells: int = 1) -> None:
        self.n_rows = max(self.n_rows, last_row + 1)
        self.n_columns = max(self.n_columns, last_column + 1)
        self.n_filled += n_cells

    def check(self, where: str, n_file_bytes: int) -> None:
        n_bytes = CELL_BYTES * self.n_rows * self.n_columns
        if n_bytes > max(limits.ANY_EXPANSION_BYTES, CELL_BYTES * 50 * self.n_filled):
            raise InputError(
                f"{where} reaches row {self.n_rows:,} and column {self.n_columns:,} with only "
                f"{counted(self.n_filled, 'filled cell')}. Delete the stray one, which Ctrl+End "
                "finds, or choose another sheet with sheet= (--sheet)"
            )
        check_expansion(where, n_file_bytes, self.n_text_bytes + self.n_filled * CELL_BYTES // 4)
        np.empty(n_bytes + self.n_text_bytes, np.uint8)  # a MemoryError now, not an abort later


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _shared_bytes(lengths: list[int], uses: Iterable[int]) -> int:
    return sum(lengths[text] for text in uses if text < len(lengths))


def _xlsx(xml: bytes, texts: bytes, is_recalculated: bool) -> Survey:
    survey, start = Survey(), 0
    while start < len(xml):
        end = xml.find(b"row>", start + (1 << 20)) + 1 or len(xml)
        if cells := _XLSX_FILLED.findall(xml, start, end):
            columns = map(_column, {cell.rstrip(b"0123456789") for cell in cells})
            survey.add(int(re.sub(rb"\D", b"", cells[-1])) - 1, max(columns), len(cells))
        start = end
    for row in () if survey.n_filled else re.split(rb"<(?:\w+:)?row\b", xml)[1:]:
        number = re.match(rb"""[^<>]* r=["']([0-9]{1,9})""", row)  # the cells have no addresses
        n_cells = len(re.findall(rb"<(?:\w+:)?c\b", row))
        survey.add(int(number[1]) - 1 if number else survey.n_rows, n_cells - 1, n_cells)
    lengths = list(map(len, re.split(rb"<(?:\w+:)?si\b", texts)[1:]))
    if max(lengths, default=0) * survey.n_filled > limits.ANY_EXPANSION_BYTES:
        survey.n_text_bytes = _shared_bytes(lengths, map(int, _XLSX_SHARED.findall(xml)))
    formulas = _XLSX_FORMULA.findall(xml) if re.search(rb"f(?<=[<:]f)[ >]", xml) else []
    # Some writers store 0 for every formula, and ask Excel to calculate them on opening.
    calculated = {each[0] for each in formulas if each[4] != b"0" or not is_recalculated}
    for letters, row, attributes, tag, value in formulas:
        is_text = tag and re.search(rb"t=.(str|inlineStr)", attributes)
        if not (value or is_text) or letters not in calculated:
            survey.uncalculated.append((int(row) - 1, _column(letters)))
    return survey


def _ods(xml: bytes) -> Survey:
    """A row or a cell may stand for any number of its like."""
    survey, row, column, height = Survey(), -1, -1, 0
    for tag in _ODS_TAG.finditer(xml):
        repeats = re.search(rb"-repeated=.([0-9]{1,9})", tag[2])
        n_times = int(repeats[1]) if repeats else 1
        if tag[1] == b"table-row":
            row, column, height = row + n_times, -1, n_times
            continue
        column += n_times
        if b"value-type" in tag[2]:
            survey.add(row, column, height * n_times)
            length = 0 if tag[2].endswith(b"/") else xml.find(b"table-cell>", tag.end()) - tag.end()
            survey.n_text_bytes += height * n_times * length
            if spanned := re.search(rb"rows-spanned=.([0-9]{1,9})", tag[2]):
                survey.merged.append(((row, column), (row + int(spanned[1]) - 1, column)))
    return survey


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each starts with its kind and its length, in seven bits a byte."""
    start = 0
    while head := _XLSB_HEAD.match(data, start):
        kind, length = (sum((b & 127) << 7 * i for i, b in enumerate(n)) for n in head.groups())
        start = head.end() + length
        yield kind, data[start - length : start]


def _xlsb(sheet: bytes, texts: bytes) -> Survey:
    survey, row, uses = Survey(), 0, []
    for kind, body in _xlsb_records(sheet):
        if kind == _XLSB_ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _XLSB_VALUES:
            survey.add(row, int.from_bytes(body[:4], "little"))
            uses += [int.from_bytes(body[8:12], "little")] * (kind == _XLSB_SHARED)
    lengths = [len(body) // 2 for kind, body in _xlsb_records(texts) if kind == _XLSB_TEXT]
    survey.n_text_bytes = _shared_bytes(lengths, uses)
    return survey


def xls_survey(data: bytes) -> Survey:
    """Of all its sheets together. Records are told by their first bytes, and texts by letters."""
    cells = np.frombuffer(b"".join(_XLS_FILLED.findall(data)), "<u2").reshape(-1, 2)
    n_rows, n_columns = (cells.max(axis=0, initial=0).astype(int) + 1).tolist()
    longest = max(map(len, re.findall(rb"(?:[ -~]\0?){200,}", data)), default=0)
    n_uses = max(Counter(_XLS_SHARED.findall(data)).values(), default=0)
    return Survey(n_rows, n_columns, len(cells), longest * n_uses)


def part(archive: zipfile.ZipFile, name: str) -> bytes:
    """Writers differ in the case of a part's name."""
    paths = (path for path in archive.namelist() if path.lower() == name.lower())
    return next(map(archive.read, paths), b"")


def surveys(archive: zipfile.ZipFile) -> Iterator[tuple[str, Survey]]:
    """Of each sheet, with its name. An xlsb file lists those in binary, so there it is its path."""
    if book := part(archive, "xl/workbook.xml"):
        parser = etree.XMLParser(resolve_entities=False)
        links = etree.fromstring(part(archive, "xl/_rels/workbook.xml.rels"), parser)
        paths = {link.get("Id"): link.get("Target", "") for link in links}
        texts = part(archive, "xl/sharedStrings.xml")
        is_recalculated = bool(re.search(rb"fullCalcOnLoad=.(1|true)", book))
        for sheet in etree.fromstring(book, parser).iter("{*}sheet"):
            path = paths.get(sheet.xpath("string(@*[local-name()='id'])"), "")
            xml = part(archive, path[1:] if path.startswith("/") else f"xl/{path}")
            yield sheet.get("name"), _xlsx(xml, texts, is_recalculated)
    for xml in re.split(rb"<table:table\s", part(archive, "content.xml"))[1:]:
        name = re.search(rb"""table:name=(["'])(.*?)\1""", xml)
        yield unescape(name[2].decode(errors="replace")) if name else "", _ods(xml)
    for path in archive.namelist():
        if found := re.fullmatch(r"(?i)xl/worksheets/([^/]*\.bin)", path):
            yield found[1], _xlsb(archive.read(path), part(archive, "xl/sharedStrings.bin"))
