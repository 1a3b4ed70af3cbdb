"""Writes the audit log, in which every step of a round records who did what."""

from accounts.models import User
from transfers.models import AuditEntry, Round

Actor = User | str  # whoever takes an action: a signed-in user, or one of the two names below
COMMAND_LINE = "command line"
WORKER = "worker"  # the background process that runs jobs


def name_of(actor: Actor) -> str:
    """Return the name under which the actor appears in the log."""
    return actor if isinstance(actor, str) else actor.username


def record(
    actor: Actor, action: str, round: Round | None = None, detail: str = "", about_user: int | None = None
) -> None:
    """Add an entry to the audit log. `round` is None for an action that belongs to no round.

    Give the key of a teacher's account as `about_user` if the action leaves no other record for her case sheet.
    """
    round_slug = round.slug if round else ""
    AuditEntry.objects.create(
        actor=name_of(actor), action=action, round_slug=round_slug, detail=detail, about_user=about_user
    )
