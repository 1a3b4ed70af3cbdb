"""A finished study as lists, tables and a workbook."""

import json
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from schools.spreadsheet_writer import Rows, workbook
from transfers.common.search.matching import name_sort_key
from transfers.mechanism.measures import LABELS
from transfers.models import Study
from transfers.results.maps.shortages import Spot, shortage_map

SUPPOSES = (
    "This supposes that every spare teacher would go to any short post in her subject within the distance. In a real "
    "round fewer will be willing, so it is the most that such transfers could do.",
    "It fills the most pressing vacancies first. That can bring fewer schools fully to the norm than the reverse.",
    "Other plans are just as fair, and differ in which of two like posts gets the teacher.",
)
MEASURES = {
    **{name: label for name, label in LABELS.items() if name != "filled"},
    "at_norm": "Schools at or above the norm",
    "within_2": "Hires to bring every post within 2",
    "within_1": "Hires to bring every post within 1",
    "within_0": "Hires to fill every post",
}
SUMS = ("surplus", "before", "transfers", "hires", "after")


class PlannedPost(NamedTuple):
    code: str
    subject: str
    name: str
    district: str
    block: str
    latitude: float | None
    longitude: float | None
    working: int | None
    balance: int
    moved: int  # arrivals less departures
    hires: int

    @property
    def surplus(self) -> int:
        return max(self.balance, 0)

    @property
    def before(self) -> int:
        return max(-self.balance, 0)

    @property
    def transfers(self) -> int:
        return max(self.moved, 0)

    @property
    def after(self) -> int:
        return self.before - self.transfers - self.hires


@lru_cache(maxsize=1)
def _stored(study: Study, made_at: object) -> list[list[Any]]:
    return json.loads(zlib.decompress(study.posts))


def posts_of(study: Study, which: int, district: str = "", block: str = "") -> list[PlannedPost]:
    """`which` counts the study's distances."""
    rows = _stored(study, study.created_at)
    posts = (PlannedPost._make((*row[:-1], *row[-1][which])) for row in rows)
    return [post for post in posts if district in ("", post.district) and block in ("", post.block)]


def side_by_side(study: Study, stage: str) -> list[tuple[str, list[int | None]]]:
    """Today, and then each distance: after "transfers", or after "hires" too."""
    figures = study.figures or {}
    columns = [figures["now"], *figures[stage]]
    filled = [figures["now"]["vacancies"] - column["vacancies"] for column in columns]
    return [
        ("Vacancies filled", filled),
        *((label, [column[key] for column in columns]) for key, label in MEASURES.items() if _has(figures, key)),
    ]


def _has(figures: dict[str, Any], key: str) -> bool:
    return figures["now"].get(key) is not None


def rule_names(study: Study) -> list[str]:
    own = (study.figures or {}).get("urgent")
    return ["Worst shortage first", "Urgent vacancies first" if own else "Emptiest schools first"]


def rule_followed(study: Study) -> str:
    """Say which vacancies the plan fills first."""
    urgent = (study.figures or {}).get("urgent")
    if urgent:
        return f"This plan fills urgent vacancies first: {'; then '.join(urgent)}."
    return "This plan fills the worst shortage first."


def hires_not_placed(study: Study) -> list[str]:
    """Say, for each distance, how many of the new teachers had no vacancy left to go to."""
    sentences = []
    for km, after_hires in zip(study.distances, (study.figures or {})["hires"], strict=True):
        placed = after_hires["hired"]
        if placed < study.hires:
            sentences.append(
                f"New teachers not placed, after transfers within {km} km: {study.hires - placed:,} of "
                f"{study.hires:,}. No vacancy was left for them."
            )
    return sentences


def rule_by_rule(study: Study, which: int) -> list[tuple[str, list[int]]]:
    """Today, and after the transfers of each rule. Empty where the two were not compared."""
    figures = study.figures or {}
    if "both_rules" not in figures or not (both := figures["both_rules"][which]):
        return []
    return [
        (label, [one[key] for one in (figures["now"], *both)]) for key, label in LABELS.items() if _has(figures, key)
    ]


