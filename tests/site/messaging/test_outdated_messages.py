"""A waiting message is not sent once later events have made it untrue."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.site.conftest import deliver, make_open, save_choices, teacher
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


def deliver_to(name, mailoutbox):
    """Deliver what is due, and return the emails that went to this teacher."""
    return [message for recipient, message in deliver(mailoutbox) if recipient == name]


def english_subjects(messages):
    """Return the messages' subjects in alphabetical order, without the Hindi that follows the slash."""
    return sorted(message.subject.partition(" /")[0] for message in messages)


@pytest.mark.parametrize(
    ("round_holds", "order_state", "subjects"),
    [
        (["stayed", "", "annulled"], "", ["Annulled"]),
        (["stayed", "", "stayed"], "", ["Stayed"]),
        (["stayed", ""], "", ["Stay lifted", "Your result"]),
        (["stayed", ""], "lapsed", ["Your order: Lapsed"]),
        (["stayed", ""], "stayed", ["Your order: Stayed"]),
    ],
)
def test_after_several_holds_a_teacher_is_told_only_what_is_still_true(mailoutbox, round_holds, order_state, subjects):
    round = published_days_ago()
    if order_state:
        record_steps("test", round, [Step(teacher(round, "ELA1").pk, order_state, round.day_of(), "Writ")])
    for hold in round_holds:  # An empty hold lifts the one before it.
        set_hold("test", round, hold, "Writ")
    assert english_subjects(deliver_to("ela", mailoutbox)) == subjects


@pytest.mark.parametrize(
    ("deadlines_in_days", "announced_days"), [([20, 40], []), ([20, 25], [25]), ([20, 10], [10]), ([20, 10, 25], [25])]
)
def test_only_the_last_deadline_is_announced_and_only_if_it_is_earlier_than_the_first(
    mailoutbox, deadlines_in_days, announced_days
):
    now = timezone.now()
    round = make_open(closes_at=now + timedelta(days=30))
    deliver(mailoutbox)
    for days in deadlines_in_days:
        move_deadline("test", round, now + timedelta(days=days), "Exams")

    messages = deliver_to("asha", mailoutbox)
    assert len(messages) == len(announced_days)
    for message, days in zip(messages, announced_days, strict=True):
        day = round.day_of(now + timedelta(days=days))
        assert f"to {day.day} {day:%B %Y}" in message.body


def test_a_withdrawn_teacher_is_not_asked_to_choose(round, mailoutbox):
    amendments.withdraw_teacher("test", round, teacher(round, ASHA), "Retired")
    assert english_subjects(deliver_to("asha", mailoutbox)) == ["A change in the round", "Check your record"]


def test_only_the_last_receipt_and_the_last_correction_of_a_post_go_by_sms(round, texts):
    choose_sms_kinds("test", round, outbox.SMS_KINDS)
    round.refresh_from_db()
    for code in (HILL, FAR):
        save_choices(round, {ASHA: [code]})
        submissions.email_receipt(round, teacher(round, ASHA).entry.latest)
    for working in (3, 4):
        amendments.correct_post("test", round, round.roster.posts.get(school__code=HILL), working, 5, "Recount")

    deliver([])
    ashas_texts = Mail.objects.filter(user__username=ASHA.lower(), channel="sms").order_by("pk")
    assert list(ashas_texts.values_list("kind", "state")) == [
        ("receipt", "dropped"),
        ("receipt", "sent"),
        ("amendment", "dropped"),
        ("amendment", "sent"),
    ]
