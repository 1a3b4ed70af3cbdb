"""The pages on which a second administrator reads a computed list, and approves or rejects it.

`results/approval.py` decides who may do so. Anyone else is sent back to the round's page with the reason.
"""

from functools import partial

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.views import signed_in_user
from transfers.choosing.amendments import amendments_of
from transfers.models import Objection, Round
from transfers.results import approval
from transfers.results.approval import ProposedMove
from transfers.views.access import ADMINISTRATORS, for_staff
from transfers.views.responses import attachment, districts_to_offer, page_of, query_parameter, spreadsheet

from .form_pages import handle_form_page, posted_data
from .round_forms import ReasonForm

MOVES_PER_PAGE = 50
MOST_OBJECTIONS_LISTED = 20


class ApprovalForm(forms.Form):
    """The approver's statement that she has read the list."""

    understood = forms.BooleanField(
        label="I have read this list, and I approve it. My name goes on every transfer order.",
        error_messages={"required": "Tick this box to approve the list."},
    )


def _back_to_round(request: HttpRequest, round: Round, reason: str) -> HttpResponse:
    """Go to the round's page, and say there why the list cannot be read or decided."""
    messages.info(request, reason)
    return redirect("office-round", round.slug)


@for_staff(ADMINISTRATORS)
def approve(request: HttpRequest, round: Round) -> HttpResponse:
    """Show an administrator the list that waits for her approval, and on POST publish it."""
    user = signed_in_user(request)
    if reason := approval.why_she_cannot_decide(user, round):
        return _back_to_round(request, round, reason)
    form = ApprovalForm(posted_data(request))

    def publish(understood: bool) -> None:
        """Approve the list. `understood` is a checkbox that the form has already required to be ticked."""
        approval.approve(user, round)

    # A valid form normally leads to another page, so the list is not loaded for it.
    context = {} if form.is_valid() else _what_she_signs_for(request, round)
    return handle_form_page(
        request, "approve", form, publish, "The list is approved and published.", round=round, **context
    )


def _what_she_signs_for(request: HttpRequest, round: Round) -> dict[str, object]:
    """Return the template context for the list: its totals and checks, what bears on it, and a page of its moves."""
    computed = approval.open_for_approver(signed_in_user(request), round)
    moves = _matching(computed.moves, query_parameter(request, "district"), query_parameter(request, "q"))
    open_objections = round.objections.filter(state=Objection.State.WAITING).select_related("user")
    return {
        "figures": computed.figures,
        "checks": computed.checks,
        "amendments": amendments_of(round),
        "objection_count": open_objections.count(),
        "objections": open_objections[:MOST_OBJECTIONS_LISTED],
        "districts": districts_to_offer(round),
        "listed": page_of(moves, query_parameter(request, "page"), MOVES_PER_PAGE),
    }


def _matching(moves: list[ProposedMove], district: str, search: str) -> list[ProposedMove]:
    """Return the moves from or to the district that have every word of the search. Either may be empty."""
    if district:
        moves = [move for move in moves if district in (move.from_district, move.to_district)]
    for word in search.casefold().split():
        moves = [move for move in moves if word in _searched_text(move)]
    return moves


def _searched_text(move: ProposedMove) -> str:
    words = (move.employee_id, move.name, move.from_code, move.from_name, move.to_code, move.to_name)
    return " ".join(words).casefold()


@for_staff(ADMINISTRATORS)
def download_moves(request: HttpRequest, round: Round, format: str) -> HttpResponse:
    """Send the approver the moves of the waiting list as a spreadsheet."""
    user = signed_in_user(request)
    if reason := approval.why_she_cannot_decide(user, round):
        return _back_to_round(request, round, reason)
    moves = approval.open_for_approver(user, round, is_download=True).moves
    return attachment(spreadsheet(approval.moves_sheet(moves), format), f"{round.slug}-list-to-approve.{format}")


@for_staff(ADMINISTRATORS)
def reject(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask the approver for a public reason, and on POST reject the list, which cancels the round."""
    user = signed_in_user(request)
    if reason := approval.why_she_cannot_decide(user, round):
        return _back_to_round(request, round, reason)
    action = partial(approval.reject, user, round)
    done = "The list is rejected, and the round is cancelled."
    return handle_form_page(request, "reject", ReasonForm(posted_data(request)), action, done, round=round)
