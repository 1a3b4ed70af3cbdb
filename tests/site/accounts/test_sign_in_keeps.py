"""What must outlast signing in: where she was going, what she typed, and her language."""

import html
import re
import time

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.test import Client

from accounts.models import User
from accounts.slips import issue_slips
from tests.site.conftest import as_user, give_passwords, make_draft, staff
from tests.support.sample import ASHA, MEENA, PASSWORD
from transfers.models import Objection

from .signing import CONFIRM, NEW, ask_for_code, is_in, sign_in, without_tokens

GOAL = "/rounds/r/me/receipts/?a=1&b=2"
OBJECTION = "/rounds/r/me/objection/"
WORDS = "मेरे अंक <b>92</b> हैं"


@pytest.fixture(autouse=True)
def _people(_database_and_english):
    make_draft()
    give_passwords()


@pytest.fixture
def wait(monkeypatch):
    now = time.time
    return lambda minutes: monkeypatch.setattr(time, "time", lambda: now() + minutes * 60)


def field(response, name):
    found = re.search(rf'name="{name}"[^>]* value="(.*?)"', response.text)
    return found and html.unescape(found[1])


def address(response):
    return response.redirect_chain[-1][0]


@pytest.mark.parametrize("minutes", [11, 16, 13 * 60])
def test_an_expired_code_says_so_and_a_new_one_leads_on(mailoutbox, wait, minutes):
    client = Client()
    code = ask_for_code(client, mailoutbox, to=GOAL)
    wait(minutes)
    if is_forgotten := minutes > 12 * 60:
        client.session.flush()
    page = client.post(address(client.page), {"code": code, "next": GOAL}, follow=True)
    assert "That code is too old" in page.text and not is_in(client)
    assert field(page, "email") == ("" if is_forgotten else "asha@example.org")
    code = ask_for_code(client, mailoutbox, to=field(page, "next"))
    assert client.post(address(client.page), {"code": code}).url == GOAL


def test_expiry_is_the_same_for_an_unknown_address(mailoutbox, wait):
    real, unreal = Client(), Client()
    ask_for_code(real, mailoutbox)
    unreal.post("/accounts/login/code/", {"email": "none@example.org"})
    wait(11)
    hers, nobodys = (without_tokens(client.post(CONFIRM, {"code": "B"}, follow=True)) for client in (real, unreal))
    assert hers.replace("asha@", "none@") == nobodys


@pytest.mark.parametrize("minutes", [0, 11])
def test_a_link_opened_while_a_code_is_awaited_is_remembered(mailoutbox, wait, minutes):
    client = Client()
    ask_for_code(client, mailoutbox)
    wait(minutes)
    page = client.get(GOAL, follow=True)
    assert f'name="next" value="{html.escape(GOAL)}"' in page.text
    assert not minutes or "asha@" not in page.text


def test_three_wrong_codes_keep_the_goal(mailoutbox):
    client = Client()
    ask_for_code(client, mailoutbox, to=GOAL)
    *_, page = (client.post(CONFIRM, {"code": "B", "next": GOAL}, follow=True) for _ in range(3))
    assert field(page, "next") == GOAL and "Too many tries" in page.text and "too old" not in page.text


def test_starting_again_and_using_a_slip_keep_the_goal(mailoutbox):
    client = Client()
    ask_for_code(client, mailoutbox, to=GOAL)
    start = html.unescape(re.findall('name="next" value="(.*?)"', client.page.text)[-1])
    page = client.post("/accounts/logout/", {"next": start}, follow=True)
    link = html.unescape(re.search('href="(/accounts/activate/.*?)"', page.text)[1])
    [slip] = issue_slips([User.objects.get(username=ASHA.lower()).pk])
    assert field(client.post(link, {"login": ASHA, "code": slip.code} | NEW, follow=True), "next") == GOAL


def test_another_site_is_no_goal():
    assert Client().post(CONFIRM, {"code": "B", "next": "//other.example/"}).url == "/accounts/login/code/"


def test_nothing_is_called_too_old_if_nothing_was_begun():
    assert "too old" not in Client().get(CONFIRM, follow=True).text


