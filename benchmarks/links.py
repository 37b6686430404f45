"""What links, segments and an overview cost, against reading their file and beside mlxtend."""

import importlib.util
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tusq
from benchmarks.bench import Bench
from benchmarks.loading import sales_table
from benchmarks.measure import TUSQ, Command, flags, interleaved, median_seconds

LEVELS = ("product_category", "product_type", "product_id")
ROLES = {
    "sequence": "household_id",
    "order": "transaction_timestamp",
    "utility": "sales_value",
    "segment": "store_id",
}

# Of apriori, its sparse form and fpgrowth, this is by far the fastest way to pairs of categories.
# A pair in fewer than 3 visits can be no link.
_MLXTEND = """
import sys, numpy as np, pandas as pd
from mlxtend.frequent_patterns import apriori, association_rules
path, item = sys.argv[1:]
visit = ["household_id", "transaction_timestamp"]
rows = pd.read_parquet(path, columns=[*visit, item]).dropna()
visits, (items, names) = rows.groupby(visit).ngroup(), pd.factorize(rows[item])
held = np.zeros((visits.max() + 1, len(names)), bool, order="F")
held[visits, items] = True
pairs = apriori(pd.DataFrame(held, copy=False), 3 / len(held), max_len=2, low_memory=True)
print(len(association_rules(pairs, len(held), metric="lift", min_threshold=1.05)))
"""


def _grocery(bench: Bench) -> Path:
    """The sales with their products' names, or a generated log with the same columns."""
    path = bench.scratch / "grocery.parquet"
    if folder := bench.shared("grocery"):
        products = pd.read_parquet(folder / "products.parquet")
        rows = pd.read_parquet(folder / "transactions.parquet").merge(products, how="left")
    else:
        sales = pd.read_csv(sales_table(bench, bench.scaled(1_000_000)), parse_dates=["date"])
        rows = sales.set_axis([ROLES["sequence"], ROLES["order"], "sku", "n", "price"], axis=1)
        rows[ROLES["utility"]] = rows.price
        rows[ROLES["segment"]] = pd.factorize(rows[ROLES["sequence"]])[0] % 100
        for level, size in zip(LEVELS, (16, 2, 1), strict=True):
            rows[level] = rows.sku.str[3:].astype(int) // size
    rows[[*ROLES.values(), *LEVELS]].to_parquet(path)
    return path


def _commonest(path: Path, level: str) -> Any:
    """The item in the most rows, which is the hardest target."""
    return pd.read_parquet(path, columns=[level])[level].value_counts().index.tolist()[0]


def _against_reading(bench: Bench, path: Path) -> None:
    rows = []
    for level in LEVELS:
        options: dict[str, Any] = ROLES | {"item": level}
        read, target = partial(tusq.read, path, **options), _commonest(path, level)
        ask = partial(tusq.links, db := read(), [[target]])
        ask_for_all = partial(ask, linked_only=False)
        reading, linked, every = median_seconds([read, ask, ask_for_all], bench.repeats)
        rows.append((level, len(db.items), reading, linked, linked / reading, every / reading))
    headings = ["item", "items", "read, s", "links, s", "ratio", "linked_only=False"]
    bench.table("All three sides of the commonest item", headings, rows)


def _by_store(bench: Bench, path: Path) -> None:
    rows = []
    for level in LEVELS[::2]:
        reading = [str(path), *flags(ROLES | {"item": level})]
        target = f"--target={_commonest(path, level)}"
        commands = {"info": Command([*TUSQ, "info", *reading])}
        commands |= {
            name: Command([*TUSQ, name, *reading, target]) for name in ("links", "segments")
        }
        outcomes = interleaved(commands, bench.repeats, bench.scratch)
        bench.check(not any(each.status for each in outcomes.values()), f"{level} ends well")
        rows += [
            (level, name, each.seconds, each.seconds / outcomes["info"].seconds, each.megabytes)
            for name, each in outcomes.items()
        ]
    headings = ["item", "command", "seconds", "ratio", "peak, MB"]
    bench.table("The whole command, with the store as segment", headings, rows)


