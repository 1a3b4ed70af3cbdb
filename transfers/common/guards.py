"""The lock that makes actions on a round take turns, and the exception with which a step refuses an action."""

from django.db import connection
from django.utils.translation import gettext as _

from config.prepared import Prepared
from transfers.models import Round

# A round's lock has the round's primary key as its number. Those start at 1, which leaves these three free.
ACCOUNTS_LOCK = 0  # for changes to accounts
SITE_LOCK = -1  # for the office's edits that belong to no round
LONG_REQUESTS_LOCK = -2  # for storing a request that a worker is to answer

# `Prepared` writes the query's SQL only once. Its method `first` runs it, and returns one row or None. The empty
# `order_by` drops any default sorting, which one row does not need.
_round_by_key = Prepared(lambda pk: Round.objects.filter(pk=pk).order_by())


class Refused(Exception):
    """An action that is not allowed. Its message gives the reason, in words for whoever tried it."""


def hold_lock(key: int, shared: bool = False) -> None:
    """Wait for the lock with this number, and hold it until the transaction ends.

    Many transactions can hold a `shared` lock at once, as teachers' saves do. Any other holder has it alone.

    This is one of PostgreSQL's advisory locks, which are granted in turn. With a lock on the round's row, a stream of
    saves could keep the office from ever closing the round. SQLite needs no lock, since there every transaction already
    excludes all others.
    """
    if connection.vendor != "postgresql":
        return
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [key])


def lock_round(round: Round, *states: str, shared: bool = False) -> Round:
    """Take the round's lock, and return the round freshly read from the database.

    Raises Refused if the round has been deleted, or if `states` are given and it is in none of them.
    """
    hold_lock(round.pk, shared)
    fresh = _round_by_key.first(round.pk)
    if fresh is None:
        raise Refused("This draft has been discarded.")
    if states and fresh.state not in states:
        raise Refused(_("This cannot be done now. The round’s state is: %s.") % fresh.get_state_display())
    return fresh


def given_reason(reason: str) -> str:
    """Return the reason that the office typed for an action such as an amendment, trimmed. Refuse an empty one."""
    if not reason.strip():
        raise Refused("Give a reason.")
    return reason.strip()
