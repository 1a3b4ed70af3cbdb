"""The office can correct a mistyped employee id or wrong contacts, and can safely reload a page of slips."""

import re

import pytest
from django.test import Client

from accounts.models import User
from accounts.slips import activate
from tests.site.conftest import as_user, give_passwords, make_draft, make_open, teacher
from tests.site.preparing.test_uploads import PREVIEW, files
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FARIDA
from transfers.models import AuditEntry, Round, Upload

SCHOOLS = "school_code,working,sanctioned\nA1,2,1\n"
# The mistyped id has the letter O in place of a zero.
WITH_MISTYPED_ID = "employee_id,name,school_code,email\nE1O1,Kamla Rani,A1,kamla@example.org\n"
WITH_RIGHT_ID = WITH_MISTYPED_ID.replace("E1O1", "E101")


def upload_roster(teachers, same_people=()):
    """Upload and confirm a roster, and return the words of its preview.

    `same_people` are the old usernames that the administrator ticks as "the same person, with a new id".
    """
    admin = as_user("administrator")
    preview = page_text(admin.post("/office/rounds/r/upload/", files(SCHOOLS, teachers), follow=True))
    admin.post(PREVIEW, {"shown": Upload.objects.get().pk, "same_people": same_people})
    return preview


@pytest.mark.parametrize(("email", "matched_by"), [("kamla@example.org", "email"), ("", "name and school")])
def test_a_teacher_keeps_her_account_when_an_upload_corrects_her_id(email, matched_by):
    earlier = make_open(slug="earlier", schools=SCHOOLS, teachers=WITH_MISTYPED_ID)
    make_draft("r", SCHOOLS, WITH_MISTYPED_ID)
    give_passwords()

    preview = upload_roster(WITH_RIGHT_ID.replace("kamla@example.org", email), same_people=["e1o1"])
    assert f"Kamla Rani: E1O1 is now E101 (the same {matched_by})" in preview

    user = User.objects.get(role="teacher")
    assert user.username == "e101"
    assert user.email == "kamla@example.org"
    assert user.check_password(sample.PASSWORD)
    assert teacher(earlier, "E1O1").user == user
    assert teacher(Round.objects.get(slug="r"), "E101").user == user


def test_two_ids_can_be_made_one_person_after_the_new_id_has_its_own_account():
    earlier = make_open(slug="earlier", schools=SCHOOLS, teachers=WITH_MISTYPED_ID)
    make_draft("r", SCHOOLS, WITH_MISTYPED_ID)
    assert "Email in use" in upload_roster(WITH_RIGHT_ID)
    assert User.objects.get(email="kamla@example.org").username == "e1o1"

    upload_roster(WITH_RIGHT_ID, same_people=["e1o1", "administrator@office.example.org"])
    assert User.objects.get(email="kamla@example.org").username == "e101"
    assert teacher(earlier, "E1O1").user.username == "e101"


def test_the_email_of_an_account_that_is_in_no_round_moves_to_the_new_account():
    make_draft("r", SCHOOLS, WITH_MISTYPED_ID)
    assert "Email in use" not in upload_roster(WITH_RIGHT_ID)
    assert User.objects.get(email="kamla@example.org").username == "e101"


def test_only_an_administrator_can_move_an_email_from_one_teacher_to_another(draft):
    def correct_contacts(role, employee_id, **fields):
        address = f"/office/rounds/r/teachers/{teacher(draft, employee_id).pk}/contacts/"
        return as_user(role).post(address, {"reason": "Her letter"} | fields)

    by_an_officer = correct_contacts("officer", sample.RAVI, email="asha@example.org", take_email="on")
    assert "administrator can free it" in by_an_officer.text
    unconfirmed = correct_contacts("administrator", FARIDA, email="Asha@example.org")
    assert f"{ASHA} (Asha Devi) has this email" in unconfirmed.text
    from_staff = correct_contacts("administrator", FARIDA, email="officer@office.example.org", take_email="on")
    assert "Another account" in from_staff.text

    correct_contacts("administrator", FARIDA, email="Asha@example.org", mobile="९०००० ११११1", take_email="on")
    farida = teacher(draft, FARIDA)
    assert farida.user.email == "asha@example.org"
    assert farida.mobile == "90000 11111"
    assert teacher(draft, ASHA).user.email == ""

    logged = AuditEntry.objects.get(action="contacts corrected").detail
    assert "email from none to asha@example.org" in logged
    assert f"taken from {ASHA}: Her letter" in logged


@pytest.mark.parametrize("path", ["slips/", "teachers/{}/slip/"])
def test_reloading_the_slips_leaves_them_working(draft, path):
    address = "/office/rounds/r/" + path.format(teacher(draft, FARIDA).pk)
    admin = Client(enforce_csrf_checks=True)
    admin.cookies = as_user("administrator").cookies
    token = re.search(r'token" value="(\w+)"', admin.get(address).text)[1]
    form = {"again": "on", "csrfmiddlewaretoken": token}

    slips_page = admin.post(address, form)
    code = re.search(r'class="code">([\w-]+)<', slips_page.text)[1]

    reloaded = admin.post(address, form)
    assert "made already, and still work" in reloaded.text
    assert activate(FARIDA, code, sample.PASSWORD)
