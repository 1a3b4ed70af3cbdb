"""The sheet on which a department corrects a translation."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from django.utils.translation import get_language_info

from schools.reading.formats.small_file import read_small_file
from schools.reading.report import Unreadable
from schools.reading.source import Source
from schools.reading.values import cell_at
from schools.spreadsheet_writer import Sheet

from .catalogues import fault_in, shipped
from .current import changing
from .models import Department

MOST_FAULTS = 30


class BadSheet(Exception):
    """With a line for each fault."""


class Change(NamedTuple):
    english: str
    before: str
    after: str


class SheetResult(NamedTuple):
    changed: list[Change]
    held_back: list[Change]  # each would undo or replace an earlier correction


def sheet_of(row: Department, language: str) -> Sheet:
    corrected = row.corrections.get(language, {})
    rows = ((english, corrected.get(english, ours[0].text.strip())) for english, ours in shipped(language).items())
    return ["English", get_language_info(language)["name"]], rows


def correct_from(source: Source, language: str) -> int:
    """Apply a sheet, and return how many lines it changed."""
    return len(apply_sheet(source, language).changed)


def apply_sheet(source: Source, language: str, may_replace: bool = True) -> SheetResult:
    """Apply a sheet, or none of it if a row is at fault. A row that is left out stays as it was.

    The sheet may have been downloaded before somebody else's corrections, and nothing in it says when. So only an
    empty cell takes a correction away. A row that still has our own text is held back. So is a row with a new text
    for a line that is corrected already, unless `may_replace` is set.
    """
    given = _checked_rows(source, language)
    result = SheetResult([], [])
    with changing() as row:
        corrections = row.corrections.setdefault(language, {})
        for english, typed in given.items():
            is_ours = _is_our_text(language, english, typed)
            if typed == corrections.get(english) or (is_ours and english not in corrections):
                continue
            change = _change_of(corrections, language, english, typed)
            if english in corrections and typed and (is_ours or not may_replace):
                result.held_back.append(change)
            else:
                _apply(corrections, language, change)
                result.changed.append(change)
    return result


def apply_changes(changes: Iterable[Change], language: str) -> SheetResult:
    """Apply the held-back changes that she has chosen. One whose line has changed again is held back again."""
    result = SheetResult([], [])
    with changing() as row:
        corrections = row.corrections.setdefault(language, {})
        for chosen in changes:
            if chosen.english not in shipped(language):  # the site has been upgraded since
                continue
            change = _change_of(corrections, language, chosen.english, chosen.after)
            if change == chosen:
                _apply(corrections, language, change)
                result.changed.append(change)
            elif change.before != change.after:
                result.held_back.append(change)
    return result


def _is_our_text(language: str, english: str, typed: str) -> bool:
    """An empty cell stands for our text too."""
    return not typed or any(typed == line.text.strip() for line in shipped(language)[english])


def _change_of(corrections: Mapping[str, str], language: str, english: str, typed: str) -> Change:
    ours = shipped(language)[english][0].text.strip()
    return Change(english, corrections.get(english, ours), typed or ours)


def _apply(corrections: dict[str, str], language: str, change: Change) -> None:
    if _is_our_text(language, change.english, change.after):
        corrections.pop(change.english, None)
    else:
        corrections[change.english] = change.after


def _checked_rows(source: Source, language: str) -> dict[str, str]:
    """Return the sheet's translations by their English, or raise BadSheet."""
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
    return given


def _rows(source: Source, name: str) -> list[tuple[int, str, str]]:
    try:
        sheets = [[list(map(_as_typed, cells)) for cells in rows] for rows in read_small_file(source)]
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
