"""This script works on the drafts in drafts/ after an upgrade, as an office would, and checks each step.

`test_drafts.py` calls these functions in the shell of a site. Each draft's slug says in what state the release left it.
"""

from unittest.mock import patch

from django.urls import reverse

from accounts.models import User
from schools.reading.source import Source
from tests.support.sample import ASHA, MEENA
from transfers import tasks
from transfers.models import KeptColumns, Round, UploadFile
from transfers.preparing import uploads
from transfers.preparing.unconfirmed_uploads import discard_upload, unimported_upload

from .drafts.make import SPOUSE, TIES
from .upgrading import command, page, visitor

ADMINISTRATOR = "admin@example.org"


def draft(slug):
    return Round.objects.get(slug=slug)


def record_of(slug, employee_id):
    return draft(slug).roster.teachers.get(employee_id=employee_id)


def give_rules(slug, text):
    uploads.receive_files(draft(slug), Source("rules", "rules", text.encode()))


def confirm(slug):
    round = draft(slug)
    uploads.confirm_upload(User.objects.get(email=ADMINISTRATOR), round, unimported_upload(round).pk)
    assert unimported_upload(round) is None, slug


def a_large_draft_is_converted_by_a_worker(admin):
    round = draft("imported")
    form = reverse("office-line", args=["imported", "points", 1])
    with patch.object(uploads, "IN_REQUEST_BYTES", 0), patch.object(uploads.queue, "send") as send:
        assert "still being read" in admin.get(form, follow=True).text
        send.assert_called_once_with("pack_columns", round.pk)
        tasks.pack_columns(round.pk)
        assert "Aadhaar" in admin.get(form).text
    assert not UploadFile.objects.filter(upload__round=round).exists()


def what_was_waiting_can_be_confirmed_or_discarded(admin):
    for slug in ("never-imported", "waiting-rules", "waiting-answers", "waiting-files"):
        page(admin, "office-preview", slug)
    assert "Aadhaar" in page(admin, "office-line", "never-imported", "points", 1)
    confirm("never-imported")
    confirm("waiting-rules")
    assert record_of("waiting-rules", ASHA).facts["spouse"] == "yes"
    confirm("waiting-files")
    assert record_of("waiting-files", ASHA).name == "Asha Kumari"

    # Its answers gave another roster, so its files wait as new ones do. The imported ones outlast them.
    assert not unimported_upload(draft("waiting-answers")).is_of_rules
    discard_upload("test", draft("waiting-answers"))
    assert record_of("waiting-answers", ASHA).name == "Asha Devi"


def a_draft_without_usable_files_keeps_its_rule_values(admin):
    for slug in ("no-files", "damaged"):
        give_rules(slug, SPOUSE)
        assert "was not kept" in page(admin, "office-preview", slug)
        for text in ("", TIES):
            give_rules(slug, text)
            confirm(slug)
        assert record_of(slug, MEENA).facts == {"joinedschool": "2020-06-01"}


def upgrade():
    """Migrate, and deal with all that the release left."""
    command("migrate")
    admin = visitor(ADMINISTRATOR)
    a_large_draft_is_converted_by_a_worker(admin)
    what_was_waiting_can_be_confirmed_or_discarded(admin)
    a_draft_without_usable_files_keeps_its_rule_values(admin)
    for round in Round.objects.all():
        found = admin.get(reverse("office-lines", args=[round.slug]), {"teacher": "meena"})
        assert f"Meena Rao ({MEENA})" in found.text, round.slug
    assert not UploadFile.objects.exists()


def finish():
    """Use a column that no rule has used, and open every draft. This runs on a site restored after `upgrade`."""
    for slug in ("never-imported", "imported", "waiting-answers", "waiting-files", "corrected"):
        give_rules(slug, TIES + SPOUSE)
        confirm(slug)
        assert record_of(slug, ASHA).facts["spouse"] == "yes"
    assert record_of("corrected", MEENA).facts["joinedschool"] == "2021-06-15"
    for round in Round.objects.all():
        command("round", "open", round.slug)
    assert not KeptColumns.objects.exists()
