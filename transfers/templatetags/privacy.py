"""The template tag `public_reason`, which hides the employee ids in a reason that the office gave in public."""

from django import template

from transfers.common import public_text

register = template.Library()
register.simple_tag(public_text.public_reason)
