"""A pattern's best instances, in each format."""

import json
import unicodedata
from collections.abc import Callable, Iterator
from functools import cached_property

from tusq.data.amounts import spelled, unscaled
from tusq.data.arrays import Tokens
from tusq.data.labels import printable
from tusq.data.store import Store
from tusq.errors import counted
from tusq.measure.instances import Instances
from tusq.measure.occurrences import cells_of, step_cells, times_of
from tusq.output.destination import Chunks
from tusq.output.spelling import aligned_text, decimals_needed, share_text, title_of
from tusq.output.terminal import GAP, columns
from tusq.output.writers import csv_field


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(each) in "WF" for each in text)
    return len(text) + wide - sum(bool(unicodedata.combining(each)) for each in text)


class Explanation:
    """The instances, whose rows are numbered as in the store, ready to be written."""

    def __init__(self, store: Store, pattern: Tokens, found: Instances) -> None:
        self.store = store
        self.pattern = pattern
        self.found = found
        self.name = title_of(pattern, store.labels)
        self.ids = store.ids[found.rows].tolist()
        self.positions: list[list[int]] = (found.positions + 1).tolist()
        self.utilities: list[int] = found.utilities.tolist()
        self.total = sum(self.utilities)
        self.has_times = bool(len(store.timeline.timestamps))

    @cached_property
    def times(self) -> list[list[str]]:
        """When each instance's itemsets happened. Data with no times gives empty lists."""
        timeline = self.store.timeline
        if not self.has_times:
            return [[] for _ in self.ids]
        cells = step_cells(cells_of(self.store, self.pattern, self.found), self.pattern)
        zones = timeline.zones[cells] if len(timeline.zones) else 0 * cells
        return [
            list(map(timeline.written, *each))
            for each in zip(timeline.timestamps[cells].tolist(), zones.tolist(), strict=True)
        ]

    def conclusion(self) -> str:
        if not self.ids:
            return "No sequence has a valid instance of the pattern, so it is worth 0."
        worth = spelled(self.total, self.store.scale)
        return f"The pattern is worth {worth} in {counted(len(self.ids), 'sequence')}."

    def _figures(self) -> list[tuple[str, str, str]]:
        scale = self.store.scale
        n_places = decimals_needed(self.found.utilities, scale)
        return [
            (
                aligned_text(utility, scale, n_places),
                share_text(utility, self.total),
                ", ".join(map(str, positions)),
            )
            for utility, positions in zip(self.utilities, self.positions, strict=True)
        ]

    def _whens(self) -> list[str]:
        """The times for people; none where they would only repeat the positions."""
        if not self.has_times or self.times == [list(map(str, each)) for each in self.positions]:
            return []
        return [", ".join(each) for each in self.times]

    def chunks(self, format: str) -> Chunks:
        """Each of EXPLANATION_FORMATS is a method."""
        chunks: Chunks = getattr(self, format)()
        return chunks

    def table(self) -> Iterator[str]:
        texts = ["sequence", *(printable(str(each)) for each in self.ids)]
        if whens := self._whens():
            width = max(map(_width, texts))
            texts = [
                f"{text}{' ' * (width - _width(text))}{GAP}{when}"
                for text, when in zip(texts, ["when", *whens], strict=True)
            ]
        rows = zip([("utility", "share", "itemsets"), *self._figures()], texts, strict=True)
        yield columns([(*figures, text) for figures, text in rows]) if self.ids else ""

    def _headings(self) -> list[str]:
        steps = range(1, self.found.positions.shape[1] + 1)
        kinds = ("itemset", "time") if self.has_times else ("itemset",)
        return ["sequence", "utility", *(f"{kind}_{step}" for kind in kinds for step in steps)]

    def _records(self) -> Iterator[tuple[int | str, int, list[int], list[str]]]:
        return zip(self.ids, self.utilities, self.positions, self.times, strict=True)

    def csv(self) -> Iterator[str]:
        yield ",".join(self._headings()) + "\n"
        for sequence, utility, positions, times in self._records():
            name = csv_field(printable(sequence)) if isinstance(sequence, str) else sequence
            cells = [name, spelled(utility, self.store.scale), *positions, *times]
            yield ",".join(map(str, cells)) + "\n"

    def jsonl(self) -> Iterator[str]:
        as_json: Callable[[str], str] = json.dumps if self.store.timeline.kind == "dates" else str
        for sequence, utility, positions, times in self._records():
            when = f', "times": [{", ".join(map(as_json, times))}]' if self.has_times else ""
            yield (
                f'{{"sequence": {json.dumps(sequence)}, '
                f'"utility": {spelled(utility, self.store.scale)}, '
                f'"itemsets": {positions}{when}}}\n'
            )

    def html(self) -> Iterator[str]:
        from tusq.output.pages.render import Axis, Row, render
        from tusq.output.spelling import Word

        axis, whens = Axis([utility] for utility in self.utilities), self._whens()
        rows = (
            Row(
                [Word(printable(str(self.ids[index])))],
                axis.bar(companion=self.utilities[index]),
                [*figures, *whens[index : index + 1]],
            )
            for index, figures in enumerate(self._figures())
        )
        return render(
            "table.html",
            title=f"Where {self.name} earns",
            notes=[self.conclusion()],
            is_complete=True,
            subject="Sequence",
            headings=["Utility", "Share", "Itemsets", *(["When"] if whens else [])],
            rows=rows,
            zero=axis.zero,
        )

    def xlsx(self) -> Iterator[bytes]:
        from tusq.output.workbook import Sheet, exact, to_workbook

        scale = self.store.scale
        times = times_of(self.store, self.pattern, self.found)
        rows = (
            (
                exact(sequence),
                unscaled(utility, scale),
                *positions,
                *(when if self.has_times else ()),
            )
            for sequence, utility, positions, when in zip(
                self.ids, self.utilities, self.positions, times, strict=True
            )
        )
        zone = "Times are in UTC." if len(self.store.timeline.zones) else ""
        notes = [self.name, self.conclusion(), zone]
        yield to_workbook([Sheet("Instances", self._headings(), rows)], notes)
