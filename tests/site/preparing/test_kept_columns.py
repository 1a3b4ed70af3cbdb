"""A draft's files are read once. Its rules, look-ups and previews then work from the columns that it keeps."""

import io
import zipfile
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from accounts.models import User
from schools.reading.records.roster import read_roster
from schools.reading.report import Report
from schools.storage import load_records
from tests.reading.helpers import rows_of, source, xlsx
from tests.site.conftest import as_user, make_draft, publish, staff, teacher
from tests.site.tabs import Tab
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.ruled_sample import RULES, SCHOOLS, TEACHERS
from tests.support.sample import ASHA, MEENA, RAVI
from transfers.common.guards import Refused
from transfers.joining.next_round import start_next_round
from transfers.models import AuditEntry, KeptColumns, Mail, Round, Upload, UploadFile
from transfers.preparing import (
    drafts,
    emptiest_first,
    kept_columns,
    kept_files,
    opening,
    packed_columns,
    points_look_up,
    roster_import,
    uploads,
    who_may_apply,
)
from transfers.preparing.column_summaries import column_summaries_of
from transfers.preparing.rules import roster as ruled_roster
from transfers.preparing.unconfirmed_uploads import discard_upload, unimported_upload

SPOUSE = '[[points]]\nname = "Spouse"\nwhen = { spouse = "yes" }\neach = 10\n'
MARRIED = SPOUSE.replace("spouse =", "married =")
SERVICE = 'as_of = 2027-05-31\n[[points]]\nname = "Service"\nper = "month"\nsince = "joined_school"\neach = 1\n'


def the_round(slug="r"):
    return Round.objects.get(slug=slug)


def give_rules(text, slug="r"):
    """Store these rules as a change that waits, and return its upload as it then is."""
    uploads.receive_files(the_round(slug), source("rules", text))
    return unimported_upload(the_round(slug))


def confirm(slug="r"):
    """Confirm the upload that the draft's page would show, and return the round as it then is."""
    round = the_round(slug)
    uploads.confirm_upload(staff("administrator"), round, unimported_upload(round).pk)
    return the_round(slug)


def answer(role, key, value):
    upload = unimported_upload(the_round())
    answers = uploads.answers_of(upload)
    answers[role]["columns"][key] = value
    uploads.answer_questions(upload, answers)
    return unimported_upload(the_round())


def points_of(search, slug="r"):
    found = points_look_up.look_up_points(the_round(slug), search)
    return {record.employee_id: assessment.points for record, assessment in found}


def errors_in(upload):
    problems = (problem for group in upload.preview["groups"] for problem in group["first"])
    return [problem for problem in problems if problem["level"] == "error"]


def forbid_reading_files(monkeypatch):
    def fail(*args, **kwargs):
        raise AssertionError("The files were read again.")

    monkeypatch.setattr(kept_columns, "read_roster_with_rules", fail)


@pytest.fixture
def draft():
    """Make a draft with no rules, whose files have columns for the sample rules."""
    return make_draft(schools=SCHOOLS, teachers=TEACHERS)


def test_files_are_read_once_from_the_upload_to_the_opening(monkeypatch):
    round = drafts.create_draft("test", slug="r", title="R")
    uploads.receive_files(round, source("schools", SCHOOLS), source("teachers", TEACHERS))
    expected, _ = roster_import.check_roster(
        source("schools", SCHOOLS), source("teachers", TEACHERS), True, rules=source("rules", RULES)
    )
    forbid_reading_files(monkeypatch)

    confirm()
    assert not UploadFile.objects.exists()
    assert column_summaries_of(the_round())["teachers"]["gender"].values == [("female", 4), ("male", 2)]
    give_rules(RULES)
    assert points_of("asha") == {ASHA: "13.558"}
    stored = load_records(confirm().roster)
    assert points_of(ASHA) == {ASHA: "13.558"}
    for kind in ("teachers", "posts"):
        from_files = {key: record.facts for key, record in getattr(expected, kind).items()}
        assert {key: record.facts for key, record in getattr(stored, kind).items()} == from_files

    opening.open_round("test", the_round())
    assert not KeptColumns.objects.exists()
    assert not Upload.objects.exists()
    assert "999911112222" not in str(opening.frozen_roster(the_round()))


