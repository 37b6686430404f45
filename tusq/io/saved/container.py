"""The bytes of a saved database: a JSON header and named arrays of integers, with a checksum."""

import json
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tusq.data.migrations import saved_header_to_2
from tusq.errors import InputError

# Users keep these files, so a change that an older release would misread needs a new FORMAT, a
# way to open the old one, and a sample in tests/stored.
FORMAT = 2
# As in PNG, the first byte is no text, and the line end shows a transfer that has changed those.
MARK = b"\x89TUSQ\r\n\x1a"
_START = struct.Struct("<8sIQ")  # the mark, the format and the header's size
_END = struct.Struct("<I8s")  # the CRC-32 of all that comes before, and the mark
_ALIGNMENT = 8
_TYPES = {
    name: np.dtype(name).newbyteorder("<")
    for name in ("uint8", "int8", "uint16", "int16", "int32", "int64")  # the narrowest first
}

# The fields of an Origin that the header has under their own names.
KEPT_OF_ORIGIN = ("columns", "notes", "personal", "currency", "account", "moved", "cuts_visits")

Arrays = Mapping[str, NDArray[Any]]


class DamageError(ValueError):
    """What is wrong with a file, as a clause."""


def is_saved(data: bytes) -> bool:
    """Whether it is a saved database, or what is left of one."""
    return (bool(data) and MARK.startswith(data[:5])) or data.endswith(MARK)


def _narrowest(array: NDArray[Any]) -> str:
    low, high = array.min(initial=0), array.max(initial=0)
    return next(name for name in _TYPES if np.iinfo(name).min <= low <= high <= np.iinfo(name).max)


def _parts(header: Mapping[str, Any], arrays: Arrays) -> Iterator[bytes]:
    types = {name: _narrowest(array) for name, array in arrays.items()}
    listed = [[name, types[name], len(array)] for name, array in arrays.items()]
    text = json.dumps({**header, "arrays": listed}, ensure_ascii=False, separators=(",", ":"))
    encoded = text.encode(errors="surrogatepass")  # a label from Python may be any string
    encoded += b" " * (-(_START.size + len(encoded)) % _ALIGNMENT)
    yield _START.pack(MARK, FORMAT, len(encoded)) + encoded
    for name, array in arrays.items():
        data = array.astype(_TYPES[types[name]]).tobytes()
        yield from (data, bytes(-len(data) % _ALIGNMENT))


def pack(header: Mapping[str, Any], arrays: Arrays) -> Iterator[bytes]:
    checksum = 0
    for part in _parts(header, arrays):
        checksum = zlib.crc32(part, checksum)
        yield part
    yield _END.pack(checksum, MARK)


def _arrays(listed: object, data: memoryview) -> Arrays:
    if not isinstance(listed, list):
        raise DamageError("its header lists no arrays")
    arrays, offset = {}, 0
    for entry in listed:
        match entry:
            case [str(name), str(kind), int(length)] if kind in _TYPES and length >= 0:
                size = length * _TYPES[kind].itemsize
            case _:
                raise DamageError("its header lists an array wrongly")
        if offset + size > len(data):
            raise DamageError("an array runs past its end")
        arrays[name] = np.frombuffer(data[offset : offset + size], _TYPES[kind])
        offset += size + -size % _ALIGNMENT
    if offset != len(data):
        raise DamageError("its arrays do not fill it")
    return arrays


def unpack(name: str, data: bytes) -> tuple[dict[str, Any], Arrays]:
    """The header, and views of the arrays. Nothing in either has been checked yet."""
    if len(data) < _START.size + _END.size:
        raise DamageError("it is cut off")
    mark, format, header_size = _START.unpack_from(data)
    if mark == MARK and format > FORMAT:
        raise InputError(
            f"{name} is a saved database of format {format}, and this release of tusq knows none "
            f"after {FORMAT}. Upgrade tusq, or save it again from its source"
        )
    body = memoryview(data)[: -_END.size]
    checksum, last_mark = _END.unpack_from(data, len(body))
    if last_mark != MARK:
        raise DamageError("it is cut off, or its end has been altered")
    if (mark, checksum) != (MARK, zlib.crc32(body)) or not format:
        raise DamageError("it has been altered since it was written")
    end = _START.size + header_size
    try:
        header = json.loads(str(body[_START.size : end], "utf-8", "surrogatepass"))
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict):
        raise DamageError("its header is no JSON object")
    if format == 1:
        saved_header_to_2(header)
    return header, _arrays(header.get("arrays"), body[end:])
