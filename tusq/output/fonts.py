"""Finding the fonts that Matplotlib needs for labels in any script."""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from tusq.errors import require, shown, warn


def _installed_fonts(manager: Any) -> list[str]:
    """Their families, sans-serif ones first. Last Resort has only a box for every character."""
    names = {font.name for font in manager.fontManager.ttflist if "Resort" not in font.name}
    return sorted(names, key=lambda name: ("Sans" not in name, name))


@contextmanager
def _without_glyph_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield


def fonts_for(text: str) -> tuple[list[str], AbstractContextManager[None]]:
    """The font families for the text, and a context to draw it in.

    It warns once of characters that no font has, and in that context Matplotlib then does not.
    """
    manager = require("matplotlib.font_manager", "plot", "plotting")
    usual = require("matplotlib", "plot", "plotting").rcParams["font.family"]
    families, missing = list(usual), {ord(each) for each in text if each.isprintable()}
    for family in [*usual, *_installed_fonts(manager)]:
        font = manager.get_font(manager.findfont(manager.FontProperties(family=[family])))
        if found := set(filter(font.get_char_index, missing)):
            families += [family] * (family not in usual)
            missing -= found
        if not missing:
            return families, nullcontext()
    warn(
        f"Matplotlib has no font for {shown(''.join(map(chr, sorted(missing)[:8])))}, so the plot "
        "shows boxes. Install one, such as Noto Sans CJK for Chinese, Japanese and Korean, and "
        "clear Matplotlib's cache. Or write an .html file, which uses the browser's fonts",
        UserWarning,
    )
    return families, _without_glyph_warnings()
