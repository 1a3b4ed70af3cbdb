"""An administrator can add, change, switch off and reset the office's staff."""

import re

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal import auth as totp
from django.contrib.auth.hashers import make_password
from django.test import Client

from accounts.models import SignInCode, User
from tests.site.conftest import as_user, give_passwords, staff
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.sample import PASSWORD
from transfers.models import AuditEntry, Mail
from transfers.people import staff_accounts

from .authenticators import present_totp_code
from .signing import CONFIRM, NEW_PASSWORD, NEW_PASSWORD_FIELDS, get_emailed_code, is_signed_in, sign_in

pytestmark = pytest.mark.usefixtures("draft")
OFFICER = "officer@office.example.org"
SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"


@pytest.fixture
def admin():
    return as_user("administrator")


def open_staff_page(admin, role, subpage=""):
    """Return the administrator's tab on the page about the member of staff who has this role."""
    return Tab(admin, f"/office/staff/{staff(role).pk}/{subpage}")


def slip_code_on(page):
    return re.search(r'class="code">([-\w]+)<', page.text)[1]


def use_slip(email, code):
    """Try to set a password with a slip's code, and return whether it was set."""
    response = Client().post("/accounts/activate/", {"login": email, "code": code, **NEW_PASSWORD_FIELDS})
    return response.status_code == 302


def accepts_emailed_code(email):
    """Return whether a sign-in code opens this account, or leads on to its authenticator.

    The digits are read from the database, which is more than someone who held her phone could do.
    """
    client = Client()
    client.post("/accounts/login/code/", {"email": email})
    digits = SignInCode.objects.exclude(digits="").order_by("expires_at").last().digits
    page = client.post(CONFIRM, {"code": digits})
    return is_signed_in(client) or page.get("Location", "").startswith("/accounts/2fa/authenticate/")


@pytest.mark.parametrize("needs_authenticator", [True, False])
def test_a_new_or_reset_staff_account_opens_only_with_its_slip(settings, mailoutbox, needs_authenticator):
    settings.STAFF_NEED_TOTP = needs_authenticator
    officer = staff("officer")
    assert not accepts_emailed_code(OFFICER)

    give_passwords()
    totp.TOTP.activate(officer, SECRET)
    slip = staff_accounts.reset_staff("test", officer)
    assert not accepts_emailed_code(OFFICER)
    assert not mailoutbox
    assert not Mail.objects.filter(user=officer).exists()

    assert use_slip(OFFICER, slip.code)
    assert is_signed_in(sign_in(OFFICER, NEW_PASSWORD))


def test_an_emailed_code_opens_no_staff_account_until_it_has_an_authenticator(settings):
    settings.STAFF_NEED_TOTP = True
    officer = staff("officer")
    give_passwords()
    assert not accepts_emailed_code(OFFICER)

    totp.TOTP.activate(officer, SECRET)
    assert accepts_emailed_code(OFFICER)


def test_a_code_that_was_emailed_before_a_reset_does_not_work_after_it(mailoutbox):
    staff("officer")
    give_passwords()
    lost_phone = Client()
    code = get_emailed_code(lost_phone, mailoutbox, OFFICER)

    slip = staff_accounts.reset_staff("test", staff("officer"))
    assert use_slip(OFFICER, slip.code)

    lost_phone.post(CONFIRM, {"code": code})
    assert not is_signed_in(lost_phone)


def test_signed_in_staff_without_a_password_need_a_slip_to_set_the_first_one():
    client = as_user("officer")
    assert client.post("/accounts/password/", NEW_PASSWORD_FIELDS)["Location"] == "/accounts/activate/"
    assert not is_signed_in(client)
    assert not staff("officer").has_usable_password()


def test_an_administrator_corrects_a_mistyped_email(admin):
    page = Tab(admin, "/office/staff/add/").save(name="Uma", email="uma@ofice.example.org", role="auditor")
    code = slip_code_on(page)

    uma = User.objects.get(name="Uma")
    tab = Tab(admin, f"/office/staff/{uma.pk}/")
    assert "A teacher who also works in the office" in page_text(tab.save(email="asha@example.org"))
    assert "Saved." in page_text(tab.save(email="Uma@office.example.org"))

    assert not use_slip("uma@ofice.example.org", code)
    assert use_slip("uma@office.example.org", code)
    assert "(her email was uma@ofice.example.org)" in AuditEntry.objects.get(action="staff changed").detail


