"""Finds conflicts between rounds. Each round is solved alone, so two can move one teacher or fill one vacancy.

Before a draft opens, `overlaps_of` warns of what could go wrong. After publication, `rivals_of`, `orders_with_rivals`
and `overfilled_posts` find what did.

A `Move` is a transfer order. Two orders of one teacher are "rivals" if they cannot both be carried out, as when both
take her away from the same school. An order's `from_code` and `to_code` are the codes of her old and new schools. It is
"live" unless it has lapsed, or its round was annulled before she joined. A teacher is recognised across rounds by her
account.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from schools.models import Teacher
from transfers.mechanism.model import PostKey
from transfers.models import Move, OrderEvent, Round

EXAMPLES_SHOWN = 5  # the most teachers or posts that one warning lists


class Overlap(NamedTuple):
    """A conflict between a draft and one other round. Its `str` is the warning for the office."""

    other: Round
    teachers: list[str]  # employee ids
    posts: list[str]  # each a school's code, with the subject if there is one

    @property
    def risks_two_orders(self) -> bool:
        """Return whether the page for opening the draft should add that a teacher could get two transfer orders."""
        return True

    def __str__(self) -> str:
        other_name = f'"{self.other.title}" ({self.other.slug})'
        teachers = _count_with_examples(self.teachers, "teacher")
        if self.other.state == Round.State.PUBLISHED:
            return f"{other_name} has ordered away {teachers} whom this roster still lists at the old school."
        posts = _count_with_examples(self.posts, "post")
        shared = " and ".join(filter(None, [teachers, posts]))
        return f"{other_name} is not finished, and shares {shared} with this round."


class UnmadeMoves(Overlap):
    """Teachers whom a draft lists at their new schools, although the other round's orders no longer take them there."""

    @property
    def risks_two_orders(self) -> bool:
        """Return False, since the earlier orders are not being carried out at present."""
        return False

    def __str__(self) -> str:
        teachers = _count_with_examples(self.teachers, "teacher")
        return (
            f"This roster lists {teachers} at the new school of a transfer order from "
            f'"{self.other.title}" ({self.other.slug}). But the order has lapsed, was annulled, is on hold, or had its '
            "relieving taken back. If she is still at her old school, discard this draft and start the next round "
            "again, or upload corrected files."
        )


class _Gain(NamedTuple):
    """How many teachers a post gains by one round's result, and how many vacancies it had before."""

    teachers: int
    vacancies_before: int


def _count_with_examples(names: list[str], noun: str) -> str:
    """Return words such as "2 teachers (T1, T2)", or "" if there are no names."""
    if not names:
        return ""
    examples = ", ".join(names[:EXAMPLES_SHOWN])
    if len(names) > EXAMPLES_SHOWN:
        examples += ", …"
    plural_ending = "s" if len(names) > 1 else ""
    return f"{len(names):,} {noun}{plural_ending} ({examples})"


def _post_names(post_keys: Iterable[PostKey]) -> list[str]:
    """Return the posts as sorted texts, each a school's code followed by the subject if there is one."""
    return sorted(" ".join(key).strip() for key in post_keys)


def overlaps_of(round: Round) -> list[Overlap]:
    """Return the conflicts with other rounds that the office should know of before it opens this draft.

    They are rounds in progress that share its teachers or posts, and published rounds whose transfer orders disagree
    with where it lists a teacher.
    """
    if round.roster is None:  # No files have been imported into the draft yet.
        return []
    teachers = round.stored_roster.teachers
    overlaps = []
    rounds_in_progress = Round.objects.filter(state__in=[Round.State.OPEN, Round.State.CLOSED]).exclude(pk=round.pk)
    for other in rounds_in_progress:
        # A teacher whom the office has withdrawn from the other round cannot be moved by it.
        users_in_other = other.stored_roster.teachers.filter(entry__withdrawn_by_office=False).values("user")
        shared_teachers = sorted(teachers.filter(user__in=users_in_other).values_list("employee_id", flat=True))
        shared_posts = _post_names(_post_keys(round) & _post_keys(other))
        if shared_teachers or shared_posts:
            overlaps.append(Overlap(other, shared_teachers, shared_posts))
    return overlaps + _listed_at_their_old_schools(teachers.all()) + _listed_where_they_did_not_go(teachers.all())


