"""Keeps a draft's claims in step with its roster and its rules."""

from collections.abc import Collection

from django.db.models import Q, QuerySet

from accounts.models import User
from config.bulk_queries import BATCH_SIZE, in_batches
from schools.models import Teacher
from transfers.common.jurisdiction import teachers_in_jurisdiction
from transfers.models import Claim, Round
from transfers.rules.conditions import Column

from .claimed_values import claimable_columns, is_a_claim

ClaimKey = tuple[int, str]  # the key of a teacher's account, and that of a column


def marked_columns(round: Round) -> dict[str, Column]:
    """Return, by key, the columns that need a certificate. A mark waits while no rule uses its column."""
    if not round.certificates_asked:
        return {}
    return {key: column for key, column in claimable_columns(round.rules).items() if key in round.certificates_asked}


def update_claims(round: Round, schools: Collection[int] | None = None) -> None:
    """Give each teacher a current claim for each marked column in which she claims something, and end her others.

    A decision is about one value, so a claim must be verified again if its value changes. Call this after any change
    to a draft's roster or rules, while holding its lock. `schools` are the keys of the only schools that have changed.
    """
    teachers = Teacher.objects.filter(roster_id=round.roster_id or 0)
    claims = round.claims.all()
    if schools is not None:
        teachers = teachers.filter(post__school__in=schools)
        claims = claims.filter(user__in=teachers.values("user"))
    columns = marked_columns(round)
    claimed = _claimed_values(round, teachers, columns)

    claims_now = list(claims)
    # A claim that has ended comes back, with its certificate and its decision, if her record gets that value again.
    revivable = {
        (claim.user_id, claim.column, claim.value): claim
        for claim in claims_now
        if not claim.is_current and claim.state in (Claim.State.WAITING, Claim.State.ACCEPTED)
    }
    ended = []
    for claim in (claim for claim in claims_now if claim.is_current):
        key = (claim.user_id, claim.column)
        value = claimed.get(key, "")
        is_another_claim = value not in ("", claim.value) and (*key, value) not in revivable
        if is_another_claim and claim.state == Claim.State.WAITING:
            claim.value = value  # It keeps its place in the queue, and any certificate that she has attached.
            claim.save(update_fields=["value"])
        if value == claim.value:
            del claimed[key]
        else:
            ended.append(claim.pk)

    revived = []
    new_claims = []
    for (user_id, column), value in claimed.items():
        if earlier := revivable.get((user_id, column, value)):
            revived.append(earlier.pk)
        else:
            name = columns[column].name
            new_claims.append(Claim(round=round, user_id=user_id, column=column, column_name=name, value=value))
    for keys, is_current in ((ended, False), (revived, True)):
        for batch in in_batches(keys):
            Claim.objects.filter(pk__in=batch).update(is_current=is_current)
    Claim.objects.bulk_create(new_claims, batch_size=BATCH_SIZE)


def _claimed_values(round: Round, teachers: QuerySet[Teacher], keys: Collection[str]) -> dict[ClaimKey, str]:
    """Return the values that these teachers claim in the columns with these keys."""
    rules = round.rules
    if not keys or rules is None:
        return {}
    return {
        (user_id, key): rule_values[key]
        for user_id, rule_values in teachers.order_by("employee_id").values_list("user", "facts").iterator()
        for key in keys
        if is_a_claim(rules, key, rule_values.get(key, ""))
    }


def listed(claims: QuerySet[Claim]) -> QuerySet[Claim]:
    """Narrow the claims to those that a list shows: the current ones, and those that a decision has ended."""
    return claims.filter(Q(is_current=True) | Q(state__in=[Claim.State.REJECTED, Claim.State.LEFT_OUT]))


def unverified(claims: QuerySet[Claim]) -> QuerySet[Claim]:
    return claims.filter(is_current=True, state=Claim.State.WAITING)


def claims_in_jurisdiction(user: User, round: Round) -> QuerySet[Claim]:
    """Return the claims of the teachers whom this member of staff may see."""
    return round.claims.filter(user__in=teachers_in_jurisdiction(user, round).values("user"))
