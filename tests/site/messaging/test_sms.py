"""Signing in by SMS, what goes by SMS, and telling a teacher what the office did."""

import io
import re
from datetime import timedelta

import pytest
from django.core.cache import cache
from django.core.management import call_command
from django.db.models import F
from django.test import Client

from accounts.models import User
from accounts.phones import first_mobile
from tests.reading.helpers import rows_of, source
from tests.site.accounts.signing import CONFIRM, is_in, without_tokens
from tests.site.conftest import answer, as_user, deliver, give_passwords, make_draft, make_open, publish, teacher
from tests.site.results.test_published import words
from tests.support import sample
from tests.support.sample import ASHA, FAR, FARIDA, HILL, MEENA, RAVI, TOWN
from transfers.choosing import amendments
from transfers.choosing.paper_forms import record_paper_form
from transfers.common import outbox
from transfers.joining.holds import set_hold
from transfers.joining.ledger import Step
from transfers.joining.office_entries import record_steps
from transfers.messaging import delivery, gateways, office_outbox
from transfers.messaging.costs import sms_cost
from transfers.messaging.replies import Reply, Verdict
from transfers.messaging.texts import TEMPLATES, Text, template_for_registration
from transfers.models import Mail
from transfers.preparing import opening, roster_import
from transfers.results import closing

OFFICE = "/office/rounds/r/"


@pytest.fixture
def texts(monkeypatch):
    """What the default gateway would write to files."""
    sent = []
    monkeypatch.setitem(gateways.GATEWAYS, "files", lambda text: sent.append(text) or Reply(Verdict.SENT))
    yield sent
    cache.clear()


def ask(typed, **options):
    client = Client(**options)
    client.page = client.post("/accounts/login/code/", {"email": typed}, follow=True)
    return client


@pytest.mark.parametrize(
    "typed", ["9000070004", "+91 90000 70004", "09000070004", "919000070004", "९०००० ७०००४", "emp70004"]
)
def test_she_signs_in_by_her_id_or_her_number(draft, texts, typed):
    client = ask(typed)
    [text] = texts
    code = re.match(r"(\d{6}) is your", text.words)[1]
    assert text.to == "+919000070004" and "Farida Khan" in client.post(CONFIRM, {"code": code}, follow=True).text
    assert list(Mail.objects.filter(kind="code").values_list("state", "secret")) == [("sent", "")]


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("+91-98765 43210", "+919876543210"),
        ("98765 43210 / 9123456789", "+919876543210"),
        ("01662-234567, 9876543210", "+919876543210"),
        ("0091 9876543210", "+919876543210"),
        ("9.87654E+09", ""),
        ("987654321", ""),
        ("+44 7400 123456", ""),
    ],
)
def test_a_rosters_numbers(cell, number):
    assert first_mobile(cell) == number


