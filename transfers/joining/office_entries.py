"""Previews and records the office's order entries, such as relievings. A batch is stored whole or not at all.

The office's pages and `santulan round orders` call `preview_steps` and `record_steps`. A `Step` is one order entry.
This file adds the database and `order_permissions` to `entry_batch`, which decides whether each entry is possible.

A step's `order` is the key of its transfer order, which is a `Move` row. Its `state` is the state that the order
enters, where ISSUED lifts a hold. It can also be UNDO, which takes back the order's last entry, or SET_ASIDE, which
rejects the teacher's own report that she has joined. An order's *status* is the stored row that says how it stands.

A batch's `BatchResult` has the `entries` that were made, the `errors`, and the `repeats`, which are the steps that were
left out because they had been recorded before.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from config.bulk_queries import insert_rows
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.models import Move, OrderEvent, Round

from .current_balances import update_current_balances
from .entry_batch import BatchResult, apply_steps
from .entry_checks import Calendar
from .holds import past_holds
from .ledger import (
    ISSUED,
    JOINED,
    LAPSED,
    OTHERS_STAND,
    REPLACED,
    SET_ASIDE,
    TAKEN_BACK,
    UNDO,
    Ledger,
    Order,
    Step,
    posts_of,
)
from .order_permissions import hide_ids_outside_jurisdiction, may_touch, permission_check_for
from .order_statuses import batch_number_from_clock, ensure_statuses, store_statuses, tell_of_changes
from .repeated_rows import recorded_before, remember_rows
from .stored_ledger import load_ledger

MOST_ERRORS_SHOWN = 20
# What a summary calls an entry. Any other kind of entry is called by its state.
SUMMARY_WORDS = {
    ISSUED: "stay lifted",
    UNDO: "taken back",
    OTHERS_STAND: "lapsed with the other orders standing",
    TAKEN_BACK: "order taken back",
}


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


def preview_steps(
    actor: Actor, round: Round, steps: Sequence[Step], is_a_register: bool = False, record_again: bool = False
) -> Preview:
    """Work out what would follow from these entries, and store nothing.

    A register, which has columns of relieving and joining dates, has its entries made by date. Those from any other
    spreadsheet, or from a page, are made as they are listed. A spreadsheet's rows that were recorded before are left
    out, unless `record_again` is set.
    """
    keys_asked_for = {step.order for step in steps}
    why_forbidden = permission_check_for(actor, round)
    ledger = load_ledger(round, needed_keys=keys_asked_for)
    calendar = Calendar(
        published=round.day_of(round.published_at),
        today=round.day_of(),
        current_hold=(round.hold, round.day_of(round.held_at)) if round.hold else None,
        past_holds=past_holds(round),
    )

    hide_ids_outside_jurisdiction(ledger, why_forbidden)

    new_steps = []
    repeats = []
    for step, was_recorded in zip(steps, recorded_before(round, steps, is_a_register), strict=True):
        # A step about an order outside her jurisdiction must be refused, or she would learn that it was recorded.
        if was_recorded and not record_again and may_touch(ledger.orders[step.order], why_forbidden):
            repeats.append(step)
        else:
            new_steps.append(step)
    result = apply_steps(ledger, new_steps, calendar, why_forbidden, sort_by_date=is_a_register)
    result.repeats.extend(repeats)
    return Preview(ledger, result)


def preview_digest(ledger: Ledger, result: BatchResult) -> str:
    """Hash what a preview shows, so that `record_steps` can notice if something else would follow now."""
    effects = [(entry.order, entry.state, entry.day, ledger.orders[entry.order].state) for entry in result.entries]
    flagged = sorted(flagged_by(ledger, result))
    # `taken_back` has the earlier entry that each undo removes.
    return sha256(repr([*effects, *result.taken_back, *result.warnings, *flagged]).encode()).hexdigest()


def _posts_whose_balance_changes(ledger: Ledger, result: BatchResult) -> set[int]:
    """Return the posts of the orders that a batch makes lapse, or makes stand again."""
    lapses = [entry for entry in (*result.entries, *result.taken_back) if entry.state == LAPSED]
    return posts_of(ledger.orders[lapse.order] for lapse in lapses)


def flagged_by(ledger: Ledger, result: BatchResult) -> dict[int, int]:
    """Return the final balance of each post whose orders the batch changes, and that will end outside its bounds."""
    balances = {post: ledger.final_balance(post) for post in _posts_whose_balance_changes(ledger, result)}
    return {post: balance for post, balance in balances.items() if ledger.beyond_bounds(post, balance)}


def letting_others_stand(steps: Sequence[Step]) -> list[Step]:
    """Return the steps with each ordinary lapse turned into one that takes no other order along."""
    return [step._replace(lapse_kind=OTHERS_STAND) if is_ordinary_lapse(step) else step for step in steps]


def is_ordinary_lapse(step: Step) -> bool:
    return step.state == LAPSED and not step.lapse_kind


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
        store_changes(actor, round, ledger, result, now)
        audit.record(actor, "orders recorded", round, summary_of(result))
    return result


def store_changes(
    actor: Actor, round: Round, ledger: Ledger, result: BatchResult, now: datetime, new_orders: Sequence[Order] = ()
) -> None:
    """Store entries that have been made in the ledger of a locked round, bring all else up to date, and tell teachers.

    `new_orders` are later orders that have just been added both to the ledger and to the database.
    """
    entries = result.entries
    # The statuses that change are labelled with this number, so that just those teachers are told.
    batch = _store_entries(actor, round, entries, now) if entries else batch_number_from_clock()
    touched_keys = {entry.order for entry in entries} | {order.key for order in new_orders}
    store_statuses(round, ledger, batch, touched_keys)

    changed_posts = _posts_whose_balance_changes(ledger, result) | posts_of(new_orders)
    if round.hold == Round.Hold.ANNULLED:  # Only the orders of teachers who have joined are then in force.
        changed_posts = posts_of(ledger.orders[key] for key in touched_keys)
    if changed_posts:
        update_current_balances(round, changed_posts)
    tell_of_changes(round, batch)


@transaction.atomic
def set_aside_reports(actor: Actor, round: Round, moves: Sequence[Move], reason: str) -> BatchResult:
    """Reject these teachers' own reports that they have joined. Each teacher is told, and can report again."""
    round = lock_round(round, Round.State.PUBLISHED)
    why_forbidden = permission_check_for(actor, round)
    steps = [Step(move.pk, SET_ASIDE, round.day_of(), given_reason(reason)) for move in moves]
    orders = load_ledger(round, [move.pk for move in moves]).orders
    result = BatchResult(entries=steps, repeats=[], errors=[])
    # The entries are stored first, because the newest one's key goes in `changed_by`, to label the statuses whose
    # teachers must be told. A refusal below rolls them back.
    _store_entries(actor, round, steps, timezone.now())
    audit.record(actor, "orders recorded", round, summary_of(result))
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


