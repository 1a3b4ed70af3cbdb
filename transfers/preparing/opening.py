"""Opens a draft, so that teachers can make their choices.

Opening freezes the roster, the rules and the seed, and with them the priority list. The frozen roster is one JSON
document. Its hash is published as the round's fingerprint, and the result is later worked out from that document.
"""

import json
import secrets
import zlib
from hashlib import sha256

from django.db import transaction
from django.utils import timezone

from accounts.models import Role, User
from config.bulk_queries import insert_rows
from schools.models import Roster, split_subjects
from transfers.common import audit, progress
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.common.outbox import queue_mail
from transfers.common.turnout import teachers_who_may_choose
from transfers.mechanism.priority import PLAIN_VERSION, teachers_by_priority
from transfers.mechanism.reach import count_options_in_reach, error_for_option_count
from transfers.models import Entry, Mail, Objection, Round, Snapshot
from transfers.proof import hashes
from transfers.proof.hashes import Document
from transfers.proof.inputs import AnyInputs, amended_inputs
from transfers.proof.versions import version_for
from transfers.round_options import options_frozen_in

from .claims.verifying import settle_unverified_claims
from .identified_teachers import identify_surplus_teachers
from .kept_columns import drop_columns
from .overlap import overlaps_of
from .unconfirmed_uploads import unimported_upload

UNCONFIRMED_UPLOAD = "Files or rules are waiting to be confirmed, and are not in force. Confirm them or discard them."
NEEDS_TWO_ADMINISTRATORS = (
    "This round's list needs approval, so the site must have two administrators whose accounts are switched on. "
    "Add another under Staff, or turn approval off in the round's settings."
)
SEED_BYTES = 16


def blockers(round: Round) -> list[str]:
    """Return one message for each reason why the draft cannot open yet."""
    reasons = []
    if round.roster_id is None:
        reasons.append("No roster has been imported.")
    if upload := unimported_upload(round):
        reasons.append("An import is still running." if upload.is_being_imported else UNCONFIRMED_UPLOAD)
    if waiting_count := round.objections.filter(state=Objection.State.WAITING).count():
        reasons.append(f"Objections waiting for a decision: {waiting_count}.")
    if round.closes_at and round.closes_at <= timezone.now():
        reasons.append("The deadline has passed. Set a later one.")
    if round.approval and User.objects.filter(role=Role.ADMINISTRATOR, is_active=True).count() < 2:
        reasons.append(NEEDS_TWO_ADMINISTRATORS)
    return reasons


def draft_digest(round: Round) -> str:
    """Hash which roster, rules and round options the draft has, so that a page can tell that they have changed."""
    rules_text = round.roster.rules if round.roster else ""
    revision = round.roster.revision if round.roster else 0  # It rises with new answers, and with corrections.
    return sha256(hashes.canonical([round.roster_id, rules_text, revision, round.options_in_force])).hexdigest()


@transaction.atomic
def open_round(actor: Actor, round: Round, count_unverified_claims: bool | None = None) -> Round:
    """Freeze the draft's roster and priority list, open the round, and tell its teachers. Return the open round.

    If any claims have not been verified, `count_unverified_claims` must say whether they count.
    """
    round = lock_round(round, Round.State.DRAFT)
    if reasons := blockers(round):
        raise Refused(" ".join(reasons))
    for overlap in overlaps_of(round):  # An overlap is logged, but it does not stop the opening.
        audit.record(actor, "opened despite an overlap", round, str(overlap))
    settle_unverified_claims(actor, round, count_unverified_claims)
    # Unless the office gave a seed, one is drawn only now, so that nobody can have tried it out on the roster.
    round.seed = round.seed or secrets.token_hex(SEED_BYTES)
    # The rules can no longer change, so the round options that they turn on are now stored with the others.
    for name, value in round.options_in_force.items():
        setattr(round, name, value)

    progress.report("Freezing the roster", percent=10)
    frozen = _freeze(round)
    inputs = amended_inputs(frozen, amendments=[], ticks={})  # what the mechanism would be given now
    # An identified or due teacher has every post in reach as an option, which can make a round too large to solve.
    round.options_in_reach = count_options_in_reach(inputs.posts, inputs.teachers, inputs.applied_rules)
    if error := error_for_option_count(round.options_in_reach, inputs.applied_rules):
        raise Refused(error)
    frozen_json = hashes.canonical(frozen)
    Snapshot.objects.create(round=round, data=zlib.compress(frozen_json, level=1))
    round.fingerprint = hashes.fingerprint(frozen)
    round.amended_fingerprint = round.fingerprint  # Each amendment will replace this with a hash that also covers it.
    round.state = Round.State.OPEN
    round.opened_at = timezone.now()
    round.save()

    progress.report("Storing the priority list", percent=50)
    _store_priority_list(round, inputs)
    drop_columns(round)  # They served only to let the draft's rules change.
    # This was also done after each change to the draft. Now the seed settles any ties, and the list is final.
    identify_surplus_teachers(round)
    progress.report("Preparing the messages to teachers", percent=80)
    # The message goes only to teachers whose post may let someone go, and who are neither barred nor withdrawn.
    queue_mail(round, Mail.Kind.OPENED, teachers_who_may_choose(round, round.stored_roster.teachers.all()))
    audit.record(actor, "round opened", round, f"fingerprint {round.fingerprint}")
    return round


