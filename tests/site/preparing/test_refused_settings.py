"""A settings form that is refused changes nothing, anywhere."""

import pytest

from tests.site.conftest import as_user, make_draft
from tests.site.preparing.test_uploads import SETTINGS, files
from transfers.common.guards import Refused
from transfers.models import AuditEntry, Round, Upload
from transfers.preparing import uploads

PAGE = "/office/rounds/r/settings/"
CHANGED_SETTINGS = SETTINGS | {"emptiest_first": "on", "title": "Changed"}


def everything():
    """Return all that the settings form could change, to compare before and after."""
    round = Round.objects.get()
    return {
        "rounds": list(Round.objects.values()),
        "rules in force": round.roster.rules if round.roster else None,
        "latest rules": uploads.latest_rules(round),
        "uploads": list(Upload.objects.values("pk", "state")),
        "audit entries": AuditEntry.objects.count(),
    }


@pytest.mark.parametrize("files_are_waiting", [False, True])
def test_a_refused_deadline_leaves_emptiest_first_off(draft, files_are_waiting):
    admin = as_user("administrator")
    if files_are_waiting:
        admin.post("/office/rounds/r/upload/", files())
    before = everything()
    assert "must be in the future" in admin.post(PAGE, CHANGED_SETTINGS | {"closes_at": "2001-01-01T10:00"}).text
    assert everything() == before


def test_refusing_emptiest_first_leaves_the_other_settings_unchanged():
    make_draft(schools="school_code,surplus,deficit\nA1,1,0\nB1,0,2\n", teachers="employee_id,school_code\nT1,A1\n")
    admin = as_user("administrator")
    before = everything()
    assert "up_to" in admin.post(PAGE, CHANGED_SETTINGS).text
    assert everything() == before


def test_refused_files_leave_no_draft(monkeypatch):
    def refuse(sources):
        raise Refused("These files cannot be stored.")

    monkeypatch.setattr(uploads, "as_upload_files", refuse)
    assert "cannot be stored" in as_user("administrator").post("/office/new/", SETTINGS | files()).text
    assert not Round.objects.exists()
