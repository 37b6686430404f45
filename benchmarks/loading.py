"""What comes before the search: importing, parsing, and reading a sales export."""

import gzip
import os
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import tusq
from benchmarks import generator
from benchmarks.bench import Bench
from benchmarks.cases import SPMF_SETS
from benchmarks.measure import TUSQ, Command, flags, geometric_mean, interleaved, median_seconds


def sales_table(bench: Bench, n_rows: int) -> Path:
    """A generated export with baskets of about ten rows. SKU0 is its best seller."""
    chance = np.random.default_rng(generator.SEED)
    baskets = np.sort(chance.integers(n_rows // 10 + 1, size=n_rows))
    items = (4000 * chance.random(n_rows) ** 2).astype(int)
    table = {
        "customer": chance.integers(n_rows // 100 + 1, size=n_rows // 10 + 1)[baskets],
        "date": np.datetime64("2020-01-01T00:00") + baskets,
        "sku": np.char.add("SKU", items.astype(str)),
        "quantity": chance.integers(1, 9, n_rows),
        "price": (99 + items % 1500) / 100,
    }
    path = bench.scratch / f"sales-{n_rows}.csv"
    pd.DataFrame(table).to_csv(path, index=False)
    return path


def retail_export(bench: Bench) -> tuple[Path, bool]:
    """Online Retail's gzipped CSV, or a generated one. Also whether it is the real one."""
    if path := bench.shared("online_retail.csv.gz"):
        return path, True
    path = bench.scratch / "sales.csv.gz"
    path.write_bytes(gzip.compress(sales_table(bench, bench.scaled(500_000)).read_bytes(), 6))
    return path, False


def _parsing(bench: Bench) -> None:
    paths = [path for name in SPMF_SETS if (path := bench.public(name))]
    rows = []
    for path in [*paths, bench.generated("syn80k"), bench.generated("text", 10)]:
        environment = os.environ | {"LC_ALL": "C"}
        count = partial(subprocess.check_output, ["wc", "-w", path], env=environment)
        ours, theirs = median_seconds([partial(tusq.read_spmf, path), count], 2 * bench.repeats)
        rows.append((path.stem, path.stat().st_size / 1e6, ours, theirs, ours / theirs))
    mean = ("geometric mean", None, None, None, geometric_mean(row[-1] for row in rows))
    bench.table("Parsing", ["file", "MB", "read_spmf, s", "wc -w, s", "ratio"], [*rows, mean])


def _pair(bench: Bench, title: str, commands: dict[str, Command], repeats: int) -> None:
    outcomes = interleaved(commands, repeats, bench.scratch)
    baseline = list(outcomes.values())[-1].seconds
    rows = [
        (name, each.seconds, each.seconds / baseline, each.megabytes)
        for name, each in outcomes.items()
    ]
    bench.check(not any(each.status for each in outcomes.values()), f"{title} ends well")
    bench.table(title, ["process", "seconds", "ratio", "peak, MB"], rows)


def _python(code: str) -> Command:
    return Command([sys.executable, "-P", "-c", code])


def _export(bench: Bench) -> None:
    path, is_real = retail_export(bench)
    target = "85123A" if is_real else "SKU0"
    options = flags({"target": target, "top_k": 20, "max_length": 4, "negative": "drop"})
    commands = {
        "tusq query": Command([*TUSQ, "query", str(path), *options]),
        "pandas.read_csv": _python(f"import pandas; pandas.read_csv({str(path)!r})"),
    }
    _pair(bench, f"Top 20 from {path.name}", commands, bench.repeats)


def _against_baseline(bench: Bench, path: Path, **options: str) -> None:
    ours = _python(f"import tusq; tusq.read({str(path)!r}, **{options!r})")
    commands = {"tusq.read": ours}
    if bench.baseline:
        commands["baseline"] = replace(ours, environment={"PYTHONPATH": str(bench.baseline)})
    _pair(bench, f"Reading {path.name}", commands, bench.repeats)


def _one_hot(bench: Bench) -> None:
    """Baskets with a column for each item."""
    shape, path = (bench.scaled(1000), bench.scaled(10_000)), bench.scratch / "one-hot.csv"
    is_bought = np.random.default_rng(generator.SEED).random(shape) < 20 / (shape[1] + 20)
    pd.DataFrame(is_bought.astype(np.int8)).add_prefix("item ").to_csv(path, index=False)
    commands = {
        "tusq.read": _python(f"import tusq; tusq.read({str(path)!r}, baskets=True)"),
        "pandas.read_csv": _python(f"import pandas; pandas.read_csv({str(path)!r})"),
    }
    _pair(bench, f"Reading one-hot baskets of {shape[1]:,} columns", commands, bench.repeats)


def reading(bench: Bench) -> None:
    """Whole processes that only read: CSV, Parquet with a catalogue, SPMF text and baskets."""
    _against_baseline(bench, retail_export(bench)[0], negative="drop")
    if folder := bench.shared("grocery"):
        catalogue = {"join": str(folder / "products.parquet"), "item": "product_category"}
        _against_baseline(bench, folder / "transactions.parquet", **catalogue)
    _against_baseline(bench, bench.public("bible.txt") or bench.generated("text"))
    _one_hot(bench)


def _large_table(bench: Bench) -> pd.DataFrame:
    """Ten times the grocery log, merged with its catalogue; or else a generated export."""
    if (folder := bench.shared("grocery")) is None:
        return pd.read_csv(sales_table(bench, bench.scaled(5_000_000)), parse_dates=["date"])
    sales, products = (
        pd.read_parquet(folder / f"{n}.parquet") for n in ("transactions", "products")
    )
    log = sales.merge(products, how="left", on="product_id")
    ids = log[["household_id", "basket_id"]]
    copies = [log.assign(**(ids + n * ids.max())) for n in range(max(1, round(10 * bench.scale)))]
    return pd.concat(copies, ignore_index=True)


def memory(bench: Bench) -> None:
    """The whole process's peak, while it reads one large Parquet file and guesses its columns."""
    table, path = _large_table(bench), bench.scratch / "large.parquet"
    table.to_parquet(path)
    n_rows = len(table)
    del table
    commands = {"tusq.read": _python(f"import tusq; tusq.read({str(path)!r})")}
    if bench.baseline:
        commands["baseline"] = replace(
            commands["tusq.read"], environment={"PYTHONPATH": str(bench.baseline)}
        )
    outcomes = interleaved(commands, bench.repeats, bench.scratch)
    baseline = list(outcomes.values())[-1].seconds
    rows = [
        (name, each.seconds, each.seconds / baseline, each.megabytes, each.megabytes * 1e6 / n_rows)
        for name, each in outcomes.items()
    ]
    bench.check(not any(each.status for each in outcomes.values()), "a large table is read")
    headings = ["process", "seconds", "ratio", "peak, MB", "bytes a row"]
    bench.table(f"Reading {n_rows:,} rows of Parquet", headings, rows)


def run(bench: Bench) -> None:
    names = ("import tusq", "from tusq import query, read", "import numpy")
    imports = {name: _python(name) for name in names}
    if bench.baseline:
        old = replace(_python(names[1]), environment={"PYTHONPATH": str(bench.baseline)})
        imports = {"baseline": old} | imports
    _pair(bench, "Importing", imports, 6 * bench.repeats)
    _parsing(bench)
    _export(bench)
