"""Corrects a teacher or a post in a draft's stored roster, and records each value that changes as a `Correction`.

`correct_teacher` and `correct_post` are an officer's own actions. An accepted objection, a rejected claim and a taking
back use the steps from which those two are made. A caller of those steps holds the round's lock, and ends with
`finish_correcting`.

`values` map a field to its value as text, in the form that `fields` describes. Rule values are given as typed.
"""

from collections.abc import Collection, Sequence

from django.db import transaction
from django.db.models import F

from accounts.models import User
from schools.models import Post, Roster, Teacher
from schools.storage import load_records
from transfers.common import audit
from transfers.common.corrections import Cause, holding_correction_of_same_value, store_correction
from transfers.common.guards import Refused, lock_round
from transfers.common.jurisdiction import posts_in_jurisdiction, teachers_in_jurisdiction
from transfers.common.outbox import queue_mail
from transfers.models import Correction, Mail, Round
from transfers.preparing.claims.finding import update_claims
from transfers.preparing.identified_teachers import identify_surplus_teachers

from . import fields
from .fields import Values
from .typed_values import RefusedValue, read_typed_values

NOTHING_CHANGED = "The roster has these values already, so there is nothing to save."


@transaction.atomic
def correct_teacher(
    actor: User, round: Round, teacher: Teacher, values: Values, reason: str, move_counts: bool = False
) -> list[Correction]:
    """Correct the record of a teacher in the actor's jurisdiction, tell the teacher, and return the corrections.

    If she gets another post, `move_counts` also counts one teacher fewer at the old post and one more at the new.
    """
    round = lock_round(round, Round.State.DRAFT)
    present = teachers_in_jurisdiction(actor, round).select_related("post__school").filter(pk=teacher.pk).first()
    if present is None:
        raise Refused("The roster has changed since this page was shown. Find her again in the list of teachers.")
    old_school = present.post.school_id
    corrections = change_teacher(actor, round, present, values, Cause.now(actor, reason), move_counts)
    if not corrections:
        raise Refused(NOTHING_CHANGED)
    finish_correcting(round, schools={old_school, present.post.school_id})
    queue_mail(round, Mail.Kind.CORRECTED, Teacher.objects.filter(pk=teacher.pk), about=corrections[0].pk)
    audit.record(actor, "record corrected", round, f"{present.employee_id}: {numbers_of(corrections)}")
    return corrections


@transaction.atomic
def correct_post(actor: User, round: Round, post: Post, values: Values, reason: str) -> list[Correction]:
    """Correct the counts of a post in the actor's jurisdiction, or its school's rule values. Return the corrections."""
    round = lock_round(round, Round.State.DRAFT)
    present = posts_in_jurisdiction(actor, round).select_related("school").filter(pk=post.pk).first()
    if present is None:
        raise Refused("The roster has changed since this page was shown. Find the school again in the list of schools.")
    corrections = change_post(round, present, values, Cause.now(actor, reason))
    if not corrections:
        raise Refused(NOTHING_CHANGED)
    finish_correcting(round, schools={present.school_id})
    audit.record(actor, "school corrected", round, f"{present.school.code}: {numbers_of(corrections)}")
    return corrections


def numbers_of(corrections: Sequence[Correction]) -> str:
    """Name the corrections for the audit log, which is kept for ever and so is not given their values."""
    numbers = ", ".join(str(correction.pk) for correction in corrections)
    return f"correction {numbers}" if len(corrections) == 1 else f"corrections {numbers}"


def change_teacher(
    actor: User | None, round: Round, teacher: Teacher, values: Values, cause: Cause, move_counts: bool = False
) -> list[Correction]:
    """Check these values, give them to the teacher, and return a new correction for each that differs from hers.

    Any new post must be in the jurisdiction of `actor`, if one is given.
    """
    typed = {field: value for field, value in values.items() if fields.is_rule_value(field)}
    values = {**values, **read_typed_values(round.rules, typed, teacher.post, teacher)}
    old_values = values_of_teacher(teacher, values)
    changed = {field: value for field, value in values.items() if value != old_values[field]}
    _refuse_unknown_subjects(round, teacher, changed.get(Correction.QUALIFIED, ""))
    if Correction.POST in changed:
        post_for(actor, round, changed[Correction.POST])

    old_post = teacher.post
    store_teacher_values(teacher, changed)
    corrections = [
        store_correction(_new_correction(round, field, old_values[field], value, user_id=teacher.user_id), cause)
        for field, value in changed.items()
    ]
    if move_counts and Correction.POST in changed:
        corrections += move_one_teacher_in_counts(round, old_post, teacher.post, cause)
    return corrections


def move_one_teacher_in_counts(round: Round, old_post: Post, new_post: Post, cause: Cause) -> list[Correction]:
    """Count one teacher fewer working at the old post, and one more at the new. Return the corrections."""
    corrections = []
    for post, change in ((old_post, -1), (new_post, 1)):
        post.refresh_from_db()
        corrections += change_post(round, post, {"working": fields.working_changed_by(post, change)}, cause)
    return corrections


def values_of_teacher(teacher: Teacher, wanted_fields: Collection[str]) -> dict[str, str]:
    """Return the stored teacher's value in each of these fields."""
    record = load_records(teacher.roster, [teacher.employee_id]).teachers[teacher.employee_id]
    return {field: fields.teacher_value(record, field) for field in wanted_fields}


