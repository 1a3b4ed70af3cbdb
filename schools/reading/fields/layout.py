"""Gives each field its columns, and asks where it would have to guess."""

import hashlib
import re
from collections.abc import Sequence
from itertools import pairwise

from schools.reading.report import WARNING, Layout, Report, Unreadable
from schools.reading.source import Answers, Source
from schools.reading.structure.header import Header
from schools.reading.values import BadValue, quoted
from schools.reading.words.headings import (
    BALANCE_FIELDS,
    FIELDS,
    KEY_FIELDS,
    NEED_FIELDS,
    NUMBERED_CHOICE,
    NUMERIC_FIELDS,
)
from schools.reading.words.legacy_fonts import KRUTI_DEV_ADVICE, looks_like_kruti_dev
from schools.reading.words.meaning import meaning_of

from .answers import FILTERS, MEANS, ROW_ANSWERS, answers_for, base_field, resolve, signed_columns, takes_several
from .choices import IsSchool, find_choices, take_choices
from .columns import describe_columns
from .enrolment import find_enrolment
from .facts import find_facts, is_only_a_fact
from .leftovers import account_for_leftovers
from .naming import find_names
from .points import find_points
from .registers import find_dates
from .secondary import find_signs_of_secondary
from .staffing import find_staffing
from .survey import Survey


def looks_like_a_code(cell: str) -> bool:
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
    """`rows` are the first rows of data under `header`."""
    survey = Survey(layout, describe_columns(source.role, header.paths, rows), report)
    layout.headings = [column.heading for column in survey.columns]
    layout.samples = ["".join(column.filled[:1])[:40] for column in survey.columns]
    layout.signature = hashlib.sha256("\n".join([source.role, *header.key]).encode()).hexdigest()
    own_names = set(layout.headings) & set(FIELDS[source.role])
    layout.is_clean = KEY_FIELDS[source.role] in own_names and bool(
        own_names & {"working", "school_code"} - {KEY_FIELDS[source.role]}
    )
    _refuse_two_lists(survey)
    _take_answers(survey, source)
    facts = find_facts(survey, source.rule_columns)
    layout.facts = {key: column.index for key, column in facts.items() if is_only_a_fact(column)}
    find_names(survey)
    if source.role == "schools":
        find_staffing(survey)
        find_enrolment(survey)
        find_signs_of_secondary(survey)
    elif source.role == "teachers":
        find_points(survey, has_rules=bool(source.rule_columns))
    elif source.role == "preferences":
        find_choices(survey, is_school)
    else:
        find_dates(survey)
    layout.facts = {key: column.index for key, column in facts.items()}
    _ask_for_the_missing(survey, has_school_sections)
    account_for_leftovers(survey)
    _warn_of_legacy_font(survey)


def _take_answers(survey: Survey, source: Source) -> None:
    layout = survey.layout
    given = _with_columns_found(survey, answers_for(source, layout.number, layout.headings))
    filtered = {key.partition(":")[2] for key in given if key.partition(":")[0] in FILTERS}
    remembered = {
        key: answer
        for key, answer in source.remembered.get(layout.signature, {}).items()
        if key.partition(":")[2] not in filtered
    }
    layout.answers = {**remembered, **given}
    for key in (key for key in given.keys() & remembered.keys() if key.startswith(MEANS)):
        layout.answers[key] = f"{remembered[key]}\n{given[key]}"
    if remembered.keys() - given.keys():
        layout.notes.append("The answers given for an earlier file with these headings were used.")
    for key, reference in layout.answers.items():
        if reference and key not in ROW_ANSWERS and ":" not in base_field(key):
            try:
                _take_answer(survey, key, reference)
            except BadValue as fault:
                survey.report.ask(layout, key, str(fault))


def _with_columns_found(survey: Survey, given: Answers) -> Answers:
    """A filter goes by its column's number, however the column was named."""
    found: Answers = {}
    for key, answer in given.items():
        kind, _, column = key.partition(":")
        if kind in FILTERS:
            try:
                key = f"{kind}:#{resolve(column, survey.layout.headings)[0] + 1}"
            except BadValue as fault:
                raise Unreadable(f"Rows cannot be chosen by that column. {fault}") from fault
        found[key] = f"{found[key]}\n{answer}" if key in found else answer
    return found


