"""What the office takes away from a published round."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.views import signed_in_user
from transfers.common import audit, jobs, jurisdiction
from transfers.joining import district_pdfs
from transfers.joining.order_pdf import orders_pdf
from transfers.joining.order_statuses import ensure_statuses
from transfers.models import Job, Round
from transfers.results import downloads
from transfers.results.bundle import audit_bundle
from transfers.views.access import ALL_STAFF, OVERSEERS, for_staff, require_or_404
from transfers.views.responses import attachment, query_parameter, spreadsheet


@for_staff(ALL_STAFF)
def result(request: HttpRequest, round: Round, format: str) -> HttpResponse:
    require_or_404(round.state == Round.State.PUBLISHED)
    content = spreadsheet(
        downloads.with_hold_column(
            round, downloads.outcomes(jurisdiction.teachers_in_jurisdiction(signed_in_user(request), round))
        ),
        format,
    )
    audit.record(signed_in_user(request), "result exported", round)
    return attachment(content, f"{round.slug}-result.{format}")


@for_staff(ALL_STAFF)
def orders(request: HttpRequest, round: Round) -> HttpResponse:
    district = query_parameter(request, "district")
    require_or_404(
        round.state == Round.State.PUBLISHED
        and district in jurisdiction.districts_in_jurisdiction(signed_in_user(request), round)
    )
    ensure_statuses(round)
    moves = district_pdfs.orders_of(round, district)
    if not (count := moves.count()):
        messages.warning(request, f"Nobody moves from or to {district or 'these schools'}, so there are no orders.")
        return redirect("office-round", round.slug)
    if count <= district_pdfs.MOST_PRINTED_IN_A_REQUEST:
        return _orders_file(request, round, district, orders_pdf(round, moves))
    part = {str(number): number for number in district_pdfs.parts_of(round, district)}.get(
        query_parameter(request, "part"), 1
    )
    job = district_pdfs.ask_for_printing(round, district, part)
    if job.state == Job.State.DONE and count <= district_pdfs.PER_PART:
        return _orders_file(request, round, district, bytes(job.data))
    return redirect("office-printing", round.slug, job.pk)


def _orders_file(request: HttpRequest, round: Round, district: str, content: bytes, part: int = 1) -> HttpResponse:
    audit.record(signed_in_user(request), "orders exported", round, district)
    return attachment(content, f"{round.slug}-orders-{district or 'all'}{f'-{part}' * (part > 1)}.pdf")


@for_staff(ALL_STAFF)
def printing(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    job = get_object_or_404(round.printings.defer("data"), pk=pk)
    require_or_404(job.district in jurisdiction.districts_in_jurisdiction(signed_in_user(request), round))
    if not job.is_pending and district_pdfs.is_outdated(job):
        messages.warning(request, "Some of these orders have changed since, so they are printed afresh.")
        asked = {"district": job.district, "part": job.part}
        return redirect(reverse("office-orders", args=[round.slug], query=asked))
    if job.state == Job.State.DONE and query_parameter(request, "file"):
        return _orders_file(request, round, job.district, bytes(job.data), job.part)
    context = {"round": round, "job": job, "parts": district_pdfs.parts_of(round, job.district)}
    return render(request, "office/printing.html", context | {"worker_is_alive": jobs.worker_is_alive()})


@for_staff(OVERSEERS)
def bundle(request: HttpRequest, round: Round) -> HttpResponse:
    require_or_404(round.state == Round.State.PUBLISHED)
    audit.record(signed_in_user(request), "bundle exported", round)
    return attachment(audit_bundle(round), f"{round.slug}-bundle.json")
