"""The office's answers to the reader's questions, kept for its later files.

The reader needs no database. So an import loads the earlier answers before it reads a file, and stores the new answers
afterwards. They are stored with their table's headings, under the layout's `signature`, which is a digest of those.
`reading/fields/gathered_answers.py` decides which of them a later file gets.
"""

from collections.abc import Iterable
from dataclasses import replace

from django.utils import timezone

from .models import ColumnAnswers
from .reading.fields.answers import FILTERS, FOR_ONE_FILE, reference_to
from .reading.fields.earlier_answers import shows_earlier_answers
from .reading.fields.gathered_answers import remembered_for
from .reading.report import Layout
from .reading.source import EarlierFile, Source


def with_earlier_answers(source: Source) -> Source:
    """Return a copy of the source that carries every remembered answer, for the reader to pick from."""
    without_headings = ColumnAnswers.objects.filter(role="").values_list("signature", "answers")
    with_headings = ColumnAnswers.objects.filter(role=source.role).order_by("-answered_at")
    earlier_files = [EarlierFile(stored.headings or [], stored.answers) for stored in with_headings]
    return replace(source, remembered=dict(without_headings), earlier_files=earlier_files)


def had_rows_left_out(layouts: Iterable[Layout]) -> bool:
    """Return whether the clerk chose rows of an earlier file by their values in any of these layouts' columns.

    The key of such an answer is one of the FILTERS, a colon and a column. For example, {"except:status": "Closed"}
    leaves out the rows whose status is Closed.

    The `round` command otherwise uses earlier answers only if the reader has questions, and would import such rows.
    """
    for layout in layouts:
        remembered = remembered_for(layout, with_earlier_answers(Source(layout.role, layout.file, data=b"")))
        if any(key.partition(":")[0] in FILTERS for key in (*remembered.to_apply, *remembered.to_offer)):
            return True
    return False


def remember_answers(layouts: Iterable[Layout]) -> None:
    """Store the answers about files that have been imported.

    Answers that say nothing of the next file, such as whether this one's hidden rows take part, are not stored.
    """
    for layout in layouts:
        answers = {key: answer for key, answer in layout.answers.items() if key not in FOR_ONE_FILE}
        # Such an answer may be the heading over several columns, which is the heading of no one column.
        for key in answers.keys() & layout.joined.keys():
            answers[key] = reference_to(layout.joined[key])
        # It is remembered too that she wanted none of the earlier answers, so that they are not offered again.
        if answers or shows_earlier_answers(layout):
            stored = {"answers": answers, "headings": layout.headings, "role": layout.role}
            ColumnAnswers.objects.update_or_create(
                signature=layout.signature, defaults=stored | {"answered_at": timezone.now()}
            )
