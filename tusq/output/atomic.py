"""Writing to a path. An ordinary file is replaced whole or not at all.

A device, a pipe or a descriptor such as ``/dev/stdout`` is written in place.

A replaced file keeps its mode, and the symbolic links that point to it. One that cannot be renamed
over, such as one mounted into a container, has the finished output copied into it.
"""

import errno
import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, NamedTuple, NoReturn

from tusq.data.inputs import Inputs
from tusq.errors import InputError, shown

_MAX_LINKS = 40
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})")
# A file that is mounted on its own, as into a container, or another user's in a folder like /tmp.
_CANNOT_BE_RENAMED_OVER = (errno.EBUSY, errno.EXDEV, errno.EPERM)
_IN_USE = "it is open in another program. Close it there, or name another file"


class UnwritableError(InputError, PermissionError):
    """The refusal that the system would give, but before the work."""


class _Descriptor(NamedTuple):
    number: int
    is_ours: bool


class _ForwardOnly(io.FileIO):
    """Keeps zip and PDF writers from seeking in a file that has other content or is appended to."""

    def seekable(self) -> bool:
        return False

    def tell(self) -> NoReturn:
        raise io.UnsupportedOperation("tell")


def _find_descriptor(path: str) -> _Descriptor | None:
    """Follows links up to a descriptor, and not on to the file that it has open."""
    for _ in range(_MAX_LINKS):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if found := _DESCRIPTOR.fullmatch(path):
            is_ours = not found["process"] or found["process"] == os.readlink("/proc/self")
            return _Descriptor(int(found["number"]), is_ours)
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def is_open_to_write(descriptor: int) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        return fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY
    except OSError:
        return False


def _is_in_use(path: str) -> bool:
    """Windows replaces no file that a program such as Excel has open, nor renames one."""
    if sys.platform == "win32":
        try:
            os.rename(path, path)
        except OSError as error:
            return error.winerror == 32  # ERROR_SHARING_VIOLATION
    return False


@contextmanager
def _path_beside(final: str) -> Iterator[str]:
    """For a temporary file. One of tempfile's would leave the output private to its owner."""
    path = os.path.join(os.path.dirname(final), f".tusq-{os.urandom(6).hex()}.tmp")
    try:
        yield path
    finally:
        with suppress(OSError):
            os.unlink(path)


def _why_unwritable(path: str) -> str | None:
    """Why writing there would fail. It opens no pipe or device, whose reader would notice."""
    descriptor = _find_descriptor(path)
    if descriptor and descriptor.is_ours:
        return None if is_open_to_write(descriptor.number) else "it is not open for writing"
    with suppress(FileNotFoundError):
        mode = os.stat(path).st_mode
        if stat.S_ISSOCK(mode):
            return "it is a socket. Name a file"
        if sys.platform == "win32" and not stat.S_ISREG(mode):
            return None  # a device such as NUL has no mode there
        # The mode counts for root too: renaming over a file would get past it for anyone.
        may_write = os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)
        if not (may_write and mode & 0o222):
            return "it is read-only. Make it writable, or name another file"
        if descriptor or not stat.S_ISREG(mode):
            return None
    final = os.path.realpath(path)
    if _is_in_use(final):
        return _IN_USE
    try:
        with _path_beside(final) as temporary, open(temporary, "xb"):
            pass
    except OSError as error:
        return f"no file can be made in its folder ({error.strerror}). Name another folder"
    return None


def refuse_input(output: str | int, name: str, inputs: Inputs) -> None:
    """Fails if the path or descriptor is one of those files, by any spelling or link."""
    try:
        path = os.path.realpath(output) if isinstance(output, str) else ""
        # A write to a broken link goes to its real path, which may be a file after all.
        status = os.stat(output if os.path.exists(output) else path)
    except (OSError, ValueError):
        return
    for file in inputs:
        if file.path == path or file.is_same(status):
            alias = f" as {file.name!r}" if file.name and repr(file.name) != name else ""
            raise InputError(
                f"cannot write {name}: that file is read{alias} for this answer, and its data "
                "would be lost. Name another file"
            )


def checked_path(path: object, inputs: Inputs) -> str:
    """The path as text. It fails early where the write would fail late, or replace an input."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"expected a path to write to, not {shown(path)}")
    name = os.path.expanduser(os.fsdecode(path))
    if os.path.isdir(name or "."):
        raise InputError(f"cannot write {name!r}: it is a folder. Name a file")
    if not os.path.isdir(os.path.dirname(name) or "."):
        raise InputError(f"cannot write {name!r}: its folder does not exist")
    refuse_input(name, repr(name), inputs)
    try:
        reason = _why_unwritable(name)
    except OSError as error:
        reason = error.strerror
    if reason:
        raise UnwritableError(f"cannot write {name!r}: {reason}")
    return name


def _open_in_place(path: str, descriptor: _Descriptor | None) -> BinaryIO:
    for stream in (sys.stdout, sys.stderr):  # what was printed earlier comes first
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
    # Opening a descriptor by its name would lose its position, and would empty a log.
    if descriptor and descriptor.is_ours:
        return io.BufferedWriter(_ForwardOnly(os.dup(descriptor.number), "w"))
    return io.BufferedWriter(_ForwardOnly(path, "a" if descriptor else "w"))


def _copy_mode_and_owner(temporary: str, final: str) -> None:
    with suppress(OSError):  # a new file, a file system without modes, or another user's file
        earlier = os.stat(final)
        os.chmod(temporary, stat.S_IMODE(earlier.st_mode))
        if sys.platform != "win32":
            os.chown(temporary, earlier.st_uid, earlier.st_gid)


@contextmanager
def _open_atomic(final: str) -> Iterator[BinaryIO]:
    with _path_beside(final) as temporary:
        with open(temporary, "xb") as stream:
            _copy_mode_and_owner(temporary, final)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())  # some file systems report a full disk only now
        try:
            os.replace(temporary, final)
        except OSError as error:
            if _is_in_use(final):  # it was opened during the work
                raise PermissionError(errno.EACCES, _IN_USE) from None
            if error.errno not in _CANNOT_BE_RENAMED_OVER:
                raise
            import shutil

            shutil.copyfile(temporary, final)


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A stream to a checked path. A file is replaced only if the block ends without an error."""
    try:
        descriptor = _find_descriptor(path)
        is_file = not descriptor and (os.path.isfile(path) or not os.path.exists(path))
        final = os.path.realpath(path)
        with _open_atomic(final) if is_file else _open_in_place(path, descriptor) as stream:
            yield stream
    except OSError as error:
        error.filename = path
        raise
