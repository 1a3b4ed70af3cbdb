"""`url` and `static`, remembered. Pages use Django's own."""

from functools import lru_cache

from django import template
from django.template import defaulttags
from django.template.base import Parser, Token
from django.templatetags.static import static
from django.urls import get_script_prefix, reverse
from django.utils.html import escape

register = template.Library()
register.simple_tag(lru_cache(static), name="static")


@lru_cache(maxsize=1000, typed=True)
def _address(prefix: str, name: str, *arguments: object) -> str:
    return escape(reverse(name, args=arguments))


class _Address(template.Node):
    child_nodelists = ()

    def __init__(self, parsed: defaulttags.URLNode) -> None:
        self.parts = [parsed.view_name, *parsed.args]

    def render(self, context: template.Context) -> str:
        return _address(get_script_prefix(), *[part.resolve(context) for part in self.parts])


@register.tag
def url(parser: Parser, token: Token) -> template.Node:
    parsed = defaulttags.url(parser, token)
    return parsed if parsed.asvar or parsed.kwargs else _Address(parsed)
