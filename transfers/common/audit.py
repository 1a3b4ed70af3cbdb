from accounts.models import User
from transfers.models import AuditEntry, Round

Actor = User | str
COMMAND_LINE = "command line"
WORKER = "worker"


def name_of(actor: Actor) -> str:
    return actor if isinstance(actor, str) else actor.username


def record(actor: Actor, action: str, round: Round | None = None, detail: str = "") -> None:
    name = name_of(actor)
    AuditEntry.objects.create(actor=name, action=action, round_slug=round.slug if round else "", detail=detail)
