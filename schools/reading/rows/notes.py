"""Applies what titles, section rows and the names of sheets say of the rows below them.

    Vacancies of Maths teachers      a title, above the header
    Code | Name | Vacant
    Block: East                      a section row
    A1   | Amba | 2                  so this is a Maths post in the block East

Both are *notes*. `table.Table` hands each one over as it meets it. They are applied at the next row of data, by
putting their values in `table.section`. Below the header, a note that says nothing usable is left out with a warning.
So is a *footer*, which is whatever follows the table and does not look like its rows.

`own_cells` gives the text of a row's filled cells, without those copied from a merged cell above. `labelled_values_in`
gives the district, block and subject that a row states with a label: {"block": "East"} for "Block: East". `subject_in`
gives a subject that is labelled or known, and `known_subject_in` only one that is in the reader's list of subjects.
A layout's `role` is the kind of file. Only those in `ROSTER_ROLES`, the schools and the teachers, have use for notes.
"""

from typing import NamedTuple

from schools.reading.fields.answers import ROW_ANSWERS, WRAPPED
from schools.reading.report import Offer
from schools.reading.structure.sections import (
    balance_fields_in,
    known_subject_in,
    labelled_values_in,
    own_cells,
    school_in,
    subject_in,
)
from schools.reading.values import comparison_key, number_or_none, quoted
from schools.reading.words.headings import BALANCE_FIELDS, ROSTER_ROLES

from .footers import name_in
from .parts import TableParts
from .row import Row

START_OF_SHEET = 0  # the row number of an empty note that stands for the sheet's name
LONGEST_DISTRICT_OR_BLOCK = 59  # Longer values are prose.
LONGEST_SUBJECT = 79
MOST_WORDS_IN_A_SECTION = 4
FOOTER = "Notes and signatures below the table"


class Note(NamedTuple):
    """One row that is neither a header, a total nor data."""

    row: int
    cells: list[str]
    is_title: bool  # It stands above a sheet's header, or repeats a row that does.
    is_unlike_data: bool = False  # It is not known to be a note, and only fails to look like the rows of data.

    @property
    def words(self) -> str:
        """Return the note's text in quotation marks, for a message."""
        return quoted(" ".join(own_cells(self.cells)))


