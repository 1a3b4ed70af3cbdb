"""Turns the commonest cells of an ODS into bare text before it is parsed, which makes parsing several times as fast.

The XML parser calls into Python for every tag, and a cell has four tags. So a regular expression first replaces each
plain cell with its number, if it has one, and its text. With | for the SEPARATOR, the number 3 shown as 3.00 becomes
`|3|3.00|`, and the text Amba becomes `||Amba|`. A whole run of such cells then reaches `ods` as one text.

A cell that is written in any other way, or is cut by the end of a chunk, is left to the parser.
"""

import re
from collections.abc import Iterator

from .cell_text import number_text

SEPARATOR = "\ufdd0"  # Unicode keeps this character for a program's own use
# A cell with one paragraph, and no formula, repeat or span. Its two groups are the stored number and the shown text.
PLAIN_CELL = re.compile(
    rb'<table:table-cell(?: table:style-name="[^"]*+")?'
    rb' office:value-type="(?:float" office:value="|string(?="))([^"&<]*+)"(?: calcext:value-type="[fs][a-z]*+")?>'
    rb"<text:p>([^<&]{1,1000}+)</text:p></table:table-cell>"
)
UTF8_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding=["']utf-8""", re.IGNORECASE)


def to_shorthand(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the chunks of a document's XML, with their plain cells in shorthand.

    A chunk is left as it is if the document is not UTF-8, or if the chunk already holds the separator.
    """
    separator = SEPARATOR.encode()
    is_utf8 = None
    for chunk in chunks:
        if is_utf8 is None:
            # Only the first chunk has the XML declaration.
            is_utf8 = bool(UTF8_DECLARATION.match(chunk))
        if is_utf8 and separator not in chunk:
            # Splitting keeps each cell's two groups, and the XML between the cells.
            yield separator.join(PLAIN_CELL.split(chunk))
        else:
            yield chunk


def values_in_shorthand(shorthand: str) -> list[str]:
    """Return the value of each cell in a run of shorthand: its number if it has one, or else its text.

    A number comes as tidy text, such as "12" for a stored "12.0", whatever format the sheet shows it in.
    """
    pieces = shorthand.split(SEPARATOR)  # three for each cell: what came before it, its number, and its text
    numbers = pieces[1::3]
    texts = pieces[2::3]
    return [number_text(number) if number else text for number, text in zip(numbers, texts, strict=True)]
