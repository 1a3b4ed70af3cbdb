"""Drafts that kept their files in an earlier release still work, and a backup carries their kept columns."""

import gzip
from pathlib import Path

import pytest

from tests.support.site import Site

HERE = Path(__file__).parent


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.live)])
def database(request):
    return request.param


@pytest.fixture
def restored_site(database, tmp_path, request):
    """Return a function that makes a site with this name from a backup, which may be compressed."""

    def restore(name, backup):
        site = Site(tmp_path / name)
        if database == "postgresql":
            site.environment["DATABASE_URL"] = request.getfixturevalue("shared_postgres").new_database()
        if backup.suffix == ".gz":
            (tmp_path / backup.stem).write_bytes(gzip.decompress(backup.read_bytes()))
            backup = tmp_path / backup.stem
        site.manage("restore", backup)
        return site

    return restore


def test_the_corrections_in_a_released_draft_hold_over_later_uploads(database, restored_site):
    upgraded = restored_site("upgraded", HERE / "corrections" / f"{database}.backup.gz")
    upgraded.shell("import tests.compatibility.upgrading_corrections as script; script.upgrade()")
    assert upgraded.value("SELECT COUNT(*) FROM transfers_correction") == 24


def test_drafts_with_kept_files_migrate_and_can_be_backed_up_and_opened(database, restored_site, tmp_path):
    upgraded = restored_site("upgraded", HERE / "drafts" / f"{database}.backup.gz")
    upgraded.shell("import tests.compatibility.upgrading_drafts as script; script.upgrade()")
    upgraded.manage("backup", tmp_path / "upgraded.backup")

    restored = restored_site("restored", tmp_path / "upgraded.backup")
    restored.shell("import tests.compatibility.upgrading_drafts as script; script.finish()")
    assert restored.rows("SELECT state FROM transfers_round") == [("open",)] * 8
