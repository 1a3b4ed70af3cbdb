"""Asks about unused columns that are headed like a figure or a rule column that is in use, since they may change it.

A *figure* is a numeric field. In `Sanctioned | Additional Posts | Working`, the second column may have to be added to
the first. In `Date of Joining | Date of Joining Present School`, the rules may mean either.

This is a last step of `layout.fill_layout`, when the `builder` has assigned all that it can. A heading's `meaning.tags`
are the kinds of word in it, its `field` is what it gives, and its `classes` are the school classes that it names. Its
`facets`, such as ("gender", "male"), and its `label`, which is any other words such as "maths", narrow it to a part.
`BALANCE_FIELDS` are the fields of a stated surplus or deficit, and `BANDS` those of the pupils in classes 1-5 and 6-8.

`builder.has_column_or_question` says whether any of the fields has a column or a question. `builder.unknown_counts` are
the unused columns of numbers whose headings do not say what they count. A *check* in `layout.checks` lists other
columns that should add up to a figure. Comparisons such as `always_equal` are of two sums of columns, in each *sampled*
row, which is each of the first few hundred. A column `is_unrelated` if its heading is about something else, such as
rooms, or about only some people, such as those on leave.
"""

import re

from schools.reading.report import WARNING
from schools.reading.words.classes import BANDS
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS, NUMERIC_FIELDS
from schools.reading.words.meaning import PUPILS, names_a_subject
from schools.reading.words.vocabulary import split_words

from .answers import ABOVE_8, RULE_COLUMN, base_field
from .columns import NO_FIELD, Column, always_equal, indexes_of, row_sums, share_of_equal_rows
from .layout_builder import LayoutBuilder
from .points import DEDUCTION_OR_MAXIMUM, NOT_THIS_ROUNDS_POINTS
from .staffing import deficit_confirms_counts

# Patterns for headings.
NON_TEACHING_STAFF = re.compile(r"(?i)non\W*_?teach|ministerial|clerk|peon|गैर|शिक्षकेतर|शिक्षणेत्?त?र")
ANY_KIND_OF_STAFF = re.compile(r"(?i)staff|employee|post|strength|कर्मचारी|पद")  # which may take in clerks and cooks
TOTAL_STAFF = re.compile(r"(?i)(total|all)?\W*staff")
EXISTING_POSTS = re.compile("(?i)existing.*post")
# Teachers on deputation, state-funded posts and the like. Some offices count these in their main figure, and some not.
SOMETIMES_COUNTED_IN = re.compile(r"(?i)deput|attached|\bstate\b|medium|creat|प्रतिनियुक्त")
MAXIMUM_POINTS = re.compile(r"(?i)max|out of|अधिकतम|पूर्णांक")
EXTRA_POINTS = re.compile("(?i)bonus|grace")
# Words that two headings can share without being about the same thing.
COMMON_WORD = re.compile(r"(?i)date|dt|of|in|at|the|no|school|teachers?|years?|months?|दिनांक|तिथि|की|का|[\W_]")
LINKING_WORD = re.compile(r"(?i)date|dt|of|in|at|the|[\W_]")
STEM_LENGTH = 4  # so that "Joining" and "Joined" are one word


def ask_about_lookalike_columns(builder: LayoutBuilder) -> None:
    """Ask about, or warn of, the lookalikes of each figure and of each rule column."""
    layout = builder.layout
    for field in FIELDS[layout.role]:
        if field in NUMERIC_FIELDS:
            _ask_about_figure(builder, field)
    ask_about_lookalikes_of_rule_columns(builder)


def ask_about_lookalikes_of_rule_columns(builder: LayoutBuilder) -> None:
    """Ask about, or warn of, the lookalikes of each rule column. A change of rules calls this for a stored roster."""
    for key, index in builder.layout.facts.items():  # the rule columns, by the names that the rules use
        _ask_about_rule_column(builder, key, builder.columns[index])


