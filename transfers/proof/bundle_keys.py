"""The keys that each version of the audit bundle has, and the search for any others.

`verify.py` refuses a bundle that has another key, because an auditor would take it for a claim that had been checked.

Version 1 (PLAIN_VERSION) is that of a round with neither rules nor ranked choices. Later versions add "facts", the rule
values, to each post and teacher. If "favourites" says that teachers may rank their choices, submissions have "ranks".
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from transfers.mechanism.model import Row
from transfers.mechanism.priority import PLAIN_VERSION

from .hashes import Document, frozen_keys
from .inputs import CORRECTION, WITHDRAWAL

# The keys that the bundle has at its top level, in addition to those of the frozen roster.
BESIDE_THE_ROSTER = {"format", "version", "hashes", "amendments", "submissions", "result"}
# The keys of "hashes", and of one entry in each of the bundle's lists, as version 1 has them.
HASHES = {"fingerprint", "amended_fingerprint", "receipts", "result"}
POST = {"school_code", "subject", "working", "sanctioned", "balance", "latitude", "longitude"}
TEACHER = {"employee_id", "school_code", "subject", "qualified", "points"}
SUBMISSION = {"employee_id", "number", "saved_at", "on_paper", "schools", "salt", "receipt"}
ANY_AMENDMENT = {"number", "at", "reason", "salt", "hash", "kind"}
AMENDMENTS = {  # by the amendment's kind
    WITHDRAWAL: ANY_AMENDMENT | {"employee_id"},
    CORRECTION: ANY_AMENDMENT | {"school_code", "subject", "working", "sanctioned", "balance_before"},
}
# The keys whose values may be JSON objects. If any other key holds an object, each key inside it counts as unknown.
HOLD_OBJECTS = {"hashes", "facts", "ranks"}


class UnknownKey(NamedTuple):
    """A key that does not belong in a bundle."""

    key: str
    place: str  # where it is, in words that can begin a sentence, such as 'Entry 3 of "posts"'


def unknown_keys(bundle: Document) -> Iterator[UnknownKey]:
    """Yield each key that the bundle's version does not have, at the top level, in "hashes" or in a list's entries.

    The keys inside "facts" and "ranks" are data (column keys and school codes), so they are not looked at.
    """
    is_plain = bundle["version"] == PLAIN_VERSION
    roster_keys = frozen_keys(bundle["version"])
    rule_value_keys = set() if is_plain else {"facts"}
    rank_keys = {"ranks"} if not is_plain and bundle["favourites"] else set()

    yield from _unknown_in(bundle, BESIDE_THE_ROSTER.union(roster_keys), "The bundle")
    yield from _unknown_in(bundle["hashes"], HASHES, 'The bundle\'s "hashes"')
    keys_by_list = {
        "posts": POST | rule_value_keys,
        "teachers": TEACHER | rule_value_keys,
        "submissions": SUBMISSION | rank_keys,
    }
    for list_name, known_keys in keys_by_list.items():
        for number, entry in enumerate(bundle[list_name], 1):
            yield from _unknown_in(entry, known_keys, f'Entry {number} of "{list_name}"')
    for number, amendment in enumerate(bundle["amendments"], 1):
        # An amendment of an unknown kind is refused later, when the amendments are applied.
        known_keys = AMENDMENTS.get(amendment["kind"], ANY_AMENDMENT)
        yield from _unknown_in(amendment, known_keys, f'Entry {number} of "amendments"')
    for number, row in enumerate(bundle["result"], 1):
        # A row of the result is one teacher's outcome and posts, under the names of Row's fields.
        yield from _unknown_in(row, Row._fields, f'Entry {number} of "result"')


def _unknown_in(entry: Document, known_keys: Collection[str], place: str) -> Iterator[UnknownKey]:
    """Yield the unknown keys of one JSON object, and the keys of any object that is nested where none belongs."""
    for key, value in entry.items():
        if key not in known_keys:
            yield UnknownKey(key, place)
        elif isinstance(value, dict) and key not in HOLD_OBJECTS:
            yield from (UnknownKey(f"{key}.{inner_key}", place) for inner_key in value)
