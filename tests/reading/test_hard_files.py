"""Files that hold a trap. Each gives the result of its twin in clean/, at once or after the plain answer."""

import io
import shlex
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

FOLDER = Path(__file__).parent / "hard_files"
# What must be said, and the answer to it.
ASKED = {
    "additional-posts": ("D (Additional Posts) may add to", "--column schools.sanctioned=C+D"),
    "category-cat-iv": ('"cat-iv" (1 of 8 rows) may mean "iv"', "--means schools.category=Cat-IV:IV"),
    "category-roman-and-arabic": ('"4" (1 of 8 rows) may mean "iv"', "--means schools.category=4:IV"),
    "cluster-subtotals-by-name": ("next to them: row 6, row 11.", "--column schools.subtotals=skip"),
    "dates-us-excel-swapped-few": ("Should 2012-04-07 be 2012-07-04?", "--column teachers.swapped=yes"),
    "enrol-caste-wise": (
        "C (Class 1-5 / SC) and D (Class 1-5 / ST) and E (Class 1-5 / OBC) and F",
        "--column schools.enrolment_1_5=C:F --column schools.enrolment_6_8=G:J",
    ),
    "existing-posts-mip": ("schools.sanctioned=", "--column schools.working=F --column schools.sanctioned=E"),
    "gender-mixed-spellings": ('"women"', "--means teachers.gender=Femal:female --means teachers.Gender=Women:F"),
    "headings-dob-doj-sex": (
        "--column teachers.date_of_birth=HEADING",
        "--column teachers.date_of_birth=D.O.B. --column teachers.date_of_joining=E --column teachers.gender=Sex "
        "--column teachers.spouse=G --column 'teachers.disability=% of Disability'",
    ),
    "hidden-row": ("hidden in the workbook: row 10", "--column schools.hidden=skip"),
    "minus-points": ("F (Minus Points)", "--column teachers.points=D+E-F"),
    "points-and-penalty": ("E (Deduction)", "--column teachers.points=Points-Deduction"),
    "pref-google-form-resubmitted": ("E100 is also in row 2", "--column preferences.repeats=last"),
    "pref-long-sl-no-restarts": ("B (Sl. No.) may give her order", "--column preferences.rank=B"),
    "private-schools-in-export": (
        '"5-Private Unaided (Recognized)" (1)',
        "--only 'schools.School Management=1-Department of Education'",
    ),
    "ssa-state-posts": ("E (Working / State) and F", "--column schools.working=E+F --column schools.sanctioned=C+D"),
    "tamil-bt-sgt": (
        "sanctioned.sgt=C",
        "--column schools.sanctioned.sgt=C --column schools.working.sgt=D "
        "--column schools.sanctioned.bt=E --column schools.working.bt=F",
    ),
    "up-ht-at-sm": ("E (प्र0अ0) and F (स0अ0) and G", "--column schools.working=E+F"),
    "vacancy-list-available-posts": ("filled, vacant or sanctioned", "--column schools.working=C-D"),
}
# Where the file must be mended, or does not hold what its twin does.
STOPPED = {
    "placeholder-joining-date": "T2: 1970-01-01 is over 45 years before",
    "retirement-date-counted-back": "3 of its 3 dates are after 2027-05-31",
    "seniority-rank-only": "A (Seniority No) may order the teachers",
    "surplus-left-deficit-right": "two lists that stand side by side",
    "teachers-incl-9-10": "above 8, by E (Enrolment 9-10): row 6",
    "two-lists-side-by-side": "two lists that stand side by side",
}
WARNED = {"category-empty": "category is empty in 1 of 8 rows", "coords-swapped-all": "longitude swapped?"}


@pytest.fixture
def run(monkeypatch):
    def run(case, flags="", folder=""):
        command = (FOLDER / case / "command.txt").read_text()
        monkeypatch.chdir(FOLDER / case / folder)
        out, said = io.StringIO(), io.StringIO()
        words = shlex.split(f"{command.replace('.xlsx', '.csv') if folder else command} {flags}")
        try:
            call_command(*words, stdout=out, stderr=said)
        except CommandError as error:
            return None, f"{said.getvalue()}{error}"
        return out.getvalue(), said.getvalue()

    return run


@pytest.mark.parametrize("case", sorted(path.name for path in FOLDER.iterdir()))
def test_it_reads_as_its_twin_or_says_why_not(case, run):
    result, said = run(case)
    if case in STOPPED:
        assert result is None and STOPPED[case] in said
    elif case in WARNED:
        assert result and WARNED[case] in said
    else:
        if case in ASKED:
            assert result is None and ASKED[case][0] in said
            result, said = run(case, ASKED[case][1])
        assert result and result == run(case, folder="clean")[0], said


@pytest.mark.parametrize("case", ["two-lists-side-by-side", "surplus-left-deficit-right"])
def test_no_answer_drops_one_of_two_lists(case, run):
    result, said = run(case, "--column schools.school_code=A --column schools.school_name=B")
    assert result is None and STOPPED[case] in said and "To answer" not in said


def test_other_plain_answers(run):
    assert "GUPS Nandi" not in run("teachers-incl-9-10", "--column schools.above_8=skip")[0]
    assert "GUPS Nandi,1" in run("teachers-incl-9-10", "--column schools.above_8=read")[0]
    vacancies = "vacancy-list-available-posts"
    assert run(vacancies, "--column schools.deficit=D")[0] == run(vacancies, folder="clean")[0]
    assert "E102,Meena Rao,29150100301,,-1\n" in run("seniority-rank-only", "--column teachers.points=-A")[0]
    assert "St Mary" in run("private-schools-in-export", "--keep 'schools.C=5-Private Unaided (Recognized)'")[0]
    assert "No row has" in run("private-schools-in-export", "--except schools.C=Private")[1]


def test_the_rules_columns_are_shown_with_the_lines_that_each_value_meets(run):
    said = run("dates-fn-an")[1]
    assert "female (3: Woman), male (3: no line)" in said and "0 (4: no line), 45 (1: Disability)" in said


def test_an_answer_for_no_column_of_the_rules_is_refused(run):
    assert '"gendr" is neither a field' in run("dates-fn-an", "--column teachers.gendr=F")[1]
