"""Draws transfer orders as a PDF, one to an A4 page, in all the department's languages side by side.

From the top, a page has the letterhead, the title, a table about the move, any notice, the signature, two boxes in
which head teachers endorse the relieving and the joining, and a QR code that leads to the order's present state.
What all pages share is drawn once, as a blank form, and each order is then filled in over it. A *notice* is a sentence
that a head teacher must read before relieving the teacher, such as "This order is stayed".

`side_by_side` translates a message into all the languages on one line, and `in_each_language` into a list of lines.

Lengths are in points, and y runs upwards from the foot of the page. `pen.write(text, x, y, size, right, lines)` shrinks
its text to fit between `x` and `right`, and returns the y of the next line.
"""

import io
import re
import threading
from collections.abc import Iterable
from typing import NamedTuple

import qrcode
from django.conf import settings
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext_noop
from reportlab.lib.pagesizes import A4
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from department.current import department
from transfers.common.printing.fonts import LATIN
from transfers.common.printing.typesetting import Typesetter, font_name, width_of
from transfers.models import Move, Round

from .entry_batch import format_day
from .order_kinds import OrderKind, kind_of
from .order_statuses import ensure_statuses
from .order_wording import changeable_words, in_each_language, side_by_side

WIDTH, HEIGHT = A4
MARGIN = 48
RIGHT = WIDTH - MARGIN
MIDDLE = WIDTH / 2
GAP = 8  # between text and whatever is next to it
EMBLEM_SIDE = 52
VALUE_X = 235  # where the table's second column begins
TABLE_LINE_HEIGHT = 16.5
TABLE_ROW_PADDING = 6
TABLE_TEXT_DROP = 15.5  # from the line above a row to the row's first line of text
NOTICE_Y = 372
SIGNATURE_Y = 294
BOXES_TOP = 268
BOXES_BOTTOM = 140
QR_SIDE = 84
FOOTER_X = MARGIN + QR_SIDE + 14  # where the text to the right of the QR code begins
SMALLEST_FONT_SIZE = 7  # below this, one line of text becomes two
DARK_RUN = re.compile(b"\x01+")  # adjacent dark squares in one row of a QR code


class TableRow(NamedTuple):
    """One row of the table on an order."""

    label: str
    lines: int  # how many lines of text the row has room for


TITLE = gettext_noop("Transfer order")
STATEMENT = gettext_noop("The teacher named below is transferred as shown, by the published result of this round.")
HOW_TO_CHECK = gettext_noop(
    "Before acting on this order, scan the code or open the address to see how it stands today."
)
AT_OWN_REQUEST = gettext_noop("At the teacher’s request")
IN_PUBLIC_INTEREST = gettext_noop("In the public interest")
REDEPLOYED = gettext_noop("Redeployed as surplus.")
# The line under the table that says why a transfer is in the public interest.
GROUNDS = {OrderKind.SURPLUS: REDEPLOYED, OrderKind.TENURE: gettext_noop("Transferred under a tenure rule.")}
TABLE_ROWS = (
    TableRow(gettext_noop("Order number"), 1),
    TableRow(gettext_noop("Reference"), 1),
    TableRow(gettext_noop("Date"), 1),
    TableRow(gettext_noop("Teacher"), 2),
    TableRow(gettext_noop("Employee id"), 1),
    TableRow(gettext_noop("From"), 3),
    TableRow(gettext_noop("To"), 3),
    TableRow(gettext_noop("Kind of transfer"), 1),
    TableRow(gettext_noop("Last day for joining"), 1),
)
# The words in the two boxes that head teachers fill in by hand.
ENDORSEMENTS = (gettext_noop("Relieved on"), gettext_noop("Joined on"))
TIME_OF_DAY = gettext_noop("Forenoon or afternoon")
SIGNED = gettext_noop("Head teacher’s signature and seal")

# reportlab keeps the letters that a document uses in the font object, which all threads share.
_one_at_a_time = threading.Lock()


def orders_pdf(round: Round, moves: Iterable[Move]) -> bytes:
    """Return a PDF with one page for each of these orders.

    A page shows whether its teacher was moved without asking, so only she and the office's staff may be given it.
    """
    ensure_statuses(round)  # the notices rest on each order's stored state, which this brings up to date
    output = io.BytesIO()
    # English is made the active language, so that an order never depends on the language of whoever asks for it.
    with _one_at_a_time, translation.override("en"):
        canvas = Canvas(output, pagesize=A4, initialFontName=font_name(LATIN))
        canvas.setTitle(f"{TITLE}: {round.title}")
        pen = Typesetter(canvas)
        canvas.beginForm("blank")
        row_ys = _draw_blank_form(pen, round)
        canvas.endForm()
        for move in moves:
            canvas.doForm("blank")
            _fill_in(pen, round, move, row_ys)
            canvas.showPage()
        pen.finish()  # this stores the shapes of the letters that the pages use
        canvas.save()
    return output.getvalue()


