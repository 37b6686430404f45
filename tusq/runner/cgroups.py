"""The limits that Linux control groups, v1 or v2, put on this process.

A group is bound by the limits of all the groups above it, so each of those counts too.
"""

import math
import os
import re
from functools import lru_cache

PROC = "/proc"
NO_LIMIT = 2**62  # v1 writes a number above this where v2 writes "max"


def text_of(*path: str) -> str:
    """A file of the kernel's, or nothing if this system lacks or hides it."""
    try:
        with open(os.path.join(*path), "rb", buffering=0) as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""


def figure(text: str, name: str) -> int | None:
    """The number on a line such as ``inactive_file 4096`` or ``MemAvailable:  4 kB``."""
    found = re.search(rf"^{name}:?\s+(\d+)( kB)?", text, re.MULTILINE)
    return None if found is None else int(found[1]) * (1024 if found[2] else 1)


def _numbers(folder: str, *names: str) -> list[int]:
    """The numbers in these files. "max" and -1, which stand for no limit, are left out."""
    words = (word for name in names for word in text_of(folder, name).split())
    return [int(word) for word in words if word.isdecimal() and int(word) < NO_LIMIT]


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _ancestry(group: str, root: str, mount_point: str) -> list[str]:
    """The folders of a group and those above it, in a mount of the groups from `root` down."""
    names, above = ([name for name in path.split("/") if name] for path in (group, root))
    # A container may be told a path outside its mount, whose top is then its own group.
    names = names[len(above) :] if names[: len(above)] == above and ".." not in names else []
    return [os.path.join(mount_point, *names[:depth]) for depth in range(len(names) + 1)]


@lru_cache(maxsize=8)
def _located(controller: str, memberships: str, proc: str) -> tuple[str, ...]:
    groups: dict[str, str] = {}  # by controller; v2 names none
    for controllers, group in re.findall(r"^\d+:([^:\n]*):(.*)$", memberships, re.MULTILINE):
        groups |= dict.fromkeys(controllers.split(","), group)
    mounts = re.findall(
        r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$",
        text_of(proc, "self/mountinfo"),
        re.MULTILINE,
    )
    is_v1 = controller in groups
    group = groups.get(controller if is_v1 else "", "/")
    return tuple(
        folder
        for root, mount_point, kind, options in mounts
        if (controller in options.split(",") if is_v1 else kind == "cgroup2")
        for folder in _ancestry(group, _unescaped(root), _unescaped(mount_point))
    )


def _folders(controller: str) -> tuple[str, ...]:
    return _located(controller, text_of(PROC, "self/cgroup"), PROC)


def cpu_quota() -> float:
    """How many CPUs' worth of time the process may take."""
    quota = math.inf
    for folder in _folders("cpu"):
        match _numbers(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [allowed, period] if allowed and period:
                quota = min(quota, allowed / period)
    return quota


def spare_memory() -> float:
    """How many more bytes the process may take before it is killed or throttled."""
    spare = math.inf
    for folder in _folders("memory"):
        if limits := _numbers(folder, "memory.max", "memory.high", "memory.limit_in_bytes"):
            used = sum(_numbers(folder, "memory.current", "memory.usage_in_bytes"))
            stat = text_of(folder, "memory.stat")
            # Cached files count as used, but give way. In v1, only the totals cover subgroups.
            for name in ("inactive_file", "active_file"):
                used -= figure(stat, f"total_{name}") or figure(stat, name) or 0
            spare = min(spare, min(limits) - max(used, 0))
    return spare
