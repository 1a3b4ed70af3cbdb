"""Template tags about SMS: whether it is on, whether sign-in codes by SMS have run out, and what texts would cost."""

from django import template

from transfers.common.outbox import goes_by_sms, sms_is_on
from transfers.messaging import code_messages
from transfers.messaging.contents import opening_template_for_due
from transfers.messaging.costs import sms_cost
from transfers.models import Mail, Round

register = template.Library()
register.simple_tag(sms_is_on, name="sms_is_on")
# Whether the site has reached its daily limit of sign-in codes by SMS.
register.simple_tag(code_messages.sms_codes_have_run_out, name="sms_codes_have_run_out")


@register.inclusion_tag("office/sms_cost.html")
def texts_for(round: Round, kind: str) -> dict[str, object]:
    """Show what it would cost to send a message by SMS to everyone who could get it.

    `kind` is a `Mail.Kind`, such as "reminder". There is no cost to show if the round sends that kind only by email.
    """
    tells_due_teachers = kind == Mail.Kind.OPENED and bool(round.due_rules) and sms_is_on()
    return {
        "round": round,
        "cost": sms_cost(round, kind) if goes_by_sms(round, kind) else None,
        "tells_due_teachers": tells_due_teachers,
        "lacks_due_template": tells_due_teachers and opening_template_for_due() != "due",
    }
