"""The page that checks files is made for every office file of the reader's tests, and must be true to each."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from schools.preview import layout_from_stored
from schools.reading.records.preferences import read_forms
from schools.reading.report import Report
from schools.reading.source import Source
from schools.stored_reading import reading_to_store
from transfers.preparing.rules.roster import read_roster_with_rules
from transfers.views.office.file_check.answers_form import AnswersForm
from transfers.views.office.file_check.column_uses import HELPS, answers_from_uses, uses_by_column

READING_TESTS = Path(__file__).parents[2] / "reading"
CASES = sorted(
    [
        *READING_TESTS.glob("office_files/*/*"),
        *READING_TESTS.glob("hard_files/*"),
        *READING_TESTS.glob("files_to_confirm/*/*"),
    ]
)
pytestmark = pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)


def sources_in(case):
    sources = {}
    for role in ("schools", "teachers", "preferences", "rules"):
        paths = [*case.glob(f"{role}.*"), *case.glob(f"clean_{role}.*")]
        if paths:
            sources[role] = Source(role, paths[0].name, paths[0].read_bytes())
    return sources


def read(sources):
    """Return all that was read from the files, and the reading as a job would store it."""
    report = Report()
    records = read_roster_with_rules(sources["schools"], sources.get("teachers"), sources.get("rules"), report)
    choices = None
    if "preferences" in sources and records.teachers:
        names = {code: school.name for code, school in records.schools.items()}
        choices = read_forms(sources["preferences"], report, records.teachers, names, favourites=True, names=names)
    return (records.posts, records.teachers, choices), json.loads(json.dumps(reading_to_store(report)))


def test_each_question_has_a_box_and_an_untouched_page_changes_nothing(case):
    _, reading = read(sources_in(case))
    shown = AnswersForm(None, reading, {})
    assert all(question.boxes for question in shown.questions)

    sent = AnswersForm({box.name: box.initial for box in shown}, reading, {})
    assert sent.is_valid(), sent.errors
    ticked_for_her = [question for question in shown.questions if question.is_required and question.boxes[0].initial]
    assert sent.has_new_answers == bool(ticked_for_her)


def test_choosing_the_uses_that_are_shown_gives_the_same_reading(case):
    sources = sources_in(case)
    first_result, reading = read(sources)
    answers = {role: {} for role in sources}
    for layout in map(layout_from_stored, reading["layouts"]):
        uses = uses_by_column(layout)
        chosen = {index: [use for use in its_uses if use.way != HELPS] for index, its_uses in uses.items()}
        for key, answer in answers_from_uses(layout, before={}, after=chosen).items():
            if key not in layout.questions:
                answers[layout.role][f"{layout.number}.{key}"] = answer
    second_result, _ = read({role: replace(source, columns=answers[role]) for role, source in sources.items()})
    assert reading["errors"] or second_result == first_result
