"""The general public pages: the home page, a round's own page, and the checks of a receipt and of a transfer order.

The tables and downloads of a published result are in `results.py`. A view under `@for_published_round` is given the
round that its address names. Until that round is published, the visitor gets a "not published" page instead.
"""

import re

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from accounts.models import User
from accounts.views import signed_in_user
from config.prepared import Prepared
from schools.reading.values import latin_digits
from transfers.choosing.amendments import amendments_of
from transfers.common.formats import RECEIPT_CODE_LENGTH
from transfers.joining.order_statuses import displayed_status_of
from transfers.joining.order_wording import notice_in_words
from transfers.joining.public_changes import public_authority
from transfers.joining.related_orders import replacement_of
from transfers.models import Move, Round
from transfers.models.round import public_rounds
from transfers.results.bundle import receipt_status
from transfers.views.access import for_published_round, requested_round
from transfers.views.responses import query_parameter

from .caching import cache_once_published
from .charts import area_charts

# Spaces, hyphens and anything else that may be typed between the letters and digits of a receipt.
NOT_LETTER_OR_DIGIT = re.compile("[^0-9a-z]")
# The letters O, I and L are never in a receipt, and are easily typed for 0 and 1.
LOOKALIKES_TO_DIGITS = str.maketrans("oil", "011")


def home(request: HttpRequest) -> HttpResponse:
    """List the rounds that have opened, the drafts whose counts are public, and a signed-in teacher's own rounds."""
    own_rounds = []
    if request.user.is_authenticated:
        own_rounds = list(Round.objects.filter(roster__teachers__user=request.user.pk))
    rounds = list(public_rounds())
    context = {
        "own_rounds": own_rounds,
        "provisional": [round for round in rounds if round.opened_at is None],
        "rounds": [round for round in rounds if round.opened_at is not None],
    }
    return render(request, "public/home.html", context)


@login_required
def start(request: HttpRequest) -> HttpResponse:
    """Redirect a signed-in user to her first page."""
    return redirect(first_page(signed_in_user(request)))


# Two rounds are enough to tell whether a teacher is in exactly one. `Prepared` writes the query's SQL only once, and
# calling it with a user's key returns a list.
_two_rounds_of_user = Prepared(
    lambda user: Round.objects.filter(roster__teachers__user=user).only("slug").order_by()[:2]
)


def first_page(user: User) -> str:
    """Return the address to which signing in leads.

    Staff go to the office. A teacher who is in exactly one round goes to her page in it, and others to the home page.
    """
    if user.in_office:
        return reverse("office")
    rounds = _two_rounds_of_user(user.pk)
    return reverse("me", args=[rounds[0].slug]) if len(rounds) == 1 else reverse("home")


def how_it_works(request: HttpRequest) -> HttpResponse:
    """Show the explanation of a round for teachers."""
    return render(request, "public/how_it_works.html")


@cache_once_published
def round_page(request: HttpRequest, slug: str) -> HttpResponse:
    """Show a round's public page with its amendments, and with the result's figures and charts once it is published."""
    round = requested_round(request, slug)  # This raises Http404 for a round that has never opened.
    context = {"round": round, "amendments": amendments_of(round)}
    if round.state != Round.State.PUBLISHED:
        return render(request, "public/round.html", context)
    whole_round_summary = round.summaries.get(number=0)  # The districts' summaries are numbered from 1.
    return render(request, "public/published.html", context | area_charts(whole_round_summary))


@for_published_round
def receipt_lookup(request: HttpRequest, round: Round) -> HttpResponse:
    """Tell anyone who types a receipt's code whether that submission was counted in the result."""
    typed = query_parameter(request, "code")
    letters_and_digits = NOT_LETTER_OR_DIGIT.sub("", latin_digits(typed).lower())
    code = letters_and_digits.translate(LOOKALIKES_TO_DIGITS)
    if not typed:
        standing = ""
    elif len(code) < RECEIPT_CODE_LENGTH:  # A receipt is found by its beginning, and a shorter one might be another's.
        standing = "short"
    else:
        # It is "counted", "replaced" (by a later submission), "withdrawn" (by the office) or "unknown".
        standing = receipt_status(round, code)
    return render(request, "public/receipt_lookup.html", {"round": round, "typed": typed, "standing": standing})


def order_check(request: HttpRequest, token: str) -> HttpResponse:
    """Show whether a transfer order is genuine, and its present state. `token` is in the address printed on it."""
    move = Move.every_order.filter(token=token).select_related("round", "replaces").first()
    if move is None:
        return render(request, "public/order.html", status=404)
    round = move.round
    order_state = displayed_status_of(round, move)
    notice = notice_in_words(round, order_state)  # what a head teacher must know, such as that the order is on hold
    context = {"move": move, "round": round, "order": order_state, "notice": notice}
    if move.kind:
        context["authority"] = public_authority(round, move)
    context["replaced_by"] = replacement_of(round, move, order_state.status)
    return render(request, "public/order.html", context)
