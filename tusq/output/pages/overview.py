"""The page of an overview: a few sentences, a plot, and a table whose rows open."""

import base64
import hashlib
from collections.abc import Iterator
from importlib import resources
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup, escape

from tusq.data.link_table import FEWEST_PEOPLE
from tusq.data.overview_table import OverviewData
from tusq.errors import counted, listed
from tusq.output.pages.render import render
from tusq.output.pages.scatter import Scatter
from tusq.output.reading import Reading, head_of
from tusq.output.spelling import cut, money_text
from tusq.output.terms import ITEM_TERMS, ONE_CUSTOMER

# The page stays under 5 MB. All but its rows is short, and each row is measured before it is added.
MOST_ROW_BYTES = 4_500_000
MOST_ROWS = 4000  # a phone sorts these in about a second
ROW_MARKUP_BYTES, LINK_MARKUP_BYTES = 330, 70  # upper bounds, with the row's point in the plot
N_LINKS_SHOWN = 10
MOST_LETTERS = 90
N_NAMED = 5  # for each way in which an item can stand out
# The plot's least width and height in pixels, and the most letters of a name, as in overview.css.
LAYOUTS = {"wide": (660, 420, 30), "narrow": (270, 340, 18)}


class ItemRow(NamedTuple):
    name: str
    code: str  # the label, where the name is a description
    cells: tuple[str, ...]  # in the order of ITEM_TERMS
    links: list[tuple[str, str]]  # each has a name, and its figures
    n_more: int


def _n_bytes(row: ItemRow) -> int:
    texts = (row.name, row.name, row.code, *row.cells, *chain.from_iterable(row.links))
    markup = ROW_MARKUP_BYTES + LINK_MARKUP_BYTES * (len(row.links) + bool(row.links))
    return markup + len(escape("".join(texts)).encode())


