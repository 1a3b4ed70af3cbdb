from django import template

from transfers.common import public_text

register = template.Library()
register.simple_tag(public_text.public_reason)
