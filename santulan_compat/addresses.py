"""The template tags `url` and `static`, in versions that remember the addresses that they have made.

An earlier release offered them, so they are kept for templates that were written for it.
Santulan's own pages use Django's tags.
"""

from functools import lru_cache

from django import template
from django.template import defaulttags
from django.template.base import Parser, Token
from django.templatetags.static import static
from django.urls import get_script_prefix, reverse
from django.utils.html import escape

register = template.Library()
register.simple_tag(lru_cache(static), name="static")


@lru_cache(maxsize=1000, typed=True)  # Equal arguments of different types, as 1 and True, give different addresses.
def _address(prefix: str, name: str, *arguments: object) -> str:
    """Return a route's address, escaped for HTML. The site's `prefix` is passed only to be part of the cache's key."""
    return escape(reverse(name, args=arguments))


class _Address(template.Node):
    """A `url` tag in a parsed template, which takes its address from the cache."""

    child_nodelists = ()  # This tells Django that the tag encloses no other nodes.

    def __init__(self, parsed: defaulttags.URLNode) -> None:
        self.parts = [parsed.view_name, *parsed.args]

    def render(self, context: template.Context) -> str:
        return _address(get_script_prefix(), *[part.resolve(context) for part in self.parts])


@register.tag
def url(parser: Parser, token: Token) -> template.Node:
    """Parse a `url` tag. One with keyword arguments or with `as` is left to Django, and is not cached."""
    parsed = defaulttags.url(parser, token)
    return parsed if parsed.asvar or parsed.kwargs else _Address(parsed)
