"""These tests follow transfer orders from publication until the teachers have joined.

The round comes from `tests.support.chained_sample`, and was published five days ago:

- Anu goes from school A to B, Bina from B to C, and Charu from C to D. Bina and Charu each wait for a replacement.
- Pia and Qasim exchange schools, so they can only be relieved together.
- Ela goes from A to D, and waits for nobody. Sita is not transferred.

Schools C and D are in the South district. The others are in North, which is the officer's jurisdiction.
"""

import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import DatabaseError, transaction
from django.test import Client

from tests.reading.helpers import rows_of, xlsx
from tests.site.conftest import as_user, deliver, teacher
from tests.site.tabs import FormFields
from tests.support.chained_sample import published_days_ago
from tests.support.page_text import page_text
from transfers.joining.next_round import start_next_round
from transfers.joining.order_listing import states_by_id
from transfers.models import AuditEntry, OrderEvent, OrderStatus, Round
from transfers.preparing.overlap import overlaps_of
from transfers.results.bundle import audit_bundle

OFFICE = "/office/rounds/r/"
# This is the state of each transfer order at publication.
AT_FIRST = dict.fromkeys(["BINA1", "CHARU1", "PIA1", "QASIM1"], "waiting") | {"ANU1": "issued", "ELA1": "issued"}


@pytest.fixture
def round():
    return published_days_ago(5)


def day(ago=0):
    """Return the date this many days ago in the round's time zone. A negative number gives a day to come."""
    return Round.objects.get(slug="r").day_of() - timedelta(days=ago)


def in_words(date):
    """Write a date as the site does, such as "3 February 2027"."""
    return f"{date.day} {date:%B %Y}"


def states():
    """Return the state of each transfer order, by employee id."""
    return dict(states_by_id(Round.objects.get(slug="r")))


@pytest.fixture
def record(round, tmp_path):
    """Return a function that records order entries with the `round orders` command, and returns the states it prints.

    Each entry is written as "ANU1 relieved 3", where the number says how many days ago it happened.
    """

    def run(*rows):
        lines = [f"{who},{state},{day(int(ago)):%d/%m/%Y},Writ 77\n" for who, state, ago in map(str.split, rows)]
        (tmp_path / "f.csv").write_text("employee_id,state,date,reason\n" + "".join(lines))
        printed = io.StringIO()
        call_command("round", "orders", "r", "--record", tmp_path / "f.csv", stdout=printed)
        _headings, *printed_states = rows_of(printed.getvalue())
        return dict(printed_states)

    return run


def tick(client, state, *employee_ids, **fields):
    """Tick these teachers on the office's list of transfer orders, and submit this state for them, dated today."""
    round = Round.objects.get(slug="r")
    keys = [teacher(round, employee_id).pk for employee_id in employee_ids]
    return client.post(f"{OFFICE}orders/", {"order": keys, "state": state, "day": day()} | fields, follow=True)


def confirm(client, preview):
    """Confirm the entries that a preview page shows. If it offers two ways of lapsing, take the usual one."""
    first_digest = FormFields(preview).data["seen"][0]
    return client.post(preview.wsgi_request.path, {"seen": first_digest}, follow=True)


def test_entries_from_a_file_move_a_chain_along_and_leave_the_audit_bundle_unchanged(round, record):
    bundle = audit_bundle(round)
    assert record() == AT_FIRST

    first = ["ANU1 relieved 4", "ANU1 joined 3"]
    assert record(*first) == AT_FIRST | {"ANU1": "joined", "BINA1": "issued"}

    after = record(
        *first, "BINA1 relieved 2", "BINA1 stayed 2", "BINA1 issued 1", "PIA1 relieved 1", "QASIM1 relieved 1"
    )
    assert after == AT_FIRST | {"ANU1": "joined"} | dict.fromkeys(["BINA1", "PIA1", "QASIM1"], "relieved")
    assert OrderEvent.objects.count() == 7
    assert audit_bundle(round) == bundle

    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        OrderEvent.objects.update(day=day())


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("ANU1 joined 1", "row 3, ANU1: She has not been relieved"),
        ("BINA1 relieved 1", "leave her post short. She waits for ANU1 to join"),
        ("PIA1 relieved 1", "only together with QASIM1"),
        ("PIA1 relieved 1|QASIM1 relieved -1", "together with QASIM1, who cannot be relieved"),
        ("ANU1 relieved -1", "is in the future"),
        ("ANU1 relieved 6", "before the order was issued"),
        ("ANU1 relieved 1|ANU1 joined 2", "before she was relieved"),
        ("ANU1 relieved 2|ANU1 relieved 1", "take the entry back first"),
        ("ANU1 stayed 1|ANU1 relieved 0", "Lift the stay first"),
        ("ANU1 stayed 4|ANU1 issued 1|ANU1 relieved 2", "was stayed from"),
        ("ANU1 lapsed 1|BINA1 issued 0", "which is final"),
        ("ANU1 lapsed 1|BINA1 undo 0", "lapsed with that of ANU1"),
        ("ANU1 relieved 2|ANU1 joined 1|ANU1 lapsed 0", "She joined on"),
        ("ANU1 undo 0", "no entry to take back"),
        ("ANU1 waiting 0", "cannot be recorded"),
        ("ANU1 gone 0", "is no state"),
        ("SITA1 relieved 0", "has no transfer order"),
    ],
)
def test_an_impossible_entry_is_refused_with_its_cause_and_nothing_is_recorded(record, capsys, rows, cause):
    with pytest.raises(CommandError) as refusal:
        record("ELA1 relieved 1", *rows.split("|"))
    assert cause in f"{refusal.value} {capsys.readouterr().err}"
    assert states() == AT_FIRST
    assert not OrderEvent.objects.exists()


