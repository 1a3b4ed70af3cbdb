"""The `verify` command, with which an auditor works out a round's result again from its audit bundle.

If the bundle fails a check or is too large to be checked, the command stops and prints that `Mismatch` as its error.
"""

import io
import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from schools.spreadsheet_writer import csv_file
from transfers.management.base import FileCommand
from transfers.mechanism.measures import FREE_TO_LEAVE_LABELS, LABELS, is_with_free_to_leave
from transfers.proof.priority_list import priority_rows
from transfers.proof.verify import Mismatch, check_bundle_size, refusing_what_exceeds_memory, verify_bundle

PIECE_BYTES = 1 << 24  # A bundle is read 16 MiB at a time.
# The two rules that the column "one by one" can simulate.
SURPLUS_ONLY_RULE = "One by one, each teacher takes her best choice with a vacancy, while her own post has a surplus."
FREE_TO_LEAVE_RULE = (
    "One by one, each teacher takes her best choice with a vacancy, even if that leaves her own post short. "
    "Her place is then open to those who come after her."
)


@refusing_what_exceeds_memory()  # This turns a MemoryError into a Mismatch.
def _read_bundle(path: Path) -> bytes:
    """Return the bundle's content, or refuse it as soon as it proves too large.

    It is read in pieces, because a pipe does not say how large it is.
    """
    content = io.BytesIO()
    try:
        check_bundle_size(path.stat().st_size)
        with path.open("rb") as file:
            while piece := file.read(PIECE_BYTES):
                content.write(piece)
                check_bundle_size(content.tell())
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from error
    return content.getvalue()


class Command(FileCommand):
    """Checks one audit bundle. As a `FileCommand`, it needs no database, and its `note` prints on standard error."""

    help = "Check that an audit bundle's result is the mechanism's. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("bundle", type=Path)
        # "The order" in this help is the priority list.
        parser.add_argument(
            "--places", type=Path, metavar="FILE", help="also write every teacher's place in the order to this CSV file"
        )

    def handle(self, **options: Any) -> None:
        """Verify the bundle, printing each check as it passes, and then print its hashes and its figures.

        The four hashes are of the frozen roster, the amended roster, the receipts and the result. A bundle that is
        forged throughout passes every check, so only comparing them with the published ones proves it genuine.
        """
        # `on_compared` fills this with the result's figures, each paired with that of choosing one by one.
        figures = dict[str, list[int | None]]()
        try:
            data = _read_bundle(options["bundle"])
            hashes = verify_bundle(data, on_passed=lambda check: self.note(f"ok: {check}"), on_compared=figures.update)
        except Mismatch as mismatch:
            raise CommandError(f"{options['bundle']}: {mismatch}") from mismatch
        self.stdout.write("Verified. These four must also equal the hashes on the round's public page:")
        for name, value in hashes.items():
            self.stdout.write(f"{name.replace('_', ' '):<20} {value}")
        self._print_figures(figures)
        if path := options["places"]:
            _write_priority_list(path, data)

    def _print_figures(self, figures: dict[str, list[int | None]]) -> None:
        """Print each figure of the result, next to what it would be if teachers chose one by one.

        `figures` gives those two numbers by the figure's name. Both are None if the roster lacks the data for it.
        """
        labels = LABELS | FREE_TO_LEAVE_LABELS
        self.stdout.write(f"{'On the same ticks':<26} {'this result':>12} {'one by one':>12}")
        for name, (this_result, one_by_one) in figures.items():
            if this_result is not None:
                self.stdout.write(f"{labels[name]:<26} {this_result:>12,} {one_by_one:>12,}")
        self.stdout.write(FREE_TO_LEAVE_RULE if is_with_free_to_leave(figures) else SURPLUS_ONLY_RULE)


def _write_priority_list(path: Path, bundle: bytes) -> None:
    """Write every teacher's place in the bundle's priority list to a CSV file."""
    try:
        rows = priority_rows(json.loads(bundle))
        # The column "class" is not a school class. It names the rule, if any, that puts the teacher ahead of others
        # whatever their points. The column "barred" names the rules that bar her.
        path.write_bytes(csv_file(["place", "employee_id", "class", "points", "barred"], rows))
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from error
