"""An officer's entries about orders: tried first, or recorded, all or none."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from hashlib import sha256

from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from accounts.models import Role, User
from config.bulk_queries import in_batches, insert_rows
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.formats import standing
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.jurisdiction import districts_in_jurisdiction, teachers_in_jurisdiction
from transfers.common.privacy import masked_id
from transfers.models import Move, OrderEvent, Round

from .holds import past_stays
from .ledger import JOINED, LAPSED, RELIEVED, SET_ASIDE, Ledger, Order, Step
from .repeats import recorded_before, remember_rows
from .steps import Calendar, Outcome, carry_out
from .stored import follow_orders, load_ledger, store_statuses, tell_of_changes

FAULTS_SAID = 20


class Refusals(Refused):
    def __init__(self, faults: list[str]) -> None:
        more = [f"And {len(faults) - FAULTS_SAID:,} more."] * (len(faults) > FAULTS_SAID)
        self.faults = [*faults[:FAULTS_SAID], *more]
        super().__init__("\n".join(["Nothing was recorded.", *self.faults]))


def moves_in_reach(user: User, round: Round) -> QuerySet[Move]:
    if user.role != Role.OFFICER:
        return round.moves.all() if user.in_office else round.moves.none()
    districts = districts_in_jurisdiction(user, round)
    return round.moves.filter(Q(from_district__in=districts) | Q(to_district__in=districts))


def _refusal_for(actor: Actor, round: Round) -> Callable[[Order, str, bool], str]:
    if isinstance(actor, str) or actor.is_administrator:
        return lambda *_: ""
    districts = districts_in_jurisdiction(actor, round) if actor.may_act else []
    leaving, coming = (
        set(round.moves.filter(**{f"{end}_district__in": districts}).values_list("pk", flat=True))
        for end in ("from", "to")
    )

    def refusal(order: Order, state: str, is_taken_back: bool) -> str:
        if state == RELIEVED and order.key not in leaving:
            return "Relieving is recorded by the district that she leaves, or by an administrator."
        if state == JOINED and order.key not in coming:
            return "Joining is recorded by the district that she goes to, or by an administrator."
        if order.key not in leaving and order.key not in coming:
            return "Her order is in none of your districts."
        return "Only an administrator can take back a lapse." * (state == LAPSED and is_taken_back)

    return refusal


def ids_in_reach(user: User, round: Round) -> set[str]:
    """Of her districts' teachers, and of those who are sent there."""
    coming = moves_in_reach(user, round).values_list("teacher__employee_id", flat=True)
    return {*teachers_in_jurisdiction(user, round).values_list("employee_id", flat=True), *coming}


def try_steps(
    actor: Actor, round: Round, steps: Sequence[Step], in_any_order: bool = False, again: bool = False
) -> tuple[Ledger, Outcome]:
    """What would follow, with nothing stored. `again` takes a sheet's rows though they were recorded before."""
    held = (round.hold, round.day_of(round.held_at)) if round.hold else None
    asked, refusal = {step.order for step in steps}, _refusal_for(actor, round)
    ledger = load_ledger(round, asked)
    calendar = Calendar(round.day_of(round.published_at), round.day_of(), held, past_stays(round))
    out_of_reach = {key for key, order in ledger.orders.items() if refusal(order, "", False)}
    for key in out_of_reach - asked:  # a refusal may name them
        ledger.orders[key].label = masked_id(ledger.orders[key].label)
    new, old = list[Step](), list[Step]()
    for step, is_known in zip(steps, recorded_before(round, steps, in_any_order), strict=True):
        (old if is_known and not again and step.order not in out_of_reach else new).append(step)
    outcome = carry_out(ledger, new, calendar, refusal, in_any_order)
    outcome.repeats.extend(old)
    return ledger, outcome


def mark_of(ledger: Ledger, outcome: Outcome) -> str:
    follows = [(*entry[:3], ledger.orders[entry.order].state) for entry in outcome.entries]
    return sha256(repr([*follows, *outcome.taken_back, *outcome.warnings]).encode()).hexdigest()