def test_a_wrong_entry_is_taken_back_by_a_further_entry(round, record):
    record("ANU1 relieved 4", "ANU1 joined 3")
    assert record("ANU1 undo 0") == AT_FIRST | {"ANU1": "relieved"}
    record("ANU1 joined 1")
    assert list(OrderEvent.objects.values_list("state", flat=True)) == ["relieved", "joined", "undo", "joined"]
    assert teacher(round, "ANU1").move.status.joined_on == day(1)


def test_an_officer_records_only_what_happens_in_her_own_jurisdiction(round):
    officer = as_user("officer")
    assert "Recorded: 2 relieved" in tick(officer, "relieved", "ANU1", "ELA1").text
    assert "ELA1: Joining is recorded by the district that she goes to" in tick(officer, "joined", "ANU1", "ELA1").text
    assert states()["ANU1"] == "relieved"
    assert "Tick the orders" in tick(officer, "stayed", "CHARU1", reason="x").text
    assert officer.get(f"{OFFICE}orders/{teacher(round, 'CHARU1').pk}/").status_code == 404
    assert "Give a reason" in tick(officer, "stayed", "ANU1").text
    assert tick(as_user("auditor"), "joined", "ANU1").status_code == 403


def test_the_office_sees_who_can_go_now_who_waits_and_who_must_go_together(round):
    officer = as_user("officer")

    def listed(show):
        rows = officer.get(f"{OFFICE}orders/?show={show}").context["rows"]
        return sorted(move.teacher.employee_id for move, _ in rows)

    assert listed("issued") == ["ANU1", "ELA1"]
    assert listed("waiting") == ["BINA1"]
    assert listed("together") == ["PIA1", "QASIM1"]

    page = page_text(officer.get(f"{OFFICE}orders/{teacher(round, 'BINA1').pk}/"))
    assert "replacement from among Anu Devi" in page
    assert "first in line first Charu Devi" in page
    assert "CHARU1" not in page

    preview = tick(officer, "together", "PIA1")
    confirm(officer, preview)
    assert listed("relieved") == ["PIA1", "QASIM1"]


def test_a_lapse_is_previewed_and_the_teachers_whose_orders_lapse_with_it_are_told(round, record, mailoutbox):
    officer = as_user("officer")
    deliver(mailoutbox)
    preview = tick(officer, "lapsed", "BINA1", reason="Cancer treatment")
    assert all(name in preview.text for name in ("Anu Devi", "Charu Devi"))
    assert states() == AT_FIRST

    # Someone else makes an entry before the officer confirms, so she is shown a new preview.
    record("ANU1 relieved 1")
    again = confirm(officer, preview)
    assert "Read it again" in again.text
    assert "Bela School (B) will end with 1 surplus teacher" in again.text
    assert "Anu Devi" not in again.text
    assert "1 lapsed, 1 lapsed with another" in confirm(officer, again).text
    assert "recorded already" in confirm(officer, again).text
    assert states() == AT_FIRST | {"ANU1": "relieved", "BINA1": "lapsed", "CHARU1": "lapsed"}
    assert "Bela School (B) will end with 1 surplus teacher" in officer.get(OFFICE).text

    # The teachers are told, but only Bina sees the reason.
    sent = dict(deliver(mailoutbox))
    assert sent.keys() == {"anu", "bina", "charu"}
    assert "Your school remains Chand School" in sent["charu"].body
    check = Client().get(f"/orders/{teacher(round, 'BINA1').move.token}/").text
    charus = as_user("CHARU1").get("/rounds/r/me/").text
    assert "has lapsed. Do not act" in check
    assert "genuine" not in check
    assert "It depended on order r/2" in charus
    public = check + charus + sent["charu"].body + Client().get("/rounds/r/progress/").text
    assert "Cancer" not in public + str(AuditEntry.objects.values_list("detail"))
    assert "Cancer treatment" in as_user("BINA1").get("/rounds/r/me/").text

    assert "Only an administrator" in tick(officer, "undo", "BINA1", reason="Wrong row").text
    admin = as_user("administrator")
    preview = tick(admin, "undo", "BINA1", reason="Wrong row")
    confirm(admin, preview)
    assert states() == AT_FIRST | {"ANU1": "relieved"}
    assert "will end" not in admin.get(OFFICE).text


