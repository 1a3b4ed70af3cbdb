"""The pages on which staff follow a published round's transfer orders, and record what has happened to them.

Entries, such as a relieving or a joining, can be made on the list of orders, on one order's page, or by uploading a
spreadsheet. Those from a spreadsheet, and those that may affect other orders, are first stored as `PendingSteps` and
shown by `entry_pages.confirm`. The rest are recorded at once.

A `Move` is one transfer order, and a `Step` is an entry that has been asked for. An order's `status` is its stored
state, with its dates. Its `group` is the number of the order's ring, or None. Its `reported_on` is the day on which the
teacher says that she joined, until the office records that or rejects it. `displayed_status_from` adds what a page
shows besides: the effect of a hold or annulment of the whole round, the last day for joining, and whether it is missed.

An entry is named after the state to which it leads. An ISSUED order is one whose teacher may be relieved, so as an
entry ISSUED lifts a hold. A WAITING order is one whose teacher waits for a replacement. Five kinds of entry are not
states: UNDO takes back the last entry, SET_ASIDE rejects a teacher's report, TOGETHER relieves her whole ring,
AS_REPORTED records her joining on the day that she reported, and TAKEN_BACK takes back a whole later order.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`locked_during_post` locks the round during a POST, so that nothing changes between the view's reading and its saving.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form.
"""

from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from accounts.views import signed_in_user
from transfers.common import audit, jurisdiction
from transfers.common.guards import Refused
from transfers.common.search.rows import KeyedRows
from transfers.joining import office_entries, pending_entries
from transfers.joining.current_balances import flagged_posts_for
from transfers.joining.entry_checks import ALLOWED_AFTER
from transfers.joining.later_orders.proposals import warn_of_report
from transfers.joining.latest_orders import orders_of_teacher
from transfers.joining.ledger import (
    ISSUED,
    JOINED,
    LAPSED,
    ON_HOLD,
    RELIEVED,
    REPLACED,
    SET_ASIDE,
    TAKEN_BACK,
    UNDO,
    WAITING,
    Step,
)
from transfers.joining.order_listing import from_or_to_district
from transfers.joining.order_permissions import moves_in_jurisdiction
from transfers.joining.order_statuses import (
    displayed_status_from,
    ensure_statuses,
    state_under_hold,
    stored_states_shown_as,
)
from transfers.joining.progress import overdue
from transfers.joining.related_orders import group_name, related_orders_of, replacement_of, ring_of
from transfers.mechanism.model import Ints
from transfers.mechanism.options import ints
from transfers.models import Move, OrderEvent, Round
from transfers.views.access import ALL_STAFF, for_staff, require_or_404
from transfers.views.responses import attachment, keys_matching_search, page_of, query_parameter, spreadsheet

from .form_pages import handle_form_page, locked_during_post, posted_data, ticked_keys
from .order_forms import AS_REPORTED, ENTRY_LABELS, TOGETHER, EntryForm, OneOrderForm

PER_PAGE = 50
MOST_TICKED = 10 * PER_PAGE  # orders that one POST from the list can make an entry for


class Tab(NamedTuple):
    """One tab above the list of orders."""

    label: str
    condition: Q  # what it asks of an order, besides any state in STATE_OF_TAB


# The tabs, by the value of `?show=`.
TABS = {
    ISSUED: Tab("Can go now", Q()),
    TOGETHER: Tab("Go together", Q(status__group__isnull=False)),
    WAITING: Tab("Waiting for a replacement", Q(status__group=None)),
    RELIEVED: Tab("Relieved", Q()),
    "reported": Tab("Say that they have joined", Q(status__reported_on__isnull=False)),
    "overdue": Tab("Overdue", Q()),
    JOINED: Tab("Joined", Q()),
    ON_HOLD: Tab("Stayed", Q()),
    LAPSED: Tab("Lapsed", Q()),
}
# For each tab, the state that its orders must show. "reported" and "overdue" ask for none.
STATE_OF_TAB = {TOGETHER: WAITING} | {state: state for state in (ISSUED, WAITING, RELIEVED, JOINED, ON_HOLD, LAPSED)}


def _visible_orders(request: HttpRequest, round: Round) -> QuerySet[Move]:
    """Return the orders into or out of the user's jurisdiction. Raise Http404 unless the round is published."""
    require_or_404(round.state == Round.State.PUBLISHED)
    ensure_statuses(round)  # brings each order's stored status up to date
    moves = moves_in_jurisdiction(signed_in_user(request), round)
    return moves.select_related("teacher__assignment", "status")