class _Page:
    def __init__(self, data: OverviewData) -> None:
        self.data, self.labels, self.scale = data, data.context.labels, data.context.scale
        self.own, self.extra = data.items.utility, data.items.extra_utility
        # Whole amounts read best, unless the usual one is small.
        usual = float(np.median(np.abs(self.own))) / 10**self.scale if len(self.own) else 0
        self.n_places = 0 if usual >= 100 else 2
        self.links = data.links.take(np.argsort(data.links.targets, kind="stable"))
        self.first_links = np.searchsorted(self.links.targets, data.items.items).tolist()
        self.link_extras = self.links.extra_utility
        self.rows: list[ItemRow] = []
        n_bytes = 0
        for row in map(self._row, range(min(len(self.own), MOST_ROWS))):
            if (n_bytes := n_bytes + _n_bytes(row)) > MOST_ROW_BYTES:
                break
            self.rows.append(row)

    def _name(self, item: int) -> str:
        label = self.labels[item]
        is_plain = isinstance(label, str) and label.isprintable()
        name = str(label) if is_plain else self.labels.written(item)
        return cut(self.labels.description(item) or name, MOST_LETTERS)

    def _money(self, amount: Any, n_places: int = 0) -> str:
        currency = self.data.source.origin.currency
        return money_text(float(amount), self.scale, currency, n_places or self.n_places)

    def _link(self, index: int) -> tuple[str, str]:
        links = self.links
        confidence, largest = float(links.confidence[index]), links.largest_share[index]
        whom = "one customer" + " or the sales with none" * self.data.context.pools_guests
        figures = [
            f"extra {self._money(self.link_extras[index])}",
            f"utility {self._money(links.utility[index])}",
            f"adjusted lift {links.adjusted_lift[index]:,.2f}",
            f"confidence {f'{confidence:.0%}' if confidence >= 0.01 else '<1%'}",
            *[f"{largest:.0%} from {whom}"] * bool(largest > ONE_CUSTOMER),
        ]
        return self._name(int(links.items[index])), " \u00b7 ".join(figures)

    def _row(self, row: int) -> ItemRow:
        items = self.data.items
        item, n_links, first = int(items.items[row]), int(items.links[row]), self.first_links[row]
        links = [self._link(first + rank) for rank in range(min(n_links, N_LINKS_SHOWN))]
        share = round(self.extra[row] / self.own[row], 2) if self.own[row] > 0 else 0
        # With no link the extra is not known, which is not the same as 0.
        cells = (
            self._money(self.extra[row]) if n_links else "-",
            self._money(self.own[row]),
            f"{share:,.2f}" if share else "-",
            f"{n_links:,}",
            f"{items.visits[row]:,}",
            self._money(items.visit_utility[row], 2),
            f"{items.support[row]:,}",
        )
        code = cut(self.labels.written(item), MOST_LETTERS) if self.labels.description(item) else ""
        return ItemRow(self._name(item), code, cells, links, n_links - len(links))

    def outstanding(self) -> dict[str, list[int]]:
        """The best rows by each measure."""
        own, extra = self.own[: len(self.rows)], self.extra[: len(self.rows)]
        gains = np.flatnonzero(extra > 0)
        # A tiny item has a large ratio too easily, so only the first tenth of them compete.
        large = gains[: max(N_NAMED, len(gains) // 10)]
        large = large[200 * extra[large] * (own[large] > 0) > np.abs(own[large])]
        found = {
            "extra": gains,
            "ratio": large[np.argsort(-extra[large] / own[large], kind="stable")],
            "own": np.argsort(-own, kind="stable"),
            "loss": gains[own[gains] <= 0],
        }
        return {measure: rows[:N_NAMED].tolist() for measure, rows in found.items()}

    def sentences(self, best: dict[str, list[int]]) -> Iterator[str]:
        rows, items = self.rows, self.data.items
        n_linked, tested = np.count_nonzero(items.links), counted(len(items), "item")
        for row in (rows[at] for at in best["extra"][:1]):
            names, n_links = [name for name, _ in row.links[:3]], len(row.links) + row.n_more
            linked = f"{counted(n_links, 'other item')} earn{'s' * (n_links == 1)}"
            yield (
                f"The most extra is with {row.name}. It earns {row.cells[1]} itself, and in its "
                f"visits {linked} {row.cells[0]} more than in like visits: "
                f"{'above all ' * (n_links > len(names))}{listed(names)}."
            )
        if others := [rows[at].name for at in best["extra"][1:3]]:
            yield f"Next {'come' if others[1:] else 'comes'} {listed(others)}."
        for name, _, cells, *_ in (rows[at] for at in best["loss"][:1]):
            yield f"{name} earns nothing itself ({cells[1]}), but has an extra of {cells[0]}."
        for name, _, cells, *_ in (rows[at] for at in best["ratio"][:1]):
            yield (
                f"Among the leading items, {name} has the most extra for its size: at least "
                f"{cells[2]} for each 1.00 of its own."
            )
        if n_linked:
            yield f"Of {tested} tested, {n_linked:,} had at least one link."
        elif rows:
            yield (
                f"Of {tested} tested, none is shown to sell together with another. That is not "
                "proof that none does: a link needs enough customers to show."
            )
        else:
            yield f"No item can be tested: that takes {FEWEST_PEOPLE} different buyers."

    def plot(self, best: dict[str, list[int]]) -> dict[str, Any]:
        rows, unit = self.rows, 10.0**self.scale
        scatter = Scatter(self.own[: len(rows)] / unit, self.extra[: len(rows)] / unit)
        in_turn = chain.from_iterable(zip_longest(*best.values()))
        named = [row for row in dict.fromkeys(in_turn) if row is not None]
        names = {
            layout: list(scatter.names([(r, cut(rows[r].name, n)) for r in named], width, height))
            for layout, (width, height, n) in LAYOUTS.items()
        }
        return {"scatter": scatter, "names": names}


def overview_page(data: OverviewData) -> Iterator[str]:
    page = _Page(data)
    best, context, source = page.outstanding(), data.context, data.source
    sizes = [counted(source.n_visits, "visit"), counted(len(context.labels), "item")]
    if context.n_people < source.n_visits:  # or else they may be mere receipts
        guests = [f"{counted(source.n_guests, 'sale')} with no customer"] * bool(source.n_guests)
        sizes[:0] = [counted(context.n_people - source.n_guests, "customer"), *guests]
    script = resources.files("tusq.output.pages").joinpath("templates/overview.js").read_bytes()
    return render(
        "overview.html",
        title="Which items sell together",
        head=head_of(source.origin, sizes, source.span, source.n_excluded),
        reading=Reading.of(source.origin),
        sentences=list(page.sentences(best)),
        plot=page.plot(best) if len(data.links) else None,
        rows=page.rows,
        terms=ITEM_TERMS,
        n_tested=len(data.items),
        n_untested=len(context.labels) - context.n_tested,
        fewest=FEWEST_PEOPLE,
        script=Markup(script.decode()),
        script_hash=base64.b64encode(hashlib.sha256(script).digest()).decode(),
    )
