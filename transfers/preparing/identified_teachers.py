"""Records which teachers of a draft are identified as surplus, and tells each teacher when that changes for her.

This only concerns rounds whose rules have a [redeploy] part. At each post with a surplus, the rules put the teachers
who may be identified into a queue. If the surplus is two, the first two in the queue are identified. Each of them
gets a `Naming` row, and is sent a message that is called a notice. A teacher who is due under a tenure rule is in no
queue, and one fewer of her colleagues is identified.

A draft may have no seed until it opens. The "cut" is the point in a queue after which nobody is identified. If there is
no seed and the rules cannot tell apart the teachers on either side of the cut, all of those get a row with `by_lot`
set, and the lot chooses among them at opening.

Each change to a draft that is news to anyone gets the next notice number. A teacher's row keeps the number under which
she was last told, so she is not sent the same news twice. In the outbox, a notice is a `Mail` of the kind NAMED, whose
`about` is that number. The same kind of message tells a teacher that she is no longer identified.
"""

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, Exists, F, Max, OuterRef, Q, QuerySet
from django.db.models.lookups import GreaterThan
from django.utils import timezone

from config.bulk_queries import BATCH_SIZE
from config.prepared import Prepared
from schools.models import Post, Teacher
from transfers.common.outbox import queue_mail
from transfers.mechanism import model
from transfers.mechanism.identified_teachers import due_teachers_by_post, number_to_identify, surplus_queues
from transfers.models import Mail, Naming, Round
from transfers.rules.applied_rules import apply_rules
from transfers.rules.model import Rules

from .due_teachers import record_due_teachers
from .rules.assessments import rules_of

LATELY = timedelta(days=7)  # A teacher who was identified within this time has had little chance to object.
# The fields of a `Naming` row that an `_Identification` fills, followed by those that a `_Notice` fills.
IDENTIFICATION_FIELDS = ("user_id", "place", "among", "spare", "by_lot", "terms", "notice", "named_at")


class _Identification(NamedTuple):
    """One teacher whom the rules identify as surplus, or whom the lot may."""

    user_id: int
    place_in_queue: int  # counted from 1
    queue_length: int
    surplus: int  # at the teacher's post
    by_lot: bool  # whether the lot has yet to decide her case
    school_and_reach: str  # her school's code and how far she can be sent, kept only to notice a change


class _Notice(NamedTuple):
    """The number of the notice that tells a teacher that she is identified, and the time when that became news."""

    number: int
    identified_at: datetime


class Readiness(NamedTuple):
    """The counts about surplus teachers that the office should see before it opens the round."""

    identified: int  # teachers who are identified whatever the lot says
    by_lot: int  # further teachers, some of whom the lot will identify at opening
    identified_lately: int  # teachers of either kind for whom it became news within LATELY
    not_reached: int  # teachers whose notice has been neither sent nor queued
    posts_with_too_few: int  # posts with fewer identified and due teachers than their surplus
    posts_not_all_listed: int  # surplus posts for which the roster lists fewer teachers than are working

    def __str__(self) -> str:
        text = f"Named as surplus: {self.identified:,}"
        if self.by_lot:
            text += f", and some of {self.by_lot:,} more by the lot"
        return text + (
            f". Named in the last {LATELY.days} days: {self.identified_lately:,}. "
            f"Reached by no message: {self.not_reached:,}."
        )


