"""Prepares a roster's rule values, and checks that the rules suit the roster and the round.

A *record* is one post or one teacher, as the reader made it. The reader leaves the raw cells of each rule column in a
record's `facts`, under the column's *key*: its name without case, spaces or punctuation. An import then calls
`add_built_in_values` and `normalise_rule_values`, after which `facts` holds rule values in the one form that the rules
compare, and the report holds whatever cannot be right. `file_values.py` does the work for each file.

`rules.columns` lists the rule columns by role and then by key. It gives each as a *use*: the column, the kind of value
that the rules expect in it, and a line of the rules file that reads it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial

from schools.reading.report import WARNING, Report
from schools.records import BUILT_IN_RULE_COLUMNS, Records, TeacherRecord

from .date_columns import Record
from .doubtful_values import same_as_warnings
from .file_values import UNUSED_VALUE_HEADING, FileValues
from .model import ColumnUse, Rules
from .parsing import at_line

_MOST_SCHOOLS_SHOWN = 5  # in one message


def _records_by_file(records: Records) -> dict[str, Sequence[Record]]:
    """Return the posts under "schools" and the teachers under "teachers", as `Rules.columns` names the two files."""
    return {"schools": list(records.posts.values()), "teachers": list(records.teachers.values())}


def add_built_in_values(rules: Rules, records: Records) -> list[ColumnUse]:
    """Copy the fields that records have anyway, such as district and subject, into their rule values.

    The rules can then use those fields, under whatever heading the reader found them. Only fields that the rules use
    are copied. Return the uses of those that are empty in every row, which an import reports as an error in the rules.
    """
    empty_columns = []
    for role, file_records in _records_by_file(records).items():
        for key in rules.columns[role].keys() & BUILT_IN_RULE_COLUMNS[role]:
            for record in file_records:
                record.facts[key] = record.built_in_rule_values()[key]
            if file_records and not any(record.facts[key] for record in file_records):
                empty_columns.append(rules.columns[role][key])
    return empty_columns


def missing_headcounts_error(rules: Rules, school_codes: Sequence[str]) -> str:
    """Return an error for the office if a rule needs the number working at short posts that lack it, or else "".

    An [[urgent]] rule needs it if it has `up_to`, which makes vacancies urgent until a post has that many teachers.
    `school_codes` are the codes of the short posts for which the schools file gives only the shortage.
    """
    if not school_codes or not any(rule.up_to for rule in rules.urgent):
        return ""
    shown = ", ".join(school_codes[:_MOST_SCHOOLS_SHOWN])
    if len(school_codes) > _MOST_SCHOOLS_SHOWN:
        shown += f" and {len(school_codes) - _MOST_SCHOOLS_SHOWN:,} more"
    return f"To staff the emptiest schools first (up_to), the schools file must give the teachers working at {shown}."


def normalise_rule_values(
    rules: Rules, records: Records, names: Mapping[str, str], report: Report, is_carried: bool = False
) -> None:
    """Rewrite every record's rule values in their one form, and add errors, warnings and questions to the report.

    The report's `rule_columns` then list each column's different cells, whether or not there were errors.

    It is safe to run this again on values that it has already normalised. `names` maps "schools", "teachers" and
    "rules" to the names of those files, for messages.

    `is_carried` says that the values were carried over from an earlier round. The office then has no file to correct,
    so length of service is not checked, and a rule that does not suit the values gets only a warning.
    """
    # How many rows have each rule value, by role and then by the column's key.
    counts_by_file: dict[str, dict[str, Counter[str]]] = {}
    for role, file_records in _records_by_file(records).items():
        if not file_records:
            continue
        file_name = names.get(role, role)
        file_values = FileValues(rules, file_records, partial(_report_cell, report, file_name))
        layouts = [layout for layout in report.layouts if layout.role == role]
        if layouts:  # There are none if the values came from the database, and then no clerk can be asked.
            # This takes what the clerk has said that doubtful cells mean, and asks if dates swap day and month.
            file_values.take_answers(layouts, report)
        for use in rules.columns[role].values():
            file_values.normalise(use)
        counts_by_file[role] = file_values.counts

        for use in rules.columns[role].values():
            # This warns of empty cells, and asks about texts that look misspelt. The first layout takes the questions.
            file_values.check_values(use, layouts[:1], report, file_name)
            report.rule_columns.append(file_values.summary(use))
        # A rule is unsuited if no row meets one of its conditions, or if it counts time since dates still to come.
        for finding in file_values.unsuited_rules(role):
            severity = WARNING if is_carried else finding.level
            report.add(severity, finding.heading, at_line(names["rules"], finding.line), finding.cause)
        if role == "teachers":
            file_values.check_ages()  # This reports dates that give an unlikely age, are still to come or are missing.
            if not is_carried:
                file_values.check_service()
        else:
            file_values.check_schools()  # This reports posts that lack a cadre, or a value that their school has.

    # A `same_as` condition compares two columns, which may be in different files, so it is checked after both.
    for warning in same_as_warnings(rules, counts_by_file):
        report.add(WARNING, UNUSED_VALUE_HEADING, at_line(names["rules"], warning.line), warning.cause)


def _report_cell(
    report: Report, file_name: str, severity: str, heading: str, record: Record, use: ColumnUse, cause: str
) -> None:
    """Add an error or warning about one cell to the report, saying which teacher's or school's it is.

    `severity` is ERROR or WARNING, `heading` is the title under which the report groups it, and `cause` is its message.
    A record that did not come from a file has row 0, and the message then names no row.
    """
    whose = record.employee_id if isinstance(record, TeacherRecord) else f"School {record.school.code}"
    report.add(severity, heading, file_name, f"{whose}: {cause}", row=record.row or None, column=use.column.name)
