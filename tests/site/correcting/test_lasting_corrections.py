"""Corrections hold over later uploads, and the clerk is asked when the new files clash with one."""

import html

import pytest

from accounts.models import User
from schools.models import Post
from tests.site.conftest import as_user, deliver, publish, staff
from tests.site.tabs import Tab
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, EVEN, GOPAL, HILL, MEENA, RAVI, RIVER, TOWN
from transfers.joining.next_round import start_next_round
from transfers.models import Correction, Round, Upload
from transfers.preparing import opening, roster_import, unconfirmed_uploads, uploads
from transfers.preparing.corrections import correcting, upload_questions
from transfers.preparing.corrections.over_uploads import CorrectedRoster

from .drafts import (
    JOINED,
    MEENAS_DATE,
    OFFICE,
    RULES,
    SCHOOLS,
    TEACHERS,
    accepted_objection,
    correct,
    correct_mobile,
    correct_school,
    import_from,
    mobile_of,
    page_of,
    points_of,
    post_at,
    record_of,
    records_of,
    rows_of,
    ruled_draft,
    states,
    take_back,
    the_round,
    upload,
    without,
)


@pytest.fixture(autouse=True)
def _draft():
    ruled_draft()


def with_meenas_date(date):
    return TEACHERS.replace(MEENAS_DATE, date)


def change_rules(text):
    admin = as_user("administrator")
    admin.post(f"{OFFICE}rules/", {"text": text})
    page = page_text(admin.get(f"{OFFICE}preview/"))
    admin.post(f"{OFFICE}preview/", {"shown": Upload.objects.latest("pk").pk})
    assert the_round().roster.rules == text
    return page


def test_accepted_objections_and_a_corrected_mobile_hold_over_files_in_which_only_a_name_was_corrected():
    assert points_of(MEENA) == "8.403"
    objection = accepted_objection(MEENA, "joinedschool", value="01/06/2010")
    accepted_objection(ASHA, "counts:", sanctioned=7)
    correct_mobile(RAVI, "98450 12345")

    for name in ("Gopal Dass", "Gopal Daas"):
        tab = upload(teachers=TEACHERS.replace("Gopal Das", name))
        assert "because these files have an earlier value: 3." in page_text(tab.page)
        import_from(tab)
        assert record_of(GOPAL).name == name
        assert points_of(MEENA) == "13.323"
        assert (post_at(TOWN).sanctioned, post_at(TOWN).balance) == (7, -1)
        assert mobile_of(RAVI) == "+919845012345"
    assert "Your objection Accepted" in page_of(MEENA)

    stored = Correction.objects.get(field=JOINED)
    assert (stored.user, stored.old_value, stored.new_value) == (objection.user, "2020-06-01", "2010-06-01")
    assert (stored.made_by, stored.reason) == ("administrator@office.example.org", "Service book seen")
    assert stored.objection == objection


# Each case is a correction, and then the teachers file as it is with the corrected value and with a third one.
CASES = {
    JOINED: ("15/06/2018", (MEENAS_DATE, "15-Jun-2018"), (MEENAS_DATE, "15/06/2019")),
    "teacher:disability": ("45", (f"{MEENAS_DATE},", f"{MEENAS_DATE},45"), (f"{MEENAS_DATE},", f"{MEENAS_DATE},50")),
    "teacher:gender": ("", ("org,F,23-Nov", "org,,23-Nov"), ("org,F,23-Nov", "org,M,23-Nov")),
    "name": ("Mina Rao", ("Meena Rao", "Mina Rao"), ("Meena Rao", "Meena Roy")),
    "post": (f"{EVEN}\n", (f"Rao,{TOWN}", f"Rao,{EVEN}"), (f"Rao,{TOWN}", f"Rao,{RIVER}")),
}


def meenas_record():
    meena = record_of(MEENA)
    return meena.name, meena.post.school.code, meena.facts