def identify_surplus_teachers(round: Round, schools: Collection[int] | None = None) -> None:
    """Work out afresh who is identified as surplus, store that, and tell each teacher for whom it is news.

    Call it after any change to a draft, while holding the round's lock. If the change can have affected only some
    schools, pass their keys as `schools`. It begins by recording who is due, since they count against the surplus.
    """
    record_due_teachers(round, schools)
    stored_rows = round.namings.all()
    teachers = Teacher.objects.filter(roster_id=round.roster_id or 0)  # The 0 matches nobody, if there is no roster.
    if schools is not None:
        teachers = teachers.filter(post__school__in=schools)
        stored_rows = stored_rows.filter(user__in=teachers.values("user"))
    old_notices = _notices_by_content(stored_rows)
    rules = round.rules
    identifications = list(_identify(round, rules, teachers)) if rules and rules.redeploy else []
    if not identifications and not old_notices:
        return

    new_number = _last_notice_number(round) + 1
    stored_rows.delete()
    new_notice = _Notice(new_number, timezone.now())
    new_rows = []
    for identification in identifications:
        content = (identification.user_id, identification.by_lot, identification.school_and_reach)
        notice = old_notices.get(content, new_notice)  # A teacher for whom nothing has changed keeps her old notice.
        fields = dict(zip(IDENTIFICATION_FIELDS, (*identification, *notice), strict=True))
        new_rows.append(Naming(round=round, **fields))
    Naming.objects.bulk_create(new_rows, batch_size=BATCH_SIZE)

    users_before = {user_id for user_id, _, _ in old_notices}
    users_now = {identification.user_id for identification in identifications}
    if no_longer_identified := users_before - users_now:
        # Only a teacher who has had a notice needs to hear that it no longer holds.
        users_with_a_notice = round.mails.filter(kind=Mail.Kind.NAMED).values("user")
        told_before = teachers.filter(user__in=users_with_a_notice)
        # `among` narrows the teachers to these users in Python, since there may be more than a query can hold.
        queue_mail(round, Mail.Kind.NAMED, told_before, about=new_number, among=no_longer_identified)
    tell_identified_teachers(round)


def _notices_by_content(rows: QuerySet[Naming]) -> dict[tuple[int, bool, str], _Notice]:
    """Return each row's notice, keyed by what it said: whose it is, whether by lot, and her school and reach."""
    values = rows.values_list("user", "by_lot", "terms", "notice", "named_at")
    return {
        (user_id, by_lot, school_and_reach): _Notice(number, identified_at)
        for user_id, by_lot, school_and_reach, number, identified_at in values
    }


def _last_notice_number(round: Round) -> int:
    """Return the highest notice number that the round has used, or 0 if it has used none."""
    # A notice that a teacher is no longer identified has no row, and one that is held back is not yet in the outbox.
    in_outbox = round.mails.filter(kind=Mail.Kind.NAMED).aggregate(last=Max("about", default=0))["last"]
    in_rows = round.namings.aggregate(last=Max("notice", default=0))["last"]
    return max(in_outbox, in_rows)


def _identify(round: Round, rules: Rules, teachers: QuerySet[Teacher]) -> Iterator[_Identification]:
    """Yield those of these teachers whom the rules identify as surplus, and those whom the lot still may."""
    at_surplus_posts = teachers.filter(post__balance__gt=0)
    teacher_rows = at_surplus_posts.values_list(
        "employee_id", "post__school__code", "post__subject", "points", "facts", "user"
    )
    user_by_employee_id = {}
    teachers_with_values = []
    for employee_id, school_code, subject, points, rule_values, user_id in teacher_rows:
        user_by_employee_id[employee_id] = user_id
        # This is the mechanism's kind of teacher. The further subjects that she may teach do not affect the queue.
        teacher = model.Teacher(employee_id, school_code, subject, qualified=(), points=Decimal(points))
        teachers_with_values.append((teacher, rule_values))
    surplus_posts = Post.objects.filter(pk__in=at_surplus_posts.values("post"))
    post_rows = surplus_posts.values_list("school__code", "subject", "balance", "facts")
    values_by_post = {(school_code, subject): rule_values for school_code, subject, _, rule_values in post_rows}

    applied_rules = apply_rules(rules, values_by_post, teachers_with_values)
    mechanism_teachers = [teacher for teacher, _ in teachers_with_values]
    queue_by_post = surplus_queues(mechanism_teachers, round.seed, applied_rules)
    due_counts = due_teachers_by_post(mechanism_teachers, applied_rules)
    for school_code, subject, balance, _ in post_rows:
        queue = queue_by_post.get((school_code, subject), [])
        surplus = balance or 0
        count = number_to_identify(surplus, due_counts[school_code, subject])
        if count == 0:  # The post's due teachers make up its whole surplus.
            continue
        # The queue goes by the columns and conditions in the rules' `pick`, and then by the priority list reversed.
        # Only the lot can tell apart two teachers who are equal in both.
        sort_keys = [
            (applied_rules.redeployment.pick_keys[employee_id], applied_rules.priority_keys[employee_id])
            for employee_id in queue
        ]
        tied_key = None if round.seed else _key_tied_across_cut(sort_keys, count)
        for index, employee_id in enumerate(queue):
            by_lot = sort_keys[index] == tied_key
            if index < count or by_lot:
                # Until the lot is drawn, teachers with equal keys share the first of their places.
                place = index if round.seed else sort_keys.index(sort_keys[index])
                yield _Identification(
                    user_id=user_by_employee_id[employee_id],
                    place_in_queue=place + 1,
                    queue_length=len(queue),
                    surplus=surplus,
                    by_lot=by_lot,
                    school_and_reach=f"{school_code} {applied_rules.redeployment.reach}",
                )


