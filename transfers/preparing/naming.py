"""Naming the surplus in a draft, and telling each teacher whenever that changes for her."""

from collections.abc import Collection, Iterator
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Exists, F, Max, OuterRef, Q, QuerySet
from django.db.models.lookups import GreaterThan
from django.utils import timezone

from config.bulk_queries import BATCH_SIZE
from schools.models import Post, Teacher
from transfers.common.outbox import queue_mail
from transfers.mechanism import model
from transfers.mechanism.identified_teachers import surplus_queues
from transfers.models import Mail, Naming, Round
from transfers.rules.applied_rules import apply_rules
from transfers.rules.model import Rules

from .rules.stored import rules_of

LATELY = timedelta(days=7)
FIELDS = ("user_id", "place", "among", "spare", "by_lot", "terms", "notice", "named_at")


class Readiness(NamedTuple):
    """What the office should know before it opens the round."""

    named: int
    by_lot: int  # the lot at opening will name some of these
    lately: int
    not_reached: int
    posts_with_too_few: int
    posts_not_all_listed: int

    def __str__(self) -> str:
        return (
            f"Named as surplus: {self.named:,}"
            + f", and some of {self.by_lot:,} more by the lot" * bool(self.by_lot)
            + f". Named in the last {LATELY.days} days: {self.lately:,}. Reached by no message: {self.not_reached:,}."
        )


def name_the_surplus(round: Round, schools: Collection[int] | None = None) -> None:
    """After any change to a draft, under its lock. `schools` are the keys of the only ones that it can have touched."""
    stored, teachers = round.namings.all(), Teacher.objects.filter(roster_id=round.roster_id or 0)
    if schools is not None:
        teachers = teachers.filter(post__school__in=schools)
        stored = stored.filter(user__in=teachers.values("user"))
    before = {row[:3]: row[3:] for row in stored.values_list("user", "by_lot", "terms", "notice", "named_at")}
    found = list(_named(round, rules, teachers)) if (rules := round.rules) and rules.redeploy else []
    if not found and not before:
        return
    notices = round.mails.filter(kind=Mail.Kind.NAMED)
    last = max(
        notices.aggregate(n=Max("about", default=0))["n"], round.namings.aggregate(n=Max("notice", default=0))["n"]
    )
    stored.delete()
    anew = last + 1, timezone.now()
    values = (dict(zip(FIELDS, (*row, *before.get((row[0], *row[4:]), anew)), strict=True)) for row in found)
    Naming.objects.bulk_create((Naming(round=round, **fields) for fields in values), batch_size=BATCH_SIZE)
    if released := {user for user, *_ in before} - {user for user, *_ in found}:
        told = teachers.filter(user__in=notices.values("user"))
        queue_mail(round, Mail.Kind.NAMED, told, last + 1, among=released)
    tell_the_named(round)


def _named(round: Round, rules: Rules, teachers: QuerySet[Teacher]) -> Iterator[tuple[int, int, int, int, bool, str]]:
    spare = teachers.filter(post__balance__gt=0)
    posts = Post.objects.filter(pk__in=spare.values("post")).values_list("school__code", "subject", "balance", "facts")
    fields = ("employee_id", "post__school__code", "post__subject", "points", "facts", "user")
    rows = list(spare.values_list(*fields))
    listed = [model.Teacher(who, code, subject, (), Decimal(points)) for who, code, subject, points, *_ in rows]
    user_of = {row[0]: row[5] for row in rows}
    terms = apply_rules(
        rules, {post[:2]: post[3] for post in posts}, zip(listed, (row[4] for row in rows), strict=True)
    )
    queues = surplus_queues(listed, round.seed, terms)
    for code, subject, balance, _ in posts:
        queue, surplus = queues.get((code, subject), []), balance or 0
        keys = [(terms.redeployment.pick_keys[who], terms.priority_keys[who]) for who in queue]
        tied = keys[surplus] if not round.seed and len(keys) > surplus and keys[surplus - 1] == keys[surplus] else None
        for n, who in enumerate(queue):
            if n < surplus or keys[n] == tied:
                place = n if round.seed else keys.index(keys[n])
                yield (
                    user_of[who],
                    place + 1,
                    len(queue),
                    surplus,
                    keys[n] == tied,
                    f"{code} {terms.redeployment.reach}",
                )


def tell_the_named(round: Round) -> None:
    """On each channel on which she has not been told. They wait while the invitations are held."""
    if round.invitations_held and not round.opened_at:
        return
    for notice in set(round.namings.values_list("notice", flat=True)):
        users = round.namings.filter(notice=notice).values("user")
        queue_mail(round, Mail.Kind.NAMED, round.stored_roster.teachers.filter(user__in=users), notice)


def namings_at_her_post(teacher: Teacher) -> list[Naming]:
    if not (rules := rules_of(teacher.roster)) or not rules.redeploy:
        return []
    colleagues = Teacher.objects.filter(post=teacher.post_id).values("user")
    return list(Naming.objects.filter(round__roster=teacher.roster_id, user__in=colleagues))


def naming_of(teacher: Teacher) -> Naming | None:
    return next((naming for naming in namings_at_her_post(teacher) if naming.user_id == teacher.user_id), None)


def is_named(round: Round) -> Exists:
    """Test, in a query of teachers, whether she is identified as surplus and her post still has a surplus.

    Her `Naming` outlasts a correction that takes the surplus away, because the names are frozen at opening: if
    another correction brings the surplus back, she can be redeployed again.
    """
    post_has_surplus = GreaterThan(OuterRef("post__balance"), 0)
    return Exists(round.namings.filter(post_has_surplus, user=OuterRef("user")))


def readiness_of(round: Round) -> Readiness | None:
    if not round.redeploy:
        return None
    lost = (Mail.State.FAILED, Mail.State.DROPPED, Mail.State.UNKNOWN)
    hers = round.mails.filter(kind=Mail.Kind.NAMED, user=OuterRef("user"), about=OuterRef("notice"))
    long_ago = Q(named_at__lt=timezone.now() - LATELY)
    posts = round.stored_roster.posts.filter(balance__gt=0)
    named = Count("teachers", filter=Q(teachers__user__in=round.namings.values("user")))
    return Readiness(
        round.namings.filter(by_lot=False).count(),
        round.namings.filter(by_lot=True).count(),
        round.namings.exclude(long_ago).count(),
        round.namings.exclude(Exists(hers.exclude(state__in=lost))).count(),
        posts.alias(named=named).filter(named__lt=F("balance")).count(),
        posts.alias(listed=Count("teachers")).filter(listed__lt=F("working")).count(),
    )
