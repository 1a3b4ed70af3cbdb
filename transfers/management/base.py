"""What the commands share: file options, and turning faults into messages."""

import shlex
from argparse import Action, ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from schools.reading import limits
from schools.reading.fields.answers import (
    ABOVE_8,
    EXCEPT,
    FILTERS,
    MEANS,
    ROW_ANSWERS,
    RULE_COLUMN,
    add_about_column,
    add_answer,
    base_field,
    takes_several,
)
from schools.reading.fields.layout import unused_columns
from schools.reading.records.preferences import Preferences, read_forms
from schools.reading.report import ERROR, Layout, Report, Unreadable
from schools.reading.source import Source
from schools.reading.values import BadValue, column_letter
from schools.reading.words.headings import FIELDS, ROSTER_ROLES
from schools.spreadsheet_writer import problems_file
from transfers.mechanism.identified_teachers import too_many_options_error
from transfers.preparing.offline import inputs_from, useless_ticks, warn_of_ignored
from transfers.preparing.rules.roster import read_ruled_roster
from transfers.proof.inputs import AnyInputs
from transfers.rules.parsing import parse_rules
from transfers.rules.rule_values import redeploy_with_chains_error

Options = dict[str, Any]
WARNINGS_SHOWN_PER_KIND = 10


class OneFile(Action):
    """Notes a repeat, of which argparse would keep the last without a word."""

    def __call__(self, parser: ArgumentParser, namespace: Namespace, value: Any, option: str | None = None) -> None:
        if getattr(namespace, self.dest) not in (None, value):
            if self.dest == "schools" and not getattr(namespace, "beside", None):
                namespace.beside = value
                return
            namespace.given_twice = self.dest
        setattr(namespace, self.dest, value)


def add_file_options(parser: ArgumentParser, *roles: str, optional: str = "", flag: str = "") -> None:
    for role in roles:
        name = f"--{flag or role}"
        parser.add_argument(name, dest=role, required=role != optional, type=Path, metavar="FILE", action=OneFile)
    for name, form, purpose in (
        (
            "--column",
            "FILE.FIELD=HEADING",
            f'as in {roles[0]}.school_code="Cluster Code"; or a letter; L+M, D:M or F-G; or nothing for none',
        ),
        ("--only", "FILE.COLUMN=VALUE", "read only the rows that have this value; repeat it for several"),
        ("--except", "FILE.COLUMN=VALUE", f"leave out the rows that have it, as in {roles[0]}.Status=Closed"),
        ("--keep", "FILE.COLUMN=VALUE", "read the rows that have it, though it is a sign such as Private"),
        ("--means", "FILE.COLUMN=VALUE:MEANING", "in a column of the rules, as in teachers.gender=Women:female"),
        ("--sheet", "FILE=NAME", f"as in {roles[0]}=Sheet2; repeat it to read several"),
        ("--encoding", "FILE=NAME", f"as in {roles[0]}=cp1251"),
    ):
        parser.add_argument(name, action="append", default=[], metavar=form, help=purpose)
    parser.add_argument(
        "--problems", type=Path, metavar="FILE", help="also write every error and warning to this CSV file"
    )
    if "schools" in roles:
        parser.add_argument("--rules", type=Path, metavar="FILE", action=OneFile, help="the department's rules file")
        parser.add_argument("--no-head-teacher", action="store_true", help="leave the head teacher out of RTE norms")


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from error


def sources(options: Options) -> dict[str, Source]:
    found = {}
    for role in FIELDS:
        if path := options.get(role):
            try:
                limits.check_size(role, path.stat().st_size if path.is_file() else 0)
            except Unreadable as fault:
                raise CommandError(f"{path}: {fault}") from fault
            found[role] = Source(role, str(path), read_file(path))
    if path := options.get("beside"):
        found["schools"].second_file = Source("schools", str(path), read_file(path))
    if twice := options.get("given_twice"):
        advice = (
            "them in one file" if twice == "rules" else "the tables in one file, one below the other or a sheet each"
        )
        raise CommandError(f"--{twice} is given {'three times' if twice == 'schools' else 'twice'}. Put {advice}.")
    for flag in ("column", "sheet", "encoding", *FILTERS, MEANS):
        for answer in options.get(flag, ()):
            target, equals, value = answer.partition("=")
            role, _, key = target.partition(".")
            if role not in found or not equals:
                raise CommandError(f"--{flag} {answer}: it must begin with {' or '.join(found)}, and hold an = sign.")
            is_a_field = base_field(key) in (*FIELDS[role], *ROW_ANSWERS)
            is_a_fact = flag == "column" and not is_a_field and role in ROSTER_ROLES and options.get("rules")
            try:
                _add(found[role], RULE_COLUMN if is_a_fact else flag, key, value)
            except BadValue as fault:
                raise CommandError(f"--{flag} {answer}: {fault}") from fault
    return found