@transaction.atomic
def record_steps(
    actor: Actor,
    round: Round,
    steps: Sequence[Step],
    in_any_order: bool = False,
    seen: str | None = None,
    again: bool = False,
) -> Outcome:
    """`seen` is the mark of the outcome that was previewed, which must still be the one that follows."""
    round, now = lock_round(round, Round.State.PUBLISHED), timezone.now()
    follow_orders(round)
    ledger, outcome = try_steps(actor, round, steps, in_any_order, again)
    if outcome.faults:
        raise Refusals(outcome.faults)
    if outcome.entries and seen not in (None, mark_of(ledger, outcome)):
        raise Refused("Someone has made an entry since, and what follows has changed. Read it again.")
    remember_rows(round, steps, in_any_order, now)
    if outcome.entries:
        round.flagged_posts = list(ledger.flagged().items())
        _store(actor, round, outcome, now)
        store_statuses(round, ledger, round.last_entry, {entry.order for entry in outcome.entries})
        tell_of_changes(round, round.last_entry)
    return outcome


@transaction.atomic
def set_aside_reports(actor: Actor, round: Round, moves: Sequence[Move], reason: str) -> Outcome:
    """For teachers who say that they have joined, and have not. Each is told, and can report again."""
    round, refusal = lock_round(round, Round.State.PUBLISHED), _refusal_for(actor, round)
    steps = [Step(move.pk, SET_ASIDE, round.day_of(), given_reason(reason)) for move in moves]
    orders = load_ledger(round, [move.pk for move in moves]).orders
    _store(actor, round, outcome := Outcome(steps, [], []), timezone.now())
    for move in moves:
        reported = round.order_statuses.filter(pk=move.pk, reported_on__isnull=False)
        cause = refusal(orders[move.pk], JOINED, False)
        if cause or not reported.update(reported_on=None, changed_by=round.last_entry):
            raise Refusals([f"{orders[move.pk].label}: {cause or 'She has reported no joining.'}"])
    tell_of_changes(round, round.last_entry)
    return outcome


def _store(actor: Actor, round: Round, outcome: Outcome, now: datetime) -> None:
    rows = ((s.order, s.state, s.day.isoformat(), s.reason, s.cause, s.in_a_ring) for s in outcome.entries)
    name = actor if isinstance(actor, str) else actor.username
    fields = ["move_id", "state", "day", "reason", "cause_id", "in_a_ring"]
    insert_rows(OrderEvent, fields, rows, round_id=round.pk, actor=name, at=now)
    round.last_entry = round.order_events.aggregate(last=Max("pk"))["last"]
    round.save(update_fields=["last_entry", "flagged_posts"])
    audit.record(actor, "orders recorded", round, summary_of(outcome))


def summary_of(outcome: Outcome) -> str:
    words = {"issued": "stay lifted", "undo": "taken back"}
    counts = Counter(words.get(s.state, s.state) + " with another" * (s.cause is not None) for s in outcome.entries)
    counts["recorded before"] = len(outcome.repeats) - outcome.never_stayed
    counts["left as issued, with no stay to lift"] = outcome.never_stayed
    return ", ".join(f"{count:,} {state}" for state, count in counts.items() if count) or "nothing"


def flagged_posts(round: Round, balances: Mapping[int, int] | None = None) -> list[str]:
    """In words. `balances` are the round's own, unless those that some steps would give are passed."""
    balances = dict(round.flagged_posts) if balances is None else balances
    posts = round.stored_roster.posts.select_related("school").order_by("pk")
    return [
        f"{post.school.label} ({post.school.code}) {post.subject}".strip()
        + f" will end {standing(balances[post.pk]).lower()}, and began {standing(post.balance).lower()}. "
        + "No further order can lapse to mend that."
        for keys in in_batches(sorted(balances))
        for post in posts.filter(pk__in=keys)
    ]
