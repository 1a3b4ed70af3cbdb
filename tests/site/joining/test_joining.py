"""From the published order to joining."""

import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import DatabaseError, transaction
from django.test import Client

from tests.reading.helpers import rows_of, xlsx
from tests.site.conftest import as_user, deliver, teacher
from tests.site.results.test_published import words
from tests.support.chained_sample import published_days_ago
from transfers.joining.next_round import start_next_round
from transfers.joining.order_statuses import states_by_id
from transfers.models import AuditEntry, OrderEvent, OrderStatus, Round
from transfers.preparing.overlap import overlaps_of
from transfers.results.bundle import audit_bundle

OFFICE = "/office/rounds/r/"
AT_FIRST = dict.fromkeys(["BINA1", "CHARU1", "PIA1", "QASIM1"], "waiting") | {"ANU1": "issued", "ELA1": "issued"}


@pytest.fixture
def round():
    return published_days_ago(5)


def day(ago=0):
    return Round.objects.get(slug="r").day_of() - timedelta(days=ago)


def states():
    return dict(states_by_id(Round.objects.get(slug="r")))


@pytest.fixture
def record(round, tmp_path):
    """Rows as "ANU1 relieved 3", with how many days ago."""

    def run(*rows):
        lines = [f"{who},{state},{day(int(ago)):%d/%m/%Y},Writ 77\n" for who, state, ago in map(str.split, rows)]
        (tmp_path / "f.csv").write_text("employee_id,state,date,reason\n" + "".join(lines))
        call_command("round", "orders", "r", "--record", tmp_path / "f.csv", stdout=(out := io.StringIO()))
        return dict(rows_of(out.getvalue())[1:])

    return run


def tick(client, state, *who, **fields):
    keys = [teacher(Round.objects.get(slug="r"), one).pk for one in who]
    return client.post(f"{OFFICE}orders/", {"order": keys, "state": state, "day": day()} | fields, follow=True)


def confirm(client, preview):
    return client.post(preview.wsgi_request.path, {"seen": preview.context["seen"]}, follow=True)


def test_a_chain_from_a_file(round, record):
    bundle = audit_bundle(round)
    assert record() == AT_FIRST
    first = ["ANU1 relieved 4", "ANU1 joined 3"]
    assert record(*first) == AT_FIRST | {"ANU1": "joined", "BINA1": "issued"}
    after = record(
        *first, "BINA1 relieved 2", "BINA1 stayed 2", "BINA1 issued 1", "PIA1 relieved 1", "QASIM1 relieved 1"
    )
    assert after == AT_FIRST | {"ANU1": "joined"} | dict.fromkeys(["BINA1", "PIA1", "QASIM1"], "relieved")
    assert OrderEvent.objects.count() == 7 and audit_bundle(round) == bundle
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
def test_what_is_impossible_is_refused_with_its_cause_and_nothing_is_recorded(record, capsys, rows, cause):
    with pytest.raises(CommandError) as refusal:
        record("ELA1 relieved 1", *rows.split("|"))
    assert cause in f"{refusal.value} {capsys.readouterr().err}"
    assert states() == AT_FIRST and not OrderEvent.objects.exists()


def test_a_wrong_entry_is_mended_by_a_further_row(round, record):
    record("ANU1 relieved 4", "ANU1 joined 3")
    assert record("ANU1 undo 0") == AT_FIRST | {"ANU1": "relieved"}
    record("ANU1 joined 1")
    assert list(OrderEvent.objects.values_list("state", flat=True)) == ["relieved", "joined", "undo", "joined"]
    assert teacher(round, "ANU1").move.status.joined_on == day(1)


def test_an_officer_records_only_her_own_end(round):
    officer = as_user("officer")  # of North
    assert "Recorded: 2 relieved" in tick(officer, "relieved", "ANU1", "ELA1").text
    assert "ELA1: Joining is recorded by the district that she goes to" in tick(officer, "joined", "ANU1", "ELA1").text
    assert states()["ANU1"] == "relieved"
    assert "Tick the orders" in tick(officer, "stayed", "CHARU1", reason="x").text
    assert officer.get(f"{OFFICE}orders/{teacher(round, 'CHARU1').pk}/").status_code == 404
    assert "Give a reason" in tick(officer, "stayed", "ANU1").text
    assert tick(as_user("auditor"), "joined", "ANU1").status_code == 403


def test_who_goes_now_who_waits_and_who_goes_together(round):
    officer = as_user("officer")

    def listed(show):
        return sorted(
            move.teacher.employee_id for move, _ in officer.get(f"{OFFICE}orders/?show={show}").context["rows"]
        )

    assert [listed(s) for s in ("issued", "waiting", "together")] == [["ANU1", "ELA1"], ["BINA1"], ["PIA1", "QASIM1"]]
    page = words(officer.get(f"{OFFICE}orders/{teacher(round, 'BINA1').pk}/"))
    assert (
        "replacement from among Anu Devi" in page and "first in line first Charu Devi" in page and "CHARU1" not in page
    )
    confirm(officer, tick(officer, "together", "PIA1"))
    assert listed("relieved") == ["PIA1", "QASIM1"]


