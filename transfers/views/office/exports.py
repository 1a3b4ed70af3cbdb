"""The files that staff download from a published round: the result, the transfer orders and the audit bundle.

Each download is recorded in the audit log. A few transfer orders are made into a PDF during the request. More are left
to a worker, as a `Printing` job, and a very long list is cut into numbered parts with a job for each.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument. Schools
with no district count as the district "".
"""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.views import signed_in_user
from transfers.common import audit, jobs, jurisdiction
from transfers.common.blocks import describe_blocks
from transfers.joining import district_pdfs
from transfers.joining.order_listing import every_order_sheet
from transfers.joining.order_pdf import orders_pdf, specimen_pdf
from transfers.joining.order_permissions import moves_in_jurisdiction
from transfers.joining.order_statuses import ensure_statuses
from transfers.models import Job, Round
from transfers.results import downloads
from transfers.results.bundle import audit_bundle
from transfers.views.access import ALL_STAFF, OVERSEERS, for_staff, require_or_404
from transfers.views.responses import attachment, query_parameter, spreadsheet


@for_staff(ALL_STAFF)
def download_result(request: HttpRequest, round: Round, format: str) -> HttpResponse:
    """Send any member of staff a spreadsheet with the outcome of each teacher in her jurisdiction."""
    require_or_404(round.state == Round.State.PUBLISHED)
    user = signed_in_user(request)
    outcomes = downloads.outcomes(jurisdiction.teachers_in_jurisdiction(user, round))
    sheet = downloads.with_hold_column(round, outcomes)  # if the round is on hold or annulled, every row says so
    content = spreadsheet(sheet, format)
    audit.record(user, "result exported", round)
    return attachment(content, f"{round.slug}-result.{format}")


@for_staff(ALL_STAFF)
def download_every_order(request: HttpRequest, round: Round, format: str) -> HttpResponse:
    """Send any member of staff a spreadsheet of every order in her jurisdiction, as `round orders --full` prints it."""
    require_or_404(round.state == Round.State.PUBLISHED)
    user = signed_in_user(request)
    content = spreadsheet(every_order_sheet(round, moves_in_jurisdiction(user, round)), format)
    audit.record(user, "every order exported", round)
    return attachment(content, f"{round.slug}-every-order.{format}")


@for_staff(ALL_STAFF)
def download_one_order(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Send any member of staff the PDF of one transfer order from or to her jurisdiction."""
    user = signed_in_user(request)
    move = get_object_or_404(moves_in_jurisdiction(user, round), pk=pk)
    audit.record(user, "orders exported", round, f"order {move.serial}")
    return attachment(orders_pdf(round, [move]), f"transfer-order-{round.slug}-{move.serial}.pdf")


@for_staff(ALL_STAFF)
def download_specimen(request: HttpRequest, round: Round) -> HttpResponse:
    """Send any member of staff a marked specimen of the round's transfer orders, whatever state the round is in."""
    return attachment(specimen_pdf(round), f"specimen-order-{round.slug}.pdf")


@for_staff(ALL_STAFF)
def download_orders(request: HttpRequest, round: Round) -> HttpResponse:
    """Send any member of staff the PDF of a district's or a block's transfer orders, or the job that prints it.

    The query string gives the `district`, and may give one `block` of it and the `part`.
    """
    district = query_parameter(request, "district")
    block = query_parameter(request, "block")
    require_or_404(round.state == Round.State.PUBLISHED)
    require_or_404(district_pdfs.may_print(signed_in_user(request), round, district, block))
    ensure_statuses(round)  # brings each order's stored status up to date
    moves = district_pdfs.orders_of(round, district, block)  # the transfer orders from or to it that have not lapsed
    order_count = moves.count()
    if not order_count:
        place = _name_of_place(district, block) or "these schools"
        messages.warning(request, f"Nobody moves from or to {place}, so there are no orders.")
        return redirect("office-round", round.slug)
    if order_count <= district_pdfs.MOST_PRINTED_IN_A_REQUEST:
        return _send_orders_pdf(request, round, district, orders_pdf(round, moves), block=block)

    # A part that is missing from the query string, or does not exist, is taken as the first.
    parts_by_text = {str(number): number for number in district_pdfs.parts_of(round, district, block)}
    part = parts_by_text.get(query_parameter(request, "part"), 1)
    # An earlier job is reused if its PDF is still right.
    job = district_pdfs.ask_for_printing(round, district, part, block)
    # With several parts the user always goes to the job's page, since that page links to the other parts.
    has_one_part = order_count <= district_pdfs.PER_PART
    if job.state == Job.State.DONE and has_one_part:
        return _send_orders_pdf(request, round, district, bytes(job.data), block=block)
    return redirect("office-printing", round.slug, job.pk)


def _name_of_place(district: str, block: str) -> str:
    """Return the name of a block with its district, or the district's alone if `block` is empty."""
    return describe_blocks([(district, block)]) if block else district


def _send_orders_pdf(
    request: HttpRequest, round: Round, district: str, content: bytes, part: int = 1, block: str = ""
) -> HttpResponse:
    """Record the download in the audit log, and return the PDF as an attachment."""
    audit.record(signed_in_user(request), "orders exported", round, _name_of_place(district, block))
    place = "-".join(name for name in (district, block) if name) or "all"
    part_suffix = f"-{part}" if part > 1 else ""
    return attachment(content, f"{round.slug}-orders-{place}{part_suffix}.pdf")


@for_staff(ALL_STAFF)
def printing_progress(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show any member of staff how far a printing job has got, or send its finished PDF if the query has `file`."""
    job = get_object_or_404(round.printings.defer("data"), pk=pk)  # `data` is the PDF, which may be large
    require_or_404(district_pdfs.may_print(signed_in_user(request), round, job.district, job.block))
    same_place = {"district": job.district, "block": job.block} if job.block else {"district": job.district}
    orders_address = reverse("office-orders", args=[round.slug], query=same_place)
    if not job.is_pending and district_pdfs.is_outdated(job):
        messages.warning(request, "Some of these orders have changed since, so they are printed afresh.")
        return redirect(f"{orders_address}&part={job.part}")
    if job.state == Job.State.DONE and query_parameter(request, "file"):
        return _send_orders_pdf(request, round, job.district, bytes(job.data), job.part, job.block)
    context = {
        "round": round,
        "job": job,
        "place": _name_of_place(job.district, job.block) or "the round",
        "orders_address": orders_address,
        "parts": district_pdfs.parts_of(round, job.district, job.block),
        "worker_is_alive": jobs.worker_is_alive(),
    }
    return render(request, "office/printing.html", context)


@for_staff(OVERSEERS)
def download_bundle(request: HttpRequest, round: Round) -> HttpResponse:
    """Send an administrator or an auditor the audit bundle, from which the result can be worked out again."""
    require_or_404(round.state == Round.State.PUBLISHED)
    audit.record(signed_in_user(request), "bundle exported", round)
    return attachment(audit_bundle(round), f"{round.slug}-bundle.json")
