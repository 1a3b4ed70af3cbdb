"""Issues slips to teachers who have no other way to get into their accounts.

Most teachers sign in with a code that is sent by email or SMS. For the rest, the office prints a slip. An
account's `activation` is the stored record of its slip, and says when that expires.
"""

from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

import accounts.slips
from accounts.slips import Slip
from schools.models import Teacher
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused
from transfers.common.outbox import unreachable
from transfers.models import OfficeAct, Round

from .office_actions import AccountBefore, record_actions

SLIPS_AT_ONCE = 2000  # the most that one request issues


def needing_slips(
    teachers: QuerySet[Teacher], even_with_one: bool = False, even_if_reachable: bool = False
) -> QuerySet[Teacher]:
    """Return those of the teachers who have no password, cannot be sent a code, and have no slip that still works.

    The two flags are the checkboxes of the office's page of slips. `even_with_one` means "even with a slip that still
    works", for making slips again. `even_if_reachable` includes the teachers who can be sent a code.
    """
    if not even_if_reachable:
        teachers = unreachable(teachers)
    without_password = teachers.filter(user__password__startswith=UNUSABLE_PASSWORD_PREFIX)
    if even_with_one:
        return without_password
    return without_password.exclude(user__activation__expires_at__gt=timezone.now())


@transaction.atomic
def issue_slips(actor: Actor, round: Round, teachers: QuerySet[Teacher]) -> list[tuple[Teacher, Slip]]:
    """Issue a slip to each of these teachers, up to `SLIPS_AT_ONCE`, and return each teacher with her slip.

    The caller must have narrowed `teachers` with `needing_slips`. A teacher's new slip cancels her earlier one.

    Teachers with no slip come first, and then those with the oldest, so a second call goes on where the first stopped.
    Those with no slip are sorted by school, so that each school's printed slips lie together. So are those whose slips
    came from one earlier call, since such slips all expire at the same moment.
    """
    sorted_teachers = teachers.select_related("post__school", "user").order_by(
        F("user__activation__expires_at").asc(nulls_first=True), "post__school__code", "employee_id"
    )
    batch = list(sorted_teachers[:SLIPS_AT_ONCE])
    if not batch:
        raise Refused("Nobody here needs a slip.")
    audit.record(actor, "slips issued", round, " ".join(teacher.employee_id for teacher in batch))
    # This lets each teacher and the auditor see that a slip was issued, and tells her at any contacts that she has.
    # An `AccountBefore` holds her email, her mobile and whether she has ever signed in or set a password.
    accounts_before = (AccountBefore.from_user(teacher.user) for teacher in batch)
    record_actions(actor, round, OfficeAct.Kind.SLIP, accounts_before)
    slips = accounts.slips.issue_slips([teacher.user_id for teacher in batch])
    return list(zip(batch, slips, strict=True))
