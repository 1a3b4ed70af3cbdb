"""Gives each column of a table its meaning. This is the first step of `layout.fill_layout`.

`words.meaning` reads each heading by itself. Some headings can only be understood from their neighbours or from the
values below them: a plain "Total" may be of teachers or of pupils. Each private function here corrects one such case.

In a meaning, `field` is what the column gives, and `tags` are the kinds of word in its heading. `facets` and `label`
say that it counts only a part of the field: the first for a standard part such as the men, the second for any other.
`is_whole` says that it has neither. `classes` are the school classes that the heading names, and `is_total` says that
it has a word such as "Total". `is_usual` says that the whole heading is a well-known name of the field. Later
steps prefer such a column as the whole count, so a heading that proves to name only a part loses this mark.

A column's `path` is its text in each row of the header, and its `heading` joins those: "Working / Male". It
`is_numeric` unless most of its filled cells are text. `QUANTITIES` are the counted fields: staff, pupils and points.
`always_equal` and `mostly_equal` compare the sums of two lists of columns, in each of the first rows of data.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from schools.reading.values import cell_at
from schools.reading.words.classes import PRIMARY, UPPER
from schools.reading.words.count_headings import STAFF_QUANTITIES
from schools.reading.words.meaning import PUPILS, QUANTITIES, HeadingPath, Meaning, meaning_of
from schools.reading.words.vocabulary import NUMBER, SUBJECT_NAME, UNKNOWN

from .columns import NO_FIELD, UNRELATED_TAG, Column, always_equal, mostly_equal

# Each facet is a way of dividing people, and one side of that division.
MALE = ("gender", "male")
FEMALE = ("gender", "female")
THIRD_GENDER = ("gender", "other")
WOMEN_TEACHERS = re.compile("शिक्षिका|अध्यापिका|shikshika|শিক্ষিকা|ಶಿಕ್ಷಕಿ|શિક્ષિકા", re.IGNORECASE)
# Headings in exports of DISE and UDISE+, the national databases of schools. c1 is class 1, and cpp is pre-primary.
DISE_TRIBAL_GIRLS = re.compile(r"(?i)c\d_tg")
UDISE_CLASS_T = re.compile(r"(?i)c(\d+|pp)_t")


def describe_columns(role: str, paths: Sequence[HeadingPath], rows: Sequence[Sequence[str]]) -> list[Column]:
    """Return the table's columns, each with its corrected meaning.

    `role` is the kind of file, such as "schools". `paths` are the headings, and `rows` the first rows of data.
    """
    columns = []
    for index, path in enumerate(paths):
        cells = [cell_at(row, index) for row in rows]
        columns.append(Column(index, path, meaning_of(role, path), cells))
    _drop_counts_that_hold_text(columns)
    if role == "schools":
        _tell_boys_from_pupils(columns)
        _tell_men_from_teachers(columns)
        _recognise_bare_classes(columns)
        _recognise_tribal_girls(columns)
        _tell_third_gender_from_total(columns)
        _recognise_bare_genders(columns)
        _drop_shared_group_names(columns)
    _recognise_bare_totals(columns)
    return columns


def _drop_counts_that_hold_text(columns: list[Column]) -> None:
    """Take the field away from a column that is headed like a count but holds text, as "Head Teacher" over names."""
    for column in columns:
        if column.meaning.field not in QUANTITIES or column.is_numeric:
            continue
        # "Surplus/Deficit" may stand over those very words. Under any other usual heading, text is an error.
        holds_sides = column.meaning.field == "surplus_or_deficit" and not re.search(r"\d", "".join(column.filled))
        if holds_sides or not column.meaning.is_usual:
            column.meaning = Meaning(tags=column.meaning.tags)


def _tell_boys_from_pupils(columns: list[Column]) -> None:
    """Read छात्र as boys where the next column is छात्रा (girls) of the same classes. Alone it means all pupils."""
    for column, next_column in pairwise(columns):
        may_mean_boys = "pupils_or_boys" in meaning_of("schools", column.path[-1:]).tags
        girls_follow = FEMALE in next_column.meaning.facets and column.meaning.classes == next_column.meaning.classes
        if may_mean_boys and not column.meaning.facets and girls_follow:
            column.revise_meaning(facets=frozenset({MALE}), is_usual=False)


def _tell_men_from_teachers(columns: list[Column]) -> None:
    """Read शिक्षक as men where the next column is शिक्षिका (women teachers). Alone it means all teachers."""
    for column, next_column in pairwise(columns):
        women_follow = WOMEN_TEACHERS.search(next_column.heading) and not WOMEN_TEACHERS.search(column.heading)
        both_count_teachers = column.meaning.field == next_column.meaning.field == "working"
        may_mean_men = column.meaning.facets <= {MALE} and not column.meaning.is_total
        if women_follow and both_count_teachers and may_mean_men:
            column.revise_meaning(facets=frozenset({MALE}), is_usual=False)
            next_column.revise_meaning(facets=frozenset({FEMALE}), is_usual=False)


def _recognise_bare_classes(columns: list[Column]) -> None:
    """Read headings that are only numbers as pupils, where they can be nothing but classes.

    That is so of `I | II | III | IV` or `6 | 7 | 8`, and of `1-5 | 6-8` in a table that also counts teachers.
    """
    unrecognised = [column for column in columns if not column.meaning.field]
    bare_tags = {NUMBER, "b", "g", "male", "female", "total"}  # "b" and "g" are the initials of boys and girls
    single_classes = [
        column for column in unrecognised if len(column.meaning.classes) == 1 and column.meaning.tags <= bare_tags
    ]
    class_numbers = {min(column.meaning.classes) for column in single_classes}
    only_numbers = [column for column in unrecognised if column.meaning.tags == {NUMBER}]
    # PRIMARY is classes 1-5, and UPPER is classes 6-8.
    are_both_bands = [column.meaning.classes for column in only_numbers] == [PRIMARY, UPPER]
    has_teachers = any(column.meaning.field == "working" for column in columns)

    if class_numbers >= {1, 2, 3, 4} or class_numbers >= {6, 7, 8}:
        pupil_columns = single_classes
    elif are_both_bands and has_teachers:
        pupil_columns = only_numbers
    else:
        return
    for column in pupil_columns:
        column.revise_meaning(field=PUPILS)


def _recognise_tribal_girls(columns: list[Column]) -> None:
    """Read DISE's c1_tg as the girls of scheduled tribes, who are counted among the girls too, not as transgender."""
    for column in columns:
        if DISE_TRIBAL_GIRLS.fullmatch(column.heading):
            # The enrolment is added up only from columns with no label, so this one is left out whatever gender it
            # seems to count. The tag "subset" says that other columns count these pupils.
            column.revise_meaning(label="tg", tags=column.meaning.tags | {"subset"})


