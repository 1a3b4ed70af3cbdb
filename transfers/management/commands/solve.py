"""The `solve` command, which runs the mechanism on files of schools, teachers and choices, with no round or site."""

from argparse import ArgumentParser
from typing import Any

from schools.spreadsheet_writer import csv_text
from transfers.management.base import FileCommand
from transfers.management.file_options import add_file_options
from transfers.mechanism.certificate import certify
from transfers.mechanism.engine import solve
from transfers.mechanism.model import Row
from transfers.mechanism.problem import build_problem


class Command(FileCommand):
    """Works out a result from files, and prints it."""

    help = "Print the result for three files. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_options(parser, "schools", "teachers", "preferences")
        parser.add_argument("--seed", required=True)
        parser.add_argument("--favourites", action="store_true", help="honour the order of each teacher's schools")
        parser.add_argument("--chains", action="store_true", help="let a teacher fill a place that another leaves")

    def handle(self, **options: Any) -> None:
        """Find the fairest transfer, check it with the certificate, and print one CSV row for each teacher."""
        inputs = self.read_inputs(options, options["seed"])
        rows = solve(build_problem(*inputs))
        certify(inputs.posts, inputs.teachers, inputs.ticks, inputs.chains, rows, inputs.applied_rules)
        self.stdout.write(csv_text(Row._fields, rows))
