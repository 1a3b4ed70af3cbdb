"""Saving ticks. A save that returns has been committed before the deadline and before any close."""

import json
import secrets
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from django.db import connection, transaction
from django.db.models import OuterRef, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import User
from config.bulk_queries import in_batches, insert_rows
from config.prepared import Prepared
from schools.models import Teacher
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.common.outbox import queue_mail, queue_receipts
from transfers.common.turnout import may_answer
from transfers.mechanism.model import Ranks, may_release
from transfers.models import Entry, Mail, OfficeAct, Round, Submission
from transfers.people.office_actions import accounts_before, record_actions
from transfers.preparing.identified_teachers import identification_of
from transfers.preparing.offline import useless_ticks
from transfers.preparing.opening import frozen_roster
from transfers.preparing.rules.assessments import breakdown_of, rules_of
from transfers.proof import hashes
from transfers.proof.hashes import Document
from transfers.proof.inputs import amended_inputs

from .candidates import candidates_for, catalogue_of
from .ordering import (
    UNRANKED,
    Reordering,
    mark_of,
    order_of,
    ranks_among,
    ranks_of,
    reordered,
    saved_order,
    with_closed_ones,
)
from .remaining import ranks_with_answer

MOST_LISTED = 50  # in a refusal

# No join here: after waiting for the lock PostgreSQL would pair the new row with the old submission.
_locked_entry = Prepared(lambda pk: Entry.objects.select_for_update().filter(pk=pk))


class Saved(NamedTuple):
    submission: Submission
    ignored: set[str]  # schools that give her no option
    order_refused: bool = False  # she asked to reorder a list that had changed since she saw it


class Position(NamedTuple):
    entry: Entry | None  # None until the round opens
    latest: Submission | None
    barred: str  # why she cannot tick; empty if she can


def position_of(round: Round, teacher: Teacher) -> Position:
    entry = teacher.entry if round.opened_at else None
    barred = _why_she_cannot_tick(round, teacher, entry)
    return Position(entry, entry.latest if entry else None, barred)


def _why_she_cannot_tick(round: Round, teacher: Teacher, entry: Entry | None) -> str:
    balance = teacher.post.balance
    if entry and entry.withdrawn_by_office:
        return _("The office has withdrawn you from this round. Its reason is listed on the round’s page.")
    rules = rules_of(teacher.roster) if entry is None or entry.barred else None
    if rules and (names := "; ".join(named.name for named in breakdown_of(teacher, rules).barred)):
        return _("The rules of this round do not let you move: %s.") % names
    if may_release(balance, round.chains):
        return ""
    if balance is None:
        return _("Your post takes no part in this round, because the office has no sanctioned figure or pupils for it.")
    if balance == 0:
        return _("Your school has exactly the teachers it should have for your post, so nobody can leave it.")
    return _("Your school is short of teachers for your post, so nobody can leave it.")


def submission_document(
    employee_id: str,
    number: int,
    ticks: str,
    on_paper: bool,
    saved_at: datetime,
    salt: str,
    ranks: Mapping[str, int] | None = None,
) -> Document:
    """What a receipt is the hash of."""
    return {
        "employee_id": employee_id,
        "number": number,
        "schools": ticks.splitlines(),
        "on_paper": on_paper,
        "saved_at": hashes.timestamp(saved_at),
        "salt": salt,
    } | ({} if ranks is None else {"ranks": ranks})


def _sealed(
    round: Round,
    who: str,
    number: int,
    schools: Iterable[str],
    on_paper: bool,
    now: datetime,
    ranks: Mapping[str, int] | None,
) -> tuple[str, str, str]:
    """Ticks as stored, salt and receipt."""
    ticks, salt = "\n".join(sorted(schools)), secrets.token_hex(16)
    document = submission_document(who, number, ticks, on_paper, now, salt, ranks)
    return ticks, salt, hashes.receipt(round.fingerprint, document)


def _while_open(round: Round, shared: bool) -> tuple[Round, datetime]:
    round, now = lock_round(round, shared=shared), timezone.now()
    if not round.takes_ticks_at(now):
        if round.state == Round.State.DRAFT:
            raise Refused(_("This round has not opened yet."))
        raise Refused(_("This round no longer takes choices, so nothing was changed."))
    return round, now


