"""Puts into words, for an upload's preview, what the new files do to the corrections and what the clerk is asked."""

from dataclasses import replace
from typing import Any

from django.db.models import Q

from schools.records import Records
from transfers.common.formats import when
from transfers.models import Correction, Round
from transfers.preparing.rules.assessments import rule_values_from, rules_of
from transfers.rules.conditions import TEACHER

from . import fields
from .effects import differences, verdict_of
from .listing import describe, value_in_words
from .over_uploads import (
    CORRECTION_STANDS,
    FILE_STANDS,
    MISSING_NEW_POST,
    MISSING_POST,
    MISSING_TEACHER,
    THIRD_VALUE,
    UNUSABLE_VALUE,
    CorrectedRoster,
    Question,
)

MOST_QUESTIONS_SHOWN = 200  # The clerk can answer any others together, after reading them in the download.


def corrections_preview(round: Round, corrected: CorrectedRoster) -> dict[str, Any]:
    """Return the counts and the questions that the preview shows, in a form that JSON can hold."""
    shown = corrected.questions[:MOST_QUESTIONS_SHOWN]
    usernames = (
        {employee_id: username for username, employee_id in corrected.present_id_by_username.items()} if shown else {}
    )
    return {
        "taken_back": count_taken_back(round),
        "revision": round.roster.revision if round.roster else 0,
        "applied": corrected.applied_count,
        "absorbed": corrected.absorbed_count,
        "question_keys": [question.key for question in corrected.questions],
        "questions": [
            {
                "key": question.key,
                "about": owner_in_words(corrected, question),
                "text": question_in_words(question),
                "history": [_history_of(round, correction) for correction in question.corrections],
                "choices": _choices(corrected, question),
                # If the clerk says that this account has a new id, its teacher is not missing after all.
                "username": usernames.get(question.employee_id, "") if question.kind == MISSING_TEACHER else "",
            }
            for question in shown
        ],
    }


def count_taken_back(round: Round) -> int:
    """Count the corrections that have been taken back, of the round and of contacts.

    One more can make an upload change a value that its preview showed as the same. A new correction cannot.
    """
    return Correction.objects.filter(Q(round=round) | Q(round=None), state=Correction.State.TAKEN_BACK).count()


def is_out_of_date(round: Round, preview: dict[str, Any]) -> bool:
    """Return whether importing could change more than this preview shows."""
    return "corrections" in preview and preview["corrections"]["taken_back"] != count_taken_back(round)


def owner_in_words(corrected: CorrectedRoster, question: Question) -> str:
    """Name the teacher or the school that a question is about."""
    if question.employee_id:
        teacher = (
            corrected.records.teachers.get(question.employee_id) or corrected.present.teachers[question.employee_id]
        )
        return f"{teacher.name} ({teacher.employee_id})".strip()
    first = question.corrections[0]
    school = corrected.records.schools.get(first.school_code) or corrected.present.schools[first.school_code]
    return f"{school.name} ({school.code}) {first.subject}".strip()


def question_in_words(question: Question) -> str:
    """Say how the new files clash with the correction."""
    correction = question.corrections[0]
    label, _old, new = describe(correction)
    in_file = value_in_words(correction, question.value_in_file)
    was_set = f"{label} was {'confirmed as' if correction.only_confirms else 'corrected to'} “{new}”"
    sentences = {
        THIRD_VALUE: f"{was_set}, but the new file has “{in_file}”.",
        UNUSABLE_VALUE: f"{was_set}, which cannot be used with the new files and rules.",
        MISSING_NEW_POST: f"A correction moved her to {new}, which the new schools file does not have.",
        MISSING_TEACHER: "Her record or her contacts were corrected, but the new teachers file does not have her.",
        MISSING_POST: "It has corrections, but the new schools file does not have it.",
    }
    return sentences[question.kind]


def _history_of(round: Round, correction: Correction) -> str:
    """Say who made the correction, when and why."""
    label, old, new = describe(correction)
    return f"{label}: {old} → {new}. By {correction.made_by}, {when(correction.made_at, round)}: {correction.reason}"


def _choices(corrected: CorrectedRoster, question: Question) -> list[tuple[str, str]]:
    """Return the answers that the clerk can give, each with what it does."""
    if question.kind == MISSING_TEACHER:
        keep = "keep her on the roster, as she is now."
        if names := _columns_new_to_the_rules(corrected):
            keep += f" She will have no value for {', '.join(names)}, until you correct her record."
        drop = "take her off the roster."
    elif question.kind == MISSING_POST:
        keep = "keep it on the roster, as it is now."
        drop = "take it off the roster, unless a teacher whom you keep works there."
    else:
        correction = question.corrections[0]
        keep = f"keep “{describe(correction).new}”."
        drop = f"use “{value_in_words(correction, question.value_in_file)}”."
        if correction.field == Correction.POST:
            drop += " No count changes with this, so check both schools’ counts afterwards."
        drop = " ".join([drop, *_effect_of_the_file(corrected.records, question)])
    choices = [(CORRECTION_STANDS, f"The correction stands: {keep}"), (FILE_STANDS, f"The file stands: {drop}")]
    return choices[1:] if question.kind == UNUSABLE_VALUE else choices


def _columns_new_to_the_rules(corrected: CorrectedRoster) -> list[str]:
    """Return the names of the teachers' columns that the new rules read, and that the present ones do not."""
    present = rule_values_from(rules_of(corrected.present), {}, {})
    new = rule_values_from(rules_of(corrected.records), {}, {})
    present_names = {value.name for value in present}
    return [value.label for value in new if value.column.side == TEACHER and value.name not in present_names]


def _effect_of_the_file(records: Records, question: Question) -> list[str]:
    """Say what the file's value would do to a teacher's points and bars."""
    if not question.employee_id:
        return []
    rules = rules_of(records)
    as_corrected = records.teachers[question.employee_id]
    as_in_file = replace(as_corrected)
    fields.set_teacher_value(as_in_file, question.corrections[0].field, question.value_in_file)
    before, after = (
        verdict_of(rules, teacher.facts, records.posts[teacher.school_code, teacher.subject].facts, teacher.points)
        for teacher in (as_corrected, as_in_file)
    )
    return differences(before, after)


def warnings_about_contacts(records: Records) -> list[str]:
    """Return a warning for each corrected contact that stands against a third value, where no clerk can be asked."""
    corrected = CorrectedRoster(None, records)
    return [
        f"{owner_in_words(corrected, question)}: {question_in_words(question)} The correction stands."
        for question in corrected.questions
        if question.answer_without_a_clerk == CORRECTION_STANDS
    ]
