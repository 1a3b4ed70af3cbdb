"""Transfer orders as PDF, one to a page, in each of the site's languages side by side."""

import io
import re
import threading
from collections.abc import Iterable

import qrcode
from django.conf import settings
from django.urls import reverse
from django.utils import translation
from django.utils.formats import date_format
from django.utils.translation import gettext, gettext_noop
from reportlab.lib.pagesizes import A4
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from department.current import department
from transfers.common.printing.fonts import LATIN
from transfers.common.printing.typesetting import Typesetter, font_name, width_of
from transfers.mechanism.model import Outcome
from transfers.models import Move, Round

from .ledger import ISSUED, LAPSED, STAYED, WAITING
from .steps import shown
from .stored import Standing, follow_orders, standing_from

WIDTH, HEIGHT = A4
MARGIN, VALUE_X, QR_SIDE, EMBLEM_SIDE = 48, 235, 84, 52
RIGHT, MIDDLE = WIDTH - MARGIN, WIDTH / 2
NOTICE_Y, SIGNATURE_Y, BOXES_TOP, BOXES_BOTTOM = 372, 294, 268, 140
TITLE = gettext_noop("Transfer order")
STATEMENT = gettext_noop("The teacher named below is transferred as shown, by the published result of this round.")
CHECK = gettext_noop("Before acting on this order, scan the code or open the address to see how it stands today.")
REDEPLOYED = gettext_noop("Redeployed as surplus.")
ROWS = (  # label, and the lines it has room for
    (gettext_noop("Order number"), 1),
    (gettext_noop("Reference"), 1),
    (gettext_noop("Date"), 1),
    (gettext_noop("Teacher"), 2),
    (gettext_noop("Employee id"), 1),
    (gettext_noop("From"), 3),
    (gettext_noop("To"), 3),
    (gettext_noop("Last day for joining"), 1),
)
NOTICES = {
    WAITING: gettext_noop("Not to be relieved until a replacement has joined."),
    "together": gettext_noop("To be relieved only together with the teachers who exchange places in this transfer."),
    "alone": gettext_noop("Not to be relieved until a replacement has joined, as the post would have no teacher."),
    "on the day": gettext_noop("To be relieved on or after the moving day, {day}, unless the office allows it sooner."),
    "from the day": gettext_noop("From the moving day, {day}, relieving does not wait for a replacement."),
    STAYED: gettext_noop("This order is stayed. Do not act on it."),
    LAPSED: gettext_noop("This order has lapsed. Do not act on it."),
    Round.Hold.ANNULLED: gettext_noop("This round has been annulled."),
}
WHEN_REPLACED = gettext_noop("{days} days after a replacement joins")
WHEN_FREE = gettext_noop("{days} days after relieving is allowed")
ENDORSEMENTS = (gettext_noop("Relieved on"), gettext_noop("Joined on"))
TIME_OF_DAY, SIGNED = gettext_noop("Forenoon or afternoon"), gettext_noop("Head teacher’s signature and seal")
# reportlab keeps the letters that a document uses in the font object, which all threads share.
_one_at_a_time = threading.Lock()


def orders_pdf(round: Round, moves: Iterable[Move]) -> bytes:
    follow_orders(round)
    out = io.BytesIO()
    with _one_at_a_time, translation.override("en"):
        canvas = Canvas(out, pagesize=A4, initialFontName=font_name(LATIN))
        canvas.setTitle(f"{TITLE}: {round.title}")
        pen = Typesetter(canvas)
        canvas.beginForm("blank")
        tops = _draw_blank(pen, round)
        canvas.endForm()
        for move in moves:
            canvas.doForm("blank")
            _fill_in(pen, round, move, tops)
            canvas.showPage()
        pen.finish()
        canvas.save()
    return out.getvalue()


def _in_each_language(message: str) -> list[str]:
    wordings = []
    for code in department().languages:
        with translation.override(code):
            wordings.append(gettext(message))
    return wordings


def _side_by_side(message: str) -> str:
    return " / ".join(dict.fromkeys(_in_each_language(message)))  # Hindi and Marathi share some words


def _draw_owner(pen: Typesetter) -> float:
    """Returns how far right the heading may go."""
    owner = department()
    right = RIGHT - (EMBLEM_SIDE + 8) * bool(owner.emblem)
    if owner.emblem:
        picture = ImageReader(io.BytesIO(owner.emblem))
        pen.canvas.drawImage(picture, RIGHT - EMBLEM_SIDE, HEIGHT - 26 - EMBLEM_SIDE, EMBLEM_SIDE, EMBLEM_SIDE)
    pen.write(" / ".join(filter(None, map(owner.names.get, owner.languages))), MARGIN, HEIGHT - 32, 11, right)
    if owner.contacts:
        pen.write(f"{_side_by_side(gettext_noop('Helpline'))}: {owner.contacts}", MARGIN, 24, 9, RIGHT)
    return right


def _write_line(pen: Typesetter, words: str, x: float, y: float, size: float, right: float) -> None:
    """On two smaller lines, where one would shrink too far to be read."""
    if width_of(words) * 7 <= right - x:
        pen.write(words, x, y, size, right)
    else:
        pen.write(words, x, y + 7, 7, right, 2)


