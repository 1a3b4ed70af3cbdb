"""Detects a connection pooler such as PgBouncer between the site and PostgreSQL.

Behind a pooler, one connection is not always one session of PostgreSQL. That matters to prepared statements, which are
switched on here, and to backups, which ask `shares_sessions` before they start.
"""

from typing import Any

import psycopg
from django.db.backends.base.base import BaseDatabaseWrapper

PREPARE_AFTER_RUNS = 3  # psycopg prepares a statement once it has run this many times on a connection.
PROBES = 5  # `shares_sessions` looks this many times for a sign of sharing.


def _server_process_id(connection: psycopg.Connection[Any]) -> int:
    """Return the id of the PostgreSQL process, and so of the session, that serves this connection just now."""
    (process_id,) = connection.execute("SELECT pg_backend_pid()", prepare=False).fetchall()[0]
    return process_id


def is_pooled(connection: psycopg.Connection[Any]) -> bool:
    """Return whether this connection leads to a pooler.

    A pooler greets its clients with a process id of its own making, which differs from the one that PostgreSQL reports.
    """
    return _server_process_id(connection) != connection.info.backend_pid


def prepare_statements_unless_pooled(connection: BaseDatabaseWrapper, **_: object) -> None:
    """Make a new connection to PostgreSQL prepare its statements, unless it leads to a pooler.

    Django calls this for each new connection. Planning the query of a teacher's page costs more than running it, but a
    pooler may not support prepared statements. A `prepare_threshold` in DATABASE_URL overrules this choice.
    """
    if connection.vendor != "postgresql" or "prepare_threshold" in connection.settings_dict["OPTIONS"]:
        return
    with connection.wrap_database_errors:
        if not is_pooled(connection.connection):
            connection.connection.prepare_threshold = PREPARE_AFTER_RUNS


def shares_sessions(database: BaseDatabaseWrapper) -> bool:
    """Return whether a pooler lends one session to several clients in turn, as PgBouncer's transaction mode does.

    Backups are then refused, because pg_dump and psql empty their session's search path, which would break the site's
    next request in that session.
    """
    database.ensure_connection()
    first = database.connection
    if not is_pooled(first):
        return False
    with psycopg.connect(**database.get_connection_params()) as second:
        for _ in range(PROBES):
            earlier_process = _server_process_id(first)
            # A pooler that hands out its sessions in rotation gives the same client another one.
            if _server_process_id(first) != earlier_process:
                return True
            # A pooler that hands out the session that was freed last gives another client the same one.
            if _server_process_id(second) == earlier_process:
                return True
            second.rollback()  # This ends its transaction, so that a pooler can take its session back.
    return False
