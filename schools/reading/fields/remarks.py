"""Points out the readings that only the office can confirm. None of these remarks stops the import.

    Sanctioned | Working | As verified by BEO           an unused column that could be the same count
    Service Points | Station Points | Special Category  or a further part of a sum
    Regular Teachers | Guest Teachers                   a sum that some offices would not make
    UDISE Code | Old UDISE Code                         an unused column that could be the same code

This is the last step of `layout.fill_layout`. It goes by the columns' values and places, so it works in any language.
A *lookalike* is an unused column that could replace a figure or be a part of it. `lookalike_columns` has already asked
about those whose headings say so. The first offer of each remark is the present reading.
"""

from collections import defaultdict

from schools.reading.report import Offer
from schools.reading.words.classes import BANDS
from schools.reading.words.count_headings import NEEDED
from schools.reading.words.headings import KEY_FIELDS
from schools.reading.words.meaning import PUPILS, names_a_subject
from schools.reading.words.vocabulary import UNKNOWN

from .answers import base_field, reference_to
from .columns import NO_FIELD, UNRELATED_TAG, Column, always_equal, indexes_of, row_sums, share_of_equal_rows
from .enrolment import is_staff_sized
from .layout_builder import LayoutBuilder
from .text_fields import holds_udise_codes

MOST_LOOKALIKES_OFFERED = 3


def point_out_doubtful_readings(builder: LayoutBuilder) -> None:
    """Add the remarks about a schools file or a teachers file."""
    _point_out_other_codes(builder)
    _point_out_guest_teachers(builder)
    _point_out_unusual_points(builder)
    for key, lookalikes in _lookalikes_by_figure(builder).items():
        _point_out_lookalikes(builder, key, lookalikes)


def _point_out_other_codes(builder: LayoutBuilder) -> None:
    """Point out unused columns that could identify each row as well as the code in use does, and differ from it."""
    key = KEY_FIELDS[builder.layout.role]
    if key not in builder.layout.columns:
        return
    used = builder.columns[builder.layout.columns[key]]
    for column in builder.unused_columns():
        is_like_the_code = column.meaning.field == key or (key == "school_code" and holds_udise_codes(column))
        # A cluster's code looks like a school's, but many schools share it.
        is_as_varied = is_like_the_code and len(set(column.filled)) >= len(set(used.filled))
        if is_as_varied and (difference := builder.difference_between([used], [column])):
            text = f"{builder.used_as(key, [used])} {builder.label([column])} could be that too. {difference}"
            builder.point_out(key, text, [builder.offer(key, [used]), builder.offer(key, [column])])


def _point_out_guest_teachers(builder: LayoutBuilder) -> None:
    """Point out guest or contract teachers among those working. Some offices count their posts as vacant."""
    layout = builder.layout
    guests: list[Column] = []
    with_guests = {}
    without_guests = {}
    for key in _figures_in_use(builder):
        added = layout.sums[key]
        # A total counts the guests if they are among the parts against which it is checked.
        for way in (added, *(check.columns for check in layout.checks.get(key, ()))):
            indexes = [index for index in way if "contract" in builder.columns[index].meaning.tags]
            if base_field(key) == "working" and 0 < len(indexes) < len(way):
                guests += [builder.columns[index] for index in indexes]
                with_guests[key] = reference_to(added)
                regular = [index for index in added if index not in indexes]
                without_guests[key] = reference_to(regular, taken_away=[] if way is added else indexes)
                break
    if guests and not builder.proven.issuperset(with_guests):
        text = (
            f"The teachers in {layout.label(*indexes_of(guests))} are counted among those working, so the posts that "
            "they fill are not vacancies."
        )
        offers = [Offer("Count them as working.", with_guests), Offer("Do not count them.", without_guests)]
        builder.point_out(next(iter(with_guests)), text, offers)


def _point_out_unusual_points(builder: LayoutBuilder) -> None:
    """Point out points that rest on one column with no well-known name for them, such as "Marks Obtained"."""
    columns = builder.columns_of("points")
    if len(columns) != 1 or "points" in builder.layout.checks:
        return
    if not columns[0].meaning.is_usual and "points" not in columns[0].heading.casefold():
        text = f"{builder.used_as('points', columns)} A teacher with more comes earlier in the priority list."
        builder.point_out("points", text, [builder.offer("points", columns), builder.offer("points", [])])


def _figures_in_use(builder: LayoutBuilder) -> list[str]:
    """Return the keys of the figures on which balances or points rest, unless the clerk chose their columns."""
    layout = builder.layout
    fields = {"points"}
    if builder.has_column_or_question("working") and builder.has_column_or_question("sanctioned", *BANDS):
        fields |= {"working", "sanctioned"}
    # Beside subjects, the whole school's figures serve only as checks.
    keys = [key for key in layout.sums if base_field(key) in fields and ("." in key or not layout.subjects)]
    return [key for key in keys if not builder.is_answered(key)]


