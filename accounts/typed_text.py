"""Normalises the ids, emails and codes that people type, so that every spelling of one compares as equal.

A phone's keyboard, or a copy and paste, may give Devanagari digits, a long dash or invisible characters. `normalise`
turns "EMP–१२" into "emp-12".
"""

import re
import unicodedata
from contextlib import suppress
from itertools import product

from schools.reading import values

DASHES = "-‐‑‒–—―−"  # the hyphen, and the characters that look like it
ANY_DASH = re.compile(f"[{DASHES}]")
MOST_MIXED_DASHES = 3  # An id with more dashes than this is assumed to use one kind, to keep its spellings few.
LONGEST_TEXT = 500  # Any further characters are ignored.
INVISIBLE_CATEGORY = "Cf"  # Unicode's format characters, such as the zero-width space


def normalise(typed: str) -> str:
    """Return the text in lower case, with Latin digits and plain hyphens.

    Invisible characters are dropped, and so is the "mailto:" that begins an email copied from a link.
    """
    visible = "".join(char for char in typed[:LONGEST_TEXT] if unicodedata.category(char) != INVISIBLE_CATEGORY)
    tidied = values.clean_text(unicodedata.normalize("NFKC", visible))
    with_latin_digits = values.latin_digits(tidied)
    return ANY_DASH.sub("-", with_latin_digits).lower().removeprefix("mailto:")


def normalise_code(typed: str) -> str:
    """Return only the letters and digits of a one-time code, in upper case: "k7mq-2x" becomes "K7MQ2X"."""
    return "".join(filter(str.isalnum, normalise(typed))).upper()


def normalise_id(typed: str) -> str:
    """Return a typed employee id normalised, and without what a spreadsheet may have added to it."""
    return username_as_imported(normalise(typed))


def username_as_imported(typed: str) -> str:
    """Return the username that importing a roster would make of this employee id: "1,234.0" becomes "1234".

    A text that the importer would refuse is only put in lower case.
    """
    with suppress(values.BadValue):
        # The importer reads ids with `parse_code`, which gives "" for a text that it takes as blank.
        typed = values.parse_code(typed[:LONGEST_TEXT]) or typed
    return typed.lower()


def stored_spellings_of_id(normalised_id: str) -> set[str]:
    """Return every username under which this id may be stored, for finding the account of someone who typed it.

    The importer keeps leading zeros and dashes as the file has them. So "12" may be stored as "012" or "0012", and
    "a-1" may be stored with any kind of dash.
    """
    if len(normalised_id) > values.CODE_LENGTH:  # The importer stores no longer id.
        return {normalised_id}
    if normalised_id.isdecimal():
        digits = normalised_id.lstrip("0") or "0"
        return {digits.zfill(length) for length in range(len(digits), values.CODE_LENGTH + 1)}

    first_part, *later_parts = normalised_id.split("-")
    if len(later_parts) > MOST_MIXED_DASHES:
        return {normalised_id.replace("-", dash) for dash in DASHES}
    spellings_of_each_part = [[dash + part for dash in DASHES] for part in later_parts]
    return {first_part + "".join(parts) for parts in product(*spellings_of_each_part)}
