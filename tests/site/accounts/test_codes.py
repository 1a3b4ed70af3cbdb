"""An account has one sign-in code at a time, with three tries."""

from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client

from accounts.models import SignInCode, User
from tests.site.messaging.test_sms import ask, texts  # noqa: F401
from tests.support.sample import ASHA
from transfers.models import Mail

from .signing import CONFIRM, is_in, without_tokens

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


def test_three_wrong_tries_from_anywhere_end_it(sent):
    clients = [ask(typed) for typed in (ASHA, "9000070001")]
    assert not any(enter(clients[n % 2], "wrong") for n in range(3)) and not enter(clients[1], sent()[0])
    assert enter(ask(ASHA), sent()[-1])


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
