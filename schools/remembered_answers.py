"""The office's answers to the reader's questions, kept for its next file with the same headings.

The reader needs no database. So an import loads the earlier answers before it reads a file, and stores the new answers
afterwards. They are stored under the layout's `signature`, which is a digest of its headings.
"""

from collections.abc import Iterable
from dataclasses import replace

from schools.reading.fields.answers import FILTERS, FOR_ONE_FILE

from .models import ColumnAnswers
from .reading.report import Layout
from .reading.source import Source


def with_earlier_answers(source: Source) -> Source:
    """Return a copy of the source that carries every remembered answer, for the reader to choose from."""
    return replace(source, remembered=dict(ColumnAnswers.objects.values_list("signature", "answers")))


def had_rows_left_out(layouts: Iterable[Layout]) -> bool:
    """Return whether an earlier file with the same headings had a filter on its rows, such as "except:status"."""
    earlier_files = ColumnAnswers.objects.filter(signature__in=[layout.signature for layout in layouts])
    answer_keys = (key for earlier_file in earlier_files for key in earlier_file.answers)
    return any(key.partition(":")[0] in FILTERS for key in answer_keys)


def remember_answers(layouts: Iterable[Layout]) -> None:
    """Store the answers about files that have been imported, except those that are true of only one file."""
    for layout in layouts:
        lasting_answers = {key: answer for key, answer in layout.answers.items() if key not in FOR_ONE_FILE}
        if lasting_answers:
            ColumnAnswers.objects.update_or_create(signature=layout.signature, defaults={"answers": lasting_answers})
