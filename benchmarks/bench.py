"""One run of the suite: its settings, its data files and its report."""

import gzip
import platform
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import tusq
from benchmarks import generator
from tusq import backends
from tusq.runner.machine import usable_cpus


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    processor = next(models, platform.machine())
    path = backends.vector_path(backends.resolve(quietly=True))
    return f"{processor}, {usable_cpus()} cores, {path}, Python {platform.python_version()}"


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"
    return f"{value:,}" if isinstance(value, int) else "" if value is None else str(value)


@dataclass
class Bench:
    data: Path | None
    peers: dict[str, str]
    baseline: Path | None
    only_cases: list[str]
    repeats: int
    scale: float
    out: Path
    scratch: Path
    failures: list[str] = field(default_factory=list)

    def begin(self, part: str) -> None:
        self.report = self.out / f"{part}.md"
        self.report.write_text("")
        self.say(f"# {part}\n\ntusq {tusq.__version__} on {machine()}.")

    def say(self, text: str) -> None:
        print(f"{text}\n", flush=True)
        with self.report.open("a") as report:
            report.write(f"{text}\n\n")

    def table(self, title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [list(headings), *([cell(value) for value in row] for row in rows)]
        widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        body = "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
        self.say(f"## {title}\n\n{body}")

    def check(self, holds: bool, claim: str) -> str:
        """Records a wrong answer, which fails the run. A slow one never does."""
        if not holds:
            self.failures.append(claim)
        return "yes" if holds else "NO"

    def scaled(self, size: int) -> int:
        return max(int(size * self.scale), 20)

    def shared(self, name: str) -> Path | None:
        """A file or folder of the public data, if there is a data folder and it has that."""
        path = self.data and self.data / "data" / name
        return path if path and path.exists() else None

    def public(self, name: str) -> Path | None:
        """A public data set as plain text, if there is a data folder and it has the file."""
        if (packed := self.shared(f"{name}.gz")) is None:
            return None
        plain = self.scratch / name
        if not plain.exists():
            plain.write_bytes(gzip.decompress(packed.read_bytes()))
        return plain

    def generated(self, preset: str, times: float = 1) -> Path:
        shape = generator.PRESETS[preset]
        shape = replace(shape, n_sequences=self.scaled(int(shape.n_sequences * times)))
        path = self.scratch / f"{preset}-{shape.n_sequences}.txt"
        if not path.exists():
            generator.write_spmf(generator.generate(shape), path)
        return path
