"""The published result, for everyone."""

from django.core.cache import cache
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.cache import patch_cache_control

from config.prepared import Prepared
from transfers.common.search.matching import name_sort_key
from transfers.joining.progress import progress_of
from transfers.mechanism.options import ints
from transfers.models import Move, PostResult, Round
from transfers.results import downloads
from transfers.views.access import published, require
from transfers.views.responses import attachment, found, query, spreadsheet

from .caching import remembered_once_published, shared_briefly
from .charts import area_charts, result_map
from .listings import Maker, Narrowing, moves_table, page_of_list, schools_table, shortages_table

DAY = 24 * 3600
DOWNLOADS_VERSION = 2  # raise it when a published list changes, so that no cached copy is served


def _listing(request: HttpRequest, round: Round, page: str, make: Maker, only: Narrowing) -> HttpResponse:
    table = page_of_list(request, make, round, only, found(request, round, "moves" if page == "moves" else "results"))
    districts = sorted(filter(None, round.stored_roster.districts), key=name_sort_key)
    return render(request, f"public/{page}.html", {"round": round, "table": table, "districts": districts})


@remembered_once_published
@published
def moves(request: HttpRequest, round: Round) -> HttpResponse:
    return _listing(request, round, "moves", moves_table, Narrowing(query(request, "district")))


@remembered_once_published
@published
def schools(request: HttpRequest, round: Round) -> HttpResponse:
    tier = int(group) if (group := query(request, "group")).isdecimal() else None
    only = Narrowing(query(request, "district"), query(request, "block"), tier)
    return _listing(request, round, "schools", schools_table, only)


@remembered_once_published
@published
def shortages(request: HttpRequest, round: Round) -> HttpResponse:
    only = Narrowing(query(request, "district"), query(request, "block"), unticked=bool(query(request, "unticked")))
    return _listing(request, round, "shortages", shortages_table, only)


@Prepared
def _posts_at(round: int, code: str) -> QuerySet[PostResult]:
    return PostResult.objects.filter(round=round, code=code).select_related("post").order_by("subject")


@Prepared
def _moves_at(round: int, code: str) -> QuerySet[Move]:
    return Move.objects.filter(Q(round=round, from_code=code) | Q(round=round, to_code=code)).defer("search")


@shared_briefly
@published
def school(request: HttpRequest, round: Round, code: str) -> HttpResponse:
    require(code.isprintable())
    require(posts := _posts_at(round.pk, code))
    theirs = _moves_at(round.pk, code) if any(post.arrived or post.left for post in posts) else []
    table = page_of_list(request, moves_table, round, Narrowing(), ints(move.pk for move in theirs), theirs)
    return render(request, "public/school.html", {"round": round, "school": posts[0], "posts": posts, "table": table})


@remembered_once_published
@published
def district(request: HttpRequest, round: Round, number: int) -> HttpResponse:
    require(number)
    summary = get_object_or_404(round.summaries, number=number)
    return render(request, "public/district.html", {"round": round, **area_charts(summary)})


@remembered_once_published
@published
def bottlenecks(request: HttpRequest, round: Round) -> HttpResponse:
    tiers = round.summaries.defer("drawing").get(number=0).figures["tiers"]
    return render(request, "public/bottlenecks.html", {"round": round, "tiers": tiers})


@shared_briefly
@published
def progress(request: HttpRequest, round: Round) -> HttpResponse:
    return render(
        request, "public/progress.html", {"round": round, "progress": round.last_entry and progress_of(round)}
    )


@published
def move_map(request: HttpRequest, round: Round, number: int) -> HttpResponse:
    drawing = result_map(get_object_or_404(round.summaries, number=number))
    require(drawing["panels"])
    context = {"map": drawing, "panel": drawing["panels"][1]}
    response = render(request, "public/map.svg", context, content_type="image/svg+xml")
    patch_cache_control(response, public=True, max_age=DAY)
    return response


@shared_briefly
@published
def download(request: HttpRequest, round: Round, name: str, format: str) -> HttpResponse:
    require(name in downloads.PUBLIC and format in ("csv", "xlsx"))
    key = f"download:{round.fingerprint}:{round.stored_roster.created_at.timestamp()}:{round.hold}:{name}.{format}"
    if (content := cache.get(key, version=DOWNLOADS_VERSION)) is None:
        content = spreadsheet(downloads.marked(round, downloads.PUBLIC[name](round)), format)
        cache.set(key, content, DAY, version=DOWNLOADS_VERSION)
    return attachment(content, f"{round.slug}-{name}.{format}")
