"""What became of one attempt to send, in terms that a mail server and a gateway share."""

from enum import Enum, auto
from typing import NamedTuple


class Verdict(Enum):
    SENT = auto()
    LATER = auto()  # not this message just now
    TROUBLE = auto()  # nothing just now, and through no fault of this message
    REFUSED = auto()  # for good, by the other end
    UNFIT = auto()  # for good, before it left here
    UNKNOWN = auto()  # it may have gone, so it must not be tried again unasked
    BLOCKED = auto()  # refused, but not for its address: most likely the sender's trouble
    QUEUED = auto()  # kept by a gateway that has no link to an operator just now
    RECIPIENT_LATER = auto()  # this recipient can take nothing just now, as when her mailbox is full


ABOUT_THE_RECIPIENT = (Verdict.REFUSED, Verdict.RECIPIENT_LATER)
CAUSE_UNCLEAR = (Verdict.LATER, Verdict.BLOCKED)  # it may be this one message's trouble, or everyone's
DEFERRALS = (Verdict.LATER, Verdict.RECIPIENT_LATER)


class Reply(NamedTuple):
    verdict: Verdict
    words: str = ""


def said(*parts: object) -> str:
    """Another machine's answer, made fit to store and show."""
    texts = (part.decode(errors="replace") if isinstance(part, bytes) else str(part) for part in parts)
    return " ".join("".join(c if c.isprintable() else " " for c in " ".join(texts)[:1000]).split())[:250]
