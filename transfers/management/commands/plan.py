"""The `plan` command, which makes a plan from a schools file alone, before any teacher has made choices.

It prints a CSV row for each post with a shortage, which says how many of its vacancies transfers and new hires would
fill. A summary follows on standard error.
"""

from argparse import ArgumentParser, ArgumentTypeError
from decimal import Decimal
from typing import Any

from schools.preview import roster_totals
from schools.reading import values
from schools.reading.records.advice import warn_of_oddities
from schools.reading.report import WARNING, Report
from schools.records import Records
from schools.spreadsheet_writer import csv_text
from transfers.management.base import FileCommand
from transfers.management.file_options import add_file_options, rules_file_from, sources_from
from transfers.management.option_flags import value_from_flags
from transfers.mechanism.measures import LABELS
from transfers.planning.plans import (
    HEADINGS,
    Plan,
    figures_after,
    make_plan,
    measures_after,
    measures_under_both_policies,
    rows_of,
    schools_without_coordinates,
)
from transfers.preparing.rules.roster import read_schools_for_plan
from transfers.round_options import HEAD_TEACHER
from transfers.rules.parsing import parse_rules


def kilometres(typed: str) -> Decimal:
    """Parse the value of --within, such as "7.5" or "10km"."""
    amount = values.number_or_none(typed.lower().removesuffix("km"))
    if amount is None or amount < 0:
        raise ArgumentTypeError("give the distance in kilometres, as 10 or 7.5")
    return amount


def teachers(typed: str) -> int:
    """Parse the value of --hires, which is a number of teachers such as "5,000"."""
    digits = typed.replace(",", "")
    if not digits.isdecimal():
        raise ArgumentTypeError("give a whole number of teachers, as 5000")
    return int(digits)


class Command(FileCommand):
    """Makes one plan from a schools file, and prints it."""

    help = "Print what transfers within a distance could do, and where new teachers should go. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_options(parser, "schools")
        parser.add_argument("--within", required=True, type=kilometres, metavar="KM", help="how far a teacher would go")
        parser.add_argument("--hires", type=teachers, default=0, metavar="N", help="new teachers to place afterwards")

    def handle(self, **options: Any) -> None:
        """Read the schools file, make the plan, and print it with its summary."""
        schools_file = sources_from(options)["schools"]
        report = Report()
        head_teacher = value_from_flags(HEAD_TEACHER, options)  # whether a school's norm counts a head teacher
        records = read_schools_for_plan(schools_file, rules_file_from(options), report, head_teacher)
        warn_of_oddities(records, report)  # such as coordinates that look wrong
        without_coordinates = schools_without_coordinates(records)  # only those with a surplus or a shortage
        for school in without_coordinates:
            name = school.name or "School"
            cause = f"{name} ({school.code}) has no coordinates, so no transfer starts or ends there."
            report.add(WARNING, "No coordinates", schools_file.name, cause, school.row)
        self.show_problems(report, options, records=records)  # This ends the command if the report has an error.

        within_km = Decimal(options["within"])
        plan = make_plan(records, within_km, options["hires"])
        self._print_plan(records, plan, options["within"])
        unused_hires = options["hires"] - plan.hires.total()
        if unused_hires > 0:
            self.note(f"Hires for whom no vacancy is left: {unused_hires:,}.")
        if without_coordinates:
            self.note(
                "Schools with a surplus or deficit but no coordinates, which only hires can help: "
                f"{len(without_coordinates):,}."
            )
        self._note_comparison(records, plan, within_km)
        self.note("This supposes that every spare teacher would go anywhere within that distance.")

    def _print_plan(self, records: Records, plan: Plan, within_km: Decimal) -> None:
        """Print the plan's rows, and then how many vacancies it fills and how many it leaves."""
        rows = rows_of(records, plan)
        self.stdout.write(csv_text(HEADINGS, rows))
        filled_by_transfers = sum(transfers for _code, _subject, _before, transfers, _hires, _after in rows)
        self.note(
            "Surplus: {surplus:,}. Vacancies: {deficit:,}.".format(**roster_totals(records))
            + f" Filled by transfers within {within_km} km: {filled_by_transfers:,}."
            + f" By hires: {plan.hires.total():,}."
        )
        figures = figures_after(records, plan.change)  # The change is what each post gains by transfers and hires.
        vacancies_left = "Vacancies left: {vacancies:,}. Worst: {worst:,}. Posts short by 3 or more: {badly_short:,}."
        # "Within 2" means that no post is left with more than 2 vacancies.
        hires_needed = "Further hires to bring every post within 2: {within_2:,}; 1: {within_1:,}; 0: {within_0:,}."
        self.note(vacancies_left.format(**figures))
        self.note(hires_needed.format(**figures))

    def _note_comparison(self, records: Records, plan: Plan, within_km: Decimal) -> None:
        """Show a table that compares filling the worst shortages first with filling urgent vacancies first.

        If the rules make no vacancy urgent, the emptiest schools stand in for urgent ones. That needs the number
        working at each post with a shortage, so nothing is shown if the schools file lacks it.
        """
        # `plan` already follows one of the two policies, so only the other needs a new plan.
        comparison = measures_under_both_policies(records, within_km, plan)
        if not comparison:
            return
        worst_first, urgent_first = comparison
        self.note(f"{'After transfers alone':<26}{'today':>10}{'worst first':>14}{'urgent first':>14}")
        for name, today in measures_after(records.posts, change={}).items():
            if today is not None:  # It is None for a figure that the schools file cannot give.
                self.note(f"{LABELS[name]:<26}{today:>10,}{worst_first[name]:>14,}{urgent_first[name]:>14,}")
        if parse_rules(records.rules).urgent:
            self.note("This plan puts the rules' urgent vacancies first.")
        else:
            self.note("This plan puts the worst shortage first. The last column is with the emptiest schools first.")
