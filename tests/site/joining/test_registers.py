"""Registers as offices keep them. Each records what its twin in clean/ does, at once or after the plain answer."""

import io
from datetime import UTC, datetime
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from schools.reading.report import Report
from tests.reading.helpers import source
from tests.site.conftest import answer, as_user, make_open, publish
from transfers.joining.registers import read_steps
from transfers.models import OrderEvent, Round

FOLDER = Path(__file__).parent / "registers"
ASKED = {
    "dor-doj": ("F (DOR) and G (DOJ) may be", ["relieved_on=DOR", "joined_on=DOJ"]),
    "order-date": ("may be the date of the order", ["date="]),
    "order-date-and-status": ("may be the date of the order", ["date=", "state="]),
    "us-excel-swapped": ("Should 2026-08-06 be 2026-06-08?", ["swapped=yes"]),
}


@pytest.fixture
def round(monkeypatch):
    files = {role: (FOLDER / "round" / f"{role}.csv").read_text() for role in ("schools", "teachers", "preferences")}
    ticks = {who: [code] for who, code in (line.split(",") for line in files.pop("preferences").split()[1:])}
    published = publish(answer(make_open(seed="1", **files), ticks))
    Round.objects.update(published_at=datetime(2026, 6, 1, tzinfo=UTC))
    published.order_statuses.update(free_since="2026-06-01")
    return Round.objects.get()


def record(case, *answers):
    said, file = io.StringIO(), next((FOLDER / case).glob("register.*"))
    try:
        flags = [f"--column=orders.{answer}" for answer in answers]
        call_command("round", "orders", "r", "--record", file, *flags, stdout=io.StringIO(), stderr=said)
    except CommandError as error:
        said.write(str(error))
    return said.getvalue()


def recorded():
    return sorted(OrderEvent.objects.values_list("move", "state", "day"))


@pytest.mark.parametrize(
    "case", sorted({p.name for p in FOLDER.iterdir()} - {"round", "joined-other-school", "stay-in-remarks"})
)
def test_it_records_what_its_twin_does(case, round):
    said = record(case)
    if case in ASKED:
        assert ASKED[case][0] in said and recorded() == []
        said = record(case, *ASKED[case][1])
    twin = read_steps(source("orders", (FOLDER / case / "clean/register.csv").read_bytes()), Report(), round)
    assert recorded() == sorted((step.order, step.state, step.day) for step in twin.steps) != [], said


def test_another_school_than_her_orders_is_refused(round):
    said = record("joined-other-school")
    assert 'row 3: E (School Joined (UDISE)) says "29150100601", but the order sends E101 to GUPS Devgaon' in said
    assert recorded() == []


@pytest.mark.parametrize(
    ("school", "level"),
    [("G.P.S. Sitapur", None), ("GPS Kheda", "error"), ("GPS Rampur", "error"), ("Sitapura", "warning")],
)
def test_so_is_one_by_its_name(round, school, level):
    text = f"Employee ID,From School,Posted To,Date of Relieving\nE100,GPS Rampur,{school},08/06/2026\n"
    read_steps(source("orders", text), report := Report(), round)
    assert [problem.level for problem in report.problems] == [level] * bool(level)


def test_a_stay_in_the_remarks_is_warned_of(round):
    assert 'row 5: "Stayed by High Court, WP 123" may mean that her order is stayed' in record("stay-in-remarks")


def test_an_officer_answers_on_the_page(round):
    def upload(**answers):
        file = SimpleUploadedFile("register.csv", (FOLDER / "dor-doj/register.csv").read_bytes())
        return as_user("administrator").post("/office/rounds/r/orders/upload/", {"file": file, **answers}, follow=True)

    page = upload().text
    assert 'name="answer.1.joined_on"' in page and "G: DOJ (as in 10/06/2026)" in page
    page = upload(**{"answer.1.relieved_on": "#6", "answer.1.joined_on": "?"}).text
    assert '<option value="#6" selected>' in page and "To be recorded" not in page
    page = upload(**{"answer.1.relieved_on": "#6", "answer.1.joined_on": "#7"}).text
    assert "To be recorded: 3 relieved, 2 joined" in page
