"""The spreadsheet on which a department corrects the translations that Santulan ships.

An administrator downloads the sheet of one language (`sheet_for_download`). It has a column of English texts and a
column of their translations. She edits the second and uploads the sheet (`apply_sheet`). Each translation that differs
from the shipped one is stored in `Department.corrections`, and `catalogues.py` puts it to use.

A change that would overwrite an earlier correction can be held back. The page lists those, and applies the ones that
the administrator ticks (`apply_changes`). `language` is always a code, such as "hi".

`corrections` maps an English text to its corrected translation in one language. `shipped_translations` maps it to a
list, since texts that differ only in the spaces around them count as one. `edit_department` locks the row that holds
the corrections, and saves it at the end of the `with` block.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from django.utils.translation import get_language_info

from schools.reading.formats.small_file import read_small_file
from schools.reading.report import Unreadable
from schools.reading.source import Source
from schools.reading.values import cell_at
from schools.spreadsheet_writer import Sheet

from .catalogues import shipped_translations, translation_error
from .current import edit_department
from .models import Department

MOST_ERRORS_LISTED = 30
HEADER_SEARCH_ROWS = 20  # The headings must be within this many rows of a sheet's top.
IN_STRAIGHT_QUOTES = re.compile('"([^"]*)"')
# A download puts an apostrophe before a text that a spreadsheet would take for a formula.
FORMULA_GUARD = re.compile("^'(?=[-=+@])")


class BadSheet(Exception):
    """The uploaded sheet cannot be used. The message has a line for each error."""


class Change(NamedTuple):
    """A change to the translation of one English text."""

    english: str
    before: str  # the translation that the site shows until the change is applied
    after: str


class SheetResult(NamedTuple):
    """What an upload did."""

    changed: list[Change]
    held_back: list[Change]  # These were not applied, because each would undo or replace an earlier correction.


class _SheetRow(NamedTuple):
    """One row of an uploaded sheet."""

    number: int  # as the spreadsheet shows it, from 1
    english: str
    translation: str


def sheet_for_download(department: Department, language: str) -> Sheet:
    """Return the headings and rows of the sheet: every English text, with the translation that the site now shows."""
    corrections = department.corrections.get(language, {})
    rows = ((english, _present_text(corrections, language, english)) for english in shipped_translations(language))
    return ["English", get_language_info(language)["name"]], rows


def correct_from(source: Source, language: str) -> int:
    """Apply an uploaded sheet, and return how many translations it changed. Only earlier releases called this."""
    return len(apply_sheet(source, language).changed)


def apply_sheet(source: Source, language: str, may_replace: bool = True) -> SheetResult:
    """Store the corrections in an uploaded sheet. If any row has an error, store none and raise BadSheet.

    A text that the sheet leaves out stays as it was. The sheet may have been downloaded before somebody else's
    corrections, and nothing in it says when. So, for a text that is corrected already:

    - an empty cell takes the correction away;
    - the shipped translation is held back;
    - a new translation replaces the correction if `may_replace` is set, and is held back otherwise.

    The view sets `may_replace` only for an upload by a script, which cannot be asked which correction should stand.
    """
    uploaded = _read_translations(source, language)
    result = SheetResult(changed=[], held_back=[])
    with edit_department() as department:
        corrections = department.corrections.setdefault(language, {})
        for english, typed in uploaded.items():
            is_shipped = _means_shipped_text(language, english, typed)
            is_corrected = english in corrections
            is_unchanged = typed == corrections[english] if is_corrected else is_shipped
            if is_unchanged:
                continue
            change = _make_change(corrections, language, english, typed)
            overwrites_a_correction = is_corrected and typed != ""
            if overwrites_a_correction and (is_shipped or not may_replace):
                result.held_back.append(change)
            else:
                _apply_change(corrections, language, change)
                result.changed.append(change)
    return result


def apply_changes(changes: Iterable[Change], language: str) -> SheetResult:
    """Apply the held-back changes that the administrator has ticked.

    If a translation has changed again since she saw it, its change is held back again.
    """
    result = SheetResult(changed=[], held_back=[])
    with edit_department() as department:
        corrections = department.corrections.setdefault(language, {})
        for ticked in changes:
            if ticked.english not in shipped_translations(language):  # An upgrade has dropped this text since.
                continue
            change = _make_change(corrections, language, ticked.english, ticked.after)
            if change == ticked:
                _apply_change(corrections, language, change)
                result.changed.append(change)
            elif change.before != change.after:  # If they are equal, somebody else has made this very change.
                result.held_back.append(change)
    return result


def _shipped_text(language: str, english: str) -> str:
    """Return the translation that Santulan ships for this English text, or the first if there are several."""
    return shipped_translations(language)[english][0].text.strip()


def _present_text(corrections: Mapping[str, str], language: str, english: str) -> str:
    """Return the translation that the site now shows: the department's correction, or else the shipped one."""
    return corrections.get(english, _shipped_text(language, english))


