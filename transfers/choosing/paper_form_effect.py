"""Works out what recording a file of paper forms would do, for the clerk to check before she confirms it.

The clerk is never shown a teacher's saved choices, and could learn about them by checking file after file. So nothing
here depends on which schools anyone has saved, but only on how often she has saved.
"""

import json
import zlib
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from schools.models import Teacher
from schools.reading.records.preferences import Preferences
from transfers.models import Round

from .paper_forms import MOST_NAMES_IN_A_REFUSAL, CheckedForms, UsableForm

MOST_SCHOOLS_IN_THE_EXAMPLE = 3


class SubmissionCounts(NamedTuple):
    """How many submissions each teacher in a file has made, by her employee id."""

    at_first_check: dict[str, int]
    now: dict[str, int]

    def saved_since(self) -> set[str]:
        """Return the teachers whose choices have been saved since the file was first checked."""
        return {employee_id for employee_id, count in self.now.items() if count != self.at_first_check[employee_id]}

    def to_store(self) -> bytes:
        return zlib.compress(json.dumps(self.at_first_check).encode())


def count_submissions(round: Round, employee_ids: Collection[str], stored: bytes | memoryview) -> SubmissionCounts:
    """Count these teachers' submissions. `stored` is what `to_store` gave at the file's last check, or is empty."""
    # A teacher's submissions are numbered from 1, so the latest one's number counts them.
    latest_numbers = dict(round.entries.exclude(latest=None).values_list("teacher__employee_id", "latest__number"))
    now = {employee_id: latest_numbers.get(employee_id, 0) for employee_id in employee_ids}
    earlier = json.loads(zlib.decompress(stored)) if stored else {}
    return SubmissionCounts(at_first_check=now | earlier, now=now)


def refused_teachers(checked: CheckedForms, counts: SubmissionCounts) -> set[str]:
    """Return the teachers who have answered already, and whose forms name only schools that give them no option."""
    unusable = (employee_id for employee_id, form in checked.usable.items() if form.names_only_unusable_schools)
    return {employee_id for employee_id in unusable if counts.now[employee_id]}


def effect_of(round: Round, forms: Preferences, checked: CheckedForms, counts: SubmissionCounts) -> dict[str, Any]:
    """Return what recording the forms would do, in a form that can be stored as JSON."""
    refused = refused_teachers(checked, counts)
    recorded = {employee_id: form for employee_id, form in checked.usable.items() if employee_id not in refused}
    return {
        "teachers_in_file": len(forms),
        "forms": len(recorded),
        "choices": sum(len(form.schools) for form in recorded.values()),
        "replaced": sum(counts.now[employee_id] > 0 for employee_id in recorded),
        "ignored_ticks": sum(map(len, checked.ignored.values())),
        "example": _example(round, forms, recorded),
        "no_school": _list_teachers(round, [employee_id for employee_id, form in recorded.items() if not form.schools]),
        "cannot_choose": _list_teachers(round, forms.keys() - checked.usable.keys()),
        "refused": _list_teachers(round, refused),
        "saved_since": _list_teachers(round, counts.saved_since()),
        # If either of these two changes, the clerk has not seen what would happen now.
        "submissions": sum(counts.now.values()),
        "amended_fingerprint": checked.amended_fingerprint,
    }


def _list_teachers(round: Round, employee_ids: Collection[str]) -> dict[str, Any]:
    """Return how many these teachers are, the names of the first few, and how many more there are."""
    first_ids = sorted(employee_ids)[:MOST_NAMES_IN_A_REFUSAL]
    first_teachers = round.stored_roster.teachers.filter(employee_id__in=first_ids).order_by("employee_id")
    return {
        "count": len(employee_ids),
        "first": list(map(_name_and_id, first_teachers)),
        "more": len(employee_ids) - len(first_ids),
    }


def _name_and_id(teacher: Teacher) -> str:
    return f"{teacher.name} ({teacher.employee_id})" if teacher.name else teacher.employee_id


def _example(round: Round, forms: Preferences, recorded: Mapping[str, UsableForm]) -> dict[str, Any] | None:
    """Describe the file's first form that has a usable school, or return None if there is no such form."""
    employee_id = next((employee_id for employee_id, form in recorded.items() if form.schools), None)
    if employee_id is None:
        return None
    form = recorded[employee_id]
    ranks = form.ranks or {}
    as_in_file = [code for code in forms[employee_id] if code in form.schools]
    after_every_rank = len(ranks) + 1
    best_first = sorted(as_in_file, key=lambda code: ranks.get(code, after_every_rank))
    first_codes = best_first[:MOST_SCHOOLS_IN_THE_EXAMPLE]
    roster = round.stored_roster
    names = dict(roster.schools.filter(code__in=first_codes).values_list("code", "name"))
    return {
        "teacher": _name_and_id(roster.teachers.get(employee_id=employee_id)),
        "choices": len(form.schools),
        "first": [f"{names[code]} ({code})" if names[code] else code for code in first_codes],
        "more": len(form.schools) - len(first_codes),
        "is_ranked": len(form.schools) > 1 and first_codes[0] in ranks,
    }
