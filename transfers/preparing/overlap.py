"""Rounds that share teachers or posts, and teachers who end with two orders."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import combinations
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from schools.models import Teacher
from transfers.models import Move, OrderEvent, Round

EXAMPLES = 5


class Overlap(NamedTuple):
    other: Round
    teachers: list[str]
    posts: list[str]

    @property
    def risks_two_orders(self) -> bool:
        return True

    def __str__(self) -> str:
        name = f'"{self.other.title}" ({self.other.slug})'
        if self.other.state == Round.State.PUBLISHED:
            listed = _counted(self.teachers, "teacher")
            return f"{name} has ordered away {listed} whom this roster still lists at the old school."
        shared = " and ".join(filter(None, [_counted(self.teachers, "teacher"), _counted(self.posts, "post")]))
        return f"{name} is not finished, and shares {shared} with this round."


class UnmadeMoves(Overlap):
    """Teachers whom a roster lists at their new schools, although `other`'s orders no longer take them there."""

    @property
    def risks_two_orders(self) -> bool:
        return False

    def __str__(self) -> str:
        return (
            f"This roster lists {_counted(self.teachers, 'teacher')} at the new school of a transfer order from "
            f'"{self.other.title}" ({self.other.slug}). But the order has lapsed, was annulled, is on hold, or had its '
            "relieving taken back. If she is still at her old school, discard this draft and start the next round "
            "again, or upload corrected files."
        )


def _counted(names: list[str], noun: str) -> str:
    examples = ", ".join(names[:EXAMPLES]) + ", …" * (len(names) > EXAMPLES)
    return f"{len(names):,} {noun}{'s' * (len(names) > 1)} ({examples})" if names else ""


def overlaps_of(round: Round) -> list[Overlap]:
    """What could give a teacher two orders, or a vacancy two teachers, if `round` were opened."""
    if round.roster is None:
        return []
    teachers, found = round.roster.teachers, []
    for other in Round.objects.filter(state__in=[Round.State.OPEN, Round.State.CLOSED]).exclude(pk=round.pk):
        theirs = other.stored_roster.teachers.filter(entry__withdrawn_by_office=False).values("user")
        shared = sorted(teachers.filter(user__in=theirs).values_list("employee_id", flat=True))
        posts = sorted(" ".join(key).strip() for key in _posts(round) & _posts(other))
        found += [Overlap(other, shared, posts)] * bool(shared or posts)
    return found + _listed_at_their_old_schools(teachers.all()) + _listed_where_they_did_not_go(teachers.all())


def _posts(round: Round) -> set[tuple[str, str]]:
    return set(round.stored_roster.posts.values_list("school__code", "subject"))


def _listed_at_their_old_schools(teachers: QuerySet[Teacher]) -> list[Overlap]:
    moves = live_orders().filter(teacher__user__in=teachers.values("user")).order_by("round__published_at")
    latest = {user: (pk, code) for user, pk, code in moves.values_list("teacher__user", "round", "from_code")}
    by_round = defaultdict(list)
    for user, who, code in teachers.values_list("user", "employee_id", "post__school__code") if latest else ():
        if user in latest and latest[user][1] == code:
            by_round[latest[user][0]].append(who)
    return [Overlap(other, sorted(by_round[other.pk]), []) for other in Round.objects.filter(pk__in=by_round)]


def _listed_where_they_did_not_go(teachers: QuerySet[Teacher]) -> list[Overlap]:
    """Find those listed at the new school of an order that is not being carried out, and that no later one follows."""
    later_orders = live_orders().filter(
        teacher__user=OuterRef("teacher__user"), round__published_at__gt=OuterRef("round__published_at")
    )
    moves = _orders_not_carried_out().filter(~Exists(later_orders), teacher__user__in=teachers.values("user"))
    destinations = moves.order_by("round__published_at").values_list("teacher__user", "to_code", "round")
    round_by_destination = {(user, code): round_key for user, code, round_key in destinations}
    if not round_by_destination:
        return []
    ids_by_round = defaultdict(list)
    for user, code, who in teachers.values_list("user", "post__school__code", "employee_id"):
        if round_key := round_by_destination.get((user, code)):
            ids_by_round[round_key].append(who)
    others = Round.objects.filter(pk__in=ids_by_round)
    return [UnmadeMoves(other, sorted(ids_by_round[other.pk]), []) for other in others]