@pytest.mark.parametrize("field", CASES)
def test_a_file_with_the_corrected_value_absorbs_it_and_an_older_file_still_cannot_undo_it(field):
    typed, as_corrected, _third = CASES[field]
    correct(MEENA, {field: typed})
    corrected = meenas_record()

    tab = upload(teachers=TEACHERS.replace(*as_corrected))
    assert "marked as absorbed, because these files now agree: 1." in page_text(tab.page)
    import_from(tab)
    assert (states(), meenas_record()) == (["absorbed"], corrected)

    import_from(upload())
    assert (states(), meenas_record()) == (["in_force"], corrected)


@pytest.mark.parametrize("field", CASES)
def test_a_third_value_is_not_imported_until_the_clerk_says_which_stands(field):
    typed, _as_corrected, third = CASES[field]
    correct(MEENA, {field: typed})
    corrected = meenas_record()
    roster = the_round().roster_id
    tab = upload(teachers=TEACHERS.replace(*third))
    assert "Questions about corrections that have no answer: 1." in page_text(tab.save())
    assert the_round().roster_id == roster

    import_from(tab, stands="correction")
    assert (states(), meenas_record()) == (["in_force"], corrected)

    # She has answered for this value, so the same files do not ask again.
    import_from(upload(teachers=TEACHERS.replace(*third)))
    assert meenas_record() == corrected


def test_when_the_file_stands_the_teacher_is_told_and_her_page_no_longer_says_accepted(mailoutbox):
    accepted_objection(MEENA, "joinedschool", value="01/06/2010")
    deliver(mailoutbox)
    tab = upload(teachers=with_meenas_date("01/06/2019"))
    page = page_text(tab.page)
    assert "was corrected to “1 June 2010”, but the new file has “1 June 2019”" in page
    assert "use “1 June 2019”. Her points go from 13.323 to 8.895." in page

    import_from(tab, stands="file")
    assert (states(), points_of(MEENA)) == (["overruled"], "8.895")
    assert "Accepted" not in page_of(MEENA)
    assert "The office has since uploaded new records" in page_of(MEENA)
    ((recipient, message),) = deliver(mailoutbox)
    assert (recipient, "no longer in force" in message.subject) == ("meena", True)


def test_a_teacher_whom_the_file_lacks_can_be_kept_and_then_follows_later_rules():
    correction = correct(MEENA, {JOINED: "01/06/2010"})
    tab = upload(teachers=without(TEACHERS, MEENA))
    assert "the new teachers file does not have her" in page_text(tab.page)
    import_from(tab, stands="correction")
    assert (points_of(MEENA), the_round().roster.teacher_count) == ("13.323", 6)

    change_rules(RULES.replace("each = 5", "each = 6"))
    assert (points_of(MEENA), states()) == ("14.323", ["in_force"])
    take_back(correction)
    change_rules(RULES)
    assert points_of(MEENA) == "8.403"


def test_a_teacher_who_is_kept_through_two_uploads_still_has_her_columns_that_no_rule_used_meanwhile():
    correct(RAVI, {"name": "Ravi K"})
    change_rules('ties = ["date_of_birth"]')
    for _twice in range(2):
        import_from(upload(teachers=without(TEACHERS, RAVI)), stands="correction")
    with_new_rules = upload(teachers=without(TEACHERS, RAVI), rules=RULES)
    assert "She will have no value for Spouse, Gender" in page_text(with_new_rules.page)
    unconfirmed_uploads.discard_upload("test", the_round())
    change_rules(RULES)
    assert (record_of(RAVI).facts["disability"], points_of(RAVI)) == ("73", "5.904")


def test_a_missing_school_is_one_question_however_many_corrections_it_has():
    correct_school(RIVER, {"sanctioned": "9", "school:type": "Girls"})
    assert len(questions(upload(schools=without(SCHOOLS, RIVER)))) == 1


def test_a_move_to_a_school_that_the_files_lack_goes_back_to_the_school_that_they_now_give():
    move = correct(MEENA, {"post": f"{RIVER}\n"})
    import_from(upload(without(SCHOOLS, RIVER), TEACHERS.replace(f"Rao,{TOWN}", f"Rao,{EVEN}")), stands="correction")
    take_back(move, move_counts="no")
    assert record_of(MEENA).post.school.code == EVEN


