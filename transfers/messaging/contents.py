"""Turns a row of the outbox into the email or SMS text that goes out.

`delivery.py` calls `write_message` just before sending, so that a message says how things stand then. This module
writes sign-in codes and chooses each text's template and values. `emails.py` renders the other emails, and `texts.py`
fills in the templates of texts. A row's `about` is the primary key of the record that it tells of.

Four kinds of message have names that say little:

    ACT     the office has issued her a slip, changed her email or mobile, or replaced her choices
    NAMED   she is identified as surplus, or no longer is
    ORDER   her transfer order has changed its state
    HOLD    the whole round has been put on hold, annulled or resumed

`choose_language(template, wanted)` gives the wanted language if that SMS template can be sent in it, and else another.
A parameter called `move` is the teacher's transfer order, or None if she remains or the round is not published.
"""

from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from department.current import department
from schools.models import Teacher
from transfers.choosing.due_status import why_still_due
from transfers.common.formats import receipt_code, state_name
from transfers.common.outbox import CORRECTION_KINDS
from transfers.mechanism.model import Outcome
from transfers.models import Mail, Move, OfficeAct, Round, RoundHold, Submission
from transfers.models.mail import EMAIL
from transfers.preparing.identified_teachers import identification_of

from . import emails
from .order_news import order_news
from .texts import ExpiringText, Text, choose_language, is_registered, start_link, write_text

Message = EmailMessage | Text


def address_of(mail: Mail) -> str:
    """Return the email or mobile number to which this message goes, or "" if the user has none.

    That is the user's present address. But a sign-in code, or a notice of an action on her account, goes to the address
    that was stored with it. So news of a changed email or mobile reaches the old one.
    """
    if mail.kind in (Mail.Kind.CODE, Mail.Kind.ACT):
        return mail.address
    return mail.user.email if mail.channel == EMAIL else mail.user.mobile


def code_lifetime() -> timedelta:
    """Return for how long a sign-in code works."""
    return timedelta(seconds=settings.ACCOUNT_LOGIN_BY_CODE_TIMEOUT)


def write_message(mail: Mail) -> Message | None:
    """Return the email or text for this row of the outbox, or None if the message is outdated."""
    if mail.kind == Mail.Kind.CODE:
        return _write_sign_in_code(mail)
    if mail.kind == Mail.Kind.ACT:
        return _write_account_notice(mail)
    if mail.channel == EMAIL:
        return emails.write_round_email(mail)
    teacher = emails.teacher_to_tell(mail)  # This is None if the message is outdated, or she has left the roster.
    return _write_round_text(mail, teacher.roster.round, teacher) if teacher else None


def _write_sign_in_code(mail: Mail) -> Message | None:
    """Return the email or text that carries a sign-in code, or None if the code has expired."""
    expires_at = mail.queued_at + code_lifetime()
    if expires_at < timezone.now():
        return None
    language, code = mail.secret.split()  # as in "hi 123456"
    if mail.channel != EMAIL:
        template = "code"
        text = ExpiringText(*write_text(mail.address, template, choose_language(template, language), code))
        minutes_left = (expires_at - timezone.now()) / timedelta(minutes=1)
        # The gateway may drop the text after this many minutes. A code that still works gets at least one.
        text.minutes = max(round(minutes_left), 1)
        return text
    context = {"code": code, "department": department()}
    with translation.override(language):
        subject = render_to_string("account/email/login_code_subject.txt", context)
        body = render_to_string("account/email/login_code_message.txt", context)
    return EmailMessage(subject.strip(), body.strip(), to=[mail.address])


def _write_account_notice(mail: Mail) -> Message:
    """Return the message that tells a teacher of an action by the office on her account or her choices."""
    action = OfficeAct.objects.get(pk=mail.about)
    if mail.channel == EMAIL:
        # The email may be in several languages, and the context is made anew for each. The link leads to her own page.
        return emails.render_email(
            mail.user, mail.address, kind="act", make_context=lambda: {"act": action, "link": start_link()}
        )
    template = action.kind  # Each kind of action has an SMS template of the same name.
    return write_text(mail.address, template, choose_language(template, mail.user.language))


