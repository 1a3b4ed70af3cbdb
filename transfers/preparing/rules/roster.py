"""Reads a roster's files together with its rules file, so that each post and teacher gets its rule values.

The reader keeps only the columns that it is asked for. So the rules are parsed first, to learn which columns they use.
Nothing here needs a database, and all errors and warnings go into the `report` that is passed in.

A file's `role` is "schools", "teachers" or "rules". A column's `key` is its name without case, spaces or punctuation.
`BUILT_IN_RULE_COLUMNS` lists the keys that the reader fills whatever the rules say, such as the district.
`rules.columns` gives each rule column's "use" by role and key. A use holds the column, and a line of the rules file
that reads it. MISTAKE_HEADING is the heading under which the report groups mistakes in the rules.
A post's or teacher's `facts` are its rule values, by column key.
`head_teacher` is the round option that says whether a school's norm includes a head teacher.
"""

from collections.abc import Iterable
from dataclasses import replace

from schools.reading.fields.answers import RULE_COLUMN, rule_columns_in_answers
from schools.reading.records.roster import read_roster
from schools.reading.report import ERROR, WARNING, Layout, Report
from schools.reading.source import Source
from schools.reading.values import quoted
from schools.records import BUILT_IN_RULE_COLUMNS, Records
from transfers.rules.model import Column, PointsRule, Rules
from transfers.rules.parsing import MISTAKE_HEADING, at_line, read_rules
from transfers.rules.rule_values import add_built_in_values, missing_headcounts_error, normalise_rule_values

from .surplus_warnings import warn_about_surplus

HEADINGS_QUOTED = 40  # the most headings that an error about a missing column lists


def read_roster_with_rules(
    schools: Source, teachers: Source | None, rules_file: Source | None, report: Report, head_teacher: bool = True
) -> Records:
    """Read the schools and teachers files with the columns that the rules use. The rules file is optional."""
    rules = read_rules_file(rules_file, report)
    return _read_files(schools, teachers, rules_file, rules, report, head_teacher)


def read_schools_for_plan(
    schools: Source, rules_file: Source | None, report: Report, head_teacher: bool = True
) -> Records:
    """Read a schools file for a plan, with only the rules about cadres and urgent vacancies.

    No other rule applies to a plan, so the file need not have the other rules' columns.
    """
    rules = read_rules_file(rules_file, report)
    if rules:
        # `as_of` is the day to which years are counted, and `same` lists the columns that define the cadres.
        rules = Rules(text=rules.text, as_of=rules.as_of, same=rules.same, urgent=rules.urgent)
    return _read_files(
        schools, teachers=None, rules_file=rules_file, rules=rules, report=report, head_teacher=head_teacher
    )


def read_rules_file(source: Source | None, report: Report) -> Rules | None:
    """Parse a rules file. Return None if there is no file, if it is empty, or if it has mistakes."""
    if source is None or not source.data.strip():
        return None
    return read_rules(source.name, source.data, report)


def _read_files(
    schools: Source,
    teachers: Source | None,
    rules_file: Source | None,
    rules: Rules | None,
    report: Report,
    head_teacher: bool,
) -> Records:
    """Read the roster, and attach `rules` to it if its files have every column that they use."""
    if rules is None or rules_file is None:
        return read_roster(schools, teachers, report, head_teacher)
    schools_to_read = _asking_for_rule_columns(schools, rules)
    teachers_to_read = _asking_for_rule_columns(teachers, rules) if teachers else None
    records = read_roster(schools_to_read, teachers_to_read, report, head_teacher)

    errors_before = report.error_count
    for source in filter(None, (schools, teachers)):
        _report_unused_answers(source, rules, report)
    for layout in report.layouts:
        ask_for_missing_columns(layout, rules, rules_file.name, report)
    if report.error_count == errors_before:
        file_names = {source.role: source.name for source in (schools, teachers, rules_file) if source}
        attach_rules(rules, records, file_names, report)
        warn_of_effects(rules, records, file_names, report)
    return records


def _asking_for_rule_columns(source: Source, rules: Rules) -> Source:
    """Return a copy of the file that asks the reader to keep the further columns which the rules use."""
    keys = tuple(key for key in rules.columns[source.role] if key not in BUILT_IN_RULE_COLUMNS[source.role])
    return replace(source, rule_columns=keys)


def _report_unused_answers(source: Source, rules: Rules, report: Report) -> None:
    """Add an error for each of the clerk's answers that says where to find a rule column which no rule uses."""
    for key in rule_columns_in_answers(source).values():
        if key not in rules.columns[source.role]:
            cause = f"{quoted(key)} is neither a field of the {source.role} file nor a column that the rules use."
            report.add(ERROR, "Answer that cannot be used", source.name, cause)


