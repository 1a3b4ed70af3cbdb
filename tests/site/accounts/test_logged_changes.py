"""The security log records changes to accounts, and it and the audit log can be searched and read page by page."""

import re
from html import unescape

import pytest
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

from .authenticators import present_totp_code
from .signing import NEW_PASSWORD, NEW_PASSWORD_FIELDS, is_signed_in, sign_in

OFFICER = "officer@office.example.org"


def logged_events(kind):
    """Return the username, IP address and detail of each security event of this kind, oldest first."""
    events = SecurityEvent.objects.filter(kind=kind).order_by("pk")
    return list(events.values_list("user__username", "address", "detail"))


def logged_details(kind):
    return [detail for _username, _address, detail in logged_events(kind)]


def test_the_right_password_of_a_switched_off_account_is_refused_and_logged():
    staff_accounts.add_staff("test", "head@office.example.org", "Head", "administrator")
    officer = staff("officer")
    give_passwords()
    staff_accounts.change_staff("test", officer, "Officer", "officer", ["North"], is_active=False)

    assert not is_signed_in(sign_in(OFFICER))
    assert logged_events("switched off") == [(OFFICER, "127.0.0.1", "the password was right")]


def test_each_way_of_setting_a_password_is_logged(monkeypatch):
    _, slip = staff_accounts.add_staff("test", OFFICER, "Officer", "auditor")
    Client().post("/accounts/activate/", {"login": OFFICER, "code": slip.code, **NEW_PASSWORD_FIELDS})

    client = sign_in(OFFICER, NEW_PASSWORD)
    client.post("/accounts/password/", {"current": NEW_PASSWORD, "password": PASSWORD, "again": PASSWORD})
    assert client.get("/accounts/sign-ins/").text.count("A new password was set") == 2

    monkeypatch.setattr("getpass.getpass", lambda prompt: "a long walk to the well")
    call_command("changepassword", OFFICER)
    on_the_site = (OFFICER, "127.0.0.1", "on the site")
    assert logged_events("password set") == [on_the_site, on_the_site, (OFFICER, "", "by a command on the server")]


def test_renewing_an_old_hash_is_not_logged_as_a_new_password(draft, settings):
    settings.PASSWORD_HASHERS = [*settings.PASSWORD_HASHERS, "django.contrib.auth.hashers.ScryptPasswordHasher"]
    User.objects.update(password=make_password(PASSWORD, hasher="scrypt"))

    assert is_signed_in(sign_in(ASHA))
    assert not User.objects.get(username=ASHA.lower()).password.startswith("scrypt")
    assert not logged_events("password set")


def test_adding_and_removing_an_authenticator_are_logged(django_capture_on_commit_callbacks):
    staff("officer")
    give_passwords()
    client = sign_in(OFFICER)
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})

    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    code = present_totp_code(secret)
    with django_capture_on_commit_callbacks(execute=True):  # allauth announces it only once it is committed
        client.post("/accounts/2fa/totp/activate/", {"code": code})
    client.post("/accounts/2fa/totp/deactivate/")

    details = logged_details("authenticator")
    assert details[:3] == ["authenticator app added", "recovery codes added", "authenticator app removed"]


def test_adding_and_resetting_staff_by_a_command_are_logged():
    email = "head@office.example.org"
    call_command("create_admin", email)
    call_command("create_admin", email, "--reset")
    assert logged_events("account changed") == [
        (email, "", f"staff added by command line: {email} administrator"),
        (email, "", f"staff sign-in reset by command line: {email}"),
    ]


def test_changes_to_a_teachers_contacts_and_employee_id_are_logged(draft):
    admin = staff("administrator")
    SecurityEvent.objects.all().delete()

    contacts.correct_contacts(admin, draft, teacher(draft, ASHA), "new@example.org", "", "She asked.")
    give_new_id("command line", draft, ASHA.lower(), "EMP1")
    assert logged_details("account changed") == [
        f"contacts changed by {admin.username}",
        f"employee id changed from {ASHA} to EMP1 by command line",
    ]


@pytest.mark.parametrize("typed", [ASHA, ASHA.lower(), "EMP1"])
def test_a_search_by_employee_id_finds_where_staff_opened_her_records(draft, typed):
    officer = as_user("officer")
    asha = teacher(draft, ASHA)
    objection = Objection.objects.create(round=draft, user=asha.user, text="My school is wrong.")
    ashas_pages = [f"/office/rounds/r/teachers/{asha.pk}/", f"/office/rounds/r/objections/{objection.pk}/"]
    meenas_page = f"/office/rounds/r/teachers/{teacher(draft, MEENA).pk}/"
    for address in [*ashas_pages, meenas_page]:
        assert officer.get(address).status_code == 200

    # An id that she is given afterwards finds the same events.
    if typed == "EMP1":
        give_new_id("test", draft, ASHA.lower(), typed)

    page = as_user("auditor").get("/office/security/", {"account": typed, "kind": "opened"})
    found = page.context["table"].data
    assert sorted(event.detail for event in found) == sorted(f"{ASHA} {address}" for address in ashas_pages)


@pytest.mark.parametrize("address", ["/office/security/", "/office/log/"])
def test_the_pages_of_a_log_that_is_growing_show_each_row_once(address):
    auditor = as_user("auditor")

    def add_rows_to_both_logs(count):
        for _ in range(count):
            SecurityEvent.objects.create(kind="opened")
            audit.record("test", "something done")

    add_rows_to_both_logs(45)
    page = auditor.get(address)
    count_at_first = page.context["table"].paginator.count

    # The auditor follows "Next" to the end, and the log grows while she reads each page.
    seen = []
    while True:
        seen += [row.record.pk for row in page.context["table"].page]
        add_rows_to_both_logs(1)
        next_link = re.search(r'href="([^"]*)" rel="next"', page.text)
        if not next_link:
            break
        page = auditor.get(address + unescape(next_link[1]))

    assert len(seen) == len(set(seen))
    assert len(seen) == count_at_first
    assert auditor.get(address).context["table"].paginator.count > count_at_first