def _ask_about_figure(builder: LayoutBuilder, field: str) -> None:
    """Ask about the columns that may change this figure. If it has a question already, add them to that question."""
    layout = builder.layout
    has_question = field in layout.questions
    if builder.is_answered(field) and not has_question:  # It has both if the clerk's answer could not be used.
        return
    lookalikes = [column for column in _unexplained_counts(builder) if _figure_resembled(layout.role, column) == field]
    if has_question:
        if field not in layout.offers:
            _add_to_question(builder, field, lookalikes + builder.unknown_counts())
    elif suspects := _may_change_figure(builder, field, lookalikes):
        cause = f"{builder.label(suspects)} may add to, take from or replace {FIELDS[layout.role][field].lower()}."
        _ask_or_warn(builder, field, cause, suspects)


def _ask_about_rule_column(builder: LayoutBuilder, key: str, assigned: Column) -> None:
    """Ask about unused columns that share a word with a rule column's heading, and hold other dates or numbers."""
    lookalikes = []
    for column in builder.unused_columns():
        shares_a_word = _stems(column, COMMON_WORD) & _stems(assigned, COMMON_WORD)
        # Rules that name "Date of Joining in Present School" cannot mean "Date of Joining in Present Cadre".
        is_told_apart = len(_stems(assigned, COMMON_WORD)) > 1 and not _stems(assigned) <= _stems(column)
        has_other_values = column.filled and column.cells != assigned.cells
        if shares_a_word and not is_told_apart and has_other_values and _holds_same_type(column, assigned):
            lookalikes.append(column)
    if lookalikes:
        assigned_label = builder.layout.label(assigned.index)
        cause = f"{builder.label(lookalikes)} may be what the rules mean, in place of {assigned_label}."
        _ask_or_warn(builder, f"{RULE_COLUMN}:{key}", cause, lookalikes)


def _stems(column: Column, ignored: re.Pattern[str] = LINKING_WORD) -> set[str]:
    """Return the first letters of each word of the heading, apart from the `ignored` words."""
    heading_words = [part for word in split_words(column.heading) for part in word.text.casefold().split()]
    return {word[:STEM_LENGTH] for word in heading_words if not ignored.fullmatch(word)}


def _holds_same_type(column: Column, assigned: Column) -> bool:
    """Return whether both columns hold dates or, if the assigned one does not, whether both hold numbers."""
    if assigned.holds_dates:
        return column.holds_dates
    return assigned.is_numeric and column.is_numeric


def _unexplained_counts(builder: LayoutBuilder) -> list[Column]:
    """Return the headed columns of counts that are unused, or only serve in a check that no sampled row passes."""
    indexes = set(indexes_of(builder.unused_columns()))
    for key, checks in builder.layout.checks.items():
        for check in checks:
            parts = [builder.columns[index] for index in check.columns]
            if share_of_equal_rows(builder.columns_of(key), parts) == 0:
                indexes.update(check.columns)
    headed_columns = [column for column in builder.columns if column.path]  # `path` is its text in each header row.
    # `could_be_counts` rules out text, serial numbers, years, and numbers as large as a phone's.
    return [column for column in headed_columns if column.index in indexes and column.could_be_counts]


def _figure_resembled(role: str, column: Column) -> str:
    """Return the field that the column's heading is most like, or NO_FIELD. `role` is the kind of file."""
    meaning = column.meaning
    heading = column.heading
    if role == "teachers":
        is_like_points = (
            "points" in meaning.tags or DEDUCTION_OR_MAXIMUM.search(heading) or EXTRA_POINTS.search(heading)
        )
        return "points" if is_like_points else NO_FIELD
    if meaning.field == PUPILS:
        for band, classes in BANDS.items():
            if meaning.classes and meaning.classes <= classes:
                return band
        return NO_FIELD
    # "Existing Posts" is read as the teachers working. Where another column gives those, it is more like sanctioned.
    is_existing_posts = meaning.field == "working" and EXISTING_POSTS.search(heading)
    if meaning.field and not is_existing_posts:
        return meaning.field
    if "posts" in meaning.tags:
        return "sanctioned"
    if meaning.tags & {"teacher", "employee"}:
        return "working"
    return NO_FIELD


