"""A refusal of one recipient is never taken for an outage, and a refusal of an unknown address is recognised."""

from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client

from tests.site.conftest import as_user, make_draft
from tests.support import sample
from tests.support.sample import ASHA, FARIDA
from transfers.messaging.delivery import deliver_mail
from transfers.models import Mail

from .helpers import MESSAGES_PAGE, SEND_AGAIN, count_by_state, ids_needing_slips, let_hours_pass, outbox_health

MAILBOX_FULL = "452 4.2.2 Mailbox full"


def invite(count):
    """Queue an invitation to each of `count` teachers, and return their addresses in the order of sending."""
    rows = "".join(f"T{n},{sample.TOWN},t{n}@example.org\n" for n in range(count))
    make_draft(teachers=f"employee_id,school_code,email\n{rows}")
    return list(Mail.objects.order_by("is_bulk", "due_at").values_list("user__email", flat=True))


def shows_an_outage():
    """Return whether the office's page of messages or the health check reports an outage."""
    return "Nothing has gone by" in as_user("auditor").get(MESSAGES_PAGE).text or outbox_health() != "ok"


def leave_codes_waiting(*addresses):
    """Fill the outbox with only a sign-in code to each address, which was refused two minutes ago."""
    Mail.objects.all().delete()
    for address in addresses:
        Client().post("/accounts/login/code/", {"email": address})
    Mail.objects.update(queued_at=F("queued_at") - timedelta(minutes=2))
    assert count_by_state() == {"waiting": len(addresses)}


@pytest.mark.parametrize("places", [(2, 4), (-2, -1)], ids=["in the middle", "last"])
@pytest.mark.parametrize(
    "answers",
    [
        (MAILBOX_FULL, "552 5.2.2 Mailbox full"),
        ("452 Mailbox is full", "450 4.2.0 Greylisted"),
        ("451 4.3.0 Temporary lookup failure", "550 5.7.1 Access denied"),
    ],
)
def test_two_refused_recipients_are_not_an_outage(server, answers, places):
    addresses = invite(8)
    server.at_rcpt = {addresses[place]: answer for place, answer in zip(places, answers, strict=True)}
    for _ in range(3):
        let_hours_pass(1)
        assert count_by_state() == {"sent": 6, "waiting": 2}
        assert not shows_an_outage()

    server.at_rcpt = {}
    let_hours_pass(1)
    assert count_by_state() == {"sent": 8}


@pytest.mark.parametrize(
    ("answer", "count"),
    [(MAILBOX_FULL, 22), ("550 5.1.1 No such user", 22), ("451 4.3.0 Later", 5), ("550 5.7.1 No", 5)],
)
def test_many_refused_recipients_are_not_an_outage_when_they_are_tried_again_together(server, answer, count):
    every_other_address = invite(2 * count)[::2]
    server.at_rcpt = dict.fromkeys(every_other_address, answer)
    let_hours_pass(3)
    assert count_by_state()["sent"] == count
    assert not shows_an_outage()

    as_user("administrator").post(SEND_AGAIN, {"do": "all"})
    server.tried.clear()
    deliver_mail()
    assert len(server.tried) == count
    assert not shows_an_outage()


def test_unknown_addresses_just_before_a_blocked_one_do_not_make_an_outage(server):
    first, second, third, _ = invite(4)
    server.at_rcpt = {first: "550 5.1.1 Unknown", second: "550 5.1.1 Unknown", third: "550 5.7.1 Access denied"}
    deliver_mail()
    assert count_by_state() == {"failed": 2, "waiting": 1, "sent": 1}


def test_an_outage_ends_although_only_a_full_mailbox_is_left_to_try(server):
    server.at_rcpt = dict.fromkeys(invite(1), MAILBOX_FULL)
    server.at_mail = "421 Closing down"
    let_hours_pass(2)
    assert outbox_health() == "stuck"

    server.at_mail = None
    let_hours_pass(1)
    assert count_by_state() == {"waiting": 1}
    assert not shows_an_outage()


def test_a_full_mailbox_does_not_hide_an_outage(server):
    last_address = invite(5)[-1]
    server.at_rcpt = {last_address: MAILBOX_FULL}
    server.at_data = "454 4.7.0 Daily quota exceeded"
    let_hours_pass(3)
    assert outbox_health() == "stuck"


def test_a_server_that_refuses_every_address_is_still_an_outage(server):
    server.at_rcpt = dict.fromkeys(invite(25), "550 #5.1.0 Address rejected.")
    deliver_mail()
    assert count_by_state() == {"failed": 20, "waiting": 5}
    assert shows_an_outage()


@pytest.mark.parametrize("answer", [MAILBOX_FULL, "550 5.7.1 Access denied"])
def test_one_refused_sign_in_code_is_not_an_outage(server, answer):
    addresses = invite(1)
    server.at_rcpt = dict.fromkeys(addresses, answer)
    leave_codes_waiting(*addresses)
    assert not shows_an_outage()


def test_three_teachers_codes_that_are_blocked_one_by_one_are_an_outage(server):
    addresses = invite(3)
    server.at_rcpt = dict.fromkeys(addresses, "554 5.7.1 Relay access denied")
    leave_codes_waiting(*addresses)
    assert outbox_health() == "stuck"


@pytest.mark.parametrize(
    ("answer", "blames_her_address"),
    [
        ("550 #5.1.0 Address rejected.", True),
        ("550 #5.1.0", True),
        ("550 5.4.1 Recipient address rejected: Access denied. AS(201806281)", True),
        ("550 5.4.1", True),
        ("550 5.5.0 Requested action not taken: mailbox unavailable", True),
        ("550 5.5.0", True),
        ("550 5.4.1 Relay Access Denied", False),
        ("550 5.5.0 Invalid EHLO domain", False),
        ("550 5.5.0 Service unavailable", False),
        ("550 #5.1.8 Domain of sender address does not exist", False),
        ("550 #5.7.1 Your access to submit messages has been rejected", False),
    ],
)
def test_a_large_providers_refusal_gets_her_a_slip_only_if_it_blames_her_address(
    server, draft, answer, blames_her_address
):
    server.at_rcpt = {"asha@example.org": answer}
    deliver_mail()
    if blames_her_address:
        assert count_by_state() == {"sent": 4, "failed": 1}
        assert ids_needing_slips(draft) == [ASHA, FARIDA]
    else:
        assert count_by_state() == {"sent": 4, "waiting": 1}
        assert ids_needing_slips(draft) == [FARIDA]


def test_a_refusal_that_comes_after_the_message_blames_no_address(server, draft):
    server.at_data = "550 5.5.0 Requested action not taken"
    deliver_mail()
    assert count_by_state() == {"waiting": 5}
    assert ids_needing_slips(draft) == [FARIDA]
