"""With the mail server or gateway down, slow, over quota or refusing, each message goes once or is seen not to."""

import hashlib
from collections import Counter
from datetime import timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db.models import F
from django.test import Client
from django.utils import timezone

from accounts.models import User
from config.environment import mail_address
from tests.site.conftest import as_user, make_draft
from tests.site.results.test_published import words
from tests.support import sample
from tests.support.sample import ASHA, FARIDA
from tests.support.services import free_port
from transfers.messaging import office_outbox
from transfers.messaging.delivery import deliver_mail
from transfers.messaging.gateways import mobile_seva
from transfers.messaging.replies import Verdict
from transfers.messaging.texts import write_text
from transfers.models import Channel, Mail
from transfers.people.slips import needing_slips

PAGE = "/office/rounds/r/messages/"


def states(channel="email"):
    return Counter(Mail.objects.filter(channel=channel).values_list("state", flat=True))


def hours_pass(hours):
    """With a worker that takes its turns."""
    for _ in range(hours):
        hour = timedelta(hours=1)
        Mail.objects.update(due_at=F("due_at") - hour, tried_at=F("tried_at") - hour)
        Channel.objects.update(**{name: F(name) - hour for name in ("paused_until", "trouble_since", "last_sent_at")})
        deliver_mail()


def outbox_health():
    return Client().get("/healthz").json()["outbox"]


def slips_for(round):
    return sorted(needing_slips(round.roster.teachers.all()).values_list("employee_id", flat=True))


@pytest.mark.parametrize("stage", ["at_mail", "at_data"])
def test_a_daily_quota_delays_mail_in_plain_sight(server, draft, stage):
    setattr(server, stage, "454 4.7.0 Daily message quota exceeded")
    hours_pass(30)
    assert states() == {"waiting": 5} and outbox_health() == "stuck"
    assert "454 4.7.0 Daily message quota exceeded" in as_user("officer").get(PAGE).text
    assert "Messages are not going out" in as_user("officer").get("/office/rounds/r/").text
    setattr(server, stage, None)
    hours_pass(1)
    assert states() == {"sent": 5} and len(server.messages) == 5 and outbox_health() == "ok"


def test_a_permanent_refusal_is_tried_once_and_gets_her_a_slip(server, draft):
    server.at_rcpt = {"asha@example.org": "550 5.1.1 No such <b>user", "ravi@example.org": "452 4.2.2 Mailbox full"}
    assert slips_for(draft) == [FARIDA]
    hours_pass(3)
    assert server.tried.count("asha@example.org") == 1 and slips_for(draft) == [ASHA, FARIDA]
    officer = as_user("officer")
    page = officer.get(PAGE)
    assert "No such &lt;b&gt;user" in page.text
    assert "Invitation Email 1 3 1 0" in words(page) and "no message can reach: 1" in page.text
    assert "Asha Devi" in officer.get("/office/rounds/r/teachers/?unreachable=1").text

    hours_pass(130)
    assert "Given up after 130 tries. 452" in officer.get(PAGE).text
    server.at_rcpt = {}
    officer.post(f"{PAGE}again/", {"do": "all"})
    deliver_mail()
    assert states() == {"sent": 5} and len(server.messages) == 5 and slips_for(draft) == [FARIDA]


def test_a_slow_answer_to_the_final_dot_is_waited_for(server, settings):
    make_draft(teachers=f"employee_id,name,school_code,email\nT1,.,{sample.TOWN},t@example.org\n", title="A\n.\nB")
    settings.EMAIL_TIMEOUT, server.delay = 0.5, 0.8
    hours_pass(2)
    assert states() == {"sent": 1} and len(server.messages) == 1


def test_no_answer_at_all_is_never_sent_again_unasked(server, settings, draft):
    settings.EMAIL_FINAL_TIMEOUT, server.delay = 0.1, 0.3
    hours_pass(8)
    admin = as_user("administrator")
    assert states() == {"unknown": 5} and len(server.messages) == 5 and "May have gone" in admin.get(PAGE).text
    server.delay = 0
    admin.post(f"{PAGE}again/", {"do": "all"})
    admin.post(f"{PAGE}again/", {"message": Mail.objects.first().pk})
    deliver_mail()
    assert states() == {"unknown": 4, "sent": 1}


