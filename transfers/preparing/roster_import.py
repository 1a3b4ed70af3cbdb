"""Checks a roster's files, and puts the roster into a draft together with an account for each teacher.

`check_roster` reads the files and stores nothing. If its report has no errors, `import_roster` stores what it read,
with all the files' columns. Both the browser's uploads and the `round create` command go this way.

`head_teacher` is the round option that says whether a school's norm includes a head teacher.
"""

from hashlib import sha256
from typing import Any

from django.db import transaction

from accounts.models import Role, User
from accounts.phones import first_mobile
from accounts.teacher_accounts import AccountChanges, Person, apply_account_changes, plan_account_changes
from schools.models import Teacher
from schools.reading.records.advice import warn_of_oddities
from schools.reading.report import ERROR, WARNING, Report
from schools.reading.source import Source
from schools.reading.values import is_blank
from schools.records import Records
from schools.storage import delete_roster, store_posts, store_teachers
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import ACCOUNTS_LOCK, Refused, hold_lock, lock_round
from transfers.common.outbox import queue_mail
from transfers.common.printing.fonts import warn_of_unprintable
from transfers.models import Mail, Round
from transfers.people.office_actions import record_contacts_changed_by_import

from .claims.finding import update_claims
from .corrections.correcting import numbers_of
from .corrections.over_uploads import Answers, CorrectedRoster, OpenQuestions
from .corrections.taking_back import tell_of_ending
from .drafts import create_draft
from .identified_teachers import identify_surplus_teachers
from .kept_columns import read_keeping_columns, store_columns, with_cells_of_kept_records


def check_roster(
    schools: Source, teachers: Source, head_teacher: bool, replacing: int | None = None, rules: Source | None = None
) -> tuple[Records, Report]:
    """Read the files, and return the roster with every error and warning that importing it would meet.

    Nothing is stored. `replacing` is the primary key of the draft's present roster, if this one is to replace it. An
    account that only that roster lists can then give up its email or mobile number without a warning.
    """
    report = Report()
    records = read_keeping_columns(schools, teachers, rules, report, head_teacher)
    warn_of_oddities(records, report)  # Examples are odd coordinates, and more teachers listed than working.
    warn_of_unprintable(records, report, schools.name, teachers.name)  # This warns of text that orders cannot print.
    corrected = CorrectedRoster(None, records)  # This applies only the corrections of contacts.
    _report_on_accounts(corrected.records, plan_accounts(corrected.records, replacing), report, teachers.name)
    for employee_id, field, owner in corrected.contacts_withheld:
        cause = f"{employee_id} has the {field} that a correction gave to {owner}, so it is not used for her."
        report.add(WARNING, "Corrected contact", teachers.name, cause, records.teachers[employee_id].row)
    return records, report


def _report_on_accounts(records: Records, changes: AccountChanges, report: Report, teachers_file_name: str) -> None:
    """Add an error or warning for each teacher whose id, email or mobile number cannot be used as it is given."""

    def report_each(employee_ids: list[str], level: str, kind: str, cause: str) -> None:
        """Report the message `cause` about each of these teachers. The report groups its messages by `kind`."""
        for employee_id in employee_ids:
            report.add(level, kind, teachers_file_name, f"{employee_id} {cause}", records.teachers[employee_id].row)

    # `first_mobile` gives the first Indian mobile number in a cell, or "" if the cell holds none.
    unusable_mobiles = [
        employee_id
        for employee_id, teacher in records.teachers.items()
        if not is_blank(teacher.mobile) and not first_mobile(teacher.mobile)
    ]
    report_each(changes.staff_clashes, ERROR, "Id of a staff account", "is the sign-in name of a member of staff.")
    report_each(
        changes.emails_taken, WARNING, "Email in use", "has another account's email, which she cannot sign in with."
    )
    report_each(
        changes.mobiles_shared, WARNING, "Shared mobile", "shares her mobile number, and cannot sign in with it."
    )
    report_each(
        changes.mobiles_taken, WARNING, "Mobile in use", "has another account's number, which she cannot sign in with."
    )
    report_each(unusable_mobiles, WARNING, "Mobile that cannot be used", "has a number that is no Indian mobile.")
    report_each(
        changes.zeros_differ,
        WARNING,
        "Leading zeros differ",
        "keeps the account whose id differs only in leading zeros.",
    )


