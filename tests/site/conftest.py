from datetime import timedelta

import pytest
from django.contrib.auth.hashers import make_password
from django.core.cache import caches
from django.test import Client
from django.utils import timezone, translation

from accounts.models import User
from department.current import expire_cached_department
from tests.reading.helpers import source
from tests.support import sample
from transfers.choosing import submissions
from transfers.common import outbox
from transfers.messaging import delivery
from transfers.models import Round
from transfers.people import staff_accounts
from transfers.preparing import opening, roster_import
from transfers.results import closing, solving_job


@pytest.fixture(autouse=True)
def _database_and_english(db):
    expire_cached_department()
    yield
    translation.activate("en")
    caches["pages"].clear()


def make_draft(slug="r", schools=sample.SCHOOLS, teachers=sample.TEACHERS, **settings):
    records, report = roster_import.check_roster(source("schools", schools), source("teachers", teachers), True)
    assert report.error_count == 0, report.problems
    settings = {"title": "Spring round", "seed": "2026", "closes_at": timezone.now() + timedelta(days=10)} | settings
    return roster_import.create_with_roster("test", records, slug=slug, **settings)


def make_open(**settings):
    return opening.open_round("test", make_draft(**settings))


def teacher(round, employee_id):
    return round.roster.teachers.get(employee_id=employee_id)


def answer(round, ticks=sample.TICKS):
    for who, codes in ticks.items():
        submissions.change_ticks(round, teacher(round, who), codes)
    return round


def publish(round):
    solving_job.run_round(closing.close_round("test", round, queue=False).pk)
    round = Round.objects.get(pk=round.pk)
    assert round.state == "published", round.run.error
    return round


def saved(round, employee_id):
    latest = teacher(round, employee_id).entry.latest
    return latest and latest.schools


def set_deadline(round, **from_now):
    Round.objects.filter(pk=round.pk).update(closes_at=timezone.now() + timedelta(**from_now))
    round.refresh_from_db()


def staff(role, districts=("north",)):
    email = f"{role}@office.example.org"
    return User.objects.filter(email=email).first() or staff_accounts.add_staff("test", email, role, role, districts)[0]


def as_user(who):
    """A client signed in as a role or an employee id."""
    client = Client()
    client.force_login(staff(who) if who.islower() else User.objects.get(username=who.lower()))
    return client


def give_passwords():
    User.objects.update(password=make_password(sample.PASSWORD))


def deliver(mailoutbox):
    """What goes out now, by recipient."""
    mailoutbox.clear()
    outbox.queue_reminders()
    outbox.queue_results()
    delivery.deliver_mail()
    return [(message.to[0].partition("@")[0], message) for message in mailoutbox]


@pytest.fixture
def draft():
    return make_draft()


@pytest.fixture
def round():
    return make_open()


@pytest.fixture
def published(round):
    return publish(answer(round))
