"""The `solve` command, which runs the mechanism on files of schools, teachers and choices, with no round or site."""

import gc
from argparse import ArgumentParser
from typing import Any

from schools.spreadsheet_writer import csv_text
from transfers.management.base import FileCommand
from transfers.management.file_options import add_file_options
from transfers.management.option_flags import add_option_flags
from transfers.mechanism.certificate import certify
from transfers.mechanism.engine import solve
from transfers.mechanism.model import Row
from transfers.round_options import MECHANISM_OPTIONS


class Command(FileCommand):
    """Works out a result from files, and prints it."""

    help = "Print the result for three files. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_options(parser, "schools", "teachers", "preferences")
        parser.add_argument("--seed", required=True)
        add_option_flags(parser, MECHANISM_OPTIONS)  # the round options that can change a result

    def run_from_argv(self, argv: list[str]) -> None:
        """Run the command as a process of its own, without the garbage collector.

        Nearly all that it makes is needed to the end, so the collector would walk through it and free nothing.
        """
        gc.disable()
        super().run_from_argv(argv)
        gc.freeze()  # Python collects as it exits, even if the collector is disabled.

    def handle(self, **options: Any) -> None:
        """Find the fairest transfer, check it with the certificate, and print one CSV row for each teacher."""
        # The inputs are the posts, teachers, choices, seed and applied rules. An error in a file stops the command.
        inputs, problem = self.read_problem(options, options["seed"])
        rows = solve(problem)
        # This raises if the check fails, so a wrong result is never printed.
        certify(inputs.posts, inputs.teachers, inputs.ticks, inputs.chains, rows, inputs.applied_rules)
        self.stdout.write(csv_text(Row._fields, rows))
