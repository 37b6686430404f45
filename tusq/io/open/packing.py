"""Compressed files and archives: the streams that they hold."""

import importlib
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from tusq.data import limits
from tusq.data.labels import printable
from tusq.errors import InputError
from tusq.io.base.options import Reading
from tusq.io.open.folders import check_listing, natural_order

ZIP = b"PK\x03\x04"

_MARKS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\0",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "lz4": rb"\x04\x22\x4d\x18",
    "7z": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a\x07",
    "tar": rb"(?s).{257}ustar(\0|  \0)",
}
_MODULES = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "mimetype"}
# What a desktop or a job leaves beside the data.
_SYSTEM_FILES = re.compile(r"(?i)(^|/)(\.[^./]|__MACOSX/|_SUCCESS$|thumbs\.db$|desktop\.ini$)")
_DOCUMENTS = re.compile(r"(?i)(^|/)(read_?me|licen[cs]e)[^/]*$|\.(md|pdf|docx?|rtf|png|jpe?g)$")


def packing_of(data: bytes) -> str | None:
    return next((kind for kind, mark in _MARKS.items() if re.match(mark, data)), None)


def check_expansion(name: str, n_packed: int, n_unpacked: int) -> None:
    if n_unpacked > max(limits.ANY_EXPANSION_BYTES, limits.MAX_EXPANSION * n_packed):
        raise InputError(
            f"{name} expands to over {limits.MAX_EXPANSION} times the file's size, which real data "
            "does not. If you trust it, decompress it first, or save it without compression"
        )


@contextmanager
def refusing_damage(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        # By module, since a Python may be built without lzma, and importing zipfile is slow.
        is_damage = isinstance(error, OSError | EOFError | ValueError | NotImplementedError)
        if not (is_damage or type(error).__module__ in ("zlib", "_lzma", "zipfile")):
            raise
        raise InputError(f"{name} is a damaged or cut-off {kind} file: {error}") from None


def is_workbook(data: bytes) -> bool:
    """Whether a zip file is an office document, and so one file to its user."""
    import zipfile

    return not _WORKBOOK_PARTS.isdisjoint(zipfile.ZipFile(io.BytesIO(data)).namelist())


def _zip_members(name: str, data: bytes, reading: Reading) -> Iterator[tuple[str, IO[bytes]]]:
    import zipfile

    archive = zipfile.ZipFile(io.BytesIO(data))
    members = [each for each in archive.infolist() if each.filename and not each.is_dir()]
    check_listing(name, [each.filename for each in members])
    members = [each for each in members if not _SYSTEM_FILES.search(each.filename)]
    if documents := [each.filename for each in members if _DOCUMENTS.search(each.filename)]:
        reading.note(f"skipped {printable(', '.join(documents[:5]))} in {name}")
    members = [each for each in members if not _DOCUMENTS.search(each.filename)]
    if not members:
        raise InputError(f"{name} is an archive with no data in it")
    for member in sorted(members, key=lambda each: natural_order(each.filename)):
        if member.flag_bits & 1:
            raise InputError(f"{name} is locked with a password. Unpack it first")
        # zipfile expands the other methods with no bound on a single read.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name} is a zip file that does not use deflate. Unpack it first")
        yield f"{name}/{printable(member.filename)}", archive.open(member)


def streams(name: str, data: bytes, kind: str, reading: Reading) -> Iterator[tuple[str, Any]]:
    """Each file inside, with its name. Read them under `refusing_damage`."""
    if kind == "zip":
        yield from _zip_members(name, data, reading)
        return
    try:
        module = importlib.import_module(_MODULES[kind])
    except (KeyError, ImportError):
        raise InputError(
            f"{name} is packed with {kind}. Unpack it first, or use gzip or zip"
        ) from None
    yield name, module.open(io.BytesIO(data))
