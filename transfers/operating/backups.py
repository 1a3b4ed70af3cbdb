"""A whole database to one file and back, with each database's own tool."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from django.db import connection

from config.pooling import shares_sessions
from transfers.common.guards import Refused
from transfers.common.queue import create_local_queue

from . import postgres_tools

MARKS = {"sqlite": b"SQLite format 3", "postgresql": b"PGDMP"}


def _refuse_shared_sessions() -> None:
    """pg_dump and psql empty their session's search path, which would break the site's next request in that session."""
    if connection.vendor == "postgresql" and shares_sessions(connection):
        raise Refused(
            "DATABASE_URL leads to a pooler in transaction mode, which PostgreSQL's tools cannot use safely. "
            "For this command, set DATABASE_URL to the address of PostgreSQL itself."
        )


def back_up(path: Path) -> None:
    """Safe while the site runs. The file appears only once it is whole, and only its owner can read it."""
    if path.exists():
        raise Refused(f"{path} exists already. A backup never replaces a file.")
    if not connection.introspection.table_names():
        raise Refused("The database is empty. Check DATABASE_URL and SANTULAN_DATA_DIR.")
    _refuse_shared_sessions()
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / "backup"
        if connection.vendor == "sqlite":
            with closing(sqlite3.connect(draft)) as copy:
                connection.connection.backup(copy)
                copy.execute("PRAGMA journal_mode=DELETE")  # so that the one file is all there is
                if not _is_sound(copy):
                    raise Refused("The database is damaged, so a backup of it would not restore.")
        else:
            postgres_tools.dump(draft.resolve())
        draft.chmod(0o600)
        draft.rename(path)


def restore(path: Path) -> None:
    with path.open("rb") as file:
        if not file.read(20).startswith(MARKS[connection.vendor]):
            raise Refused(f"{path} is not a backup of a {connection.display_name} database.")
    if connection.introspection.table_names():
        raise Refused("The database is not empty. Restore into a new one, so that nothing can be lost.")
    _refuse_shared_sessions()
    create_local_queue()
    if connection.vendor == "postgresql":
        postgres_tools.load(path.resolve())
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
        return
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as backup:
            if not _is_sound(backup):
                raise Refused(f"{path} is damaged.")
            backup.backup(connection.connection)
    except sqlite3.DatabaseError as error:
        raise Refused(f"{path} is damaged: {error}.") from error


def _is_sound(database: sqlite3.Connection) -> bool:
    try:
        return database.execute("PRAGMA quick_check").fetchone() == ("ok",)
    except sqlite3.DatabaseError:
        return False
