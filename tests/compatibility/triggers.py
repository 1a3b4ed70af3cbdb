"""This module finds the append-only tables from the database's own triggers, so that no list needs keeping."""

import re

from django.db import DatabaseError, connection, transaction

ON_POSTGRES = """SELECT tgrelid::regclass::text, pg_get_triggerdef(t.oid) FROM pg_trigger t
JOIN pg_proc p ON p.oid = tgfoid WHERE NOT tgisinternal AND tgenabled IN ('O', 'A') AND prosrc ILIKE '%RAISE%'"""
ON_SQLITE = "SELECT tbl_name, sql FROM sqlite_master WHERE type = 'trigger' AND sql LIKE '%RAISE%'"


def guarded():
    """Return each pair of a table and a change, such as "DELETE", that a trigger is there to refuse."""
    with connection.cursor() as cursor:
        cursor.execute(ON_SQLITE if connection.vendor == "sqlite" else ON_POSTGRES)
        triggers = cursor.fetchall()
    pairs = set()
    for table, definition in triggers:
        before_table_name, _, _ = definition.upper().partition(" ON ")
        for change in re.findall(r"\b(?:UPDATE|DELETE|TRUNCATE)\b", before_table_name):
            pairs.add((table, change))
    return pairs


def unprotected(ever_guarded):
    """Return those of these pairs that have lost their trigger, or whose trigger lets the change through."""
    guarded_now = guarded()
    tables = connection.introspection.table_names()
    lost = []
    for table, change in sorted(ever_guarded):
        if table not in tables:
            continue
        if (table, change) not in guarded_now or not _refuses(table, change):
            lost.append((table, change))
    return lost


def _refuses(table, change):
    """Try the change in a transaction that is rolled back, and return whether a trigger refused it."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT * FROM {table} LIMIT 1")
        columns = [connection.ops.quote_name(name) for name, *_ in cursor.description]
        if not cursor.fetchall():
            return True  # an empty table cannot be tried, since SQLite's triggers fire only for rows
        statement = {
            "UPDATE": f"UPDATE {table} SET {', '.join(f'{column} = {column}' for column in columns)}",
            "DELETE": f"DELETE FROM {table}",
            "TRUNCATE": f"TRUNCATE {table} CASCADE",
        }[change]
        try:
            with transaction.atomic():
                cursor.execute(statement)
                transaction.set_rollback(True)
        except DatabaseError as error:
            return "append-only" in str(error)
    return False
