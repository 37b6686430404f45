"""Getting the bytes of files: from paths or streams, unpacked, and within the size limits."""

import io
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from tusq.data import limits
from tusq.data.labels import printable
from tusq.errors import InputError, shown
from tusq.io.base.options import Reading
from tusq.io.open import packing
from tusq.io.open.folders import PARQUET, Partition, parquet_files, partition_of
from tusq.io.open.packing import ZIP
from tusq.io.open.streams import chunks
from tusq.io.saved.container import MARK as SAVED_MARK

HEAD_BYTES = 512  # enough to tell every kind of file that is not text
MAX_NESTING = 3  # of packed files within packed files

XLS = b"\xd0\xcf\x11\xe0"
FEATHER, OLD_FEATHER, ARROW_STREAM = b"ARROW1\0\0", b"FEA1\0\0\0\0", b"\xff\xff\xff\xff"
_BINARY = (ZIP, XLS, PARQUET, FEATHER, OLD_FEATHER, ARROW_STREAM, SAVED_MARK)


@dataclass(frozen=True)
class Content:
    name: str
    data: bytes
    partition: Partition = ()

    @property
    def is_text(self) -> bool:
        return not self.data.startswith(_BINARY)


def _has_lines(head: bytes) -> bool:
    is_markup = head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"<", b"[", b"{"))
    return not (is_markup or head.startswith(_BINARY) or packing.packing_of(head))


class _ByteReader:
    """Reads streams to their ends. The limits hold for all that it reads, taken together."""

    def __init__(self, reading: Reading) -> None:
        self.checkpoint = reading.checkpoint
        self.n_bytes = 0

    def read(self, name: str, stream: Any, check: Callable[[int], None] | None = None) -> bytes:
        buffer = io.BytesIO()
        head, line_length = b"", 0
        for chunk in chunks(stream):
            self.checkpoint()
            head += chunk[: HEAD_BYTES - len(head)]
            self.n_bytes += buffer.write(chunk)
            # A line over the limit spans many chunks, so the last break in each is enough.
            last_break = chunk.rfind(b"\n")
            last_break = last_break if last_break >= 0 else chunk.rfind(b"\r")
            line_length = len(chunk) + (line_length if last_break < 0 else -last_break - 1)
            if line_length > limits.MAX_LINE_BYTES and _has_lines(head):
                line = buffer.getvalue().count(b"\n") + 1
                raise InputError(
                    f"{name}, line {line}: longer than {limits.MAX_LINE_BYTES >> 20} MiB. "
                    "Each sequence or table row needs a line of its own"
                )
            if self.n_bytes > limits.MAX_INPUT_BYTES:
                what = name if self.n_bytes == buffer.tell() else f"with {name}, the data"
                raise InputError(
                    f"{what} is over {limits.MAX_INPUT_BYTES >> 30} GiB. Split or sample it"
                )
            if check:
                check(self.n_bytes)
        return buffer.getvalue()

    def read_file(self, name: str, file: io.BufferedReader) -> bytes:
        """An ordinary file that is too small to pass a limit needs no copying of chunks."""
        status = os.fstat(file.fileno())
        room = min(limits.MAX_LINE_BYTES, limits.MAX_INPUT_BYTES - self.n_bytes)
        if not (stat.S_ISREG(status.st_mode) and 0 < status.st_size <= room):
            return self.read(name, file)
        data = file.read()
        self.n_bytes += len(data)
        return data


@contextmanager
def _refusing_unreadable(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, EOFError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {name}: {cause}") from None


def _files(source: Any, reading: Reading) -> Iterator[tuple[str, str, Partition]]:
    """The name, path and partition of each file that a path stands for."""
    name, path = printable(os.fsdecode(source)), os.path.expanduser(os.fsdecode(source))
    if not os.path.isdir(path):
        yield name, path, ()
        return
    with _refusing_unreadable(name):
        inner = parquet_files(name, path, reading)
    for each in inner:
        yield os.path.join(name, printable(each)), os.path.join(path, each), partition_of(each)


def fetch(sources: Any, reading: Reading) -> list[Content]:
    """The bytes as they are stored, from a path, a folder, a stream, or a list of those.

    Call it on the user's own thread. A stream may block for ever, and only there does Ctrl-C end
    the wait. Another thread would go on holding the stream's lock, which is fatal at exit.
    """
    reader, contents = _ByteReader(reading), []
    seen: dict[str, str] = {}
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if isinstance(source, str | os.PathLike):
            for name, path, partition in _files(source, reading):
                with _refusing_unreadable(name), open(path, "rb") as stream:
                    if (real := os.path.realpath(path)) in seen:
                        raise InputError(f"{name} is given twice, first as {seen[real]}. Keep one")
                    seen[real] = name
                    contents.append(Content(name, reader.read_file(name, stream), partition))
        elif hasattr(source, "read"):
            name = printable(str(getattr(source, "name", "the input")))
            with _refusing_unreadable(name):
                contents.append(Content(name, reader.read(name, source)))
        else:
            raise InputError(
                f"expected a path or an open file, not {shown(source)}. "
                "For data in memory, use Database.from_frame or Database.from_sequences"
            )
    if not contents:
        raise InputError("the list of files is empty")
    return contents


def unpack(contents: list[Content], reading: Reading) -> list[Content]:
    """Each packed file replaced by the files in it."""
    reader = _ByteReader(reading)

    def unpack_one(content: Content, check: Callable[[int], None], depth: int) -> Iterator[Content]:
        kind = packing.packing_of(content.data)
        with packing.refusing_damage(content.name, kind or ""):
            if kind is None or (kind == "zip" and packing.is_workbook(content.data)):
                yield content
                return
            if depth == MAX_NESTING:
                raise InputError(f"{content.name} is packed again and again. Unpack it first")
            for name, stream in packing.streams(content.name, content.data, kind, reading):
                partition = content.partition + partition_of(name[len(content.name) :])
                inner = Content(name, reader.read(name, stream, check), partition)
                yield from unpack_one(inner, check, depth + 1)

    def limit(content: Content, n_before: int) -> Callable[[int], None]:
        """However deep the packing goes, growth counts from the outermost file."""
        return lambda n: packing.check_expansion(content.name, len(content.data), n - n_before)

    return [
        inner for each in contents for inner in unpack_one(each, limit(each, reader.n_bytes), 0)
    ]


def load(source: Any, reading: Reading) -> Content:
    """One file, unpacked. `source` may be what `fetch` gave for it."""
    fetched = [source] if isinstance(source, Content) else fetch(source, reading.aside())
    first, *others = unpack(fetched, reading.aside())
    if others:
        raise InputError(f"expected one file, but found {first.name} and {others[0].name}")
    return first
