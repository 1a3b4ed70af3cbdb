"""These tests check what the commands print on standard error about how the files were read."""

import io
import re
import shlex

import pytest
from django.core.management import CommandError, call_command

from schools.reading.report import Layout, Offer
from tests.reading.helpers import rows_of, xlsx
from transfers.management.answer_flags import flags_of_offer

SCHOOLS = """Staff position
UDISE Code,School Name,Sanctioned,Working,Latitude,Longitude,Remarks
28161200101,PS Amba,3,5,17.1,78.1,
28161200102,PS Bela,4,2,17.1,78.2,Paired with Amba
Total,,7,8
"""
FILES = "--schools schools.xlsx --teachers teachers.csv --preferences preferences.csv"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Return a function that runs a command on a schools file, and returns its output, or None, and its messages."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "teachers.csv").write_text("employee_id,school_code\nE1,28161200101\n")
    (tmp_path / "preferences.csv").write_text("employee_id,school_code\nE1,28161200102\n")

    def run(command, schools=SCHOOLS):
        (tmp_path / "schools.xlsx").write_bytes(xlsx(**{"East block": rows_of(schools), "Help": [["Fill in"]]}))
        stdout, stderr = io.StringIO(), io.StringIO()
        try:
            call_command(*shlex.split(command), stdout=stdout, stderr=stderr)
        except CommandError as error:
            return None, f"{stderr.getvalue()}{error}"
        return stdout.getvalue(), stderr.getvalue()

    return run


@pytest.mark.parametrize(
    "command",
    [
        "roster --schools schools.xlsx",
        "plan --schools schools.xlsx --within 20",
        f"solve {FILES} --seed 1",
        f"tiers {FILES}",
    ],
)
def test_each_command_says_how_the_files_were_read(run, command):
    output, messages = run(command)
    assert "note:" not in output
    for words in (
        'sheet "East block": takes part, with 2 rows of schools.',
        'sheet "Help": not read for the schools.',
        "left out: Totals (1): row 5 (Total | 7 | 8)",
        "Teachers working from D: Working",
        "columns not used: G (Remarks)",
        'Please check: The rows differ in column G (Remarks): "(empty)" (1), "Paired with Amba" (1).',
        "PS Amba has 5 teachers and 3 sanctioned posts",
        "Teachers working: your total is 8, and the rows give 7. They DO NOT agree.",
        "Sanctioned posts: 7. Teachers working: 7.",
    ):
        assert words in messages


def test_the_flags_that_are_suggested_can_be_pasted(run):
    schools = SCHOOLS.replace("Total,,7,8", ",Kalan\n28161200103,PS Chak,x,1")
    output, messages = run("roster --schools schools.xlsx", schools)
    assert output is None
    leave_out = re.search("add (--leave-out .*)", messages)[1]
    join = re.search(r"add (--column schools.wrapped=join)", messages)[1]
    output, messages = run(f"roster --schools schools.xlsx {leave_out} {join}", schools)
    assert output.splitlines()[1:] == ["28161200101,,PS Amba,2", "28161200102,,PS Bela Kalan,-2"]
    assert "as you asked, row 6 (28161200103 | PS Chak | x | 1) is left out." in messages


def test_a_flag_that_names_no_row_is_refused(run):
    assert "write it as schools=ROW" in run("roster --schools schools.xlsx --leave-out schools=")[1]


def test_an_offer_becomes_a_flag_for_each_answer_and_each_value():
    layout = Layout("schools", "schools.csv", number=2, fact_names={"dob": "Date of birth"})
    offer = Offer("", {"working": "#3+#4", "except:#5": "Shut down\nMerged", "fact:dob": "#6"})
    assert shlex.split(flags_of_offer(layout, offer)) == [
        *("--column", "schools.2.working=#3+#4"),
        *("--except", "schools.2.#5=Shut down"),
        *("--except", "schools.2.#5=Merged"),
        *("--column", "schools.2.Date of birth=#6"),
    ]
