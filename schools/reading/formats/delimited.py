"""Text files: which encoding, which separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from schools.reading import limits
from schools.reading.report import WARNING, Report, Unreadable
from schools.reading.source import Sheet, Source
from schools.reading.words.headings import recognised

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "pipes"}
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
RESAVE = 'Save it from the spreadsheet as "CSV UTF-8" or XLSX, or name its encoding.'

csv.field_size_limit(limits.CELL_LENGTH)


def open_delimited(source: Source, report: Report) -> Sheet:
    limits.check_rows(source.role, max(source.data.count(b"\n"), source.data.count(b"\r")))
    encoding = _encoding(source, report)

    def split(separator: str) -> Iterator[list[str]]:
        text = io.TextIOWrapper(io.BytesIO(source.data), encoding=encoding, newline="")
        reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
        try:
            yield from reader
        except csv.Error as error:
            raise Unreadable(f"A quotation mark above here is never closed ({error}).", reader.line_num) from error

    def fit(separator: str) -> tuple[int, int]:
        rows = list(islice(split(separator), 50))
        headings = (len(recognised(source.role, row)) for row in rows if source.role != limits.SMALL_FILE)
        return max(headings, default=0), sum(map(len, rows))

    def checked_rows() -> Iterator[list[str]]:
        for number, cells in enumerate(split(separator), 1):
            limits.check_row_width(number, len(cells))
            yield cells

    separator = max(SEPARATORS, key=fit)
    description = f"{encoding.removesuffix('-sig').upper()} text with {SEPARATORS[separator]}"
    if source.role == "preferences":  # one row may hold every school that a teacher ticked
        return Sheet("", description, lambda: split(separator), separator)
    return Sheet("", description, checked_rows, separator)


def _encoding(source: Source, report: Report) -> str:
    data = source.data
    marked = next((name for mark, name in MARKS if data.startswith(mark)), "")
    named = marked or source.encoding or _unmarked_utf16(data)
    encoding = named or "utf-8"
    try:
        data.decode(encoding)
    except LookupError:
        raise Unreadable(f'"{encoding}" is not the name of an encoding. Try utf-8 or cp1252.') from None
    except UnicodeDecodeError as error:
        line = len((data[: error.start].decode(encoding, "replace") + ".").splitlines())
        if named or not _looks_western(data):
            raise Unreadable(f"The text here is not valid in the encoding {encoding}. {RESAVE}", line) from None
        cause = f"The file is not UTF-8, and was read in the Windows code page 1252. If names look wrong: {RESAVE}"
        report.add(WARNING, "Windows encoding", source.name, cause, line)
        return "cp1252"
    return encoding


def _unmarked_utf16(data: bytes) -> str:
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) <= len(data[:400]) // 16 or min(even, odd) * 4 > max(even, odd):
        return ""
    return "utf-16-le" if odd > even else "utf-16-be"


def _looks_western(data: bytes) -> bool:
    """Not damaged UTF-8, and not another script, whose letters would come in runs of high bytes."""
    not_cp1252 = rb"[\x00-\x08\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{4}|[\xc2\xc3\xe0\xe2][\x80-\xbf]"
    return re.search(not_cp1252, data) is None
