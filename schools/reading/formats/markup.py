"""Recognises and opens the text files that are not CSV: web pages and XML workbooks.

Government websites (portals) export all of these under names such as .xls, so only the content can tell which one a
file is. The XML workbooks are Excel 2003's format and "flat" ODS.
"""

import codecs
import io
import re
from dataclasses import replace

from ..allowance import fresh_allowance
from ..report import Report, Unreadable
from ..source import Sheet, Source
from . import ods, spreadsheet_ml
from .damage import refusing_damage
from .html_sheet import html_sheet
from .text_encoding import detect_encoding, encoding_by_byte_order_mark, utf16_by_zero_bytes

START_BYTES = 1 << 16  # how much of a file is decoded to tell its format
LEADING_SPACE = "\ufeff \t\r\n"  # a byte-order mark and white space
# A portal may write a bare title before its first tag. A separator or a quotation mark there is the sign of a CSV.
TITLE_THEN_TAG = re.compile(r'[^<,;|\t"]{1,500}<(table|br|html|div|p|b|h\d|style|meta|center)[\s>/]', re.IGNORECASE)
# The start of a complete document, as opposed to a few tags.
WHOLE_PAGE = re.compile(r"<(!doctype html|html[\s>]|\?xml\s)", re.IGNORECASE)
# The email-style headers with which an MHTML file begins.
WEB_ARCHIVE = re.compile(r"(?=(?:.+\n)*?mime-version:)(?:.+\n)*?content-type:\s*multipart/related", re.IGNORECASE)
# The encoding that a meta tag or an XML declaration names.
CHARSET = re.compile(r"""<(?:meta[^>]*charset|\?xml[^>]*encoding)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
EXCEL_2003_ROOT = re.compile(r"<(\w+:)?Workbook\s")
FLAT_ODS_ROOT = re.compile(r"<office:document\s")  # an ODS workbook that is one XML file, and not a ZIP archive

NOT_A_TABLE = "This is a PDF, a picture or a web page. Save the table as XLSX or CSV."
SAVE_AS_XLSX = 'Open it in Excel, and use "Save As" to save it as an Excel Workbook (XLSX).'


def markup_sheets(source: Source, report: Report) -> list[Sheet] | None:
    """Return the sheets of a web page or an XML workbook, or None if the file is neither.

    Raise Unreadable for a whole web page that has no table, or whose table is packed in MHTML or lies in other files.
    Text that merely starts with a few tags, and has no table, gives None.
    """
    start = _decode_start(source.data)
    if WEB_ARCHIVE.match(start[:2000].replace("\r", "")):
        raise Unreadable(f"This is a single-file web page (MHTML), not a workbook. {SAVE_AS_XLSX}")
    is_markup = start.startswith("<") or (TITLE_THEN_TAG.match(start) and _ends_with_tag(source.data))
    if not is_markup:
        return None

    # An encoding that was given with the file overrules the page's own. If one has to be guessed, `report` is warned.
    named_encoding = source.encoding or _declared_encoding(source.data, start)
    encoding = detect_encoding(replace(source, encoding=named_encoding), report)
    text = source.data.decode(encoding).lstrip(LEADING_SPACE)

    is_excel_2003 = spreadsheet_ml.NAMESPACE in start and EXCEL_2003_ROOT.search(start)
    if is_excel_2003 or FLAT_ODS_ROOT.search(start):
        read_workbook = spreadsheet_ml.read if is_excel_2003 else ods.read
        # The text is encoded afresh, so the parser is told to use UTF-8 whatever the document declares. The allowance
        # bounds the rows and cells that a file of this size may hold.
        with refusing_damage():  # It turns any failure to parse into Unreadable.
            return read_workbook(source.role, io.BytesIO(text.encode()), "utf-8", fresh_allowance(source))

    if re.search("<frameset", text, re.IGNORECASE) and re.search("Excel Workbook Frameset|<x:WorksheetSource", text):
        raise Unreadable(
            "This file holds no table. Excel saved it as a web page, and put the sheets in a folder beside it whose "
            f'name ends in "_files". {SAVE_AS_XLSX} Do that on the computer that has the folder.'
        )
    sheet = html_sheet(source, text, report)
    if sheet is None and WHOLE_PAGE.match(start):
        raise Unreadable(NOT_A_TABLE)
    return [sheet] if sheet else None


def _decode_start(data: bytes) -> str:
    """Return the start of the file as text, decoded well enough to recognise tags in it."""
    encoding = encoding_by_byte_order_mark(data) or utf16_by_zero_bytes(data) or "utf-8"
    return data[:START_BYTES].decode(encoding, "replace").lstrip(LEADING_SPACE)


def _ends_with_tag(data: bytes) -> bool:
    """Return whether the file's last visible character is ">"."""
    return data[-1000:].rstrip(b"\0 \t\r\n").endswith(b">")


def _declared_encoding(data: bytes, start: str) -> str:
    """Return the legacy encoding that the page declares in its `start`, or "" if there is none to believe.

    The declaration is ignored if the file is UTF-8 or UTF-16, since a page's template often names an encoding that its
    server does not use.
    """
    declared = CHARSET.search(start)
    if not declared or utf16_by_zero_bytes(data) or _is_utf8(data):
        return ""
    try:
        name = codecs.lookup(declared[1]).name
    except LookupError:
        return ""
    if name in ("ascii", "iso8859-1"):
        return "cp1252"  # Browsers read both of those as this one.
    return name if name.startswith(("cp", "iso", "mac")) else ""  # the Windows, ISO and Macintosh code pages


def _is_utf8(data: bytes) -> bool:
    """Return whether the whole file is valid UTF-8."""
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
