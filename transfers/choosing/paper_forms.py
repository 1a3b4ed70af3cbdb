"""Records the choices that teachers gave on paper while a round is open.

An officer enters one form on the office's page, through `record_paper_form`. A whole file of forms is read by
`read_paper_forms` and recorded by `record_paper_forms`, both for the `round` command and for `paper_form_files`. Either
way a form replaces the teacher's earlier choices, and she is sent a receipt.

A teacher who is identified as surplus may list her own school, to say where she ranks remaining. That is stored as a
rank, and never as a tick. A due teacher cannot rank remaining, so her own school is ignored, with a warning. A form
that lists nothing else counts as an empty form.

When a form replaces earlier choices, that is also recorded as an `OfficeAct` on the teacher's account, which sends her
a notice of it.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery

from accounts.models import User
from config.bulk_queries import in_batches, insert_rows
from schools.models import Teacher
from schools.reading.records.preferences import ChoicesRead, read_forms
from schools.reading.report import Report
from schools.reading.source import Source
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused
from transfers.common.outbox import queue_receipts
from transfers.common.turnout import teachers_who_may_choose
from transfers.mechanism.model import Ranks
from transfers.models import Entry, OfficeAct, Round, Submission
from transfers.people.office_actions import accounts_before, record_actions
from transfers.preparing.identified_teachers import identification_of
from transfers.preparing.offline import useless_ticks
from transfers.preparing.opening import frozen_roster
from transfers.proof.inputs import amended_inputs

from .candidates import candidates_for
from .catalogue import catalogue_of
from .due_status import why_still_due
from .ranked_choices import RankChange, ranking_digest, ranks_among, ranks_of
from .submissions import SaveResult, change_ticks, email_receipt, lock_open_round, make_receipt

MOST_NAMES_IN_A_REFUSAL = 50
MOST_UNKNOWN_CODES_IN_A_REFUSAL = 20
# The fields of `Submission` that differ from one form of a file to the next.
SUBMISSION_COLUMNS = ["entry_id", "number", "ticks", "salt", "receipt", "ranks"]


@transaction.atomic
def record_paper_form(
    actor: User, round: Round, teacher: Teacher, codes: Collection[str], favourites: Sequence[str] = ()
) -> SaveResult:
    """Replace one teacher's choices with those on her paper form, and queue her receipt.

    `favourites` are the codes of the schools that she ranked, best first, and `codes` are those of her other schools.
    The form is refused if it has an unknown code, or if she can be moved to none of the schools that it lists.
    """
    codes = [*favourites, *codes]
    unknown_codes = [code for code in codes if code not in catalogue_of(round).index]
    if unknown_codes:
        raise Refused(f"The roster has no school {', '.join(unknown_codes[:MOST_UNKNOWN_CODES_IN_A_REFUSAL])}.")

    rankable_codes = set(candidates_for(round, teacher).codes())
    own_school = teacher.post.school.code
    if own_school in codes and identification_of(teacher):
        rankable_codes.add(own_school)
        favourites = [*favourites, own_school]  # If the form has ranked it already, that earlier rank counts.
        codes = [code for code in codes if code != own_school]
    ranks = ranks_of([code for code in favourites if code in rankable_codes])
    # `change_ticks` saves the form as it would a teacher's own press. `seen` is the digest of the ranking that is to be
    # changed, which here is empty, because `start_afresh` first drops all her earlier choices.
    rank_change = RankChange(ranks, seen=ranking_digest([]))
    result = change_ticks(round, teacher, codes, start_afresh=True, on_paper=True, reordering=rank_change)
    submission = result.submission
    is_own_school_ignored = own_school in result.ignored and why_still_due(round, teacher) is not None
    unusable_codes = result.ignored - {own_school} if is_own_school_ignored else result.ignored
    if unusable_codes and not submission.schools:
        # Every school on the form was ignored, because none gives her an option. Raising rolls the save back.
        raise Refused(
            f"Nothing was recorded, because she cannot be transferred to any school on this form: "
            f"{list_first_few(unusable_codes)}. Check the codes against her form. "
            "If she really chooses no school, record the form with no codes."
        )

    email_receipt(round, submission)
    if submission.number > 1:  # The office has replaced earlier choices, and the teacher must be told.
        account_details = accounts_before([teacher.user_id])  # the contacts at which she is told
        record_actions(actor, round, OfficeAct.Kind.TICKS, account_details, submission.saved_at)
    audit.record(actor, "paper form recorded", round, f"{teacher.employee_id}, receipt {submission.receipt}")
    return result


def warnings_about_ignored(round: Round, teacher: Teacher, ignored: Collection[str]) -> list[str]:
    """Return the warnings for the clerk about the school codes that were left out of one teacher's paper form."""
    warnings = []
    other_codes = set(ignored)
    own_school = teacher.post.school.code
    if own_school in ignored and why_still_due(round, teacher):
        other_codes.remove(own_school)
        warnings.append(
            f"Her own school, {own_school}, was left out. She is due for a transfer, so she cannot choose to remain."
        )
    if other_codes:
        warnings.append(f"Left out, as they give her no option: {list_first_few(other_codes)}")
    return warnings