@transaction.atomic
def change_ticks(
    round: Round,
    teacher: Teacher,
    add: Collection[str] = (),
    remove: Collection[str] = (),
    *,
    start_afresh: bool = False,
    on_paper: bool = False,
    reordering: Reordering | None = None,
    would_remain: bool | None = None,
) -> Saved:
    """Applies changes rather than a whole list, so an old tab or a repeated request undoes nothing.

    `would_remain` is a surplus teacher's new answer to "Would you rather remain at your school?". Without one, only
    a paper form takes away the rank that she gave her own school.
    """
    amended_before = round.amended_fingerprint
    round, now = _while_open(round, shared=True)
    if round.amended_fingerprint != amended_before:
        teacher.post.refresh_from_db()
    (entry,) = _locked_entry(teacher.pk)
    if Teacher.entry.is_cached(teacher) and teacher.entry.latest_id == entry.latest_id:
        entry.latest = teacher.entry.latest  # a submission never changes, so need not be read again
    if reason := _why_she_cannot_tick(round, teacher, entry):
        raise Refused(reason)

    catalogue, latest = catalogue_of(round), entry.latest
    is_option = candidates_for(round, teacher).is_option
    valid = {code for code in add if code in catalogue.index and is_option[catalogue.index[code]]}
    before = set(latest.schools) if latest else set()
    schools = valid if start_afresh else (before - set(remove)) | valid
    ranks, order_refused = None, False
    if round.favourites:
        ranks, order_refused = _new_ranks(round, teacher, None if start_afresh else latest, schools, reordering)
        own_school = teacher.post.school.code
        has_ranked_remaining = latest is not None and own_school in (latest.ranks or {})
        if would_remain is None and start_afresh and has_ranked_remaining and not on_paper:
            would_remain = True
        if would_remain is not None and identification_of(teacher):
            ranks = ranks_with_answer(ranks, own_school, would_remain)
    # A paper form always gets its own receipt, or the officer could test guesses at her list.
    if latest and schools == before and ranks == latest.ranks and not on_paper:
        return Saved(latest, set(add) - valid, order_refused)

    number = latest.number + 1 if latest else 1
    ticks, salt, receipt = _sealed(round, teacher.employee_id, number, schools, on_paper, now, ranks)
    saved = Submission(entry=entry, number=number, ticks=ticks, ranks=ranks, on_paper=on_paper, saved_at=now)
    saved.salt, saved.receipt = salt, receipt
    saved.save()
    with connection.cursor() as cursor:  # the ORM would take three times as long
        cursor.execute("UPDATE transfers_entry SET latest_id = %s WHERE teacher_id = %s", [saved.pk, entry.pk])
    entry.latest = saved
    return Saved(saved, set(add) - valid, order_refused)


def _new_ranks(
    round: Round, teacher: Teacher, latest: Submission | None, schools: set[str], reordering: Reordering | None
) -> tuple[dict[str, int], bool]:
    """And whether a reordering was refused. One that has been carried out already is no fault."""
    own = teacher.post.school.code  # only a named teacher can have ranked it
    kept = ranks_among(latest.ranks or {}, schools | {own}) if latest else {}
    if reordering is None:
        return kept, False
    order = order_of(round, teacher, list(schools), kept)
    if (wanted := reordered(order, reordering.numbers)) == order.favourites:
        return kept, False
    means_the_same_in_any_order = reordering.numbers in ({own: 1}, {own: UNRANKED})
    if not means_the_same_in_any_order and reordering.seen != saved_order(round, teacher, latest).mark:
        return kept, True
    return ranks_of(with_closed_ones(wanted, order, kept)), False


@transaction.atomic
def record_paper_form(
    actor: User, round: Round, teacher: Teacher, codes: Collection[str], favourites: Sequence[str] = ()
) -> Saved:
    codes = [*favourites, *codes]
    if unknown := [code for code in codes if code not in catalogue_of(round).index]:
        raise Refused(f"The roster has no school {', '.join(unknown[:20])}.")
    options = set(candidates_for(round, teacher).codes())
    if (own := teacher.post.school.code) in codes and identification_of(teacher):
        options.add(own)
        favourites, codes = [*favourites, own], [code for code in codes if code != own]
    in_order = Reordering(ranks_of([code for code in favourites if code in options]), mark_of([]))
    saved = change_ticks(round, teacher, codes, start_afresh=True, on_paper=True, reordering=in_order)
    if saved.ignored and not saved.submission.schools:  # raising takes the save back
        raise Refused(
            f"Nothing was recorded, because she cannot be transferred to any school on this form: "
            f"{_first_few(saved.ignored)}. Check the codes against her form. "
            "If she really chooses no school, record the form with no codes."
        )
    email_receipt(round, saved.submission)
    if saved.submission.number > 1:
        record_actions(
            actor, round, OfficeAct.Kind.TICKS, accounts_before([teacher.user_id]), saved.submission.saved_at
        )
    audit.record(actor, "paper form recorded", round, f"{teacher.employee_id}, receipt {saved.submission.receipt}")
    return saved


