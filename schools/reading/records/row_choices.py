"""Reads the schools that one row of a preferences file chooses, and asks about words that stand in a school's place.

`preferences` calls this for each row that cannot take its shortcut. `table` stands at the current row, and takes its
errors. `fields` are the layout's keys for the columns of choices: "school_code" alone, one for each numbered choice, or
one for each column that is headed with a school.

A form may offer "Not Applicable" among its schools, or "Not interested" among its ranks. No list could hold all such
words, so the clerk is asked once what they mean. Her answer has a line for each, such as "Not Applicable:none".
"""

from collections import Counter
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from schools.reading import values
from schools.reading.fields.answers import MEANS
from schools.reading.fields.choices import NO, SCHOOL_IN_HEADING, YES, school_in_heading
from schools.reading.report import Layout, Offer
from schools.reading.rows.table import Table
from schools.reading.values import clean_text, quoted

from .choice_cells import SchoolLookup
from .ranks import Rank, rank_among_words
from .school_names import code_in

MEANING_OF_WORDS = f"{MEANS}:choice"  # the key of that answer
NO_CHOICE = "none"
A_TICK = "yes"
MOST_WORDS_ASKED_ABOUT = 10  # A file with more has the wrong schools, and gets errors for the rest.


class Choice(NamedTuple):
    """One school that a row chooses."""

    code: str
    rank: Rank | None  # as its column's number, its place in a numbered list, or the cell under its heading gives it


