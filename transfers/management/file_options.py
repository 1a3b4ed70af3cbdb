"""The command-line flags that name the office's files, and those that answer the reader's questions about them.

`add_file_options` declares the flags, and `sources_from` turns them into what the reader takes. `flag_to_answer` goes
the other way, and tells the user which flag would answer a question.

A file's `role` is "schools", "teachers", "preferences" or "orders". An answer begins with the role of its file:

    --column schools.school_code="Cluster Code"
    --sheet teachers=Sheet2
    --leave-out schools=Sheet2:12

Columns can also be given by letter: L+M is a sum, D:M is the sum of a run of columns, and F-G is F minus G.

Of the imported names, FIELDS gives the fields of each role. FILTERS are "only", "except" and "keep", the flags that
choose rows by a column's value. MEANS is "means", the flag that says what a value of a rule column stands for.
ROW_ANSWERS gives the possible answers to each question about rows, such as "skip" or "read" for hidden ones.
"""

import shlex
from argparse import Action, ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from schools.reading import limits
from schools.reading.fields.answers import (
    ABOVE_8,
    EXCEPT,
    FILTERS,
    LEAVE_OUT,
    MEANS,
    ROW_ANSWERS,
    RULE_COLUMN,
    add_about_column,
    add_answer,
    base_field,
    takes_several,
)
from schools.reading.report import Layout, Unreadable
from schools.reading.source import Source
from schools.reading.values import BadValue, column_letter
from schools.reading.words.headings import FIELDS, ROSTER_ROLES
from transfers.management.option_flags import add_option_flags
from transfers.round_options import HEAD_TEACHER

CommandOptions = dict[str, Any]  # a command's parsed flags, as Django passes them to `handle`


class FileFlag(Action):
    """The action of a flag that names a file. It notices a repeat, where argparse would silently keep the last file.

    A second file about the same schools is allowed, and is stored among the parsed flags as `beside`. Any other repeat
    puts the flag's name into `given_twice`, which `sources_from` refuses.
    """

    def __call__(self, parser: ArgumentParser, namespace: Namespace, value: Any, option: str | None = None) -> None:
        names_another_file = getattr(namespace, self.dest) not in (None, value)
        if names_another_file:
            if self.dest == "schools" and not getattr(namespace, "beside", None):
                namespace.beside = value
                return
            namespace.given_twice = self.dest
        setattr(namespace, self.dest, value)


def add_file_options(parser: ArgumentParser, *roles: str, optional: str = "", flag: str = "") -> None:
    """Add a flag for the file of each role, such as --schools, and the flags that answer questions about the files.

    `optional` is a role whose file may be left out. For a single role, `flag` gives its flag another name.
    """
    for role in roles:
        name = f"--{flag or role}"
        parser.add_argument(name, dest=role, required=role != optional, type=Path, metavar="FILE", action=FileFlag)
    for name, form, purpose in (
        (
            "--column",
            "FILE.FIELD=HEADING",
            f'as in {roles[0]}.school_code="Cluster Code"; or a letter; L+M, D:M or F-G; or nothing for none',
        ),
        ("--only", "FILE.COLUMN=VALUE", "read only the rows that have this value; repeat it for several"),
        ("--except", "FILE.COLUMN=VALUE", f"leave out the rows that have it, as in {roles[0]}.Status=Closed"),
        ("--keep", "FILE.COLUMN=VALUE", "read the rows that have it, though it is a sign such as Private"),
        ("--leave-out", "FILE=ROW", f"leave out one row, as in {roles[0]}=12 or {roles[0]}=Sheet2:12; repeat it"),
        ("--means", "FILE.COLUMN=VALUE:MEANING", "in a column of the rules, as in teachers.gender=Women:female"),
        ("--sheet", "FILE=NAME", f"as in {roles[0]}=Sheet2; repeat it to read several"),
        ("--encoding", "FILE=NAME", f"as in {roles[0]}=cp1251"),
    ):
        parser.add_argument(name, action="append", default=[], metavar=form, help=purpose)
    parser.add_argument(
        "--problems", type=Path, metavar="FILE", help="also write every error and warning to this CSV file"
    )
    if "schools" in roles:
        parser.add_argument("--rules", type=Path, metavar="FILE", action=FileFlag, help="the department's rules file")
        add_option_flags(parser, [HEAD_TEACHER])  # It says whether the schools' norms count a head teacher.


def read_file(path: Path) -> bytes:
    """Return the file's content, or stop the command with the reason why it cannot be read."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from error


def sources_from(options: CommandOptions) -> dict[str, Source]:
    """Load each file that the flags name, apart from the rules, and return them by role with the flags' answers."""
    sources = {}
    for role in FIELDS:
        if path := options.get(role):
            _check_size(role, path)
            sources[role] = Source(role, str(path), read_file(path))
    if path := options.get("beside"):
        sources["schools"].second_file = Source("schools", str(path), read_file(path))
    if repeated_flag := options.get("given_twice"):
        raise CommandError(_repeated_flag_message(repeated_flag))
    for flag in ("column", "sheet", "encoding", "leave-out", *FILTERS, MEANS):
        for answer in options.get(flag.replace("-", "_"), ()):
            _apply_answer(sources, flag, answer, has_rules=bool(options.get("rules")))
    return sources


