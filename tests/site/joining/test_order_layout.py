"""A printed order has the department's heading and its own words, and no line runs into another in any languages."""

from itertools import combinations

import pytest
from django.conf import settings

from department.current import edit_department
from tests.site.conftest import as_user, make_draft
from tests.support.page_text import page_text, pdf_pages
from transfers.common.printing import typesetting
from transfers.common.printing.typesetting import EM, SPACE, Typesetter, shape
from transfers.joining import order_form
from transfers.joining.next_round import start_next_round
from transfers.joining.order_pdf import orders_pdf
from transfers.models import Round

from .later_rounds import OFFICE, order_of, published_round, reassign, the_round

NAMES = {
    "en": "Department of School Education and Literacy",
    "hi": "स्कूली शिक्षा एवं साक्षरता विभाग",
    "mr": "शालेय शिक्षण व साक्षरता विभाग",
    "bn": "বিদ্যালয় শিক্ষা ও সাক্ষরতা দপ্তর",
    "kn": "ಶಾಲಾ ಶಿಕ್ಷಣ ಮತ್ತು ಸಾಕ್ಷರತಾ ಇಲಾಖೆ",
    "ta": "பள்ளிக் கல்வி மற்றும் எழுத்தறிவுத் துறை",
    "te": "పాఠశాల విద్య మరియు అక్షరాస్యత శాఖ",
}
DETAILS = {
    "issuing_office": "Office of the District Education Officer, Hisar",
    "opening_paragraph": "Read: Government Order 114 of 2027.\r\n\r\nIn exercise of the powers under <Rule 6>:",
    "signatory": "S. Rao",
    "signatory_designation": "District Education Officer",
    "copy_to": "1. The Director\r\n2) The Treasury Officer\r\n",
}
LONGEST_DETAILS = {
    "issuing_office": "Office " * 28,
    "reference": "Estt/114 " * 11,
    "opening_paragraph": "\n".join(["In exercise of the powers " * 3 + "conferred"] * 8),
    "signatory": "Name " * 40,
    "signatory_designation": "Officer " * 25,
    "copy_to": "\n".join(["The Block Education Officer of the old and of the new block"] * 8),
    "approver_name": "Savita Joshi",
}
OTHER_LANGUAGES = [code for code, _name in settings.LANGUAGES if code != "en"]


def offer(*codes):
    with edit_department() as row:
        row.names = NAMES
        row.other_languages = list(codes)
        row.helpline = "1800 123 456"


@pytest.fixture
def lines(monkeypatch):
    """Collect the text, the font size and the inked rectangle of each line that is written."""
    written = []
    write_line = Typesetter._write_line

    def note_line(pen, pieces, x, y, size):
        runs = [run for piece in pieces if piece != " " for run in shape(piece)]
        above, below = 0.76 * EM, -0.24 * EM  # This is as far as plain Latin letters reach.
        for run in runs:
            for glyph, _left, up in run.glyphs:
                extents = typesetting._font(run.script).get_glyph_extents(glyph)
                above = max(above, up + extents.y_bearing)
                below = min(below, up + extents.y_bearing + extents.height)
        width = (sum(run.width for run in runs) + SPACE * pieces.count(" ")) * size
        written.append(("".join(pieces), size, (x, x + width, y + below * size / EM, y + above * size / EM)))
        write_line(pen, pieces, x, y, size)

    monkeypatch.setattr(Typesetter, "_write_line", note_line)
    return written


def overlap(first, second):
    left, right, bottom, top = zip(first, second, strict=True)
    return max(left) < min(right) and max(bottom) < min(top)


@pytest.mark.any_database
def test_no_line_runs_into_another_or_off_the_page_in_any_pair_of_languages(lines):
    published_round()
    reassign("ANU1", "E", "--authority", "High Court order " * 11)
    for details, smallest_size in ((DETAILS, 6), (LONGEST_DETAILS, 5)):
        Round.objects.update(**details)
        for pair in combinations(OTHER_LANGUAGES, 2):
            offer(*pair)
            for employee_id in ("PIA1", "ANU1"):  # One has a long notice, and the other is an amending order.
                lines.clear()
                orders_pdf(the_round(), [order_of(employee_id)])
                assert [(a[0], b[0]) for a, b in combinations(lines, 2) if overlap(a[2], b[2])] == [], pair
                assert all(bottom > 15 and right < order_form.RIGHT + 1 for *_, (_, right, bottom, _) in lines), pair
                assert min(size for _text, size, _ink in lines) > smallest_size, pair


def test_the_departments_name_is_the_heading_in_each_language(lines):
    published_round()
    offer("ta", "te")
    orders_pdf(the_round(), [order_of("ANU1")])
    largest_first = sorted(lines, key=lambda line: -line[1])
    assert [text for text, _size, _ink in largest_first[:3]] == [NAMES["en"], NAMES["ta"], NAMES["te"]]
    assert lines[:3] == largest_first[:3]


def test_a_slip_has_the_departments_name_in_each_language():
    draft = make_draft()
    offer("ta", "te")
    slip = as_user("administrator").post(f"{OFFICE}teachers/{draft.roster.teachers.first().pk}/slip/")
    assert f"{NAMES['en']} {NAMES['ta']} {NAMES['te']}" in page_text(slip)


def test_a_marked_specimen_shows_the_departments_words_before_anything_is_published():
    make_draft()
    admin = as_user("administrator")
    assert "room for 8" in admin.post(OFFICE + "orders/details/", DETAILS | {"copy_to": "Someone\n" * 9}).text
    assert "specimen.pdf" in admin.post(OFFICE + "orders/details/", DETAILS, follow=True).text
    (specimen,) = pdf_pages(admin.get(OFFICE + "orders/specimen.pdf"))
    for expected in (
        "SPECIMEN",
        "It transfers nobody.",
        "Read: Government Order 114 of 2027.",
        "under <Rule 6>:",
        "S. Rao",
        "District Education Officer",
        "1. The Director",
        "2. The Treasury Officer",
    ):
        assert expected in specimen


def test_a_real_order_has_those_words_and_the_next_round_keeps_the_lasting_ones():
    published_round()
    as_user("administrator").post(OFFICE + "orders/details/", DETAILS)
    (paper,) = pdf_pages(as_user("ANU1").get("/rounds/r/me/order.pdf"))
    assert all(text in paper for text in ["Government Order 114", "S. Rao", "2. The Treasury Officer"])
    assert "SPECIMEN" not in paper
    start_next_round("test", the_round(), slug="next", title="Next")
    draft = Round.objects.get(slug="next")
    assert (draft.copy_to, draft.opening_paragraph) == ("The Director\nThe Treasury Officer", "")
