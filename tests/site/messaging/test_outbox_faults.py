"""These tests make the mail server or the SMS gateway go down, answer slowly, run out of quota or refuse.

Each message must then go exactly once, or the office must be able to see that it has not gone.
"""

import hashlib
from datetime import timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.test import Client
from django.utils import timezone

from accounts.models import User
from config.environment import mail_address
from tests.site.conftest import as_user, make_draft
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FARIDA
from tests.support.services import free_port
from transfers.messaging import office_outbox
from transfers.messaging.delivery import deliver_mail
from transfers.messaging.gateways import mobile_seva
from transfers.messaging.replies import Verdict
from transfers.messaging.texts import write_text
from transfers.models import Channel, Mail

from .helpers import MESSAGES_PAGE, SEND_AGAIN, count_by_state, ids_needing_slips, let_hours_pass, outbox_health


@pytest.mark.parametrize("smtp_step", ["at_mail", "at_data"])
def test_a_daily_quota_delays_mail_and_the_office_is_told(server, draft, smtp_step):
    setattr(server, smtp_step, "454 4.7.0 Daily message quota exceeded")
    let_hours_pass(30)
    assert count_by_state() == {"waiting": 5}
    assert outbox_health() == "stuck"
    assert "454 4.7.0 Daily message quota exceeded" in as_user("officer").get(MESSAGES_PAGE).text
    assert "Messages are not going out" in as_user("officer").get("/office/rounds/r/").text

    setattr(server, smtp_step, None)
    let_hours_pass(1)
    assert count_by_state() == {"sent": 5}
    assert len(server.messages) == 5
    assert outbox_health() == "ok"


def test_a_permanently_refused_address_is_tried_once_and_its_teacher_needs_a_slip(server, draft):
    server.at_rcpt = {"asha@example.org": "550 5.1.1 No such <b>user", "ravi@example.org": "452 4.2.2 Mailbox full"}
    assert ids_needing_slips(draft) == [FARIDA]
    let_hours_pass(3)
    assert server.tried.count("asha@example.org") == 1
    assert ids_needing_slips(draft) == [ASHA, FARIDA]

    officer = as_user("officer")
    page = officer.get(MESSAGES_PAGE)
    assert "No such &lt;b&gt;user" in page.text
    assert "Invitation Email 1 3 1 0" in page_text(page)
    assert "no message can reach: 1" in page.text
    assert "Asha Devi" in officer.get("/office/rounds/r/teachers/?unreachable=1").text

    # Ravi's full mailbox is tried for days before it is given up.
    let_hours_pass(130)
    assert "Given up after 130 tries. 452" in officer.get(MESSAGES_PAGE).text

    # Both addresses work again, and the office sends their messages again.
    server.at_rcpt = {}
    officer.post(SEND_AGAIN, {"do": "all"})
    deliver_mail()
    assert count_by_state() == {"sent": 5}
    assert len(server.messages) == 5
    assert ids_needing_slips(draft) == [FARIDA]


def test_a_slow_answer_to_the_dot_that_ends_a_message_is_waited_for(server, settings):
    make_draft(teachers=f"employee_id,name,school_code,email\nT1,.,{sample.TOWN},t@example.org\n", title="A\n.\nB")
    settings.EMAIL_TIMEOUT = 0.5
    server.delay = 0.8
    let_hours_pass(2)
    assert count_by_state() == {"sent": 1}
    assert len(server.messages) == 1


def test_a_message_that_got_no_answer_is_sent_again_only_if_the_office_ticks_it(server, settings, draft):
    settings.EMAIL_FINAL_TIMEOUT = 0.1
    server.delay = 0.3
    let_hours_pass(8)
    admin = as_user("administrator")
    assert count_by_state() == {"unknown": 5}
    assert len(server.messages) == 5
    assert "May have gone" in admin.get(MESSAGES_PAGE).text

    server.delay = 0
    admin.post(SEND_AGAIN, {"do": "all"})
    admin.post(SEND_AGAIN, {"message": Mail.objects.first().pk})
    deliver_mail()
    assert count_by_state() == {"unknown": 4, "sent": 1}


