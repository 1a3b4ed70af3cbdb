"""These tests read files in offices' own layouts.

Each case is a folder of office_files/. Beside an office's file, such as schools.xlsx, lies a clean file that says the
same, such as clean_schools.csv. Only the cases in may-ask/ are allowed to end in a question or a refusal.
"""

import io
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

CASES = sorted((Path(__file__).parent / "office_files").glob("*/*"))
# These cases end in a question or a refusal, which must have these words.
ASKED = {
    "excess-shortage-sign": '"2 (S)" is not a number',
    "half-enrolment": "E (Enrolment 6-7) may hold pupils",
    "kruti-dev": "Kruti Dev",
    "negative-vacancy": '"-2" is negative',
    "post-not-subject": "C (Name of Post) may give the subjects",
    "teachers-plus-para": 'E (Teachers) and G (Total) could each be "Teachers working"',
    "uncached-formula": "formula whose value the workbook does not hold",
}


def clean_files(case):
    """Return the paths of a case's clean files, by role."""
    return {path.stem.removeprefix("clean_"): path for path in case.glob("clean_*")}


def office_files(case):
    """Return the paths of a case's office files, by role. The clean file serves for a role that has none."""
    return {role: next(case.glob(f"{role}.*"), clean_path) for role, clean_path in clean_files(case).items()}


def run_command(files, stderr):
    """Solve the files if they include choices, or else print the roster, and return the output."""
    command = ["solve", "--seed=1"] if "preferences" in files else ["roster"]
    flags = [f"--{role}={path}" for role, path in files.items()]
    stdout = io.StringIO()
    call_command(*command, *flags, stdout=stdout, stderr=stderr)
    return stdout.getvalue()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_an_office_file_gives_the_same_output_as_its_clean_file_or_a_question(case):
    stderr = io.StringIO()
    if case.name in ASKED:
        with pytest.raises(CommandError):
            run_command(office_files(case), stderr)
        assert case.parent.name == "may-ask"
        assert ASKED[case.name] in stderr.getvalue()
    else:
        assert run_command(office_files(case), stderr) == run_command(clean_files(case), stderr)
