"""The databases and audit bundles of every release can still be used, and lose nothing in an upgrade.

The steps that follow each upgrade are in the modules `upgrading`, `upgrading_second` and `upgrading_third`.
"""

import json

import pytest

from tests.support.site import Site
from transfers.proof.verify import verify_bundle

from .conftest import FIRST, RELEASES, SECOND, THIRD


@pytest.mark.parametrize("database", ["sqlite", pytest.param("postgresql", marks=pytest.mark.live)])
@pytest.mark.parametrize(
    ("release", "script", "round_count"),
    [(FIRST, "upgrading", 3), (SECOND, "upgrading_second", 4), (THIRD, "upgrading_third", 3)],
)
def test_a_releases_database_migrates_and_its_rounds_can_be_finished(
    release, script, round_count, database, released_backup, tmp_path, request
):
    site = Site(tmp_path / "site")
    if database == "postgresql":
        site.environment["DATABASE_URL"] = request.getfixturevalue("shared_postgres").new_database()
    site.manage("restore", released_backup(database, release))

    bundle = str(RELEASES / release / f"{database}.bundle.json")
    site.shell(f"import pathlib, tests.compatibility.{script} as script; script.carry_on(pathlib.Path({bundle!r}))")
    assert site.rows("SELECT state FROM transfers_round") == [("published",)] * round_count


@pytest.mark.parametrize(("release", "version"), [(FIRST, 1), (SECOND, 2), (THIRD, 3)])
def test_a_releases_audit_bundle_still_verifies(release, version):
    data = (RELEASES / release / "sqlite.bundle.json").read_bytes()
    bundle = json.loads(data)
    assert bundle["version"] == version
    assert verify_bundle(data, print) == bundle["hashes"]
