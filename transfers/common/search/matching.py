"""What counts as the same word, and the order of names."""

import re
import unicodedata
from functools import lru_cache

from schools.reading.values import VARIANT_LETTERS, latin_digits

MOST_TERMS = 8
INDIC_ABBREVIATION = re.compile(r"(?<=[\u0900-\u0963])[०0]")  # रा०प्रा०वि०
UNWRITTEN = re.compile(r"['’‘`´\u0300-\u036f\u093c\u09bc\u0a3c\u0abc\u0b3c\xad\u200b-\u200f\u2060\ufeff]")
NASAL = re.compile(r"ँ|[ङञणनम]्(?=[क-घच-झट-ढत-धप-भ])")
BETWEEN_WORDS = re.compile(r"[\x00-\x20\"&(),\-./:;\[\]_|·\u2000-\u206f।॥॰]+")
INITIAL = re.compile(r"[a-z]|(?:[क-ह]्)*[अ-ह][\u0900-\u0903\u093e-\u094c]*")


@lru_cache(maxsize=50_000)
def words_of(text: str) -> tuple[str, ...]:
    """Without case, punctuation or optional marks. Initials run together, so that G. M. S. is GMS."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.replace("´", "")).translate(VARIANT_LETTERS)
        text = latin_digits(NASAL.sub("ं", INDIC_ABBREVIATION.sub(" ", UNWRITTEN.sub("", text))))
    words: list[str] = []
    after_an_initial = False
    for word in BETWEEN_WORDS.sub(" ", text.casefold().replace("'", "").replace("`", "")).split():
        is_initial = len(word) < 6 and INITIAL.fullmatch(word) is not None
        if is_initial and after_an_initial:
            words[-1] += word
        else:
            words.append(word)
        after_an_initial = is_initial
    return tuple(words)


def search_text(*parts: str) -> str:
    return " ".join(word for part in parts for word in words_of(part))


def search_terms(query: str) -> list[str]:
    """A row matches if it has each of these, as WordIndex.having means it."""
    return list(words_of(query[:200])[:MOST_TERMS])


@lru_cache(maxsize=50_000)
def name_order(name: str) -> str:
    """A key by which case does not count, and Ward 2 comes before Ward 10."""
    return re.sub(r"\d+", lambda digits: digits[0].lstrip("0").zfill(20), " ".join(words_of(name)))
