"""HTML built in Python. Templates and format_html do this now."""

from html import escape

from django.utils.safestring import SafeString

OPTION = '<option value="{0}"{1}>{0}</option>'
SCHOOL = (
    '<label class="school"><input type="checkbox" id="tick-{}" name="tick" value="{}"{}>'
    '<span><span class="far">{}</span>{} <small>{}</small> <small>{} {}</small></span></label>{}'
)


def filled(pattern: str, *values: object) -> SafeString:
    """Every value is escaped, unless it is markup itself."""
    return SafeString(pattern.format(*[v if isinstance(v, SafeString) else escape(str(v)) for v in values]))
