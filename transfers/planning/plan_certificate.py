"""Checks a plan's transfer with the same certificate that checks a round's result.

The certificate needs each teacher's choices, and a plan's teachers would accept far too many schools to list. So each
teacher is given just two: the school that she goes to, and the one that leads to the most pressing vacancy that she
could help to fill. No other choice could tell the certificate more. That second school is found here by a search that
owes nothing to the solver, so that a mistake in the solver cannot hide itself.

Posts and teachers are known by their positions in arrays. `home[t]` is teacher t's own post, and `place[t]` is the post
where she ends. An *origin* is a post that is some teacher's own.

A plan's teachers are invented, one for each unit of surplus. A post is *in reach* of another if it is within the plan's
distance and in the same *group*, which is one subject in one cadre.
"""

from collections import defaultdict

import numpy as np

from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.model import AppliedRules, Ints, MoveLimits, Outcome, Row, Teacher
from transfers.mechanism.urgency import next_vacancy

from .plan_solver import PlanProblem


def certify_plan(problem: PlanProblem, home: Ints, place: Ints) -> None:
    """Raise CertificateError unless the transfer keeps every teacher within reach, is allowed, and is fairest."""
    posts = problem.posts
    has_moved = home != place
    if not problem.in_reach(home[has_moved], place[has_moved]).all():
        raise CertificateError("A teacher is sent out of her reach.")

    next_post_by_origin = _first_steps_to_worst_vacancy(problem, home, place)
    teachers = []
    ticks = {}
    rows = []
    for number, (start, end) in enumerate(zip(home.tolist(), place.tolist(), strict=True)):
        employee_id = str(number)
        old = posts[start]
        new = posts[end]
        # If she could help to fill no vacancy, her second choice only repeats the first.
        towards_worst = posts[next_post_by_origin.get(start, end)]
        teachers.append(Teacher(employee_id, old.school_code, old.subject))
        ticks[employee_id] = [new.school_code, towards_worst.school_code]
        if start == end:
            # The certificate does not check why a teacher remains, so any outcome without a move would do.
            rows.append(
                Row(
                    employee_id, old.school_code, old.subject, to_school="", to_subject="", outcome=Outcome.NO_FAIR_MOVE
                )
            )
        else:
            rows.append(Row(employee_id, old.school_code, old.subject, new.school_code, new.subject, Outcome.MOVED))

    # Of all the rules, only those about cadres and urgent vacancies apply to a plan.
    rules = AppliedRules(move_limits=MoveLimits(cadre_of_post=problem.cadre), urgency=problem.applied_rules.urgency)
    certify(posts, teachers, ticks, chains=False, rows=rows, applied_rules=rules)


def _first_steps_to_worst_vacancy(problem: PlanProblem, home: Ints, place: Ints) -> dict[int, int]:
    """Return, for each origin, the post in its reach that leads to the most pressing vacancy left after the transfer.

    That post either has the vacancy itself, or was given a teacher who could go on towards it once she is replaced.
    The search runs backwards from each vacancy, the most pressing first: to each origin in reach, then to the posts
    where that origin's teachers were sent, and so on. An origin keeps the first post from which it is found.
    """
    destinations_by_origin = defaultdict(set)
    for start, end in zip(home.tolist(), place.tolist(), strict=True):
        if start != end:
            destinations_by_origin[start].add(end)

    # Per post: its x, y and z, with the Earth as the unit sphere. The fourth number only keeps groups apart, and here
    # each group is searched by itself.
    sphere_points = problem.points[:, :3]
    # By group: the origins that have not been found yet, and their points on the unit sphere.
    not_found = {
        group: (origins, sphere_points[origins]) for group, origins in _origins_by_group(problem, home).items()
    }
    # The chord is a straight line a little longer than that between any two posts in reach. Two points are within it
    # when their dot product is at least this. The last term allows for rounding.
    least_dot_product = 1 - problem.chord**2 / 2 - 1e-12

    next_post_by_origin = {}
    visited = set()
    stack = _short_posts_least_pressing_first(problem, home, place)
    while stack:
        post = stack.pop()
        group = int(problem.group[post])
        if post in visited or group not in not_found:
            continue
        visited.add(post)
        origins, points = not_found[group]
        near = np.flatnonzero(points @ sphere_points[post] >= least_dot_product)  # a quick first filter
        if not len(near):
            continue
        in_reach = near[problem.in_reach(origins[near], np.full(len(near), post))]
        if not len(in_reach):
            continue
        for origin in origins[in_reach].tolist():
            next_post_by_origin[origin] = post
            stack += destinations_by_origin[origin]
        not_found[group] = np.delete(origins, in_reach), np.delete(points, in_reach, axis=0)
    return next_post_by_origin


def _short_posts_least_pressing_first(problem: PlanProblem, home: Ints, place: Ints) -> list[int]:
    """Return the posts that are still short after the transfer, ending with the one whose vacancy is most pressing."""
    post_count = len(problem.balance)
    change = np.bincount(place, minlength=post_count) - np.bincount(home, minlength=post_count)
    balance_after = problem.balance + change

    def most_pressing_first(post: int) -> tuple[int, int]:
        post_key = problem.posts[post].school_code, problem.posts[post].subject
        # This sort key is lowest for the most pressing vacancy: urgent ones come first, and then the largest shortages.
        return next_vacancy(problem.applied_rules, post_key, vacancies=-balance_after[post], arrived=change[post])

    return sorted(np.flatnonzero(balance_after < 0).tolist(), key=most_pressing_first, reverse=True)


def _origins_by_group(problem: PlanProblem, home: Ints) -> dict[int, Ints]:
    """Return the origins in each group, which is one subject in one cadre."""
    origins_by_group = defaultdict(list)
    for origin in np.unique(home).tolist():
        origins_by_group[int(problem.group[origin])].append(origin)
    return {group: np.array(origins) for group, origins in origins_by_group.items()}
