"""What is sent is true when it is sent, however long it has waited."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.site.conftest import answer, deliver, make_open, teacher
from tests.support.chained_sample import published_days_ago
from tests.support.sample import ASHA, FAR, HILL
from transfers.choosing import amendments, submissions
from transfers.common import outbox
from transfers.joining.holds import set_hold
from transfers.joining.ledger import Step
from transfers.joining.office_entries import record_steps
from transfers.messaging.office_outbox import choose_sms_kinds
from transfers.models import Mail
from transfers.preparing.deadlines import move_deadline

from .test_sms import texts  # noqa: F401


@pytest.fixture
def told(mailoutbox):
    """The subjects of what now goes to one teacher, in English."""
    return lambda whom: [message.subject.partition(" /")[0] for to, message in deliver(mailoutbox) if to == whom]


@pytest.mark.parametrize(
    ("holds", "own", "subjects"),
    [
        (["stayed", "", "annulled"], "", ["Annulled"]),
        (["stayed", "", "stayed"], "", ["Stayed"]),
        (["stayed", ""], "", ["Stay lifted", "Your result"]),
        (["stayed", ""], "lapsed", ["Your order: Lapsed"]),
        (["stayed", ""], "stayed", ["Your order: Stayed"]),
    ],
)
def test_holds_and_results(told, holds, own, subjects):
    round = published_days_ago()
    if own:
        record_steps("test", round, [Step(teacher(round, "ELA1").pk, own, round.day_of(), "Writ")])
    for hold in holds:
        set_hold("test", round, hold, "Writ")
    assert sorted(told("ela")) == subjects


@pytest.mark.parametrize(
    ("days", "told_of"), [([20, 40], []), ([20, 25], [25]), ([20, 10], [10]), ([20, 10, 25], [25])]
)
def test_deadlines(mailoutbox, days, told_of):
    now = timezone.now()
    round = make_open(closes_at=now + timedelta(days=30))
    deliver(mailoutbox)
    for ahead in days:
        move_deadline("test", round, now + timedelta(days=ahead), "Exams")
    hers = [message.body for to, message in deliver(mailoutbox) if to == "asha"]
    assert len(hers) == len(told_of)
    for body, ahead in zip(hers, told_of, strict=True):
        day = round.day_of(now + timedelta(days=ahead))
        assert f"to {day.day} {day:%B %Y}" in body


def test_one_who_is_withdrawn_is_not_asked_to_choose(round, told):
    amendments.withdraw_teacher("test", round, teacher(round, ASHA), "Retired")
    assert sorted(told("asha")) == ["A change in the round", "Check your record"]


def test_only_the_last_correction_of_a_post_and_the_last_receipt_by_sms(round, texts):  # noqa: F811
    choose_sms_kinds("test", round, outbox.SMS_KINDS)
    round.refresh_from_db()
    for code in (HILL, FAR):
        answer(round, {ASHA: [code]})
        submissions.email_receipt(round, teacher(round, ASHA).entry.latest)
    for working in (3, 4):
        amendments.correct_post("test", round, round.roster.posts.get(school__code=HILL), working, 5, "Recount")
    deliver([])
    hers = Mail.objects.filter(user__username=ASHA.lower(), channel="sms").order_by("pk")
    assert list(hers.values_list("kind", "state")) == [
        (kind, state) for kind in ("receipt", "amendment") for state in ("dropped", "sent")
    ]
