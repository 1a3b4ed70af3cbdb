"""Working behind a connection pooler such as PgBouncer, where one connection is not one session of PostgreSQL."""

from typing import Any

import psycopg
from django.db.backends.base.base import BaseDatabaseWrapper

PREPARE_AFTER_RUNS = 3
PROBES = 5


def _server_process(connection: psycopg.Connection[Any]) -> int:
    (process_id,) = connection.execute("SELECT pg_backend_pid()", prepare=False).fetchall()[0]
    return process_id


def is_pooled(connection: psycopg.Connection[Any]) -> bool:
    """Tell whether a pooler answered. It greets its clients with a process id of its own making."""
    return _server_process(connection) != connection.info.backend_pid


def prepare_statements_unless_pooled(connection: BaseDatabaseWrapper, **_: object) -> None:
    """Have a new direct connection prepare its statements, since planning a teacher's query costs more than running it.

    A pooler may not know prepared statements. A `prepare_threshold` in DATABASE_URL overrules this choice.
    """
    if connection.vendor != "postgresql" or "prepare_threshold" in connection.settings_dict["OPTIONS"]:
        return
    with connection.wrap_database_errors:
        if not is_pooled(connection.connection):
            connection.connection.prepare_threshold = PREPARE_AFTER_RUNS


def shares_sessions(database: BaseDatabaseWrapper) -> bool:
    """Tell whether a pooler lends one session to several clients in turn, as PgBouncer's transaction mode does."""
    database.ensure_connection()
    first = database.connection
    if not is_pooled(first):
        return False
    with psycopg.connect(**database.get_connection_params()) as second:
        for _ in range(PROBES):
            earlier = _server_process(first)
            # A pooler hands out either its next session or the one that was freed last. Each gives it away.
            if _server_process(first) != earlier or _server_process(second) == earlier:
                return True
            second.rollback()
    return False