def _orders_to_list(request: HttpRequest, round: Round) -> QuerySet[Move]:
    """Return the visible orders for the district and the tab that the query string asks for, sorted for the list."""
    moves = _visible_orders(request, round)
    if district := query_parameter(request, "district"):
        moves = from_or_to_district(moves, district)

    tab = query_parameter(request, "show")
    if tab in STATE_OF_TAB:
        # While the whole round is on hold or annulled, an order shows a state other than its stored one.
        moves = moves.filter(status__state__in=stored_states_shown_as(round, STATE_OF_TAB[tab]))
    if tab == "overdue":
        moves = overdue(round, moves)  # those not carried out by their last day for joining
    elif tab in TABS:
        moves = moves.filter(TABS[tab].condition)

    # `from_code` is the code of the school that the teacher leaves, and `serial` is the order's number.
    if tab == TOGETHER:
        return moves.order_by("status__group", "from_code", "serial")
    return moves.order_by("from_code", "serial")


def _keys_of_orders_found(request: HttpRequest, round: Round) -> Ints | None:
    """Return the keys of the orders of the teachers whom the request's search finds, or None if it has no search."""
    teacher_keys = keys_matching_search(request, round, kind="teachers")
    if teacher_keys is None:
        return None
    # A line of the published list has the same key as its teacher, but a later order does not.
    found = set(teacher_keys.tolist())
    later_orders = round.orders.exclude(kind="").values_list("pk", "teacher")
    return ints([*found, *(key for key, teacher in later_orders if teacher in found)])


def _steps_for(round: Round, moves: Sequence[Move], state: str, day: date, reason: str) -> list[Step]:
    """Turn one filled-in `EntryForm` into a step for each order. `state` is a key of ENTRY_LABELS."""
    if state == TOGETHER:
        order_keys: list[int] = []
        for move in moves:
            ring_keys = ring_of(round, move.status).values_list("pk", flat=True)
            order_keys.extend(ring_keys or [move.pk])  # a teacher who is in no ring is relieved alone
        return [Step(key, RELIEVED, day, reason) for key in dict.fromkeys(order_keys)]
    if state == AS_REPORTED:
        not_reported = [move.teacher.employee_id for move in moves if move.status.reported_on is None]
        if not_reported:
            raise Refused(f"Nothing was recorded. These have reported no joining: {', '.join(not_reported)}.")
        return [Step(move.pk, JOINED, move.status.reported_on or day, reason) for move in moves]
    if state == TAKEN_BACK:
        return [Step(move.pk, LAPSED, day, reason, lapse_kind=TAKEN_BACK) for move in moves]
    return [Step(move.pk, state, day, reason) for move in moves]


def _make_entries(
    request: HttpRequest, round: Round, moves: Sequence[Move], state: str, day: date, reason: str
) -> HttpResponse:
    """Record the same entry for each order. If it may affect other orders, send the user to confirm it first."""
    user = signed_in_user(request)
    steps = _steps_for(round, moves, state, day, reason)
    if not steps:
        raise Refused("Tick the orders that this is about.")
    # A lapse can make other orders lapse with it, and an undo can bring those back.
    may_affect_other_orders = state in (LAPSED, UNDO, TOGETHER, TAKEN_BACK)
    if may_affect_other_orders:
        _, trial_batch = office_entries.preview_steps(user, round, steps)
        if trial_batch.errors:
            raise office_entries.EntriesRefused(trial_batch.errors)
        notes = [warning for move in moves for warning in warn_of_report(move)] if state == TAKEN_BACK else []
        pending_steps = pending_entries.keep_steps(user, round, steps, notes=notes)
        return redirect("office-confirm-entries", round.slug, pending_steps.pk)

    if state == SET_ASIDE:
        batch = office_entries.set_aside_reports(user, round, moves, reason)
    else:
        batch = office_entries.record_steps(user, round, steps)
    messages.success(request, f"Recorded: {office_entries.summary_of(batch)}.")
    return redirect(request.get_full_path())


def _forbid_post_by_auditor(request: HttpRequest) -> None:
    """Raise PermissionDenied if an auditor posts. She may read these pages, but not make entries."""
    if request.method == "POST" and not signed_in_user(request).may_act:
        raise PermissionDenied


