"""Lists a round's transfer orders with their states, for `round orders` and for the office's download.

The kind of a line of the published list is never public, so neither is the list of every order.
"""

from django.db.models import Q, QuerySet

from schools.spreadsheet_writer import Sheet
from transfers.models import Move, Round

from .latest_orders import latest_order_last
from .order_kinds import OrderKind, kinds_of_unasked_moves
from .order_statuses import ensure_statuses, state_under_hold

HEADINGS = ["employee_id", "kind", "date", "from_school", "from_subject", "to_school", "to_subject", "state"]


def from_or_to_district(orders: QuerySet[Move], district: str) -> QuerySet[Move]:
    """Return those of these orders whose old school or new school is in the district."""
    return orders.filter(Q(from_district=district) | Q(to_district=district))


def states_by_id(round: Round) -> list[tuple[str, str]]:
    """Return each teacher's employee id with the displayed state of her latest order, sorted by id."""
    ensure_statuses(round)
    states = dict(latest_order_last(round.orders).values_list("teacher__employee_id", "status__state"))
    return sorted((employee_id, state_under_hold(round, state)) for employee_id, state in states.items())


def every_order_sheet(round: Round, orders: QuerySet[Move]) -> Sheet:
    """Return these orders of the round, sorted by employee id and then from the oldest. The date is that of issue."""
    ensure_statuses(round)
    unasked_kinds = kinds_of_unasked_moves(round)
    published_on = round.day_of(round.published_at)
    posts = ("from_code", "from_subject", "to_code", "to_subject")
    stored_rows = orders.values_list(
        "teacher__employee_id", "serial", "pk", "kind", "issued_at", "status__state", *posts
    )
    rows = []
    # They are sorted here, since databases differ in how they sort text.
    for employee_id, _serial, key, later_kind, issued_at, state, *from_and_to in sorted(stored_rows):
        kind = later_kind or unasked_kinds.get(key, OrderKind.REQUEST).value
        issued_on = round.day_of(issued_at) if issued_at else published_on
        rows.append((employee_id, kind, issued_on.isoformat(), *from_and_to, state_under_hold(round, state)))
    return HEADINGS, rows
