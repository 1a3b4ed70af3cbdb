"""The base class of every command. It prints the reader's report, and reads the files that the mechanism needs.

A parameter called `options` holds the command's parsed flags, by their names.
"""

from django.core.management import BaseCommand, CommandError

from schools.reading.records.preferences import Preferences, read_forms
from schools.reading.report import ERROR, Report
from schools.reading_in_words import describe_reading, describe_totals
from schools.records import Records
from schools.spreadsheet_writer import problems_file
from transfers.management.option_flags import value_from_flags
from transfers.mechanism.problem import TransferProblem, build_problem
from transfers.mechanism.reach import too_many_options_error
from transfers.preparing.offline import inputs_from, useless_ticks, warn_of_ignored
from transfers.preparing.rules.roster import read_roster_with_rules
from transfers.proof.inputs import AnyInputs
from transfers.round_options import CHAINS, EVERYONE, HEAD_TEACHER, MECHANISM_OPTIONS, RANKED_CHOICES, options_in_force
from transfers.rules.parsing import parse_rules

from .answer_flags import describe_remarks, describe_ways_on
from .file_options import CommandOptions, rules_file_from, sources_from

WARNINGS_SHOWN_PER_KIND = 10


class FileCommand(BaseCommand):
    """A command that can read the office's files, and needs no database."""

    requires_system_checks = []  # Django's checks of the site are not run before the command.

    def note(self, message: str) -> None:
        """Print a message on standard error, without the colour that Django gives to errors."""
        self.stderr.write(message, style_func=str)

    def show_problems(
        self, report: Report, options: CommandOptions, every_warning: bool = False, records: Records | None = None
    ) -> None:
        """Print how the files were read, with any warnings, errors and questions. Stop if there is an error.

        Only the first few warnings of each kind are printed, unless `every_warning` is set. If the flag --problems
        names a file, all errors and warnings are also written to it. The totals of any roster, `records`, come last.
        """
        if problems_path := options["problems"]:
            try:
                problems_path.write_bytes(problems_file(report))
            except OSError as error:
                raise CommandError(f"{problems_path}: {error.strerror}.") from error
        for line in (*describe_reading(report), *describe_remarks(report)):
            self.note(line)
        # Each group holds the errors, or the warnings, that share one heading. Errors come last, where they are seen.
        for group in reversed(report.by_kind()):
            show_all = every_warning or group[0].level == ERROR
            shown = group if show_all else group[:WARNINGS_SHOWN_PER_KIND]
            self.note("\n".join(f"{problem.level}: {problem}" for problem in shown))
            if len(shown) < len(group):
                self.note(f"warning: and {len(group) - len(shown):,} more like these; --problems FILE lists them all")
        for line in describe_ways_on(report):
            self.note(line)
        if report.error_count:
            raise CommandError(f"Errors found: {report.error_count:,}. Nothing was changed.")
        if records:
            self.note("\n".join(describe_totals(records)))

    def read_inputs(self, options: CommandOptions, seed: str) -> AnyInputs:
        """Return the inputs that `read_problem` gives, without the problem."""
        inputs, _ = self.read_problem(options, seed)
        return inputs

    def read_problem(self, options: CommandOptions, seed: str) -> tuple[AnyInputs, TransferProblem]:
        """Read the files that the flags name, and return the mechanism's inputs with the problem built from them.

        Warnings are printed, and any error stops the command.
        """
        files = sources_from(options)
        report = Report()
        head_teacher = value_from_flags(HEAD_TEACHER, options)  # whether a school's norm counts a head teacher
        records = read_roster_with_rules(
            files["schools"], files["teachers"], rules_file_from(options), report, head_teacher
        )
        chosen = {option.name: value_from_flags(option, options) for option in MECHANISM_OPTIONS}
        in_force = options_in_force(chosen, parse_rules(records.rules).required_options)

        preferences: Preferences = {}  # the schools that each teacher has ticked
        ranks = None  # This stays None unless teachers rank their choices.
        if records.teachers and records.schools:  # The choices can be checked only against a roster that was read.
            own_schools = {employee_id: teacher.school_code for employee_id, teacher in records.teachers.items()}
            school_names = {code: school.name for code, school in records.schools.items()}
            preferences, ranks = read_forms(
                files["preferences"],
                report,
                employee_ids=records.teachers,
                school_codes=records.schools,
                own_schools=own_schools,  # These reveal a teachers file that was given as the choices by mistake.
                favourites=in_force[RANKED_CHOICES.name],
                names=school_names,  # The file may give a school's name in place of its code.
                teacher_names={employee_id: teacher.name for employee_id, teacher in records.teachers.items()},
            )
        if report.error_count:
            self.show_problems(report, options)  # This stops the command.

        inputs = inputs_from(records, preferences, seed, in_force[CHAINS.name], ranks, in_force[EVERYONE.name])
        # An identified or due teacher has every post in reach as an option, which can make a round too large to solve.
        if error := too_many_options_error(inputs.posts, inputs.teachers, inputs.applied_rules):
            raise CommandError(error)
        problem = build_problem(*inputs)
        # A tick is useless, and is ignored, if that school has no post to which the teacher may move.
        warn_of_ignored(report, files["preferences"].name, preferences, useless_ticks(inputs, problem))
        self.show_problems(report, options, records=records)
        return inputs, problem
