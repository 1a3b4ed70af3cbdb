from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from schools.spreadsheet_writer import csv_text
from transfers.management.base import FileCommand, add_file_options
from transfers.mechanism.paper import Game
from transfers.mechanism.problem import build_problem


class Command(FileCommand):
    help = "Print each deficit before, after the paper's first stage and after its second. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_options(parser, "schools", "teachers", "preferences")
        parser.add_argument("--favourites", action="store_true", help="honour the order of each teacher's schools")
        parser.add_argument("--chains", action="store_true")

    def handle(self, **options: Any) -> None:
        problem = build_problem(*self.read_inputs(options, seed=""))
        if problem.by_class is not None:
            raise CommandError(
                "The paper's tiers go by the number of vacancies alone, and do not apply with [[urgent]]."
            )
        game = Game(problem)
        tiers = game.tiers()
        rounded = game.round(tiers)
        rows = [
            (*problem.posts[post][:2], game.deficit[post], str(tier.fractional), rounded[post])
            for tier in tiers
            for post in tier.posts
        ]
        self.stdout.write(csv_text(["school_code", "subject", "deficit", "fractional", "rounded"], sorted(rows)))
