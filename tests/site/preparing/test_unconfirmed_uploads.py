"""What waits to be confirmed blocks the opening, until someone confirms or discards it."""

import pytest
from django.core.management import CommandError, call_command

from tests.site.conftest import as_user, teacher
from tests.site.preparing.test_uploads import PREVIEW, SETTINGS, answer, confirm, files, words
from tests.support import sample
from tests.support.sample import ASHA, HILL
from transfers.models import AuditEntry, Round, Upload
from transfers.preparing import kept_files, uploads

OFFICE = "/office/rounds/r/"
DISCARD = PREVIEW + "discard/"
BAR = '[[barred]]\nname = "Many points"\nwhen = { points = { at_least = 90 } }\n'


@pytest.fixture
def admin():
    """A client whose draft has an imported roster, with its files kept."""
    client = as_user("administrator")
    client.post("/office/new/", SETTINGS | files())
    confirm(client)
    return client


def discard(admin):
    return words(admin.post(DISCARD, {"shown": admin.get(DISCARD).context["form"]["shown"].value()}, follow=True))


def try_to_open(admin):
    admin.post(OFFICE + "open/")
    return Round.objects.get()


@pytest.mark.parametrize("waiting", ["rules", "files", "files with errors"])
def test_opening_waits_until_the_upload_is_discarded(admin, waiting):
    if waiting == "rules":
        admin.post(OFFICE + "rules/", {"text": BAR})
    else:
        admin.post(
            OFFICE + "upload/", files(teachers=sample.TEACHERS.replace("91.375", "x" if " " in waiting else "1"))
        )
    for page in (admin.get(OFFICE), admin.get(OFFICE + "open/"), admin.post(OFFICE + "open/")):
        assert "Confirm them or discard them" in page.text
    assert Round.objects.get().state == "draft"

    assert "The upload is discarded" in discard(admin)
    round = try_to_open(admin)
    assert (round.state, round.roster.rules, teacher(round, ASHA).points) == ("open", "", "91.375")


def test_confirmed_rules_bar_her(admin):
    admin.post(OFFICE + "rules/", {"text": BAR})
    confirm(admin)
    assert teacher(try_to_open(admin), ASHA).entry.barred


def test_discarding_rules_keeps_the_files_that_later_rules_need(admin):
    admin.post(OFFICE + "rules/", {"text": BAR})
    discard(admin)
    round = Round.objects.get()
    assert kept_files.has_files(round) and uploads.latest_rules(round) == ""
    assert AuditEntry.objects.get(action="upload discarded").detail == "The rules"
    assert "nothing to discard" in admin.post(DISCARD, {"shown": 1}, follow=True).text


def test_discarding_takes_back_a_changed_answer_about_a_column(admin):
    admin.post(OFFICE + "rules/", {"text": BAR})
    for _ in range(2):
        answer(admin, {"schools.working": "#5", "schools.sanctioned": "#6"})
    assert kept_files.read_kept_files(Round.objects.get()).records.posts[HILL, ""].balance == 3
    discard(admin)
    assert kept_files.read_kept_files(Round.objects.get()).records.posts[HILL, ""].balance == -3


def test_older_pages_neither_discard_nor_confirm_what_they_did_not_show(admin):
    admin.post(OFFICE + "rules/", {"text": BAR})
    older = Upload.objects.get().pk
    admin.post(OFFICE + "rules/", {"text": BAR.replace("90", "80")})
    assert "uploaded after you opened" in admin.post(DISCARD, {"shown": older}, follow=True).text
    assert "80" in uploads.latest_rules(Round.objects.get())
    newer = Upload.objects.get().pk
    discard(admin)
    assert "Nothing was imported" in admin.post(PREVIEW, {"shown": newer}, follow=True).text


def test_a_worker_cannot_bring_back_a_discarded_upload_and_a_confirmed_one_is_kept(admin, monkeypatch):
    monkeypatch.setattr(uploads, "IN_REQUEST_BYTES", 10)
    admin.post(OFFICE + "upload/", files())
    queued = Upload.objects.get().pk
    discard(admin)
    uploads.process_upload(queued)
    assert not Upload.objects.exists()

    admin.post(OFFICE + "upload/", files())
    uploads.process_upload(Upload.objects.get().pk)
    confirm(admin)
    assert "is being imported" in discard(admin) and Upload.objects.get().is_pending


def test_the_commands_do_as_the_pages_do(admin):
    admin.post(OFFICE + "rules/", {"text": BAR})
    with pytest.raises(CommandError, match="Confirm them or discard them"):
        call_command("round", "open", "r")
    call_command("round", "discard-upload", "r")
    call_command("round", "open", "r")
    assert Round.objects.get().state == "open"
