"""Saves a teacher's choices as a new submission, with its receipt. Start at `change_ticks`.

A save that returns has been committed before the deadline and before any close. Each save holds the round's lock in
shared mode, so a close waits for it. It also locks the teacher's `Entry` row, so her own saves happen one at a time.

Where teachers rank, a submission's `ranks` map school codes to ranks. The schools that have one are her *favourites*,
and her *ranking* is her whole list, with the unranked schools after them. To *move* a school is to shift it in that
list. A teacher who is identified as surplus can rank her own school too, which stands for remaining. No other
teacher can, not even one who is due.
"""

import secrets
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from config.prepared import Prepared
from schools.models import Teacher
from transfers.common.guards import Refused, lock_round
from transfers.common.outbox import queue_mail
from transfers.models import Entry, Mail, Round, Submission
from transfers.preparing.identified_teachers import identification_of
from transfers.preparing.rules.assessments import breakdown_of, rules_of
from transfers.proof import hashes
from transfers.proof.hashes import Document

from .candidates import candidates_for
from .catalogue import catalogue_of
from .ranked_choices import (
    UNRANKED,
    RankChange,
    favourites_after_moves,
    rank_choices,
    ranks_among,
    ranks_of,
    saved_ranking,
    with_closed_favourites,
)
from .remain_answers import ranks_with_answer

SALT_BYTES = 16

# `Prepared` writes a query's SQL only once. Calling the result runs the query, and returns a list of rows.
# This query must have no join: after waiting for the lock, PostgreSQL would pair the new row with the old submission.
_locked_entry = Prepared(lambda pk: Entry.objects.select_for_update().filter(pk=pk))


class SaveResult(NamedTuple):
    """What came of one save."""

    submission: Submission  # the new submission, or the latest one if the save changed nothing
    ignored: set[str]  # the codes of ticked schools that were left out, because they give the teacher no option
    moves_refused: bool = False  # whether she asked to move schools in a ranking that had changed since she saw it


class Participation(NamedTuple):
    """One teacher's part in a round so far."""

    entry: Entry | None  # None until the round opens
    latest: Submission | None  # None until she saves
    barred: str  # a sentence that tells her why she cannot choose schools, or "" if she can


def participation_of(round: Round, teacher: Teacher) -> Participation:
    """Return the teacher's entry and latest submission, and any reason why she cannot choose schools."""
    entry = teacher.entry if round.opened_at else None
    barred = _why_teacher_cannot_choose(round, teacher, entry)
    latest = entry.latest if entry else None
    return Participation(entry, latest, barred)


def _why_teacher_cannot_choose(round: Round, teacher: Teacher, entry: Entry | None) -> str:
    """Return a sentence that tells the teacher why she cannot ask for a transfer, or "" if she can."""
    balance = teacher.post.balance
    if entry and entry.withdrawn_by_office:
        return _("The office has withdrawn you from this round. Its reason is listed on the round’s page.")

    # Once the round has opened the entry says whether she is barred, so the rules are needed only to say why.
    may_be_barred = entry is None or entry.barred
    rules = rules_of(teacher.roster) if may_be_barred else None
    if rules:
        rule_names = "; ".join(rule.name for rule in breakdown_of(teacher, rules).barred)
        if rule_names:
            return _("The rules of this round do not let you move: %s.") % rule_names

    if cannot_be_replaced(round, teacher):
        return _(
            "After a correction, your post has no surplus. "
            "It takes no new teacher in this round, so nobody can leave it."
        )
    if round.may_release(balance):
        return ""
    if balance is None:
        return _("Your post takes no part in this round, because the office has no sanctioned figure or pupils for it.")
    if balance == 0:
        return _("Your school has exactly the teachers it should have for your post, so nobody can leave it.")
    return _("Your school is short of teachers for your post, so nobody can leave it.")


def cannot_be_replaced(round: Round, teacher: Teacher) -> bool:
    """Return whether the teacher could leave only if another came to her post, although nobody may come to it.

    That happens in a round with chains, if a correction takes the surplus from a post where somebody was identified.
    """
    is_amended = round.amended_fingerprint != round.fingerprint
    has_surplus = (teacher.post.balance or 0) > 0
    if not is_amended or has_surplus or not round.chains:
        return False
    catalogue = catalogue_of(round)
    own_post = catalogue.options.post_numbers[teacher.post.school.code, teacher.post.subject]
    return bool(catalogue.takes_nobody[own_post])


