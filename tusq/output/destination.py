"""Choosing a format, and saving text or bytes in a file."""

import gzip
import os
import sys
from collections.abc import Collection, Iterable
from contextlib import nullcontext

from tusq.errors import InputError, shown
from tusq.output.atomic import replacing

Chunks = Iterable[str | bytes]

TABLE_FORMATS = ("table", "csv", "jsonl", "html", "xlsx")
ANSWER_FORMATS = ("table", "spmf", "csv", "jsonl", "html", "xlsx")
REPORT_FORMATS = ("table", "html", "xlsx")

_ENDINGS = {
    ".csv": "csv",
    ".jsonl": "jsonl",
    ".html": "html",
    ".xlsx": "xlsx",
    ".txt": "spmf",
    ".htm": "html",
    ".spmf": "spmf",
    "": "spmf",
}


def choose_format(path: str | None, format: object, formats: Collection[str]) -> str:
    """One of `formats`. No path means standard output. It fails early if the write would."""
    if format is None:
        format = "table" if path is None else _format_by_ending(path, formats)
    if not isinstance(format, str) or format not in formats:
        raise InputError(f"format must be one of {', '.join(formats)}, not {shown(format)}")
    if format == "xlsx":
        from tusq.output.workbook import library

        library()
        if terminal_width(path) is not None:
            raise InputError("a workbook cannot be shown on a terminal. Add -o FILE.xlsx")
    return format


def _format_by_ending(path: str, formats: Collection[str]) -> str:
    plain = "spmf" if "spmf" in formats else "table"
    endings = {ending: plain if each == "spmf" else each for ending, each in _ENDINGS.items()}
    format = endings.get(os.path.splitext(path.lower().removesuffix(".gz"))[1])
    if format is None or format not in formats:
        usual = [ending for ending in list(endings)[:5] if endings[ending] in formats]
        raise InputError(
            f"cannot tell the format of {path!r} from its ending. Use {', '.join(usual[:-1])} or "
            f"{usual[-1]}{' (SPMF)' * (plain == 'spmf')}, or pass format= (--format)"
        )
    return format


def save(chunks: Chunks, path: str) -> None:
    """Writes a checked path whole or not at all, compressed if it ends in .gz."""
    is_compressed = path.lower().endswith(".gz")
    with (
        replacing(path) as file,
        gzip.GzipFile("", "wb", 6, file, 0) if is_compressed else nullcontext(file) as stream,
    ):
        for chunk in chunks:
            # A label made in Python may hold half of a surrogate pair.
            data = chunk.encode(errors="backslashreplace") if isinstance(chunk, str) else chunk
            stream.write(data)


def terminal_width(path: str | None) -> int | None:
    """Where to wrap lines: nowhere, unless they go to a terminal."""
    if path is not None or sys.stdout is None or sys.stdout.closed or not sys.stdout.isatty():
        return None
    import shutil

    return shutil.get_terminal_size().columns