def _draw_blank(pen: Typesetter, round: Round) -> list[float]:
    """What is the same on every page. Returns where each row's value goes."""
    canvas = pen.canvas
    right = _draw_owner(pen)
    pen.write(round.issuing_office, MARGIN, HEIGHT - 50, 13, right)
    pen.write(_side_by_side(TITLE), MARGIN, HEIGHT - 80, 20, right)
    pen.write(round.title, MARGIN, HEIGHT - 102, 12, RIGHT)
    y = HEIGHT - 124
    for sentence in _in_each_language(STATEMENT):
        y = pen.write(sentence, MARGIN, y, 10, RIGHT)
    tops = []
    canvas.setStrokeGray(0.6)
    for label, lines in ROWS:
        canvas.line(MARGIN, y, RIGHT, y)
        tops.append(y - 17)
        _write_line(pen, _side_by_side(label), MARGIN, y - 17, 9, VALUE_X - 8)
        y -= 16.5 * lines + 9
    canvas.line(MARGIN, y, RIGHT, y)

    canvas.line(MIDDLE + 8, SIGNATURE_Y + 13, RIGHT, SIGNATURE_Y + 13)
    pen.write(round.signatory or _side_by_side(gettext_noop("Issuing officer")), MIDDLE + 8, SIGNATURE_Y, 10, RIGHT, 2)
    for label, left in zip(ENDORSEMENTS, (MARGIN, MIDDLE + 8), strict=True):
        right = left + MIDDLE - 8 - MARGIN
        canvas.rect(left, BOXES_BOTTOM, right - left, BOXES_TOP - BOXES_BOTTOM)
        for words, y in ((label, BOXES_TOP - 22), (TIME_OF_DAY, BOXES_TOP - 48), (SIGNED, BOXES_BOTTOM + 9)):
            _write_line(pen, _side_by_side(words) + ":" * (words != SIGNED), left + 8, y, 8.5, right - 8)
    y = 112
    for sentence in _in_each_language(CHECK):
        y = pen.write(sentence, MARGIN + QR_SIDE + 14, y, 9, RIGHT)
    pen.write(f"SHA-256 {round.result_hash}", MARGIN + QR_SIDE + 14, 44, 7, RIGHT)
    return tops


def notice_in_words(round: Round, standing: Standing) -> str:
    """What a head teacher must know before relieving her, if anything. In the active language."""
    kind = standing.state
    if round.hold == Round.Hold.ANNULLED:
        kind = round.hold
    elif kind == WAITING and standing.status.goes_on_moving_day:
        kind = "on the day"
    elif kind == WAITING:
        kind = "together" if standing.status.group else "alone" if round.moving_day else WAITING
    elif kind == ISSUED and round.is_past_moving_day:
        kind = "from the day"
    day = date_format(round.moving_day, "j F Y") if round.moving_day else ""
    return gettext(NOTICES[kind]).format(day=day) if kind in NOTICES else ""


def changeable_words(round: Round, move: Move) -> tuple[str, list[str]]:
    """All on her page that entries can change: the last day for joining, and the notice in each language."""
    standing, last_day, notices = standing_from(round, move.status), "–", []
    if standing.last_day:
        last_day = shown(standing.last_day)
    elif standing.state == WAITING and round.join_days:
        when = WHEN_FREE if standing.status.goes_on_moving_day else WHEN_REPLACED
        last_day = _side_by_side(when).format(days=round.join_days)
    for code in department().languages if notice_in_words(round, standing) else ():
        with translation.override(code):
            notices.append(notice_in_words(round, standing))
    return last_day, notices


def _fill_in(pen: Typesetter, round: Round, move: Move, tops: list[float]) -> None:
    last_day, notices = changeable_words(round, move)
    values = (
        f"{round.slug}/{move.serial}",
        round.reference or "–",
        shown(round.day_of(round.published_at)),
        move.teacher.name,
        move.teacher.employee_id,
        ", ".join(filter(None, [f"{move.from_name} ({move.from_code})", move.from_district, move.from_subject])),
        ", ".join(filter(None, [f"{move.to_name} ({move.to_code})", move.to_district, move.to_subject])),
        last_day,
    )
    for value, top, (_, lines) in zip(values, tops, ROWS, strict=True):
        if lines == 1:
            _write_line(pen, value, VALUE_X, top, 11, RIGHT)
        else:
            pen.write(value, VALUE_X, top, 11, RIGHT, lines)
    y: float = NOTICE_Y
    if round.redeploy and move.teacher.assignment.outcome == Outcome.REDEPLOYED:
        y = pen.write(_side_by_side(REDEPLOYED), MARGIN, y, 11, RIGHT)
    for sentence in notices:
        y = pen.write(sentence, MARGIN, y, 12, RIGHT)
    address = settings.SITE_URL + reverse("order-check", args=[move.token])
    _draw_qr(pen.canvas, address, MARGIN, 40)
    pen.write(address, MARGIN + QR_SIDE + 14, 66, 9, RIGHT)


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
