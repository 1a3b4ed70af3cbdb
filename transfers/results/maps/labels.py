"""Names on a map, kept off one another."""

from collections.abc import Iterable
from itertools import product
from typing import Any

from .shapes import WIDTH

LETTER, LINE, LONGEST_LINE = 6.0, 11, 13
NUDGES = sorted(product(range(-24, 25, 6), range(-27, 28, 3)), key=lambda by: by[0] ** 2 + 1.5 * by[1] ** 2)


def lines_of(name: str) -> list[str]:
    lines = [""]
    for word in (name.title() if name.isupper() else name).split():
        if lines[-1] and len(lines[-1]) + len(word) >= LONGEST_LINE and len(lines) < 2:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".strip()
    return [line if len(line) < 20 else f"{line[:18]}…" for line in lines]


def placed(wanted: Iterable[tuple[str, float, float]], height: int) -> list[dict[str, Any] | None]:
    """The most important first. Each has a line under it for a figure, and is None if there is no room."""
    boxes: list[tuple[float, float, float, float]] = []
    labels: list[dict[str, Any] | None] = []
    for name, x, y in wanted:
        lines = lines_of(name)
        wide, tall = max(4, *map(len, lines)) * LETTER / 2, (len(lines) + 1) * LINE / 2
        spots = ((min(max(x + dx, wide), WIDTH - wide), min(max(y + dy, tall), height - tall)) for dx, dy in NUDGES)
        free = (
            (a, b) for a, b in spots if all(abs(a - c) >= wide + w or abs(b - d) >= tall + t for c, d, w, t in boxes)
        )
        if spot := next(free, None):
            boxes.append((*spot, wide, tall))
        labels.append(spot and {"x": round(spot[0]), "y": round(spot[1] - tall + LINE - 2), "lines": lines})
    return labels
