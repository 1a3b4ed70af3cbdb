"""A receipt proves what a teacher saved, and each of a round's emails goes once to the teachers whom it concerns."""

import hashlib
import json
from datetime import UTC, datetime, timedelta
from smtplib import SMTPRecipientsRefused

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.test import Client
from django.utils import timezone

from tests.site.conftest import (
    as_user,
    deliver,
    make_draft,
    make_open,
    publish,
    save_choices,
    saved_choices,
    set_deadline,
    teacher,
)
from tests.support import sample
from tests.support.sample import ASHA, FARIDA, HILL, LAKE, MEENA, RAVI, RIVER
from transfers.choosing import amendments
from transfers.common.formats import receipt_code
from transfers.models import Mail, Round
from transfers.preparing import opening
from transfers.preparing.deadlines import move_deadline
from transfers.results import closing


def latest_receipt(round, employee_id):
    return teacher(round, employee_id).entry.latest.receipt


def test_a_receipt_is_the_documented_hash_and_is_salted(round):
    save_choices(round, {ASHA: [RIVER, HILL]})
    submission = teacher(round, ASHA).entry.latest
    fields = {
        "employee_id": ASHA,
        "number": 1,
        "on_paper": False,
        "salt": submission.salt,
        "saved_at": f"{submission.saved_at:%Y-%m-%dT%H:%M:%SZ}",
        "schools": [HILL, RIVER],
    }
    hashed_text = json.dumps(["receipt", round.fingerprint, fields], separators=(",", ":"))
    assert submission.receipt == hashlib.sha256(hashed_text.encode()).hexdigest()
    assert len(submission.salt) == 32

    page = as_user(ASHA).get("/rounds/r/me/receipts/1/").text
    assert receipt_code(submission.receipt) in page
    assert "Hill School" in page
    assert "IST" in page
    assert as_user(MEENA).get("/rounds/r/me/receipts/1/").status_code == 404


def test_withdrawing_her_choices_gives_a_receipt_and_keeps_the_earlier_ones(round):
    save_choices(round)
    client = as_user(ASHA)
    assert "Receipt 2" in client.post("/rounds/r/me/withdraw/", follow=True).text
    assert saved_choices(round, ASHA) == []
    assert "A later save has replaced" in client.get("/rounds/r/me/receipts/1/").text

    published = publish(round)
    assert teacher(published, ASHA).assignment.outcome == "no_choices"


def test_anyone_can_look_up_a_receipt_after_publication(round):
    save_choices(round)
    replaced = latest_receipt(round, ASHA)
    withdrawn = latest_receipt(round, RAVI)
    save_choices(round, {ASHA: [LAKE]})
    amendments.withdraw_teacher("test", round, teacher(round, RAVI), "Retired")
    counted = latest_receipt(round, ASHA)
    assert Client().get(f"/rounds/r/receipts/?code={counted}").status_code == 404

    publish(round)
    for code, expected in [
        (counted, "This receipt was counted"),
        (receipt_code(counted).replace("0", "O"), "This receipt was counted"),
        (replaced, "a later save replaced it"),
        (withdrawn, "was not counted"),
        ("f" * 20, "no such receipt"),
        (counted[:19], "has 20 letters"),
    ]:
        assert expected in Client().get("/rounds/r/receipts/", {"code": code}).text


def test_saving_sends_no_email_and_a_receipt_that_she_asks_for_is_emailed_once(round, mailoutbox):
    deliver(mailoutbox)
    save_choices(round, {ASHA: [HILL]})
    save_choices(round, {ASHA: [RIVER]})
    assert deliver(mailoutbox) == []

    for _ in range(2):
        as_user(ASHA).post("/rounds/r/me/receipts/2/")
    [(recipient, message)] = deliver(mailoutbox)
    assert recipient == "asha"
    assert "River School" in message.body
    assert latest_receipt(round, ASHA) in message.body


def test_everyone_with_an_email_is_invited_but_only_those_who_may_choose_are_told_of_the_opening(draft, mailoutbox):
    invited = {recipient for recipient, message in deliver(mailoutbox) if "Check your record" in message.subject}
    assert invited == {"asha", "meena", "ravi", "gopal", "hema"}

    round = opening.open_round("test", draft)
    told_of_opening = {recipient for recipient, message in deliver(mailoutbox) if round.fingerprint in message.body}
    assert told_of_opening == {"asha", "meena", "ravi"}


