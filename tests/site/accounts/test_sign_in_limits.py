"""Guesses are counted for the account, whatever names it and whichever page takes them."""

import time

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.test import Client

from accounts.models import User
from accounts.slips import issue_slips
from tests.site.conftest import give_passwords, staff
from tests.support.sample import ASHA, MEENA, PASSWORD
from tests.support.services import wait_for

from .signing import IN_DEVANAGARI, NEW, is_in, sign_in, with_ids, without_tokens

HOSTS = ["localhost", "localhost:1", "LOCALHOST", "localhost.", "127.0.0.1:80"]
NAMES = [ASHA, "asha@example.org", ASHA.translate(IN_DEVANAGARI), f"\u200b{ASHA}", "ASHA@example.org\u200b"]


@pytest.fixture
def people(draft):
    give_passwords()


def test_for_any_host_header(people):
    for host in HOSTS:
        assert "do not match" in sign_in(ASHA, "guess", headers={"Host": host}).page.text
    assert "Too many tries" in sign_in(ASHA, headers={"Host": "localhost:2"}).page.text


def test_for_any_name_and_for_five_minutes(people, monkeypatch):
    for name in NAMES:
        assert is_in(sign_in(name))  # which neither counts nor wipes the count
        sign_in(name, "guess")
    assert not any(is_in(sign_in(name)) for name in NAMES) and is_in(sign_in(MEENA))
    later = time.time() + 301
    monkeypatch.setattr(time, "time", lambda: later)
    assert is_in(sign_in(ASHA))


def test_for_any_zeros_but_not_for_a_neighbour():
    with_ids("00123", "045", "0045")
    for n in range(5):
        sign_in("0" * n + "123", "guess")
        sign_in("045", "guess")
    assert [is_in(sign_in(name)) for name in ("00123", "00000123", "045", "0045")] == [False, False, False, True]


def test_the_limit_does_not_show_that_two_names_are_one_account(people):
    def pages(employee_id, email):
        for _ in range(5):
            sign_in(employee_id, "guess")
        names = [employee_id, *[email] * 6]
        return [without_tokens(sign_in(name).page).replace(name, "WHO") for name in names]

    assert pages(ASHA, "asha@example.org") == pages("EMP99999", "none@example.org")


@pytest.mark.parametrize(
    ("path", "field", "more"), [("/accounts/reauthenticate/", "password", {}), ("/accounts/password/", "current", NEW)]
)
def test_pages_that_ask_for_the_password_again_share_the_count(people, path, field, more):
    client = sign_in(ASHA)
    for host in HOSTS[:3]:
        assert "not right" in client.post(path, more | {field: "guess"}, headers={"Host": host}).text
    for _ in range(2):
        sign_in("asha@example.org", "guess")
    assert "Too many tries" in client.post(path, more | {field: PASSWORD}).text and not is_in(sign_in(ASHA))


def test_tries_at_a_slip(people):
    [slip] = issue_slips([User.objects.get(username=ASHA.lower()).pk])
    for name, host in zip(NAMES * 2, HOSTS * 2, strict=True):
        Client().post("/accounts/activate/", {"login": name, "code": "GUESS"} | NEW, headers={"Host": host})
    assert "do not match" in Client().post("/accounts/activate/", {"login": ASHA, "code": slip.code} | NEW).text


def test_emailed_codes(people, mailoutbox):
    spellings = ["asha@example.org", "ASHA@example.org", "\u200basha@example.org", "mailto:asha@example.org"]
    answers = [
        Client().post("/accounts/login/code/", {"email": email}, headers={"Host": host})
        for email, host in zip(spellings, HOSTS, strict=False)
    ]
    assert [answer.status_code for answer in answers] == [302, 302, 302, 200] and "Too many" in answers[3].text
    wait_for(lambda: len(mailoutbox) == 3)


def test_authenticator_codes(draft):
    admin = staff("administrator")
    give_passwords()
    totp.TOTP.activate(admin, totp.generate_totp_secret())

    def guess(host):
        return sign_in(admin.email, headers={"Host": host}).post("/accounts/2fa/authenticate/", {"code": "1"}).text

    for _ in range(5):
        sign_in(f"mfa-auth-user-{admin.pk}", "guess")  # allauth's key for this count
    assert ["Too many tries" in guess(host) for host in [*HOSTS, "localhost:2"]] == [False] * 5 + [True]