def _write_one_or_two_lines(pen: Typesetter, text: str, x: float, y: float, size: float, right: float) -> None:
    """Write text on one line, or on two small lines where one would shrink too far to be read."""
    width_at_smallest_size = width_of(text) * SMALLEST_FONT_SIZE  # `width_of` measures at a font size of 1
    if width_at_smallest_size <= right - x:
        pen.write(text, x, y, size, right)
    else:
        pen.write(text, x, y + SMALLEST_FONT_SIZE, SMALLEST_FONT_SIZE, right, lines=2)


def _draw_blank_form(pen: Typesetter, round: Round) -> list[float]:
    """Draw all that is the same on every page, and return the y at which each table row's value goes."""
    table_top = _draw_heading(pen, round)
    row_ys = _draw_empty_table(pen, table_top)
    _draw_signature_line(pen, round)
    _draw_endorsement_boxes(pen)
    _draw_footer(pen, round)
    return row_ys


def _draw_letterhead(pen: Typesetter) -> float:
    """Draw the department's emblem and name, with its helpline at the foot. Return how far right a heading may go."""
    owner = department()
    heading_right = RIGHT
    if owner.emblem:
        heading_right = RIGHT - (EMBLEM_SIDE + GAP)
        emblem = ImageReader(io.BytesIO(owner.emblem))
        pen.canvas.drawImage(emblem, RIGHT - EMBLEM_SIDE, HEIGHT - 26 - EMBLEM_SIDE, EMBLEM_SIDE, EMBLEM_SIDE)
    names = [owner.names.get(language) for language in owner.languages]
    pen.write(" / ".join(filter(None, names)), MARGIN, HEIGHT - 32, 11, heading_right)
    if owner.contacts:  # This is the department's helpline and email address, as one line of text.
        helpline_label = side_by_side(gettext_noop("Helpline"))
        pen.write(f"{helpline_label}: {owner.contacts}", MARGIN, 24, 9, RIGHT)
    return heading_right


def _draw_heading(pen: Typesetter, round: Round) -> float:
    """Draw the letterhead, the titles and the opening statement, and return the y below them."""
    heading_right = _draw_letterhead(pen)
    pen.write(round.issuing_office, MARGIN, HEIGHT - 50, 13, heading_right)
    pen.write(side_by_side(TITLE), MARGIN, HEIGHT - 80, 20, heading_right)
    pen.write(round.title, MARGIN, HEIGHT - 102, 12, RIGHT)
    y = HEIGHT - 124
    for sentence in in_each_language(STATEMENT):
        y = pen.write(sentence, MARGIN, y, 10, RIGHT)
    return y


def _draw_empty_table(pen: Typesetter, top: float) -> list[float]:
    """Draw the table's lines and labels, and return the y of each row's text."""
    pen.canvas.setStrokeGray(0.6)  # the signature line and the boxes keep this colour
    row_ys = []
    y = top
    for row in TABLE_ROWS:
        pen.canvas.line(MARGIN, y, RIGHT, y)
        text_y = y - TABLE_TEXT_DROP
        row_ys.append(text_y)
        _write_one_or_two_lines(pen, side_by_side(row.label), MARGIN, text_y, 9, VALUE_X - GAP)
        y -= TABLE_LINE_HEIGHT * row.lines + TABLE_ROW_PADDING
    pen.canvas.line(MARGIN, y, RIGHT, y)
    return row_ys


def _draw_signature_line(pen: Typesetter, round: Round) -> None:
    """Draw the line on which the issuing officer signs, with the signatory under it."""
    line_y = SIGNATURE_Y + 13
    pen.canvas.line(MIDDLE + GAP, line_y, RIGHT, line_y)
    signatory = round.signatory or side_by_side(gettext_noop("Issuing officer"))
    pen.write(signatory, MIDDLE + GAP, SIGNATURE_Y, 10, RIGHT, lines=2)


