"""Compressed files and archives: the files that they hold."""

import io
import re
from collections.abc import Iterator
from typing import IO

from tusq.data.labels import printable
from tusq.errors import InputError
from tusq.io.base.content import Content, check_expansion
from tusq.io.base.options import Reading
from tusq.io.open.source import Allowance, data_files, partition_of, read_stream

MAX_NESTING = 3  # of packed files within packed files

_MARKS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "zip": rb"PK(\x03\x04|\x05\x06)",
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "mimetype"}
_DOCUMENT = re.compile(r"(?i)(^|/)(read_?me|licen[cs]e)[^/]*$|\.(md|pdf|docx?|rtf|png|jpe?g)$")


def _members(content: Content, kind: str, reading: Reading) -> list[tuple[str, IO[bytes]]]:
    """The path and the stream of each file inside. A workbook is one file, so it has none."""
    if kind != "zip":
        from xopen import xopen

        return [("", xopen(io.BytesIO(content.data), "rb", threads=0))]
    import zipfile

    name, archive = content.name, zipfile.ZipFile(io.BytesIO(content.data))
    if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        return []
    paths = data_files(name, [path for path in archive.namelist() if not path.endswith("/")])
    if documents := [path.rpartition("/")[2] for path in paths if _DOCUMENT.search(path)]:
        reading.note(f"skipped {printable(', '.join(documents[:5]))} in {name}")
    members = [archive.getinfo(path) for path in paths if not _DOCUMENT.search(path)]
    if not members:
        raise InputError(f"{name} is an archive with no data in it")
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{name} is locked with a password. Unpack it first")
    # zipfile expands the other methods with no bound on a single read.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError(f"{name} is a zip file that does not use deflate. Unpack it first")
    return [(member.filename, archive.open(member)) for member in members]


def _unpacked(outermost: Content, allowance: Allowance, reading: Reading) -> Iterator[Content]:
    n_before = allowance.n_bytes

    def check(n_bytes: int) -> None:
        allowance.take(n_bytes)
        check_expansion(outermost.name, len(outermost.data), allowance.n_bytes - n_before)

    def files(content: Content, depth: int) -> Iterator[Content]:
        kind = next((kind for kind, mark in _MARKS.items() if re.match(mark, content.data)), None)
        try:
            members = _members(content, kind, reading) if kind else []
            inner = [(path, read_stream(stream, check, reading)) for path, stream in members]
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each codec has errors of its own
            reading.checkpoint()
            raise InputError(
                f"{content.name} is a damaged or cut-off {kind} file: {error}"
            ) from None
        if inner and depth == MAX_NESTING:
            raise InputError(f"{content.name} is packed again and again. Unpack it first")
        for path, data in inner:
            name = f"{printable(path.rpartition('/')[2])} in " * bool(path) + content.name
            partition = content.partition + partition_of(path)
            yield from files(Content(name, data, partition), depth + 1)
        if not inner:
            yield content

    return files(outermost, 0)


def unpack(contents: list[Content], reading: Reading) -> list[Content]:
    """Each packed file replaced by the files in it."""
    allowance = Allowance()
    return [inner for each in contents for inner in _unpacked(each, allowance, reading)]