def test_confirming_rules_keeps_the_roster_and_its_accounts_and_updates_all_that_rests_on_the_rules(draft):
    everyone = who_may_apply.EVERY_TEACHER
    assert who_may_apply.teachers_let_in(the_round(), everyone) == 6
    teacher_keys = set(draft.roster.teachers.values_list("pk", flat=True))
    invitations = Mail.objects.filter(kind=Mail.Kind.INVITATION).count()
    User.objects.filter(username=ASHA.lower()).update(email="corrected@example.org")
    digest_before = opening.draft_digest(the_round())

    tenure = '[[due]]\nname = "Long stay"\nwhen = { joined_school = { years_at_least = 15 } }\n'
    give_rules(f'{RULES}{tenure}[redeploy]\npick = ["joined_school"]\n')
    round = confirm()
    assert set(round.roster.teachers.values_list("pk", flat=True)) == teacher_keys
    assert Mail.objects.filter(kind=Mail.Kind.INVITATION).count() == invitations
    assert User.objects.get(username=ASHA.lower()).email == "corrected@example.org"
    assert [row.user.username for row in round.due_teachers.all()] == [sample.GOPAL.lower()]
    assert round.namings.count() == 2
    assert who_may_apply.teachers_let_in(round, everyone) == 5
    assert opening.draft_digest(round) != digest_before
    assert "SHA-256" in AuditEntry.objects.get(action="rules changed").detail

    give_rules("")
    round = confirm()
    assert not round.due_teachers.exists()
    assert not round.namings.exists()
    assert teacher(round, ASHA).facts == {}


def test_a_look_up_under_waiting_rules_needs_no_worker(draft, monkeypatch):
    monkeypatch.setattr(uploads, "IN_REQUEST_BYTES", 0)
    assert give_rules(SPOUSE).is_pending
    assert points_of("asha") == {ASHA: "10"}
    assert points_of("nobody") == {}
    give_rules(MARRIED)
    with pytest.raises(Refused, match="errors"):
        points_of("asha")


def test_rules_can_be_tried_before_the_first_import():
    round = drafts.create_draft("test", slug="r", title="R")
    uploads.receive_files(round, source("schools", SCHOOLS), source("teachers", TEACHERS))
    assert "spouse" in column_summaries_of(round)["teachers"]
    give_rules(SPOUSE)
    assert points_of("asha") == {ASHA: "10"}
    assert confirm().roster.rules == SPOUSE


def test_columns_are_found_under_each_header_and_errors_name_their_cell(monkeypatch):
    monkeypatch.setattr(packed_columns, "ROWS_IN_A_CHUNK", 2)
    east = [["employee_id", "school_code", "Rating"], *([f"E{n}", sample.TOWN, n + 0.125] for n in range(5))]
    west = [["Rating", "school_code", "employee_id"], [7, sample.HILL, "W1"], ["high", sample.HILL, "W2"]]
    teachers = source("teachers", xlsx(East=east, West=west), sheet="East", more_sheets=["West"])
    records, _ = roster_import.check_roster(source("schools", SCHOOLS), teachers, True)
    roster_import.create_with_roster("test", records, slug="r", title="R")
    assert column_summaries_of(the_round())["teachers"]["rating"].distinct == 7

    (error,) = errors_in(give_rules('[[points]]\nname = "Rating"\ntimes = "rating"\neach = 1\n'))
    assert "West" in error["file"]
    assert error["row"] == 3
    answer("teachers", "means:rating", "high:9")
    assert points_of("E4") | points_of("W1") | points_of("W2") == {"E4": "4.125", "W1": "7", "W2": "9"}


