"""One recipient's trouble is never an outage, and an unknown address is known for what it is."""

from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client

from tests.site.conftest import as_user, make_draft
from tests.support import sample
from tests.support.sample import ASHA, FARIDA
from transfers.messaging.delivery import deliver_mail
from transfers.models import Mail

from .test_outbox_faults import PAGE, hours_pass, outbox_health, slips_for, states

FULL = "452 4.2.2 Mailbox full"


def invite(count):
    """Queue an invitation to each of `count` teachers, and return their addresses in the order of sending."""
    rows = "".join(f"T{n},{sample.TOWN},t{n}@example.org\n" for n in range(count))
    make_draft(teachers=f"employee_id,school_code,email\n{rows}")
    return list(Mail.objects.order_by("is_bulk", "due_at").values_list("user__email", flat=True))


def shows_an_outage():
    return "Nothing has gone by" in as_user("auditor").get(PAGE).text or outbox_health() != "ok"


def ask_for_codes(*addresses):
    Mail.objects.all().delete()
    for address in addresses:
        Client().post("/accounts/login/code/", {"email": address})
    Mail.objects.update(queued_at=F("queued_at") - timedelta(minutes=2))
    assert states() == {"waiting": len(addresses)}


@pytest.mark.parametrize("places", [(2, 4), (-2, -1)], ids=["in the middle", "last"])
@pytest.mark.parametrize(
    "answers",
    [
        (FULL, "552 5.2.2 Mailbox full"),
        ("452 Mailbox is full", "450 4.2.0 Greylisted"),
        ("451 4.3.0 Temporary lookup failure", "550 5.7.1 Access denied"),
    ],
)
def test_two_recipients_who_are_turned_away_are_no_outage(server, answers, places):
    addresses = invite(8)
    server.at_rcpt = {addresses[place]: answer for place, answer in zip(places, answers, strict=True)}
    for _ in range(3):
        hours_pass(1)
        assert states() == {"sent": 6, "waiting": 2} and not shows_an_outage()
    server.at_rcpt = {}
    hours_pass(1)
    assert states() == {"sent": 8}


@pytest.mark.parametrize(
    ("answer", "count"), [(FULL, 22), ("550 5.1.1 No such user", 22), ("451 4.3.0 Later", 5), ("550 5.7.1 No", 5)]
)
def test_many_such_recipients_are_no_outage_when_they_are_tried_again_together(server, answer, count):
    server.at_rcpt = dict.fromkeys(invite(2 * count)[::2], answer)
    hours_pass(3)
    assert states()["sent"] == count and not shows_an_outage()
    as_user("administrator").post(f"{PAGE}again/", {"do": "all"})
    server.tried.clear()
    deliver_mail()
    assert len(server.tried) == count and not shows_an_outage()


def test_bad_addresses_before_a_block_do_not_make_it_an_outage(server):
    first, second, third, _ = invite(4)
    server.at_rcpt = {first: "550 5.1.1 Unknown", second: "550 5.1.1 Unknown", third: "550 5.7.1 Access denied"}
    deliver_mail()
    assert states() == {"failed": 2, "waiting": 1, "sent": 1}


def test_an_outage_ends_although_only_a_full_mailbox_is_left_to_try(server):
    server.at_rcpt, server.at_mail = dict.fromkeys(invite(1), FULL), "421 Closing down"
    hours_pass(2)
    assert outbox_health() == "stuck"
    server.at_mail = None
    hours_pass(1)
    assert states() == {"waiting": 1} and not shows_an_outage()


def test_a_full_mailbox_does_not_hide_an_outage(server):
    server.at_rcpt, server.at_data = {invite(5)[-1]: FULL}, "454 4.7.0 Daily quota exceeded"
    hours_pass(3)
    assert outbox_health() == "stuck"


def test_a_server_that_refuses_every_address_is_still_an_outage(server):
    server.at_rcpt = dict.fromkeys(invite(25), "550 #5.1.0 Address rejected.")
    deliver_mail()
    assert states() == {"failed": 20, "waiting": 5} and shows_an_outage()


@pytest.mark.parametrize("answer", [FULL, "550 5.7.1 Access denied"])
def test_one_code_that_is_turned_away_is_no_outage(server, answer):
    server.at_rcpt = dict.fromkeys(addresses := invite(1), answer)
    ask_for_codes(*addresses)
    assert not shows_an_outage()


def test_three_teachers_codes_that_are_blocked_one_by_one_are_an_outage(server):
    server.at_rcpt = dict.fromkeys(addresses := invite(3), "554 5.7.1 Relay access denied")
    ask_for_codes(*addresses)
    assert outbox_health() == "stuck"


@pytest.mark.parametrize(
    ("answer", "is_her_address"),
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
def test_large_providers_refusals_of_an_address_get_her_a_slip(server, draft, answer, is_her_address):
    server.at_rcpt = {"asha@example.org": answer}
    deliver_mail()
    assert states() == {"sent": 4, "failed" if is_her_address else "waiting": 1}
    assert slips_for(draft) == ([ASHA, FARIDA] if is_her_address else [FARIDA])


def test_the_same_codes_after_the_message_blame_no_address(server, draft):
    server.at_data = "550 5.5.0 Requested action not taken"
    deliver_mail()
    assert states() == {"waiting": 5} and slips_for(draft) == [FARIDA]
