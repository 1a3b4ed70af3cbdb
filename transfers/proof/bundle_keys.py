"""The keys that each version of the bundle has. Any other key would be a claim that `verify` had not checked."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from transfers.mechanism.model import Row
from transfers.mechanism.priority import PLAIN_VERSION

from .hashes import FROZEN_KEYS, RULED_KEYS, Document
from .inputs import CORRECTION, WITHDRAWAL

BESIDE_THE_ROSTER = {"format", "version", "hashes", "amendments", "submissions", "result"}
HASHES = {"fingerprint", "amended_fingerprint", "receipts", "result"}
POST = {"school_code", "subject", "working", "sanctioned", "balance", "latitude", "longitude"}
TEACHER = {"employee_id", "school_code", "subject", "qualified", "points"}
SUBMISSION = {"employee_id", "number", "saved_at", "on_paper", "schools", "salt", "receipt"}
ANY_AMENDMENT = {"number", "at", "reason", "salt", "hash", "kind"}
AMENDMENTS = {
    WITHDRAWAL: ANY_AMENDMENT | {"employee_id"},
    CORRECTION: ANY_AMENDMENT | {"school_code", "subject", "working", "sanctioned", "balance_before"},
}
HOLD_OBJECTS = {"hashes", "facts", "ranks"}


class UnknownKey(NamedTuple):
    key: str
    place: str


def unknown_keys(bundle: Document) -> Iterator[UnknownKey]:
    """Yield each key, at any depth, that the bundle's version does not have."""
    is_plain = bundle["version"] == PLAIN_VERSION
    facts = set() if is_plain else {"facts"}
    ranks = {"ranks"} if not is_plain and bundle["favourites"] else set()

    yield from _unknown_in(bundle, BESIDE_THE_ROSTER.union(FROZEN_KEYS if is_plain else RULED_KEYS), "The bundle")
    yield from _unknown_in(bundle["hashes"], HASHES, 'The bundle\'s "hashes"')
    lists = {"posts": POST | facts, "teachers": TEACHER | facts, "submissions": SUBMISSION | ranks}
    for name, known in lists.items():
        for number, entry in enumerate(bundle[name], 1):
            yield from _unknown_in(entry, known, f'Entry {number} of "{name}"')
    for number, amendment in enumerate(bundle["amendments"], 1):
        known = AMENDMENTS.get(amendment["kind"], ANY_AMENDMENT)
        yield from _unknown_in(amendment, known, f'Entry {number} of "amendments"')
    for number, row in enumerate(bundle["result"], 1):
        yield from _unknown_in(row, Row._fields, f'Entry {number} of "result"')


def _unknown_in(entry: Document, known: Collection[str], place: str) -> Iterator[UnknownKey]:
    for key, value in entry.items():
        if key not in known:
            yield UnknownKey(key, place)
        elif isinstance(value, dict) and key not in HOLD_OBJECTS:
            yield from (UnknownKey(f"{key}.{inner}", place) for inner in value)
