"""What the site says of itself."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import get_language

from department import pages
from department.current import department, expire_cached_department
from transfers.models.round import public_rounds
from transfers.views.access import require
from transfers.views.responses import query


def page(request: HttpRequest, name: str) -> HttpResponse:
    require(name in pages.TITLES)
    text, language = pages.own_text(row := department(), name, get_language() or "en")
    context = {"name": name, "title": pages.TITLES[name], "changed_on": pages.changed_on(row, name)}
    return render(
        request, "site/page.html", context | {"blocks": list(pages.split_into_blocks(text)), "language": language}
    )


def site_map(request: HttpRequest) -> HttpResponse:
    rounds = public_rounds().select_related("roster")
    days = (round.day_of(round.published_at or round.opened_at or round.created_at) for round in rounds)
    context = {"rounds": rounds, "titles": pages.TITLES, "changed_on": max([pages.SHIPPED_TEXTS_CHANGED_ON, *days])}
    return render(request, "site/map.html", context)


def emblem(request: HttpRequest) -> HttpResponse:
    if query(request, "v") != department().revision:  # another machine may have heard of it first
        expire_cached_department()
    require((row := department()).emblem)
    kept_for = 365 * 24 * 3600 if query(request, "v") == row.revision else 0
    return HttpResponse(bytes(row.emblem), "image/png", headers={"Cache-Control": f"public, max-age={kept_for}"})
