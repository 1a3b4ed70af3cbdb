"""If the `backup` command succeeds, its file can be restored, whichever PostgreSQL client tools made it."""

import os
import sqlite3
import subprocess
from contextlib import closing

import psycopg
import pytest

from tests.support.services import need_newer_postgres_tools
from tests.support.site import Site


@pytest.fixture
def new_site(tmp_path, shared_postgres):
    """Return a function that makes a site with an empty database, and with the newer tools first on its path."""

    def make():
        site = Site(tmp_path / "site", DATABASE_URL=shared_postgres.new_database())
        site.environment["PATH"] = f"{need_newer_postgres_tools()}{os.pathsep}{site.environment['PATH']}"
        return site

    return make


def run_with_only_newer_tools(site, *arguments):
    """Run a command where the server's own version of the tools cannot be found, as in a container."""
    site.environment["PATH"] = str(need_newer_postgres_tools())
    return site.run(
        "shell",
        "-c",
        "from transfers.operating import postgres_tools; postgres_tools.OFF_THE_PATH = ()\n"
        f"from django.core.management import call_command; call_command(*{list(map(str, arguments))!r})",
    )


def tables(site):
    return [name for (name,) in site.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")]


def contents(site):
    return {table: site.rows(f"SELECT t::text FROM {table} t ORDER BY 1") for table in tables(site)}


def test_newer_tools_can_back_up_and_restore_an_older_server(new_site, released_backup, shared_postgres, tmp_path):
    expected = new_site()
    site = new_site()
    restored_again = new_site()
    expected.manage("restore", released_backup("postgresql"))
    site.manage("restore", released_backup("pg_dump_18"))

    assert run_with_only_newer_tools(site, "backup", tmp_path / "new").returncode == 0
    assert run_with_only_newer_tools(restored_again, "restore", tmp_path / "new").returncode == 0
    assert contents(site) == contents(expected)
    assert contents(restored_again) == contents(expected)
    assert restored_again.value("SELECT count(*) FROM transfers_move") == 3
    with pytest.raises(psycopg.IntegrityError, match="append-only"):
        restored_again.rows("DELETE FROM transfers_auditentry")

    # Where both are installed, the server's own version is preferred.
    expected.manage("backup", tmp_path / "matched")
    major = int(site.value("SHOW server_version_num")) // 10_000
    listing = subprocess.check_output([shared_postgres.bin / "pg_restore", "--list", tmp_path / "matched"], text=True)
    assert f"pg_dump version: {major}." in listing


def test_a_restore_that_fails_part_way_leaves_the_database_empty(new_site, released_backup):
    site = new_site()
    backup = released_backup("postgresql")
    whole = backup.read_bytes()

    # The backup is cut short. Its list of contents is whole, and its last table is not.
    backup.write_bytes(whole[:-200])
    assert "Nothing was restored" in site.run("restore", backup).stderr
    assert not tables(site)

    # The backup is whole, but the name of one of its tables is taken.
    backup.write_bytes(whole)
    with site.connect() as connection:
        connection.execute("CREATE TYPE transfers_round AS (in_the_way int)")
    refusal = site.run("restore", backup)
    assert refusal.returncode == 1
    assert "already exists" in refusal.stderr
    assert "Traceback" not in refusal.stderr
    assert not tables(site)


def test_backup_refuses_a_damaged_sqlite_database_and_writes_no_file(released_backup, tmp_path):
    site = Site(tmp_path / "site")
    database = released_backup("sqlite").rename(site.folder / "santulan.sqlite3")

    # The start of one table's first page is overwritten with zeros.
    with closing(sqlite3.connect(database)) as connection:
        query = "SELECT (rootpage - 1) * page_size FROM sqlite_master, pragma_page_size WHERE name = 'transfers_move'"
        (offset,) = connection.execute(query).fetchone()
    with database.open("r+b") as file:
        file.seek(offset)
        file.write(bytes(100))

    refusal = site.run("backup", tmp_path / "new")
    assert refusal.returncode == 1
    assert "damaged" in refusal.stderr
    assert not (tmp_path / "new").exists()