def _store_entries(actor: Actor, round: Round, entries: Sequence[Step], now: datetime) -> int:
    """Insert the entries, and return the newest one's key. Save that key as `round.last_entry` if it counts there."""
    columns = ["move_id", "state", "day", "reason", "cause_id", "in_a_ring", "lapse_kind"]
    rows = (
        (entry.order, entry.state, entry.day.isoformat(), entry.reason, entry.cause, entry.in_a_ring, entry.lapse_kind)
        for entry in entries
    )
    insert_rows(OrderEvent, columns, rows, round_id=round.pk, actor=audit.name_of(actor), at=now)
    newest_key = round.order_events.aggregate(last=Max("pk"))["last"]
    # An office that records no relieving or joining may still obey a court. That must not make everyone else overdue,
    # or leave them all at their old schools in the next round.
    if any(entry.cause is None and entry.lapse_kind not in (REPLACED, TAKEN_BACK) for entry in entries):
        round.last_entry = newest_key
        round.save(update_fields=["last_entry"])
    return newest_key


def summary_of(result: BatchResult) -> str:
    """Sum up a batch in words, such as "12 relieved, 1 lapsed, 2 lapsed with another, 40 recorded before"."""
    counts = Counter[str]()
    orders_taken_back = {entry.order for entry in result.entries if entry.lapse_kind == TAKEN_BACK}
    for entry in result.entries:
        kind = SUMMARY_WORDS.get(entry.lapse_kind or entry.state, entry.state)
        if entry.cause is not None:  # the entry followed from another order's lapse, or from the undoing of that
            kind += " with another"
        if entry.state == UNDO and entry.cause in orders_taken_back:
            kind = "back in force"
        counts[kind] += 1
    # A spreadsheet's "issued" for an order that has had no hold is left out like a repeat. But no such entry was ever
    # recorded, so those rows are counted apart.
    counts["recorded before"] = len(result.repeats) - result.never_on_hold
    counts["left as issued, with no stay to lift"] = result.never_on_hold
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count) or "nothing"
