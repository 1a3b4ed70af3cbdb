"""What the office takes away from a published round."""

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.views import signed_in
from transfers import downloads
from transfers.domain import audit, reach
from transfers.domain.bundle import audit_bundle
from transfers.models import Round
from transfers.orders import orders_pdf
from transfers.views.access import ALL_STAFF, OVERSEERS, for_staff, require
from transfers.views.responses import attachment, query, spreadsheet


@for_staff(ALL_STAFF)
def result(request: HttpRequest, round: Round, format: str) -> HttpResponse:
    require(round.state == Round.State.PUBLISHED)
    content = spreadsheet(downloads.outcomes(reach.teachers_in_reach(signed_in(request), round)), format)
    audit.record(signed_in(request), "result exported", round)
    return attachment(content, f"{round.slug}-result.{format}")


@for_staff(ALL_STAFF)
def orders(request: HttpRequest, round: Round) -> HttpResponse:
    district = query(request, "district")
    require(round.state == Round.State.PUBLISHED and district in reach.districts_in_reach(signed_in(request), round))
    moves = round.moves.filter(Q(from_district=district) | Q(to_district=district)).select_related("teacher")
    if not (in_order := list(moves.order_by("from_code", "serial"))):
        messages.warning(request, f"Nobody moves from or to {district or 'these schools'}, so there are no orders.")
        return redirect("office-round", round.slug)
    audit.record(signed_in(request), "orders exported", round, district)
    return attachment(orders_pdf(round, in_order), f"{round.slug}-orders-{district or 'all'}.pdf")


@for_staff(OVERSEERS)
def bundle(request: HttpRequest, round: Round) -> HttpResponse:
    require(round.state == Round.State.PUBLISHED)
    audit.record(signed_in(request), "bundle exported", round)
    return attachment(audit_bundle(round), f"{round.slug}-bundle.json")
