"""Copies the whole database to one file and back, for the `backup` and `restore` commands.

SQLite is copied by its own backup interface, and PostgreSQL by its own programs. A failed check raises Refused, and a
file or folder that cannot be opened raises OSError. The commands print either as a message.
"""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from django.db import connection

from config.connection_pooler import shares_sessions
from transfers.common.guards import Refused
from transfers.common.queue import create_local_queue

from . import postgres_tools

# A backup of each kind of database begins with these bytes.
FILE_SIGNATURES = {"sqlite": b"SQLite format 3", "postgresql": b"PGDMP"}


def _refuse_shared_sessions() -> None:
    """Raise Refused if a connection pooler shares PostgreSQL's sessions between its clients.

    pg_dump and psql empty their session's search path, which would break the site's next request in that session.
    """
    if connection.vendor == "postgresql" and shares_sessions(connection):
        raise Refused(
            "DATABASE_URL leads to a pooler in transaction mode, which PostgreSQL's tools cannot use safely. "
            "For this command, set DATABASE_URL to the address of PostgreSQL itself."
        )


def back_up(path: Path) -> None:
    """Write the whole database to a new file. This is safe while the site runs.

    The file appears only once it is whole, and only its owner can read it.
    """
    if path.exists():
        raise Refused(f"{path} exists already. A backup never replaces a file.")
    if not connection.introspection.table_names():
        raise Refused("The database is empty. Check DATABASE_URL and SANTULAN_DATA_DIR.")
    _refuse_shared_sessions()
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        unfinished_file = Path(folder) / "backup"
        if connection.vendor == "sqlite":
            _back_up_sqlite(unfinished_file)
        else:
            postgres_tools.dump(unfinished_file.resolve())
        unfinished_file.chmod(0o600)
        unfinished_file.rename(path)


def _back_up_sqlite(path: Path) -> None:
    """Copy the SQLite database to this file, and check the copy."""
    with closing(sqlite3.connect(path)) as copy:
        # `connection.connection` is sqlite3's own connection, which Django opened when `back_up` listed the tables.
        connection.connection.backup(copy)
        copy.execute("PRAGMA journal_mode=DELETE")  # The copy then needs no write-ahead log next to it.
        if not _is_undamaged(copy):
            raise Refused("The database is damaged, so a backup of it would not restore.")


def restore(path: Path) -> None:
    """Load a backup into the site's database, which must be empty and of the same kind as the one backed up."""
    with path.open("rb") as file:
        first_bytes = file.read(20)  # enough for either signature
        if not first_bytes.startswith(FILE_SIGNATURES[connection.vendor]):
            raise Refused(f"{path} is not a backup of a {connection.display_name} database.")
    if connection.introspection.table_names():
        raise Refused("The database is not empty. Restore into a new one, so that nothing can be lost.")
    _refuse_shared_sessions()
    # A site without Redis keeps its queue of jobs in a separate file, which is not backed up. The queue's tables are
    # made now, or a worker and the web server could clash in making them at first use. With Redis, this does nothing.
    create_local_queue()
    if connection.vendor == "postgresql":
        postgres_tools.load(path.resolve())
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")  # A backup does not hold the query planner's statistics.
    else:
        _restore_sqlite(path)


def _restore_sqlite(path: Path) -> None:
    """Check this SQLite backup, and copy it into the site's database."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as backup:
            if not _is_undamaged(backup):
                raise Refused(f"{path} is damaged.")
            # `connection.connection` is sqlite3's own connection, which Django opened when `restore` listed the tables.
            backup.backup(connection.connection)
    except sqlite3.DatabaseError as error:  # This also catches a failure to write to the site's database.
        raise Refused(f"{path} is damaged: {error}.") from error


def _is_undamaged(database: sqlite3.Connection) -> bool:
    """Return whether SQLite's quick integrity check finds no damage."""
    try:
        return database.execute("PRAGMA quick_check").fetchone() == ("ok",)
    except sqlite3.DatabaseError:
        return False
