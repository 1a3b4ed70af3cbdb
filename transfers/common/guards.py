"""Refusals, and the lock that orders everything done to a round."""

from django.db import connection
from django.utils.translation import gettext as _

from config.prepared import Prepared
from transfers.models import Round

ACCOUNTS_LOCK = 0  # rounds' keys start at 1
SITE_LOCK = -1  # for the office's edits that belong to no round
_round = Prepared(lambda pk: Round.objects.filter(pk=pk).order_by())


class Refused(Exception):
    """An act that the rules do not allow, with the reason in words for whoever tried it."""


def hold_lock(key: int, shared: bool = False) -> None:
    """Until the transaction ends. On SQLite every transaction already excludes all others.

    Unlike a row's share lock, an advisory lock queues fairly, so saves cannot starve a close.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT pg_advisory_xact_lock{'_shared' if shared else ''}(%s)", [key])


def lock_round(round: Round, *states: str, shared: bool = False) -> Round:
    """The round as it now is, which must be in one of `states` if any are given."""
    hold_lock(round.pk, shared)
    fresh = _round.first(round.pk)
    if fresh is None:
        raise Refused("This draft has been discarded.")
    if states and fresh.state not in states:
        raise Refused(_("This cannot be done now. The round’s state is: %s.") % fresh.get_state_display())
    return fresh


def given_reason(reason: str) -> str:
    if not reason.strip():
        raise Refused("Give a reason.")
    return reason.strip()
