"""Columns that were not taken, but are headed like a figure that was. They may change it, so they are asked about."""

import re

from schools.reading.report import WARNING
from schools.reading.words.classes import BANDS
from schools.reading.words.count_headings import NEEDED
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS, NUMERIC_FIELDS
from schools.reading.words.meaning import PUPILS, names_a_subject
from schools.reading.words.vocabulary import split_words

from .answers import ABOVE_8, FACT, base_field
from .columns import Column, added, agreement
from .points import OF_SOMETHING_ELSE, TAKEN_AWAY
from .staffing import gap_confirms_counts
from .survey import Survey

NOT_TEACHERS = re.compile(r"(?i)non\W*_?teach|ministerial|clerk|peon|गैर|शिक्षकेतर|शिक्षणेत्?त?र")
ALL_STAFF = re.compile(r"(?i)staff|employee|post|strength|कर्मचारी|पद")
ELSEWHERE = re.compile(
    r"(?i)deput|attached|\bstate\b|medium|creat|प्रतिनियुक्त"
)  # some offices count these in, and some not
GREATEST = re.compile(r"(?i)max|out of|अधिकतम|पूर्णांक")
COMMON_WORD = re.compile(r"(?i)date|dt|of|in|at|the|no|school|teachers?|years?|months?|दिनांक|तिथि|की|का|[\W_]")


def account_for_leftovers(survey: Survey) -> None:
    layout = survey.layout
    for field in (field for field in FIELDS[layout.role] if field in NUMERIC_FIELDS):
        if survey.is_answered(field) and field not in layout.questions:
            continue
        alike = [column for column in _free(survey) if _figure_of(layout.role, column) == field]
        if field in layout.questions:
            _list_the_rest(survey, field, alike + survey.unknown_counts())
        elif suspects := _suspects(survey, field, alike):
            cause = f"{survey.label(suspects)} may add to, take from or replace {FIELDS[layout.role][field].lower()}."
            _raise(survey, field, cause, suspects)
    for key, index in layout.facts.items():
        taken = survey.columns[index]
        alike = [c for c in survey.unused() if _own_words(c) & _own_words(taken) and c.cells != taken.cells]
        rivals = [c for c in alike if (c.holds_dates if taken.holds_dates else taken.is_numeric and c.is_numeric)]
        if rivals := [column for column in rivals if column.filled]:
            cause = f"{survey.label(rivals)} may be what the rules mean, in place of {layout.label(index)}."
            _raise(survey, f"{FACT}:{key}", cause, rivals)


def _free(survey: Survey) -> list[Column]:
    """Columns that were only checked against a figure are accounted for if they mostly add up to it."""
    layout = survey.layout
    failing = {
        index
        for key, checks in layout.checks.items()
        for check in checks
        if agreement(survey.columns_of(key), [survey.columns[n] for n in check.columns]) == 0
        for index in check.columns
    }
    free = {column.index for column in survey.unused()} | failing
    return [column for column in survey.columns if column.index in free and column.could_be_counts and column.path]


def _figure_of(role: str, column: Column) -> str:
    field, tags, classes = column.meaning.field, column.meaning.tags, column.meaning.classes
    if role == "teachers":
        is_alike = "points" in tags or TAKEN_AWAY.search(column.heading) or re.search("(?i)bonus|grace", column.heading)
        return "points" if is_alike else ""
    if field == PUPILS:
        return next((band for band, its in BANDS.items() if classes and classes <= its), "")
    if field and not (field == "working" and re.search("(?i)existing.*post", column.heading)):
        return field
    return "sanctioned" if "posts" in tags else "working" if tags & {"teacher", "employee"} else ""