def test_the_files_gateway_writes_a_file(draft, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    ask(FARIDA, headers={"Accept-Language": "hi"})
    [path] = (tmp_path / "sms").iterdir()
    assert path.read_text().startswith("To: +919000070004\nTemplate: code.hi\n\nसंतुलन")


def test_a_shared_or_taken_number_signs_nobody_in(draft, texts):
    teachers = f"employee_id,school_code,mobile\nA,{TOWN},9111111111\nB,{TOWN},091111 11111\n"
    teachers += f"C,{TOWN},9000070001\nD,{TOWN},12\n"
    report = roster_import.check_roster(source("schools", sample.SCHOOLS), source("teachers", teachers), True)[1]
    found = [(problem.kind, problem.row) for problem in report.problems if "obile" in problem.kind]
    assert found == [
        ("Shared mobile", 2),
        ("Shared mobile", 3),
        ("Mobile in use", 4),
        ("Mobile that cannot be used", 5),
    ]
    make_draft("other", teachers=teachers)
    for typed in ("9111111111", "A", "C", "D"):
        ask(typed)
    assert texts == []


@pytest.mark.parametrize(("real", "unreal"), [("9000070004", "9000070009"), (FARIDA, "EMP70009")])
def test_nothing_shows_whether_an_id_or_number_exists(draft, texts, real, unreal):
    def pages(typed):
        clients = [ask(typed) for _ in range(4)]
        seen = [client.page for client in clients] + [
            clients[0].post(CONFIRM, {"code": "0"}, follow=True) for _ in range(3)
        ]
        return [re.sub(f"(?i){typed}", "", without_tokens(page)) for page in seen]

    assert pages(real) == pages(unreal) and len(texts) == 3


def test_the_limit_is_the_accounts_and_not_the_addresss(texts):
    make_draft(teachers="employee_id,school_code,mobile\n" + "".join(f"T{n},{TOWN},900007000{n}\n" for n in range(10)))
    for n in range(10):
        client = ask(f"T{n}")
        client.post(CONFIRM, {"code": texts[-1].words[:6]})
        assert is_in(client)
    for typed in ("t0", "9000070000", "+919000070000", "T0"):
        ask(typed)
    assert sum(text.to == "+919000070000" for text in texts) == 3


def test_past_the_sites_ceiling_a_code_goes_by_email_or_visibly_nowhere(draft, texts, settings, mailoutbox):
    settings.SMS = settings.SMS | {"CODES_PER_DAY": 2}
    for who in (ASHA, MEENA, RAVI, FARIDA):
        ask(who)
    assert len(texts) == 2 and [message.to for message in mailoutbox] == [["ravi@example.org"]]
    assert "No more codes can go by SMS today" in Client().get("/accounts/login/code/").text
    assert "daily limit" in as_user("administrator").get(f"{OFFICE}messages/").text


def test_a_code_that_is_held_up_jumps_the_queue_or_expires(texts, monkeypatch):
    round, working = make_draft(invitations_held=True), gateways.GATEWAYS["files"]
    office_outbox.choose_sms_kinds("test", round, ["invitation"])
    office_outbox.invite("test", round)
    monkeypatch.setitem(gateways.GATEWAYS, "files", lambda _: Reply(Verdict.TROUBLE, "Down"))
    ask(FARIDA)
    Mail.objects.filter(kind="code").update(queued_at=F("queued_at") - timedelta(minutes=11))
    client = ask(FARIDA)
    monkeypatch.setitem(gateways.GATEWAYS, "files", working)
    monkeypatch.setattr(gateways.SmsSender, "at_once", 1)
    delivery.deliver_mail()
    assert [text.template for text in texts] == ["code.en"] + ["invitation.en"] * 6
    assert "expired" in Mail.objects.get(state="failed", secret="").error
    client.post(CONFIRM, {"code": texts[0].words[:6]})
    assert is_in(client)


def test_inviting_waits_for_the_office_which_sees_the_cost_first(texts, mailoutbox):
    make_draft(invitations_held=True)
    admin = as_user("administrator")
    User.objects.filter(username=ASHA.lower()).update(language="hi")
    assert deliver(mailoutbox) == [] and "have not been invited" in admin.get(OFFICE).text
    assert "Invitation: at most 6 texts, 7 segments" in admin.get(f"{OFFICE}messages/sms/").text
    admin.post(f"{OFFICE}messages/sms/", {"kinds": ["invitation", "result"]})
    assert "at most 6 texts, in 7 segments" in words(admin.get(f"{OFFICE}invite/"))
    for _ in range(2):
        admin.post(f"{OFFICE}invite/")
    assert len(deliver(mailoutbox)) == 5 and (len(texts), sum(text.segments for text in texts)) == (6, 7)
    assert "at most 6 texts" in words(admin.get(f"{OFFICE}close/")) and "texts" not in admin.get(f"{OFFICE}open/").text


@pytest.mark.parametrize("language", ["en", "hi"])
def test_every_text_fits_its_registered_template_and_its_estimate(texts, mailoutbox, language):
    schools = sample.SCHOOLS.replace("Hill School", "राजकीय वरिष्ठ माध्यमिक विद्यालय {link} पहाड़ी")
    round = make_draft(schools=schools, title="The general transfer drive of primary teachers, 2027")
    User.objects.update(language=language)
    office_outbox.choose_sms_kinds("test", round, outbox.SMS_KINDS)
    round.refresh_from_db()
    most = {kind: sms_cost(round, kind) for kind in outbox.SMS_KINDS}
    office_outbox.invite("test", round)
    round = answer(opening.open_round("test", round))
    record_paper_form(User.objects.first(), round, teacher(round, MEENA), [FAR])
    amendments.withdraw_teacher("test", round, teacher(round, RAVI), "Retired")
    deliver(mailoutbox)
    round = publish(round)
    deliver(mailoutbox)
    record_steps("test", round, [Step(teacher(round, ASHA).pk, "relieved", round.day_of())])
    set_hold("test", round, "stayed", "Writ")
    deliver(mailoutbox)
    names = {text.template.partition(".")[0] for text in texts}
    assert names == {"invitation", "opened", "receipt", "ticks", "amendment", "moves", "stays", "order", "hold"}
    for text in texts:
        name = text.template.partition(".")[0]
        assert re.fullmatch(
            ".{1,30}".join(map(re.escape, re.split("{#.*?#}", template_for_registration(name, language)))), text.words
        )
        if cost := most.get({"moves": "result", "stays": "result"}.get(name, name)):
            assert text.segments <= cost.segments / cost.messages


@pytest.mark.parametrize(
    ("words", "segments"), [("a" * 160, 1), ("a" * 161, 2), ("[" * 81, 2), ("क" * 70, 1), ("क" * 71, 2), ("क" * 135, 3)]
)
def test_segments(words, segments):
    assert Text("", words, "").segments == segments


def test_the_templates_are_printed_for_registering(settings):
    settings.SMS = settings.SMS | {"TEMPLATES": {"code.hi": "1107"}}
    call_command("sms_templates", stdout=(out := io.StringIO()))
    rows = {name: rest for name, *rest in rows_of(out.getvalue())[1:]}
    assert len(rows) == 2 * len(TEMPLATES) and rows["code.hi"][0] == "1107" and "{#numeric#}" in rows["code.hi"][1]
    assert {tag for _, text in rows.values() for tag in re.findall("{#(.*?)#}", text)} == {"numeric", "alphanumeric"}
    assert [name for name, (_, text) in rows.items() if re.search(r"#}\W*{#", text)] == []
    assert TEMPLATES.keys() >= {*outbox.SMS_KINDS} - {"result"}


def test_turning_a_kind_off_stops_what_has_not_gone(round, texts):
    call_command("round", "sms", "r", "--kinds", "cancelled")
    closing.cancel_round("test", round, "Mistake")
    call_command("round", "sms", "r", "--kinds", "")
    delivery.deliver_mail()
    assert texts == [] and Mail.objects.filter(channel="sms", state="dropped").count() == 6


def told(texts, mailoutbox):
    texts.clear()
    emails = [message.to[0] for _, message in deliver(mailoutbox) if "acted on your account" in message.subject]
    return sorted([*emails, *(text.to for text in texts)])


def test_she_is_told_on_her_old_channels_and_the_auditor_gets_the_list(texts, mailoutbox, tmp_path):
    round = answer(make_open())
    give_passwords()
    officer, hers = as_user("officer"), f"{OFFICE}teachers/{teacher(round, ASHA).pk}"
    officer.post(f"{hers}/contacts/", {"email": "mine@example.org", "mobile": "9111111111", "reason": "Asked"})
    assert told(texts, mailoutbox) == ["+919000070001", "asha@example.org"]
    assert "the office changed the mobile number or email" in as_user(ASHA).get("/rounds/r/me/").text
    answer(round, {ASHA: [FAR]})

    officer.post(f"{OFFICE}teachers/{teacher(round, MEENA).pk}/slip/")  # she saves nothing afterwards
    assert told(texts, mailoutbox) == ["+919000070002", "meena@example.org"]
    (tmp_path / "f.csv").write_text(f"employee_id,school_code\n{RAVI},{FAR}\n")
    call_command("round", "submit", "r", "--preferences", tmp_path / "f.csv")
    assert told(texts, mailoutbox) == ["+919000070003", "ravi@example.org"]
    assert "replaced your choices" in as_user(RAVI).get("/rounds/r/me/").text

    def listed():
        return [row[:4] for row in rows_of(as_user("auditor").get(f"{OFFICE}acts/?format=csv").text)[1:]]

    by_officer = ["officer@office.example.org", ASHA, "Asha Devi", "Changed her contacts"]
    assert listed() == [["command line", RAVI, "Ravi Kumar", "Replaced her ticks"], by_officer]
    answer(round, {RAVI: [HILL]})
    assert listed() == [by_officer]


def test_an_import_that_changes_her_contacts_tells_her_too(draft, texts, mailoutbox):
    deliver(mailoutbox)
    make_draft("other", teachers=sample.TEACHERS.replace("9000070001", "9111111111"), invitations_held=True)
    assert told(texts, mailoutbox) == ["+919000070001", "asha@example.org"]
