"""A deadline that is far away is questioned, and a round's slug works in upper or lower case."""

import io
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from tests.site.conftest import as_user, deliver, make_draft, make_open
from tests.support.page_text import page_text
from tests.support.sample import ASHA
from transfers.common.guards import Refused
from transfers.models import Round

from .test_uploads import SETTINGS, files

EXTEND = "/office/rounds/r/extend/"


def in_days(days):
    """Return the local time this many days from now, as a form takes it."""
    return f"{timezone.localtime() + timedelta(days=days):%Y-%m-%dT%H:%M}"


def test_a_far_deadline_is_questioned_and_can_be_brought_forward(round, mailoutbox):
    admin = as_user("administrator")
    mistyped = {"closes_at": "2072-05-31T17:00"}
    assert "31 May 2072, is more than a year away" in admin.post(EXTEND, mistyped).text
    assert "more than a year away" in admin.post(EXTEND, mistyped | {"far_day": "2071-05-31"}).text
    assert Round.objects.get().closes_at == round.closes_at

    # It is accepted once the administrator confirms that very day.
    admin.post(EXTEND, mistyped | {"far_day": "2072-05-31"})
    assert Round.objects.get().closes_at.year == 2072
    deliver(mailoutbox)

    # Bringing it forward needs seven days' notice and a reason.
    assert "seven days" in admin.post(EXTEND, {"closes_at": in_days(6.9), "reason": "Typed wrongly"}).text
    assert "Give a reason" in admin.post(EXTEND, {"closes_at": in_days(7.1)}).text
    admin.post(EXTEND, {"closes_at": in_days(7.1), "reason": "Typed wrongly"})

    notice = "brought forward from 31 May 2072"
    public_page = page_text(Client().get("/rounds/r/"))
    assert notice in public_page
    assert "Reason: Typed wrongly" in public_page
    assert "The deadline was moved to 31 May 2072" in public_page
    assert notice in page_text(as_user(ASHA).get("/rounds/r/choices/"))
    assert notice in dict(deliver(mailoutbox))["asha"].body


@pytest.mark.parametrize("zone", ["Asia/Kolkata", "America/Adak"])
def test_a_deadline_in_the_year_9999_is_refused(zone):
    make_open(time_zone=zone)
    last_minute = {"closes_at": "9999-12-31T23:59", "far_day": "9999-12-31", "time_zone": zone}
    assert "too far off" in as_user("administrator").post(EXTEND, last_minute).text
    new_round = SETTINGS | files() | last_minute | {"slug": "x"}
    assert "too far off" in as_user("administrator").post("/office/new/", new_round).text
    with pytest.raises(CommandError, match="too far off"):
        call_command("round", "deadline", "r", "9999-12-31")


def test_a_new_rounds_far_deadline_is_questioned_in_a_browser_but_only_warned_of_for_a_program():
    admin = as_user("administrator")
    hidden_field = {"far_off": admin.get("/office/new/").context["form"]["far_off"].initial}
    assert "Yes, 1 January 2040 is right" in admin.post("/office/new/", SETTINGS | files() | hidden_field).text
    assert not Round.objects.exists()

    # A program does not send the form's hidden field.
    assert "more than a year away" in admin.post("/office/new/", SETTINGS | files(), follow=True).text
    assert Round.objects.exists()


def test_the_deadline_command_warns_of_a_far_deadline(round):
    stderr = io.StringIO()
    call_command("round", "deadline", "r", "2072-05-31", stderr=stderr)
    assert stderr.getvalue() == "warning: The deadline, 31 May 2072, is more than a year away.\n"


def test_new_slugs_are_lower_case_and_old_ones_still_work():
    assert make_open(slug="MAIN").slug == "main"
    assert Client().get("/rounds/MAIN/").status_code == 200
    assert as_user(ASHA).get("/rounds/Main/me/").status_code == 200

    older = make_open(slug="x", title="Older")
    Round.objects.filter(pk=older.pk).update(slug="OLD")
    assert "Older" in Client().get("/rounds/OLD/").text

    for slug in ("Main", "old"):
        with pytest.raises(Refused, match="already a round called"):
            make_draft(slug)

    call_command("round", "deadline", "MAIN", in_days(20))
    assert Round.objects.get(slug="main").deadline_changes.count() == 1