def submission_document(
    employee_id: str,
    number: int,
    ticks: str,
    on_paper: bool,
    saved_at: datetime,
    salt: str,
    ranks: Mapping[str, int] | None = None,
) -> Document:
    """Return a submission as the document that is hashed to make its receipt.

    `number` counts the teacher's submissions from 1. `ticks` has one school code on each line. `ranks` is None in a
    round where teachers do not rank their choices. The audit bundle lists the same documents, with their receipts.
    """
    document: Document = {
        "employee_id": employee_id,
        "number": number,
        "schools": ticks.splitlines(),
        "on_paper": on_paper,
        "saved_at": hashes.timestamp(saved_at),
        "salt": salt,
    }
    if ranks is not None:
        document["ranks"] = ranks
    return document


class ReceiptFields(NamedTuple):
    """The values for the three fields of a new `Submission` that have these names."""

    ticks: str  # the sorted school codes, one on each line
    salt: str  # random, so that nobody can test guesses at the choices against the receipt
    receipt: str  # the hash of the submission together with the round's fingerprint


def make_receipt(
    round: Round,
    employee_id: str,
    number: int,
    schools: Iterable[str],
    on_paper: bool,
    saved_at: datetime,
    ranks: Mapping[str, int] | None,
) -> ReceiptFields:
    """Draw a salt and work out the receipt for a teacher's submission with this number. Nothing is stored."""
    ticks = "\n".join(sorted(schools))
    salt = secrets.token_hex(SALT_BYTES)
    document = submission_document(employee_id, number, ticks, on_paper, saved_at, salt, ranks)
    return ReceiptFields(ticks, salt, hashes.receipt(round.fingerprint, document))


class OpenRound(NamedTuple):
    """A round that has been locked and found to be taking choices."""

    round: Round  # as it is now in the database
    now: datetime  # the moment that was checked against the deadline


def lock_open_round(round: Round, shared: bool) -> OpenRound:
    """Lock the round until the transaction ends, and raise Refused unless it is taking choices.

    Many saves can hold a `shared` lock at once. A lock that is not shared makes them all wait, as when the office
    imports a file of paper forms.
    """
    round = lock_round(round, shared=shared)
    now = timezone.now()
    if not round.takes_ticks_at(now):
        if round.state == Round.State.DRAFT:
            raise Refused(_("This round has not opened yet."))
        raise Refused(_("This round no longer takes choices, so nothing was changed."))
    return OpenRound(round, now)


@transaction.atomic
def change_ticks(
    round: Round,
    teacher: Teacher,
    add: Collection[str] = (),
    remove: Collection[str] = (),
    *,
    start_afresh: bool = False,
    on_paper: bool = False,
    reordering: RankChange | None = None,
    would_remain: bool | None = None,
) -> SaveResult:
    """Tick the school codes in `add`, untick those in `remove`, and store the result as a new submission.

    This takes changes and not a whole list, so an old tab or a repeated request undoes nothing. It raises Refused if
    the round is not taking choices, or if this teacher cannot choose.

    `start_afresh` drops the teacher's earlier choices first. `on_paper` says that the office is entering a paper form.
    `reordering` moves schools on her ranked list. `would_remain` is a surplus teacher's new answer to "Would you rather
    remain at your school?".
    """
    fingerprint_before_lock = round.amended_fingerprint  # Every amendment changes this hash.
    round, now = lock_open_round(round, shared=True)
    if round.amended_fingerprint != fingerprint_before_lock:
        teacher.post.refresh_from_db()  # An amendment has just been made, and may have corrected her post.
    entry = _lock_entry(teacher)
    if reason := _why_teacher_cannot_choose(round, teacher, entry):
        raise Refused(reason)

    latest = entry.latest
    added = _candidates_among(round, teacher, add)
    ignored = set(add) - added
    schools_before = set(latest.schools) if latest else set()
    schools = added if start_afresh else (schools_before - set(remove)) | added

    ranks = None
    moves_refused = False
    if round.favourites:
        carried_from = None if start_afresh else latest
        ranks, moves_refused = _new_ranks(round, teacher, carried_from, schools, reordering)
        own_school = teacher.post.school.code
        has_ranked_own_school = latest is not None and own_school in (latest.ranks or {})
        if would_remain is None and start_afresh and has_ranked_own_school and not on_paper:
            # Dropping her choices must not drop her wish to remain. Only a new answer or a paper form does that.
            would_remain = True
        if would_remain is not None and identification_of(teacher):  # Only if identified as surplus is she asked.
            # This ranks her own school first if she would remain, and otherwise takes its rank away.
            ranks = ranks_with_answer(ranks, own_school, would_remain)

    # A save that changes nothing stores nothing. But a paper form always gets its own receipt, or the officer could
    # test guesses at the teacher's choices.
    if latest and schools == schools_before and ranks == latest.ranks and not on_paper:
        return SaveResult(latest, ignored, moves_refused)

    number = latest.number + 1 if latest else 1
    ticks, salt, receipt = make_receipt(round, teacher.employee_id, number, schools, on_paper, now, ranks)
    submission = Submission(
        entry=entry,
        number=number,
        ticks=ticks,
        ranks=ranks,
        on_paper=on_paper,
        saved_at=now,
        salt=salt,
        receipt=receipt,
    )
    submission.save()
    _set_latest_submission(entry, submission)
    return SaveResult(submission, ignored, moves_refused)


