"""Getting a file's bytes: from a path or a stream, gunzipped, and within the size limits."""

import gzip
import io
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from tusq.data import limits
from tusq.data.labels import printable
from tusq.errors import InputError, shown

CHUNK_BYTES = 1 << 20

GZIP, ZIP, PARQUET, XLS = b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"
_UNSUPPORTED = {
    b"BZh91AY": "bzip2",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"7z\xbc\xaf": "7z",
}


@dataclass(frozen=True)
class Content:
    name: str
    data: bytes

    @property
    def is_text(self) -> bool:
        return not self.data.startswith((ZIP, PARQUET, XLS))


def check_expansion(name: str, n_packed: int, n_unpacked: int) -> None:
    if n_unpacked > max(limits.ANY_EXPANSION_BYTES, limits.MAX_EXPANSION * n_packed):
        raise InputError(
            f"{name} expands to over {limits.MAX_EXPANSION} times its size, which real data does "
            "not. If you trust it, decompress it first"
        )


def _chunks(stream: Any) -> Iterator[bytes]:
    while chunk := stream.read(CHUNK_BYTES):
        yield chunk.encode("utf-8", "replace") if isinstance(chunk, str) else chunk


def _gathered(
    name: str, stream: Any, n_packed: int | None, checkpoint: Callable[[], None]
) -> bytes:
    gathered = io.BytesIO()
    is_text = True
    line_length = 0
    for chunk in _chunks(stream):
        checkpoint()
        if not gathered.tell():
            is_text = not chunk.startswith((GZIP, ZIP, PARQUET, XLS))
        gathered.write(chunk)
        # A line over the limit spans many chunks, so the last break in each is enough to find it.
        last_break = chunk.rfind(b"\n")
        last_break = last_break if last_break >= 0 else chunk.rfind(b"\r")
        line_length = line_length + len(chunk) if last_break < 0 else len(chunk) - last_break - 1
        if is_text and line_length > limits.MAX_LINE_BYTES:
            line = gathered.getvalue().count(b"\n") + 1
            raise InputError(
                f"{name}, line {line}: longer than {limits.MAX_LINE_BYTES >> 20} MiB. "
                "Each sequence or table row needs a line of its own"
            )
        if gathered.tell() > limits.MAX_INPUT_BYTES:
            raise InputError(
                f"{name} is over {limits.MAX_INPUT_BYTES >> 30} GiB. Split or sample it"
            )
        if n_packed is not None:
            check_expansion(name, n_packed, gathered.tell())
    return gathered.getvalue()


def load(source: Any, checkpoint: Callable[[], None]) -> Content:
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "read"):
        raise InputError(f"expected a path or an open file, not {shown(source)}")
    name = printable(os.fsdecode(source) if is_path else str(getattr(source, "name", "the input")))
    try:
        with open(os.path.expanduser(source), "rb") if is_path else nullcontext(source) as stream:
            data = _gathered(name, stream, None, checkpoint)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read {name}: {getattr(error, 'strerror', None) or error}"
        ) from None
    if data.startswith(GZIP):
        try:
            data = _gathered(name, gzip.GzipFile(fileobj=io.BytesIO(data)), len(data), checkpoint)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{name} is a damaged or cut-off gzip file: {error}") from None
    for magic, kind in _UNSUPPORTED.items():
        if data.startswith(magic):
            raise InputError(f"{name} is compressed with {kind}. Decompress it, or use gzip")
    return Content(name, data)
