"""Writes text on a PDF page so that Indian scripts are shaped rightly, and can still be searched and copied.

Shaping turns letters into glyphs, the shapes that a font draws. It joins and reorders them, so the glyphs no longer
spell the word. Shaped text is therefore drawn as outlines, with its plain letters laid invisibly over them, as in a
scanned page whose text has been recognised.

A *script* is a writing system, such as Devanagari, and each has one font. Positions are in PDF's points, and `y` is
measured up from the bottom of the page.
"""

import unicodedata
from functools import cache, lru_cache
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import uharfbuzz as hb
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.pdfdoc import PDFDictionary
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from .direction import as_seen, runs_leftwards
from .fonts import JOINERS, LATIN, face_of, font_file, letters_of, script_of

SPACE = 0.27  # the width of a space, as a share of the font size
LEADING = 1.5  # the distance between lines, likewise
ASCENT = 1.0  # how much of that lies above the line on which letters stand; Telugu and Kannada need the rest below it
ROUNDING = 0.001  # A text fits a box that is too low for it by less than this.
EM = 1000  # glyphs are measured in units of which this many make the font size
RIGHT_TO_LEFT = "Arabic"  # the script in which Urdu is written
INVISIBLE = 3  # PDF's rendering mode for text that is not drawn
DANDAS = "।॥"  # the full stops that several Indian scripts share


class Run(NamedTuple):
    """Part of a word, in one font."""

    text: str
    script: str
    # Each glyph's number in the font, with its x and y from the run's start, in the units of EM. This is empty for
    # plain Latin letters, which need no shaping.
    glyphs: tuple[tuple[int, int, int], ...]
    width: float  # at a font size of 1


class Box(NamedTuple):
    """A rectangle of the page that is kept for one text."""

    left: float
    right: float
    top: float
    height: float


Word = tuple[Run, ...]
Point = tuple[float, float]


@cache
def font_name(script: str) -> str:
    """Register a script's font with ReportLab, the PDF library, and return the name that it has there."""
    pdfmetrics.registerFont(TTFont(f"NotoSans{script}", font_file(script)))
    return f"NotoSans{script}"


@cache
def _font(script: str) -> hb.Font:
    """Return a script's font at regular weight, for HarfBuzz to shape with."""
    font = hb.Font(face_of(script))
    font.scale = EM, EM
    font.set_variations({"wght": 400})
    return font


@lru_cache(maxsize=20_000)
def shape(word: str) -> Word:
    """Split a word wherever its font changes, and shape each part."""
    scripts: list[str] = []
    for letter in word:
        if scripts and _belongs_with_letter_before(letter, scripts[-1]):
            scripts.append(scripts[-1])
        else:
            scripts.append(script_of(letter) or LATIN)  # A letter that no font has prints as the Latin font's box.

    runs = []
    for script, pairs in groupby(zip(scripts, word, strict=True), key=itemgetter(0)):
        text = "".join(letter for _, letter in pairs)
        runs.append(_shape_run(text, script))
    return tuple(runs)


def _belongs_with_letter_before(letter: str, script_before: str) -> bool:
    """Return whether this is a joiner, or a vowel sign or danda that the font of the letter before it has."""
    if letter in JOINERS:  # These are invisible, and say whether the letters beside them join.
        return True
    is_attached = unicodedata.category(letter).startswith("M") or letter in DANDAS
    return is_attached and letter in letters_of(script_before)


def _needs_no_shaping(letter: str) -> bool:
    """Return whether the Latin font has this letter, and it is neither an accent nor a control character."""
    return letter in letters_of(LATIN) and not unicodedata.category(letter).startswith(("M", "C"))


def _shape_run(text: str, script: str) -> Run:
    """Work out the glyphs and the width of a text that is all in one font."""
    if script == LATIN and all(map(_needs_no_shaping, text)):
        return Run(text, script, glyphs=(), width=pdfmetrics.stringWidth(text, font_name(script), 1))

    buffer = hb.Buffer()
    buffer.add_str(text)
    buffer.guess_segment_properties()
    buffer.direction = "rtl" if runs_leftwards(text) else "ltr"  # Urdu's digits run from the left
    hb.shape(_font(script), buffer)

    glyphs = []
    x = 0
    for glyph, position in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        glyphs.append((glyph.codepoint, x + position.x_offset, position.y_offset))
        x += position.x_advance
    return Run(text, script, tuple(glyphs), width=x / EM)


