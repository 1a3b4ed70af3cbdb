"""Previews and records the office's order entries, such as relievings. A batch is stored whole or not at all.

The office's pages and `santulan round orders` call `preview_steps` and `record_steps`. A `Step` is one order entry.
This file adds permissions and the database to `entry_batch`, which decides whether each entry is possible.

A step's `order` is the key of its transfer order, which is a `Move` row. Its `state` is the state that the order
enters, where ISSUED lifts a hold. It can also be UNDO, which takes back the order's last entry, or SET_ASIDE, which
rejects the teacher's own report that she has joined. An order's *status* is the stored row that says how it stands.

A batch's `BatchResult` has the `entries` that were made, the `errors`, and the `repeats`, which are the steps that were
left out because they had been recorded before.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from hashlib import sha256
from typing import Literal, NamedTuple

from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from accounts.models import Role, User
from config.bulk_queries import in_batches, insert_rows
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.formats import standing
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.jurisdiction import (
    schools_in_jurisdiction,
    separate_blocks_in_jurisdiction,
    teachers_in_jurisdiction,
    whole_districts_in_jurisdiction,
)
from transfers.common.privacy import masked_id
from transfers.models import Move, OrderEvent, Round

from .entry_batch import ANY_STATE, BatchResult, Calendar, PermissionCheck, apply_steps
from .holds import past_holds
from .ledger import ISSUED, JOINED, LAPSED, RELIEVED, SET_ASIDE, UNDO, Ledger, Order, Step
from .order_statuses import ensure_statuses, load_ledger, store_statuses, tell_of_changes
from .repeated_rows import recorded_before, remember_rows

MOST_ERRORS_SHOWN = 20
# What a summary calls an entry. Any other kind of entry is called by its state.
SUMMARY_WORDS = {ISSUED: "stay lifted", UNDO: "taken back"}


class EntriesRefused(Refused):
    """A batch of entries had errors, so none of it was recorded. `errors` holds the first few, ready to show."""

    def __init__(self, errors: list[str]) -> None:
        self.errors = list(errors[:MOST_ERRORS_SHOWN])
        if len(errors) > MOST_ERRORS_SHOWN:
            self.errors.append(f"And {len(errors) - MOST_ERRORS_SHOWN:,} more.")
        super().__init__("\n".join(["Nothing was recorded.", *self.errors]))


class Preview(NamedTuple):
    """What would follow from a batch of entries."""

    ledger: Ledger  # with the entries made in it
    result: BatchResult


def moves_in_jurisdiction(user: User, round: Round) -> QuerySet[Move]:
    """Return the orders that this user may see. For an officer, those lead from or to her districts and blocks."""
    if user.role != Role.OFFICER:
        return round.moves.all() if user.in_office else round.moves.none()
    return round.moves.filter(_end_is_in_jurisdiction(user, round, "from") | _end_is_in_jurisdiction(user, round, "to"))


def _end_is_in_jurisdiction(user: User, round: Round, end: Literal["from", "to"]) -> Q:
    """Return the condition that the school which an order leads from, or to, is in this user's jurisdiction."""
    if separate_blocks_in_jurisdiction(user, round):  # An order names the districts of its schools, but not the blocks.
        return Q((f"{end}_code__in", schools_in_jurisdiction(user, round).values("code")))
    return Q((f"{end}_district__in", whole_districts_in_jurisdiction(user, round)))


def ids_in_jurisdiction(user: User, round: Round) -> set[str]:
    """Return the employee ids of the teachers in this user's jurisdiction, and of those who are being sent there.

    When the user uploads a spreadsheet of entries, the reader's messages may tell her about these teachers only.
    """
    with_orders = moves_in_jurisdiction(user, round).values_list("teacher__employee_id", flat=True)
    working_there = teachers_in_jurisdiction(user, round).values_list("employee_id", flat=True)
    return {*working_there, *with_orders}


