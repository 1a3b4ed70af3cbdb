"""How figures, times and codes are written, on pages and in messages.

Templates use each of these functions as a filter, which is why `n` and `km` have such short names.
"""

import re
from datetime import date, datetime

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from transfers.models import OrderEvent, OrderStatus, Round

RECEIPT_CODE_LENGTH = 20
# Where a comma goes in an Indian number: before the last three digits, and before each pair of digits ahead of those.
PLACE_OF_A_COMMA = re.compile(r"(?<=\d)(?=(\d\d)*\d{3}$)")
# The states of a transfer order. A "waiting" teacher cannot go until her replacement has come. The last two are not
# states, but further kinds of order entry: "set aside" rejects a teacher's own report that she has joined, and
# "undo" takes back the previous entry.
ORDER_STATES = {
    "issued": gettext_lazy("Issued"),
    "waiting": gettext_lazy("Waiting"),
    "relieved": gettext_lazy("Relieved"),
    "joined": gettext_lazy("Joined"),
    "stayed": gettext_lazy("Stayed"),
    "lapsed": gettext_lazy("Lapsed"),
    "set aside": gettext_lazy("The report of joining was set aside"),
    "undo": gettext_lazy("The entry before was taken back"),
}
# What a lapse is called if it has one of these kinds.
LAPSE_NAMES = {"replaced": gettext_lazy("Replaced"), "taken back": gettext_lazy("Taken back")}


def when(moment: datetime | None, round: Round) -> str:
    """Write a moment in the round's own time zone, as "5 June 2026, 17:00 IST"."""
    if moment is None:
        return ""
    local = moment.astimezone(round.zone)
    return f"{date_format(local, 'j F Y, H:i')} {local.tzname()}"


def day(value: date | None) -> str:
    """Write a date as "5 June 2026"."""
    return date_format(value, "j F Y") if value else ""


def state_name(state: str) -> str:
    """Translate the stored state of a transfer order, or of an order entry, into words for a page."""
    return str(ORDER_STATES.get(state, state))


def entry_name(entry: OrderEvent | OrderStatus) -> str:
    """Put an order entry or an order's status into words, as `state_name` does, but naming some kinds of lapse."""
    return str(LAPSE_NAMES.get(entry.lapse_kind) or state_name(entry.state))


def n(count: int | None) -> str:
    """Write a number grouped in lakhs and crores, as "12,34,567", or a dash if it is not known."""
    if count is None:
        return "–"
    return PLACE_OF_A_COMMA.sub(",", str(count))


def km(distance: float | None) -> str:
    """Write a distance in kilometres, to one decimal place."""
    if distance is None:
        return _("Distance not known")
    return _("%s km") % f"{distance:.1f}"


def standing(balance: int | None) -> str:
    """Say whether a post has a surplus, has vacancies or is fully staffed.

    `balance` is None if the roster gives too little to work it out, such as neither a number sanctioned nor pupils.
    Such a post takes no part in the round.
    """
    if balance is None:
        return _("Takes no part")
    if balance == 0:
        return _("At the norm")
    if balance > 0:
        return _("%s spare") % n(balance)
    return _("%s short") % n(-balance)


def receipt_code(receipt: str) -> str:
    """Write the start of a receipt's hash in groups of four, as "3FA9-01BC-…", for a teacher to copy down."""
    code = receipt[:RECEIPT_CODE_LENGTH].upper()
    return "-".join(re.findall("....", code))
