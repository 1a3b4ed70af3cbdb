"""Text files that are not CSV: web pages and XML workbooks, whatever they are called."""

import codecs
import io
import re
from dataclasses import replace

from ..allowance import allowance_of
from ..report import Report, Unreadable
from ..source import Sheet, Source
from . import ods, spreadsheet_ml
from .damage import refusing_damage
from .delimited import MARKS, _encoding, _unmarked_utf16
from .html_sheet import html_sheet

GLIMPSE = 1 << 16
# A portal may write a bare title before its first tag. A separator or a quotation mark there is the sign of a CSV.
TITLE_THEN_TAG = re.compile(r'[^<,;|\t"]{1,500}<(table|br|html|div|p|b|h\d|style|meta|center)[\s>/]', re.IGNORECASE)
WHOLE_PAGE = re.compile(r"<(!doctype html|html[\s>]|\?xml\s)", re.IGNORECASE)
WEB_ARCHIVE = re.compile(r"(?=(?:.+\n)*?mime-version:)(?:.+\n)*?content-type:\s*multipart/related", re.IGNORECASE)
CHARSET = re.compile(r"""<(?:meta[^>]*charset|\?xml[^>]*encoding)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
NOT_A_TABLE = "This is a PDF, a picture or a web page. Save the table as XLSX or CSV."
SAVE_AS_XLSX = 'Open it in Excel, and use "Save As" to save it as an Excel Workbook (XLSX).'


def markup_sheets(source: Source, report: Report) -> list[Sheet] | None:
    """None if the file is something else."""
    start = _glimpse(source.data)
    if WEB_ARCHIVE.match(start[:2000].replace("\r", "")):
        raise Unreadable(f"This is a single-file web page (MHTML), not a workbook. {SAVE_AS_XLSX}")
    if not start.startswith("<") and not (TITLE_THEN_TAG.match(start) and _ends_with_tag(source.data)):
        return None

    encoding = _encoding(replace(source, encoding=source.encoding or _declared_encoding(source.data, start)), report)
    text = source.data.decode(encoding).lstrip("\ufeff \t\r\n")
    is_excel_xml = spreadsheet_ml.NAMESPACE in start and re.search(r"<(\w+:)?Workbook\s", start)
    if is_excel_xml or re.search(r"<office:document\s", start):
        read = spreadsheet_ml.read if is_excel_xml else ods.read
        with refusing_damage():
            return read(source.role, io.BytesIO(text.encode()), "utf-8", allowance_of(source))
    if re.search("<frameset", text, re.IGNORECASE) and re.search("Excel Workbook Frameset|<x:WorksheetSource", text):
        raise Unreadable(
            "This file holds no table. Excel saved it as a web page, and put the sheets in a folder beside it whose "
            f'name ends in "_files". {SAVE_AS_XLSX} Do that on the computer that has the folder.'
        )
    sheet = html_sheet(source, text, report)
    if sheet is None and WHOLE_PAGE.match(start):
        raise Unreadable(NOT_A_TABLE)
    return [sheet] if sheet else None


def _glimpse(data: bytes) -> str:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "") or _unmarked_utf16(data) or "utf-8"
    return data[:GLIMPSE].decode(encoding, "replace").lstrip("\ufeff \t\r\n")


def _ends_with_tag(data: bytes) -> bool:
    return data[-1000:].rstrip(b"\0 \t\r\n").endswith(b">")


def _declared_encoding(data: bytes, start: str) -> str:
    """Only for what is not UTF-8, since a page's template often names an encoding that its server does not use."""
    declared = CHARSET.search(start)
    if not declared or _unmarked_utf16(data) or _is_utf8(data):
        return ""
    try:
        name = codecs.lookup(declared[1]).name
    except LookupError:
        return ""
    if name in ("ascii", "iso8859-1"):
        return "cp1252"  # as browsers do
    return name if name.startswith(("cp", "iso", "mac")) else ""


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
