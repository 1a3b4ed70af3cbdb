"""An account has one sign-in code at a time, and each browser that asks for it has three tries."""

import random
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.db.models import F
from django.test import Client

from accounts import sign_in_codes
from accounts.models import SignInCode, User
from tests.site.conftest import give_passwords
from tests.site.messaging.test_sms import ask, texts  # noqa: F401
from tests.support.sample import ASHA, MEENA
from transfers.models import Mail

from .signing import CONFIRM, is_in, sign_in, without_tokens

pytestmark = pytest.mark.usefixtures("draft")


@pytest.fixture
def sent(texts):  # noqa: F811
    return lambda: [text.words[:6] for text in texts]


def enter(client, code):
    client.page = client.post(CONFIRM, {"code": code}, follow=True)
    return is_in(client)


def minutes_pass(minutes):
    SignInCode.objects.update(expires_at=F("expires_at") - timedelta(minutes=minutes))


def test_asking_again_by_any_name_gives_the_same_code_which_works_once(sent, mailoutbox):
    first = ask(ASHA)
    minutes_pass(9)
    second, third = ask("9000070001"), ask("asha@example.org")
    minutes_pass(9)
    [code] = set(sent())
    assert len(sent()) == 2 and code in mailoutbox[0].body
    assert enter(second, code) and not enter(first, code) and not enter(third, code)


def test_after_its_ten_minutes_there_is_a_new_one(sent):
    ask(ASHA)
    SignInCode.objects.update(digits="old")
    minutes_pass(11)
    client = ask(ASHA)
    assert not enter(client, "old") and enter(client, sent()[1])


@pytest.mark.parametrize("last", [ASHA, "9000070001", "mistyped@"])
@pytest.mark.parametrize("starts_again", [False, True])
def test_a_refused_request_changes_nothing(sent, last, starts_again):
    client = Client()
    for typed in [ASHA] * 3 + [last]:
        if starts_again and typed != "mistyped@":
            client.post("/accounts/logout/")
        page = client.post("/accounts/login/code/", {"email": typed}, follow=True)
    assert ("Enter the code that you were sent" in page.text) == (last == ASHA)
    assert len(sent()) == 3 and enter(client, sent()[0])


def guess_wrongly(client, times=3):
    assert not any(enter(client, "wrong") for _ in range(times))


def ask_in(client, typed=ASHA):
    client.page = client.post("/accounts/login/code/", {"email": typed}, follow=True)
    return client


def test_three_wrong_tries_end_a_code_that_nobody_else_asked_for(sent):
    client = ask(ASHA)
    SignInCode.objects.exclude(digits="").update(digits="first")
    guess_wrongly(client)
    assert "Too many tries. Ask for a new code." in client.page.text
    assert not enter(ask_in(client), "first") and enter(client, sent()[-1])


@pytest.mark.parametrize("she_asks_first", [True, False])
def test_a_strangers_wrong_guesses_do_not_use_up_her_tries(sent, she_asks_first):
    hers = ask(ASHA) if she_asks_first else None
    for _ in range(12 if she_asks_first else 2):
        guess_wrongly(ask(ASHA))
    hers = hers or ask(ASHA)
    guess_wrongly(hers, times=2)
    assert enter(hers, sent()[-1])


@pytest.mark.parametrize("seed", range(6))
def test_no_way_of_asking_gives_more_than_three_guesses_for_each_code_that_is_sent(sent, monkeypatch, seed):
    compared = []

    def compare_digest(digits, guess):
        compared.append(digits)
        return False

    monkeypatch.setattr(sign_in_codes, "secrets", SimpleNamespace(randbelow=lambda _: 7, compare_digest=compare_digest))
    draw, browsers = random.Random(seed), [Client() for _ in range(4)]
    for _ in range(14):
        browser = ask_in(draw.choice(browsers), draw.choice([ASHA, "9000070001"]))
        guess_wrongly(browser, times=draw.randrange(4))
    assert len(sent()) == 3
    assert 3 <= len(compared) <= 9


def test_a_browser_whose_request_was_refused_may_use_the_tries_that_she_did_not(sent):
    first = Client()
    for _ in range(3):
        ask_in(first)
    second = ask_in(Client())
    assert "Too many tries" in second.page.text
    assert enter(second, sent()[0])


def test_a_stranger_who_uses_up_the_limits_does_not_lock_her_out_of_her_own_phone(sent):
    give_passwords()
    phone = sign_in(ASHA)
    phone.post("/accounts/logout/")
    for _ in range(6):
        guess_wrongly(ask(ASHA))
        sign_in(ASHA, "a wrong guess")
    assert not is_in(sign_in(ASHA))

    assert is_in(sign_in(ASHA, client=phone))
    phone.post("/accounts/logout/")
    assert enter(ask_in(phone), sent()[-1])


def test_her_own_phone_has_limits_too_and_helps_with_no_other_account():
    give_passwords()
    phone = sign_in(ASHA)
    phone.post("/accounts/logout/")
    for _ in range(5):
        sign_in(ASHA, "a wrong guess", client=phone)
        sign_in(MEENA, "a wrong guess")
    assert not is_in(sign_in(ASHA, client=phone))
    assert not is_in(sign_in(MEENA, client=phone))


def test_tries_do_not_show_that_two_names_are_one_account(sent):
    def pages(*names):
        clients = [ask(name) for name in names]
        seen = [client.post(CONFIRM, {"code": "0"}, follow=True) for client in clients for _ in range(3)]
        return [without_tokens(page).replace(names[0].lower(), "").replace(names[1], "") for page in seen]

    assert pages(ASHA, "9000070001") == pages("EMP70009", "9000070009")
    assert set(Mail.objects.filter(kind="code").values_list("user__username", flat=True)) == {ASHA.lower()}


@pytest.mark.parametrize("change", [{"mobile": "+919111111111"}, {"is_active": False}])
def test_a_code_dies_with_the_contact_that_it_went_to(sent, change):
    client = ask(ASHA)
    User.objects.filter(username=ASHA.lower()).update(**change)
    assert not enter(client, sent()[0])
