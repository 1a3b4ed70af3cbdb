"""Signing in does not lose the page that a person was going to, the text that she typed, or her language."""

import html
import re
import time

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.test import Client

from accounts.models import User
from tests.site.conftest import as_user, give_passwords, make_draft, staff
from tests.support.sample import ASHA, MEENA, PASSWORD
from transfers.models import Objection

from .signing import CONFIRM, NEW_PASSWORD_FIELDS, get_emailed_code, is_signed_in, issue_slip, sign_in, without_tokens

DESTINATION = "/rounds/r/me/receipts/?a=1&b=2"
OBJECTION = "/rounds/r/me/objection/"
OBJECTION_TEXT = "मेरे अंक <b>92</b> हैं"


@pytest.fixture(autouse=True)
def _teachers_with_passwords(_database_and_english):
    make_draft()
    give_passwords()


@pytest.fixture
def let_minutes_pass(monkeypatch):
    """Return a function that puts the clock so many minutes ahead of the real time."""
    real_time = time.time

    def put_clock_ahead(minutes):
        monkeypatch.setattr(time, "time", lambda: real_time() + minutes * 60)

    return put_clock_ahead


def field_value(response, name):
    """Return the value of the page's first input of this name, or None if it has none."""
    found = re.search(rf'name="{name}"[^>]* value="(.*?)"', response.text)
    return html.unescape(found[1]) if found else None


def final_address(response):
    """Return the address to which the last redirect led."""
    address, _status = response.redirect_chain[-1]
    return address


@pytest.mark.parametrize("minutes", [11, 16, 13 * 60])
def test_an_expired_code_says_so_and_a_new_one_leads_to_the_destination(mailoutbox, let_minutes_pass, minutes):
    client = Client()
    code = get_emailed_code(client, mailoutbox, to=DESTINATION)
    let_minutes_pass(minutes)
    has_session_ended = minutes > 12 * 60
    if has_session_ended:
        client.session.flush()

    page = client.post(final_address(client.page), {"code": code, "next": DESTINATION}, follow=True)
    assert "That code is too old" in page.text
    assert not is_signed_in(client)
    assert field_value(page, "email") == ("" if has_session_ended else "asha@example.org")

    code = get_emailed_code(client, mailoutbox, to=field_value(page, "next"))
    assert client.post(final_address(client.page), {"code": code}).url == DESTINATION


def test_the_page_for_an_expired_code_is_the_same_for_an_unknown_email(mailoutbox, let_minutes_pass):
    known = Client()
    unknown = Client()
    get_emailed_code(known, mailoutbox)
    unknown.post("/accounts/login/code/", {"email": "none@example.org"})
    let_minutes_pass(11)

    page_for_known = without_tokens(known.post(CONFIRM, {"code": "B"}, follow=True))
    page_for_unknown = without_tokens(unknown.post(CONFIRM, {"code": "B"}, follow=True))
    assert page_for_known.replace("asha@", "none@") == page_for_unknown


@pytest.mark.parametrize("minutes", [0, 11])
def test_a_link_opened_while_a_code_is_awaited_becomes_the_destination(mailoutbox, let_minutes_pass, minutes):
    client = Client()
    get_emailed_code(client, mailoutbox)
    let_minutes_pass(minutes)

    page = client.get(DESTINATION, follow=True)
    assert f'name="next" value="{html.escape(DESTINATION)}"' in page.text
    if minutes:
        assert "asha@" not in page.text


def test_three_wrong_codes_keep_the_destination(mailoutbox):
    client = Client()
    get_emailed_code(client, mailoutbox, to=DESTINATION)
    for _ in range(3):
        page = client.post(CONFIRM, {"code": "B", "next": DESTINATION}, follow=True)

    assert field_value(page, "next") == DESTINATION
    assert "Too many tries" in page.text
    assert "too old" not in page.text


def test_starting_again_and_using_a_slip_keep_the_destination(mailoutbox):
    client = Client()
    get_emailed_code(client, mailoutbox, to=DESTINATION)

    # The last form on the page for the code is the one for starting again.
    start_address = html.unescape(re.findall('name="next" value="(.*?)"', client.page.text)[-1])
    page = client.post("/accounts/logout/", {"next": start_address}, follow=True)

    slip_link = html.unescape(re.search('href="(/accounts/activate/.*?)"', page.text)[1])
    slip = issue_slip(ASHA)
    page = client.post(slip_link, {"login": ASHA, "code": slip.code} | NEW_PASSWORD_FIELDS, follow=True)
    assert field_value(page, "next") == DESTINATION


def test_another_site_is_not_kept_as_the_destination():
    assert Client().post(CONFIRM, {"code": "B", "next": "//other.example/"}).url == "/accounts/login/code/"


def test_no_code_is_called_too_old_if_none_was_asked_for():
    assert "too old" not in Client().get(CONFIRM, follow=True).text


def test_a_slow_authenticator_step_says_so_and_keeps_the_destination(let_minutes_pass):
    admin = staff("administrator")
    give_passwords()
    totp.TOTP.activate(admin, totp.generate_totp_secret())
    client = sign_in(admin.email, to="/office/log/")
    let_minutes_pass(16)

    page = client.post("/accounts/2fa/authenticate/", {"code": "1"}, follow=True)
    assert "took too long" in page.text
    assert field_value(page, "next") == "/office/log/"


