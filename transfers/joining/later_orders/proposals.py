"""A *proposal* is one or two later orders that have been tried in a ledger, with all that would follow from them.

`amending` and `swaps` build one, both for the page that previews it and again under the round's lock. `make_orders`
then stores it. So of two officers who ask for the last vacancy at once, the second finds that it is gone.
"""

import secrets
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any, NamedTuple

from django.db.models import Max
from django.utils import timezone

from schools.models import Post, Teacher
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused
from transfers.common.jurisdiction import posts_in_jurisdiction
from transfers.common.printing.fonts import unprintable
from transfers.common.privacy import masked_id
from transfers.common.public_text import id_hider_of
from transfers.mechanism.priority import distance_steps, kilometres
from transfers.models import LaterOrderRecord, Move, Objection, Round
from transfers.models.result import KEYS_PER_ROUND
from transfers.preparing.overlap import live_orders
from transfers.results.bundle import require_published
from transfers.results.storing import TOKEN_BYTES

from ..current_balances import balance_in_words
from ..entry_batch import BatchResult
from ..entry_checks import format_day
from ..latest_orders import present_post_of
from ..ledger import ISSUED, ON_HOLD, WAITING, Ledger, Order, Step, posts_of
from ..office_entries import store_changes
from ..order_statuses import ensure_statuses, state_changes, states_in_ledger

LONGEST_AUTHORITY = 200
LONGEST_REASON = 1000
NOT_HER_JURISDICTION = "in none of your districts or blocks. Ask an administrator to make this order."


class PostEffect(NamedTuple):
    """What a proposal does to one post. The balances count every order that is in force."""

    post: Post
    now: int
    after: int
    is_flagged: bool  # whether it would end outside its bounds

    @property
    def in_words(self) -> str:
        """Say how the post ends with the new orders and without them, and how it began if it would be flagged."""
        if self.post.balance is None:
            return "Its vacancies are not known."
        began = f" It began {balance_in_words(self.post.balance)}." if self.is_flagged else ""
        if self.now == self.after:
            return f"It is left {balance_in_words(self.now)}, with or without this order.{began}"
        with_order = f"This order leaves it {balance_in_words(self.after)}."
        return f"{with_order} Without this order, it is left {balance_in_words(self.now)}.{began}"


class OrderEffect(NamedTuple):
    """What a proposal does to an order that exists already."""

    move: Move
    state_now: str
    state_after: str

    def __str__(self) -> str:
        if self.state_after == WAITING:
            change = "She has to wait for a replacement."
        elif self.state_after == ISSUED:
            change = "She no longer waits for a replacement."
        else:
            change = "It lapses, because it is the other half of the swap."
        return f"{self.move.name or self.move.masked_id}, order {self.move.serial}, to {self.move.to_name}: {change}"


