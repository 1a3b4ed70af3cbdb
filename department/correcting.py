"""The sheet on which a department mends a translation."""

import re

from django.utils.translation import get_language_info

from schools.reading.formats import open_sheets
from schools.reading.report import Report, Unreadable
from schools.reading.source import Source
from schools.reading.values import cell_at
from schools.writing import Sheet

from .catalogues import fault_in, shipped
from .current import changing
from .models import Department

MOST_FAULTS = 30


class BadSheet(Exception):
    """With a line for each fault."""


def sheet_of(row: Department, language: str) -> Sheet:
    corrected = row.corrections.get(language, {})
    rows = ((english, corrected.get(english, ours[0].text.strip())) for english, ours in shipped(language).items())
    return ["English", get_language_info(language)["name"]], rows


def correct_from(source: Source, language: str) -> int:
    """All or nothing. A row that is left out stays as it was, and an empty cell goes back to ours."""
    ours, given, faults = shipped(language), dict[str, str](), []
    for number, english, typed in _rows(source, get_language_info(language)["name"]):
        text = re.sub('"([^"]*)"', r"“\1”", typed)
        if english not in ours:
            faults.append(f"Row {number}: the site has no such English. Leave that column as it was.")
        elif given.setdefault(english, text) != text:
            faults.append(f"Row {number}: this English is in an earlier row too, with another translation.")
        elif cause := text and fault_in(english, text):
            faults.append(f"Row {number}: {cause}")
        elif "\ufffd" in text or "??" in text or (text and text.isascii() and text != english and "?" in text[:-1]):
            faults.append(f"Row {number}: its letters were lost in saving. Save the sheet as XLSX.")
    if faults:
        raise BadSheet(
            "\n".join([*faults[:MOST_FAULTS], f"Faults in {source.name}: {len(faults)}. Nothing was changed."])
        )
    with changing() as row:
        before = row.corrections.get(language, {})
        after = {
            english: text
            for english, text in (before | given).items()
            if text and english in ours and all(text != line.text.strip() for line in ours[english])
        }
        row.corrections[language] = after
    return sum(before.get(english) != after.get(english) for english in before.keys() | after.keys())


def _rows(source: Source, name: str) -> list[tuple[int, str, str]]:
    try:
        sheets = [[list(map(_as_typed, cells)) for cells in sheet.rows()] for sheet in open_sheets(source, Report())]
    except Unreadable as fault:
        raise BadSheet(f"{source.name}: {fault}") from fault
    for rows in sheets:
        for top, cells in enumerate(rows[:20]):
            if "english" in (headings := [cell.casefold() for cell in cells]) and name.casefold() in headings:
                columns = headings.index("english"), headings.index(name.casefold())
                pairs = [tuple(cell_at(row, n) for n in columns) for row in rows]
                listed = enumerate(pairs[top + 1 :], top + 2)
                return [(number, pair[0], pair[1]) for number, pair in listed if any(pair) and pair != pairs[top]]
    raise BadSheet(f"{source.name} has no columns headed English and {name}. Is it the sheet of another language?")


def _as_typed(cell: str) -> str:
    """Joiners stay, since they change how a word is drawn."""
    return re.sub("^'(?=[-=+@])", "", " ".join(cell.split()))