def _orders_not_carried_out() -> QuerySet[Move]:
    """Return the orders that lapsed or were annulled, and those that were stopped before she left her old school."""
    is_annulled = Q(round__hold=Round.Hold.ANNULLED) & ~Q(status__state="joined")
    has_not_left = Q(status__relieved_on=None, status__joined_on=None)
    is_on_hold = Q(round__hold=Round.Hold.STAYED) | Q(status__state="stayed")
    was_once_relieved = Exists(OrderEvent.objects.filter(move=OuterRef("pk"), state__in=["relieved", "joined"]))
    was_stopped = has_not_left & (is_on_hold | was_once_relieved)
    return Move.objects.filter(Q(status__state="lapsed") | is_annulled | was_stopped)


def live_orders() -> QuerySet[Move]:
    """Not lapsed, nor annulled before she had joined."""
    is_annulled = Q(round__hold=Round.Hold.ANNULLED) & ~Q(status__state="joined")
    return Move.objects.exclude(status__state="lapsed").exclude(is_annulled)


def rivals_of(move: Move) -> list[Move]:
    """Her other orders that cannot be carried out as well as this one."""
    hers = live_orders().filter(teacher__user=Teacher.objects.filter(pk=move.pk).values("user")[:1])
    pairs = _rival_pairs(hers.select_related("round"))
    return [other for pair in pairs if move in pair for other in pair if other != move]


def doubled_orders(round: Round, teachers: QuerySet[Teacher]) -> list[tuple[Move, Move]]:
    """Each order of these teachers in `round` that has a rival, with that rival."""
    movers = teachers.filter(move__round=round).values("user")
    elsewhere = live_orders().filter(teacher__user__in=movers).exclude(round=round).values("teacher__user")
    by_user = defaultdict(list)
    for move in live_orders().filter(teacher__user__in=elsewhere).select_related("round", "teacher"):
        by_user[move.teacher.user_id].append(move)
    pairs = (pair for moves in by_user.values() for pair in _rival_pairs(moves))
    ours = [(a, b) if a.round_id == round.pk else (b, a) for a, b in pairs if round.pk in (a.round_id, b.round_id)]
    return sorted(ours, key=lambda pair: pair[0].serial)


def _rival_pairs(moves: Iterable[Move]) -> list[tuple[Move, Move]]:
    """Two are rivals unless the later one can have taken the earlier into account."""
    in_turn = sorted(moves, key=lambda move: move.round.published_at or move.round.created_at)
    pairs = []
    for (n, earlier), (m, later) in combinations(enumerate(in_turn), 2):
        is_carried_on = any(move.to_code == later.from_code for move in in_turn[n:m])
        opened, published = later.round.opened_at, earlier.round.published_at
        ran_together = opened and published and opened < published
        if not is_carried_on and (earlier.from_code == later.from_code or ran_together):
            pairs.append((earlier, later))
    return pairs


def overfilled_posts(round: Round) -> list[tuple[Round, list[str]]]:
    """Posts to which this round and one that ran beside it send, together, more teachers than there were places."""
    beside = Round.objects.filter(published_at__gt=round.opened_at, opened_at__lt=round.published_at)
    found = []
    for other in beside.exclude(pk=round.pk):
        ours, theirs = _gains(round), _gains(other)
        room = Counter({key: max(ours[key][1], theirs[key][1]) for key in ours.keys() & theirs.keys()})
        over = sorted(" ".join(key).strip() for key in room if ours[key][0] + theirs[key][0] > room[key])
        found += [(other, over)] * bool(over)
    return found


def _gains(round: Round) -> dict[tuple[str, str], tuple[int, int]]:
    gaining: Iterable[Any] = round.post_results.filter(after__gt=F("before")).values_list(
        "code", "subject", "before", "after"
    )
    return {(code, subject): (after - before, -before) for code, subject, before, after in gaining}
