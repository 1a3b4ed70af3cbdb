"""An earlier release's helpers for building HTML in Python, kept for outside programs that still import them.

Santulan itself no longer calls them: its pages use templates and `format_html`.
"""

from html import escape

from django.utils.safestring import SafeString

OPTION = '<option value="{0}"{1}>{0}</option>'  # Its values are a name, and " selected" or "".
# This is one school's checkbox on the page of choices. Its values are the row's number, the school's code, " checked"
# or "", the distance, the name, the block and code, the vacancies, the "Saved" tags, and any hidden input.
SCHOOL = (
    '<label class="school"><input type="checkbox" id="tick-{}" name="tick" value="{}"{}>'
    '<span><span class="far">{}</span>{} <small>{}</small> <small>{} {}</small></span></label>{}'
)


def filled(pattern: str, *values: object) -> SafeString:
    """Put the values into the pattern's braces. Each is escaped, unless it is marked as safe HTML already."""
    escaped = [value if isinstance(value, SafeString) else escape(str(value)) for value in values]
    return SafeString(pattern.format(*escaped))
