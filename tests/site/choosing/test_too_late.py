"""A teacher is not offered a form that can only refuse her."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.site.conftest import answer, as_user, set_deadline, teacher
from tests.site.preparing.test_redeployment import make
from tests.support.sample import ASHA, HILL, RAVI
from transfers.choosing import amendments
from transfers.models import Objection, OrderStatus, Round
from transfers.preparing import opening
from transfers.results import closing

OBJECTION, WITHDRAW = "/rounds/r/me/objection/", "/rounds/r/me/withdraw/"


def test_once_the_round_is_open_she_is_told_whom_to_ask():
    draft = make()
    ravi = as_user(RAVI)
    assert "<textarea" in ravi.get(OBJECTION).text
    opening.open_round("test", draft)
    for address in (OBJECTION, f"{OBJECTION}?fact=joined_school", "/rounds/r/me/"):
        page = ravi.get(address).text
        assert "time for objections is over" in page and "ask your district office" in page
        assert "<textarea" not in page
    late = ravi.post(OBJECTION, {"text": "I joined in <2019>"}).text
    assert "was not sent" in late and "I joined in &lt;2019&gt;" in late and not Objection.objects.exists()


def test_she_can_object_to_counts_until_the_round_closes(round):
    asha, counts = as_user(ASHA), f"{OBJECTION}?fact=counts:"
    assert counts in asha.get(OBJECTION).text and "<textarea" in asha.get(counts).text
    closing.close_round("test", round, queue=False)
    page = asha.get(counts).text
    assert "<textarea" not in page and "You can still object" not in page


def test_the_grievance_form_goes_when_its_time_is_over(published):
    assert "<textarea" in as_user(ASHA).get(OBJECTION).text
    Round.objects.update(published_at=timezone.now() - timedelta(days=20))
    page = as_user(ASHA).get(OBJECTION).text
    assert "time for grievances is over" in page and "<textarea" not in page


@pytest.mark.parametrize(
    ("end", "words"),
    [
        (lambda round: set_deadline(round, seconds=-1), "Choices can no longer be changed"),
        (lambda round: closing.close_round("test", round, queue=False), "Choices can no longer be changed"),
        (
            lambda round: amendments.withdraw_teacher("test", round, teacher(round, ASHA), "Retired"),
            "has withdrawn you",
        ),
    ],
)
def test_the_withdraw_page_has_no_button_when_she_cannot_withdraw(round, end, words):
    answer(round, {ASHA: [HILL]})
    assert "Remove all my ticks" in as_user(ASHA).get(WITHDRAW).text
    end(round)
    page = as_user(ASHA).get(WITHDRAW).text
    assert words in page and "Remove all my ticks" not in page and "You can change your choices" not in page


def test_joining_is_not_asked_for_on_an_order_that_has_lapsed(published):
    assert 'name="day"' in as_user(ASHA).get("/rounds/r/me/joined/").text
    OrderStatus.objects.update(state="lapsed")
    page = as_user(ASHA).get("/rounds/r/me/joined/", follow=True).text
    assert "Joining cannot be reported" in page and 'name="day"' not in page
