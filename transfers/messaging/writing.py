"""From a row of the outbox to the email or text that goes out."""

from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from department.current import department
from schools.models import Teacher
from transfers.common.formats import receipt_code, state_name
from transfers.joining.stored import standing_of
from transfers.mechanism.model import Outcome
from transfers.models import Mail, Move, OfficeAct, Round, RoundHold, Submission
from transfers.models.mail import EMAIL
from transfers.preparing.naming import naming_of

from . import letters
from .texts import ExpiringText, Text, language_of, link, text_for

Message = EmailMessage | Text


def address_of(mail: Mail) -> str:
    """A code or a notice is for the address that she had when it was queued."""
    if mail.kind in (Mail.Kind.CODE, Mail.Kind.ACT):
        return mail.address
    return mail.user.email if mail.channel == EMAIL else mail.user.mobile


def code_life() -> timedelta:
    return timedelta(seconds=settings.ACCOUNT_LOGIN_BY_CODE_TIMEOUT)


def write(mail: Mail) -> Message | None:
    """None if it has been overtaken by events."""
    if mail.kind == Mail.Kind.CODE:
        return _code(mail)
    if mail.kind == Mail.Kind.ACT:
        act = OfficeAct.objects.get(pk=mail.about)
        if mail.channel == EMAIL:
            return letters.letter_to(mail.user, mail.address, "act", lambda: {"act": act, "link": link()})
        return text_for(mail.address, act.kind, language_of(act.kind, mail.user.language))
    if mail.channel == EMAIL:
        return letters.write_letter(mail)
    teacher = letters.addressee(mail)
    return _text(mail, teacher.roster.round, teacher) if teacher else None


def _code(mail: Mail) -> Message | None:
    if mail.queued_at + code_life() < timezone.now():
        return None
    language, code = mail.secret.split()
    if mail.channel != EMAIL:
        text = ExpiringText(*text_for(mail.address, "code", language_of("code", language), code))
        text.minutes = max(round((mail.queued_at + code_life() - timezone.now()) / timedelta(minutes=1)), 1)
        return text
    context = {"code": code, "department": department()}
    with translation.override(language):
        subject, body = (
            render_to_string(f"account/email/login_code_{part}.txt", context) for part in ("subject", "message")
        )
    return EmailMessage(subject.strip(), body.strip(), to=[mail.address])


def _text(mail: Mail, round: Round, teacher: Teacher) -> Text:
    move = Move.objects.filter(pk=teacher.pk).first() if round.published_at else None
    name = mail.kind if mail.kind != Mail.Kind.RESULT else "moves" if move else "stays"
    if name == "moves" and teacher.assignment.outcome == Outcome.REDEPLOYED:
        name = "redeployed"
    elif name == Mail.Kind.NAMED:
        name = "not_named" if not (naming := naming_of(teacher)) else "by_lot" if naming.by_lot else "named"
    with translation.override(language := language_of(name, mail.user.language)):
        return text_for(mail.user.mobile, name, language, *_values(mail, round, teacher, move))


def deadline_of(round: Round) -> str:
    return f"{round.closes_at.astimezone(round.zone):%d-%m-%Y %H:%M}" if round.closes_at else "-"


def _values(mail: Mail, round: Round, teacher: Teacher, move: Move | None) -> tuple[object, ...]:
    if mail.kind == Mail.Kind.INVITATION:
        return round.title, teacher.employee_id
    if mail.kind == Mail.Kind.RECEIPT:
        submission = Submission.objects.get(pk=mail.about)
        return len(submission.schools), receipt_code(submission.receipt)
    if mail.kind == Mail.Kind.RESULT and move:
        return move.to_name, move.to_code
    if mail.kind == Mail.Kind.ORDER and move:
        return (state_name(standing_of(round, move).state),)
    if mail.kind == Mail.Kind.HOLD:
        hold = RoundHold.objects.get(pk=mail.about).hold
        return round.title, Round.Hold(hold).label if hold else _("Stay lifted")
    return round.title, deadline_of(round)
