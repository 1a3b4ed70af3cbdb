"""Tests whole rounds that are run from the command line, with a real worker where one is needed."""

import json
import uuid

import pytest

from tests.support import sample
from tests.support.services import sample_data
from tests.support.site import Site


def assert_bundle_verifies(site):
    """Export the audit bundle, and assert that a separate installation works out the same result from it."""
    path = site.folder / "bundle.json"
    path.write_text(site.manage("round", "export", "r", "--bundle"))
    result_hash = site.value("SELECT result_hash FROM transfers_round")
    auditor = Site(site.folder / "auditor")
    assert result_hash in auditor.manage("verify", path)


def test_a_real_district_runs_from_files_to_a_verified_result(site):
    folder = sample_data("rounds/belagavi")
    site.environment["SANTULAN_JOB_LEASE"] = "90"
    site.open_round(folder)
    site.start_worker()
    site.manage("round", "close", "r", "--wait")
    assert site.manage("round", "export", "r") == (folder / "expected.csv").read_text()
    assert_bundle_verifies(site)


def test_a_round_survives_backup_and_restore(site, tmp_path, request):
    site.open_round()
    site.start_worker()
    site.manage("round", "close", "r", "--wait")
    backup = tmp_path / "santulan backup"
    site.manage("backup", backup)
    assert "exists already" in site.run("backup", backup).stderr
    assert "not empty" in site.run("restore", backup).stderr

    # The backup is restored to a new site, which first refuses files that are not whole backups.
    environment = {}
    if "DATABASE_URL" in site.environment:
        environment["DATABASE_URL"] = request.getfixturevalue("shared_postgres").new_database()
    restored = Site(tmp_path / "restored", **environment)
    cut_short = tmp_path / "cut short"
    cut_short.write_bytes(backup.read_bytes()[:30_000])
    for bad in (cut_short, site.folder / "schools.csv", tmp_path / "missing"):
        refusal = restored.run("restore", bad)
        assert refusal.returncode == 1
        assert "Traceback" not in refusal.stderr

    restored.manage("restore", backup)
    assert restored.manage("round", "export", "r") == sample.RESULT
    assert_bundle_verifies(restored)
    assert "append-only" in restored.run("shell", "-c", "AuditEntry.objects.all().delete()").stderr


def test_commands_refuse_clearly_and_change_nothing(embedded, tmp_path):
    def refusal(*arguments):
        """Run a `round` command that must be refused cleanly, and return its message."""
        done = embedded.run("round", *arguments)
        assert done.returncode == 1
        assert not done.stdout
        assert "Traceback" not in done.stderr
        return done.stderr

    roster = sample.flags(tmp_path, "schools", "teachers")
    sample.write_files(tmp_path, teachers=sample.TEACHERS + "X1,X,NOWHERE,,,\n")
    assert "teachers.csv, row 8, column C" in refusal("create", "r", *roster)
    sample.write_files(tmp_path, preferences=sample.PREFERENCES + f"{sample.ASHA},NOWHERE\n")
    assert "write the time as" in refusal("create", "r", *roster, "--closes", "soon")
    assert "slug" in refusal("create", "bad name", *roster)
    assert embedded.value("SELECT count(*) FROM accounts_user") == 0
    assert "no round called" in refusal("open", "r")

    embedded.manage("round", "create", "r", *roster, "--closes", "2040-05-31 17:00")
    assert embedded.value("SELECT closes_at FROM transfers_round") == "2040-05-31 11:30:00"
    assert "not opened yet" in refusal("submit", "r", *sample.flags(tmp_path, "preferences"))
    embedded.manage("round", "open", "r")
    assert "row 7" in refusal("submit", "r", *sample.flags(tmp_path, "preferences"))
    assert embedded.value("SELECT count(*) FROM transfers_submission") == 0
    assert "no published result" in refusal("export", "r")


def test_an_inline_close_needs_no_worker_and_verify_refuses_a_forged_bundle(embedded):
    embedded.open_round()
    for _ in range(2):
        embedded.manage("round", "close", "r", "--inline")
    assert embedded.manage("round", "export", "r") == sample.RESULT

    bundle = json.loads(embedded.manage("round", "export", "r", "--bundle")) | {"seed": uuid.uuid4().hex}
    path = embedded.folder / "forged.json"
    path.write_text(json.dumps(bundle))
    done = embedded.run("verify", path)
    assert done.returncode == 1
    assert done.stdout == ""
    assert "fingerprint differs" in done.stderr


@pytest.mark.parametrize("check", [["makemigrations", "--check", "--dry-run"], ["check", "--fail-level", "WARNING"]])
def test_django_finds_no_missing_migration_and_no_warning(embedded, check):
    assert embedded.run(*check).returncode == 0
