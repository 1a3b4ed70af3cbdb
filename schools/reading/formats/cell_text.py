"""Turns the numbers, dates and percentages that a workbook stores into text, since the reader takes only text.

A number becomes a WorkbookNumber. That is a string which is known to have come from a numeric cell, so later steps can
be sure that a point in it is a decimal point.
"""

import re
from datetime import datetime
from typing import Any

from ..values import WorkbookNumber

LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')  # text in quotes, or one character after a backslash


class _NumberTexts(dict[float, WorkbookNumber]):
    """A dictionary from numbers to their texts, which formats any number that it does not hold."""

    def __missing__(self, number: float) -> WorkbookNumber:
        # Fifteen digits are what a spreadsheet shows. More would only add binary noise.
        return WorkbookNumber(f"{number:.15G}")


# Most numbers are small counts, and formatting them would be most of the cost of a row.
NUMBER_TEXTS = _NumberTexts({float(count): WorkbookNumber(count) for count in range(2000)})


def row_text(row: list[Any]) -> list[str]:
    """Turn a row of values from calamine, the library that reads Excel's formats, into text."""
    # This runs for every cell of a workbook, so it calls no function of ours.
    texts = []
    for cell in row:
        kind = type(cell)
        if kind is str:
            texts.append(cell)
        elif kind is float or kind is int:
            texts.append(NUMBER_TEXTS[cell])
        else:  # a date or a boolean
            texts.append(str(cell))
    return texts


def number_text(stored: str) -> str:
    """Return the text for a number that an XML or HTML file stores, such as "12" for "12.0".

    A value that is not really a number is returned as it is. If a field needs that cell, a later step refuses it, and
    can then name its row and column.
    """
    try:
        return NUMBER_TEXTS[float(stored)]
    except ValueError:
        return stored


def is_percent_format(code: str) -> bool:
    """Return whether a number format, such as 0.0%, shows 0.4 as 40%.

    A percent sign in quotes does not count, since it is only printed after the number.
    """
    return "%" in LITERAL_IN_FORMAT.sub("", code)


def percent_text(cell: str) -> str:
    """Return a cell with a percent format as the sheet shows it: the number 0.4 as "40%", and any text unchanged."""
    return f"{NUMBER_TEXTS[float(cell) * 100]}%" if isinstance(cell, WorkbookNumber) else cell


def date_text(stored: str) -> str:
    """Return an ISO date as "2027-06-01", with its time unless that is midnight. Return any other value as it is."""
    try:
        return str(datetime.fromisoformat(stored)).removesuffix(" 00:00:00")
    except ValueError:
        return stored
