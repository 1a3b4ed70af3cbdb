"""Turns a frozen roster, its amendments and the ticks into what the mechanism is given.

Solving a round and verifying its audit bundle both start here, so the two cannot read a roster differently. `frozen` is
the frozen roster as JSON, with the keys that docs/audit.md lists. A bundle has those keys too, and can stand in for it.

Version 1 (PLAIN_VERSION) is that of a round with neither rules nor ranked choices. Only later versions have the keys
"rules" (the rules file's text, or ""), "favourites" (whether teachers may rank their choices) and "facts" (the rule
values of each post and teacher). Version 4 (WHOLE_YEAR_VERSION) adds "everyone", which says that every teacher may
apply. The mechanism's `build_problem` takes the fields of either type of inputs in turn.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from transfers.mechanism.identified_teachers import with_identified_teachers
from transfers.mechanism.model import NO_RULES, AppliedRules, Post, PostKey, Ranks, Teacher, Ticks
from transfers.mechanism.priority import PLAIN_VERSION, WHOLE_YEAR_VERSION
from transfers.rules.applied_rules import apply_rules
from transfers.rules.model import Rules
from transfers.rules.parsing import parse_rules

from .hashes import Document

# The two kinds of amendment, as they are stored.
WITHDRAWAL = "withdraw_teacher"
CORRECTION = "correct_post"


class Inputs(NamedTuple):
    """The arguments of `build_problem`, for a round with neither rules nor ranked choices."""

    posts: list[Post]
    teachers: list[Teacher]
    ticks: Ticks
    seed: str
    chains: bool

    @property
    def applied_rules(self) -> AppliedRules:
        """Return empty rules, so that callers can treat both types of inputs alike."""
        return NO_RULES


class RuledInputs(NamedTuple):
    """The arguments of `build_problem`, for a round that has rules or ranked choices, or is open to everyone.

    It is a type of its own because programs written for earlier releases unpack `Inputs` into exactly five values.
    """

    posts: list[Post]
    teachers: list[Teacher]
    ticks: Ticks
    seed: str
    chains: bool
    applied_rules: AppliedRules
    ranks: Ranks | None = None  # None if the round does not let teachers rank their choices


AnyInputs = Inputs | RuledInputs


def frozen_teachers(frozen: Document) -> list[Teacher]:
    """Return the frozen roster's teachers, in the sequence in which it lists them."""
    return [
        Teacher(
            teacher["employee_id"],
            teacher["school_code"],
            teacher["subject"],
            tuple(teacher["qualified"]),  # the further subjects that she may be moved into
            Decimal(teacher["points"]),
        )
        for teacher in frozen["teachers"]
    ]


def frozen_rules(frozen: Document) -> Rules | None:
    """Return the frozen roster's rules, or None if the round has none."""
    if frozen["order_version"] == PLAIN_VERSION or not frozen["rules"]:
        return None
    return parse_rules(frozen["rules"])


def working_at_posts(frozen: Document, amendments: Iterable[Document] = ()) -> dict[PostKey, int | None]:
    """Return how many teachers are working at each post, after any corrections among the amendments.

    The number is None where the schools file gave only the post's surplus or shortage.
    """
    corrections = (amendment for amendment in amendments if amendment["kind"] == CORRECTION)
    # A correction has the same keys as a post, and the last entry for each post wins.
    return {(entry["school_code"], entry["subject"]): entry["working"] for entry in [*frozen["posts"], *corrections]}


def withdrawn_teachers(amendments: Iterable[Document]) -> set[str]:
    """Return the employee ids of the teachers whom these amendments withdraw."""
    return {amendment["employee_id"] for amendment in amendments if amendment["kind"] == WITHDRAWAL}


def frozen_applied_rules(
    frozen: Document, teachers: list[Teacher], amendments: Sequence[Document] = ()
) -> AppliedRules:
    """Return what the frozen rules come to, including who is due and who is identified as surplus.

    `teachers` must be the list that `frozen_teachers` returns.
    """
    rules = frozen_rules(frozen)
    if rules is None:
        return NO_RULES
    values_of_posts = {(post["school_code"], post["subject"]): post["facts"] for post in frozen["posts"]}
    teachers_with_values = zip(teachers, (teacher["facts"] for teacher in frozen["teachers"]), strict=True)
    working = working_at_posts(frozen, amendments)
    # Who is due and who is identified are fixed at opening, so they rest on the balances before any amendment.
    posts_at_opening = [Post(post["school_code"], post["subject"], post["balance"]) for post in frozen["posts"]]
    taking_no_part = {post.key for post in posts_at_opening if post.balance is None}
    applied_rules = apply_rules(rules, values_of_posts, teachers_with_values, working, taking_no_part)
    at_opening = with_identified_teachers(applied_rules, posts_at_opening, teachers, frozen["seed"])
    return _without_withdrawn(at_opening, withdrawn_teachers(amendments))


def _without_withdrawn(applied_rules: AppliedRules, withdrawn: set[str]) -> AppliedRules:
    """Return the applied rules with these teachers no longer due or identified.

    Nobody takes their places, and a post at which one of them was identified is still nobody's option.
    """
    still_identified = set(applied_rules.redeployment.identified) - withdrawn
    reach_of_due = applied_rules.tenure.reach_of_due
    still_due = {employee_id: reach for employee_id, reach in reach_of_due.items() if employee_id not in withdrawn}
    return replace(
        applied_rules,
        redeployment=replace(applied_rules.redeployment, identified=still_identified),
        tenure=replace(applied_rules.tenure, reach_of_due=still_due),
    )


def amended_inputs(
    frozen: Document, amendments: Iterable[Document], ticks: Ticks, ranks: Ranks | None = None
) -> AnyInputs:
    """Return what the mechanism is given for a round, once its amendments have been applied.

    An amendment can change a post's counts or withdraw a teacher, whose ticks are then dropped. It can change nothing
    that ▷ rests on. `ticks` and `ranks` are by employee id, and `ranks` is ignored unless the round allows ranking.
    """
    posts = {post.key: post for post in map(_frozen_post, frozen["posts"])}
    counted_ticks = dict(ticks)
    amendments = list(amendments)
    for amendment in amendments:
        if amendment["kind"] == WITHDRAWAL:
            counted_ticks.pop(amendment["employee_id"], None)
        elif amendment["kind"] == CORRECTION:
            key = (amendment["school_code"], amendment["subject"])
            posts[key] = posts[key]._replace(balance=amendment["working"] - amendment["sanctioned"])
        else:
            raise ValueError(f"unknown kind of amendment {amendment['kind']!r}")

    plain = Inputs(list(posts.values()), frozen_teachers(frozen), counted_ticks, frozen["seed"], frozen["chains"])
    if frozen["order_version"] == PLAIN_VERSION:
        return plain
    applied_rules = frozen_applied_rules(frozen, plain.teachers, amendments)
    if frozen["order_version"] >= WHOLE_YEAR_VERSION and frozen["everyone"]:
        applied_rules = applied_rules.open_to_everyone()
    counted_ranks = (ranks or {}) if frozen["favourites"] else None
    return RuledInputs(*plain, applied_rules, counted_ranks)


def _frozen_post(post: Document) -> Post:
    """Return one of the frozen roster's posts, as it stood at opening."""
    return Post(
        post["school_code"],
        post["subject"],
        post["balance"],
        _coordinate(post["latitude"]),
        _coordinate(post["longitude"]),
    )


def _coordinate(value: str | None) -> float | None:
    """Return a latitude or longitude as a number. The frozen roster holds it as text, so that no program rounds it."""
    return None if value is None else float(value)
