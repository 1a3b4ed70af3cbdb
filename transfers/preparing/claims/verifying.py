"""The office's actions on claims: asking for certificates, deciding on a claim, and opening with some unverified."""

from collections.abc import Mapping

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils.translation import gettext_noop

from accounts.models import User
from config.bulk_queries import BATCH_SIZE
from schools.models import Teacher
from schools.reading.values import number_or_none
from schools.storage import load_records, store_rules
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.corrections import Cause, holding_corrections, link_to_earlier
from transfers.common.guards import Refused, lock_round
from transfers.common.outbox import queue_mail, queue_mail_about_each
from transfers.models import Certificate, Claim, Correction, Mail, Round
from transfers.preparing.corrections import fields
from transfers.preparing.corrections.correcting import change_teacher, finish_correcting, numbers_of
from transfers.preparing.corrections.typed_values import RefusedValue

from .certificates import record_paper_seen
from .claimed_values import claimable_columns, value_without_a_claim
from .finding import claims_in_jurisdiction, unverified, update_claims

NOT_VERIFIED_REASON = gettext_noop(
    "This claim had not been verified when the round opened, and such claims do not count."
)


@transaction.atomic
def ask_for_certificates(actor: Actor, round: Round, asked: Mapping[str, str]) -> None:
    """Say which of the rules' columns need a certificate. `asked` maps each one's key to the words that say which."""
    round = lock_round(round, Round.State.DRAFT)
    columns = claimable_columns(round.rules)
    if asked.keys() - columns.keys():
        raise Refused("The rules have changed since this page was shown. Check the columns again.")
    waiting_for_rules = {key: words for key, words in round.certificates_asked.items() if key not in columns}
    round.certificates_asked = waiting_for_rules | dict(asked)
    round.save(update_fields=["certificates_asked"])
    update_claims(round)
    audit.record(actor, "certificates asked for", round, ", ".join(columns[key].label for key in asked) or "none")


def field_of_claim(claim: Claim) -> str:
    """Return the field under which a correction of the claimed value is stored."""
    return Correction.TEACHER_COLUMN + claim.column


def certificates_bearing_on(claim: Claim) -> QuerySet[Certificate]:
    """Return the claim's certificate, and those of her earlier claims and her objections about the same column."""
    of_claims = Q(claim__round=claim.round_id, claim__user=claim.user_id, claim__column=claim.column)
    of_objections = Q(objection__round=claim.round_id, objection__user=claim.user_id, objection__fact=claim.column)
    # The two are looked up apart, since no index serves a query that joins both tables.
    keys = [
        pk
        for match in (of_claims, of_objections)
        for pk in Certificate.objects.filter(match).values_list("pk", flat=True)
    ]
    return Certificate.objects.filter(pk__in=keys).order_by("-pk")


def has_evidence(certificates: QuerySet[Certificate]) -> bool:
    """Return whether any of these certificates has a file that can be opened, or has been seen on paper."""
    has_a_file = Q(files__isnull=False, files__deleted_at=None)
    return certificates.filter(has_a_file | Q(seen_at__isnull=False)).exists()


@transaction.atomic
def accept_claim(actor: User, claim: Claim, reason: str, has_seen_paper: bool = False) -> None:
    """Record that the actor has verified the claim, from its certificate's files or from the paper itself."""
    round, claim = _lock_waiting_claim(actor, claim)
    cause = Cause.now(actor, reason)
    if has_seen_paper:
        record_paper_seen(actor, claim)
    if not has_evidence(certificates_bearing_on(claim)):
        raise Refused("No certificate is attached. Attach it, or tick the box to say that you have seen the paper.")
    _record_decision(round.claims.filter(pk=claim.pk), Claim.State.ACCEPTED, cause)
    audit.record(actor, "claim verified", round, f"{claim.user.username.upper()}: claim {claim.pk}")


@transaction.atomic
def reject_claim(actor: User, claim: Claim, reason: str, value: str, has_seen_paper: bool = False) -> None:
    """Reject the claim, correct her record to the typed `value`, and tell her.

    That value may be a smaller number, such as the percentage on her certificate. It then counts as verified. Any other
    new claim waits for its own decision.
    """
    round, claim = _lock_waiting_claim(actor, claim)
    cause = Cause.now(actor, reason)
    if has_seen_paper:
        record_paper_seen(actor, claim)
    teacher_query = round.stored_roster.teachers.filter(user=claim.user_id)
    teacher = teacher_query.select_related("post__school").get()
    field = field_of_claim(claim)
    corrections = change_teacher(actor, round, teacher, {field: value}, cause)
    if not corrections:
        raise RefusedValue(field, "This is the value that she claims. To reject the claim, give the one that is right.")
    _record_decision(round.claims.filter(pk=claim.pk), Claim.State.REJECTED, cause)
    finish_correcting(round, schools={teacher.post.school_id})
    if _is_smaller_number(corrections[0].new_value, claim.value) and has_evidence(certificates_bearing_on(claim)):
        verify_corrected_claim(round, claim.user_id, claim.column, cause)
    queue_mail(round, Mail.Kind.CORRECTED, teacher_query, about=corrections[0].pk)
    audit.record(actor, "claim rejected", round, f"{teacher.employee_id}: claim {claim.pk}, {numbers_of(corrections)}")


