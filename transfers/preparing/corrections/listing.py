"""Lists corrections for the office's pages, for its download, and for a teacher's own page."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.db.models import Q, QuerySet

from accounts.models import Role, User
from config.bulk_queries import in_batches
from schools.models import School, Teacher
from schools.spreadsheet_writer import Sheet
from transfers.common.formats import when
from transfers.common.jurisdiction import schools_in_jurisdiction, teachers_in_jurisdiction
from transfers.models import Correction, Round

from . import fields

HEADINGS = [
    *("number", "employee_id", "name", "school_code", "school_name", "subject", "district", "block"),
    *("field", "old_value", "new_value", "value_in_your_files", "state"),
    *("made_by", "made_at", "reason", "objection_number", "ended_by", "ended_at", "reason_for_ending"),
]


class Described(NamedTuple):
    """A correction's field and values in words."""

    label: str
    old: str
    new: str


class ListedCorrection(NamedTuple):
    """A correction with the teacher and the school that it concerns. Either is None if the roster no longer has it."""

    correction: Correction
    teacher: Teacher | None
    school: School | None


def describe(correction: Correction) -> Described:
    """Put the correction's field and values into words, in the active language."""
    old, new = (value_in_words(correction, value) for value in (correction.old_value, correction.new_value))
    return Described(fields.label_of(correction.field, correction.column_name), old, new)


def value_in_words(correction: Correction, value: str) -> str:
    """Put a value of the correction's field into words. A post gets its school's name, if the roster has that."""
    words = fields.in_words(correction.field, value)
    if correction.field != Correction.POST:
        return words
    school_code, _subject = fields.post_key_of(value)
    school = School.objects.filter(roster__round=correction.round_id, code=school_code).first()
    return f"{school.name}, {words}" if school and school.name else words


def corrections_in_jurisdiction(user: User, round: Round) -> QuerySet[Correction]:
    """Return the corrections that this member of staff may see in the round, with those of its teachers' contacts."""
    of_her_teachers = Q(user__in=teachers_in_jurisdiction(user, round).values("user"))
    of_round = Q(round=round)
    if user.role == Role.OFFICER:  # Other staff also see the corrections of teachers who have left the roster.
        of_her_schools = Q(school_code__in=schools_in_jurisdiction(user, round).values("code"))
        of_round &= of_her_teachers | of_her_schools
    return Correction.objects.filter(of_round | Q(of_her_teachers, round=None))


def corrections_concerning(round: Round, teacher: Teacher) -> QuerySet[Correction]:
    """Return the corrections of the teacher's record and contacts, and those of her post and her school."""
    of_her_own = Q(user=teacher.user_id) & (Q(round=round) | Q(round=None))
    of_her_school = Q(round=round, school_code=teacher.post.school.code, subject__in=["", teacher.post.subject])
    return Correction.objects.filter(of_her_own | of_her_school)


def teachers_by_account(round: Round, user_ids: Iterable[int | None]) -> dict[int, Teacher]:
    """Return those of the round's teachers who have these accounts, each with her post and school."""
    teachers = Teacher.objects.filter(roster_id=round.roster_id or 0).select_related("post__school")
    found: dict[int, Teacher] = {}
    for batch in in_batches(sorted({user_id for user_id in user_ids if user_id})):
        found |= {teacher.user_id: teacher for teacher in teachers.filter(user__in=batch)}
    return found


def with_owners(round: Round, corrections: Iterable[Correction]) -> list[ListedCorrection]:
    """Look up the teacher and the school of each correction."""
    corrections = list(corrections)
    teachers = teachers_by_account(round, (correction.user_id for correction in corrections))
    schools: dict[str, School] = {}
    for batch in in_batches(sorted({correction.school_code for correction in corrections} - {""})):
        in_batch = School.objects.filter(roster_id=round.roster_id or 0, code__in=batch)
        schools |= {school.code: school for school in in_batch}

    listed = []
    for correction in corrections:
        teacher = teachers.get(correction.user_id or 0)
        school = teacher.post.school if teacher else schools.get(correction.school_code)
        listed.append(ListedCorrection(correction, teacher, school))
    return listed


def corrections_sheet(round: Round, corrections: QuerySet[Correction]) -> Sheet:
    """Return the corrections as a spreadsheet from which the office can correct its own records."""
    return HEADINGS, _sheet_rows(round, corrections.select_related("user"))


def _sheet_rows(round: Round, corrections: QuerySet[Correction]) -> Iterator[tuple[object, ...]]:
    """Yield one row for each correction, with a cell for each of `HEADINGS`."""
    for correction, teacher, school in with_owners(round, corrections):
        account = correction.user
        school = school or School(code=correction.school_code)
        values = (correction.old_value, correction.new_value, correction.value_in_file)
        yield (
            correction.pk,
            teacher.employee_id if teacher else account and account.username.upper(),
            teacher.name if teacher else account and account.name,
            school.code,
            school.name,
            teacher.post.subject if teacher else correction.subject,
            school.district,
            school.block,
            fields.label_of(correction.field, correction.column_name),
            *(as_cell(correction.field, value) for value in values),
            correction.get_state_display(),
            correction.made_by,
            when(correction.made_at, round),
            correction.reason,
            correction.objection_id,
            correction.ended_by,
            when(correction.ended_at, round),
            correction.end_reason,
        )


def as_cell(field: str, value: str) -> str:
    """Return a value for a spreadsheet, in a form that can be copied into the office's own files."""
    if not value or fields.is_rule_value(field):
        return value
    return fields.in_words(field, value)
