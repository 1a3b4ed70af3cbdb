"""How figures, times and codes are written, on pages and in messages."""

import re
from datetime import date, datetime

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from transfers.models import Round

RECEIPT_CODE_LENGTH = 20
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


def when(moment: datetime | None, round: Round) -> str:
    """In the round's own time zone, and saying so."""
    if moment is None:
        return ""
    local = moment.astimezone(round.zone)
    return f"{date_format(local, 'j F Y, H:i')} {local.tzname()}"


def day(value: date | None) -> str:
    return date_format(value, "j F Y") if value else ""


def state_name(state: str) -> str:
    return str(ORDER_STATES.get(state, state))


def n(count: int | None) -> str:
    """Grouped in lakhs and crores: 12,34,567."""
    return "–" if count is None else re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)", ",", str(count))


def km(distance: float | None) -> str:
    return _("Distance not known") if distance is None else _("%s km") % f"{distance:.1f}"


def standing(balance: int | None) -> str:
    if balance is None:
        return _("Takes no part")
    if balance == 0:
        return _("At the norm")
    return (_("%s spare") if balance > 0 else _("%s short")) % n(abs(balance))


def receipt_code(receipt: str) -> str:
    return "-".join(re.findall("....", receipt[:RECEIPT_CODE_LENGTH].upper()))
