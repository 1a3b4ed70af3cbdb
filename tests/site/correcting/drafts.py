"""Makes the sample draft with rules, and does on its pages what a clerk, an officer and a teacher would."""

import csv
import io

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from accounts.models import User
from tests.reading.helpers import source
from tests.site.conftest import as_user, staff, teacher
from tests.site.tabs import Tab
from tests.support import ruled_sample, sample
from tests.support.page_text import page_text
from transfers.models import Claim, Correction, Round
from transfers.people import contacts
from transfers.preparing import objections, roster_import
from transfers.preparing.claims import verifying
from transfers.preparing.corrections import correcting
from transfers.preparing.rules.assessments import assessment_of

OFFICE = "/office/rounds/r/"
MY_PAGE = "/rounds/r/me/"
RULES = ruled_sample.RULES
SCHOOLS = ruled_sample.SCHOOLS
JOINED = "teacher:joinedschool"
MEENAS_DATE = "01.06.2020"  # as the teachers file has it
ASKED = {"disability": "Medical board’s certificate", "spouse": "Letter from the spouse’s employer"}


def _with_mobiles(teachers):
    header, *rows = teachers.splitlines()
    lines = [f"{header},Mobile", *(f"{row},900007000{number}" for number, row in enumerate(rows, 1))]
    return "\n".join(lines) + "\n"


TEACHERS = _with_mobiles(ruled_sample.TEACHERS)


def without(text, word):
    """Return a file's text without the rows that have this word."""
    return "".join(line for line in text.splitlines(keepends=True) if word not in line)


def records_of(schools=SCHOOLS, teachers=TEACHERS, rules=RULES):
    records, report = roster_import.check_roster(
        source("schools", schools), source("teachers", teachers), True, rules=source("rules", rules)
    )
    assert report.error_count == 0, report.problems
    return records


def ruled_draft(slug="r", **texts):
    return roster_import.create_with_roster("test", records_of(**texts), slug=slug, title="Spring round", seed="2026")


def the_round():
    return Round.objects.get(slug="r")


def record_of(employee_id):
    return teacher(the_round(), employee_id)


def points_of(employee_id):
    return assessment_of(record_of(employee_id)).points


def post_at(code):
    return the_round().roster.posts.get(school__code=code)


def correct(employee_id, values, move_counts=False):
    """Correct a teacher as the administrator, and return the first correction."""
    actor = staff("administrator")
    return correcting.correct_teacher(actor, the_round(), record_of(employee_id), values, "Seen", move_counts)[0]


def correct_school(code, values):
    return correcting.correct_post(staff("administrator"), the_round(), post_at(code), values, "Counted")[0]


def correct_mobile(employee_id, mobile, **options):
    record = record_of(employee_id)
    contacts.correct_contacts(
        staff("administrator"), the_round(), record, record.user.email, mobile, "Asked", **options
    )


def mobile_of(employee_id):
    return User.objects.get(username=employee_id.lower()).mobile


def accepted_objection(employee_id, fact, **typed):
    """Raise an objection, have the administrator accept it on its page with these boxes changed, and return it."""
    objection = objections.raise_objection(the_round(), record_of(employee_id), "It is wrong", fact)
    tab = Tab(as_user("administrator"), f"{OFFICE}objections/{objection.pk}/")
    if "is confirmed as right" in page_text(tab.save(accept="yes", reason="Service book seen", **typed)):
        tab.save()
    assert "The decision is recorded" in page_text(tab.page)
    return objection


def upload(schools=SCHOOLS, teachers=TEACHERS, **more):
    """Upload files as the administrator, and return the tab that shows their preview."""
    admin = as_user("administrator")
    texts = {"schools": schools, "teachers": teachers} | more
    admin.post(f"{OFFICE}upload/", {role: SimpleUploadedFile(role, text.encode()) for role, text in texts.items()})
    return Tab(admin, f"{OFFICE}preview/")


def import_from(tab, stands=None, **typed):
    """Give the answer `stands` to each question about a correction, and press Import. Fail if nothing is imported."""
    roster_before = the_round().roster_id
    answers = {box.name: stands for box in tab.page.context["form"].question_boxes() if stands}
    page = page_text(tab.save(**answers, **typed))
    assert the_round().roster_id != roster_before, page


def take_back(correction, who="administrator", **typed):
    """Take a correction back on its page, and return the words of the page that follows."""
    tab = Tab(as_user(who), f"{OFFICE}corrections/{correction.pk}/take-back/")
    assert "What this would change" in page_text(tab.save(reason="It was a mistake", **typed))
    return page_text(tab.save())


def states():
    return list(Correction.objects.values_list("state", flat=True))


def page_of(employee_id):
    return page_text(as_user(employee_id).get(MY_PAGE))


def rows_of(response):
    """Return the rows of a downloaded CSV file, each as a dictionary."""
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def draft_with_claims(**texts):
    """Return the draft in which Ravi claims a disability, and Asha and Farida each a spouse in service."""
    verifying.ask_for_certificates("test", ruled_draft(**texts), ASKED)
    return the_round()


def claim_of(employee_id):
    return Claim.objects.filter(user__username=employee_id.lower()).last()


def picture(shade=200, **options):
    """Return a small JPEG. Each shade gives another file."""
    file = io.BytesIO()
    Image.new("RGB", (60, 80), (shade, shade, shade)).save(file, "JPEG", **options)
    return file.getvalue()


def attach(employee_id=sample.RAVI, *contents):
    """Have a teacher give her claim's certificate a number and these files. Return the tab on its page."""
    tab = Tab(as_user(employee_id), f"{MY_PAGE}claims/{claim_of(employee_id).pk}/certificate/")
    tab.save(number="UDID/123")
    for content in contents:
        tab.save(file=SimpleUploadedFile("photo.jpg", content))
    return tab
