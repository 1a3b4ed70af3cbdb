"""An id that was mistyped, contacts that are wrong, and slips that are reloaded."""

import re

import pytest
from django.test import Client

from accounts.models import User
from accounts.slips import activate
from tests.site.conftest import as_user, give_passwords, make_draft, make_open, teacher
from tests.site.preparing.test_uploads import PREVIEW, files, words
from tests.support import sample
from tests.support.sample import ASHA, FARIDA
from transfers.models import AuditEntry, Round, Upload

SCHOOLS = "school_code,working,sanctioned\nA1,2,1\n"
WRONG = "employee_id,name,school_code,email\nE1O1,Kamla Rani,A1,kamla@example.org\n"
RIGHT = WRONG.replace("E1O1", "E101")


def upload(teachers, same=()):
    admin = as_user("administrator")
    page = words(admin.post("/office/rounds/r/upload/", files(SCHOOLS, teachers), follow=True))
    admin.post(PREVIEW, {"shown": Upload.objects.get().pk, "same_people": same})
    return page


@pytest.mark.parametrize(("email", "why"), [("kamla@example.org", "email"), ("", "name and school")])
def test_same_person_new_id(email, why):
    earlier = make_open(slug="earlier", schools=SCHOOLS, teachers=WRONG)
    make_draft("r", SCHOOLS, WRONG)
    give_passwords()
    page = upload(RIGHT.replace("kamla@example.org", email), ["e1o1"])
    assert f"Kamla Rani: E1O1 is now E101 (the same {why})" in page
    user = User.objects.get(role="teacher")
    assert (user.username, user.email, user.check_password(sample.PASSWORD)) == ("e101", "kamla@example.org", True)
    assert teacher(earlier, "E1O1").user == teacher(Round.objects.get(slug="r"), "E101").user == user


def test_it_can_be_said_after_the_new_id_has_its_own_account():
    earlier = make_open(slug="earlier", schools=SCHOOLS, teachers=WRONG)
    make_draft("r", SCHOOLS, WRONG)
    assert "Email in use" in upload(RIGHT) and User.objects.get(email="kamla@example.org").username == "e1o1"
    upload(RIGHT, ["e1o1", "administrator@office.example.org"])
    assert User.objects.get(email="kamla@example.org").username == teacher(earlier, "E1O1").user.username == "e101"


def test_an_account_that_no_round_lists_gives_up_its_email():
    make_draft("r", SCHOOLS, WRONG)
    assert "Email in use" not in upload(RIGHT)
    assert User.objects.get(email="kamla@example.org").username == "e101"


def test_the_office_corrects_contacts(draft):
    def correct(role, who, **given):
        address = f"/office/rounds/r/teachers/{teacher(draft, who).pk}/contacts/"
        return as_user(role).post(address, {"reason": "Her letter"} | given)

    assert (
        "administrator can free it" in correct("officer", sample.RAVI, email="asha@example.org", take_email="on").text
    )
    assert f"{ASHA} (Asha Devi) has this email" in correct("administrator", FARIDA, email="Asha@example.org").text
    assert (
        "Another account" in correct("administrator", FARIDA, email="officer@office.example.org", take_email="on").text
    )
    correct("administrator", FARIDA, email="Asha@example.org", mobile="९०००० ११११1", take_email="on")
    farida = teacher(draft, FARIDA)
    assert (farida.user.email, farida.mobile, teacher(draft, ASHA).user.email) == (
        "asha@example.org",
        "90000 11111",
        "",
    )
    logged = AuditEntry.objects.get(action="contacts corrected").detail
    assert "email from none to asha@example.org" in logged and f"taken from {ASHA}: Her letter" in logged


@pytest.mark.parametrize("page", ["slips/", "teachers/{}/slip/"])
def test_reloading_the_slips_leaves_them_working(draft, page):
    admin, address = Client(enforce_csrf_checks=True), "/office/rounds/r/" + page.format(teacher(draft, FARIDA).pk)
    admin.cookies = as_user("administrator").cookies
    form = {"again": "on", "csrfmiddlewaretoken": re.search(r'token" value="(\w+)"', admin.get(address).text)[1]}
    code = re.search(r'class="code">([\w-]+)<', admin.post(address, form).text)[1]
    assert "made already, and still work" in admin.post(address, form).text
    assert activate(FARIDA, code, sample.PASSWORD)
