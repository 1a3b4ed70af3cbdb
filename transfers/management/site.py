"""The base class of the commands that work on the site's database."""

from typing import Any

from django.core.management import CommandError, call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from transfers.common.guards import Refused

from .base import FileCommand


class SiteCommand(FileCommand):
    """A command that uses the database. `FileCommand` lets it read the office's files and print their problems."""

    def execute(self, *args: Any, **options: Any) -> Any:
        """Run the command. A refusal, or trouble with a file or the database, ends in a message and not a traceback."""
        try:
            return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(str(refusal)) from refusal
        except OSError as error:
            if error.filename is None:  # This error is not about a file, so it keeps its traceback.
                raise
            raise CommandError(f"{error.filename}: {error.strerror}.") from error
        except OperationalError as error:
            raise CommandError(f"The database cannot be used: {error}") from error

    def require_tables(self) -> None:
        """Create the tables if the database is empty, and stop the command if they are from an earlier release.

        `create_admin` and `round` call this first, so that they work on a new installation. A database that holds data
        is upgraded only on purpose, so that someone can take a backup first.
        """
        executor = MigrationExecutor(connection)
        if not executor.loader.applied_migrations:
            call_command("migrate", verbosity=0)
        elif executor.migration_plan(executor.loader.graph.leaf_nodes()):  # These are the migrations yet to be applied.
            raise CommandError("The database is from an earlier version. Take a backup, then run the migrate command.")