def test_a_school_with_subjects_has_one_number_of_pupils_and_one_type_even_at_a_post_that_is_kept():
    rows = [f"{HILL},{subject},3,2,300,Co-ed" for subject in ("maths", "english", "art")]
    schools = "\n".join(["school_code,subject,sanctioned,working,enrolment_6_8,type", *rows, ""])
    teachers = f"employee_id,school_code,subject\n{ASHA},{HILL},english\n"
    import_from(upload(schools, teachers, rules='same = ["type"]'))
    posts = Post.objects.filter(school__code=HILL)
    correcting.correct_post(staff("administrator"), the_round(), posts.first(), {"upper_pupils": "100"}, "Counted")
    assert [post.upper_pupils for post in posts.all()] == [100] * 3

    import_from(upload(without(schools, "maths").replace("Co-ed", "Girls"), teachers), stands="correction")
    assert [(post.upper_pupils, post.facts["type"]) for post in posts.all()] == [(100, "girls")] * 3


@pytest.mark.parametrize("subject", ["maths", "english", "art"])
def test_a_third_value_in_any_one_of_a_schools_rows_is_asked_about(subject):
    rows = [f"{HILL},3,2,{each},Co-ed" for each in ("maths", "english", "art")]
    schools = "\n".join(["school_code,sanctioned,working,subject,type", *rows, ""])
    teachers = f"employee_id,school_code,subject\n{ASHA},{HILL},english\n"
    import_from(upload(schools, teachers, rules='same = ["type"]'))
    correcting.correct_post(staff("administrator"), the_round(), Post.objects.first(), {"school:type": "Girls"}, "Seen")

    tab = upload(schools.replace(f"{subject},Co-ed", f"{subject},Boys"), teachers)
    assert len(questions(tab)) == 1
    assert "boys" in page_text(tab.page).lower()


def test_a_correction_that_is_taken_back_after_the_preview_has_the_changes_shown_again():
    correction = correct(MEENA, {JOINED: "01/06/2010"})
    tab = upload(teachers=with_meenas_date("01/06/2010"))
    take_back(correction)
    page = page_text(tab.save())
    assert "Nothing was imported" in page
    assert "Her points go from 8.403 to 13.323." in page
    assert points_of(MEENA) == "8.403"


def test_corrections_hold_over_uploads_in_the_next_round_and_can_be_taken_back_there():
    correct(MEENA, {JOINED: "01/06/2010"})
    correct_school(HILL, {"sanctioned": "7"})
    publish(opening.open_round("test", the_round()))
    Round.objects.update(slug="last")
    start_next_round("test", Round.objects.get(), slug="r", title="Next")
    after_an_upload = CorrectedRoster(the_round(), records_of()).records
    assert after_an_upload.teachers[MEENA].facts["joinedschool"] == "2010-06-01"
    take_back(the_round().corrections.get())
    change_rules(RULES)
    assert record_of(MEENA).facts["joinedschool"] == "2020-06-01"


def test_a_teacher_whom_the_file_lacks_can_be_let_go():
    correct(MEENA, {JOINED: "01/06/2010"})
    import_from(upload(teachers=without(TEACHERS, MEENA)), stands="file")
    assert not the_round().roster.teachers.filter(employee_id=MEENA).exists()
    assert states() == ["overruled"]
    assert "no longer on the roster" in page_text(as_user("administrator").get(f"{OFFICE}corrections/"))


