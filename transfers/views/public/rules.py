"""Shows a round's rules. They are public once the round opens, and staff and its own teachers can read them before."""

from typing import NamedTuple

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from transfers.models import Round
from transfers.models.round import stored_slug
from transfers.preparing.rules.sentences import rules_in_words
from transfers.rules.model import Rules
from transfers.views.responses import attachment


class _RoundAndRules(NamedTuple):
    """A round that has rules, with those rules."""

    round: Round
    rules: Rules


def _readable_rules(request: HttpRequest, slug: str) -> _RoundAndRules:
    """Return the round with this slug and its rules. Raise Http404 if it has none that this visitor may read."""
    # `stored_slug` lets the slug be typed in the wrong case.
    round = get_object_or_404(Round.objects.select_related("roster"), slug=stored_slug(slug))
    rules = round.rules
    if not rules or not _may_read_rules(request, round):
        raise Http404
    return _RoundAndRules(round, rules)


def _may_read_rules(request: HttpRequest, round: Round) -> bool:
    """Return whether the round has opened, or the visitor is a member of staff or a teacher on its roster."""
    if round.opened_at:
        return True
    user = request.user
    if not user.is_authenticated:
        return False
    return user.in_office or round.stored_roster.teachers.filter(user=user).exists()


def in_sentences(request: HttpRequest, slug: str) -> HttpResponse:
    """Show the round's rules as plain sentences."""
    round, rules = _readable_rules(request, slug)
    parts = rules_in_words(rules, round.chains)
    return render(request, "public/rules.html", {"round": round, "as_of": rules.as_of, "parts": parts})


def as_file(request: HttpRequest, slug: str) -> HttpResponse:
    """Send the round's rules as the TOML file in which they are stored."""
    round, rules = _readable_rules(request, slug)
    return attachment(rules.text.encode(), f"{round.slug}-rules.toml")
