"""The public pages of a published result: its moves, schools, shortages, districts, maps and downloads.

A round has one `Summary` of figures for each district, numbered from 1, and one for the whole round, numbered 0.

A view under `@for_published_round` is given the round that its address names. Until that round is published, the
visitor gets a "not published" page instead. The two caching decorators apply only to visitors who are not signed in.
`@cache_once_published` keeps the page in this process, as well as letting nginx and browsers keep it briefly.
"""

from django.core.cache import cache
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.cache import patch_cache_control

from config.prepared import Prepared
from transfers.joining.order_listing import from_or_to_district
from transfers.joining.progress import progress_of
from transfers.joining.public_changes import changes_sheet, changes_to, listed_changes
from transfers.mechanism.options import ints
from transfers.models import Move, PostResult, Round
from transfers.results import downloads
from transfers.views.access import for_published_round, require_or_404
from transfers.views.responses import (
    attachment,
    districts_to_offer,
    keys_matching_search,
    page_of,
    query_parameter,
    spreadsheet,
)

from .caching import cache_in_nginx_and_browsers, cache_once_published
from .charts import area_charts, result_map
from .listings import TableFilters, TableMaker, moves_table, page_of_list, schools_table, shortages_table

SECONDS_IN_A_DAY = 24 * 3600
DOWNLOADS_VERSION = 3  # Raise this when the content of a download changes, so that no cached copy is served.
WHOLE_ROUND = 0  # the number of the whole round's summary
PUBLIC_SHEETS = downloads.PUBLIC_SHEETS | {"changes": changes_sheet}


def _table_page(
    request: HttpRequest, round: Round, page_name: str, make_table: TableMaker, filters: TableFilters
) -> HttpResponse:
    """Render the template `page_name` with one page of a table, narrowed by the filters and by the request's search."""
    search_index = "moves" if page_name == "moves" else "results"  # The other pages list each post's result.
    table = page_of_list(request, make_table, round, filters, keys_matching_search(request, round, search_index))
    context = {"round": round, "table": table, "districts": districts_to_offer(round)}
    return render(request, f"public/{page_name}.html", context)


@cache_once_published
@for_published_round
def moves(request: HttpRequest, round: Round) -> HttpResponse:
    """List the teachers who are transferred, with their old and new schools."""
    filters = TableFilters(district=query_parameter(request, "district"))
    return _table_page(request, round, "moves", moves_table, filters)


@cache_once_published
@for_published_round
def schools(request: HttpRequest, round: Round) -> HttpResponse:
    """List the posts with their balances before and after. The parameter `group` picks one tier by its number."""
    group = query_parameter(request, "group")
    filters = TableFilters(
        district=query_parameter(request, "district"),
        block=query_parameter(request, "block"),
        tier=int(group) if group.isdecimal() else None,
    )
    return _table_page(request, round, "schools", schools_table, filters)


@cache_once_published
@for_published_round
def shortages(request: HttpRequest, round: Round) -> HttpResponse:
    """List the posts that still have vacancies. The parameter `unticked` keeps only those that nobody ticked."""
    filters = TableFilters(
        district=query_parameter(request, "district"),
        block=query_parameter(request, "block"),
        unticked=bool(query_parameter(request, "unticked")),
    )
    return _table_page(request, round, "shortages", shortages_table, filters)


@Prepared
def _posts_at_school(round_pk: int, code: str) -> QuerySet[PostResult]:
    """Select the results of the posts at the school with this code. `Prepared` makes a call return them as a list."""
    posts = PostResult.objects.filter(round=round_pk, code=code).select_related("post")
    return downloads.with_current_balance(posts).order_by("subject")


@Prepared
def _moves_at_school(round_pk: int, code: str) -> QuerySet[Move]:
    """Select the moves from and to the school with this code."""
    # `search` holds the row's words in one text, which only an earlier release reads.
    moves = Move.objects.filter(Q(round=round_pk, from_code=code) | Q(round=round_pk, to_code=code))
    return moves.defer("search").select_related("status")


