"""Coordinates as people write them: 26.5, 26°30'00"N, or both in one cell."""

import re
import unicodedata

from schools.reading import values
from schools.reading.values import BadValue, quoted

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
SEXAGESIMAL = re.compile(
    rf"([NSEW-]?)\s*{_PART}\s*(?:[°o*:]|d|deg|\s|-)\s*{_PART}\s*(?:['’′`´:m-]|min|\s)?\s*"
    rf"(?:{_PART}\s*(?:\"|”|″|''|’’|′′|s(?=.)|sec)?)?\s*([NSEW]?)"
)


def degrees(cell: str) -> float | None:
    if re.fullmatch(r"[0-9]{1,3}\.[0-9]+", cell):
        return float(cell)
    value = values.latin_digits(
        unicodedata.normalize("NFKC", values.clean_text(cell).replace("º", "°").replace("˚", "°"))
    )
    value = re.sub(r"^(\d\d)\.(\d\d)\.(\d\d)\b", r"\1:\2:\3", value)
    if found := SEXAGESIMAL.fullmatch(value):
        whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.group(2, 3, 4))
        if minutes >= 60 or seconds > 60 or whole != int(whole):
            raise BadValue(f"{quoted(value)} is not degrees, minutes and seconds: minutes stop at 59.")
        sign = -1 if (found[1] or found[5]) in ("S", "W", "-") else 1
        return sign * round(whole + minutes / 60 + seconds / 3600, 7)
    amount = values.parse_number(re.sub(r"^[NE]\s*(?=\d)|\s*°?\s*[NE]?$", "", value), values.evident_decimal_mark)
    return None if amount is None else float(amount)


def degrees_pair(cell: str) -> tuple[float, float] | None:
    """Latitude and longitude from one cell, or None if it does not hold two."""
    value = values.clean_text(cell).strip("()")
    for gap in (r"\s*[;/]\s*|,\s+", ",", r"(?<=N)\s*", r"\s+"):
        if len(halves := re.split(gap, value)) == 2:
            try:
                latitude, longitude = map(degrees, halves)
            except BadValue:
                continue
            if latitude is not None and longitude is not None:
                return latitude, longitude
    return None
