"""The filter that tells a teacher on which dates her tenure rule rests."""

from django import template

from transfers.common.formats import day
from transfers.preparing.due_teachers import WhyDue
from transfers.preparing.rules.sentences import column_name
from transfers.rules.model import DATE

register = template.Library()


@register.filter
def dates_in_words(why_due: WhyDue) -> list[tuple[str, str]]:
    """Return each date's label and its day, in the user's language: "date of birth" and "5 March 1980"."""
    columns = [condition.column for condition in why_due.rule.when if condition.kind == DATE]
    return [(column_name(column), day(date.day)) for column, date in zip(columns, why_due.dates, strict=True)]
