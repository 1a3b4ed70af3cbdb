"""The office's views that can take too long for a web request, each with the size above which a worker answers it.

The sizes keep a request to about a second, and come from `benchmarks/office.py`. Up to its size, a view runs in the
request like any other, so a small round needs no worker for these.
"""

from collections.abc import Callable
from typing import Any

from django.db.models import Q
from django.http import HttpRequest

from accounts.models import SecurityEvent
from accounts.views import signed_in_user
from transfers.common import jurisdiction
from transfers.joining.order_details import ORDER_DETAIL_FIELDS
from transfers.models import AuditEntry, Mail, OfficeAct, Round, Study
from transfers.preparing import drafts
from transfers.preparing.claims.finding import claims_in_jurisdiction
from transfers.preparing.corrections.listing import corrections_in_jurisdiction
from transfers.views.responses import query_parameter

from . import (
    approval,
    audit_log,
    claims,
    corrections,
    exports,
    holds,
    objections,
    orders,
    outbox,
    people,
    plans,
    rounds,
    rules,
)
from .long_requests import IsLong, long_action, long_download
from .site import security_log as security_log_pages

Count = Callable[[HttpRequest, Any], int]  # It is given the request, and the round if the address names one.
# The most that a web request works on.
MOST_FOR_HEAVY_WORK = 5_000  # teachers, where the rules are applied to each or the roster is copied
MOST_FOR_LIGHT_WORK = 15_000  # teachers or messages, where a row is written or deleted for each
MOST_ROWS = {"xlsx": 15_000, "csv": 120_000}  # in a spreadsheet of stored values, by its format
MOST_ROWS_FROM_RULES = {"xlsx": 5_000, "csv": 15_000}  # in a spreadsheet whose rows are worked out from the rules
MOST_ROWS_IN_WORDS = {"xlsx": 2_000, "csv": 3_000}  # in a spreadsheet whose rows are looked up and put into words
MOST_ROWS_OF_PLANS = {"xlsx": 30_000}  # A plan set has only a workbook, whose rows are short.


def _path_arguments(request: HttpRequest) -> dict[str, Any]:
    return request.resolver_match.kwargs if request.resolver_match else {}


def _teachers(request: HttpRequest, round: Round) -> int:
    return round.roster.teacher_count if round.roster else 0


def _teachers_in_jurisdiction(request: HttpRequest, round: Round) -> int:
    return jurisdiction.teachers_in_jurisdiction(signed_in_user(request), round).count()


def _posts_in_jurisdiction(request: HttpRequest, round: Round) -> int:
    return jurisdiction.posts_in_jurisdiction(signed_in_user(request), round).count()


def _orders_in_jurisdiction(request: HttpRequest, round: Round) -> int:
    return jurisdiction.teachers_in_jurisdiction(signed_in_user(request), round).filter(move__isnull=False).count()


def _objections_in_jurisdiction(request: HttpRequest, round: Round) -> int:
    return jurisdiction.objections_in_jurisdiction(signed_in_user(request), round).count()


def _corrections_in_jurisdiction(request: HttpRequest, round: Round) -> int:
    return corrections_in_jurisdiction(signed_in_user(request), round).count()


def _claims_in_jurisdiction(request: HttpRequest, round: Round) -> int:
    return claims_in_jurisdiction(signed_in_user(request), round).count()


def _posts_in_plan_set(request: HttpRequest, round: None) -> int:
    """Count the posts of the plan set in the address, once for each distance, as its workbook lists them."""
    plan_set = Study.objects.only("figures", "distances").filter(pk=_path_arguments(request)["pk"]).first()
    if plan_set is None or not plan_set.figures:
        return 0
    return int(plan_set.figures["totals"]["posts"]) * len(plan_set.distances)


def _messages_to_send_again(request: HttpRequest, round: Round) -> int:
    if request.POST.get("do") != "all":  # Only one page's messages can be ticked.
        return 0
    # Those of no round, such as notices about accounts, are sent again too.
    with_errors = Mail.objects.filter(Q(round=round.pk) | Q(round=None)).exclude(error="")
    return with_errors.filter(state__in=[Mail.State.FAILED, Mail.State.WAITING]).count()


def _all_rows_of(model: Any) -> Count:
    return lambda request, round: model.objects.count()


def _more_than(most: int, count: Count = _teachers) -> IsLong:
    return lambda request, round: count(request, round) > most


