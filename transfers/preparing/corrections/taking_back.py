"""Takes corrections back, so that each value returns to what it was without them, and tells the teachers."""

from collections import defaultdict
from collections.abc import Sequence

from django.db import transaction
from django.db.models import QuerySet

from accounts.models import User
from config.bulk_queries import in_batches
from schools.models import Post
from transfers.common import audit
from transfers.common.corrections import Cause, mark_as_ended, state_while_it_holds, store_correction
from transfers.common.guards import ACCOUNTS_LOCK, Refused, hold_lock, lock_round
from transfers.common.outbox import queue_mail_about_each
from transfers.models import Correction, Mail, Round
from transfers.people.contacts import change_contacts, contacts_of

from . import fields
from .correcting import (
    finish_correcting,
    move_one_teacher_in_counts,
    numbers_of,
    post_for,
    store_post_values,
    store_teacher_values,
)
from .listing import corrections_in_jurisdiction
from .typed_values import is_used_by, stored_forms

NO_LONGER_HOLDS = "This correction no longer holds, so there is nothing to take back."


def can_be_taken_back(round: Round, correction: Correction) -> bool:
    """Return whether the correction holds, and the round's state allows a change. Contacts can change at any time."""
    return correction.holds and (correction.is_of_contact or round.state == Round.State.DRAFT)


def value_without(correction: Correction) -> str:
    """Return the value that taking the correction back leaves.

    That is the value of any correction that it replaced, and otherwise the one in the office's files. If those files
    have absorbed the correction, it is the old value.
    """
    if correction.replaces or correction.state == Correction.State.ABSORBED:
        return correction.old_value
    return correction.value_in_file


def saved_together_with(actor: User, round: Round, correction: Correction) -> QuerySet[Correction]:
    """Return the other corrections of the same save that still hold, and are of the same teacher or school."""
    holding = corrections_in_jurisdiction(actor, round).filter(state__in=Correction.HOLDING_STATES)
    same_save = holding.filter(made_at=correction.made_at, made_by=correction.made_by).exclude(pk=correction.pk)
    return same_save.filter(user=correction.user_id, school_code=correction.school_code)


@transaction.atomic
def take_back(actor: User, round: Round, keys: Sequence[int], reason: str, move_counts: bool = False) -> None:
    """Take back the corrections with these primary keys, which must be in the actor's jurisdiction.

    If one moved a teacher, `move_counts` also counts her at the post to which she goes back, and not at the other.
    """
    round = lock_round(round)
    hold_lock(ACCOUNTS_LOCK)  # A correction of contacts can also be reached through another round.
    cause = Cause.now(actor, reason)
    corrections = list(corrections_in_jurisdiction(actor, round).filter(pk__in=keys).select_related("replaces"))
    if len(corrections) != len(set(keys)) or not all(correction.holds for correction in corrections):
        raise Refused(NO_LONGER_HOLDS)
    if not all(can_be_taken_back(round, correction) for correction in corrections):
        raise Refused("The round has opened, so its records can no longer change.")
    if any(value_without(correction) == Correction.NOT_RECORDED for correction in corrections):
        raise Refused("The earlier value was not recorded. Correct the record again, with the value that is right.")

    by_owner = defaultdict(list)
    for correction in corrections:
        by_owner[correction.user_id, correction.school_code, correction.subject].append(correction)
    schools: set[int] = set()
    for of_one_owner in by_owner.values():
        schools |= _restore_values(actor, round, of_one_owner)
    for correction in corrections:
        if move_counts and correction.field == Correction.POST:
            left, returned_to = (
                post_for(actor, round, text) for text in (correction.new_value, value_without(correction))
            )
            move_one_teacher_in_counts(round, left, returned_to, cause)
        _record_taking_back(correction, cause)
    if round.state == Round.State.DRAFT:
        finish_correcting(round, schools)
    tell_of_ending(round, corrections)
    audit.record(actor, "correction taken back", round, numbers_of(corrections))


def _restore_values(actor: User, round: Round, corrections: list[Correction]) -> set[int]:
    """Give one teacher, post or school its values without these corrections. Return the keys of the schools touched."""
    values = _values_for_roster(round, corrections)
    first = corrections[0]
    if first.user_id is None:
        posts = round.stored_roster.posts.filter(school__code=first.school_code)
        post: Post = posts[0] if all(map(fields.is_rule_value, values)) else posts.get(subject=first.subject)
        store_post_values(post, values)
        return {post.school_id}

    teacher = round.stored_roster.teachers.select_related("post", "user").get(user=first.user_id)
    old_school = teacher.post.school_id
    contacts = {field: values.pop(field) for field in Correction.CONTACT_FIELDS if field in values}
    if contacts:
        contacts = contacts_of(teacher) | contacts
        try:
            change_contacts(actor, round, teacher, contacts["email"], contacts["mobile"])
        except Refused as refusal:
            advice = "Her earlier email or number is in use, or cannot be used. Correct her contacts instead."
            raise Refused(advice) from refusal
    if Correction.POST in values:
        post_for(actor, round, values[Correction.POST])
    if values:
        store_teacher_values(teacher, values)
    return {old_school, teacher.post.school_id}


def _values_for_roster(round: Round, corrections: list[Correction]) -> dict[str, str]:
    """Return the value that each field goes back to. The roster has no place for a column that no rule uses now."""
    rules = round.rules
    values = {}
    for correction in corrections:
        value = value_without(correction)
        if not correction.is_of_rule_value:
            values[correction.field] = value
        elif rules and is_used_by(rules, correction.field):
            forms = stored_forms(rules, correction.field, [value])
            if value not in forms:
                raise Refused("The present rules cannot read the earlier value. Correct the record again instead.")
            values[correction.field] = forms[value]
    return values


def _record_taking_back(correction: Correction, cause: Cause) -> None:
    """End the correction. If the value that is left differs from the files' value, have another correction keep it."""
    restored_value = value_without(correction)
    mark_as_ended(correction, Correction.State.TAKEN_BACK, cause)
    correction.save()
    earlier = correction.replaces
    if earlier:
        earlier.value_in_file = correction.value_in_file
        earlier.state = state_while_it_holds(earlier)
        earlier.ended_by = earlier.end_reason = ""
        earlier.ended_at = None
        earlier.save()
    elif restored_value != correction.value_in_file:
        opposite = Correction(
            round_id=correction.round_id,
            user_id=correction.user_id,
            school_code=correction.school_code,
            subject=correction.subject,
            field=correction.field,
            column_name=correction.column_name,
            old_value=correction.new_value,
            new_value=restored_value,
        )
        store_correction(opposite, cause)


def tell_of_ending(round: Round, corrections: Sequence[Correction]) -> None:
    """Tell each teacher whose correction has ended, and each whose accepted objection depended on one of them."""
    about_by_user = {correction.user_id: correction.pk for correction in corrections if correction.user_id}
    for batch in in_batches([correction.pk for correction in corrections]):
        about_by_user |= dict(round.objections.filter(corrections__in=batch).values_list("user", "corrections"))
    queue_mail_about_each(round, Mail.Kind.UNDONE, about_by_user)
