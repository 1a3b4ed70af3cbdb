"""Finds the columns that name things: codes, names, places and subjects."""

import re
from collections import defaultdict
from contextlib import suppress

from schools.reading.values import BadValue, comparison_key, split_code_and_name
from schools.reading.words.headings import FIELDS, NUMERIC_FIELDS, ROSTER_ROLES
from schools.reading.words.meaning import COORDINATES
from schools.reading.words.vocabulary import tags_of

from .columns import Column
from .places import degrees, degrees_pair
from .survey import Survey

DECISIVE = {"school_code", "employee_id", "subject", "qualified", "latitude", "longitude", *FIELDS["orders"]}
QUALIFICATION = re.compile(r"(?i)qualif|degree|graduat|remark")
IN_PARTS = {"latitude": "lat(itude)?", "longitude": "lon(g|gitude)?"}
INDIA = {"latitude": (6, 38), "longitude": (68, 98)}


def find_names(survey: Survey) -> None:
    role = survey.layout.role
    if role == "schools":
        _find_degrees_and_minutes(survey)
    candidates = defaultdict(list)
    for column in survey.unused():
        candidates[column.meaning.field].append(column)
    for field, label in FIELDS[role].items():
        is_a_choice = (role, field) == ("preferences", "school_code")
        is_settled = survey.is_answered(field) or field in survey.layout.columns
        if field in candidates and field not in NUMERIC_FIELDS and not is_settled and not is_a_choice:
            these = _likeliest(field, candidates[field])
            if len(these) == 1:
                survey.take(field, these)
            elif field in DECISIVE or these[0].meaning.is_usual:
                survey.ask(field, f'{survey.label(these)} could each be "{label}". Which is it?')
    if role == "schools":
        _find_code_among_names(survey, "school_code", "school_name")
        _account_for_places(survey)
    else:
        _find_code_among_names(survey, "employee_id", "name")
    if role == "teachers":
        _find_school_by_name(survey)
    if role in ROSTER_ROLES and not survey.layout.is_clean:
        _account_for_subjects(survey)


def _likeliest(field: str, columns: list[Column]) -> list[Column]:
    for is_better in (lambda c: c.heading == field, lambda c: c.meaning.is_usual):
        columns = [column for column in columns if is_better(column)] or columns
    return columns[:1] if all(column.cells == columns[0].cells for column in columns) else columns


def _find_code_among_names(survey: Survey, code: str, name: str) -> None:
    """Under "School", the cells may be "08990100101-GPS Amba"."""
    if survey.has(code) or survey.is_answered(code):
        return
    for column in survey.columns:
        coded = [bool(split_code_and_name(cell)[1] or re.fullmatch(r"\d{10,11}", cell)) for cell in column.filled]
        if column.meaning.field == name and 2 * sum(coded) > len(coded):
            if survey.layout.columns.get(name) == column.index:
                del survey.layout.columns[name]
            return survey.take(code, [column])


def _find_school_by_name(survey: Survey) -> None:
    named = survey.meaning("school_name")
    named = [column for column in named if "present" in column.meaning.tags] or named
    if survey.has("school_code") or survey.is_answered("school_code") or len(named) != 1:
        return
    # A column of codes under a heading that is not known is a better guide than any name.
    if any(_holds_udise_codes(column) and not column.is_beside for column in survey.meaning("")):
        return
    survey.take("school_code", named)
    for field in ("district", "block"):
        if len(columns := survey.meaning(field)) == 1:
            survey.take(field, columns)


def _holds_udise_codes(column: Column) -> bool:
    return bool(column.filled) and all(re.fullmatch(r"\d{11}", cell) for cell in column.filled[:20])


def _find_degrees_and_minutes(survey: Survey) -> None:
    """In columns of their own, as DISE's LATDEG, LATMIN and LATSEC."""
    headings = [comparison_key(column.heading) for column in survey.columns] + ["", ""]
    for field, name in IN_PARTS.items():
        for column in survey.unused() if not survey.is_answered(field) else ():
            whole, minutes, seconds = headings[column.index : column.index + 3]
            if re.fullmatch(rf"{name}(d|deg|degrees?)?", whole) and re.fullmatch(
                rf"({name})?(m|mins?|minutes?)", minutes
            ):
                survey.take(field, [column])
                survey.take(f"{field} minutes", [survey.columns[column.index + 1]])
                if re.fullmatch(rf"({name})?(s|secs?|seconds?)", seconds):
                    survey.take(f"{field} seconds", [survey.columns[column.index + 2]])


def _account_for_places(survey: Survey) -> None:
    """Distances decide which of her schools a teacher gets."""
    missing = [field for field in INDIA if not survey.has(field) and not survey.is_answered(field)]
    if len(missing) == 2:
        for column in survey.meaning(COORDINATES):
            if 2 * sum(degrees_pair(cell) is not None for cell in column.filled) > len(column.filled):
                return survey.take(COORDINATES, [column])
    alike = {field: [c for c in survey.unused() if _holds_degrees(c, *INDIA[field])] for field in missing}
    for field in missing:
        other = survey.layout.columns.get("latitude" if field == "longitude" else "longitude")
        name = FIELDS["schools"][field]
        if other is not None and survey.columns[other].filled:
            survey.ask(field, f'{survey.label([survey.columns[other]])} has no "{name}" to go with it.')
        elif len(missing) == 2 and all(alike.values()) and not survey.layout.is_clean:
            survey.ask(field, f'{survey.label(alike[field])} may be "{name}". Say so, or that no column is.')


def _holds_degrees(column: Column, least: int, most: int) -> bool:
    numbers = []
    for cell in column.filled[:50]:
        with suppress(BadValue):
            numbers += [(number, "°" in cell)] if (number := degrees(cell)) is not None else []
    is_fine = any(is_marked or number != round(number, 2) for number, is_marked in numbers)
    return is_fine and 2 * sum(least <= number <= most for number, _ in numbers) > len(numbers)


def _account_for_subjects(survey: Survey) -> None:
    field = "qualified" if survey.has("subject") else "subject"
    if field not in FIELDS[survey.layout.role] or survey.has(field):
        return
    suspects = [c for c in survey.meaning("", "subject") if not c.is_numeric and _may_name_subjects(survey, c, field)]
    if suspects:
        what = "subjects of the posts" if field == "subject" else "further subjects that a teacher can take"
        survey.ask(field, f"{survey.label(suspects)} may give the {what}. Say so, or that no column does.")


def _may_name_subjects(survey: Survey, column: Column, field: str) -> bool:
    tags = column.meaning.tags
    if field == "qualified" and ("beside" in tags or "subject" not in tags):
        return False
    if survey.layout.role == "teachers":
        # Where the posts go by subject, a teacher without one is an error anyway.
        return field == "qualified" and column.holds_subjects
    if "beside" in tags:
        return column.holds_subjects and not column.holds_only_languages and not QUALIFICATION.search(column.heading)
    names_posts = any(tags_of(cell) & {"teacher", "head", "assistant"} for cell in set(column.filled))
    is_headed_so = tags & {"posts", "subject"} and not tags & {"head", "teacher"} and (tags != {"posts"} or names_posts)
    return column.holds_subjects or (bool(is_headed_so) and len(set(column.filled)) > 1)