def _ten_times(bench: Bench, path: Path) -> None:
    level, who = LEVELS[0], ROLES["sequence"]
    options: dict[str, Any] = ROLES | {"item": level}
    once = pd.read_parquet(path, columns=list(options.values())).astype({level: "category"})
    copies = pd.concat([once.assign(**{who: once[who] * 10 + n}) for n in range(10)])
    target = [[_commonest(path, level)]]
    databases = [tusq.Database.from_frame(each, **options) for each in (once, copies)]
    seconds = median_seconds([partial(tusq.links, db, target) for db in databases], bench.repeats)
    rows = [(len(db), each, each / seconds[0]) for db, each in zip(databases, seconds, strict=True)]
    bench.table("Ten times the customers", ["sequences", "links, s", "ratio"], rows)


def links(bench: Bench) -> None:
    warnings.simplefilter("ignore", tusq.DataWarning)
    path = _grocery(bench)
    _against_reading(bench, path)
    _by_store(bench, path)
    _ten_times(bench, path)


def _commands(bench: Bench, path: Path) -> None:
    readings = {level: [str(path), *flags(ROLES | {"item": level})] for level in LEVELS}
    if retail := bench.shared("online_retail.csv.gz"):
        readings["Retail"] = [str(retail), "--negative=net"]
    page, rows = bench.scratch / "overview.html", []
    for name, reading in readings.items():
        commands = {
            "info": Command([*TUSQ, "info", *reading]),
            "overview": Command([*TUSQ, "overview", *reading, f"--output={page}"]),
        }
        info, ours = interleaved(commands, bench.repeats, bench.scratch).values()
        bench.check(not (info.status or ours.status), f"the overview of {name} ends well")
        ratio, size = ours.seconds / info.seconds, page.stat().st_size / 1e6
        rows.append((name, info.seconds, ours.seconds, ratio, ours.megabytes, size))
    headings = ["items", "tusq info, s", "tusq overview, s", "ratio", "peak, MB", "page, MB"]
    bench.table("The whole command", headings, rows)


def _beside_mlxtend(bench: Bench, path: Path) -> None:
    """On categories only: it needs a byte for each visit and item, and tries every pair."""
    if importlib.util.find_spec("mlxtend") is None:
        bench.say("For a comparison with mlxtend, install it.")
        return
    options = ROLES | {"item": LEVELS[0]}
    ours = f"import tusq; print(len(tusq.overview(tusq.read({str(path)!r}, **{options})).links))"
    commands = {
        "tusq": Command([sys.executable, "-P", "-c", ours]),
        "mlxtend": Command([sys.executable, "-P", "-c", _MLXTEND, str(path), LEVELS[0]]),
    }
    outcomes = interleaved(commands, bench.repeats, bench.scratch)
    bench.check(not any(each.status for each in outcomes.values()), "both find their pairs")
    rows = [
        (name, it.seconds, it.seconds / outcomes["tusq"].seconds, it.megabytes, n_rules)
        for name, it in outcomes.items()
        for n_rules in it.stdout.read_text().split()
    ]
    headings = ["program", "seconds", "ratio", "peak, MB", "rules"]
    bench.table("From the file to pair rules with a lift above 1.05", headings, rows)


def _large_basket(bench: Bench) -> None:
    """Each of its items is tested, since small baskets hold it too."""
    n_items = bench.scaled(10_000)
    small = np.random.default_rng(1).integers(n_items, size=(5 * n_items, 1, 5)).tolist()
    shops = {"without": small, "with": [*small, [range(n_items)]]}
    works = [partial(tusq.overview, tusq.Database.from_sequences(each)) for each in shops.values()]
    rows = zip(shops, median_seconds(works, bench.repeats), strict=True)
    bench.table(f"A basket of {n_items:,} items", ["shop", "overview, s"], rows)


def overview(bench: Bench) -> None:
    warnings.simplefilter("ignore", tusq.DataWarning)
    path = _grocery(bench)
    _commands(bench, path)
    _beside_mlxtend(bench, path)
    _large_basket(bench)
