"""The site's pages about itself, such as its privacy policy, with the site map and the department's emblem."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import get_language

from department import pages
from department.current import department, expire_cached_department
from transfers.models.round import public_rounds
from transfers.views.access import require_or_404
from transfers.views.responses import query_parameter

SECONDS_IN_A_YEAR = 365 * 24 * 3600


def page(request: HttpRequest, name: str) -> HttpResponse:
    """Show one page about the site, in the department's own text if it has written one, or else in Santulan's."""
    require_or_404(name in pages.TITLES)
    site_settings = department()
    # The text is "" if the department has written none, and may be in another language than the visitor's.
    department_text, language = pages.own_text(site_settings, name, get_language() or "en")
    context = {
        "name": name,
        "title": pages.TITLES[name],
        "changed_on": pages.changed_on(site_settings, name),
        "blocks": list(pages.split_into_blocks(department_text)),  # its headings, lists and paragraphs
        "language": language,  # of the text, for the `lang` attribute
    }
    return render(request, "site/page.html", context)


def site_map(request: HttpRequest) -> HttpResponse:
    """List the public rounds and the pages about the site, with the day on which that list last changed."""
    rounds = public_rounds().select_related("roster")  # those that have opened, and drafts with a provisional list
    # `day_of` gives a moment's date in the round's own time zone.
    days_changed = [round.day_of(round.published_at or round.opened_at or round.created_at) for round in rounds]
    context = {
        "rounds": rounds,
        "titles": pages.TITLES,
        "changed_on": max([pages.SHIPPED_TEXTS_CHANGED_ON, *days_changed]),
    }
    return render(request, "site/map.html", context)


def emblem(request: HttpRequest) -> HttpResponse:
    """Send the department's emblem as a PNG image.

    The site's settings have a revision, which changes whenever they are saved. Pages link to the emblem with that in
    the parameter `v`. A new emblem therefore has a new address, and browsers may cache the current one for a year.
    """
    requested_revision = query_parameter(request, "v")
    if requested_revision != department().revision:
        expire_cached_department()  # Reload the settings, since another machine may have seen a newer revision first.
    site_settings = department()
    require_or_404(site_settings.emblem)
    max_age = SECONDS_IN_A_YEAR if requested_revision == site_settings.revision else 0
    headers = {"Cache-Control": f"public, max-age={max_age}"}
    return HttpResponse(bytes(site_settings.emblem), "image/png", headers=headers)