def list_first_few(names: Collection[str]) -> str:
    """Sort the names and join them with commas. A long list is cut short, and ends like "and 12 more"."""
    listed = ", ".join(sorted(names)[:MOST_NAMES_IN_A_REFUSAL])
    if len(names) <= MOST_NAMES_IN_A_REFUSAL:
        return listed
    return f"{listed} and {len(names) - MOST_NAMES_IN_A_REFUSAL:,} more"


class RecordedForms(NamedTuple):
    """What came of recording a file of paper forms."""

    forms: int  # how many forms were recorded
    replaced: int  # how many of those replaced an earlier submission
    ignored: dict[str, set[str]]  # employee id -> codes that were left out, because they give that teacher no option


class UsableForm(NamedTuple):
    """What would be stored of one teacher's form."""

    schools: set[str]
    ranks: dict[str, int] | None  # None if teachers do not rank their choices in this round
    names_only_unusable_schools: bool  # as against a form that was left empty on purpose


class CheckedForms(NamedTuple):
    """A file's forms, after each tick has been checked against the round."""

    usable: dict[str, UsableForm]  # by employee id, for the teachers who can choose
    ignored: dict[str, set[str]]  # employee id -> codes that are left out, because they give that teacher no option
    amended_fingerprint: str  # the round's, at the time. An amendment changes it, and makes the check out of date.


def read_paper_forms(
    round: Round, source: Source, report: Report, teachers: QuerySet[Teacher] | None = None
) -> ChoicesRead:
    """Read a file of paper forms against the round's roster. The forms are complete only if `report` has no errors.

    If `teachers` are given, any other teacher is reported just as one who is not in the roster.
    Raise Refused if the round is not taking choices.
    """
    employee_ids, school_codes = known_ids_and_codes(round)
    if teachers is not None:
        employee_ids = set(teachers.values_list("employee_id", flat=True))
    return read_forms(
        source,
        report,
        employee_ids,
        school_codes,
        own_schools=own_schools(round),
        favourites=round.favourites,
        names=dict(round.stored_roster.schools.values_list("code", "name")),  # A form may give a school by its name.
        teacher_names=dict(round.stored_roster.teachers.values_list("employee_id", "name")),
    )


def check_paper_forms(round: Round, forms: Mapping[str, Collection[str]], ranks: Ranks | None = None) -> CheckedForms:
    """Work out what would be stored of each form, and which ticks would be ignored. Nothing is stored or locked.

    `forms` maps an employee id to the school codes on that teacher's form, and `ranks` maps it to the rank that she
    gave each code. The form of a teacher who cannot choose is skipped, and all its codes are reported as ignored.
    """
    # The forms are checked against what the mechanism itself would be given: the frozen roster, as amended.
    inputs = amended_inputs(
        frozen_roster(round), [amendment.content for amendment in round.amendments.all()], ticks=forms
    )
    ignored = useless_ticks(inputs)  # employee id -> the codes on her form that give her no option
    own_school_if_identified = {
        teacher.employee_id: teacher.school_code
        for teacher in inputs.teachers
        if teacher.employee_id in inputs.applied_rules.redeployment.identified
    }
    own_school_if_due = {
        teacher.employee_id: teacher.school_code
        for teacher in inputs.teachers
        if teacher.employee_id in inputs.applied_rules.tenure.reach_of_due
    }
    eligible_teachers = _teachers_who_can_choose(round)
    ranks = ranks or {}

    usable = {}
    for employee_id, codes in forms.items():
        if employee_id not in eligible_teachers:
            if codes:
                ignored[employee_id] = set(codes)
            continue
        schools = set(codes) - ignored.get(employee_id, set())
        form_ranks = None
        if round.favourites:  # This round lets teachers rank their choices.
            form_ranks = ranks_among(ranks.get(employee_id, {}), schools)  # renumbered from 1, without gaps
            own_school = own_school_if_identified.get(employee_id, "")
            if own_school in schools:  # Remaining is a rank, and never a tick.
                schools.remove(own_school)
                # If she listed it without a rank, it follows the schools that she did rank.
                form_ranks.setdefault(own_school, max(form_ranks.values(), default=0) + 1)
        unusable_codes = ignored.get(employee_id, set()) - {own_school_if_due.get(employee_id)}
        usable[employee_id] = UsableForm(schools, form_ranks, bool(unusable_codes) and not schools)
    return CheckedForms(usable, ignored, round.amended_fingerprint)


