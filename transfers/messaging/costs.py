"""How many texts and segments a kind of message would take, at most."""

from typing import NamedTuple

from django.db.models import Count, Max, QuerySet
from django.db.models.functions import Length

from schools.models import Teacher
from transfers.mechanism.model import least_balance_to_leave
from transfers.models import Mail, Round
from transfers.models.mail import SMS

from .texts import SEVEN_BIT, language_of, text_for
from .writing import deadline_of

TO_THOSE_WHO_MAY_MOVE = (Mail.Kind.OPENED, Mail.Kind.REMINDER, Mail.Kind.NEW_DEADLINE, Mail.Kind.RECEIPT)


class Cost(NamedTuple):
    messages: int
    segments: int


def _audience(round: Round, kind: str) -> QuerySet[Teacher]:
    teachers = Teacher.objects.filter(roster_id=round.roster_id or 0).exclude(user__mobile="")
    if kind == Mail.Kind.INVITATION:
        return teachers.exclude(user__in=round.mails.filter(kind=kind, channel=SMS).values("user"))
    if kind == Mail.Kind.NAMED:
        return teachers.filter(user__in=round.namings.values("user"))
    if kind in (Mail.Kind.ORDER, Mail.Kind.HOLD) and round.published_at:
        return teachers.filter(move__isnull=False)
    if kind in (*TO_THOSE_WHO_MAY_MOVE, Mail.Kind.ORDER, Mail.Kind.HOLD):
        return teachers.filter(post__balance__gte=least_balance_to_leave(round.chains))
    return teachers


def _dearest(round: Round, kind: str) -> dict[str, tuple[str, ...]]:
    """The templates that this kind may use, each with its longest values."""
    if kind == Mail.Kind.RESULT:
        schools = list(round.stored_roster.schools.values_list("name", "code"))
        letter = "x" if SEVEN_BIT.issuperset("".join(name + code for name, code in schools)) else "क"
        name, code = (letter * max(len(school[n] or school[1]) for school in schools) for n in (0, 1))
        return {"redeployed" if round.redeploy else "moves": (name, code), "stays": (round.title,)}
    if kind == Mail.Kind.NAMED:
        return dict.fromkeys(("named", "by_lot"), (round.title,))
    if kind == Mail.Kind.INVITATION:
        longest = round.stored_roster.teachers.aggregate(longest=Max(Length("employee_id")))["longest"]
        return {kind: (round.title, "0" * longest)}
    others = {"receipt": ("0000", "0" * 24), "order": ("x" * 20,), "hold": (round.title, "x" * 12)}
    return {kind: others.get(kind, (round.title, deadline_of(round)))}


def sms_cost(round: Round, kind: str) -> Cost:
    """Of sending it once to everyone who could get it."""
    by_language = dict(_audience(round, kind).values_list("user__language").annotate(Count("pk")))
    texts = _dearest(round, kind) if by_language else {}
    segments = sum(
        count * max(text_for("", name, language_of(name, language), *values).segments for name, values in texts.items())
        for language, count in by_language.items()
    )
    return Cost(sum(by_language.values()), segments)