@dataclass
class Proposal:
    """Later orders that have been tried, and not stored."""

    round: Round
    ledger: Ledger  # with the orders added, and the entries made
    moves: list[Move] = field(default_factory=list)  # the new orders, not yet saved
    entries: list[Step] = field(default_factory=list)  # the lapses of a replaced order, and of its swap's other half
    refusals: list[str] = field(default_factory=list)  # every reason why the orders should not be made

    def add(self, move: Move) -> None:
        """Add a new order, both here and to the ledger."""
        self.moves.append(move)
        teacher = move.teacher
        self.ledger.add(
            Order(
                move.pk,
                teacher.employee_id,
                teacher.entry.rank,
                move.from_post_id,
                move.to_post_id,
                teacher=teacher.pk,
                serial=move.serial,
                issued_on=self.round.day_of(move.issued_at),
                is_exception=move.is_exception,
                replaces=move.replaces_id,
                partner=move.partner_id,
                left_on=move.left_on,
            )
        )

    def _orders(self) -> list[Order]:
        """Return the new orders and those that lapse, as the ledger has them."""
        keys = [move.pk for move in self.moves] + [entry.order for entry in self.entries]
        return [self.ledger.orders[key] for key in keys]

    def post_effects(self) -> list[PostEffect]:
        """Return what would happen to each post concerned, beginning with those of the new orders."""
        orders = self._orders()
        posts = Post.objects.select_related("school").in_bulk(posts_of(orders))
        gain = dict.fromkeys((post for order in orders for post in (order.from_post, order.to_post)), 0)
        for order in orders:
            direction = 1 if order.is_live else -1
            gain[order.from_post] -= direction
            gain[order.to_post] += direction
        effects = []
        for post, change in gain.items():
            after = self.ledger.final_balance(post)
            effects.append(PostEffect(posts[post], after - change, after, bool(self.ledger.beyond_bounds(post, after))))
        return effects

    def order_effects(self) -> list[OrderEffect]:
        """Return each existing order whose state would change, other than one that is replaced, by its number."""
        changes = state_changes(self.round, self.ledger, [order.key for order in self._orders()])
        replaced_keys = {move.replaces_id for move in self.moves}
        moves = self.round.orders.in_bulk(changes.keys() - replaced_keys).values()
        return [OrderEffect(move, *changes[move.pk]) for move in sorted(moves, key=lambda move: move.serial)]

    def first_state(self) -> str:
        """Return the state in which the new orders would begin, which is "issued" or "waiting"."""
        key = self.moves[0].pk
        return states_in_ledger(self.round, self.ledger, [key])[key]

    def warnings(self) -> list[str]:
        """Return what the office should know about the teachers, although it stops nothing."""
        return [
            warning
            for move in self.moves
            for warning in (*_about_replaced_order(move), *_about_teacher(self.round, move.teacher))
        ]

    def digest(self) -> str:
        """Hash what decides whether to go ahead, so that `make_orders` can notice if any of it has changed."""
        journeys = [(move.teacher_id, move.from_post_id, move.to_post_id) for move in self.moves]
        lapsing = [entry.order for entry in self.entries]
        flagged = [(effect.post.pk, effect.after) for effect in self.post_effects() if effect.is_flagged]
        return sha256(repr([journeys, lapsing, flagged, self.refusals, self.warnings()]).encode()).hexdigest()


def warn_of_report(move: Move) -> list[str]:
    """Return a warning, in a list that is empty unless the teacher says that she has joined under this order."""
    if not move.status.reported_on:
        return []
    day = format_day(move.status.reported_on)
    return [f"She says that she joined {move.to_name} on {day}. If she did, that should be recorded instead."]


def _about_replaced_order(move: Move) -> list[str]:
    """Return what the office should know about the order that this new one replaces, if there is one."""
    if move.replaces is None:
        return []
    warnings = warn_of_report(move.replaces)
    if move.replaces.status.state == ON_HOLD:
        warnings.append("Her old order is stayed, and the new one is not. Check that the stay allows this.")
    if move.left_on:
        warnings.append(
            f"She was relieved on {format_day(move.left_on)}, under her old order. She can go straight to her new "
            "school, and recording that she has joined also records that relieving."
        )
    return warnings


def _about_teacher(round: Round, teacher: Teacher) -> list[str]:
    """Return a warning if the office withdrew the teacher, and one for each order that she has from a newer round."""
    warnings = []
    if teacher.entry.withdrawn_by_office:
        warnings.append(f"The office withdrew {teacher.label} from this round. Check that she is still serving.")
    in_newer_rounds = live_orders().filter(teacher__user=teacher.user_id, round__published_at__gt=round.published_at)
    for other in in_newer_rounds.select_related("round"):
        warnings.append(
            f"{teacher.label} also has order {other.round.slug}/{other.serial}, to {other.to_name}, from a newer "
            "round. This order takes no account of it."
        )
    return warnings


def require_orders_can_be_made(round: Round) -> None:
    """Raise Refused unless the round is published, and neither on hold nor annulled. Then update its statuses."""
    require_published(round)
    if round.hold:
        raise Refused(f"The whole round is {round.hold}, so no amending order or swap can be made.")
    ensure_statuses(round)


def may_act_at(actor: Actor, round: Round, post: Post) -> bool:
    """Return whether the actor may make an order from or to this post. The command line may do so anywhere."""
    if isinstance(actor, str):
        return True
    return actor.may_act and posts_in_jurisdiction(actor, round).filter(pk=post.pk).exists()