def _suspects(survey: Survey, field: str, alike: list[Column]) -> list[Column]:
    layout = survey.layout
    taken = survey.columns_of(field) or [c for name in layout.subjects for c in survey.columns_of(f"{field}.{name}")]
    if field == "sanctioned" and not taken and survey.has(*BANDS) and not survey.has(*BALANCE_FIELDS):
        return [column for column in alike if not column.is_beside and column.meaning.field != NEEDED]
    is_needless = field in BALANCE_FIELDS and survey.has("working") and survey.has("sanctioned")
    is_asked = any(base_field(key) == field and key != field for key in (*layout.questions, *layout.answers))
    if not taken or is_needless or is_asked or (field == "working" and gap_confirms_counts(survey)):
        return []
    is_for_the_norm = ABOVE_8 in layout.answers or not survey.has("sanctioned")
    asked_elsewhere = {index for index, _ in layout.above_8 if is_for_the_norm}
    suspects = [column for column in alike if column.index not in asked_elsewhere and not _is_harmless(column, taken)]
    parts = {n for check in layout.checks.get(field, ()) for n in check.columns}
    every_part = [column for column in survey.columns if column.index in parts or column in alike]
    return [] if _add_up_to(taken, suspects) or _add_up_to(taken, every_part) else suspects


def _is_harmless(column: Column, taken: list[Column]) -> bool:
    meaning, heading = column.meaning, column.heading
    if agreement([column], taken) == 1:
        return True
    ours = " ".join(one.heading for one in taken)
    if NOT_TEACHERS.search(heading):
        return not ALL_STAFF.search(ours) or "teach" in ours.casefold()
    if re.fullmatch(r"(?i)(total|all)?\W*staff", heading) and not ALL_STAFF.search(ours):  # with the clerks and cooks
        return True
    within = [(part or 0) <= (whole or 0) for part, whole in zip(column.numbers, added(taken), strict=True)]
    if "points" in taken[0].meaning.tags | {taken[0].meaning.field} or "points" in meaning.tags:
        is_counted = all(within) and taken[0].meaning.is_total and column.index < taken[0].index
        is_a_part = is_counted and "points_part" in meaning.tags and not TAKEN_AWAY.search(heading)
        is_an_exams = "marks" in heading.casefold() and "marks" not in ours.casefold() and not meaning.label
        return is_a_part or is_an_exams or bool(OF_SOMETHING_ELSE.search(heading) or GREATEST.search(heading))
    if column.is_beside:
        return not ELSEWHERE.search(heading)
    is_by_gender = bool(meaning.facets) and not meaning.label and {axis for axis, _ in meaning.facets} == {"gender"}
    is_one_class = meaning.field == PUPILS and not meaning.label and meaning.classes not in BANDS.values()
    return 2 * sum(within) >= len(within) and (is_by_gender or is_one_class or names_a_subject(meaning))


def _add_up_to(taken: list[Column], parts: list[Column]) -> bool:
    less = [column for column in parts if TAKEN_AWAY.search(column.heading)]
    more = [column for column in parts if column not in less]
    return agreement([*taken, *less], more) == 1


def _raise(survey: Survey, key: str, cause: str, suspects: list[Column]) -> None:
    layout = survey.layout
    taken = survey.columns_of(key)
    # A file that uses the fields' own names has said which column is which.
    if layout.is_clean and (taken[0].heading == key if taken else survey.has("working") or key.startswith(FACT)):
        if not all(column.is_idle and not column.holds_dates for column in suspects):
            survey.report.add(WARNING, "Column left out", layout.file, f"{cause} It is not used.", layout.header_place)
    elif key.startswith(FACT):
        survey.ask(key, f"{cause} Say which is meant.")
    else:
        now = f" As it stands that is {layout.label(*(column.index for column in taken))}." * bool(taken)
        survey.doubt(key, f"{cause}{now} Say which columns make it up.", suspects, about_norm=key in BANDS)


def _list_the_rest(survey: Survey, field: str, candidates: list[Column]) -> None:
    layout = survey.layout
    listed = sorted({column.index for column in candidates if column.filled})
    is_said = layout.label(*listed) in layout.causes[field]
    if not is_said and any(layout.label(index) not in layout.causes[field] for index in listed):
        cause = f'These could be part of "{FIELDS[layout.role][field]}": {layout.label(*listed)}.'
        survey.report.ask(layout, field, cause, adds=True)


def _own_words(column: Column) -> set[str]:
    found = (part for word in split_words(column.heading) for part in word.text.casefold().split())
    return {part[:4] for part in found if not COMMON_WORD.fullmatch(part)}