def _tell_third_gender_from_total(columns: list[Column]) -> None:
    """Read the T of `c1_b | c1_g | c1_t` as the third gender, unless in some class it is mostly boys plus girls.

    UDISE+ uses T for the third gender. Elsewhere it is the total.
    """
    third_columns = []
    # If one class's T is a total, every T is, so nothing is changed until all the classes have been seen.
    for boys, girls, third in zip(columns, columns[1:], columns[2:], strict=False):
        if UDISE_CLASS_T.fullmatch(third.heading) and MALE in boys.meaning.facets:
            if mostly_equal([third], [boys, girls]):
                return
            third_columns.append(third)
    for third in third_columns:
        third.revise_meaning(facets=frozenset({THIRD_GENDER}), tags=third.meaning.tags - {"total"})


def _recognise_bare_genders(columns: list[Column]) -> None:
    """Read a plain `Male | Female` as teachers, where the two always add up to a column of all the teachers."""
    for male, female in pairwise(columns):
        if male.meaning.tags == {"male"} and female.meaning.tags == {"female"}:
            wholes = [column for column in columns if column.meaning.field == "working" and column.meaning.is_whole]
            if any(always_equal([whole], [male, female]) for whole in wholes):
                male.revise_meaning(field="working")
                female.revise_meaning(field="working")


def _drop_shared_group_names(columns: list[Column]) -> None:
    """Ignore the name of a group of staff counts, where it does not tell them from any other count.

    With "Primary Wing" above `Sanctioned | Working` and no other wing, these are the whole school's counts.
    """
    staff = [column for column in columns if column.meaning.field in STAFF_QUANTITIES]
    grouped = [column for column in staff if len(column.path) > 1]
    for group_name in {column.path[0] for column in grouped}:
        members = [column for column in grouped if column.path[0] == group_name]
        meanings_without_name = [meaning_of("schools", column.path[1:]) for column in members]
        fields = {meaning.field for meaning in meanings_without_name}
        is_only_group = not any(column.meaning.field in fields for column in staff if column not in members)
        name_meaning = meaning_of("schools", (group_name,))
        # "Maths" always narrows its columns. "Contract" does so only if the table has other staff counts.
        names_a_part = SUBJECT_NAME in name_meaning.tags or (name_meaning.facets and len(members) < len(staff))
        count_staff_without_name = fields <= STAFF_QUANTITIES
        # A name such as "Teachers" is read as "working", although it may stand over any count of staff.
        name_is_general = name_meaning.field in (NO_FIELD, "working")
        if is_only_group and not names_a_part and count_staff_without_name and name_is_general:
            for column, meaning in zip(members, meanings_without_name, strict=True):
                if meaning.field == column.meaning.field:
                    column.meaning = meaning


