"""Finds the font that prints each letter, and warns of the names in an uploaded roster that no font can print."""

import unicodedata
from functools import cache
from importlib.resources import files
from pathlib import Path

import uharfbuzz as hb

from schools.reading.report import WARNING, Report
from schools.reading.values import quoted
from schools.records import Records

# Each script is spelt as in the name of its font file. The Latin font is plain "NotoSans".
LATIN = ""
SCRIPTS = (
    *(LATIN, "Devanagari", "Bengali", "Gurmukhi", "Gujarati", "Oriya"),
    *("Tamil", "Telugu", "Kannada", "Malayalam", "Arabic"),
)
JOINERS = "\u200c\u200d"  # invisible characters that say whether the letters beside them join


def font_file(script: str) -> Path:
    """Return the path of a script's Noto font, which an installed package supplies with every weight in one file."""
    return Path(str(files("manimgx_fonts") / f"NotoSans{script}[wght].ttf"))


@cache
def face_of(script: str) -> hb.Face:
    """Load a script's font for HarfBuzz, the library that shapes text."""
    return hb.Face(font_file(script).read_bytes())


@cache
def letters_of(script: str) -> frozenset[str]:
    """Return every character that a script's font can print."""
    return frozenset(map(chr, face_of(script).unicodes))


@cache
def script_of(letter: str) -> str | None:
    """Return the script whose font should print this letter, or None if no font has it.

    The Latin font has some Devanagari too, so a letter's own script is tried first.
    """
    first_word_of_name = unicodedata.name(letter, "?").split()[0]  # as in DEVANAGARI LETTER KA
    own_script = first_word_of_name.capitalize()
    if own_script in SCRIPTS and letter in letters_of(own_script):
        return own_script
    return next((script for script in SCRIPTS if letter in letters_of(script)), None)


def unprintable(text: str) -> str:
    """Return the letters of a text that would print as boxes, each once, with spaces between them."""
    if text.isascii():
        return ""
    visible = (letter for letter in text if not letter.isspace() and letter not in JOINERS)
    without_a_font = [letter for letter in visible if script_of(letter) is None]
    return " ".join(dict.fromkeys(without_a_font))


def warn_of_unprintable(records: Records, report: Report, schools: str, teachers: str) -> None:
    """Add a warning to the report for each name, code or subject that a transfer order could not print.

    `records` are the schools, posts and teachers that the reader found, each with its row in its file. `schools` and
    `teachers` are the names of the two roster files, for the warnings to cite.
    """

    def check(file: str, row: int, *texts: str) -> None:
        for text in texts:
            if letters := unprintable(text):
                cause = (
                    f"In {quoted(text)}, a transfer order will print boxes for {letters[:60]}. "
                    "Write it in another script."
                )
                report.add(WARNING, "Name that cannot print", file, cause, row)

    for school in records.schools.values():
        check(schools, school.row, school.name, school.district, school.code)
    for post in records.posts.values():
        check(schools, post.row, post.subject)
    for teacher in records.teachers.values():
        check(teachers, teacher.row, teacher.name, teacher.employee_id)
