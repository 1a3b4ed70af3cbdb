"""A teacher can sign in by SMS, gets a round's messages by SMS, and is told when the office changes her account."""

import io
import re
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.db.models import F
from django.test import Client

from accounts.models import User
from accounts.phones import first_mobile
from tests.reading.helpers import rows_of, source
from tests.site.accounts.signing import CONFIRM, is_signed_in, request_code, without_tokens
from tests.site.conftest import as_user, deliver, give_passwords, make_draft, make_open, publish, save_choices, teacher
from tests.support import sample
from tests.support.page_text import page_text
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


def code_in(text):
    """Return the sign-in code with which an English text begins."""
    return text.words[:6]


@pytest.mark.parametrize(
    "typed", ["9000070004", "+91 90000 70004", "09000070004", "919000070004", "९०००० ७०००४", "emp70004"]
)
def test_a_teacher_gets_a_code_by_sms_for_her_id_or_her_mobile(draft, texts, typed):
    client = request_code(typed)
    [text] = texts
    assert text.to == "+919000070004"

    code = re.match(r"(\d{6}) is your", text.words)[1]
    assert "Farida Khan" in client.post(CONFIRM, {"code": code}, follow=True).text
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
def test_the_first_indian_mobile_is_taken_from_a_rosters_cell(cell, number):
    assert first_mobile(cell) == number