def _is_smaller_number(value: str, other: str) -> bool:
    number, other_number = number_or_none(value), number_or_none(other)
    return number is not None and other_number is not None and number < other_number


def verify_corrected_claim(round: Round, user_id: int, column: str, cause: Cause) -> None:
    """Accept any claim that an officer has just put into a teacher's record, with its certificate before her."""
    _record_decision(unverified(round.claims.filter(user=user_id, column=column)), Claim.State.ACCEPTED, cause)


@transaction.atomic
def verify_again(actor: User, claim: Claim) -> Claim:
    """Put an accepted claim back into the queue, and return it as a new claim. The old one keeps who verified it."""
    round = lock_round(claim.round, Round.State.DRAFT)
    accepted = claims_in_jurisdiction(actor, round).filter(pk=claim.pk, is_current=True, state=Claim.State.ACCEPTED)
    if not accepted.update(is_current=False, state=Claim.State.REOPENED):
        raise Refused("This claim has changed since the page was shown, so nothing was done.")
    audit.record(actor, "claim to be verified again", round, f"{claim.user.username.upper()}: claim {claim.pk}")
    return round.claims.create(user=claim.user, column=claim.column, column_name=claim.column_name, value=claim.value)


def _lock_waiting_claim(actor: User, claim: Claim) -> tuple[Round, Claim]:
    """Lock the claim's round, and return both afresh. Refuse unless the claim, with this value, waits in a draft."""
    round = lock_round(claim.round, Round.State.DRAFT)
    waiting = unverified(claims_in_jurisdiction(actor, round)).filter(pk=claim.pk, value=claim.value).first()
    if waiting is None:
        raise Refused("This claim has been decided already, or her record has changed.")
    return round, waiting


def _record_decision(claims: QuerySet[Claim], state: str, cause: Cause) -> None:
    """Store the decision on these claims. Only an accepted one remains current, since any other corrects her record."""
    claims.update(
        state=state,
        is_current=state == Claim.State.ACCEPTED,
        decided_by=audit.name_of(cause.actor),
        decided_at=cause.at,
        reason=cause.reason,
    )


def unverified_by_column(round: Round) -> list[tuple[str, int, str]]:
    """Return each column that has unverified claims: its name, their number, and the value that would replace them."""
    rules = round.rules
    counts = unverified(round.claims.all()).order_by().values_list("column", "column_name").annotate(Count("pk"))
    rows = []
    for key, name, count in counts if rules else ():
        field = Correction.TEACHER_COLUMN + key
        rows.append((fields.label_of(field, name), count, fields.in_words(field, value_without_a_claim(rules, key))))
    return sorted(rows)


def settle_unverified_claims(actor: Actor, round: Round, they_count: bool | None) -> None:
    """Carry out the office's decision on the claims that nobody has verified, and note it on the round for all to see.

    The opening calls this before it freezes the roster, and then saves the round. It refuses if there are such claims
    and `they_count` is None.
    """
    claims = unverified(round.claims.all())
    round.unverified_claims = claims.count()
    if not round.unverified_claims:
        return
    if they_count is None:
        raise Refused(f"Claims that are not verified: {round.unverified_claims:,}. Decide whether they count.")
    round.unverified_claims_were_counted = they_count
    if not they_count:
        cause = Cause.now(actor, NOT_VERIFIED_REASON)
        _remove_from_records(round, claims, cause)
        _record_decision(claims, Claim.State.LEFT_OUT, cause)
    action = "unverified claims counted" if they_count else "unverified claims left out"
    audit.record(actor, action, round, f"claims: {round.unverified_claims}")


def _remove_from_records(round: Round, claims: QuerySet[Claim], cause: Cause) -> None:
    """Correct each of these claims to the value of a teacher who claims nothing, and tell the teachers.

    A state may have tens of thousands, so they are stored in bulk.
    """
    rules = round.rules
    assert rules is not None  # Only the rules make claims.
    roster = round.stored_roster
    records = load_records(roster)
    employee_ids = dict(Teacher.objects.filter(roster=roster).values_list("user", "employee_id"))
    holding = holding_corrections().filter(round=round, user__in=claims.values("user"))
    earlier_corrections = {(correction.user_id, correction.field): correction for correction in holding}
    new_values = {key: value_without_a_claim(rules, key) for key in claimable_columns(rules)}

    corrections = []
    for claim in claims:
        field = field_of_claim(claim)
        correction = Correction(round=round, user_id=claim.user_id, field=field, column_name=claim.column_name)
        correction.old_value = claim.value
        correction.new_value = new_values[claim.column]
        link_to_earlier(correction, earlier_corrections.get((claim.user_id, field)), cause)
        fields.set_rule_value(records.teachers[employee_ids[claim.user_id]], field, correction.new_value)
        corrections.append(correction)
    replaced = [correction.replaces for correction in corrections if correction.replaces]
    Correction.objects.bulk_update(replaced, ["state", "ended_by", "ended_at", "end_reason"], batch_size=BATCH_SIZE)
    Correction.objects.bulk_create(corrections, batch_size=BATCH_SIZE)
    store_rules(roster, records)
    queue_mail_about_each(round, Mail.Kind.CORRECTED, {each.user_id or 0: each.pk for each in corrections})
