import io
import re

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.models import User
from schools.models import Post, Roster, School, Teacher
from tests.reading.helpers import read, rows_of, xlsx
from tests.site.conftest import as_user, make_draft, teacher
from tests.support import sample
from tests.support.sample import ASHA, HILL
from transfers.models import Round, Upload, UploadFile
from transfers.preparing import roster_import, uploads

PREVIEW = "/office/rounds/r/preview/"
SETTINGS = {
    "title": "Spring",
    "slug": "r",
    "closes_at": "2040-01-01T17:00",
    "time_zone": "Asia/Kolkata",
    "head_teacher": "on",
}


def files(schools=sample.SCHOOLS, teachers=sample.TEACHERS):
    given = {"schools": schools, "teachers": teachers}
    return {
        role: SimpleUploadedFile(f"{role}.csv", data if isinstance(data, bytes) else data.encode())
        for role, data in given.items()
    }


@pytest.fixture
def admin():
    return as_user("administrator")


def confirm(admin):
    return admin.post(PREVIEW, {"shown": Upload.objects.get().pk}, follow=True)


def words(response):
    return " ".join(re.sub("<[^>]*>", " ", response.text).split())


def test_nothing_is_stored_until_the_preview_is_confirmed(admin):
    page = words(admin.post("/office/new/", SETTINGS | files(), follow=True))
    assert "Total surplus 3 Total deficit 7" in page and "Teachers working F: working" in page
    assert not School.objects.exists() and User.objects.count() == 1
    assert "Next: open the round" in confirm(admin).text
    assert (Teacher.objects.count(), User.objects.count(), UploadFile.objects.count()) == (6, 7, 2)
    assert "Next: open the round" in confirm(admin).text and Roster.objects.count() == 1


def test_errors_block_the_import_and_can_be_downloaded(admin):
    bad = sample.SCHOOLS + "".join(f"X{n},=cmd,,,1,-1,,\n" for n in range(30))
    page = admin.post("/office/new/", SETTINGS | files(schools=bad), follow=True).text
    assert "30 errors" in page and "schools.csv, row 9, column F (working)" in page and "Import this roster" not in page
    assert admin.get(PREVIEW + "problems.csv").text.count("is negative") == 30
    assert "cannot be imported" in confirm(admin).text and not School.objects.exists()


def test_the_mapping_step(admin):
    schools = sample.SCHOOLS.replace("working", "On rolls")
    book = xlsx(Old=rows_of(sample.TEACHERS)[:2], New=rows_of(sample.TEACHERS))
    assert "Say which column is which" in admin.post("/office/new/", SETTINGS | files(schools, book), follow=True).text
    form = admin.get(PREVIEW + "columns/").context["form"]
    answers = {field.name: field.initial for field in form}
    assert (answers["schools.working"], answers["teachers.sheet"], answers["schools.sanctioned"]) == ("?", "?", "#5")
    admin.post(PREVIEW + "columns/", answers | {"schools.working": "#6", "teachers.sheet": "New"})
    confirm(admin)
    assert (Teacher.objects.count(), School.objects.get(code=HILL).posts.get().balance) == (6, -3)


def answer(admin, changes):
    form = admin.get(PREVIEW + "columns/").context["form"]
    return words(admin.post(PREVIEW + "columns/", {field.name: field.initial for field in form} | changes, follow=True))


ONE_TEACHER = "employee_id,school_code\nT1,A1\n"


def test_a_sum_is_answered_shown_and_remembered(admin):
    schools = "School Code,Sanctioned,Pakka,Kaccha\nA1,3,2,3\n"
    admin.post("/office/new/", SETTINGS | files(schools, ONE_TEACHER))
    assert "There is no single column" in answer(admin, {"schools.working+": "C+Z"})
    page = answer(admin, {"schools.working+": "C+D"})
    assert "Pakka 2 Kaccha 3 A1: 2 + 3 = 5 working, 3 sanctioned: 2 spare" in page
    assert "2 + 3 = 5 working" in answer(admin, {"schools.fill_down": "no"})
    confirm(admin)
    again = words(
        admin.post("/office/rounds/r/upload/", files(schools.replace(",2,", ",4,"), ONE_TEACHER), follow=True)
    )
    assert "4 + 3 = 7 working" in again and "answers given for an earlier file" in again
    assert "A1: 4 working" in answer(admin, {"schools.working": "#3"})
    other = admin.post("/office/rounds/r/upload/", files(schools.replace("Kaccha", "Naya"), ONE_TEACHER), follow=True)
    assert "Say which column is which" in other.text


def test_a_heading_stays_text_in_a_question(admin):
    admin.post("/office/new/", SETTINGS | files("School Code,Sanctioned,<i>Pakka\nA1,3,2\n", ONE_TEACHER))
    page = admin.get(PREVIEW + "columns/").text
    assert "The headings are" in page and "&lt;i&gt;Pakka" in page and "<i>" not in page


