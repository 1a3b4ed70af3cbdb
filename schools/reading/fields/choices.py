"""Finds the columns of a preferences file that hold the schools chosen, and their ranks.

The file comes in two forms:

    Employee id | School code | Rank           a row for each choice, or several schools in one cell; Rank is optional
    Employee id | Choice 1 | Choice 2 | …      a row for each teacher, with *numbered* choices

This is one step of `layout.fill_layout`. Its `builder` holds the columns assigned so far, and the clerk's questions.
`builder.has_column_or_question` says whether a field has a column or a question, and `builder.is_answered` whether
the clerk has already said which column gives it, or that none does. Every question about the schools chosen is asked
under the field "school_code", even if they are numbered choices.

A column's `cells` are a sample from the first rows, and `filled` are those that are not blank. Its `meaning.tags` are
the kinds of word in its heading: CHOICE for "Preference" or "Opted", "present" for "Current". For a numbered choice,
`meaning.classes` is a set that holds its number. `builder.unused_columns_for` picks columns by what their headings
mean: NUMBERED_CHOICE for "Choice 1", CHOICE for "Preferred schools", and NO_FIELD for a heading that is not recognised.
"""

import re
from collections import defaultdict
from collections.abc import Callable

from schools.reading.values import ZERO_WORDS
from schools.reading.words.headings import NUMBERED_CHOICE
from schools.reading.words.meaning import CHOICE
from schools.reading.words.vocabulary import NUMBER, tags_of

from .columns import NO_FIELD, Column
from .layout_builder import LayoutBuilder

IsSchool = Callable[[str], bool]  # says whether a cell names a school
# Whole cells.
NO = re.compile(r"no|n|false|0|नहीं|नही|नाही|✗|✘|not willing|unwilling", re.IGNORECASE)
WITHDRAWN = re.compile(r"withdrawn|cancell?ed|rejected|deleted|निरस्त|रद्द", re.IGNORECASE)
YES = re.compile(r"yes|y|true|1|हां|हाँ|होय|✓|✔|willing", re.IGNORECASE)
TRAILING_NUMBER_OR_LETTER = re.compile(r"\W*(\d+|\b[A-Z])\W*$")  # the 1 of "P1", or the A of "Choice A"
# A heading with one of these tags is of the teacher's own school, her spouse's, or one that was allotted to her.
# The tag "points_part" is that of "Spouse", and "sanctioned" is that of "Allotted".
TAGS_OF_SCHOOLS_NOT_CHOSEN = {"present", "working", "points_part", "sanctioned"}
LONGEST_RANK = 8  # in characters; a UDISE code is longer


def find_choices(builder: LayoutBuilder, is_school: IsSchool) -> None:
    """Assign the columns of schools chosen and the column of ranks, and ask where they are unclear."""
    if not builder.is_answered("school_code"):
        _find_schools(builder, is_school)
    if builder.has_column_or_question(NUMBERED_CHOICE):
        # Next to Choice 1 and Choice 2, a "Rank" is the teacher's own place in a merit list.
        builder.layout.columns.pop("rank", None)
    elif not builder.is_answered("rank"):
        _find_rank(builder)


def assign_numbered_choices(builder: LayoutBuilder, columns: list[Column]) -> None:
    """Record that these columns hold the first choice, the second choice and so on."""
    for number, column in enumerate(columns, 1):
        builder.assign(f"{NUMBERED_CHOICE} {number}", [column])


def _find_schools(builder: LayoutBuilder, is_school: IsSchool) -> None:
    """Assign the numbered choices, or else the one column of schools chosen. Then ask about what that leaves out."""
    code_columns = _without_present_school(builder.unused_columns_for("school_code"))
    numbered = _numbered_choices(builder, is_school) or _series_of_schools(builder, is_school)
    if numbered:
        assign_numbered_choices(builder, numbered)
        # Next to numbered choices, a plain school code is the teacher's present school, unless they begin at 2.
        first_number = min(numbered[0].meaning.classes, default=1)
        if code_columns and first_number > 1:
            cause = f"{builder.label(code_columns)} may be her first choice. Say which columns are."
            builder.ask("school_code", cause)
            return
    else:
        contenders = _unnumbered_choices(builder, code_columns, is_school)
        if not contenders:
            return
        if len(contenders) > 1:
            builder.ask("school_code", f"{builder.label(contenders)} could each be the school chosen. Which is it?")
            return
        builder.assign("school_code", contenders)
    if not builder.layout.is_clean:  # A file that is headed with the fields' exact names has said what it holds.
        _ask_about_unused_columns(builder, is_school)