def test_a_slow_authenticator_step_says_so_and_keeps_the_goal(wait):
    admin = staff("administrator")
    give_passwords()
    totp.TOTP.activate(admin, totp.generate_totp_secret())
    client = sign_in(admin.email, to="/office/log/")
    wait(16)
    page = client.post("/accounts/2fa/authenticate/", {"code": "1"}, follow=True)
    assert "took too long" in page.text and field(page, "next") == "/office/log/"


def typed_objection(client):
    page = client.get(OBJECTION)
    return {name: field(page, name) or "" for name in ("writer", "csrfmiddlewaretoken")} | {"text": WORDS}


def shows_words(response):
    return html.escape(WORDS) in response.text


@pytest.mark.parametrize("by_code", [False, True])
def test_an_objection_outlasts_her_sign_in(mailoutbox, by_code):
    client = as_user(ASHA)
    form = typed_objection(client)
    client.session.flush()
    page = client.post(OBJECTION, form, follow=True)
    assert "We have kept it" in page.text and not shows_words(page)
    if by_code:
        code = ask_for_code(client, mailoutbox, to=field(page, "next"))
        page = client.post(address(client.page), {"code": code}, follow=True)
    else:
        page = sign_in(ASHA, client=client, to=field(page, "next")).page
    assert shows_words(page) and "not sent yet" in page.text and not Objection.objects.exists()
    make_draft("other")
    assert shows_words(client.get(OBJECTION)) and not shows_words(client.get("/rounds/other/me/objection/"))
    client.post(OBJECTION, form)
    assert Objection.objects.get().text == WORDS and not shows_words(client.get(OBJECTION))


def test_an_objection_outlasts_signing_in_again_in_another_tab():
    client = Client(enforce_csrf_checks=True)
    client.force_login(User.objects.get(username=ASHA.lower()))
    form = typed_objection(client)
    client.session.flush()
    token = field(client.get("/accounts/login/"), "csrfmiddlewaretoken")
    client.post("/accounts/login/", {"login": ASHA, "password": PASSWORD, "csrfmiddlewaretoken": token})
    assert shows_words(client.post(OBJECTION, form, follow=True)) and not Objection.objects.exists()
    assert Client(enforce_csrf_checks=True).post(OBJECTION, form).status_code == 403


def test_an_objection_is_never_shown_to_or_sent_as_the_next_teacher():
    form, client = typed_objection(as_user(ASHA)), Client()
    client.post(OBJECTION, form)
    assert not shows_words(sign_in(MEENA, client=client, to=OBJECTION).page)
    page = client.post(OBJECTION, form, follow=True)
    assert "opened by someone else" in page.text and not shows_words(page) and not Objection.objects.exists()


def saved_language(who):
    return User.objects.get(username=who.lower()).language


@pytest.mark.parametrize(
    ("saved", "chosen", "minutes_ago", "kept"),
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
def test_the_language_after_signing_in(mailoutbox, wait, saved, chosen, minutes_ago, kept, by_code):
    User.objects.update(language=saved)
    client = Client()
    if chosen:
        client.get(f"/accounts/language/{chosen}/")
    wait(minutes_ago)
    if by_code:
        code = ask_for_code(client, mailoutbox)
        assert mailoutbox[0].subject == ("आपका साइन इन कोड" if kept == "hi" else "Your sign-in code")
        assert f'<html lang="{chosen or "en"}">' in client.page.text  # hers would show that she exists
        page = client.post(CONFIRM, {"code": code}, follow=True)
    else:
        page = sign_in(ASHA, client=client).page
    assert f'<html lang="{kept or "en"}">' in page.text and saved_language(ASHA) == kept


@pytest.mark.parametrize("meenas", ["", "hi"])
def test_one_teachers_language_is_not_saved_for_the_next_on_her_phone(meenas):
    User.objects.filter(username=MEENA.lower()).update(language=meenas)
    client = Client()
    client.get("/accounts/language/en/")
    sign_in(ASHA, client=client).post("/accounts/logout/")
    assert is_in(sign_in(MEENA, client=client)) and (saved_language(ASHA), saved_language(MEENA)) == ("en", meenas)


@pytest.mark.parametrize("origin", ["", "9" * 5000, "x"])
def test_odd_language_cookies_are_ignored(origin):
    client = Client()
    client.cookies.load({"django_language": "xx" * 20, "language_origin": origin})
    assert is_in(sign_in(ASHA, client=client)) and saved_language(ASHA) == ""
