"""A plan for one distance, from a schools file, and its figures."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from schools.norms import all_pupils
from schools.records import PostRecord, Records, SchoolRecord
from transfers.mechanism.measures import BADLY_SHORT as BADLY_SHORT
from transfers.mechanism.measures import Measures, Staffing, measures_of
from transfers.mechanism.model import NO_RULES, AppliedRules, Post, PostKey
from transfers.rules.applied_rules import apply_rules_to_posts
from transfers.rules.editing import with_emptiest_first, without_urgent
from transfers.rules.parsing import parse_rules

from .hiring import place_hires
from .proving import certify_plan
from .reach import Terrain, fairest_within

FARTHEST_KM = Decimal(20_100)  # the other side of the Earth
HEADINGS = ("school_code", "subject", "before", "transfers", "hires", "after")


class Plan(NamedTuple):
    transfers: Counter[PostKey]  # arrivals less departures
    hires: Counter[PostKey]

    @property
    def change(self) -> Counter[PostKey]:
        both = self.transfers.copy()
        both.update(self.hires)
        return both


def terrain_of(records: Records, within_km: Decimal) -> Terrain:
    listed = sorted((key, post) for key, post in records.posts.items() if post.balance)
    posts = [Post(*key, post.balance, post.school.latitude, post.school.longitude) for key, post in listed]
    terms = terms_at(records.rules, dict(listed))
    return Terrain(posts, terms.move_limits.cadre_of_post, int(min(within_km, FARTHEST_KM) * 10), terms)


def terms_at(rules: str, posts: Mapping[PostKey, PostRecord]) -> AppliedRules:
    if not rules:
        return NO_RULES
    facts, working = (
        {key: post.facts for key, post in posts.items()},
        {key: post.working for key, post in posts.items()},
    )
    return apply_rules_to_posts(parse_rules(rules), facts, working)


def make_plan(records: Records, within_km: Decimal, hires: int = 0) -> Plan:
    terrain = terrain_of(records, within_km)
    home, place = fairest_within(terrain)
    certify_plan(terrain, home, place)
    transfers = Counter(terrain.posts[post][:2] for post in place[place != home].tolist())
    transfers.subtract(terrain.posts[post][:2] for post in home[place != home].tolist())
    return Plan(transfers, hires_after(records.posts, transfers, hires, terrain.terms))


def under_the_other_rule(records: Records) -> Records | None:
    """Without their urgent lines, or else with the emptiest schools first. None if the staff is not known."""
    if parse_rules(records.rules).urgent:
        return replace(records, rules=without_urgent(records.rules))
    return None if records.shortages_without_headcount() else replace(records, rules=with_emptiest_first(records.rules))


def hires_after(
    posts: Mapping[PostKey, PostRecord], change: Mapping[PostKey, int], hires: int, terms: AppliedRules = NO_RULES
) -> Counter[PostKey]:
    if not hires:
        return Counter()
    return place_hires(vacancies_after(posts, change), staff_after(posts, change), hires, terms, change)


def vacancies_after(posts: Mapping[PostKey, PostRecord], change: Mapping[PostKey, int]) -> dict[PostKey, int]:
    balances = ((key, post.balance + change.get(key, 0)) for key, post in posts.items() if post.balance is not None)
    return {key: -balance for key, balance in balances if balance < 0}


def staff_after(posts: Mapping[PostKey, PostRecord], change: Mapping[PostKey, int]) -> dict[str, int | None]:
    staff: dict[str, int | None] = {}
    for key, post in posts.items():
        so_far = staff.get(key[0], 0)
        staff[key[0]] = None if so_far is None or post.working is None else so_far + post.working + change.get(key, 0)
    return staff


def rows_of(records: Records, plan: Plan) -> list[tuple[str, str, int, int, int, int]]:
    return [
        (*key, before, plan.transfers[key], plan.hires[key], before - plan.transfers[key] - plan.hires[key])
        for key, before in sorted(vacancies_after(records.posts, {}).items())
    ]


def hires_needed(vacancies: Iterable[int], worst: int) -> int:
    """To leave no post short by more than `worst`."""
    return sum(short - worst for short in vacancies if short > worst)


def measures_after(posts: Mapping[PostKey, PostRecord], change: Mapping[PostKey, int]) -> Measures:
    return measures_of(
        Staffing(key[0], p.balance, p.working, all_pupils(p.primary_pupils, p.upper_pupils)).after(change.get(key, 0))
        for key, p in posts.items()
    )


def figures_after(records: Records, change: Mapping[PostKey, int]) -> dict[str, Any]:
    vacancies = vacancies_after(records.posts, change)
    taking_part = {code for (code, _), post in records.posts.items() if post.balance is not None}
    return {
        **measures_after(records.posts, change),
        "at_norm": len(taking_part) - len({code for code, _ in vacancies}),
        **{f"within_{worst}": hires_needed(vacancies.values(), worst) for worst in (2, 1, 0)},
    }


def both_rules(records: Records, within_km: Decimal, plan: Plan) -> list[Measures]:
    """After transfers by the worst shortage first, and then with urgent vacancies first. `plan` is one of them."""
    if (other := under_the_other_rule(records)) is None:
        return []
    both = [measures_after(records.posts, one.transfers) for one in (plan, make_plan(other, within_km))]
    return both[::-1] if parse_rules(records.rules).urgent else both


def unplaced_schools(records: Records) -> list[SchoolRecord]:
    """Those with a surplus or a deficit and no coordinates: no transfer starts or ends there, but a hire may."""
    found = {
        key[0]: post.school for key, post in records.posts.items() if post.balance and post.school.latitude is None
    }
    return [found[code] for code in sorted(found)]
