"""Ids, emails and codes as a phone's keyboard or a copy and paste may spell them."""

import re
import unicodedata
from contextlib import suppress
from itertools import product

from schools.reading import values

DASHES = "-‐‑‒–—―−"
ANY_DASH = re.compile(f"[{DASHES}]")
MOST_MIXED_DASHES = 3
LONGEST = 500


def plain(typed: str) -> str:
    """Lower case, with Latin digits and hyphens, and nothing invisible."""
    visible = "".join(c for c in typed[:LONGEST] if unicodedata.category(c) != "Cf")
    folded = values.latin_digits(values.clean_text(unicodedata.normalize("NFKC", visible)))
    return ANY_DASH.sub("-", folded).lower().removeprefix("mailto:")


def plain_code(typed: str) -> str:
    return "".join(filter(str.isalnum, plain(typed))).upper()


def plain_id(typed: str) -> str:
    return as_imported(plain(typed))


def as_imported(typed: str) -> str:
    """The username that the importer would make of it."""
    with suppress(values.BadValue):
        typed = values.parse_code(typed[:LONGEST]) or typed
    return typed.lower()


def lookalikes(name: str) -> set[str]:
    """How a plain id may be stored, since the importer keeps leading zeros and dashes as the file has them."""
    if len(name) > values.CODE_LENGTH:
        return {name}
    if name.isdecimal():
        digits = name.lstrip("0") or "0"
        return {digits.zfill(length) for length in range(len(digits), values.CODE_LENGTH + 1)}
    first, *rest = name.split("-")
    if len(rest) > MOST_MIXED_DASHES:
        return {name.replace("-", dash) for dash in DASHES}
    return {first + "".join(ends) for ends in product(*([dash + part for dash in DASHES] for part in rest))}
