"""What the security log says about changes to accounts, and how both logs are searched and paged."""

import re
import time
from html import unescape

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.contrib.auth.hashers import make_password
from django.core.management import call_command
from django.test import Client

from accounts.models import SecurityEvent, User
from tests.site.conftest import as_user, give_passwords, staff, teacher
from tests.support.sample import ASHA, MEENA, PASSWORD
from transfers.common import audit
from transfers.models import Objection
from transfers.people import contacts, staff_accounts
from transfers.people.employee_ids import give_new_id

from .signing import NEW, is_in, sign_in

OFFICER = "officer@office.example.org"


def lines(kind):
    events = SecurityEvent.objects.filter(kind=kind).order_by("pk")
    return list(events.values_list("user__username", "address", "detail"))


def test_the_right_password_of_a_member_who_is_switched_off():
    staff_accounts.add_staff("test", "head@office.example.org", "Head", "administrator")
    officer = staff("officer")
    give_passwords()
    staff_accounts.change_staff("test", officer, "Officer", "officer", ["North"], is_active=False)
    assert not is_in(sign_in(OFFICER))
    assert lines("switched off") == [(OFFICER, "127.0.0.1", "the password was right")]


def test_setting_a_password_by_each_route(monkeypatch):
    _, slip = staff_accounts.add_staff("test", OFFICER, "Officer", "auditor")
    Client().post("/accounts/activate/", {"login": OFFICER, "code": slip.code, **NEW})
    client = sign_in(OFFICER, NEW["password"])
    client.post("/accounts/password/", {"current": NEW["password"], "password": PASSWORD, "again": PASSWORD})
    assert client.get("/accounts/sign-ins/").text.count("A new password was set") == 2
    monkeypatch.setattr("getpass.getpass", lambda prompt: "a long walk to the well")
    call_command("changepassword", OFFICER)
    on_the_site = (OFFICER, "127.0.0.1", "on the site")
    assert lines("password set") == [on_the_site, on_the_site, (OFFICER, "", "by a command on the server")]


def test_renewing_an_old_hash_is_not_a_new_password(draft, settings):
    settings.PASSWORD_HASHERS = [*settings.PASSWORD_HASHERS, "django.contrib.auth.hashers.ScryptPasswordHasher"]
    User.objects.update(password=make_password(PASSWORD, hasher="scrypt"))
    assert is_in(sign_in(ASHA))
    assert not User.objects.get(username=ASHA.lower()).password.startswith("scrypt")
    assert not lines("password set")


def test_enrolling_and_removing_an_authenticator(django_capture_on_commit_callbacks):
    staff("officer")
    give_passwords()
    client = sign_in(OFFICER)
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    code = totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))
    with django_capture_on_commit_callbacks(execute=True):  # allauth announces it only once it is committed
        client.post("/accounts/2fa/totp/activate/", {"code": code})
    client.post("/accounts/2fa/totp/deactivate/")
    details = [detail for _, _, detail in lines("authenticator")]
    assert details[:3] == ["authenticator app added", "recovery codes added", "authenticator app removed"]


def test_account_changes_made_by_a_command():
    email = "head@office.example.org"
    call_command("create_admin", email)
    call_command("create_admin", email, "--reset")
    assert lines("account changed") == [
        (email, "", f"staff added by command line: {email} administrator"),
        (email, "", f"staff sign-in reset by command line: {email}"),
    ]


def test_changes_to_a_teachers_account(draft):
    admin = staff("administrator")
    SecurityEvent.objects.all().delete()
    contacts.correct_contacts(admin, draft, teacher(draft, ASHA), "new@example.org", "", "She asked.")
    give_new_id("command line", draft, ASHA.lower(), "EMP1")
    assert [detail for _, _, detail in lines("account changed")] == [
        f"contacts changed by {admin.username}",
        f"employee id changed from {ASHA} to EMP1 by command line",
    ]


@pytest.mark.parametrize("typed", [ASHA, ASHA.lower(), "EMP1"])
def test_a_search_by_employee_id_finds_where_staff_opened_her_records(draft, typed):
    officer, asha = as_user("officer"), teacher(draft, ASHA)
    objection = Objection.objects.create(round=draft, user=asha.user, text="My school is wrong.")
    hers = [f"/office/rounds/r/teachers/{asha.pk}/", f"/office/rounds/r/objections/{objection.pk}/"]
    for address in [*hers, f"/office/rounds/r/teachers/{teacher(draft, MEENA).pk}/"]:
        assert officer.get(address).status_code == 200
    if typed == "EMP1":
        give_new_id("test", draft, ASHA.lower(), typed)
    found = as_user("auditor").get("/office/security/", {"account": typed, "kind": "opened"}).context["table"].data
    assert sorted(event.detail for event in found) == sorted(f"{ASHA} {address}" for address in hers)


@pytest.mark.parametrize("address", ["/office/security/", "/office/log/"])
def test_the_pages_of_a_log_that_is_growing_show_each_line_once(address):
    auditor = as_user("auditor")

    def add_lines(count):
        for _ in range(count):
            SecurityEvent.objects.create(kind="opened")
            audit.record("test", "something done")

    add_lines(45)
    page = auditor.get(address)
    count, seen = page.context["table"].paginator.count, []
    while True:
        seen += [row.record.pk for row in page.context["table"].page]
        add_lines(1)
        link = re.search(r'href="([^"]*)" rel="next"', page.text)
        if not link:
            break
        page = auditor.get(address + unescape(link[1]))
    assert len(seen) == len(set(seen)) == count
    assert auditor.get(address).context["table"].paginator.count > count
