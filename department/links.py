"""Turns the web and email addresses in the department's own text into links."""

import re

from django.utils.html import urlize
from django.utils.safestring import SafeString, mark_safe

# Django's urlize knows only the ASCII punctuation that can follow an address, and would take these for a part of it.
# A danda is the full stop of Hindi and Bengali, and looks like a bar.
ENDS_AN_ADDRESS = re.compile(
    r"""(
        [\u0964\u0965]                  # danda and double danda
        | [\u06d4\u060c\u061b\u061f]    # Urdu's full stop, comma, semicolon and question mark
        | [\u2018\u2019\u201c\u201d]    # the curly quotes of a word processor
        | [\u2014\u2026]                # long dash and ellipsis
        | [\u200b\u200e\u200f]          # invisible marks that come along with pasted text
        | [|?](?![^\s)])                # a bar typed for a danda, or a question mark, at the end of a word
        | \|(?=\|)                      # the first bar of a double danda
    )""",
    re.VERBOSE,
)


def with_links(text: str) -> SafeString:
    """Escape the text, and make a link of each address in it, without the punctuation that follows the address."""
    # Splitting on a pattern with a group keeps each punctuation mark, as a piece of its own.
    pieces = (urlize(piece, nofollow=True, autoescape=True) for piece in ENDS_AN_ADDRESS.split(str(text)))
    return mark_safe("".join(pieces))