def test_a_limit_on_each_connection_costs_only_a_new_one(server):
    make_draft(
        teachers="employee_id,school_code,email\n"
        + "".join(f"T{n},{sample.TOWN},t{n}@example.org\n" for n in range(45))
    )
    server.per_connection = 20
    while deliver_mail():
        pass
    assert states() == {"sent": 45} and len(set(server.tried)) == len(server.messages) == 45
    assert not Channel.objects.exclude(trouble="").exists()


SENDERS_TROUBLES = [
    "554 5.7.1 <t@example.org>: Relay access denied",
    "550 5.4.5 Daily limit",
    "550 5.1.8 <santulan@example.org>: Domain not found",
    "550 5.1.0 Sender rejected",
    "550 relay not permitted",
]


@pytest.mark.parametrize(
    ("stage", "answer"),
    [*(("at_rcpt", answer) for answer in SENDERS_TROUBLES), ("at_data", "554 5.2.0 SendAsDenied")],
)
def test_the_senders_trouble_makes_everything_wait_and_blames_nobody(server, draft, stage, answer):
    setattr(server, stage, dict.fromkeys(User.objects.values_list("email", flat=True), answer))
    server.at_data = answer * (stage == "at_data")
    assert not deliver_mail() and not deliver_mail() and len(server.tried) == 3
    hours_pass(8)
    assert states() == {"waiting": 5} and outbox_health() == "stuck" and slips_for(draft) == [FARIDA]
    server.at_rcpt, server.at_data = {}, None
    hours_pass(1)
    assert states() == {"sent": 5} and len(server.messages) == 5


@pytest.mark.parametrize(
    ("answer", "slips"),
    [
        ("550 5.7.1 Access denied", [FARIDA]),
        ("550 No such user here", [ASHA, FARIDA]),
        ("550 5.2.1 Off", [ASHA, FARIDA]),
    ],
)
def test_a_refusal_of_one_address_holds_nobody_else_up(server, draft, answer, slips):
    server.at_rcpt = {"asha@example.org": answer}
    for _ in range(4):
        hours_pass(1)
        assert states()["sent"] == 4
        Channel.objects.update(last_sent_at=timezone.now())  # as other mail goes
    assert states() == {"sent": 4, "failed": 1} and slips_for(draft) == slips


def test_an_officer_is_not_shown_the_answer_about_another_districts_teacher(server):
    make_draft(teachers=f"employee_id,school_code,email\nT1,{sample.MARKET},south@example.org\n")
    server.at_rcpt = {"south@example.org": "421 4.1.1 <south@example.org>: Try later"}
    deliver_mail()
    officers, auditors = (as_user(role).get(PAGE).text for role in ("officer", "auditor"))
    assert "Nothing has gone by email" in officers and "south@" not in officers and "answer: 421 4.1.1" in auditors


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("Director, School Education <d@example.org>", "Director, School Education"),
        ('"Director, SE" <d@example.org>', "Director, SE"),
        ("निदेशक, (हिसार) <d@example.org>", "निदेशक, (हिसार)"),
        ("d@example.org", ""),
    ],
)
def test_the_senders_name_may_hold_anything(server, draft, settings, monkeypatch, given, name):
    monkeypatch.setenv("FROM", given)
    settings.DEFAULT_FROM_EMAIL = mail_address("FROM")
    deliver_mail()
    [sender] = server.messages[0]["From"].addresses
    assert states() == {"sent": 5} and (sender.display_name, sender.addr_spec) == (name, "d@example.org")


@pytest.mark.parametrize(
    "given", ["Director", "a@example.org, b@example.org", "Director <>", "A\nB <d@example.org>", "d@"]
)
def test_a_sender_that_is_no_address_is_refused_at_the_start(monkeypatch, given):
    monkeypatch.setenv("FROM", given)
    with pytest.raises(ImproperlyConfigured, match="FROM must be one address"):
        mail_address("FROM")


def test_a_message_whose_worker_died_is_shown_and_not_repeated(server, draft):
    Mail.objects.filter(user__username=ASHA.lower()).update(state="sending", due_at=None, tried_at=timezone.now())
    hours_pass(1)
    assert states() == {"sent": 4, "unknown": 1} and "worker stopped" in as_user("auditor").get(PAGE).text


