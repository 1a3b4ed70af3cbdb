"""The clerk's own rows as the page shows them, with a drop-down list of uses above each column.

A *table* is the rows of a file that lie under one header. It may run over several sheets, such as one for each block.
The lists stand above its first sheet, and the other sheets show the same uses in words.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django import forms

from schools.reading.report import Layout
from schools.reading.summaries import DATA, HEADINGS, MOST_COLUMNS_SHOWN
from schools.reading.values import BadValue, cell_at, column_letter, parse_subject
from schools.reading.words.headings import NUMERIC_FIELDS

from .boxes import BoxesForm, FileAnswers, box_name, store_answers
from .column_uses import NOT_USED, Use, answers_from_uses, choices_of_use, use_from_choice, uses_by_column

LONGEST_SUBJECT = 80
LONGEST_LABEL_IN_LIST = 17  # characters
StoredRows = list[dict[str, Any]]  # each is a `ShownRow` as JSON


class RowOnPage(NamedTuple):
    """One of her rows, with a cell for every column."""

    number: int | None
    kind: str  # one of the kinds in `summaries`
    cells: list[str]
    spanning_text: str  # the only text of a title or a note, which is shown across all the columns


@dataclass
class ColumnOnPage:
    """One column, with the boxes above it."""

    index: int
    uses: dict[Use, str]  # its present uses, each with its label
    use_boxes: list[forms.BoundField] = field(default_factory=list)  # one for each present use, and at least one
    further_use_box: forms.BoundField | None = None
    subject_box: forms.BoundField | None = None

    @property
    def letter(self) -> str:
        return column_letter(self.index)

    @property
    def uses_in_words(self) -> str:
        labels = (f"{label}, {use.subject}" if use.subject else label for use, label in self.uses.items())
        return "; ".join(labels) or "Not used"

    @property
    def has_long_label(self) -> bool:
        """Return whether a closed drop-down list would cut off the words for one of its uses."""
        return any(len(label) > LONGEST_LABEL_IN_LIST for label in self.uses.values())


def rows_on_page(rows: StoredRows, width: int) -> list[RowOnPage]:
    """Give each row a cell in each of `width` columns. A lone text outside the table's rows spans them all instead."""
    on_page = []
    for row in rows:
        filled = [cell for cell in row["cells"] if cell]
        is_lone_text = len(filled) == 1 and row["kind"] not in (DATA, HEADINGS)
        cells = [cell_at(row["cells"], index) for index in range(width)]
        on_page.append(RowOnPage(row["number"], row["kind"], cells, filled[0] if is_lone_text else ""))
    return on_page


def width_of(rows: StoredRows) -> int:
    """Count the columns up to the last one that is filled in any of these rows."""
    return max((index + 1 for row in rows for index, cell in enumerate(row["cells"]) if cell), default=0)


class TableOnPage:
    """One table. `rows_by_sheet` has the first rows of each sheet that has this header."""

    def __init__(self, form: BoxesForm, layout: Layout, rows_by_sheet: Mapping[str, StoredRows]) -> None:
        self.form = form
        self.layout = layout
        rows_by_sheet = rows_by_sheet or {layout.sheet: _rows_from_layout(layout)}
        self.uses = uses_by_column(layout)
        headed = [index for index, heading in enumerate(layout.headings) if heading]
        last_needed = max([*headed, *self.uses], default=-1)
        self.full_width = max(last_needed + 1, *map(width_of, rows_by_sheet.values()))
        width = min(self.full_width, MOST_COLUMNS_SHOWN)

        self.columns = [ColumnOnPage(index, self.uses.get(index, {})) for index in range(width)]
        for column in self.columns[: len(layout.headings)]:
            self._add_boxes(column)
        (self.sheet, self.rows), *self.other_sheets = [
            (name, rows_on_page(rows, width)) for name, rows in rows_by_sheet.items()
        ]

    def _add_boxes(self, column: ColumnOnPage) -> None:
        layout = self.layout
        label = f"What column {layout.label(column.index)} is used as"
        choices = choices_of_use(layout, column.uses)
        present_choices = [use.choice for use in column.uses] or [NOT_USED]
        for number, choice in enumerate(present_choices):
            name = box_name(layout, "use", column.letter, number) if number else box_name(layout, "use", column.letter)
            column.use_boxes.append(self.form.add_drop_down(name, label, choices, choice))

        # "Sanctioned" may give the sanctioned posts, and also the teachers working once "Vacant" is taken from it.
        if any(use.field in NUMERIC_FIELDS for use in column.uses):
            name = box_name(layout, "further_use", column.letter)
            column.further_use_box = self.form.add_drop_down(name, "Also use it as", choices, NOT_USED)
        if layout.role == "schools" and "subject" not in layout.columns and may_hold_numbers(layout, column.index):
            subject = next((use.subject for use in column.uses if use.subject), "")
            box = forms.CharField(label="Only for the subject", initial=subject, max_length=LONGEST_SUBJECT)
            column.subject_box = self.form.add_box(box_name(layout, "subject", column.letter), box)

    @property
    def columns_by_use(self) -> list[tuple[str, str]]:
        """Return each use with the letters and headings of its columns, for those who do not scroll sideways."""
        filled = {index for row in self.rows if row.kind in (DATA, HEADINGS) for index in _filled_indexes(row)}
        names_by_use = defaultdict(list)
        for index in [*sorted(self.uses), *sorted(filled - self.uses.keys())]:
            column = ColumnOnPage(index, self.uses.get(index, {}))
            names_by_use[column.uses_in_words].append(self.layout.label(index))
        return [(use, ", ".join(names)) for use, names in names_by_use.items()]

    def write_answers(self, file_answers: FileAnswers) -> None:
        """Add an answer for each field whose columns were changed, or else an error to the form."""
        before = {index: list(uses) for index, uses in self.uses.items()}
        try:
            after = before | {column.index: self._chosen_uses(column) for column in self.columns}
            store_answers(file_answers, self.layout, answers_from_uses(self.layout, before, after))
        except BadValue as error:
            self.form.add_error(None, f"{self.layout.file}: {error}")

    def _chosen_uses(self, column: ColumnOnPage) -> list[Use]:
        """Return the uses that were posted for a column. Raise BadValue if its subject cannot be one."""
        use_boxes = [*column.use_boxes, *filter(None, [column.further_use_box])]
        all_boxes = [*use_boxes, *filter(None, [column.subject_box])]
        if not any(map(self.form.is_changed, all_boxes)):
            return list(column.uses)
        subject = parse_subject(self.form.value_of(column.subject_box)) if column.subject_box else ""
        choices = map(self.form.value_of, use_boxes)
        return [use_from_choice(choice, subject) for choice in choices if choice != NOT_USED]


def may_hold_numbers(layout: Layout, index: int) -> bool:
    """Return whether a column's first value is empty, or has a digit and is short enough for a count."""
    sample = layout.samples[index]
    return not sample or (any(map(str.isdecimal, sample)) and len(sample) < 8) or sample.casefold() == "nil"


def _filled_indexes(row: RowOnPage) -> list[int]:
    return [index for index, cell in enumerate(row.cells) if cell]


def _rows_from_layout(layout: Layout) -> StoredRows:
    """Return the headings and each column's first value, for a table whose own rows were not stored."""
    return [
        {"number": layout.header_row, "kind": HEADINGS, "cells": layout.headings},
        {"number": None, "kind": DATA, "cells": layout.samples},
    ]
