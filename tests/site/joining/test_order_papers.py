"""The order as a paper."""

import io
import subprocess
from datetime import timedelta

import pypdf
import pytest

from tests.reading.helpers import source
from tests.site.conftest import answer, as_user, make_open, publish
from tests.site.results.test_published import pages_of
from tests.support.chained_sample import published_days_ago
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

NAMES = """श्रीमती कृष्णा|শ্রীমতী কৃষ্ণা|ਸ੍ਰੀਮਤੀ ਕ੍ਰਿਸ਼ਨਾ|શ્રીમતી કૃષ્ણા|ଶ୍ରୀମତୀ କୃଷ୍ଣା|திருமதி கோமதி|శ్రీమతి కృష్ణ|ಶ್ರೀಮತಿ ಕೃಷ್ಣಾ
ശ്രീമതി കൃഷ്ണ|Ṛṣi Kṛṣṇa|عبداللہ""".replace("\n", "|").split("|")
SCHOOLS = "school_code,district,working,sanctioned\nA,North,99,1\nB,North,0,99\n"


def moving(names):
    teachers = "employee_id,name,school_code\n" + "".join(f"T{n:02},{name},A\n" for n, name in enumerate(names))
    return publish(answer(make_open(schools=SCHOOLS, teachers=teachers), {f"T{n:02}": "B" for n in range(len(names))}))


def test_every_script_copies_out_as_it_went_in():
    round = moving(NAMES)
    pdf = orders_pdf(round, round.moves.all())
    poppler = subprocess.run([need("Poppler", "pdftotext"), "-", "-"], input=pdf, capture_output=True).stdout.decode()
    pypdf = " ".join(pages_of(as_user("officer").get("/office/rounds/r/orders.pdf?district=North")))
    assert [name for name in NAMES if name not in poppler or name not in pypdf] == []


@pytest.mark.parametrize("name", NAMES)
def test_no_letter_is_a_box(name):
    assert all(glyph for word in name.split() for run in shape(word) for glyph, _, _ in run.glyphs)


def test_letters_join_and_change_places():
    [conjunct], [_, syllable], [alone] = shape("क्ष"), shape("(कि"), shape("क")
    assert len(conjunct.glyphs) == 1 and syllable.glyphs[1][0] == alone.glyphs[0][0]
    assert shape("கொ")[0].glyphs[1][0] == shape("க")[0].glyphs[0][0]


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


def test_urdu_digits_keep_their_order():
    assert [glyph for glyph, *_ in shape("۱۲")[0].glyphs] == [shape(digit)[0].glyphs[0][0] for digit in "۱۲"]


def test_the_import_warns_of_a_name_that_cannot_print():
    teachers = "employee_id,name,school_code\n" + "".join(f"T{n},{x},A\n" for n, x in enumerate(["ᱥᱟᱱᱛᱟᱲᱤ", *NAMES]))
    report = check_roster(source("schools", SCHOOLS), source("teachers", teachers), True)[1]
    assert [(p.file, p.row) for p in report.problems if p.kind == "Name that cannot print"] == [("teachers.csv", 2)]


def test_what_a_head_teacher_needs():
    round = published_days_ago(0)
    details = {"issuing_office": "DEEO, Hisar", "reference": "Estt/114", "signatory": "S. Rao", "join_days": 10}
    assert "cannot print" in as_user("administrator").post("/office/rounds/r/orders/details/", {"signatory": "ᱥ"}).text
    as_user("administrator").post("/office/rounds/r/orders/details/", details)
    anu, bina, pia = (pages_of(as_user(who).get("/rounds/r/me/order.pdf"))[0] for who in ("ANU1", "BINA1", "PIA1"))
    days = [f"{day.day} {day:%B %Y}" for day in (round.day_of(), round.day_of() + timedelta(days=10))]
    assert all(words in anu for words in ["DEEO, Hisar", "Estt/114", "S. Rao", "Relieved on", "Joined on", *days])
    assert "Not to be relieved" not in anu and "Not to be relieved" in bina and "10 days after a replacement" in bina
    assert "only together" in pia


def test_a_large_pdf_is_left_to_a_worker(monkeypatch):
    moving([f"Teacher {n}" for n in range(45)])
    officer, address = as_user("officer"), "/office/rounds/r/orders.pdf?district=North"
    assert "Waiting for a worker" in officer.get(address, follow=True).text
    district_pdfs.print_orders(Printing.objects.get().pk)
    assert len(pypdf.PdfReader(io.BytesIO(officer.get(address).content)).pages) == 45

    monkeypatch.setattr(district_pdfs, "PER_PART", 43)
    as_user("administrator").post("/office/rounds/r/orders/details/", {"reference": "Estt/9"})
    waiting = officer.get(f"{address}&part=2").url
    district_pdfs.print_orders(Printing.objects.latest("pk").pk)
    assert "The PDF is ready" in officer.get(waiting).text
    pages = pages_of(officer.get(f"{waiting}?file=1"))
    assert len(pages) == 2 and "T44" in pages[-1] and "Estt/9" in pages[-1]


@pytest.mark.parametrize(
    ("change", "pages", "notice"),
    [("lapsed", 44, ""), ("stayed", 45, "is stayed"), ("annulled", 45, "annulled"), ("relieved", 45, "")],
)
def test_a_pdf_that_was_ready_is_not_served_once_its_orders_have_changed(change, pages, notice):
    round, officer = moving([f"Teacher {n}" for n in range(45)]), as_user("officer")
    ready = officer.get("/office/rounds/r/orders.pdf?district=North").url
    district_pdfs.print_orders(Printing.objects.get().pk)
    if change == "annulled":
        set_hold("test", round, change, "Quashed")
    else:
        record_steps("test", round, [Step(round.moves.get(serial=1).pk, change, round.day_of(), "Writ")])
    if change != "relieved":  # which its page does not show
        assert "printed afresh" in officer.get(f"{ready}?file=1", follow=True).text
        district_pdfs.print_orders(Printing.objects.latest("pk").pk)
    printed = pages_of(officer.get(f"{ready}?file=1", follow=True))
    assert len(printed) == pages and notice in printed[0]
