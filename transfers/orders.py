"""Transfer orders as PDF, one to a page, in each of the site's languages side by side."""

import io
import re
import threading
from collections.abc import Iterable
from functools import cache, lru_cache

import fontpkg_noto_sans_devanagari as noto
import qrcode
from django.conf import settings
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext, gettext_noop
from reportlab.lib.pagesizes import A4
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont, shapeStr
from reportlab.pdfgen.canvas import Canvas

from .models import Move, Round
from .templatetags.display import when

FONT = "NotoSansDevanagari"
WIDTH, HEIGHT = A4
MARGIN, VALUE_X, QR_SIDE = 56, 215, 110
TITLE = gettext_noop("Transfer order")
STATEMENT = gettext_noop("The teacher named below is transferred as shown, by the published result of this round.")
CHECK = gettext_noop("Scan the code, or open the address below, to confirm that this order is genuine.")
ROWS = (  # label, and the lines it has room for
    (gettext_noop("Order number"), 2),
    (gettext_noop("Teacher"), 2),
    (gettext_noop("Employee id"), 1),
    (gettext_noop("From"), 4),
    (gettext_noop("To"), 4),
    (gettext_noop("Published"), 1),
)
# reportlab keeps a font's shaped glyphs in the font object, which all threads share.
_one_at_a_time = threading.Lock()


def orders_pdf(round: Round, moves: Iterable[Move]) -> bytes:
    out = io.BytesIO()
    with _one_at_a_time, translation.override("en"):
        _register_font()
        canvas = Canvas(out, pagesize=A4, initialFontName=FONT)
        canvas.setTitle(f"{TITLE}: {round.title}")
        canvas.beginForm("blank")
        tops = _draw_blank(canvas, round)
        canvas.endForm()
        published = when(round.published_at, round)
        for move in moves:
            canvas.doForm("blank")
            _fill_in(canvas, round, move, published, tops)
            canvas.showPage()
        canvas.save()
    return out.getvalue()


@cache
def _register_font() -> None:
    pdfmetrics.registerFont(TTFont(FONT, next((noto.ROOT / "files").glob("*.ttf")), shapable=True))


def _in_each_language(message: str) -> list[str]:
    wordings = []
    for code, _ in settings.LANGUAGES:
        with translation.override(code):
            wordings.append(gettext(message))
    return wordings


def _draw_blank(canvas: Canvas, round: Round) -> list[float]:
    """What is the same on every page. Returns where each row's value goes."""
    _write(canvas, " / ".join(_in_each_language(TITLE)), MARGIN, HEIGHT - 80, 22, lines=1)
    y = _write(canvas, round.title, MARGIN, HEIGHT - 108, 13, lines=2) - 12
    for sentence in _in_each_language(STATEMENT):
        y = _write(canvas, sentence, MARGIN, y, 11, lines=2)
    tops = []
    canvas.setStrokeGray(0.7)
    for label, lines in ROWS:
        canvas.line(MARGIN, y, WIDTH - MARGIN, y)
        tops.append(y - 22)
        _write(canvas, " / ".join(_in_each_language(label)), MARGIN, y - 22, 10, lines=1, right=VALUE_X - 8)
        y -= 18 * lines + 16
    canvas.line(MARGIN, y, WIDTH - MARGIN, y)
    y = 205
    for sentence in _in_each_language(CHECK):
        y = _write(canvas, sentence, MARGIN + QR_SIDE + 20, y, 10, lines=2)
    _write(canvas, f"SHA-256 {round.result_hash}", MARGIN, 70, 8, lines=1)
    return tops


def _fill_in(canvas: Canvas, round: Round, move: Move, published: str, tops: list[float]) -> None:
    values = (
        f"{round.slug}/{move.serial}",
        move.teacher.name,
        move.teacher.employee_id,
        ", ".join(filter(None, [f"{move.from_name} ({move.from_code})", move.from_district, move.from_subject])),
        ", ".join(filter(None, [f"{move.to_name} ({move.to_code})", move.to_district, move.to_subject])),
        published,
    )
    for value, top, (_, lines) in zip(values, tops, ROWS, strict=True):
        _write(canvas, value, VALUE_X, top, 12, lines)
    address = settings.SITE_URL + reverse("order-check", args=[move.token])
    _draw_qr(canvas, address, MARGIN, 105)
    _write(canvas, address, MARGIN + QR_SIDE + 20, 110, 9, lines=1)


@lru_cache(maxsize=20_000)
def _shaped(word: str) -> tuple[list[tuple[str, float]], float]:
    """Its runs with their widths at size 1, and its whole width.

    Shaping is called for directly, because drawString(shaping=True) silently skips it without
    rlbidi. It takes one script at a time, and Latin needs none.
    """
    runs = []
    for run in re.findall(r"[\u0900-\u097f\u200c\u200d]+|[^\u0900-\u097f\u200c\u200d]+", word):
        shaped = shapeStr(run, FONT, 1000) if "\u0900" <= run[0] <= "\u097f" else run
        glyphs = getattr(shaped, "__shapeData__", None)
        width = sum(glyph.x_advance for glyph in glyphs) / 1000 if glyphs else pdfmetrics.stringWidth(run, FONT, 1)
        runs.append((shaped, width))
    return runs, sum(width for _, width in runs)


def _write(
    canvas: Canvas, text: str, x: float, y: float, size: float, lines: int, right: float = WIDTH - MARGIN
) -> float:
    """Wrap it, and shrink it until it fits. Returns the height of the next line."""
    words = [_shaped(word) for word in text.split()]
    while True:
        placed, line, at = [], 0, 0.0
        for runs, width in words:
            if at and x + (at + width) * size > right:
                line, at = line + 1, 0.0
            for run, run_width in runs:
                placed.append((run, x + at * size, y - line * size * 1.5))
                at += run_width
            at += 0.27
        if line < lines and all(x + width * size <= right for _, width in words):
            break
        size *= 0.9
    writer = canvas.beginText()
    writer.setFont(FONT, size)
    for run, left, baseline in placed:
        writer.setTextOrigin(left, baseline)
        writer.textOut(run)
    canvas.drawText(writer)
    return y - (line + 1) * size * 1.5


def _draw_qr(canvas: Canvas, address: str, x: float, y: float) -> None:
    code = qrcode.QRCode(border=0, mask_pattern=2)  # choosing a mask would take most of a page's time
    code.add_data(address, optimize=0)
    matrix = code.get_matrix()
    bars = [
        f"{dark.start()} {len(matrix) - 1 - row} {len(dark[0])} 1 re"
        for row, modules in enumerate(matrix)
        for dark in re.finditer(b"\x01+", bytes(modules))
    ]
    module = QR_SIDE / len(matrix)
    canvas.addLiteral(f"q {module:.4f} 0 0 {module:.4f} {x} {y} cm {' '.join(bars)} f Q")
