"""Finds the columns of a preferences file that hold the schools chosen."""

import re
from collections import defaultdict
from collections.abc import Callable

from schools.reading.values import ZERO_WORDS
from schools.reading.words.headings import NUMBERED_CHOICE
from schools.reading.words.meaning import CHOICE
from schools.reading.words.vocabulary import NUMBER, tags_of

from .columns import Column
from .survey import Survey

IsSchool = Callable[[str], bool]
NO = re.compile(r"no|n|false|0|नहीं|नही|नाही|✗|✘|not willing|unwilling", re.IGNORECASE)
WITHDRAWN = re.compile(r"withdrawn|cancell?ed|rejected|deleted|निरस्त|रद्द", re.IGNORECASE)
YES = re.compile(r"yes|y|true|1|हां|हाँ|होय|✓|✔|willing", re.IGNORECASE)


def find_choices(survey: Survey, is_school: IsSchool) -> None:
    if not survey.is_answered("school_code"):
        _find_schools(survey, is_school)
    if survey.has(NUMBERED_CHOICE):
        survey.layout.columns.pop("rank", None)  # beside Choice 1 and 2, it is her own place in a merit list
    elif not survey.is_answered("rank"):
        _find_rank(survey)


def _find_rank(survey: Survey) -> None:
    """Under "Preference" or "विकल्प क्रमांक", 1, 2, 3 are ranks. A plain Rank beside them is her place in a merit list."""
    at = survey.layout.columns.get("rank")
    if at is not None and CHOICE in survey.columns[at].meaning.tags:
        return
    numbers = [column for column in survey.unused() if _holds_ranks(column)]
    numbers = [column for column in numbers if "serial" not in column.meaning.tags or column.filled.count("1") > 1]
    if len(named := [column for column in numbers if CHOICE in column.meaning.tags]) == 1:
        survey.take("rank", named)
    elif at is not None and not named and _varies_for_a_teacher(survey, survey.columns[at]):
        return
    elif these := named or [column for column in numbers if len(set(column.filled)) > 1 and "1" in column.filled]:
        survey.layout.rank_doubt = f"{survey.label(these)} may give her order of schools. Say so, or that none does."


def _varies_for_a_teacher(survey: Survey, column: Column) -> bool:
    ids = survey.columns[survey.layout.columns.get("employee_id", 0)].cells
    return len(set(zip(ids, column.cells, strict=True))) > len(set(ids)) or len(set(ids)) == len(ids)


def _find_schools(survey: Survey, is_school: IsSchool) -> None:
    def holds_schools(column: Column) -> bool:
        cells = [cell for cell in column.filled[:200] if cell.casefold() not in ZERO_WORDS]
        return 2 * sum(map(is_school, cells)) > len(cells)

    plain = [column for column in survey.meaning("school_code") if "present" not in column.meaning.tags]
    chosen = [column for column in survey.meaning(CHOICE) if holds_schools(column)]
    numbered = _one_for_each_number(survey.meaning(NUMBERED_CHOICE), holds_schools)
    if numbered := numbered or _series(survey, holds_schools):
        take_choices(survey, numbered)
        # Beside numbered choices, a plain school code is her present school, unless they begin at 2.
        if plain and min(numbered[0].meaning.classes, default=1) > 1:
            return survey.ask("school_code", f"{survey.label(plain)} may be her first choice. Say which columns are.")
    elif len(these := _unnumbered(survey, plain, chosen, holds_schools)) > 1:
        return survey.ask("school_code", f"{survey.label(these)} could each be the school chosen. Which is it?")
    elif these:
        survey.take("school_code", these)
    else:
        return
    if survey.layout.is_clean:
        return
    is_no_choice = {"present", "working", "points_part", "sanctioned"}  # her own school, her spouse's, one allotted
    others = [c for c in survey.meaning("", CHOICE) if holds_schools(c) and not c.meaning.tags & is_no_choice]
    if others := [column for column in others if not column.could_be_counts]:
        survey.ask("school_code", f"{survey.label(others)} may hold further choices. Say which columns do.")
    elif refusals := [column for column in survey.unused() if _says_yes_or_no(column)]:
        cause = f"{survey.label(refusals)} says no in some rows, but every row counts as a tick. Delete the rows that "
        survey.ask("school_code", cause + "are not ticks, or name the column of schools to have them all read.")


def take_choices(survey: Survey, columns: list[Column]) -> None:
    for n, column in enumerate(columns, 1):
        survey.take(f"{NUMBERED_CHOICE} {n}", [column])


def _series(survey: Survey, holds_schools: Callable[[Column], bool]) -> list[Column]:
    """Schools under one merged heading, or under P1, P2 or Choice A, Choice B."""
    by_stem = defaultdict(list)
    for column in survey.meaning("", CHOICE):
        if column.path and (holds_schools(column) or not column.filled) and "present" not in column.meaning.tags:
            by_stem[re.sub(r"\W*(\d+|\b[A-Z])\W*$", "", column.heading)].append(column)
    series = [these for these in by_stem.values() if len(these) > 1 and holds_schools(these[0])]
    return series[0] if len(series) == 1 else []


def _one_for_each_number(numbered: list[Column], holds_schools: Callable[[Column], bool]) -> list[Column]:
    """A choice may have a column for the school's name as well as its code."""
    by_number = defaultdict(list)
    for column in numbered:
        by_number[column.meaning.classes].append(column)
    kept = []
    for columns in by_number.values():
        with_codes = [column for column in columns if holds_schools(column)]
        kept += with_codes or [column for column in columns if "name" not in column.meaning.tags] or columns
    return sorted(kept, key=lambda column: (min(column.meaning.classes, default=0), column.index))


def _unnumbered(
    survey: Survey, plain: list[Column], chosen: list[Column], holds_schools: Callable[[Column], bool]
) -> list[Column]:
    if exact := [column for column in plain if column.heading == "school_code"]:
        return exact + [column for column in chosen if "school" in column.meaning.tags]
    if chosen:
        return chosen
    # "Preference" over 1, 2, 3 is a rank. Over names, the plain code may be that school's or her own.
    named = [column for column in survey.meaning(CHOICE) if not _holds_ranks(column)]
    if plain:
        return plain + [column for column in named if column.filled and "name" not in column.meaning.tags]
    return named or [column for column in survey.meaning("school_name") if "present" not in column.meaning.tags]


def _holds_ranks(column: Column) -> bool:
    return bool(column.filled) and all(len(cell) < 9 and tags_of(cell) == {NUMBER} for cell in column.filled)


def _says_yes_or_no(column: Column) -> bool:
    if any(WITHDRAWN.fullmatch(cell) for cell in column.filled):
        return True
    is_about_it = column.meaning.tags & {"willing", CHOICE}
    answers = set(column.filled)
    has_no = any(map(NO.fullmatch, answers)) or len(column.filled) < len(column.cells)
    is_mixed = has_no and any(map(YES.fullmatch, answers))
    return bool(is_about_it and answers and is_mixed) and all(NO.fullmatch(a) or YES.fullmatch(a) for a in answers)
