"""Names for urgent vacancies in a round with subjects.

There a rule counts the teachers of one subject, so "Schools with no teacher" would be false of a school that only
lacks a science teacher.
"""

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from transfers.rules.model import UrgentRule

from .sentences import urgent_name

NO_TEACHER, ONE_TEACHER = "Schools with no teacher", "Schools with one teacher"


def urgent_tag(rule: UrgentRule, subject: str) -> str:
    """Return the words that mark one post's vacancy as urgent."""
    if not subject:
        return urgent_name(rule)
    names = {"subject": capfirst(subject), "rule": rule.name}
    if rule.name == NO_TEACHER:
        return _("No teacher for %(subject)s") % names
    if rule.name == ONE_TEACHER:
        return _("Only one teacher for %(subject)s") % names
    return "{rule} ({subject})".format(**names)


def urgent_heading(rule: UrgentRule, has_subjects: bool) -> str:
    """Return the words that head the count of a rule's vacancies."""
    if has_subjects and rule.name == NO_TEACHER:
        return _("No teacher for the subject")
    if has_subjects and rule.name == ONE_TEACHER:
        return _("Only one teacher for the subject")
    return urgent_name(rule)
