"""Finds the roster's schools in one cell of a preferences file. `preferences` calls this for each distinct cell.

A cell may hold one code, a list such as "A1, A2; A3" or "A1/A2", codes with names such as "GPS Amba (A1), GPS Bara
(A2)", a numbered list such as "1. A2 2. A1", a name alone, or "Nil". `KnownCodes.matching` gives the known codes that a
value can be, apart from leading zeros. `name_key` gives a name without case, spaces or punctuation. `table` stands at
the current row, and takes its errors.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property

from schools.reading import values
from schools.reading.rows.table import Table
from schools.reading.values import KnownCodes

from .school_names import name_key

WORD = re.compile(r"[^\s,;|()']+")
UDISE_DIGITS = re.compile(r"\d{10,}")  # A UDISE code that has lost its leading zero has only ten.
LONG_NUMBER = re.compile(r"(?<![\d.])\d{7,}")
THREE_LETTERS = re.compile(r"[^\W\d_]{3}")
DIGIT_OR_SEPARATOR = re.compile(r"[\d,;|]")
# A code that a spreadsheet has shortened, written with a decimal comma: 8,99E+09. It must not be split at the comma.
SHORTENED_CODE = re.compile(r"\s*\d,\d+[eE]\+\d+\s*")
# The number before an item of a list, as in "1. ", "2) " or "(3) ". The 1.0 that a spreadsheet makes of 1 is not one.
ITEM_NUMBER = r"\(?(\d{{1,3}}) ?{punctuation}(?!0+\b)"
FIRST_ITEM_NUMBER = re.compile(ITEM_NUMBER.format(punctuation="([-.):])"))


class SchoolLookup:
    """The roster's schools, by their codes and, if `names` gives each code's name, by their names."""

    def __init__(self, school_codes: Collection[str], names: Mapping[str, str]) -> None:
        self._codes = KnownCodes(school_codes)
        self.names = names

    @cached_property
    def _codes_by_name(self) -> dict[str, list[str]]:
        """Return the schools' codes by the `name_key` of their names. A file of codes never needs them."""
        codes_by_name = defaultdict(list)
        for code, name in self.names.items():
            if name:
                codes_by_name[name_key(name)].append(code)
        return codes_by_name

    @property
    def codes(self) -> Collection[str]:
        """Return the codes of all the roster's schools."""
        return self._codes.known

    def numbered_items(self, cell: str) -> dict[int, str]:
        """Return the items of a list such as "1. A7 2. B4" by their numbers, or nothing if the cell is no such list.

        The numbers must be 1, 2, 3 and so on, in any sequence. So the 2 of "GPS No. 2" is not taken for one.
        """
        text = values.latin_digits(cell).strip()
        first_number = FIRST_ITEM_NUMBER.match(text)
        if not first_number or self._is_one_code(cell):
            return {}
        first_word = WORD.findall(text)[0].upper()
        if not first_word.isdecimal() and self._codes.matching(first_word):  # It is a code such as "1-A".
            return {}
        item_number = ITEM_NUMBER.format(punctuation=re.escape(first_number[2]))
        # If a number within a name spoils the count, only those that follow a comma or begin a line are taken.
        for separator in (r"[,;|\s]", r"[,;|\n]"):
            _, *numbers_and_items = re.split(rf"(?:^|{separator}) ?{item_number}", text)
            numbers = list(map(int, numbers_and_items[::2]))
            if sorted(numbers) == list(range(1, len(numbers) + 1)):
                items = [item.strip(",;| \r\n") for item in numbers_and_items[1::2]]
                return dict(zip(numbers, items, strict=True))
        return {}

    def is_only_words(self, cell: str) -> bool:
        """Return whether the cell has no digit and names no school, as with "Nil" or "Not Applicable"."""
        return not (re.search(r"\d", cell) or self.is_school(cell) or self.is_school(cell.replace("/", " ")))

    def codes_named(self, cell: str) -> list[str]:
        """Return the codes of all the schools that have the name in this cell."""
        return self._codes_by_name.get(name_key(cell), [])

    def is_school(self, cell: str) -> bool:
        """Return whether the cell holds a known code anywhere, or is a school's name. Nothing is reported.

        The reader tries this on a sample of each column, to find the columns that hold teachers' choices.
        """
        words = WORD.findall(values.latin_digits(cell).upper()) + UDISE_DIGITS.findall(cell)
        # `with_udise_zero` puts back the leading zero that a spreadsheet drops from a UDISE code.
        has_known_code = any(self._codes.matching(values.with_udise_zero(word)) for word in words)
        return has_known_code or name_key(cell) in self._codes_by_name

    def schools_in(self, table: Table, cell: str, field: str) -> list[str | None]:
        """Return the code of each school that a cell of the current row names, with None for each that is unknown.

        Errors are reported in the column of `field`.
        """
        value = values.clean_text(cell)
        is_a_code = self._codes.matching(value.upper())
        namesakes = [] if is_a_code else self.codes_named(cell)
        if len(namesakes) == 1:
            return [namesakes[0]]
        looks_like_a_name = " " in value and not DIGIT_OR_SEPARATOR.search(cell)
        # Either several schools have this name, or it is a name that no school has. "A B" may be two codes, though.
        if namesakes or (looks_like_a_name and not any(map(self._codes.matching, cell.upper().split()))):
            cause = f"{len(namesakes) or 'No'} schools are called {values.quoted(value)}. Give its code."
            table.error("Unknown school", cause, field)
            return [None]
        if value.casefold() in values.ZERO_WORDS:  # such as "Nil"
            return []
        parts = [cell] if self._is_one_code(cell) else self._split_into_codes(cell)
        return [code for part in parts for code in self._match_part(table, part, field)]

    def _is_one_code(self, cell: str) -> bool:
        """Return whether the whole cell is one code, even if it has commas or spaces, as 8,99,01,00,101 has."""
        if SHORTENED_CODE.fullmatch(cell):  # It is kept whole, so that the error can say that its digits are lost.
            return True
        try:
            # `parse_school_code` removes a spreadsheet's formatting, and puts back a UDISE code's leading zero.
            return bool(self._codes.matching(values.parse_school_code(cell)))
        except values.BadValue:
            return False

    def _split_into_codes(self, cell: str) -> list[str]:
        """Split a list of schools into the parts that should be codes, and drop any names that stand next to them."""
        parts: list[str] = []
        for piece in re.split(r"[;|\n]", cell):
            words = re.split(r"[,\s]+", piece)
            long_numbers = LONG_NUMBER.findall(piece)
            if long_numbers and THREE_LETTERS.search(piece) and not self._has_lettered_code(words):
                parts += long_numbers  # as in "08990100101 GPS Amba No. 2, 08990100102 GPS Bara"
                continue
            codes_and_names = [values.split_code_and_name(item) for item in piece.split(",")]
            if all(name and self._codes.matching(code.upper()) for code, name in codes_and_names):
                parts += [code for code, _ in codes_and_names]  # as in "GPS Amba (A1), GPS Bara (A2)"
            else:
                parts += words
        return parts

    def _has_lettered_code(self, words: list[str]) -> bool:
        """Return whether some word that is not all digits is a known code, and so is no part of a name."""
        return any(self._codes.matching(word.upper()) for word in words if not word.isdecimal())

    def _match_part(self, table: Table, part: str, field: str) -> list[str | None]:
        """Return the known code for one part of a list, or several for a part such as "A1/A2". None is for an error."""
        try:
            # A code may itself have a slash, and so has the blank "N/A".
            is_whole = self._codes.matching(values.parse_school_code(part)) or values.is_blank(part)
            pieces = [part] if is_whole else part.split("/")
            # `restore_zero` puts back a UDISE code's dropped leading zero, and notes the row for the report.
            codes = [table.restore_zero(values.parse_code(piece)) for piece in pieces]
        except values.BadValue as error:
            table.error("Value that cannot be used", str(error), field)
            return [None]
        # `table.match` gives the one known code that fits, or reports an unknown school and gives None.
        return [table.match(code, self._codes, "school", field) for code in codes if code]
