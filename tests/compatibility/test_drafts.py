"""Drafts that kept their files in an earlier release still work, and a backup carries their kept columns."""

import gzip
from pathlib import Path

import pytest

from tests.support.site import Site

DRAFTS = Path(__file__).parent / "drafts"


@pytest.mark.parametrize("database", ["sqlite", pytest.param("postgresql", marks=pytest.mark.live)])
def test_drafts_with_kept_files_migrate_and_can_be_backed_up_and_opened(database, tmp_path, request):
    def restored_site(name, backup):
        site = Site(tmp_path / name)
        if database == "postgresql":
            site.environment["DATABASE_URL"] = request.getfixturevalue("shared_postgres").new_database()
        site.manage("restore", backup)
        return site

    released_backup = tmp_path / "released.backup"
    released_backup.write_bytes(gzip.decompress((DRAFTS / f"{database}.backup.gz").read_bytes()))
    upgraded = restored_site("upgraded", released_backup)
    upgraded.shell("import tests.compatibility.upgrading_drafts as script; script.upgrade()")
    upgraded.manage("backup", tmp_path / "upgraded.backup")

    restored = restored_site("restored", tmp_path / "upgraded.backup")
    restored.shell("import tests.compatibility.upgrading_drafts as script; script.finish()")
    assert restored.rows("SELECT state FROM transfers_round") == [("open",)] * 8
