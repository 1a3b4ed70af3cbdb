"""Gives each field its columns, and asks where it would have to guess."""

import hashlib
import re
from collections.abc import Sequence

from .answers import ROW_ANSWERS, answers_for, base_field, resolve, takes_several
from .choices import IsSchool, find_choices, take_choices
from .columns import describe_columns
from .enrolment import find_enrolment
from .facts import find_facts, is_only_a_fact
from .header import HEADER_SEARCH_ROWS, Header
from .headings import FIELDS, GAPS, KEYS, NEEDS, NUMBERED_CHOICE
from .legacy_fonts import KRUTI_DEV_ADVICE, looks_like_kruti_dev
from .naming import find_names
from .points import find_points
from .report import WARNING, Layout, Report
from .source import Sheet, Source
from .staffing import find_staffing
from .survey import Survey
from .values import BadValue, quoted

__all__ = ["GAPS", "HEADER_SEARCH_ROWS", "NEEDS", "column_label", "fill_layout", "find_layout", "unused_columns"]


def looks_like_a_code(cell: str) -> bool:
    return re.search(r"\d{10}", cell) is not None


def find_layout(source: Source, report: Report) -> tuple[Sheet, Layout] | None:
    """The file's first sheet of data, and the layout of its first table."""
    from .parts import open_parts  # which is built on this module

    parts = open_parts(source, report, looks_like_a_code)
    return (parts.sheets[0], parts.layouts[0]) if parts else None


def fill_layout(
    layout: Layout, source: Source, header: Header, rows: Sequence[Sequence[str]], report: Report, is_school: IsSchool
) -> None:
    """`rows` are the first rows of data under `header`."""
    survey = Survey(layout, describe_columns(source.role, header.paths, rows), report)
    layout.headings = [column.heading for column in survey.columns]
    layout.samples = ["".join(column.filled[:1])[:40] for column in survey.columns]
    layout.signature = hashlib.sha256("\n".join([source.role, *header.key]).encode()).hexdigest()
    own_names = set(layout.headings) & set(FIELDS[source.role])
    layout.is_clean = KEYS[source.role] in own_names and bool(
        own_names & {"working", "school_code"} - {KEYS[source.role]}
    )
    _take_answers(survey, source)
    facts = find_facts(survey, source.facts)
    layout.facts = {key: column.index for key, column in facts.items() if is_only_a_fact(column)}
    find_names(survey)
    if source.role == "schools":
        find_staffing(survey)
        find_enrolment(survey)
    elif source.role == "teachers":
        find_points(survey)
    elif source.role == "preferences":
        find_choices(survey, is_school)
    layout.facts = {key: column.index for key, column in facts.items()}
    _ask_for_the_missing(survey)
    _warn_of_legacy_font(survey)


def _take_answers(survey: Survey, source: Source) -> None:
    layout = survey.layout
    given, remembered = answers_for(source, layout.number, layout.headings), source.remembered.get(layout.signature, {})
    layout.answers = {**remembered, **given}
    if remembered.keys() - given.keys():
        layout.notes.append("The answers given for an earlier file with these headings were used.")
    for key, reference in layout.answers.items():
        if not reference or key in ROW_ANSWERS:
            continue
        is_negated = reference.startswith("-") and base_field(key) == "surplus_or_deficit"
        try:
            indexes = resolve(reference[is_negated:], layout.headings)
            if len(indexes) > 1 and not takes_several(layout.role, base_field(key)):
                raise BadValue(f'"{FIELDS[layout.role][base_field(key)]}" takes one column, not {quoted(reference)}.')
            twice = layout.used() & set(indexes)
            if twice and {key, *(k for k, n in layout.columns.items() if n in twice)} != {"school_code", "school_name"}:
                raise BadValue(f"Column {layout.label(min(twice))} is chosen for two things.")
        except BadValue as fault:
            survey.report.ask(layout, key, str(fault))
            continue
        columns = [survey.columns[index] for index in indexes]
        if len(columns) > 1 and key == "school_code":
            take_choices(survey, columns)
        elif not twice or key == "school_code":
            layout.columns = {k: n for k, n in layout.columns.items() if n not in twice}
            survey.take(key, columns)
        layout.negated += [key] * is_negated


def _ask_for_the_missing(survey: Survey) -> None:
    layout = survey.layout
    if layout.role == "schools":
        required = ["school_code"] if survey.has(*GAPS) else ["school_code", "working"]
    elif layout.role == "orders":
        required = ["employee_id"] if survey.has("relieved_on", "joined_on") else ["employee_id", "state"]
    else:
        required = ["employee_id"] if survey.has(NUMBERED_CHOICE) else ["employee_id", "school_code"]
    for field in (field for field in required if not survey.has(field)):
        survey.report.ask(layout, field, f'No column is headed "{FIELDS[layout.role][field]}". {_hint(layout, field)}')
    if layout.role != "schools":
        return
    # With no other column to ask about, such schools just take no part.
    if not survey.has(*GAPS, *NEEDS) and unused_columns(layout):
        survey.ask(
            "sanctioned", "No column gives sanctioned posts, pupils in classes 1-5 and 6-8, or surplus and deficit."
        )
    missing = [field for field in ("surplus", "deficit") if not survey.has(field)]
    if len(missing) == 1 and not (survey.has("working") and survey.has(*NEEDS)) and (others := survey.unknown_counts()):
        survey.doubt(
            missing[0], f"{survey.label(others)} may give the {missing[0]}. Say so, or that none does.", others
        )


def _hint(layout: Layout, field: str) -> str:
    if looks_like_kruti_dev(layout.headings):
        return KRUTI_DEV_ADVICE
    for index, sample in enumerate(layout.samples):
        if field == "school_code" and re.fullmatch(r"\d{11}", sample) and index not in layout.used() | _present(layout):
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
    used = layout.used()
    return [layout.label(n) for n, heading in enumerate(layout.headings) if heading and n not in used]