class Notes:
    """The notes of one file that are waiting for the next row of data."""

    def __init__(self, table: Row, parts: TableParts) -> None:
        """Start with no notes. `table` reads the file's current row, and `parts` holds all the file's sheets."""
        self.table = table
        self.parts = parts
        self.pending: list[Note] = []  # those met since the last row of data
        self.gave_subjects = False  # whether any note so far has given its rows their subject
        self.names_among_rows: set[int] = set()  # the rows whose lone name may be the rest of the name above
        self._sheet_name = ""
        # The rows that have a name but are not like the rows of data, by their layout's number.
        self._name_rows: dict[int, list[Note]] = {}

    def begin_sheet(self, name: str) -> None:
        """Forget what the notes of the last sheet said, and keep the new sheet's name to be applied like a title."""
        self.finish()
        self.table.section.clear()
        self._sheet_name = name
        self.pending.append(Note(START_OF_SHEET, cells=[], is_title=True))

    def add(self, row: int, cells: list[str], is_title: bool) -> None:
        """Keep a note until the next row of data, unless it is empty."""
        if own_cells(cells):
            self.pending.append(Note(row, cells, is_title))

    def add_unlike_data(self, row: int, cells: list[str], follows_data: bool) -> None:
        """Keep a row that does not look like the rows of data, until what follows shows whether it is a footer.

        A row with a name may be a school or a teacher that has lost the rest. A signature can stand under the names
        too, but it is parted from the table and has no serial number.
        """
        note = Note(row, cells, is_title=False, is_unlike_data=True)
        has_serial_number = number_or_none(own_cells(cells)[0]) is not None
        if name_in(self.table, cells) and (follows_data or has_serial_number):
            self._leave_out_name(note)
        else:
            self.table.totals.record_break()
            self.pending.append(note)

    def _leave_out_name(self, note: Note) -> None:
        """Leave out a row that has a name but neither a code nor figures, and keep it to be pointed out."""
        self._name_rows.setdefault(self.table.layout.number, []).append(note)
        self.parts.list_as_left_out("Rows with a name, but no code or figures", note.row, note.cells)

    def point_out_names(self) -> None:
        """Remark on the rows that were left out although they have a name, or ask. Call it after the last row."""
        for layout in self.parts.layouts:
            if notes := self._name_rows.get(layout.number):
                rows = self.table.report.row_names([note.row for note in notes])
                remark = (
                    f"These rows have a name, but no code or figures, so they are left out: {rows}. The first reads "
                    f"{notes[0].words}. If a row belongs in the list, fill it in and give the file again."
                )
                offers = [Offer(label, {WRAPPED: answer}) for answer, label in ROW_ANSWERS[WRAPPED].items()]
                layout.point_out(WRAPPED, remark, offers)
                note = next((note for note in notes if note.row in self.names_among_rows), None)
                if note and WRAPPED not in layout.answers:
                    question = f"{note.words} is alone in its row. Is it the rest of the name above?"
                    self.table.report.ask(layout, WRAPPED, question, note.row)

    def apply(self) -> None:
        """Apply the pending notes. Call it at the first row of data below them, when that row's layout is known."""
        notes = []
        for note in self.pending:
            if note.is_unlike_data and name_in(self.table, note.cells):  # Data follows it, so it is no signature.
                self._leave_out_name(note)
            else:
                notes.append(note)
        self.pending = []
        role = self.table.layout.role
        if role not in ROSTER_ROLES or not notes:
            self._leave_out(notes, "Notes among the rows")
            return

        if notes[0].row == START_OF_SHEET and self.parts.has_a_sheet_for_each_subject and self._may_give_subjects():
            self._set_subject(known_subject_in(self._sheet_name))
        unused = []
        for note in notes:
            if note.row != START_OF_SHEET and not self._apply_note(note):
                unused.append(note)
            elif note.row != START_OF_SHEET:
                self.parts.list_as_left_out("Titles that apply to the rows below them", note.row, note.cells)
        no_note_was_understood = len(unused) == len(notes)
        if self.gave_subjects and no_note_was_understood:
            self._refuse_unknown_section(unused[-1])
        if role == "schools":
            self._check_title_against_columns(notes)
        self._leave_out(unused, "Notes among the rows")

    def finish(self) -> None:
        """Leave out the notes that no row of data followed."""
        self._leave_out(self.pending, FOOTER)
        self.pending = []

    def _leave_out(self, notes: list[Note], reason: str) -> None:
        """List these notes as left out, and warn of each in case it was meant as data.

        A title needs no warning, and nor does an empty section such as "Block: West" at the end of a sheet.
        """
        for note in notes:
            if note.row == START_OF_SHEET:
                continue
            is_title = note.is_title or (reason == FOOTER and bool(labelled_values_in(note.cells)))
            self.parts.list_as_left_out("Titles" if is_title else reason, note.row, note.cells)
            if not is_title:
                self.table.warn("Row left out", f"{note.words} was taken for a note, and left out.", row=note.row)

    def _may_give_subjects(self) -> bool:
        """Return True unless the clerk says that the file has no subjects, or each subject has columns of its own."""
        layout = self.table.layout
        clerk_says_none = layout.answers.get("subject") == ""
        return not clerk_says_none and not layout.subjects

    def _apply_note(self, note: Note) -> bool:
        """Give the rows below the school, district, block or subject that the note names. Return whether it has any."""
        table = self.table
        # A list of teachers may name each school once, as "School: GPS Amba (08990100101)", above those who work there.
        if table.layout.role == "teachers" and (school := school_in(note.cells)):
            table.section["school_code"] = school
            return True
        stated = labelled_values_in(note.cells)
        places = {field: value for field, value in stated.items() if field != "subject"}
        if table.layout.role == "schools":
            table.section |= {field: name for field, name in places.items() if len(name) <= LONGEST_DISTRICT_OR_BLOCK}
        subject = self._subject_given_by(note, is_labelled="subject" in stated)
        if subject:
            self._set_subject(subject)
        return bool(subject or places)

    def _subject_given_by(self, note: Note, is_labelled: bool) -> str:
        """Return the subject that the note gives to the rows below it, or "". `is_labelled` is for "Subject: …".

        A title may be a letter's subject line, so it must be both labelled and a known subject. For a section row
        either is enough. Neither is needed where the file's notes name several subjects, since that shows that its
        rows are grouped by subject.
        """
        # A column of subjects overrules a title, but not a section row.
        if not self._may_give_subjects() or (note.is_title and "subject" in self.table.columns):
            return ""
        subject = subject_in(note.cells)
        if not subject or len(subject) > LONGEST_SUBJECT:
            return ""
        is_known = bool(known_subject_in(subject))
        is_clear = (is_labelled and is_known) if note.is_title else (is_labelled or is_known)
        return subject if is_clear or self.parts.subjects_in_notes > 1 else ""

    def _set_subject(self, subject: str) -> None:
        """Give this subject to the rows below."""
        self.table.section["subject"] = subject
        self.gave_subjects = True

    def _refuse_unknown_section(self, note: Note) -> None:
        """Report an error for a short note, such as "Pottery", in a file where other notes name the subjects.

        It may be a subject that is not known, and its rows must not slip into the subject before it.
        """
        word_count = len(" ".join(own_cells(note.cells)).split())
        # A page number, such as "Page 2", is short too.
        if not note.is_title and word_count <= MOST_WORDS_IN_A_SECTION and "page" not in comparison_key(note.words):
            cause = f'{note.words} stands where other rows name a subject. Write it as "Subject: …", or delete it.'
            self.table.error("Unknown section", cause, row=note.row)

    def _check_title_against_columns(self, notes: list[Note]) -> None:
        """Check that the columns agree with the last note, or the sheet's name, that speaks of a surplus or a deficit.

        Under "List of surplus teachers", a column "No. of teachers" is probably not the teachers working. And a
        title may be all that tells a list of vacancies from the list of surpluses above it, whose header it shares.
        """
        table = self.table
        # `sums` has a key for each count that the columns give, such as "working" or "deficit.maths". BALANCE_FIELDS
        # are "surplus", "deficit", and "surplus_or_deficit" for one column with signs.
        fields = {key.partition(".")[0] for key in table.layout.sums}
        has_posts_or_pupils = fields - BALANCE_FIELDS - {"working"}
        if "working" in fields and has_posts_or_pupils:
            return  # The balance is worked out from the counts, whatever the title says.
        # The sheet's name has no row, so a message about it points to the current one.
        if notes[0].row == START_OF_SHEET:
            notes = [Note(table.row_number, [self._sheet_name], is_title=True), *notes]
        one_sided_notes = [note for note in notes if len(balance_fields_in(note.cells)) == 1]
        if not one_sided_notes:
            return
        note = one_sided_notes[-1]
        (side,) = balance_fields_in(note.cells)  # "surplus" or "deficit"
        if fields.isdisjoint(BALANCE_FIELDS):
            cause = f"{note.words} suggests that these are not the teachers working, but the {side}. Say which."
            table.ask("working", cause, note.row)
        elif side not in fields and "surplus_or_deficit" not in fields and not table.layout.answers:
            # Once the clerk has answered anything about this header, its columns are trusted over the title.
            cause = f"{note.words} speaks of a {side}, but the column is not headed so. Give these rows a header."
            table.error("Title and heading disagree", cause, row=note.row)