def test_a_register_in_the_offices_own_layout_is_previewed_and_then_recorded(round):
    admin = as_user("administrator")
    early = f"{day(3):%d.%m.%y}"
    late = f"{day(2):%d.%m.%y}"
    rows = [
        ["Relieving and joining register"],
        ["S. No.", "Name of Teacher", "Employee Code", "Date of Relieving", "कार्यग्रहण की तिथि", "Remarks"],
        ["1", "Bina", "bina1", late, "", ""],  # Bina goes on the day that Anu joins, and is listed before her.
        ["2", "Anu", "ANU1", early, late, "Forenoon"],
        ["3", "Ela", "ELA1", "-", "", ""],
    ]

    def upload(data):
        return admin.post(f"{OFFICE}orders/upload/", {"file": SimpleUploadedFile("r.xlsx", data)}, follow=True)

    preview = upload(xlsx(Register=rows))
    assert "To be recorded: 2 relieved, 1 joined" in preview.text
    assert states() == AT_FIRST
    confirm(admin, preview)
    assert states() == AT_FIRST | {"ANU1": "joined", "BINA1": "relieved"}

    exported = admin.get(f"{OFFICE}orders/?format=xlsx").content
    assert "To be recorded: 3 recorded before" in upload(exported).text
    assert "can only be month first" in upload(b"Employee Id,Date of Relieving\nELA1,01/31/2027\n").text


def test_a_teacher_sees_her_next_step_and_reports_her_joining_for_the_office_to_confirm(round, record):
    anu = as_user("ANU1")
    admin = as_user("administrator")
    page = page_text(anu.get("/rounds/r/me/"))
    assert "Take your order to your head teacher" in page
    assert f"joining: {in_words(day(-10))}" in page
    assert "until your replacement has joined" in as_user("BINA1").get("/rounds/r/me/").text
    assert "Qasim Devi: Qila School" in as_user("PIA1").get("/rounds/r/me/").text
    assert "cannot be reported" in as_user("BINA1").post("/rounds/r/me/joined/", {"day": day()}).text

    record("ANU1 relieved 3")
    assert "has not come yet" in anu.post("/rounds/r/me/joined/", {"day": day(-1)}).text
    assert "before you were relieved" in anu.post("/rounds/r/me/joined/", {"day": day(4)}).text
    assert "yet to confirm" in anu.post("/rounds/r/me/joined/", {"day": f"{day(2):%d/%m/%Y}"}, follow=True).text
    assert states()["ANU1"] == "relieved"
    assert "say that they have joined: 1" in admin.get(OFFICE).text

    tick(admin, "as reported", "ANU1")
    assert f"recorded that you joined on {day(2).day} " in anu.get("/rounds/r/me/").text
    binas_last_day = day(2) + timedelta(days=15)
    assert in_words(binas_last_day) in as_user("BINA1").get("/rounds/r/me/").text


def test_a_grievance_changes_no_result_and_must_be_raised_in_time(round, mailoutbox):
    sita = as_user("SITA1")
    bundle = audit_bundle(round)
    assert "has gone to the office" in sita.post("/rounds/r/me/objection/", {"text": "Unfair"}, follow=True).text
    assert "already have a grievance" in sita.post("/rounds/r/me/objection/", {"text": "Again"}).text

    decision = {"accept": "yes", "reason": "Next round", "school_code": "D", "points": "9"}
    as_user("officer").post(f"{OFFICE}objections/{round.objections.get().pk}/", decision)
    assert "Your grievance Accepted Unfair Reason: Next round" in page_text(sita.get("/rounds/r/me/"))
    assert any("Your grievance: Accepted" in message.body for _, message in deliver(mailoutbox))
    assert audit_bundle(round) == bundle
    assert teacher(round, "SITA1").post.school.code == "A"

    as_user("administrator").post(f"{OFFICE}orders/details/", {"grievance_days": 4})
    assert "time for grievances is over" in sita.post("/rounds/r/me/objection/", {"text": "Late"}).text
    assert "Raise a grievance" not in sita.get("/rounds/r/me/").text