def _permission_check_for(actor: Actor, round: Round) -> PermissionCheck:
    """Return a function that says why this actor may not make a given entry, or returns "" if she may.

    An administrator may make any entry. So may an actor given as a string, such as the command line.
    """
    if isinstance(actor, str) or actor.is_administrator:
        return lambda *_: ""
    moves = round.moves.all() if actor.may_act else round.moves.none()  # an auditor may only read
    leaving = set(moves.filter(_end_is_in_jurisdiction(actor, round, "from")).values_list("pk", flat=True))
    arriving = set(moves.filter(_end_is_in_jurisdiction(actor, round, "to")).values_list("pk", flat=True))
    area = "district or block" if actor.blocks else "district"

    def why_forbidden(order: Order, state: str, is_taken_back: bool) -> str:
        """Say why the actor may not make an entry of this state or, with `is_taken_back`, undo one. Else return ""."""
        if state == RELIEVED and order.key not in leaving:
            return f"Relieving is recorded by the {area} that she leaves, or by an administrator."
        if state == JOINED and order.key not in arriving:
            return f"Joining is recorded by the {area} that she goes to, or by an administrator."
        if order.key not in leaving and order.key not in arriving:
            return "Her order is in none of your districts or blocks."
        if state == LAPSED and is_taken_back:
            return "Only an administrator can take back a lapse."
        return ""

    return why_forbidden


def preview_steps(
    actor: Actor, round: Round, steps: Sequence[Step], is_a_register: bool = False, record_again: bool = False
) -> Preview:
    """Work out what would follow from these entries, and store nothing.

    A register, which has columns of relieving and joining dates, has its entries made by date. Those from any other
    spreadsheet, or from a page, are made as they are listed. A spreadsheet's rows that were recorded before are left
    out, unless `record_again` is set.
    """
    keys_asked_for = {step.order for step in steps}
    why_forbidden = _permission_check_for(actor, round)
    ledger = load_ledger(round, needed_keys=keys_asked_for)  # it may hold the round's other orders too
    calendar = Calendar(
        published=round.day_of(round.published_at),
        today=round.day_of(),
        current_hold=(round.hold, round.day_of(round.held_at)) if round.hold else None,
        past_holds=past_holds(round),
    )

    # These are the orders for which the actor may make no entry at all.
    is_taken_back = False
    forbidden_keys = {key for key, order in ledger.orders.items() if why_forbidden(order, ANY_STATE, is_taken_back)}
    for key in forbidden_keys:
        # An error message may mention this teacher, whose whole id the actor may not see. That holds even if a step
        # asks for her order, since relieving a ring asks for the orders of all its teachers.
        ledger.orders[key].label = masked_id(ledger.orders[key].label)

    new_steps = []
    repeats = []
    for step, was_recorded in zip(steps, recorded_before(round, steps, is_a_register), strict=True):
        # A step about an order outside her jurisdiction must be refused, or she would learn that it was recorded.
        if was_recorded and not record_again and step.order not in forbidden_keys:
            repeats.append(step)
        else:
            new_steps.append(step)
    result = apply_steps(ledger, new_steps, calendar, why_forbidden, sort_by_date=is_a_register)
    result.repeats.extend(repeats)
    return Preview(ledger, result)


def preview_digest(ledger: Ledger, result: BatchResult) -> str:
    """Hash what a preview shows, so that `record_steps` can notice if something else would follow now."""
    effects = [(entry.order, entry.state, entry.day, ledger.orders[entry.order].state) for entry in result.entries]
    # `taken_back` has the earlier entry that each undo removes.
    return sha256(repr([*effects, *result.taken_back, *result.warnings]).encode()).hexdigest()


@transaction.atomic
def record_steps(
    actor: Actor,
    round: Round,
    steps: Sequence[Step],
    is_a_register: bool = False,
    seen_digest: str | None = None,
    record_again: bool = False,
) -> BatchResult:
    """Store these entries, update the orders' statuses and tell the teachers. On any error, raise EntriesRefused.

    `seen_digest` is the `preview_digest` of the preview that the actor confirmed, if there was one. The entries are
    refused if something else would follow from them now. The other arguments are as for `preview_steps`.
    """
    round = lock_round(round, Round.State.PUBLISHED)
    now = timezone.now()
    ensure_statuses(round)  # creates them on first use, or updates them if the moving day has come
    ledger, result = preview_steps(actor, round, steps, is_a_register, record_again)
    if result.errors:
        raise EntriesRefused(result.errors)
    if result.entries and seen_digest is not None and seen_digest != preview_digest(ledger, result):
        raise Refused("Someone has made an entry since, and what follows has changed. Read it again.")
    remember_rows(round, steps, is_a_register, now)  # so that they are left out if the spreadsheet is uploaded again
    if result.entries:
        # A post is flagged if lapses will leave it with too few or too many teachers.
        round.flagged_posts = list(ledger.flagged_balances().items())
        _store_entries(actor, round, result, now)
        # The statuses that change are labelled with the newest entry's key, so that just those teachers are told.
        store_statuses(round, ledger, batch=round.last_entry, touched_keys={entry.order for entry in result.entries})
        tell_of_changes(round, batch=round.last_entry)
    return result


