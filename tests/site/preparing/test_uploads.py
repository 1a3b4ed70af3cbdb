"""The office uploads a roster, answers the reader's questions, and confirms the preview to import it."""

import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.models import User
from schools.models import Post, Roster, School, Teacher
from tests.reading.helpers import read, rows_of, xlsx
from tests.site.conftest import as_user, make_draft, teacher
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, HILL
from transfers.models import Round, Upload, UploadFile
from transfers.preparing import roster_import, uploads

PREVIEW = "/office/rounds/r/preview/"
UPLOAD = "/office/rounds/r/upload/"
SETTINGS = {
    "title": "Spring",
    "slug": "r",
    "closes_at": "2040-01-01T17:00",
    "time_zone": "Asia/Kolkata",
    "head_teacher": "on",
}
ONE_TEACHER = "employee_id,school_code\nT1,A1\n"


def files(schools=sample.SCHOOLS, teachers=sample.TEACHERS):
    """Return the two file fields of an upload form. Each file is given as text or as bytes."""
    contents = {"schools": schools, "teachers": teachers}
    return {
        role: SimpleUploadedFile(f"{role}.csv", content if isinstance(content, bytes) else content.encode())
        for role, content in contents.items()
    }


@pytest.fixture
def admin():
    return as_user("administrator")


def confirm(admin):
    """Confirm the preview of the only upload, and return the page that follows."""
    return admin.post(PREVIEW, {"shown": Upload.objects.get().pk}, follow=True)


def answer_questions(admin, changes):
    """Send the form about the files' columns with these changes, and return the words of the page that follows."""
    form = admin.get(PREVIEW + "columns/").context["form"]
    answers = {field.name: field.initial for field in form} | changes
    return page_text(admin.post(PREVIEW + "columns/", answers, follow=True))


def test_nothing_is_imported_until_the_preview_is_confirmed(admin):
    page = page_text(admin.post("/office/new/", SETTINGS | files(), follow=True))
    assert "Surplus teachers 3 Vacancies 7" in page
    assert "Teachers working F (working)" in page
    assert not School.objects.exists()
    assert User.objects.count() == 1

    assert "Next: open the round" in confirm(admin).text
    assert Teacher.objects.count() == 6
    assert User.objects.count() == 7
    assert not UploadFile.objects.exists()

    # Confirming a second time imports nothing more.
    assert "Next: open the round" in confirm(admin).text
    assert Roster.objects.count() == 1


def test_errors_block_the_import_and_can_be_downloaded(admin):
    bad_schools = sample.SCHOOLS + "".join(f"X{n},=cmd,,,1,-1,,\n" for n in range(30))
    page = admin.post("/office/new/", SETTINGS | files(schools=bad_schools), follow=True).text
    assert "30 rows cannot be read" in page
    assert "schools.csv, row 9" in page
    assert "Column F (working): &quot;-1&quot; is negative" in page
    assert "Import this roster" not in page
    assert admin.get(PREVIEW + "problems.csv").text.count("is negative") == 30

    assert "cannot be imported" in confirm(admin).text
    assert not School.objects.exists()


def test_the_clerk_is_asked_about_an_unknown_heading_and_which_sheet_to_read(admin):
    schools = sample.SCHOOLS.replace("working", "On rolls")
    book = xlsx(Old=rows_of(sample.TEACHERS)[:2], New=rows_of(sample.TEACHERS))
    assert "2 questions need your" in admin.post("/office/new/", SETTINGS | files(schools, book), follow=True).text
    form = admin.get(PREVIEW + "columns/").context["form"]
    answers = {field.name: field.initial for field in form}
    assert answers["schools.working"] == "?"
    assert answers["teachers.sheet"] == "?"
    assert answers["schools.sanctioned"] == "#5"

    admin.post(PREVIEW + "columns/", answers | {"schools.working": "#6", "teachers.sheet": "New"})
    confirm(admin)
    assert Teacher.objects.count() == 6
    assert School.objects.get(code=HILL).posts.get().balance == -3


def test_a_sum_of_columns_is_shown_in_the_preview_and_remembered_for_the_next_upload(admin):
    schools = "School Code,Sanctioned,Pakka,Kaccha\nA1,3,2,3\n"
    admin.post("/office/new/", SETTINGS | files(schools, ONE_TEACHER))
    assert "There is no single column" in answer_questions(admin, {"schools.working+": "C+Z"})
    page = answer_questions(admin, {"schools.working+": "C+D"})
    assert "School A1 has 2 + 3 = 5 teachers and 3 sanctioned posts, so it has 2 surplus" in page
    assert "2 + 3 = 5 teachers" in answer_questions(admin, {"schools.fill_down": "no"})
    confirm(admin)

    # A file with the same headings gets the same sum, which the clerk can still change.
    same_headings = files(schools.replace(",2,", ",4,"), ONE_TEACHER)
    page = page_text(admin.post(UPLOAD, same_headings, follow=True))
    assert "4 + 3 = 7 teachers" in page
    assert "answers given for an earlier file" in page
    assert "School A1 has 4 teachers" in answer_questions(admin, {"schools.working": "#3"})

    other_headings = files(schools.replace("Kaccha", "Naya"), ONE_TEACHER)
    assert "This needs your answer" in admin.post(UPLOAD, other_headings, follow=True).text