def test_a_limit_on_messages_per_connection_only_causes_a_new_connection(server):
    rows = "".join(f"T{n},{sample.TOWN},t{n}@example.org\n" for n in range(45))
    make_draft(teachers="employee_id,school_code,email\n" + rows)
    server.per_connection = 20
    while deliver_mail():
        pass

    assert count_by_state() == {"sent": 45}
    assert len(set(server.tried)) == 45
    assert len(server.messages) == 45
    assert not Channel.objects.exclude(trouble="").exists()


REFUSALS_OF_THE_SENDER = [
    "554 5.7.1 <t@example.org>: Relay access denied",
    "550 5.4.5 Daily limit",
    "550 5.1.8 <santulan@example.org>: Domain not found",
    "550 5.1.0 Sender rejected",
    "550 relay not permitted",
]


@pytest.mark.parametrize(
    ("smtp_step", "answer"),
    [*(("at_rcpt", answer) for answer in REFUSALS_OF_THE_SENDER), ("at_data", "554 5.2.0 SendAsDenied")],
)
def test_a_refusal_of_the_sender_makes_all_mail_wait_and_blames_no_address(server, draft, smtp_step, answer):
    if smtp_step == "at_rcpt":
        server.at_rcpt = dict.fromkeys(User.objects.values_list("email", flat=True), answer)
    else:
        server.at_data = answer

    # Three refusals pause the sending, so that the second delivery tries nobody.
    assert not deliver_mail()
    assert not deliver_mail()
    assert len(server.tried) == 3

    let_hours_pass(8)
    assert count_by_state() == {"waiting": 5}
    assert outbox_health() == "stuck"
    assert ids_needing_slips(draft) == [FARIDA]

    server.at_rcpt = {}
    server.at_data = None
    let_hours_pass(1)
    assert count_by_state() == {"sent": 5}
    assert len(server.messages) == 5


@pytest.mark.parametrize(
    ("answer", "needing_slips"),
    [
        ("550 5.7.1 Access denied", [FARIDA]),
        ("550 No such user here", [ASHA, FARIDA]),
        ("550 5.2.1 Off", [ASHA, FARIDA]),
    ],
)
def test_a_refusal_of_one_address_delays_nobody_else(server, draft, answer, needing_slips):
    server.at_rcpt = {"asha@example.org": answer}
    for _ in range(4):
        let_hours_pass(1)
        assert count_by_state()["sent"] == 4
        Channel.objects.update(last_sent_at=timezone.now())  # Other mail keeps going meanwhile.

    assert count_by_state() == {"sent": 4, "failed": 1}
    assert ids_needing_slips(draft) == needing_slips


def test_an_officer_is_not_shown_the_servers_answer_about_another_districts_teacher(server):
    make_draft(teachers=f"employee_id,school_code,email\nT1,{sample.MARKET},south@example.org\n")
    server.at_rcpt = {"south@example.org": "421 4.1.1 <south@example.org>: Try later"}
    deliver_mail()

    officers_page = as_user("officer").get(MESSAGES_PAGE).text
    auditors_page = as_user("auditor").get(MESSAGES_PAGE).text
    assert "Nothing has gone by email" in officers_page
    assert "south@" not in officers_page
    assert "answer: 421 4.1.1" in auditors_page


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("Director, School Education <d@example.org>", "Director, School Education"),
        ('"Director, SE" <d@example.org>', "Director, SE"),
        ("निदेशक, (हिसार) <d@example.org>", "निदेशक, (हिसार)"),
        ("d@example.org", ""),
    ],
)
def test_the_senders_name_may_hold_commas_brackets_and_hindi(server, draft, settings, monkeypatch, given, name):
    monkeypatch.setenv("FROM", given)
    settings.DEFAULT_FROM_EMAIL = mail_address("FROM")
    deliver_mail()

    [sender] = server.messages[0]["From"].addresses
    assert count_by_state() == {"sent": 5}
    assert sender.display_name == name
    assert sender.addr_spec == "d@example.org"


@pytest.mark.parametrize(
    "given", ["Director", "a@example.org, b@example.org", "Director <>", "A\nB <d@example.org>", "d@"]
)
def test_a_sender_that_is_not_one_address_is_refused_at_start_up(monkeypatch, given):
    monkeypatch.setenv("FROM", given)
    with pytest.raises(ImproperlyConfigured, match="FROM must be one address"):
        mail_address("FROM")


