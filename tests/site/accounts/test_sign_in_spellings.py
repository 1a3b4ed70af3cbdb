"""Signing in accepts the spellings that the reader of rosters accepts, and never guesses between two accounts."""

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from accounts import slips
from accounts.models import User
from tests.site.conftest import give_passwords, staff
from tests.support.sample import ASHA, MEENA

from .authenticators import present_totp_code
from .signing import (
    CONFIRM,
    IN_DEVANAGARI,
    NEW_PASSWORD,
    NEW_PASSWORD_FIELDS,
    get_emailed_code,
    is_signed_in,
    issue_slip,
    make_teachers_with_ids,
    sign_in,
    without_tokens,
)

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
# Each key is what a person types. Its value is the username that it means, or None if it signs nobody in.
USERNAME_BY_TYPED = {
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


def signed_in_username(client):
    """Return the username with which the client is signed in, or None."""
    if not is_signed_in(client):
        return None
    return User.objects.get(pk=client.session["_auth_user_id"]).username


def test_any_spelling_of_an_id_signs_in_with_a_password_unless_it_is_ambiguous():
    make_teachers_with_ids(*IDS)
    assert {typed: signed_in_username(sign_in(typed)) for typed in USERNAME_BY_TYPED} == USERNAME_BY_TYPED


@pytest.mark.parametrize(("typed", "meant"), [("१२३", ["00123"]), ("pb-34\u200b", ["pb–34"]), ("45", [])])
def test_any_spelling_of_an_id_works_with_a_slip_unless_it_is_ambiguous(typed, meant):
    make_teachers_with_ids("00123", "PB–34", "045", "0045")
    for slip in slips.issue_slips([user.pk for user in User.objects.all()]):
        Client().post("/accounts/activate/", {"login": typed, "code": slip.code} | NEW_PASSWORD_FIELDS)
    assert [user.username for user in User.objects.all() if user.check_password(NEW_PASSWORD)] == meant


def test_a_slips_code_is_accepted_in_any_digits_and_with_any_separators(draft, monkeypatch):
    monkeypatch.setattr(slips, "ALPHABET", "7")
    issue_slip(ASHA)
    Client().post("/accounts/activate/", {"login": ASHA, "code": "७७७७–７７７７\u200b 7777"} | NEW_PASSWORD_FIELDS)
    assert is_signed_in(sign_in(ASHA, NEW_PASSWORD))


@pytest.mark.parametrize(
    "typed", ["\u200bAsha-1@example.org\u200e", "asha–१@example.org", "mailto:asha-1＠example.org"]
)
def test_an_email_and_its_code_are_accepted_in_any_spelling(draft, mailoutbox, typed):
    give_passwords()
    User.objects.filter(username=ASHA.lower()).update(email="asha-1@example.org")

    client = Client()
    code = get_emailed_code(client, mailoutbox, typed)
    client.post(CONFIRM, {"code": "\u200b" + code.lower().replace("-", "\xa0– ")})
    assert mailoutbox[0].to == ["asha-1@example.org"]
    assert signed_in_username(client) == ASHA.lower()

    # The same spelling works with her password.
    assert signed_in_username(sign_in(typed)) == ASHA.lower()


@pytest.mark.parametrize("typed", ["asha@example.org\x00", "\u200b", "asha@", "a" * 400 + "@example.org"])
def test_a_request_for_a_code_with_a_malformed_email_is_refused(draft, typed):
    assert "There is a problem" in Client().post("/accounts/login/code/", {"email": typed}).text


def test_an_empty_code_is_wrong_even_for_an_unknown_email(draft):
    client = Client()
    client.post("/accounts/login/code/", {"email": "none@example.org"})
    assert "not right" in client.post(CONFIRM, {"code": "–"}).text


def test_an_emailed_code_signs_in_the_emails_owner_even_if_it_is_another_teachers_id(draft, mailoutbox):
    User.objects.filter(username=MEENA.lower()).update(username="asha@example.org")
    client = Client()
    code = get_emailed_code(client, mailoutbox)
    client.post(CONFIRM, {"code": code})
    assert signed_in_username(client) == ASHA.lower()


def test_a_switched_off_account_opens_with_neither_a_password_nor_a_slip(draft):
    give_passwords()
    slip = issue_slip(ASHA)
    User.objects.update(is_active=False)

    client = sign_in(ASHA.translate(IN_DEVANAGARI))
    assert not is_signed_in(client)
    assert "switched off" in client.page.text
    assert not slips.activate(ASHA, slip.code, NEW_PASSWORD)


def test_an_authenticators_code_works_once_in_any_digits(draft):
    admin = staff("administrator")
    secret = totp.generate_totp_secret()
    give_passwords()
    totp.TOTP.activate(admin, secret)
    code = present_totp_code(secret)

    first = sign_in(admin.email)
    second = sign_in(admin.email)
    first.post("/accounts/2fa/authenticate/", {"code": code.translate(IN_DEVANAGARI)})
    second.post("/accounts/2fa/authenticate/", {"code": code})
    assert is_signed_in(first)
    assert not is_signed_in(second)


def test_real_unknown_and_ambiguous_ids_get_the_same_page_after_as_many_queries():
    make_teachers_with_ids("00123", "045", "0045")

    def page_and_query_count(typed):
        with CaptureQueriesContext(connection) as queries:
            page = sign_in(typed, "wrong").page
        return without_tokens(page).replace(f'value="{typed}"', ""), len(queries)

    page_and_query_count("1")  # The first try also creates the counts for the IP address.
    real = page_and_query_count("123")
    ambiguous = page_and_query_count("45")
    unknown = page_and_query_count("999")
    assert ambiguous == real
    assert unknown == real
