"""Tells a row of data from a totals row, a note or a section's name."""

import re
from collections.abc import Sequence
from decimal import Decimal

from schools.reading import values
from schools.reading.structure.header import is_total_label
from schools.reading.structure.sections import labelled_values_in, own_cells, subject_in
from schools.reading.values import CopiedFromMerge, clean_text
from schools.reading.words.vocabulary import known_subject, tags_of

from .row import Row

SIGNED = re.compile(r"sign|prepared|checked|verified|officer|हस्ताक्षर|स्वाक्षरी|अधिकारी", re.IGNORECASE)


def amounts_in(row: Row) -> dict[str, Decimal]:
    amounts = {key: row.quietly(key) for key in row.layout.sums if key != "points"}
    return {key: amount for key, amount in amounts.items() if amount is not None}


def is_a_schools_total(row: Row) -> bool:
    """Under its subjects, where it may repeat its code. योग is also yoga, so only the figures can tell."""
    label = row.cell("subject")
    if not label or "total" not in tags_of(label) or known_subject(label):
        return False
    is_certain = is_total_label(clean_text(label)) and "योग" not in label and label.casefold() != "all"
    return is_certain or row.totals.sums_up(amounts_in(row))


def is_totals_row(row: Row, key_cell: str, key_above: str) -> bool:
    key, filled = clean_text(key_cell), own_cells(row.cells)
    if is_a_schools_total(row):
        return True
    if any(re.search(r"\d{10}", cell) for cell in filled[:4]):
        return False
    in_margin = 0 not in row.layout.used_columns() and is_total_label(clean_text(row.cells[0]))
    if not key or isinstance(key_cell, CopiedFromMerge):
        labels = [
            cell for cell in filled[:3] if cell != clean_text(row.cell("subject")) and not cell.startswith("योग ")
        ]
        may_be_one = all(values.number_or_none(cell) is not None or is_total_label(cell) for cell in filled)
        return any(map(is_total_label, labels)) or (may_be_one and not key and row.totals.sums_up(amounts_in(row)))
    if key.isdecimal():  # a count of the schools may stand where the code would be
        return len(key) < 7 and (in_margin or (len(key_above) > 9 and any(map(is_total_label, filled[:3]))))
    is_no_code = not re.search(r"\d", key) and len(key_above) > 9 and key_above.isdecimal()
    return is_total_label(key) or (is_no_code and row.totals.sums_up(amounts_in(row)))


def is_note(row: Row, key_cell: str, key_at: int | None) -> bool:
    """A lone cell in one of the table's own columns is a row that has lost the rest, unless it names a section."""
    key, filled, used = clean_text(key_cell), own_cells(row.cells), row.layout.used_columns()
    if len(filled) > 1:
        return _is_wordy(filled) and (_is_a_section(row.cells) or (bool(SIGNED.search(filled[0])) and len(filled) < 4))
    at = next(n for n, cell in enumerate(row.cells) if clean_text(cell) == filled[0])
    names_a_section = bool(labelled_values_in(row.cells) or subject_in(row.cells))
    if isinstance(key_cell, CopiedFromMerge) or (key and not names_a_section and not re.search("[ :]", key)):
        return key.casefold().rstrip(".…") in ("continued", "contd")
    is_prose = bool(re.search("[ :]", filled[0])) and (at in (0, key_at) or at not in used)
    is_in_margin = at == 0 and at not in used and not filled[0].isdecimal()
    return (
        is_prose
        or is_in_margin
        or (names_a_section and at != row.columns.get("name"))
        or at == row.columns.get("block")
    )


def _is_wordy(filled: Sequence[str]) -> bool:
    return all(values.number_or_none(cell) is None for cell in filled)


def _is_a_section(cells: Sequence[str]) -> bool:
    """As "Subject:" with "Maths" in the next cell."""
    return bool(stated := labelled_values_in(cells)) and len(own_cells(cells)) <= 2 * len(stated)
