import re
from datetime import timedelta

import pytest
from allauth.mfa.totp.internal.auth import (
    TOTP,
    format_hotp_value,
    generate_totp_secret,
    hotp_value,
    yield_hotp_counters_from_time,
)
from django.test import Client
from django.utils import timezone

from accounts.models import Activation, User
from tests.reading.helpers import errors, source
from tests.site.conftest import as_user, deliver, give_passwords, make_draft, staff, teacher
from tests.support import sample
from tests.support.sample import ASHA, FARIDA, MEENA, PASSWORD, RAVI
from tests.support.services import wait_for
from transfers.preparing import roster_import

from .signing import NEW, is_in, sign_in


@pytest.mark.parametrize("login", [ASHA, f" {ASHA.lower()} ", "Asha@Example.org"])
def test_by_id_or_email(draft, login):
    give_passwords()
    assert sign_in(login).page.redirect_chain[-1][0] == "/rounds/r/me/"


def test_by_emailed_code_and_then_a_new_password(draft, mailoutbox):
    give_passwords()
    client = Client()
    client.post("/accounts/login/code/", {"email": "Asha@example.org"})
    code = wait_for(lambda: mailoutbox)[0].body.split("\n\n")[1]
    assert "not right" in client.post("/accounts/login/code/confirm/", {"code": "WRONG"}).text
    assert "Asha Devi" in client.post("/accounts/login/code/confirm/", {"code": code}, follow=True).text
    client.post("/accounts/password/", NEW)
    assert is_in(sign_in(ASHA, NEW["password"]))


def test_going_back_after_a_mistyped_id_starts_afresh(draft, mailoutbox):
    give_passwords()
    by_code, by_password = Client(), Client()
    for client in (by_code, by_password):
        client.post("/accounts/login/code/", {"email": "mistyped"})
    by_code.post("/accounts/login/code/", {"email": "asha@example.org"})
    by_code.post("/accounts/login/code/confirm/", {"code": mailoutbox[0].body.split("\n\n")[1]})
    assert is_in(by_code) and is_in(sign_in(ASHA, client=by_password))


def test_changing_a_password_otherwise_needs_the_present_one(draft):
    give_passwords()
    client = sign_in(ASHA)
    assert "That password is not right" in client.post("/accounts/password/", NEW | {"current": "guess"}).text
    assert "is changed" in client.post("/accounts/password/", NEW | {"current": PASSWORD}, follow=True).text


@pytest.mark.parametrize("path", ["/accounts/signup/", "/accounts/email/", "/admin/", "/accounts/2fa/"])
def test_closed_doors(draft, path):
    assert as_user(ASHA).get(path).status_code == 404