def post_to_move_her_from(actor: Actor, round: Round, teacher: Teacher) -> Post:
    """Return the teacher's present post. Refuse, without naming her or the post, if the actor cannot act there."""
    post = present_post_of(round, teacher)
    if not may_act_at(actor, round, post):
        raise Refused(f"Teacher {teacher.employee_id} is now {NOT_HER_JURISDICTION}")
    return post


def next_serial(round: Round) -> int:
    """Return the number for the round's next order."""
    return (round.orders.aggregate(last=Max("serial"))["last"] or 0) + 1


def new_order(round: Round, serial: int, kind: str, teacher: Teacher, from_post: Post, to_post: Post) -> Move:
    """Return a later order that is not yet saved. `make_orders` adds its authority, and what only the public needs."""
    start, end = from_post.school, to_post.school
    coordinates: tuple[Any, ...] = (start.latitude, start.longitude, end.latitude, end.longitude)
    return Move(
        id=round.pk * KEYS_PER_ROUND + serial,
        round=round,
        serial=serial,
        kind=kind,
        issued_at=timezone.now(),
        teacher=teacher,
        from_post=from_post,
        from_code=start.code,
        from_name=start.label,
        from_district=start.district,
        from_subject=from_post.subject,
        to_post=to_post,
        to_code=end.code,
        to_name=end.label,
        to_district=end.district,
        to_subject=to_post.subject,
        km=kilometres(int(distance_steps(*coordinates))),
    )


def checked_authority(typed: str) -> str:
    """Return the authority on one line. Raise Refused if it is empty or too long, or if an order cannot print it."""
    authority = " ".join(typed.split())
    if not authority:
        raise Refused("Give the authority for the order, such as the number and date of a court's order.")
    if len(authority) > LONGEST_AUTHORITY:
        raise Refused(f"The authority has {len(authority):,} characters, and may have at most {LONGEST_AUTHORITY}.")
    if letters := unprintable(authority):
        raise Refused(f"The authority has {letters}, which an order cannot print.")
    return authority


def make_orders(
    actor: Actor,
    proposal: Proposal,
    authority: str,
    reason: str = "",
    seen_digest: str | None = None,
    grievance: Objection | None = None,
) -> None:
    """Store a proposal that was built under the round's lock, and tell every teacher whom it affects.

    `reason` is private. `seen_digest` is the digest of the proposal that the actor confirmed, if she saw one.
    """
    round = proposal.round
    authority = checked_authority(authority)
    if len(reason) > LONGEST_REASON:
        raise Refused(f"The reason has {len(reason):,} characters, and may have at most {LONGEST_REASON:,}.")
    if seen_digest is not None and seen_digest != proposal.digest():
        raise Refused("Nothing was recorded, because this is no longer what the page showed. Read it again.")
    for move in proposal.moves:
        teacher = move.teacher
        move.authority = authority
        move.token = secrets.token_hex(TOKEN_BYTES)
        move.masked_id = masked_id(teacher.employee_id)
        move.name = id_hider_of(round).public_name(teacher.name, teacher.employee_id) if round.show_names else ""
        move.save(force_insert=True)
        overridden = "\n".join(proposal.refusals)
        LaterOrderRecord.objects.create(
            move=move, reason=reason.strip(), overridden=overridden, grievance=grievance, actor=audit.name_of(actor)
        )
        _log(actor, move)
    new_orders = [proposal.ledger.orders[move.pk] for move in proposal.moves]
    lapses = BatchResult(proposal.entries, repeats=[], errors=[])
    store_changes(actor, round, proposal.ledger, lapses, timezone.now(), new_orders)


def _log(actor: Actor, move: Move) -> None:
    """Write a new order to the audit log. That is kept for ever, so the private reason is left out."""
    action = "amending order made" if move.kind == Move.Kind.AMENDING else "swap recorded"
    exception = ", as an exception" if move.is_exception else ""
    journey = f"order {move.serial} from {move.from_code} to {move.to_code}{exception}"
    detail = f"{move.teacher.employee_id}: {journey}. Authority: {move.authority}"
    audit.record(actor, action, move.round, detail, about_user=move.teacher.user_id)