def _may_change_figure(builder: LayoutBuilder, field: str, lookalikes: list[Column]) -> list[Column]:
    """Return those of the figure's lookalikes that neither their headings nor their numbers explain."""
    layout = builder.layout
    has = builder.has_column_or_question
    assigned = builder.columns_of(field)
    if not assigned:
        # Each subject may have columns of its own, under a key such as "working.maths".
        assigned = [column for subject in layout.subjects for column in builder.columns_of(f"{field}.{subject}")]
    if field == "sanctioned" and not assigned and has(*BANDS) and not has(*BALANCE_FIELDS):
        # The posts would come from the norm, so a column of posts may replace it.
        return [column for column in lookalikes if not column.is_unrelated]

    is_not_needed = field in BALANCE_FIELDS and has("working") and has("sanctioned")
    keys_put_to_clerk = (*layout.questions, *layout.answers)
    is_asked_by_subject = any(base_field(key) == field for key in keys_put_to_clerk)
    if not assigned or is_not_needed or is_asked_by_subject:
        return []
    if field in builder.proven or (field == "working" and deficit_confirms_counts(builder)):
        return []  # The file's own surplus or vacancies show that the right columns were read.

    suspects = [column for column in lookalikes if not _is_harmless(column, assigned)]
    is_unchecked_sum = len(layout.sums.get(field, ())) > 1 and field not in layout.checks
    if is_unchecked_sum and field in ("working", "sanctioned", "points"):
        suspects += [column for column in _further_parts(builder, assigned) if column not in suspects]
    if ABOVE_8 in layout.answers or not has("sanctioned"):
        # `layout.above_8` lists columns such as "PGT" (post-graduate teachers), which show classes above 8. The norm
        # does not cover those classes, so where it is used they have a question of their own, ABOVE_8.
        shows_higher_classes = {index for index, _ in layout.above_8}
        suspects = [column for column in suspects if column.index not in shows_higher_classes]
    indexes_in_checks = {index for check in layout.checks.get(field, ()) for index in check.columns}
    every_part = [column for column in builder.columns if column.index in indexes_in_checks or column in lookalikes]
    if _add_up_to(assigned, suspects) or _add_up_to(assigned, every_part):
        return []
    return suspects


def _further_parts(builder: LayoutBuilder, parts: list[Column]) -> list[Column]:
    """Return the unused columns in the group of a sum's parts, and the unknown counts among them or next to them."""
    first = parts[0]
    in_group = [
        column
        for column in builder.unused_columns_for(first.meaning.field)
        if len(first.path) > 1 and column.path[:-1] == first.path[:-1] and "of which" not in column.heading.casefold()
    ]
    neighbourhood = range(first.index - 1, parts[-1].index + 2)
    return in_group + [column for column in builder.unknown_counts() if column.index in neighbourhood]


def _is_harmless(column: Column, assigned: list[Column]) -> bool:
    """Return whether a lookalike clearly makes no difference to the figure that the `assigned` columns give."""
    if always_equal([column], assigned):
        return True
    meaning = column.meaning
    assigned_headings = " ".join(part.heading for part in assigned)
    may_count_all_staff = ANY_KIND_OF_STAFF.search(assigned_headings)
    if NON_TEACHING_STAFF.search(column.heading):
        # Clerks may have to be taken away from "Staff", but not from "Teachers" or "Teaching Staff".
        return not may_count_all_staff or "teach" in assigned_headings.casefold()
    if TOTAL_STAFF.fullmatch(column.heading) and not may_count_all_staff:
        return True  # Next to "Teachers", "Total Staff" takes in the clerks and cooks.

    assigned_meaning = assigned[0].meaning
    if assigned_meaning.field == "points" or "points" in assigned_meaning.tags or "points" in meaning.tags:
        return _is_harmless_to_points(column, assigned)
    if column.is_unrelated:
        return not SOMETIMES_COUNTED_IN.search(column.heading)

    # Women teachers, one class's pupils and Maths teachers are among the figure, if they mostly do not exceed it.
    is_one_gender = not meaning.label and {axis for axis, _ in meaning.facets} == {"gender"}
    is_part_of_band = meaning.field == PUPILS and not meaning.label and meaning.classes not in BANDS.values()
    mostly_fits = 2 * _rows_within_figure(column, assigned) >= len(column.cells)
    return mostly_fits and (is_one_gender or is_part_of_band or names_a_subject(meaning))


