"""A published round's orders: the list, one order, and entries about them."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.views import signed_in_user
from schools.reading.fields.layout import unused_columns
from schools.reading.report import ERROR, Report
from schools.reading.source import Source
from transfers.common import audit, jurisdiction
from transfers.common.guards import Refused
from transfers.common.search.rows import KeyedRows
from transfers.joining import office_entries, pending_entries
from transfers.joining.entry_batch import ALLOWED_AFTER, BatchResult
from transfers.joining.ledger import ISSUED, JOINED, LAPSED, ON_HOLD, RELIEVED, SET_ASIDE, UNDO, WAITING, Step
from transfers.joining.order_statuses import (
    displayed_status_from,
    ensure_statuses,
    state_under_hold,
    states_in_ledger,
    stored_states_shown_as,
)
from transfers.joining.progress import overdue
from transfers.joining.registers import read_steps
from transfers.joining.related_orders import related_orders_of, ring_of
from transfers.joining.repeated_rows import describe_outdated_rows
from transfers.models import Move, PendingSteps, Round
from transfers.views.access import ACTING_STAFF, ALL_STAFF, for_staff, require_or_404
from transfers.views.responses import attachment, keys_matching_search, page_of, query_parameter, spreadsheet

from .acting import act, one_save_at_a_time, posted
from .order_forms import AS_REPORTED, ENTRIES, TOGETHER, EntryForm, OneOrderForm, SeenForm, SheetForm

NOTES_PER_KIND = 200
PER_PAGE = 50
# Each tab's label, and what it asks of an order besides its state.
SHOWN = {
    ISSUED: ("Can go now", Q()),
    TOGETHER: ("Go together", Q(status__group__isnull=False)),
    WAITING: ("Waiting for a replacement", Q(status__group=None)),
    RELIEVED: ("Relieved", Q()),
    "reported": ("Say that they have joined", Q(status__reported_on__isnull=False)),
    "overdue": ("Overdue", Q()),
    JOINED: ("Joined", Q()),
    ON_HOLD: ("Stayed", Q()),
    LAPSED: ("Lapsed", Q()),
}
STATE_OF_TAB = {TOGETHER: WAITING} | {state: state for state in (ISSUED, WAITING, RELIEVED, JOINED, ON_HOLD, LAPSED)}


def _in_reach(request: HttpRequest, round: Round) -> QuerySet[Move]:
    require_or_404(round.state == Round.State.PUBLISHED)
    ensure_statuses(round)
    return office_entries.moves_in_jurisdiction(signed_in_user(request), round).select_related("teacher", "status")


def _filtered(request: HttpRequest, round: Round) -> QuerySet[Move]:
    moves, show = _in_reach(request, round), query_parameter(request, "show")
    if district := query_parameter(request, "district"):
        moves = moves.filter(Q(from_district=district) | Q(to_district=district))
    if show in STATE_OF_TAB:
        moves = moves.filter(status__state__in=stored_states_shown_as(round, STATE_OF_TAB[show]))
    moves = overdue(round, moves) if show == "overdue" else moves.filter(SHOWN[show][1]) if show in SHOWN else moves
    return moves.order_by(*["status__group"] * (show == TOGETHER), "from_code", "serial")


def _steps(round: Round, moves: Sequence[Move], state: str, day: date, reason: str) -> list[Step]:
    if state == TOGETHER:
        rings = (ring_of(round, move.status).values_list("pk", flat=True) or [move.pk] for move in moves)
        return [Step(key, RELIEVED, day, reason) for key in dict.fromkeys(key for ring in rings for key in ring)]
    if state != AS_REPORTED:
        return [Step(move.pk, state, day, reason) for move in moves]
    if silent := [move.teacher.employee_id for move in moves if move.status.reported_on is None]:
        raise Refused(f"Nothing was recorded. These have reported no joining: {', '.join(silent)}.")
    return [Step(move.pk, JOINED, move.status.reported_on or day, reason) for move in moves]


def _enter(request: HttpRequest, round: Round, moves: Sequence[Move], **entry: Any) -> HttpResponse:
    """What may touch other orders is shown first."""
    user, steps = signed_in_user(request), _steps(round, moves, **entry)
    if not steps:
        raise Refused("Tick the orders that this is about.")
    if entry["state"] in (LAPSED, UNDO, TOGETHER):
        if faults := office_entries.preview_steps(user, round, steps)[1].errors:
            raise office_entries.EntriesRefused(faults)
        return redirect("office-confirm-entries", round.slug, pending_entries.keep_steps(user, round, steps).pk)
    if entry["state"] == SET_ASIDE:
        outcome = office_entries.set_aside_reports(user, round, moves, entry["reason"])
    else:
        outcome = office_entries.record_steps(user, round, steps)
    messages.success(request, f"Recorded: {office_entries.summary_of(outcome)}.")
    return redirect(request.get_full_path())


def _warnings_of(outcome: BatchResult) -> list[str]:
    warnings = list(outcome.warnings[: office_entries.MOST_ERRORS_SHOWN])
    if more := len(outcome.warnings) - len(warnings):
        warnings.append(f"The same is true of {more:,} more teachers.")
    return warnings


def _refuse_auditors_entries(request: HttpRequest) -> None:
    if request.method == "POST" and not signed_in_user(request).may_act:
        raise PermissionDenied


@for_staff(ALL_STAFF)
def orders(request: HttpRequest, round: Round) -> HttpResponse:
    _refuse_auditors_entries(request)
    rows = KeyedRows(_filtered(request, round), keys_matching_search(request, round, "teachers"))
    if format := query_parameter(request, "format"):
        return _register(request, round, rows, format)
    ticked = [int(key) for key in request.POST.getlist("order")[: 10 * PER_PAGE] if key.isdecimal() and len(key) < 18]
    offered = [state for state in ENTRIES if round.chains or state != TOGETHER]
    page = page_of(rows, query_parameter(request, "page"), PER_PAGE)
    return act(
        request,
        "orders",
        EntryForm(posted(request), offered, initial={"day": round.day_of()}),
        lambda **entry: _enter(request, round, list(_in_reach(request, round).filter(pk__in=ticked)), **entry),
        round=round,
        listed=page,
        rows=[(move, displayed_status_from(round, move.status)) for move in page],
        ticked=ticked,
        shown={key: label for key, (label, _) in SHOWN.items() if round.chains or key not in (TOGETHER, WAITING)},
        districts=list(filter(None, jurisdiction.districts_in_jurisdiction(signed_in_user(request), round))),
        flagged=office_entries.describe_flagged_posts(round),
    )


def _register(request: HttpRequest, round: Round, rows: KeyedRows, format: str) -> HttpResponse:
    """It can be filled in and uploaded again."""
    about = ["name", "from_code", "from_name", "to_code", "to_name", "to_district"]
    fields = ("teacher__employee_id", "teacher__name", *about[1:], "status__group", "status__relieved_on")
    keys = set(rows.keys.tolist())
    listed = (
        (*cells, joined_on, state_under_hold(round, state))
        for key, state, joined_on, *cells in rows.data.values_list("pk", "status__state", "status__joined_on", *fields)
        if key in keys
    )
    content = spreadsheet(
        (["employee_id", *about, "group", "relieved_on", "joined_on", "standing_today"], listed), format
    )
    audit.record(signed_in_user(request), "order states exported", round)
    return attachment(content, f"{round.slug}-order-states.{format}")


@for_staff(ALL_STAFF)
@one_save_at_a_time
def order(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    _refuse_auditors_entries(request)
    require_or_404(pk < 2**63)  # Django checks the range of a plain key, but not of one that is also a relation
    move = get_object_or_404(_in_reach(request, round), pk=pk)
    status, history = move.status, list(move.events.select_related("cause"))
    state = ISSUED if status.state == WAITING else status.state
    offered = [entry for entry, after in ALLOWED_AFTER.items() if state in after]
    offered += [SET_ASIDE] * bool(status.reported_on) + [UNDO] * any(entry.state != SET_ASIDE for entry in history)
    if status.state == WAITING:
        offered = [TOGETHER] * (status.group is not None) + [entry for entry in offered if entry != RELIEVED]
    day = status.reported_on if state == RELIEVED and status.reported_on else round.day_of()
    return act(
        request,
        "order",
        OneOrderForm(posted(request), offered, history, initial={"day": day}),
        lambda **entry: _enter(request, round, [move], **entry),
        round=round,
        move=move,
        order=displayed_status_from(round, status),
        history=history,
        neighbours=related_orders_of(round, move, status),
    )


@for_staff(ACTING_STAFF)
def upload(request: HttpRequest, round: Round) -> HttpResponse:
    require_or_404(round.state == Round.State.PUBLISHED)

    def read(file: Source) -> HttpResponse:
        sheet = read_steps(
            file, report := Report(), round, office_entries.ids_in_jurisdiction(signed_in_user(request), round)
        )
        if report.error_count:
            form.ask(report.layouts)
            again = ["Answer below, and choose the file again."] * report.has_questions
            raise office_entries.EntriesRefused(
                again + [str(problem) for problem in report.problems if problem.level == ERROR]
            )
        unused = [f"Columns not used: {', '.join(its)}" for layout in report.layouts if (its := unused_columns(layout))]
        notes = [*unused, *(str(problem) for group in report.by_kind() for problem in group[:NOTES_PER_KIND])]
        if more := len(report.problems) + len(unused) - len(notes):
            notes.append(f"And {more:,} more warnings like these.")
        return redirect(
            "office-confirm-entries",
            round.slug,
            pending_entries.keep_steps(signed_in_user(request), round, *sheet, notes).pk,
        )

    form = SheetForm(posted(request), request.FILES or None)
    return act(request, "upload_entries", form, read, round=round)


@for_staff(ACTING_STAFF)
def confirm(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    if (kept := PendingSteps.objects.filter(round=round, user=user, pk=pk).first()) is None:
        require_or_404(round.state == Round.State.PUBLISHED)
        messages.info(request, "Those entries have been recorded already, or were kept too long.")
        return redirect("office-order-list", round.slug)
    if (form := SeenForm(posted(request))).is_valid():
        try:
            outcome = pending_entries.confirm(kept, form.cleaned_data["seen"])
        except Refused as refusal:
            messages.error(request, str(refusal).partition("\n")[0])
        else:
            messages.success(request, f"Recorded: {office_entries.summary_of(outcome)}.")
            for warning in _warnings_of(outcome):
                messages.warning(request, warning)
            return redirect("office-order-list", round.slug)

    ledger, outcome = office_entries.preview_steps(
        user, round, steps := pending_entries.steps_of(kept), kept.in_any_order
    )
    overtaken = describe_outdated_rows(round, steps, outcome)
    # Those that follow from a lapse come first: they are what she has not asked for.
    page = page_of(
        sorted(outcome.entries, key=lambda step: step.cause is None), query_parameter(request, "page"), 2 * PER_PAGE
    )
    moves = round.moves.in_bulk([step.order for step in page])
    states = states_in_ledger(round, ledger, moves)
    taken_back = defaultdict(list)
    for entry in outcome.taken_back:
        taken_back[entry.order].append(entry)
    already = dict(round.flagged_posts)
    flagged = {post: balance for post, balance in ledger.flagged_balances().items() if already.get(post) != balance}
    context = {
        "round": round,
        "faults": outcome.errors and office_entries.EntriesRefused(outcome.errors).errors,
        "summary": office_entries.summary_of(outcome),
        "along": sum(step.cause is not None for step in outcome.entries),
        "flagged": office_entries.describe_flagged_posts(round, flagged),
        "notes": [*_warnings_of(outcome), *kept.notes],
        "overtaken": overtaken[: office_entries.MOST_ERRORS_SHOWN],
        "overtaken_count": len(overtaken),
        "seen": office_entries.preview_digest(ledger, outcome),
        "page": page,
        "rows": [
            (moves[step.order], step, ledger.orders[step.order].label, states[step.order], taken_back[step.order])
            for step in page
        ],
    }
    return render(request, "office/confirm_entries.html", context)
