"""Signing in forgives what the importer forgives, and never guesses between two accounts."""

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from accounts import slips
from accounts.models import User
from tests.site.conftest import give_passwords, staff
from tests.support.sample import ASHA, MEENA

from .signing import CONFIRM, IN_DEVANAGARI, NEW, ask_for_code, is_in, sign_in, with_ids, without_tokens

IDS = [
    "00123",
    "77",
    "045",
    "0045",
    "1234567",
    "HR-12",
    "PB–34",
    "K–1-2",
    "A–1–2–3–4",
    "D-1",
    "D–1",
    "E101",
    "क\u200d9",
]
MEANINGS = {
    "123": "00123",
    "०१२३": "00123",
    "123.0": "00123",
    "'00123": "00123",
    "0077": "77",
    "12,34,567": "1234567",
    "e१०१": "e101",
    "E੧੦੧": "e101",
    "Ｅ１０１": "e101",
    "\u200bE1\u200d01\xa0": "e101",
    "\u202aE101\u202c": "e101",
    "hr–12": "hr-12",
    "HR−१२": "hr-12",
    "PB-34": "pb–34",
    "K-1-2": "k–1-2",
    "A-1-2-3-4": "a–1–2–3–4",
    "क\u200d९": "क\u200d9",
    "045": "045",
    "००४५": "0045",
    "D-1": "d-1",
    "D–१": "d–1",
    "45": None,
    "00045": None,
    "D—1": None,
    "0E101": None,
    "1230": None,
    "\u200b": None,
    "-": None,
    "=1": None,
    "1.2E+10": None,
    "9" * 5000: None,
}


def name_of(client):
    return User.objects.get(pk=client.session["_auth_user_id"]).username if is_in(client) else None


def test_an_id_with_a_password():
    with_ids(*IDS)
    assert {typed: name_of(sign_in(typed)) for typed in MEANINGS} == MEANINGS


@pytest.mark.parametrize(("typed", "meant"), [("१२३", ["00123"]), ("pb-34\u200b", ["pb–34"]), ("45", [])])
def test_an_id_with_a_slip(typed, meant):
    with_ids("00123", "PB–34", "045", "0045")
    users = list(User.objects.all())
    for slip in slips.issue_slips([user.pk for user in users]):
        Client().post("/accounts/activate/", {"login": typed, "code": slip.code} | NEW)
    assert [user.username for user in User.objects.all() if user.check_password(NEW["password"])] == meant


def test_a_slips_code(draft, monkeypatch):
    monkeypatch.setattr(slips, "ALPHABET", "7")
    slips.issue_slips([User.objects.get(username=ASHA.lower()).pk])
    Client().post("/accounts/activate/", {"login": ASHA, "code": "७७७७–７７７７\u200b 7777"} | NEW)
    assert is_in(sign_in(ASHA, NEW["password"]))


@pytest.mark.parametrize(
    "typed", ["\u200bAsha-1@example.org\u200e", "asha–१@example.org", "mailto:asha-1＠example.org"]
)
def test_an_email_and_its_code(draft, mailoutbox, typed):
    give_passwords()
    User.objects.filter(username=ASHA.lower()).update(email="asha-1@example.org")
    client = Client()
    code = ask_for_code(client, mailoutbox, typed)
    client.post(CONFIRM, {"code": "\u200b" + code.lower().replace("-", "\xa0– ")})
    assert mailoutbox[0].to == ["asha-1@example.org"]
    assert name_of(client) == name_of(sign_in(typed)) == ASHA.lower()


@pytest.mark.parametrize("typed", ["asha@example.org\x00", "\u200b", "asha@", "a" * 400 + "@example.org"])
def test_what_is_no_email_is_refused(draft, typed):
    assert "There is a problem" in Client().post("/accounts/login/code/", {"email": typed}).text


def test_an_empty_code_is_not_the_code_of_an_unknown_address(draft):
    client = Client()
    client.post("/accounts/login/code/", {"email": "none@example.org"})
    assert "not right" in client.post(CONFIRM, {"code": "–"}).text


def test_an_id_that_is_anothers_email_gets_no_code_of_hers(draft, mailoutbox):
    User.objects.filter(username=MEENA.lower()).update(username="asha@example.org")
    client = Client()
    client.post(CONFIRM, {"code": ask_for_code(client, mailoutbox)})
    assert name_of(client) == ASHA.lower()


def test_a_switched_off_account_stays_out(draft):
    give_passwords()
    [slip] = slips.issue_slips([User.objects.get(username=ASHA.lower()).pk])
    User.objects.update(is_active=False)
    client = sign_in(ASHA.translate(IN_DEVANAGARI))
    assert not is_in(client) and "switched off" in client.page.text
    assert not slips.activate(ASHA, slip.code, NEW["password"])


def test_an_authenticators_code_works_once_in_any_digits(draft):
    admin, secret = staff("administrator"), totp.generate_totp_secret()
    give_passwords()
    totp.TOTP.activate(admin, secret)
    code = totp.format_hotp_value(totp.hotp_value(secret, list(totp.yield_hotp_counters_from_time())[1]))
    first, second = sign_in(admin.email), sign_in(admin.email)
    first.post("/accounts/2fa/authenticate/", {"code": code.translate(IN_DEVANAGARI)})
    second.post("/accounts/2fa/authenticate/", {"code": code})
    assert is_in(first) and not is_in(second)


def test_real_unknown_and_ambiguous_ids_get_one_page_for_the_same_work():
    with_ids("00123", "045", "0045")

    def outcome(typed):
        with CaptureQueriesContext(connection) as queries:
            page = sign_in(typed, "wrong").page
        return without_tokens(page).replace(f'value="{typed}"', ""), len(queries)

    outcome("1")  # the address's own counts now exist
    assert outcome("123") == outcome("45") == outcome("999")
