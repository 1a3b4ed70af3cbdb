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
from tests.site.messaging.conftest import texts  # noqa: F401
from tests.support.sample import ASHA, MEENA
from transfers.models import Mail

from .signing import CONFIRM, is_signed_in, request_code, sign_in, without_tokens

pytestmark = pytest.mark.usefixtures("draft")

ASHAS_MOBILE = "9000070001"


@pytest.fixture
def sent_codes(texts):  # noqa: F811
    """Return a function that lists the codes that have gone by SMS so far."""
    return lambda: [text.words[:6] for text in texts]


def enter_code(client, code):
    """Enter a sign-in code, and return whether the client is now signed in."""
    client.page = client.post(CONFIRM, {"code": code}, follow=True)
    return is_signed_in(client)


def guess_wrongly(client, times=3):
    for _ in range(times):
        assert not enter_code(client, "wrong")


def let_minutes_pass(minutes):
    SignInCode.objects.update(expires_at=F("expires_at") - timedelta(minutes=minutes))


def test_asking_again_by_id_mobile_or_email_gives_the_same_code_which_works_once(sent_codes, mailoutbox):
    by_id = request_code(ASHA)
    let_minutes_pass(9)
    by_mobile = request_code(ASHAS_MOBILE)
    by_email = request_code("asha@example.org")
    let_minutes_pass(9)

    [code] = set(sent_codes())
    assert len(sent_codes()) == 2
    assert code in mailoutbox[0].body

    assert enter_code(by_mobile, code)
    assert not enter_code(by_id, code)
    assert not enter_code(by_email, code)


def test_asking_after_ten_minutes_gives_a_new_code(sent_codes):
    request_code(ASHA)
    SignInCode.objects.update(digits="old")
    let_minutes_pass(11)
    client = request_code(ASHA)
    assert not enter_code(client, "old")
    assert enter_code(client, sent_codes()[1])


@pytest.mark.parametrize("typed_last", [ASHA, ASHAS_MOBILE, "mistyped@"])
@pytest.mark.parametrize("starts_again", [False, True])
def test_a_refused_request_sends_nothing_and_leaves_the_code_working(sent_codes, typed_last, starts_again):
    client = Client()
    for typed in [ASHA, ASHA, ASHA, typed_last]:
        if starts_again and typed != "mistyped@":
            client.post("/accounts/logout/")
        request_code(typed, client)

    mentions_the_sent_code = "Enter the code that you were sent" in client.page.text
    assert mentions_the_sent_code == (typed_last == ASHA)
    assert len(sent_codes()) == 3
    assert enter_code(client, sent_codes()[0])


def test_three_wrong_tries_end_a_code_that_nobody_else_asked_for(sent_codes):
    client = request_code(ASHA)
    SignInCode.objects.exclude(digits="").update(digits="first")
    guess_wrongly(client)
    assert "Too many tries. Ask for a new code." in client.page.text

    request_code(ASHA, client)
    assert not enter_code(client, "first")
    assert enter_code(client, sent_codes()[-1])


@pytest.mark.parametrize("she_asks_first", [True, False])
def test_a_strangers_wrong_guesses_do_not_use_up_her_tries(sent_codes, she_asks_first):
    def let_strangers_guess(browser_count):
        for _ in range(browser_count):
            guess_wrongly(request_code(ASHA))

    if she_asks_first:
        her_browser = request_code(ASHA)
        let_strangers_guess(12)
    else:
        let_strangers_guess(2)
        her_browser = request_code(ASHA)

    guess_wrongly(her_browser, times=2)
    assert enter_code(her_browser, sent_codes()[-1])


@pytest.mark.parametrize("seed", range(6))
def test_no_way_of_asking_gives_more_than_three_guesses_for_each_code_that_is_sent(sent_codes, monkeypatch, seed):
    compared = []

    def compare_digest(digits, guess):
        compared.append(digits)
        return False

    monkeypatch.setattr(sign_in_codes, "secrets", SimpleNamespace(randbelow=lambda _: 7, compare_digest=compare_digest))
    chance = random.Random(seed)
    browsers = [Client() for _ in range(4)]

    for _ in range(14):
        browser = chance.choice(browsers)
        typed = chance.choice([ASHA, ASHAS_MOBILE])
        request_code(typed, browser)
        guess_wrongly(browser, times=chance.randrange(4))

    assert len(sent_codes()) == 3
    assert 3 <= len(compared) <= 9


def test_a_browser_whose_request_was_refused_may_use_the_spare_tries(sent_codes):
    first = Client()
    for _ in range(3):
        request_code(ASHA, first)
    second = request_code(ASHA)
    assert "Too many tries" in second.page.text
    assert enter_code(second, sent_codes()[0])


def test_a_stranger_who_uses_up_the_limits_does_not_lock_her_out_of_her_own_phone(sent_codes):
    give_passwords()
    phone = sign_in(ASHA)
    phone.post("/accounts/logout/")

    for _ in range(6):
        guess_wrongly(request_code(ASHA))
        sign_in(ASHA, "a wrong guess")
    assert not is_signed_in(sign_in(ASHA))

    # The phone on which she has signed in before still takes her password, and a code.
    assert is_signed_in(sign_in(ASHA, client=phone))
    phone.post("/accounts/logout/")
    request_code(ASHA, phone)
    assert enter_code(phone, sent_codes()[-1])


def test_her_own_phone_has_limits_too_and_helps_with_no_other_account():
    give_passwords()
    phone = sign_in(ASHA)
    phone.post("/accounts/logout/")

    for _ in range(5):
        sign_in(ASHA, "a wrong guess", client=phone)
        sign_in(MEENA, "a wrong guess")
    assert not is_signed_in(sign_in(ASHA, client=phone))
    assert not is_signed_in(sign_in(MEENA, client=phone))


def test_wrong_codes_do_not_show_that_an_id_and_a_mobile_are_one_account(sent_codes):
    def pages_after_wrong_codes(employee_id, mobile):
        clients = [request_code(employee_id), request_code(mobile)]
        pages = [client.post(CONFIRM, {"code": "0"}, follow=True) for client in clients for _ in range(3)]
        return [without_tokens(page).replace(employee_id.lower(), "").replace(mobile, "") for page in pages]

    assert pages_after_wrong_codes(ASHA, ASHAS_MOBILE) == pages_after_wrong_codes("EMP70009", "9000070009")
    assert set(Mail.objects.filter(kind="code").values_list("user__username", flat=True)) == {ASHA.lower()}


@pytest.mark.parametrize("change", [{"mobile": "+919111111111"}, {"is_active": False}])
def test_a_code_stops_working_when_her_mobile_changes_or_her_account_is_switched_off(sent_codes, change):
    client = request_code(ASHA)
    User.objects.filter(username=ASHA.lower()).update(**change)
    assert not enter_code(client, sent_codes()[0])
