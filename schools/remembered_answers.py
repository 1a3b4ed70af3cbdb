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
    """Return a copy of the source that carries every remembered answer. The reader picks from them by signature."""
    return replace(source, remembered=dict(ColumnAnswers.objects.values_list("signature", "answers")))


def had_rows_left_out(layouts: Iterable[Layout]) -> bool:
    """Return whether the clerk chose rows by their values in an earlier file with any of these layouts' headings.

    The key of such an answer is one of the FILTERS, a colon and a column. For example, {"except:status": "Closed"}
    leaves out the rows whose status is Closed.

    The `round` command otherwise uses earlier answers only if the reader has questions, and would import such rows.
    """
    earlier_files = ColumnAnswers.objects.filter(signature__in=[layout.signature for layout in layouts])
    answer_keys = (key for earlier_file in earlier_files for key in earlier_file.answers)
    return any(key.partition(":")[0] in FILTERS for key in answer_keys)


def remember_answers(layouts: Iterable[Layout]) -> None:
    """Store the answers about files that have been imported.

    Answers that say nothing of the next file, such as whether this one's hidden rows take part, are not stored.
    """
    for layout in layouts:
        lasting_answers = {key: answer for key, answer in layout.answers.items() if key not in FOR_ONE_FILE}
        if lasting_answers:
            ColumnAnswers.objects.update_or_create(signature=layout.signature, defaults={"answers": lasting_answers})