def rules_file(options: Options) -> Source | None:
    if not (path := options.get("rules")):
        return None
    if not (data := read_file(path)).strip():
        raise CommandError(f"{path}: This file is empty. For a round with no rules, leave out --rules.")
    return Source("rules", str(path), data)


def _add(source: Source, flag: str, key: str, value: str) -> None:
    if flag == "column":
        add_answer(source, key, value)
    elif flag in (*FILTERS, MEANS, RULE_COLUMN):
        add_about_column(source, flag, key, value)
    elif flag == "sheet" and source.sheet:
        source.more_sheets.append(value)
    elif getattr(source, flag) not in ("", value):
        raise BadValue(f"the {flag} of {source.role} was already given. Give it once.")
    else:
        setattr(source, flag, value)


def _flag_to_answer(layout: Layout, key: str) -> str:
    if key == "sheet":
        return f"--sheet {layout.role}=NAME, once for each sheet to read"
    kind, _, about = key.partition(":")
    name = column_letter(int(about[1:]) - 1) if kind == EXCEPT else layout.fact_names.get(about, about)
    table = [layout.role, *[str(layout.number)] * (layout.number > 1)]
    target = shlex.quote(".".join([*table, name if kind in (EXCEPT, MEANS, RULE_COLUMN) else key]))
    if kind == EXCEPT:
        return f"--except {target}=VALUE for each value to leave out, or --keep {target}=VALUE"
    if kind == MEANS:
        return f"--means {target}=VALUE:MEANING for each; VALUE:VALUE lets it stand"
    if kind == RULE_COLUMN:
        return f"--column {target}=HEADING"
    if key in ROW_ANSWERS:
        otherwise = f", or --column {'.'.join(table)}.working=LETTERS, as F or F-G" * (key == ABOVE_8)
        return f"--column {target}={' or ='.join(ROW_ANSWERS[key])}{otherwise}"
    sums = ", or letters as L+M, D:M or F-G" * takes_several(layout.role, base_field(key))
    return f"--column {target}=HEADING{sums}, or nothing after the = for none"


class FileCommand(BaseCommand):
    requires_system_checks = []

    def note(self, message: str) -> None:
        self.stderr.write(message, style_func=str)

    def show_problems(self, report: Report, options: Options, every_warning: bool = False) -> None:
        """Stops the command if there is an error."""
        if options["problems"]:
            try:
                options["problems"].write_bytes(problems_file(report))
            except OSError as error:
                raise CommandError(f"{options['problems']}: {error.strerror}.") from error
        for layout in report.layouts:
            for note in layout.notes:
                self.note(f"note: {layout.file}: {note}")
            if unused := unused_columns(layout):
                self.note(f"note: {layout.file}: columns not used: {', '.join(unused)}")
        for group in reversed(report.by_kind()):
            shown = group if every_warning or group[0].level == ERROR else group[:WARNINGS_SHOWN_PER_KIND]
            self.note("\n".join(f"{problem.level}: {problem}" for problem in shown))
            if len(shown) < len(group):
                self.note(f"warning: and {len(group) - len(shown):,} more like these; --problems FILE lists them all")
        for layout in report.layouts:
            for field in layout.questions:
                self.note(f"To answer, add {_flag_to_answer(layout, field)}")
        if report.error_count:
            raise CommandError(f"Errors found: {report.error_count:,}. Nothing was changed.")

    def read_inputs(self, options: Options, seed: str) -> AnyInputs:
        files, report, head_teacher = sources(options), Report(), not options["no_head_teacher"]
        records = read_ruled_roster(files["schools"], files["teachers"], rules_file(options), report, head_teacher)
        preferences: Preferences = {}
        rules = parse_rules(records.rules)
        if cause := redeploy_with_chains_error(rules, options["chains"]):
            raise CommandError(cause)
        ranks, favourites = None, options.get("favourites", False) or rules.redeploy is not None
        if records.teachers and records.schools:
            own = {who: teacher.school_code for who, teacher in records.teachers.items()}
            preferences, ranks = read_forms(
                files["preferences"],
                report,
                records.teachers,
                records.schools,
                own,
                favourites,
                {code: school.name for code, school in records.schools.items()},
            )
        if report.error_count:
            self.show_problems(report, options)
        inputs = inputs_from(records, preferences, seed, options["chains"], ranks)
        if cause := too_many_options_error(inputs.posts, inputs.teachers, inputs.applied_rules):
            raise CommandError(cause)
        warn_of_ignored(report, files["preferences"].name, preferences, useless_ticks(inputs))
        self.show_problems(report, options)
        return inputs
