"""Carries corrections over to the next round's draft, where the office's files would otherwise undo them."""

from config.bulk_queries import BATCH_SIZE
from schools.records import Records
from transfers.models import Claim, Correction, Round
from transfers.preparing.claims.verifying import NOT_VERIFIED_REASON
from transfers.preparing.kept_columns import store_columns

from . import fields
from .over_rule_changes import remove_corrections_from

COPIED_FIELDS = (
    *("user_id", "school_code", "field", "column_name", "old_value", "new_value", "value_in_file"),
    *("made_by", "made_at", "reason"),
)


def restore_claims_left_out(previous: Round, records: Records) -> None:
    """Put back into the records the claims that the last round did not count. Nobody found them false."""
    employee_ids = dict(previous.stored_roster.teachers.values_list("user", "employee_id"))
    for claim in previous.claims.filter(state=Claim.State.LEFT_OUT):
        if teacher := records.teachers.get(employee_ids[claim.user_id]):
            teacher.facts = fields.with_rule_value(teacher.facts, claim.column, claim.value)


def carry_corrections_over(previous: Round, round: Round, records: Records) -> None:
    """Copy to the new draft each correction that is in force in the last round, and whose value the draft still has.

    `records` are those from which the draft's roster was made, and are used up. A teacher's school and a post's
    counts are left behind, since transfers change them.
    """
    employee_ids = dict(round.stored_roster.teachers.values_list("user", "employee_id"))
    post_of_school = {post.school.code: post for post in records.posts.values()}
    in_force = previous.corrections.filter(state=Correction.State.IN_FORCE).select_related("replaces")
    copies = []
    for latest in in_force.exclude(field__in=[Correction.POST, *Correction.COUNT_FIELDS]):
        correction = latest.replaces if latest.reason == NOT_VERIFIED_REASON else latest
        if correction is None:
            continue
        if correction.user_id in employee_ids:
            value = fields.teacher_value(records.teachers[employee_ids[correction.user_id]], correction.field)
        elif correction.school_code in post_of_school:
            value = fields.post_value(post_of_school[correction.school_code], correction.field)
        else:
            continue
        if value == correction.new_value != correction.value_in_file:
            copies.append(Correction(round=round, **{name: getattr(correction, name) for name in COPIED_FIELDS}))
    if copies:
        Correction.objects.bulk_create(copies, batch_size=BATCH_SIZE)
        remove_corrections_from(records, round.stored_roster.pk)  # The kept columns hold what the office gave.
        store_columns(round.stored_roster, records)
