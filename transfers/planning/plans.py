"""Makes the plan for one distance from a schools file, and works out its figures.

A plan supposes that every surplus teacher would go to any short post in her subject within the distance. It finds the
fairest such transfer, and then gives any new teachers ("hires") to the vacancies that are left. `santulan plan` and
`plan_sets` both call `make_plan`.

Many functions here take a `change`, which maps a post's key to the number of teachers that it gains (or loses, if the
number is negative). With an empty change, they describe the posts as they are today.

`Records` are a roster in memory. Its `posts` are by *key*, which is a school code and a subject, and its `rules` are
the text of a rules file, or "". A post *takes part* unless its balance is None.

Plans compare two *policies* about which vacancies to fill first: the worst shortage, or urgent vacancies. The names
`under_the_other_rule` and `measures_under_both_policies` call a policy a rule, as the pages do.
"""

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

from .hires import place_hires
from .plan_certificate import certify_plan
from .plan_solver import STEPS_PER_KM, PlanProblem, fairest_within

FARTHEST_KM = Decimal(20_100)  # the other side of the Earth


class Plan(NamedTuple):
    """What one plan does to each post."""

    transfers: Counter[PostKey]  # arrivals minus departures
    hires: Counter[PostKey]  # new teachers

    @property
    def change(self) -> Counter[PostKey]:
        """Return the teachers that each post gains or loses by transfers and hires together."""
        total = self.transfers.copy()
        total.update(self.hires)  # adding with + would drop the negative counts
        return total


class PlanRow(NamedTuple):
    """One short post in the output of `santulan plan`. The names of the fields are the output's headings."""

    school_code: str
    subject: str
    before: int  # vacancies today
    transfers: int  # vacancies filled by transfer
    hires: int  # vacancies filled by new teachers
    after: int  # vacancies left


HEADINGS = PlanRow._fields


def plan_problem_of(records: Records, within_km: Decimal) -> PlanProblem:
    """Return what the solver needs: the posts that have a surplus or a shortage, the rules, and the longest move."""
    unbalanced = dict(sorted((key, post) for key, post in records.posts.items() if post.balance))
    posts = [Post(*key, post.balance, post.school.latitude, post.school.longitude) for key, post in unbalanced.items()]
    applied_rules = applied_rules_for_posts(records.rules, unbalanced)
    most_steps = int(min(within_km, FARTHEST_KM) * STEPS_PER_KM)  # The solver counts distance in steps of 100 m.
    return PlanProblem(posts, applied_rules.move_limits.cadre_of_post, most_steps, applied_rules)


def applied_rules_for_posts(rules: str, posts: Mapping[PostKey, PostRecord]) -> AppliedRules:
    """Apply the text of a rules file to posts alone, which gives their cadres and their urgent vacancies."""
    if not rules:
        return NO_RULES
    rule_values = {key: post.facts for key, post in posts.items()}
    working = {key: post.working for key, post in posts.items()}
    return apply_rules_to_posts(parse_rules(rules), rule_values, working)


def make_plan(records: Records, within_km: Decimal, hires: int = 0) -> Plan:
    """Find and certify the fairest transfer within this distance, and then place `hires` new teachers."""
    problem = plan_problem_of(records, within_km)
    # For each surplus teacher, these give her own post and the post where she ends, as indexes into `problem.posts`.
    home, place = fairest_within(problem)
    certify_plan(problem, home, place)
    keys = [(post.school_code, post.subject) for post in problem.posts]
    has_moved = place != home
    transfers = Counter(keys[post] for post in place[has_moved].tolist())
    transfers.subtract(keys[post] for post in home[has_moved].tolist())
    return Plan(transfers, hires_after(records.posts, transfers, hires, problem.applied_rules))


def under_the_other_rule(records: Records) -> Records | None:
    """Return a copy of the records whose rules follow the other policy, for a comparison.

    If the records have urgent rules, the copy has none. Otherwise the copy staffs the emptiest schools first. That
    needs the number working at every short post, so return None if one is not known.
    """
    if parse_rules(records.rules).urgent:
        return replace(records, rules=without_urgent(records.rules))
    if records.shortages_without_headcount():
        return None
    return replace(records, rules=with_emptiest_first(records.rules))