def _draw_endorsement_boxes(pen: Typesetter) -> None:
    """Draw the box for the relieving on the left, and the box for the joining on the right."""
    for label, left in zip(ENDORSEMENTS, (MARGIN, MIDDLE + GAP), strict=True):
        right = left + MIDDLE - GAP - MARGIN
        pen.canvas.rect(left, BOXES_BOTTOM, right - left, BOXES_TOP - BOXES_BOTTOM)
        captions = (
            (side_by_side(label) + ":", BOXES_TOP - 22),
            (side_by_side(TIME_OF_DAY) + ":", BOXES_TOP - 48),
            (side_by_side(SIGNED), BOXES_BOTTOM + 9),
        )
        for caption, y in captions:
            _write_one_or_two_lines(pen, caption, left + GAP, y, 8.5, right - GAP)


def _draw_footer(pen: Typesetter, round: Round) -> None:
    """Write how to check the order, and the hash of the result, next to the place for the QR code."""
    y: float = 112
    for sentence in in_each_language(HOW_TO_CHECK):
        y = pen.write(sentence, FOOTER_X, y, 9, RIGHT)
    pen.write(f"SHA-256 {round.result_hash}", FOOTER_X, 44, 7, RIGHT)


def _fill_in(pen: Typesetter, round: Round, move: Move, row_ys: list[float]) -> None:
    """Write one order over the blank form: the table's values, any notices, and the QR code with its address."""
    # These depend on the order's state today. `last_day` is the last day for joining, as text. For a teacher who waits
    # for her replacement, it says how many days she will have once she is free. It is a dash if no such day applies.
    # `notices` has the warning for the head teacher, such as that the order is on hold, once in each language.
    last_day, notices = changeable_words(round, move)
    kind = kind_of(round, move)
    table_values = (  # one for each of the TABLE_ROWS
        f"{round.slug}/{move.serial}",
        round.reference or "–",  # the office's own file number for the round's orders
        format_day(round.day_of(round.published_at)),
        move.teacher.name,
        move.teacher.employee_id,
        _describe_post(move.from_name, move.from_code, move.from_district, move.from_subject),
        _describe_post(move.to_name, move.to_code, move.to_district, move.to_subject),
        side_by_side(IN_PUBLIC_INTEREST if kind.is_in_public_interest else AT_OWN_REQUEST),
        last_day,
    )
    for value, row_y, row in zip(table_values, row_ys, TABLE_ROWS, strict=True):
        if row.lines == 1:
            _write_one_or_two_lines(pen, value, VALUE_X, row_y, 11, RIGHT)
        else:
            pen.write(value, VALUE_X, row_y, 11, RIGHT, row.lines)

    y: float = NOTICE_Y
    if kind.is_in_public_interest:
        y = pen.write(side_by_side(GROUNDS[kind]), MARGIN, y, 11, RIGHT)
    for notice in notices:
        y = pen.write(notice, MARGIN, y, 12, RIGHT)

    # The token is a secret that identifies this order to the page on which its present state is shown.
    address = settings.SITE_URL + reverse("order-check", args=[move.token])
    _draw_qr_code(pen.canvas, address, x=MARGIN, y=40)
    pen.write(address, FOOTER_X, 66, 9, RIGHT)


def _describe_post(school_name: str, school_code: str, district: str, subject: str) -> str:
    """Write a post as "School (code), district, subject", leaving out what is empty."""
    return ", ".join(filter(None, [f"{school_name} ({school_code})", district, subject]))


def _draw_qr_code(canvas: Canvas, address: str, x: float, y: float) -> None:
    """Draw the QR code for a web address, with its lower left corner at x and y."""
    # Any of the standard's mask patterns can be scanned, and choosing the best would take most of a page's time.
    code = qrcode.QRCode(border=0, mask_pattern=2)
    code.add_data(address, optimize=0)  # 0 turns off the search for a shorter encoding
    matrix = code.get_matrix()
    # Each run of dark squares becomes one PDF rectangle, "x y width height re", measured in squares.
    rectangles = [
        f"{run.start()} {len(matrix) - 1 - row} {len(run[0])} 1 re"
        for row, squares in enumerate(matrix)
        for run in DARK_RUN.finditer(bytes(squares))
    ]
    square_side = QR_SIDE / len(matrix)
    # In PDF's operators: save the state (q), scale and move (cm), fill the rectangles (f), and restore the state (Q).
    canvas.addLiteral(f"q {square_side:.4f} 0 0 {square_side:.4f} {x} {y} cm {' '.join(rectangles)} f Q")
