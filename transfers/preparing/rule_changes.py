"""Puts a draft's roster under other rules, working from its kept columns and never from its files.

`apply_rules_to` does so in memory, for a preview or a confirmation, and `put_rules_in_force` stores the outcome.
`apply_rules_to_sample` does it for a few teachers, quickly enough for a web request.

A record's `facts` are its rule values, by column key. `answers` are the clerk's answers about rule columns, by role.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

from schools.reading.fields.answers import RULE_COLUMN, SWAPPED
from schools.reading.fields.column_meanings import describe_columns
from schools.reading.fields.layout_builder import LayoutBuilder
from schools.reading.fields.lookalike_columns import ask_about_lookalikes_of_rule_columns
from schools.reading.fields.rule_columns import find_rule_columns, is_only_a_rule_column, rule_values_in
from schools.reading.report import ERROR, QUESTION, WARNING, Layout, Report
from schools.reading.source import Source
from schools.records import BUILT_IN_RULE_COLUMNS, Records, TeacherRecord
from schools.storage import store_rules
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.models import Correction, KeptColumns, Round
from transfers.rules.conditions import DATE, NUMBER_OR_DATE
from transfers.rules.date_columns import Record
from transfers.rules.dates import swapped_date_corrections
from transfers.rules.model import Rules
from transfers.rules.rule_values import add_built_in_values, normalise_rule_values

from .claims.finding import update_claims
from .corrections.over_rule_changes import apply_over_rule_values, save_values_in_file
from .identified_teachers import identify_surplus_teachers
from .packed_columns import PackedColumns
from .rule_answers import RuleAnswers, layouts_with_answers
from .rules import roster as ruled_roster


def apply_rules_to(
    records: Records, kept: KeptColumns, rules_file: Source, answers: RuleAnswers, is_confirmed: bool = False
) -> Report:
    """Give the records the rules in this file, and the rule values that those need. Return what does not fit.

    Corrections stand. If the rules are confirmed and have no errors, each correction also notes what the files have in
    its place. The records are left with no rules if the file is empty or has mistakes.
    """
    report = Report()
    packed = PackedColumns(kept.data)
    rules = ruled_roster.read_rules_file(rules_file, report) or Rules(text="")
    layouts = layouts_with_answers(packed, answers)
    for layout in layouts:
        builder = find_rule_columns_in(packed, layout, _keys_to_find(rules, layout), report)
        if kept.is_from_files:
            ruled_roster.ask_for_missing_columns(layout, rules, rules_file.name, report)
            ask_about_lookalikes_of_rule_columns(builder)
            _warn_of_points_counted_twice(builder)
        else:
            ruled_roster.report_dropped_columns(layout.role, layout.facts_lacking, rules, rules_file.name, report)
    if kept.is_from_files:  # Otherwise there is no file about which the clerk could be asked.
        report.layouts = layouts
        report.sheets = packed.sheets

    records.rules = ""
    _fill_in_cells(records, packed, layouts, with_row_numbers=kept.is_from_files)
    if rules.text and not report.error_count:
        file_names = {layout.role: layout.file for layout in layouts} | {"rules": rules_file.name}
        ruled_roster.attach_rules(rules, records, file_names, report, is_carried=not kept.is_from_files)
        corrections = _apply_corrections(records, kept, packed, rules, report)
        if is_confirmed and not report.error_count:
            save_values_in_file(corrections)
    if not kept.is_from_files:
        _offer_no_meanings(report)
    return report


def apply_rules_to_sample(records: Records, kept: KeptColumns, rules: Rules, answers: RuleAnswers) -> bool:
    """Give some of a roster's records the rule values that these rules need. Return whether all could be read.

    It asks nothing, and leaves out the checks that only the whole roster can pass.
    """
    report = Report()
    packed = PackedColumns(kept.data)
    layouts = layouts_with_answers(packed, answers)
    for layout in layouts:
        find_rule_columns_in(packed, layout, _keys_to_find(rules, layout), report)
    _fill_in_cells(records, packed, layouts, with_row_numbers=False)
    if report.error_count or any(layout.facts_lacking for layout in layouts):
        return False

    for role, records_of_role in (("schools", records.posts), ("teachers", records.teachers)):
        layouts_of_role = [layout for layout in layouts if layout.role == role]
        _put_back_swapped_dates(records_of_role.values(), packed, layouts_of_role, rules)
    report.layouts = layouts if kept.is_from_files else []
    add_built_in_values(rules, records)
    normalise_rule_values(rules, records, {"rules": ""}, report, is_carried=True)
    _apply_corrections(records, kept, packed, rules, report)
    # A value may be asked about only because it looks rare among so few rows.
    return not any(problem.level == ERROR and problem.kind != QUESTION for problem in report.problems)


def _keys_to_find(rules: Rules, layout: Layout) -> list[str]:
    """Return the keys of the rule columns that must be found under this header, since no record has them built in."""
    return [key for key in rules.columns[layout.role] if key not in BUILT_IN_RULE_COLUMNS[layout.role]]


def find_rule_columns_in(packed: PackedColumns, layout: Layout, keys: list[str], report: Report) -> LayoutBuilder:
    """Have the reader find the columns with these keys under a kept header, and note them in its layout."""
    paths = [tuple(heading.split(" / ")) if heading else () for heading in layout.headings]
    builder = LayoutBuilder(layout, describe_columns(layout.role, paths, packed.first_rows(layout)), report)
    layout.facts = {key: column.index for key, column in find_rule_columns(builder, keys).items()}
    return builder


def _warn_of_points_counted_twice(builder: LayoutBuilder) -> None:
    """Warn of a column such as "Spouse Points" that the import took for her own points, and that a rule now reads.

    Had the rule been there at the import, the reader would have left the column to it.
    """
    layout = builder.layout
    for index in layout.facts.values():
        if index in layout.sums.get("points", ()) and is_only_a_rule_column(builder.columns[index]):
            cause = (
                f"Column {layout.label(index)} was imported as the teachers' own points, and now a rule reads it too. "
                "If it should count only through the rule, upload the files again."
            )
            builder.report.add(WARNING, "Points counted twice", layout.file, cause, layout.header_place)


def indexes_of_rule_column(layout: Layout, key: str) -> list[int]:
    """Return the columns that give one rule column. There are several where a date is in three, for example."""
    return layout.joined.get(f"{RULE_COLUMN}:{key}") or [layout.facts[key]]


def _fill_in_cells(records: Records, packed: PackedColumns, layouts: list[Layout], with_row_numbers: bool) -> None:
    """Replace the records' rule values with their cells in the layouts' rule columns.

    `with_row_numbers` also tells each record its row in the file, so that a message can point to a cell.
    """

    def fill_in(role: str, record_by_key: Mapping[Any, Record], row_by_key: Mapping[Any, int]) -> None:
        row_numbers = {row_by_key[key] for key in record_by_key if key in row_by_key}
        of_role = [layout for layout in layouts if layout.role == role]
        cells_by_row = {}
        for layout in of_role:
            indexes = {index for key in layout.facts for index in indexes_of_rule_column(layout, key)}
            for row, cells in packed.rows(layout, indexes, row_numbers):
                cells_by_row[row] = rule_values_in(layout, cells)
        for key, record in record_by_key.items():
            if key not in row_by_key:
                record.facts = _values_without_a_row(record, packed.records_without_rows.get(key, {}), of_role)
                continue
            row = row_by_key[key]
            record.facts = dict(cells_by_row.get(row, ()))  # It is copied, since a school's posts may share a row.
            if with_row_numbers:
                record.row = row

    fill_in("schools", records.posts, packed.row_of_post)
    fill_in("teachers", records.teachers, packed.row_of_teacher)


def _values_without_a_row(record: Record, cell_by_heading: Mapping[str, str], layouts: list[Layout]) -> dict[str, str]:
    """Return the rule values of a record that a correction keeps: its stored ones, and otherwise its earlier cells."""
    values: dict[str, str] = {}
    for layout in layouts:
        values |= rule_values_in(layout, [cell_by_heading.get(heading, "") for heading in layout.headings])
    wanted_keys = {key for layout in layouts for key in layout.facts}
    return values | {key: value for key, value in record.facts.items() if key in wanted_keys}


def _put_back_swapped_dates(
    sample: Iterable[Record], packed: PackedColumns, layouts: list[Layout], rules: Rules
) -> None:
    """Exchange day and month in some of one file's records, if the clerk has said that they were swapped.

    Which cells that applies to can turn on any one cell of a column, so it cannot be left to be judged from the sample.
    """
    first_layout = layouts[0]
    if first_layout.answers.get(SWAPPED) != "yes":
        return
    cells_by_key = defaultdict[str, set[str]](set)
    for layout in layouts:
        for key, index in layout.facts.items():
            if rules.columns[layout.role][key].kind in (DATE, NUMBER_OR_DATE):
                cells_by_key[key].update(filter(None, packed.column(layout, index)))
    corrections = swapped_date_corrections(cells_by_key, first_layout, Report())
    for record in sample:
        for key in corrections.keys() & record.facts.keys():
            record.facts[key] = corrections[key].get(record.facts[key], record.facts[key])
    first_layout.answers[SWAPPED] = "no"  # The dates are now right, and must not be exchanged again.


def _offer_no_meanings(report: Report) -> None:
    """Stop the page from offering to correct what a value means, where there is no file to take such an answer."""
    for column in report.rule_columns:
        column.meanings = []
        for value in column.values:
            value.can_be_corrected = False


def _apply_corrections(
    records: Records, kept: KeptColumns, packed: PackedColumns, rules: Rules, report: Report
) -> list[Correction]:
    """Lay the corrected rule values over those from the cells. Return what `apply_over_rule_values` does."""

    def is_in_a_file(record: Record) -> bool:
        if isinstance(record, TeacherRecord):
            return kept.is_from_files and record.employee_id in packed.row_of_teacher
        return kept.is_from_files and (record.school.code, record.subject) in packed.row_of_post

    return apply_over_rule_values(kept.roster_id, records, rules, report, is_in_a_file)


def put_rules_in_force(actor: Actor, round: Round, records: Records, answers: RuleAnswers) -> None:
    """Store the rules and rule values that `apply_rules_to` gave the draft's records, and all that follows from them.

    Call it while holding the round's lock. The roster keeps its rows, so no account or invitation is touched.
    """
    store_rules(round.stored_roster, records)
    KeptColumns.objects.filter(roster=round.stored_roster).update(answers=answers)
    update_claims(round)
    identify_surplus_teachers(round)
    digest = sha256(records.rules.encode()).hexdigest()
    audit.record(actor, "rules changed", round, f"rules with SHA-256 {digest[:16]}…" if records.rules else "no rules")
