"""Says what a change of the roster does to teachers' points and bars, and to posts' surpluses."""

from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from schools.reading.values import plain_decimal
from transfers.common.formats import standing
from transfers.models import Round
from transfers.preparing.identified_teachers import is_identified
from transfers.rules.conditions import RuleValues
from transfers.rules.model import Rules
from transfers.rules.points import assessor_of


class Verdict(NamedTuple):
    """What a round makes of one teacher."""

    points: Decimal
    first: str = ""  # the name of the rule that puts her ahead of all points
    barred: tuple[str, ...] = ()  # the names of the rules that forbid her to move
    is_due: bool = False
    is_identified: bool = False  # as surplus


class SchoolsNow(NamedTuple):
    """The teachers and posts of some schools at one moment. Each has its name beside it, and is under its key."""

    verdicts: dict[int, tuple[str, Verdict]]
    balances: dict[int, tuple[str, int | None]]
    overfull_posts: set[int]  # those at which the roster lists more teachers than are counted as working


def verdict_of(rules: Rules | None, teacher_values: RuleValues, post_values: RuleValues, points: Decimal) -> Verdict:
    """Return what the rules make of a teacher who has these rule values, and these points in the roster."""
    if rules is None:
        return Verdict(points)
    assessor = assessor_of(rules)
    breakdown = assessor.assess(teacher_values, post_values, points)
    return Verdict(
        points=breakdown.points,
        first=breakdown.first.name if breakdown.first else "",
        barred=tuple(rule.name for rule in breakdown.barred),
        is_due=not breakdown.barred and assessor.due_rule_number(teacher_values, post_values) is not None,
    )


def differences(before: Verdict, after: Verdict) -> list[str]:
    """Return a sentence on each way in which the second verdict differs from the first."""
    sentences = []
    if before.points != after.points:
        sentences.append(f"Her points go from {plain_decimal(before.points)} to {plain_decimal(after.points)}.")
    if before.first != after.first:
        goes_first = f"She goes first, before all points: {after.first}."
        sentences.append(goes_first if after.first else f"She no longer goes first: {before.first}.")
    sentences += [f"She is barred from moving: {name}." for name in after.barred if name not in before.barred]
    sentences += [f"This rule no longer bars her: {name}." for name in before.barred if name not in after.barred]
    if before.is_due != after.is_due:
        sentences.append(f"She is {'now' if after.is_due else 'no longer'} due for a transfer.")
    if before.is_identified != after.is_identified:
        sentences.append(f"She is {'now' if after.is_identified else 'no longer'} identified as surplus.")
    return sentences


def balance_difference(before: int | None, after: int | None) -> str:
    """Return a sentence on how a post's surplus or shortage changes, or "" if it does not."""
    return f"The post goes from “{standing(before)}” to “{standing(after)}”." if before != after else ""


def schools_now(round: Round, school_codes: Collection[str]) -> SchoolsNow:
    """Note how the draft's schools with these codes stand, so that it can be compared after a correction."""
    roster = round.stored_roster
    rules = round.rules
    now = SchoolsNow({}, {}, set())
    posts = roster.posts.filter(school__code__in=school_codes).select_related("school")
    for post in posts:
        now.balances[post.pk] = (f"{post.school.label} {post.subject}".strip(), post.balance)
        teachers = list(post.teachers.annotate(is_identified=is_identified(round)).order_by("pk"))
        if post.working is not None and len(teachers) > post.working:
            now.overfull_posts.add(post.pk)
        for teacher in teachers:
            verdict = verdict_of(rules, teacher.facts, post.facts, Decimal(teacher.points))
            verdict = verdict._replace(
                is_due=verdict.is_due and post.balance is not None, is_identified=teacher.is_identified
            )
            now.verdicts[teacher.pk] = (teacher.label, verdict)
    return now


def effects_between(before: SchoolsNow, after: SchoolsNow, teacher_pk: int | None = None) -> list[str]:
    """Return a line on each post and teacher for whom something has changed.

    The teacher with the key `teacher_pk` comes first, and her points are given even if they are the same.
    """
    lines = []
    for pk in sorted(before.verdicts.keys() & after.verdicts.keys(), key=lambda pk: (pk != teacher_pk, pk)):
        name, verdict = after.verdicts[pk]
        _old_name, old_verdict = before.verdicts[pk]
        sentences = differences(old_verdict, verdict)
        if pk == teacher_pk and old_verdict.points == verdict.points:
            sentences.insert(0, f"Her points remain {plain_decimal(verdict.points)}.")
        if sentences:
            lines.append(f"{name}: {' '.join(sentences)}")
    for pk, (name, balance) in after.balances.items():
        _old_name, old_balance = before.balances[pk]
        if sentence := balance_difference(old_balance, balance):
            lines.append(f"{name}: {sentence}")
        if pk in after.overfull_posts - before.overfull_posts:
            lines.append(f"{name}: The roster lists more teachers here than are counted as working.")
    return lines
