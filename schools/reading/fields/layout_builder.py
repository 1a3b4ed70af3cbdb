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

from schools.reading.report import Layout, Offer, PendingQuestion, Report, SumCheck
from schools.reading.values import clean_text, column_letter, plain_decimal, quoted
from schools.reading.words.headings import FIELDS, NUMERIC_FIELDS
from schools.reading.words.vocabulary import SUBJECT_NAME

from .answers import NAME_FIELDS, base_field, reference_to
from .columns import NO_FIELD, Column, indexes_of, row_sums


class LayoutBuilder:
    """The layout of one header as far as it is known, with all the columns under that header."""

    def __init__(self, layout: Layout, columns: list[Column], report: Report) -> None:
        self.layout = layout
        self.columns = columns
        self.report = report
        # The keys of counts that the file's own surplus or vacancies leave in no doubt. Sanctioned posts that were
        # found by their heading are not among them, since posts may have been added after that was worked out.
        self.proven: set[str] = set()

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

    def assign_exactly_named(self, key: str, columns: Sequence[Column]) -> bool:
        """Assign the one of these columns that is headed with the field's own name. Return whether there was one.

        That is the heading which the manual prescribes, so it leaves no more doubt than the clerk's answer does.
        """
        exactly_named = [column for column in columns if column.heading == base_field(key)]
        if len(exactly_named) == 1:
            self.assign(key, exactly_named)
        return len(exactly_named) == 1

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

    def name_of(self, key: str) -> str:
        """Return what the clerk sees a key called, in quotation marks: "Teachers working" in maths."""
        field, _, subject = key.partition(".")
        name = quoted(FIELDS[self.layout.role][field])
        return f"{name} in {subject}" if subject else name

    def used_as(self, key: str, columns: Sequence[Column]) -> str:
        """Return the sentence that says that these columns give this key."""
        verb = "are added up" if len(columns) > 1 else "is used"
        return f"{self.label(columns)} {verb} as {self.name_of(key)}."

    def difference_between(self, one: Sequence[Column], other: Sequence[Column]) -> str:
        """Return a sentence about the first sampled row in which two columns or sums differ, or "" if none does."""
        columns = self.layout.columns
        naming_fields = [field for field in ("name", "employee_id", "school_name", "school_code") if field in columns]
        pairs = list(zip(_values_of(one), _values_of(other), strict=True))
        places = [place for place, pair in enumerate(pairs) if all(pair) and pair[0].lstrip("0") != pair[1].lstrip("0")]
        if not places or not naming_fields:
            return ""
        place = min(places, key=lambda place: "0" in pairs[place])  # A zero says little about a column.
        name = clean_text(self.columns[columns[naming_fields[0]]].cells[place])
        left, right = ("the sum" if side[1:] else f"column {column_letter(side[0].index)}" for side in (one, other))
        return f"For {quoted(name)}, {left} gives {pairs[place][0]} and {right} gives {pairs[place][1]}."

    def offer(self, key: str, columns: Sequence[Column]) -> Offer:
        """Return the ready-made answer that these columns give this key, or that no column does."""
        label = self.layout.label(*indexes_of(columns)) or "no column"
        verb = "Use"
        if len(columns) > 1:
            verb = "Join" if key in NAME_FIELDS else "Add up"
        return Offer(f"{verb} {label} as {self.name_of(key)}.", {key: reference_to(indexes_of(columns))})

    def ask(self, key: str, cause: str, offers: Sequence[Offer] = ()) -> None:
        """Ask the clerk about this key, unless she has answered already."""
        if not self.is_answered(key):
            ask_with_offers(self.report, self.layout, key, cause, offers)

    def point_out(self, key: str, text: str, offers: Sequence[Offer]) -> None:
        """Add a remark whose first offer is the present reading, unless the key has a question."""
        layout = self.layout
        if key in layout.questions:
            return
        if any(question.field == key for question in layout.doubts):
            offers = []  # They would be shown with that question too, which they do not answer.
        elif key in layout.offers:
            offers = offers[1:]
        layout.point_out(key, text.strip(), offers)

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


def ask_with_offers(
    report: Report, layout: Layout, key: str, cause: str, offers: Sequence[Offer], row: int | None = None
) -> None:
    """Ask a question with these ready-made answers, in place of any remark about the same key."""
    if key in layout.questions:
        return
    layout.remarks.pop(key, None)
    layout.offers.pop(key, None)
    if offers:
        layout.offers[key] = list(offers)
    report.ask(layout, key, cause, row)


def _values_of(columns: Sequence[Column]) -> list[str]:
    """Return each sampled row's sum of these columns, or the text of a single column that holds no counts."""
    if len(columns) == 1 and not columns[0].could_be_counts:
        return [clean_text(cell) for cell in columns[0].cells]
    return ["" if amount is None else plain_decimal(amount) for amount in row_sums(columns)]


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
