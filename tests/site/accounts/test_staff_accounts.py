"""Adding, changing, switching off and resetting the office's staff."""

import re
import time

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal import auth as totp
from django.contrib.auth.hashers import make_password
from django.test import Client

from accounts.models import SignInCode, User
from tests.site.conftest import as_user, give_passwords, staff
from tests.site.results.test_published import words
from tests.site.tabs import Tab
from tests.support.sample import PASSWORD
from transfers.models import AuditEntry, Mail
from transfers.people import staff_accounts

from .signing import CONFIRM, NEW, ask_for_code, is_in, sign_in

pytestmark = pytest.mark.usefixtures("draft")
OFFICER = "officer@office.example.org"
SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"


@pytest.fixture
def admin():
    return as_user("administrator")


def page_of(admin, role, step=""):
    return Tab(admin, f"/office/staff/{staff(role).pk}/{step}")


def code_on(page):
    return re.search(r'class="code">([-\w]+)<', page.text)[1]


def activates(email, code):
    return Client().post("/accounts/activate/", {"login": email, "code": code, **NEW}).status_code == 302


def present_totp_code(secret=SECRET):
    return totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))


def opens_by_emailed_code(email):
    """Even with the digits read from the database, which is more than the holder of her phone could do."""
    client = Client()
    client.post("/accounts/login/code/", {"email": email})
    digits = SignInCode.objects.exclude(digits="").order_by("expires_at").last().digits
    page = client.post(CONFIRM, {"code": digits})
    return is_in(client) or page.get("Location", "").startswith("/accounts/2fa/authenticate/")


@pytest.mark.parametrize("needs_authenticator", [True, False])
def test_a_new_or_reset_account_opens_only_with_the_one_time_code(settings, mailoutbox, needs_authenticator):
    settings.STAFF_NEED_TOTP = needs_authenticator
    officer = staff("officer")
    assert not opens_by_emailed_code(OFFICER)

    give_passwords()
    totp.TOTP.activate(officer, SECRET)
    slip = staff_accounts.reset_staff("test", officer)
    assert not opens_by_emailed_code(OFFICER)
    assert not mailoutbox and not Mail.objects.filter(user=officer).exists()

    assert activates(OFFICER, slip.code)
    assert is_in(sign_in(OFFICER, NEW["password"]))


def test_an_emailed_code_does_not_open_it_until_she_has_enrolled_her_authenticator(settings):
    settings.STAFF_NEED_TOTP = True
    officer = staff("officer")
    give_passwords()
    assert not opens_by_emailed_code(OFFICER)
    totp.TOTP.activate(officer, SECRET)
    assert opens_by_emailed_code(OFFICER)


def test_a_code_that_was_emailed_before_a_reset_is_dead_after_it(mailoutbox):
    staff("officer")
    give_passwords()
    code = ask_for_code(lost_phone := Client(), mailoutbox, OFFICER)
    assert activates(OFFICER, staff_accounts.reset_staff("test", staff("officer")).code)
    lost_phone.post(CONFIRM, {"code": code})
    assert not is_in(lost_phone)


def test_a_session_without_a_password_cannot_set_the_first_one():
    client = as_user("officer")
    assert client.post("/accounts/password/", NEW)["Location"] == "/accounts/activate/"
    assert not is_in(client) and not staff("officer").has_usable_password()


def test_an_administrator_corrects_a_mistyped_email(admin):
    code = code_on(Tab(admin, "/office/staff/add/").save(name="Uma", email="uma@ofice.example.org", role="auditor"))
    uma = User.objects.get(name="Uma")
    tab = Tab(admin, f"/office/staff/{uma.pk}/")
    assert "A teacher who also works in the office" in words(tab.save(email="asha@example.org"))
    assert "Saved." in words(tab.save(email="Uma@office.example.org"))
    assert not activates("uma@ofice.example.org", code) and activates("uma@office.example.org", code)
    assert "(her email was uma@ofice.example.org)" in AuditEntry.objects.get(action="staff changed").detail


