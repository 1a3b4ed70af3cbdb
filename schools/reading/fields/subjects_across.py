"""Finds the staffing columns of a schools file in which each subject has its own group of columns.

    School | Maths                | Science              | Total
           | Sanctioned | Working | Sanctioned | Working | Sanctioned | Working

Each row then gives several posts, and the layout gets keys such as "working.maths". `staffing` tries this first.
The `builder` holds the columns assigned so far, and the clerk's questions.

A heading's `meaning.label` holds the words that narrow its field, here "maths". Its `facets` hold the standard parts,
such as ("gender", "male"). The facet "rank" is a teacher's grade: in ("rank", "head hm"), "head" is its kind and "hm"
(head master) is the heading's own word. A *whole* column has no label and no facets. `meaning.tags` are the kinds of
word in the heading, and a column's `path` is its text in each row of the header.

`BALANCE_FIELDS` are surplus and deficit. `layout.sums` has the columns that are assigned to each key.
`builder.ask_if_it_matters` holds a question back while the columns that it is about have only zeros and blanks.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from schools.reading.report import Offer
from schools.reading.words.headings import BALANCE_FIELDS
from schools.reading.words.meaning import meaning_of, names_a_subject
from schools.reading.words.vocabulary import SUBJECT_NAME, known_subject, tags_of

from .answers import PER_SUBJECT, reference_to
from .columns import Column, indexes_of, is_sum_of_the_rest, left_to_right
from .figures import STAFFING_FIELDS, find_figure, make_checks
from .layout_builder import LayoutBuilder
from .sums import likeliest, ways_to_add

Groups = dict[str, list[Column]]  # the name of what may be a subject -> its columns


class _SplitLabel(NamedTuple):
    """The label of a heading such as "Maths / Working / SSA", taken apart."""

    subject: str  # "maths"
    part: str  # "ssa", or "" if the column is not narrowed any further


def find_subjects_across(builder: LayoutBuilder, staff: list[Column]) -> bool:
    """Assign the `staff` columns by subject, or ask whether they go by subject. Return whether either was done.

    `staff` are the unused columns that are headed as teachers working, sanctioned posts, a surplus or a deficit.
    """
    layout = builder.layout
    # The answer {"working.maths": "D"} names a subject. An empty answer says that no column gives the field.
    answered_subjects = [key.partition(".")[2] for key, answer in layout.answers.items() if "." in key and answer]
    if not answered_subjects and _is_one_post_a_row(builder, staff):
        return False
    _recognise_totals(staff)
    groups = _group_by_subject(staff, answered_subjects)
    wholes = [column for column in staff if column.meaning.is_whole]

    if not answered_subjects:
        with_counts = [name for name in groups if _fields_in(groups[name]) >= {"working", "sanctioned"}]
        with_balance = [name for name in groups if name in with_counts or _fields_in(groups[name]) & BALANCE_FIELDS]
        has_known_subject = any(names_a_subject(groups[name][0].meaning) for name in with_balance)
        # `Teachers | Maths Vacant | Science Vacant` could be read for the whole school or by subject.
        # A subject with both counts, or the lack of a whole Working column, settles it in favour of subjects.
        is_certain = has_known_subject and (with_counts or "working" not in _fields_in(wholes))
        if not is_certain:
            # Grades of teacher such as SGT and BT are not known subjects. But they may be posts, if at least two of
            # them each have their own Sanctioned and Working.
            labelled = [name for name in with_counts if any(column.meaning.label for column in groups[name])]
            if not has_known_subject and len(labelled) < 2:
                return False
            _ask_whether_groups_are_subjects(builder, groups, with_balance)
            return True

    _assign_subjects(builder, groups, answered_subjects)
    _check_subjects_against_totals(builder, wholes)
    _ask_about_other_posts(builder)
    return True


def _is_one_post_a_row(builder: LayoutBuilder, staff: list[Column]) -> bool:
    """Return whether an answer, a Subject column or the exact heading "working" shows that each row is one post."""
    layout = builder.layout
    # PER_SUBJECT holds the four staffing fields. An answer for one of them that names no subject is for the whole row.
    is_answered_for_whole_row = any(layout.answers.get(field) for field in PER_SUBJECT)
    # A heading that is exactly the field's name leaves no more doubt than the clerk's answer does.
    has_exact_heading = any(column.heading == "working" for column in staff)
    return is_answered_for_whole_row or "subject" in layout.columns or has_exact_heading


def _fields_in(columns: list[Column]) -> set[str]:
    """Return the fields that these columns' headings mean."""
    return {column.meaning.field for column in columns}


