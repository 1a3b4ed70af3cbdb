"""A round's settings, deadline and counts, saved from a page that is out of date."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.site.conftest import as_user, make_draft, make_open
from tests.site.preparing.test_uploads import files, words
from tests.site.tabs import Tab
from tests.support.sample import HILL
from transfers.common import queue
from transfers.models import Round, Upload
from transfers.preparing import emptiest_first, uploads

OFFICE = "/office/rounds/r/"


def two_tabs(address):
    admin = as_user("administrator")
    return Tab(admin, OFFICE + address), Tab(admin, OFFICE + address)


def in_days(days):
    return f"{timezone.now() + timedelta(days=days):%Y-%m-%d}T17:00"


def stored_deadline():
    round = Round.objects.get()
    return f"{round.closes_at.astimezone(round.zone):%Y-%m-%dT%H:%M}"


def test_older_settings_keep_the_newer_ones():
    make_draft()
    older, newer = two_tabs("settings/")
    newer.save(emptiest_first="on", show_names=[], closes_at=in_days(20), time_zone="Asia/Dubai")
    assert "“Time zone” is now “Asia/Dubai”." in older.save(title="Autumn").text
    round = Round.objects.get()
    assert (round.title, round.show_names, emptiest_first.has_emptiest_first(round)) == ("Autumn", False, True)
    assert (round.time_zone, stored_deadline()) == ("Asia/Dubai", in_days(20))


def test_a_setting_that_both_changed_is_refused_once():
    make_draft()
    older, newer = two_tabs("settings/")
    newer.save(title="Theirs")
    assert "to “Theirs” while your page was open" in older.save(title="Mine", favourites="on").text
    assert (Round.objects.get().title, Round.objects.get().favourites) == ("Theirs", False)
    older.save()
    assert (Round.objects.get().title, Round.objects.get().favourites) == ("Mine", True)


def test_rules_that_the_settings_rewrite_go_to_a_worker_once(monkeypatch):
    make_draft()
    admin, sent = as_user("administrator"), []
    admin.post(OFFICE + "upload/", files())
    monkeypatch.setattr(uploads, "IN_REQUEST_BYTES", 10)
    monkeypatch.setattr(queue, "send", lambda *job: not sent.append(job))
    Tab(admin, OFFICE + "settings/").save(emptiest_first="on")
    Tab(admin, OFFICE + "settings/").save(title="Again")
    assert sent == [("process_upload", Upload.objects.get().pk)]


def test_an_older_page_does_not_cut_short_a_newer_deadline():
    make_open()
    older, newer = two_tabs("extend/")
    newer.save(closes_at=in_days(40))
    assert "while your page was open" in older.save(closes_at=in_days(20), reason="Floods").text
    assert (stored_deadline(), older.fields["reason"]) == (in_days(40), ["Floods"])


@pytest.mark.parametrize(("typed", "expected"), [({"sanctioned": 6}, (3, 6)), ({"working": 1}, (3, 5))])
def test_an_older_page_does_not_undo_a_correction(typed, expected):
    post = make_open().roster.posts.get(school__code=HILL)
    older, newer = two_tabs(f"posts/{post.pk}/correct/")
    newer.save(working=3, reason="Recounted")
    assert "while your page was open" in words(older.save(**typed, reason="New order"))
    post.refresh_from_db()
    assert (post.working, post.sanctioned) == expected


def test_an_older_page_does_not_switch_off_texts_that_were_switched_on_since(settings):
    settings.SMS = settings.SMS | {"GATEWAY": "files"}
    make_draft(sms_kinds=["result"])
    older, newer = two_tabs("messages/sms/")
    newer.save(kinds=["result", "invitation"])
    assert "while your page was open" in older.save(kinds=["result", "reminder"]).text
    assert set(Round.objects.get().sms_kinds) == {"result", "invitation"}
    assert set(older.fields["kinds"]) == {"result", "reminder"}
