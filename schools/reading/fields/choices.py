"""Finds the columns of a preferences file that hold the schools chosen, and their ranks.

The file has one of three shapes:

    Employee id | School code | Rank           a row for each choice, or several schools in one cell; Rank is optional
    Employee id | Choice 1 | Choice 2 | …      a row for each teacher, with *numbered* choices
    Employee id | GPS Amba | GPS Bara | …      a row for each teacher, with a rank or a tick under each school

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

from schools.reading.report import Offer
from schools.reading.values import ZERO_WORDS
from schools.reading.words.headings import NUMBERED_CHOICE
from schools.reading.words.meaning import CHOICE
from schools.reading.words.vocabulary import NUMBER, tags_of

from .answers import reference_to
from .columns import NO_FIELD, Column, indexes_of, left_to_right
from .layout_builder import LayoutBuilder

IsSchool = Callable[[str], bool]  # says whether a cell names a school
SCHOOL_IN_HEADING = "school_code in heading"  # with a number after it, the key of a column that is for one school
# Whole cells.
NO = re.compile(r"no|n|false|0|नहीं|नही|नाही|✗|✘|not willing|unwilling", re.IGNORECASE)
WITHDRAWN = re.compile(r"withdrawn|cancell?ed|rejected|deleted|निरस्त|रद्द", re.IGNORECASE)
YES = re.compile(r"yes|y|true|1|हां|हाँ|होय|✓|✔|willing", re.IGNORECASE)
SHORT_NUMBER = re.compile(r"\b\d{1,4}\b")
SIGN_OF_A_CODE = re.compile(r"\d{4}|^\S*\d\S*$")  # which the 2 of "GPS No. 2" is not
TRAILING_NUMBER_OR_LETTER = re.compile(r"\W*(\d+|\b[A-Z])\W*$")  # the 1 of "P1", or the A of "Choice A"
# A heading with one of these tags is of the teacher's own school, her spouse's, or one that was allotted to her.
# The tag "points_part" is that of "Spouse", and "sanctioned" is that of "Allotted".
TAGS_OF_SCHOOLS_NOT_CHOSEN = {"present", "working", "points_part", "sanctioned"}
LONGEST_RANK = 8  # in characters; a UDISE code is longer


def find_choices(builder: LayoutBuilder, is_school: IsSchool) -> None:
    """Assign the columns of schools chosen and the column of ranks, and ask where they are unclear."""
    has_school_headings = _find_schools_in_headings(builder, is_school)
    if not has_school_headings and not builder.is_answered("school_code"):
        _find_schools(builder, is_school)
    if has_school_headings or builder.has_column_or_question(NUMBERED_CHOICE):
        # Next to Choice 1 and Choice 2, a "Rank" is the teacher's own place in a merit list.
        builder.layout.columns.pop("rank", None)
    elif not builder.is_answered("rank"):
        _find_rank(builder)


def assign_numbered_choices(builder: LayoutBuilder, columns: list[Column]) -> None:
    """Record that these columns hold the first choice, the second choice and so on.

    `Choice 1 Name | Choice 1 Code` are one choice. Its column is then the code's, and `layout.joined` has both.
    """
    choices: list[list[Column]] = []
    for column in columns:
        if choices and len(choices[-1]) == 1 and _are_code_and_name(choices[-1][0], column):
            choices[-1].append(column)
        else:
            choices.append([column])
    for number, its_columns in enumerate(choices, 1):
        key = f"{NUMBERED_CHOICE} {number}"
        code_first = sorted(its_columns, key=_is_of_names)
        builder.assign(key, code_first)
        if len(code_first) > 1:
            builder.layout.joined[key] = [column.index for column in code_first]


def _is_of_names(column: Column) -> bool:
    """Return whether the column is of schools' names, by its heading or because most of its cells have no code."""
    cells_with_codes = sum(SIGN_OF_A_CODE.search(cell) is not None for cell in column.filled)
    return "name" in column.meaning.tags or 2 * cells_with_codes < len(column.filled)


