"""Labels urgent vacancies, on a teacher's list of schools and in the public charts.

A label is usually the name of the rule that makes the vacancy urgent. But in a round with subjects a rule counts the
teachers of one subject, so "Schools with no teacher" would be false of a school that only lacks a science teacher.
"""

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from transfers.rules.model import UrgentRule

from .sentences import urgent_name

# The names of the two rules that the emptiest-first checkbox writes.
NO_TEACHER = "Schools with no teacher"
ONE_TEACHER = "Schools with one teacher"


def urgent_label(rule: UrgentRule, subject: str) -> str:
    """Return the label of one post's urgent vacancy. `subject` is empty in a round without subjects."""
    if not subject:
        return urgent_name(rule)  # This is the rule's name, translated if it is one of the two above.
    placeholders = {"subject": capfirst(subject), "rule": rule.name}
    if rule.name == NO_TEACHER:
        return _("No teacher for %(subject)s") % placeholders
    if rule.name == ONE_TEACHER:
        return _("Only one teacher for %(subject)s") % placeholders
    return "{rule} ({subject})".format(**placeholders)


def urgent_heading(rule: UrgentRule, has_subjects: bool) -> str:
    """Return the heading for the count of all the vacancies that this rule makes urgent."""
    if has_subjects and rule.name == NO_TEACHER:
        return _("No teacher for the subject")
    if has_subjects and rule.name == ONE_TEACHER:
        return _("Only one teacher for the subject")
    return urgent_name(rule)
