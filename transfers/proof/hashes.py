"""Every hash that a round publishes. The site makes them with these functions, and `verify.py` makes them again.

The *fingerprint* is the hash of the frozen roster. Each amendment's hash takes in the hash before it, beginning with
the fingerprint, so that they form a chain. A *receipt* is the hash of one submission together with the fingerprint.

docs/audit.md states these hashes for other people's programs, so they cannot change within a version.
"""

import hashlib
import json
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from transfers.mechanism.model import Row
from transfers.mechanism.priority import PLAIN_VERSION, WHOLE_YEAR_VERSION
from transfers.round_options import options_frozen_in

Document = dict[str, Any]  # a JSON object: a frozen roster, an amendment, a submission or a whole audit bundle
BUNDLE_FORMAT = "santulan-bundle"  # what every audit bundle has under "format"


def frozen_keys(version: int) -> list[str]:
    """Return the keys that a frozen roster of this version has. The fingerprint covers these, and no others.

    "slug" is the round's short name, as its web address has it.
    """
    keys = ["slug", "order_version", "seed", "posts", "teachers"]
    if version != PLAIN_VERSION:  # That is version 1, of a round with neither rules nor ranked choices.
        keys.append("rules")
    # These are the round options that affect the result, such as chains. Later versions have more of them.
    keys.extend(option.name for option in options_frozen_in(version))
    return keys


def canonical(value: object) -> bytes:
    """Return a value as JSON in the one form that is hashed: UTF-8, with sorted keys and no spaces."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()


def _hash_of(*parts: object) -> str:
    """Return the SHA-256 of these parts as a JSON array. The first is a label, which keeps kinds of hash apart."""
    return hashlib.sha256(canonical(parts)).hexdigest()


def timestamp(moment: datetime) -> str:
    """Return a moment as hashed documents hold it: in UTC, to the second."""
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def fingerprint(frozen: Document) -> str:
    """Return the hash of a frozen roster. A whole audit bundle may be given, since other keys are ignored."""
    keys = frozen_keys(frozen["order_version"])
    return _hash_of("roster", {key: frozen[key] for key in keys})


def amendment_hash(previous: str, amendment: Document) -> str:
    """Return an amendment's hash. `previous` is the hash of the amendment before it, or else the fingerprint."""
    without_hash = {key: value for key, value in amendment.items() if key != "hash"}
    return _hash_of("amendment", previous, without_hash)


def receipt(round_fingerprint: str, submission: Document) -> str:
    """Return a submission's receipt, which is the hash that proves what it held and which round it was for."""
    without_receipt = {key: value for key, value in submission.items() if key != "receipt"}
    return _hash_of("receipt", round_fingerprint, without_receipt)


def receipts_hash(receipts: Iterable[str]) -> str:
    """Return one hash for the receipts of the submissions that count, in whatever sequence they are given.

    The submission that counts is each teacher's last, unless the office has withdrawn her.
    """
    return _hash_of("receipts", sorted(receipts))


def result_hash(rows: Iterable[Row], version: int = PLAIN_VERSION, receipts: Iterable[str] = ()) -> str:
    """Return the hash of a result. The rows must be sorted by employee id.

    Each teacher has a row: her employee id, her old school and subject, her new school and subject, and her outcome.

    From version 4 the hash also takes in the receipts that counted, which are not public. The moves are public, so
    without the receipts a reader could try outcomes against the hash until she found who was moved without asking.
    """
    if version >= WHOLE_YEAR_VERSION:
        return _hash_of("result", list(rows), sorted(receipts))
    return _hash_of("result", list(rows))
