"""Text that is shaped rightly, and can still be searched and copied.

Shaping joins and reorders letters, so its glyphs no longer spell the word. A shaped run is therefore drawn as outlines,
with its plain letters laid invisibly over them, as in a scanned page that has been read.
"""

import unicodedata
from functools import cache, lru_cache
from itertools import groupby
from typing import NamedTuple

import uharfbuzz as hb
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.pdfdoc import PDFDictionary
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from .direction import as_seen, runs_leftwards
from .fonts import JOINERS, LATIN, face_of, font_file, letters_of, script_of

SPACE, LEADING, EM = 0.27, 1.5, 1000
RIGHT_TO_LEFT = "Arabic"
INVISIBLE = 3


class Run(NamedTuple):
    """Part of a word, in one font. Lengths are for a size of 1."""

    text: str
    script: str
    glyphs: tuple[tuple[int, int, int], ...]  # each with its x and y; none where the letters can be set as they are
    width: float


@cache
def font_name(script: str) -> str:
    pdfmetrics.registerFont(TTFont(f"NotoSans{script}", font_file(script)))
    return f"NotoSans{script}"


@cache
def _font(script: str) -> hb.Font:
    font = hb.Font(face_of(script))
    font.scale = EM, EM
    font.set_variations({"wght": 400})
    return font


@lru_cache(maxsize=20_000)
def shape(word: str) -> tuple[Run, ...]:
    scripts: list[str] = []
    for letter in word:
        is_attached = letter in JOINERS or unicodedata.category(letter)[0] == "M" or letter in "।॥"
        stays = scripts and is_attached and (letter in JOINERS or letter in letters_of(scripts[-1]))
        scripts.append(scripts[-1] if stays else script_of(letter) or LATIN)
    parts = groupby(zip(scripts, word, strict=True), key=lambda pair: pair[0])
    return tuple(_run("".join(letter for _, letter in pairs), script) for script, pairs in parts)


def _run(text: str, script: str) -> Run:
    if script == LATIN and all(c in letters_of(LATIN) and unicodedata.category(c)[0] not in "MC" for c in text):
        return Run(text, script, (), pdfmetrics.stringWidth(text, font_name(script), 1))
    buffer = hb.Buffer()
    buffer.add_str(text)
    buffer.guess_segment_properties()
    buffer.direction = "rtl" if runs_leftwards(text) else "ltr"  # Urdu's digits run from the left
    hb.shape(_font(script), buffer)
    glyphs, at = [], 0
    for glyph, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        glyphs.append((glyph.codepoint, at + place.x_offset, place.y_offset))
        at += place.x_advance
    return Run(text, script, tuple(glyphs), at / EM)


class Typesetter:
    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self._used: set[tuple[str, int]] = set()

    def write(self, text: str, x: float, y: float, size: float, right: float, lines: int = 1) -> float:
        """Wrap it, and shrink it until it fits. Returns the height of the next line."""
        words = [shape(word) for word in text.split()]
        while len(wrapped := _wrapped(words, (right - x) / size)) > lines or any(
            _width(word) * size > right - x for word in words
        ):
            size *= 0.9
        for line in wrapped:
            self._write_line(as_seen(" ".join("".join(run.text for run in word) for word in line), text), x, y, size)
            y -= size * LEADING
        return y

    def _write_line(self, pieces: list[str], x: float, y: float, size: float) -> None:
        placed = []
        for piece in [*pieces, " "]:
            for run in [Run(" ", LATIN, (), SPACE)] if piece == " " else shape(piece):
                placed.append((run, x))
                x += run.width * size
        # All the letters first: some readers end a line of text at any drawing.
        for draw in (self._set_letters, self._draw_outlines):
            for run, left in placed:
                draw(run, left, y, size)

    def _set_letters(self, run: Run, x: float, y: float, size: float) -> None:
        writer = self.canvas.beginText(x, y)
        writer.setFont(font_name(run.script), size)
        if not run.glyphs:
            writer.textOut(run.text)
            return self.canvas.drawText(writer)
        # Readers take right-to-left text to be stored as it is seen, and turn it round.
        letters = run.text[::-1] if run.script == RIGHT_TO_LEFT and runs_leftwards(run.text) else run.text
        writer.setTextRenderMode(INVISIBLE)
        writer.setHorizScale(100 * run.width / (pdfmetrics.stringWidth(letters, font_name(run.script), 1) or 1))
        writer.textOut(letters)
        self.canvas.addLiteral(f"q /Span <</ActualText <FEFF{letters.encode('utf-16-be').hex()}>>> BDC")
        self.canvas.drawText(writer)
        self.canvas.addLiteral("EMC Q")

    def _draw_outlines(self, run: Run, x: float, y: float, size: float) -> None:
        scale = size / EM
        for glyph, left, up in run.glyphs:
            self._used.add((run.script, glyph))
            self.canvas.addLiteral(f"q {scale:.5f} 0 0 {scale:.5f} {x + left * scale:.2f} {y + up * scale:.2f} cm")
            self.canvas.doForm(f"{run.script}{glyph}")
            self.canvas.addLiteral("Q")

    def finish(self) -> None:
        """Stores each outline once. Call it after the last page."""
        for script, glyph in sorted(self._used):
            self.canvas.beginForm(f"{script}{glyph}", -3 * EM, -3 * EM, 5 * EM, 3 * EM)
            _font(script).draw_glyph_with_pen(glyph, pen := _Pen())
            self.canvas.addLiteral(" ".join([*pen.path, "f"] if pen.path else []))
            self.canvas.endForm(Resources=PDFDictionary())  # or readers would load every font for each of them


def width_of(text: str) -> float:
    """On one line, at a size of 1."""
    return sum(_width(shape(word)) + SPACE for word in text.split())


def _width(word: tuple[Run, ...]) -> float:
    return sum(run.width for run in word)


def _wrapped(words: list[tuple[Run, ...]], room: float) -> list[list[tuple[Run, ...]]]:
    lines: list[list[tuple[Run, ...]]] = [[]]
    at = 0.0
    for word in words:
        if at and at + _width(word) > room:
            lines.append([])
            at = 0
        lines[-1].append(word)
        at += _width(word) + SPACE
    return lines


Point = tuple[float, float]


class _Pen:
    """Takes an outline from HarfBuzz, and writes it as a PDF path, which has only cubic curves."""

    def __init__(self) -> None:
        self.path: list[str] = []
        self._at: Point = (0, 0)

    def _add(self, operator: str, *points: Point) -> None:
        self.path += [*(f"{x:.0f} {y:.0f}" for x, y in points), operator]
        self._at = points[-1]

    def moveTo(self, to: Point) -> None:
        self._add("m", to)

    def lineTo(self, to: Point) -> None:
        self._add("l", to)

    def curveTo(self, *points: Point) -> None:
        self._add("c", *points)

    def qCurveTo(self, control: Point, to: Point) -> None:
        self._add("c", *(((x + 2 * control[0]) / 3, (y + 2 * control[1]) / 3) for x, y in (self._at, to)), to)

    def closePath(self) -> None:
        self.path.append("h")
