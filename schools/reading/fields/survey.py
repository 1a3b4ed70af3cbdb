"""A layout in the making: which columns are taken so far, and what has to be asked."""

from collections.abc import Sequence

from schools.reading.report import Layout, PendingQuestion, Report, SumCheck
from schools.reading.words.headings import NUMERIC_FIELDS
from schools.reading.words.vocabulary import SUBJECT_NAME

from .answers import base_field
from .columns import Column


class Survey:
    def __init__(self, layout: Layout, columns: list[Column], report: Report) -> None:
        self.layout, self.columns, self.report = layout, columns, report

    def take(self, key: str, columns: Sequence[Column], checks: Sequence[SumCheck] = ()) -> None:
        self.layout.columns[key] = columns[0].index
        if base_field(key) in NUMERIC_FIELDS:
            self.layout.sums[key] = [column.index for column in columns]
        if checks:
            self.layout.checks[key] = list(checks)

    def columns_of(self, key: str) -> list[Column]:
        return [self.columns[index] for index in self.layout.sums.get(key, ())]

    def has(self, *fields: str) -> bool:
        """Whether any of these has a column or a question, for the whole school or for a subject."""
        return any(base_field(key).split()[0] in fields for key in (*self.layout.columns, *self.layout.questions))

    def is_answered(self, key: str) -> bool:
        return key in self.layout.answers

    def unused(self) -> list[Column]:
        """A difference does not use its columns up: the teachers working may be Sanctioned less Vacant."""
        layout = self.layout
        lent = {n for key in layout.subtracted for n in layout.sums[key] if self._is_another_figure(n, key)}
        used = layout.used_columns() - lent | {
            n for key, ns in layout.sums.items() if key not in layout.subtracted for n in ns
        }
        return [column for column in self.columns if column.index not in used]

    def _is_another_figure(self, index: int, key: str) -> bool:
        return self.columns[index].meaning.field in NUMERIC_FIELDS - {base_field(key)}

    def meaning(self, *fields: str) -> list[Column]:
        return [column for column in self.unused() if column.meaning.field in fields]

    def unknown_counts(self) -> list[Column]:
        """Columns of numbers of which the heading tells nothing certain."""
        if self.layout.is_clean:
            return []
        return [
            column
            for column in self.meaning("")
            if (column.path or column.filled) and column.could_be_counts and not column.is_beside
            if column.meaning.tags != {SUBJECT_NAME} and not column.meaning.tags & {"pre_primary", "secondary"}
        ]

    def label(self, columns: Sequence[Column]) -> str:
        return ("Columns " if len(columns) > 1 else "Column ") + self.layout.label(*(c.index for c in columns))

    def ask(self, key: str, cause: str) -> None:
        if not self.is_answered(key):
            self.report.ask(self.layout, key, cause)

    def doubt(self, key: str, cause: str, about: Sequence[Column] = (), about_norm: bool = False) -> None:
        """Asks now if it matters already. Otherwise the rows are watched for the moment when it does."""
        about_norm = about_norm and self.has("sanctioned")
        waits_for = tuple(column.index for column in about) if all(column.is_idle for column in about) else ()
        if not about_norm and not waits_for:
            self.ask(key, cause)
        elif not self.is_answered(key):
            self.layout.doubts.append(PendingQuestion(key, cause, waits_for, about_norm))
