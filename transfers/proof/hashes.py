"""Every published hash. docs/audit.md states them for other programs, so they cannot change within a version."""

import hashlib
import json
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from transfers.mechanism.model import Row
from transfers.mechanism.priority import PLAIN_VERSION

Document = dict[str, Any]
BUNDLE_FORMAT = "santulan-bundle"
FROZEN_KEYS = ("slug", "order_version", "seed", "chains", "posts", "teachers")
RULED_KEYS = (*FROZEN_KEYS, "rules", "favourites")


def canonical(value: object) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()


def _digest(*parts: object) -> str:
    return hashlib.sha256(canonical(parts)).hexdigest()


def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def fingerprint(frozen: Document) -> str:
    keys = FROZEN_KEYS if frozen["order_version"] == PLAIN_VERSION else RULED_KEYS
    return _digest("roster", {key: frozen[key] for key in keys})


def amendment_hash(previous: str, amendment: Document) -> str:
    return _digest("amendment", previous, {key: value for key, value in amendment.items() if key != "hash"})


def receipt(round_fingerprint: str, submission: Document) -> str:
    return _digest("receipt", round_fingerprint, {key: value for key, value in submission.items() if key != "receipt"})


def receipts_hash(receipts: Iterable[str]) -> str:
    return _digest("receipts", sorted(receipts))


def result_hash(rows: Iterable[Row]) -> str:
    return _digest("result", list(rows))
