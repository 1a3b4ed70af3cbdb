"""Says whether a transfer is at the teacher's request or in the public interest.

Her travel allowance depends on this, so her transfer order states it. It is never public, because it shows who was
moved without asking. That is why it is worked out from her private outcome, and is not stored in her `Move`.
An amending order or a swap is neither, and says in public which of those two it is.
"""

from enum import StrEnum

from transfers.mechanism.model import Outcome
from transfers.models import Move, Round


class OrderKind(StrEnum):
    """The ground on which a teacher is transferred."""

    REQUEST = "request"  # she ticked the school, and did not say that she would rather remain
    SURPLUS = "surplus"  # she is identified as surplus, and would rather have remained
    TENURE = "tenure"  # she is due for a transfer, and did not tick the school
    AMENDING = "amending"  # a court or an officer directed it, after the list was published
    SWAP = "swap"  # she agreed it with another teacher, after the list was published

    @property
    def is_in_public_interest(self) -> bool:
        return self in (OrderKind.SURPLUS, OrderKind.TENURE)


def kind_of(round: Round, move: Move) -> OrderKind:
    """Return the kind of one of the round's transfer orders.

    A surplus teacher may tick a school and still rank remaining above it. That only says where she would go if she
    must, so a transfer there is in the public interest. Otherwise saying so would cost her the allowance.
    """
    if move.kind:
        return OrderKind(move.kind)
    # Most rounds move nobody unasked, and are spared the query for her outcome.
    if not round.can_move_unasked or move.teacher.assignment.outcome != Outcome.REDEPLOYED:
        return OrderKind.REQUEST
    if not round.due_rules:
        return OrderKind.SURPLUS
    # A due teacher is never identified as surplus, so nobody is both.
    is_due = round.due_teachers.filter(user=move.teacher.user_id).exists()
    return OrderKind.TENURE if is_due else OrderKind.SURPLUS


def kinds_of_unasked_moves(round: Round) -> dict[int, OrderKind]:
    """Return the kind of each line of the published list that is not a request, by key, in two queries."""
    due_users = set(round.due_teachers.values_list("user", flat=True))
    redeployed = round.moves.filter(teacher__assignment__outcome=Outcome.REDEPLOYED).values_list("pk", "teacher__user")
    return {key: OrderKind.TENURE if user in due_users else OrderKind.SURPLUS for key, user in redeployed}
