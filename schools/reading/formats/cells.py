"""A workbook's typed values as text."""

import re
from datetime import datetime
from typing import Any

from ..values import Numeric


class _Numbers(dict[float, Numeric]):
    def __missing__(self, number: float) -> Numeric:
        return Numeric(f"{number:.15G}")  # the digits a spreadsheet shows, without binary noise


# Most numbers are small counts, and formatting them would be most of the cost of a row.
NUMBERS = _Numbers({float(count): Numeric(count) for count in range(2000)})


def row_text(row: list[Any]) -> list[str]:
    return [
        cell if (kind := type(cell)) is str else NUMBERS[cell] if kind is float or kind is int else str(cell)
        for cell in row
    ]


def number_text(stored: str) -> str:
    """What is called a number but is none stays text, to be refused with its place if it is used."""
    try:
        return NUMBERS[float(stored)]
    except ValueError:
        return stored


def is_percent_format(code: str) -> bool:
    """A sign in quotes is only shown, and does not make 0.4 into 40."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", code)


def percent_text(cell: str) -> str:
    """A number that is formatted as a percentage, as the sheet shows it."""
    return f"{NUMBERS[float(cell) * 100]}%" if isinstance(cell, Numeric) else cell


def date_text(stored: str) -> str:
    try:
        return str(datetime.fromisoformat(stored)).removesuffix(" 00:00:00")
    except ValueError:
        return stored