def _are_code_and_name(one: Column, other: Column) -> bool:
    """Return whether the two columns are headed with the same choice's number, and just one of them is of names."""
    is_same_choice = bool(one.meaning.classes) and one.meaning.classes == other.meaning.classes
    return is_same_choice and _is_of_names(one) != _is_of_names(other)


def school_in_heading(heading: str) -> str:
    """Return the part of a heading that may name a school: what is in square brackets, or else its lowest row."""
    if "[" in heading and heading.endswith("]"):  # as in "Rank the schools [GPS Amba]"
        return heading.partition("[")[2].removesuffix("]")
    return heading.rpartition(" / ")[2]


def _is_headed_with_school(column: Column, is_school: IsSchool) -> bool:
    """Return whether the heading names a school, and not just by chance, as "Address 1" does where a code is 1."""
    text = school_in_heading(column.heading)
    return is_school(text) and not any(map(is_school, SHORT_NUMBER.findall(text)))


def _find_schools_in_headings(builder: LayoutBuilder, is_school: IsSchool) -> bool:
    """Assign the columns of a file that has one for each school, and return whether it is such a file."""
    layout = builder.layout
    if layout.is_clean:
        return False
    is_answered = builder.is_answered("school_code")
    answered_keys = [key for key in layout.columns if key == "school_code" or key.startswith(NUMBERED_CHOICE)]
    answered = [builder.columns[layout.columns[key]] for key in answered_keys]
    columns = answered if is_answered else builder.unused_columns()
    headed = [column for column in columns if _is_headed_with_school(column, is_school)]
    # Where a school's code is P1, that may also head the first preference. Such a column has schools in its cells.
    if not any(column.filled for column in headed) or any(_holds_schools(column, is_school) for column in headed):
        return False
    if not is_answered and len(headed) < 2:
        return False

    for key in answered_keys:
        del layout.columns[key]
    # An answer may name a column whose heading is no school of the roster. That is reported when it is read.
    for number, column in enumerate(columns if is_answered else headed, 1):
        builder.assign(f"{SCHOOL_IN_HEADING} {number}", [column])
    if not is_answered and (unknown := _columns_like(builder, headed)):
        cause = (
            f"This file has a column for each school, but the roster has no school like the heading of "
            f"{_named(builder, unknown)}. If that is a school, correct its heading and upload the file again."
        )
        _ask(builder, cause, [_offer(f"Go on without {_named(builder, unknown)}.", headed)])
    return True


def _columns_like(builder: LayoutBuilder, headed: list[Column]) -> list[Column]:
    """Return the unused columns that adjoin the columns `headed` with schools, and that are filled in as those are."""
    usual_cells = {cell for column in headed for cell in column.filled}
    unused = {
        column.index: column
        for column in builder.unused_columns()
        if column.meaning.tags.isdisjoint({"serial", "total"})
    }
    alike = []
    for start in headed:
        for step in (-1, 1):
            index = start.index + step
            while index in unused and (_holds_ranks(unused[index]) or usual_cells.issuperset(unused[index].filled)):
                alike.append(unused.pop(index))
                index += step
    return left_to_right([column for column in alike if column.filled])