def _lock_entry(teacher: Teacher) -> Entry:
    """Lock the teacher's entry until the transaction ends, and return it as it is now."""
    (entry,) = _locked_entry(teacher.pk)
    if Teacher.entry.is_cached(teacher) and teacher.entry.latest_id == entry.latest_id:
        entry.latest = teacher.entry.latest  # A submission never changes, so it need not be read again.
    return entry


def _set_latest_submission(entry: Entry, submission: Submission) -> None:
    """Record that this is the entry's latest submission. The caller has locked the entry."""
    Entry.objects.filter(pk=entry.pk).update(latest=submission)
    entry.latest = submission


def _candidates_among(round: Round, teacher: Teacher, codes: Collection[str]) -> set[str]:
    """Return those of the school codes that the teacher may tick."""
    candidates = candidates_for(round, teacher)
    school_index = candidates.catalogue.index  # school code -> its position in the flags `is_option`
    return {code for code in codes if code in school_index and candidates.is_option[school_index[code]]}


class _NewRanks(NamedTuple):
    """The ranks that a save will store, and whether the moves that it asked for were refused."""

    ranks: dict[str, int]
    moves_refused: bool


def _new_ranks(
    round: Round, teacher: Teacher, latest: Submission | None, schools: set[str], change: RankChange | None
) -> _NewRanks:
    """Carry the ranks of `latest` over to the schools that are now ticked, and make the moves in `change`.

    `change.numbers` maps school codes to their new places on her list, or to UNRANKED. `change.seen` is the digest of
    the ranking that her page showed. The moves are refused if that has changed since, unless they are made already.
    """
    own_school = teacher.post.school.code  # Only a teacher who is identified as surplus can have ranked it.
    carried_ranks = ranks_among(latest.ranks or {}, schools | {own_school}) if latest else {}
    if change is None:
        return _NewRanks(carried_ranks, moves_refused=False)

    ranking = rank_choices(round, teacher, list(schools), carried_ranks)
    favourites = favourites_after_moves(ranking, change.numbers)
    if favourites == ranking.favourites:
        return _NewRanks(carried_ranks, moves_refused=False)

    # Putting her own school first, or taking its rank away, means the same whatever ranking she was looking at.
    depends_on_ranking_seen = change.numbers not in ({own_school: 1}, {own_school: UNRANKED})
    if depends_on_ranking_seen and change.seen != saved_ranking(round, teacher, latest).digest:
        return _NewRanks(carried_ranks, moves_refused=True)
    # A ranked school that an amendment has closed to her keeps its rank, in case it is opened again.
    favourites = with_closed_favourites(favourites, ranking, carried_ranks)
    return _NewRanks(ranks_of(favourites), moves_refused=False)


def email_receipt(round: Round, submission: Submission) -> None:
    """Queue a submission's receipt for its teacher, by email, and by SMS too if the round sends receipts that way."""
    # An entry has the same primary key as its teacher. The outbox sends only one receipt `about` each submission.
    queue_mail(round, Mail.Kind.RECEIPT, Teacher.objects.filter(pk=submission.entry_id), about=submission.pk)
