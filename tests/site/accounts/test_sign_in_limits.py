"""Wrong guesses are counted for the account, however it is named and on whichever page they are made."""

import time

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.test import Client

from tests.site.conftest import give_passwords, staff
from tests.support.sample import ASHA, MEENA, PASSWORD
from tests.support.services import wait_for

from .signing import (
    IN_DEVANAGARI,
    NEW_PASSWORD_FIELDS,
    is_signed_in,
    issue_slip,
    make_teachers_with_ids,
    sign_in,
    without_tokens,
)

HOSTS = ["localhost", "localhost:1", "LOCALHOST", "localhost.", "127.0.0.1:80"]
ASHAS_LOGINS = [ASHA, "asha@example.org", ASHA.translate(IN_DEVANAGARI), f"\u200b{ASHA}", "ASHA@example.org\u200b"]


@pytest.fixture
def teachers_with_passwords(draft):
    give_passwords()


def test_wrong_passwords_share_one_count_whatever_the_host_header(teachers_with_passwords):
    for host in HOSTS:
        assert "do not match" in sign_in(ASHA, "guess", headers={"Host": host}).page.text
    assert "Too many tries" in sign_in(ASHA, headers={"Host": "localhost:2"}).page.text


def test_wrong_passwords_under_any_login_lock_the_account_for_five_minutes(teachers_with_passwords, monkeypatch):
    for login in ASHAS_LOGINS:
        assert is_signed_in(sign_in(login))  # A right password neither counts nor wipes the count.
        sign_in(login, "guess")

    for login in ASHAS_LOGINS:
        assert not is_signed_in(sign_in(login))
    assert is_signed_in(sign_in(MEENA))

    later = time.time() + 301
    monkeypatch.setattr(time, "time", lambda: later)
    assert is_signed_in(sign_in(ASHA))


def test_ids_that_differ_in_leading_zeros_share_a_count_only_if_they_are_one_account():
    make_teachers_with_ids("00123", "045", "0045")
    for zero_count in range(5):
        sign_in("0" * zero_count + "123", "guess")
        sign_in("045", "guess")

    assert not is_signed_in(sign_in("00123"))
    assert not is_signed_in(sign_in("00000123"))
    assert not is_signed_in(sign_in("045"))
    assert is_signed_in(sign_in("0045"))


def test_a_lock_out_does_not_show_that_an_id_and_an_email_are_one_account(teachers_with_passwords):
    def pages_after_lock_out(employee_id, email):
        for _ in range(5):
            sign_in(employee_id, "guess")
        logins = [employee_id] + [email] * 6
        return [without_tokens(sign_in(login).page).replace(login, "WHO") for login in logins]

    assert pages_after_lock_out(ASHA, "asha@example.org") == pages_after_lock_out("EMP99999", "none@example.org")


@pytest.mark.parametrize(
    ("path", "field", "other_fields"),
    [("/accounts/reauthenticate/", "password", {}), ("/accounts/password/", "current", NEW_PASSWORD_FIELDS)],
)
def test_pages_that_ask_for_the_password_again_share_the_count(teachers_with_passwords, path, field, other_fields):
    client = sign_in(ASHA)
    for host in HOSTS[:3]:
        assert "not right" in client.post(path, other_fields | {field: "guess"}, headers={"Host": host}).text
    for _ in range(2):
        sign_in("asha@example.org", "guess")

    assert "Too many tries" in client.post(path, other_fields | {field: PASSWORD}).text
    assert not is_signed_in(sign_in(ASHA))


def test_wrong_slip_codes_share_one_count_whatever_the_login_or_host(teachers_with_passwords):
    slip = issue_slip(ASHA)
    for login, host in zip(ASHAS_LOGINS * 2, HOSTS * 2, strict=True):
        guess = {"login": login, "code": "GUESS"} | NEW_PASSWORD_FIELDS
        Client().post("/accounts/activate/", guess, headers={"Host": host})

    page = Client().post("/accounts/activate/", {"login": ASHA, "code": slip.code} | NEW_PASSWORD_FIELDS)
    assert "do not match" in page.text


def test_requests_for_emailed_codes_share_one_count_whatever_the_spelling_or_host(teachers_with_passwords, mailoutbox):
    spellings = ["asha@example.org", "ASHA@example.org", "\u200basha@example.org", "mailto:asha@example.org"]
    responses = [
        Client().post("/accounts/login/code/", {"email": email}, headers={"Host": host})
        for email, host in zip(spellings, HOSTS, strict=False)
    ]
    assert [response.status_code for response in responses] == [302, 302, 302, 200]
    assert "Too many" in responses[-1].text
    wait_for(lambda: len(mailoutbox) == 3)


def test_wrong_authenticator_codes_have_one_count_of_their_own(draft):
    admin = staff("administrator")
    give_passwords()
    totp.TOTP.activate(admin, totp.generate_totp_secret())

    def guess_code(host):
        client = sign_in(admin.email, headers={"Host": host})
        return client.post("/accounts/2fa/authenticate/", {"code": "1"}).text

    # This login is allauth's key for the count, and typing it must not use up her tries.
    for _ in range(5):
        sign_in(f"mfa-auth-user-{admin.pk}", "guess")

    for host in HOSTS:
        assert "Too many tries" not in guess_code(host)
    assert "Too many tries" in guess_code("localhost:2")