def post_for(actor: User | None, round: Round, text: str) -> Post:
    """Return the post that a value of the field "post" means. Refuse one outside the actor's jurisdiction."""
    school_code, subject = fields.post_key_of(text)
    posts = posts_in_jurisdiction(actor, round) if actor else round.stored_roster.posts.all()
    post = posts.select_related("school").filter(school__code=school_code, subject=subject).first()
    if post is None:
        where = "on the roster" if actor is None or actor.is_administrator else "in your districts or blocks"
        raise RefusedValue(Correction.POST, f"There is no post {fields.in_words(Correction.POST, text)} {where}.")
    return post


def _refuse_unknown_subjects(round: Round, teacher: Teacher, qualified: str) -> None:
    """Refuse a newly typed subject in which no school has a post, since it is probably misspelt."""
    for subject in filter(None, qualified.split(";")):
        if subject not in teacher.subjects and not round.stored_roster.posts.filter(subject=subject).exists():
            raise RefusedValue(Correction.QUALIFIED, f"No school has a post in “{subject}”. Check its spelling.")


def store_teacher_values(teacher: Teacher, values: Values) -> None:
    """Save these values, which are already checked, in the teacher's row."""
    record = load_records(teacher.roster, [teacher.employee_id]).teachers[teacher.employee_id]
    for field, value in values.items():
        fields.set_teacher_value(record, field, value)
    posts = teacher.roster.posts.select_related("school")
    teacher.post = posts.get(school__code=record.school_code, subject=record.subject)
    teacher.name = record.name
    teacher.qualified = ";".join(record.qualified)
    teacher.points = fields.teacher_value(record, Correction.POINTS)
    teacher.facts = record.facts
    teacher.save(update_fields=["post", "name", "qualified", "points", "facts"])
    if values.get(Correction.NAME):
        User.objects.filter(pk=teacher.user_id).update(name=teacher.name)


def change_post(round: Round, post: Post, values: Values, cause: Cause) -> list[Correction]:
    """Check these values, give them to the post, and return a new correction for each that differs from its own.

    A rule value changes at all the posts of its school. So does a number of pupils, at those that have the same one.
    """
    typed = {field: value for field, value in values.items() if fields.is_rule_value(field)}
    values = {**values, **read_typed_values(round.rules, typed, post)}
    old_values = {field: fields.post_value(post, field) for field in values}
    changed = {field: value for field, value in values.items() if value != old_values[field]}
    store_post_values(post, changed)
    corrections = []
    for field, value in changed.items():
        correction = _new_correction(round, field, old_values[field], value, **_whose_at(post, field))
        corrections.append(store_correction(correction, cause))
    for field in changed.keys() & {"primary_pupils", "upper_pupils"}:
        others = post.school.posts.exclude(pk=post.pk)
        if other := next((each for each in others if fields.post_value(each, field) == old_values[field]), None):
            corrections += change_post(round, other, {field: changed[field]}, cause)  # This goes on to the rest.
    return corrections


def confirm_value(round: Round, holder: Teacher | Post, field: str, cause: Cause) -> Correction:
    """Return the correction that holds for this value of a teacher or a post.

    If there is none, store one that changes nothing. It says that the value is right, so no upload changes it unasked.
    """
    if isinstance(holder, Teacher):
        value = values_of_teacher(holder, [field])[field]
        correction = _new_correction(round, field, value, value, user_id=holder.user_id)
    else:
        value = fields.post_value(holder, field)
        correction = _new_correction(round, field, value, value, **_whose_at(holder, field))
    return holding_correction_of_same_value(correction) or store_correction(correction, cause)


def _whose_at(post: Post, field: str) -> dict[str, str]:
    """Return the fields that say whose a correction is: the post's, or for a rule value its whole school's."""
    return {"school_code": post.school.code, "subject": "" if fields.is_rule_value(field) else post.subject}


def store_post_values(post: Post, values: Values) -> None:
    """Save these values in the post's row, and any rule values in the rows of its school's other posts too."""
    other_posts = list(post.school.posts.exclude(pk=post.pk))
    counts = {field: value for field, value in values.items() if not fields.is_rule_value(field)}
    if counts:
        fields.set_counts(post, counts, post.roster.head_teacher, is_only_post=not other_posts)
    for each_post in (post, *other_posts):
        for field in values.keys() - counts.keys():
            fields.set_rule_value(each_post, field, values[field])
        each_post.save()


def _new_correction(round: Round, field: str, old_value: str, new_value: str, **whose: object) -> Correction:
    """Return an unsaved correction. `whose` gives the teacher's account, or the school's code and the subject."""
    correction = Correction(round=round, field=field, old_value=old_value, new_value=new_value, **whose)
    rules = round.rules
    if rules and correction.is_of_rule_value:
        column = fields.column_of(field)
        correction.column_name = rules.columns[column.role][column.key].column.name
    return correction


def finish_correcting(round: Round, schools: Collection[int]) -> None:
    """Bring up to date all that follows from the roster, after corrections at the schools with these keys."""
    Roster.objects.filter(pk=round.stored_roster.pk).update(revision=F("revision") + 1)
    update_claims(round, schools)
    identify_surplus_teachers(round, schools)
