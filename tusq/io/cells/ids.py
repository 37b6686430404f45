"""An order column of ids such as SO101, which sort by their numbers."""

import re

import numpy as np

from tusq.errors import shown
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column
from tusq.io.cells.keys import Key
from tusq.io.sequences.basket_lines import is_basket_id

_ID = r"[\pL#_ ./-]{0,20}\d{1,30}([_./-]\pL{0,4}\d{1,30}){0,4}(-?\pL)?"


def _natural(text: str) -> list[int | str]:
    parts = re.split(r"([0-9]+)", text.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def id_key(column: Column, reading: Reading) -> Key | None:
    """None unless all values are ids. Dates with a slip among them must not pass for ids."""
    if not column.matches(_ID).all():
        return None
    texts = column.values.to_pylist()
    series = sorted({re.sub(r"[0-9].*", "", text).casefold() for text in texts})
    if not is_basket_id(column.header) and (len(series) > 1 or series == [""]):
        return None
    if len(series) > 1:
        reading.note(
            f"the ids in {shown(column.header)} start in several ways, such as "
            f"{shown(series[0])} and {shown(series[1])}, and each series was put before the next. "
            "If that is not their order in time, pass order= (--order) with a date"
        )
    ranks = {text: rank for rank, text in enumerate(sorted(sorted(set(texts)), key=_natural))}
    return Key(np.array([ranks[text] for text in texts], np.int64), column.codes)
