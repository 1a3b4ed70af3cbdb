"""Splits a heading into words, and says what kind of word each is. The words themselves are in `words/`."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from schools.reading.values import latin_digits, squash, text

UNKNOWN, NUMBER, SUBJECT_NAME = "unknown", "number", "subject_name"
LONGEST_PHRASE = 5
LONGEST_HEADING = 300
ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6, "vii": 7, "viii": 8, "ix": 9}
ROMAN |= {"x": 10, "xi": 11, "xii": 12}
SIGNS = {"-": "to", "–": "to", "—": "to", "_": "joined", "&": "and", "+": "and", ",": "and", "%": "beside"}
LETTERS = {"b": "b", "g": "g", "m": "male", "f": "female", "t": "total"}
TOKEN = re.compile(r"\d+(?:st|nd|rd|th)\b|\d+|[-–—_&+,%]|[^\s\d\x00-\x40\x5b-\x60\x7b-\x7f–—।’‘“”]+", re.IGNORECASE)
CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
DATE = re.compile(r"(?<!\d)(\d{1,2}[-./]\d{1,2}[-./]\d\d(\d\d)?|(19|20)\d\d([-–/_]\d{1,4}){0,2}|2\d-2\d)(?!\d)")
INDIAN_ORDINAL = re.compile(r"(?<=\d)\s?(वीं|वी|ली|री|थी|ठी|ನೇ|వ|ஆம்|ம்|ম|য়|য়|র্থ|ষ্ঠ|લા|મા)(?=[\s\-–,)]|$)")


class Word(NamedTuple):
    tag: str
    text: str
    number: int = 0


def _load(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / f"{name}.toml").read_text("utf-8"))


@cache
def _subjects() -> dict[str, str]:
    return {squash(one): key for key, spellings in _load("subjects").items() for one in (key, *spellings.split("|"))}


@cache
def _tags() -> dict[str, str]:
    languages = (_load("languages") | _load("english")).values()
    tags = {squash(one): tag for tagged in languages for tag, listed in tagged.items() for one in listed.split("|")}
    return dict.fromkeys(_subjects(), SUBJECT_NAME) | tags


def known_subject(name: str) -> str | None:
    """The same key for every spelling of a subject: Maths, Mathematics, गणित."""
    return _subjects().get(squash(name)) if len(name) < 80 else None


@lru_cache(maxsize=16384)
def words(heading: str) -> tuple[Word, ...]:
    plain = latin_digits(unicodedata.normalize("NFKC", text(heading[:LONGEST_HEADING])))
    plain = INDIAN_ORDINAL.sub("", DATE.sub(" session ", re.sub(r"['’]s\b", "s", plain)))
    tokens = TOKEN.findall(CAMEL_HUMP.sub(" ", plain))
    return tuple(_read([token for token in tokens if token in SIGNS or squash(token)]))


def tags_of(heading: str) -> set[str]:
    return {word.tag for word in words(heading)}


def _read(tokens: list[str]) -> Iterator[Word]:
    squashed, at = [squash(token) for token in tokens], 0
    while at < len(tokens):
        for end in range(min(at + LONGEST_PHRASE, len(tokens)), at, -1):
            if squashed[at] and squashed[end - 1] and (tag := _tags().get("".join(squashed[at:end]))):
                yield _tagged(tag, " ".join(token for token in tokens[at:end] if token not in SIGNS))
                at = end
                break
        else:
            before_a_number = "".join(squashed[at + 1 : at + 3])[:1].isdecimal()
            yield from _unlisted(tokens[at], squashed[at], before_a_number)
            at += 1


def _tagged(tag: str, written: str) -> Word:
    kind, _, place = tag.partition("ordinal_")
    return Word(kind, written) if kind else Word(NUMBER, written, int(place))


def _unlisted(token: str, squashed: str, before_a_number: bool) -> list[Word]:
    if token in SIGNS:
        return [Word(SIGNS[token], token)]
    if digits := re.match(r"\d{1,9}", squashed):
        return [Word(NUMBER, token, int(digits[0]))]
    if squashed in ROMAN:
        return [Word(NUMBER, token, ROMAN[squashed])]
    if squashed == "c" and before_a_number:  # DISE's C1_TOTB
        return [Word("class", token)]
    if squashed in LETTERS:
        return [Word(LETTERS[squashed], token)]
    return _run_together(squashed) or [Word(UNKNOWN, token)]


def _run_together(letters: str) -> list[Word]:
    """TOTTEACHERS. Only where every piece is a word of three letters or more."""
    if len(letters) > 40 or not letters.isascii():
        return []
    for end in range(len(letters), 2, -1):
        tag = _tags().get(letters[:end])
        if tag and (rest := _run_together(letters[end:]) if end < len(letters) else None) != []:
            return [_tagged(tag, letters[:end]), *(rest or [])]
    return []