def plan_accounts(records: Records, replaced_roster_id: int | None = None) -> AccountChanges:
    """Work out which teachers' accounts this roster would create or change, without touching any."""

    def usernames_in_no_other_roster() -> set[str]:
        """Return the accounts that may have to give their email or mobile number up to a teacher of this roster."""
        # No roster has the primary key 0, so nothing is excluded if no roster is being replaced.
        listed_users = Teacher.objects.exclude(roster_id=replaced_roster_id or 0).values("user")
        unlisted_users = User.objects.filter(role=Role.TEACHER).exclude(pk__in=listed_users)
        return set(unlisted_users.values_list("username", flat=True))

    # `email_is_shared` says that the roster gives another teacher the same email. Neither account then gets it.
    people = [
        Person(teacher.employee_id, teacher.name, teacher.email, teacher.email_is_shared, first_mobile(teacher.mobile))
        for teacher in records.teachers.values()
    ]
    # The query is passed uncalled, since it is needed only if a teacher is given another account's contact.
    return plan_account_changes(people, usernames_in_no_other_roster)


@transaction.atomic
def import_roster(actor: Actor, round: Round, records: Records, answers: Answers | None = None) -> Round:
    """Replace the draft's roster, create or update its teachers' accounts, and invite them. Return the draft.

    It is all or nothing. `records` must have been read with the `head_teacher` option of the `round` that is passed in.

    Corrections are applied over the records. `answers` are the clerk's, on whether each stands where the records clash
    with it, and OpenQuestions is raised if one is missing. With None, each question has its `answer_without_a_clerk`.
    """
    head_teacher_when_read = round.head_teacher
    round = lock_round(round, Round.State.DRAFT)
    if head_teacher_when_read != round.head_teacher:
        raise Refused("The round's settings changed while the files were read. Try again.")

    # Accounts may have changed since the files were checked, so the changes are worked out again under the lock.
    hold_lock(ACCOUNTS_LOCK)
    from_files = records
    corrected = CorrectedRoster(round, from_files, answers)
    if corrected.open_questions:
        raise OpenQuestions("Say, for each question, whether the correction or the new file stands.")
    records = corrected.records
    account_changes = plan_accounts(records, round.roster_id)
    if account_changes.staff_clashes:
        raise Refused(f"{account_changes.staff_clashes[0]} is the sign-in name of a member of staff.")
    # This comes before the accounts change, so that each teacher is told at her old email and mobile number.
    accounts_with_changing_contacts = account_changes.readdressed
    record_contacts_changed_by_import(actor, round, accounts_with_changing_contacts)

    previous_roster = round.roster
    # `store_posts` creates and returns a new stored roster, which has schools and posts but no teachers yet.
    round.roster = store_posts(records, round.head_teacher)
    user_pk_by_employee_id = apply_account_changes(account_changes)
    store_teachers(round.roster, records, user_pk_by_employee_id)
    store_columns(round.roster, with_cells_of_kept_records(from_files, records, previous_roster))
    round.save(update_fields=["roster"])
    if previous_roster:
        delete_roster(previous_roster)
    if overruled := corrected.store_outcome(actor):
        tell_of_ending(round, overruled)
        audit.record(actor, "corrections overruled", round, numbers_of(overruled))
    update_claims(round)

    if not round.invitations_held:  # The office can choose to invite nobody yet.
        # SMS texts cost money, so they wait until someone has seen how many there would be.
        queue_mail(round, Mail.Kind.INVITATION, round.roster.teachers.all(), by_sms=False)
    identify_surplus_teachers(round)
    updated_count = len(account_changes.changed)
    detail = f"{len(records.posts)} posts, {len(records.teachers)} teachers, {updated_count} accounts updated"
    if records.rules:
        detail += f", rules with SHA-256 {sha256(records.rules.encode()).hexdigest()[:16]}…"
    audit.record(actor, "roster imported", round, detail)
    return round


@transaction.atomic
def create_with_roster(actor: Actor, records: Records, **settings: Any) -> Round:
    """Create a draft with these settings and import the roster into it, all or nothing."""
    return import_roster(actor, create_draft(actor, **settings), records)
