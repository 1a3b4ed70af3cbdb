"""Tells whether a row without a plain code looks like the table's rows of data. Whatever does not may be a footer.

    Sl | UDISE code  | School  | Sanctioned | Working
    1  | 28161200101 | PS Amba | 3          | 5
    2  |             | PS Bela | 4          | 2         like the row above, so it is refused for its missing code
    3  |             |         |            |           an empty row that was numbered in advance
       | Prepared by |         | Sd/- DEO   |           unlike the row above, so it is a footer

No word is looked up, so this holds in any language. A cell's *form* is only whether it is a number, a date, a text with
digits, or words. A row's *code* is what identifies it: the school's code or the employee id.
"""

import re

from schools.reading import values
from schools.reading.fields.answers import FILL_DOWN
from schools.reading.fields.choices import IsSchool
from schools.reading.structure.sections import own_cells
from schools.reading.values import CopiedFromMerge, cell_at, clean_text
from schools.reading.words.headings import KEY_FIELDS, ROSTER_ROLES

from .row import Row
from .row_kinds import LONGEST_COUNT_OF_SCHOOLS, SHORTEST_UDISE_CODE, SPACE_OR_COLON

NUMBER = "number"
DATE = "date"
WITH_DIGITS = "text with digits"
WORDS = "words"
DATE_ALONE = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{2,4}( [\d:]+)?")
SERIAL_NUMBER = re.compile(r"\d{1,6}\.?")
DESCRIBING_FIELDS = {"name", "school_name", "district", "block", "qualified", "email", "mobile"}
NAME_FIELD_BY_ROLE = {"schools": "school_name", "teachers": "name", "preferences": "name"}


def looks_like_data(row: Row, above: list[str], follows_data: bool, is_school: IsSchool) -> bool:
    """Return whether the current row is like `above`, the last row of data, which is [] if there has been none.

    `follows_data` is false if an empty row, a total or a note parts the two. `is_school` says whether a cell names a
    school of the roster.
    """
    layout = row.layout
    code_index = layout.columns.get(KEY_FIELDS[layout.role])
    if code_index is None:  # The clerk has yet to say which column holds the codes, so nothing can be told.
        return True
    code = _typed(row.cells, code_index)
    if _is_like_a_code(code, clean_text(cell_at(above, code_index)), follows_data):
        return True
    is_named = name_column(row) is None or bool(name_in(row, row.cells))
    if layout.role != "schools" and code and is_named and is_school(row.cell("school_code")):
        return True  # She is a teacher, whatever stands for her id.

    filled_columns = {index for index in layout.used_columns() - {code_index} if _typed(row.cells, index)}
    # Under the fields' exact names, a word for a code with more beside it is likelier a mistake than a signature.
    if layout.is_clean and filled_columns and code.isalpha():
        return True
    figure_columns = {index for indexes in layout.sums.values() for index in indexes}
    for index in filled_columns - {name_column(row), row.columns.get("district"), row.columns.get("block")}:
        form = _form_of(row.cells[index])
        if form == NUMBER and index in figure_columns:
            return True
        if form != WORDS and form == _form_of(cell_at(above, index)):
            return True
    has_words_for_a_figure = not figure_columns.isdisjoint(filled_columns)
    return not has_words_for_a_figure and _are_words_like_data(row, above, code_index, filled_columns, follows_data)


def _are_words_like_data(row: Row, above: list[str], code_index: int, filled: set[int], follows_data: bool) -> bool:
    """Return whether a row is like the row above although the used columns that it has `filled` hold only words."""
    code = _typed(row.cells, code_index)
    code_above = cell_at(above, code_index)
    has_name = bool(name_in(row, row.cells))
    if code and not SPACE_OR_COLON.search(code) and code[-1] not in ".…":  # A code need not have digits.
        may_lack_figures = code.isalpha() and row.layout.role == "schools" and "working" not in row.columns
        is_in_table = follows_data or may_lack_figures  # In a list of vacancies, a school with none has no figures.
        may_be_among_short_codes = has_name and is_in_table and len(code_above) < SHORTEST_UDISE_CODE
        if may_be_among_short_codes or _form_of(code_above) in ("", WORDS):
            return True

    # It takes a subject to make a post, and a school to make a teacher or a choice.
    if not any(index in filled for field, index in row.columns.items() if field not in DESCRIBING_FIELDS):
        return False
    code_is_copied = isinstance(cell_at(row.cells, code_index), CopiedFromMerge)
    if not code and (code_is_copied or row.layout.answers.get(FILL_DOWN) == "yes"):
        return True
    has_words_for_a_number = any(
        _form_of(_typed(row.cells, index)) == WORDS and _form_of(cell) in (NUMBER, DATE)
        for index, cell in enumerate(above)
        if index != code_index
    )
    return not has_words_for_a_number and (follows_data or (has_name and bool(code)))


