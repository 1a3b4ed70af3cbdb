"""Draws the blank form of a transfer order, which is all that its pages share. `order_pdf` fills each order in over it.

From the top, an A4 page has the department's name, the title, the opening paragraph, a table about the move, room for
any notice, the "Copy to" list beside the signature, two boxes in which head teachers endorse the relieving and the
joining, and room for a QR code. A *notice* is a sentence that a head teacher must read, such as "This order is stayed".

Each text is given the height that it needs in the department's languages. If the page is then too full, everything but
the department's name is made a little smaller. Lengths are in points, and y runs upwards from the foot of the page.
"""

import io
from collections.abc import Sequence
from typing import NamedTuple

from django.utils.translation import gettext_noop
from reportlab.lib.pagesizes import A4
from reportlab.lib.utils import ImageReader

from department.current import department
from transfers.common.printing.typesetting import LEADING, Box, Typesetter, height_of
from transfers.models import Round

from .order_wording import GROUNDS, NOTICES, in_each_language, side_by_side

WIDTH, HEIGHT = A4
MARGIN = 48
RIGHT = WIDTH - MARGIN
MIDDLE = WIDTH / 2
TOP = HEIGHT - 28
GAP = 8  # between text and whatever is next to it
EMBLEM_SIDE = 52
VALUE_X = 235  # where the table's second column begins
QR_SIDE = 76
FOOT = 38  # the y at which the QR code and the words beside it end; the helpline is below
FOOTER_X = MARGIN + QR_SIDE + 14  # where the text to the right of the QR code begins
ADDRESS_BOX = Box(FOOTER_X, RIGHT, top=FOOT + 25, height=14)  # for the address that the QR code holds
HASH_BOX = Box(FOOTER_X, RIGHT, top=FOOT + 11, height=11)  # for the hash of the result
# Font sizes. The first two never shrink.
ENGLISH_NAME_SIZE = 17
OTHER_NAME_SIZE = 14
TITLE_SIZE = 13
VALUE_SIZE = 10.5
NOTICE_SIZE = 10.5
TEXT_SIZE = 10
SMALL_SIZE = 8.5
# What is left of the page is shared between the signature and the three lines of an endorsement, up to this much each.
MOST_EXTRA_ROOM = 24
PLACES_FILLED_BY_HAND = 4
LONGEST_DAY = "Wednesday, 30 September 2000"  # It is as wide as a date in any language.
SHRINKING = 0.97  # A page that is too full is tried again at this share of its size.
SMALLEST_SCALE = 0.5  # far below what the longest texts that the office can enter need


class TableRow(NamedTuple):
    """One row of the table on an order."""

    label: str
    lines: int  # how many lines of text the row has room for


TITLE = gettext_noop("Transfer order")
HOW_TO_CHECK = gettext_noop(
    "Before acting on this order, scan the code or open the address to see how it stands today."
)
# The words in the two boxes that head teachers fill in by hand.
ENDORSEMENTS = (gettext_noop("Relieved on"), gettext_noop("Joined on"))
TIME_OF_DAY = gettext_noop("Forenoon or afternoon")
SIGNED = gettext_noop("Head teacher’s signature and seal")


class FormWords(NamedTuple):
    """What differs between the forms of one round, as between that of the published list and that of a swap."""

    opening_paragraph: str  # the department's own words
    statement: str  # the sentence that orders the transfer, which is translated
    rows: tuple[TableRow, ...]


class BlankForm(NamedTuple):
    """Where one order's own words go."""

    values: list[Box]  # one for each row of the table
    notices: Box
    scale: float  # by which every font size is multiplied


def draw_blank_form(pen: Typesetter, round: Round, words: FormWords) -> BlankForm:
    """Draw the form at the largest size at which it fits the page."""
    scale = 1.0
    while scale > SMALLEST_SCALE and _FormDrawing(None, round, words, scale).spare_height() < 0:
        scale *= SHRINKING
    spare_height = max(_FormDrawing(None, round, words, scale).spare_height(), 0)
    room_by_hand = min(spare_height / PLACES_FILLED_BY_HAND, MOST_EXTRA_ROOM)
    return _FormDrawing(pen, round, words, scale, room_by_hand).draw()


