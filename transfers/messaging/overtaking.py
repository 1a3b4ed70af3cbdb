"""Whether a message that has waited is still true. It is asked at the moment of sending."""

from django.db.models import QuerySet

from schools.models import Teacher
from transfers.common.turnout import may_answer, yet_to_answer
from transfers.joining.ledger import LAPSED, STAYED
from transfers.joining.stored import standing_of
from transfers.models import Mail, Move, Round, Submission
from transfers.models.mail import SMS


def is_overtaken(mail: Mail, round: Round, hers: QuerySet[Teacher]) -> bool:
    """`hers` finds her record in the round."""
    match mail.kind:
        case Mail.Kind.INVITATION:
            return round.state not in (Round.State.DRAFT, Round.State.OPEN)
        case Mail.Kind.NAMED:
            return round.state in (Round.State.PUBLISHED, Round.State.CANCELLED) or _later(mail).exists()
        case Mail.Kind.OPENED:
            return not (round.is_taking_ticks and may_answer(round, hers).exists())
        case Mail.Kind.REMINDER:
            return not (round.is_taking_ticks and yet_to_answer(round, hers).exists()) or _later(mail).exists()
        case Mail.Kind.NEW_DEADLINE:
            # She must still hear of a deadline that was put back only part of the way.
            still_earlier = round.deadline_changes.filter(before__gt=round.closes_at)
            is_due = round.is_taking_ticks and may_answer(round, hers).exists() and still_earlier.filter(pk=mail.about)
            return not is_due or _later(mail).filter(about__in=still_earlier.values("pk")).exists()
        case Mail.Kind.RECEIPT if mail.channel == SMS:  # an email says which save it is of, and of when
            saved_since = Submission.objects.filter(entry__teacher__in=hers, saved_at__gt=mail.queued_at)
            is_void = round.state == Round.State.CANCELLED or hers.filter(entry__withdrawn_by_office=True).exists()
            return is_void or saved_since.filter(pk__gt=mail.about).exists()
        case Mail.Kind.AMENDMENT:
            post = round.amendments.get(pk=mail.about).post_id
            is_corrected_again = post and round.amendments.filter(post=post, pk__gt=mail.about).exists()
            return round.state == Round.State.CANCELLED or bool(is_corrected_again)
        case Mail.Kind.RESULT if round.hold or round.last_entry:
            move = Move.objects.filter(teacher__in=hers).first()
            return move is not None and standing_of(round, move).state in (STAYED, LAPSED)
        case Mail.Kind.ORDER:  # each says how her order stands when it is sent
            return _later(mail).exists()
        case Mail.Kind.HOLD:
            own_state = standing_of(round, Move.objects.get(teacher__in=hers)).status.state
            would_mislead = own_state == LAPSED or (own_state == STAYED and not round.hold)
            return would_mislead or round.holds.filter(pk__gt=mail.about).exists()
    return False


def _later(mail: Mail) -> QuerySet[Mail]:
    """Of the same kind, to her."""
    same = {field: getattr(mail, field) for field in ("round_id", "kind", "user_id", "channel")}
    return Mail.objects.filter(**same, pk__gt=mail.pk)