def _is_harmless_to_points(column: Column, assigned: list[Column]) -> bool:
    """Return whether a lookalike of the points is already in their total, or is clearly about something else.

    The first is so of `Service Points | Total Points`. The second is so of "B.Ed Marks" and "Maximum Points".
    """
    heading = column.heading
    always_fits = _rows_within_figure(column, assigned) == len(column.cells)
    stands_before_total = assigned[0].meaning.is_total and column.index < assigned[0].index
    # "points_part" is the tag of the things for which points are given, such as Service and Spouse.
    is_a_known_part = "points_part" in column.meaning.tags and not DEDUCTION_OR_MAXIMUM.search(heading)
    if always_fits and stands_before_total and is_a_known_part:
        return True
    # Next to "Points", plain "Marks" are an examination's. Next to "Total Marks", they may be points.
    assigned_headings = " ".join(part.heading for part in assigned)
    if "marks" in heading.casefold() and "marks" not in assigned_headings.casefold() and not column.meaning.label:
        return True
    return bool(NOT_THIS_ROUNDS_POINTS.search(heading) or MAXIMUM_POINTS.search(heading))


def _rows_within_figure(column: Column, assigned: list[Column]) -> int:
    """Count the sampled rows in which the column is no more than the sum of the `assigned` columns."""
    pairs = zip(column.numbers, row_sums(assigned), strict=True)
    return sum((part or 0) <= (whole or 0) for part, whole in pairs)


def _add_up_to(assigned: list[Column], parts: list[Column]) -> bool:
    """Return whether the parts always make the figure, when those headed like a deduction are taken away."""
    deductions = [column for column in parts if DEDUCTION_OR_MAXIMUM.search(column.heading)]
    additions = [column for column in parts if column not in deductions]
    return always_equal([*assigned, *deductions], additions)


def _ask_or_warn(builder: LayoutBuilder, key: str, cause: str, suspects: list[Column]) -> None:
    """Ask about the lookalikes of a figure or a rule column, or only warn if the file has made its meaning plain.

    A clean file, which is one headed with the fields' exact names, has said which column is which.
    """
    layout = builder.layout
    assigned = builder.columns_of(key)
    # Nothing is `assigned` to a rule column, a figure that is given by subject, or posts that the norm would give.
    if layout.is_clean and (not assigned or assigned[0].heading == key):
        # A column that `counts_nothing` has no number but zero in the sample, so leaving it out needs no warning.
        if any(column.holds_dates or not column.counts_nothing for column in suspects):
            builder.report.add(WARNING, "Column left out", layout.file, f"{cause} It is not used.", layout.header_place)
    elif key.startswith(RULE_COLUMN):
        builder.ask(key, f"{cause} Which is meant?")
    else:
        if assigned:
            cause += f" As it stands that is {layout.label(*indexes_of(assigned))}."
        # The question waits for a row in which a suspect is not zero. For pupils, that row must also need the norm.
        builder.ask_if_it_matters(key, f"{cause} Which columns make it up?", suspects, about_norm=key in BANDS)


def _add_to_question(builder: LayoutBuilder, field: str, columns: list[Column]) -> None:
    """List these columns in the question that the field already has, unless it mentions all the filled ones."""
    layout = builder.layout
    question_text = layout.causes[field]
    indexes = sorted({column.index for column in columns if column.filled})
    are_mentioned_together = layout.label(*indexes) in question_text
    if not (are_mentioned_together or all(layout.label(index) in question_text for index in indexes)):
        cause = f'These could be part of "{FIELDS[layout.role][field]}": {layout.label(*indexes)}.'
        builder.report.ask(layout, field, cause, adds=True)  # Without `adds`, a field's second question is dropped.
