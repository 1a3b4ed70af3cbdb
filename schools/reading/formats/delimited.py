"""Opens a CSV file, or one with semicolons, tabs or pipes between its cells, as a single sheet.

This is the format that is assumed when a file is not a workbook or a web page.
"""

import csv
import io
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from schools.reading import limits
from schools.reading.report import Report, Unreadable
from schools.reading.source import Sheet, Source
from schools.reading.words.headings import recognised_fields

from .text_encoding import detect_encoding

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "pipes"}  # each with its name for the clerk
ROWS_TO_TRY = 50  # each separator is tried on this many rows

csv.field_size_limit(limits.CELL_LENGTH)


class _SeparatorScore(NamedTuple):
    """How well a separator splits the top of a file. The greatest score wins."""

    known_headings: int  # the most fields that are recognised in any one row
    cells: int  # breaks a tie


def open_delimited(source: Source, report: Report) -> Sheet:
    """Detect the file's encoding and separator, and return its one sheet.

    Raise Unreadable if the file has more lines than its role allows, or cannot be decoded. The report gets a warning
    if the encoding is taken to be Windows code page 1252 only because it is not UTF-8.
    """
    # Lines may end in \n, in \r, or in both.
    line_count = max(source.data.count(b"\n"), source.data.count(b"\r"))
    limits.check_rows(source.role, line_count)
    encoding = detect_encoding(source, report)
    separator = max(SEPARATORS, key=partial(_score_separator, source, encoding))
    # Python's "utf-8-sig" is UTF-8 with a byte-order mark, which the clerk need not hear about.
    description = f"{encoding.removesuffix('-sig').upper()} text with {SEPARATORS[separator]}"

    # In the file of choices, one row may hold every school that a teacher ticked, so its width has no limit.
    read_rows = _split_rows if source.role == "preferences" else _rows_within_width_limit
    return Sheet(name="", format=description, rows=partial(read_rows, source, encoding, separator), separator=separator)


def _score_separator(source: Source, encoding: str, separator: str) -> _SeparatorScore:
    """Split the first rows with this separator, and count the headings and the cells that come out."""
    rows = list(islice(_split_rows(source, encoding, separator), ROWS_TO_TRY))
    known_headings = 0
    # SMALL_FILE is the role of any other upload, such as the site's texts in another language. It has no fields.
    if source.role != limits.SMALL_FILE:
        known_headings = max((len(recognised_fields(source.role, row)) for row in rows), default=0)
    return _SeparatorScore(known_headings, cells=sum(map(len, rows)))


def _split_rows(source: Source, encoding: str, separator: str) -> Iterator[list[str]]:
    """Yield the cells of each row, decoding the file as they are needed."""
    text = io.TextIOWrapper(io.BytesIO(source.data), encoding=encoding, newline="")
    rows = csv.reader(text, delimiter=separator, skipinitialspace=True)
    try:
        yield from rows
    except csv.Error as error:
        # An unclosed quotation takes in the lines below it, until its cell passes the limit on a cell's length.
        raise Unreadable(f"A quotation mark above here is never closed ({error}).", row=rows.line_num) from error


def _rows_within_width_limit(source: Source, encoding: str, separator: str) -> Iterator[list[str]]:
    """Yield the cells of each row, and raise Unreadable at a row that has too many."""
    for row_number, cells in enumerate(_split_rows(source, encoding, separator), 1):
        limits.check_row_width(row_number, len(cells))
        yield cells
