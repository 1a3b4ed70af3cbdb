"""The clerk's answers about rule columns, which are the only ones that she can change after a roster is imported.

They say which column a rule means, what a cell means, and whether the dates have day and month swapped. They are held
by the file's role, in the form of a `Source`'s `columns`: {"teachers": {"fact:gender": "#4", "2.fact:gender": "#5"}}.
"""

from collections.abc import Mapping
from typing import Any

from schools.reading.fields.answers import MEANS, RULE_COLUMN, SWAPPED, TABLE_PREFIX, answers_for, key_in_file
from schools.reading.report import Layout
from schools.reading.source import Answers, Source
from transfers.common.guards import Refused
from transfers.models import KeptColumns

from .packed_columns import PackedColumns

RuleAnswers = dict[str, Answers]
ROSTER_IS_IMPORTED = (
    "The roster is already imported, so only the answers about the rules' columns can be changed here. "
    "To have the files read in another way, upload them again."
)


def _is_about_rules(key: str) -> bool:
    kind, _, _ = TABLE_PREFIX.sub("", key).partition(":")
    return kind in (RULE_COLUMN, MEANS, SWAPPED)


def _answers_in(layouts: list[Layout]) -> RuleAnswers:
    """Return all the answers with which these layouts were read, with the number of any later table in their keys."""
    answers: RuleAnswers = {"schools": {}, "teachers": {}}
    for layout in layouts:
        of_file = answers[layout.role]
        for key, answer in layout.answers.items():
            if not key.startswith(f"{MEANS}:"):
                of_file[key_in_file(layout.number, key)] = answer
            elif of_file.get(key) != answer:  # What a cell means holds for the whole file, and is corrected as one.
                of_file[key] = f"{of_file.get(key, '')}\n{answer}".lstrip("\n")
    return answers


def _only_about_rules(answers: Answers) -> Answers:
    return {key: answer for key, answer in answers.items() if _is_about_rules(key)}


def answers_in_force(kept: KeptColumns) -> RuleAnswers:
    """Return the answers about rule columns that were last confirmed for these columns."""
    if kept.answers is not None:
        return kept.answers
    at_import = _answers_in(PackedColumns(kept.data).layouts())
    return {role: _only_about_rules(answers) for role, answers in at_import.items()}


def checked_rule_answers(kept: KeptColumns, given: Mapping[str, Mapping[str, Any]]) -> RuleAnswers:
    """Return the answers about rule columns among all that a page sent for each file. Refuse a change to any other."""
    at_import = _answers_in(PackedColumns(kept.data).layouts())
    rule_answers = {}
    for role in given.keys() & at_import.keys():
        answers = given[role].get("columns", {})
        for key, answer in answers.items():
            if not _is_about_rules(key) and answer != at_import[role].get(key, ""):
                raise Refused(ROSTER_IS_IMPORTED)
        rule_answers[role] = _only_about_rules(answers)
    return rule_answers


def layouts_with_answers(packed: PackedColumns, answers: RuleAnswers) -> list[Layout]:
    """Return the layouts of the packed columns, with these answers about rule columns in place of their own."""
    layouts = packed.layouts()
    for layout in layouts:
        source = Source(layout.role, layout.file, data=b"", columns=_only_about_rules(answers.get(layout.role, {})))
        about_roster = {key: answer for key, answer in layout.answers.items() if not _is_about_rules(key)}
        layout.answers = about_roster | answers_for(source, layout.number, layout.headings)
    return layouts