def ask_for_missing_columns(layout: Layout, rules: Rules, rules_file_name: str, report: Report) -> None:
    """Add an error and a question for each rule column that the reader did not find exactly once in this layout.

    The layout is also told how the rules spell each column's name, for the form that asks the questions.
    """
    use_by_key = rules.columns[layout.role]
    # `layout.facts` has the keys of the rule columns that were found, and `layout.facts_lacking` has the others.
    layout.fact_names = {key: use_by_key[key].column.name for key in (*layout.facts, *layout.facts_lacking)}
    for key, what_was_found in layout.facts_lacking.items():  # such as "no column" or "2 columns headed"
        use = use_by_key[key]
        headings = ", ".join(quoted(heading) for heading in layout.headings[:HEADINGS_QUOTED] if heading)
        cause = f"{layout.file} has {what_was_found} {quoted(use.column.name)}. Its headings are {headings}."
        cause += _which_rule_reads(rules, use.column)
        report.add(ERROR, MISTAKE_HEADING, at_line(rules_file_name, use.line), cause)
        question = f"{RULE_COLUMN}:{key}"
        layout.questions.append(question)
        layout.causes[question] = (  # the words that the clerk is shown
            f"The rules read {quoted(use.column.name)}, but this file has {what_was_found} {quoted(use.column.name)}. "
            "Say which column they mean. If no column holds it, add one to the file, or change the rules."
        )


def _which_rule_reads(rules: Rules, column: Column) -> str:
    """Return a sentence to add to an error, which names the first rule that reads this column.

    Someone who built the rules from forms has never seen their line numbers. A tie-break or a cadre has no name, so a
    column that only those read gives "".
    """
    for rule in rules.all_rules:
        conditions = [condition for clause in (rule.when, *rule.unless) for condition in clause]
        columns = [read for condition in conditions for read in (condition.column, condition.other)]
        if isinstance(rule, PointsRule):
            columns += [rule.since, rule.times]
        if column in columns:
            return f" The rule {quoted(rule.name)} reads it."
    return ""


def report_dropped_columns(role: str, keys: Iterable[str], rules: Rules, rules_file_name: str, report: Report) -> None:
    """Add an error for each of these rule columns, which a roster that came without its files does not have."""
    for key in keys:
        use = rules.columns[role][key]
        cause = f"{quoted(use.column.name)} of the {role} file was not kept, as no rule used it."
        cause += _which_rule_reads(rules, use.column)
        cause += (
            " Give the two files again, up to date and with this column. These rules will wait, and be checked with"
            " them. Or take out the rule."
        )
        report.add(ERROR, MISTAKE_HEADING, at_line(rules_file_name, use.line), cause)


def attach_rules(
    rules: Rules, records: Records, file_names: dict[str, str], report: Report, is_carried: bool = False
) -> None:
    """Make these the roster's rules, put its rule values into their stored form, and report what does not fit.

    `file_names` gives each file's name by its role, for the report. `is_carried` says that the values were carried over
    from an earlier round, so that the office has no file to correct.
    """
    records.rules = rules.text
    # This copies fields such as the district into the rule values, and returns the uses of any that no row fills.
    uses_of_empty_columns = add_built_in_values(rules, records)
    if uses_of_empty_columns:
        use = uses_of_empty_columns[0]
        cause = f"The {use.column.role} file gives no {quoted(use.column.name)}."
        cause += _which_rule_reads(rules, use.column)
        report.add(ERROR, MISTAKE_HEADING, at_line(file_names["rules"], use.line), cause)
        return
    normalise_rule_values(rules, records, file_names, report, is_carried)
    # A rule with `up_to` makes vacancies urgent until a post has that many teachers, so it needs the number working.
    if cause := missing_headcounts_error(rules, records.shortages_without_headcount()):
        line_number = next(rule.line for rule in rules.urgent if rule.up_to)
        report.add(ERROR, MISTAKE_HEADING, at_line(file_names["rules"], line_number), cause)


def warn_of_effects(rules: Rules, records: Records, file_names: dict[str, str], report: Report) -> None:
    """Warn of what the office may not expect these rules to do, once they have been attached to the roster."""
    if (rules.redeploy or rules.due) and records.teachers and not report.error_count:
        # This warns of what would hinder moving surplus or due teachers, such as having no school in reach.
        warn_about_surplus(records, report, file_names)
    if rules.points and any(teacher.points for teacher in records.teachers.values()):
        cause = "The teachers file has points of its own, and the rules' points are added to them."
        report.add(WARNING, "Points from both", file_names.get("teachers", "teachers"), cause)
