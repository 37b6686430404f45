"""Finding the files that a reader's arguments stand for."""

import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tusq.data.inputs import InputFile, Inputs
from tusq.data.option import declared
from tusq.io.base.options import Reading, TableOptions
from tusq.io.open.source import parquet_files


def _files(source: Any) -> Iterator[InputFile]:
    if isinstance(source, list | tuple):
        for each in source:
            yield from _files(each)
        return
    # What cannot be opened is for the reader to report. A stream in memory has no descriptor.
    with suppress(AttributeError, OSError, ValueError):
        if isinstance(source, str | os.PathLike):
            name = os.fsdecode(source)
            path = os.path.expanduser(name)
            if os.path.isdir(path):
                inner = parquet_files(Path(path), Reading())
                yield from _files([os.path.join(name, each) for each in inner])
            else:
                yield InputFile(name, os.path.realpath(path), os.stat(path))
        elif callable(getattr(source, "read", None)):
            status = os.fstat(source.fileno())
            named = next(_files(getattr(source, "name", None)), None)
            is_named = named is not None and os.path.samestat(named.status, status)
            yield named if named and is_named else InputFile("", None, status)


def find_inputs(source: object, options: Mapping[str, Any]) -> Inputs:
    """The ordinary files of the data, and of each option whose flag takes a FILE."""
    known = declared(TableOptions)
    others = [options.get(name) for name in known if known[name].metavar == "FILE"]
    return tuple(file for file in _files([source, others]) if stat.S_ISREG(file.status.st_mode))
