"""Laying out a scatter plot for a page. Places are in hundredths of its width and height."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from tusq.data.link_table import Floats

# In pixels. The width of a letter is generous, since the reader's font is not known.
LETTER_WIDTH, LINE_HEIGHT, NAME_GAP = 7.8, 15, 7
LEAST_TICK_GAP = 13  # hundredths
MARGIN = 0.03  # of the largest root


class Name(NamedTuple):
    """A point's name, `dx` and `dy` pixels from it."""

    x: float
    y: float
    dx: int
    dy: int
    text: str


def _short(number: float) -> str:
    for size, suffix in (1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"):
        if abs(number) >= size:
            return f"{number / size:g}{suffix}"
    return f"{number:g}"


def _roots(values: Floats) -> Floats:
    return np.copysign(np.sqrt(np.abs(values)), values)


class Scale:
    """Square roots, which spread the many small values and keep the largest ones apart.

    Unlike logarithms, they have room for 0 and for losses.
    """

    def __init__(self, values: Floats) -> None:
        self.largest = float(np.abs(values).max()) or 1.0
        low, high = _roots(np.array([min(values.min(), 0), max(values.max(), 0)])).tolist()
        margin = MARGIN * math.sqrt(self.largest)
        self.low, self.high = low - margin, high + margin

    def places(self, roots: Floats) -> Floats:
        return np.asarray(100 * (roots - self.low) / (self.high - self.low))

    def ticks(self) -> list[tuple[float, str]]:
        """The roundest numbers that have room, each after its place."""
        ticks: list[tuple[float, str]] = []
        top = math.ceil(math.log10(self.largest))
        rounds = product((1, 5, 2, 3), range(top, top - 4, -1), (1, -1))
        numbers = [0, *(sign * digit * 10.0**power for digit, power, sign in rounds)]
        places = self.places(_roots(np.array(numbers))).tolist()
        for number, place in zip(numbers, places, strict=True):
            if 0 <= place <= 100 and all(abs(place - at) >= LEAST_TICK_GAP for at, _ in ticks):
                ticks.append((round(place, 1), _short(number)))
        return ticks


class Scatter:
    def __init__(self, x: Floats, y: Floats) -> None:
        self.across, self.up = Scale(x), Scale(y)
        self.x: list[float] = self.across.places(_roots(x)).round(1).tolist()
        self.y: list[float] = (100 - self.up.places(_roots(y))).round(1).tolist()

    def diagonal(self) -> list[float]:
        """x1, y1, x2, y2 of the line x = y, from 0 up."""
        ends = np.array([0, min(self.across.high, self.up.high)])
        points = np.column_stack([self.across.places(ends), 100 - self.up.places(ends)])
        return list(points.round(1).ravel().tolist())

    def names(self, texts: Sequence[tuple[int, str]], width: int, height: int) -> Iterator[Name]:
        """Names for points, in order of importance. One with no room at this size is left out."""
        dots = [(self.x[at] * width / 100, self.y[at] * height / 100) for at, _ in texts]
        taken = [(x - 3, y - 3, x + 3, y + 3) for x, y in dots]
        for (at, text), (x, y) in zip(texts, dots, strict=True):
            length = LETTER_WIDTH * len(text)
            for dy, dx in product((0, -11, 11), (NAME_GAP, -NAME_GAP)):
                left, top = x + dx - length * (dx < 0), y + dy - LINE_HEIGHT / 2
                right, bottom = left + length, top + LINE_HEIGHT
                is_free = not any(
                    left < box[2] and box[0] < right and top < box[3] and box[1] < bottom
                    for box in taken
                )
                if is_free and left >= 0 and right <= width and bottom <= height:
                    taken.append((left, top, right, bottom))
                    yield Name(self.x[at], self.y[at], dx, dy, text)
                    break
