"""Seeded sequences in the manner of the IBM Quest generator: planted motifs among random items."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tusq.data.arrays import Int64s, Sequences, offsets, ranges

SEED = 2103_16615
N_MOTIFS = 200
MOTIF_ITEMSETS = np.array([0, 1, 1, 1, 2, 2, 3])  # the itemset of each of a motif's items
KEPT = 0.75  # the chance that a planted item appears


@dataclass(frozen=True)
class Shape:
    n_sequences: int
    n_items: int
    mean_itemsets: float  # the paper's avg(S)
    max_itemsets: int
    mean_width: float  # the paper's avg(Its)
    skew: float  # of the items' popularity, as a Zipf exponent
    planted: float  # motifs in a sequence, on average


# The first three take their sizes from the paper's data sets. Its table omits Syn80K.
PRESETS = {
    "yoochoose": Shape(234_300, 16_004, 2.25, 112, 1.97, 0.7, 0.7),
    "syn40k": Shape(40_000, 7_584, 6.19, 18, 4.32, 0.3, 3),
    "syn80k": Shape(80_000, 7_584, 6.19, 18, 4.32, 0.3, 3),
    "text": Shape(20_000, 9_000, 25, 100, 1, 1.0, 0),
    "clicks": Shape(10_000, 17, 13, 100, 1, 0.8, 0),
}


def motifs(n_items: int) -> Int64s:
    """One motif a row, the commonest first."""
    chance = np.random.default_rng(SEED)
    return np.array([chance.choice(n_items, len(MOTIF_ITEMSETS), False) for _ in range(N_MOTIFS)])


def target_shapes(preset: str) -> dict[str, str]:
    """The paper's four kinds of target, taken from the commonest motif."""
    a, b, c, d, e, f, g = motifs(PRESETS[preset].n_items)[0].tolist()
    return {
        "one item": f"{b}",
        "one itemset": f"{b} {c} {d}",
        "single items": f"{a} -1 {b} -1 {e}",
        "hybrid": f"{a} -1 {b} {c} {d} -1 {e} {f} -1 {g}",
    }


def _zipf(chance: np.random.Generator, n_values: int, skew: float, size: int) -> Int64s:
    weights = np.arange(1, n_values + 1) ** -skew
    return chance.choice(n_values, size, p=weights / weights.sum())


def generate(shape: Shape) -> Sequences:
    chance = np.random.default_rng(SEED)
    prices = np.clip(chance.lognormal(1, 0.6, shape.n_items), 1, 10).astype(np.int64)
    # Short caps go with Quest's Poisson lengths, and long ones with the long tail of click logs.
    if shape.max_itemsets < 4 * shape.mean_itemsets:
        lengths = 1 + chance.poisson(shape.mean_itemsets - 1, shape.n_sequences)
    else:
        lengths = chance.geometric(1 / shape.mean_itemsets, shape.n_sequences)
    lengths = np.minimum(lengths, shape.max_itemsets)
    firsts = offsets(lengths)

    hosts = np.repeat(np.arange(shape.n_sequences), chance.poisson(shape.planted, len(lengths)))
    shifts = chance.integers(np.maximum(lengths[hosts] - MOTIF_ITEMSETS[-1], 1))
    places = shifts[:, None] + MOTIF_ITEMSETS
    is_kept = (places < lengths[hosts, None]) & (chance.random(places.shape) < KEPT)
    planted_itemsets = (firsts[hosts, None] + places)[is_kept]
    planted = motifs(shape.n_items)[_zipf(chance, N_MOTIFS, 0.7, len(hosts))][is_kept]

    n_more = shape.mean_width - 1 - len(planted) / firsts[-1]
    widths = 1 + chance.poisson(max(n_more, 0), firsts[-1])
    itemsets = np.concatenate([np.repeat(np.arange(firsts[-1]), widths), planted_itemsets])
    items = np.concatenate([_zipf(chance, shape.n_items, shape.skew, widths.sum()), planted])
    keys = np.sort(itemsets * shape.n_items + items)
    itemsets, items = np.divmod(keys[np.diff(keys, prepend=-1) != 0], shape.n_items)
    return Sequences(
        items.astype(np.int32),
        prices[items] * chance.integers(1, 6, len(items)),
        np.diff(itemsets, prepend=-1) == 0,
        np.searchsorted(itemsets, firsts),
    )


def write_spmf(sequences: Sequences, path: Path, labels: Int64s | None = None) -> None:
    """With two spaces before SUtility, as the Java miners expect."""
    totals = sequences.totals()
    with path.open("w") as file:
        for rows in np.array_split(np.arange(len(sequences)), len(sequences) // 20_000 + 1):
            lengths = np.diff(sequences.starts)[rows]
            cells = ranges(sequences.starts[rows], lengths)
            items = sequences.items[cells] if labels is None else labels[sequences.items[cells]]
            is_joined = np.append(sequences.joins[cells][1:], False)
            ends = np.where(is_joined, " ", " -1 ").astype(object)
            ends[offsets(lengths)[1:] - 1] = [f" -1 -2  SUtility:{u}\n" for u in totals[rows]]
            q_items = zip(items.tolist(), sequences.utilities[cells].tolist(), ends, strict=True)
            file.writelines(f"{item}[{utility}]{end}" for item, utility, end in q_items)
