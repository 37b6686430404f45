"""Telling the format of a file by the marks in its content. The name is never trusted."""

import re

from tusq.data import limits
from tusq.errors import InputError
from tusq.io.base.content import Content
from tusq.io.base.text import SAMPLE_BYTES

# How each format starts. Those in a `_READ` have a module of that name in this folder.
_READ_BINARY = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1",
    "feather": rb"ARROW1\0\0|\xff\xff\xff\xff",
    "sqlite": rb"SQLite format 3\0",
}
_UNREAD_BINARY = {
    "a tar, 7z, RAR or lz4 archive": rb"(?s).{257}ustar[\0 ]|7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18",
    "in Feather's first version": rb"FEA1\0\0\0\0",  # PyArrow's reader crashes on a damaged one
    "a DuckDB database": rb"(?s).{8}DUCK.\0\0\0",
    "an Access database": rb"\0\x01\0\0Standard (Jet|ACE)",
    "a dBase table": rb"(?s)[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{3}\0.{4}\0\0",
    "an ORC file": rb"ORC[\0-\x1f]",
    "an Avro file": rb"Obj\x01",
    "an HDF5 file": rb"\x89HDF",
    "a file of R": rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]",
    "a file of SPSS": rb"\$FL[23]@",
    "a file of Stata": rb"<stata_dta>",
    "a file of SAS": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
    "a file of NumPy or MATLAB": rb"\x93NUMPY|MATLAB \d\.\d MAT",
    "a pickle": rb"\x80[\x04\x05]\x95|\x80[\x02\x03][c}\]]",
    "a PDF document": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff",
}
_TAG = rb"(?is)(?:\s+|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:\w+:)?"
_READ_TEXT = {
    "records": rb"(\s+|(```|//|#).*)*+"
    rb'(\{\s*("[^\n]*"\s*:|\})|\[\s*([\[{"\]]|-?[0-9]+\s*(,|\]\s*?(\n|\Z))))',
    "xes": _TAG + rb"log\b",
    "webpage": _TAG + rb"(html|head|meta|title|style|link|body|div|p|br|h\d|center|form|table)\b",
}
_UNREAD_TEXT = {
    "an XML Spreadsheet 2003 file": _TAG + rb"workbook\b",
    "XML, but not an XES log": rb"\s*<(\?xml|!)",
    "in Weka's ARFF format": rb"(?i)(\s+|%.*)*+@relation\s",
    "a saved web page (MHTML)": rb"MIME-Version:",
    "an SQL script": rb"(?i)(\s+|--.*|/\*.*)*+((create|drop) table|insert into|pragma)\s",
    "a Git LFS pointer, and not the data": rb"version https://git-lfs",
}


def _marked(content: Content, read: dict[str, bytes], unread: dict[str, bytes]) -> str | None:
    head = content.data[:SAMPLE_BYTES]
    if head[:1].isdigit() and b"\0" not in head:  # SPMF text need not wait for these to compile
        return None
    found = next((kind for kind, mark in (read | unread).items() if re.match(mark, head)), None)
    if found in unread:
        remedy = "Unpack it first" if "archive" in found else "Export it as CSV, xlsx or Parquet"
        raise InputError(f"{content.name} is {found}, which tusq does not read. {remedy}")
    return found


def binary_format(content: Content) -> str | None:
    """None for text."""
    return _marked(content, _READ_BINARY, _UNREAD_BINARY)


def text_format(content: Content, *, is_lines: bool) -> str | None:
    """None for lines, whose shape must tell what they are. The options may say that it is lines."""
    found = None if is_lines else _marked(content, _READ_TEXT, _UNREAD_TEXT)
    data, most = content.data, limits.MAX_LINE_BYTES
    start = 0
    while found is None and len(data) - start > most:
        if not (end := data.rfind(b"\n", start, start + most + 1) + 1):
            line = data.count(b"\n", 0, start) + 1
            raise InputError(
                f"{content.name}, line {line}: longer than {most >> 20} MiB. "
                "Each sequence or table row needs a line of its own"
            )
        start = end
    return found