@cache_in_nginx_and_browsers
@for_published_round
def school(request: HttpRequest, round: Round, code: str) -> HttpResponse:
    """Show one school's result: each post's balance before and after, and the teachers who come and leave."""
    require_or_404(code.isprintable())  # PostgreSQL refuses a NUL character in a query.
    posts = _posts_at_school(round.pk, code)
    require_or_404(posts)
    has_moves = any(post.arrived or post.left for post in posts)
    school_moves = _moves_at_school(round.pk, code) if has_moves else []
    move_keys = ints(move.pk for move in school_moves)
    # This narrows the round's whole table of moves to this school's, which are passed so as not to be loaded again.
    table = page_of_list(request, moves_table, round, TableFilters(), matching_keys=move_keys, records=school_moves)
    context = {"round": round, "school": posts[0], "posts": posts, "table": table}
    if round.orders_changed_at:
        orders_here = round.orders.filter(Q(from_code=code) | Q(to_code=code))
        context["changes"] = list(listed_changes(round, changes_to(round, orders_here)[::-1]))
    return render(request, "public/school.html", context)


@cache_once_published
@for_published_round
def changes(request: HttpRequest, round: Round) -> HttpResponse:
    """List the lapses, amending orders and swaps since the list was published, with the newest first."""
    orders = round.orders
    if district := query_parameter(request, "district"):
        orders = from_or_to_district(orders, district)
    newest_first = changes_to(round, orders)[::-1]
    page = page_of(newest_first, query_parameter(request, "page"))
    context = {
        "round": round,
        "page": page,
        "changes": list(listed_changes(round, page.object_list)),  # type: ignore[arg-type]
        "districts": districts_to_offer(round),
    }
    return render(request, "public/changes.html", context)


@cache_once_published
@for_published_round
def district(request: HttpRequest, round: Round, number: int) -> HttpResponse:
    """Show the figures and charts of the district whose summary has this number."""
    require_or_404(number != WHOLE_ROUND)
    summary = get_object_or_404(round.summaries, number=number)
    return render(request, "public/district.html", {"round": round, **area_charts(summary)})


@cache_once_published
@for_published_round
def bottlenecks(request: HttpRequest, round: Round) -> HttpResponse:
    """Show the groups of posts, called tiers, that depend on the same willing teachers, the hardest to staff first."""
    summary = round.summaries.defer("drawing").get(number=WHOLE_ROUND)  # This page does not show the summary's map.
    tiers = summary.figures["tiers"]  # They are None if they were not worked out, as in a very large round.
    return render(request, "public/bottlenecks.html", {"round": round, "tiers": tiers})


@cache_in_nginx_and_browsers
@for_published_round
def progress(request: HttpRequest, round: Round) -> HttpResponse:
    """Show how far the transfer orders have been carried out, once the round has any order entry."""
    counts = progress_of(round) if round.last_entry else None
    return render(request, "public/progress.html", {"round": round, "progress": counts})


@for_published_round
def shortage_map_image(request: HttpRequest, round: Round, number: int) -> HttpResponse:
    """Send the map of the shortages that are left after the transfer as an SVG image. `number` picks the summary."""
    drawing = result_map(get_object_or_404(round.summaries, number=number))
    require_or_404(drawing["panels"])  # There are none if too few schools have coordinates.
    _before_panel, after_panel = drawing["panels"]
    response = render(request, "public/map.svg", {"map": drawing, "panel": after_panel}, content_type="image/svg+xml")
    patch_cache_control(response, public=True, max_age=SECONDS_IN_A_DAY)
    return response


@cache_in_nginx_and_browsers
@for_published_round
def download(request: HttpRequest, round: Round, name: str, format: str) -> HttpResponse:
    """Send the public list with this name as a CSV or Excel file, which is cached for a day."""
    require_or_404(name in PUBLIC_SHEETS and format in ("csv", "xlsx"))
    # Each row says whether the round is on hold or annulled, so `round.hold` is part of the key.
    key = f"download:{round.fingerprint}:{round.stored_roster.created_at.timestamp()}:{round.hold}:{name}.{format}"
    # The change is stored with the file, and is not in the key, so that each new file takes the place of the last.
    last_change = None if name == "moves" else round.orders_changed_at
    cached_change, content = cache.get(key, (None, None), version=DOWNLOADS_VERSION)
    if content is None or cached_change != last_change:
        make_sheet = PUBLIC_SHEETS[name]
        sheet = downloads.with_hold_column(round, make_sheet(round))
        content = spreadsheet(sheet, format)
        cache.set(key, (last_change, content), SECONDS_IN_A_DAY, version=DOWNLOADS_VERSION)
    return attachment(content, f"{round.slug}-{name}.{format}")