def height_of_notices(notices: Sequence[str], scale: float) -> list[float]:
    """Return the height that each of these notices needs across the page."""
    return [height_of(notice, NOTICE_SIZE * scale, RIGHT - MARGIN) for notice in notices]


class _FormDrawing:
    """One pass down the page. With no pen it draws nothing, and only measures."""

    def __init__(
        self, pen: Typesetter | None, round: Round, words: FormWords, scale: float, room_by_hand: float = 0
    ) -> None:
        self.pen = pen
        self.round = round
        self.words = words
        self.scale = scale
        self.room_by_hand = room_by_hand  # extra height for each thing that is signed or filled in by hand
        self.y = TOP  # how far down the page has been used

    def spare_height(self) -> float:
        """Return how much of the page the form leaves unused, which is negative if it does not fit."""
        self.draw()
        return self.y - FOOT

    def draw(self) -> BlankForm:
        """Draw each part below the one before it."""
        self._letterhead()
        self._opening()
        values = self._table()
        notices = self._room_for_notices()
        self._copies_and_signature()
        self._endorsement_boxes()
        self._footer()
        return BlankForm(values, notices, self.scale)

    def _write_in(self, box: Box, text: str, size: float, is_centred: bool = False) -> None:
        if self.pen:
            self.pen.write_in(box, text, size * self.scale, is_centred)

    def _paragraph(
        self, text: str, size: float, left: float = MARGIN, right: float = RIGHT, is_centred: bool = False
    ) -> None:
        """Write a text below what has been drawn, on as many lines as it needs."""
        height = height_of(text, size * self.scale, right - left)
        if height:
            self._write_in(Box(left, right, self.y, height), text, size, is_centred)
            self.y -= height

    def _line(self, left: float = MARGIN, right: float = RIGHT) -> None:
        if self.pen:
            self.pen.canvas.setStrokeGray(0.5)
            self.pen.canvas.line(left, self.y, right, self.y)

    def _leave(self, height: float) -> None:
        self.y -= height * self.scale

    def _letterhead(self) -> None:
        """Draw the emblem, the department's name in each language, and the issuing office."""
        owner = department()
        inset = EMBLEM_SIDE + GAP if owner.emblem else 0  # on both sides, so that the name stays in the middle
        if owner.emblem and self.pen:
            emblem = ImageReader(io.BytesIO(owner.emblem))
            self.pen.canvas.drawImage(emblem, MARGIN, TOP - EMBLEM_SIDE, EMBLEM_SIDE, EMBLEM_SIDE)
        for number, name in enumerate(owner.names_in_each_language):
            size = OTHER_NAME_SIZE if number else ENGLISH_NAME_SIZE
            self._paragraph(name, size / self.scale, MARGIN + inset, RIGHT - inset, is_centred=True)
        self._paragraph(self.round.issuing_office, 11, MARGIN + inset, RIGHT - inset, is_centred=True)
        if owner.emblem:
            self.y = min(self.y, TOP - EMBLEM_SIDE)
        if self.y < TOP:
            self._leave(4)
            self._line()
            self._leave(6)

    def _opening(self) -> None:
        """Write the titles, the department's opening paragraph, and the sentence that orders the transfer."""
        self._paragraph(side_by_side(TITLE), TITLE_SIZE, is_centred=True)
        self._paragraph(self.round.title, TEXT_SIZE, is_centred=True)
        self._leave(6)
        for line in self.words.opening_paragraph.splitlines():
            self._paragraph(line, TEXT_SIZE)
        self._leave(3)
        for sentence in in_each_language(self.words.statement):
            self._paragraph(sentence, TEXT_SIZE)
        self._leave(6)

    def _table(self) -> list[Box]:
        """Draw the table's lines and labels, and return the box for each row's value."""
        boxes = []
        for row in self.words.rows:
            self._line()
            self._leave(1.5)
            label = side_by_side(row.label)
            label_height = height_of(label, SMALL_SIZE * self.scale, VALUE_X - GAP - MARGIN)
            height = max(label_height, row.lines * VALUE_SIZE * self.scale * LEADING)
            self._write_in(Box(MARGIN, VALUE_X - GAP, self.y, height), label, SMALL_SIZE)
            boxes.append(Box(VALUE_X, RIGHT, self.y, height))
            self.y -= height
            self._leave(1.5)
        self._line()
        return boxes

    def _room_for_notices(self) -> Box:
        """Leave room for the longest notice in every language, and return it.

        Where a teacher can be moved unasked, the ground for that may stand above the notice.
        """
        self._leave(4)
        notices = [[text.format(day=LONGEST_DAY) for text in in_each_language(notice)] for notice in NOTICES.values()]
        height = max(sum(height_of_notices(texts, self.scale)) for texts in notices)
        if self.round.can_move_unasked:
            height += max(height_of_notices(list(map(side_by_side, GROUNDS.values())), self.scale))
        box = Box(MARGIN, RIGHT, self.y, height)
        self.y -= height
        return box

    def _copies_and_signature(self) -> None:
        """Write the "Copy to" list on the left, and the line for the signature with the signatory on the right."""
        top = self.y
        signature_left = MIDDLE + 70
        if recipients := self.round.copy_to.splitlines():
            self._leave(4)
            self._paragraph(side_by_side(gettext_noop("Copy to")) + ":", SMALL_SIZE, right=signature_left - GAP)
            for number, recipient in enumerate(recipients, 1):
                self._paragraph(f"{number}. {recipient}", SMALL_SIZE, right=signature_left - GAP)
        below_copies = self.y

        self.y = top
        self._leave(28)  # for the signature itself
        self.y -= self.room_by_hand
        self._line(left=signature_left)
        signatory = [self.round.signatory, self.round.signatory_designation]
        for text in signatory if any(signatory) else [side_by_side(gettext_noop("Issuing officer"))]:
            self._paragraph(text, TEXT_SIZE, left=signature_left, is_centred=True)
        self.y = min(self.y, below_copies)
        self._leave(GAP)

    def _endorsement_boxes(self) -> None:
        """Draw the box for the relieving on the left, and the box for the joining on the right."""
        top = self.y
        width = MIDDLE - GAP / 2 - MARGIN
        lefts = (MARGIN, RIGHT - width)
        bottom = top
        for label, left in zip(ENDORSEMENTS, lefts, strict=True):
            self.y = top
            self._leave(4)
            for blank_to_fill in (label, TIME_OF_DAY):
                self._paragraph(side_by_side(blank_to_fill) + ":", SMALL_SIZE, left + GAP, left + width - GAP)
                self._leave(8)
                self.y -= self.room_by_hand / 2
            self._leave(14)
            self.y -= 2 * self.room_by_hand  # for the signature and the seal
            self._paragraph(side_by_side(SIGNED), SMALL_SIZE, left + GAP, left + width - GAP)
            self._leave(3)
            bottom = min(bottom, self.y)
        self.y = bottom
        if self.pen:
            for left in lefts:
                self.pen.canvas.rect(left, bottom, width, top - bottom)
        self._leave(GAP)

    def _footer(self) -> None:
        """Write at the foot of the page how to check the order, beside the room for the QR code, and the helpline."""
        sentences = in_each_language(HOW_TO_CHECK)
        heights = [height_of(sentence, SMALL_SIZE * self.scale, RIGHT - FOOTER_X) for sentence in sentences]
        text_height = sum(heights) + ADDRESS_BOX.top - FOOT
        y_if_not_at_foot = self.y - max(text_height, QR_SIDE)
        self.y = FOOT + text_height
        for sentence in sentences:
            self._paragraph(sentence, SMALL_SIZE, left=FOOTER_X)
        self.y = y_if_not_at_foot
        if (contacts := department().contacts) and self.pen:  # This is the helpline and the email address.
            label = side_by_side(gettext_noop("Helpline"))
            self.pen.write(f"{label}: {contacts}", MARGIN, 22, SMALL_SIZE, RIGHT)