def _too_many_rows(count: Count, most_by_format: dict[str, int] = MOST_ROWS) -> IsLong:
    """Return the check for a spreadsheet of at most `count` rows, whose format is in its path or its query string."""

    def is_long(request: HttpRequest, round: Round | None) -> bool:
        format = _path_arguments(request).get("format") or query_parameter(request, "format")
        return format in most_by_format and count(request, round) > most_by_format[format]

    return is_long


# Actions
open_round = long_action(rounds.open_round, "Open the round", _more_than(MOST_FOR_HEAVY_WORK))
approve = long_action(approval.approve, "Approve the list", _more_than(MOST_FOR_HEAVY_WORK))
next_round = long_action(rounds.next_round, "Start the next round", _more_than(MOST_FOR_HEAVY_WORK))
change_settings = long_action(
    rounds.change_settings, "Change the settings", _more_than(MOST_FOR_LIGHT_WORK), quick_fields=drafts.QUICK_SETTINGS
)
discard = long_action(rounds.discard, "Discard the draft", _more_than(MOST_FOR_LIGHT_WORK))
invite = long_action(outbox.invite, "Invite the teachers", _more_than(MOST_FOR_LIGHT_WORK))
sms_kinds = long_action(outbox.sms_kinds, "Choose what goes by SMS", _more_than(MOST_FOR_LIGHT_WORK))
send_again = long_action(
    outbox.send_again, "Send messages again", _more_than(MOST_FOR_LIGHT_WORK, _messages_to_send_again), has_form=False
)
certificates_asked = long_action(claims.certificates_asked, "Ask for certificates", _more_than(MOST_FOR_LIGHT_WORK))
order_details = long_action(
    holds.order_details,
    "Change what the orders say",
    _more_than(MOST_FOR_HEAVY_WORK, _orders_in_jurisdiction),
    # A new moving day can change the state of every order.
    quick_fields=[field for field in ORDER_DETAIL_FIELDS if field != "moving_day"],
)

# Downloads. Some of these views show a page, which is never left to a worker, unless they are asked for a format.
priority_list = long_download(
    rules.download_priority_list, "The priority list", _too_many_rows(_teachers, MOST_ROWS_FROM_RULES)
)
surplus_list = long_download(rules.download_surplus_list, "The surplus list", _too_many_rows(_teachers_in_jurisdiction))
due_list = long_download(rules.download_due_list, "The list of due teachers", _too_many_rows(_teachers_in_jurisdiction))
teachers = long_download(people.teachers, "The list of teachers", _too_many_rows(_teachers_in_jurisdiction))
objection_list = long_download(
    objections.objections, "The list of objections", _too_many_rows(_objections_in_jurisdiction, MOST_ROWS_IN_WORDS)
)
correction_list = long_download(
    corrections.corrections, "The list of corrections", _too_many_rows(_corrections_in_jurisdiction, MOST_ROWS_IN_WORDS)
)
claim_list = long_download(
    claims.claims, "The list of claims", _too_many_rows(_claims_in_jurisdiction, MOST_ROWS_IN_WORDS)
)
result = long_download(exports.download_result, "The result", _too_many_rows(_teachers_in_jurisdiction))
list_to_approve = long_download(approval.download_moves, "The list to approve", _too_many_rows(_teachers))
bundle = long_download(exports.download_bundle, "The audit bundle", _more_than(MOST_FOR_LIGHT_WORK))
order_list = long_download(orders.order_list, "The list of transfer orders", _too_many_rows(_orders_in_jurisdiction))
every_order = long_download(exports.download_every_order, "Every order", _too_many_rows(_orders_in_jurisdiction))
plan = long_download(plans.plan, "The plan’s workbook", _too_many_rows(_posts_in_plan_set, MOST_ROWS_OF_PLANS))
postings = long_download(plans.postings, "The posting list", _too_many_rows(_posts_in_jurisdiction))
office_actions = long_download(
    outbox.office_actions,
    "Choices saved after staff accessed an account",
    _too_many_rows(_all_rows_of(OfficeAct), MOST_ROWS_FROM_RULES),
)
log = long_download(audit_log.log, "The audit log", _too_many_rows(_all_rows_of(AuditEntry)))
security_log = long_download(
    security_log_pages.security_log, "The security log", _too_many_rows(_all_rows_of(SecurityEvent))
)
