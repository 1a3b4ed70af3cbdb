"""What titles, section rows and sheets' names say of the rows below them."""

from typing import NamedTuple

from schools.reading.structure.sections import (
    balance_fields_in,
    known_subject_in,
    labelled_values_in,
    own_cells,
    school_in,
    subject_in,
)
from schools.reading.values import comparison_key, quoted
from schools.reading.words.headings import BALANCE_FIELDS, ROSTER_ROLES

from .parts import Parts
from .row import Row


class Note(NamedTuple):
    row: int
    cells: list[str]
    is_title: bool  # it stands above a sheet's header, or repeats a row that does

    @property
    def words(self) -> str:
        return quoted(" ".join(own_cells(self.cells)))


class Notes:
    def __init__(self, table: Row, parts: Parts) -> None:
        self.table, self.parts = table, parts
        self.pending: list[Note] = []  # met since the last row of data
        self.gave_subjects = False
        self._sheet_name = ""

    def begin_sheet(self, name: str) -> None:
        self.finish()
        self.table.section.clear()
        self._sheet_name = name
        self.pending.append(Note(0, [], True))

    def meet(self, row: int, cells: list[str], is_title: bool) -> None:
        if own_cells(cells):
            self.pending.append(Note(row, cells, is_title))

    def apply(self) -> None:
        """Called at the first row of data below the notes, when its layout is known."""
        table, notes, self.pending = self.table, self.pending, []
        if table.layout.role in ROSTER_ROLES:
            if notes[0].row == 0 and self.parts.has_a_sheet_for_each_subject and self._wants_subjects():
                self._set_subject(known_subject_in(self._sheet_name))
            unused = [note for note in notes if note.row and not self._use(note)]
            if self.gave_subjects and len(unused) == len(notes):
                self._doubt_unknown_section(unused[-1])
            if table.layout.role == "schools":
                self._check_side(notes)
            notes = unused
        self._leave_out(notes)

    def finish(self) -> None:
        self._leave_out([note for note in self.pending if not labelled_values_in(note.cells)])
        self.pending = []

    def _leave_out(self, notes: list[Note]) -> None:
        for note in notes:
            if not note.is_title:
                self.table.warn("Row left out", f"{note.words} was taken for a note, and left out.", row=note.row)

    def _wants_subjects(self) -> bool:
        return self.table.layout.answers.get("subject") != "" and not self.table.layout.subjects

    def _use(self, note: Note) -> bool:
        if self.table.layout.role == "teachers" and (school := school_in(note.cells)):
            self.table.section["school_code"] = school
            return True
        stated = labelled_values_in(note.cells)
        is_labelled = stated.pop("subject", None) is not None
        if self.table.layout.role == "schools":
            self.table.section |= {field: value for field, value in stated.items() if len(value) < 60}
        subject = subject_in(note.cells) if self._wants_subjects() else ""
        if subject and note.is_title and "subject" in self.table.columns:
            subject = ""
        is_known = bool(known_subject_in(subject))
        is_plain = is_labelled and is_known if note.is_title else is_labelled or is_known
        is_taken = bool(subject) and len(subject) < 80
        if is_taken := is_taken and (is_plain or self.parts.subjects_in_notes > 1):
            self._set_subject(subject)
        return is_taken or bool(stated)

    def _set_subject(self, subject: str) -> None:
        self.table.section["subject"] = subject
        self.gave_subjects = True

    def _doubt_unknown_section(self, note: Note) -> None:
        """Its rows must not slip into the subject before it."""
        if (
            not note.is_title
            and len(" ".join(own_cells(note.cells)).split()) < 5
            and "page" not in comparison_key(note.words)
        ):
            cause = f'{note.words} stands where other rows name a subject. Write it as "Subject: …", or delete it.'
            self.table.error("Unknown section", cause, row=note.row)

    def _check_side(self, notes: list[Note]) -> None:
        """A title may be all that tells a list of surpluses from a list of deficits."""
        table, fields = self.table, {key.partition(".")[0] for key in self.table.layout.sums}
        if "working" in fields and fields - BALANCE_FIELDS - {"working"}:
            return
        sheet = [Note(table.row, [self._sheet_name], True)] * (notes[0].row == 0)
        named = [(note, sides) for note in sheet + notes if len(sides := balance_fields_in(note.cells)) == 1]
        for note, (side,) in named[-1:]:
            if fields.isdisjoint(BALANCE_FIELDS):
                cause = f"{note.words} suggests that these are not the teachers working, but the {side}. Say which."
                table.ask("working", cause, note.row)
            elif side not in fields and "surplus_or_deficit" not in fields and not table.layout.answers:
                cause = f"{note.words} speaks of a {side}, but the column is not headed so. Give these rows a header."
                table.error("Title and heading disagree", cause, row=note.row)
