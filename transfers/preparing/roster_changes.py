"""Lists all that an upload would change in a draft's roster, for the clerk to see before she imports it.

The new roster is compared after its corrections have been applied. Contacts are compared as the accounts hold them,
since an empty cell leaves an account's email or mobile number as it is.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

from accounts.teacher_accounts import AccountChanges
from schools.records import BUILT_IN_RULE_COLUMNS, PostRecord, Records, TeacherRecord
from schools.spreadsheet_writer import csv_file
from transfers.common.formats import standing
from transfers.models import Correction
from transfers.rules.model import Rules
from transfers.rules.points import assessor_of

from .claims.claimed_values import claimable_columns, is_a_claim
from .corrections import fields
from .corrections.effects import balance_difference, differences, verdict_of
from .corrections.listing import as_cell
from .corrections.over_uploads import CorrectedRoster
from .corrections.upload_questions import owner_in_words, question_in_words
from .rules.assessments import rules_of
from .rules.sentences import STORED_DATE, value_in_words

MOST_SHOWN = 50  # of the changes that have an effect, and again of the others
TEACHER_FIELDS = (Correction.NAME, Correction.POST, Correction.QUALIFIED, Correction.POINTS)
SCHOOL_DETAILS = {
    "name": "School’s name",
    "district": "District",
    "block": "Block",
    "latitude": "Latitude",
    "longitude": "Longitude",
}
# These two read all that is compared of a record at once, so that the many which are the same cost little.
_all_of_teacher = attrgetter("name", "school_code", "subject", "qualified", "points", "facts")
_all_of_post = attrgetter(*Correction.COUNT_FIELDS, "balance", "by_norm", "facts")
HEADINGS = ["kind", "employee_id_or_school_code", "name", "old_value", "new_value", "effect"]


class Change(NamedTuple):
    """One value that changes, or one record that is added or removed. Its fields follow `HEADINGS`."""

    kind: str  # such as "Teachers: Mobile number" or "Posts added"
    code: str
    name: str
    old: str = ""
    new: str = ""
    effect: str = ""  # what it does to points, bars or surplus, if anything


def roster_changes(corrected: CorrectedRoster, accounts: AccountChanges) -> list[Change]:
    """Return every change from the present roster to the new one. Those with an effect come first, then removals.

    `accounts` says what importing the new roster would do to the teachers' accounts.
    """
    marked_keys = corrected.round.certificates_asked if corrected.round else ()
    comparison = _Comparison(corrected.present, corrected.records, marked_keys)
    # A teacher is known by her account, since a spreadsheet may have added or dropped zeros before her id.
    new_id_by_old_id = {
        old_id: corrected.new_id_by_username.get(username, old_id)
        for username, old_id in corrected.present_id_by_username.items()
    }
    changes = [
        *comparison.of_posts(),
        *comparison.of_teachers(new_id_by_old_id),
        *_changes_of_contacts(accounts),
        *comparison.of_schools(),
    ]
    return sorted(changes, key=lambda change: (not change.effect, not change.kind.endswith("removed")))


def changes_preview(changes: list[Change]) -> dict[str, Any]:
    """Return the counts by kind and the first changes, in a form that JSON can hold."""
    with_effect = [change for change in changes if change.effect]
    others = changes[len(with_effect) :]
    effect_counts = Counter(change.kind for change in with_effect)
    counts = Counter(change.kind for change in changes)
    return {
        "count": len(changes),
        "kinds": [{"kind": kind, "count": count, "with_effect": effect_counts[kind]} for kind, count in counts.items()],
        "effect_count": len(with_effect),
        "with_effect": [_for_page(change) for change in with_effect[:MOST_SHOWN]],
        "other_count": len(others),
        "others": [_for_page(change) for change in others[:MOST_SHOWN]],
    }


def _for_page(change: Change) -> dict[str, str]:
    """Return the change as a dictionary, with any dates in words."""
    old, new = (value_in_words(cell) if STORED_DATE.fullmatch(cell) else cell for cell in (change.old, change.new))
    return change._replace(old=old, new=new)._asdict()


def changes_file(changes: list[Change], corrected: CorrectedRoster) -> bytes:
    """Return a CSV file of the questions about corrections, and then of all the changes."""
    rows = []
    for question in corrected.questions:
        correction = question.corrections[0]
        row = Change(
            kind="Question about a correction",
            code=question.employee_id or correction.school_code,
            name=owner_in_words(corrected, question),
            old=as_cell(correction.field, correction.new_value),
            new=as_cell(correction.field, question.value_in_file),
            effect=question_in_words(question),
        )
        rows.append(row)
    return csv_file(HEADINGS, [*rows, *changes])


def _changes_of_contacts(accounts: AccountChanges) -> Iterator[Change]:
    """Yield each email and mobile number that an existing account would gain, lose or change."""
    new_accounts = {account.pk: account for account in accounts.changed}
    for before in accounts.readdressed:
        for field in Correction.CONTACT_FIELDS:
            old, new = getattr(before, field), getattr(new_accounts[before.pk], field)
            if old != new:
                yield Change(f"Teachers: {fields.label_of(field)}", before.username.upper(), before.name, old, new)


class _Comparison:
    """The present roster and the new one, each with its rules. `marked_keys` are of columns that need proof."""

    def __init__(self, old: Records, new: Records, marked_keys: Collection[str]) -> None:
        self.old = old
        self.new = new
        self.old_rules = rules_of(old)
        self.new_rules = rules_of(new)
        self.marked_keys = claimable_columns(self.new_rules).keys() & marked_keys
        self.teacher_labels = self._labels(TEACHER_FIELDS, "teachers")
        self.post_labels = self._labels(Correction.COUNT_FIELDS, "schools")

    def _labels(self, own_fields: tuple[str, ...], role: str) -> dict[str, str]:
        """Return the label of each field that is compared: these, and the rule columns that both rosters have."""
        labels = {field: fields.label_of(field) for field in own_fields}
        if self.old_rules and self.new_rules:
            for key, use in self.new_rules.columns[role].items():
                if key in self.old_rules.columns[role] and key not in BUILT_IN_RULE_COLUMNS[role]:
                    labels[fields.field_of(use.column)] = fields.label_of(
                        Correction.TEACHER_COLUMN + key, use.column.name
                    )
        return labels

    def of_schools(self) -> Iterator[Change]:
        """Yield the changes of schools' names and places."""
        for code, school in self.new.schools.items():
            before = self.old.schools.get(code, school)
            for detail, label in SCHOOL_DETAILS.items():
                old, new = getattr(before, detail), getattr(school, detail)
                if old != new:
                    yield Change(f"Schools: {label}", code, school.name, str(old or ""), str(new or ""))

    def of_posts(self) -> Iterator[Change]:
        """Yield the posts that are added or removed, and the changes of the others' counts and rule values."""
        for key in {**self.old.posts, **self.new.posts}:
            old, new = self.old.posts.get(key), self.new.posts.get(key)
            if old and new:
                if _all_of_post(old) != _all_of_post(new):
                    yield from self._of_post(old, new)
            elif post := old or new:
                kind = "Posts removed" if old else "Posts added"
                effect = f"Its balance is “{standing(post.balance)}”." if post.balance else ""
                yield Change(kind, post.school.code, _name_of_post(post), effect=effect)

    def _of_post(self, old: PostRecord, new: PostRecord) -> Iterator[Change]:
        """Yield the changes of one post. A rule value's effect shows in the rows of the teachers whom it touches."""
        for field, label in self.post_labels.items():
            old_value, new_value = fields.post_value(old, field), fields.post_value(new, field)
            if old_value != new_value:
                effect = "" if fields.is_rule_value(field) else balance_difference(old.balance, new.balance)
                cells = (as_cell(field, old_value), as_cell(field, new_value))
                yield Change(f"Schools: {label}", new.school.code, _name_of_post(new), *cells, effect)

    def of_teachers(self, new_id_by_old_id: Mapping[str, str]) -> Iterator[Change]:
        """Yield the teachers who are added or removed, and the changes of the others' records and points."""
        remaining_ids = set()
        for old_id, old in self.old.teachers.items():
            new = self.new.teachers.get(new_id_by_old_id[old_id])
            if new is None:
                yield Change("Teachers removed", old_id, old.name, old=old.school_code)
            else:
                remaining_ids.add(new.employee_id)
                yield from self._of_teacher(old, new)
        for employee_id, teacher in self.new.teachers.items():
            if employee_id not in remaining_ids:
                yield Change("Teachers added", employee_id, teacher.name, new=teacher.school_code)

    def _of_teacher(self, old: TeacherRecord, new: TeacherRecord) -> Iterator[Change]:
        """Yield the changes of one teacher. If only her school or the rules change her points, yield that."""
        if old.employee_id != new.employee_id:
            yield Change("Teachers: Employee id", new.employee_id, new.name, old.employee_id, new.employee_id)
        old_post = self.old.posts[old.school_code, old.subject]
        new_post = self.new.posts[new.school_code, new.subject]
        is_same_setting = old_post.facts == new_post.facts and self.old.rules == self.new.rules
        if is_same_setting and _all_of_teacher(old) == _all_of_teacher(new):
            return

        before = verdict_of(self.old_rules, old.facts, old_post.facts, old.points)
        after = verdict_of(self.new_rules, new.facts, new_post.facts, new.points)
        effects = differences(before, after)
        if self._may_change_who_is_surplus(old, old_post, new, new_post):
            effects.append("It may change who is identified as surplus at her school.")
        effect = " ".join(effects)
        is_effect_listed = False
        for field, label in self.teacher_labels.items():
            old_value, new_value = fields.teacher_value(old, field), fields.teacher_value(new, field)
            if old_value != new_value:
                its_effect = "" if field in (Correction.NAME, Correction.QUALIFIED) else effect
                is_effect_listed |= bool(its_effect)
                if self._is_a_claim(field, new_value):
                    its_effect = f"{its_effect} The new value must be verified with a certificate.".strip()
                cells = (as_cell(field, old_value), as_cell(field, new_value))
                yield Change(f"Teachers: {label}", new.employee_id, new.name, *cells, its_effect)
        if effect and not is_effect_listed:
            yield Change(
                "Teachers affected through their school or the rules", new.employee_id, new.name, effect=effect
            )

    def _is_a_claim(self, field: str, value: str) -> bool:
        key = field.removeprefix(Correction.TEACHER_COLUMN)
        return fields.is_rule_value(field) and key in self.marked_keys and is_a_claim(self.new_rules, key, value)

    def _may_change_who_is_surplus(
        self, old: TeacherRecord, old_post: PostRecord, new: TeacherRecord, new_post: PostRecord
    ) -> bool:
        """Return whether she leaves or joins a post with a surplus, or is sorted otherwise among its teachers."""
        if self.new_rules is None or self.new_rules.redeploy is None:
            return False
        if max(old_post.balance or 0, new_post.balance or 0) <= 0:
            return False
        has_moved = (old.school_code, old.subject) != (new.school_code, new.subject)
        return has_moved or _pick_key(self.old_rules, old, old_post) != _pick_key(self.new_rules, new, new_post)


def _pick_key(rules: Rules | None, teacher: TeacherRecord, post: PostRecord) -> tuple[Any, ...] | None:
    """Return her sort key for being identified as surplus, or None if the rules pass her over."""
    return assessor_of(rules).pick_key(teacher.facts, post.facts) if rules else None


def _name_of_post(post: PostRecord) -> str:
    return f"{post.school.name} {post.subject}".strip()
