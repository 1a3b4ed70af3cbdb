"""Opening a round: the roster, the seed and with them ▷ are frozen."""

import json
import secrets
import zlib

from django.db import transaction
from django.utils import timezone

from config.bulk_queries import insert_rows
from schools.models import split_subjects
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.common.outbox import queue_mail
from transfers.common.turnout import may_answer
from transfers.mechanism.identified_teachers import too_many_options_error
from transfers.mechanism.priority import EXTENDED_RULES_VERSION, PLAIN_VERSION, RULES_VERSION, teachers_by_priority
from transfers.models import Entry, Mail, Objection, Round, Snapshot
from transfers.proof import hashes
from transfers.proof.hashes import Document
from transfers.proof.inputs import amended_inputs

from .discarding import unimported_upload
from .naming import name_the_surplus
from .overlap import overlaps_of

UNCONFIRMED_UPLOAD = "Files or rules are waiting to be confirmed, and are not in force. Confirm them or discard them."


def blockers(round: Round) -> list[str]:
    found = []
    if round.roster_id is None:
        found.append("No roster has been imported.")
    if upload := unimported_upload(round):
        found.append("An import is still running." if upload.is_being_imported else UNCONFIRMED_UPLOAD)
    if waiting := round.objections.filter(state=Objection.State.WAITING).count():
        found.append(f"Objections waiting for a decision: {waiting}.")
    if round.closes_at and round.closes_at <= timezone.now():
        found.append("The deadline has passed. Set a later one.")
    return found


@transaction.atomic
def open_round(actor: Actor, round: Round) -> Round:
    round = lock_round(round, Round.State.DRAFT)
    if found := blockers(round):
        raise Refused(" ".join(found))
    for overlap in overlaps_of(round):
        audit.record(actor, "opened despite an overlap", round, str(overlap))
    # Drawn only now, so that nobody can have tried it out on the roster.
    round.seed = round.seed or secrets.token_hex(16)
    round.favourites |= round.redeploy is not None
    frozen = _freeze(round)
    inputs = amended_inputs(frozen, [], {})
    if cause := too_many_options_error(inputs.posts, inputs.teachers, inputs.applied_rules):
        raise Refused(cause)
    Snapshot.objects.create(round=round, data=zlib.compress(hashes.canonical(frozen), 1))
    round.fingerprint = round.amended_fingerprint = hashes.fingerprint(frozen)
    round.state, round.opened_at = Round.State.OPEN, timezone.now()
    round.save()

    teachers = round.stored_roster.teachers.all()
    pks = dict(teachers.values_list("employee_id", "pk"))
    listed, terms = inputs.teachers, inputs.applied_rules
    queue = (teacher.employee_id for teacher in teachers_by_priority(listed, round.seed, terms))
    rows = sorted((pks[who], rank, who in terms.move_limits.barred) for rank, who in enumerate(queue, 1))
    insert_rows(Entry, ["teacher_id", "rank", "barred"], rows, round_id=round.pk)
    round.uploads.all().delete()
    name_the_surplus(round)  # for the last time, now that the lot is drawn
    queue_mail(round, Mail.Kind.OPENED, may_answer(round, teachers))
    audit.record(actor, "round opened", round, f"fingerprint {round.fingerprint}")
    return round


def _freeze(round: Round) -> Document:
    """No names or contacts. Decimals are text, so that any language can reproduce the fingerprint."""
    roster = round.stored_roster
    posts = roster.posts.values_list(
        "school__code", "subject", "working", "sanctioned", "balance", "school__latitude", "school__longitude"
    )
    teachers = roster.teachers.values_list("employee_id", "post__school__code", "post__subject", "qualified", "points")
    frozen: Document = {
        "slug": round.slug,
        "order_version": PLAIN_VERSION,
        "seed": round.seed,
        "chains": round.chains,
        "posts": [
            {"school_code": code, "subject": subject, "working": working, "sanctioned": sanctioned, "balance": balance}
            | {"latitude": None if lat is None else repr(lat), "longitude": None if lon is None else repr(lon)}
            for code, subject, working, sanctioned, balance, lat, lon in sorted(posts)
        ],
        "teachers": [
            {"employee_id": who, "school_code": code, "subject": subject, "points": points}
            | {"qualified": split_subjects(qualified)}
            for who, code, subject, qualified, points in sorted(teachers)
        ],
    }
    return _with_rules(frozen, round) if roster.rules or round.favourites else frozen


def _with_rules(frozen: Document, round: Round) -> Document:
    roster = round.stored_roster
    of_posts = {
        (code, subject): facts for code, subject, facts in roster.posts.values_list("school__code", "subject", "facts")
    }
    of_teachers = dict(roster.teachers.values_list("employee_id", "facts"))
    for post in frozen["posts"]:
        post["facts"] = of_posts[post["school_code"], post["subject"]]
    for teacher in frozen["teachers"]:
        teacher["facts"] = of_teachers[teacher["employee_id"]]
    version = EXTENDED_RULES_VERSION if round.rules and round.rules.needs_version_3 else RULES_VERSION
    return frozen | {"order_version": version, "rules": roster.rules, "favourites": round.favourites}


def frozen_roster(round: Round) -> Document:
    return json.loads(zlib.decompress(Snapshot.objects.get(round=round).data))
