"""Finding compiled modules for a source folder, and only ones that were built from its sources.

Python started in a clone imports the clone, although ``pip install .`` has put the compiled modules
elsewhere. So every build leaves a stamp of its sources beside them, and a clone takes the modules
of the first copy of tusq whose stamp is its own. setup.py runs this file, so it imports no tusq.
"""

import functools
import importlib.util
import os
import sys
import zlib
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec

PACKAGE = os.path.dirname(os.path.abspath(__file__))
STAMP_FILE = os.path.join("engine", "built-from.txt")


def stamp_of(package: str) -> str:
    """A line for each source of a compiled module: its checksum and its name."""
    lines = []
    for folder, _, names in os.walk(package):
        for name in names:
            if name.endswith((".pyx", ".pxd", ".h")) and not name.startswith("."):
                with open(os.path.join(folder, name), "rb") as source:
                    lines.append(f"{zlib.crc32(source.read()):08x} {name}\n")
    return "".join(sorted(lines))


def _stamp_in(package: str) -> str | None:
    try:
        with open(os.path.join(package, STAMP_FILE), encoding="utf-8") as file:
            return file.read()
    except OSError:
        return None


def is_source_folder() -> bool:
    beside = os.path.join(PACKAGE, os.pardir, "setup.py")
    inside = os.path.join(PACKAGE, "engine", "_growth.pyx")
    return os.path.exists(beside) and os.path.exists(inside)


def _compiled_file(package: str, module: str) -> str | None:
    stem = os.path.join(package, *module.split(".")[1:])
    return next(filter(os.path.exists, (stem + suffix for suffix in EXTENSION_SUFFIXES)), None)


def compiled_copies() -> list[str]:
    """The folders of tusq that hold compiled modules: this one first, then the installed ones."""
    packages = [PACKAGE, *(os.path.abspath(os.path.join(entry, "tusq")) for entry in sys.path)]
    return [each for each in packages if _compiled_file(each, "tusq.engine._growth")]


class _CompiledElsewhere:
    """An import finder that takes tusq's compiled modules, and nothing else, from another copy."""

    def __init__(self, package: str) -> None:
        self.package = package

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        file = _compiled_file(self.package, name) if name.startswith("tusq.") else None
        return importlib.util.spec_from_file_location(name, file) if file else None


@functools.cache
def connect() -> bool:
    """Lets a source folder import the compiled modules that match it. False if there are none."""
    if not is_source_folder():
        return True
    stamp, copies = stamp_of(PACKAGE), compiled_copies()
    package = next((each for each in copies if _stamp_in(each) == stamp), None)
    if package is None:
        return PACKAGE in copies and _stamp_in(PACKAGE) is None  # put here by another build tool
    if package != PACKAGE:
        sys.meta_path.insert(0, _CompiledElsewhere(package))
    return True
