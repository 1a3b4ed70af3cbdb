"""A printed transfer order says what a head teacher needs, prints names in every script, and is never out of date."""

import io
import subprocess
from datetime import timedelta

import pypdf
import pytest

from tests.reading.helpers import source
from tests.site.conftest import as_user, make_open, publish, save_choices
from tests.support.chained_sample import published_days_ago
from tests.support.page_text import pdf_pages
from tests.support.services import need
from transfers.common.printing.direction import as_seen
from transfers.common.printing.typesetting import shape
from transfers.joining import district_pdfs
from transfers.joining.holds import set_hold
from transfers.joining.ledger import Step
from transfers.joining.office_entries import record_steps
from transfers.joining.order_pdf import orders_pdf
from transfers.models import Printing
from transfers.preparing.roster_import import check_roster

NAMES = [
    "श्रीमती कृष्णा",
    "শ্রীমতী কৃষ্ণা",
    "ਸ੍ਰੀਮਤੀ ਕ੍ਰਿਸ਼ਨਾ",
    "શ્રીમતી કૃષ્ણા",
    "ଶ୍ରୀମତୀ କୃଷ୍ଣା",
    "திருமதி கோமதி",
    "శ్రీమతి కృష్ణ",
    "ಶ್ರೀಮತಿ ಕೃಷ್ಣಾ",
    "ശ്രീമതി കൃഷ്ണ",
    "Ṛṣi Kṛṣṇa",
    "عبداللہ",
]
SCHOOLS = "school_code,district,working,sanctioned\nA,North,99,1\nB,North,0,99\n"


def publish_moves(names):
    """Publish a round in which teachers with these names all move from school A to school B, and return it."""
    teachers = "employee_id,name,school_code\n" + "".join(f"T{n:02},{name},A\n" for n, name in enumerate(names))
    choices = {f"T{n:02}": "B" for n in range(len(names))}
    return publish(save_choices(make_open(schools=SCHOOLS, teachers=teachers), choices))


def glyph_numbers(run):
    """Return the font's number for each glyph of a shaped run, from left to right."""
    return [number for number, _x, _y in run.glyphs]


def test_a_name_in_any_script_can_be_copied_out_of_the_pdf_unchanged():
    round = publish_moves(NAMES)
    pdf = orders_pdf(round, round.moves.all())
    pdftotext = need("Poppler", "pdftotext")
    read_by_poppler = subprocess.run([pdftotext, "-", "-"], input=pdf, capture_output=True).stdout.decode()
    read_by_pypdf = " ".join(pdf_pages(as_user("officer").get("/office/rounds/r/orders.pdf?district=North")))
    assert [name for name in NAMES if name not in read_by_poppler] == []
    assert [name for name in NAMES if name not in read_by_pypdf] == []


@pytest.mark.parametrize("name", NAMES)
def test_no_letter_of_a_name_prints_as_an_empty_box(name):
    missing_glyph = 0  # Every font has the box at this number.
    for word in name.split():
        for run in shape(word):
            assert missing_glyph not in glyph_numbers(run)


def test_letters_join_and_change_places_as_their_script_requires():
    [conjunct] = shape("क्ष")
    assert len(conjunct.glyphs) == 1

    # In Hindi and in Tamil, these vowel signs are typed after their consonant but begin before it.
    [_bracket, syllable] = shape("(कि")
    [consonant] = shape("क")
    assert glyph_numbers(syllable)[1] == glyph_numbers(consonant)[0]
    [tamil_syllable] = shape("கொ")
    [tamil_consonant] = shape("க")
    assert glyph_numbers(tamil_syllable)[1] == glyph_numbers(tamil_consonant)[0]


@pytest.mark.parametrize(
    ("line", "from_the_left"),
    [
        ("اسکول ۱۲", ["۱۲", "اسکول"]),
        ("اسکول نمبر 12 گنج", ["گنج", "12", "نمبر", "اسکول"]),
        ("اسکول (گنج) (0601), Hisar", ["Hisar", ",(0601)", "(", "گنج", ")", "اسکول"]),
        ("Govt اسکول (گنج)", ["Govt", "(", "گنج", ")", "اسکول"]),
        ("مُحمّد۲ [(a)]", ["[(a)]", "۲", "مُحمّد"]),
        ("कृष्णा (A<B)", ["कृष्णा", "(A<B)"]),
    ],
)
def test_urdu_runs_from_the_right_and_numbers_from_the_left(line, from_the_left):
    assert [piece for piece in as_seen(line, line) if piece != " "] == from_the_left


