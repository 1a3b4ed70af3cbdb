"""Reads the roster files together with the columns that a rules file uses."""

from dataclasses import replace

from schools.reading.fields.answers import RULE_COLUMN, mapped_by_hand
from schools.reading.records.roster import read_roster
from schools.reading.report import ERROR, WARNING, Report
from schools.reading.source import Source
from schools.reading.values import quoted
from schools.records import BUILT_IN_RULE_COLUMNS, Records
from transfers.rules.model import Rules
from transfers.rules.parsing import MISTAKE_HEADING, at_line, read_rules
from transfers.rules.rule_values import add_built_in_values, missing_headcounts_error, normalise_rule_values

from .surplus import warn_of_naming


def read_ruled_roster(
    schools: Source, teachers: Source | None, rules_file: Source | None, report: Report, head_teacher: bool = True
) -> Records:
    return _read(schools, teachers, rules_file, rules_in(rules_file, report), report, head_teacher)


def read_cadres(schools: Source, rules_file: Source | None, report: Report, head_teacher: bool = True) -> Records:
    """For a plan, to which only `same` and [[urgent]] apply: the file need not have the other rules' columns."""
    rules = rules_in(rules_file, report)
    if rules:
        rules = Rules(rules.text, rules.as_of, rules.same, urgent=rules.urgent)
    return _read(schools, None, rules_file, rules, report, head_teacher)


def _read(
    schools: Source,
    teachers: Source | None,
    rules_file: Source | None,
    rules: Rules | None,
    report: Report,
    head_teacher: bool,
) -> Records:
    if rules is None or rules_file is None:
        return read_roster(schools, teachers, report, head_teacher)
    records = read_roster(_with_facts(schools, rules), teachers and _with_facts(teachers, rules), report, head_teacher)
    errors_before = report.error_count
    for source in filter(None, (schools, teachers)):
        for key in mapped_by_hand(source).values():
            if key not in rules.columns[source.role]:
                cause = f"{quoted(key)} is neither a field of the {source.role} file nor a column that the rules use."
                report.add(ERROR, "Answer that cannot be used", source.name, cause)
    for layout in report.layouts:
        uses = rules.columns[layout.role]
        layout.fact_names = {key: uses[key].column.name for key in (*layout.facts, *layout.facts_lacking)}
        for key, fault in layout.facts_lacking.items():
            use = uses[key]
            headings = ", ".join(quoted(heading) for heading in layout.headings[:40] if heading)
            cause = f"{layout.file} has {fault} {quoted(use.column.name)}. Its headings are {headings}."
            report.add(ERROR, MISTAKE_HEADING, at_line(rules_file.name, use.line), cause)
            layout.questions.append(f"{RULE_COLUMN}:{key}")
            layout.causes[f"{RULE_COLUMN}:{key}"] = "The rules use it. Say which column it is."
    if report.error_count == errors_before:
        names = {source.role: source.name for source in (schools, teachers, rules_file) if source}
        _put_under(rules, records, names, report)
    return records


def _with_facts(source: Source, rules: Rules) -> Source:
    return replace(
        source,
        rule_columns=tuple(key for key in rules.columns[source.role] if key not in BUILT_IN_RULE_COLUMNS[source.role]),
    )


def rules_in(source: Source | None, report: Report) -> Rules | None:
    """An empty file is no rules."""
    return read_rules(source.name, source.data, report) if source and source.data.strip() else None


def change_rules(records: Records, stored: Rules | None, source: Source, report: Report) -> None:
    """Puts a stored roster under other rules. It holds only the columns that the earlier ones used."""
    rules = rules_in(source, report)
    for role, listed in (("schools", records.posts), ("teachers", records.teachers)):
        wanted = rules.columns[role] if rules else {}
        for record in listed.values():
            record.facts = {key: value for key, value in record.facts.items() if key in wanted}
        had = {*(stored.columns[role] if stored else ()), *BUILT_IN_RULE_COLUMNS[role]}
        for use in (use for key, use in wanted.items() if key not in had):
            cause = f"{quoted(use.column.name)} of the {role} file was not kept, as no rule used it."
            report.add(
                ERROR,
                MISTAKE_HEADING,
                at_line(source.name, use.line),
                f"{cause} Give the two files again with the rules.",
            )
    records.rules = ""
    if rules and not report.error_count:
        _put_under(rules, records, {"rules": source.name}, report)


def _put_under(rules: Rules, records: Records, names: dict[str, str], report: Report) -> None:
    records.rules = rules.text
    for use in add_built_in_values(rules, records):
        cause = f"The {use.column.role} file gives no {quoted(use.column.name)}."
        return report.add(ERROR, MISTAKE_HEADING, at_line(names["rules"], use.line), cause)
    normalise_rule_values(rules, records, names, report)
    if cause := missing_headcounts_error(rules, records.shortages_without_headcount()):
        report.add(
            ERROR, MISTAKE_HEADING, at_line(names["rules"], next(one.line for one in rules.urgent if one.up_to)), cause
        )
    if rules.redeploy and records.teachers and not report.error_count:
        warn_of_naming(records, report, names)
    if rules.points and any(teacher.points for teacher in records.teachers.values()):
        cause = "The teachers file has points of its own, and the rules' points are added to them."
        report.add(WARNING, "Points from both", names.get("teachers", "teachers"), cause)
