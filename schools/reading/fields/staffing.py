"""Finds the columns of a schools file that give teachers working, sanctioned posts, surplus and deficit.

This is one step of `layout.fill_layout`. Its `builder` holds the columns assigned so far, and the clerk's questions.

`BALANCE_FIELDS` are the fields that state a balance outright: surplus, deficit, and the two in one signed column.
`NEEDED` is the meaning of a heading such as "Required", which may give either the sanctioned posts or the deficit.

`builder.has_column_or_question` says whether any of the fields has a column or a question. `builder.is_answered` says
whether the clerk has already said which columns give a key, or that none does.

A column's `meaning` is what its heading says. `tags` are the kinds of word in it, and `is_whole` says that nothing
narrows it, not even a gender. A column `is_unrelated` if it is about something else, such as rooms, or about only some
teachers, such as the trained ones.
"""

import re

from schools.reading.report import Offer
from schools.reading.words.count_headings import NEEDED
from schools.reading.words.headings import BALANCE_FIELDS

from .answers import reference_to
from .columns import row_sums
from .figures import STAFFING_FIELDS, find_figure
from .layout_builder import LayoutBuilder
from .subjects_across import find_subjects_across

AVAILABLE = re.compile(r"(?i)availab|उपलब्ध")
EXISTING = re.compile(r"(?i)existing")


def find_staffing(builder: LayoutBuilder) -> None:
    """Assign the staffing columns, for each subject or for the whole row, and ask about those that are unclear."""
    staff = [column for column in builder.unused_columns_for(*STAFFING_FIELDS) if not column.is_unrelated]
    # If each subject seems to have columns of its own, this assigns them, or asks whether they do go by subject.
    is_handled_by_subject = find_subjects_across(builder, staff)
    if not is_handled_by_subject:
        for field in STAFFING_FIELDS:
            # This assigns the best of the columns to the field, or asks if they do not add up to it in one clear way.
            find_figure(builder, field, [column for column in staff if column.meaning.field == field])
        _ask_about_available_posts(builder)
        _use_required_posts(builder)


def _ask_about_available_posts(builder: LayoutBuilder) -> None:
    """Ask if "Available Posts" or "Existing Posts" was taken for the teachers working, and no deficit confirms it.

    Available posts are the filled ones in one office's list, and the vacant ones in another's. Existing posts may be
    the sanctioned ones, unless the file has those too.
    """
    if builder.is_answered("working"):
        return
    has_sanctioned = builder.has_column_or_question("sanctioned")
    for column in builder.columns_of("working"):
        counts_posts = "posts" in column.meaning.tags and "teacher" not in column.meaning.tags
        is_ambiguous = AVAILABLE.search(column.heading) or (not has_sanctioned and EXISTING.search(column.heading))
        if counts_posts and is_ambiguous and not deficit_confirms_counts(builder):
            cause = f"{builder.label([column])} could be the posts that are filled, vacant or sanctioned. Which is it?"
            reference = reference_to([column.index])
            offers = [
                builder.offer("working", builder.columns_of("working")),
                Offer("They are vacant.", {"deficit": reference}),
            ]
            if builder.columns_of("sanctioned"):
                filled = reference_to(builder.layout.sums["sanctioned"], taken_away=[column.index])
                offers[1] = Offer("They are vacant, and the other sanctioned posts are filled.", {"working": filled})
            offers.append(builder.offer("sanctioned", [column]))
            builder.ask("working", cause, offers)


def deficit_confirms_counts(builder: LayoutBuilder) -> bool:
    """Return whether the file states deficits, and in each of its first rows they are sanctioned minus working.

    That shows that the right columns were assigned, unless the deficits are all zero or blank. A negative deficit
    counts as zero, whether it is stated or computed.
    """
    working = builder.columns_of("working")
    sanctioned = builder.columns_of("sanctioned")
    deficit = builder.columns_of("deficit")
    if not (working and sanctioned and deficit) or deficit[0].counts_nothing:
        return False
    for teachers, posts, stated in zip(row_sums(working), row_sums(sanctioned), row_sums(deficit), strict=True):
        computed = (posts or 0) - (teachers or 0)
        if max(stated or 0, 0) != max(computed, 0):
            return False
    return True


def _use_required_posts(builder: LayoutBuilder) -> None:
    """Use a column headed like "Required" for the sanctioned posts or the deficit, where the file lacks those.

    In `Working | Required as per norms` it gives the sanctioned posts. In `Excess | Need` it gives the deficit.
    """
    has = builder.has_column_or_question
    required = builder.unused_columns_for(NEEDED)
    required_by_norm = [column for column in required if "norm" in column.meaning.tags and column.meaning.is_whole]
    # Pupils give the sanctioned posts too, by the norm. They have not been assigned yet, so their columns are unused.
    has_posts_or_pupils = has("sanctioned") or builder.is_answered("sanctioned") or builder.unused_columns_for("pupils")
    has_both_sides = has("surplus_or_deficit") or (has("surplus") and has("deficit"))
    # Next to the teachers working, a lone surplus or deficit is not enough to do without the sanctioned posts.
    states_balances = has_both_sides if has("working") else has(*BALANCE_FIELDS)
    if len(required_by_norm) == 1 and not has_posts_or_pupils and not states_balances:
        builder.assign("sanctioned", required_by_norm)
    elif has("surplus") and not has("working", "deficit") and not builder.is_answered("deficit"):
        find_figure(builder, "deficit", required)