def hires_after(
    posts: Mapping[PostKey, PostRecord],
    change: Mapping[PostKey, int],
    hires: int,
    applied_rules: AppliedRules = NO_RULES,
) -> Counter[PostKey]:
    """Place `hires` new teachers in the vacancies that are left after `change`, and return how many each post gets.

    The most pressing vacancies come first, and `applied_rules` say which are urgent. Ties go to the school with the
    fewest teachers. A vacancy may be urgent only until its post has so many teachers, so `change` affects that too.
    """
    if not hires:
        return Counter()
    vacancies = vacancies_after(posts, change)
    return place_hires(vacancies, teachers_by_school_after(posts, change), hires, applied_rules, change)


def vacancies_after(posts: Mapping[PostKey, PostRecord], change: Mapping[PostKey, int]) -> dict[PostKey, int]:
    """Return the number of vacancies at each post that is short after `change`."""
    balances = ((key, post.balance + change.get(key, 0)) for key, post in posts.items() if post.balance is not None)
    return {key: -balance for key, balance in balances if balance < 0}


def teachers_by_school_after(
    posts: Mapping[PostKey, PostRecord], change: Mapping[PostKey, int]
) -> dict[str, int | None]:
    """Return each school's number of teachers after `change`, by code. It is None if any post's number is unknown."""
    teachers: dict[str, int | None] = {}
    for key, post in posts.items():
        school_code, _subject = key
        so_far = teachers.get(school_code, 0)
        if so_far is None or post.working is None:
            teachers[school_code] = None
        else:
            teachers[school_code] = so_far + post.working + change.get(key, 0)
    return teachers


def rows_of(records: Records, plan: Plan) -> list[PlanRow]:
    """Return a row for each post that is short today, sorted by school code and subject."""
    rows = []
    for key, before in sorted(vacancies_after(records.posts, change={}).items()):
        after = before - plan.transfers[key] - plan.hires[key]
        rows.append(PlanRow(*key, before, plan.transfers[key], plan.hires[key], after))
    return rows


def hires_needed(vacancies: Iterable[int], worst: int) -> int:
    """Return how many new teachers would leave no post short by more than `worst`, given each post's vacancies."""
    return sum(shortage - worst for shortage in vacancies if shortage > worst)


def measures_after(posts: Mapping[PostKey, PostRecord], change: Mapping[PostKey, int]) -> Measures:
    """Return the standard figures, such as the worst shortage and the schools with no teacher, after `change`."""

    def staffing_after(key: PostKey, post: PostRecord) -> Staffing:
        school_code, _subject = key
        # The school's enrolment is given in two numbers, for classes 1-5 and classes 6-8.
        today = Staffing(school_code, post.balance, post.working, all_pupils(post.primary_pupils, post.upper_pupils))
        return today.after(change.get(key, 0))

    return measures_of(staffing_after(key, post) for key, post in posts.items())


def figures_after(records: Records, change: Mapping[PostKey, int]) -> dict[str, Any]:
    """Return the standard figures after `change`, with four more that only plans show.

    "at_norm" counts the schools with no vacancy. "within_2", "within_1" and "within_0" count the new teachers that
    would bring the worst shortage down to 2, 1 and 0.
    """
    vacancies = vacancies_after(records.posts, change)
    schools_taking_part = {code for (code, _), post in records.posts.items() if post.balance is not None}
    short_schools = {code for code, _ in vacancies}
    return {
        **measures_after(records.posts, change),
        "at_norm": len(schools_taking_part) - len(short_schools),
        **{f"within_{worst}": hires_needed(vacancies.values(), worst) for worst in (2, 1, 0)},
    }


def measures_under_both_policies(records: Records, within_km: Decimal, plan: Plan) -> list[Measures]:
    """Return two sets of figures after transfers: with the worst shortage first, then with urgent vacancies first.

    `plan` was made under the records' own rules, and gives one of the two. A second plan is made here for the other.
    Return an empty list if that cannot be done.
    """
    other_records = under_the_other_rule(records)
    if other_records is None:
        return []
    own = measures_after(records.posts, plan.transfers)
    other = measures_after(records.posts, make_plan(other_records, within_km).transfers)
    if parse_rules(records.rules).urgent:
        return [other, own]
    return [own, other]


def schools_without_coordinates(records: Records) -> list[SchoolRecord]:
    """Return the schools that have a surplus or a shortage but no coordinates, sorted by code.

    No transfer starts or ends at such a school, but a new teacher may be placed there.
    """
    by_code = {
        code: post.school for (code, _), post in records.posts.items() if post.balance and post.school.latitude is None
    }
    return [by_code[code] for code in sorted(by_code)]
