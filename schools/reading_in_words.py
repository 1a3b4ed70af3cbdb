"""Puts into plain lines of text how the office's files were read, for the commands to print.

The lines say what the page that confirms an import shows: each sheet, the columns that are used and not used, the rows
that are left out, some example rows, and the totals. Nothing here needs Django.
"""

from collections.abc import Iterator
from itertools import groupby

from .preview import describe_fields, roster_totals
from .reading.fields.layout import unused_columns
from .reading.report import Layout, Report, ValueCount
from .reading.summaries import LeftOutRows, ListedRow, RuleColumnSummary, SheetSummary, TotalCheck
from .reading.values import quoted
from .records import Records

LONGEST_ROW_QUOTED = 80
MOST_VALUES_LISTED = 30  # of one column


def describe_reading(report: Report) -> Iterator[str]:
    """Yield the lines about each file's sheets, columns and rows, and then those about the rule columns."""
    for role in dict.fromkeys(layout.role for layout in report.layouts):
        for sheet in report.sheet_summaries:
            if sheet.role == role:
                yield from _describe_sheet(sheet)
        layouts = [layout for layout in report.layouts if layout.role == role]
        for layout in layouts:
            yield from _describe_layout(layout, is_one_of_several=len(layouts) > 1)
        checks = [check for check in report.total_checks if check.role == role]
        yield from (f"note: {layouts[0].file}, {_describe_total_check(check)}" for check in checks)
    for row in report.rows_left_out_by_clerk:
        yield f"note: {_place(row.file, row.sheet)}: as you asked, {_quote_row(row)} is left out."
    yield from map(_describe_rule_column, report.rule_columns)


def describe_totals(records: Records) -> list[str]:
    """Return the lines that give a roster's totals, which the clerk can compare with her own."""
    totals = roster_totals(records)
    lines = [
        "{schools:,} schools and {teachers:,} teachers. Surplus: {surplus:,} at {surplus_posts:,} posts. "
        "Deficit: {deficit:,} at {deficit_posts:,} posts.".format(**totals)
    ]
    if totals["working"] or totals["sanctioned"]:
        counts = "Sanctioned posts: {sanctioned:,}. Teachers working: {working:,}.".format(**totals)
        if totals["without_counts"]:
            counts += " Posts that lack one of these figures: {without_counts:,}.".format(**totals)
        lines.insert(0, counts)
    return lines


def rows_in_words(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"


def _place(file: str, sheet: str) -> str:
    return f"{file}, sheet {quoted(sheet)}" if sheet else file


def _describe_sheet(sheet: SheetSummary) -> Iterator[str]:
    """Yield a line on whether the sheet takes part, and one for each reason for which it has rows left out."""
    place = _place(sheet.file, sheet.name)
    rows = rows_in_words(sheet.data_rows)
    outcome = f"takes part, with {rows} of {sheet.role}" if sheet.takes_part else f"not read for the {sheet.role}"
    yield f"note: {place}: {outcome}. {sheet.reason}".rstrip()
    for group in sheet.left_out:
        yield f"note: {place}: left out: {_describe_left_out(group)}"


def _describe_left_out(group: LeftOutRows) -> str:
    """Return a reason with its rows, as in: Totals (1): row 9 (Total | 25 | 24)."""
    rows = list(map(_quote_row, group.first_rows))
    if group.count > len(rows):
        rows.append(f"and {group.count - len(rows):,} more")
    return f"{group.reason} ({group.count:,}): {', '.join(rows)}"


def _quote_row(row: ListedRow) -> str:
    """Return a row's number with the start of what is typed in it."""
    text = " | ".join(filter(None, row.cells))
    if len(text) > LONGEST_ROW_QUOTED:
        text = f"{text[:LONGEST_ROW_QUOTED]}…"
    return f"row {row.number} ({text})"


def _describe_layout(layout: Layout, is_one_of_several: bool) -> Iterator[str]:
    """Yield the lines about one header: its columns, the values of those that are not used, and its examples."""
    yield from (f"note: {layout.file}: {note}" for note in layout.notes)
    place = layout.file
    if is_one_of_several:
        place = f"{_place(layout.file, layout.sheet)}, table {layout.number}, headed in row {layout.header_row}"
    if fields := describe_fields(layout):
        yield f"note: {place}: columns used: " + "; ".join(f"{name} from {columns}" for name, columns in fields)
    used = layout.used_columns()
    without_heading = [
        f"{layout.label(index)} (no heading; it begins with {quoted(sample)})"
        for index, sample in enumerate(layout.samples)
        if sample and not layout.headings[index] and index not in used and layout.role != "preferences"
    ]  # In a file of choices, such columns hold further choices.
    if unused := unused_columns(layout) + without_heading:
        yield f"note: {place}: columns not used: {', '.join(unused)}"
    for column, tallies in groupby(layout.tallies, lambda tally: tally.column):
        yield f"{place}, column {layout.label(column)}: {_first_of(list(map(_describe_tally, tallies)))}"
    for example in layout.examples:
        yield f"{layout.file}, {example.row}: {example.reading}"


def _first_of(values: list[str]) -> str:
    """Join the first of a column's values, and say how many more there are."""
    listed = ", ".join(values[:MOST_VALUES_LISTED])
    return f"{listed}, and {len(values) - MOST_VALUES_LISTED:,} more" if len(values) > MOST_VALUES_LISTED else listed


def _describe_tally(tally: ValueCount) -> str:
    """Return a value with its number of rows, as in "Government (120)" or "Private (8, left out)"."""
    left_out = "" if tally.takes_part else ", left out"
    return f"{tally.value} ({tally.rows:,}{left_out})"


def _describe_total_check(check: TotalCheck) -> str:
    verdict = "They agree." if check.agrees else "They DO NOT agree."
    return f"{check.place}: {check.figure}: your total is {check.stated}, and the rows give {check.added_up}. {verdict}"


def _describe_rule_column(column: RuleColumnSummary) -> str:
    """Return a rule column's cells as they are typed, each with its number of rows and the rules that it meets."""
    cells = [f"{value.cell} ({value.rows:,}: {'; '.join(value.rules_met) or 'no rule'})" for value in column.values]
    return f"note: {column.name}, as typed in the {column.role} file: {_first_of(cells)}"