def _without_present_school(columns: list[Column]) -> list[Column]:
    """Return the columns that are not headed like "Present School" or "Current UDISE"."""
    return [column for column in columns if "present" not in column.meaning.tags]


def _holds_schools(column: Column, is_school: IsSchool) -> bool:
    """Return whether most of the column's first filled cells name a school. A cell such as "Nil" is not counted."""
    cells = [cell for cell in column.filled[:200] if cell.casefold() not in ZERO_WORDS]
    return 2 * sum(map(is_school, cells)) > len(cells)


def _numbered_choices(builder: LayoutBuilder, is_school: IsSchool) -> list[Column]:
    """Return the columns headed like "Choice 1" or "Second Option", sorted by their numbers.

    In `Choice 1 Code | Choice 1 Name`, only the column that names schools of the roster is kept, or else the code's.
    """
    columns_by_number = defaultdict(list)
    for column in builder.unused_columns_for(NUMBERED_CHOICE):
        columns_by_number[column.meaning.classes].append(column)
    kept = []
    for columns in columns_by_number.values():
        holding_schools = [column for column in columns if _holds_schools(column, is_school)]
        not_names = [column for column in columns if "name" not in column.meaning.tags]
        kept += holding_schools or not_names or columns
    return sorted(kept, key=lambda column: (min(column.meaning.classes, default=0), column.index))


def _series_of_schools(builder: LayoutBuilder, is_school: IsSchool) -> list[Column]:
    """Return the columns of schools that are headed alike, if there is exactly one such series.

    They may stand under one merged heading, or be headed `P1 | P2` or `Choice A | Choice B`. Later ones may be empty.
    """
    columns_by_stem = defaultdict(list)
    for column in _without_present_school(builder.unused_columns_for(NO_FIELD, CHOICE)):
        if column.path and (_holds_schools(column, is_school) or not column.filled):  # No `path`: no heading.
            stem = TRAILING_NUMBER_OR_LETTER.sub("", column.heading)
            columns_by_stem[stem].append(column)
    series = [
        columns for columns in columns_by_stem.values() if len(columns) > 1 and _holds_schools(columns[0], is_school)
    ]
    return series[0] if len(series) == 1 else []


def _unnumbered_choices(builder: LayoutBuilder, code_columns: list[Column], is_school: IsSchool) -> list[Column]:
    """Return the columns that could each be the one column of schools chosen.

    `code_columns` are those with a plain heading such as "School Code", which does not speak of choosing.
    """
    choice_columns = builder.unused_columns_for(CHOICE)
    holding_schools = [column for column in choice_columns if _holds_schools(column, is_school)]
    # The field's exact name is in doubt only next to a column of schools that is headed like "Preferred School".
    exactly_named = [column for column in code_columns if column.heading == "school_code"]
    if exactly_named:
        return exactly_named + [column for column in holding_schools if "school" in column.meaning.tags]
    if holding_schools:
        return holding_schools
    # A "Preference" column that holds 1, 2, 3 gives ranks. If it holds other text, that may name the school chosen,
    # and the plain code beside it may then be either that school's or the teacher's own.
    not_ranks = [column for column in choice_columns if not _holds_ranks(column)]
    if code_columns:
        return code_columns + [column for column in not_ranks if column.filled and "name" not in column.meaning.tags]
    return not_ranks or _without_present_school(builder.unused_columns_for("school_name"))


