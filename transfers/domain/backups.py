"""A whole database to one file and back, with each database's own tool."""

import os
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

from django.db import connection

from .guards import Refused

MARKS = {"sqlite": b"SQLite format 3", "postgresql": b"PGDMP"}


def back_up(path: Path) -> None:
    """Safe while the site runs. The file appears only once it is whole, and only its owner can read it."""
    if path.exists():
        raise Refused(f"{path} exists already. A backup never replaces a file.")
    if not connection.introspection.table_names():
        raise Refused("The database is empty. Check DATABASE_URL and SANTULAN_DATA_DIR.")
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / "backup"
        if connection.vendor == "sqlite":
            with closing(sqlite3.connect(draft)) as copy:
                connection.connection.backup(copy)
                copy.execute("PRAGMA journal_mode=DELETE")  # so that the one file is all there is
        else:
            _run_postgres_tool("pg_dump", "--format=custom", f"--file={draft}")
        draft.chmod(0o600)
        draft.rename(path)


def restore(path: Path) -> None:
    with path.open("rb") as file:
        if not file.read(20).startswith(MARKS[connection.vendor]):
            raise Refused(f"{path} is not a backup of a {connection.display_name} database.")
    if connection.introspection.table_names():
        raise Refused("The database is not empty. Restore into a new one, so that nothing can be lost.")
    if connection.vendor == "postgresql":
        _run_postgres_tool("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(path.resolve()))
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
        return
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as backup:
            if backup.execute("PRAGMA quick_check").fetchone() != ("ok",):
                raise Refused(f"{path} is damaged.")
            backup.backup(connection.connection)
    except sqlite3.DatabaseError as error:
        raise Refused(f"{path} is damaged: {error}.") from error


def _run_postgres_tool(tool: str, *arguments: str) -> None:
    database = connection.settings_dict
    given = {name: database[name] for name in ("HOST", "PORT", "USER", "PASSWORD")}
    given |= {name.upper(): value for name, value in database["OPTIONS"].items() if name.startswith("ssl")}
    environment = os.environ | {f"PG{name}": str(value) for name, value in given.items() if value}
    try:
        done = subprocess.run(
            [tool, f"--dbname={database['NAME']}", *arguments], env=environment, capture_output=True, text=True
        )
    except FileNotFoundError as error:
        raise Refused(f"{tool} is not installed. It comes with PostgreSQL's client tools.") from error
    if done.returncode:
        raise Refused(f"{tool} failed: {done.stderr.strip()}")