def test_answers_about_rule_columns_last_once_confirmed_and_vanish_if_discarded(draft):
    (layout,) = [layout for layout in give_rules(MARRIED).preview["layouts"] if layout["questions"]]
    assert layout["questions"] == ["fact:married"]
    assert layout["samples"][8] == "Y"
    assert not answer("teachers", "fact:married", "#9").preview["errors"]
    discard_upload("test", the_round())
    assert give_rules(MARRIED).preview["errors"]

    answer("teachers", "fact:married", "#9")
    answer("teachers", "means:married", "N:yes")
    give_rules(MARRIED.replace("10", "20"))  # A further edit keeps the answers.
    assert points_of(MEENA) == {MEENA: "20"}
    confirm()
    give_rules("")
    confirm()
    give_rules(MARRIED)
    assert teacher(confirm(), MEENA).facts == {"married": "yes"}


def test_the_page_takes_an_answer_about_a_value_in_a_change_of_rules(draft):
    give_rules(SPOUSE)
    (column,) = unimported_upload(draft).preview["rule_columns"]
    number = [value["cell"] for value in column["values"]].index("N")
    tab = Tab(as_user("administrator"), "/office/rounds/r/preview/")
    tab.save(**{f"teachers.value.spouse.{number}": "yes"})
    assert the_round().roster.rules == ""
    tab.save()
    assert teacher(the_round(), MEENA).facts == {"spouse": "yes"}


def test_a_change_of_rules_asks_about_a_column_that_looks_like_the_one_it_reads():
    teachers = "Employee ID,UDISE Code,Joined School,Joined School (corrected)\n"
    make_draft(teachers=f"{teachers}T1,{sample.TOWN},15/06/2020,15/06/2010\n")
    assert "may be what the rules mean" in errors_in(give_rules(SERVICE))[0]["cause"]


def test_a_rule_on_a_column_that_was_imported_as_points_is_warned_of():
    teachers = f"Employee ID,UDISE Code,Spouse Points\nT1,{sample.TOWN},5\n"
    sources = source("schools", SCHOOLS), source("teachers", teachers, columns={"points": "C"})
    roster_import.create_with_roster("test", roster_import.check_roster(*sources, True)[0], slug="r", title="R")
    upload = give_rules('[[points]]\nname = "Spouse"\ntimes = "spouse_points"\neach = 1\n')
    assert "Points counted twice" in [group["first"][0]["kind"] for group in upload.preview["groups"]]


def test_a_look_up_puts_swapped_dates_back_as_the_whole_roster_does(monkeypatch):
    monkeypatch.setattr(points_look_up, "TEACHERS_READ_ALONGSIDE", 0)
    joined = [f"2020-{month:02}-07" for month in range(1, 13)] + [f"{day}/07/2020" for day in range(13, 29)]
    rows = [["employee_id", "school_code", "joined_school"]]
    rows += [[f"T{number}", sample.TOWN, day] for number, day in enumerate(joined)]
    make_draft(teachers=xlsx(Teachers=rows))
    assert give_rules(SERVICE).preview["layouts"][1]["questions"] == ["swapped"]
    answer("teachers", "swapped", "yes")
    while_waiting = points_of("T1")
    assert teacher(confirm(), "T1").facts == {"joinedschool": "2020-07-02"}
    assert while_waiting == points_of("T1") == {"T1": "82"}