def _ask_about_unused_columns(builder: LayoutBuilder, is_school: IsSchool) -> None:
    """Ask about unused columns that may hold further choices. If none does, ask about any that withdraw some rows."""
    further_choices = []
    for column in builder.unused_columns_for(NO_FIELD, CHOICE):
        is_known_not_chosen = column.meaning.tags & TAGS_OF_SCHOOLS_NOT_CHOSEN
        # `could_be_counts` is true of small numbers, which may equal short school codes by chance.
        if _holds_schools(column, is_school) and not is_known_not_chosen and not column.could_be_counts:
            further_choices.append(column)
    if further_choices:
        builder.ask("school_code", f"{builder.label(further_choices)} may hold further choices. Say which columns do.")
        return
    saying_no = [column for column in builder.unused_columns() if _says_no_in_some_rows(column)]
    if saying_no:
        cause = (
            f"{builder.label(saying_no)} says no in some rows, but every row counts as a tick. Delete the rows that "
        )
        builder.ask("school_code", cause + "are not ticks, or name the column of schools to have them all read.")


def _says_no_in_some_rows(column: Column) -> bool:
    """Return whether the column has a cell such as "Withdrawn", or is headed like "Willing" and mixes yes with no."""
    if any(map(WITHDRAWN.fullmatch, column.filled)):
        return True
    if not column.meaning.tags & {"willing", CHOICE}:
        return False
    distinct_cells = set(column.filled)
    has_yes = any(map(YES.fullmatch, distinct_cells))
    has_no_or_blank = any(map(NO.fullmatch, distinct_cells)) or len(column.filled) < len(column.cells)
    return has_yes and has_no_or_blank and all(NO.fullmatch(cell) or YES.fullmatch(cell) for cell in distinct_cells)


def _find_rank(builder: LayoutBuilder) -> None:
    """Assign the column of ranks, or store a question that is asked only in a round where ranks count.

    Under "Preference" or "विकल्प क्रमांक", the values 1, 2, 3 are ranks. A plain "Rank" next to such a column is the
    teacher's place in a merit list, so it gives way, although an earlier step has assigned it by its heading.
    """
    rank_index = builder.layout.columns.get("rank")
    assigned = None if rank_index is None else builder.columns[rank_index]
    if assigned and CHOICE in assigned.meaning.tags:
        return
    numbers = [column for column in builder.unused_columns() if _holds_ranks(column)]
    # A column that is headed as a serial number can be a rank only if it starts again from 1 for another teacher.
    numbers = [column for column in numbers if "serial" not in column.meaning.tags or column.filled.count("1") > 1]
    headed_as_choice = [column for column in numbers if CHOICE in column.meaning.tags]
    if len(headed_as_choice) == 1:
        builder.assign("rank", headed_as_choice)
        return
    if assigned and not headed_as_choice and _may_vary_for_a_teacher(builder, assigned):
        return
    counting_from_one = [column for column in numbers if len(set(column.filled)) > 1 and "1" in column.filled]
    if suspects := headed_as_choice or counting_from_one:
        question = f"{builder.label(suspects)} may give her order of schools. Say so, or that none does."
        builder.layout.rank_doubt = question


def _holds_ranks(column: Column) -> bool:
    """Return whether every filled cell is a short number, such as 2, 2nd, II or Second, and there is such a cell."""
    return bool(column.filled) and all(
        len(cell) <= LONGEST_RANK and tags_of(cell) == {NUMBER} for cell in column.filled
    )


def _may_vary_for_a_teacher(builder: LayoutBuilder, column: Column) -> bool:
    """Return whether some teacher has two values in this column, or every teacher has only one row.

    A place in a merit list is the same in all of a teacher's rows, and a rank is not. With one row each, the two cannot
    be told apart.
    """
    # If the column of ids is still to be asked about, the first column stands in for it.
    ids = builder.columns[builder.layout.columns.get("employee_id", 0)].cells
    teacher_count = len(set(ids))
    distinct_pairs = set(zip(ids, column.cells, strict=True))
    return len(distinct_pairs) > teacher_count or teacher_count == len(ids)