def _recognise_totals(staff: list[Column]) -> None:
    """Turn a column such as "Combined / Working" into a total, if it is the sum of the other columns of its kind."""
    for column in staff:
        meaning = column.meaning
        if not meaning.label or names_a_subject(meaning):
            continue
        same_field = [other for other in staff if other.meaning.field == meaning.field]
        same_kind = [other for other in same_field if other.meaning.facets == meaning.facets]
        if is_sum_of_the_rest(column, same_kind):
            column.revise_meaning(label="", tags=meaning.tags | {"total"})


def _group_by_subject(staff: list[Column], answered_subjects: list[str]) -> Groups:
    """Group the columns by the subject in their headings, under the clerk's spelling or else the first one met.

    Next to subjects, the head teacher's columns are a post too, so a grade such as "HM" also names a group.
    """
    groups = defaultdict(list)
    # `known_subject` gives the standard name that Maths and Mathematics share, or None for an unlisted subject.
    spellings = {known_subject(name) or name: name for name in answered_subjects}
    for column in staff:
        grade_facet = dict(column.meaning.facets).get("rank", "")
        grade_as_written = grade_facet.partition(" ")[2]
        name = _split_label(column).subject or grade_as_written
        if name:
            spelling = spellings.setdefault(known_subject(name) or name, name)
            groups[spelling].append(column)
    return groups


def _split_label(column: Column) -> _SplitLabel:
    """Split the column's label into its subject and the rest.

    Any words in the header rows below the subject describe a part of that subject's count, and not another subject.
    """
    label = column.meaning.label
    subject_depths = [depth for depth, words in enumerate(column.path, 1) if SUBJECT_NAME in tags_of(words)]
    if subject_depths:
        subject = meaning_of("schools", column.path[: subject_depths[-1]]).label
        if subject and label.startswith(subject):
            return _SplitLabel(subject, label.removeprefix(subject).strip())
    return _SplitLabel(label, "")


def _ask_whether_groups_are_subjects(builder: LayoutBuilder, groups: Groups, names: list[str]) -> None:
    """Ask whether the groups with these names are separate posts, or parts of the whole school's counts."""
    columns = left_to_right([column for name in names for column in groups[name]])
    by_subject: dict[str, list[int]] = defaultdict(list)
    added_up: dict[str, list[int]] = defaultdict(list)
    for name in names:
        for column in groups[name]:
            added_up[column.meaning.field].append(column.index)
        for field in _fields_in(groups[name]):
            ways = ways_to_add([_without_subject(column) for column in groups[name] if column.meaning.field == field])
            if ways:
                by_subject[f"{field}.{name}"] = indexes_of(ways[0])
    offers = [Offer(f"Each of {', '.join(names)} has posts of its own.", _as_answers(by_subject))]
    wholes = [column for column in builder.unused_columns_for("working") if column.meaning.is_whole]
    offers += [builder.offer("working", [column]) for column in wholes]
    if len(by_subject) == len(columns) and "working" in added_up:  # No column is a total of others.
        counts = {field: indexes for field, indexes in added_up.items() if field not in BALANCE_FIELDS}
        offers.append(Offer("Add them up, as one post for each school.", _as_answers(counts)))
    cause = f"{builder.label(columns)} go by {', '.join(names)}. Is each of those a subject with posts of its own?"
    builder.ask("working", cause, offers)


def _as_answers(indexes_by_key: dict[str, list[int]]) -> dict[str, str]:
    """Return the answers that give each key the columns with these indexes."""
    return {key: reference_to(indexes) for key, indexes in sorted(indexes_by_key.items())}


def _without_subject(column: Column) -> Column:
    """Return a copy of a subject's column, in which the subject or the grade no longer makes it a mere part.

    What is left of the heading does not count as a well-known name of the field, so a total must equal its parts.
    """
    facets = frozenset((axis, part) for axis, part in column.meaning.facets if axis != "rank")
    meaning = replace(column.meaning, label=_split_label(column).part, facets=facets, is_usual=False)
    return replace(column, meaning=meaning)


