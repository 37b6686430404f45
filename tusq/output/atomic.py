"""Writing a file whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from tusq.errors import InputError, shown


def checked_path(path: object) -> str:
    """The path as text. It fails early where the write would surely fail late."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"expected a path to write to, not {shown(path)}")
    name = os.path.expanduser(os.fsdecode(path))
    if os.path.isdir(name or "."):
        raise InputError(f"cannot write {name!r}: it is a folder. Name a file")
    if not os.path.isdir(os.path.dirname(name) or "."):
        raise InputError(f"cannot write {name!r}: its folder does not exist")
    return name


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A stream whose contents replace the file only if the block ends without an error."""
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
        with open(path, "wb") as stream:
            yield stream
        return
    final = os.path.realpath(path)
    scratch = os.path.join(os.path.dirname(final), f".tusq-{os.urandom(6).hex()}.tmp")
    try:
        with open(scratch, "xb") as stream:
            with suppress(FileNotFoundError):
                os.chmod(scratch, stat.S_IMODE(os.stat(final).st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())  # some file systems report a full disk only now
        os.replace(scratch, final)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(scratch)
        if isinstance(error, OSError):
            error.filename = path
        raise
