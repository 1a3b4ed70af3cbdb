"""Gathers all that a round holds about one teacher, for the sheet that the office prints for a grievance or a court.

The sheet keeps the site's promise to teachers: nobody in the office sees which schools she chose until the result is
published, and then only administrators and auditors do. Otherwise it gives the time and the receipt of each save.
"""

from datetime import datetime
from typing import NamedTuple

from django.db.models import Q

from accounts.models import Role, User
from schools.models import Teacher
from transfers.choosing.candidates import Candidate
from transfers.choosing.ranked_choices import schools_on_receipt
from transfers.common import audit
from transfers.common.formats import entry_name
from transfers.models import AuditEntry, Correction, OfficeAct, OrderEvent, Round, Submission
from transfers.preparing.claims.claim_queue import ListedClaim, describe_claims
from transfers.preparing.corrections.listing import corrections_concerning, describe
from transfers.preparing.due_teachers import WhyDue, why_due
from transfers.preparing.identified_teachers import identification_of
from transfers.preparing.objection_queue import ListedObjection, listed_objections


class StaffAction(NamedTuple):
    """One thing that a member of staff did to a teacher's account or record."""

    at: datetime
    actor: str
    what: str


class CaseSheet(NamedTuple):
    """The parts of a case sheet, other than her record, her points and her result."""

    corrections: list[Correction]
    claims: list[ListedClaim]
    objections: list[ListedObjection]
    is_identified: bool  # as surplus
    why_due: WhyDue | None
    submissions: list[Submission]  # oldest first
    shows_choices: bool
    last_choices: list[Candidate]  # the schools of her last submission, if they may be shown
    actions: list[StaffAction]


def open_case_sheet(actor: User, round: Round, teacher: Teacher) -> CaseSheet:
    """Log that this member of staff has the teacher's case sheet to print, and return its parts."""
    audit.record(actor, "case sheet printed", round, teacher.employee_id, about_user=teacher.user_id)
    corrections = list(corrections_concerning(round, teacher))
    claims = describe_claims(round, round.claims.filter(user=teacher.user_id), {teacher.user_id: teacher})
    objection_keys = list(round.objections.filter(user=teacher.user_id).values_list("pk", flat=True))
    objections = list(listed_objections(round, objection_keys))
    # A submission belongs to an `Entry`, the teacher's part in this round, which has the same primary key as she has.
    submissions = list(Submission.objects.filter(entry_id=teacher.pk).order_by("number"))
    shows_choices = round.state == Round.State.PUBLISHED and actor.role in (Role.ADMINISTRATOR, Role.AUDITOR)
    actions = [
        *_actions_on_record(teacher, corrections, claims, objections),
        *_actions_on_account(round, teacher),
        *_actions_in_round(round, teacher, submissions),
    ]
    return CaseSheet(
        corrections=corrections,
        claims=claims,
        objections=objections,
        is_identified=identification_of(teacher) is not None,
        why_due=why_due(round, teacher),
        submissions=submissions,
        shows_choices=shows_choices,
        last_choices=schools_on_receipt(round, teacher, submissions[-1])[:] if shows_choices and submissions else [],
        actions=sorted(actions),
    )


def _actions_on_record(
    teacher: Teacher, corrections: list[Correction], claims: list[ListedClaim], objections: list[ListedObjection]
) -> list[StaffAction]:
    """Return the corrections of her own record, and the decisions on her claims and objections."""
    actions = []
    for correction in corrections:
        if correction.user_id != teacher.user_id:  # It is her school's.
            continue
        which = f"correction {correction.pk} ({describe(correction).label})"
        actions.append(StaffAction(correction.made_at, correction.made_by, f"Made {which}"))
        if correction.ended_at and correction.state != Correction.State.REPLACED:
            verb = "Took back" if correction.state == Correction.State.TAKEN_BACK else "Overruled"
            actions.append(StaffAction(correction.ended_at, correction.ended_by, f"{verb} {which}"))
    for claim, label in ((row.claim, row.label) for row in claims):
        if claim.decided_at:
            what = f"Decided claim {claim.pk} ({label}): {claim.get_state_display().lower()}"
            actions.append(StaffAction(claim.decided_at, claim.decided_by, what))
    for objection in (row.objection for row in objections):
        if objection.decided_at:
            noun = "grievance" if objection.is_grievance else "objection"
            what = f"{objection.get_state_display()} {noun} {objection.pk}"
            actions.append(StaffAction(objection.decided_at, objection.decided_by, what))
    return actions


def _actions_on_account(round: Round, teacher: Teacher) -> list[StaffAction]:
    """Return the slips and changes of contacts from any round, and what was logged about her account in this one."""
    office_acts = OfficeAct.objects.filter(user=teacher.user_id).exclude(kind=OfficeAct.Kind.TICKS)
    actions = [StaffAction(act.at, act.actor, act.get_kind_display()) for act in office_acts]
    entries = AuditEntry.objects.filter(about_user=teacher.user_id, round_slug=round.slug, at__gte=round.created_at)
    for entry in entries:
        _employee_id, _colon, detail = entry.detail.partition(": ")
        actions.append(StaffAction(entry.at, entry.actor, ": ".join(filter(None, [entry.action.capitalize(), detail]))))
    return actions


def _actions_in_round(round: Round, teacher: Teacher, submissions: list[Submission]) -> list[StaffAction]:
    """Return the paper forms that were entered for her, any withdrawal or new id, and the entries on her order."""
    log = AuditEntry.objects.filter(round_slug=round.slug, at__gte=round.created_at).order_by("pk")
    actions = []
    for submission in submissions:
        if submission.on_paper:
            # A single form is logged with its receipt. A file of forms is logged once, just after they are saved.
            by_itself = log.filter(action="paper form recorded", detail__endswith=submission.receipt)
            in_a_file = log.filter(action="paper forms recorded", at__gte=submission.saved_at)
            entry = by_itself.first() or in_a_file.first()
            what = f"Entered her paper form, as save {submission.number}"
            actions.append(StaffAction(submission.saved_at, entry.actor if entry else "", what))

    of_withdrawal = Q(action="teacher withdrawn", detail__startswith=f"{teacher.employee_id}: ")
    of_new_id = Q(action="employee id corrected", detail__endswith=f" to {teacher.employee_id}")
    for entry in log.filter(of_withdrawal | of_new_id):
        detail = entry.detail.removeprefix(f"{teacher.employee_id}: ")
        actions.append(StaffAction(entry.at, entry.actor, f"{entry.action.capitalize()}: {detail}"))
    for event in OrderEvent.objects.filter(move__teacher=teacher).select_related("move"):
        which = f"order {event.move.serial}" if event.move.kind else "her transfer order"
        actions.append(StaffAction(event.at, event.actor, f"Entered on {which}: {entry_name(event)}"))
    return actions
