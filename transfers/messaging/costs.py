"""Estimates the most that one kind of message would cost by SMS, so that the office sees that before it sends.

An operator charges by the segment, and a long text takes several (see `texts.Text.segments`). A parameter called `kind`
is a `Mail.Kind`. NAMED tells a teacher that she is identified as surplus, ORDER that her transfer order has changed,
and HOLD that the whole round is on hold, annulled or resumed.
"""

from typing import NamedTuple

from django.db.models import Count, Max, QuerySet
from django.db.models.functions import Length

from schools.models import Teacher
from transfers.models import Mail, Round
from transfers.models.mail import SMS
from transfers.preparing.due_teachers import is_due

from .contents import format_deadline, opening_template_for_due
from .texts import SEVEN_BIT, choose_language, write_text

# These kinds go only to the teachers who may apply.
TO_THOSE_WHO_MAY_MOVE = (Mail.Kind.OPENED, Mail.Kind.REMINDER, Mail.Kind.NEW_DEADLINE, Mail.Kind.RECEIPT)


class Cost(NamedTuple):
    """How many texts would be sent, and how many segments they would take in all."""

    messages: int
    segments: int


def sms_cost(round: Round, kind: str) -> Cost:
    """Return the most that it would take to send this kind of message once to everyone who could get it."""
    recipients = _possible_recipients(round, kind)
    if not recipients.exists():
        return Cost(0, 0)
    values_by_template = _longest_values_by_template(round, kind)
    if kind != Mail.Kind.OPENED or not round.due_rules:
        return _cost_of_texts(recipients, values_by_template)

    # A due teacher gets a longer text, with the same values, in place of the ordinary one.
    for_due = _cost_of_texts(recipients.filter(is_due(round)), {opening_template_for_due(): values_by_template[kind]})
    for_others = _cost_of_texts(recipients.exclude(is_due(round)), values_by_template)
    return Cost(for_due.messages + for_others.messages, for_due.segments + for_others.segments)


def _cost_of_texts(recipients: QuerySet[Teacher], values_by_template: dict[str, tuple[str, ...]]) -> Cost:
    """Return what it takes to send each of these teachers the longest of these templates, with its values."""
    recipients_by_language = dict(recipients.values_list("user__language").annotate(Count("pk")))
    no_mobile_number = ""  # These texts are only measured, and never sent.
    total_segments = 0
    for language, recipient_count in recipients_by_language.items():
        # As in real sending, `choose_language` falls back on another language if a template cannot go in this one.
        longest_texts = [
            write_text(no_mobile_number, template, choose_language(template, language), *values)
            for template, values in values_by_template.items()
        ]
        total_segments += recipient_count * max(text.segments for text in longest_texts)
    return Cost(sum(recipients_by_language.values()), total_segments)


def _possible_recipients(round: Round, kind: str) -> QuerySet[Teacher]:
    """Return the round's teachers who have a mobile number and could be sent this kind of message."""
    # A draft may have no roster yet, and the key 0 then matches no teacher.
    teachers = Teacher.objects.filter(roster_id=round.roster_id or 0).exclude(user__mobile="")
    if kind == Mail.Kind.INVITATION:
        already_invited = round.mails.filter(kind=kind, channel=SMS).values("user")
        return teachers.exclude(user__in=already_invited)
    if kind == Mail.Kind.NAMED:
        identified_as_surplus = round.namings.values("user")
        return teachers.filter(user__in=identified_as_surplus)
    is_about_transfer_orders = kind in (Mail.Kind.ORDER, Mail.Kind.HOLD)
    if is_about_transfer_orders and round.published_at:
        return teachers.filter(pk__in=round.orders.values("teacher"))
    # Before publication, anyone who may apply could come to have a transfer order.
    if is_about_transfer_orders or kind in TO_THOSE_WHO_MAY_MOVE:
        return teachers.filter(post__balance__gte=round.least_balance_to_leave)
    return teachers


def _longest_values_by_template(round: Round, kind: str) -> dict[str, tuple[str, ...]]:
    """Return the SMS templates that this kind may use, each with dummy values as long as its real ones can be."""
    if kind == Mail.Kind.RESULT:
        can_redeploy = round.redeploy  # These are the rules for redeploying, or None if nobody can be surplus.
        template_for_a_move = "redeployed" if can_redeploy else "moves"  # "redeployed" is the longer of the two.
        return {template_for_a_move: _longest_school_name_and_code(round), "stays": (round.title,)}
    if kind == Mail.Kind.NAMED:
        # "by_lot" tells a teacher that a lot, which is not yet drawn, will decide whether she is identified.
        return {"named": (round.title,), "by_lot": (round.title,)}
    if kind == Mail.Kind.INVITATION:
        longest_id = round.stored_roster.teachers.aggregate(longest=Max(Length("employee_id")))["longest"]
        return {kind: (round.title, "0" * longest_id)}
    if kind == Mail.Kind.RECEIPT:
        return {kind: ("00000", "0" * 24)}  # the number of schools, and the receipt's code with its hyphens
    if kind == Mail.Kind.ORDER:
        return {kind: ("x" * 20,)}  # the name of the transfer order's state
    if kind == Mail.Kind.HOLD:
        return {kind: (round.title, "x" * 12)}  # the title, and a label such as "Stay lifted"
    return {kind: (round.title, format_deadline(round))}  # A template with one variable uses only the title.


def _longest_school_name_and_code(round: Round) -> tuple[str, str]:
    """Return dummies as long as the roster's longest school name and longest school code.

    If any school has a character outside SMS's seven-bit alphabet, so do the dummies. Such a text goes as Unicode, and
    takes more segments.
    """
    schools = list(round.stored_roster.schools.values_list("name", "code"))
    all_characters = "".join(name + code for name, code in schools)
    letter = "x" if SEVEN_BIT.issuperset(all_characters) else "क"
    longest_name = max(len(name or code) for name, code in schools)  # A school with no name is shown by its code.
    longest_code = max(len(code) for _, code in schools)
    return letter * longest_name, letter * longest_code