def _recognise_bare_totals(columns: list[Column]) -> None:
    """Give each plain "Total" the meaning of the columns that it adds up, as pupils in `Boys | Girls | Total`."""
    for total in columns:
        if _is_a_bare_total(total):
            parts = _parts_anywhere(columns, total) or _parts_on_the_left(columns, total)
            _make_total_of(total, parts)


def _is_a_bare_total(column: Column) -> bool:
    """Return whether this is a numeric column headed "Total", with nothing to say of what."""
    meaning = column.meaning
    # UNKNOWN is the tag of a word that is in no list, and UNRELATED_TAG that of a word such as "Rooms".
    says_more = meaning.field or meaning.tags & {UNKNOWN, UNRELATED_TAG} or not meaning.is_whole or meaning.classes
    return meaning.is_total and not says_more and column.is_numeric


def _parts_anywhere(columns: list[Column], total: Column) -> list[Column]:
    """Return all the columns of one field, wherever they stand, if each is a part and they always make the total."""
    for field in ("working", "sanctioned", "points"):
        parts = [column for column in columns if column.meaning.field == field]
        if len(parts) > 1 and not any(part.meaning.is_whole for part in parts) and always_equal([total], parts):
            return parts
    return []


def _parts_on_the_left(columns: list[Column], total: Column) -> list[Column]:
    """Return the columns just before the total that it seems to add up, or an empty list.

    In `I Boys | I Girls | Total | II Boys | II Girls | Total`, the last Total may be of class II or of both classes.
    The numbers decide. If they do not, the columns since the previous total are taken, if all of them are recognised.
    """
    run = _run_before(columns, total)
    parts = [column for column in run if not column.meaning.is_total]
    after_previous_total = max((place + 1 for place, column in enumerate(run) if column.meaning.is_total), default=0)
    nearest = run[after_previous_total:] or parts  # A total straight after another may be a grand total.
    # These are the last two parts, the last three and so on, since the run may begin with columns that are not added.
    tails_shortest_first = [parts[place:] for place in range(len(parts) - 2, 0, -1)]
    for attempt in (nearest, parts, *tails_shortest_first):
        if len(attempt) > 1 and mostly_equal([total], attempt):
            return attempt
    if len(nearest) > 1 and all(column.meaning.field for column in nearest):
        return nearest
    return []


def _run_before(columns: list[Column], total: Column) -> list[Column]:
    """Return the unbroken run of columns before the total that all count the same field, or are unrecognised counts.

    The run is empty unless at least one of its columns is recognised.
    """
    run: list[Column] = []
    field_of_run = NO_FIELD
    for column in reversed(columns[: total.index]):
        field = column.meaning.field
        if not field:
            belongs = column.could_be_counts  # It holds numbers, and they are not serial numbers, years or phones.
        elif field_of_run:
            belongs = field == field_of_run
        else:
            belongs = field in QUANTITIES
        if not belongs:
            break
        field_of_run = field_of_run or field
        run.insert(0, column)
    return run if field_of_run else []


def _make_total_of(total: Column, parts: list[Column]) -> None:
    """Give the total the meaning that its parts share, and give the unrecognised parts the field of the others.

    Nothing changes if no part is recognised, or if they count pupils and one of them is unrecognised.
    """
    meanings = [column.meaning for column in parts if column.meaning.field]
    if not meanings:
        return
    field = meanings[0].field
    all_are_recognised = len(meanings) == len(parts)
    if not all_are_recognised and field == PUPILS:
        return  # The unrecognised part may not be pupils of these classes, so the total is unfit for the norm.

    shared_facets: frozenset[tuple[str, str]] = frozenset()
    shared_label = ""
    if all_are_recognised:
        shared_facets = frozenset.intersection(*(meaning.facets for meaning in meanings))
        if len({meaning.label for meaning in meanings}) == 1:
            shared_label = meanings[0].label
    classes: frozenset[int] = frozenset()
    if all(meaning.classes for meaning in meanings):
        classes = classes.union(*(meaning.classes for meaning in meanings))
    total.revise_meaning(field=field, facets=shared_facets, classes=classes, label=shared_label)

    for column in parts:
        if not column.meaning.field:
            # Any label keeps the part from being taken for the whole, so one with no heading gets "?".
            column.revise_meaning(field=field, label=column.heading.casefold() or "?")
