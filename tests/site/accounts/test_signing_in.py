"""People sign in with a password, a code or a slip, and importing a roster keeps each account with its owner."""

import re
from datetime import timedelta

import pytest
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.test import Client
from django.utils import timezone

from accounts.models import Activation, User
from tests.reading.helpers import errors, source
from tests.site.conftest import as_user, deliver, give_passwords, make_draft, staff, teacher
from tests.support import sample
from tests.support.sample import ASHA, FARIDA, MEENA, PASSWORD, RAVI
from tests.support.services import wait_for
from transfers.preparing import roster_import

from .authenticators import present_totp_code
from .signing import CONFIRM, NEW_PASSWORD, NEW_PASSWORD_FIELDS, code_in, is_signed_in, sign_in, without_tokens


@pytest.mark.parametrize("login", [ASHA, f" {ASHA.lower()} ", "Asha@Example.org"])
def test_a_teacher_signs_in_by_id_or_email_and_lands_on_her_record(draft, login):
    give_passwords()
    address, _status = sign_in(login).page.redirect_chain[-1]
    assert address == "/rounds/r/me/"


def test_an_emailed_code_signs_her_in_and_lets_her_set_a_new_password(draft, mailoutbox):
    give_passwords()
    client = Client()
    client.post("/accounts/login/code/", {"email": "Asha@example.org"})
    wait_for(lambda: mailoutbox)
    code = code_in(mailoutbox[0])
    assert "not right" in client.post(CONFIRM, {"code": "WRONG"}).text
    assert "Asha Devi" in client.post(CONFIRM, {"code": code}, follow=True).text

    client.post("/accounts/password/", NEW_PASSWORD_FIELDS)
    assert is_signed_in(sign_in(ASHA, NEW_PASSWORD))


def test_going_back_after_a_mistyped_id_starts_afresh(draft, mailoutbox):
    give_passwords()
    by_code = Client()
    by_password = Client()
    for client in (by_code, by_password):
        client.post("/accounts/login/code/", {"email": "mistyped"})

    by_code.post("/accounts/login/code/", {"email": "asha@example.org"})
    by_code.post(CONFIRM, {"code": code_in(mailoutbox[0])})
    assert is_signed_in(by_code)
    assert is_signed_in(sign_in(ASHA, client=by_password))


def test_changing_a_password_needs_the_present_one_unless_she_used_a_code(draft):
    give_passwords()
    client = sign_in(ASHA)
    refused = client.post("/accounts/password/", NEW_PASSWORD_FIELDS | {"current": "guess"})
    assert "That password is not right" in refused.text
    accepted = client.post("/accounts/password/", NEW_PASSWORD_FIELDS | {"current": PASSWORD}, follow=True)
    assert "is changed" in accepted.text


@pytest.mark.parametrize("path", ["/accounts/signup/", "/accounts/email/", "/admin/", "/accounts/2fa/"])
def test_unused_pages_of_allauth_and_django_are_not_found(draft, path):
    assert as_user(ASHA).get(path).status_code == 404


@pytest.mark.parametrize(
    ("path", "field", "known", "unknown", "other_fields"),
    [
        ("/accounts/login/", "login", ASHA, "EMP99999", {"password": "wrong"}),
        ("/accounts/login/", "login", "asha@example.org", "none@example.org", {"password": "wrong"}),
        ("/accounts/login/code/", "email", "asha@example.org", "none@example.org", {}),
        (
            "/accounts/activate/",
            "login",
            ASHA,
            "EMP99999",
            {"code": "AAAA", "password": "asha@example.org", "again": "asha@example.org"},
        ),
    ],
)
def test_no_page_shows_whether_an_account_exists(draft, mailoutbox, path, field, known, unknown, other_fields):
    def page_for(login):
        response = Client().post(path, {field: login, **other_fields}, follow=True)
        return without_tokens(response).replace(login, "WHO")

    assert page_for(known) == page_for(unknown)
    if field == "email":
        wait_for(lambda: mailoutbox)


def test_guessing_at_one_account_is_stopped_from_any_address(draft):
    give_passwords()
    for n in range(5):
        sign_in(ASHA, "guess", REMOTE_ADDR=f"127.0.0.{n + 2}")

    locked_out = sign_in(ASHA)
    assert not is_signed_in(locked_out)
    assert "Too many tries" in locked_out.page.text
    assert is_signed_in(sign_in(MEENA))


