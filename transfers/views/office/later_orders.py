"""The pages on which staff make an amending order or record a swap, and see the posts that are flagged.

Both kinds of order are previewed as a *proposal*. The page carries that proposal's digest as `seen`, and the order is
refused if anything else would follow from it by the time that it is confirmed.

`locked_during_post` locks the round during a POST, so that nothing changes between the view's reading and its saving.
`handle_form_page(request, template, form, action)` shows the form, and on a valid POST calls `action` with the cleaned
fields as keywords. A refusal becomes an error on the form.
"""

from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.views import signed_in_user
from schools.models import Teacher
from transfers.common import jurisdiction
from transfers.common.guards import Refused
from transfers.joining.current_balances import flagged_posts_for
from transfers.joining.later_orders import amending, finding, proposals, swaps
from transfers.joining.later_orders.eligibility import subjects_of
from transfers.joining.later_orders.proposals import Proposal
from transfers.joining.latest_orders import orders_of_teacher
from transfers.joining.order_permissions import moves_in_jurisdiction
from transfers.models import Move, Objection, Round
from transfers.preparing.overlap import live_orders
from transfers.views.access import ACTING_STAFF, ALL_STAFF, for_staff, require_or_404
from transfers.views.responses import page_of, query_parameter

from .form_pages import KEY_LENGTH_LIMIT, handle_form_page, locked_during_post, posted_data
from .later_order_forms import AmendingOrderForm, SwapForm

FLAGGED_PER_PAGE = 100


def _teacher_or_404(request: HttpRequest, round: Round, pk: int) -> Teacher:
    """Return the teacher with this key, if she is in the user's jurisdiction or an order sends her there."""
    user = signed_in_user(request)
    is_listed_here = Q(pk__in=jurisdiction.teachers_in_jurisdiction(user, round).values("pk"))
    is_sent_here = Q(pk__in=moves_in_jurisdiction(user, round).values("teacher"))
    teachers = round.stored_roster.teachers.filter(is_listed_here | is_sent_here)
    return get_object_or_404(teachers.select_related("post__school", "entry"), pk=pk)


def _grievance_in_address(request: HttpRequest, round: Round, teacher: Teacher) -> Objection | None:
    """Return the teacher's grievance that `?grievance=` names, or None if the address names none."""
    key = query_parameter(request, "grievance")
    if not key:
        return None
    require_or_404(key.isascii() and key.isdecimal() and len(key) < KEY_LENGTH_LIMIT)
    grievances = jurisdiction.objections_in_jurisdiction(signed_in_user(request), round).filter(is_grievance=True)
    return get_object_or_404(grievances, user=teacher.user_id, pk=key)


@for_staff(ACTING_STAFF)
@locked_during_post
def amending_order(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Offer the vacancies nearest to a teacher. Preview the order to any `?school_code=`, and on POST make it."""
    require_or_404(round.state == Round.State.PUBLISHED)
    user = signed_in_user(request)
    teacher = _teacher_or_404(request, round, pk)
    context: dict[str, Any] = {
        "round": round,
        "teacher": teacher,
        "orders": orders_of_teacher(round, teacher),
        "grievance": _grievance_in_address(request, round, teacher),
    }
    try:
        proposals.require_orders_can_be_made(round)
        present_post = context["present_post"] = proposals.post_to_move_her_from(user, round, teacher)
        if school_code := query_parameter(request, "school_code"):
            subject = query_parameter(request, "subject")
            new_post = finding.find_post(round, school_code, subject, subjects_of(teacher, present_post))
            proposal = amending.propose_amending_order(user, round, teacher, new_post)
            return _confirm_amending_order(request, proposal, context)
    except Refused as refusal:
        context["refusal"] = str(refusal)
    if "present_post" in context:
        posts = jurisdiction.posts_in_jurisdiction(user, round)
        context["vacancies"] = finding.nearest_vacancies(round, teacher, context["present_post"], posts)
    return render(request, "office/later_orders/choose_post.html", context)


def _confirm_amending_order(request: HttpRequest, proposal: Proposal, context: dict[str, Any]) -> HttpResponse:
    """Show what would follow from an amending order, and on POST make it."""
    user = signed_in_user(request)
    (move,) = proposal.moves
    grievance = context["grievance"]
    answers_grievance = grievance is not None and grievance.state == Objection.State.WAITING
    form = AmendingOrderForm(posted_data(request), answers_grievance=answers_grievance)

    def make_order(authority: str, reason: str, anyway: bool, seen: str) -> HttpResponse:
        try:
            made = amending.make_amending_order(
                user, proposal.round, move.teacher, move.to_post, authority, reason, anyway, seen or None, grievance
            )
        except amending.NeedsOverride:
            raise Refused("No order was made, because it is refused. The reasons are below.") from None
        return _show_new_order(request, made, f"Order {made.serial} is made, and {move.teacher.label} will be told.")

    context |= {"proposal": proposal, "move": move, "may_override": amending.may_override(user)}
    return handle_form_page(request, "later_orders/confirm_amending", form, make_order, **context)


def _show_new_order(request: HttpRequest, move: Move, message: str) -> HttpResponse:
    messages.success(request, message)
    return redirect("office-order", move.round.slug, move.pk)


@for_staff(ACTING_STAFF)
@locked_during_post
def swap(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask for a swap's two teachers and its authority. A first POST shows both, and one that has `seen` records it."""
    require_or_404(round.state == Round.State.PUBLISHED)
    user = signed_in_user(request)
    form = SwapForm(posted_data(request), initial={"first": query_parameter(request, "first")})
    context: dict[str, Any] = {"round": round, "form": form}
    if form.is_valid():
        typed = form.cleaned_data
        try:
            first = finding.find_teacher(round, typed["first"])
            second = finding.find_teacher(round, typed["second"])
            context["proposal"] = swaps.propose_swap(user, round, first, second)
            proposals.checked_authority(typed["authority"])
            if typed["seen"]:
                made = swaps.make_swap(user, round, first, second, typed["authority"], typed["reason"], typed["seen"])
                numbers = " and ".join(str(move.serial) for move in made)
                return _show_new_order(request, made[0], f"Orders {numbers} are made, and both teachers will be told.")
        except Refused as refusal:
            for reason in str(refusal).split("\n"):
                form.add_error(None, reason)
    return render(request, "office/later_orders/swap.html", context)


@for_staff(ALL_STAFF)
def flagged_posts(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff the flagged posts in her jurisdiction, and the exceptions that are in force."""
    require_or_404(round.state == Round.State.PUBLISHED)
    user = signed_in_user(request)
    exceptions = moves_in_jurisdiction(user, round).filter(is_exception=True) & live_orders()
    context = {
        "round": round,
        "page": page_of(flagged_posts_for(user, round), query_parameter(request, "page"), FLAGGED_PER_PAGE),
        "exceptions": exceptions.select_related("status").order_by("serial"),
    }
    return render(request, "office/flagged_posts.html", context)
