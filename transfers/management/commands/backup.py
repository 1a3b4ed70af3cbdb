"""The `backup` command, which writes the whole database to a file that `restore` can read."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from transfers.management.site import SiteCommand
from transfers.operating.backups import back_up


class Command(SiteCommand):
    """Backs up the site's database."""

    help = "Write the whole database to a new file. Safe while the site is running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, **options: Any) -> None:
        """Write the backup, and warn on standard error that the file holds private data."""
        back_up(options["file"])
        self.note(f"Written to {options['file']}. It holds ticks and contact details: keep it private.")