def test_the_files_gateway_writes_each_text_to_a_file(draft, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    request_code(FARIDA, headers={"Accept-Language": "hi"})
    [path] = (tmp_path / "sms").iterdir()
    assert path.read_text().startswith("To: +919000070004\nTemplate: code.hi\n\nसंतुलन")


def test_a_mobile_that_is_shared_taken_or_unusable_is_reported_and_gets_no_code(draft, texts):
    teachers = f"employee_id,school_code,mobile\nA,{TOWN},9111111111\nB,{TOWN},091111 11111\n"
    teachers += f"C,{TOWN},9000070001\nD,{TOWN},12\n"
    _records, report = roster_import.check_roster(
        source("schools", sample.SCHOOLS), source("teachers", teachers), head_teacher=True
    )
    about_mobiles = [(problem.kind, problem.row) for problem in report.problems if "mobile" in problem.kind.lower()]
    assert about_mobiles == [
        ("Shared mobile", 2),
        ("Shared mobile", 3),
        ("Mobile in use", 4),
        ("Mobile that cannot be used", 5),
    ]

    make_draft("other", teachers=teachers)
    for typed in ("9111111111", "A", "C", "D"):
        request_code(typed)
    assert texts == []


@pytest.mark.parametrize(("known", "unknown"), [("9000070004", "9000070009"), (FARIDA, "EMP70009")])
def test_no_page_shows_whether_an_id_or_mobile_exists(draft, texts, known, unknown):
    def pages_for(typed):
        """Return the pages after four requests for a code, and after three wrong codes in the first browser."""
        clients = [request_code(typed) for _ in range(4)]
        pages = [client.page for client in clients]
        for _ in range(3):
            pages.append(clients[0].post(CONFIRM, {"code": "0"}, follow=True))
        return [re.sub(f"(?i){typed}", "", without_tokens(page)) for page in pages]

    assert pages_for(known) == pages_for(unknown)
    assert len(texts) == 3


def test_the_limit_of_three_codes_is_for_each_account_and_not_for_each_ip_address(texts):
    make_draft(teachers="employee_id,school_code,mobile\n" + "".join(f"T{n},{TOWN},900007000{n}\n" for n in range(10)))
    for n in range(10):
        client = request_code(f"T{n}")
        client.post(CONFIRM, {"code": code_in(texts[-1])})
        assert is_signed_in(client)

    for typed in ("t0", "9000070000", "+919000070000", "T0"):
        request_code(typed)
    assert [text.to for text in texts].count("+919000070000") == 3


def test_past_the_sites_daily_limit_on_sms_a_code_goes_by_email_or_is_shown_as_unsent(
    draft, texts, settings, mailoutbox
):
    settings.SMS = settings.SMS | {"CODES_PER_DAY": 2}
    for employee_id in (ASHA, MEENA, RAVI, FARIDA):
        request_code(employee_id)

    assert len(texts) == 2
    assert [message.to for message in mailoutbox] == [["ravi@example.org"]]
    assert "No more codes can go by SMS today" in Client().get("/accounts/login/code/").text
    assert "daily limit" in as_user("administrator").get(f"{OFFICE}messages/").text


def test_a_delayed_code_goes_before_other_texts_unless_it_has_expired(texts, monkeypatch):
    round = make_draft(invitations_held=True)
    office_outbox.choose_sms_kinds("test", round, ["invitation"])
    office_outbox.invite("test", round)

    # While the gateway is down, she asks for a code, and asks again when that one has expired.
    working_gateway = gateways.GATEWAYS["files"]
    monkeypatch.setitem(gateways.GATEWAYS, "files", lambda _: Reply(Verdict.TROUBLE, "Down"))
    request_code(FARIDA)
    Mail.objects.filter(kind="code").update(queued_at=F("queued_at") - timedelta(minutes=11))
    client = request_code(FARIDA)

    monkeypatch.setitem(gateways.GATEWAYS, "files", working_gateway)
    monkeypatch.setattr(gateways.SmsSender, "at_once", 1)
    delivery.deliver_mail()
    assert [text.template for text in texts] == ["code.en"] + ["invitation.en"] * 6
    assert "expired" in Mail.objects.get(state="failed", secret="").error

    client.post(CONFIRM, {"code": code_in(texts[0])})
    assert is_signed_in(client)


def test_invitations_wait_for_the_office_which_sees_their_cost_first(texts, mailoutbox):
    make_draft(invitations_held=True)
    admin = as_user("administrator")
    User.objects.filter(username=ASHA.lower()).update(language="hi")
    assert deliver(mailoutbox) == []
    assert "have not been invited" in admin.get(OFFICE).text

    assert "Invitation: at most 6 texts, 7 segments" in admin.get(f"{OFFICE}messages/sms/").text
    admin.post(f"{OFFICE}messages/sms/", {"kinds": ["invitation", "result"]})
    assert "at most 6 texts, in 7 segments" in page_text(admin.get(f"{OFFICE}invite/"))

    for _ in range(2):
        admin.post(f"{OFFICE}invite/")
    assert len(deliver(mailoutbox)) == 5
    assert len(texts) == 6
    assert sum(text.segments for text in texts) == 7

    # The office chose SMS for the result, which follows the close, but not for the opening.
    assert "at most 6 texts" in page_text(admin.get(f"{OFFICE}close/"))
    assert "texts" not in admin.get(f"{OFFICE}open/").text


def template_name(text):
    """Return the name of the text's template, without its language."""
    name, _dot, _language = text.template.partition(".")
    return name


def registered_pattern(name, language):
    """Return a regular expression for the texts that a registered template allows: 1 to 30 characters in each gap."""
    fixed_parts = re.split("{#.*?#}", template_for_registration(name, language))
    return ".{1,30}".join(re.escape(part) for part in fixed_parts)


@pytest.mark.parametrize("language", ["en", "hi"])
def test_every_text_fits_its_registered_template_and_its_estimated_cost(texts, mailoutbox, language):
    schools = sample.SCHOOLS.replace("Hill School", "राजकीय वरिष्ठ माध्यमिक विद्यालय {link} पहाड़ी")
    round = make_draft(schools=schools, title="The general transfer drive of primary teachers, 2027")
    User.objects.update(language=language)
    office_outbox.choose_sms_kinds("test", round, outbox.SMS_KINDS)
    round.refresh_from_db()
    estimate_by_kind = {kind: sms_cost(round, kind) for kind in outbox.SMS_KINDS}

    # Take the round from its invitations to a hold, so that it sends texts of many kinds.
    office_outbox.invite("test", round)
    round = save_choices(opening.open_round("test", round))
    record_paper_form(User.objects.first(), round, teacher(round, MEENA), [FAR])
    amendments.withdraw_teacher("test", round, teacher(round, RAVI), "Retired")
    deliver(mailoutbox)
    round = publish(round)
    deliver(mailoutbox)
    record_steps("test", round, [Step(teacher(round, ASHA).pk, "relieved", round.day_of())])
    set_hold("test", round, "stayed", "Writ")
    deliver(mailoutbox)
    names = {template_name(text) for text in texts}
    assert names == {"invitation", "opened", "receipt", "ticks", "amendment", "moves", "stays", "order", "hold"}

    for text in texts:
        name = template_name(text)
        assert re.fullmatch(registered_pattern(name, language), text.words)
        kind = "result" if name in ("moves", "stays") else name
        if estimate := estimate_by_kind.get(kind):
            assert text.segments <= estimate.segments / estimate.messages


@pytest.mark.parametrize(
    ("content", "segments"),
    [("a" * 160, 1), ("a" * 161, 2), ("[" * 81, 2), ("क" * 70, 1), ("क" * 71, 2), ("क" * 135, 3)],
)
def test_a_texts_segments_depend_on_its_length_and_its_alphabet(content, segments):
    assert Text(to="", words=content, template="").segments == segments


def test_a_command_prints_the_sms_templates_for_registering(settings):
    settings.SMS = settings.SMS | {"TEMPLATES": {"code.hi": "1107"}}
    output = io.StringIO()
    call_command("sms_templates", stdout=output)
    _header, *rows = rows_of(output.getvalue())
    id_by_name = {name: template_id for name, template_id, _wording in rows}
    wording_by_name = {name: wording for name, _template_id, wording in rows}

    assert len(wording_by_name) == 2 * len(TEMPLATES)
    assert id_by_name["code.hi"] == "1107"
    assert "{#numeric#}" in wording_by_name["code.hi"]

    tags = {tag for wording in wording_by_name.values() for tag in re.findall("{#(.*?)#}", wording)}
    assert tags == {"numeric", "alphanumeric"}
    with_adjacent_gaps = [name for name, wording in wording_by_name.items() if re.search(r"#}\W*{#", wording)]
    assert with_adjacent_gaps == []

    # Each kind of message has a template of its own name, except a result, which has "moves" and "stays".
    assert set(outbox.SMS_KINDS) - {"result"} <= set(TEMPLATES)


def test_turning_off_sms_for_a_kind_of_message_drops_its_waiting_texts(round, texts):
    call_command("round", "sms", "r", "--kinds", "cancelled")
    closing.cancel_round("test", round, "Mistake")
    call_command("round", "sms", "r", "--kinds", "")

    delivery.deliver_mail()
    assert texts == []
    assert Mail.objects.filter(channel="sms", state="dropped").count() == 6


def contacts_told_of_office_action(texts, mailoutbox):
    """Deliver what is due, and return the mobiles that got a text and the emails that were told of an office action."""
    texts.clear()
    emails = [message.to[0] for _, message in deliver(mailoutbox) if "acted on your account" in message.subject]
    mobiles = [text.to for text in texts]
    return sorted(emails + mobiles)


def actions_listed_for_auditors():
    """Return who acted, the teacher's id and name, and the action, for each office action that choices followed."""
    _header, *rows = rows_of(as_user("auditor").get(f"{OFFICE}acts/?format=csv").text)
    return [[actor, employee_id, name, action] for actor, employee_id, name, action, *_ in rows]


def test_an_office_action_is_told_to_her_old_contacts_and_listed_for_auditors(texts, mailoutbox, tmp_path):
    round = save_choices(make_open())
    give_passwords()
    officer = as_user("officer")

    # The officer changes Asha's contacts, and Asha's choices change afterwards.
    ashas_page = f"{OFFICE}teachers/{teacher(round, ASHA).pk}"
    officer.post(f"{ashas_page}/contacts/", {"email": "mine@example.org", "mobile": "9111111111", "reason": "Asked"})
    assert contacts_told_of_office_action(texts, mailoutbox) == ["+919000070001", "asha@example.org"]
    assert "the office changed the mobile number or email" in as_user(ASHA).get("/rounds/r/me/").text
    save_choices(round, {ASHA: [FAR]})

    # The officer makes a slip for Meena, who saves nothing afterwards.
    officer.post(f"{OFFICE}teachers/{teacher(round, MEENA).pk}/slip/")
    assert contacts_told_of_office_action(texts, mailoutbox) == ["+919000070002", "meena@example.org"]

    # A command replaces Ravi's choices.
    (tmp_path / "f.csv").write_text(f"employee_id,school_code\n{RAVI},{FAR}\n")
    call_command("round", "submit", "r", "--preferences", tmp_path / "f.csv")
    assert contacts_told_of_office_action(texts, mailoutbox) == ["+919000070003", "ravi@example.org"]
    assert "replaced your choices" in as_user(RAVI).get("/rounds/r/me/").text

    by_command = ["command line", RAVI, "Ravi Kumar", "Replaced her ticks"]
    by_officer = ["officer@office.example.org", ASHA, "Asha Devi", "Changed her contacts"]
    assert actions_listed_for_auditors() == [by_command, by_officer]

    # Once Ravi has saved choices of his own, the command's no longer count.
    save_choices(round, {RAVI: [HILL]})
    assert actions_listed_for_auditors() == [by_officer]


def test_a_teacher_is_told_when_an_import_changes_her_contacts(draft, texts, mailoutbox):
    deliver(mailoutbox)
    make_draft("other", teachers=sample.TEACHERS.replace("9000070001", "9111111111"), invitations_held=True)
    assert contacts_told_of_office_action(texts, mailoutbox) == ["+919000070001", "asha@example.org"]
