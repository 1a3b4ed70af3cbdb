from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from transfers.management.base import FileCommand, read_file
from transfers.proof.verify import Mismatch, verify_bundle


class Command(FileCommand):
    help = "Check that an audit bundle's result is the mechanism's. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("bundle", type=Path)

    def handle(self, **options: Any) -> None:
        try:
            hashes = verify_bundle(read_file(options["bundle"]), lambda step: self.note(f"ok: {step}"))
        except Mismatch as fault:
            raise CommandError(f"{options['bundle']}: {fault}") from fault
        self.stdout.write("Verified. These four must also equal the hashes on the round's public page:")
        for name, value in hashes.items():
            self.stdout.write(f"{name.replace('_', ' '):<20} {value}")
