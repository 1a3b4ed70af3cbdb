"""The `restore` command, which fills an empty database from a file that `backup` wrote."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from transfers.management.site import SiteCommand
from transfers.operating.backups import restore


class Command(SiteCommand):
    """Restores the site's database."""

    help = "Fill an empty database from a backup."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, **options: Any) -> None:
        restore(options["file"])
        self.note("Restored. If the backup is from an earlier version, run the migrate command now.")