def _key_tied_across_cut(sort_keys: list[Any], count: int) -> Any:
    """Return the sort key that the last of the first `count` teachers shares with the next, or None if they differ."""
    if len(sort_keys) > count and sort_keys[count - 1] == sort_keys[count]:
        return sort_keys[count]
    return None


def tell_identified_teachers(round: Round) -> None:
    """Queue each identified teacher's notice, on each channel (email or SMS) on which she has not had it.

    `queue_mail` skips those who have had it. While the office holds back the invitations to sign in that a draft's
    teachers get on import, the notices wait too.
    """
    if round.invitations_held and not round.opened_at:
        return
    for notice_number in set(round.namings.values_list("notice", flat=True)):
        users = round.namings.filter(notice=notice_number).values("user")
        queue_mail(round, Mail.Kind.NAMED, round.stored_roster.teachers.filter(user__in=users), about=notice_number)


def identifications_at_post_of(teacher: Teacher) -> list[Naming]:
    """Return the row of everyone who is identified as surplus at this teacher's post, including her own.

    Her own page uses them to say whether she, or a colleague, is identified.
    """
    rules = rules_of(teacher.roster)
    if not rules or not rules.redeploy:
        return []
    return _identifications_at_post(teacher.roster_id, teacher.post_id)


@Prepared
def _identifications_at_post(roster_id: int, post_id: int) -> QuerySet[Naming]:
    """Select the rows of a post's identified teachers. The busiest page runs this, so its SQL is written only once."""
    users_at_post = Teacher.objects.filter(post=post_id).values("user")
    return Naming.objects.filter(round__roster=roster_id, user__in=users_at_post)


def identification_of(teacher: Teacher) -> Naming | None:
    """Return the row that identifies this teacher as surplus, or None if she is not identified."""
    for identification in identifications_at_post_of(teacher):
        if identification.user_id == teacher.user_id:
            return identification
    return None


def is_identified(round: Round) -> Exists:
    """Return a filter for a query of teachers: the teacher is identified as surplus, and her post still has a surplus.

    Her `Naming` row outlasts an amendment that takes the surplus away, because the rows are frozen at opening. If
    another amendment brings the surplus back, she can be redeployed again.
    """
    post_has_surplus = GreaterThan(OuterRef("post__balance"), 0)
    return Exists(round.namings.filter(post_has_surplus, user=OuterRef("user")))


def readiness_of(round: Round) -> Readiness | None:
    """Count what the office should see about surplus teachers before opening, or return None if nobody can be one."""
    if not round.redeploy:  # The rules have no [redeploy] part.
        return None
    # A message in one of these states was not sent, or may not have been.
    lost_states = (Mail.State.FAILED, Mail.State.DROPPED, Mail.State.UNKNOWN)
    own_notices = round.mails.filter(kind=Mail.Kind.NAMED, user=OuterRef("user"), about=OuterRef("notice"))
    is_reached = Exists(own_notices.exclude(state__in=lost_states))
    identified_long_ago = Q(named_at__lt=timezone.now() - LATELY)
    surplus_posts = round.stored_roster.posts.filter(balance__gt=0)
    counts_against_surplus = Q(teachers__user__in=round.namings.values("user"))
    if round.due_rules:  # A due teacher counts against her post's surplus.
        counts_against_surplus |= Q(teachers__user__in=round.due_teachers.values("user"))
    identified_or_due = Count("teachers", filter=counts_against_surplus)
    with_too_few = surplus_posts.alias(identified_or_due=identified_or_due).filter(identified_or_due__lt=F("balance"))
    not_all_listed = surplus_posts.alias(listed=Count("teachers")).filter(listed__lt=F("working"))
    return Readiness(
        identified=round.namings.filter(by_lot=False).count(),
        by_lot=round.namings.filter(by_lot=True).count(),
        identified_lately=round.namings.exclude(identified_long_ago).count(),
        not_reached=round.namings.exclude(is_reached).count(),
        posts_with_too_few=with_too_few.count(),
        posts_not_all_listed=not_all_listed.count(),
    )
