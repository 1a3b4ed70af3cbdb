"""The `tiers` command, which shows the two stages of the research paper's method, as a second opinion on `solve`.

The paper is "Teacher transfers: equalizing deficits across schools". Its first stage groups the posts with a shortage
into tiers. The posts of a tier compete for the same teachers, and are left with the same shortage, which may be a
fraction. Its second stage rounds those shortages to whole teachers.
"""

from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from schools.spreadsheet_writer import csv_text
from transfers.management.base import FileCommand
from transfers.management.file_options import add_file_options
from transfers.management.option_flags import add_option_flags
from transfers.mechanism.paper import Game
from transfers.round_options import MECHANISM_OPTIONS


class Command(FileCommand):
    """Prints the shortages that the paper's two stages leave."""

    help = "Print each deficit before, after the paper's first stage and after its second. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_options(parser, "schools", "teachers", "preferences")
        add_option_flags(parser, MECHANISM_OPTIONS)  # the round options that can change a result

    def handle(self, **options: Any) -> None:
        """Print, for each post with a shortage, that shortage now and after each of the two stages."""
        # This reads the roster, choices and rules from the files that the flags name. The seed affects no shortage.
        _, problem = self.read_problem(options, seed="")  # the round, in the numbered form that the engine takes
        has_urgent_vacancies = problem.by_class is not None  # `by_class` counts the vacancies by their urgency.
        if has_urgent_vacancies:
            raise CommandError(
                "The paper's tiers go by the number of vacancies alone, and do not apply with [[urgent]]."
            )
        game = Game(problem)  # The paper treats the posts with a shortage as the players of a game.
        tiers = game.tiers()  # the first stage
        rounded = game.round(tiers)  # the second stage, which gives each post's whole shortage by the post's index
        rows = []
        for tier in tiers:
            for index in tier.posts:
                post = problem.posts[index]
                rows.append((post.school_code, post.subject, game.deficit[index], str(tier.fractional), rounded[index]))
        self.stdout.write(csv_text(["school_code", "subject", "deficit", "fractional", "rounded"], sorted(rows)))
