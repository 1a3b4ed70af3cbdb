"""Works out what is news in a message about a teacher's transfer order, for both its email and its SMS text."""

from datetime import datetime
from typing import NamedTuple

from schools.models import Teacher
from transfers.joining.latest_orders import newly_taken_back, orders_of_teacher
from transfers.joining.ledger import ISSUED, RELIEVED, WAITING
from transfers.joining.order_statuses import DisplayedStatus, displayed_status_from
from transfers.models import Mail, Move, Round


class OrderNews(NamedTuple):
    """How her latest order stands, and what she has yet to be told."""

    move: Move
    displayed: DisplayedStatus
    is_new: bool  # whether it is an amending order or a swap that she can act on, and has not been told of
    taken_back: Move | None  # an order of hers that was taken back, if she has not been told of that


def order_news(mail: Mail, round: Round, teacher: Teacher) -> OrderNews:
    """Return what this message, which is of the kind ORDER, should say."""
    her_orders = orders_of_teacher(round, teacher)
    move = her_orders[-1]
    displayed = displayed_status_from(round, move.status)
    can_act = displayed.state in (ISSUED, WAITING, RELIEVED)
    is_new = move.issued_at is not None and can_act and not _was_told_since(mail, move.issued_at)
    taken_back = newly_taken_back(her_orders)
    if taken_back and _was_told_since(mail, taken_back.events.latest("pk").at):
        taken_back = None
    return OrderNews(move, displayed, is_new, taken_back)


def _was_told_since(mail: Mail, moment: datetime) -> bool:
    """Return whether another message about her order, queued since this moment, has gone to her on this channel."""
    same_kind = Mail.objects.filter(round=mail.round_id, user=mail.user_id, kind=mail.kind, channel=mail.channel)
    sent = same_kind.filter(state__in=(Mail.State.SENT, Mail.State.QUEUED), queued_at__gte=moment)
    return sent.exclude(pk=mail.pk).exists()