def test_subjects_across_and_a_second_table_can_be_answered(admin):
    schools = "School Code,P,Q,R,S\nA1,1,3,2,1\nSchool Code,Subject,Khali\nB1,Art,4\n"
    admin.post("/office/new/", SETTINGS | files(schools, "employee_id,school_code,subject\nT1,A1,maths\n"))
    changes = {"schools.2.deficit": "#3"}
    for n, (subject, sanctioned, working) in enumerate([("Maths", "B", "C"), ("Hindi", "D", "E")], 1):
        given = {"subject": subject, "sanctioned": sanctioned, "working": working}
        changes |= {f"schools.across{n}.{key}": text for key, text in given.items()}
    assert "Teachers working, hindi E: S" in answer(admin, changes)
    confirm(admin)
    assert dict(Post.objects.values_list("subject", "balance")) == {"maths": 2, "hindi": -1, "art": -4}


def test_a_second_upload_shows_its_changes_and_replaces_the_roster(admin, draft):
    teachers = sample.TEACHERS.replace("91.375", "50").replace("EMP70006", "EMP70007")
    page = words(
        admin.post(
            "/office/rounds/r/upload/", files(sample.SCHOOLS.replace("5,2,29.1", "5,3,29.1"), teachers), follow=True
        )
    )
    assert "Posts: 0 added, 0 removed, 1 changed" in page and "working 2 → 3" in page
    assert "Teachers: 1 added, 1 removed, 1 changed" in page and "points 91.375 → 50" in page
    confirm(admin)
    assert Roster.objects.count() == 1 and teacher(Round.objects.get(), ASHA).points == "50"


def test_only_the_files_that_were_shown_can_be_confirmed(admin, draft):
    admin.post("/office/rounds/r/upload/", files())
    shown = Upload.objects.get().pk
    admin.post("/office/rounds/r/upload/", files(teachers=sample.TEACHERS.replace("91.375", "1")))
    assert "Other files have been uploaded since" in admin.post(PREVIEW, {"shown": shown}).text


def test_an_import_that_breaks_half_way_changes_nothing(admin, draft, monkeypatch):
    admin.post("/office/rounds/r/upload/", files(teachers=sample.TEACHERS.replace("EMP", "NEW")))
    with monkeypatch.context() as patch:
        patch.setattr(roster_import, "queue_mail", lambda *_: 1 / 0)
        assert "The import failed" in confirm(admin).text
    assert Round.objects.get().roster == draft.roster and (Roster.objects.count(), User.objects.count()) == (1, 7)
    confirm(admin)
    assert teacher(Round.objects.get(), "NEW70001")


def test_a_large_upload_waits_for_a_worker(admin, monkeypatch):
    monkeypatch.setattr(uploads, "IN_REQUEST_BYTES", 10)
    page = admin.post("/office/new/", SETTINGS | files(), follow=True).text
    assert "Waiting for a worker" in page and "<progress" in page
    uploads.process_upload(Upload.objects.get().pk)
    assert "Waiting for a worker" in confirm(admin).text
    assert "An import is still running" in admin.post("/office/rounds/r/open/").text


def test_norms_show_their_working_and_follow_the_head_teacher_setting(admin):
    make_draft(
        schools="school_code,working,enrolment_1_5,enrolment_6_8\nA1,14,258,137\n",
        teachers="employee_id,school_code\nT1,A1\n",
    )
    working = "RTE norm: 7 for 258 pupils in classes 1–5 + 4 for 137 pupils in classes 6–8"
    assert f"12 {working} + 1 head teacher 2 spare" in words(admin.get("/office/rounds/r/posts/"))
    admin.post("/office/rounds/r/settings/", SETTINGS | {"head_teacher": ""})
    assert f"11 {working} 3 spare" in words(admin.get("/office/rounds/r/posts/"))


def test_a_blank_file_can_be_filled_in_and_read(admin):
    book, out = openpyxl.load_workbook(io.BytesIO(admin.get("/office/templates/schools.xlsx").content)), io.BytesIO()
    assert book.active.column_dimensions["A"].number_format == "@"
    book.active.append([HILL, "Hill", "", "", "", 2, 5])
    book.save(out)
    assert read(out.getvalue())[0].posts[HILL, ""].balance == -3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"slug": "r"}, "already a round called"),
        ({"slug": "x", "closes_at": "2001-01-01T10:00"}, "must be in the future"),
    ],
)
def test_bad_settings(admin, draft, change, message):
    assert message in admin.post("/office/new/", SETTINGS | change | files()).text and Round.objects.count() == 1
