"""What an xlsx file says of a sheet beyond its values."""

import posixpath
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from tusq.errors import require

Cell = tuple[int, int]  # its row and column, from 0

_REFERENCE = rb"\$?([A-Z]{1,3})\$?([0-9]{1,7})"
_MERGED = re.compile(rb"mergeCell\s+ref=[\"']%b:%b" % (_REFERENCE, _REFERENCE))
_PLACE = re.compile(rb"\br=[\"']" + _REFERENCE)
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\s([^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</[^<>]*>)\s*"
    rb"(?:<(?:\w+:)?(v|is)\b[^<>]*>([^<]*))?"
)
_ERROR = re.compile(rb"<(?:\w+:)?c\s([^<>]*\bt=[\"']e[\"'][^<>]*)>")


@dataclass
class Details:
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # the corners of each range
    # For a column, the rows of its formulas that were never calculated, and of its errors.
    uncalculated: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    errors: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    counts_from_1904: bool = False


def _cell(letters: bytes, digits: bytes) -> Cell:
    column = 0
    for letter in letters:
        column = column * 26 + letter - ord("A") + 1
    return int(digits) - 1, column - 1


def _attributes(xml: bytes) -> dict[str, list[dict[str, str]]]:
    """Those of each element, by its tag. Namespaces are dropped, since writers differ in them."""
    tree: Any = require("defusedxml.ElementTree", "tables", "reading a workbook")
    found = defaultdict(list)
    for element in tree.fromstring(xml).iter():
        attributes = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
        found[element.tag.rpartition("}")[2]].append(attributes)
    return found


def _add_formulas(details: Details, xml: bytes, is_recalculated: bool) -> None:
    zeros, has_values = defaultdict(list), set()
    for attributes, tag, value in _FORMULA.findall(xml):
        if place := _PLACE.search(attributes):
            row, column = _cell(*place.groups())
            is_empty_text = tag and re.search(rb"\bt=[\"'](str|inlineStr)", attributes)
            if not value and not is_empty_text:
                details.uncalculated[column].append(row)
            elif value == b"0":
                zeros[column].append(row)
            else:
                has_values.add(column)
    # Some writers store 0 for every formula, and ask Excel to calculate them on opening.
    for column in zeros.keys() - has_values if is_recalculated else ():
        details.uncalculated[column] += zeros[column]


def sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """The part that holds each sheet. None does, if the file is not laid out as xlsx."""
    try:
        sheets = _attributes(archive.read("xl/workbook.xml"))["sheet"]
        links = _attributes(archive.read("xl/_rels/workbook.xml.rels"))["Relationship"]
        targets = {each["Id"]: posixpath.join("/xl", each["Target"]) for each in links}
        paths = {each["name"]: posixpath.normpath(targets[each["id"]])[1:] for each in sheets}
    except (KeyError, SyntaxError, ValueError):
        return {}
    return {name: path for name, path in paths.items() if path in archive.namelist()}


def sheet_details(archive: zipfile.ZipFile, path: str) -> Details:
    book, xml = _attributes(archive.read("xl/workbook.xml")), archive.read(path)

    def is_set(tag: str, name: str) -> bool:
        return any(each.get(name) in ("1", "true") for each in book[tag])

    details = Details(counts_from_1904=is_set("workbookPr", "date1904"))
    details.merged = [(_cell(a, b), _cell(c, d)) for a, b, c, d in _MERGED.findall(xml)]
    if any(mark in xml for mark in (b"<f>", b"<f ", b":f>", b":f ")):
        _add_formulas(details, xml, is_set("calcPr", "fullCalcOnLoad"))
    for attributes in _ERROR.findall(xml) if b't="e"' in xml else ():
        if place := _PLACE.search(attributes):
            row, column = _cell(*place.groups())
            details.errors[column].append(row)
    return details