def test_the_next_rounds_rules_can_be_changed_without_files(draft):
    give_rules(RULES)
    previous = publish(opening.open_round("test", confirm()))
    start_next_round("test", previous, as_of=date(2028, 5, 31), slug="next", title="Next")
    admin = as_user("administrator")
    assert "female (4)" in admin.get("/office/rounds/next/rules/lines/points/3/").text
    assert admin.get("/office/rounds/next/rules/examples/haryana/").status_code == 200
    emptiest_first.set_emptiest_first("test", the_round("next"), True)

    # A column outlasts the last rule that used it.
    give_rules("", "next")
    assert teacher(confirm("next"), RAVI).facts == {}
    upload = give_rules(SPOUSE, "next")
    assert upload.preview["rule_columns"][0]["meanings"] == []  # No file could take such an answer.
    assert points_of("asha", "next") == {ASHA: "10"}
    assert teacher(confirm("next"), ASHA).facts == {"spouse": "yes"}

    # One that the last opening dropped is gone, until the office gives files that have it.
    on_aadhaar = 'ties = ["aadhaar"]\n'
    (error,) = errors_in(give_rules(on_aadhaar, "next"))
    assert "was not kept" in error["cause"]
    assert "Give the two files again" in error["cause"]
    archive = zipfile.ZipFile(io.BytesIO(KeptColumns.objects.get().data))
    assert not any(b"999911112222" in archive.read(name) for name in archive.namelist())
    uploads.receive_files(the_round("next"), source("schools", SCHOOLS), source("teachers", TEACHERS))
    round = confirm("next")
    assert round.roster.rules == on_aadhaar
    assert unimported_upload(round) is None


def test_a_change_to_the_norm_after_the_preview_is_not_lost_in_the_import():
    round = drafts.create_draft("test", slug="r", title="R")
    schools = source("schools", "school_code,working,enrolment_1_5,enrolment_6_8\nA1,14,258,137\n")
    uploads.receive_files(round, schools, source("teachers", "employee_id,school_code\nT1,A1\n"))
    drafts.change_draft("test", round, head_teacher=False)
    assert confirm().roster.posts.get().sanctioned == 11


def test_rows_that_the_clerk_leaves_out_are_logged_without_their_cells(draft):
    rows = rows_of(TEACHERS)
    teachers = source("teachers", xlsx(Staff=rows), columns={"leave_out": "Staff:3\nStaff:5"})
    uploads.receive_files(draft, source("schools", SCHOOLS), teachers)
    assert confirm().roster.teacher_count == 4
    assert AuditEntry.objects.get(action="rows left out").detail == 'teachers.csv, sheet "Staff": rows 3, 5'


def test_a_program_for_an_earlier_release_can_still_keep_and_read_a_drafts_files():
    sources = source("schools", SCHOOLS), source("teachers", TEACHERS)
    records = read_roster(*sources, Report())
    round = roster_import.create_with_roster("test", records, slug="r", title="R")
    assert not kept_files.has_files(round)
    kept_files.keep_files(round, records, *sources)
    assert kept_files.has_files(round)
    give_rules(SPOUSE)
    assert kept_files.read_files(the_round()).records.teachers[ASHA].facts == {"spouse": "yes"}

    report = Report()
    ruled_roster.change_rules(records, None, source("rules", SPOUSE), report)
    assert "was not kept" in report.problems[0].cause


def test_the_create_command_keeps_the_columns(tmp_path):
    folder = sample.write_files(tmp_path, schools=SCHOOLS, teachers=TEACHERS)
    call_command("round", "create", "r", *sample.flags(folder, "schools", "teachers"))
    give_rules(SPOUSE)
    assert teacher(confirm(), ASHA).facts == {"spouse": "yes"}


def test_the_rules_page_takes_a_pupils_file_with_new_roster_files(draft):
    texts = {
        "schools": "UDISE Code,Total Teachers\n06000000001,14\n",
        "pupils": "UDISE Code,Enrolment 1-5,Enrolment 6-8\n06000000001,258,137\n",
        "teachers": "employee_id,school_code\nT1,06000000001\n",
    }
    tab = Tab(as_user("administrator"), "/office/rounds/r/rules/")
    assert 'name="pupils"' in tab.page.text
    files = {role: SimpleUploadedFile(f"{role}.csv", text.encode()) for role, text in texts.items()}
    assert "Import this roster" in page_text(tab.save(**files))
    assert confirm().roster.posts.get().sanctioned == 12
