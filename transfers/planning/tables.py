"""Turns a finished plan set into the tables, sentences and map of its page, and into a workbook.

Everything is read from the `Study` row (the stored name of a plan set) that `plan_sets` filled in. Its `figures` hold:

- "now": the figures for today, such as the vacancies and the worst shortage;
- "transfers": for each distance, the same figures after transfers;
- "hires": for each distance, the figures after transfers and new teachers ("hires");
- "urgent": the names of the urgent rules that the plans followed, if any, most urgent first;
- "both_rules": for each distance, the figures under two *policies*: worst shortage first, and urgent vacancies first;
- "unplaced": the code, name and district of each school that has no coordinates.

The pages and the names here call a policy a rule, though it is no entry of the rules file. If the plans followed no
urgent rules, the second policy is "emptiest first".

The figures under "now" and "transfers" include a "curve", whose points are pairs: a number of hires, and the worst
shortage that they would leave. Those under "hires" include "hired", which is how many of the plan set's `hires` had a
vacancy to go to. LABELS gives the name for people of each figure that plans share with results.

A `distance_index` picks one plan, by its position in the plan set's `distances`.
"""

import json
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from schools.spreadsheet_writer import Rows, workbook
from transfers.common.rows_left_out import file_and_sheet_of
from transfers.common.search.matching import name_sort_key
from transfers.mechanism.measures import LABELS
from transfers.models import Study
from transfers.results.maps.shortages import MapPost, shortage_map

CELLS_THAT_NAME_A_ROW = 3  # such as a serial number, a school's code and its name
# What the office must bear in mind about any plan.
CAVEATS = (
    "This supposes that every spare teacher would go to any short post in her subject within the distance. In a real "
    "round fewer will be willing, so it is the most that such transfers could do.",
    "It fills the most pressing vacancies first. That can bring fewer schools fully to the norm than the reverse.",
    "Other plans are just as fair, and differ in which of two like posts gets the teacher.",
)
# The label of each stored figure in the table that sets the distances side by side. "filled" is left out because
# `side_by_side` works that row out itself. "Within 2" means short by no more than two teachers.
FIGURE_LABELS = {
    **{name: label for name, label in LABELS.items() if name != "filled"},
    "at_norm": "Schools at or above the norm",
    "within_2": "Hires to bring every post within 2",
    "within_1": "Hires to bring every post within 1",
    "within_0": "Hires to fill every post",
}
# The attributes of PlannedPost that are added up by district and subject. They are also headings in the workbook.
VACANCY_COLUMNS = ("before", "transfers", "hires", "after")
SUMMED_COLUMNS = ("surplus", *VACANCY_COLUMNS)


class PlannedPost(NamedTuple):
    """One post, with what one plan does to it."""

    code: str  # the school's
    subject: str
    name: str  # the school's
    district: str
    block: str
    latitude: float | None
    longitude: float | None
    working: int | None  # today
    balance: int  # today
    moved: int  # arrivals minus departures
    hires: int

    @property
    def surplus(self) -> int:
        """Return the post's surplus today."""
        return max(self.balance, 0)

    @property
    def before(self) -> int:
        """Return the post's vacancies today."""
        return max(-self.balance, 0)

    @property
    def transfers(self) -> int:
        """Return how many of the post's vacancies are filled by transfer."""
        return max(self.moved, 0)

    @property
    def after(self) -> int:
        """Return the vacancies that are left after transfers and hires."""
        return self.before - self.transfers - self.hires


class FigureRow(NamedTuple):
    """One row of a table of figures."""

    label: str
    values: list[Any]  # today's value, and then one for each distance or each policy


class RuleDrawbacks(NamedTuple):
    """The figures in which one of the two policies does worse than the other."""

    rule_name: str
    drawbacks: list[str]  # such as "a larger worst shortage: 10 against 8"


class _Worksheet(NamedTuple):
    """One sheet of the workbook."""

    title: str
    headings: Sequence[str]
    rows: Rows


@lru_cache(maxsize=1)
def _stored_post_rows(plan_set: Study, created_at: object) -> list[list[Any]]:
    """Unpack the plan set's stored posts, which are compressed JSON, and remember the last ones unpacked.

    `created_at` serves only as part of the cache's key, in case a later plan set has the same primary key.
    """
    return json.loads(zlib.decompress(plan_set.posts))


def posts_of(plan_set: Study, distance_index: int, district: str = "", block: str = "") -> list[PlannedPost]:
    """Return the posts of one plan. If a district or a block is given, return only those in it."""
    rows = _stored_post_rows(plan_set, plan_set.created_at)
    # A stored row ends in a list that has a pair of `moved` and `hires` for each distance.
    posts = (PlannedPost(*values, *in_each_plan[distance_index]) for *values, in_each_plan in rows)
    return [post for post in posts if district in ("", post.district) and block in ("", post.block)]


