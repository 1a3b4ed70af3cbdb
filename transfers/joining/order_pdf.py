"""Prints transfer orders as a PDF, one to an A4 page, in all the department's languages side by side.

What the pages share is drawn once by `order_form`, as a blank form, and each order is then filled in over it. A
*notice* is a sentence that a head teacher must read before relieving the teacher, such as "This order is stayed".

`side_by_side` translates a message into all the languages on one line, and `in_each_language` into a list of lines.
Lengths are in points, and y runs upwards from the foot of the page.
"""

import io
import re
import threading
from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

import qrcode
from django.conf import settings
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext_noop
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas

from transfers.common.printing.fonts import LATIN
from transfers.common.printing.typesetting import Typesetter, font_name
from transfers.models import Move, Round

from . import order_form
from .entry_checks import format_day
from .order_form import BlankForm, FormWords, TableRow
from .order_kinds import OrderKind, kind_of
from .order_statuses import ensure_statuses
from .order_wording import GROUNDS, changeable_words, in_each_language, side_by_side

DARK_RUN = re.compile(b"\x01+")  # adjacent dark squares in one row of a QR code

STATEMENT = gettext_noop("The teacher named below is transferred as shown, by the published result of this round.")
LATER_STATEMENT = gettext_noop("The teacher named below is transferred as shown, on the authority given below.")
SPECIMEN = gettext_noop("This is a specimen. It transfers nobody.")
IN_PUBLIC_INTEREST = gettext_noop("In the public interest")
KIND_NAMES = {
    OrderKind.REQUEST: gettext_noop("At the teacher’s request"),
    OrderKind.SURPLUS: IN_PUBLIC_INTEREST,
    OrderKind.TENURE: IN_PUBLIC_INTEREST,
    OrderKind.AMENDING: gettext_noop("Amending order"),
    OrderKind.SWAP: gettext_noop("Agreed swap"),
}
# Every order has these rows, and some have more after them.
TABLE_ROWS = (
    TableRow(gettext_noop("Order number"), 1),
    TableRow(gettext_noop("Reference"), 1),
    TableRow(gettext_noop("Date"), 1),
    TableRow(gettext_noop("Teacher"), 2),
    TableRow(gettext_noop("Employee id"), 1),
    TableRow(gettext_noop("From"), 2),
    TableRow(gettext_noop("To"), 2),
    TableRow(gettext_noop("Kind of transfer"), 1),
    TableRow(gettext_noop("Last day for joining"), 1),
)
APPROVER_ROW = TableRow(gettext_noop("Approved by"), 1)
AUTHORITY_ROW = TableRow(gettext_noop("Authority"), 2)
REPLACED_ROW = TableRow(gettext_noop("Replaces order"), 1)

# reportlab keeps the letters that a document uses in the font object, which all threads share.
_one_at_a_time = threading.Lock()


class _Page(NamedTuple):
    """The words of one order."""

    values: dict[TableRow, str]
    notices: list[str]
    address: str  # that the QR code holds
    is_later_order: bool = False
    is_specimen: bool = False


def orders_pdf(round: Round, moves: Iterable[Move]) -> bytes:
    """Return a PDF with one page for each of these orders.

    A page shows whether its teacher was moved without asking, so only she and the office's staff may be given it.
    """
    ensure_statuses(round)  # the notices rest on each order's stored state, which this brings up to date
    return _pdf_of(round, (_page_for(round, move) for move in moves))


def specimen_pdf(round: Round) -> bytes:
    """Return a marked specimen of the round's orders, for an invented teacher. It holds nothing of any result."""
    return _pdf_of(round, map(_specimen_page, [round]))


def _pdf_of(round: Round, pages: Iterable[_Page]) -> bytes:
    """Draw each page over the blank form that suits it. `pages` must be lazy, so that it is worded in English too."""
    output = io.BytesIO()
    # English is made the active language, so that an order never depends on the language of whoever asks for it.
    with _one_at_a_time, translation.override("en"):
        canvas = Canvas(output, pagesize=A4, initialFontName=font_name(LATIN))
        canvas.setTitle(f"{order_form.TITLE}: {round.title}")
        pen = Typesetter(canvas)
        forms: dict[FormWords, tuple[str, BlankForm]] = {}  # each with the name under which the PDF stores it
        for page in pages:
            words = _form_words_for(round, page)
            if words not in forms:
                new_name = f"blank{len(forms)}"
                canvas.beginForm(new_name)
                forms[words] = new_name, order_form.draw_blank_form(pen, round, words)
                canvas.endForm()
            name, form = forms[words]
            if page.is_specimen:
                _draw_specimen_mark(canvas)
            canvas.doForm(name)
            _fill_in(pen, round, page, form)
            canvas.showPage()
        pen.finish()  # this stores the shapes of the letters that the pages use
        canvas.save()
    return output.getvalue()


