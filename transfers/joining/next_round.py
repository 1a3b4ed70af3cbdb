"""Starts the next round as a draft, whose roster is a published round's roster with the moves applied."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from django.db import transaction

from schools.records import PostRecord, Records
from schools.storage import load_records
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.models import Round
from transfers.preparing.claims.finding import marked_columns
from transfers.preparing.claims.verifying import ask_for_certificates
from transfers.preparing.corrections.carrying_over import carry_corrections_over, restore_claims_left_out
from transfers.preparing.drafts import change_draft
from transfers.preparing.emptiest_first import set_emptiest_first
from transfers.preparing.roster_import import create_with_roster
from transfers.preparing.withdrawn_teachers import leave_out_withdrawn
from transfers.results.bundle import require_published

from .next_round_rules import update_rules_and_values
from .order_details import LASTING_DETAIL_FIELDS
from .whereabouts import MadeMove, made_moves, whereabouts


@transaction.atomic
def start_next_round(
    actor: Actor,
    previous: Round,
    as_of: date | None = None,
    restarted: Collection[str] | None = None,
    emptiest_first: bool | None = None,
    withdrawn: Mapping[str, str] | None = None,
    **settings: Any,
) -> Round:
    """Create and return a draft in which every teacher is at the post where the `previous` round left her.

    - `as_of` is the new day up to which the rules count years. None means a year later than before.
    - `restarted` has the keys of the rule columns whose dates begin afresh when a teacher moves. With None, they are
      chosen by their headings.
    - `emptiest_first` turns the rule "staff the emptiest schools first" on or off. None leaves it as it was.
    - `withdrawn` maps the employee id of a teacher whom the office withdrew to "keep", "leave-out" or "vacate". The
      last also counts one teacher fewer at her post. A withdrawn teacher who is not in it is kept.
    - `settings` are the new round's own fields, such as its title. If they do not say who may apply, the same teachers
      may as in the previous round.
    """
    if "chains" not in settings and "everyone" not in settings:
        settings |= {"chains": previous.chains, "everyone": previous.everyone}
    require_published(previous)
    # A teacher has moved once she is relieved or has joined, unless her order lapsed. With no order entries, all have
    # moved, unless the round is on hold or annulled. With an amending order or a swap, she may have moved twice.
    moves = made_moves(previous)
    days_by_id, who_moved_in_words = whereabouts(previous, moves)
    records = load_records(previous.stored_roster)  # a copy in memory, which the steps below change
    for move in moves:
        _apply_move(records, move)
    left_out_ids = leave_out_withdrawn(previous, records, withdrawn or {})
    restore_claims_left_out(previous, records)
    moved_on = {employee_id: day for employee_id, day in days_by_id.items() if employee_id in records.teachers}
    if records.rules:
        # This sets each restarted date to the day of the teacher's move, and writes the new `as_of` into the rules.
        update_rules_and_values(records, moved_on, as_of, restarted)

    # The round option `head_teacher` says whether the norm counts a head teacher. The posts' counts still rest on the
    # old round's choice, so the draft must begin with it. If the office chose otherwise, change_draft recounts below.
    round = create_with_roster(actor, records, **settings | {"head_teacher": previous.head_teacher})
    # The new round's transfer orders will name the same office, signing officer and recipients of copies.
    Round.objects.filter(pk=round.pk).update(**{field: getattr(previous, field) for field in LASTING_DETAIL_FIELDS})
    carry_corrections_over(previous, round, records)
    if previous.certificates_asked:  # An illness or a spouse's posting can change, so each claim is verified afresh.
        ask_for_certificates(actor, round, {key: previous.certificates_asked[key] for key in marked_columns(previous)})
        round.refresh_from_db(fields=["certificates_asked"])
    detail = f"from {previous.slug}, with {len(moves)} moves applied. {who_moved_in_words}"
    audit.record(actor, "roster carried over", round, detail)
    if left_out_ids:
        audit.record(actor, "withdrawn teachers left out", round, ", ".join(left_out_ids))
    if settings.get("head_teacher", previous.head_teacher) != previous.head_teacher:
        round = change_draft(actor, round, head_teacher=settings["head_teacher"])
    if emptiest_first is not None:
        set_emptiest_first(actor, round, emptiest_first)
        round.refresh_from_db()
    return round


def _apply_move(records: Records, move: MadeMove) -> None:
    """Put one teacher at her new post in the records, and correct the counts of both posts."""
    _add_teachers(records.posts[move.from_school, move.from_subject], change=-1)
    _add_teachers(records.posts[move.to_school, move.to_subject], change=1)
    teacher = records.teachers[move.employee_id]
    if move.to_subject != move.from_subject:
        # The teacher is still qualified for the subject that she taught.
        teacher.qualified = tuple(sorted({*teacher.qualified, move.from_subject} - {""}))
    teacher.school_code = move.to_school
    teacher.subject = move.to_subject


def _add_teachers(post: PostRecord, change: int) -> None:
    """Add `change` to the post's balance and to its number working, where they are known."""
    if post.balance is not None:
        post.balance += change
    if post.working is not None:
        post.working += change