def side_by_side(plan_set: Study, after: str) -> list[FigureRow]:
    """Return the table of figures with a column for today and one for each distance.

    `after` is "transfers" for the figures after transfers alone, or "hires" for those after new teachers too.
    """
    figures = plan_set.figures or {}
    columns = [figures["now"], *figures[after]]
    filled = [figures["now"]["vacancies"] - column["vacancies"] for column in columns]
    return [FigureRow("Vacancies filled", filled), *_figure_rows(FIGURE_LABELS, columns)]


def _figure_rows(labels: dict[str, str], columns: list[dict[str, Any]]) -> list[FigureRow]:
    """Return a row for each labelled figure, with its value in each column. The first column must be today's.

    A figure is left out if it has no value today, as when the schools file gives no pupils.
    """
    today = columns[0]
    return [
        FigureRow(label, [column[key] for column in columns])
        for key, label in labels.items()
        if today.get(key) is not None
    ]


def rule_names(plan_set: Study) -> list[str]:
    """Return the names of the two policies that are compared, in the sequence of their columns."""
    urgent_rules = (plan_set.figures or {}).get("urgent")
    return ["Worst shortage first", "Urgent vacancies first" if urgent_rules else "Emptiest schools first"]


def rule_followed(plan_set: Study) -> str:
    """Say which vacancies the plans fill first."""
    urgent_rules = (plan_set.figures or {}).get("urgent")
    if urgent_rules:
        return f"This plan fills urgent vacancies first: {'; then '.join(urgent_rules)}."
    return "This plan fills the worst shortage first."


def rows_left_out(plan_set: Study) -> list[str]:
    """Name each row of the schools file that the office left out.

    All staff can read a plan, so a row is given by its first cells alone. Later ones may hold a head teacher's mobile.
    """
    descriptions = []
    for row in plan_set.reading.get("rows_left_out_by_clerk", []):  # A plan from an earlier release has no such key.
        filled_cells = list(filter(None, row["cells"]))
        first_cells = " | ".join(filled_cells[:CELLS_THAT_NAME_A_ROW])
        descriptions.append(f"{file_and_sheet_of(row)}, row {row['number']}: {first_cells}")
    return descriptions


def hires_not_placed(plan_set: Study) -> list[str]:
    """Return a sentence for each distance at which some of the new teachers had no vacancy left to go to."""
    sentences = []
    for km, after_hires in zip(plan_set.distances, (plan_set.figures or {})["hires"], strict=True):
        placed = after_hires["hired"]
        if placed < plan_set.hires:
            sentences.append(
                f"New teachers not placed, after transfers within {km} km: {plan_set.hires - placed:,} of "
                f"{plan_set.hires:,}. No vacancy was left for them."
            )
    return sentences


def rule_by_rule(plan_set: Study, distance_index: int) -> list[FigureRow]:
    """Return the table of figures with a column for today and one for each of the two policies.

    It is empty if they were not compared, because the number working was not known at every short post.
    """
    figures = plan_set.figures or {}
    if "both_rules" not in figures:  # the plan set was made by an earlier release
        return []
    under_each_rule = figures["both_rules"][distance_index]
    if not under_each_rule:
        return []
    return _figure_rows(LABELS, [figures["now"], *under_each_rule])


def drawbacks_of_each_rule(plan_set: Study, distance_index: int) -> list[RuleDrawbacks]:
    """Return, for each policy, the figures in which it does worse than the other. Higher is always worse."""
    first_name, second_name = rule_names(plan_set)
    first = RuleDrawbacks(first_name, [])
    second = RuleDrawbacks(second_name, [])
    for label, (_today, under_first, under_second) in rule_by_rule(plan_set, distance_index):
        drawback = "a larger worst shortage" if label == LABELS["worst"] else f"more {label.lower()}"
        if under_first > under_second:
            first.drawbacks.append(f"{drawback}: {under_first:,} against {under_second:,}")
        elif under_second > under_first:
            second.drawbacks.append(f"{drawback}: {under_second:,} against {under_first:,}")
    return [first, second]


def by_district_and_subject(posts: Sequence[PlannedPost]) -> list[tuple[Any, ...]]:
    """Return sorted table rows, each with a district, a subject, and the totals of the SUMMED_COLUMNS.

    A district and subject in which every post is fully staffed gets no row.
    """
    totals: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for post in posts:
        if post.balance:
            totals[post.district, post.subject].update({name: getattr(post, name) for name in SUMMED_COLUMNS})

    def sort_key(district_and_subject: tuple[str, str]) -> tuple[Any, str]:
        district, subject = district_and_subject
        return name_sort_key(district), subject

    return [(*key, *(totals[key][name] for name in SUMMED_COLUMNS)) for key in sorted(totals, key=sort_key)]


