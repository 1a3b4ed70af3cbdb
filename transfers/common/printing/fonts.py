"""Which font prints which letter."""

import unicodedata
from functools import cache
from importlib.resources import files
from itertools import chain
from pathlib import Path

import uharfbuzz as hb

from schools.reading.report import WARNING, Report
from schools.reading.values import quoted
from schools.records import Records

LATIN = ""
SCRIPTS = (
    *(LATIN, "Devanagari", "Bengali", "Gurmukhi", "Gujarati", "Oriya"),
    *("Tamil", "Telugu", "Kannada", "Malayalam", "Arabic"),
)
JOINERS = "\u200c\u200d"


def font_file(script: str) -> Path:
    return Path(str(files("manimgx_fonts") / f"NotoSans{script}[wght].ttf"))


@cache
def face_of(script: str) -> hb.Face:
    return hb.Face(font_file(script).read_bytes())


@cache
def letters_of(script: str) -> frozenset[str]:
    return frozenset(map(chr, face_of(script).unicodes))


@cache
def script_of(letter: str) -> str | None:
    """None if no font has it. Noto Sans has some Devanagari too, so a letter's own script is asked first."""
    own = unicodedata.name(letter, "?").split()[0].capitalize()
    return next((script for script in (*[own] * (own in SCRIPTS), *SCRIPTS) if letter in letters_of(script)), None)


def unprintable(text: str) -> str:
    """Its letters that would print as boxes."""
    if text.isascii():
        return ""
    return " ".join(dict.fromkeys(c for c in text if not c.isspace() and c not in JOINERS and script_of(c) is None))


def warn_of_unprintable(records: Records, report: Report, schools: str, teachers: str) -> None:
    named = chain(
        ((schools, s.row, text) for s in records.schools.values() for text in (s.name, s.district, s.code)),
        ((schools, post.row, post.subject) for post in records.posts.values()),
        ((teachers, t.row, text) for t in records.teachers.values() for text in (t.name, t.employee_id)),
    )
    for file, row, text in named:
        if letters := unprintable(text):
            cause = (
                f"In {quoted(text)}, a transfer order will print boxes for {letters[:60]}. Write it in another script."
            )
            report.add(WARNING, "Name that cannot print", file, cause, row)
