"""A teacher is not offered a form that can only refuse her."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.site.conftest import as_user, save_choices, set_deadline, teacher
from tests.site.preparing.test_redeployment import make_redeploying_draft
from tests.support.sample import ASHA, HILL, RAVI
from transfers.choosing import amendments
from transfers.models import Objection, OrderStatus, Round
from transfers.preparing import opening
from transfers.results import closing

OBJECTION = "/rounds/r/me/objection/"
WITHDRAW = "/rounds/r/me/withdraw/"


def test_once_the_round_is_open_the_objection_form_is_replaced_by_whom_to_ask():
    draft = make_redeploying_draft()
    ravi = as_user(RAVI)
    assert "<textarea" in ravi.get(OBJECTION).text

    opening.open_round("test", draft)
    for address in (OBJECTION, f"{OBJECTION}?fact=joined_school", "/rounds/r/me/"):
        page = ravi.get(address).text
        assert "time for objections is over" in page
        assert "ask the education office of your block, Town" in page
        assert "<textarea" not in page

    # A form that was opened in time and is sent too late is refused, and its text is shown back.
    page = ravi.post(OBJECTION, {"text": "I joined in <2019>"}).text
    assert "was not sent" in page
    assert "I joined in &lt;2019&gt;" in page
    assert not Objection.objects.exists()


def test_she_can_object_to_her_schools_counts_until_the_round_closes(round):
    asha = as_user(ASHA)
    objection_to_counts = f"{OBJECTION}?fact=counts:"
    assert objection_to_counts in asha.get(OBJECTION).text
    assert "<textarea" in asha.get(objection_to_counts).text

    closing.close_round("test", round, queue=False)
    page = asha.get(objection_to_counts).text
    assert "<textarea" not in page
    assert "You can still object" not in page


def test_the_grievance_form_is_not_offered_when_its_time_is_over(published):
    assert "<textarea" in as_user(ASHA).get(OBJECTION).text

    Round.objects.update(published_at=timezone.now() - timedelta(days=20))
    page = as_user(ASHA).get(OBJECTION).text
    assert "time for grievances is over" in page
    assert "<textarea" not in page


def pass_the_deadline(round):
    set_deadline(round, seconds=-1)


def close_the_round(round):
    closing.close_round("test", round, queue=False)


def withdraw_asha(round):
    amendments.withdraw_teacher("test", round, teacher(round, ASHA), "Retired")


@pytest.mark.parametrize(
    ("end_choosing", "explanation"),
    [
        (pass_the_deadline, "Choices can no longer be changed"),
        (close_the_round, "Choices can no longer be changed"),
        (withdraw_asha, "has withdrawn you"),
    ],
)
def test_the_withdraw_page_has_no_button_when_she_cannot_withdraw(round, end_choosing, explanation):
    save_choices(round, {ASHA: [HILL]})
    assert "Remove all my ticks" in as_user(ASHA).get(WITHDRAW).text

    end_choosing(round)
    page = as_user(ASHA).get(WITHDRAW).text
    assert explanation in page
    assert "Remove all my ticks" not in page
    assert "You can change your choices" not in page


def test_she_is_not_asked_to_report_joining_once_her_transfer_order_has_lapsed(published):
    assert 'name="day"' in as_user(ASHA).get("/rounds/r/me/joined/").text

    OrderStatus.objects.update(state="lapsed")
    page = as_user(ASHA).get("/rounds/r/me/joined/", follow=True).text
    assert "Joining cannot be reported" in page
    assert 'name="day"' not in page
