"""Fills in the layout of one header: gives each field its columns, and asks the clerk where it would have to guess.

`rows.parts` calls `fill_layout` once for each different header in a file. The clerk's answers are applied first, and
then each step assigns columns from those that are left, through one shared `LayoutBuilder`.

A `role` is the kind of file: "schools", "teachers", "preferences", or "orders" for a register. `KEY_FIELDS` gives the
code that identifies a row in each. `BALANCE_FIELDS` are the fields of a stated surplus or deficit. `NEED_FIELDS` are
those that say how many teachers a school should have: its sanctioned posts and its pupils.
`builder.has_column_or_question` says whether any of the fields has a column or a question.

An answer has a key and a value. Most name a field's columns: "working" = "L+M", or "working.maths" = "D" for one
subject. `ROW_ANSWERS` are the keys of those that say what to do with some rows, as "hidden" = "skip" does. A key with a
colon is about one column. It may be a *filter*, which picks rows by their values: "except:status" = "Closed". Or it may
say what a value `MEANS`: "means:gender" = "Femal:female". Both of those have one value on each line.

A column's `path` is its text in each row of the header, and `filled` are its non-blank cells in the first rows of data.
"""

import hashlib
import re
from collections.abc import Sequence
from itertools import pairwise

from schools.reading.report import WARNING, Layout, Report, Unreadable
from schools.reading.source import Source
from schools.reading.structure.header import Header
from schools.reading.values import BadValue, quoted
from schools.reading.words.headings import (
    BALANCE_FIELDS,
    FIELDS,
    KEY_FIELDS,
    NEED_FIELDS,
    NUMBERED_CHOICE,
    NUMERIC_FIELDS,
    ROSTER_ROLES,
)
from schools.reading.words.legacy_fonts import KRUTI_DEV_ADVICE, looks_like_kruti_dev
from schools.reading.words.meaning import meaning_of

from .answers import ROW_ANSWERS, base_field, signed_columns, takes_several
from .choices import IsSchool, assign_numbered_choices, find_choices
from .classes_above_8 import find_signs_of_classes_above_8
from .column_meanings import describe_columns
from .columns import indexes_of
from .differences import check_differences, offers_for_missing_side
from .enrolment import find_enrolment
from .figures import STAFFING_FIELDS
from .gathered_answers import gather_answers
from .later_tables import LEAVE_TABLE_OUT, leave_out_later_table
from .layout_builder import LayoutBuilder
from .lookalike_columns import ask_about_lookalike_columns
from .names import find_parts_of_name
from .points import find_points
from .registers import find_dates
from .remarks import point_out_doubtful_readings
from .rule_columns import find_rule_columns, is_only_a_rule_column
from .staffing import find_staffing
from .status_words import ask_about_status_words, assign_answered_status
from .text_fields import find_text_fields, holds_udise_codes

LONGEST_SAMPLE = 40  # the characters of a column's first value that the clerk is shown


def looks_like_a_code(cell: str) -> bool:
    """Return whether the cell has ten digits in a row, as a UDISE code has even without its leading zero.

    This is the reader's default `is_school` test, which needs no roster.
    """
    return re.search(r"\d{10}", cell) is not None


def fill_layout(
    layout: Layout,
    source: Source,
    header: Header,
    rows: Sequence[Sequence[str]],
    report: Report,
    is_school: IsSchool,
    has_school_sections: bool = False,
) -> None:
    """Work out which columns under `header` give which fields. Store that in `layout`, and any questions in `report`.

    `rows` are the first rows of data. `is_school` says whether a cell of a preferences file names a school.
    `has_school_sections` says that teachers are listed under rows such as "School: GPS Amba", so need no such column.
    """
    builder = LayoutBuilder(layout, describe_columns(source.role, header.paths, rows), report)
    _describe_header(builder, source.role, header)
    _refuse_lists_side_by_side(builder)
    gather_answers(layout, source)
    if leave_out_later_table(builder):
        return
    _apply_answers(builder)

    # `layout.facts` holds the rule columns. One that may also give a field is kept out of it until the steps below are
    # done, so that they still see it as unused.
    rule_columns = find_rule_columns(builder, source.rule_columns)
    layout.facts = {key: column.index for key, column in rule_columns.items() if is_only_a_rule_column(column)}
    find_text_fields(builder)
    if source.role == "schools":
        assign_answered_status(builder)
        find_staffing(builder)
        find_enrolment(builder)
        check_differences(builder)
        ask_about_status_words(builder)
        find_signs_of_classes_above_8(builder)  # The norm does not cover those classes.
    elif source.role == "teachers":
        if not layout.is_clean:
            find_parts_of_name(builder)
        # If the rules read columns of this file, it may rightly have no column of points.
        find_points(builder, has_rules=bool(source.rule_columns))
    elif source.role == "preferences":
        find_choices(builder, is_school)
    else:
        find_dates(builder)
    layout.facts = {key: column.index for key, column in rule_columns.items()}

    _ask_for_required_fields(builder, has_school_sections)
    if layout.role == "schools":
        _ask_for_rest_of_balance(builder)
    ask_about_lookalike_columns(builder)
    if layout.role in ROSTER_ROLES and not layout.is_clean:
        point_out_doubtful_readings(builder)
    _warn_of_legacy_font(builder)


