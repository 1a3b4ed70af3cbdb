"""Each post's counts, with no person in them. Administrators and auditors can read a draft's before it is public."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from schools.models import Teacher
from transfers.common.search.matching import name_sort_key
from transfers.common.search.rows import KeyedRows
from transfers.models import Round
from transfers.models.round import stored_slug
from transfers.preparing.counts import public_list_file
from transfers.views.access import OVERSEERS, require
from transfers.views.responses import attachment, found, page_of, query


def _readable(request: HttpRequest, slug: str) -> Round:
    round = get_object_or_404(Round.objects.select_related("roster"), slug=stored_slug(slug), roster__isnull=False)
    require(round.has_public_list or getattr(request.user, "role", "") in OVERSEERS)
    return round


def counts(request: HttpRequest, slug: str) -> HttpResponse:
    round = _readable(request, slug)
    posts = round.stored_roster.posts.select_related("school").defer("facts").order_by("pk")
    her_school = Teacher.objects.filter(roster=round.roster, user=request.user.pk or 0).values("post__school")
    listed = posts.filter(school__district=district) if (district := query(request, "district")) else posts
    context = {
        "round": round,
        "hers": list(posts.filter(school__in=her_school)) if request.user.is_authenticated else [],
        "districts": sorted(filter(None, round.stored_roster.districts), key=name_sort_key),
        "page": page_of(KeyedRows(listed, found(request, round, "posts")), query(request, "page")),
    }
    return render(request, "public/counts.html", context)


def as_file(request: HttpRequest, slug: str, format: str) -> HttpResponse:
    round = _readable(request, slug)
    require(format in ("csv", "xlsx"))
    return attachment(public_list_file(round, format), f"{round.slug}-counts.{format}")
