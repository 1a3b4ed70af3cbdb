"""Pages for everyone, other than the result's tables."""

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
from transfers.joining.papers import notice_in_words
from transfers.joining.stored import standing_of
from transfers.models import Move, Round
from transfers.models.round import public_rounds
from transfers.results.bundle import receipt_standing
from transfers.views.access import published, round_of
from transfers.views.responses import query

from .caching import remembered_once_published
from .charts import area_charts


def home(request: HttpRequest) -> HttpResponse:
    hers = list(Round.objects.filter(roster__teachers__user=request.user.pk)) if request.user.is_authenticated else []
    public = public_rounds()
    provisional, rounds = ([one for one in public if (one.opened_at is None) == is_draft] for is_draft in (True, False))
    return render(request, "public/home.html", {"hers": hers, "provisional": provisional, "rounds": rounds})


@login_required
def start(request: HttpRequest) -> HttpResponse:
    return redirect(first_page(signed_in_user(request)))


_her_rounds = Prepared(lambda user: Round.objects.filter(roster__teachers__user=user).only("slug").order_by()[:2])


def first_page(user: User) -> str:
    """Where signing in leads."""
    if user.in_office:
        return reverse("office")
    rounds = _her_rounds(user.pk)
    return reverse("me", args=[rounds[0].slug]) if len(rounds) == 1 else reverse("home")


def how_it_works(request: HttpRequest) -> HttpResponse:
    return render(request, "public/how_it_works.html")


@remembered_once_published
def round_page(request: HttpRequest, slug: str) -> HttpResponse:
    round = round_of(request, slug)
    context = {"round": round, "amendments": amendments_of(round)}
    if round.state != Round.State.PUBLISHED:
        return render(request, "public/round.html", context)
    summary = round.summaries.get(number=0)
    return render(request, "public/published.html", context | area_charts(summary))


@published
def receipt_lookup(request: HttpRequest, round: Round) -> HttpResponse:
    typed = query(request, "code")
    # The letters O, I and L are never in a receipt, and are easily typed for 0 and 1.
    code = re.sub("[^0-9a-z]", "", latin_digits(typed).lower()).translate(str.maketrans("oil", "011"))
    standing = typed and ("short" if len(code) < RECEIPT_CODE_LENGTH else receipt_standing(round, code))
    return render(request, "public/receipt_lookup.html", {"round": round, "typed": typed, "standing": standing})


def order_check(request: HttpRequest, token: str) -> HttpResponse:
    move = Move.objects.filter(token=token).select_related("round").first()
    if move is None:
        return render(request, "public/order.html", status=404)
    round, order = move.round, standing_of(move.round, move)
    context = {"move": move, "round": round, "order": order, "notice": notice_in_words(round, order)}
    return render(request, "public/order.html", context)
