"""Splits a heading into words, and gives each word a tag that says what it means in any language.

"No. of Teachers (Male)" becomes three words, with the tags "count", "teacher" and "male". The rest of the reader looks
at tags, and so need not know the language. The tags and their spellings are in english.toml and languages.toml, and the
names of subjects are in subjects.toml. Most tags are plain. These are the others:

- "filler": a word that adds nothing, such as "of" or "details".
- "dated": a date, a month, or a phrase such as "as on".
- "subset": only some of the teachers or pupils, such as "trained" or "on leave".
- "beside": a matter that the reader has no use for, such as "toilets", "salary" or a percentage.
- "points_part": one of the things for which points are given, such as "seniority".
- "pupils_or_boys": a word that can mean either, such as Hindi's छात्र.
- "count": a word such as "No." or "number". "to": also a dash. "and": the signs &, + and the comma.
- "joined": an underscore. "b" and "g": those letters alone, which may stand for boys and girls.

Spellings are looked up by their comparison keys, which are their letters and digits without case, spaces or signs.
"""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from schools.reading.values import clean_text, comparison_key, latin_digits

# The tags that are not in the lists.
UNKNOWN = "unknown"
NUMBER = "number"
SUBJECT_NAME = "subject_name"

FILLER_TAGS = {"filler", "to", "and", "joined"}  # of the words and signs that only link the others

LONGEST_PHRASE = 5  # the most tokens that are tried together as one listed phrase
LONGEST_HEADING = 300  # the characters after this many are ignored
LONGEST_RUN_TOGETHER = 40  # the most letters that are tried as several words without spaces
ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6, "vii": 7, "viii": 8, "ix": 9}
ROMAN |= {"x": 10, "xi": 11, "xii": 12}
# The tags of signs, and of letters that stand alone.
SIGNS = {"-": "to", "–": "to", "—": "to", "_": "joined", "&": "and", "+": "and", ",": "and", "%": "beside"}
LETTERS = {"b": "b", "g": "g", "m": "male", "f": "female", "t": "total"}
# A token is an ordinal such as 2nd, a number, one of the SIGNS, or a run of letters in any script.
TOKEN = re.compile(r"\d+(?:st|nd|rd|th)\b|\d+|[-–—_&+,%]|[^\s\d\x00-\x40\x5b-\x60\x7b-\x7f–—।’‘“”]+", re.IGNORECASE)
# The gaps between the words of "schoolCode" and "UDISECode".
CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
# A date or a school year, such as 30.09.2026, 2026-27 or 26-27. Its numbers must not be taken for classes.
DATE = re.compile(r"(?<!\d)(\d{1,2}[-./]\d{1,2}[-./]\d\d(\d\d)?|(19|20)\d\d([-–/_]\d{1,4}){0,2}|2\d-2\d)(?!\d)")
# The endings that are to a number what "th" is in 5th.
INDIAN_ORDINAL = re.compile(r"(?<=\d)\s?(वीं|वी|ली|री|थी|ठी|ನೇ|వ|ஆம்|ம்|ম|য়|য়|র্থ|ষ্ঠ|લા|મા)(?=[\s\-–,)]|$)")
POSSESSIVE = re.compile(r"['’]s\b")


class Word(NamedTuple):
    """One word, number or listed phrase of a heading."""

    tag: str
    text: str  # as it was written
    number: int = 0  # its value, if the tag is NUMBER


def _load(name: str) -> dict[str, Any]:
    """Read the TOML file with this name from this folder."""
    return tomllib.loads((files(__package__) / f"{name}.toml").read_text("utf-8"))


@cache
def _subjects_by_spelling() -> dict[str, str]:
    """Return each subject's standard name, by the comparison key of each of its spellings."""
    subjects = {}
    for subject, spellings in _load("subjects").items():
        for spelling in (subject, *spellings.split("|")):
            subjects[comparison_key(spelling)] = subject
    return subjects


