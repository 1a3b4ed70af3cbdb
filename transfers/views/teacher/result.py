"""Gathers what a teacher's page shows once the round is published. The office's case sheet shows the same."""

from typing import Any

from schools.models import Teacher
from transfers.choosing.candidates import candidates_for
from transfers.choosing.ranked_choices import saved_ranking
from transfers.choosing.submissions import Participation
from transfers.joining.latest_orders import newly_taken_back, orders_of_teacher
from transfers.joining.ledger import LAPSED, ON_HOLD, TAKEN_BACK
from transfers.joining.order_statuses import displayed_status_from, displayed_status_of, statuses_are_current
from transfers.joining.related_orders import ring_of
from transfers.joining.teacher_actions import last_day_for_grievances, may_report_joining, takes_grievances
from transfers.mechanism.model import Outcome
from transfers.models import Move, Round
from transfers.results.explanations import explain
from transfers.results.school_outcomes import (
    number_of_new_school,
    options_down_to_result,
    ranked_school_outcomes,
    ticked_school_outcomes,
)
from transfers.views.responses import ROWS_PER_PAGE, page_of

MOST_PARTNERS_LISTED = 10  # A teacher's partners are the other teachers of her ring.


def result_context(
    round: Round,
    teacher: Teacher,
    participation: Participation,
    page_number: str | None = None,
    page_size: int = ROWS_PER_PAGE,
) -> dict[str, Any]:
    """Return the template context for a teacher's result: her outcome, her transfer order and her school outcomes.

    The school outcomes of her choices are paged.
    """
    explanation = explain(round, teacher)  # her outcome, her new post, and which sentences say why
    context: dict[str, Any] = {
        "explanation": explanation,
        "grievances_until": takes_grievances(round) and last_day_for_grievances(round),  # False if none is taken now
    }
    move = teacher.move if explanation.to_post else None
    if round.orders_changed_at:  # Only then can she have an amending order or a swap.
        her_orders = orders_of_teacher(round, teacher)
        move = her_orders.pop() if her_orders and her_orders[-1].status.lapse_kind != TAKEN_BACK else None
        context["other_orders"] = sorted(her_orders, key=lambda other: other.serial)
        context["taken_back"] = newly_taken_back([*her_orders, move] if move else her_orders)
    if move:
        context |= _transfer_order_context(round, move)
        new_post = move.to_post if move.kind else explanation.to_post  # The second is loaded already.
        context["to_block"] = new_post.school.block if new_post else ""
        is_lapsed_or_on_hold = context["order"].state in (LAPSED, ON_HOLD)
        # Good news is styled as a success. A redeployed teacher has a new post too, but her outcome is not MOVED.
        is_as_she_asked = explanation.outcome == Outcome.MOVED and not move.kind
        context["is_good_news"] = is_as_she_asked and not is_lapsed_or_on_hold

    if round.favourites:
        was_withdrawn = participation.entry and participation.entry.withdrawn_by_office
        counted_submission = None if was_withdrawn else participation.latest
        ranking = saved_ranking(round, teacher, counted_submission)
        # Only her options from the first choice down to the post where she ends need explaining.
        page = page_of(options_down_to_result(teacher, ranking), page_number, page_size)
        context["choice"] = number_of_new_school(explanation, ranking)
        context["school_outcomes"] = ranked_school_outcomes(round, teacher, ranking, list(page))
    else:
        ticked = participation.latest.schools if participation.latest else []
        page = page_of(candidates_for(round, teacher, only=ticked), page_number, page_size)
        context["school_outcomes"] = ticked_school_outcomes(round, teacher, explanation, list(page))
    return context | {"page": page}


def _transfer_order_context(round: Round, move: Move) -> dict[str, Any]:
    """Return the template context for a teacher's transfer order: its state, her partners and its order entries."""
    # The status that was loaded with her record saves a query. But it is stale if, say, the moving day has just come.
    if statuses_are_current(round):
        displayed = displayed_status_from(round, move.status)
    else:
        displayed = displayed_status_of(round, move)  # This brings the stored status up to date, and reads it again.
    partners = None
    is_in_a_ring = bool(displayed.status.group)  # The orders of one ring share this number, and others have None.
    if is_in_a_ring:
        partners = ring_of(round, displayed.status).exclude(pk=move.pk)[:MOST_PARTNERS_LISTED]
    return {
        "move": move,
        "order": displayed,
        "may_report": may_report_joining(displayed),
        "partners": partners,
        # An entry's `cause` is the other order whose lapse led to it.
        "history": move.events.select_related("cause") if round.has_order_entries else (),
    }
