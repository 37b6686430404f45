"""The reader's options that can still be applied to a saved database."""

from dataclasses import replace

import numpy as np

from tusq.data.amounts import Amounts
from tusq.data.arrays import offsets, renumber
from tusq.data.segments import MONTHS_IN_PERIOD, Segments
from tusq.data.store import Store
from tusq.errors import InputError, listed, require, shown
from tusq.io.base.content import Content
from tusq.io.base.options import PERIODS, Reading
from tusq.io.build.draft import Draft, build_store
from tusq.io.cells.times import Moments
from tusq.io.saved.decode import open_saved

_OF_TIMES = ("since", "until", "period")
_APPLIED = ("group", "session_gap", "baskets", "segment", *_OF_TIMES)


def _refuse_other_options(name: str, reading: Reading) -> None:
    unused = set(reading.in_use()) | set(reading.given("header", "dayfirst"))
    unused -= {*_APPLIED, *(["negative"] if reading.negative == "error" else [])}
    unused -= {"dayfirst"} if reading.is_bounded else set()
    if unused:
        option = min(unused)
        raise InputError(
            f"{name} is a saved database, so it is too late for {option}= "
            f"(--{option.replace('_', '-')}). Pass that when you read its source, and save it "
            f"again. A saved database takes only {listed(list(_APPLIED))}"
        )


def _check_times(name: str, store: Store, reading: Reading) -> None:
    option, kind = reading.in_use(*_OF_TIMES)[0], store.timeline.kind
    if kind not in ("dates", "numbers") or (reading.period and kind != "dates"):
        raise InputError(f"{name} was saved with no dates, which {option} needs. Leave it out")
    for merged in (each["period"] for each in store.origin.saved_with if "period" in each):
        # Hours and days fit into every longer period, and a bound seldom parts one.
        coarser = PERIODS[PERIODS.index(merged) :] if merged in ("hour", "day") else ()
        if reading.period not in (*coarser, merged, None) or (reading.is_bounded and not coarser):
            raise InputError(
                f"{name} was saved with the events of each {merged} merged, so it is too late for "
                f"{option}. Pass that when you read its source"
            )


def _times(store: Store) -> Moments | Amounts:
    timeline = store.timeline
    if timeline.kind == "numbers":
        return Amounts(timeline.timestamps, timeline.scale)
    seconds, parts = np.divmod(timeline.timestamps, 10**timeline.scale)
    wall = seconds + timeline.zones.astype(np.int64) if len(timeline.zones) else seconds
    return Moments(wall, seconds, parts * 10 ** (9 - timeline.scale), timeline.form)


def _apply_times(name: str, store: Store, reading: Reading) -> Store:
    """With `since`, `until` and `period`, as if they had been given for its source."""
    _check_times(name, store, reading)
    sequences, times = store.sequences, _times(store)
    cells = np.arange(len(sequences.items))
    if reading.is_bounded:
        require("pyarrow", "tables", "reading since and until")
        from tusq.io.cells.keys import Key
        from tusq.io.check.filters import rows_between

        cells = np.flatnonzero(rows_between(Key(times, cells), reading))
    kept, rows = renumber(np.searchsorted(sequences.starts, cells, "right") - 1)
    if isinstance(times, Moments):
        ranks, _, timeline = times.take(cells).times(reading.period)
    else:
        ranks, timeline = np.arange(len(cells)), store.timeline.take(cells)
    order = np.lexsort((ranks, rows))
    timeline = timeline.take(ranks[order])
    used, items = renumber(sequences.items[cells[order]])
    is_same_time = np.append(False, np.diff(timeline.timestamps) == 0)
    joins = is_same_time & (np.diff(rows, prepend=-1) == 0)
    draft = Draft(
        store.labels.take(used),
        items,
        [Amounts(sequences.utilities[cells[order]], store.scale)],
        joins,
        offsets(np.bincount(rows)),
        store.ids[kept],
        lambda cell: name,
        timeline=timeline,
    )
    timed = build_store(draft, name, "q-item", replace(reading.aside(), negative="keep"))
    timed.origin = store.origin
    timed.people = None if store.people is None else renumber(store.people[kept])[1]
    timed.n_guests = len(np.unique(store.person_of_each()[kept][store.is_guest()[kept]]))
    if segments := store.segments:
        codes = segments.by_cell(sequences)[cells[order]]
        timed.segments = segments.regrouped(codes, joins)
    return timed


def _segments(name: str, store: Store, wanted: str | bool | None) -> Segments | None:
    saved = store.segments
    if wanted is None or (saved and str(wanted).casefold() == saved.column.casefold()):
        return saved
    if wanted is False:
        return None
    if wanted not in MONTHS_IN_PERIOD:
        raise InputError(
            f"{name} was saved without the column {shown(wanted)}. Pass segment= (--segment) when "
            f"you read its source, and save it again. Or use {listed([*MONTHS_IN_PERIOD], 'or')}"
        )
    return Segments.of_period(str(wanted), store.sequences, store.timeline)


def from_saved(content: Content, reading: Reading) -> Store:
    store = open_saved(content.name, content.data)
    _refuse_other_options(content.name, reading)
    if reading.in_use(*_OF_TIMES):
        store = _apply_times(content.name, store, reading)
    store.segments = _segments(content.name, store, reading.segment)
    return store
