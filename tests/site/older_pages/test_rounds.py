"""A page that is out of date does not undo newer changes to a round's settings, deadline or counts."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.site.conftest import as_user, make_draft, make_open
from tests.site.preparing.test_uploads import files
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.sample import HILL
from transfers.common import queue
from transfers.models import Round, Upload
from transfers.preparing import emptiest_first, uploads

OFFICE = "/office/rounds/r/"


def two_tabs(address):
    """Open the same page of the round in two tabs, as an administrator."""
    admin = as_user("administrator")
    return Tab(admin, OFFICE + address), Tab(admin, OFFICE + address)


def in_days(days):
    """Return 17:00 on the day this many days from now, as a form takes it."""
    return f"{timezone.now() + timedelta(days=days):%Y-%m-%d}T17:00"


def stored_deadline():
    """Return the round's deadline in its own time zone, written as `in_days` writes it."""
    round = Round.objects.get()
    return f"{round.closes_at.astimezone(round.zone):%Y-%m-%dT%H:%M}"


def test_saving_an_older_settings_page_keeps_the_settings_that_were_changed_since():
    make_draft()
    older, newer = two_tabs("settings/")
    newer.save(emptiest_first="on", show_names=[], closes_at=in_days(20), time_zone="Asia/Dubai")
    assert "“Time zone” is now “Asia/Dubai”." in older.save(title="Autumn").text

    round = Round.objects.get()
    assert round.title == "Autumn"
    assert round.show_names is False
    assert emptiest_first.has_emptiest_first(round) is True
    assert round.time_zone == "Asia/Dubai"
    assert stored_deadline() == in_days(20)


def test_a_setting_that_both_tabs_changed_is_refused_once_and_then_saved():
    make_draft()
    older, newer = two_tabs("settings/")
    newer.save(title="Theirs")
    assert "to “Theirs” while your page was open" in older.save(title="Mine", favourites="on").text
    assert Round.objects.get().title == "Theirs"
    assert Round.objects.get().favourites is False

    older.save()
    assert Round.objects.get().title == "Mine"
    assert Round.objects.get().favourites is True


def test_rules_that_the_settings_rewrite_go_to_a_worker_once(monkeypatch):
    sent_jobs = []

    def record_job(*job):
        sent_jobs.append(job)
        return True

    make_draft()
    admin = as_user("administrator")
    admin.post(OFFICE + "upload/", files())
    monkeypatch.setattr(uploads, "IN_REQUEST_BYTES", 10)
    monkeypatch.setattr(queue, "send", record_job)

    Tab(admin, OFFICE + "settings/").save(emptiest_first="on")
    Tab(admin, OFFICE + "settings/").save(title="Again")
    assert sent_jobs == [("process_upload", Upload.objects.get().pk)]


def test_an_older_page_does_not_cut_short_a_newer_deadline():
    make_open()
    older, newer = two_tabs("extend/")
    newer.save(closes_at=in_days(40))
    assert "while your page was open" in older.save(closes_at=in_days(20), reason="Floods").text
    assert stored_deadline() == in_days(40)
    assert older.fields["reason"] == ["Floods"]


@pytest.mark.parametrize(("typed", "working", "sanctioned"), [({"sanctioned": 6}, 3, 6), ({"working": 1}, 3, 5)])
def test_an_older_page_does_not_undo_the_correction_of_a_post(typed, working, sanctioned):
    post = make_open().roster.posts.get(school__code=HILL)
    older, newer = two_tabs(f"posts/{post.pk}/correct/")
    newer.save(working=3, reason="Recounted")
    assert "while your page was open" in page_text(older.save(**typed, reason="New order"))
    post.refresh_from_db()
    assert post.working == working
    assert post.sanctioned == sanctioned


def test_an_older_page_does_not_switch_off_sms_texts_that_were_switched_on_since(settings):
    settings.SMS = settings.SMS | {"GATEWAY": "files"}
    make_draft(sms_kinds=["result"])
    older, newer = two_tabs("messages/sms/")
    newer.save(kinds=["result", "invitation"])
    assert "while your page was open" in older.save(kinds=["result", "reminder"]).text
    assert set(Round.objects.get().sms_kinds) == {"result", "invitation"}
    assert set(older.fields["kinds"]) == {"result", "reminder"}


@pytest.mark.parametrize("change", [{"who_may_apply": "everyone"}, {"emptiest_first": "on"}], ids=["option", "rules"])
def test_an_older_page_does_not_open_a_round_whose_options_or_rules_have_changed(change):
    make_draft()
    admin = as_user("administrator")
    older = Tab(admin, OFFICE + "open/")
    Tab(admin, OFFICE + "settings/").save(**change)

    assert "have changed since this page was loaded" in page_text(older.save())
    assert Round.objects.get().state == "draft"
    older.save()  # The page that came back shows the round as it is now.
    assert Round.objects.get().state == "open"
