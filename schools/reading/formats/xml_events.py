"""Parses an XML document a chunk at a time, so that a large workbook's tree is never in memory.

`ods` and `spreadsheet_ml` each supply an `XmlReader`, which is told of every tag and text.
"""

from collections.abc import Iterable, Iterator
from typing import IO, Protocol
from xml.parsers import expat

from ..report import Unreadable
from .damage import DAMAGED

Attributes = dict[str, str]
CHUNK_BYTES = 1 << 20
LARGEST_COUNT = 10**12  # beyond every limit on a sheet's size, but small enough for the arithmetic that checks them


class XmlReader(Protocol):
    """An object that is told of a document's tags and texts, from first to last.

    The name of an element or an attribute is its namespace, a space, and its own name.
    """

    def start(self, name: str, attributes: Attributes) -> None:
        """Handle a start tag."""

    def end(self, name: str) -> None:
        """Handle an end tag."""

    def text(self, text: str) -> None:
        """Handle the text between tags, which may arrive in several pieces."""


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    """Yield a file's content a megabyte at a time."""
    return iter(lambda: file.read(CHUNK_BYTES), b"")


def parse_xml(chunks: Iterable[bytes], reader: XmlReader, encoding: str | None = None) -> None:
    """Pass a document's tags and texts to this XmlReader, or raise Unreadable if its XML is broken.

    `encoding`, if given, overrides the one that the document declares.
    """
    parser = expat.ParserCreate(encoding, namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler = reader.start
    parser.EndElementHandler = reader.end
    parser.CharacterDataHandler = reader.text
    parser.EntityDeclHandler = _refuse_entity
    try:
        for chunk in chunks:
            parser.Parse(chunk)
        parser.Parse(b"", True)  # True says that the document ends here.
    except expat.ExpatError as error:
        raise Unreadable(f"{DAMAGED} Its XML is broken at line {error.lineno:,}.") from error


def _refuse_entity(*declaration: object) -> None:
    """Refuse a document that declares an XML entity. No spreadsheet does, and entities can expand without bound."""
    raise Unreadable(DAMAGED)


def parse_count(stored: str, least: int = 1) -> int:
    """Return the integer in an attribute, such as a number of repeats, held between `least` and LARGEST_COUNT.

    `least` is 0 for an attribute that counts only the rows or columns after the first.
    """
    return min(max(int(stored), least), LARGEST_COUNT)