def test_200_teachers_behind_one_address_sign_in_despite_typos(settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    make_draft(teachers="employee_id,school_code\n" + "".join(f"T{n},{sample.TOWN}\n" for n in range(200)))
    give_passwords()

    for n in range(200):
        client = Client(headers={"X-Forwarded-For": "127.0.0.9"})
        client.post("/accounts/login/", {"login": f"T{n}", "password": "typo"})
        client.post("/accounts/login/", {"login": f"T{n}", "password": PASSWORD})
        assert is_signed_in(client)


def test_behind_a_proxy_the_limit_is_on_the_visitors_address(draft, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    settings.ACCOUNT_RATE_LIMITS = {"login_failed": "2/m/ip"}
    give_passwords()

    # The visitor can make up the first address in the header, but the proxy adds the last.
    for n in range(2):
        sign_in(f"nobody{n}", headers={"X-Forwarded-For": f"127.0.1.{n}, 127.0.0.8"})
    assert not is_signed_in(sign_in(ASHA, headers={"X-Forwarded-For": "127.0.0.8"}))
    assert is_signed_in(sign_in(ASHA, headers={"X-Forwarded-For": "127.0.0.9"}))


def test_staff_must_add_an_authenticator_and_then_use_it(draft, settings):
    settings.STAFF_NEED_TOTP = True
    admin = staff("administrator")
    give_passwords()
    assert "/rounds/r/me/" in sign_in(ASHA).page.request["PATH_INFO"]
    assert sign_in(admin.email).get("/office/").url == "/accounts/2fa/totp/activate/"

    secret = generate_totp_secret()
    TOTP.activate(admin, secret)
    client = sign_in(admin.email)
    assert not is_signed_in(client)
    code = present_totp_code(secret)
    assert "New round" in client.post("/accounts/2fa/authenticate/", {"code": code}, follow=True).text


def slip_codes(response):
    return re.findall(r'class="code">([\w-]+)<', response.text)


def use_slip(code, login=FARIDA):
    """Try to set a password with a slip's code, and return whether it was set."""
    page = Client().post("/accounts/activate/", {"login": login, "code": code} | NEW_PASSWORD_FIELDS, follow=True)
    return "Your password is set" in page.text


def test_a_slip_works_once_for_its_own_teacher(draft):
    admin = as_user("administrator")
    [code] = slip_codes(admin.post("/office/rounds/r/slips/"))
    assert "Nobody here needs a slip" in admin.post("/office/rounds/r/slips/").text

    assert not use_slip(code, ASHA)
    assert use_slip(code.lower().replace("-", " "))
    assert is_signed_in(sign_in(FARIDA, NEW_PASSWORD))
    assert not use_slip(code)


def test_a_slip_stops_working_when_it_is_replaced_or_expires(draft):
    address = f"/office/rounds/r/teachers/{teacher(draft, FARIDA).pk}/slip/"
    [first] = slip_codes(as_user("administrator").post(address))
    [second] = slip_codes(as_user("administrator").post(address))
    assert not use_slip(first)

    Activation.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert not use_slip(second)

    [third] = slip_codes(as_user("administrator").post("/office/rounds/r/slips/"))
    assert use_slip(third)


def test_guessing_at_a_slip_is_stopped(draft):
    [code] = slip_codes(as_user("administrator").post("/office/rounds/r/slips/"))
    for n in range(10):
        assert not use_slip(f"GUESS{n}")
    assert not use_slip(code)


def test_accounts_carry_over_to_a_later_round_and_keep_their_passwords(draft):
    give_passwords()
    # In the later roster Asha and Meena swap emails, Asha has a new surname, and Ravi's email is blank.
    teachers = sample.TEACHERS.replace("asha@", "x@").replace("meena@", "asha@").replace("x@", "meena@")
    teachers = teachers.replace("Asha Devi", "Asha Verma").replace("ravi@example.org", "")
    later = make_draft("later", teachers=teachers)

    asha = teacher(later, ASHA).user
    assert asha == teacher(draft, ASHA).user
    assert User.objects.count() == 6
    assert asha.name == "Asha Verma"
    assert asha.email == "meena@example.org"
    assert teacher(later, RAVI).user.email == "ravi@example.org"
    assert is_signed_in(sign_in(ASHA))


def test_an_id_that_lost_its_leading_zeros_keeps_its_account_unless_it_is_ambiguous():
    first = make_draft(
        teachers=f"employee_id,school_code\n00123,{sample.TOWN}\n045,{sample.TOWN}\n0045,{sample.TOWN}\n"
    )
    later = make_draft("later", teachers=f"employee_id,school_code\n123,{sample.TOWN}\n45,{sample.TOWN}\n")
    assert teacher(later, "123").user == teacher(first, "00123").user
    assert teacher(later, "45").user.username == "45"


def test_an_email_that_is_shared_or_belongs_to_staff_is_given_to_no_teacher(mailoutbox):
    admin = staff("administrator")
    draft = make_draft(teachers=sample.TEACHERS.replace("meena@", "asha@").replace("ravi@example.org", admin.email))
    assert [teacher(draft, employee_id).user.email for employee_id in (ASHA, MEENA, RAVI)] == ["", "", ""]
    assert User.objects.get(email=admin.email).role == "administrator"
    assert {recipient for recipient, _ in deliver(mailoutbox)} == {"gopal", "hema"}


def test_an_import_never_takes_over_a_staff_account():
    teachers = sample.TEACHERS.replace(ASHA, staff("auditor").email)
    _records, report = roster_import.check_roster(
        source("schools", sample.SCHOOLS), source("teachers", teachers), head_teacher=True
    )
    assert errors(report) == [
        "teachers.csv, row 2: AUDITOR@OFFICE.EXAMPLE.ORG is the sign-in name of a member of staff."
    ]