@pytest.mark.parametrize(("stands", "is_kept"), [("correction", True), ("file", False)])
@pytest.mark.parametrize("corrected", ["counts", "rule value", "move"])
def test_a_school_that_the_file_lacks_is_asked_about(corrected, stands, is_kept):
    if corrected == "move":
        correct(MEENA, {"post": f"{RIVER}\n"})
    else:
        correct_school(RIVER, {"sanctioned": "9"} if corrected == "counts" else {"school:type": "Girls"})
    before = (post_at(RIVER).sanctioned, post_at(RIVER).facts)
    import_from(upload(schools=without(SCHOOLS, RIVER)), stands=stands)
    kept = the_round().roster.posts.filter(school__code=RIVER)
    assert [(post.sanctioned, post.facts) for post in kept] == ([before] if is_kept else [])
    assert record_of(MEENA).post.school.code == (RIVER if is_kept and corrected == "move" else TOWN)
    change_rules(f"# Again\n{RULES}")
    opening.open_round("test", the_round())


def test_a_corrected_count_leaves_the_schools_other_counts_to_the_file():
    correct_school(HILL, {"sanctioned": "7"})
    import_from(upload(schools=SCHOOLS.replace("Hills,5,2", "Hills,5,3")))
    assert (post_at(HILL).sanctioned, post_at(HILL).working, post_at(HILL).balance) == (7, 3, -4)


def test_corrected_pupils_go_on_deciding_the_norm_and_a_norm_that_no_longer_fits_is_asked_about():
    with_pupils = f"school_code,working,sanctioned,enrolment_1_5\n{TOWN},6,4,90\n{HILL},2,5,100\n"
    teachers = f"employee_id,school_code\n{ASHA},{TOWN}\n"
    import_from(upload(with_pupils, teachers, rules="#"))
    correct_school(TOWN, {"sanctioned": "norm"})
    import_from(upload(with_pupils.replace(",90", ",150"), teachers))
    assert (post_at(TOWN).by_norm, post_at(TOWN).sanctioned) == (True, 5)

    tab = upload(with_pupils.replace(",90", ","), teachers)
    assert "cannot be used with the new files" in page_text(tab.page)
    import_from(tab, stands="file")
    assert (post_at(TOWN).by_norm, post_at(TOWN).sanctioned, states()) == (False, 4, ["overruled"])


def test_a_file_that_gives_only_surplus_and_vacancies_keeps_a_moved_teachers_counts():
    schools = f"school_code,surplus,deficit\n{TOWN},2,0\n{HILL},0,3\n"
    teachers = f"employee_id,school_code\n{ASHA},{TOWN}\n"
    import_from(upload(schools, teachers, rules="#"))
    correct(ASHA, {"post": f"{HILL}\n"}, move_counts=True)
    import_from(upload(schools, teachers))
    assert (post_at(TOWN).balance, post_at(HILL).balance) == (1, -2)
    accepted_objection(ASHA, "counts:")
    assert "but the new file has “Not given (4 spare)”" in page_text(
        upload(schools.replace(",2,0", ",4,0"), teachers).page
    )


def test_a_correction_that_is_made_after_the_preview_is_still_asked_about():
    tab = upload(teachers=with_meenas_date("01/06/2019"))
    correct(MEENA, {JOINED: "01/06/2010"})
    assert "Nothing was imported, because there is news about corrections" in page_text(tab.save())
    assert points_of(MEENA) == "13.323"
    import_from(tab, stands="file")
    assert points_of(MEENA) == "8.895"


def test_a_script_that_confirms_without_answers_imports_nothing():
    correct(MEENA, {JOINED: "01/06/2010"})
    roster = the_round().roster_id
    upload(teachers=with_meenas_date("01/06/2019"))
    uploads.confirm_upload(staff("administrator"), the_round(), Upload.objects.get().pk)
    assert the_round().roster_id == roster
    assert Upload.objects.get().preview["corrections"]["question_keys"]


def test_an_import_by_a_program_keeps_a_correction_against_a_third_value_and_leaves_its_records_alone():
    correct(MEENA, {JOINED: "01/06/2010"})
    records = records_of(teachers=with_meenas_date("01/06/2019"))
    roster_import.import_roster("test", the_round(), records)
    assert points_of(MEENA) == "13.323"
    assert records.teachers[MEENA].facts["joinedschool"] == "2019-06-01"


