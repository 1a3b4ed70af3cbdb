"""A sheet that is given again undoes nothing that was decided since."""

import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.utils import timezone

from tests.site.conftest import as_user
from tests.support.chained_sample import published_days_ago
from transfers.models import OrderEvent, SheetRow

from .test_joining import AT_FIRST, OFFICE, confirm, day, states, tick


@pytest.fixture(autouse=True)
def round(_database_and_english):
    return published_days_ago(5)


@pytest.fixture
def give(tmp_path):
    """Rows as "ANU1 relieved 3", with how many days ago, or "-" for no date. Returns what the command says."""

    def run(*rows, flags=()):
        cells = [(who, state, "" if ago == "-" else day(int(ago))) for who, state, ago in map(str.split, rows)]
        lines = "".join(f"{who},{state},{when},Writ\n" for who, state, when in cells)
        (path := tmp_path / "f.csv").write_text(f"employee_id,state,date,reason\n{lines}")
        call_command(
            "round", "orders", "r", "--record", path, *flags, stdout=io.StringIO(), stderr=(said := io.StringIO())
        )
        return said.getvalue()

    return run


def decide(state, who):
    admin = as_user("administrator")
    page = tick(admin, state, who, reason="Decided since")
    return confirm(admin, page) if state in ("undo", "lapsed") else page


def upload(client, text):
    return client.post(f"{OFFICE}orders/upload/", {"file": SimpleUploadedFile("r.csv", text.encode())}, follow=True)


@pytest.mark.parametrize(
    ("rows", "since"),
    [
        (["ELA1 stayed 2"], "issued ELA1"),
        (["ELA1 stayed -"], "issued ELA1"),
        (["ELA1 stayed 2", "ELA1 issued -"], "stayed ELA1"),
        (["ELA1 issued -"], "stayed ELA1"),  # which changed nothing the first time
        (["BINA1 lapsed 1"], "undo BINA1"),
        (["BINA1 lapsed -", "CHARU1 lapsed -"], "undo BINA1"),
        (["ELA1 relieved 3", "ELA1 relieved 3"], "undo ELA1"),
        (["ELA1 relieved 3", "ELA1 joined 2", "ELA1 undo -"], ""),
        (["ELA1 relieved 3", "ELA1 joined 2", "ELA1 undo 1", "ELA1 undo 1"], "relieved ELA1"),
        (["ELA1 lapsed -"], ""),
    ],
)
@pytest.mark.parametrize("days_later", [0, 1])
def test_again_changes_nothing(give, tmp_path, monkeypatch, rows, since, days_later):
    give(*rows)
    if since:
        assert "Recorded: 1" in decide(*since.split()).text
    before, later = (states(), OrderEvent.objects.count()), timezone.now() + timedelta(days=days_later)
    monkeypatch.setattr(timezone, "now", lambda: later)
    call_command(
        "round", "orders", "r", "--record", tmp_path / "f.csv", stdout=io.StringIO(), stderr=(said := io.StringIO())
    )
    assert (states(), OrderEvent.objects.count()) == before and f"{len(rows)} recorded before" in said.getvalue()
    assert not since or "is left out. Her order is now" in said.getvalue()


def test_a_sheet_that_grows_may_say_the_same_thing_twice(give):
    log = ["ELA1 relieved 3", "ELA1 undo 2", "ELA1 relieved 3", "ELA1 stayed 1", "ELA1 issued 1", "ELA1 stayed 1"]
    for length in range(1, len(log) + 1):
        give(*log[:length])
        assert OrderEvent.objects.count() == length


def test_undos_of_different_days_are_different_rows_and_the_office_can_insist(give):
    for row in ("ELA1 relieved 3", "ELA1 joined 3", "ELA1 undo 2", "ELA1 undo 1"):
        give(row)
    assert "To record it, add --again" in give("ELA1 relieved 3") and states() == AT_FIRST
    give("ELA1 relieved 3", flags=["--again"])
    assert states()["ELA1"] == "relieved"


def test_rows_recorded_before_rows_were_remembered(give):
    rows = ["ELA1 relieved 3", "ELA1 joined 2", "ELA1 undo 1", "ANU1 stayed -", "BINA1 lapsed 1"]
    give(*rows)
    decide("issued", "ANU1"), decide("stayed", "ELA1")
    SheetRow.objects.all().delete()
    before = states()
    assert "5 recorded before" in give(*rows) and states() == before


def test_a_register_whose_remarks_have_changed():
    admin, register = (
        as_user("administrator"),
        "Employee id,Date of relieving,State,Remarks\nELA1,{0},,{1}\nANU1,,stayed,{1}\n",
    )
    confirm(admin, upload(admin, register.format(day(2), "Writ")))
    decide("undo", "ELA1"), decide("issued", "ANU1")
    page = upload(admin, register.format(day(2), "Writ 12 of 2027")).text
    assert "To be recorded: 2 recorded before" in page and "overtaken since: 2" in page


@pytest.mark.parametrize("row", ["CHARU1,stayed,{}", "CHARU1,issued,", "CHARU1,undo,", "CHARU1,joined,{}"])
def test_another_districts_row_is_refused_and_tells_nothing(give, row):
    give("CHARU1 stayed 1")
    page = upload(as_user("officer"), f"employee_id,state,date,reason\n{row.format(day(1))},Writ\n").text
    assert "CHARU1 is in none of your districts" in page and "recorded before." not in page
