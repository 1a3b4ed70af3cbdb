"""Rows that speak for the rows below them: "Subject: Maths", "Block - East"."""

import re
from collections.abc import Sequence

from schools.reading.values import Copied, text
from schools.reading.words.meaning import EMPTY, STAFF, meaning_of
from schools.reading.words.vocabulary import NUMBER, SUBJECT_NAME, UNKNOWN, known_subject, tags_of, words

SECTION_FIELDS = ("subject", "district", "block")
BREAK = re.compile(r"\s*[:：]+\s*[-–]?\s*|\s*[|,;]\s*|\s+[-–—]\s*|[-–—]\s+")


def own_cells(cells: Sequence[str]) -> list[str]:
    """Those that are filled in this very row."""
    return [value for cell in cells if cell and not isinstance(cell, Copied) and (value := text(cell))]


def _field(label: str) -> str:
    field = meaning_of("schools", (label,)).field
    return field if field in SECTION_FIELDS else ""


def stated_in(cells: Sequence[str]) -> dict[str, str]:
    """The fields that a row names, each with its value."""
    pieces = [piece for cell in own_cells(cells)[:12] if len(cell) < 300 for piece in BREAK.split(cell) if piece]
    if len(pieces) == 1:  # "Subject-Maths", "Block East", "East Block"
        first, rest = [*re.split(r"[-–\s]", pieces[0], maxsplit=1), ""][:2]
        start, _, last = pieces[0].rpartition(" ")
        pieces = [first, rest] if _field(first) else [last, start] if _field(last) and len(start.split()) < 3 else []
    stated, field = dict[str, str](), ""
    for piece in filter(None, pieces):
        value, _, last = piece.rpartition(" ")  # "District: Hisar Block: East"
        if _field(piece):
            field = _field(piece)
        elif value and _field(last) and piece is not pieces[-1]:
            stated |= {field: value} if field else {}
            field = _field(last)
        elif field:
            stated[field], field = piece, ""
    return stated


def school_in(cells: Sequence[str]) -> str:
    """As in "School: GPS Amba (08990100101)", above its teachers."""
    label, _, value = " ".join(own_cells(cells)[:3]).partition(":")
    is_one = len(own_cells(cells)) < 3 and meaning_of("schools", (label,)).field in ("school_name", "school_code")
    return value.strip(" -") if is_one else ""


def subject_in(cells: Sequence[str]) -> str:
    """The subject that a row names, with its label or as in "Vacancies of Maths teachers"."""
    filled = own_cells(cells)
    if stated := stated_in(cells).get("subject"):
        is_prose = len(stated.split()) > 3 or tags_of(stated) & {*EMPTY, *STAFF, "teacher"} - {"and", "to"}
        return subject_named(stated) or ("" if is_prose or stated.startswith("to ") else stated)
    return subject_named(filled[0]) if len(filled) == 1 else ""


def subject_named(title: str) -> str:
    """Only where it is a known one, with at most a word that may be its cadre: "2. TGT Maths vacancies"."""
    if known_subject(title):
        return title.strip(" :()-")
    around = {NUMBER, "subject", "teacher", "assistant", "posts", "school", "dated", *STAFF, *EMPTY}
    left = [word for word in words(title) if word.tag not in around and word.text.casefold() != "sub"]
    tags = sorted(word.tag for word in left)
    return " ".join(word.text for word in left) if tags in ([SUBJECT_NAME], [SUBJECT_NAME, UNKNOWN]) else ""


def gaps_named(cells: Sequence[str]) -> set[str]:
    """Which of surplus and deficit a title speaks of."""
    return {word.tag for cell in own_cells(cells)[:3] for word in words(cell)} & {"surplus", "deficit"}