def _post_keys(round: Round) -> set[PostKey]:
    """Return the school code and subject of each of the round's posts."""
    return set(round.stored_roster.posts.values_list("school__code", "subject"))


def _listed_at_their_old_schools(teachers: QuerySet[Teacher]) -> list[Overlap]:
    """Find the teachers who are listed at a school from which their latest round's transfer orders take them."""
    orders = live_orders().filter(teacher__user__in=teachers.values("user")).order_by("round__published_at", "serial")
    latest_round = {}
    schools_left: dict[tuple[int, int], set[str]] = defaultdict(set)  # by a teacher's account and a round
    rows = orders.values_list("teacher__user", "round", "from_code", "to_code")
    for user_id, round_id, old_school, new_school in rows:
        latest_round[user_id] = round_id  # The orders are sorted oldest first, so her latest overwrites her others.
        schools_left[user_id, round_id].add(old_school)
        schools_left[user_id, round_id].discard(new_school)  # An amending order may have sent her back.
    if not latest_round:
        return []
    ids_by_round = defaultdict(list)
    for user_id, employee_id, listed_school in teachers.values_list("user", "employee_id", "post__school__code"):
        if user_id in latest_round and listed_school in schools_left[user_id, latest_round[user_id]]:
            ids_by_round[latest_round[user_id]].append(employee_id)
    others = Round.objects.filter(pk__in=ids_by_round)
    return [Overlap(other, teachers=sorted(ids_by_round[other.pk]), posts=[]) for other in others]


def _listed_where_they_did_not_go(teachers: QuerySet[Teacher]) -> list[Overlap]:
    """Find the teachers who are listed at the new school of a transfer order that is not being carried out.

    An order does not count if the teacher has a live one from a later round, or another to the same school.
    """
    later_orders = live_orders().filter(
        teacher__user=OuterRef("teacher__user"), round__published_at__gt=OuterRef("round__published_at")
    )
    to_same_school = live_orders().filter(teacher=OuterRef("teacher"), to_code=OuterRef("to_code"))
    is_superseded = Exists(later_orders) | Exists(to_same_school.filter(serial__gt=OuterRef("serial")))
    orders = _orders_not_carried_out().filter(~is_superseded, teacher__user__in=teachers.values("user"))
    destinations = orders.order_by("round__published_at").values_list("teacher__user", "to_code", "round")
    round_by_destination = {(user_id, new_school): round_id for user_id, new_school, round_id in destinations}
    if not round_by_destination:
        return []
    ids_by_round = defaultdict(list)
    for user_id, listed_school, employee_id in teachers.values_list("user", "post__school__code", "employee_id"):
        if round_id := round_by_destination.get((user_id, listed_school)):
            ids_by_round[round_id].append(employee_id)
    others = Round.objects.filter(pk__in=ids_by_round)
    return [UnmadeMoves(other, teachers=sorted(ids_by_round[other.pk]), posts=[]) for other in others]


def _annulled_before_joining() -> Q:
    """Return the filter for transfer orders whose round was annulled, and whose teacher has not joined."""
    # A round's `hold` field says whether it is on hold, and also whether it is annulled.
    return Q(round__hold=Round.Hold.ANNULLED) & ~Q(status__state="joined")


def _orders_not_carried_out() -> QuerySet[Move]:
    """Return the transfer orders that lapsed or were annulled, and those stopped before the teacher left her school.

    An order is stopped if it is on hold, or if a relieving or joining was recorded and then taken back.
    """
    has_not_left = Q(status__relieved_on=None, status__joined_on=None)
    is_on_hold = Q(round__hold=Round.Hold.STAYED) | Q(status__state="stayed")
    # Taking an entry back clears its date in the order's status, but the entry itself is never deleted.
    was_once_relieved = Exists(OrderEvent.objects.filter(move=OuterRef("pk"), state__in=["relieved", "joined"]))
    was_stopped = has_not_left & (is_on_hold | was_once_relieved)
    return Move.every_order.filter(Q(status__state="lapsed") | _annulled_before_joining() | was_stopped)


def live_orders() -> QuerySet[Move]:
    """Return the transfer orders of all rounds, except those that lapsed or were annulled before the teacher joined."""
    return Move.every_order.exclude(status__state="lapsed").exclude(_annulled_before_joining())