@transaction.atomic
def record_paper_forms(
    actor: Actor,
    round: Round,
    forms: Mapping[str, Collection[str]],
    ranks: Ranks | None = None,
    checked: CheckedForms | None = None,
) -> RecordedForms:
    """Replace the choices of many teachers with their paper forms, in a few queries, and queue their receipts.

    `forms` and `ranks` are as for `check_paper_forms`. A caller that has that function's result for these forms, or
    for more, can pass it as `checked`. Teachers' own saves then do not have to wait while it is worked out again.
    """
    round, now = lock_open_round(round, shared=False)  # Teachers' own saves wait until the whole file is in.
    if checked is None or checked.amended_fingerprint != round.amended_fingerprint:
        checked = check_paper_forms(round, forms, ranks)
    eligible_teachers = _teachers_who_can_choose(round)

    rows = []
    recorded_teacher_pks = []
    replaced_user_pks = []
    teacher_pks_with_no_usable_school = []
    for employee_id in forms:
        form = checked.usable.get(employee_id)
        if form is None:
            continue
        teacher_pk, user_pk, latest_number = eligible_teachers[employee_id]
        if form.names_only_unusable_schools:
            teacher_pks_with_no_usable_school.append(teacher_pk)

        number = (latest_number or 0) + 1
        # `ticks` is the codes as the one text that is stored, and `salt` is the random text in the receipt's hash.
        ticks, salt, receipt = make_receipt(
            round, employee_id, number, form.schools, on_paper=True, saved_at=now, ranks=form.ranks
        )
        ranks_as_json = None if form.ranks is None else json.dumps(form.ranks)
        rows.append((teacher_pk, number, ticks, salt, receipt, ranks_as_json))
        recorded_teacher_pks.append(teacher_pk)
        if latest_number is not None:
            replaced_user_pks.append(user_pk)

    _refuse_to_wipe_choices(teacher_pks_with_no_usable_school)
    insert_rows(Submission, SUBMISSION_COLUMNS, rows, on_paper=True, saved_at=now)
    newest_submission = Submission.objects.filter(entry=OuterRef("pk")).order_by("-number").values("pk")[:1]
    for batch in in_batches(recorded_teacher_pks):  # An entry has the same key as its teacher.
        Entry.objects.filter(pk__in=batch).update(latest=Subquery(newest_submission))
    queue_receipts(round, set(recorded_teacher_pks))
    record_actions(actor, round, OfficeAct.Kind.TICKS, accounts_before(replaced_user_pks), now)
    detail = f"{len(rows)} teachers, {len(replaced_user_pks)} of whom had answered before"
    audit.record(actor, "paper forms recorded", round, detail)
    ignored = {employee_id: codes for employee_id, codes in checked.ignored.items() if employee_id in forms}
    return RecordedForms(len(rows), len(replaced_user_pks), ignored)


class _EligibleTeacher(NamedTuple):
    """What is needed to store a new submission for one teacher."""

    teacher_pk: int  # also the key of her entry
    user_pk: int
    latest_number: int | None  # the number of her latest submission, if she has one


def _teachers_who_can_choose(round: Round) -> dict[str, _EligibleTeacher]:
    """Return, by employee id, the teachers who may leave their posts and are neither barred nor withdrawn."""
    teachers = teachers_who_may_choose(round, round.stored_roster.teachers.all())
    rows = teachers.values_list("employee_id", "pk", "user", "entry__latest__number")
    return {employee_id: _EligibleTeacher(pk, user_pk, number) for employee_id, pk, user_pk, number in rows}


def _refuse_to_wipe_choices(teacher_pks: Sequence[int]) -> None:
    """Refuse the file if any of these teachers, whose forms name only unusable schools, has saved a choice."""
    with_choices = Entry.objects.filter(latest__isnull=False).exclude(latest__ticks="")
    employee_ids: list[str] = []
    for batch in in_batches(teacher_pks):
        employee_ids += with_choices.filter(pk__in=batch).values_list("teacher__employee_id", flat=True)
    if employee_ids:
        raise Refused(
            f"Nothing was recorded. These teachers would lose the choices that they have saved, because they cannot "
            f"be transferred to any school that the file gives them: {list_first_few(employee_ids)}. "
            "Correct their school codes, or take their rows out. "
            "To remove all of a teacher’s choices, give her a row with no school."
        )


class KnownIdsAndCodes(NamedTuple):
    """The teachers and schools that a file of paper forms may mention."""

    employee_ids: set[str]
    school_codes: Collection[str]


def known_ids_and_codes(round: Round) -> KnownIdsAndCodes:
    """Return the round's employee ids and school codes, against which a file of paper forms is read.

    Raise Refused if the round is not taking choices, so that the file is not read in vain.
    """
    with transaction.atomic():
        round = lock_open_round(round, shared=True).round
    employee_ids = set(round.stored_roster.teachers.values_list("employee_id", flat=True))
    return KnownIdsAndCodes(employee_ids, catalogue_of(round).index)


def own_schools(round: Round) -> dict[str, str]:
    """Return the code of the school where each teacher works now, by employee id.

    With these, the reader notices a teachers file that was given by mistake for a file of paper forms.
    """
    return dict(round.stored_roster.teachers.values_list("employee_id", "post__school__code"))