def _take_answer(survey: Survey, key: str, reference: str) -> None:
    layout = survey.layout
    is_negated = reference.startswith("-") and base_field(key) in ("surplus_or_deficit", "points")
    signs = signed_columns(reference[is_negated:], layout.headings)
    if len(signs) > 1 and not takes_several(layout.role, base_field(key)):
        raise BadValue(f'"{FIELDS[layout.role][base_field(key)]}" takes one column, not {quoted(reference)}.')
    if (taken_away := [n for n, sign in signs.items() if sign < 0]) and base_field(key) not in NUMERIC_FIELDS:
        raise BadValue(f"{quoted(reference)} takes one column from another. For a run of columns, write D:M.")
    twice = set() if taken_away else signs.keys() - {column.index for column in survey.unused()}
    if twice and {key, *(k for k, n in layout.columns.items() if n in twice)} != {"school_code", "school_name"}:
        raise BadValue(f"Column {layout.label(min(twice))} is chosen for two things.")
    columns = [survey.columns[index] for index in signs]
    if len(columns) > 1 and key == "school_code":
        take_choices(survey, columns)
    elif not twice or key == "school_code":
        layout.columns = {k: n for k, n in layout.columns.items() if n not in twice}
        survey.take(key, columns)
    layout.negated += [key] * is_negated
    layout.subtracted |= {key: taken_away} if taken_away else {}


def _refuse_two_lists(survey: Survey) -> None:
    """No choice of columns could read both."""
    role = survey.layout.role
    fields = [meaning_of(role, column.path[-1:]).field for column in survey.columns]
    codes = [column for column, field in zip(survey.columns, fields, strict=True) if field == KEY_FIELDS[role]]
    for left, right in pairwise(codes):
        are_alike = left.path[-1].startswith(right.path[-1].removesuffix(".1")) and right.index > left.index + 1
        if are_alike and right.filled and set(left.filled).isdisjoint(right.filled) and any(fields[right.index + 1 :]):
            cause = f"{survey.label([left, right])} begin two lists that stand side by side. Move the second below the "
            raise Unreadable(cause + "first, with its headings.", survey.layout.header_place)


def _ask_for_the_missing(survey: Survey, has_school_sections: bool) -> None:
    layout = survey.layout
    if layout.role == "schools":
        required = ["school_code"] if survey.has(*BALANCE_FIELDS) else ["school_code", "working"]
    elif layout.role == "orders":
        required = ["employee_id"] if survey.has("relieved_on", "joined_on") else ["employee_id", "state"]
    else:
        required = (
            ["employee_id"] if survey.has(NUMBERED_CHOICE) or has_school_sections else ["employee_id", "school_code"]
        )
    for field in (field for field in required if not survey.has(field)):
        survey.report.ask(layout, field, f'No column is headed "{FIELDS[layout.role][field]}". {_hint(layout, field)}')
    if layout.role != "schools":
        return
    # With no other column to ask about, such schools just take no part.
    if not survey.has(*BALANCE_FIELDS, *NEED_FIELDS) and unused_columns(layout):
        survey.ask(
            "sanctioned", "No column gives sanctioned posts, pupils in classes 1-5 and 6-8, or surplus and deficit."
        )
    missing = [field for field in ("surplus", "deficit") if not survey.has(field)]
    if (
        len(missing) == 1
        and not (survey.has("working") and survey.has(*NEED_FIELDS))
        and (others := survey.unknown_counts())
    ):
        survey.doubt(
            missing[0], f"{survey.label(others)} may give the {missing[0]}. Say so, or that none does.", others
        )


def _hint(layout: Layout, field: str) -> str:
    if looks_like_kruti_dev(layout.headings):
        return KRUTI_DEV_ADVICE
    for index, sample in enumerate(layout.samples):
        if (
            field == "school_code"
            and re.fullmatch(r"\d{11}", sample)
            and index not in layout.used_columns() | _present(layout)
        ):
            return (
                f"Column {column_label(layout, index)} holds what look like UDISE codes, so the headings may "
                "be wrong: check each one against the values below it."
            )
    return f"The headings are {', '.join(quoted(heading) for heading in layout.headings[:30] if heading)}."


def _present(layout: Layout) -> set[int]:
    return {n for n, heading in enumerate(layout.headings) if heading.casefold().startswith(("present", "current"))}


def _warn_of_legacy_font(survey: Survey) -> None:
    layout = survey.layout
    for field in ("school_name", "name", "subject", "district", "block"):
        if field in layout.columns and looks_like_kruti_dev(survey.columns[layout.columns[field]].filled[:50]):
            column = layout.label(layout.columns[field])
            survey.report.add(WARNING, "Kruti Dev text", layout.file, KRUTI_DEV_ADVICE, layout.header_place, column)


def column_label(layout: Layout, index: int) -> str:
    return layout.label(index)


def unused_columns(layout: Layout) -> list[str]:
    used = layout.used_columns()
    return [layout.label(n) for n, heading in enumerate(layout.headings) if heading and n not in used]