def fill_in_objection(client):
    """Open the form for an objection, and return the fields that a browser would post once she has typed in it."""
    page = client.get(OBJECTION)
    hidden_fields = {name: field_value(page, name) or "" for name in ("writer", "csrfmiddlewaretoken")}
    return hidden_fields | {"text": OBJECTION_TEXT}


def shows_objection_text(response):
    return html.escape(OBJECTION_TEXT) in response.text


@pytest.mark.parametrize("by_code", [False, True])
def test_an_objection_is_kept_when_her_session_ends_before_she_sends_it(mailoutbox, by_code):
    client = as_user(ASHA)
    form = fill_in_objection(client)
    client.session.flush()
    page = client.post(OBJECTION, form, follow=True)
    assert "We have kept it" in page.text
    assert not shows_objection_text(page)

    # She signs in again, and finds her text waiting.
    if by_code:
        code = get_emailed_code(client, mailoutbox, to=field_value(page, "next"))
        page = client.post(final_address(client.page), {"code": code}, follow=True)
    else:
        page = sign_in(ASHA, client=client, to=field_value(page, "next")).page
    assert shows_objection_text(page)
    assert "not sent yet" in page.text
    assert not Objection.objects.exists()

    # The text is kept for its own round only.
    make_draft("other")
    assert shows_objection_text(client.get(OBJECTION))
    assert not shows_objection_text(client.get("/rounds/other/me/objection/"))

    client.post(OBJECTION, form)
    assert Objection.objects.get().text == OBJECTION_TEXT
    assert not shows_objection_text(client.get(OBJECTION))


def test_an_objection_is_kept_when_she_has_signed_in_again_in_another_tab():
    client = Client(enforce_csrf_checks=True)
    client.force_login(User.objects.get(username=ASHA.lower()))
    form = fill_in_objection(client)

    # Signing in again makes the form's CSRF token invalid.
    client.session.flush()
    token = field_value(client.get("/accounts/login/"), "csrfmiddlewaretoken")
    client.post("/accounts/login/", {"login": ASHA, "password": PASSWORD, "csrfmiddlewaretoken": token})

    assert shows_objection_text(client.post(OBJECTION, form, follow=True))
    assert not Objection.objects.exists()
    assert Client(enforce_csrf_checks=True).post(OBJECTION, form).status_code == 403


def test_a_kept_objection_is_never_shown_to_or_sent_as_the_next_teacher():
    ashas_form = fill_in_objection(as_user(ASHA))
    client = Client()
    client.post(OBJECTION, ashas_form)

    sign_in(MEENA, client=client, to=OBJECTION)
    assert not shows_objection_text(client.page)

    page = client.post(OBJECTION, ashas_form, follow=True)
    assert "opened by someone else" in page.text
    assert not shows_objection_text(page)
    assert not Objection.objects.exists()


def saved_language(employee_id):
    return User.objects.get(username=employee_id.lower()).language


@pytest.mark.parametrize(
    ("saved", "chosen", "minutes_ago", "expected"),
    [
        ("", "hi", 0, "hi"),
        ("", "hi", 600, "hi"),
        ("en", "hi", 0, "hi"),
        ("hi", "en", 0, "en"),
        ("hi", "en", 600, "hi"),
        ("hi", "", 0, "hi"),
        ("", "", 0, ""),
    ],
)
@pytest.mark.parametrize("by_code", [False, True])
def test_signing_in_keeps_her_saved_language_unless_she_has_just_chosen_another(
    mailoutbox, let_minutes_pass, saved, chosen, minutes_ago, expected, by_code
):
    User.objects.update(language=saved)
    client = Client()
    if chosen:
        client.get(f"/accounts/language/{chosen}/")
    let_minutes_pass(minutes_ago)

    if by_code:
        code = get_emailed_code(client, mailoutbox)
        assert mailoutbox[0].subject == ("आपका साइन इन कोड" if expected == "hi" else "Your sign-in code")
        # A page in her saved language would show that her account exists.
        assert f'<html lang="{chosen or "en"}">' in client.page.text
        page = client.post(CONFIRM, {"code": code}, follow=True)
    else:
        page = sign_in(ASHA, client=client).page

    assert f'<html lang="{expected or "en"}">' in page.text
    assert saved_language(ASHA) == expected


@pytest.mark.parametrize("meenas_language", ["", "hi"])
def test_one_teachers_language_is_not_saved_for_the_next_on_her_phone(meenas_language):
    User.objects.filter(username=MEENA.lower()).update(language=meenas_language)
    phone = Client()
    phone.get("/accounts/language/en/")
    sign_in(ASHA, client=phone)
    phone.post("/accounts/logout/")

    assert is_signed_in(sign_in(MEENA, client=phone))
    assert saved_language(ASHA) == "en"
    assert saved_language(MEENA) == meenas_language


@pytest.mark.parametrize("origin", ["", "9" * 5000, "x"])
def test_malformed_language_cookies_are_ignored(origin):
    client = Client()
    client.cookies.load({"django_language": "xx" * 20, "language_origin": origin})
    assert is_signed_in(sign_in(ASHA, client=client))
    assert saved_language(ASHA) == ""
