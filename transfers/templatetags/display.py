"""How figures, times and codes are shown. Built in to every template."""

import re
from datetime import date, datetime

from django import template
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from schools.models import Teacher
from transfers.domain.bundle import RECEIPT_CODE_LENGTH
from transfers.domain.candidates import Candidate
from transfers.domain.privacy import masked_id
from transfers.models import Move, Objection, Round, Submission
from transfers.overlap import rivals_of
from transfers.rules.stored import Assessment, assessment_of, facts_of

ORDER_STATES = {
    "issued": gettext_lazy("Issued"),
    "waiting": gettext_lazy("Waiting"),
    "relieved": gettext_lazy("Relieved"),
    "joined": gettext_lazy("Joined"),
    "stayed": gettext_lazy("Stayed"),
    "lapsed": gettext_lazy("Lapsed"),
    "undo": gettext_lazy("The entry before was taken back"),
}
register = template.Library()
register.filter("masked", masked_id)


@register.simple_tag
def rival_orders(move: object) -> list[Move]:
    return rivals_of(move) if isinstance(move, Move) else []


@register.filter
def assessment(teacher: Teacher) -> Assessment | None:
    return assessment_of(teacher)


@register.filter
def fact_of(objection: Objection, teacher: Teacher) -> str:
    return next((fact.label for fact in facts_of(teacher) if fact.name == objection.fact), "")


@register.filter
def rank_of(submission: Submission, school: Candidate) -> int | None:
    return (submission.ranks or {}).get(school.code)


@register.filter
def when(moment: datetime | None, round: Round) -> str:
    """In the round's own time zone, and saying so."""
    if moment is None:
        return ""
    local = moment.astimezone(round.zone)
    return f"{date_format(local, 'j F Y, H:i')} {local.tzname()}"


@register.filter
def day(value: date | None) -> str:
    return date_format(value, "j F Y") if value else ""


@register.filter
def state_name(state: str) -> str:
    return str(ORDER_STATES.get(state, state))


@register.filter
def n(count: int | None) -> str:
    """Grouped in lakhs and crores: 12,34,567."""
    return "–" if count is None else re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)", ",", str(count))


@register.filter
def km(distance: float | None) -> str:
    return _("Distance not known") if distance is None else _("%s km") % f"{distance:.1f}"


@register.filter
def standing(balance: int | None) -> str:
    if balance is None:
        return _("Takes no part")
    if balance == 0:
        return _("At the norm")
    return (_("%s spare") if balance > 0 else _("%s short")) % n(abs(balance))


@register.filter
def receipt_code(receipt: str) -> str:
    return "-".join(re.findall("....", receipt[:RECEIPT_CODE_LENGTH].upper()))
