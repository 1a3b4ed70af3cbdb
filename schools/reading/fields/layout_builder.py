"""A layout while it is being worked out: the columns assigned so far, and the questions for the clerk.

`layout.fill_layout` makes one builder for each header, and hands it to each step in turn.

A *key* is a field, or a field for one subject: "working" or "working.maths", whose `base_field` is "working". A
*figure* is a numeric field, which may be the sum of several columns. A `cause` is the text that the clerk is shown.

In the layout, `columns` maps each key to the index of its first column, and `sums` maps each figure to all of its
columns. `subtracted` has those of them that are taken away, and `doubts` are the questions that are asked only
if a later row makes them matter.

A column's `meaning.field` is the field that its heading names. The *sample* is the first few hundred rows of data.
"""

from collections.abc import Sequence

from schools.reading.report import Layout, PendingQuestion, Report, SumCheck
from schools.reading.words.headings import NUMERIC_FIELDS
from schools.reading.words.vocabulary import SUBJECT_NAME

from .answers import NAME_FIELDS, base_field
from .columns import NO_FIELD, Column, indexes_of


class LayoutBuilder:
    """The layout of one header as far as it is known, with all the columns under that header."""

    def __init__(self, layout: Layout, columns: list[Column], report: Report) -> None:
        self.layout = layout
        self.columns = columns
        self.report = report

    def assign(self, key: str, columns: Sequence[Column], checks: Sequence[SumCheck] = ()) -> None:
        """Record that these columns give this key. A figure is their sum, and a name joins their texts.

        Each of `checks` holds other columns that should add up to the same figure in every row.
        """
        self.layout.columns[key] = columns[0].index
        if base_field(key) in NUMERIC_FIELDS:
            self.layout.sums[key] = indexes_of(columns)
        elif key in NAME_FIELDS and len(columns) > 1:
            self.layout.joined[key] = indexes_of(columns)
        if checks:
            self.layout.checks[key] = list(checks)

    def columns_of(self, key: str) -> list[Column]:
        """Return the columns that have been assigned to this figure, if any."""
        return [self.columns[index] for index in self.layout.sums.get(key, ())]

    def has_column_or_question(self, *fields: str) -> bool:
        """Return whether any of these fields has a column or a question, for the whole school or for a subject."""
        keys = (*self.layout.columns, *self.layout.questions)
        # A field that is spread over columns has keys such as "latitude minutes", or "numbered_choice 2" for a
        # teacher's second choice. The split leaves only the field.
        return any(base_field(key).split()[0] in fields for key in keys)

    def is_answered(self, key: str) -> bool:
        """Return whether the clerk has answered for this key, even if the answer is that no column gives it."""
        return key in self.layout.answers

    def unused_columns(self) -> list[Column]:
        """Return the columns that can still be assigned.

        A difference does not use up the columns of other figures. If the clerk says that the teachers working are
        Sanctioned minus Vacant, then Sanctioned is still free to give the sanctioned posts.
        """
        layout = self.layout
        borrowed: set[int] = set()  # in a difference, but headed as another figure
        added: set[int] = set()  # in a plain sum, which uses them up even if they are borrowed too
        for key, indexes in layout.sums.items():
            if key in layout.subtracted:
                other_figures = NUMERIC_FIELDS - {base_field(key)}
                borrowed.update(index for index in indexes if self.columns[index].meaning.field in other_figures)
            else:
                added.update(indexes)
        used = (layout.used_columns() - borrowed) | added
        return [column for column in self.columns if column.index not in used]

    def unused_columns_for(self, *fields: str) -> list[Column]:
        """Return the unused columns whose headings mean one of these fields. NO_FIELD gives the unrecognised ones."""
        return [column for column in self.unused_columns() if column.meaning.field in fields]

    def unknown_counts(self) -> list[Column]:
        """Return the unused columns that could be counts, and whose headings do not say of what.

        A clean file, which is one headed with the fields' exact names, is taken to have none.
        """
        if self.layout.is_clean:
            return []
        return [column for column in self.unused_columns_for(NO_FIELD) if _is_an_unknown_count(column)]

    def label(self, columns: Sequence[Column]) -> str:
        """Return the words that name these columns at the start of a message: "Columns C (Male) and D (Female)"."""
        noun = "Columns " if len(columns) > 1 else "Column "
        return noun + self.layout.label(*indexes_of(columns))

    def ask(self, key: str, cause: str) -> None:
        """Ask the clerk about this key, unless she has answered already."""
        if not self.is_answered(key):
            self.report.ask(self.layout, key, cause)

    def ask_if_it_matters(self, key: str, cause: str, about: Sequence[Column] = (), about_norm: bool = False) -> None:
        """Ask now if the answer matters already. Otherwise store the question, to be asked at a row where it does.

        `about` are the columns in question. If their sample has no number but zero, the question waits for a row with
        another number in one of them. `about_norm` says that it matters only for a school whose number sanctioned is
        worked out from its enrolment. If the file has a column for that number, the question then waits for a row where
        it is empty. With both arguments it waits for a row that meets both, and with neither it is asked now.
        """
        waits_for_the_norm = about_norm and self.has_column_or_question("sanctioned")
        watched_columns: tuple[int, ...] = ()
        if all(column.counts_nothing for column in about):
            watched_columns = tuple(indexes_of(about))
        if not waits_for_the_norm and not watched_columns:
            self.ask(key, cause)
        elif not self.is_answered(key):
            self.layout.doubts.append(PendingQuestion(key, cause, watched_columns, waits_for_the_norm))


def _is_an_unknown_count(column: Column) -> bool:
    """Return whether an unrecognised column holds counts that may be a figure which the reader needs."""
    has_content = column.path or column.filled  # its texts in the header, or its sample's cells that are not blank
    # An unrelated column is headed like "Classrooms" or "Sl. No.".
    if not has_content or not column.could_be_counts or column.is_unrelated:
        return False
    # Tags are the kinds of word in the heading. A bare "Maths" already says what the column is about, and "Nursery" or
    # "High School" puts it outside classes 1 to 8, for which the norm is set.
    tags = column.meaning.tags
    return tags != {SUBJECT_NAME} and tags.isdisjoint({"pre_primary", "secondary"})