def _means_shipped_text(language: str, english: str, typed: str) -> bool:
    """Return whether a cell asks for the shipped translation, either by holding it or by being empty."""
    return not typed or any(typed == shipped.text.strip() for shipped in shipped_translations(language)[english])


def _make_change(corrections: Mapping[str, str], language: str, english: str, typed: str) -> Change:
    """Return the change that a cell asks for, without applying it."""
    before = _present_text(corrections, language, english)
    after = typed or _shipped_text(language, english)
    return Change(english, before, after)


def _apply_change(corrections: dict[str, str], language: str, change: Change) -> None:
    """Put the change into `corrections`. A change back to the shipped translation removes the correction."""
    if _means_shipped_text(language, change.english, change.after):
        corrections.pop(change.english, None)
    else:
        corrections[change.english] = change.after


def _read_translations(source: Source, language: str) -> dict[str, str]:
    """Return the sheet's translations by their English text, or raise BadSheet with the errors in its rows."""
    shipped = shipped_translations(language)
    translations: dict[str, str] = {}
    errors = []
    for number, english, typed in _read_rows(source, get_language_info(language)["name"]):
        # A straight quote is not allowed in a translation, because it could end an HTML attribute.
        translation = IN_STRAIGHT_QUOTES.sub(r"“\1”", typed)
        if english not in shipped:
            errors.append(f"Row {number}: the site has no such English. Leave that column as it was.")
            continue
        first_translation = translations.setdefault(english, translation)
        if translation != first_translation:
            errors.append(f"Row {number}: this English is in an earlier row too, with another translation.")
            continue
        if not translation:  # An empty cell asks for the shipped translation, so there is nothing to check.
            continue
        if error := translation_error(english, translation):  # It has markup, the wrong placeholders or too much text.
            errors.append(f"Row {number}: {error}")
        elif _has_lost_its_letters(english, translation):
            errors.append(f"Row {number}: its letters were lost in saving. Save the sheet as XLSX.")
    if errors:
        summary = f"Faults in {source.name}: {len(errors)}. Nothing was changed."
        raise BadSheet("\n".join([*errors[:MOST_ERRORS_LISTED], summary]))
    return translations


def _has_lost_its_letters(english: str, translation: str) -> bool:
    """Return whether the translation seems to have been saved in an encoding that turned its letters into ? signs."""
    if "\ufffd" in translation or "??" in translation:  # U+FFFD stands for bytes that could not be decoded.
        return True
    # A real question ends in its sign, and a real translation has letters of its own script or is left in English.
    has_early_question_sign = "?" in translation[:-1]
    return translation.isascii() and translation != english and has_early_question_sign


def _read_rows(source: Source, language_name: str) -> list[_SheetRow]:
    """Return the rows under the first headings "English" and `language_name` in the file, or raise BadSheet."""
    sheets = []
    try:
        for rows in read_small_file(source):  # It gives the rows of each sheet in turn.
            sheets.append([list(map(_clean_cell, cells)) for cells in rows])
    except Unreadable as error:
        raise BadSheet(f"{source.name}: {error}") from error

    language_heading = language_name.casefold()
    for rows in sheets:
        for header_index, cells in enumerate(rows[:HEADER_SEARCH_ROWS]):
            headings = [cell.casefold() for cell in cells]
            if "english" in headings and language_heading in headings:
                english_column = headings.index("english")
                translation_column = headings.index(language_heading)
                return _rows_under_header(rows, header_index, english_column, translation_column)
    raise BadSheet(
        f"{source.name} has no columns headed English and {language_name}. Is it the sheet of another language?"
    )


def _rows_under_header(
    rows: list[list[str]], header_index: int, english_column: int, translation_column: int
) -> list[_SheetRow]:
    """Return these two columns of the rows under the header, without empty rows and repeats of the header."""
    header = rows[header_index]
    sheet_rows = []
    for index in range(header_index + 1, len(rows)):
        english = cell_at(rows[index], english_column)
        translation = cell_at(rows[index], translation_column)
        repeats_header = english == header[english_column] and translation == header[translation_column]
        if (english or translation) and not repeats_header:
            sheet_rows.append(_SheetRow(index + 1, english, translation))
    return sheet_rows


def _clean_cell(cell: str) -> str:
    """Return the cell with its spaces tidied, and without the apostrophe that guards against a formula.

    Zero-width joiners stay, since they change how a word is drawn.
    """
    return FORMULA_GUARD.sub("", " ".join(cell.split()))