def test_a_whole_round_can_be_put_on_hold_released_and_annulled(round, record, mailoutbox):
    admin = as_user("administrator")
    token = teacher(round, "ELA1").move.token
    record("ANU1 relieved 3", "ANU1 joined 3")
    summary_page = "/rounds/r/"
    moves_page = "/rounds/r/results/"
    pages = [summary_page, moves_page, "/rounds/r/schools/A/", f"/orders/{token}/"]
    assert not any("stayed" in Client().get(page).text for page in pages)

    admin.post(f"{OFFICE}hold/", {"hold": "stayed", "reason": "High Court, writ 12"})
    assert all("High Court, writ 12" in Client().get(page).text for page in pages)
    assert "Ela Devi" in Client().get(moves_page).text
    assert "is stayed" in as_user("ELA1").get("/rounds/r/me/").text
    _headings, first_move, *_ = rows_of(Client().get("/rounds/r/download/moves.csv").text)
    assert first_move[-1] == "stayed"
    assert states() == dict.fromkeys(AT_FIRST, "stayed") | {"ANU1": "joined"}
    assert "whole round has been stayed" in tick(admin, "relieved", "ELA1").text
    assert any(to == "ela" and "writ 12" in message.body for to, message in deliver(mailoutbox))

    admin.post(f"{OFFICE}hold/", {"hold": "lifted", "reason": "Dismissed"})
    assert states()["ELA1"] == "issued"
    assert "was lifted on" in Client().get(summary_page).text

    admin.post(f"{OFFICE}hold/", {"hold": "annulled", "reason": "Quashed"})
    assert states() == dict.fromkeys(AT_FIRST, "lapsed") | {"ANU1": "joined"}
    assert "which is final" in admin.post(f"{OFFICE}hold/", {"hold": "lifted", "reason": "x"}).text
    assert "Annulled" in Client().get("/").text


def test_the_progress_page_counts_transfer_orders_by_district_and_state(round, record):
    assert "not recorded any" in Client().get("/rounds/r/progress/").text
    as_user("administrator").post(f"{OFFICE}orders/details/", {"join_days": 4})
    record("ELA1 relieved 3", "ELA1 joined 2", "ANU1 relieved 1", "PIA1 lapsed 1")
    page = page_text(Client().get("/rounds/r/progress/"))
    # The columns are filled, planned, issued, waiting, relieved, joined, stayed, lapsed, overdue.
    assert "North 0 0 0 0 1 0 0 2 1 South 1 2 0 2 0 1 0 0 0" in page
    assert "really filled 1 of 2 planned" in page


def schools_of_the_six(round):
    """Return the one-letter codes of the schools of Anu, Bina, Charu, Ela, Pia and Qasim, as one string."""
    return "".join(teacher(round, employee_id).post.school.code for employee_id in sorted(AT_FIRST))


def test_the_next_round_starts_from_where_the_teachers_really_are(round, record):
    admin = as_user("administrator")
    assert "all 6 teachers with orders are taken to have gone" in admin.get(f"{OFFICE}next/").text
    assumed = start_next_round("test", round, slug="assumed", title="T")
    assert schools_of_the_six(assumed) == "BCDDQP"

    record("ANU1 relieved 3", "ANU1 joined 2", "ELA1 relieved 1", "PIA1 lapsed 1")
    assert "Orders still open: 3." in admin.get(f"{OFFICE}next/").text
    following = start_next_round("test", Round.objects.get(slug="r"), slug="real", title="T")
    assert schools_of_the_six(following) == "BBCDPQ"
    balances = dict(following.roster.posts.values_list("school__code", "balance"))
    assert balances == {"A": 0, "B": 1, "C": 0, "D": -1, "P": 0, "Q": 0}
    assert [overlap.teachers for overlap in overlaps_of(following)] == [["BINA1", "CHARU1"]]


def test_a_round_published_without_order_statuses_gets_them_when_first_needed(round):
    OrderStatus.objects.all().delete()
    Round.objects.update(orders_followed=False)
    assert "until your replacement" in as_user("BINA1").get("/rounds/r/me/").text
    assert states() == AT_FIRST