def test_a_lapse_is_seen_first_and_those_it_takes_are_told(round, record, mailoutbox):
    officer = as_user("officer")
    deliver(mailoutbox)
    preview = tick(officer, "lapsed", "BINA1", reason="Cancer treatment")
    assert all(name in preview.text for name in ("Anu Devi", "Charu Devi")) and states() == AT_FIRST

    record("ANU1 relieved 1")  # someone else gets in first
    again = confirm(officer, preview)
    assert "Read it again" in again.text and "Bela School (B) will end 1 spare" in again.text
    assert "Anu Devi" not in again.text and "1 lapsed, 1 lapsed with another" in confirm(officer, again).text
    assert "recorded already" in confirm(officer, again).text
    assert states() == AT_FIRST | {"ANU1": "relieved", "BINA1": "lapsed", "CHARU1": "lapsed"}
    assert "Bela School (B) will end 1 spare" in officer.get(OFFICE).text

    sent = dict(deliver(mailoutbox))
    assert sent.keys() == {"anu", "bina", "charu"} and "Your school remains Chand School" in sent["charu"].body
    check = Client().get(f"/orders/{teacher(round, 'BINA1').move.token}/").text
    charus = as_user("CHARU1").get("/rounds/r/me/").text
    assert "has lapsed. Do not act" in check and "genuine" not in check and "It depended on order r/2" in charus
    public = check + charus + sent["charu"].body + Client().get("/rounds/r/progress/").text
    assert "Cancer" not in public + str(AuditEntry.objects.values_list("detail"))
    assert "Cancer treatment" in as_user("BINA1").get("/rounds/r/me/").text

    assert "Only an administrator" in tick(officer, "undo", "BINA1", reason="Wrong row").text
    admin = as_user("administrator")
    confirm(admin, tick(admin, "undo", "BINA1", reason="Wrong row"))
    assert states() == AT_FIRST | {"ANU1": "relieved"} and "will end" not in admin.get(OFFICE).text


def test_a_register_in_the_offices_own_layout(round):
    admin, (early, late) = as_user("administrator"), (f"{day(ago):%d.%m.%y}" for ago in (3, 2))
    rows = [
        ["Relieving and joining register"],
        ["S. No.", "Name of Teacher", "Employee Code", "Date of Relieving", "कार्यग्रहण की तिथि", "Remarks"],
        ["1", "Bina", "bina1", late, "", ""],  # on the day that Anu joins, and listed before her
        ["2", "Anu", "ANU1", early, late, "Forenoon"],
        ["3", "Ela", "ELA1", "-", "", ""],
    ]

    def upload(data):
        return admin.post(f"{OFFICE}orders/upload/", {"file": SimpleUploadedFile("r.xlsx", data)}, follow=True)

    preview = upload(xlsx(Register=rows))
    assert "To be recorded: 2 relieved, 1 joined" in preview.text and states() == AT_FIRST
    confirm(admin, preview)
    assert states() == AT_FIRST | {"ANU1": "joined", "BINA1": "relieved"}
    assert "To be recorded: 3 recorded before" in upload(admin.get(f"{OFFICE}orders/?format=xlsx").content).text
    assert "can only be month first" in upload(b"Employee Id,Date of Relieving\nELA1,01/31/2027\n").text


def test_her_page_and_her_report(round, record):
    anu, admin = as_user("ANU1"), as_user("administrator")
    page = words(anu.get("/rounds/r/me/"))
    assert "Take your order to your head teacher" in page and f"joining: {day(-10).day} {day(-10):%B %Y}" in page
    assert "until your replacement has joined" in as_user("BINA1").get("/rounds/r/me/").text
    assert "Qasim Devi: Qila School" in as_user("PIA1").get("/rounds/r/me/").text
    assert "cannot be reported" in as_user("BINA1").post("/rounds/r/me/joined/", {"day": day()}).text

    record("ANU1 relieved 3")
    assert "has not come yet" in anu.post("/rounds/r/me/joined/", {"day": day(-1)}).text
    assert "before you were relieved" in anu.post("/rounds/r/me/joined/", {"day": day(4)}).text
    assert "yet to confirm" in anu.post("/rounds/r/me/joined/", {"day": f"{day(2):%d/%m/%Y}"}, follow=True).text
    assert states()["ANU1"] == "relieved" and "say that they have joined: 1" in admin.get(OFFICE).text
    tick(admin, "as reported", "ANU1")
    assert f"recorded that you joined on {day(2).day} " in anu.get("/rounds/r/me/").text
    assert f"{day(2 - 15).day} {day(2 - 15):%B %Y}" in as_user("BINA1").get("/rounds/r/me/").text