def _is_like_a_code(text: str, code_above: str, follows_data: bool) -> bool:
    """Return whether a text in the column of codes has digits, and is not a date, a count or a sentence."""
    if not re.search(r"\d", text):
        return values.is_failed_formula(text)
    if _pattern_of(text) == _pattern_of(code_above) and not text.isdecimal():
        return True
    if text.isdecimal():  # Below long codes, a short number may be a count, as in `No. of schools | 42`.
        return follows_data or len(text) > LONGEST_COUNT_OF_SCHOOLS or len(code_above) < SHORTEST_UDISE_CODE
    if values.split_code_and_name(text).name:
        if follows_data or (":" not in text and not code_above.isdecimal()):
            return True
        if code_above.isdecimal():  # Apart from a table of bare codes, this is likelier "Mob. 9822012345".
            return False
    if " " not in text:
        return ":" not in text and not DATE_ALONE.fullmatch(text)
    is_spaced_code = not re.search(r"[^\W\d_]{4}|[:/]", text)  # such as "HR 101" or "2816 120 0101"
    return is_spaced_code or (follows_data and " " in code_above)


def is_odd_code(code: str, code_above: str) -> bool:
    """Return whether a code is a date or has no digit, although the one above it is an ordinary code with digits."""
    is_odd = DATE_ALONE.fullmatch(code) or (clean_text(code) and not re.search(r"\d", code))
    return bool(is_odd) and _form_of(code_above) in (NUMBER, WITH_DIGITS)


def _pattern_of(code: str) -> str:
    """Return a code with each run of letters as an A and each run of digits as a 9: "A 9" for "HR 101"."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", code))


def _typed(cells: list[str], index: int) -> str:
    """Return the text that is typed in a cell, which is "" for a copy from a merged cell above."""
    cell = cell_at(cells, index)
    return "" if isinstance(cell, CopiedFromMerge) else clean_text(cell)


def _form_of(cell: str) -> str:
    """Return a cell's form, or "" if it is empty. "Nil", a dash and a failed formula all stand for a number."""
    text = clean_text(cell)
    if not text:
        return ""
    if DATE_ALONE.fullmatch(text):
        return DATE
    stands_for_a_number = values.is_blank(text) or values.is_failed_formula(text)
    if stands_for_a_number or values.number_or_none(text) is not None:
        return NUMBER
    return WITH_DIGITS if re.search(r"\d", text) else WORDS


def name_column(row: Row) -> int | None:
    """Return the index of the column that names the school or the teacher whom a row is about, if there is one."""
    return row.columns.get(NAME_FIELD_BY_ROLE.get(row.layout.role, ""))


def name_in(row: Row, cells: list[str]) -> str:
    """Return what is typed in these cells under the current layout's column of names."""
    index = name_column(row)
    return "" if index is None else _typed(cells, index)


def name_alone_in(row: Row, cells: list[str]) -> str:
    """Return the name in these cells if it is all that is typed there, or else ""."""
    name = name_in(row, cells)
    return name if own_cells(cells) == [name] else ""


def is_name_among_rows(row: Row, rows_below: list[list[str]]) -> bool:
    """Return whether a roster's row has only a name, and the table goes on directly below it or its further lines."""
    if row.layout.role not in ROSTER_ROLES or not name_alone_in(row, row.cells):
        return False
    next_row = next((cells for cells in rows_below if not name_alone_in(row, cells)), [])
    next_code = _typed(next_row, row.columns[KEY_FIELDS[row.layout.role]])
    return _is_like_a_code(next_code, code_above="", follows_data=False)


def is_numbered_but_empty(row: Row) -> bool:
    """Return whether the row has only a serial number, and perhaps the zeros of formulas that were filled down."""
    code_field = KEY_FIELDS[row.layout.role]
    if code_field not in row.columns or row.cell(code_field).strip():
        return False
    used_columns = row.layout.used_columns()
    has_serial_number = False
    for index in range(len(row.cells)):
        text = _typed(row.cells, index)
        if index not in used_columns and SERIAL_NUMBER.fullmatch(text):
            has_serial_number = True
        elif text not in ("", "0"):
            return False
    return has_serial_number
