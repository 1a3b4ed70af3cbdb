"""Recognises the rows that are not data: totals rows, and notes such as a section's name or a signature.

`table.Table` asks about each row that does not have a plain code. A row's *code* is what identifies it: the school's
code in a schools file, and the employee id in the others.

A `CopiedFromMerge` cell belongs to a merged cell that began in a row above. `own_cells` gives the text of a row's
filled cells without those. `labelled_values_in` gives the district, block and subject that a row states with a label:
{"block": "East"} for "Block: East". `tags_of` gives the kinds of word in a text, in any language.
`is_total_label` is stricter than the tag "total": the whole cell must read like a label, such as "Block total".

`row.columns` gives the index of a field's column, and `row.cell` gives the row's text in that column.
"""

import re
from collections.abc import Sequence
from decimal import Decimal

from schools.reading import values
from schools.reading.structure.header import is_total_label
from schools.reading.structure.sections import labelled_values_in, own_cells, subject_in
from schools.reading.values import CopiedFromMerge, clean_text
from schools.reading.words.vocabulary import known_subject, tags_of

from .row import Row

# `footers` tells most signatures without any words. These settle one that it would take for data: under a list of
# vacancies, `Signature | DEO` has the very form of a school that has a code of letters and no vacancy.
SIGNATURE = re.compile(r"sign|prepared|checked|verified|officer|हस्ताक्षर|स्वाक्षरी|अधिकारी", re.IGNORECASE)
MOST_CELLS_IN_A_SIGNATURE = 3
TOTAL_OR_YOGA = "योग"  # This Hindi word means both.
SHORTEST_UDISE_CODE = 10  # in digits, once a spreadsheet has dropped its leading zero
LONGEST_COUNT_OF_SCHOOLS = 6  # in digits
SPACE_OR_COLON = re.compile("[ :]")  # Prose has one, and a code has neither.


def amounts_in(row: Row) -> dict[str, Decimal]:
    """Return the row's counts that can be read, by keys such as "working", without reporting those that cannot."""
    # `layout.sums` has a key for each numeric field. Points are not a count, and no totals row is checked for them.
    amounts = {key: row.number_if_readable(key) for key in row.layout.sums if key != "points"}
    return {key: amount for key, amount in amounts.items() if amount is not None}


def _is_sum_of_rows_above(row: Row) -> bool:
    """Return whether the row's counts are the sums of the rows above it, back to some earlier break.

    A break is a place from which a total may count: a header, a note, another totals row or a school's first row.
    """
    return row.totals.is_sum_of_rows_above(amounts_in(row))


def totals_one_schools_subjects(row: Row) -> bool:
    """Return whether the row totals one school's subjects, as `A1 | Total | 5` below `A1 | Maths | 2` and the rest.

    If the subject's cell says योग or "All", it may be a real subject, so only the counts can tell.
    """
    label = row.cell("subject")
    if not label or "total" not in tags_of(label) or known_subject(label):
        return False
    is_certain = is_total_label(clean_text(label)) and TOTAL_OR_YOGA not in label and label.casefold() != "all"
    return is_certain or _is_sum_of_rows_above(row)


def is_totals_row(row: Row, code_cell: str, code_above: str) -> bool:
    """Return whether this is a totals row, by its label or by its counts.

    `code_cell` is its cell in the column of codes, and `code_above` is that of the last row of data.
    """
    if totals_one_schools_subjects(row):
        return True
    filled = own_cells(row.cells)
    # A school's row is data even if it has a word such as "Total". Codes and labels stand in the first few cells.
    has_udise_code = any(re.search(r"\d{10}", cell) for cell in filled[:4])
    if has_udise_code:
        return False
    code = clean_text(code_cell)
    if not code or isinstance(code_cell, CopiedFromMerge):
        return _is_totals_row_without_code(row, filled, code_is_empty=not code)

    follows_long_code = len(code_above) >= SHORTEST_UDISE_CODE
    if code.isdecimal():
        # A count of the schools may stand where the code would be, as in `Total | 42 | 120`.
        if len(code) > LONGEST_COUNT_OF_SCHOOLS:
            return False
        # The margin is the first column, if no field is read from it. It often holds serial numbers.
        has_label_in_margin = 0 not in row.layout.used_columns() and is_total_label(clean_text(row.cells[0]))
        return has_label_in_margin or (follows_long_code and any(map(is_total_label, filled[:3])))
    if is_total_label(code):
        return True
    # Among UDISE codes, a word such as "Rampur" may label that block's total.
    is_a_word_among_codes = not re.search(r"\d", code) and follows_long_code and code_above.isdecimal()
    return is_a_word_among_codes and _is_sum_of_rows_above(row)


def _is_totals_row_without_code(row: Row, filled: list[str], code_is_empty: bool) -> bool:
    """Return whether a row with no code of its own is labelled as a total, or is only numbers that sum the rows above.

    `filled` are its own cells. `code_is_empty` is false if its code comes from a merged cell above.
    """
    subject = clean_text(row.cell("subject"))
    # "योग शिक्षक" is a yoga teacher.
    labels = [cell for cell in filled[:3] if cell != subject and not cell.startswith(f"{TOTAL_OR_YOGA} ")]
    if any(map(is_total_label, labels)):
        return True
    has_no_other_words = all(values.number_or_none(cell) is not None or is_total_label(cell) for cell in filled)
    return has_no_other_words and code_is_empty and _is_sum_of_rows_above(row)


def is_note(row: Row, code_cell: str, code_index: int | None) -> bool:
    """Return whether a row that is not empty is a note, such as "Block: East" or "Prepared by | Checked by".

    `code_cell` is its cell in the column of codes, and `code_index` is the index of that column, if there is one.
    """
    filled = own_cells(row.cells)
    if len(filled) == 1:
        return _is_lone_cell_a_note(row, filled[0], code_cell, code_index)
    if any(values.number_or_none(cell) is not None for cell in filled):
        return False
    is_a_signature = SIGNATURE.search(filled[0]) is not None and len(filled) <= MOST_CELLS_IN_A_SIGNATURE
    return _is_only_labels_and_values(row.cells) or is_a_signature


def _is_lone_cell_a_note(row: Row, value: str, code_cell: str, code_index: int | None) -> bool:
    """Return whether a row whose only filled cell holds `value` names a section, or is a sentence at the row's start.

    A *section* is a run of rows under a note such as "Block: East" or "Maths". `footers` judges any other lone cell.
    """
    if isinstance(code_cell, CopiedFromMerge):
        return False
    index = next(index for index, cell in enumerate(row.cells) if clean_text(cell) == value)
    is_prose = SPACE_OR_COLON.search(value) is not None and index in (0, code_index)
    return is_prose or (
        index != row.columns.get("name") and bool(labelled_values_in(row.cells) or subject_in(row.cells))
    )


def _is_only_labels_and_values(cells: Sequence[str]) -> bool:
    """Return whether the row states a section's fields in at most two cells each, as `Subject: | Maths` does."""
    stated = labelled_values_in(cells)
    return bool(stated) and len(own_cells(cells)) <= 2 * len(stated)
