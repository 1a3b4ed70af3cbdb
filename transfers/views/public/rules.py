"""A round's rules. They are public once it opens, and its teachers can read them before."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from transfers.models import Round
from transfers.models.round import stored_slug
from transfers.preparing.rules.sentences import rules_in_words
from transfers.rules.model import Rules
from transfers.views.responses import attachment


def _readable(request: HttpRequest, slug: str) -> tuple[Round, Rules]:
    round, user = get_object_or_404(Round.objects.select_related("roster"), slug=stored_slug(slug)), request.user
    if (rules := round.rules) and (
        round.opened_at
        or (user.is_authenticated and (user.in_office or round.stored_roster.teachers.filter(user=user).exists()))
    ):
        return round, rules
    raise Http404


def in_sentences(request: HttpRequest, slug: str) -> HttpResponse:
    round, rules = _readable(request, slug)
    return render(request, "public/rules.html", {"round": round, "as_of": rules.as_of, "parts": rules_in_words(rules)})


def as_file(request: HttpRequest, slug: str) -> HttpResponse:
    round, rules = _readable(request, slug)
    return attachment(rules.text.encode(), f"{round.slug}-rules.toml")
