"""What a report costs, against reading its file, and what writing a large answer does."""

import os
import re
import time
import warnings
from functools import partial
from pathlib import Path

import tusq
from benchmarks.bench import Bench
from benchmarks.loading import retail_export
from benchmarks.measure import TUSQ, Command, interleaved, median_seconds

# A best seller, and a target of two steps.
RETAIL_TARGETS = ("regency cakestand 3 tier", "22423 -> 22699")
# One with many bundles, and one that is in the most visits.
GROCERY_TARGETS = ("DRY NOODLES/PASTA", "FLUID MILK PRODUCTS")
TIMEOUT = 1
FORMATS = ("spmf", "csv", "jsonl")


def _against_info(bench: Bench, title: str, reading: list[str], targets: tuple[str, ...]) -> None:
    page = f"--output={bench.scratch / 'report.html'}"
    commands = {
        target: Command([*TUSQ, "report", *reading, f"--target={target}", page])
        for target in targets
    }
    commands["reading: tusq info"] = Command([*TUSQ, "info", *reading])
    outcomes = interleaved(commands, bench.repeats, bench.scratch)
    baseline = list(outcomes.values())[-1].seconds
    rows = [
        (
            name,
            each.seconds,
            each.seconds / baseline,
            each.megabytes,
            "".join(re.findall(r"Rows: (.*)\.", each.messages)),
        )
        for name, each in outcomes.items()
    ]
    bench.check(not any(each.status for each in outcomes.values()), "every report ends well")
    bench.table(f"A report on {title}", ["target", "seconds", "ratio", "peak, MB", "rows"], rows)


def _timeouts(bench: Bench, sales: Path, products: Path) -> None:
    """Reports that would take far longer than their timeout."""
    with warnings.catch_warnings(action="ignore", category=tusq.DataWarning):
        database = tusq.read(sales, join=products, item="product_category")
    rows = []
    for options in ({"within": "365d"}, {"min_length": 8, "only": None}):
        started = time.perf_counter()
        tusq.report(database, GROCERY_TARGETS[1], timeout=TIMEOUT, **options)
        rows.append((str(options), time.perf_counter() - started))
    bench.table(f"Reports with timeout={TIMEOUT}", ["options", "seconds"], rows)


def _writing(bench: Bench) -> None:
    """Every pattern of one sequence: about a million."""
    n_items = bench.scaled(2**20).bit_length() - 1
    result = tusq.query(tusq.Database.from_sequences([list(range(n_items))]), min_utility=1)
    writers = {name: partial(result.write, os.devnull, format=name) for name in FORMATS}
    seconds = median_seconds(writers.values(), bench.repeats)
    rows = [(name, each, each / seconds[0]) for name, each in zip(FORMATS, seconds, strict=True)]
    bench.table(f"Writing {len(result):,} patterns", ["format", "seconds", "ratio"], rows)


def run(bench: Bench) -> None:
    _writing(bench)
    path, is_real = retail_export(bench)
    targets = RETAIL_TARGETS if is_real else ("SKU0",)
    _against_info(bench, path.name, [str(path), "--negative=net"], targets)
    if (folder := bench.shared("grocery")) is None:
        return
    sales, products = folder / "transactions.parquet", folder / "products.parquet"
    reading = [str(sales), f"--join={products}", "--item=product_category", "--segment=store_id"]
    _against_info(bench, "the grocery log's categories, by store", reading, GROCERY_TARGETS)
    _against_info(bench, "the grocery log's product ids", [str(sales)], ("1082185",))
    _timeouts(bench, sales, products)
