"""Links in each format, and the sentences beside them."""

from collections.abc import Iterator

import numpy as np

from tusq.data.arrays import Int64s
from tusq.data.link_table import FEWEST_PEOPLE, SIDES, Floats, LinkContext, LinkTable
from tusq.errors import counted, listed
from tusq.output import named_columns
from tusq.output.listing import Listing
from tusq.output.named_columns import Column, Columns, description_column, label_column
from tusq.output.spelling import aligned_text, decimals_needed, title_of
from tusq.output.workbook import to_workbook

NOT_A_CAUSE = "A link is not a cause."
_STEPS = "A step leans to its side; a taste is, as far as the data shows, as common on the other."
_TERMS = (
    "Utility is what the item earns near the target. Lift is how many times as common it is there "
    "as near like visits, of about the same size and time. Extra is the part of the utility that "
    "like visits do not explain. Confidence is the share of the target's visits that have the item "
    "in reach, and support the number of sequences that do."
)


def amount_texts(scale: int, exact: Int64s, *estimates: Floats) -> list[list[str]]:
    """Columns of scaled amounts, all with the decimals that the exact ones need."""
    n_places = max(decimals_needed(exact, scale), min(scale, 2))
    return [
        [aligned_text(amount, scale, n_places) for amount in exact.tolist()],
        *([f"{amount:z.{n_places}f}" for amount in each / 10.0**scale] for each in estimates),
    ]


class LinkViews(Listing):
    def __init__(self, links: LinkTable, context: LinkContext) -> None:
        self.links = links
        self.context = context

    def heading(self) -> str:
        target = title_of(self.context.target, self.context.labels)
        return f"Links of {target}" if target else "Links of every item"

    def __len__(self) -> int:
        return len(self.links)

    def summary(self) -> str:
        context, linked = self.context, self.links.take(self.links.is_linked)
        is_timed = context.sides != ("with",) or len(context.target) > 1
        window = f" ({', '.join(context.window)})" if context.window and is_timed else ""
        if not context.n_sequences:
            return f"No links: no sequence has a valid instance of the target{window}."
        if not context.n_tested:
            return (
                f"No links: an item is tested if {FEWEST_PEOPLE} or more sequences hold it, "
                "each from a different person, and no other item has that many."
            )
        holders = "The target is in" if context.target else "The data has"
        facts = (
            f"{holders} {counted(context.n_sequences, 'sequence')}, and {context.n_tested:,} "
            f"{'item was' if context.n_tested == 1 else 'items were'} tested."
        )
        if not len(linked):
            sides = listed(list(context.sides), "or")
            return (
                f"No links: nothing is shown to be more common than usual {sides} "
                f"{'the target' if context.target else 'any item'}{window}. {facts} "
                "No link is not proof of none."
            )
        counts = listed([f"{len(linked.on(side)):,} {side}" for side in context.sides])
        found = f"{counted(len(linked), 'link')}{f': {counts}' if context.target else ''}{window}."
        steps = f" {_STEPS}" if len(linked.on("with")) < len(linked) else ""
        return f"{found} {facts}{steps} {NOT_A_CAUSE}"

    def columns(self) -> Columns:
        links, labels, scale = self.links, self.context.labels, self.context.scale
        columns = {} if self.context.target else {"target": label_column(links.targets, labels)}
        columns |= {
            "item": label_column(links.items, labels),
            "side": Column(np.array(SIDES, object)[links.sides]),
            "support": Column(links.support),
            "confidence": Column(links.confidence),
            "adjusted_lift": Column(links.adjusted_lift),
            "utility": Column(links.utility, scale),
            "extra_utility": Column(links.extra_utility / 10.0**scale),
            "q_value": Column(links.q_value),
            "is_linked": Column(links.is_linked),
            "is_directed": Column(links.is_directed),
        }
        if labels.descriptions:
            columns["description"] = description_column(links.items, labels)
        return columns

    def rows(self, n_rows: int | None = None) -> list[tuple[str, ...]]:
        """The headings and the first rows, for people."""
        links, labels = self.links.take(slice(n_rows)), self.context.labels
        utility, extra = amount_texts(self.context.scale, links.utility, links.extra_utility)
        names = [labels.described(item) for item in links.items.tolist()]
        if not self.context.target:
            targets = map(labels.described, links.targets.tolist())
            names = [f"[{target}] + {name}" for target, name in zip(targets, names, strict=True)]
        is_with = links.sides == SIDES.index("with")
        verdicts = np.select(
            [~links.is_linked, is_with, links.is_directed], ["no", "yes", "step"], "taste"
        )
        cells = {
            "#": map(str, range(1, len(links) + 1)),
            "extra": extra,
            "utility": utility,
            "lift": (f"{each:.2f}" for each in links.adjusted_lift),
            "confidence": (f"{each:.1%}" for each in links.confidence),
            "support": map(str, links.support.tolist()),
            "side": (SIDES[side] for side in links.sides.tolist()),
            "link": verdicts.tolist(),
            "item": names,
        }
        return [tuple(cells), *zip(*cells.values(), strict=True)]

    def html(self) -> Iterator[str]:
        from tusq.output.pages.render import Axis, Row, render
        from tusq.output.spelling import Word

        headings, *rows = self.rows()
        extras = self.links.extra_utility.tolist()
        axis = Axis([extra] for extra in extras)
        return render(
            "table.html",
            title=self.heading(),
            notes=[self.summary(), _TERMS if rows else ""],
            is_complete=True,
            subject="Item",
            headings=[heading.title() for heading in headings[1:-1]],
            rows=(
                Row([Word(cells[-1])], axis.bar(companion=extra), cells[1:-1])
                for cells, extra in zip(rows, extras, strict=True)
            ),
            zero=axis.zero,
        )

    def xlsx(self) -> Iterator[bytes]:
        sheet = named_columns.to_sheet("Links", self.columns())
        yield to_workbook([sheet], [self.heading(), self.summary(), _TERMS])
