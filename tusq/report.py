"""One page about one target: what it earns, and what comes before, with and after it."""

import os
from typing import Any

from tusq.data import pickles
from tusq.data.inputs import Inputs
from tusq.database import Database, store_of
from tusq.errors import InputError
from tusq.findings.building import build_report
from tusq.findings.data import Findings, Keywords
from tusq.findings.document import document_of
from tusq.findings.views import page, report_chunks
from tusq.links import Links
from tusq.output.atomic import checked_path
from tusq.output.destination import REPORT_FORMATS, Chunks, choose_format, save
from tusq.parsing.notation import Target, resolve
from tusq.parsing.options import OPTIONS
from tusq.parsing.question import check_options, parse_question
from tusq.parsing.spans import is_auto
from tusq.query import query
from tusq.result import Result

NO_TARGET = (
    "a report needs a target (--target). `tusq overview` shows which items sell together, "
    "and `tusq info` lists those that earn the most"
)
_QUERY_DEFAULTS = query.__kwdefaults__ or {}


class Report:
    """What comes before, with and after a target. It prints as tables, and is a page in a notebook.

    `report` makes one.

    Attributes
    ----------
    panels : dict of str to Result
        The patterns of "before", "with", "after" and "journeys", less any panel that the data
        cannot have.
    options : dict of str to dict
        The keywords of each panel: ``query(db, target, **options[name])`` returns it.
    links : Links or None
        The links behind the page. It is None if `timeout` ended their test, or if the report was
        pickled by a release that had no links.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([["tea", "cake"], ["milk", "bread"]] * 20)
    >>> report = tusq.report(db, "tea")
    >>> [(link.item, link.side) for link in report.links]
    [('cake', 'after')]
    >>> tusq.query(db, "tea", **report.options["after"]) == report.panels["after"]
    True
    """

    def __init__(
        self,
        panels: dict[str, Result],
        options: dict[str, Keywords],
        data: Findings,
        links: Links | None,
        inputs: Inputs,
    ) -> None:
        self._panels = panels
        self._options = options
        self._data = data
        self._links = links
        self._inputs = inputs

    @property
    def panels(self) -> dict[str, Result]:
        return dict(self._panels)

    @property
    def options(self) -> dict[str, Keywords]:
        return {
            name: {key: list(each) if type(each) is list else each for key, each in given.items()}
            for name, given in self._options.items()
        }

    @property
    def links(self) -> Links | None:
        return self._links

    def _chunks(self, format: str, width: int | None = None) -> Chunks:
        return report_chunks(self._data, self._options, format, width)

    def write(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Writes the file whole or not at all.

        Parameters
        ----------
        path : str or path
        format : {"html", "xlsx", "table"}, optional
            By default it follows from the ending of `path`.
        """
        name = checked_path(path, self._inputs)
        save(self._chunks(choose_format(name, format, REPORT_FORMATS)), name)

    def __repr__(self) -> str:
        return "".join(map(str, self._chunks("table"))).rstrip()

    def _repr_html_(self) -> str:
        return "".join(page(self._data, document_of(self._data, self._options), is_embedded=True))

    def __getstate__(self) -> dict[str, Any]:
        options = self.options
        for keywords in options.values():
            keywords.pop("executor", None)  # it lives in this process, and changes no answer
        data = self._data.to_state()
        return pickles.stamped(panels=self._panels, options=options, links=self._links, data=data)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = pickles.opened(state, "Report")
        self._panels, self._options = state["panels"], state["options"]
        self._links, self._inputs = state["links"], ()
        self._data = Findings.from_state(state["data"])


def _given(options: Keywords) -> Keywords:
    given = dict(options)
    for name, value in options.items():
        if name not in OPTIONS:
            raise TypeError(f"unexpected option {name!r}; use {', '.join(OPTIONS)}")
        if OPTIONS[name].flag == "repeated":  # an iterator of items is good for one pass only
            items = OPTIONS[name].check(name, value)
            given[name] = None if items is None else list(items)
    if "side" in given and given["side"] is None:  # query's default, which names no panel
        del given["side"]
    if is_auto(given.get("within")):
        del given["within"]
    return given


def report(db: Database, target: Target, **options: Any) -> Report:
    """Finds what a target earns, and what really comes before, with and after it.

    Each side's panel is a `query` over its ten best `links`, and "journeys" is one for linked
    patterns. Where nothing is linked, a panel is empty. If the data has segments, the report names
    those that differ.

    Parameters
    ----------
    db : Database
    target : str, int, Pattern or list of lists
        An item or a pattern, as for `query`.
    **options
        Keywords of `query`, which override the defaults of every panel. ``side`` keeps only that
        panel. ``only=None`` lists the biggest earners, linked or not. ``timeout`` bounds the whole
        call, and the report says what it cut short. With ``quick=False`` every search runs to its
        end, and passing ``timeout`` raises SearchLimitError.

    Returns
    -------
    Report

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([["tea", "cake"], ["milk", "bread"]] * 20)
    >>> {name: list(map(str, panel)) for name, panel in tusq.report(db, "tea").panels.items()}
    {'before': [], 'after': ['tea -> cake'], 'journeys': []}
    """
    store = store_of(db)
    if target is None:
        raise InputError(NO_TARGET)
    tokens, given = resolve(target, store.labels), _given(options)
    question = parse_question(store, tokens, check_options(_QUERY_DEFAULTS | {"top_k": 1} | given))
    results, keywords, data, found = build_report(store, question, given, _QUERY_DEFAULTS)
    links = found and Links(found.table.take(found.table.is_linked), found.context)
    return Report(results, keywords, data, links, store.inputs)