def test_many_questions_can_be_answered_together_and_one_answer_overrides_that(monkeypatch):
    monkeypatch.setattr(upload_questions, "MOST_QUESTIONS_SHOWN", 2)
    everyone = list(the_round().roster.teachers.order_by("employee_id").values_list("employee_id", flat=True))
    for employee_id in everyone:
        correct(employee_id, {"name": "Corrected"})
    tab = upload(teachers=TEACHERS.replace(f",{TOWN[:-1]}", f" Ji,{TOWN[:-1]}"))
    assert "This page shows the first 2 questions" in page_text(tab.page)
    assert len(rows_of(tab.client.get(f"{OFFICE}preview/changes.csv"))) == 6
    assert "that have no answer: 4." in page_text(tab.save(**{box.name: "file" for box in questions(tab)}))
    import_from(tab, all_others="correction")
    assert [record_of(who).name for who in everyone] == ["Asha Devi Ji", "Meena Rao Ji", *["Corrected"] * 4]


def questions(tab):
    return tab.page.context["form"].question_boxes()


def test_corrections_follow_a_teacher_to_her_new_id_and_a_third_value_is_then_asked_about():
    correct(MEENA, {JOINED: "01/06/2010"})
    tab = upload(teachers=with_meenas_date("01/06/2019").replace(MEENA, "EMP79999"))
    page = page_text(tab.save(same_people=MEENA.lower()))
    assert "Meena Rao (EMP79999): Date of joining this school was corrected" in page
    assert User.objects.filter(username=MEENA.lower()).exists()
    import_from(tab, stands="correction")
    assert points_of("EMP79999") == "13.323"


def test_corrections_follow_an_id_whose_leading_zeros_a_spreadsheet_dropped():
    import_from(upload(teachers=TEACHERS.replace("EMP", "00").replace("@", "2@").replace(",90000", ",91000")))
    correct("0070002", {JOINED: "01/06/2010"})
    tab = upload(teachers=TEACHERS.replace("EMP", "").replace("@", "2@").replace(",90000", ",91000"))
    assert "Teachers removed" not in page_text(tab.page)
    import_from(tab)
    assert points_of("70002") == "13.323"


def test_a_correction_waits_while_no_rule_uses_its_column_and_a_third_value_is_then_warned_of():
    correct(MEENA, {JOINED: "01/06/2010"})
    import_from(upload(teachers=with_meenas_date("01/06/2019"), rules='ties = ["date_of_birth"]'))
    assert "joinedschool" not in record_of(MEENA).facts
    page = html.unescape(change_rules(RULES))
    assert 'The file has "2019-06-01", but the correction to "2010-06-01" stands' in page
    assert points_of(MEENA) == "13.323"
    take_back(Correction.objects.get())
    assert points_of(MEENA) == "8.895"


def test_the_office_downloads_every_correction_and_an_officer_only_those_of_her_districts():
    accepted_objection(MEENA, "joinedschool", value="01/06/2010")
    correct(sample.FARIDA, {"name": "=Farida"})
    correct_school(HILL, {"sanctioned": "7"})
    correct_mobile(RAVI, "9845012345")

    def download(role, query=""):
        return rows_of(as_user(role).get(f"{OFFICE}corrections/?format=csv{query}"))

    rows = download("auditor")
    assert [(row["employee_id"], row["school_code"], row["old_value"], row["new_value"]) for row in rows] == [
        (MEENA, TOWN, "2020-06-01", "2010-06-01"),
        (sample.FARIDA, sample.MARKET, "Farida Khan", "'=Farida"),
        ("", HILL, "5", "7"),
        (RAVI, TOWN, "9000070003", "9845012345"),
    ]
    assert (rows[0]["reason"], rows[0]["made_by"]) == ("Service book seen", "administrator@office.example.org")
    assert rows[0]["objection_number"]
    assert [row["employee_id"] for row in download("officer")] == [MEENA, "", RAVI]
    assert [row["school_code"] for row in download("officer", f"&q={HILL}")] == [HILL]
    assert "Corrections in this list: 3" in page_text(Tab(as_user("officer"), f"{OFFICE}corrections/").page)
