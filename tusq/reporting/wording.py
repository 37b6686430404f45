"""Putting a report's numbers into words."""

from tusq.data.labels import printable
from tusq.errors import counted, listed
from tusq.output.reading import reading_in_force
from tusq.parsing.notation import find_item
from tusq.parsing.options import LIMITS
from tusq.reporting import opening
from tusq.reporting.command_line import links_command, placeholders, query_command
from tusq.reporting.data import Keywords, ReportData
from tusq.reporting.document import Document, Section
from tusq.reporting.panels import PANELS
from tusq.reporting.phrases import limits_in_time, names_of
from tusq.reporting.reading import files_of, measure_of, noun_of
from tusq.reporting.sections import demands_of, section_of

_ALWAYS = {
    "Visit": "the items of one moment, such as a basket or a click.",
    "Linked": "more common near the target than usual, by more than chance explains. Usual means "
    "near like visits: those of about the same size, at about the same time. No link is not proof "
    "of none: a rare item, or a few {noun}s, may be too little to tell.",
}
# By the heading of the column that needs it.
_TERMS = {
    "Earns": "all that the item earns there, as the till has it.",
    "Extra": "the part of that which like visits do not explain. One sale can count in several "
    "panels, so their extras must not be added up.",
    "Adjusted lift": "how many times as common the item is there as near like visits.",
    "Confidence": "the share of the target's visits that have the item there.",
    "Kind": "a step comes on this side of the target more than on the other. A taste is, as far "
    "as the data can tell, something that the same {noun}s like at any time.",
    "Worth": "what a whole pattern earns, counting only its best occurrence for each {noun}. In a "
    "pattern, + means together and an arrow means later.",
    "Lowest lift": "the lowest adjusted lift of the pattern's items.",
    "Wait": "the median time from each step to the next, in each {noun}'s best occurrence.",
}


def _source(data: ReportData) -> str:
    timeline = data.timeline
    sizes = [counted(data.n_sequences, noun_of(data.origin)), counted(len(data.labels), "item")]
    text = f"{files_of(data.origin) or 'The data'}: {' and '.join(sizes)}"
    if timeline.kind == "dates":
        zones = timeline.zones.tolist() or [0, 0]
        first, last = map(timeline.written, timeline.timestamps[:2].tolist(), zones)
        text += f", from {first} to {last}"
    return f"{text}."


def _options_in_force(data: ReportData) -> list[str]:
    """The user's own keywords, each as a short phrase."""
    phrases = list(filter(None, [limits_in_time(data, data.given)]))
    if demands := list(demands_of(data, data.given)):
        phrases.append(f"each row {listed(demands)}")
    for name, value in data.given.items():
        if name == "only":
            items = [find_item(label, data.labels) for label in value or ()]
            chosen = f"only {names_of(data, items)}" if items else "no other item"
            phrases.append("untested rows are shown" if value is None else chosen)
        elif value is None or not (name in data.window or (name in LIMITS and LIMITS[name].phrase)):
            phrases.append(f"{name.replace('_', ' ')}: {'no limit' if value is None else value}")
    return phrases


def _head(data: ReportData) -> list[str]:
    in_force = "; ".join([*reading_in_force(data.origin.all_options), *_options_in_force(data)])
    return [_source(data), measure_of(data.origin), f"In force: {in_force}." if in_force else ""]


def _terms(data: ReportData, sections: list[Section]) -> dict[str, str]:
    used = {heading for section in sections for _, heading in section.headings}
    terms = _ALWAYS | {term: meaning for term, meaning in _TERMS.items() if term in used}
    return {term: meaning.format(noun=noun_of(data.origin)) for term, meaning in terms.items()}


def _notes(data: ReportData) -> list[str]:
    origin = data.origin
    notes = [printable(f"{note[:1].upper()}{note[1:].removesuffix('.')}.") for note in origin.notes]
    if data.timeline.kind == "lost":
        notes.append("The database was saved without its times or the reader's notes.")
    return [*notes, *placeholders(origin)]


def document_of(data: ReportData, options: dict[str, Keywords]) -> Document:
    sales, sections = data.sales, [section_of(data, name, options) for name in data.panels]
    on_losses = (
        "The data has losses, and they are counted. Patterns that lose money are not listed."
    )
    commands = {
        PANELS[name].title: query_command(data, keywords)
        for name, keywords in options.items()
        if data.panels[name].rows
    }
    return Document(
        labels=data.labels,
        target=data.target,
        head=_head(data),
        conclusion=opening.conclusion_of(data, options),
        warnings=[on_losses] * data.has_losses,
        facts=opening.facts_of(data, sales) if sales and sales.n_holding else [],
        sections=sections,
        terms=_terms(data, sections),
        notes=_notes(data),
        commands=commands | ({"Every link": links_command(data)} if data.is_testable else {}),
        chart=opening.chart_of(data, sales) if sales else None,
        steps=opening.steps_of(data, sales) if sales else None,
    )
