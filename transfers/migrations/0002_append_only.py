"""The database itself refuses to change or delete the record of a round.

SQLite drops a table's triggers when a later migration remakes it: such a migration must add them again.
"""

from django.core.management import call_command
from django.db import migrations

TABLES = ["auditentry", "snapshot", "amendment", "submission", "assignment", "move", "postresult", "summary"]


def protect(apps, editor):
    if editor.connection.vendor == "postgresql":
        editor.execute(
            "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE EXCEPTION 'this table is append-only' USING ERRCODE = 'integrity_constraint_violation'; END $$"
        )
    for table in TABLES:
        if editor.connection.vendor == "postgresql":
            editor.execute(
                f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON transfers_{table} "
                "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
            )
        else:
            for change in ("UPDATE", "DELETE"):
                editor.execute(
                    f"CREATE TRIGGER {table}_no_{change.lower()} BEFORE {change} ON transfers_{table} "
                    "BEGIN SELECT RAISE(ABORT, 'this table is append-only'); END"
                )


def create_cache_table(apps, editor):
    """Used for rate limits wherever there is no Redis."""
    call_command("createcachetable", "cache", database=editor.connection.alias, verbosity=0)


class Migration(migrations.Migration):
    dependencies = [("transfers", "0001_initial")]
    operations = [migrations.RunPython(protect), migrations.RunPython(create_cache_table)]