def worst_first(posts: Sequence[PlannedPost]) -> list[PlannedPost]:
    """Return the posts that are short today, starting with those that the plan leaves with the most vacancies."""
    return sorted((post for post in posts if post.before), key=lambda post: (-post.after, -post.before))


def map_of(posts: Sequence[PlannedPost]) -> dict[str, Any]:
    """Return what the page's template needs to draw a map of these posts' shortages, before and after the plan."""
    map_posts = [
        MapPost(post.code, post.name, post.district, post.block, post.latitude, post.longitude, post.before, post.after)
        for post in posts
    ]
    return shortage_map(map_posts)


def barely_staffed(posts: Sequence[PlannedPost]) -> list[tuple[Any, ...]]:
    """Return a table row for each school that is known to have one teacher or none today.

    A row has the school's code, name, district and block, and then its teachers today, after transfers and after hires.
    """
    posts_by_school = defaultdict(list)
    for post in posts:
        posts_by_school[post.code, post.name, post.district, post.block].append(post)
    rows = []
    for school, school_posts in posts_by_school.items():
        if any(post.working is None for post in school_posts):
            continue
        today = sum(post.working or 0 for post in school_posts)
        if today <= 1:
            after_transfers = today + sum(post.moved for post in school_posts)
            after_hires = after_transfers + sum(post.hires for post in school_posts)
            rows.append((*school, today, after_transfers, after_hires))
    return rows


def plan_set_workbook(plan_set: Study) -> bytes:
    """Return all the plan set's tables as an xlsx file."""
    return workbook(_worksheets(plan_set))


def _worksheets(plan_set: Study) -> Iterator[_Worksheet]:
    """Yield the summary, the hiring curves, the sheets of each distance, and the schools with no coordinates."""
    figures = plan_set.figures or {}
    column_names = ["today", *(f"within {km} km" for km in plan_set.distances)]
    yield _Worksheet("Summary", ["name of the measure", *column_names], _summary_rows(plan_set))

    columns = zip(column_names, [figures["now"], *figures["transfers"]], strict=True)
    curve_rows = [(name, *point) for name, column in columns for point in column["curve"]]
    yield _Worksheet("Hiring curve", ["plan", "hires", "worst_shortage"], curve_rows)

    for distance_index in range(len(plan_set.distances)):
        yield from _worksheets_of_plan(plan_set, distance_index)
    yield _Worksheet("No coordinates", ["school_code", "school_name", "district"], figures["unplaced"])


def _summary_rows(plan_set: Study) -> list[Sequence[object]]:
    """Return the rows of the first sheet: the figures after transfers, those after any hires, and then the notes."""
    blank_row = ()
    rows: list[Sequence[object]] = [(label, *values) for label, values in side_by_side(plan_set, "transfers")]
    if plan_set.hires:
        rows += [blank_row, (f"With {plan_set.hires:,} new teachers too",)]
        rows += [(label, *values) for label, values in side_by_side(plan_set, "hires")]
        placed = [after_hires["hired"] for after_hires in (plan_set.figures or {})["hires"]]
        # None leaves the column for today empty.
        rows.append(("New teachers placed", None, *placed))
        rows.append(("New teachers not placed", None, *(plan_set.hires - count for count in placed)))
    notes = [rule_followed(plan_set), *hires_not_placed(plan_set), *CAVEATS]
    notes += [f"The office left out this row: {row}" for row in rows_left_out(plan_set)]
    return [*rows, blank_row, *((note,) for note in notes)]


def _worksheets_of_plan(plan_set: Study, distance_index: int) -> Iterator[_Worksheet]:
    """Yield one distance's sheets: the policies if they were compared, districts, posts, and the emptiest schools."""
    km = plan_set.distances[distance_index]
    posts = posts_of(plan_set, distance_index)
    comparison = [(label, *values) for label, values in rule_by_rule(plan_set, distance_index)]
    if comparison:
        yield _Worksheet(f"Both rules, {km} km", ["name of the measure", "today", *rule_names(plan_set)], comparison)
    yield _Worksheet(f"Districts, {km} km", ["district", "subject", *SUMMED_COLUMNS], by_district_and_subject(posts))

    school_headings = ["school_code", "school_name", "district", "block"]
    post_rows = (
        (post.code, post.name, post.district, post.block, post.subject)
        + (post.before, post.transfers, post.hires, post.after)
        for post in worst_first(posts)
    )
    yield _Worksheet(f"Posts, {km} km", [*school_headings, "subject", *VACANCY_COLUMNS], post_rows)
    headings = [*school_headings, "today", "after_transfers", "after_hires"]
    yield _Worksheet(f"One teacher or none, {km} km", headings, barely_staffed(posts))
