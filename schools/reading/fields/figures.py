"""Chooses the columns of one staffing figure, and the other columns that each row is checked against.

`staffing` and `subjects_across` call this for each figure of a schools file, such as the teachers working. A *way* is a
list of columns that add up to the figure, and a *whole* is a column that claims to be all of it. In
`Male | Female | Total`, the whole Total is read, and the way Male + Female becomes a check.

`BALANCE_FIELDS` are the fields that state a balance outright: surplus, deficit, and the two in one signed column.

The `builder` holds the columns assigned so far, and the clerk's questions. `builder.has_column_or_question` says
whether any of some fields has a column or a question, and `label` names columns for the clerk. `ask_if_it_matters` asks
at once, unless `about` or `about_norm` lets the question wait for a row that needs the answer.

A column's `path` is its text in each row of the header, so `path[:-1]` names its group, and `heading` joins those
texts. In its `meaning`, `tags` are the heading's kinds of word, and `is_usual` marks a well-known name of the field.
`always_equal` and `mostly_equal` (in at least half of the rows) compare two sums of columns in the first rows of data.
"""

from schools.reading.report import SumCheck
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS

from .columns import Column, always_equal, indexes_of, mostly_equal, row_sums, share_of_equal_rows
from .layout_builder import LayoutBuilder
from .sums import Way, ways_to_add

# Callers find the figures in this sequence. The last three are needed only if one of the first two is missing.
STAFFING_FIELDS = ("working", "sanctioned", "surplus", "deficit", "surplus_or_deficit")


def find_figure(builder: LayoutBuilder, key: str, columns: list[Column]) -> None:
    """Assign the best of these columns to the figure, or ask if they do not add up to it in one clear way.

    `key` is a field, or a field for one subject: "working" or "working.maths".
    Nothing is done if the clerk has already said which columns give it, or that none does.
    """
    field = key.partition(".")[0]
    if builder.is_answered(key) or not columns or builder.assign_exactly_named(key, columns):
        return

    # `meaning.label` holds any words that narrow a heading in a way that cannot be added up, as in "Urdu Teachers".
    unlabelled = [column for column in columns if not column.meaning.label]
    ways = _without_weaker_wholes(field, ways_to_add(unlabelled), columns)
    wholes = _wholes_in(ways)
    has_both_counts = builder.has_column_or_question("working") and builder.has_column_or_question("sanctioned")
    # The two counts give the balance, so a column that also states it is not worth a question or a check of its parts.
    is_needed = field not in BALANCE_FIELDS or not has_both_counts
    if ways and len(wholes) <= 1:
        _assign_first_way(builder, key, ways, with_checks=is_needed)
    elif is_needed:
        _ask_which_columns(builder, key, columns, wholes)


def _wholes_in(ways: list[Way]) -> list[Column]:
    """Return the columns that are a way all by themselves."""
    return [way[0] for way in ways if len(way) == 1]


def _assign_first_way(builder: LayoutBuilder, key: str, ways: list[Way], with_checks: bool) -> None:
    """Assign the first and shortest way to the figure. If `with_checks`, have each row checked against the others."""
    field = key.partition(".")[0]
    best_way, *other_ways = ways
    if len(best_way) == 1:
        # In `Male | Female | Para | Total`, the total is to be checked against all three, and not against the genders.
        siblings = _siblings(best_way[0], builder.unused_columns_for(field))
        if len(siblings) > 1 and mostly_equal(best_way, siblings):
            other_ways = [siblings]
    checks = make_checks(builder, key, best_way, other_ways) if with_checks else []
    builder.assign(key, best_way, checks)


def _ask_which_columns(builder: LayoutBuilder, key: str, columns: list[Column], wholes: list[Column]) -> None:
    """Ask about a figure that has several `wholes`. If it has none, its `columns` are only parts, such as Male."""
    field = key.partition(".")[0]
    name = FIELDS["schools"][field]  # what the clerk sees the field called
    if wholes:
        builder.ask(key, f'{builder.label(wholes)} could each be "{name}". Which is it?')
        return
    cause = f'{builder.label(columns)} may be only part of "{name}". Which columns add up to it?'
    if field != "working":
        builder.ask_if_it_matters(key, cause, about=columns)  # It waits while they hold only zeros and blanks.
    elif not builder.has_column_or_question(*BALANCE_FIELDS):  # A stated balance can do without the teachers working.
        builder.ask(key, cause)


def make_checks(
    builder: LayoutBuilder, key: str, best: Way, others: list[Way], about_norm: bool = False
) -> list[SumCheck]:
    """Return a check of the `best` way against each of the `others`. Ask instead about one that mostly disagrees.

    A check is strict, so any row that differs is an error. The exception is a total with a usual heading and no group,
    such as "Total Teachers". It may count more than the parts shown, which is only a warning.
    A question is asked at once, unless `about_norm` says that the figure counts pupils. It can then wait for a row
    whose posts come from the norm.
    """
    has_own_heading = len(best) == 1 and best[0].meaning.is_usual and len(best[0].path) == 1
    checks = []
    for way in others:
        share = share_of_equal_rows(best, way)  # None if no row has numbers to compare
        if share is None or share >= 0.5 or (has_own_heading and _never_exceeds(way, best)):
            checks.append(SumCheck(indexes_of(way), is_strict=not has_own_heading))
        else:
            cause = f"{builder.label(way)} should add up to {builder.layout.label(*indexes_of(best))}"
            cause = f"{cause}, but mostly do not. Which columns are right?"
            builder.ask_if_it_matters(key, cause, about_norm=about_norm)
    return checks


def _never_exceeds(parts: Way, total: Way) -> bool:
    """Return whether the parts add up to no more than the total, in every row whose total is not empty or zero."""
    pairs = zip(row_sums(parts), row_sums(total), strict=True)
    return all((sum_of_parts or 0) <= stated for sum_of_parts, stated in pairs if stated)


def _without_weaker_wholes(field: str, ways: list[Way], columns: list[Column]) -> list[Way]:
    """Drop the other wholes from the ways if one whole is clearly the best. Otherwise return all the ways.

    The best is a group's Total that always equals the rest of its group. Failing that, it is the one with a usual
    heading, provided that the others are only headed like "Staff", which may take in a school's clerks and cooks.
    """
    wholes = _wholes_in(ways)
    best = [column for column in wholes if _is_its_groups_total(column, columns)]
    if not best:
        unusual = [column for column in wholes if not column.meaning.is_usual]
        # "Working Staff" names the field itself, so it is not passed over.
        is_contested = any(field in other.meaning.tags or "staff" not in other.heading.casefold() for other in unusual)
        if not is_contested:
            best = [column for column in wholes if column.meaning.is_usual]
    if len(best) != 1:
        return ways
    return [way for way in ways if len(way) > 1 or way == best]


def _is_its_groups_total(column: Column, columns: list[Column]) -> bool:
    """Return whether the column is headed Total under a group's name, and always equals the rest of that group."""
    return column.meaning.is_total and len(column.path) > 1 and always_equal([column], _siblings(column, columns))


def _siblings(column: Column, columns: list[Column]) -> list[Column]:
    """Return those of `columns` that are under the same group's name. For a plain "Total", return those before it."""
    if len(column.path) > 1:
        return [other for other in columns if other.path[:-1] == column.path[:-1] and other is not column]
    if column.meaning.tags == {"total"}:
        return [other for other in columns if other.index < column.index]
    return []
