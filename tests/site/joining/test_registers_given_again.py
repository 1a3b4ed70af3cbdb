"""A register that is given again undoes nothing that the office has decided since.

The round is the one that `test_joining` describes.
"""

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


def record_file(path, *flags):
    """Give a register to the `round orders` command, and return what the command says about it."""
    said = io.StringIO()
    call_command("round", "orders", "r", "--record", path, *flags, stdout=io.StringIO(), stderr=said)
    return said.getvalue()


@pytest.fixture
def give(tmp_path):
    """Return a function that writes rows to the register f.csv, records it, and returns what the command says.

    Each row is written as "ANU1 relieved 3". The number says how many days ago it happened, and "-" means no date.
    """

    def run(*rows, flags=()):
        text = "employee_id,state,date,reason\n"
        for row in rows:
            employee_id, state, ago = row.split()
            date = "" if ago == "-" else day(int(ago))
            text += f"{employee_id},{state},{date},Writ\n"
        path = tmp_path / "f.csv"
        path.write_text(text)
        return record_file(path, *flags)

    return run


def decide(state, who):
    """Make an entry on the office's page, confirm it if it has a preview, and return the last page."""
    admin = as_user("administrator")
    page = tick(admin, state, who, reason="Decided since")
    return confirm(admin, page) if state in ("undo", "lapsed") else page


def upload(client, text):
    return client.post(f"{OFFICE}orders/upload/", {"file": SimpleUploadedFile("r.csv", text.encode())}, follow=True)


@pytest.mark.parametrize(
    ("rows", "decided_since"),
    [
        (["ELA1 stayed 2"], "issued ELA1"),
        (["ELA1 stayed -"], "issued ELA1"),
        (["ELA1 stayed 2", "ELA1 issued -"], "stayed ELA1"),
        (["ELA1 issued -"], "stayed ELA1"),  # This row changed nothing the first time.
        (["BINA1 lapsed 1"], "undo BINA1"),
        (["BINA1 lapsed -", "CHARU1 lapsed -"], "undo BINA1"),
        (["ELA1 relieved 3", "ELA1 relieved 3"], "undo ELA1"),
        (["ELA1 relieved 3", "ELA1 joined 2", "ELA1 undo -"], ""),
        (["ELA1 relieved 3", "ELA1 joined 2", "ELA1 undo 1", "ELA1 undo 1"], "relieved ELA1"),
        (["ELA1 lapsed -"], ""),
    ],
)
@pytest.mark.parametrize("days_later", [0, 1])
def test_the_same_register_given_again_changes_nothing(give, tmp_path, monkeypatch, rows, decided_since, days_later):
    give(*rows)
    if decided_since:
        assert "Recorded: 1" in decide(*decided_since.split()).text
    states_before = states()
    entries_before = OrderEvent.objects.count()

    later = timezone.now() + timedelta(days=days_later)
    monkeypatch.setattr(timezone, "now", lambda: later)
    said = record_file(tmp_path / "f.csv")

    assert states() == states_before
    assert OrderEvent.objects.count() == entries_before
    assert f"{len(rows)} recorded before" in said
    if decided_since:
        assert "is left out. Her order is now" in said


def test_a_register_that_grows_may_say_the_same_thing_twice(give):
    log = ["ELA1 relieved 3", "ELA1 undo 2", "ELA1 relieved 3", "ELA1 stayed 1", "ELA1 issued 1", "ELA1 stayed 1"]
    for length in range(1, len(log) + 1):
        give(*log[:length])
        assert OrderEvent.objects.count() == length


def test_undo_rows_with_different_dates_both_count_and_the_again_flag_records_a_row_anew(give):
    for row in ("ELA1 relieved 3", "ELA1 joined 3", "ELA1 undo 2", "ELA1 undo 1"):
        give(row)
    assert "To record it, add --again" in give("ELA1 relieved 3")
    assert states() == AT_FIRST
    give("ELA1 relieved 3", flags=["--again"])
    assert states()["ELA1"] == "relieved"


def test_rows_are_recognised_even_if_a_release_that_kept_no_rows_recorded_them(give):
    rows = ["ELA1 relieved 3", "ELA1 joined 2", "ELA1 undo 1", "ANU1 stayed -", "BINA1 lapsed 1"]
    give(*rows)
    decide("issued", "ANU1")
    decide("stayed", "ELA1")
    SheetRow.objects.all().delete()
    before = states()
    assert "5 recorded before" in give(*rows)
    assert states() == before


def test_rows_are_recognised_although_their_remarks_have_changed():
    admin = as_user("administrator")
    register = "Employee id,Date of relieving,State,Remarks\nELA1,{day},,{remark}\nANU1,,stayed,{remark}\n"
    preview = upload(admin, register.format(day=day(2), remark="Writ"))
    confirm(admin, preview)
    decide("undo", "ELA1")
    decide("issued", "ANU1")

    page = upload(admin, register.format(day=day(2), remark="Writ 12 of 2027")).text
    assert "To be recorded: 2 recorded before" in page
    assert "overtaken since: 2" in page


@pytest.mark.parametrize("row", ["CHARU1,stayed,{}", "CHARU1,issued,", "CHARU1,undo,", "CHARU1,joined,{}"])
def test_another_districts_row_is_refused_and_reveals_nothing_about_its_order(give, row):
    give("CHARU1 stayed 1")
    page = upload(as_user("officer"), f"employee_id,state,date,reason\n{row.format(day(1))},Writ\n").text
    assert "CHARU1 is in none of your districts" in page
    assert "recorded before." not in page
