"""Reads Indian mobile numbers, however they are written in a roster or typed at signing in."""

import re

import phonenumbers

from .typed_text import normalise

TEN_DIGITS = re.compile(r"[6-9][0-9]{9}")  # an Indian mobile number without its country code
PHONE_CHARACTERS = re.compile(r"[-+().' 0-9]{10,25}")  # a text that is worth parsing as a phone number
# Two numbers in a cell are parted by punctuation, by "or", or by a space that follows ten digits.
BETWEEN_NUMBERS = re.compile(r"[,;/&]|\bor\b|(?<=\d{10})\s+")
INDIA_COUNTRY_CODE = 91


def mobile_number(typed: str) -> str:
    """Return the number in the form +919876543210, or "" if the text is not an Indian mobile number.

    Foreign numbers are refused because a text to one would cost many times as much.
    """
    if TEN_DIGITS.fullmatch(typed):  # Nearly every cell of a roster is like this, and this path is fifty times as fast.
        return f"+91{typed}"
    normalised = normalise(typed)  # with Latin digits and plain hyphens, and nothing invisible
    if not PHONE_CHARACTERS.fullmatch(normalised):
        return ""
    try:
        number = phonenumbers.parse(normalised, "IN")
    except phonenumbers.NumberParseException:
        return ""
    is_mobile = number.country_code == INDIA_COUNTRY_CODE and TEN_DIGITS.fullmatch(str(number.national_number))
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164) if is_mobile else ""


def first_mobile(cell: str) -> str:
    """Return the first Indian mobile number in a roster's cell, which may hold several, or "" if it has none."""
    if not cell:
        return ""
    may_hold_several = len(cell) > 10
    parts = BETWEEN_NUMBERS.split(cell) if may_hold_several else [cell]
    for part in parts:
        if number := mobile_number(part):
            return number
    return ""
