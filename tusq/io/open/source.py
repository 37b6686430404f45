"""Getting the bytes of files, from paths, folders or streams, within the size limits."""

import io
import os
import re
import select
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from tusq.data import limits
from tusq.data.labels import printable
from tusq.errors import InputError, counted, shown
from tusq.io.base.content import Content
from tusq.io.base.options import Reading
from tusq.watch import POLL_SECONDS

PIECE_BYTES = 1 << 20
LAZY_PARQUET_BYTES = 1 << 24  # a larger file stays on disk, and only its used columns are read

_LAKES = {"Delta Lake": "_delta_log/", "Hudi": ".hoodie/", "Iceberg": ".metadata.json"}
# What a desktop or a job leaves beside the data.
_SYSTEM_FILE = re.compile(r"(?i)(^|/)(\.[^./]|__MACOSX/|_\w+(/|$)|thumbs\.db$|desktop\.ini$)")


def data_files(name: str, paths: Iterable[str]) -> list[str]:
    """Those of a folder or an archive that may hold data, with part-2 before part-10."""
    paths = sorted(paths, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), path))
    for lake, mark in _LAKES.items():
        if any(mark in path for path in paths):
            raise InputError(
                f"{name} is a {lake} table, whose files also hold rows that were deleted or "
                "rewritten. Load it with its own library, and use Database.from_frame"
            )
    return [path for path in paths if not _SYSTEM_FILE.search(path)]


def partition_of(path: str) -> tuple[tuple[str, str | None], ...]:
    """The columns that folders such as ``year=2024`` stand for."""
    if "=" not in path:
        return ()
    from urllib.parse import unquote

    return tuple(
        (unquote(key), None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value))
        for key, value in re.findall(r"([^/=]+)=([^/]*)/", path)
    )


def parquet_files(folder: Path, reading: Reading) -> list[str]:
    """Their paths within the folder."""

    def is_parquet(path: str) -> bool:
        with open(folder / path, "rb") as file:
            return file.read(4) == b"PAR1" or path.lower().endswith(".parquet")

    def refuse(error: OSError) -> None:
        raise error

    name, walk = printable(folder.resolve().name), os.walk(folder, onerror=refuse, followlinks=True)
    files = [Path(parent, each) for parent, _, names in walk for each in names]
    paths = data_files(name, [f.relative_to(folder).as_posix() for f in files if f.is_file()])
    if not (found := list(filter(is_parquet, paths))):
        raise InputError(
            f"cannot read {name}: it is a folder with no Parquet file. To read other files as one "
            "table, give a list of their paths"
        )
    if n_others := len(paths) - len(found):
        reading.note(f"read only the Parquet files, and skipped {counted(n_others, 'other')}")
    return found


def read_stream(stream: Any, check: Callable[[int], None], reading: Reading) -> bytes:
    """All that it has left, with text as UTF-8. `check` hears the size of each piece."""
    binary, buffer = getattr(stream, "buffer", stream), io.BytesIO()
    raw = getattr(binary, "raw", binary)
    is_pipe = type(raw) is io.FileIO and not raw.seekable() and os.name == "posix"
    # Python hears Ctrl-C only between calls, so no call may wait twice, or for long on a pipe.
    is_slow_text = isinstance(stream, io.TextIOWrapper) and not stream.seekable()
    is_buffered = type(stream) is io.BufferedReader
    read = stream.readline if is_slow_text else stream.read1 if is_buffered else stream.read
    while True:
        reading.checkpoint()
        if is_pipe and not select.select([raw], [], [], POLL_SECONDS)[0]:
            continue
        if not (piece := read(PIECE_BYTES)):
            return buffer.getvalue()
        check(buffer.write(piece.encode(errors="replace") if isinstance(piece, str) else piece))


class Allowance:
    """The bytes that the files of one read may take together."""

    n_bytes = 0

    def take(self, n_bytes: int) -> None:
        self.n_bytes += n_bytes
        if self.n_bytes > limits.MAX_INPUT_BYTES:
            raise InputError(
                f"the data is over {limits.MAX_INPUT_BYTES >> 30} GiB. Split or sample it"
            )


def _contents(source: Any, allowance: Allowance, reading: Reading) -> Iterator[Content]:
    if hasattr(source, "read"):
        name = printable(os.path.basename(str(getattr(source, "name", "the input"))))
        yield Content(name, read_stream(source, allowance.take, reading))
        return
    root = Path(os.path.expanduser(os.fsdecode(source)))
    for inner in parquet_files(root, reading) if root.is_dir() else [""]:
        path = root / inner
        name = printable(path.name)
        if (log := Path(f"{path}-wal")).is_file() and log.stat().st_size:
            raise InputError(f"{name} is in use, with its latest rows in {name}-wal. Close it")
        with open(path, "rb") as file:
            allowance.take(n_bytes := os.fstat(file.fileno()).st_size * path.is_file())
            if is_lazy := n_bytes > LAZY_PARQUET_BYTES and file.peek().startswith(b"PAR1"):
                data = b"PAR1"
            else:
                data = file.read() if n_bytes else read_stream(file, allowance.take, reading)
        yield Content(name, data, partition_of(inner), str(path) if is_lazy else None)


def fetch(sources: Any, reading: Reading) -> list[Content]:
    """The bytes as they are stored, from a path, a folder, a stream, or a list of those.

    Call it on the user's own thread. A stream may block for ever, and only there does Ctrl-C end
    the wait. Another thread would go on holding the stream's lock, which is fatal at exit.
    """
    allowance, contents, seen = Allowance(), list[Content](), set[str]()
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if isinstance(source, str | os.PathLike):
            name = printable(os.fsdecode(source))
            if (real := os.path.realpath(name)) in seen:
                raise InputError(f"{name} is given twice. Keep one")
            seen.add(real)
        elif hasattr(source, "read"):
            name = "the input"
        else:
            raise InputError(
                f"expected a path or an open file, not {shown(source)}. "
                "For data in memory, use Database.from_frame or Database.from_sequences"
            )
        try:
            contents += _contents(source, allowance, reading)
        except InputError:
            raise
        except (OSError, ValueError, EOFError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read {name}: {cause}") from None
    if not contents:
        raise InputError("the list of files is empty")
    return contents