def test_her_sessions_stay_ended_when_she_is_switched_on_again(admin):
    officer = staff("officer")
    User.objects.filter(pk=officer.pk).update(password=make_password(PASSWORD))
    signed_in = sign_in(OFFICER)
    totp.TOTP.activate(officer, SECRET)
    halfway = sign_in(OFFICER)
    assert signed_in.get("/office/").status_code == 200

    page_of(admin, "officer").save(is_active=[])
    page_of(admin, "officer").save(is_active="on")
    assert signed_in.get("/office/").status_code == 302
    halfway.post("/accounts/2fa/authenticate/", {"code": present_totp_code()})
    assert not is_in(halfway)

    afresh = sign_in(OFFICER)
    afresh.post("/accounts/2fa/authenticate/", {"code": present_totp_code()})
    assert afresh.get("/office/").status_code == 200


def test_a_change_of_districts_does_not_sign_her_out(admin):
    officer = as_user("officer")
    page_of(admin, "officer").save(ticked_districts=["South"])
    assert officer.get("/office/").status_code == 200


def test_reloading_the_one_time_code_does_not_reset_her_again(admin):
    tab = page_of(admin, "officer", "reset/")
    address, posted = tab.page.wsgi_request.path, tab.fields
    code = code_on(admin.post(address, posted))
    assert "She was not reset again" in words(admin.post(address, posted))
    assert activates(OFFICER, code)

    totp.TOTP.activate(staff("officer"), SECRET)
    tab.page = admin.post(address, posted)  # the tab is restored days later
    assert staff("officer").has_usable_password() and Authenticator.objects.exists()
    assert code_on(tab.save()) != code


def test_reloading_the_code_of_a_new_member_says_that_it_still_works(admin):
    details = {"name": "Uma", "email": "uma@office.example.org", "role": "auditor"}
    code = code_on(admin.post("/office/staff/add/", details))
    assert "the one-time code that you were shown still works" in words(admin.post("/office/staff/add/", details))
    assert activates(details["email"], code)


@pytest.mark.parametrize("typed", ["North, South", "North;South", "North\r\nSouth,", "North, South, South"])
def test_districts_typed_on_one_line_are_several(admin, typed):
    page = page_of(admin, "officer").save(ticked_districts=[], districts=typed)
    assert staff("officer").districts == ["North", "South"]
    assert "No round has" not in words(page)


def test_the_known_districts_are_offered_and_an_unknown_one_gets_a_warning(admin):
    tab = Tab(admin, "/office/staff/add/")
    assert re.findall(r'name="ticked_districts" value="(\w+)"', tab.page.text) == ["North", "South"]
    page = tab.save(
        name="Uma", email="u@office.example.org", role="officer", ticked_districts="South", districts="Nort"
    )
    assert "No round has these districts: Nort." in words(page)
    uma = User.objects.get(name="Uma")
    assert uma.districts == ["South", "Nort"]
    assert "so she sees nobody there: Nort." in words(admin.get("/office/staff/"))
    fields = Tab(admin, f"/office/staff/{uma.pk}/").fields
    assert (fields["ticked_districts"], fields["districts"]) == (["South"], ["Nort"])


@pytest.mark.parametrize(
    ("change", "address", "sentence"),
    [
        ({"role": "officer", "ticked_districts": "North"}, "/office/", "Your role is now district officer"),
        ({"role": "auditor"}, "/office/", "Your role is now auditor"),
        ({"is_active": []}, "/accounts/login/", "You have switched off your own account."),
        ({"email": "new@office.example.org"}, "/office/staff/", "Saved."),
    ],
)
def test_an_administrator_who_changes_herself_lands_on_a_page_that_she_may_open(admin, change, address, sentence):
    staff_accounts.add_staff("test", "second@office.example.org", "Second", "administrator")
    page = page_of(admin, "administrator").save(**change)
    assert (page.status_code, page.wsgi_request.path) == (200, address)
    assert sentence in words(page)


def test_an_older_tab_does_not_bring_back_a_member_who_was_switched_off(admin):
    older = page_of(admin, "officer")
    page_of(admin, "officer").save(is_active=[])
    page = older.save(ticked_districts=["North", "South"])
    assert (staff("officer").is_active, staff("officer").districts) == (False, ["North", "South"])
    assert "they are kept. “May sign in” is now not ticked." in words(page)


def test_two_changes_of_her_role_are_not_both_saved(admin):
    older = page_of(admin, "officer")
    page_of(admin, "officer").save(role="auditor")
    page = older.save(role="administrator", name="Uma")
    assert "This was changed from “District officer” to “Auditor”" in words(page)
    assert (staff("officer").role, staff("officer").name, older.fields["name"]) == ("auditor", "officer", ["Uma"])