class Typesetter:
    """Writes text on the pages of one PDF. Call `finish` after the last page."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self._glyphs_used: set[tuple[str, int]] = set()  # each one's script, and its number in that font

    def write(self, text: str, x: float, y: float, size: float, right: float, lines: int = 1) -> float:
        """Write text between `x` and `right`, starting at the height `y`, and return the height for the next line.

        The text is wrapped, and its font size is reduced until it fits on at most `lines` lines.
        """
        words = [shape(word) for word in text.split()]
        room = right - x
        asked_size = size
        while len(_wrap(words, room / size)) > lines or any(_width(word) * size > room for word in words):
            size *= 0.9
        wrapped = _wrap(words, room / size)
        self._write_lines(wrapped, text, x, y, size)
        # The next text may not have to shrink, so it is left the room that it needs at the size that was asked for.
        return y - (len(wrapped) - 1) * size * LEADING - asked_size * LEADING

    def write_in(self, box: Box, text: str, size: float, is_centred: bool = False) -> None:
        """Write text half way up the box, wrapping it and reducing its font size until it fits."""
        words = [shape(word) for word in text.split()]
        room = box.right - box.left
        while True:
            wrapped = _wrap(words, room / size)
            spare_height = box.height - len(wrapped) * size * LEADING
            if spare_height > -ROUNDING and all(_width(word) * size <= room for word in words):
                break
            size *= 0.95
        first_line_y = box.top - spare_height / 2 - size * ASCENT
        self._write_lines(wrapped, text, box.left, first_line_y, size, centred_in=room if is_centred else 0)

    def _write_lines(
        self, wrapped: list[list[Word]], text: str, x: float, y: float, size: float, centred_in: float = 0
    ) -> None:
        """Write the lines into which `text` was wrapped, centred in the width `centred_in` if that is given."""
        for line in wrapped:
            line_text = " ".join(map(_text_of, line))
            indent = (centred_in - (width_of(line_text) - SPACE) * size) / 2 if centred_in else 0
            # Urdu reads from the right, so its words are rearranged. The whole text decides the line's main direction.
            pieces_from_the_left = as_seen(line_text, paragraph=text)
            self._write_line(pieces_from_the_left, x + indent, y, size)
            y -= size * LEADING

    def _write_line(self, pieces: list[str], x: float, y: float, size: float) -> None:
        """Write a line's spaces and pieces of words, from left to right."""
        placed = []
        for piece in [*pieces, " "]:  # The last space parts this line from the next when the text is copied.
            runs = (Run(" ", LATIN, glyphs=(), width=SPACE),) if piece == " " else shape(piece)
            for run in runs:
                placed.append((run, x))
                x += run.width * size

        # All the letters go first, because some PDF viewers end a line of text at any drawing.
        for run, left in placed:
            self._set_letters(run, left, y, size)
        for run, left in placed:
            self._draw_outlines(run, left, y, size)

    def _set_letters(self, run: Run, x: float, y: float, size: float) -> None:
        """Add a run's letters as text: visibly if it needs no shaping, and otherwise only for searching and copying."""
        writer = self.canvas.beginText(x, y)
        writer.setFont(font_name(run.script), size)
        if not run.glyphs:
            writer.textOut(run.text)
            self.canvas.drawText(writer)
            return

        letters = run.text
        if run.script == RIGHT_TO_LEFT and runs_leftwards(run.text):
            # PDF viewers take right-to-left text to be stored as it is seen, and turn it round.
            letters = letters[::-1]
        # The invisible letters are stretched to cover the outlines, so that a selection falls in the right place.
        # A run of signs or joiners alone can have no width, and 1 then stands in to avoid dividing by zero.
        unshaped_width = pdfmetrics.stringWidth(letters, font_name(run.script), 1) or 1
        writer.setTextRenderMode(INVISIBLE)
        writer.setHorizScale(100 * run.width / unshaped_width)
        writer.textOut(letters)
        # ActualText tells a PDF viewer exactly which characters to copy.
        self.canvas.addLiteral(f"q /Span <</ActualText <FEFF{letters.encode('utf-16-be').hex()}>>> BDC")
        self.canvas.drawText(writer)
        self.canvas.addLiteral("EMC Q")

    def _draw_outlines(self, run: Run, x: float, y: float, size: float) -> None:
        """Draw each glyph of a run, by referring to the outline that `finish` will store."""
        scale = size / EM
        for glyph, left, up in run.glyphs:
            self._glyphs_used.add((run.script, glyph))
            # In PDF, q saves the drawing state, cm scales and moves the origin, and Q restores the state.
            self.canvas.addLiteral(f"q {scale:.5f} 0 0 {scale:.5f} {x + left * scale:.2f} {y + up * scale:.2f} cm")
            self.canvas.doForm(f"{run.script}{glyph}")
            self.canvas.addLiteral("Q")

    def finish(self) -> None:
        """Store the outline of each glyph that the pages use, once, as a reusable drawing that PDF calls a form."""
        for script, glyph in sorted(self._glyphs_used):
            # A form is clipped to its box, so the box is far larger than any glyph.
            self.canvas.beginForm(f"{script}{glyph}", -3 * EM, -3 * EM, 5 * EM, 3 * EM)
            pen = _Pen()
            _font(script).draw_glyph_with_pen(glyph, pen)
            filled_path = [*pen.path, "f"] if pen.path else []  # In PDF, f fills the path before it.
            self.canvas.addLiteral(" ".join(filled_path))
            # Without empty resources, PDF viewers would load every font for each outline.
            self.canvas.endForm(Resources=PDFDictionary())


