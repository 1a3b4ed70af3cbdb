from argparse import ArgumentParser, ArgumentTypeError
from decimal import Decimal
from typing import Any

from schools.preview import roster_totals
from schools.reading import values
from schools.reading.records.advice import advise
from schools.reading.report import WARNING, Report
from schools.spreadsheet_writer import csv_text
from transfers.management.base import FileCommand, add_file_options, rules_file, sources
from transfers.mechanism.measures import LABELS
from transfers.planning.plans import (
    HEADINGS,
    both_rules,
    figures_after,
    make_plan,
    measures_after,
    rows_of,
    unplaced_schools,
)
from transfers.preparing.rules.roster import read_cadres
from transfers.rules.parsing import parse_rules


def kilometres(typed: str) -> Decimal:
    if (amount := values.number_or_none(typed.lower().removesuffix("km"))) is None or amount < 0:
        raise ArgumentTypeError("give the distance in kilometres, as 10 or 7.5")
    return amount


def teachers(typed: str) -> int:
    if not (digits := typed.replace(",", "")).isdecimal():
        raise ArgumentTypeError("give a whole number of teachers, as 5000")
    return int(digits)


class Command(FileCommand):
    help = "Print what transfers within a distance could do, and where new teachers should go. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_options(parser, "schools")
        parser.add_argument("--within", required=True, type=kilometres, metavar="KM", help="how far a teacher would go")
        parser.add_argument("--hires", type=teachers, default=0, metavar="N", help="new teachers to place afterwards")

    def handle(self, **options: Any) -> None:
        schools, report = sources(options)["schools"], Report()
        records = read_cadres(schools, rules_file(options), report, not options["no_head_teacher"])
        advise(records, report)
        for school in (unplaced := unplaced_schools(records)):
            cause = (
                f"{school.name or 'School'} ({school.code}) has no coordinates, so no transfer starts or ends there."
            )
            report.add(WARNING, "No coordinates", schools.name, cause, school.row)
        self.show_problems(report, options)

        plan = make_plan(records, Decimal(options["within"]), options["hires"])
        rows, after, hired = rows_of(records, plan), figures_after(records, plan.change), plan.hires.total()
        self.stdout.write(csv_text(HEADINGS, rows))
        self.note(
            "Surplus: {surplus:,}. Vacancies: {deficit:,}.".format(**roster_totals(records))
            + f" Filled by transfers within {options['within']} km: {sum(row[3] for row in rows):,}."
            + f" By hires: {hired:,}."
        )
        self.note(
            "Vacancies left: {vacancies:,}. Worst: {worst:,}. Posts short by 3 or more: {badly_short:,}.".format(
                **after
            )
        )
        self.note(
            "Further hires to bring every post within 2: {within_2:,}; 1: {within_1:,}; 0: {within_0:,}.".format(
                **after
            )
        )
        if hired < options["hires"]:
            self.note(f"Hires for whom no vacancy is left: {options['hires'] - hired:,}.")
        if unplaced:
            self.note(
                f"Schools with a surplus or deficit but no coordinates, which only hires can help: {len(unplaced):,}."
            )
        if both := both_rules(records, Decimal(options["within"]), plan):
            self.note(f"{'After transfers alone':<26}{'today':>10}{'worst first':>14}{'urgent first':>14}")
            for name, today in measures_after(records.posts, {}).items():
                if today is not None:
                    self.note(f"{LABELS[name]:<26}{today:>10,}{both[0][name]:>14,}{both[1][name]:>14,}")
            self.note(
                "This plan puts the rules' urgent vacancies first."
                if parse_rules(records.rules).urgent
                else "This plan puts the worst shortage first. The last column is with the emptiest schools first."
            )
        self.note("This supposes that every spare teacher would go anywhere within that distance.")