def _describe_header(builder: LayoutBuilder, role: str, header: Header) -> None:
    """Store in the layout its headings, a sample value of each column, its signature, and whether it is clean.

    The signature is a digest of the headings, by which answers are remembered for later files. A clean header has the
    exact names of the role's code and of one more main field, as in `school_code | working` or
    `employee_id | school_code`. It leaves little doubt, so fewer questions are asked about it.
    """
    layout = builder.layout
    layout.headings = [column.heading for column in builder.columns]
    layout.samples = [column.filled[0][:LONGEST_SAMPLE] if column.filled else "" for column in builder.columns]
    normalised_headings = header.key  # These are the same in any case or spacing.
    layout.signature = hashlib.sha256("\n".join([role, *normalised_headings]).encode()).hexdigest()
    exact_names = set(layout.headings) & set(FIELDS[role])
    other_main_fields = {"working", "school_code"} - {KEY_FIELDS[role]}
    layout.is_clean = KEY_FIELDS[role] in exact_names and bool(exact_names & other_main_fields)


def _refuse_lists_side_by_side(builder: LayoutBuilder) -> None:
    """Raise Unreadable for two lists side by side, as `Code | Surplus | Code | Deficit`. No answer could read both."""
    role = builder.layout.role
    # Only the header's lowest row is read, because each list may have a title of its own above that.
    fields = [meaning_of(role, column.path[-1:]).field for column in builder.columns]
    code_columns = [column for column in builder.columns if fields[column.index] == KEY_FIELDS[role]]
    for left, right in pairwise(code_columns):
        # Some programs add ".1" to a repeated heading.
        are_headed_alike = left.path[-1].startswith(right.path[-1].removesuffix(".1"))
        each_has_more_columns = right.index > left.index + 1 and any(fields[right.index + 1 :])
        hold_different_codes = right.filled and set(left.filled).isdisjoint(right.filled)
        if are_headed_alike and each_has_more_columns and hold_different_codes:
            cause = f"{builder.label([left, right])} begin two lists that stand side by side. Move the second below "
            raise Unreadable(cause + "the first, with its headings.", builder.layout.header_place)


def _apply_answers(builder: LayoutBuilder) -> None:
    """Assign the columns that the clerk's answers name. Ask again about a bad answer."""
    layout = builder.layout
    for key, reference in layout.answers.items():
        is_about_a_field = key not in ROW_ANSWERS and ":" not in base_field(key)
        # An empty answer says that no column gives the field.
        if reference and is_about_a_field:
            try:
                _apply_answer(builder, key, reference)
            except BadValue as error:
                builder.report.ask(layout, key, str(error))


def _apply_answer(builder: LayoutBuilder, key: str, reference: str) -> None:
    """Assign to a field the columns that a reference such as "L+M", "F-G" or "-A" names, or raise BadValue.

    A leading minus reverses the sign. It serves where a surplus is negative, or where the lowest points go first.
    """
    layout = builder.layout
    field = base_field(key)  # "working.maths" gives "working".
    is_negated = reference.startswith("-") and field in ("surplus_or_deficit", "points")
    # This maps each named column's index to 1 if it is added, or to -1 if it is taken away.
    signs = signed_columns(reference[1:] if is_negated else reference, layout.headings)
    subtracted = [index for index, sign in signs.items() if sign < 0]
    if len(signs) > 1 and not takes_several(layout.role, field):
        raise BadValue(f'"{FIELDS[layout.role][field]}" takes one column, not {quoted(reference)}.')
    if subtracted and field not in NUMERIC_FIELDS:
        raise BadValue(f"{quoted(reference)} takes one column from another, which only a figure can do.")

    # A difference may share its columns with other figures. Otherwise only a school's code and name may share one,
    # which is then assigned to the code alone, since the name is taken out of the code's cell.
    already_used: set[int] = set()
    if not subtracted:
        already_used = signs.keys() - indexes_of(builder.unused_columns())
    keys_sharing = {key} | {other_key for other_key, index in layout.columns.items() if index in already_used}
    if already_used and (keys_sharing != {"school_code", "school_name"} or len(signs) > 1 or layout.joined):
        raise BadValue(f"Column {layout.label(min(already_used))} is chosen for two things.")

    columns = [builder.columns[index] for index in signs]
    if len(columns) > 1 and key == "school_code":  # Only a preferences file allows this, for Choice 1, Choice 2 and on.
        assign_numbered_choices(builder, columns)
    elif not already_used or key == "school_code":
        # If the school's name had this column, it gives it up.
        layout.columns = {other_key: index for other_key, index in layout.columns.items() if index not in already_used}
        builder.assign(key, columns)
    if is_negated:
        layout.negated.append(key)
    if subtracted:
        layout.subtracted[key] = subtracted