def given_up(study: Study, which: int) -> list[tuple[str, list[str]]]:
    """For each rule, the figures in which it does worse than the other."""
    rows = [
        ("a larger worst shortage" if label == LABELS["worst"] else f"more {label.lower()}", values[1:])
        for label, values in rule_by_rule(study, which)
    ]
    return [
        (name, [f"{label}: {both[n]:,} against {both[1 - n]:,}" for label, both in rows if both[n] > both[1 - n]])
        for n, name in enumerate(rule_names(study))
    ]


def by_district_and_subject(posts: Sequence[PlannedPost]) -> list[tuple[Any, ...]]:
    sums: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for post in (post for post in posts if post.balance):
        sums[post.district, post.subject].update({name: getattr(post, name) for name in SUMS})
    in_order = sorted(sums, key=lambda key: (name_sort_key(key[0]), key[1]))
    return [(*key, *(sums[key][name] for name in SUMS)) for key in in_order]


def worst_first(posts: Sequence[PlannedPost]) -> list[PlannedPost]:
    return sorted((post for post in posts if post.before), key=lambda post: (-post.after, -post.before))


def map_of(posts: Sequence[PlannedPost]) -> dict[str, Any]:
    return shortage_map(
        [Spot(p.code, p.name, p.district, p.block, p.latitude, p.longitude, p.before, p.after) for p in posts]
    )


def barely_staffed(posts: Sequence[PlannedPost]) -> list[tuple[Any, ...]]:
    """Schools with no teacher or one today, with how many they would have."""
    schools = defaultdict(list)
    for post in posts:
        schools[post.code, post.name, post.district, post.block].append(post)
    return [
        (*school, now, now + sum(post.moved for post in its), now + sum(post.moved + post.hires for post in its))
        for school, its in schools.items()
        if all(post.working is not None for post in its) and (now := sum(post.working or 0 for post in its)) <= 1
    ]


def _sheets(study: Study) -> Iterator[tuple[str, Sequence[str], Rows]]:
    figures, columns = study.figures or {}, ["today", *(f"within {km} km" for km in study.distances)]
    summary: list[Sequence[object]] = [(label, *values) for label, values in side_by_side(study, "transfers")]
    if study.hires:
        summary += [(), (f"With {study.hires:,} new teachers too",)]
        summary += [(label, *values) for label, values in side_by_side(study, "hires")]
        placed = [after_hires["hired"] for after_hires in figures["hires"]]
        summary.append(("New teachers placed", None, *placed))
        summary.append(("New teachers not placed", None, *(study.hires - count for count in placed)))
    notes = [rule_followed(study), *hires_not_placed(study), *SUPPOSES]
    yield "Summary", ["name of the measure", *columns], [*summary, (), *((words,) for words in notes)]
    curves = zip(columns, [figures["now"], *figures["transfers"]], strict=True)
    yield (
        "Hiring curve",
        ["plan", "hires", "worst_shortage"],
        [(name, *point) for name, one in curves for point in one["curve"]],
    )
    place = ["school_code", "school_name", "district", "block"]
    for which, km in enumerate(study.distances):
        posts = posts_of(study, which)
        if compared := [(label, *values) for label, values in rule_by_rule(study, which)]:
            yield f"Both rules, {km} km", ["name of the measure", "today", *rule_names(study)], compared
        yield f"Districts, {km} km", ["district", "subject", *SUMS], by_district_and_subject(posts)
        rows = (
            (p.code, p.name, p.district, p.block, p.subject, p.before, p.transfers, p.hires, p.after)
            for p in worst_first(posts)
        )
        yield f"Posts, {km} km", [*place, "subject", *SUMS[1:]], rows
        yield (
            f"One teacher or none, {km} km",
            [*place, "today", "after_transfers", "after_hires"],
            barely_staffed(posts),
        )
    yield "No coordinates", place[:3], figures["unplaced"]


def study_workbook(study: Study) -> bytes:
    return workbook(_sheets(study))