def _lookalikes_by_figure(builder: LayoutBuilder) -> dict[str, list[Column]]:
    """Return the lookalikes of each figure that has any."""
    keys = _figures_in_use(builder)
    layout = builder.layout
    said_already = " ".join([*layout.causes.values(), *layout.remarks.values()])
    lookalikes = defaultdict(list)
    for column in builder.unused_columns() if keys else ():
        meaning = column.meaning
        is_a_known_part = meaning.facets or names_a_subject(meaning) or PUPILS in (meaning.field, *meaning.tags)
        if is_a_known_part or not column.could_be_counts or column.counts_nothing or _is_explained(builder, column):
            continue
        if layout.label(column.index) not in said_already and (key := _figure_in_doubt(builder, column, keys)):
            lookalikes[key].append(column)
    return lookalikes


def _is_explained(builder: LayoutBuilder, column: Column) -> bool:
    """Return whether the column only repeats a figure that is read, or the difference between the two counts."""
    if any(always_equal([column], builder.columns_of(key)) for key in builder.layout.sums):
        return True
    working, sanctioned = (row_sums(builder.columns_of(field)) for field in ("working", "sanctioned"))
    if not working or not sanctioned:
        return False
    rows = zip(column.numbers, working, sanctioned, strict=True)
    return all(abs(number) == abs((teachers or 0) - (posts or 0)) for number, teachers, posts in rows if number)


def _figure_in_doubt(builder: LayoutBuilder, column: Column, keys: list[str]) -> str:
    """Return the one of `keys` whose figure this column could replace or add to, or ""."""
    meaning = column.meaning
    is_headed_like_posts = meaning.field in (NEEDED, "sanctioned") or (not meaning.field and "posts" in meaning.tags)
    if is_headed_like_posts and not column.is_unrelated:  # as "Required as per RTE"
        own_key = f"sanctioned.{meaning.label}" if builder.layout.subjects else "sanctioned"
        return own_key if own_key in keys else ""

    shares = {key: share_of_equal_rows([column], builder.columns_of(key)) or 0 for key in keys}
    neighbours = [key for key in keys if _stands_beside(builder, column, key)]
    likest = max(keys, key=lambda key: shares[key])
    # A corrected figure is mostly the same as the first. So may classrooms be, which are known to be something else.
    if shares[likest] > 0.5 and (likest in neighbours or UNRELATED_TAG not in meaning.tags):
        return likest
    if "points" in keys and meaning.tags == {"total"}:  # as "Net", anywhere in a teachers file
        return "points"
    if not neighbours or meaning.field != NO_FIELD:
        return ""

    key = max(neighbours, key=lambda key: (shares[key], -abs(builder.layout.columns[key] - column.index)))
    is_unknown = not column.is_unrelated or (UNKNOWN in meaning.tags and meaning.tags <= {UNKNOWN, "subset", "dated"})
    if key != "points":
        return key if is_unknown and is_staff_sized(column, builder.columns_of(key)) else ""
    if key in builder.layout.checks:  # A total with its parts leaves no room for another.
        return ""
    # Points for a category are zero for some teachers, as an age is not. "subset" tags a category such as PH.
    is_like_a_part = len(builder.layout.sums[key]) > 1 and (not all(column.numbers) or meaning.tags == {"subset"})
    return key if is_unknown or is_like_a_part else ""


def _stands_beside(builder: LayoutBuilder, column: Column, key: str) -> bool:
    """Return whether there are only columns of counts, if anything, between this column and the figure's."""
    nearest = min(builder.layout.sums[key], key=lambda index: abs(index - column.index))
    between = builder.columns[min(nearest, column.index) + 1 : max(nearest, column.index)]
    return all(other.could_be_counts for other in between)


def _point_out_lookalikes(builder: LayoutBuilder, key: str, lookalikes: list[Column]) -> None:
    """Name a figure's lookalikes with a row in which the first differs, and offer each in its place or as a part."""
    assigned = builder.columns_of(key)
    if always_equal(assigned, lookalikes):  # Parts that add up to the figure change nothing.
        return
    offers = [builder.offer(key, assigned)]
    for column in lookalikes[:MOST_LOOKALIKES_OFFERED]:
        if len(assigned) == 1 or key != "points":
            offers.append(builder.offer(key, [column]))
        offers.append(builder.offer(key, [*assigned, column]))
    if len(lookalikes) > 1:
        offers.append(builder.offer(key, [*assigned, *lookalikes]))
    present = "" if key in builder.layout.remarks else builder.used_as(key, assigned)
    verb = "are" if len(lookalikes) > 1 else "is"
    doubt = f"{builder.label(lookalikes)} {verb} not used, but could belong to that figure."
    builder.point_out(key, f"{present} {doubt} {builder.difference_between(assigned, lookalikes[:1])}", offers)