def _write_round_text(mail: Mail, round: Round, teacher: Teacher) -> Text:
    """Return the SMS text for a message about a round."""
    if mail.kind == Mail.Kind.ORDER:
        return _write_order_text(mail, round, teacher)
    # A line of the published list has the same primary key as its teacher.
    move = Move.objects.filter(pk=teacher.pk).first() if round.published_at else None
    template = _template_name(mail, round, teacher, move)
    language = choose_language(template, mail.user.language)
    with translation.override(language):
        values = _template_values(mail, round, teacher, move)
        return write_text(mail.user.mobile, template, language, *values)


def _write_order_text(mail: Mail, round: Round, teacher: Teacher) -> Text:
    """Return the SMS text that says how a teacher's transfer order has changed.

    The ordinary text gives only a state, which would mislead her if her school has changed. Two other texts serve for
    that, unless the department has registered the ordinary one and not them.
    """
    move, displayed, is_new, taken_back = order_news(mail, round, teacher)
    template = "order"
    if taken_back:
        template = "amendment"  # It says only that a change concerns her.
    elif is_new:
        template = "moves"
    if is_registered("order") and not is_registered(template):
        template = "order"
    language = choose_language(template, mail.user.language)
    with translation.override(language):
        values = {
            "order": [state_name(displayed.state)],
            "moves": [move.to_name, move.to_code],
            "amendment": [round.title],
        }
        return write_text(mail.user.mobile, template, language, *values[template])


def _template_name(mail: Mail, round: Round, teacher: Teacher, move: Move | None) -> str:
    """Return the name of the template in sms.toml for this message. Most kinds have one, named after the kind."""
    if mail.kind == Mail.Kind.RESULT:
        if move is None:
            return "stays"
        # The translations of "redeployed" use the departments' word for moving a surplus, which a due teacher is not.
        is_redeployed = teacher.assignment.outcome == Outcome.REDEPLOYED and not why_still_due(round, teacher)
        return "redeployed" if is_redeployed else "moves"
    if mail.kind == Mail.Kind.OPENED and why_still_due(round, teacher):
        return opening_template_for_due()
    if mail.kind in CORRECTION_KINDS:  # This text says only that a change concerns her, so none need be registered.
        return "amendment"
    if mail.kind == Mail.Kind.NAMED:
        identification = identification_of(teacher)
        if not identification:
            return "not_named"
        # `by_lot` means that a lot, which has yet to be drawn, will decide whether she is identified.
        return "by_lot" if identification.by_lot else "named"
    return mail.kind


def opening_template_for_due() -> str:
    """Return the name of the template that tells a due teacher that the round is open.

    A department may have registered "opened" but not "due". The operators would then drop "due", so she gets the
    ordinary text, whose link leads to the page that tells her.
    """
    if is_registered("opened") and not is_registered("due"):
        return "opened"
    return "due"


def format_deadline(round: Round) -> str:
    """Write the round's deadline for an SMS text, in its own time zone, as "31-03-2027 17:00", or "-" if none."""
    return f"{round.closes_at.astimezone(round.zone):%d-%m-%Y %H:%M}" if round.closes_at else "-"


def _template_values(mail: Mail, round: Round, teacher: Teacher, move: Move | None) -> tuple[object, ...]:
    """Return the values for the variables of this message's SMS template, in the sequence in which they stand."""
    if mail.kind == Mail.Kind.INVITATION:
        return round.title, teacher.employee_id
    if mail.kind == Mail.Kind.RECEIPT:
        submission = Submission.objects.get(pk=mail.about)
        return len(submission.schools), receipt_code(submission.receipt)
    if mail.kind == Mail.Kind.RESULT and move:
        return move.to_name, move.to_code
    if mail.kind == Mail.Kind.HOLD:
        hold = RoundHold.objects.get(pk=mail.about).hold  # This is "stayed" or "annulled", or "" when resumed.
        hold_name = Round.Hold(hold).label if hold else _("Stay lifted")
        return round.title, hold_name
    return round.title, format_deadline(round)  # A template with one variable uses only the title.