def _store_priority_list(round: Round, inputs: AnyInputs) -> None:
    """Give each teacher an `Entry` that holds her number in the priority list, and whether she is barred.

    `inputs` are the mechanism's inputs, which have one type for a round with rules or ranks and another for the rest.
    """
    pk_by_employee_id = dict(round.stored_roster.teachers.values_list("employee_id", "pk"))
    applied_rules = inputs.applied_rules
    priority_list = teachers_by_priority(inputs.teachers, round.seed, applied_rules)
    rows = sorted(
        (
            pk_by_employee_id[teacher.employee_id],
            priority_number,
            teacher.employee_id in applied_rules.move_limits.barred,
        )
        for priority_number, teacher in enumerate(priority_list, 1)
    )
    insert_rows(Entry, ["teacher_id", "rank", "barred"], rows, round_id=round.pk)


def _freeze(round: Round) -> Document:
    """Return the frozen roster, which holds no names or contacts.

    Decimal numbers are written as text, so that a program in any language can reproduce the fingerprint.
    """
    roster = round.stored_roster
    version = version_for(round.rules, round.options_in_force)
    frozen: Document = {
        "slug": round.slug,
        "order_version": version,
        "seed": round.seed,
        "posts": _frozen_posts(roster),
        "teachers": _frozen_teachers(roster),
    }
    for option in options_frozen_in(version):  # These are the round options that can change the result.
        frozen[option.name] = getattr(round, option.name)
    if version != PLAIN_VERSION:
        _add_rules(frozen, roster)
    return frozen


def _frozen_posts(roster: Roster) -> list[Document]:
    """Return each post's counts and coordinates, sorted by school and subject.

    The balance is frozen too, because a schools file may give it without the numbers working and sanctioned.
    """
    rows = roster.posts.values_list(
        "school__code", "subject", "working", "sanctioned", "balance", "school__latitude", "school__longitude"
    )
    return [
        {
            "school_code": school_code,
            "subject": subject,
            "working": working,
            "sanctioned": sanctioned,
            "balance": balance,
            "latitude": None if latitude is None else repr(latitude),
            "longitude": None if longitude is None else repr(longitude),
        }
        for school_code, subject, working, sanctioned, balance, latitude, longitude in sorted(rows)
    ]


def _frozen_teachers(roster: Roster) -> list[Document]:
    """Return each teacher's post, points and the further subjects that she may teach, sorted by employee id."""
    rows = roster.teachers.values_list("employee_id", "post__school__code", "post__subject", "qualified", "points")
    return [
        {
            "employee_id": employee_id,
            "school_code": school_code,
            "subject": subject,
            "points": points,
            "qualified": split_subjects(qualified),
        }
        for employee_id, school_code, subject, qualified, points in sorted(rows)
    ]


def _add_rules(frozen: Document, roster: Roster) -> None:
    """Add to a frozen roster the text of the rules, and the rule values of each post and teacher."""
    post_rows = roster.posts.values_list("school__code", "subject", "facts")
    values_by_post = {(school_code, subject): rule_values for school_code, subject, rule_values in post_rows}
    values_by_teacher = dict(roster.teachers.values_list("employee_id", "facts"))
    for post in frozen["posts"]:
        post["facts"] = values_by_post[post["school_code"], post["subject"]]
    for teacher in frozen["teachers"]:
        teacher["facts"] = values_by_teacher[teacher["employee_id"]]
    frozen["rules"] = roster.rules


def frozen_roster(round: Round) -> Document:
    """Load the frozen roster that was stored when the round opened."""
    return json.loads(zlib.decompress(Snapshot.objects.get(round=round).data))
