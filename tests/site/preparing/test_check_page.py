"""The clerk checks her own sheet on one page, changes what its columns are used as, and confirms."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from schools.models import Post, School, Teacher
from tests.reading.helpers import rows_of, xlsx
from tests.reading.test_files_to_confirm import FOLDER
from tests.site.conftest import as_user, teacher
from tests.site.preparing.test_uploads import ONE_TEACHER, PREVIEW, SETTINGS, UPLOAD, files
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from transfers.models import AuditEntry, Round

IMPORT_BUTTON = "Import this roster"
SCHOOLS = """Staff position of Hisar block
School Code,School Name,Sanctioned,Working,Counted again,Away
A1,Rampur,3,5,6,1
A2,Sitapur,4,2,3,1
Grand Total,,7,7,9,2
"""
TEACHERS = "Employee Id,Name,School Code,Spouse\nT1,Asha,A1,Yes\nT2,Bina,A1,हाँ\nT3,Charu,A1,No\n"
SPOUSE_RULE = '[[points]]\nname = "Spouse case"\nwhen = { spouse = "yes" }\neach = 5\n'


@pytest.fixture
def admin():
    return as_user("administrator")


def upload(admin, schools=SCHOOLS, teachers=ONE_TEACHER, rules=""):
    """Make a draft from these files, and return a tab that shows the page for checking them."""
    rules_file = {"rules": SimpleUploadedFile("rules.toml", rules.encode())} if rules else {}
    admin.post("/office/new/", SETTINGS | files(schools, teachers) | rules_file)
    return Tab(admin, PREVIEW)


def read_again(tab, changes):
    """Change these boxes, press the button that reads the files again, and return the words of the next page."""
    assert changes.keys() <= set(re.findall(r'name="([^"]+)"', tab.page.text))
    return page_text(tab.save(read_again="", **changes))


def balances():
    return {(post.school.code, post.subject): post.balance for post in Post.objects.all()}


def test_a_clean_file_takes_one_look_and_one_click(admin):
    admin.post("/office/new/", SETTINGS | files())
    tab = Tab(admin, PREVIEW)
    assert "Questions" not in page_text(tab.page)
    assert tab.page.text.rindex("<button") == tab.page.text.index(f'<button class="primary">{IMPORT_BUTTON}')
    tab.save()
    assert Teacher.objects.count() == 6


def test_the_page_shows_her_rows_their_consequence_what_is_left_out_and_her_totals(admin):
    tab = upload(admin)
    page = page_text(tab.page)
    assert tab.fields["schools.1.use.D"] == ["gives:working"]
    assert tab.fields["schools.1.use.F"] == ["not used"]
    assert "3 A1 Rampur 3 5 6 1 4 A2 Sitapur 4 2 3 1" in page
    assert "Rampur has 5 teachers and 3 sanctioned posts, so it has 2 surplus teachers." in page
    assert "Row 1: Staff position of Hisar block" in page
    assert "Row 5: Grand Total 7 7 9 2" in page
    assert "Schools 2 Teachers listed 1 Sanctioned posts 7 Teachers working 7 Surplus teachers 2 Vacancies 2" in page
    assert "Teachers working Row 5 7 7 Same" in page


@pytest.mark.parametrize(
    ("changes", "balance_of_rampur"),
    [
        ({"schools.1.use.E": "gives:working"}, 3),
        ({"schools.1.use.E": "adds:working"}, 8),
        ({"schools.1.use.F": "takes away:working"}, 1),
        ({"schools.1.use.E": "gives:working", "schools.1.use.F": "gives:working"}, 4),
        ({"schools.1.use.C": "gives:working", "schools.1.use.D": "gives:sanctioned"}, -2),
        ({"schools.1.further_use.C": "gives:working", "schools.1.use.F": "takes away:working"}, -1),
    ],
)
def test_she_replaces_adds_or_takes_away_a_column_without_a_formula(admin, changes, balance_of_rampur):
    tab = upload(admin, SCHOOLS.replace("Grand Total,,7,7,9,2\n", ""))
    read_again(tab, changes)
    tab.save()
    assert balances()["A1", ""] == balance_of_rampur


def test_she_gives_each_subject_its_own_columns(admin):
    tab = upload(admin, "School Code,P,Q,R,S\nA1,1,3,2,1\n", "employee_id,school_code,subject\nT1,A1,maths\n")
    changes = {}
    for letter, field, subject in zip(
        "BCDE", ["sanctioned", "working"] * 2, ["Maths", "Maths", "Hindi", "Hindi"], strict=True
    ):
        changes |= {f"schools.1.use.{letter}": f"gives:{field}", f"schools.1.subject.{letter}": subject}
    read_again(tab, changes)
    assert tab.fields["schools.1.subject.D"] == ["hindi"]
    tab.save()
    assert balances() == {("A1", "maths"): 2, ("A1", "hindi"): -1}


def test_a_change_followed_by_import_is_shown_to_her_first(admin):
    tab = upload(admin)
    page = page_text(tab.save(**{"schools.1.use.E": "gives:working"}))
    assert "nothing was confirmed yet" in page
    assert "Rampur has 6 teachers" in page
    assert not School.objects.exists()


def test_uses_that_cannot_be_read_are_refused_and_stay_in_their_boxes(admin):
    tab = upload(admin)
    page = read_again(tab, {"schools.1.use.E": "gives:district", "schools.1.use.F": "gives:district"})
    assert "Only one column can be “District”, but you chose E (Counted again) and F (Away)." in page
    assert tab.fields["schools.1.use.F"] == ["gives:district"]
    assert "from which F (Away) can be taken away" in read_again(tab, {"schools.1.use.F": "takes away:surplus"})


def test_an_older_tab_can_neither_answer_nor_import(admin):
    older_tab = upload(admin)
    read_again(Tab(admin, PREVIEW), {"schools.1.use.E": "gives:working"})
    for changes in ({"schools.1.use.F": "adds:working", "read_again": ""}, {}):
        page = page_text(admin.post(PREVIEW, older_tab.fields | changes))
        assert "while this page was open" in page
        assert "Rampur has 6 teachers" in page
    assert not School.objects.exists()


def test_she_undoes_all_her_answers(admin):
    tab = upload(admin)
    assert "Undo all my answers" in read_again(tab, {"schools.1.use.E": "gives:working"})
    page = page_text(tab.save(undo_answers=""))
    assert "Rampur has 5 teachers" in page
    assert "Undo all my answers" not in page


def test_a_question_comes_first_and_is_answered_by_ticking_columns(admin):
    tab = upload(admin, "School Code,Sanctioned,<i>Pakka,Kaccha\nA1,3,2,3\n")
    page = page_text(tab.page)
    assert page.index("This needs your answer") < page.index("These are your first rows")
    assert IMPORT_BUTTON not in page
    assert "<i>" not in tab.page.text

    assert "This needs your answer" in read_again(tab, {})
    assert "contradict each other" in read_again(tab, {"schools.1.working.likely": ["2", "none"]})
    read_again(tab, {"schools.1.working.likely": ["2", "3"]})
    assert tab.fields["schools.1.use.D"] == ["adds:working"]
    tab.save()
    assert balances() == {("A1", ""): 2}


def test_she_leaves_out_a_refused_row_puts_it_back_and_it_is_logged(admin):
    tab = upload(admin, "School Code,Sanctioned,Working\nA1,3,5\nA2,4,closed\nA3,2,1\n")
    assert "1 row cannot be read" in page_text(tab.page)
    (reference,) = re.findall(r'name="schools.leave_out" value="([^"]+)"', tab.page.text)
    assert "Row 3: A2 4 closed" in read_again(tab, {"schools.leave_out": reference})
    assert "1 row cannot be read" in read_again(tab, {"schools.leave_out": []})

    read_again(tab, {"schools.leave_out": reference})
    tab.save()
    assert balances().keys() == {("A1", ""), ("A3", "")}
    assert AuditEntry.objects.filter(detail__contains="schools.csv").filter(detail__contains="row 3").exists()


def test_she_unticks_a_sheet_and_keeps_her_answers_about_the_other(admin):
    heading = "School Code,Sanctioned,Pakka\n"
    tab = upload(admin, xlsx(Government=rows_of(f"{heading}A1,3,5\n"), Aided=rows_of(f"{heading}B1,4,1\n")))
    page = read_again(tab, {"schools.1.use.C": "gives:working"})
    assert "Government (1 row) Aided (1 row)" in page
    assert "Tick at least one sheet" in read_again(tab, {"schools.sheet": []})
    read_again(tab, {"schools.sheet": "Government"})
    tab.save()
    assert balances() == {("A1", ""): 2}


def test_she_leaves_rows_out_by_their_value(admin):
    schools = "School Code,Sanctioned,Working,Area\nA1,3,5,Rural\nA2,4,1,Urban\nA3,2,1,Rural\n"
    tab = upload(admin, schools)
    assert "Rural (2 rows) Urban (1 row)" in page_text(tab.page)
    read_again(tab, {"schools.1.except:#4": "Urban"})
    assert tab.fields["schools.1.except:#4"] == ["Urban"]
    tab.save()
    assert balances().keys() == {("A1", ""), ("A3", "")}
    assert AuditEntry.objects.get(action="rows left out").detail == 'schools.csv, by column D (Area): "Urban" (1)'


def test_she_sees_each_spelling_of_a_rule_value_and_corrects_one(admin):
    tab = upload(admin, teachers=TEACHERS, rules=SPOUSE_RULE)
    values = tab.page.context["answers_form"].rule_columns[0].values
    assert [(value["cell"], value["rules_met"]) for value, _ in values] == [
        ("No", []),
        ("Yes", ["Spouse case"]),
        ("हाँ", ["Spouse case"]),
    ]
    read_again(tab, {values[2].meaning_box.name: "no"})
    tab.save()
    spouses = [teacher(Round.objects.get(), employee_id).facts["spouse"] for employee_id in ("T1", "T2", "T3")]
    assert spouses == ["yes", "no", "no"]


def test_a_sheet_of_four_hundred_columns_can_be_confirmed(admin):
    further_headings = "".join(f",Rooms {number}" for number in range(400))
    tab = upload(admin, f"School Code,Sanctioned,Working{further_headings}\nA1,3,5{',1' * 400}\n")
    assert "all 403 columns" in page_text(tab.page)
    tab.save()
    assert balances() == {("A1", ""): 2}


def test_a_used_column_beyond_those_shown_survives_a_change_to_its_sum(admin):
    further_headings = "".join(f",Rooms {number}" for number in range(600))
    tab = upload(admin, f"School Code,Sanctioned,Away{further_headings},Working\nA1,3,1{',1' * 600},5\n")
    assert "first 500 of your 604 columns" in read_again(tab, {"schools.1.use.C": "takes away:working"})
    tab.save()
    assert balances() == {("A1", ""): 1}


def test_an_answer_given_on_the_page_is_remembered_for_the_next_upload(admin):
    tab = upload(admin)
    read_again(tab, {"schools.1.use.E": "gives:working"})
    tab.save()
    admin.post(UPLOAD, files(SCHOOLS.replace("Rampur", "Rampura"), ONE_TEACHER))
    assert "Rampura has 6 teachers" in page_text(Tab(admin, PREVIEW).page)


@pytest.mark.parametrize("case", sorted((FOLDER / "must-show").iterdir()), ids=lambda case: case.name)
def test_what_only_the_office_can_judge_comes_before_her_sheet(admin, case):
    schools = next(case.glob("schools.*")).read_bytes()
    first_school = rows_of((case / "clean" / "schools.csv").read_text())[1][0]
    teachers_file = next(case.glob("teachers.*"), None)
    teachers = teachers_file.read_bytes() if teachers_file else ONE_TEACHER.replace("A1", first_school)
    page = page_text(upload(admin, schools, teachers).page)
    assert (case / "must_show.txt").read_text().strip() in page[: page.index("These are your first rows")]


def test_rules_can_be_added_to_a_roster_whose_file_had_a_summary_below_it(admin):
    schools = "School Code,Block,Sanctioned,Working,Area\nA1,East,3,5,Hill\nA2,West,4,2,Plain\n"
    tab = upload(admin, f"{schools}\nBlock,Sanctioned,Working\nEast,3,5\nWest,4,2\n")
    assert "taken for a summary" in page_text(tab.page)
    tab.save()
    rules = '[[points]]\nname = "Hill"\nwhen = { "school.area" = "hill" }\neach = 5\n'
    admin.post("/office/rounds/r/rules/", {"text": rules})
    Tab(admin, PREVIEW).save()
    assert Post.objects.get(school__code="A1").facts == {"area": "hill"}
