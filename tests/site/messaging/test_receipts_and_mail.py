import hashlib
import json
from datetime import UTC, datetime, timedelta
from smtplib import SMTPRecipientsRefused

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.test import Client
from django.utils import timezone

from santulan_compat.site import extend_deadline
from tests.site.conftest import answer, as_user, deliver, make_draft, make_open, publish, saved, set_deadline, teacher
from tests.support import sample
from tests.support.sample import ASHA, FARIDA, HILL, LAKE, MEENA, RAVI, RIVER
from transfers.choosing import amendments
from transfers.common.formats import receipt_code
from transfers.models import Mail, Round
from transfers.preparing import opening
from transfers.results import closing


def test_a_receipt_is_the_documented_hash_and_is_salted(round):
    answer(round, {ASHA: [RIVER, HILL]})
    save = teacher(round, ASHA).entry.latest
    fields = {"employee_id": ASHA, "number": 1, "on_paper": False, "salt": save.salt}
    fields |= {"saved_at": f"{save.saved_at:%Y-%m-%dT%H:%M:%SZ}", "schools": [HILL, RIVER]}
    text = json.dumps(["receipt", round.fingerprint, fields], separators=(",", ":"))
    assert save.receipt == hashlib.sha256(text.encode()).hexdigest() and len(save.salt) == 32
    page = as_user(ASHA).get("/rounds/r/me/receipts/1/").text
    assert receipt_code(save.receipt) in page and "Hill School" in page and "IST" in page
    assert as_user(MEENA).get("/rounds/r/me/receipts/1/").status_code == 404


def test_withdrawing_has_a_receipt_and_keeps_the_earlier_ones(round):
    answer(round)
    client = as_user(ASHA)
    assert "Receipt 2" in client.post("/rounds/r/me/withdraw/", follow=True).text
    assert saved(round, ASHA) == [] and "A later save has replaced" in client.get("/rounds/r/me/receipts/1/").text
    assert teacher(publish(round), ASHA).assignment.outcome == "no_choices"


def test_anyone_can_look_up_a_receipt_after_publication(round):
    answer(round)
    replaced, withdrawn = (teacher(round, who).entry.latest.receipt for who in (ASHA, RAVI))
    answer(round, {ASHA: [LAKE]})
    amendments.withdraw_teacher("test", round, teacher(round, RAVI), "Retired")
    counted = teacher(round, ASHA).entry.latest.receipt
    assert Client().get(f"/rounds/r/receipts/?code={counted}").status_code == 404
    publish(round)
    for code, words in [
        (counted, "This receipt was counted"),
        (receipt_code(counted).replace("0", "O"), "This receipt was counted"),
        (replaced, "a later save replaced it"),
        (withdrawn, "was not counted"),
        ("f" * 20, "no such receipt"),
        (counted[:19], "has 20 letters"),
    ]:
        assert words in Client().get("/rounds/r/receipts/", {"code": code}).text


def test_saving_sends_no_mail_and_a_receipt_is_mailed_once(round, mailoutbox):
    deliver(mailoutbox)
    answer(round, {ASHA: [HILL]})
    answer(round, {ASHA: [RIVER]})
    assert deliver(mailoutbox) == []
    for _ in range(2):
        as_user(ASHA).post("/rounds/r/me/receipts/2/")
    [(to, message)] = deliver(mailoutbox)
    assert to == "asha" and "River School" in message.body and teacher(round, ASHA).entry.latest.receipt in message.body


def test_invitations_then_the_opening(draft, mailoutbox):
    assert {to for to, message in deliver(mailoutbox) if "Check your record" in message.subject} == {
        "asha",
        "meena",
        "ravi",
        "gopal",
        "hema",
    }
    round = opening.open_round("test", draft)
    assert {to for to, message in deliver(mailoutbox) if round.fingerprint in message.body} == {"asha", "meena", "ravi"}


def test_only_those_who_have_not_answered_are_reminded_once_for_each_deadline(round, mailoutbox):
    deliver(mailoutbox)
    Round.objects.update(opened_at=timezone.now() - timedelta(days=9))
    answer(round, {ASHA: [HILL]})
    set_deadline(round, hours=49)
    assert deliver(mailoutbox) == []
    set_deadline(round, hours=20)
    assert {to for to, message in deliver(mailoutbox) if "Reminder" in message.subject} == {"meena", "ravi"}
    assert deliver(mailoutbox) == []
    answer(round, {RAVI: [HILL]})
    extend_deadline("test", round, round.closes_at + timedelta(hours=5))
    assert [to for to, _ in deliver(mailoutbox)] == ["meena"]


def test_results_go_out_once_each_in_her_language(round, mailoutbox):
    deliver(mailoutbox)
    as_user(ASHA).get("/accounts/language/hi/")
    as_user(RAVI).get("/accounts/language/en/")
    publish(answer(round))
    sent = deliver(mailoutbox)
    letters = dict(sent)
    assert len(sent) == len(letters) == 5 and deliver(mailoutbox) == []
    assert "आपका नया विद्यालय: Hill School" in letters["asha"].body and "You move" not in letters["asha"].body
    assert "You move to Hill School" in letters["ravi"].body and "आपका" not in letters["ravi"].body
    assert "You stay at Town School" in letters["meena"].body and "आप Town School में ही रहेंगे" in letters["meena"].body


def test_one_refused_address_holds_up_nobody_else(draft, mailoutbox, monkeypatch):
    accept = EmailBackend.send_messages

    def refuse_asha(self, messages):
        if messages[0].to == ["asha@example.org"]:
            raise SMTPRecipientsRefused({})
        return accept(self, messages)

    monkeypatch.setattr(EmailBackend, "send_messages", refuse_asha)
    assert len(deliver(mailoutbox)) == 4
    assert Mail.objects.get(due_at__gt=timezone.now()).user.email == "asha@example.org"


def test_users_text_stays_text_in_mail(mailoutbox):
    round = make_open(title="R&D\r\nBcc: x@example.org", teachers=sample.TEACHERS.replace("Asha Devi", "D'Souza <b>"))
    closing.cancel_round("test", round, "Court's order & more")
    message = dict(deliver(mailoutbox))["asha"]
    assert message.subject.endswith("R&D Bcc: x@example.org") and message.message()["Bcc"] is None
    assert "Dear D'Souza <b>," in message.body and "Court's order & more" in message.body


@pytest.mark.parametrize(
    ("zone", "utc_hour", "shown"), [("Asia/Kolkata", 11, "IST"), ("Asia/Kathmandu", 11, "+0545"), ("UTC", 17, "UTC")]
)
def test_deadlines_are_entered_and_shown_in_the_rounds_zone(zone, utc_hour, shown):
    round = make_draft()
    admin = as_user("administrator")
    admin.post("/office/rounds/r/settings/", {"title": "T", "closes_at": "2040-03-01T17:00", "time_zone": zone})
    opening.open_round("test", round)
    admin.post("/office/rounds/r/extend/", {"closes_at": "2040-03-02T17:00"})
    round.refresh_from_db()
    assert round.closes_at.replace(minute=0) == datetime(2040, 3, 2, utc_hour, tzinfo=UTC)
    assert f"2 March 2040, 17:00 {shown}" in as_user(FARIDA).get("/rounds/r/choices/").text
    assert round.takes_ticks_at(round.closes_at - timedelta(microseconds=1)) and not round.takes_ticks_at(
        round.closes_at
    )
