"""Registers are read correctly in the many layouts in which offices keep them.

Each case is a folder under registers/. It holds a register as an office might write it, and a clean copy with the same
entries under clean/. Both must record the same, either at once or after the clerk has answered a question.
"""

import io
from datetime import UTC, datetime
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from schools.reading.report import Report
from tests.reading.helpers import source
from tests.site.conftest import as_user, make_open, publish, save_choices
from transfers.joining.registers import read_steps
from transfers.models import OrderEvent, Round

FOLDER = Path(__file__).parent / "registers"
# These cases raise a question. Each is listed with some words of the question, and with the clerk's answers.
QUESTIONS = {
    "dor-doj": ("F (DOR) and G (DOJ) may be", ["relieved_on=DOR", "joined_on=DOJ"]),
    "order-date": ("may be the date of the order", ["date="]),
    "order-date-and-status": ("may be the date of the order", ["date=", "state="]),
    "us-excel-swapped": ("Should 2026-08-06 be 2026-06-08?", ["swapped=yes"]),
}
# The folder "round" holds the roster, and the other two cases have tests of their own.
CASES = sorted({folder.name for folder in FOLDER.iterdir()} - {"round", "joined-other-school", "stay-in-remarks"})


@pytest.fixture
def round():
    """Return the round that the registers are about, published on 1 June 2026."""
    schools = (FOLDER / "round/schools.csv").read_text()
    teachers = (FOLDER / "round/teachers.csv").read_text()
    _header, *lines = (FOLDER / "round/preferences.csv").read_text().split()
    choices = {}
    for line in lines:
        employee_id, code = line.split(",")
        choices[employee_id] = [code]
    published = publish(save_choices(make_open(seed="1", schools=schools, teachers=teachers), choices))
    Round.objects.update(published_at=datetime(2026, 6, 1, tzinfo=UTC))
    published.order_statuses.update(free_since="2026-06-01")
    return Round.objects.get()


def record(case, *answers):
    """Give a case's register to the `round orders` command, and return its questions, warnings and errors."""
    file = next((FOLDER / case).glob("register.*"))
    flags = [f"--column=orders.{answer}" for answer in answers]
    said = io.StringIO()
    try:
        call_command("round", "orders", "r", "--record", file, *flags, stdout=io.StringIO(), stderr=said)
    except CommandError as error:
        said.write(str(error))
    return said.getvalue()


def recorded():
    return sorted(OrderEvent.objects.values_list("move", "state", "day"))


@pytest.mark.parametrize("case", CASES)
def test_a_register_records_the_same_entries_as_its_clean_copy(case, round):
    said = record(case)
    if case in QUESTIONS:
        question, answers = QUESTIONS[case]
        assert question in said
        assert recorded() == []
        said = record(case, *answers)

    clean_copy = source("orders", (FOLDER / case / "clean/register.csv").read_bytes())
    steps = read_steps(clean_copy, Report(), round).steps
    expected = sorted((step.order, step.state, step.day) for step in steps)
    assert expected != []
    assert recorded() == expected, said


def test_joining_at_a_school_code_that_is_not_on_the_transfer_order_is_refused(round):
    said = record("joined-other-school")
    assert 'row 3: E (School Joined (UDISE)) says "29150100601", but the order sends E101 to GUPS Devgaon' in said
    assert recorded() == []


@pytest.mark.parametrize(
    ("school", "levels"),
    [("G.P.S. Sitapur", []), ("GPS Kheda", ["error"]), ("GPS Rampur", ["error"]), ("Sitapura", ["warning"])],
)
def test_a_schools_name_in_a_register_is_checked_against_the_transfer_order(round, school, levels):
    text = f"Employee ID,From School,Posted To,Date of Relieving\nE100,GPS Rampur,{school},08/06/2026\n"
    report = Report()
    read_steps(source("orders", text), report, round)
    assert [problem.level for problem in report.problems] == levels


def test_a_remark_that_mentions_a_stay_order_gets_a_warning(round):
    assert 'row 5: "Stayed by High Court, WP 123" may mean that her order is stayed' in record("stay-in-remarks")


def test_questions_about_a_registers_columns_can_be_answered_on_the_upload_page(round):
    def upload(**answers):
        file = SimpleUploadedFile("register.csv", (FOLDER / "dor-doj/register.csv").read_bytes())
        return as_user("administrator").post("/office/rounds/r/orders/upload/", {"file": file, **answers}, follow=True)

    page = upload().text
    assert 'name="answer.1.joined_on"' in page
    assert "G: DOJ (first value: 10/06/2026)" in page
    page = upload(**{"answer.1.relieved_on": "#6", "answer.1.joined_on": "?"}).text
    assert '<option value="#6" selected>' in page
    assert "To be recorded" not in page
    page = upload(**{"answer.1.relieved_on": "#6", "answer.1.joined_on": "#7"}).text
    assert "To be recorded: 3 relieved, 2 joined" in page
