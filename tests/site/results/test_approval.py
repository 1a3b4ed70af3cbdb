"""A round that needs approval publishes nothing until a second administrator approves its list.

`test_every_route.py` checks, for every route and every other role, that no page depends on a list that is waiting.
"""

import io
import json
import zlib

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client

from accounts.models import User
from tests.reading.helpers import rows_of
from tests.site.conftest import (
    as_user,
    deliver,
    make_draft,
    make_open,
    publish,
    save_choices,
    staff,
    teacher,
    two_administrators,
)
from tests.support import sample
from tests.support.page_text import page_text, pdf_pages
from transfers.choosing.amendments import withdraw_teacher
from transfers.common.guards import Refused
from transfers.joining.next_round import start_next_round
from transfers.models import Assignment, AuditEntry, Mail, Move, PostResult, Round, SearchIndex, Summary
from transfers.preparing import objections, opening
from transfers.proof.verify import verify_bundle
from transfers.results import approval, closing, solving_job
from transfers.results.bundle import audit_bundle

OFFICE = "/office/rounds/r/"
SECOND = "second@office.example.org"


def the_round():
    return Round.objects.get(slug="r")


def command(*arguments):
    printed, notes = io.StringIO(), io.StringIO()
    call_command("round", arguments[0], "r", *arguments[1:], stdout=printed, stderr=notes)
    return printed.getvalue() + notes.getvalue()


@pytest.fixture
def round():
    two_administrators()
    return save_choices(make_open(approval=True))


@pytest.fixture
def waiting(round):
    """Return the round with its list waiting. The usual administrator closed it."""
    solving_job.run_round(closing.close_round(staff("administrator"), round, queue=False).pk)
    return the_round()


@pytest.fixture
def approver():
    client = Client()
    client.force_login(two_administrators()[1])
    return client


def test_the_round_opens_only_if_two_administrators_are_switched_on():
    draft = make_draft(approval=True)
    _first, second = two_administrators()
    User.objects.filter(pk=second.pk).update(is_active=False)
    with pytest.raises(Refused, match="two administrators"):
        opening.open_round("test", draft)
    User.objects.update(is_active=True)
    opening.open_round("test", draft)
    assert "only if a second officer approves it" in Client().get("/rounds/r/").text


def test_a_waiting_list_is_in_no_table_message_or_command(waiting, mailoutbox):
    assert waiting.state == "closed"
    assert not any(model._base_manager.exists() for model in (Move, Assignment, PostResult, Summary))
    assert not SearchIndex.objects.filter(kind__in=["moves", "results"]).exists()
    deliver(mailoutbox)
    assert not Mail.objects.filter(kind="result").exists()
    later_order = ["--authority", "WP 1"]
    for step in (
        ["export"],
        ["export", "--bundle"],
        ["orders", "--full"],
        ["reassign", sample.MEENA, sample.RIVER, *later_order],
        ["swap", sample.MEENA, sample.HEMA, *later_order],
    ):
        with pytest.raises(CommandError, match="waiting for approval"):
            command(*step)
    with pytest.raises(Refused, match="waiting for approval"):
        start_next_round("test", waiting, slug="next", title="Next")

    # Not even the code of an order that is yet to be published leads anywhere.
    _teacher, _serial, token, *_rest = json.loads(zlib.decompress(waiting.computed_list.moves).splitlines()[0])
    assert Client().get(f"/orders/{token}/").status_code == 404
    approval.approve(two_administrators()[1], waiting)
    assert Client().get(f"/orders/{token}/").status_code == 200


def test_teachers_and_the_public_see_that_it_is_waiting_with_its_hash(waiting):
    assert waiting.result_hash in Client().get("/rounds/r/").text
    for client, page in (
        (Client(), ""),
        (Client(), "results/"),
        (as_user(sample.ASHA), "me/"),
        (as_user(sample.HEMA), "me/"),
    ):
        assert "is waiting for an officer’s approval" in client.get(f"/rounds/r/{page}").text


def test_the_approver_sees_what_she_signs_for_and_that_is_logged(round, approver):
    withdraw_teacher("test", round, teacher(round, sample.GOPAL), "Retired")
    objections.raise_objection(round, teacher(round, sample.HEMA), "We have more pupils", "counts:")
    command("close", "--inline")
    text = page_text(approver.get(OFFICE + "approve/"))
    for expected in (
        "Teachers who move 3",
        "Vacancies filled 3",
        "no list is fairer",
        "A second method of calculation",
        "Amendments and withdrawals: 1",
        "Reason: Retired",
        "Objections still open: 1",
        "We have more pupils",
        "Asha Devi EMP70001 · order 1 Town School → Hill School",
    ):
        assert expected in text
    assert "Asha Devi" not in approver.get(OFFICE + "approve/?district=South").text
    assert "Asha Devi" not in approver.get(OFFICE + "approve/?q=ravi").text
    rows = rows_of(approver.get(OFFICE + "list-to-approve.csv").content.decode("utf-8-sig"))
    assert [(row[1], row[-1]) for row in rows[1:]] == [
        (who, "not yet approved") for who in (sample.ASHA, sample.RAVI, sample.FARIDA)
    ]
    logged = AuditEntry.objects.filter(actor=SECOND, action__endswith="before approval")
    assert {entry.action for entry in logged} == {"list read before approval", "list exported before approval"}