def test_with_no_worker_the_outbox_is_stuck(draft):
    assert outbox_health() == "ok"
    Mail.objects.update(due_at=timezone.now() - timedelta(minutes=16))
    assert outbox_health() == "stuck"


def texted_round():
    round = make_draft(invitations_held=True)
    office_outbox.choose_sms_kinds("test", round, ["invitation"])
    office_outbox.invite("test", round)
    return round


@pytest.mark.parametrize(
    ("fault", "meanwhile"),
    [
        ("down", "waiting"),
        ((503, "Temporal failure, try again later."), "waiting"),
        ((403, "Authorization failed for sendsms"), "waiting"),
        ((403, "Not routable. Do not try again."), "waiting"),
        ((202, "3: Queued for later delivery"), "queued"),
        ((400, "Number(s) has/have been denied by white- and/or black-lists."), "failed"),
        ((504, "Gateway timeout"), "unknown"),
        ("slow", "unknown"),
    ],
)
def test_a_gateway_is_treated_alike(gateway, settings, mailoutbox, fault, meanwhile):
    round, working = texted_round(), dict(settings.SMS)
    if fault == "down":
        settings.SMS["URL"] = f"http://127.0.0.1:{free_port()}/"
    elif fault == "slow":
        settings.SMS["TIMEOUT"], gateway.delay = 0.2, 0.5
    else:
        gateway.answer = fault
    hours_pass(3)
    assert states("sms") == {meanwhile: 6} and states() == {"sent": 5}
    assert slips_for(round) == [FARIDA] * (meanwhile == "failed")
    assert Mail.objects.filter(channel="sms").first().error in words(as_user("auditor").get(PAGE))

    settings.SMS, gateway.delay, gateway.answer = working, 0, (202, "0: Accepted for delivery")
    if meanwhile == "waiting":
        gateway.requests.clear()
    hours_pass(2)
    assert states("sms") == {"sent" if meanwhile == "waiting" else meanwhile: 6}
    assert sorted(request["to"] for request in gateway.requests) == [f"+91900007000{n}" for n in range(1, 7)]


@pytest.mark.parametrize(
    ("answer", "emails"), [((202, "0: Accepted for delivery"), 0), ((202, "3: Queued for later delivery"), 1)]
)
def test_a_code_has_a_validity_and_goes_by_email_unless_an_operator_took_it(gateway, draft, mailoutbox, answer, emails):
    gateway.answer = answer
    Mail.objects.all().delete()
    Client().post("/accounts/login/code/", {"email": ASHA})
    hours_pass(1)
    [request] = gateway.requests
    assert (
        request["validity"] == "10" and [request["text"][:6] in email.body for email in mailoutbox] == [True] * emails
    )


def test_mobile_seva_as_its_clients_speak_to_it(gateway, settings):
    settings.SMS |= {"SENDER": "SNTULN", "KEY": "k", "TEMPLATES": {"code.hi": "11", "stays.en": "22"}}
    gateway.answer = (500, "402,MsgID = 1234msdgsms")
    for name, language in (("code", "hi"), ("stays", "en")):
        assert mobile_seva(write_text("+919000070001", name, language, "123456")).verdict == Verdict.SENT
    code, result = gateway.requests
    assert code["content"].startswith("&#2360;&#2306;") and result["content"].startswith("Your result in 123456")
    assert code == {
        "username": "u",
        "password": "516b9783fca517eecbd1d064da2d165310b19759",
        "senderid": "SNTULN",
        "content": code["content"],
        "mobileno": "9000070001",
        "templateid": "11",
        "smsservicetype": "unicodeotpmsg",
        "key": hashlib.sha512(f"uSNTULN{code['content']}k".encode()).hexdigest(),
    }
    assert (result["smsservicetype"], result["templateid"]) == ("singlemsg", "22")
    for answer, verdict in [
        ((200, "401 Credentials Error"), Verdict.TROUBLE),
        ((200, "406 Invalid numbers"), Verdict.REFUSED),
        ((200, "ERROR 412 Template does not match"), Verdict.BLOCKED),
        ((200, ""), Verdict.UNKNOWN),
        ((503, "Busy"), Verdict.LATER),
    ]:
        gateway.answer = answer
        assert mobile_seva(write_text("+919000070001", "stays", "en", "R")).verdict == verdict
    assert "no id for stays.hi" in mobile_seva(write_text("+919000070001", "stays", "hi", "R")).words
