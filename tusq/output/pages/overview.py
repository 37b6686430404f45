"""The page of an overview: a few sentences, a plot, and a table whose rows open."""

import base64
import hashlib
from collections.abc import Iterator
from importlib import resources
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup, escape

from tusq.data.labels import printable
from tusq.data.link_table import FEWEST_PEOPLE
from tusq.data.overview_table import OverviewData
from tusq.errors import counted, listed
from tusq.output.pages.render import render
from tusq.output.pages.scatter import Scatter
from tusq.output.reading import reading_in_force

# The page stays under 5 MB. All but its rows is short, and each row is measured before it is added.
MOST_ROW_BYTES = 4_500_000
MOST_ROWS = 4000  # a phone sorts these in about a second
ROW_MARKUP_BYTES, LINK_MARKUP_BYTES = 330, 130  # upper bounds, with the row's point in the plot
N_LINKS_SHOWN = 10
MOST_LETTERS, MOST_NOTE_LETTERS, MOST_NOTES = 90, 400, 60
N_NAMED = 5  # for each way in which an item can stand out
# The plot's least width and height in pixels, and the most letters of a name, as in overview.css.
LAYOUTS = {"wide": (660, 420, 30), "narrow": (270, 340, 18)}


class LinkRow(NamedTuple):
    name: str
    extra: str
    utility: str
    lift: str
    confidence: str


class ItemRow(NamedTuple):
    name: str
    code: str  # the label, where the name is a description
    cells: tuple[str, ...]
    links: list[LinkRow]
    n_more: int


def _cut(text: str, n_letters: int = MOST_LETTERS) -> str:
    return text if len(text) <= n_letters else f"{text[: n_letters - 1].rstrip()}\u2026"


def _n_bytes(row: ItemRow) -> int:
    texts = (row.name, row.name, row.code, *row.cells, *chain.from_iterable(row.links))
    markup = ROW_MARKUP_BYTES + LINK_MARKUP_BYTES * (len(row.links) + bool(row.links))
    return markup + len(escape("".join(texts)).encode())


