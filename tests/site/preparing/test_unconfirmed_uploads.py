"""An upload that waits to be confirmed blocks the opening, until someone confirms or discards it."""

import re

import pytest
from django.core.management import CommandError, call_command

from tests.site.conftest import as_user, teacher
from tests.site.preparing.test_uploads import PREVIEW, SETTINGS, answer_questions, confirm, files
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, HILL
from transfers.models import AuditEntry, Round, Upload
from transfers.preparing import kept_columns, uploads

OFFICE = "/office/rounds/r/"
DISCARD = PREVIEW + "discard/"
BAR = '[[barred]]\nname = "Many points"\nwhen = { points = { at_least = 90 } }\n'


@pytest.fixture
def admin():
    """Return an administrator's client, after it has made a draft whose imported roster keeps its files."""
    client = as_user("administrator")
    client.post("/office/new/", SETTINGS | files())
    confirm(client)
    return client


def discard(admin):
    """Open the page that discards the waiting upload, send its form, and return the words of the page that follows."""
    shown = admin.get(DISCARD).context["form"]["shown"].value()
    return page_text(admin.post(DISCARD, {"shown": shown}, follow=True))


def try_to_open(admin):
    """Ask to open the round, and return the round as it then is."""
    admin.post(OFFICE + "open/")
    return Round.objects.get()


@pytest.mark.parametrize("waiting", ["rules", "files", "files with errors"])
def test_opening_waits_until_the_upload_is_discarded(admin, waiting):
    if waiting == "rules":
        admin.post(OFFICE + "rules/", {"text": BAR})
    elif waiting == "files":
        admin.post(OFFICE + "upload/", files(teachers=sample.TEACHERS.replace("91.375", "1")))
    else:
        admin.post(OFFICE + "upload/", files(teachers=sample.TEACHERS.replace("91.375", "x")))

    for page in (admin.get(OFFICE), admin.get(OFFICE + "open/"), admin.post(OFFICE + "open/")):
        assert "Confirm them or discard them" in page.text
    assert Round.objects.get().state == "draft"

    assert re.search("(The upload is|Your changes to the rules are) discarded", discard(admin))
    round = try_to_open(admin)
    assert round.state == "open"
    assert round.roster.rules == ""
    assert teacher(round, ASHA).points == "91.375"


def test_confirmed_rules_are_in_force_when_the_round_opens(admin):
    admin.post(OFFICE + "rules/", {"text": BAR})
    confirm(admin)
    assert teacher(try_to_open(admin), ASHA).entry.barred


def test_discarding_rules_keeps_the_columns_that_later_rules_need(admin):
    admin.post(OFFICE + "rules/", {"text": BAR})
    discard(admin)
    round = Round.objects.get()
    assert kept_columns.has_all_columns(round)
    assert uploads.latest_rules(round) == ""
    assert AuditEntry.objects.get(action="upload discarded").detail == "The rules"
    assert "nothing to discard" in admin.post(DISCARD, {"shown": 1}, follow=True).text


def test_a_change_of_rules_cannot_change_how_the_imported_roster_was_read(admin):
    admin.post(OFFICE + "rules/", {"text": BAR})
    assert "upload them again" in answer_questions(admin, {"schools.working": "#5", "schools.sanctioned": "#6"})
    confirm(admin)
    assert Round.objects.get().roster.posts.get(school__code=HILL).balance == -3


def test_older_pages_neither_discard_nor_confirm_what_they_did_not_show(admin):
    admin.post(OFFICE + "rules/", {"text": BAR})
    older = Upload.objects.get().pk
    admin.post(OFFICE + "rules/", {"text": BAR.replace("90", "80")})
    assert "uploaded after you opened" in admin.post(DISCARD, {"shown": older}, follow=True).text
    assert "80" in uploads.latest_rules(Round.objects.get())

    newer = Upload.objects.get().pk
    discard(admin)
    assert "Nothing was imported" in admin.post(PREVIEW, {"shown": newer}, follow=True).text


def test_a_worker_cannot_revive_a_discarded_upload_and_a_confirmed_one_cannot_be_discarded(admin, monkeypatch):
    monkeypatch.setattr(uploads, "IN_REQUEST_BYTES", 10)
    admin.post(OFFICE + "upload/", files())
    queued = Upload.objects.get().pk
    discard(admin)
    uploads.process_upload(queued)
    assert not Upload.objects.exists()

    admin.post(OFFICE + "upload/", files())
    uploads.process_upload(Upload.objects.get().pk)
    confirm(admin)
    assert "is being imported" in discard(admin)
    assert Upload.objects.get().is_pending


def test_the_open_command_is_refused_until_the_upload_is_discarded_by_command(admin):
    admin.post(OFFICE + "rules/", {"text": BAR})
    with pytest.raises(CommandError, match="Confirm them or discard them"):
        call_command("round", "open", "r")
    call_command("round", "discard-upload", "r")
    call_command("round", "open", "r")
    assert Round.objects.get().state == "open"