def rules_file_from(options: CommandOptions) -> Source | None:
    """Load the file that --rules names, or return None if that flag is not given."""
    path = options.get("rules")
    if not path:
        return None
    data = read_file(path)
    if not data.strip():
        raise CommandError(f"{path}: This file is empty. For a round with no rules, leave out --rules.")
    return Source("rules", str(path), data)


def _check_size(role: str, path: Path) -> None:
    """Stop the command if the file is too large for the reader, before it is loaded. A pipe's size is not known."""
    try:
        limits.check_size(role, path.stat().st_size if path.is_file() else 0)
    except Unreadable as error:
        raise CommandError(f"{path}: {error}") from error


def _repeated_flag_message(flag: str) -> str:
    """Say that a file's flag was given too often, and what to do instead."""
    how_often = "three times" if flag == "schools" else "twice"
    advice = "them in one file" if flag == "rules" else "the tables in one file, one below the other or a sheet each"
    return f"--{flag} is given {how_often}. Put {advice}."


def _apply_answer(sources: dict[str, Source], flag: str, answer: str, has_rules: bool) -> None:
    """Parse one flag's answer, written as ROLE=VALUE or ROLE.KEY=VALUE, and store it on the file of that role."""
    target, equals_sign, value = answer.partition("=")
    role, _, key = target.partition(".")
    if role not in sources or not equals_sign:
        raise CommandError(f"--{flag} {answer}: it must begin with {' or '.join(sources)}, and hold an = sign.")
    # A key may also name a table and a subject. `base_field` drops those: "2.working.maths" gives "working".
    is_a_field = base_field(key) in (*FIELDS[role], *ROW_ANSWERS)
    # With a rules file, --column can also say where to find a column that the rules use.
    is_a_rule_column = flag == "column" and not is_a_field and role in ROSTER_ROLES and has_rules
    try:
        _store_answer(sources[role], RULE_COLUMN if is_a_rule_column else flag, key, value)
    except BadValue as error:
        raise CommandError(f"--{flag} {answer}: {error}") from error


def _store_answer(source: Source, kind: str, key: str, value: str) -> None:
    """Store one answer on its file. `kind` is the flag's name, or RULE_COLUMN for an answer about a rule column."""
    if kind == "column":
        add_answer(source, key, value)
    elif kind in (*FILTERS, MEANS, RULE_COLUMN):  # In these the key names a column, and not a field.
        add_about_column(source, kind, key, value)
    elif kind == "leave-out":
        if key or not value.strip():
            raise BadValue(f"write it as {source.role}=ROW or {source.role}=SHEET:ROW.")
        source.columns[LEAVE_OUT] = f"{source.columns.get(LEAVE_OUT, '')}\n{value}".lstrip()
    elif kind == "sheet" and source.sheet:  # A repeated --sheet adds a sheet to be read after the first.
        source.more_sheets.append(value)
    elif getattr(source, kind) not in ("", value):  # From here on, `kind` is "sheet" or "encoding".
        raise BadValue(f"the {kind} of {source.role} was already given. Give it once.")
    else:
        setattr(source, kind, value)


def table_in_flags(layout: Layout) -> str:
    """Return how a flag names this table: by its file's role, or as "schools.2" for that file's second table."""
    return f"{layout.role}.{layout.number}" if layout.number > 1 else layout.role


def flag_to_answer(layout: Layout, question: str) -> str:
    """Return the flag, with placeholders, that would answer one of the reader's questions about this layout.

    A question is one of these:

        "sheet"          which sheets to read
        "except:#3"      whether to leave out rows by their value in the third column
        "means:gender"   what some values of a rule column mean
        "fact:gender"    which column a rule means
        "hidden"         how to treat certain rows, as listed in ROW_ANSWERS
        "school_code"    which column gives a field
    """
    if question == "sheet":
        return f"--sheet {layout.role}=NAME, once for each sheet to read"
    table = table_in_flags(layout)
    kind, _, column = question.partition(":")
    if kind == EXCEPT:
        column_number = int(column[1:])  # The number follows a "#", and counts from 1.
        target = shlex.quote(f"{table}.{column_letter(column_number - 1)}")
        return f"--except {target}=VALUE for each value to leave out, or --keep {target}=VALUE"
    if kind in (MEANS, RULE_COLUMN):
        # Here `column` is a column key, such as "dateofbirth". The user knows it as the rules file spells it.
        name_in_rules = layout.fact_names.get(column, column)
        target = shlex.quote(f"{table}.{name_in_rules}")
        if kind == MEANS:
            return f"--means {target}=VALUE:MEANING for each; VALUE:VALUE lets it stand"
        return f"--column {target}=HEADING"

    target = shlex.quote(f"{table}.{question}")
    if question in ROW_ANSWERS:
        flag = f"--column {target}={' or ='.join(ROW_ANSWERS[question])}"
        # This question is about schools that also have classes above 8. The teachers of those classes can instead be
        # left out by taking the number working from other columns.
        if question == ABOVE_8:
            flag += f", or --column {table}.working=LETTERS, as F or F-G"
        return flag
    can_be_a_sum = takes_several(layout.role, base_field(question))
    or_letters = ", or letters as L+M, D:M or F-G" if can_be_a_sum else ""
    return f"--column {target}=HEADING{or_letters}, or nothing after the = for none"
