"""A folder of Parquet files, as Spark, Hive, DuckDB and pandas write one."""

import os
import re
from collections.abc import Iterable

from tusq.data.labels import printable
from tusq.errors import InputError, counted
from tusq.io.base.options import Reading

PARQUET = b"PAR1"
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_LAKES = {"Delta Lake": "_delta_log/", "Hudi": ".hoodie/", "Iceberg": ".metadata.json"}

Partition = tuple[tuple[str, str | None], ...]


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that puts part-2 before part-10."""
    pieces = re.split(r"([0-9]+)", name)
    return [(len(piece) * (index % 2), piece) for index, piece in enumerate(pieces)]


def check_listing(name: str, paths: Iterable[str]) -> None:
    listing = "\n".join(paths)
    for lake, mark in _LAKES.items():
        if mark in listing:
            raise InputError(
                f"{name} is a {lake} table, whose files also hold rows that were deleted or "
                "rewritten. Load it with its own library, and use Database.from_frame"
            )


def partition_of(path: str) -> Partition:
    """The columns that folders such as ``year=2024`` stand for."""
    if "=" not in path:
        return ()
    from urllib.parse import unquote

    pairs = [folder.split("=", 1) for folder in path.split("/")[:-1] if "=" in folder]
    return tuple(
        (unquote(key), None if value == _HIVE_NULL else unquote(value)) for key, value in pairs
    )


def _is_parquet(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(PARQUET)) == PARQUET or path.lower().endswith(".parquet")


def _listing(folder: str) -> list[str]:
    def refuse(error: OSError) -> None:
        raise error

    paths, seen = [], set()
    for parent, children, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            children.clear()
        else:
            seen.add(real)
            inner = (os.path.relpath(os.path.join(parent, name), folder) for name in names)
            paths += [path.replace(os.sep, "/") for path in inner]
    return sorted(paths, key=natural_order)


def parquet_files(name: str, folder: str, reading: Reading) -> list[str]:
    """Their paths within the folder. Names that start with _ or . are a writer's own."""
    paths = _listing(folder)
    check_listing(name, paths)
    paths = [path for path in paths if not re.search(r"(^|/)(\.|_[^=/]*(/|$))", path)]
    is_parquet = {path: _is_parquet(os.path.join(folder, path)) for path in paths}
    if not any(is_parquet.values()):
        raise InputError(
            f"cannot read {name}: it is a folder with no Parquet file. To read other files as one "
            "table, give a list of their paths"
        )
    if others := [path for path in paths if not is_parquet[path]]:
        reading.note(
            f"read only the Parquet files in {name}, and skipped "
            f"{counted(len(others), 'other')}, such as {printable(others[0])}"
        )
    return [path for path in paths if is_parquet[path]]
