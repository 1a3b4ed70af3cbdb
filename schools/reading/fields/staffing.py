"""Finds the columns of a schools file that give teachers working, sanctioned posts, surplus and deficit.

This is one step of `layout.fill_layout`. Its `builder` holds the columns assigned so far, and the clerk's questions.

`BALANCE_FIELDS` are the fields that state a balance outright: surplus, deficit, and the two in one signed column.
`NEEDED` is the meaning of a heading such as "Required", which may give either the sanctioned posts or the deficit.

`builder.has_column_or_question` says whether any of the fields has a column or a question. `builder.ask_if_it_matters`
holds a question back while the columns that it is about have only zeros and blanks. `layout.sums` has each figure's
columns, under a key such as "working" or "working.maths". `layout.checks` has other columns that should add up to it.
`builder.is_answered` says whether the clerk has already said which columns give a key, or that none does.

A column's `path` is its text in each row of the header, so `path[:-1]` names its group. Its `meaning` is what that
heading says. `tags` are the kinds of word in it, and `label` holds any words that narrow the field in an unusual way.
`is_whole` says that nothing narrows it, not even a gender. A column `is_unrelated` if it is about something else, such
as rooms, or about only some teachers, such as the trained ones. The latter have the tag "subset".
The tag "contract" marks teachers who are not regular, such as guest or para teachers, and "head" marks head teachers.
"""

import re

from schools.reading.report import Offer
from schools.reading.words.count_headings import NEEDED
from schools.reading.words.headings import BALANCE_FIELDS
from schools.reading.words.meaning import names_a_subject

from .answers import reference_to
from .columns import Column, row_sums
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
        for field in ("working", "sanctioned"):
            _ask_about_further_staff(builder, field)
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
            if has_sanctioned and builder.columns_of("sanctioned"):
                filled = reference_to(builder.layout.sums["sanctioned"], taken_away=[column.index])
                offers[1] = Offer("They are vacant, and the other sanctioned posts are filled.", {"working": filled})
            offers.append(builder.offer("sanctioned", [column]))
            builder.ask("working", cause, offers)


def _ask_about_further_staff(builder: LayoutBuilder, field: str) -> None:
    """Ask about unused columns that may count staff whom the field's assigned columns leave out.

    In `Teachers | Guest Teachers`, the guests may or may not be among the teachers. Only a total, or a stated
    deficit, can tell.
    """
    assigned = builder.columns_of(field)
    # A heading that is exactly the field's name leaves no more doubt than the clerk's answer does.
    if not assigned or builder.is_answered(field) or assigned[0].heading == field:
        return
    if deficit_confirms_counts(builder) or all(column.meaning.is_total for column in assigned):
        return
    is_a_sum = len(assigned) > 1
    others = [column for column in builder.unused_columns_for(field) if _may_be_further_staff(column, assigned)]
    if is_a_sum and field not in builder.layout.checks:
        # With nothing to check the sum against, an unknown count among its parts or next to them may be another part.
        neighbourhood = range(assigned[0].index - 1, assigned[-1].index + 2)
        others += [column for column in builder.unknown_counts() if column.index in neighbourhood]
    if others:
        assigned_label = builder.layout.label(*builder.layout.sums[field])
        verb = "leave" if is_a_sum else "leaves"
        cause = f"{builder.label(others)} may count posts or teachers that {assigned_label} {verb} out."
        builder.ask_if_it_matters(field, f"{cause} Which columns make up {builder.name_of(field)}?", others)


def _may_be_further_staff(column: Column, assigned: list[Column]) -> bool:
    """Return whether an unused column of the same field may count people whom the `assigned` columns do not."""
    meaning = column.meaning
    is_a_sum = len(assigned) > 1
    is_in_same_group = len(column.path) > 1 and column.path[:-1] == assigned[0].path[:-1]
    if is_in_same_group:  # as Para, under Working / Male and Female
        return "of which" not in column.heading.casefold() and (is_a_sum or not column.is_unrelated)
    if is_a_sum and not meaning.is_whole:  # as Para Teachers, next to Male Teachers + Female Teachers
        counts_other_teachers = "teacher" in meaning.tags and "subset" not in meaning.tags
        return not column.is_unrelated or counts_other_teachers
    if column.is_unrelated or names_a_subject(meaning):  # Trained Teachers and Maths Teachers are among the Teachers
        return False
    is_contract_or_head = bool(meaning.tags & {"contract", "head"})
    is_field_with_other_words = meaning.field in meaning.tags and bool(meaning.label)  # as "Sanctioned under SSA"
    return is_contract_or_head or is_field_with_other_words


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