def rivals_of(move: Move) -> list[Move]:
    """Return the same teacher's other transfer orders that cannot be carried out as well as this one."""
    user = Teacher.objects.filter(pk=move.teacher_id).values("user")[:1]
    teachers_orders = live_orders().filter(teacher__user=user).select_related("round")
    rivals = []
    for earlier, later in _rival_pairs(teachers_orders):
        if earlier == move:
            rivals.append(later)
        elif later == move:
            rivals.append(earlier)
    return rivals


def orders_with_rivals(round: Round, teachers: QuerySet[Teacher]) -> list[tuple[Move, Move]]:
    """Return each transfer order of these teachers in `round` that has a rival, paired with that rival.

    `teachers` are from the round's roster: all of them, or those in a member of staff's jurisdiction. The order from
    `round` is the first of each pair, and the pairs are sorted by its serial number.
    """
    users_moved_here = teachers.filter(pk__in=round.orders.values("teacher")).values("user")
    orders_elsewhere = live_orders().filter(teacher__user__in=users_moved_here).exclude(round=round)
    users_moved_twice = orders_elsewhere.values("teacher__user")
    orders_by_user = defaultdict(list)
    for order in live_orders().filter(teacher__user__in=users_moved_twice).select_related("round", "teacher"):
        orders_by_user[order.teacher.user_id].append(order)

    pairs = []
    for orders in orders_by_user.values():
        for earlier, later in _rival_pairs(orders):
            if earlier.round_id == round.pk:
                pairs.append((earlier, later))
            elif later.round_id == round.pk:
                pairs.append((later, earlier))
    return sorted(pairs, key=lambda pair: pair[0].serial)


def _rival_pairs(orders: Iterable[Move]) -> list[tuple[Move, Move]]:
    """Return the pairs of one teacher's transfer orders that are rivals, each with the earlier order first.

    Two orders are rivals if they start from the same school, or if the later round opened before the earlier one was
    published. They are not, if the later order starts where the earlier one, or one in between, took the teacher.
    Two live orders of one round always follow on from each other.
    """
    # Only a published round has orders. `published_at` is nullable, so `created_at` keeps None out of the sort.
    oldest_first = sorted(orders, key=lambda order: (order.round.published_at or order.round.created_at, order.serial))
    pairs = []
    for (earlier_index, earlier), (later_index, later) in combinations(enumerate(oldest_first), 2):
        preceding_orders = oldest_first[earlier_index:later_index]
        if earlier.round_id == later.round_id or any(order.to_code == later.from_code for order in preceding_orders):
            continue
        later_opened_at = later.round.opened_at
        earlier_published_at = earlier.round.published_at
        ran_together = later_opened_at and earlier_published_at and later_opened_at < earlier_published_at
        if earlier.from_code == later.from_code or ran_together:
            pairs.append((earlier, later))
    return pairs


def overfilled_posts(round: Round) -> list[tuple[Round, list[str]]]:
    """Find the posts to which this round and a simultaneous one together send more teachers than there were vacancies.

    Two rounds are simultaneous if each opened before the other was published. Return each such other round with the
    names of those posts. This compares the results as they were published, so it also counts transfer orders that
    have since lapsed or been annulled.
    """
    simultaneous_rounds = Round.objects.filter(published_at__gt=round.opened_at, opened_at__lt=round.published_at)
    overfilled_by_round = []
    for other in simultaneous_rounds.exclude(pk=round.pk):
        our_gains = _gains_by_post(round)
        their_gains = _gains_by_post(other)
        overfilled = []
        for key in our_gains.keys() & their_gains.keys():
            # The two rosters may disagree. With the larger count, a post is listed only if both say it is overfilled.
            vacancies = max(our_gains[key].vacancies_before, their_gains[key].vacancies_before)
            if our_gains[key].teachers + their_gains[key].teachers > vacancies:
                overfilled.append(key)
        if overfilled:
            overfilled_by_round.append((other, _post_names(overfilled)))
    return overfilled_by_round


def _gains_by_post(round: Round) -> dict[PostKey, _Gain]:
    """Return the gain of each post whose balance the round's result raises."""
    # `before` and `after` are the post's balance before and after the round's transfers.
    gaining_posts = round.post_results.filter(after__gt=F("before"))
    balances: Iterable[Any] = gaining_posts.values_list("code", "subject", "before", "after")
    return {
        (code, subject): _Gain(teachers=after - before, vacancies_before=-before)
        for code, subject, before, after in balances
    }