def test_html_in_a_heading_is_escaped_in_a_question(admin):
    admin.post("/office/new/", SETTINGS | files("School Code,Sanctioned,<i>Pakka\nA1,3,2\n", ONE_TEACHER))
    page = admin.get(PREVIEW + "columns/").text
    assert "Which column gives it?" in page
    assert "&lt;i&gt;Pakka" in page
    assert "<i>" not in page


def test_the_clerk_can_give_the_columns_of_each_subject_and_of_a_second_table(admin):
    schools = "School Code,P,Q,R,S\nA1,1,3,2,1\nSchool Code,Subject,Khali\nB1,Art,4\n"
    admin.post("/office/new/", SETTINGS | files(schools, "employee_id,school_code,subject\nT1,A1,maths\n"))
    changes = {
        "schools.2.deficit": "#3",
        "schools.across1.subject": "Maths",
        "schools.across1.sanctioned": "B",
        "schools.across1.working": "C",
        "schools.across2.subject": "Hindi",
        "schools.across2.sanctioned": "D",
        "schools.across2.working": "E",
    }
    assert "Teachers working, hindi E (S)" in answer_questions(admin, changes)
    confirm(admin)
    assert dict(Post.objects.values_list("subject", "balance")) == {"maths": 2, "hindi": -1, "art": -4}


def test_a_second_upload_shows_its_changes_and_replaces_the_roster(admin, draft):
    schools = sample.SCHOOLS.replace("5,2,29.1", "5,3,29.1")
    teachers = sample.TEACHERS.replace("91.375", "50").replace("EMP70006", "EMP70007")
    page = page_text(admin.post(UPLOAD, files(schools, teachers), follow=True))
    assert "Schools: Teachers working: 2 → 3" in page
    assert "Teachers removed 1 0 Teachers added 1 0" in page
    assert "Teachers: Points: 91.375 → 50" in page

    confirm(admin)
    assert Roster.objects.count() == 1
    assert teacher(Round.objects.get(), ASHA).points == "50"


def test_only_the_files_that_were_shown_can_be_confirmed(admin, draft):
    admin.post(UPLOAD, files())
    shown = Upload.objects.get().pk
    admin.post(UPLOAD, files(teachers=sample.TEACHERS.replace("91.375", "1")))
    assert "Other files have been uploaded since" in admin.post(PREVIEW, {"shown": shown}).text


def test_an_import_that_breaks_half_way_changes_nothing_and_can_be_tried_again(admin, draft, monkeypatch):
    def fail(*args, **kwargs):
        raise ZeroDivisionError

    admin.post(UPLOAD, files(teachers=sample.TEACHERS.replace("EMP", "NEW")))
    with monkeypatch.context() as patch:
        patch.setattr(roster_import, "queue_mail", fail)
        assert "The import failed" in confirm(admin).text
    assert Round.objects.get().roster == draft.roster
    assert Roster.objects.count() == 1
    assert User.objects.count() == 7

    confirm(admin)
    assert teacher(Round.objects.get(), "NEW70001")


def test_a_large_upload_waits_for_a_worker(admin, monkeypatch):
    monkeypatch.setattr(uploads, "IN_REQUEST_BYTES", 10)
    page = admin.post("/office/new/", SETTINGS | files(), follow=True).text
    assert "Waiting for a worker" in page
    assert "<progress" in page

    # A worker checks the files. The import then waits for a worker too.
    uploads.process_upload(Upload.objects.get().pk)
    assert "Waiting for a worker" in confirm(admin).text
    assert "An import is still running" in admin.post("/office/rounds/r/open/").text


def test_a_norm_shows_its_arithmetic_and_follows_the_head_teacher_option(admin):
    make_draft(schools="school_code,working,enrolment_1_5,enrolment_6_8\nA1,14,258,137\n", teachers=ONE_TEACHER)
    arithmetic = "RTE norm: 7 for 258 pupils in classes 1–5 + 4 for 137 pupils in classes 6–8"
    assert f"12 {arithmetic} + 1 head teacher 2 spare" in page_text(admin.get("/office/rounds/r/posts/"))
    admin.post("/office/rounds/r/settings/", SETTINGS | {"head_teacher": ""})
    assert f"11 {arithmetic} 3 spare" in page_text(admin.get("/office/rounds/r/posts/"))


def test_a_blank_schools_file_can_be_filled_in_and_read(admin):
    blank = admin.get("/office/templates/schools.xlsx").content
    book = openpyxl.load_workbook(io.BytesIO(blank))
    assert book.active.column_dimensions["A"].number_format == "@"

    book.active.append([HILL, "Hill", "", "", "", 2, 5])
    filled_in = io.BytesIO()
    book.save(filled_in)
    records, _ = read(filled_in.getvalue())
    assert records.posts[HILL, ""].balance == -3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"slug": "r"}, "already a round called"),
        ({"slug": "x", "closes_at": "2001-01-01T10:00"}, "must be in the future"),
    ],
)
def test_a_new_round_with_a_taken_slug_or_a_past_deadline_is_refused(admin, draft, change, message):
    assert message in admin.post("/office/new/", SETTINGS | change | files()).text
    assert Round.objects.count() == 1
