import io
import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from schools.spreadsheet_writer import csv_file
from transfers.management.base import FileCommand
from transfers.mechanism.measures import LABELS
from transfers.proof.priority_list import priority_rows
from transfers.proof.verify import Mismatch, check_bundle_size, refusing_what_exceeds_memory, verify_bundle


@refusing_what_exceeds_memory()
def _read_bundle(path: Path) -> bytes:
    """Read the file in pieces, because a pipe does not say how large it is."""
    content = io.BytesIO()
    try:
        check_bundle_size(path.stat().st_size)
        with path.open("rb") as file:
            while piece := file.read(1 << 24):
                content.write(piece)
                check_bundle_size(content.tell())
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from error
    return content.getvalue()


class Command(FileCommand):
    help = "Check that an audit bundle's result is the mechanism's. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("bundle", type=Path)
        parser.add_argument(
            "--places", type=Path, metavar="FILE", help="also write every teacher's place in the order to this CSV file"
        )

    def handle(self, **options: Any) -> None:
        figures = dict[str, list[int | None]]()
        try:
            data = _read_bundle(options["bundle"])
            hashes = verify_bundle(data, lambda step: self.note(f"ok: {step}"), figures.update)
        except Mismatch as fault:
            raise CommandError(f"{options['bundle']}: {fault}") from fault
        self.stdout.write("Verified. These four must also equal the hashes on the round's public page:")
        for name, value in hashes.items():
            self.stdout.write(f"{name.replace('_', ' '):<20} {value}")
        self.stdout.write(f"{'On the same ticks':<26} {'this result':>12} {'one by one':>12}")
        for name, (ours, theirs) in figures.items():
            if ours is not None:
                self.stdout.write(f"{LABELS[name]:<26} {ours:>12,} {theirs:>12,}")
        if path := options["places"]:
            try:
                path.write_bytes(
                    csv_file(["place", "employee_id", "class", "points", "barred"], priority_rows(json.loads(data)))
                )
            except OSError as error:
                raise CommandError(f"{path}: {error.strerror}.") from error
