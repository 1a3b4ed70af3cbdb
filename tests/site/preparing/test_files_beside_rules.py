"""New files and a change of rules wait side by side, and each is confirmed or discarded without harm to the other."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from tests.reading.helpers import source
from tests.site.conftest import as_user, make_draft, teacher
from tests.site.preparing.test_kept_columns import MARRIED, SPOUSE, confirm, give_rules, points_of, the_round
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.ruled_sample import SCHOOLS, TEACHERS
from tests.support.sample import ASHA
from transfers.common.guards import Refused
from transfers.models import KeptColumns
from transfers.preparing import emptiest_first, uploads
from transfers.preparing.unconfirmed_uploads import discard_upload
from transfers.preparing.waiting_uploads import waiting_in

OFFICE = "/office/rounds/r/"
WRONG_TEACHERS = "Item,Price\nChalk,12\n"
RENAMED = TEACHERS.replace("Asha Devi", "Asha Kumari")
DOUBLED = SPOUSE.replace("10", "20")


@pytest.fixture
def admin():
    make_draft(schools=SCHOOLS, teachers=TEACHERS)
    return as_user("administrator")


def give_files(teachers, rules=None):
    rules_files = [source("rules", rules)] if rules else []
    uploads.receive_files(the_round(), source("schools", SCHOOLS), source("teachers", teachers), *rules_files)


def follow_link(admin, address, words):
    """Return a tab that shows what the link with these words leads to."""
    (link,) = re.findall(rf'href="([^"]*)"[^>]*>\s*{words}\s*</a>', admin.get(address).text)
    return Tab(admin, link)


@pytest.mark.parametrize("rules_come_first", [True, False])
def test_rules_are_edited_looked_up_and_confirmed_while_wrong_files_wait(admin, rules_come_first):
    if rules_come_first:
        give_rules(SPOUSE)
    give_files(WRONG_TEACHERS, rules="not rules")
    if not rules_come_first:
        give_rules(SPOUSE)
    assert "yes (2)" in admin.get(f"{OFFICE}rules/lines/points/1/").text
    assert points_of("asha") == {ASHA: "10"}

    page = follow_link(admin, f"{OFFICE}rules/lines/", "Check and confirm").save()
    assert page.wsgi_request.path == OFFICE
    assert the_round().roster.rules == SPOUSE
    assert waiting_in(the_round()).of_files.preview["errors"]


@pytest.mark.parametrize(
    ("address", "words"),
    [("", "Discard the upload"), ("rules/", "Discard the files"), ("rules/lines/", "Discard the files")],
)
def test_discarding_wrong_files_leaves_everything_as_before(admin, address, words):
    give_rules(SPOUSE)
    columns_before = KeptColumns.objects.get().data
    give_files(WRONG_TEACHERS, rules=DOUBLED)
    assert "The upload is discarded" in follow_link(admin, OFFICE + address, words).save().text
    assert KeptColumns.objects.get().data == columns_before
    assert confirm().roster.rules == SPOUSE


def test_files_are_checked_again_when_the_rules_that_they_follow_change_or_are_discarded(admin):
    give_files(RENAMED)
    older = Tab(admin, f"{OFFICE}preview/")
    give_rules(SPOUSE)
    assert waiting_in(the_round()).of_files.preview["rules"]["text"] == SPOUSE
    older.save()
    assert teacher(the_round(), ASHA).name == "Asha Devi"
    assert the_round().roster.rules == ""

    follow_link(admin, OFFICE, "Discard these changes").save()
    round = confirm()
    assert teacher(round, ASHA).name == "Asha Kumari"
    assert round.roster.rules == ""


@pytest.mark.parametrize(("rules_come_first", "latest"), [(True, DOUBLED), (False, SPOUSE)])
def test_files_bring_their_own_rules_and_only_a_newer_change_goes_on_waiting(admin, rules_come_first, latest):
    if rules_come_first:
        give_rules(SPOUSE)
    give_files(RENAMED, rules=DOUBLED)
    if not rules_come_first:
        give_rules(SPOUSE)
    Tab(admin, f"{OFFICE}preview/?upload={waiting_in(the_round()).of_files.pk}").save()
    assert the_round().roster.rules == DOUBLED
    assert uploads.latest_rules(the_round()) == latest
    if not rules_come_first:
        assert confirm().roster.rules == SPOUSE


def test_rules_that_do_not_fit_the_files_they_came_with_can_be_corrected(admin):
    give_files(RENAMED, rules=MARRIED)
    assert "do not fit together" in page_text(admin.get(f"{OFFICE}rules/lines/"))
    give_rules(SPOUSE)
    follow_link(admin, f"{OFFICE}rules/lines/", "Check the files").save()
    assert teacher(the_round(), ASHA).name == "Asha Kumari"
    assert the_round().roster.rules == SPOUSE


def test_rules_typed_beside_wrong_files_outlast_them(admin):
    texts = {"schools": SCHOOLS, "teachers": WRONG_TEACHERS}
    files = {role: SimpleUploadedFile(f"{role}.csv", text.encode()) for role, text in texts.items()}
    Tab(admin, f"{OFFICE}rules/").save(text=SPOUSE, **files)
    discard_upload("test", the_round())
    assert confirm().roster.rules == SPOUSE


def test_neither_upload_can_be_touched_while_the_other_is_being_imported(admin, monkeypatch):
    of_rules = give_rules(SPOUSE)
    give_files(RENAMED)
    monkeypatch.setattr(uploads, "IN_REQUEST_BYTES", 0)
    confirm()
    with pytest.raises(Refused, match="has not finished yet"):
        discard_upload("test", the_round(), of_rules.pk)
    with pytest.raises(Refused, match="has not finished yet"):
        uploads.confirm_upload(waiting_in(the_round()).of_files.confirmed_by, the_round(), of_rules.pk)


def test_emptiest_first_is_written_into_both_uploads(admin):
    give_rules(SPOUSE)
    give_files(RENAMED, rules=DOUBLED)
    emptiest_first.set_emptiest_first("test", the_round(), True)
    for upload, rules in zip(waiting_in(the_round()), (DOUBLED, SPOUSE), strict=True):
        assert rules in upload.preview["rules"]["text"]
        assert "Schools with no teacher" in upload.preview["rules"]["text"]


def test_a_waiting_preview_follows_a_change_to_who_may_apply(admin):
    assert give_rules(SPOUSE).preview["rules"]["may_leave"] == 4
    Tab(admin, f"{OFFICE}settings/").save(who_may_apply="everyone")
    assert waiting_in(the_round()).of_rules.preview["rules"]["may_leave"] == 6


def test_the_command_discards_one_upload_and_says_that_another_waits(admin, capsys):
    give_rules(SPOUSE)
    give_files(WRONG_TEACHERS)
    call_command("round", "discard-upload", "r")
    assert "Another upload still waits (rules.csv)" in capsys.readouterr().err
    assert uploads.latest_rules(the_round()) == SPOUSE
