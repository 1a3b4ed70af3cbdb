"""Works out the encoding of a file that is text: a CSV file, a web page or an XML workbook."""

import codecs
import re

from schools.reading.report import WARNING, Report, Unreadable
from schools.reading.source import Source

# UTF-32 comes first, because its little-endian byte-order mark begins with that of UTF-16.
BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
RESAVE = 'Save it from the spreadsheet as "CSV UTF-8" or XLSX, or name its encoding.'
UTF16_SAMPLE_BYTES = 400
# Signs that a file which is not UTF-8 is not in Windows code page 1252 either.
NOT_CP1252 = re.compile(
    rb"[\x00-\x08\x81\x8d\x8f\x90\x9d]"  # control characters, and bytes that code page 1252 does not use
    rb"|[\xa1-\xff]{4}"  # a run of high bytes, as the letters of another script would make
    rb"|[\xc2\xc3\xe0\xe2][\x80-\xbf]"  # the start of a common character in UTF-8
)


def detect_encoding(source: Source, report: Report) -> str:
    """Return the encoding in which to read the file, or raise Unreadable if its text is not valid in that encoding.

    A byte-order mark decides first, then the encoding that the source names, then the look of UTF-16. Any other file
    is UTF-8, or else Windows code page 1252, about which the report gets a warning.
    """
    data = source.data
    known_encoding = encoding_by_byte_order_mark(data) or source.encoding or utf16_by_zero_bytes(data)
    encoding = known_encoding or "utf-8"
    try:
        data.decode(encoding)
    except LookupError:
        raise Unreadable(f'"{encoding}" is not the name of an encoding. Try utf-8 or cp1252.') from None
    except UnicodeDecodeError as error:
        # The full stop stands for the bad byte, so that its line is counted even if it comes first in that line.
        text_to_error = data[: error.start].decode(encoding, "replace") + "."
        line = len(text_to_error.splitlines())
        if known_encoding or NOT_CP1252.search(data):
            raise Unreadable(f"The text here is not valid in the encoding {encoding}. {RESAVE}", row=line) from None
        cause = f"The file is not UTF-8, and was read in the Windows code page 1252. If names look wrong: {RESAVE}"
        report.add(WARNING, "Windows encoding", source.name, cause, row=line)
        return "cp1252"
    return encoding


def encoding_by_byte_order_mark(data: bytes) -> str:
    """Return the encoding that the file's first bytes announce, or "" if they are not a byte-order mark."""
    for first_bytes, encoding in BYTE_ORDER_MARKS:
        if data.startswith(first_bytes):
            return encoding
    return ""


def utf16_by_zero_bytes(data: bytes) -> str:
    """Return "utf-16-le" or "utf-16-be" if the file's start looks like UTF-16, or else "".

    In UTF-16 every ASCII character has one zero byte, which is always the first of its two or always the second.
    """
    sample = data[:UTF16_SAMPLE_BYTES]
    even_zeros = sample[::2].count(0)
    odd_zeros = sample[1::2].count(0)
    fewer, more = sorted([even_zeros, odd_zeros])
    # The thresholds are loose, since Indian scripts have few zero bytes, and some of those are on the other side.
    has_many_zeros = more > len(sample) // 16
    is_one_sided = more >= 4 * fewer
    if not (has_many_zeros and is_one_sided):
        return ""
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
