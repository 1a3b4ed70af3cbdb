"""The public list of each post's counts: its pupils, and its numbers working and sanctioned. It names no person.

The list is public once the round opens, or earlier if the office publishes it so that teachers can object.
Administrators and auditors can read a draft's list before it is public.
"""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from schools.models import Teacher
from transfers.common.search.rows import KeyedRows
from transfers.models import Round
from transfers.models.round import stored_slug
from transfers.preparing.counts import public_list_file
from transfers.views.access import OVERSEERS, require_or_404
from transfers.views.responses import attachment, districts_to_offer, keys_matching_search, page_of, query_parameter


def round_with_readable_counts(request: HttpRequest, slug: str) -> Round:
    """Return the round with this slug. Raise Http404 unless it has a roster whose counts this visitor may read."""
    # `stored_slug` lets the slug be typed in the wrong case.
    round = get_object_or_404(Round.objects.select_related("roster"), slug=stored_slug(slug), roster__isnull=False)
    is_administrator_or_auditor = getattr(request.user, "role", "") in OVERSEERS  # An anonymous visitor has no role.
    require_or_404(round.has_public_list or is_administrator_or_auditor)
    return round


def counts(request: HttpRequest, slug: str) -> HttpResponse:
    """Show a page of the posts' counts, narrowed by any district and search. A teacher also sees her own school's."""
    round = round_with_readable_counts(request, slug)
    # `facts` holds a post's rule values, which this page does not show.
    posts = round.stored_roster.posts.select_related("school").defer("facts").order_by("pk")
    posts_at_own_school = []
    if request.user.is_authenticated:
        own_school = Teacher.objects.filter(roster=round.roster, user=request.user.pk).values("post__school")
        posts_at_own_school = list(posts.filter(school__in=own_school))
    district = query_parameter(request, "district")
    if district:
        posts = posts.filter(school__district=district)
    districts = districts_to_offer(round)
    # This narrows the posts to those that the search found, if there is one, and loads only the page that is shown.
    matching_posts = KeyedRows(posts, found=keys_matching_search(request, round, kind="posts"))
    context = {
        "round": round,
        "own_posts": posts_at_own_school,
        "districts": districts,
        "page": page_of(matching_posts, query_parameter(request, "page")),
    }
    return render(request, "public/counts.html", context)


def as_file(request: HttpRequest, slug: str, format: str) -> HttpResponse:
    """Send every post's counts as a CSV or Excel file."""
    round = round_with_readable_counts(request, slug)
    require_or_404(format in ("csv", "xlsx"))
    return attachment(public_list_file(round, format), f"{round.slug}-counts.{format}")
