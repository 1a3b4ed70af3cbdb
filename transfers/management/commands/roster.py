from argparse import ArgumentParser
from decimal import Decimal
from itertools import groupby
from typing import Any

from schools.preview import roster_totals
from schools.reading.records.advice import advise
from schools.reading.report import Report
from schools.reading.values import plain_decimal
from schools.spreadsheet_writer import csv_text
from transfers.common.printing.fonts import warn_of_unprintable
from transfers.management.base import FileCommand, add_file_options, rules_file, sources
from transfers.preparing.rules.effect import workings
from transfers.preparing.rules.roster import read_ruled_roster
from transfers.preparing.rules.values import values_of_columns
from transfers.rules.parsing import parse_rules


class Command(FileCommand):
    help = "Check roster files and print what was understood. Stores nothing, and needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_options(parser, "schools", "teachers", optional="teachers")

    def handle(self, **options: Any) -> None:
        files, report = sources(options), Report()
        rules, head_teacher = rules_file(options), not options["no_head_teacher"]
        records = read_ruled_roster(files["schools"], files.get("teachers"), rules, report, head_teacher)
        advise(records, report)
        warn_of_unprintable(records, report, str(options["schools"]), str(options["teachers"]))
        self.show_problems(report, options, every_warning=True)
        for layout in report.layouts:
            for example in layout.examples:
                self.note(f"{layout.file}, {example.row}: {example.reading}")
            for column, tallies in groupby(layout.tallies, lambda tally: tally.column):
                held = ", ".join(f"{one.value} ({one.rows:,}{', left out' * (not one.takes_part)})" for one in tallies)
                self.note(f"{layout.file}, column {layout.label(column)}: {held}")
        for name, values in values_of_columns(parse_rules(records.rules), records) if records.rules else ():
            self.note(f"{name}: " + ", ".join(f"{v} ({rows:,}: {lines or 'no line'})" for v, rows, lines in values))
        self.note(
            "{schools:,} schools and {teachers:,} teachers. Surplus: {surplus:,} at {surplus_posts:,} posts. "
            "Deficit: {deficit:,} at {deficit_posts:,} posts.".format(**roster_totals(records))
        )
        posts = [(*key, post.school.name, post.balance) for key, post in sorted(records.posts.items())]
        self.stdout.write(csv_text(["school_code", "subject", "school_name", "balance"], posts))
        if "teachers" in files:
            ruled = workings(parse_rules(records.rules), records) if records.rules else ()
            points = {teacher.employee_id: working.points for teacher, working in ruled}
            teachers = [
                (who, t.name, t.school_code, t.subject, Decimal(plain_decimal(points.get(who, t.points))))
                for who, t in sorted(records.teachers.items())
            ]
            self.stdout.write("\n" + csv_text(["employee_id", "name", "school_code", "subject", "points"], teachers))
