"""Tells what kind of file this is from its first bytes. Its name and its stated type are never looked at."""

import re
from enum import StrEnum

from .limits import MOST_MEGAPIXELS, MOST_MEGAPIXELS_IN_OTHER_FORMATS

# A file in the container that HEIF and AVIF share with video starts with a list of four-letter "brands".
AVIF_BRANDS = {b"avif", b"avis"}
HEIF_BRANDS = {b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1"}
LONGEST_BRAND_LIST = 256  # in bytes

PDF_HEADER = b"%PDF-"
MOST_BYTES_BEFORE_PDF_HEADER = 1024  # PDFium looks no further.
# An archive, a Word file or a web page may have a PDF inside it, and is still not a PDF.
START_OF_ANOTHER_KIND = re.compile(
    rb"\A(PK\x03\x04|Rar!|\xd0\xcf\x11\xe0|%!PS)|<(!doctype|html|script|svg|\?xml)", re.IGNORECASE
)


class Kind(StrEnum):
    """A kind of file that is accepted."""

    JPEG = "JPEG"
    PNG = "PNG"
    WEBP = "WEBP"
    AVIF = "AVIF"
    HEIF = "HEIF"
    PDF = "PDF"

    @property
    def most_megapixels(self) -> int:
        """Return the limit on a picture of this kind, or on a picture inside a PDF."""
        return MOST_MEGAPIXELS_IN_OTHER_FORMATS if self in (Kind.PNG, Kind.WEBP, Kind.AVIF) else MOST_MEGAPIXELS


def kind_of(data: bytes) -> Kind | None:
    """Return the kind of file that these bytes start as, or None if that kind is not accepted."""
    if data.startswith(b"\xff\xd8\xff"):
        return Kind.JPEG
    if data.startswith(b"\x89PNG\r\n\x1a\n"):
        return Kind.PNG
    if data.startswith(b"RIFF") and data[8:12] == b"WEBP":
        return Kind.WEBP
    brands = _brands_of(data)
    if brands & AVIF_BRANDS:
        return Kind.AVIF
    if brands & HEIF_BRANDS:
        return Kind.HEIF
    if _starts_as_pdf(data):
        return Kind.PDF
    return None


def _brands_of(data: bytes) -> set[bytes]:
    """Return the brands that the file lists, or an empty set if it does not start with such a list."""
    if data[4:8] != b"ftyp":
        return set()
    end_of_list = min(int.from_bytes(data[:4]), LONGEST_BRAND_LIST)
    return {data[start : start + 4] for start in range(8, end_of_list, 4)}


def _starts_as_pdf(data: bytes) -> bool:
    """Return whether a PDF's header is at or near the start. Some portals put stray text before it."""
    header_position = data.find(PDF_HEADER, 0, MOST_BYTES_BEFORE_PDF_HEADER + len(PDF_HEADER))
    if header_position == -1:
        return False
    return not START_OF_ANOTHER_KIND.search(data[:header_position])