def _ask_for_required_fields(builder: LayoutBuilder, has_school_sections: bool) -> None:
    """Ask for each field that the file cannot be read without, even if the clerk has said that no column gives it."""
    layout = builder.layout
    if layout.role == "schools":
        required = ["school_code"]
        if not builder.has_column_or_question(*BALANCE_FIELDS):
            required.append("working")
    elif layout.role == "orders":
        required = ["employee_id"]
        if not builder.has_column_or_question("relieved_on", "joined_on"):
            required.append("state")  # the column that says what each row records, such as "Relieved"
    else:
        required = ["employee_id"]
        # NUMBERED_CHOICE stands for the columns Choice 1, Choice 2 and so on, which give the schools instead.
        if not builder.has_column_or_question(NUMBERED_CHOICE) and not has_school_sections:
            required.append("school_code")
    for field in required:
        if not builder.has_column_or_question(field):
            cause = f"No column is headed {builder.name_of(field)}. {_hint_for_missing(builder, field)}"
            builder.report.ask(layout, field, cause)
            if layout.number > 1:
                layout.offers[field] = [LEAVE_TABLE_OUT]


def _hint_for_missing(builder: LayoutBuilder, field: str) -> str:
    """Return sentences that help the clerk with a field for which no heading was recognised."""
    layout = builder.layout
    if looks_like_kruti_dev(layout.headings):
        return KRUTI_DEV_ADVICE
    with_codes = list(filter(holds_udise_codes, builder.unused_columns()))
    if field == "school_code" and layout.role in ROSTER_ROLES and with_codes:
        return f"{builder.label(with_codes[:1])} holds what look like UDISE codes, so the headings may be wrong."
    return "Which column gives it? If none does, add one to the file."


def _ask_for_rest_of_balance(builder: LayoutBuilder) -> None:
    """Ask if a schools file has nothing to compare its teachers with, or has only one of surplus and deficit."""
    has = builder.has_column_or_question
    layout = builder.layout
    if any(key in layout.offers for key in layout.questions if base_field(key) in STAFFING_FIELDS):
        return  # One of those ready-made answers may supply what is missing.
    # If no column is left to ask about, the schools have no balance, and so take no part.
    if not has(*BALANCE_FIELDS, *NEED_FIELDS) and unused_columns(layout):
        cause = (
            "No column was found for the sanctioned posts, for the pupils in classes 1-5 and 6-8, or for the surplus "
            "and the vacancies. Without one of those, no school can take part. Which column gives the sanctioned posts?"
        )
        builder.ask("sanctioned", cause)
    missing_sides = [field for field in ("surplus", "deficit") if not has(field)]
    can_work_out_balance = has("working") and has(*NEED_FIELDS)
    suspects = builder.unknown_counts()  # unused columns of numbers, whose headings do not say of what
    if len(missing_sides) == 1 and not can_work_out_balance and suspects and not builder.is_answered(*missing_sides):
        (side,) = missing_sides
        cause = (
            f"No column is headed {builder.name_of(side)}, and there are no counts to work that out from. "
            f"What is in {layout.label(*indexes_of(suspects))}?"
        )
        # If those columns hold only zeros so far, this waits for a row in which one of them does not.
        builder.ask_if_it_matters(side, cause, suspects)
        # A column that gives the second count serves as well, since the two counts give both sides.
        missing_counts = [field for field in ("working", "sanctioned") if not has(field)]
        fields = [side, *missing_counts] if len(missing_counts) == 1 else [side]
        offers = [builder.offer(field, [column]) for column in suspects for field in fields]
        if not layout.subjects:
            layout.offers[side] = offers + offers_for_missing_side(layout, side)


def _warn_of_legacy_font(builder: LayoutBuilder) -> None:
    """Warn of each column of names that is typed in Kruti Dev, an old font that stores Hindi as Latin letters."""
    layout = builder.layout
    for field in ("school_name", "name", "subject", "district", "block"):
        index = layout.columns.get(field)
        if index is not None and looks_like_kruti_dev(builder.columns[index].filled[:50]):
            column = layout.label(index)
            builder.report.add(WARNING, "Kruti Dev text", layout.file, KRUTI_DEV_ADVICE, layout.header_place, column)


def unused_columns(layout: Layout) -> list[str]:
    """Return the letter and heading of each headed column that the layout does not use, for the clerk to check."""
    used = layout.used_columns()
    return [layout.label(index) for index, heading in enumerate(layout.headings) if heading and index not in used]
