"""What became of one attempt to send a message, in a form that is the same for email and SMS.

`smtp.py` and `gateways.py` turn what a server says into a `Reply`. `send_attempts.py` and `outages.py` act on it.
"""

from enum import Enum, auto
from typing import NamedTuple

MOST_CHARACTERS_READ = 1000  # Any more of a server's words are ignored.
MOST_CHARACTERS_KEPT = 250  # They are stored in `Mail.error`, which must have room for a few words more.


class Verdict(Enum):
    """What one attempt means for the message that was tried."""

    SENT = auto()  # The server took the message.
    LATER = auto()  # The server cannot take this message just now.
    TROUBLE = auto()  # Nothing can be sent just now, through no fault of this message.
    REFUSED = auto()  # The server refused the recipient's address for good.
    UNFIT = auto()  # The message can never be sent, and it was not offered to the server.
    UNKNOWN = auto()  # The message may have gone, so it must not be tried again unless a person asks.
    BLOCKED = auto()  # The server refused, but not because of the address. Most likely it objects to this site.
    QUEUED = auto()  # The gateway holds the text until it can reach an operator, so it is not sent again.
    RECIPIENT_LATER = auto()  # This recipient can take nothing just now, as when her mailbox is full.


ABOUT_THE_RECIPIENT = (Verdict.REFUSED, Verdict.RECIPIENT_LATER)  # These show that the server itself is working.
CAUSE_UNCLEAR = (Verdict.LATER, Verdict.BLOCKED)  # The trouble may be this one message's, or every message's.
DEFERRALS = (Verdict.LATER, Verdict.RECIPIENT_LATER)  # The server has asked for another try later.


class Reply(NamedTuple):
    """The verdict on one attempt, with the explanation that the office is shown."""

    verdict: Verdict
    words: str = ""  # These are the server's own words, or Santulan's if the server gave none.


def printable_answer(*parts: object) -> str:
    """Join the parts of a server's reply, such as its code and its bytes, into one short line of printable text."""
    texts = [part.decode(errors="replace") if isinstance(part, bytes) else str(part) for part in parts]
    joined = " ".join(texts)[:MOST_CHARACTERS_READ]
    printable = "".join(character if character.isprintable() else " " for character in joined)
    return " ".join(printable.split())[:MOST_CHARACTERS_KEPT]
