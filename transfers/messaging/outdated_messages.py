"""Decides whether a message that has waited in the outbox is outdated, because later events have made it untrue.

For example, a reminder to choose schools is outdated once the teacher has chosen. `emails.teacher_to_tell` asks at the
moment of sending, for emails and texts alike, and an outdated message is dropped.

`teacher_query` is always a query that finds the recipient's one record in the round. A message's `about` is the primary
key of the submission, amendment, change of deadline or hold that it tells of.
"""

from django.db.models import QuerySet

from schools.models import Teacher
from transfers.choosing.submissions import cannot_be_replaced
from transfers.common.turnout import teachers_who_may_choose, teachers_yet_to_choose
from transfers.joining.latest_orders import latest_order_last
from transfers.joining.ledger import LAPSED, ON_HOLD
from transfers.joining.order_statuses import displayed_status_of
from transfers.models import Mail, Round, Submission
from transfers.models.mail import SMS


def is_outdated(mail: Mail, round: Round, teacher_query: QuerySet[Teacher]) -> bool:
    """Return whether this message about the round should no longer be sent."""
    match mail.kind:
        case Mail.Kind.INVITATION:  # It first tells a teacher of the round, and can be sent while that is a draft.
            return round.state not in (Round.State.DRAFT, Round.State.OPEN)
        case Mail.Kind.NAMED:  # It says whether the teacher is identified as surplus.
            round_is_over = round.state in (Round.State.PUBLISHED, Round.State.CANCELLED)
            return round_is_over or _newer_messages(mail).exists()
        case Mail.Kind.OBJECTION:  # She is told instead that what was corrected for her no longer holds.
            return round.objections.get(pk=mail.about).is_undone and _newer_news_of_an_ending(mail).exists()
        case Mail.Kind.OPENED:  # It says that the round is open.
            return not _may_still_choose(round, teacher_query)
        case Mail.Kind.REMINDER:
            has_yet_to_choose = _may_still_choose(round, teachers_yet_to_choose(round, teacher_query))
            return not has_yet_to_choose or _newer_messages(mail).exists()
        case Mail.Kind.NEW_DEADLINE:
            return _earlier_deadline_is_outdated(mail, round, teacher_query)
        case Mail.Kind.RECEIPT if mail.channel == SMS:  # An emailed one says when it was saved, and so stays true.
            return _sms_receipt_is_outdated(mail, round, teacher_query)
        case Mail.Kind.AMENDMENT:
            return _amendment_is_outdated(mail, round)
        case Mail.Kind.RESULT if round.hold or round.has_order_entries:  # Until then, no order can have changed.
            return _result_is_outdated(round, teacher_query)
        case Mail.Kind.ORDER:  # Each says how the transfer order stands when it is sent, so the newest is enough.
            return _newer_messages(mail).exists()
        case Mail.Kind.HOLD:
            return _hold_is_outdated(mail, round, teacher_query)
    return False


def _result_is_outdated(round: Round, teacher_query: QuerySet[Teacher]) -> bool:
    """Return whether her order has been put on hold or has lapsed, or a later order now sends her elsewhere."""
    for move in round.orders.filter(teacher__in=teacher_query):
        state = displayed_status_of(round, move).state
        is_stopped = not move.kind and state in (ON_HOLD, LAPSED)
        is_later_order_in_force = move.kind and state != LAPSED
        if is_stopped or is_later_order_in_force:
            return True
    return False


def _may_still_choose(round: Round, teacher_query: QuerySet[Teacher]) -> bool:
    """Return whether the round is taking choices, and the teacher is one who may give them.

    She may if her post can let a teacher go, and she is neither withdrawn nor barred.
    """
    if not round.is_taking_ticks:
        return False
    teacher = teachers_who_may_choose(round, teacher_query).select_related("post__school").first()
    return teacher is not None and not cannot_be_replaced(round, teacher)


def _earlier_deadline_is_outdated(mail: Mail, round: Round, teacher_query: QuerySet[Teacher]) -> bool:
    """Return whether a warning that the deadline was brought forward is no longer needed.

    A change is still in force while the present deadline is earlier than the one `before` that change. If the deadline
    went from the 30th to the 10th, and then to the 20th, the teacher must still be warned. Of several such warnings,
    only the newest is sent.
    """
    changes_still_in_force = round.deadline_changes.filter(before__gt=round.closes_at)
    if not _may_still_choose(round, teacher_query):
        return True
    if not changes_still_in_force.filter(pk=mail.about):
        return True
    return _newer_messages(mail).filter(about__in=changes_still_in_force.values("pk")).exists()


def _sms_receipt_is_outdated(mail: Mail, round: Round, teacher_query: QuerySet[Teacher]) -> bool:
    """Return whether the choices that this text confirms have become void, or have been replaced by a later save."""
    # A teacher's `entry` is her part in this round, from which an amendment can withdraw her.
    if round.state == Round.State.CANCELLED or teacher_query.filter(entry__withdrawn_by_office=True).exists():
        return True
    # Only a save made after the text was queued counts, so a receipt requested for an older submission still goes.
    saved_since = Submission.objects.filter(entry__teacher__in=teacher_query, saved_at__gt=mail.queued_at)
    return saved_since.filter(pk__gt=mail.about).exists()


def _amendment_is_outdated(mail: Mail, round: Round) -> bool:
    """Return whether the round has been cancelled, or the post that the amendment corrected was corrected again."""
    post_id = round.amendments.get(pk=mail.about).post_id  # This is None if the amendment withdrew a teacher.
    is_corrected_again = post_id and round.amendments.filter(post=post_id, pk__gt=mail.about).exists()
    return round.state == Round.State.CANCELLED or bool(is_corrected_again)


def _hold_is_outdated(mail: Mail, round: Round, teacher_query: QuerySet[Teacher]) -> bool:
    """Return whether news of a hold on the whole round, or of its lifting, would mislead or has been superseded.

    It would mislead a teacher whose own transfer order has lapsed, or is still on hold although the round is not.
    """
    # Only a teacher who has a transfer order is sent this news.
    move = latest_order_last(round.orders.filter(teacher__in=teacher_query)).reverse()[0]
    own_state = displayed_status_of(round, move).status.state  # This leaves out any hold on the round.
    would_mislead = own_state == LAPSED or (own_state == ON_HOLD and not round.hold)
    return would_mislead or round.holds.filter(pk__gt=mail.about).exists()


def _newer_messages(mail: Mail) -> QuerySet[Mail]:
    """Return the newer messages of this kind to the same recipient, about the same round and on the same channel."""
    return Mail.objects.filter(
        round=mail.round_id, kind=mail.kind, user=mail.user_id, channel=mail.channel, pk__gt=mail.pk
    )


def _newer_news_of_an_ending(mail: Mail) -> QuerySet[Mail]:
    """Return the newer messages that tell the same recipient, on the same channel, that a correction has ended."""
    return Mail.objects.filter(
        round=mail.round_id, kind=Mail.Kind.UNDONE, user=mail.user_id, channel=mail.channel, pk__gt=mail.pk
    )
