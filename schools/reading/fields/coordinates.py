"""Reads coordinates as people write them: 26.5, 26°30'00"N, or latitude and longitude in one cell.

`text_fields` uses this to recognise the columns, and `records.posts` to read each school's place.
"""

import re
import unicodedata

from schools.reading import values
from schools.reading.values import BadValue, quoted

PLAIN_DECIMAL = re.compile(r"[0-9]{1,3}\.[0-9]+")
PARTS_BETWEEN_DOTS = re.compile(r"^(\d\d)\.(\d\d)\.(\d\d)\b")  # as 26.30.00
_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
DEGREES_MINUTES_SECONDS = re.compile(
    r"(?P<direction_before>[NSEW-]?)\s*"
    rf"(?P<degrees>{_NUMBER})\s*(?:[°o*:]|d|deg|\s|-)\s*"
    rf"(?P<minutes>{_NUMBER})\s*(?:['’′`´:m-]|min|\s)?\s*"
    rf"(?:(?P<seconds>{_NUMBER})\s*(?:\"|”|″|''|’’|′′|s(?=.)|sec)?)?\s*"
    r"(?P<direction_after>[NSEW]?)"
)
AROUND_DECIMAL_DEGREES = re.compile(r"^[NE]\s*(?=\d)|\s*°?\s*[NE]?$")  # the N of "N 26.5", or the °E of "80.9°E"
# What may part a latitude from a longitude, the surest first. A bare comma or a space can also stand inside either.
PAIR_SEPARATORS = (r"\s*[;/]\s*|,\s+", ",", r"(?<=N)\s*", r"\s+")


def degrees(cell: str) -> float | None:
    """Return one coordinate in decimal degrees, or None if the cell is blank. Raise BadValue if it is neither."""
    if PLAIN_DECIMAL.fullmatch(cell):
        return float(cell)
    # Both º and ˚ are typed for the degree sign. They are replaced first, since normalising would turn º into an o,
    # and ˚ into a space with an accent.
    value = values.clean_text(cell).replace("º", "°").replace("˚", "°")
    value = values.latin_digits(unicodedata.normalize("NFKC", value))
    value = PARTS_BETWEEN_DOTS.sub(r"\1:\2:\3", value)
    if match := DEGREES_MINUTES_SECONDS.fullmatch(value):
        return _to_decimal_degrees(match)
    # A coordinate is never in the thousands, so a lone comma is taken as the decimal mark: 26,500 is 26.5.
    amount = values.parse_number(AROUND_DECIMAL_DEGREES.sub("", value), values.evident_decimal_mark)
    return None if amount is None else float(amount)


def _to_decimal_degrees(match: re.Match[str]) -> float:
    """Return the value of a match of DEGREES_MINUTES_SECONDS, which is negative for south and west.

    Raise BadValue if the minutes reach 60, if the seconds are over 60, or if the degrees have a fraction.
    """
    parts = match.group("degrees", "minutes", "seconds")
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if minutes >= 60 or seconds > 60 or whole != int(whole):
        raise BadValue(f"{quoted(match.string)} is not degrees, minutes and seconds: minutes stop at 59.")
    direction = match["direction_before"] or match["direction_after"]
    sign = -1 if direction in ("S", "W", "-") else 1
    return sign * round(whole + minutes / 60 + seconds / 3600, 7)


def degrees_pair(cell: str) -> tuple[float, float] | None:
    """Return the latitude and the longitude in a cell such as "26.5, 80.9", or None if it does not hold both."""
    value = values.clean_text(cell).strip("()")
    for separator in PAIR_SEPARATORS:
        halves = re.split(separator, value)
        if len(halves) != 2:
            continue
        try:
            latitude, longitude = map(degrees, halves)
        except BadValue:
            continue
        if latitude is not None and longitude is not None:
            return latitude, longitude
    return None