def test_an_officers_sessions_remain_ended_when_she_is_switched_on_again(admin):
    officer = staff("officer")
    User.objects.filter(pk=officer.pk).update(password=make_password(PASSWORD))
    signed_in = sign_in(OFFICER)
    totp.TOTP.activate(officer, SECRET)
    halfway = sign_in(OFFICER)  # This browser has given her password, but not yet her authenticator's code.
    assert signed_in.get("/office/").status_code == 200

    open_staff_page(admin, "officer").save(is_active=[])
    open_staff_page(admin, "officer").save(is_active="on")
    assert signed_in.get("/office/").status_code == 302
    halfway.post("/accounts/2fa/authenticate/", {"code": present_totp_code(SECRET)})
    assert not is_signed_in(halfway)

    afresh = sign_in(OFFICER)
    afresh.post("/accounts/2fa/authenticate/", {"code": present_totp_code(SECRET)})
    assert afresh.get("/office/").status_code == 200


def test_a_change_of_districts_does_not_sign_an_officer_out(admin):
    officer = as_user("officer")
    open_staff_page(admin, "officer").save(ticked_districts=["South"])
    assert officer.get("/office/").status_code == 200


def test_reloading_the_slip_after_a_reset_does_not_reset_the_account_again(admin):
    tab = open_staff_page(admin, "officer", "reset/")
    address = tab.page.wsgi_request.path
    fields = tab.fields
    code = slip_code_on(admin.post(address, fields))
    assert "She was not reset again" in page_text(admin.post(address, fields))
    assert use_slip(OFFICER, code)

    # The browser restores the tab days later, when she has a password and an authenticator.
    totp.TOTP.activate(staff("officer"), SECRET)
    tab.page = admin.post(address, fields)
    assert staff("officer").has_usable_password()
    assert Authenticator.objects.exists()

    # Pressing the button on the page that came back does reset her.
    assert slip_code_on(tab.save()) != code


def test_reloading_the_slip_of_a_new_member_of_staff_says_that_it_still_works(admin):
    details = {"name": "Uma", "email": "uma@office.example.org", "role": "auditor"}
    code = slip_code_on(admin.post("/office/staff/add/", details))
    assert "the one-time code that you were shown still works" in page_text(admin.post("/office/staff/add/", details))
    assert use_slip(details["email"], code)


@pytest.mark.parametrize("typed", ["North, South", "North;South", "North\r\nSouth,", "North, South, South"])
def test_typed_districts_are_split_at_commas_semicolons_and_line_breaks(admin, typed):
    page = open_staff_page(admin, "officer").save(ticked_districts=[], districts=typed)
    assert staff("officer").districts == ["North", "South"]
    assert "No round has" not in page_text(page)


def test_the_known_districts_are_offered_and_an_unknown_one_gets_a_warning(admin):
    tab = Tab(admin, "/office/staff/add/")
    assert re.findall(r'name="ticked_districts" value="(\w+)"', tab.page.text) == ["North", "South"]

    page = tab.save(
        name="Uma", email="u@office.example.org", role="officer", ticked_districts="South", districts="Nort"
    )
    assert "No round has these districts: Nort." in page_text(page)
    uma = User.objects.get(name="Uma")
    assert uma.districts == ["South", "Nort"]
    assert "so she sees nobody there: Nort." in page_text(admin.get("/office/staff/"))

    fields = Tab(admin, f"/office/staff/{uma.pk}/").fields
    assert fields["ticked_districts"] == ["South"]
    assert fields["districts"] == ["Nort"]


@pytest.mark.parametrize(
    ("change", "address", "sentence"),
    [
        ({"role": "officer", "ticked_districts": "North"}, "/office/", "Your role is now district officer"),
        ({"role": "auditor"}, "/office/", "Your role is now auditor"),
        ({"is_active": []}, "/accounts/login/", "You have switched off your own account."),
        ({"email": "new@office.example.org"}, "/office/staff/", "Saved."),
    ],
)
def test_an_administrator_who_changes_her_own_account_lands_on_a_page_she_may_open(admin, change, address, sentence):
    staff_accounts.add_staff("test", "second@office.example.org", "Second", "administrator")
    page = open_staff_page(admin, "administrator").save(**change)
    assert page.status_code == 200
    assert page.wsgi_request.path == address
    assert sentence in page_text(page)


def test_an_older_tab_does_not_switch_on_an_account_that_was_switched_off_meanwhile(admin):
    older_tab = open_staff_page(admin, "officer")
    open_staff_page(admin, "officer").save(is_active=[])

    page = older_tab.save(ticked_districts=["North", "South"])
    assert not staff("officer").is_active
    assert staff("officer").districts == ["North", "South"]
    assert "they are kept. “May sign in” is now not ticked." in page_text(page)


def test_an_older_tab_does_not_overwrite_a_role_that_was_changed_meanwhile(admin):
    older_tab = open_staff_page(admin, "officer")
    open_staff_page(admin, "officer").save(role="auditor")

    page = older_tab.save(role="administrator", name="Uma")
    assert "This was changed from “District or block officer” to “Auditor”" in page_text(page)
    assert staff("officer").role == "auditor"
    assert staff("officer").name == "officer"
    assert older_tab.fields["name"] == ["Uma"]