def test_a_grievance_changes_no_result_and_has_its_days(round, mailoutbox):
    sita, bundle = as_user("SITA1"), audit_bundle(round)
    assert "has gone to the office" in sita.post("/rounds/r/me/objection/", {"text": "Unfair"}, follow=True).text
    assert "already have a grievance" in sita.post("/rounds/r/me/objection/", {"text": "Again"}).text
    decision = {"accept": "yes", "reason": "Next round", "school_code": "D", "points": "9"}
    as_user("officer").post(f"{OFFICE}objections/{round.objections.get().pk}/", decision)
    assert "Your grievance Accepted Unfair Reason: Next round" in words(sita.get("/rounds/r/me/"))
    assert any("Your grievance: Accepted" in message.body for _, message in deliver(mailoutbox))
    assert audit_bundle(round) == bundle and teacher(round, "SITA1").post.school.code == "A"

    as_user("administrator").post(f"{OFFICE}orders/details/", {"grievance_days": 4})
    assert "time for grievances is over" in sita.post("/rounds/r/me/objection/", {"text": "Late"}).text
    assert "Raise a grievance" not in sita.get("/rounds/r/me/").text


def test_staying_and_annulling_the_whole_round(round, record, mailoutbox):
    admin, token = as_user("administrator"), teacher(round, "ELA1").move.token
    record("ANU1 relieved 3", "ANU1 joined 3")
    pages = ["/rounds/r/", "/rounds/r/results/", "/rounds/r/schools/A/", f"/orders/{token}/"]
    assert not any("stayed" in Client().get(page).text for page in pages)

    admin.post(f"{OFFICE}hold/", {"hold": "stayed", "reason": "High Court, writ 12"})
    assert all("High Court, writ 12" in Client().get(page).text for page in pages)
    assert "Ela Devi" in Client().get(pages[1]).text and "is stayed" in as_user("ELA1").get("/rounds/r/me/").text
    assert rows_of(Client().get("/rounds/r/download/moves.csv").text)[1][-1] == "stayed"
    assert states() == dict.fromkeys(AT_FIRST, "stayed") | {"ANU1": "joined"}
    assert "whole round has been stayed" in tick(admin, "relieved", "ELA1").text
    assert any(to == "ela" and "writ 12" in message.body for to, message in deliver(mailoutbox))

    admin.post(f"{OFFICE}hold/", {"hold": "lifted", "reason": "Dismissed"})
    assert states()["ELA1"] == "issued" and "was lifted on" in Client().get(pages[0]).text
    admin.post(f"{OFFICE}hold/", {"hold": "annulled", "reason": "Quashed"})
    assert states() == dict.fromkeys(AT_FIRST, "lapsed") | {"ANU1": "joined"}
    assert "which is final" in admin.post(f"{OFFICE}hold/", {"hold": "lifted", "reason": "x"}).text
    assert "Annulled" in Client().get("/").text


def test_progress_by_district(round, record):
    assert "not recorded any" in Client().get("/rounds/r/progress/").text
    as_user("administrator").post(f"{OFFICE}orders/details/", {"join_days": 4})
    record("ELA1 relieved 3", "ELA1 joined 2", "ANU1 relieved 1", "PIA1 lapsed 1")
    page = words(Client().get("/rounds/r/progress/"))
    # Filled, planned, issued, waiting, relieved, joined, stayed, lapsed, overdue.
    assert "North 0 0 0 0 1 0 0 2 1 South 1 2 0 2 0 1 0 0 0" in page and "really filled 1 of 2 planned" in page


def where(round):
    return "".join(teacher(round, who).post.school.code for who in sorted(AT_FIRST))


def test_the_next_round_starts_from_where_people_are(round, record):
    admin = as_user("administrator")
    assert "all 6 teachers with orders are taken to have gone" in admin.get(f"{OFFICE}next/").text
    assert where(start_next_round("test", round, slug="assumed", title="T")) == "BCDDQP"

    record("ANU1 relieved 3", "ANU1 joined 2", "ELA1 relieved 1", "PIA1 lapsed 1")
    assert "Orders still open: 3." in admin.get(f"{OFFICE}next/").text
    following = start_next_round("test", Round.objects.get(slug="r"), slug="real", title="T")
    assert where(following) == "BBCDPQ"
    assert dict(following.roster.posts.values_list("school__code", "balance")) == dict.fromkeys("ACPQ", 0) | {
        "B": 1,
        "D": -1,
    }
    assert [overlap.teachers for overlap in overlaps_of(following)] == [["BINA1", "CHARU1"]]


def test_a_round_published_without_statuses_gets_them(round):
    OrderStatus.objects.all().delete()
    Round.objects.update(orders_followed=False)
    assert "until your replacement" in as_user("BINA1").get("/rounds/r/me/").text and states() == AT_FIRST
