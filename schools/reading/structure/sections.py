"""Reads the titles that apply to all the rows below them, such as "Subject: Maths" and "Block - East".

An office often writes a subject, a block or a school once, above a section of its table, and gives it no column. The
`rows` package calls these functions on each row that is not data.

A word's tag is its sense in any language, such as "teacher". FILLER_TAGS are for linking words such as "of", and
STAFF_QUANTITIES for words such as "working" and "vacant". "dated" is for a date or a year. SUBJECT_NAME is for a listed
subject, which is one whose spellings the reader knows, and UNKNOWN is for a word that is in no list.
"""

import re
from collections.abc import Sequence

from schools.reading.values import CopiedFromMerge, clean_text
from schools.reading.words.count_headings import STAFF_QUANTITIES
from schools.reading.words.meaning import meaning_of
from schools.reading.words.vocabulary import (
    FILLER_TAGS,
    NUMBER,
    SUBJECT_NAME,
    UNKNOWN,
    known_subject,
    split_words,
    tags_of,
)

SECTION_FIELDS = ("subject", "district", "block")  # the fields that a title can give by a label and a value
# What parts a label from its value, or one pair from the next: a colon, a bar, a comma, a semicolon or a spaced dash.
TITLE_SEPARATOR = re.compile(r"\s*[:：]+\s*[-–]?\s*|\s*[|,;]\s*|\s+[-–—]\s*|[-–—]\s+")
MOST_TITLE_CELLS = 12  # later cells of a row are ignored
TOO_LONG_FOR_A_TITLE = 300  # characters in one cell
# Words with these tags show that the text after "Subject:" is a sentence, as it is at the head of a letter. The tags
# "and" and "to" are left out, since they are also those of "&" and "-", which a subject's name may have.
SENTENCE_TAGS = {*FILLER_TAGS, *STAFF_QUANTITIES, "teacher"} - {"and", "to"}
# Words with these tags may stand around a subject's name in a title, and are not part of the name.
TAGS_AROUND_SUBJECT = {
    *(NUMBER, "subject", "teacher", "assistant", "posts", "school", "dated"),
    *STAFF_QUANTITIES,
    *FILLER_TAGS,
}


def own_cells(cells: Sequence[str]) -> list[str]:
    """Return the text of a row's filled cells, without those that were copied down from a merged cell above.

    The reader copies a merged cell's value into every row that it spans, which would make a title or a blank row there
    look like data.
    """
    texts = [clean_text(cell) for cell in cells if cell and not isinstance(cell, CopiedFromMerge)]
    return list(filter(None, texts))


def _section_field(label: str) -> str:
    """Return which of the SECTION_FIELDS a label names, or "" if it names none."""
    field = meaning_of("schools", (label,)).field  # what it would give as the heading of a column in a schools file
    return field if field in SECTION_FIELDS else ""


def labelled_values_in(cells: Sequence[str]) -> dict[str, str]:
    """Return the section fields that a title gives with their labels, as {"block": "East"} for "Block: East"."""
    pieces = _title_pieces(cells)
    values: dict[str, str] = {}
    open_field = ""  # the field whose label has been met, and whose value comes next
    for piece in filter(None, pieces):
        earlier_words, _, last_word = piece.rpartition(" ")
        if _section_field(piece):
            open_field = _section_field(piece)
        elif earlier_words and _section_field(last_word) and piece is not pieces[-1]:
            # In "District: Hisar Block: East", the middle piece holds a value and then the next label.
            if open_field:
                values[open_field] = earlier_words
            open_field = _section_field(last_word)
        elif open_field:
            values[open_field] = piece
            open_field = ""
    return values


def _title_pieces(cells: Sequence[str]) -> list[str]:
    """Cut a title into pieces that may be labels and values, with each label before its value."""
    texts = [text for text in own_cells(cells)[:MOST_TITLE_CELLS] if len(text) < TOO_LONG_FOR_A_TITLE]
    pieces = [piece for text in texts for piece in TITLE_SEPARATOR.split(text) if piece]
    if len(pieces) != 1:
        return pieces

    # Without a separator, the label is the first word, as in "Subject-Maths", or the last, as in "East Block".
    first_word, *rest = re.split(r"[-–\s]", pieces[0], maxsplit=1)
    if _section_field(first_word):
        return [first_word, "".join(rest)]
    earlier_words, _, last_word = pieces[0].rpartition(" ")
    is_short_enough_for_a_value = len(earlier_words.split()) < 3
    if _section_field(last_word) and is_short_enough_for_a_value:
        return [last_word, earlier_words]
    return []


def school_in(cells: Sequence[str]) -> str:
    """Return the school from a title such as "School: GPS Amba (08990100101)" above its teachers, or else ""."""
    texts = own_cells(cells)
    if len(texts) >= 3:  # Such a title has one cell, or one for its label and one for the school.
        return ""
    label, _, school = " ".join(texts).partition(":")
    names_a_school = meaning_of("schools", (label,)).field in ("school_name", "school_code")
    return school.strip(" -") if names_a_school else ""


def subject_in(cells: Sequence[str]) -> str:
    """Return the subject that a title names, as in "Subject: Maths" or "Vacancies of Maths teachers", or else "".

    A subject that is not in the lists is accepted only after its label, and only if it does not read like a sentence.
    """
    labelled = labelled_values_in(cells).get("subject")
    if labelled:
        is_a_sentence = len(labelled.split()) > 3 or tags_of(labelled) & SENTENCE_TAGS or labelled.startswith("to ")
        return known_subject_in(labelled) or ("" if is_a_sentence else labelled)
    texts = own_cells(cells)
    return known_subject_in(texts[0]) if len(texts) == 1 else ""


def known_subject_in(title: str) -> str:
    """Return the one listed subject in a title or a sheet's name, as it is written there, or else "".

    One unknown word is kept with the subject, since it may be the teachers' grade: "2. TGT Maths vacancies" gives
    "TGT Maths".
    """
    if known_subject(title):
        return title.strip(" :()-")
    words = [word for word in split_words(title) if word.tag not in TAGS_AROUND_SUBJECT]
    words = [word for word in words if word.text.casefold() != "sub"]  # "Sub" is short for "Subject"
    tags = sorted(word.tag for word in words)
    if tags in ([SUBJECT_NAME], [SUBJECT_NAME, UNKNOWN]):
        return " ".join(word.text for word in words)
    return ""


def balance_fields_in(cells: Sequence[str]) -> set[str]:
    """Return which of "surplus" and "deficit" a title's first three cells speak of: neither, one or both.

    A title such as "Surplus teachers" says what the counts below it are, so their headings are checked against it.
    """
    tags = {tag for text in own_cells(cells)[:3] for tag in tags_of(text)}
    return tags & {"surplus", "deficit"}
