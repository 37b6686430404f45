"""Two real Dask workers against one thread, and a simulation of larger clusters."""

import statistics
import time
from typing import Any

from distributed import Client, LocalCluster

import tusq
from benchmarks.bench import Bench
from benchmarks.simulation import Costs, simulate
from tusq.runner.cluster.job import forget

N_SIMULATED = (8, 64, 512)


def _measure_costs(client: Client, n_jobs: int) -> Costs:
    """The CPU time that a job costs outside its worker, and the round trip of an empty one."""
    trips = []
    for _ in range(30):
        started = time.perf_counter()
        client.submit(forget, "nothing", pure=False).result()
        trips.append(time.perf_counter() - started)
    # The scheduler and the client both live in this process.
    started = time.process_time()
    client.gather([client.submit(forget, "nothing", pure=False) for _ in range(n_jobs)])
    return Costs((time.process_time() - started) / n_jobs, statistics.median(trips))


def run(bench: Bench) -> None:
    if path := bench.public("msnbc.txt"):
        target, ratio, low_ratio = "7 -1 6", 0.008, 0.006
    else:
        path, target, ratio, low_ratio = bench.generated("clicks"), "3 -1 0", 0.014, 0.01
    database = tusq.read(path)
    options: dict[str, Any] = {"target": target, "min_ratio": ratio}
    if bench.scale < 1:
        options["min_ratio"] = low_ratio = 0.2
    address = "127.0.0.1"
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host=address, dashboard_address=f"{address}:0"
        ) as local,
        Client(local) as client,
    ):
        runs = []
        for _ in range((bench.repeats + 1) // 2):
            alone = tusq.query(database, threads=1, **options)
            spread = tusq.query(database, executor=client, **options)
            runs.append((alone.stats.seconds, spread.stats.seconds))
        costs = _measure_costs(client, bench.scaled(1000))
    one, two = map(statistics.median, zip(*runs, strict=True))
    same = bench.check(spread == alone, "the cluster's answer equals the local one")
    bench.table(
        f"Measured on {path.stem} at {options['min_ratio']:.2%}",
        ["patterns", "1 thread, s", "2 workers, s", "speed-up", "same answer"],
        [(len(alone), one, two, one / two, same)],
    )

    options |= {"min_ratio": low_ratio, "max_results": None}
    alone = tusq.query(database, threads=1, **options)
    rows = []
    for n_workers in N_SIMULATED:
        outcome = simulate(database, options, n_workers, costs)
        bench.check(outcome.n_patterns == len(alone), f"{n_workers} simulated workers agree")
        seconds = outcome.search_seconds + outcome.other_seconds
        speedup = alone.stats.seconds / seconds
        of_search = (alone.stats.seconds - outcome.other_seconds) / outcome.search_seconds
        efficiencies = (f"{each / n_workers:.0%}" for each in (speedup, of_search))
        rows.append((n_workers, outcome.n_jobs, seconds, speedup, *efficiencies))
    bench.table(
        f"Simulated at {low_ratio:.2%}: {len(alone):,} patterns, "
        f"{alone.stats.seconds:.0f} s on one thread",
        ["workers", "jobs", "seconds", "speed-up", "efficiency", "of the search alone"],
        rows,
    )
    bench.say(
        f"Each job was charged {1000 * costs.dispatch:.1f} ms of the one scheduler and client, "
        f"and {1000 * costs.round_trip:.1f} ms in transit."
    )
