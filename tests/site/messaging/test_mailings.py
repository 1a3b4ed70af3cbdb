"""An urgent action in a large round takes effect at once, and a worker adds its messages to the outbox later."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.site.conftest import as_user
from transfers import tasks
from transfers.common import outbox, queue
from transfers.messaging import office_outbox
from transfers.models import Mail, Mailing, Round
from transfers.results import closing

OFFICE = "/office/rounds/r/"


@pytest.fixture(autouse=True)
def _every_round_is_large(monkeypatch):
    monkeypatch.setattr(outbox, "MOST_QUEUED_IN_A_REQUEST", 1)


def cancel():
    return as_user("administrator").post(OFFICE + "cancel/", {"reason": "Court order"}, follow=True)


def told(channel="email"):
    return sorted(Mail.objects.filter(kind="cancelled", channel=channel).values_list("user", flat=True))


def with_email(round):
    return sorted(round.roster.teachers.exclude(user__email="").values_list("user", flat=True))


def test_a_round_is_cancelled_with_no_worker_and_each_teacher_is_told_once_when_one_comes(round, monkeypatch):
    assert "Messages to teachers are being prepared" in cancel().text
    assert (Round.objects.get().state, told()) == ("cancelled", [])

    sent = []
    monkeypatch.setattr(queue, "send", lambda task, **options: sent.append(task))
    for _ in range(2):
        outbox.wake_for_mailings()
        tasks.queue_mailings()
    assert sent == ["queue_mailings"]
    assert told() == with_email(round)
    assert "being prepared" not in as_user("administrator").get(OFFICE).text


def test_a_mailing_outlives_a_worker_that_fails_on_it(round, monkeypatch):
    cancel()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(outbox, "insert_rows", lambda *_, **__: 1 / 0)
        tasks.queue_mailings()
    tasks.queue_mailings()
    assert told() == with_email(round)


def test_a_command_adds_its_messages_itself(round):
    closing.cancel_round("test", round, "Court order")
    assert told() == with_email(round)


def test_no_texts_go_if_the_office_has_turned_them_off_meanwhile(round):
    office_outbox.choose_sms_kinds("test", round, ["cancelled"])
    cancel()
    assert Mailing.objects.filter(channel="sms").exists()
    office_outbox.choose_sms_kinds("test", round, [])
    tasks.queue_mailings()
    assert told("sms") == []


def test_a_mailing_that_waits_long_counts_as_a_stuck_outbox(round):
    cancel()
    assert not office_outbox.is_stuck()
    Mailing.objects.update(created_at=timezone.now() - timedelta(hours=1))
    assert office_outbox.is_stuck()
