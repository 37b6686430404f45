"""The top patterns as horizontal bars."""

import os
import textwrap
from typing import TYPE_CHECKING, Any

from tusq.data.amounts import spelled, unscaled
from tusq.data.answer import AnswerContext
from tusq.data.arrays import Patterns
from tusq.data.inputs import Inputs
from tusq.data.option import whole_number
from tusq.errors import InputError, require
from tusq.output.answer_table import answer_table
from tusq.output.atomic import checked_path, replacing
from tusq.output.fonts import fonts_for
from tusq.output.spelling import cut, marked, wrapped
from tusq.output.text import text_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_BARS = 200
ITEM_WIDTH = 48
LINE_WIDTH = 100
MAX_LINES = 3
TITLE_WIDTH = 72
MAX_INCHES = 24
# Labels are data: neither mathtext nor TeX may read them.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def picture_format(path: object, inputs: Inputs) -> tuple[str, str]:
    """The checked path, and the format that its ending asks for."""
    base = require("matplotlib.backend_bases", "plot", "plotting")
    name = checked_path(path, inputs)
    ending = os.path.splitext(name)[1][1:].lower()
    if ending not in base.FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"cannot tell the picture format of {name!r}. Use .png, .svg or .pdf")
    return name, ending


def _label(patterns: Patterns, index: int, context: AnswerContext) -> list[str]:
    def word(item: int) -> str:
        return cut(context.labels.described(item), ITEM_WIDTH)

    pieces = marked(patterns.pattern(index), context.target, word, "[{}]", context.side)
    lines = wrapped(pieces, LINE_WIDTH)
    if len(lines) > MAX_LINES:
        lines[MAX_LINES - 1] += f" \u2026 {patterns.lengths[index]:,} items in all"
    return lines[:MAX_LINES]


def _size(labels: list[list[str]], title: list[str]) -> tuple[float, float]:
    """In inches. It is wider than tall, unless there are too many bars for that."""
    n_lines = max(map(len, labels), default=1)
    longest = max((text_width(line) for lines in labels for line in lines), default=0)
    height = 1 + 0.2 * len(title) + max(len(labels), 2) * (0.12 + 0.15 * n_lines)
    return max(7 + 0.08 * longest, min(1.35 * height, MAX_INCHES)), height


def _new_axes(size: tuple[float, float], is_for_a_file: bool) -> "Axes":
    # A figure that is only saved needs no window, and so no pyplot.
    module = require(f"matplotlib.{'figure' if is_for_a_file else 'pyplot'}", "plot", "plotting")
    make = module.Figure if is_for_a_file else module.figure
    axes: Axes = make(figsize=size, layout="constrained").add_subplot()
    return axes


def plot(
    patterns: Patterns, context: AnswerContext, path: object, top: int, ax: "Axes | None"
) -> "Axes":
    if whole_number("top", top) > MAX_BARS:
        raise InputError(f"top can be at most {MAX_BARS}, not {top}")
    file = None if path is None else picture_format(path, context.inputs)
    shown = patterns.take(slice(top))
    labels = [_label(shown, index, context) for index in range(len(shown))]
    table = answer_table(patterns, context)
    title = [
        *textwrap.wrap(cut(table.title, 2 * TITLE_WIDTH), TITLE_WIDTH),
        *textwrap.wrap(table.caption(top), TITLE_WIDTH),
    ]
    if ax is None:
        ax = _new_axes(_size(labels, title), file is not None)
    texts = ["\n".join(lines) for lines in labels]
    fonts, drawing = fonts_for("".join([*texts, *title]))
    style = {"fontfamily": fonts, **AS_TEXT}

    utilities = shown.utilities.tolist()
    rows = range(len(shown))
    bars = ax.barh(rows, [unscaled(utility, context.scale) for utility in utilities], height=0.6)
    notes = [
        f"{spelled(utility, context.scale)} (support {support:,})"
        for utility, support in zip(utilities, shown.supports.tolist(), strict=True)
    ]
    ax.bar_label(bars, notes, padding=3, fontsize=8)
    ax.set_yticks(rows, texts, fontsize=9, **style)
    ax.set_ylim(max(len(shown), 1) - 0.4, -0.6)
    ax.margins(x=0.3)
    ax.set_xlabel("utility (the target's items are in brackets)" if context.target else "utility")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title("\n".join(title), fontsize=10, loc="left", **style)

    if file is not None:
        figure: Any = ax.figure
        with replacing(file[0]) as stream, drawing:
            figure.savefig(stream, format=file[1], dpi=130)
    return ax