def _first_few(names: Collection[str]) -> str:
    listed = ", ".join(sorted(names)[:MOST_LISTED])
    return listed if len(names) <= MOST_LISTED else f"{listed} and {len(names) - MOST_LISTED:,} more"


def email_receipt(round: Round, submission: Submission) -> None:
    queue_mail(round, Mail.Kind.RECEIPT, Teacher.objects.filter(pk=submission.entry_id), submission.pk)


class Recorded(NamedTuple):
    forms: int
    replaced: int
    ignored: dict[str, set[str]]  # employee id -> schools that give her no option


@transaction.atomic
def record_paper_forms(
    actor: Actor, round: Round, forms: Mapping[str, Collection[str]], ranks: Ranks | None = None
) -> Recorded:
    """A whole file at once. Each teacher's form takes the place of her earlier choices."""
    round, now = _while_open(round, shared=False)
    inputs = amended_inputs(frozen_roster(round), [amendment.content for amendment in round.amendments.all()], forms)
    ignored, rows, replaced = useless_ticks(inputs), [], []
    own_school = {
        t.employee_id: t.school_code
        for t in inputs.teachers
        if t.employee_id in inputs.applied_rules.redeployment.identified
    }
    entries = may_answer(round, round.stored_roster.teachers.all())
    may = {row[0]: row[1:] for row in entries.values_list("employee_id", "pk", "user", "entry__latest__number")}
    unusable = []
    for who, codes in forms.items():
        if who in may:
            pk, user, last = may[who]
            number, valid = (last or 0) + 1, set(codes) - ignored.get(who, set())
            hers = ranks_among((ranks or {}).get(who, {}), valid) if round.favourites else None
            if hers is not None and (own := own_school.get(who, "")) in valid:  # staying is a rank, and never a tick
                valid.remove(own)
                hers.setdefault(own, max(hers.values(), default=0) + 1)
            if ignored.get(who) and not valid:
                unusable.append(pk)
            sealed = _sealed(round, who, number, valid, True, now, hers)
            rows.append((pk, number, *sealed, None if hers is None else json.dumps(hers)))
            replaced += [user] * (last is not None)
        elif codes:
            ignored[who] = set(codes)
    _refuse_to_wipe_choices(unusable)
    insert_rows(
        Submission, ["entry_id", "number", "ticks", "salt", "receipt", "ranks"], rows, on_paper=True, saved_at=now
    )
    newest = Submission.objects.filter(entry=OuterRef("pk")).order_by("-number").values("pk")[:1]
    round.entries.update(latest=Subquery(newest))
    queue_receipts(round, {row[0] for row in rows})
    record_actions(actor, round, OfficeAct.Kind.TICKS, accounts_before(replaced), now)
    detail = f"{len(rows)} teachers, {len(replaced)} of whom had answered before"
    audit.record(actor, "paper forms recorded", round, detail)
    return Recorded(len(rows), len(replaced), ignored)


def _refuse_to_wipe_choices(teacher_pks: Sequence[int]) -> None:
    """Refuse the file if any of these teachers, whose forms name only unusable schools, has saved a choice."""
    with_choices = Entry.objects.filter(latest__isnull=False).exclude(latest__ticks="")
    employee_ids: list[str] = []
    for batch in in_batches(teacher_pks):
        employee_ids += with_choices.filter(pk__in=batch).values_list("teacher__employee_id", flat=True)
    if employee_ids:
        raise Refused(
            f"Nothing was recorded. These teachers would lose the choices that they have saved, because they cannot "
            f"be transferred to any school that the file gives them: {_first_few(employee_ids)}. "
            "Correct their school codes, or take their rows out. To withdraw a teacher, give her a row with no school."
        )


def known_ids_and_codes(round: Round) -> tuple[set[str], Collection[str]]:
    """What a file of paper forms may name."""
    with transaction.atomic():
        round, _now = _while_open(round, shared=True)
    return set(round.stored_roster.teachers.values_list("employee_id", flat=True)), catalogue_of(round).index


def own_schools(round: Round) -> dict[str, str]:
    return dict(round.stored_roster.teachers.values_list("employee_id", "post__school__code"))