def _form_words_for(round: Round, page: _Page) -> FormWords:
    """Return what the page's blank form says. A later order has its own authority in place of the opening paragraph."""
    if page.is_later_order:
        return FormWords("", LATER_STATEMENT, tuple(page.values))
    return FormWords(round.opening_paragraph, STATEMENT, tuple(page.values))


def _page_for(round: Round, move: Move) -> _Page:
    """Return what one order says today."""
    # These depend on the order's state today. `last_day` is the last day for joining, as text. For a teacher who waits
    # for her replacement, it says how many days she will have once she is free. It is a dash if no such day applies.
    # `notices` has the warning for the head teacher, such as that the order is on hold, once in each language.
    last_day, notices = changeable_words(round, move)
    kind = kind_of(round, move)
    issued_on = format_day(round.day_of(move.issued_at or round.published_at))
    usual_values = (  # one for each of the TABLE_ROWS
        f"{round.slug}/{move.serial}",
        round.reference or "–",  # the office's own file number for the round's orders
        issued_on,
        move.teacher.name,
        move.teacher.employee_id,
        _describe_post(move.from_name, move.from_code, move.from_district, move.from_subject),
        _describe_post(move.to_name, move.to_code, move.to_district, move.to_subject),
        side_by_side(KIND_NAMES[kind]),
        last_day,
    )
    values = dict(zip(TABLE_ROWS, usual_values, strict=True))
    if move.kind:
        values[AUTHORITY_ROW] = move.authority
    elif round.approver_name:  # Approving a list publishes it, so both were on the same day.
        values[APPROVER_ROW] = f"{round.approver_name}, {issued_on}"
    if move.replaces:
        values[REPLACED_ROW] = f"{round.slug}/{move.replaces.serial}"
    if kind.is_in_public_interest:
        notices = [side_by_side(GROUNDS[kind]), *notices]
    # The token is a secret that identifies this order to the page on which its present state is shown.
    address = settings.SITE_URL + reverse("order-check", args=[move.token])
    return _Page(values, notices, address, is_later_order=bool(move.kind))


def _specimen_page(round: Round) -> _Page:
    """Return the words of an order for an invented teacher, as if it were issued today."""
    today = round.day_of()
    usual_values = (
        f"{round.slug}/0",
        round.reference or "–",
        format_day(today),
        "Name of the teacher",
        "Her employee id",
        "Her present school (its code), its district",
        "Her new school (its code), its district",
        side_by_side(KIND_NAMES[OrderKind.REQUEST]),
        format_day(today + timedelta(days=round.join_days)) if round.join_days else "–",
    )
    values = dict(zip(TABLE_ROWS, usual_values, strict=True))
    if round.approval:
        values[APPROVER_ROW] = f"Name of the approver, {format_day(today)}"
    return _Page(values, in_each_language(SPECIMEN), settings.SITE_URL + reverse("home"), is_specimen=True)


def _draw_specimen_mark(canvas: Canvas) -> None:
    """Write SPECIMEN in large grey letters across the page."""
    canvas.saveState()
    canvas.translate(order_form.MIDDLE, order_form.HEIGHT / 2)
    canvas.rotate(50)
    canvas.setFillGray(0.85)
    canvas.setFont(font_name(LATIN), 120)
    canvas.drawCentredString(0, -40, "SPECIMEN")
    canvas.restoreState()


def _fill_in(pen: Typesetter, round: Round, page: _Page, form: BlankForm) -> None:
    """Write one order over the blank form: the table's values, any notices, and the QR code with its address."""
    for value, box in zip(page.values.values(), form.values, strict=True):
        pen.write_in(box, value, order_form.VALUE_SIZE * form.scale)

    top = form.notices.top
    for notice, height in zip(page.notices, order_form.height_of_notices(page.notices, form.scale), strict=True):
        pen.write_in(form.notices._replace(top=top, height=height), notice, order_form.NOTICE_SIZE * form.scale)
        top -= height

    _draw_qr_code(pen.canvas, page.address, x=order_form.MARGIN, y=order_form.FOOT)
    pen.write_in(order_form.ADDRESS_BOX, page.address, 9)
    if not page.is_later_order and not page.is_specimen:  # The hash covers only the published list.
        pen.write_in(order_form.HASH_BOX, f"SHA-256 {round.result_hash}", 7)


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
    square_side = order_form.QR_SIDE / len(matrix)
    # In PDF's operators: save the state (q), scale and move (cm), fill the rectangles (f), and restore the state (Q).
    canvas.addLiteral(f"q {square_side:.4f} 0 0 {square_side:.4f} {x} {y} cm {' '.join(rectangles)} f Q")
