"""Decides who is identified as surplus, in a round whose rules have [redeploy]. None of this rests on any tick.

A post with a surplus of two has two of its teachers identified. A teacher who is due under a tenure rule is never
identified, and counts against the surplus: if one of that post's teachers is due, only one other is identified.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

from .model import AppliedRules, Post, PostKey, Teacher
from .priority import teachers_by_priority


def surplus_queues(teachers: Iterable[Teacher], seed: str, applied_rules: AppliedRules) -> dict[PostKey, list[str]]:
    """Return, for each post, the ids of the teachers who could be identified, with the first to be identified first.

    The rules give a sort key in `pick_keys` to each teacher who could be identified, and the lowest key goes first.
    Among those who tie, the teacher who is last in the priority list is identified first.
    """
    pick_keys = applied_rules.redeployment.pick_keys
    could_be_identified = (teacher for teacher in teachers if teacher.employee_id in pick_keys)
    last_in_priority_first = teachers_by_priority(could_be_identified, seed, applied_rules)[::-1]
    queues = defaultdict(list)
    for teacher in sorted(last_in_priority_first, key=lambda teacher: pick_keys[teacher.employee_id]):
        queues[teacher.post_key].append(teacher.employee_id)
    return queues


def due_teachers_by_post(teachers: Iterable[Teacher], applied_rules: AppliedRules) -> Counter[PostKey]:
    """Count each post's due teachers."""
    due = applied_rules.tenure.reach_of_due
    return Counter(teacher.post_key for teacher in teachers if teacher.employee_id in due)


def number_to_identify(balance: int | None, due_count: int) -> int:
    """Return how many teachers are to be identified at a post that has this balance and this many due teachers."""
    if balance is None:  # The post takes no part in the round.
        return 0
    return max(balance - due_count, 0)


def with_identified_teachers(
    applied_rules: AppliedRules, posts: Iterable[Post], teachers: Iterable[Teacher], seed: str
) -> AppliedRules:
    """Return the applied rules with the identified teachers, and their posts, filled in.

    `posts` must have their balances as at opening, since no amendment changes who is identified.
    """
    if not applied_rules.redeployment.is_on:
        return applied_rules
    teachers = list(teachers)
    queues = surplus_queues(teachers, seed, applied_rules)
    due_counts = due_teachers_by_post(teachers, applied_rules)
    identified: set[str] = set()
    posts_with_identified = set()
    for post in posts:
        count = number_to_identify(post.balance, due_counts[post.key])
        if identified_here := queues.get(post.key, [])[:count]:
            identified.update(identified_here)
            posts_with_identified.add(post.key)
    redeployment = replace(
        applied_rules.redeployment, identified=identified, posts_with_identified=posts_with_identified
    )
    return replace(applied_rules, redeployment=redeployment)