@pytest.mark.parametrize(
    ("path", "field", "real", "unreal", "more"),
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
def test_no_page_shows_whether_an_account_exists(draft, mailoutbox, path, field, real, unreal, more):
    def page(who):
        text = Client().post(path, {field: who, **more}, follow=True).text
        return re.sub('name="csrfmiddlewaretoken" value=".*?"', "", text).replace(who, "WHO")

    assert page(real) == page(unreal)
    wait_for(lambda: mailoutbox or field != "email")


def test_guessing_at_one_account_is_stopped_from_any_address(draft):
    give_passwords()
    for n in range(5):
        sign_in(ASHA, "guess", REMOTE_ADDR=f"127.0.0.{n + 2}")
    locked_out = sign_in(ASHA)
    assert not is_in(locked_out) and "Too many tries" in locked_out.page.text and is_in(sign_in(MEENA))


def test_200_teachers_behind_one_address_get_in_despite_typos(settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    make_draft(teachers="employee_id,school_code\n" + "".join(f"T{n},{sample.TOWN}\n" for n in range(200)))
    give_passwords()
    for n in range(200):
        client = Client(headers={"X-Forwarded-For": "127.0.0.9"})
        client.post("/accounts/login/", {"login": f"T{n}", "password": "typo"})
        client.post("/accounts/login/", {"login": f"T{n}", "password": PASSWORD})
        assert is_in(client)


def test_behind_a_proxy_the_limit_is_on_the_visitors_address(draft, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT, settings.ACCOUNT_RATE_LIMITS = 1, {"login_failed": "2/m/ip"}
    give_passwords()
    for n in range(2):
        sign_in(f"nobody{n}", headers={"X-Forwarded-For": f"127.0.1.{n}, 127.0.0.8"})
    assert not is_in(sign_in(ASHA, headers={"X-Forwarded-For": "127.0.0.8"}))
    assert is_in(sign_in(ASHA, headers={"X-Forwarded-For": "127.0.0.9"}))


def test_staff_must_enrol_in_totp_and_then_use_it(draft, settings):
    settings.STAFF_NEED_TOTP = True
    admin = staff("administrator")
    give_passwords()
    assert "/rounds/r/me/" in sign_in(ASHA).page.request["PATH_INFO"]
    assert sign_in(admin.email).get("/office/").url == "/accounts/2fa/totp/activate/"

    secret = generate_totp_secret()
    TOTP.activate(admin, secret)
    client = sign_in(admin.email)
    assert not is_in(client)
    code = format_hotp_value(hotp_value(secret, list(yield_hotp_counters_from_time())[1]))
    assert "New round" in client.post("/accounts/2fa/authenticate/", {"code": code}, follow=True).text


def slip_codes(response):
    return re.findall(r'class="code">([\w-]+)<', response.text)


def activate(code, login=FARIDA):
    return (
        "Your password is set"
        in Client().post("/accounts/activate/", {"login": login, "code": code} | NEW, follow=True).text
    )


def test_a_slip_works_once_for_its_own_teacher(draft):
    admin = as_user("administrator")
    [code] = slip_codes(admin.post("/office/rounds/r/slips/"))
    assert "Nobody here needs a slip" in admin.post("/office/rounds/r/slips/").text
    assert not activate(code, ASHA)
    assert activate(code.lower().replace("-", " ")) and is_in(sign_in(FARIDA, NEW["password"]))
    assert not activate(code)


def test_a_slip_expires_and_a_new_one_replaces_it(draft):
    address = f"/office/rounds/r/teachers/{teacher(draft, FARIDA).pk}/slip/"
    first, second = (slip_codes(as_user("administrator").post(address))[0] for _ in range(2))
    assert not activate(first)
    Activation.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert not activate(second)
    assert activate(slip_codes(as_user("administrator").post("/office/rounds/r/slips/"))[0])


def test_guessing_at_a_slip_is_stopped(draft):
    [code] = slip_codes(as_user("administrator").post("/office/rounds/r/slips/"))
    assert not any(activate(f"GUESS{n}") for n in range(10)) and not activate(code)


def test_accounts_carry_over_and_keep_their_passwords(draft):
    give_passwords()
    swapped = sample.TEACHERS.replace("asha@", "x@").replace("meena@", "asha@").replace("x@", "meena@")
    later = make_draft("later", teachers=swapped.replace("Asha Devi", "Asha Verma").replace("ravi@example.org", ""))
    assert teacher(later, ASHA).user == teacher(draft, ASHA).user and User.objects.count() == 6
    assert (teacher(later, ASHA).user.name, teacher(later, ASHA).user.email) == ("Asha Verma", "meena@example.org")
    assert teacher(later, RAVI).user.email == "ravi@example.org" and is_in(sign_in(ASHA))


def test_an_id_that_lost_its_zeros_keeps_its_account():
    first = make_draft(
        teachers=f"employee_id,school_code\n00123,{sample.TOWN}\n045,{sample.TOWN}\n0045,{sample.TOWN}\n"
    )
    later = make_draft("later", teachers=f"employee_id,school_code\n123,{sample.TOWN}\n45,{sample.TOWN}\n")
    assert teacher(later, "123").user == teacher(first, "00123").user and teacher(later, "45").user.username == "45"


def test_a_shared_or_staff_email_signs_nobody_in(mailoutbox):
    admin = staff("administrator")
    draft = make_draft(teachers=sample.TEACHERS.replace("meena@", "asha@").replace("ravi@example.org", admin.email))
    assert [teacher(draft, who).user.email for who in (ASHA, MEENA, RAVI)] == ["", "", ""]
    assert User.objects.get(email=admin.email).role == "administrator"
    assert {to for to, _ in deliver(mailoutbox)} == {"gopal", "hema"}


def test_an_import_never_takes_over_a_staff_account():
    teachers = sample.TEACHERS.replace(ASHA, staff("auditor").email)
    report = roster_import.check_roster(source("schools", sample.SCHOOLS), source("teachers", teachers), True)[1]
    assert errors(report) == [
        "teachers.csv, row 2: AUDITOR@OFFICE.EXAMPLE.ORG is the sign-in name of a member of staff."
    ]