def width_of(text: str) -> float:
    """Return the width of a text on one line, with a space after its last word, at a font size of 1."""
    return sum(_width(shape(word)) + SPACE for word in text.split())


def height_of(text: str, size: float, room: float) -> float:
    """Return the height of the box that a text needs at this font size, if it is wrapped to the width `room`."""
    words = [shape(word) for word in text.split()]
    return len(_wrap(words, room / size)) * size * LEADING if words else 0


def _width(word: Word) -> float:
    return sum(run.width for run in word)


def _text_of(word: Word) -> str:
    return "".join(run.text for run in word)


def _wrap(words: list[Word], room: float) -> list[list[Word]]:
    """Break words into lines no wider than `room`. A word that is wider than that gets a line to itself."""
    lines: list[list[Word]] = [[]]
    width_so_far = 0.0
    for word in words:
        if width_so_far and width_so_far + _width(word) > room:
            lines.append([])
            width_so_far = 0
        lines[-1].append(word)
        width_so_far += _width(word) + SPACE
    return lines


class _Pen:
    """Takes a glyph's outline from HarfBuzz, which calls the methods below, and writes it as a PDF path.

    In a path, each operator follows its points: m moves, l draws a line, c draws a curve, and h closes the shape.
    """

    def __init__(self) -> None:
        self.path: list[str] = []
        self._position: Point = (0, 0)

    def _add(self, operator: str, *points: Point) -> None:
        self.path.extend(f"{x:.0f} {y:.0f}" for x, y in points)
        self.path.append(operator)
        self._position = points[-1]

    def moveTo(self, to: Point) -> None:
        self._add("m", to)

    def lineTo(self, to: Point) -> None:
        self._add("l", to)

    def curveTo(self, *points: Point) -> None:
        self._add("c", *points)

    def qCurveTo(self, control: Point, to: Point) -> None:
        """Add a quadratic curve as the cubic one of the same shape, since PDF has only cubic curves."""
        self._add("c", _two_thirds_towards(self._position, control), _two_thirds_towards(to, control), to)

    def closePath(self) -> None:
        self.path.append("h")


def _two_thirds_towards(start: Point, end: Point) -> Point:
    start_x, start_y = start
    end_x, end_y = end
    return (start_x + 2 * end_x) / 3, (start_y + 2 * end_y) / 3
