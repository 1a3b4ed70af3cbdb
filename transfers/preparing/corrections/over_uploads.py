"""Applies the corrections that hold to a roster which has been read from new files.

For each correction, the new files have one of four things:

- The value from before the correction. The correction is applied.
- The corrected value. The correction is absorbed, and goes on protecting that value from older files.
- A third value. The clerk is asked whether the correction or the file stands.
- No such teacher, school or post. The clerk is asked, and if the correction stands, the present record is kept.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from django.db.models import F, Q

from accounts.phones import first_mobile
from accounts.teacher_accounts import usernames_for
from config.bulk_queries import BATCH_SIZE
from schools.models import Teacher
from schools.records import PostRecord, Records
from schools.storage import load_records
from transfers.common.audit import Actor
from transfers.common.corrections import Cause, holding_corrections, mark_as_ended
from transfers.common.guards import Refused
from transfers.models import Correction, Round
from transfers.preparing.rules.assessments import rules_of

from . import fields
from .kept_records import PostKey, keep_post, keep_teacher
from .over_rule_changes import forms_of_values, note_value_in_file
from .typed_values import is_used_by

# The two answers to a question.
CORRECTION_STANDS = "correction"
FILE_STANDS = "file"
Answers = Mapping[str, str]  # a question's key -> its answer

# What a question is about.
THIRD_VALUE = "value"
UNUSABLE_VALUE = "unusable"  # The corrected value does not fit the new files or rules, so only the file can stand.
MISSING_TEACHER = "teacher"
MISSING_POST = "post"  # a post or a school that has corrections of its own
MISSING_NEW_POST = "new-post"  # the post to which a correction has moved a teacher

OVERRULED_REASON = "The office uploaded new records, and decided that they stand."


@dataclass
class Question:
    """A clash between the new files and one correction, or all the corrections of a record that the files lack."""

    kind: str
    corrections: list[Correction]
    employee_id: str = ""  # of the teacher whom it concerns, if any
    value_in_file: str = ""

    @property
    def key(self) -> str:
        """Return the name under which it is answered. A newer correction makes it another question."""
        return f"{self.kind}-{self.corrections[-1].pk}"

    @property
    def answer_without_a_clerk(self) -> str:
        """Return the answer for an import by a command or a program.

        A correction stands against a third value, unless the files had absorbed it and so have changed since.
        """
        is_in_force = self.corrections[0].state == Correction.State.IN_FORCE
        return CORRECTION_STANDS if self.kind in (THIRD_VALUE, MISSING_NEW_POST) and is_in_force else FILE_STANDS


class OpenQuestions(Refused):
    """The refusal of an import until the clerk has seen and answered all that the files would do to corrections."""


class CorrectedRoster:
    """A roster from new files, with the corrections applied. Making one stores nothing, and leaves `from_files` alone.

    `round` is the draft into which it would go. With None, only the corrections of contacts are applied. `answers` are
    the clerk's, or None if there is no clerk. A question that she has yet to answer is treated as if the correction
    stood. `new_ids` gives the new employee id of each account that is about to be renamed, by its username.
    """

    def __init__(
        self,
        round: Round | None,
        from_files: Records,
        answers: Answers | None = None,
        new_ids: Mapping[str, str] | None = None,
    ) -> None:
        self.round = round
        self.records = replace(
            from_files,
            schools=dict(from_files.schools),
            posts=dict(from_files.posts),
            teachers=dict(from_files.teachers),
        )
        self.questions: list[Question] = []
        self.applied_count = 0  # of corrections over files that still have the old value
        self.absorbed_count = 0  # of corrections that these files are the first to have
        # Each is a teacher, the field in which the files give her another's corrected contact, and that other teacher.
        self.contacts_withheld: list[tuple[str, str, str]] = []
        self._corrected_contacts: dict[str, dict[str, str]] = defaultdict(dict)  # field -> contact -> employee id
        self._from_files = from_files
        self._answers = answers
        self._new_ids = new_ids or {}
        self._rules = rules_of(from_files)
        self._changed: list[Correction] = []  # those whose `value_in_file` is news
        self._overruled: list[Correction] = []
        self._apply_all()

    @property
    def open_questions(self) -> list[Question]:
        """Return the questions that the clerk has yet to answer."""
        if self._answers is None:
            return []
        return [question for question in self.questions if question.key not in self._answers]

    def store_outcome(self, actor: Actor) -> list[Correction]:
        """Save what the files have done to the corrections, once they are imported. Return those that have ended."""
        cause = Cause.now(actor, OVERRULED_REASON)
        for correction in self._overruled:
            mark_as_ended(correction, Correction.State.OVERRULED, cause)
        # A roster that was carried over from the last round says nothing about the office's files.
        noted = self._changed if self._from_files.kept_columns else []
        changed_fields = ["value_in_file", "state", "ended_by", "ended_at", "end_reason"]
        # Every one of these rows exists, so the insert acts as a fast update.
        Correction.objects.bulk_create(
            {*noted, *self._overruled},
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=changed_fields,
            batch_size=BATCH_SIZE,
        )
        return self._overruled

    @cached_property
    def present(self) -> Records:
        """Return the draft's present roster, which has the corrected values."""
        return load_records(self.round.roster) if self.round and self.round.roster else Records()

    @cached_property
    def new_id_by_username(self) -> dict[str, str]:
        """Return the employee id under which the new files list each account."""
        usernames = usernames_for(self._from_files.teachers)
        return {username: employee_id for employee_id, username in usernames.items()} | dict(self._new_ids)

    @cached_property
    def present_id_by_username(self) -> dict[str, str]:
        """Return the employee id under which the present roster lists each account."""
        roster_id = self.round.roster_id if self.round else None
        return dict(Teacher.objects.filter(roster_id=roster_id or 0).values_list("user__username", "employee_id"))

    def _apply_all(self) -> None:
        """Apply each teacher's corrections, and then each post's and school's."""
        in_scope = Q(round=None) | Q(round=self.round) if self.round else Q(round=None)
        corrections = list(holding_corrections().filter(in_scope).annotate(username=F("user__username")))
        if not corrections:
            return
        replaced = Correction.objects.filter(in_scope, state=Correction.State.REPLACED)
        self._replaced = {correction.pk: correction for correction in replaced}
        self._forms = forms_of_values(self._rules, [*corrections, *self._replaced.values()]) if self._rules else {}

        by_teacher: dict[str, list[Correction]] = defaultdict(list)
        by_post: dict[PostKey, list[Correction]] = defaultdict(list)
        by_school: dict[str, list[Correction]] = defaultdict(list)
        for correction in corrections:
            if correction.user_id:
                by_teacher[correction.username].append(correction)
            elif correction.is_of_rule_value or correction.school_code not in self._subjects_in_files:
                by_school[correction.school_code].append(correction)
            else:
                by_post[correction.school_code, correction.subject].append(correction)
        for username, of_teacher in by_teacher.items():
            self._apply_to_teacher(username, of_teacher)
        for key, of_post in by_post.items():
            self._apply_to_post(key, of_post)
        kept_posts = self.records.posts.keys() - self._from_files.posts.keys()
        for school_code, of_school in by_school.items():
            self._apply_to_school(school_code, of_school, kept_posts)
        self._withhold_corrected_contacts()
        self.records.flag_shared_emails()

    def _apply_to_teacher(self, username: str, corrections: list[Correction]) -> None:
        """Apply the corrections of one account, or ask about her if the files no longer list her."""
        employee_id = self.new_id_by_username.get(username)
        if employee_id is None:
            present_id = self.present_id_by_username.get(username)
            if present_id and self._ask(Question(MISSING_TEACHER, corrections, present_id)):
                keep_teacher(present_id, self.present, self.records, self._rules)
            return

        in_file = self._from_files.teachers[employee_id]
        teacher = self.records.teachers[employee_id] = replace(in_file)
        for correction in corrections:
            value_in_file = fields.teacher_value(in_file, correction.field)
            is_new_post_missing = (
                correction.field == Correction.POST
                and fields.post_key_of(correction.new_value) not in self._from_files.posts
            )
            if is_new_post_missing:
                stands = self._ask(Question(MISSING_NEW_POST, [correction], employee_id, value_in_file))
                if stands:
                    self._keep_post(fields.post_key_of(correction.new_value))
                    note_value_in_file(correction, value_in_file)
                    self._changed.append(correction)
            else:
                stands = self._stands_against(correction, value_in_file, employee_id)
            if stands:
                fields.set_teacher_value(teacher, correction.field, self._form_of(correction, correction.new_value))
            if stands and correction.is_of_contact and correction.new_value:
                contact = _for_comparing(correction.field, correction.new_value)
                self._corrected_contacts[correction.field][contact] = employee_id

    def _apply_to_post(self, key: PostKey, corrections: list[Correction]) -> None:
        """Apply the corrections of one post's counts, or ask about the post if the files no longer have it."""
        in_file = self._from_files.posts.get(key)
        if in_file is None:
            if self._ask(Question(MISSING_POST, corrections), is_kept_anyway=key in self.records.posts):
                self._keep_post(key)
            return

        assert self.round is not None
        school_code, _subject = key
        is_only_post = len(self._subjects_in_files[school_code]) == 1
        post = self.records.posts[key] = replace(in_file)
        standing = [each for each in corrections if self._stands_against(each, fields.post_value(in_file, each.field))]
        while standing:
            counts = {correction.field: correction.new_value for correction in standing}
            try:
                fields.set_counts(post, counts, self.round.head_teacher, is_only_post)
            except Refused:  # The post has no norm now, so the correction that asks for one is tried without first.
                unusable = min(standing, key=lambda correction: correction.new_value != fields.BY_NORM)
                standing.remove(unusable)
                self._ask(Question(UNUSABLE_VALUE, [unusable], "", fields.post_value(in_file, unusable.field)))
            else:
                return

    def _apply_to_school(self, school_code: str, corrections: list[Correction], kept_posts: set[PostKey]) -> None:
        """Apply the corrections of one school's rule values. If the files lack the school, ask about all of its own."""
        subjects = self._subjects_in_files.get(school_code)
        if not subjects:
            if self._ask(Question(MISSING_POST, corrections), is_kept_anyway=school_code in self.records.schools):
                for key in [key for key in self.present.posts if key[0] == school_code]:
                    self._keep_post(key)
            return

        posts_in_files = [self._from_files.posts[school_code, subject] for subject in subjects]
        keys = [(school_code, subject) for subject in subjects] + [key for key in kept_posts if key[0] == school_code]
        for correction in corrections:
            if self._stands_against(correction, self._value_of_school(correction, posts_in_files)):
                for key in keys:
                    post = self.records.posts[key] = replace(self.records.posts[key])
                    fields.set_rule_value(post, correction.field, self._form_of(correction, correction.new_value))

    def _value_of_school(self, correction: Correction, posts: list[PostRecord]) -> str:
        """Return what the files give a school in the correction's column.

        Each of its posts has a row, and the rows may differ. A third value then comes first, and an old one next.
        """
        corrected = self._form_of(correction, correction.new_value)
        before = self._values_before(correction)
        values = [fields.post_value(post, correction.field) for post in posts]
        return max(values, key=lambda value: (value != corrected, value not in before))

    @cached_property
    def _subjects_in_files(self) -> dict[str, list[str]]:
        """Return the subjects of each school's posts in the new files."""
        subjects = defaultdict(list)
        for school_code, subject in self._from_files.posts:
            subjects[school_code].append(subject)
        return dict(subjects)

    def _stands_against(self, correction: Correction, value_in_file: str, employee_id: str = "") -> bool:
        """Return whether the correction is to be applied over this value of the files, asking if that is in doubt."""
        if correction.is_of_rule_value:
            if not is_used_by(self._rules, correction.field):  # It waits for rules that read its column again.
                return False
            if correction.new_value not in self._forms[correction.field]:
                return self._ask(Question(UNUSABLE_VALUE, [correction], employee_id, value_in_file))
        if correction.is_of_contact and not value_in_file:  # An empty cell leaves an account's contact as it is.
            return True

        found = _for_comparing(correction.field, value_in_file)
        if found == _for_comparing(correction.field, self._form_of(correction, correction.new_value)):
            self.absorbed_count += correction.state != Correction.State.ABSORBED
            value_in_file = correction.new_value
        elif found in self._values_before(correction) or self._is_the_old_norm(correction):
            self.applied_count += 1
        elif not self._ask(Question(THIRD_VALUE, [correction], employee_id, value_in_file)):
            return False
        if note_value_in_file(correction, value_in_file):
            self._changed.append(correction)
        return True

    def _values_before(self, correction: Correction) -> set[str]:
        """Return the values over which the office has chosen this correction, ready to be compared."""
        values = {correction.value_in_file}
        earlier: Correction | None = correction
        while earlier:
            values.add(earlier.old_value)
            earlier = self._replaced.get(earlier.replaces_id or 0)
        return {_for_comparing(correction.field, self._form_of(correction, value)) for value in values}

    def _is_the_old_norm(self, correction: Correction) -> bool:
        """Return whether the files give the number of sanctioned posts that was corrected, even if by the norm."""
        post = self._from_files.posts.get((correction.school_code, correction.subject))
        return correction.field == "sanctioned" and post is not None and str(post.sanctioned) == correction.old_value

    def _form_of(self, correction: Correction, value: str) -> str:
        """Return one of the correction's values in the form in which the new rules store it."""
        return self._forms.get(correction.field, {}).get(value, value)

    def _ask(self, question: Question, is_kept_anyway: bool = False) -> bool:
        """Note the question, and return whether its corrections stand. If they do not, they are overruled.

        `is_kept_anyway` says that a missing post remains whatever the answer, since a teacher who is kept works there.
        """
        self.questions.append(question)
        if self._answers is None:
            answer = question.answer_without_a_clerk
        else:
            answer = self._answers.get(question.key, CORRECTION_STANDS)
        if is_kept_anyway or (answer == CORRECTION_STANDS and question.kind != UNUSABLE_VALUE):
            return True
        for correction in question.corrections:
            # An account keeps its contacts when its teacher leaves a roster, and so needs their corrections still.
            if not (correction.is_of_contact and question.kind == MISSING_TEACHER):
                self._overruled.append(correction)
        return False

    def _keep_post(self, key: PostKey) -> None:
        keep_post(key, self.present, self.records, self._rules)

    def _withhold_corrected_contacts(self) -> None:
        """Take each corrected email and number out of other teachers' records, or both accounts would lose it."""
        for field, owner_by_contact in self._corrected_contacts.items():
            for employee_id, teacher in self.records.teachers.items():
                owner = owner_by_contact.get(_for_comparing(field, getattr(teacher, field)), employee_id)
                if owner != employee_id:
                    self.records.teachers[employee_id] = replace(teacher)
                    setattr(self.records.teachers[employee_id], field, "")
                    self.contacts_withheld.append((employee_id, field, owner))


def _for_comparing(field: str, value: str) -> str:
    """Return a value in a form that is the same however a file spells it, as for 98450 12345 and +919845012345."""
    if field == "mobile":
        return first_mobile(value) or value
    return value.lower() if field == "email" else value