def _assign_subjects(builder: LayoutBuilder, groups: Groups, answered_subjects: list[str]) -> None:
    """Assign the columns of every subject, and list in the layout the subjects that got any."""
    layout = builder.layout
    subjects = list(dict.fromkeys([*groups, *answered_subjects]))
    for subject in subjects:
        _assign_one_subject(builder, subject, groups.get(subject, []))
    layout.subjects = [name for name in subjects if any(key.endswith(f".{name}") for key in layout.sums)]


def _assign_one_subject(builder: LayoutBuilder, subject: str, group: list[Column]) -> None:
    """Assign one subject's group of columns to its fields, and ask about what is left over or missing."""
    for column in group:
        column.meaning = _without_subject(column).meaning

    for field in STAFFING_FIELDS:
        key = f"{field}.{subject}"
        columns = [column for column in group if column.meaning.field == field and column in builder.unused_columns()]
        find_figure(builder, key, columns)  # assigns the best of the columns, or asks
        # A sum of parts has no total to show that it is complete.
        if len(builder.columns_of(key)) > 1:
            left_over = [column for column in columns if column in builder.unused_columns()]
            if left_over:
                cause = f"{builder.label(left_over)} may be part of {builder.name_of(key)}. Which columns make it up?"
                builder.ask_if_it_matters(key, cause, about=left_over)

    keys = (*builder.layout.sums, *builder.layout.questions)
    fields_present = {key.partition(".")[0] for key in keys if key.endswith(f".{subject}")}
    # Without a stated surplus or deficit, the subject's balance needs both counts.
    if fields_present and not fields_present & BALANCE_FIELDS:
        for field in {"working", "sanctioned"} - fields_present:
            key = f"{field}.{subject}"
            offers = [builder.offer(key, [column]) for column in builder.unknown_counts()]
            offers.append(Offer(f"Leave {subject} out.", {f"{present}.{subject}": "" for present in fields_present}))
            builder.ask(key, f"No column is headed {builder.name_of(key)}. Which gives it?", offers)


def _check_subjects_against_totals(builder: LayoutBuilder, wholes: list[Column]) -> None:
    """Have each row's subjects checked against the school's total, which is among `wholes` if the file has one."""
    layout = builder.layout
    for field in ("working", "sanctioned"):
        # `likeliest` drops copies, and passes over columns that are dated or all zero if there are others.
        totals = likeliest([column for column in wholes if column.meaning.field == field])
        parts = [column for name in layout.subjects for column in builder.columns_of(f"{field}.{name}")]
        clerk_chose_columns = any(key == field or "." in key for key in layout.answers)
        if not parts or clerk_chose_columns:
            continue
        if len(totals) > 1:
            cause = f"{builder.label(totals)} belong to no subject. Are they left out?"
            builder.ask(field, cause)
        elif totals:
            # A total with a well-known heading may exceed its parts. This one may not, so any difference is an error.
            totals[0].revise_meaning(is_usual=False)
            # If most rows disagree with the total, `make_checks` asks the clerk instead of returning a check.
            row_checks = make_checks(builder, field, best=totals, others=[parts])
            builder.assign(field, totals, row_checks)
        if field in layout.questions:
            by_subject = Offer("Use the columns of each subject, and nothing else.", {field: ""})
            layout.offers[field] = [by_subject, *(builder.offer(field, [total]) for total in totals)]


def _ask_about_other_posts(builder: LayoutBuilder) -> None:
    """Ask about each unused group that stands among the subjects, such as "Library" or "Others"."""
    for column in builder.unused_columns_for("working", "sanctioned"):
        meaning = column.meaning
        has_no_group_heading = len(column.path) < 2  # A group's name and the field's name take a header row each.
        if meaning.is_whole or meaning.is_total or has_no_group_heading:
            continue
        # This is the first row of the heading that does not name the field: "Library" in "Library / Working".
        group_name = next((words for words in column.path if meaning.field not in tags_of(words)), "").casefold()
        if group_name and group_name not in builder.layout.subjects and SUBJECT_NAME not in meaning.tags:
            key = f"{meaning.field}.{group_name}"
            cause = f"{builder.label([column])} may be a post like the subjects beside it. Which columns, if any, give "
            builder.ask_if_it_matters(key, f"{cause}{builder.name_of(key)}?", about=[column])