@cache
def _tags_by_spelling() -> dict[str, str]:
    """Return the tag of every listed word and phrase, by its comparison key. If two lists clash, English wins."""
    tags = dict.fromkeys(_subjects_by_spelling(), SUBJECT_NAME)
    # Each language maps a tag to its spellings, with | between them. English comes last, and so overwrites the others.
    languages = _load("languages") | _load("english")
    for language in languages.values():
        for tag, spellings in language.items():
            for spelling in spellings.split("|"):
                tags[comparison_key(spelling)] = tag
    return tags


def known_subject(name: str) -> str | None:
    """Return a subject's standard name, such as "mathematics" for Maths or गणित, or None if it is not listed."""
    # No subject's name is as long as 80 characters, so a longer text is spared the work of making its key.
    return _subjects_by_spelling().get(comparison_key(name)) if len(name) < 80 else None


@lru_cache(maxsize=16384)
def split_words(heading: str) -> tuple[Word, ...]:
    """Split a heading into its tagged words."""
    text = latin_digits(unicodedata.normalize("NFKC", clean_text(heading[:LONGEST_HEADING])))
    text = POSSESSIVE.sub("s", text)
    text = DATE.sub(" session ", text)  # "session" is a word with the tag "dated"
    text = INDIAN_ORDINAL.sub("", text)
    text = CAMEL_HUMP.sub(" ", text)
    # A token is dropped if it has no letter or digit, unless it is one of the SIGNS.
    tokens = [token for token in TOKEN.findall(text) if token in SIGNS or comparison_key(token)]
    return tuple(_tag_tokens(tokens))


def tags_of(heading: str) -> set[str]:
    """Return the tags of a heading's words."""
    return {word.tag for word in split_words(heading)}


def _tag_tokens(tokens: list[str]) -> Iterator[Word]:
    """Yield the words that the tokens make, taking the longest listed phrase at each point."""
    keys = [comparison_key(token) for token in tokens]  # a sign's key is empty
    start = 0
    while start < len(tokens):
        for end in range(min(start + LONGEST_PHRASE, len(tokens)), start, -1):
            if not keys[start] or not keys[end - 1]:  # A phrase cannot start or end with a sign.
                continue
            tag = _tags_by_spelling().get("".join(keys[start:end]))
            if tag:
                written = " ".join(token for token in tokens[start:end] if token not in SIGNS)
                yield _listed_word(tag, written)
                start = end
                break
        else:  # No listed phrase starts here.
            following = "".join(keys[start + 1 : start + 3])  # two tokens, since a sign may come before a number
            yield from _unlisted_words(tokens[start], keys[start], before_a_number=following[:1].isdecimal())
            start += 1


def _listed_word(tag: str, written: str) -> Word:
    """Make the Word for a listed spelling. A tag such as "ordinal_2", for "second", makes the number 2."""
    if tag.startswith("ordinal_"):
        return Word(NUMBER, written, int(tag.removeprefix("ordinal_")))
    return Word(tag, written)


def _unlisted_words(token: str, key: str, before_a_number: bool) -> list[Word]:
    """Tag a token that is in no list, given its comparison key.

    It may be a sign, a number, a single letter, or several words run together. Anything else is UNKNOWN.
    """
    if token in SIGNS:
        return [Word(SIGNS[token], token)]
    digits = re.match(r"\d{1,9}", key)
    if digits:
        return [Word(NUMBER, token, int(digits[0]))]
    if key in ROMAN:
        return [Word(NUMBER, token, ROMAN[key])]
    if key == "c" and before_a_number:  # The national school database, DISE, has headings such as C1_TOTB.
        return [Word("class", token)]
    if key in LETTERS:
        return [Word(LETTERS[key], token)]
    return _split_run_together(key) or [Word(UNKNOWN, token)]


def _split_run_together(letters: str) -> list[Word]:
    """Split letters such as "totteachers" into listed words of three letters or more. Return [] if that fails."""
    if len(letters) > LONGEST_RUN_TOGETHER or not letters.isascii():
        return []
    for end in range(len(letters), 2, -1):
        tag = _tags_by_spelling().get(letters[:end])
        if not tag:
            continue
        later_words = _split_run_together(letters[end:])
        if later_words or end == len(letters):
            return [_listed_word(tag, letters[:end]), *later_words]
    return []