@transaction.atomic
def set_aside_reports(actor: Actor, round: Round, moves: Sequence[Move], reason: str) -> BatchResult:
    """Reject these teachers' own reports that they have joined. Each teacher is told, and can report again."""
    round = lock_round(round, Round.State.PUBLISHED)
    why_forbidden = _permission_check_for(actor, round)
    steps = [Step(move.pk, SET_ASIDE, round.day_of(), given_reason(reason)) for move in moves]
    orders = load_ledger(round, [move.pk for move in moves]).orders
    result = BatchResult(entries=steps, repeats=[], errors=[])
    # The entries are stored first, because the newest one's key goes in `changed_by`, to label the statuses whose
    # teachers must be told. A refusal below rolls them back.
    _store_entries(actor, round, result, timezone.now())
    is_taken_back = False
    for move in moves:
        order = orders[move.pk]
        # Only someone who could record the joining may reject the report of it.
        if refusal := why_forbidden(order, JOINED, is_taken_back):
            raise EntriesRefused([f"{order.label}: {refusal}"])
        reported = round.order_statuses.filter(pk=move.pk, reported_on__isnull=False)
        had_reported = reported.update(reported_on=None, changed_by=round.last_entry)
        if not had_reported:
            raise EntriesRefused([f"{order.label}: She has reported no joining."])
    tell_of_changes(round, batch=round.last_entry)
    return result


def _store_entries(actor: Actor, round: Round, result: BatchResult, now: datetime) -> None:
    """Insert the result's entries, and write to the audit log.

    Also set `round.last_entry` to the newest entry's key, and save it along with the caller's `round.flagged_posts`.
    """
    columns = ["move_id", "state", "day", "reason", "cause_id", "in_a_ring"]
    rows = (
        (entry.order, entry.state, entry.day.isoformat(), entry.reason, entry.cause, entry.in_a_ring)
        for entry in result.entries
    )
    actor_name = actor if isinstance(actor, str) else actor.username
    insert_rows(OrderEvent, columns, rows, round_id=round.pk, actor=actor_name, at=now)
    round.last_entry = round.order_events.aggregate(last=Max("pk"))["last"]
    round.save(update_fields=["last_entry", "flagged_posts"])
    audit.record(actor, "orders recorded", round, summary_of(result))


def summary_of(result: BatchResult) -> str:
    """Sum up a batch in words, such as "12 relieved, 1 lapsed, 2 lapsed with another, 40 recorded before"."""
    counts = Counter[str]()
    for entry in result.entries:
        kind = SUMMARY_WORDS.get(entry.state, entry.state)
        if entry.cause is not None:  # the entry followed from another order's lapse, or from the undoing of that
            kind += " with another"
        counts[kind] += 1
    # A spreadsheet's "issued" for an order that has had no hold is left out like a repeat. But no such entry was ever
    # recorded, so those rows are counted apart.
    counts["recorded before"] = len(result.repeats) - result.never_on_hold
    counts["left as issued, with no stay to lift"] = result.never_on_hold
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count) or "nothing"


def describe_flagged_posts(round: Round, balances: Mapping[int, int] | None = None) -> list[str]:
    """Return a message for each flagged post, which is one that lapses will leave with too few or too many teachers.

    `balances` maps each flagged post's key to its final balance, as in a preview. The default is what the round stores.
    """
    if balances is None:
        balances = dict(round.flagged_posts)
    posts = round.stored_roster.posts.select_related("school").order_by("pk")
    messages = []
    for keys in in_batches(sorted(balances)):
        for post in posts.filter(pk__in=keys):
            name = f"{post.school.label} ({post.school.code}) {post.subject}".strip()
            at_end = standing(balances[post.pk]).lower()  # a balance in words, such as "2 short"
            at_start = standing(post.balance).lower()
            messages.append(f"{name} will end {at_end}, and began {at_start}. No further order can lapse to mend that.")
    return messages