def test_only_those_who_have_not_answered_are_reminded_once_for_each_deadline(round, mailoutbox):
    deliver(mailoutbox)
    Round.objects.update(opened_at=timezone.now() - timedelta(days=9))
    save_choices(round, {ASHA: [HILL]})
    set_deadline(round, hours=49)
    assert deliver(mailoutbox) == []

    set_deadline(round, hours=20)
    reminded = {recipient for recipient, message in deliver(mailoutbox) if "Reminder" in message.subject}
    assert reminded == {"meena", "ravi"}
    assert deliver(mailoutbox) == []

    save_choices(round, {RAVI: [HILL]})
    move_deadline("test", round, round.closes_at + timedelta(hours=5))
    assert [recipient for recipient, _ in deliver(mailoutbox)] == ["meena"]


def test_each_teacher_is_emailed_her_result_once_in_her_language(round, mailoutbox):
    deliver(mailoutbox)
    as_user(ASHA).get("/accounts/language/hi/")
    as_user(RAVI).get("/accounts/language/en/")
    publish(save_choices(round))

    sent = deliver(mailoutbox)
    body_by_recipient = {recipient: message.body for recipient, message in sent}
    assert len(sent) == 5
    assert len(body_by_recipient) == 5
    assert deliver(mailoutbox) == []

    assert "आपका नया विद्यालय: Hill School" in body_by_recipient["asha"]
    assert "You move" not in body_by_recipient["asha"]
    assert "You move to Hill School" in body_by_recipient["ravi"]
    assert "आपका" not in body_by_recipient["ravi"]

    # Meena has chosen no language, so she gets both.
    assert "You stay at Town School" in body_by_recipient["meena"]
    assert "आप Town School में ही रहेंगे" in body_by_recipient["meena"]


def test_one_refused_address_is_tried_later_and_delays_nobody_else(draft, mailoutbox, monkeypatch):
    accept = EmailBackend.send_messages

    def refuse_asha(self, messages):
        if messages[0].to == ["asha@example.org"]:
            raise SMTPRecipientsRefused({})
        return accept(self, messages)

    monkeypatch.setattr(EmailBackend, "send_messages", refuse_asha)
    assert len(deliver(mailoutbox)) == 4
    assert Mail.objects.get(due_at__gt=timezone.now()).user.email == "asha@example.org"


def test_typed_text_in_an_email_is_not_escaped_and_cannot_add_a_header(mailoutbox):
    round = make_open(title="R&D\r\nBcc: x@example.org", teachers=sample.TEACHERS.replace("Asha Devi", "D'Souza <b>"))
    closing.cancel_round("test", round, "Court's order & more")

    message = dict(deliver(mailoutbox))["asha"]
    assert message.subject.endswith("R&D Bcc: x@example.org")
    assert message.message()["Bcc"] is None
    assert "Dear D'Souza <b>," in message.body
    assert "Court's order & more" in message.body


@pytest.mark.parametrize(
    ("zone", "utc_hour", "shown"), [("Asia/Kolkata", 11, "IST"), ("Asia/Kathmandu", 11, "+0545"), ("UTC", 17, "UTC")]
)
def test_deadlines_are_entered_and_shown_in_the_rounds_time_zone(zone, utc_hour, shown):
    round = make_draft()
    admin = as_user("administrator")
    admin.post("/office/rounds/r/settings/", {"title": "T", "closes_at": "2040-03-01T17:00", "time_zone": zone})
    opening.open_round("test", round)
    admin.post("/office/rounds/r/extend/", {"closes_at": "2040-03-02T17:00"})

    round.refresh_from_db()
    assert round.closes_at.replace(minute=0) == datetime(2040, 3, 2, utc_hour, tzinfo=UTC)
    assert f"2 March 2040, 17:00 {shown}" in as_user(FARIDA).get("/rounds/r/choices/").text
    assert round.takes_ticks_at(round.closes_at - timedelta(microseconds=1))
    assert not round.takes_ticks_at(round.closes_at)