def test_urdu_digits_are_not_reversed():
    digits = "۱۲"
    [together] = shape(digits)
    one_by_one = []
    for digit in digits:
        [alone] = shape(digit)
        one_by_one.extend(glyph_numbers(alone))
    assert glyph_numbers(together) == one_by_one


def test_the_import_warns_of_a_name_that_cannot_print():
    names = ["ᱥᱟᱱᱛᱟᱲᱤ", *NAMES]  # The first is in Ol Chiki, a script for which no font is shipped.
    teachers = "employee_id,name,school_code\n" + "".join(f"T{n},{name},A\n" for n, name in enumerate(names))
    _records, report = check_roster(source("schools", SCHOOLS), source("teachers", teachers), head_teacher=True)
    warnings = [problem for problem in report.problems if problem.kind == "Name that cannot print"]
    assert [(warning.file, warning.row) for warning in warnings] == [("teachers.csv", 2)]


def test_a_transfer_order_gives_the_offices_details_the_dates_and_when_to_relieve_the_teacher():
    round = published_days_ago(0)
    details = {"issuing_office": "DEEO, Hisar", "reference": "Estt/114", "signatory": "S. Rao", "join_days": 10}
    assert "cannot print" in as_user("administrator").post("/office/rounds/r/orders/details/", {"signatory": "ᱥ"}).text
    as_user("administrator").post("/office/rounds/r/orders/details/", details)

    anu, bina, pia = (pdf_pages(as_user(who).get("/rounds/r/me/order.pdf"))[0] for who in ("ANU1", "BINA1", "PIA1"))
    days = [f"{day.day} {day:%B %Y}" for day in (round.day_of(), round.day_of() + timedelta(days=10))]
    assert all(text in anu for text in ["DEEO, Hisar", "Estt/114", "S. Rao", "Relieved on", "Joined on", *days])
    assert "Not to be relieved" not in anu
    assert "Not to be relieved" in bina
    assert "10 days after a replacement" in bina
    assert "only together" in pia


def test_a_large_pdf_is_printed_by_a_worker_and_can_come_in_parts(monkeypatch):
    publish_moves([f"Teacher {n}" for n in range(45)])
    officer = as_user("officer")
    address = "/office/rounds/r/orders.pdf?district=North"
    assert "Waiting for a worker" in officer.get(address, follow=True).text
    district_pdfs.print_orders(Printing.objects.get().pk)
    assert len(pypdf.PdfReader(io.BytesIO(officer.get(address).content)).pages) == 45

    monkeypatch.setattr(district_pdfs, "PER_PART", 43)
    as_user("administrator").post("/office/rounds/r/orders/details/", {"reference": "Estt/9"})
    waiting = officer.get(f"{address}&part=2").url
    district_pdfs.print_orders(Printing.objects.latest("pk").pk)
    assert "The PDF is ready" in officer.get(waiting).text
    pages = pdf_pages(officer.get(f"{waiting}?file=1"))
    assert len(pages) == 2
    assert "T44" in pages[-1]
    assert "Estt/9" in pages[-1]


@pytest.mark.parametrize(
    ("change", "pages", "notice"),
    [("lapsed", 44, ""), ("stayed", 45, "is stayed"), ("annulled", 45, "annulled"), ("relieved", 45, "")],
)
def test_a_pdf_that_was_ready_is_not_served_once_its_orders_have_changed(change, pages, notice):
    round = publish_moves([f"Teacher {n}" for n in range(45)])
    officer = as_user("officer")
    ready = officer.get("/office/rounds/r/orders.pdf?district=North").url
    district_pdfs.print_orders(Printing.objects.get().pk)

    if change == "annulled":
        set_hold("test", round, change, "Quashed")
    else:
        record_steps("test", round, [Step(round.moves.get(serial=1).pk, change, round.day_of(), "Writ")])

    if change != "relieved":  # A transfer order does not show a relieving, so that PDF is still good.
        assert "printed afresh" in officer.get(f"{ready}?file=1", follow=True).text
        district_pdfs.print_orders(Printing.objects.latest("pk").pk)
    printed = pdf_pages(officer.get(f"{ready}?file=1", follow=True))
    assert len(printed) == pages
    assert notice in printed[0]