@for_staff(ALL_STAFF)
def order_list(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff the transfer orders in her jurisdiction, or send them as a register in `?format=`.

    A POST, by an administrator or an officer, makes the same entry for every order that is ticked.
    """
    _forbid_post_by_auditor(request)
    # These are the listed orders, narrowed to the teachers whom the search in `?q=` finds, if there is one.
    rows = KeyedRows(_orders_to_list(request, round), _keys_of_orders_found(request, round))
    if format := query_parameter(request, "format"):
        return _download_register(request, round, rows, format)

    ticked = ticked_keys(request, field_name="order", limit=MOST_TICKED)

    def enter_for_ticked_orders(**entry: Any) -> HttpResponse:
        moves = list(_visible_orders(request, round).filter(pk__in=ticked))
        return _make_entries(request, round, moves, **entry)

    can_anyone_wait = round.chains or round.orders.exclude(kind="").exists()
    left_out = () if can_anyone_wait else (TOGETHER, WAITING)
    offered = [state for state in ENTRY_LABELS if state not in (*left_out, TAKEN_BACK)]
    page = page_of(rows, query_parameter(request, "page"), PER_PAGE)
    today = round.day_of()
    return handle_form_page(
        request,
        "orders",
        EntryForm(posted_data(request), offered, initial={"day": today}),
        enter_for_ticked_orders,
        round=round,
        listed=page,  # for the links to other pages
        rows=[(move, displayed_status_from(round, move.status)) for move in page],
        ticked=ticked,
        tabs={key: tab.label for key, tab in TABS.items() if key not in left_out},
        districts=[name for name in jurisdiction.districts_in_jurisdiction(signed_in_user(request), round) if name],
        flagged=flagged_posts_for(signed_in_user(request), round),  # those that will end with too few or too many
    )


def _download_register(request: HttpRequest, round: Round, rows: KeyedRows, format: str) -> HttpResponse:
    """Return the listed orders as a spreadsheet, in which an office can fill in dates and which it can upload again."""
    place_fields = ["from_code", "from_name", "to_code", "to_name", "to_district"]
    headings = ["employee_id", "name", *place_fields, "group", "relieved_on", "joined_on", "standing_today"]
    fields = ["teacher__employee_id", "teacher__name", *place_fields]
    date_fields = ["status__relieved_on", "status__joined_on"]
    # `rows.data` is the query before the search, and `rows.keys` are the orders that the search kept.
    listed_keys = set(rows.keys.tolist())
    stored_rows = rows.data.values_list("pk", "status__state", *fields, "status__group", *date_fields)
    sheet_rows = (
        # A hold or annulment of the whole round shows in the last cell.
        (*cells, group_name(group), relieved_on, joined_on, state_under_hold(round, state))
        for key, state, *cells, group, relieved_on, joined_on in stored_rows
        if key in listed_keys
    )
    content = spreadsheet((headings, sheet_rows), format)
    audit.record(signed_in_user(request), "order states exported", round)
    return attachment(content, f"{round.slug}-order-states.{format}")


@for_staff(ALL_STAFF)
@locked_during_post
def order(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show any member of staff one transfer order, with its entries and the orders that it waits for or holds up.

    A POST, by an administrator or an officer, makes an entry for it.
    """
    _forbid_post_by_auditor(request)
    move = get_object_or_404(_visible_orders(request, round), pk=pk)
    status = move.status
    history = list(move.events.select_related("cause"))  # its entries, oldest first
    has_reported_joining = status.state == RELIEVED and status.reported_on
    today = round.day_of()
    suggested_day = status.reported_on if has_reported_joining else today
    # The form takes `history` so as to refuse an entry if someone has made another since the page was opened.
    form = OneOrderForm(posted_data(request), _entries_to_offer(move, history), history, initial={"day": suggested_day})
    return handle_form_page(
        request,
        "order",
        form,
        partial(_make_entries, request, round, [move]),
        round=round,
        move=move,
        order=displayed_status_from(round, status),
        history=history,
        neighbours=related_orders_of(round, move, status),
        replaced_by=replacement_of(round, move, status),
        other_orders=[other for other in orders_of_teacher(round, move.teacher) if other != move],
    )


def _entries_to_offer(move: Move, history: Sequence[OrderEvent]) -> list[str]:
    """Return the keys of ENTRY_LABELS that can be recorded next for this order, which has these entries."""
    status = move.status
    if status.lapse_kind in (REPLACED, TAKEN_BACK):
        return []
    is_waiting = status.state == WAITING
    # ALLOWED_AFTER lists the states in which each entry can be made. To it, a waiting order is simply an issued one.
    state = ISSUED if is_waiting else status.state
    offered = [entry for entry, earlier_states in ALLOWED_AFTER.items() if state in earlier_states]
    if move.left_on and state == ISSUED:  # She was relieved under the order that this one replaced.
        offered.insert(1, JOINED)
    if status.reported_on:
        offered.append(SET_ASIDE)
    if any(entry.state != SET_ASIDE for entry in history):  # setting a report aside cannot be taken back
        offered.append(UNDO)
    if move.kind and not status.relieved_on and state != LAPSED:
        offered.append(TAKEN_BACK)
    if is_waiting:  # the teacher cannot be relieved alone
        offered = [entry for entry in offered if entry != RELIEVED]
        if status.group is not None:
            offered.insert(0, TOGETHER)
    return offered
