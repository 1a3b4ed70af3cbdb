"""Takes the indentation and needless line breaks out of each template, once, as Django loads it.

That white space is called the template's layout here, and is only for people to read. Without it a compressed page is
about an eighth smaller, which matters on a weak signal (`benchmarks.page_weight` measures it). The plain-text emails
rely on its removal too: their templates are indented, and the emails must not be.

Only the template's own source is changed, never the text that is put into it.
"""

import re

from django.template import Origin
from django.template.loaders import filesystem

# Template tags that print nothing themselves. Their closing tags, such as `endif`, print nothing either.
SILENT_TAGS = "if|elif|else|for|empty|with|block|cache|autoescape|load|extends"
# A line that holds only one such tag, or only a template comment.
ONLY_A_SILENT_TAG = re.compile(rf"(?m)^(\{{% (?:end)?(?:{SILENT_TAGS})\b[^%\n]*%\}}|\{{#.*#\}})\n")

# A browser shows no space on either side of the tags of these HTML elements.
BLOCK_ELEMENTS = (
    "html|head|meta|link|body|header|main|footer|nav|section|div|p|h[1-3]|[uod]l|li|d[td]|form|fieldset"
    "|details|summary|table|caption|thead|tbody|t[rhd]|option"
)
# No space is meant just inside these elements, although the spaces outside them separate words.
INLINE_ELEMENTS = "a|button|label|small"
NEEDLESS_BREAK = re.compile(
    # Line breaks before any tag of a block element, or before the closing tag of an inline element,
    rf"\n+(?=</?(?:{BLOCK_ELEMENTS})\b|</(?:{INLINE_ELEMENTS})>)"
    # or after any tag of a block element or the opening tag of an inline element. That tag is group 1.
    rf"|(<(?:/?(?:{BLOCK_ELEMENTS})|{INLINE_ELEMENTS})\b[^<>]*>)\n+"
)

INDENTATION = re.compile(r"(?m)^ +")
LINE_BREAKS = re.compile(r"\n+")
PREFORMATTED_TEXT = re.compile(r"(?s)(?<=<pre>)(.*?)(?=</pre>)")


def without_layout(source: str, is_html: bool) -> str:
    """Return a template's source without its indentation, and without the line break after a tag that prints nothing.

    An email keeps every other line break. In HTML each becomes a space, or is dropped if a browser would show none.
    """
    source = INDENTATION.sub("", source)
    source = ONLY_A_SILENT_TAG.sub(r"\1", source)
    if not is_html:
        return source
    source = NEEDLESS_BREAK.sub(r"\1", source)
    return LINE_BREAKS.sub(" ", source)


class Loader(filesystem.Loader):
    """Django's loader of template files, changed to remove each file's layout."""

    def get_contents(self, origin: Origin) -> str:
        """Return the template's source without its layout. The text inside a `<pre>` element is left as it is."""
        source = super().get_contents(origin)
        is_html = origin.name.endswith(".html")
        # Splitting on a pattern with a group gives ordinary and preformatted text by turns, ordinary text first.
        parts = PREFORMATTED_TEXT.split(source)
        for position in range(0, len(parts), 2):
            parts[position] = without_layout(parts[position], is_html)
        return "".join(parts)
