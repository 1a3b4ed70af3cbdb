"""These tests read files that hold a trap for the reader.

Each case is a folder of hard_files/, with the files, the command to run on them, and clean files that say the same in
clean/. Most cases must give the same output as their clean files, either at once or after the clerk answers a question.
"""

import io
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
from django.core.management import CommandError, call_command

FOLDER = Path(__file__).parent / "hard_files"
# These cases raise a question. Each has some words of the question, and the flags that answer it.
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
        "go by sgt, bt. Is each of those a subject",
        "--column schools.sanctioned.sgt=C --column schools.working.sgt=D "
        "--column schools.sanctioned.bt=E --column schools.working.bt=F",
    ),
    "up-ht-at-sm": ("E (प्र0अ0) and F (स0अ0) and G", "--column schools.working=E+F"),
    "vacancy-list-available-posts": ("filled, vacant or sanctioned", "--column schools.working=C-D"),
}
# These cases stop with these words. The file must be corrected, or it does not hold what its clean file does.
STOPPED = {
    "placeholder-joining-date": "T2: 1970-01-01 is over 45 years before",
    "retirement-date-counted-back": "3 of its 3 dates are after 2027-05-31",
    "seniority-rank-only": "A (Seniority No) may order the teachers",
    "surplus-left-deficit-right": "two lists that stand side by side",
    "teachers-incl-9-10": "above 8, by E (Enrolment 9-10): row 6",
    "two-lists-side-by-side": "two lists that stand side by side",
}
# These cases are read, with a warning that has these words.
WARNED = {"category-empty": "category is empty in 1 of 8 rows", "coords-swapped-all": "longitude swapped?"}


class CommandResult(NamedTuple):
    output: str | None  # None if the command stopped with an error
    messages: str  # its errors, questions, warnings and notes


@pytest.fixture
def run(monkeypatch):
    """Return a function that runs a case's command with more flags, on its hard files or on its clean ones."""

    def run(case, flags="", clean=False):
        folder = FOLDER / case
        command = (folder / "command.txt").read_text()
        if clean:
            folder = folder / "clean"
            command = command.replace(".xlsx", ".csv")
        monkeypatch.chdir(folder)

        stdout = io.StringIO()
        stderr = io.StringIO()
        try:
            call_command(*shlex.split(f"{command} {flags}"), stdout=stdout, stderr=stderr)
        except CommandError as error:
            return CommandResult(output=None, messages=f"{stderr.getvalue()}{error}")
        return CommandResult(output=stdout.getvalue(), messages=stderr.getvalue())

    return run


@pytest.mark.parametrize("case", sorted(path.name for path in FOLDER.iterdir()))
def test_a_hard_file_gives_the_same_output_as_its_clean_file_or_says_why_not(case, run):
    output, messages = run(case)
    if case in STOPPED:
        assert output is None
        assert STOPPED[case] in messages
    elif case in WARNED:
        assert output
        assert WARNED[case] in messages
    else:
        if case in ASKED:
            question, answer = ASKED[case]
            assert output is None
            assert question in messages
            output, messages = run(case, answer)
        assert output, messages
        assert output == run(case, clean=True).output, messages


@pytest.mark.parametrize("case", ["two-lists-side-by-side", "surplus-left-deficit-right"])
def test_an_answer_cannot_make_the_reader_drop_one_of_two_lists_side_by_side(case, run):
    output, messages = run(case, "--column schools.school_code=A --column schools.school_name=B")
    assert output is None
    assert STOPPED[case] in messages
    assert "To answer" not in messages


def test_the_clerk_says_whether_a_school_with_classes_above_8_is_read(run):
    assert "GUPS Nandi" not in run("teachers-incl-9-10", "--column schools.above_8=skip").output
    assert "GUPS Nandi,1" in run("teachers-incl-9-10", "--column schools.above_8=read").output


def test_the_clerk_can_say_that_available_posts_are_vacancies(run):
    case = "vacancy-list-available-posts"
    assert run(case, "--column schools.deficit=D").output == run(case, clean=True).output


def test_the_clerk_can_turn_a_seniority_number_into_negative_points(run):
    assert "E102,Meena Rao,29150100301,,-1\n" in run("seniority-rank-only", "--column teachers.points=-A").output


def test_the_clerk_can_keep_private_schools_in_the_roster(run):
    assert "St Mary" in run("private-schools-in-export", "--keep 'schools.C=5-Private Unaided (Recognized)'").output


def test_leaving_out_a_value_that_no_row_has_is_reported(run):
    assert "No row has" in run("private-schools-in-export", "--except schools.C=Private").messages


def test_each_value_of_a_rule_column_is_shown_with_the_rules_that_it_meets(run):
    messages = run("dates-fn-an").messages
    assert "female (3: Woman), male (3: no line)" in messages
    assert "0 (4: no line), 45 (1: Disability)" in messages


def test_an_answer_that_names_neither_a_field_nor_a_rule_column_is_refused(run):
    assert '"gendr" is neither a field' in run("dates-fn-an", "--column teachers.gendr=F").messages
