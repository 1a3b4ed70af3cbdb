"""Finds a place for each name on a map, so that no two names overlap.

A *label* is the name of a district, block or school, with room under it for a figure: its number of vacancies.

Lengths are in the map's SVG units, and y runs downwards. Every map is WIDTH wide. `shortages` calls `place_labels`.
"""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

from .shapes import WIDTH

LETTER_WIDTH = 6.0  # an estimate for an average letter
LINE_HEIGHT = 11
BASELINE_RISE = 2  # from the bottom of a line to the baseline of its letters
LONGEST_LINE = 13  # a name's first line is wrapped before it has more letters than this
MOST_LINES = 2
CUT_AT_LETTERS = 20  # a line with this many letters is cut short
LETTERS_KEPT = 18  # of a line that is cut
FIGURE_LETTERS = 4  # a label is at least this many letters wide, to fit the figure under the name


def _cost_of_nudge(nudge: tuple[int, int]) -> float:
    """Return how undesirable a shift by (dx, dy) is. A shift up or down costs more than one sideways."""
    dx, dy = nudge
    return dx**2 + 1.5 * dy**2


# The shifts by which a label may be moved from its ideal place, the smallest first.
NUDGES = sorted(product(range(-24, 25, 6), range(-27, 28, 3)), key=_cost_of_nudge)


class _Box(NamedTuple):
    """The rectangle that one label takes up, given by its centre and half its size."""

    x: float
    y: float
    half_width: float
    half_height: float


def lines_of(name: str) -> list[str]:
    """Break a name into one or two short lines. A name in capitals is put in title case."""
    if name.isupper():
        name = name.title()
    lines = [""]
    for word in name.split():
        line_is_full = lines[-1] and len(lines[-1]) + len(word) >= LONGEST_LINE
        if line_is_full and len(lines) < MOST_LINES:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".strip()
    return [line if len(line) < CUT_AT_LETTERS else f"{line[:LETTERS_KEPT]}…" for line in lines]


def place_labels(wanted: Iterable[tuple[str, float, float]], height: int) -> list[dict[str, Any] | None]:
    """Return a label for each name in `wanted`, or None where there is no room for it.

    Each item of `wanted` is a name and the x and y of its ideal centre. Earlier items get the first pick. `height` is
    the map's. A label has the name's "lines", the "x" of their centre, and the "y" of the first line's baseline.
    """
    boxes: list[_Box] = []
    labels: list[dict[str, Any] | None] = []
    for name, x, y in wanted:
        lines = lines_of(name)
        half_width = max(FIGURE_LETTERS, *map(len, lines)) * LETTER_WIDTH / 2
        half_height = (len(lines) + 1) * LINE_HEIGHT / 2  # with one more line under the name, for a figure
        box = _nearest_free_box(_Box(x, y, half_width, half_height), boxes, height)
        if box is None:
            labels.append(None)
            continue
        boxes.append(box)
        first_baseline = box.y - half_height + LINE_HEIGHT - BASELINE_RISE
        labels.append({"x": round(box.x), "y": round(first_baseline), "lines": lines})
    return labels


def _nearest_free_box(ideal: _Box, taken: Sequence[_Box], map_height: int) -> _Box | None:
    """Shift a box by the smallest nudge that keeps it on the map and clear of those taken. Return None if none does."""
    half_width = ideal.half_width
    half_height = ideal.half_height
    for dx, dy in NUDGES:
        x = min(max(ideal.x + dx, half_width), WIDTH - half_width)
        y = min(max(ideal.y + dy, half_height), map_height - half_height)
        is_clear = all(
            abs(x - other.x) >= half_width + other.half_width or abs(y - other.y) >= half_height + other.half_height
            for other in taken
        )
        if is_clear:
            return _Box(x, y, half_width, half_height)
    return None
