"""These fixtures and helpers take a round from draft to published, for every test of the site.

Unless a test gives its own files, the round is the one in `tests.support.sample`, and its address is /rounds/r/.
"""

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
from transfers.results import approval, closing, solving_job


@pytest.fixture(autouse=True)
def _database_and_english(db):
    """Give each test the database, and keep it from inheriting a cached department, a language or cached pages."""
    expire_cached_department()
    yield
    translation.activate("en")
    caches["pages"].clear()


def make_draft(slug="r", schools=sample.SCHOOLS, teachers=sample.TEACHERS, **settings):
    """Import the texts of a schools file and a teachers file, and return the new draft. `settings` are its fields."""
    records, report = roster_import.check_roster(
        source("schools", schools), source("teachers", teachers), head_teacher=True
    )
    assert report.error_count == 0, report.problems
    settings = {"title": "Spring round", "seed": "2026", "closes_at": timezone.now() + timedelta(days=10)} | settings
    return roster_import.create_with_roster("test", records, slug=slug, **settings)


def make_open(**settings):
    """Make a draft as `make_draft` does, open it, and return the open round."""
    return opening.open_round("test", make_draft(**settings))


def teacher(round, employee_id):
    """Return the teacher with this employee id in the round's roster."""
    return round.roster.teachers.get(employee_id=employee_id)


def save_choices(round, ticks=sample.TICKS):
    """Save the teachers' choices, which are given as school codes by employee id, and return the round."""
    for employee_id, codes in ticks.items():
        submissions.change_ticks(round, teacher(round, employee_id), codes)
    return round


def publish(round):
    """Close the round, run its job in this process, and return a fresh copy of the published round.

    If the list needs approval, the administrator approves it.
    """
    run = closing.close_round("test", round, queue=False)
    solving_job.run_round(run.pk)
    if round.approval:
        approval.approve(staff("administrator"), round)
    round = Round.objects.get(pk=round.pk)
    assert round.state == "published", round.run.error
    return round


def saved_choices(round, employee_id):
    """Return the school codes in the teacher's latest submission, or None if she has made none."""
    latest = teacher(round, employee_id).entry.latest
    return latest and latest.schools


def set_deadline(round, **from_now):
    """Put the deadline this far from now, such as `hours=-1`, without the checks that the office would meet."""
    Round.objects.filter(pk=round.pk).update(closes_at=timezone.now() + timedelta(**from_now))
    round.refresh_from_db()


def staff(role, districts=("north",)):
    """Return the member of staff with this role. The first call creates her account, with these districts."""
    email = f"{role}@office.example.org"
    user = User.objects.filter(email=email).first()
    if user is None:
        user, _slip = staff_accounts.add_staff("test", email, name=role, role=role, districts=districts)
    return user


def two_administrators():
    """Return the usual administrator and a second one, as a round that needs approval requires."""
    second = User.objects.filter(email="second@office.example.org").first()
    if second is None:
        second, _slip = staff_accounts.add_staff("test", "second@office.example.org", "Savita Joshi", "administrator")
    return staff("administrator"), second


def as_user(who):
    """Return a client that is signed in. `who` is a staff role in lower case, or an employee id in capitals."""
    user = staff(who) if who.islower() else User.objects.get(username=who.lower())
    client = Client()
    client.force_login(user)
    return client


def give_passwords():
    """Set the password of every account to the sample password."""
    User.objects.update(password=make_password(sample.PASSWORD))


def deliver(mailoutbox):
    """Send every email that is due, and return only those, as (recipient, message) pairs.

    A recipient is the part of the address before the @, such as "asha".
    """
    mailoutbox.clear()
    outbox.queue_reminders()
    outbox.queue_results()
    delivery.deliver_mail()
    return [(message.to[0].partition("@")[0], message) for message in mailoutbox]


@pytest.fixture
def draft():
    """Return the sample round as a draft."""
    return make_draft()


@pytest.fixture
def round():
    """Return the sample round, open and with no choices saved."""
    return make_open()


@pytest.fixture
def published(round):
    """Return the sample round, published with the sample choices."""
    return publish(save_choices(round))