def _find_schools(builder: LayoutBuilder, is_school: IsSchool) -> None:
    """Assign the numbered choices, or else the one column of schools chosen. Then ask about what that leaves out."""
    code_columns = _without_present_school(builder.unused_columns_for("school_code"))
    chosen = _numbered_choices(builder, is_school) or _series_of_schools(builder, is_school)
    if chosen:
        assign_numbered_choices(builder, chosen)
        # Next to numbered choices, a plain school code is the teacher's present school, unless they begin at 2.
        first_number = min(chosen[0].meaning.classes, default=1)
        if code_columns and first_number > 1:
            cause = f"The numbered choices begin at {first_number}. Which column has the teacher's first choice?"
            offers = [_offer(f"It is in {_named(builder, [column])}.", [column, *chosen]) for column in code_columns]
            offers.append(_offer(f"It is in {_named(builder, chosen[:1])}.", chosen))
            _ask(builder, cause, offers)
            return
    else:
        chosen = _unnumbered_choices(builder, code_columns, is_school)
        if not chosen:
            return
        if len(chosen) > 1:
            offers = [_offer(f"It is in {_named(builder, [column])}.", [column]) for column in chosen]
            offers.append(_offer("Each of them is a choice, with her first choice on the left.", left_to_right(chosen)))
            _ask(builder, f"{builder.label(chosen)} could each be the school chosen. Which is it?", offers)
            return
        builder.assign("school_code", chosen)
    if not builder.layout.is_clean:  # A file that is headed with the fields' exact names has said what it holds.
        _ask_about_further_choices(builder, chosen, is_school)


def _without_present_school(columns: list[Column]) -> list[Column]:
    """Return the columns that are not headed like "Present School" or "Current UDISE"."""
    return [column for column in columns if "present" not in column.meaning.tags]


def _holds_schools(column: Column, is_school: IsSchool) -> bool:
    """Return whether most of the column's first filled cells name a school. A cell such as "Nil" is not counted."""
    cells = [cell for cell in column.filled[:200] if cell.casefold() not in ZERO_WORDS]
    return 2 * sum(map(is_school, cells)) > len(cells)


def _numbered_choices(builder: LayoutBuilder, is_school: IsSchool) -> list[Column]:
    """Return the columns headed like "Choice 1" or "Second Option", sorted by their numbers.

    In `Choice 1 Code | Choice 1 Name`, the columns that name schools of the roster are kept, or else the code's.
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


def _ask_about_further_choices(builder: LayoutBuilder, chosen: list[Column], is_school: IsSchool) -> None:
    """Ask about unused columns that hold schools, besides the columns `chosen` that were taken for her choices."""
    further_choices = []
    for column in builder.unused_columns_for(NO_FIELD, CHOICE):
        is_known_not_chosen = column.meaning.tags & TAGS_OF_SCHOOLS_NOT_CHOSEN
        # `could_be_counts` is true of small numbers, which may equal short school codes by chance.
        if _holds_schools(column, is_school) and not is_known_not_chosen and not column.could_be_counts:
            further_choices.append(column)
    if not further_choices:
        return
    offers = [_offer("Yes, they are further choices.", chosen + further_choices)]
    if len(further_choices) > 1:
        offers += [_offer(f"Only those in {_named(builder, [one])} are.", [*chosen, one]) for one in further_choices]
    offers.append(_offer(f"No, her choices are only in {_named(builder, chosen)}.", chosen))
    cause = f"There are also schools in {_named(builder, further_choices)}. Are those further choices of the teacher's?"
    _ask(builder, cause, offers)


def _offer(label: str, columns: list[Column]) -> Offer:
    """Return the offer that these columns hold the schools chosen, with the first choice first."""
    return Offer(label, {"school_code": reference_to(indexes_of(columns))})


def _named(builder: LayoutBuilder, columns: list[Column]) -> str:
    """Return the words that name these columns within a sentence: "column C (School)"."""
    return builder.label(columns).replace("Column", "column", 1)


def _ask(builder: LayoutBuilder, cause: str, offers: list[Offer]) -> None:
    """Ask which columns hold the schools chosen."""
    builder.ask("school_code", cause)
    builder.layout.offers["school_code"] = offers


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
        question = f"{builder.label(suspects)} may give her order of schools, with 1 for her first choice. Is that so?"
        builder.layout.rank_doubt = question
        builder.layout.offers["rank"] = [
            *(
                Offer(f"Yes, {_named(builder, [one])} gives her ranks.", {"rank": reference_to([one.index])})
                for one in suspects
            ),
            Offer("No, this file does not rank her choices.", {"rank": ""}),
        ]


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