def test_a_message_whose_worker_died_is_shown_and_not_repeated(server, draft):
    Mail.objects.filter(user__username=ASHA.lower()).update(state="sending", due_at=None, tried_at=timezone.now())
    let_hours_pass(1)
    assert count_by_state() == {"sent": 4, "unknown": 1}
    assert "worker stopped" in as_user("auditor").get(MESSAGES_PAGE).text


def test_with_no_worker_the_health_check_says_that_the_outbox_is_stuck(draft):
    assert outbox_health() == "ok"
    Mail.objects.update(due_at=timezone.now() - timedelta(minutes=16))
    assert outbox_health() == "stuck"


def make_draft_with_sms_invitations():
    """Make a draft, and queue its invitations by SMS as well as by email."""
    round = make_draft(invitations_held=True)
    office_outbox.choose_sms_kinds("test", round, ["invitation"])
    office_outbox.invite("test", round)
    return round


@pytest.mark.parametrize(
    ("failure", "state_meanwhile"),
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
def test_a_failure_of_the_sms_gateway_is_shown_and_no_text_goes_twice(
    gateway, settings, mailoutbox, failure, state_meanwhile
):
    round = make_draft_with_sms_invitations()
    working_settings = dict(settings.SMS)
    if failure == "down":
        settings.SMS["URL"] = f"http://127.0.0.1:{free_port()}/"
    elif failure == "slow":
        settings.SMS["TIMEOUT"] = 0.2
        gateway.delay = 0.5
    else:
        gateway.answer = failure

    let_hours_pass(3)
    assert count_by_state("sms") == {state_meanwhile: 6}
    assert count_by_state("email") == {"sent": 5}
    assert ids_needing_slips(round) == ([FARIDA] if state_meanwhile == "failed" else [])
    assert Mail.objects.filter(channel="sms").first().error in page_text(as_user("auditor").get(MESSAGES_PAGE))

    # The gateway recovers. Only texts that were waiting are sent now.
    settings.SMS = working_settings
    gateway.delay = 0
    gateway.answer = (202, "0: Accepted for delivery")
    if state_meanwhile == "waiting":
        gateway.requests.clear()
    let_hours_pass(2)
    final_state = "sent" if state_meanwhile == "waiting" else state_meanwhile
    assert count_by_state("sms") == {final_state: 6}
    assert sorted(request["to"] for request in gateway.requests) == [f"+91900007000{n}" for n in range(1, 7)]


@pytest.mark.parametrize(
    ("answer", "email_count"), [((202, "0: Accepted for delivery"), 0), ((202, "3: Queued for later delivery"), 1)]
)
def test_a_texted_code_is_valid_for_ten_minutes_and_is_emailed_too_if_the_gateway_only_queued_it(
    gateway, draft, mailoutbox, answer, email_count
):
    gateway.answer = answer
    Mail.objects.all().delete()
    Client().post("/accounts/login/code/", {"email": ASHA})
    let_hours_pass(1)

    [request] = gateway.requests
    assert request["validity"] == "10"
    code = request["text"][:6]
    assert len(mailoutbox) == email_count
    for email in mailoutbox:
        assert code in email.body


def test_mobile_seva_gets_requests_in_its_own_format_and_its_answers_are_understood(gateway, settings):
    settings.SMS |= {"SENDER": "SNTULN", "KEY": "k", "TEMPLATES": {"code.hi": "11", "stays.en": "22"}}
    gateway.answer = (500, "402,MsgID = 1234msdgsms")
    for template, language in (("code", "hi"), ("stays", "en")):
        assert mobile_seva(write_text("+919000070001", template, language, "123456")).verdict == Verdict.SENT

    code_request, result_request = gateway.requests
    assert code_request["content"].startswith("&#2360;&#2306;")
    assert code_request == {
        "username": "u",
        "password": "516b9783fca517eecbd1d064da2d165310b19759",
        "senderid": "SNTULN",
        "content": code_request["content"],
        "mobileno": "9000070001",
        "templateid": "11",
        "smsservicetype": "unicodeotpmsg",
        "key": hashlib.sha512(f"uSNTULN{code_request['content']}k".encode()).hexdigest(),
    }
    assert result_request["content"].startswith("Your result in 123456")
    assert result_request["smsservicetype"] == "singlemsg"
    assert result_request["templateid"] == "22"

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