class OverviewPage:
    def __init__(self, data: OverviewData) -> None:
        self.data = data
        self.labels, self.unit = data.context.labels, 10.0**data.context.scale
        self.own, self.extra = data.items.utility / self.unit, data.items.extra_utility / self.unit
        # Whole amounts read best, unless the usual one is small.
        usual = float(np.median(np.abs(self.own))) if len(self.own) else 0
        self.n_places = 0 if usual >= 100 else data.context.scale if usual < 1 else 2
        self.links = data.links.take(np.argsort(data.links.targets, kind="stable"))
        self.first_links = np.searchsorted(self.links.targets, data.items.items).tolist()
        self.link_extras = self.links.extra_utility / self.unit

    def _name(self, item: int) -> str:
        return _cut(self.labels.description(item) or printable(str(self.labels[item])))

    def _amount(self, amount: float) -> str:
        return f"{amount:z,.{self.n_places}f}"

    def _link(self, index: int) -> LinkRow:
        links = self.links
        share = float(links.confidence[index])
        return LinkRow(
            self._name(int(links.items[index])),
            self._amount(self.link_extras[index]),
            self._amount(links.utility[index] / self.unit),
            f"{links.adjusted_lift[index]:,.2f}",
            f"{share:.0%}" if share >= 0.01 else "<1%",
        )

    def _row(self, row: int) -> ItemRow:
        items = self.data.items
        item, n_links, first = int(items.items[row]), int(items.links[row]), self.first_links[row]
        links = [self._link(first + rank) for rank in range(min(n_links, N_LINKS_SHOWN))]
        cells = (
            self._amount(self.extra[row]),
            self._amount(self.own[row]),
            f"{self.extra[row] / self.own[row]:z,.2f}" if self.own[row] > 0 else "n/a",
            f"{n_links:,}",
            f"{items.visits[row]:,}",
            f"{items.visit_utility[row] / self.unit:z,.{max(self.n_places, 2)}f}",
            f"{items.support[row]:,}",
        )
        code = _cut(self.labels.written(item)) if self.labels.description(item) else ""
        return ItemRow(self._name(item), code, cells, links, n_links - len(links))

    def _rows(self) -> list[ItemRow]:
        rows, n_bytes = [], 0
        for row in map(self._row, range(min(len(self.own), MOST_ROWS))):
            if (n_bytes := n_bytes + _n_bytes(row)) > MOST_ROW_BYTES:
                break
            rows.append(row)
        return rows

    def _outstanding(self, n_rows: int) -> dict[str, list[int]]:
        """The best rows by each measure."""
        own, extra = self.own[:n_rows], self.extra[:n_rows]
        gains = np.flatnonzero(extra > 0)
        # A tiny item has a large ratio too easily, so only the first tenth of them compete.
        large = gains[: max(N_NAMED, len(gains) // 10)]
        large = large[own[large] > 0]
        found = {
            "extra": gains,
            "ratio": large[np.argsort(-extra[large] / own[large], kind="stable")],
            "own": np.argsort(-own, kind="stable"),
            "loss": gains[own[gains] <= 0],
        }
        return {measure: rows[:N_NAMED].tolist() for measure, rows in found.items()}

    def _sentences(self, rows: list[ItemRow], best: dict[str, list[int]]) -> Iterator[Markup]:
        def name(row: int) -> Markup:
            return Markup("<b><bdi>{}</bdi></b>").format(rows[row].name)

        items = self.data.items
        if not rows:
            yield escape(f"No item can be tested: that takes {FEWEST_PEOPLE} different buyers.")
            return
        n_linked, tested = np.count_nonzero(items.links), counted(len(items), "item")
        if not n_linked:
            yield escape(
                f"Of {tested} tested, none is shown to bring in another. That is not proof that "
                "none does: a link needs enough customers to show."
            )
            return
        for row in best["extra"][:1]:
            n = int(items.links[row])
            links = [Markup("<bdi>{}</bdi>").format(link.name) for link in rows[row].links[:3]]
            yield Markup(
                "{} brings in the most. It earns {} itself. In its visits, {} {} more than "
                "in like visits: {}{}."
            ).format(
                name(row),
                self._amount(self.own[row]),
                f"{n:,} other items earn" if n > 1 else "one other item earns",
                self._amount(self.extra[row]),
                "above all " * (n > len(links)),
                Markup(listed(list(links))),
            )
        if others := [name(row) for row in best["extra"][1:3]]:
            yield Markup("Next {} {}.").format(
                "come" if others[1:] else "comes", Markup(listed(list(others)))
            )
        for row in best["loss"][:1]:
            yield Markup("{} earns nothing itself ({}), but has an extra of {}.").format(
                name(row), self._amount(self.own[row]), self._amount(self.extra[row])
            )
        for row in best["ratio"][:1]:
            yield Markup(
                "Among the leading items, {} brings in the most for its size: {} for each 1.00 "
                "of its own."
            ).format(name(row), rows[row].cells[2])
        yield escape(f"Of {tested} tested, {n_linked:,} had at least one link.")

    def _plot(self, rows: list[ItemRow], best: dict[str, list[int]]) -> dict[str, Any]:
        scatter = Scatter(self.own[: len(rows)], self.extra[: len(rows)])
        in_turn = chain.from_iterable(zip_longest(*best.values()))
        named = [row for row in dict.fromkeys(in_turn) if row is not None]
        names = {
            layout: list(scatter.names([(r, _cut(rows[r].name, n)) for r in named], width, height))
            for layout, (width, height, n) in LAYOUTS.items()
        }
        return {"scatter": scatter, "names": names}

    def _facts(self) -> str:
        context, source = self.data.context, self.data.source
        files = [_cut(printable(name)) for name in source.files[:3]]
        files += [f"{len(source.files) - 3:,} more"] * (len(source.files) > 3)
        sizes = [counted(source.n_visits, "visit"), counted(len(self.labels), "item")]
        if context.n_people < source.n_visits:  # or else they may be mere receipts
            sizes.insert(0, counted(context.n_people, "customer"))
        span = f", from {source.span[0]} to {source.span[1]}" if source.span else ""
        return f"{listed(files) + ': ' if files else ''}{listed(sizes)}{span}."

    def chunks(self) -> Iterator[str]:
        rows, source = self._rows(), self.data.source
        best = self._outstanding(len(rows))
        script = (
            resources.files("tusq.output.pages")
            .joinpath("templates/overview.js")
            .read_text("utf-8")
        )
        notes = [_cut(printable(note), MOST_NOTE_LETTERS) for note in source.notes[:MOST_NOTES]]
        return render(
            "overview.html",
            title="Which items bring in the others",
            facts=self._facts(),
            in_force=_cut("; ".join(reading_in_force(source.options)), 10 * MOST_NOTE_LETTERS),
            sentences=list(self._sentences(rows, best)),
            plot=self._plot(rows, best) if len(self.links) else None,
            rows=rows,
            n_tested=len(self.own),
            n_untested=len(self.labels) - len(self.own),
            fewest=FEWEST_PEOPLE,
            notes=notes,
            n_more_notes=len(source.notes) - len(notes),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )


def overview_page(data: OverviewData) -> Iterator[str]:
    return OverviewPage(data).chunks()