class RowChoices:
    """The reader of the choices in each row of one file."""

    def __init__(self, table: Table, schools: SchoolLookup) -> None:
        self.table = table
        self.schools = schools
        self.fields: list[str] = []
        # The cells that are known to name just one school. Any other cell is examined in each row that has it.
        self.school_by_cell = {code: code for code in schools.codes}
        self._school_by_field: dict[str, str | None] = {}  # for the columns that are headed with a school
        self._meanings: dict[str, str] = {}  # the clerk's, by the words in lower case
        self._unknown_words: Counter[str] = Counter()
        self._first_unknown: tuple[Layout, int] | None = None  # its layout and its row

    def begin_layout(self) -> None:
        """Prepare for the rows under a new header."""
        table = self.table
        self.fields = [field for field in table.columns if field not in ("employee_id", "name", "rank")]
        self._school_by_field = {}
        # If the schools come last, a teacher's further choices may run on beyond the last heading.
        schools_come_last = bool(self.fields) and table.columns[self.fields[-1]] == table.width - 1
        table.open_ended = schools_come_last and not self._has_school_headings
        lines = table.layout.answers.get(MEANING_OF_WORDS, "").splitlines()
        self._meanings = {words.casefold(): meaning for words, _, meaning in (line.rpartition(":") for line in lines)}

    @property
    def _has_school_headings(self) -> bool:
        """Return whether the current layout has a column for each school."""
        return f"{SCHOOL_IN_HEADING} 1" in self.table.columns

    def read(self) -> list[Choice]:
        """Return the current row's choices. An unknown school is reported as an error, and left out."""
        table = self.table
        fields_and_cells = [(field, self._as_meant(self._cell_of(field))) for field in self.fields]
        if table.open_ended:  # The cells beyond the last heading belong to no field.
            fields_and_cells += [("", self._as_meant(cell)) for cell in table.cells[table.width :]]
        if all(values.is_blank(cell) for _, cell in fields_and_cells):
            cause = "This row names no school. Unless another does, she has chosen none."
            table.warn("No school", cause, self.fields[0])
        if self._has_school_headings:
            return [choice for field, cell in fields_and_cells for choice in self._choice_under_school(field, cell)]

        choices = []
        is_numbered = len(self.fields) > 1
        for number, (field, cell) in enumerate(fields_and_cells, 1):
            if cell in self.school_by_cell:
                choices.append(Choice(self.school_by_cell[cell], number if is_numbered else None))
            elif cell:
                items = self.schools.numbered_items(cell).items() or [(None, cell)]
                for item_number, item in items:
                    rank = number if is_numbered else item_number
                    choices += [Choice(code, rank) for code in self._schools_in(field, self._as_meant(item))]
        return choices

    def _cell_of(self, field: str) -> str:
        """Return a choice's cell. Where it has a code and a name, that is the code's, unless only the name is given."""
        table = self.table
        if field not in table.layout.joined:
            return table.cell(field)
        code_cell, name_cell = (values.cell_at(table.cells, index) for index in table.layout.joined[field])
        if values.is_blank(code_cell):
            return name_cell
        namesakes = self.schools.codes_named(name_cell)
        code = self.school_by_cell.get(code_cell) or code_in(code_cell)
        if namesakes and code not in namesakes:
            cause = f"{quoted(clean_text(name_cell))} is not the name of school {quoted(code)}. The code is used."
            table.warn("Code and name disagree", cause, field)
        return code_cell

    def _as_meant(self, cell: str) -> str:
        """Return what the clerk has said that this cell means, or else the cell."""
        return self._meanings.get(clean_text(cell).casefold(), cell) if self._meanings else cell

    def _schools_in(self, field: str, cell: str) -> list[str]:
        """Return the known schools in a cell, or in one item of its numbered list."""
        if cell in self.school_by_cell:
            return [self.school_by_cell[cell]]
        is_only_words = self.schools.is_only_words(cell)
        if is_only_words and (_is_nothing(cell) or (self._is_recurring(cell) and self._keep_for_question(cell))):
            return []
        codes = self.schools.schools_in(self.table, cell, field)
        if len(codes) == 1 and codes[0]:
            self.school_by_cell[cell] = codes[0]
        return list(filter(None, codes))

    def _choice_under_school(self, field: str, cell: str) -> list[Choice]:
        """Return the school that heads this column, with any rank, if the cell chooses it. Otherwise return nothing."""
        value = clean_text(cell)
        if _is_nothing(value) or NO.fullmatch(value):
            return []
        rank = rank_among_words(value)
        if rank is None and not YES.fullmatch(value):
            if not self._keep_for_question(value):
                self.table.error("Value that cannot be used", f"{quoted(value)} is neither a rank nor a tick.", field)
            return []
        if field not in self._school_by_field:
            heading = school_in_heading(self.table.layout.headings[self.table.columns[field]])
            code_or_name = heading if self.schools.codes_named(heading) else values.split_code_and_name(heading).code
            codes = self.schools.schools_in(self.table, code_or_name, field)
            self._school_by_field[field] = codes[0] if codes else None
        code = self._school_by_field[field]
        return [Choice(code, rank)] if code else []

    # Words that stand in a school's place.

    def _is_recurring(self, cell: str) -> bool:
        """Return whether the file may have these words more than once. If not, they are likely a misspelt name."""
        return self._cell_counts[cell] != 1  # An item of a list is no whole cell, so its count is 0.

    @cached_property
    def _cell_counts(self) -> Counter[str]:
        """Return how often the file has each cell. This reads it again, so it is done only once."""
        return Counter(chain.from_iterable(self.table.every_row()))

    def _keep_for_question(self, cell: str) -> bool:
        """Keep these words for the question and return True, unless she has explained them or they are too many."""
        words = clean_text(cell)
        is_one_too_many = words not in self._unknown_words and len(self._unknown_words) == MOST_WORDS_ASKED_ABOUT
        if is_one_too_many or words.casefold() in self._meanings:
            return False
        self._unknown_words[words] += 1
        self._first_unknown = self._first_unknown or (self.table.layout, self.table.row_number)
        return True

    def ask_about_words(self) -> None:
        """Ask one question about all the words that were kept. Call it after the last row."""
        if not self._first_unknown:
            return
        layout, row = self._first_unknown
        listing = ", ".join(f"{quoted(words)} ({count:,})" for words, count in self._unknown_words.most_common())
        offers = [self._offer("The teacher made no choice there.", dict.fromkeys(self._unknown_words, NO_CHOICE))]
        if f"{SCHOOL_IN_HEADING} 1" in layout.columns:
            cause = f"Some cells under the schools hold neither a rank nor a tick: {listing}. What do they mean?"
            offers.append(self._offer("The teacher chose that school.", dict.fromkeys(self._unknown_words, A_TICK)))
            other_meanings = dict.fromkeys(self._unknown_words, NO_CHOICE)
            label = "Only {} chooses the school."
            meaning_of_one = A_TICK
        else:
            cause = f"Some choices name no school in the roster: {listing}. What do they mean?"
            other_meanings = {words: words for words in self._unknown_words}
            offers.append(self._offer("They should be schools. Show me those rows.", other_meanings))
            label = "Only {} means no choice. Show me the rows with the others."
            meaning_of_one = NO_CHOICE
        if len(self._unknown_words) > 1:
            for words in self._unknown_words:
                offers.append(self._offer(label.format(quoted(words)), other_meanings | {words: meaning_of_one}))
        layout.offers[MEANING_OF_WORDS] = offers
        self.table.report.ask(layout, MEANING_OF_WORDS, cause, row)

    def _offer(self, label: str, meanings: dict[str, str]) -> Offer:
        """Return the offer that gives these meanings, and keeps those that the clerk has given before."""
        lines = [f"{words}:{meaning}" for words, meaning in (self._meanings | meanings).items()]
        return Offer(label, {MEANING_OF_WORDS: "\n".join(lines)})


def _is_nothing(cell: str) -> bool:
    """Return whether the cell is empty, or holds only a dash or a word such as "NA" or "Nil"."""
    return values.is_blank(cell) or clean_text(cell).casefold() in values.ZERO_WORDS
