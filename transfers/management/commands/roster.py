"""The `roster` command, with which the office checks how its files are read before it creates a round."""

from argparse import ArgumentParser
from decimal import Decimal
from typing import Any

from schools.reading.records.advice import warn_of_oddities
from schools.reading.report import Report
from schools.reading.values import plain_decimal
from schools.records import Records
from schools.spreadsheet_writer import csv_text
from transfers.common.printing.fonts import warn_of_unprintable
from transfers.management.base import FileCommand
from transfers.management.file_options import add_file_options, rules_file_from, sources_from
from transfers.management.option_flags import value_from_flags
from transfers.preparing.rules.effect import points_breakdowns
from transfers.preparing.rules.roster import read_roster_with_rules
from transfers.preparing.rules.value_counts import count_rule_values
from transfers.round_options import HEAD_TEACHER
from transfers.rules.parsing import parse_rules


class Command(FileCommand):
    """Reads a roster's files, and prints what was understood."""

    help = "Check roster files and print what was understood. Stores nothing, and needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_options(parser, "schools", "teachers", optional="teachers")

    def handle(self, **options: Any) -> None:
        """Read the files, say how they were understood, and print the posts and any teachers as CSV."""
        files = sources_from(options)
        report = Report()
        rules_file = rules_file_from(options)
        head_teacher = value_from_flags(HEAD_TEACHER, options)  # whether a school's norm counts a head teacher
        records = read_roster_with_rules(files["schools"], files.get("teachers"), rules_file, report, head_teacher)
        warn_of_oddities(records, report)  # such as empty schools and unlikely coordinates
        # This warns of names and codes with characters that a transfer order cannot print.
        warn_of_unprintable(records, report, str(options["schools"]), str(options["teachers"]))
        self.show_problems(report, options, every_warning=True, records=records)  # An error stops the command here.

        if records.rules:  # the text of the rules file, if one was given
            self._note_rule_values(records)
        self.stdout.write(_posts_csv(records))
        if "teachers" in files:
            self.stdout.write("\n" + _teachers_csv(records))

    def _note_rule_values(self, records: Records) -> None:
        """Show each rule column's values, each with its number of rows and the rules that it meets."""
        for title, counts in count_rule_values(parse_rules(records.rules), records):
            # `rules_met` has the names of the rules that the value meets. "No line" is printed if it meets none.
            values = (f"{count.value} ({count.rows:,}: {count.rules_met or 'no line'})" for count in counts)
            self.note(f"{title}: " + ", ".join(values))


def _posts_csv(records: Records) -> str:
    """Return each post with its balance, as CSV."""
    rows = [
        (school_code, subject, post.school.name, post.balance)
        for (school_code, subject), post in sorted(records.posts.items())
    ]
    return csv_text(["school_code", "subject", "school_name", "balance"], rows)


def _teachers_csv(records: Records) -> str:
    """Return each teacher with her post and her points, including any that the rules give, as CSV."""
    if records.rules:
        breakdowns = points_breakdowns(parse_rules(records.rules), records)
        points_by_id = {teacher.employee_id: breakdown.points for teacher, breakdown in breakdowns}
    else:
        points_by_id = {employee_id: teacher.points for employee_id, teacher in records.teachers.items()}
    rows = [
        (
            employee_id,
            teacher.name,
            teacher.school_code,
            teacher.subject,
            Decimal(plain_decimal(points_by_id[employee_id])),  # This drops trailing zeros.
        )
        for employee_id, teacher in sorted(records.teachers.items())
    ]
    return csv_text(["employee_id", "name", "school_code", "subject", "points"], rows)