def test_the_administrator_who_closed_it_can_neither_read_nor_decide(waiting):
    closer = as_user("administrator")
    for address in ("approve/", "list-to-approve.csv", "reject/"):
        for page in (
            closer.get(OFFICE + address, follow=True),
            closer.post(OFFICE + address, {"understood": "on", "reason": "x"}, follow=True),
        ):
            assert "The administrator who closed the round cannot" in page.text
            assert "Asha" not in page.text
    User.objects.filter(email=SECOND).update(is_active=False)
    for email, refusal in [
        (staff("administrator").email, "who closed the round"),
        (staff("auditor").email, "Only an administrator"),
        (SECOND, "switched on"),
        ("asha@example.org", "no member of staff"),
    ]:
        with pytest.raises(CommandError, match=refusal):
            command("approve", "--by", email)
    assert the_round().awaits_approval


def test_approving_publishes_exactly_that_list_once_and_the_orders_name_the_approver(waiting, approver, mailoutbox):
    assert "Tick this box" in approver.post(OFFICE + "approve/").text
    for _click in range(2):
        approver.post(OFFICE + "approve/", {"understood": "on"})
    round = the_round()
    assert (round.state, round.result_hash) == ("published", waiting.result_hash)
    assert command("export") == sample.RESULT
    assert verify_bundle(audit_bundle(round), print)["result"] == waiting.result_hash
    assert AuditEntry.objects.filter(action="result published").count() == 1
    assert sorted(who for who, message in deliver(mailoutbox) if "Your result" in message.subject) == [
        "asha",
        "gopal",
        "hema",
        "meena",
        "ravi",
    ]

    User.objects.filter(email=SECOND).update(name="Renamed")
    (paper,) = pdf_pages(as_user(sample.ASHA).get("/rounds/r/me/order.pdf"))
    assert f"Savita Joshi, {round.day_of().day} {round.day_of():%B %Y}" in paper
    assert "Savita Joshi approved this list" in approver.post(OFFICE + "reject/", {"reason": "x"}, follow=True).text


def test_approval_changes_neither_the_result_nor_the_public_figures(waiting):
    approved = approval.approve(two_administrators()[1], waiting)
    plain = publish(save_choices(make_open(slug="plain")))
    assert approved.result_hash == plain.result_hash
    stored = [list(each.summaries.order_by("number").values("figures", "drawing")) for each in (approved, plain)]
    assert stored[0] == stored[1]


def test_rejecting_cancels_the_round_and_its_page_keeps_the_hash(waiting, approver, mailoutbox):
    assert "There is a problem" in approver.post(OFFICE + "reject/").text
    approver.post(OFFICE + "reject/", {"reason": "The roster was a year old"})
    public_page = Client().get("/rounds/r/").text
    assert all(
        text in public_page for text in ["cancelled", "rejected it", "The roster was a year old", waiting.result_hash]
    )
    assert "never published" in approver.post(OFFICE + "approve/", {"understood": "on"}, follow=True).text
    assert "Asha" not in approver.get(OFFICE + "list-to-approve.csv", follow=True).text
    assert (the_round().state, Move.objects.count()) == ("cancelled", 0)
    assert "a year old" in dict(deliver(mailoutbox))["asha"].body


def test_the_commands_close_and_approve_and_any_administrator_may_then_do_so(round):
    first, second = two_administrators()
    with pytest.raises(CommandError, match="no list to approve yet"):
        command("approve", "--by", first.email)
    for _time in range(2):
        assert "waits for approval" in command("close", "--inline")
    for _time in range(2):
        assert "The result is published." in command("approve", "--by", first.email.upper())
    with pytest.raises(CommandError, match="administrator approved this list"):
        command("reject", "--by", second.email, "--reason", "Too late")


def test_a_stored_list_that_has_been_tampered_with_is_not_published(waiting):
    rows = json.loads(zlib.decompress(waiting.computed_list.other_rows))
    rows["assignments"][1][1] = "not_eligible"
    with connection.cursor() as cursor:
        is_postgres = connection.vendor == "postgresql"
        cursor.execute(
            "DROP TRIGGER append_only ON transfers_computedlist"
            if is_postgres
            else "DROP TRIGGER computedlist_no_update"
        )
        cursor.execute("UPDATE transfers_computedlist SET other_rows = %s", [zlib.compress(json.dumps(rows).encode())])
    with pytest.raises(CommandError, match="no longer matches its hash"):
        command("approve", "--by", SECOND)
    assert (the_round().state, Move.objects.count()) == ("closed", 0)
