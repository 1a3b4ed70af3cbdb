"""An office's answers about its columns, kept for its next file with the same headings."""

from collections.abc import Iterable
from dataclasses import replace

from schools.reading.fields.answers import FILTERS, FOR_ONE_FILE

from .models import ColumnAnswers
from .reading.report import Layout
from .reading.source import Source


def with_earlier_answers(source: Source) -> Source:
    return replace(source, remembered=dict(ColumnAnswers.objects.values_list("signature", "answers")))


def had_rows_left_out(layouts: Iterable[Layout]) -> bool:
    """Whether an earlier file with such headings had."""
    earlier = ColumnAnswers.objects.filter(signature__in=[layout.signature for layout in layouts])
    return any(key.partition(":")[0] in FILTERS for one in earlier for key in one.answers)


def remember_answers(layouts: Iterable[Layout]) -> None:
    """For files that were imported."""
    for layout in layouts:
        if answers := {key: given for key, given in layout.answers.items() if key not in FOR_ONE_FILE}:
            ColumnAnswers.objects.update_or_create(signature=layout.signature, defaults={"answers": answers})
