"""Says what counts as the same word in a search, and how names are sorted. Every list and search box uses it."""

import re
import unicodedata
from functools import lru_cache

from schools.reading.values import VARIANT_LETTERS, latin_digits

MOST_TERMS = 8  # a term is one word of what was typed into a search box
LONGEST_QUERY = 200
LONGEST_INITIAL = 5  # characters; one Devanagari syllable can take several

# The zero that Hindi uses as a full stop after an abbreviation, as in रा०प्रा०वि०.
INDIC_ABBREVIATION = re.compile(r"(?<=[\u0900-\u0963])[०0]")
# What people often leave out: apostrophes, accents, the dot under an Indian letter, and invisible characters.
UNWRITTEN = re.compile(r"['’‘`´\u0300-\u036f\u093c\u09bc\u0a3c\u0abc\u0b3c\xad\u200b-\u200f\u2060\ufeff]")
# The other ways of writing a nasal sound, which all count as the dot above: हिन्दी is हिंदी.
NASAL = re.compile(r"ँ|[ङञणनम]्(?=[क-घच-झट-ढत-धप-भ])")
# Spaces and punctuation.
BETWEEN_WORDS = re.compile(r"[\x00-\x20\"&(),\-./:;\[\]_|·\u2000-\u206f।॥॰]+")
# One Latin letter, or one Devanagari syllable.
INITIAL = re.compile(r"[a-z]|(?:[क-ह]्)*[अ-ह][\u0900-\u0903\u093e-\u094c]*")


@lru_cache(maxsize=50_000)
def words_of(text: str) -> tuple[str, ...]:
    """Split a text into words, without case, punctuation or optional signs.

    Initials run together, so "G. M. S. Rampur" gives "gms" and "rampur".
    """
    if not text.isascii():
        # NFKD parts accents from their letters, but would turn "´" into a space, so that goes first. VARIANT_LETTERS
        # gives one spelling to the Malayalam and Urdu letters that can be typed in two ways.
        text = unicodedata.normalize("NFKD", text.replace("´", "")).translate(VARIANT_LETTERS)
        text = UNWRITTEN.sub("", text)
        text = INDIC_ABBREVIATION.sub(" ", text)
        text = NASAL.sub("ं", text)
        text = latin_digits(text)
    # ASCII text has skipped UNWRITTEN, so its apostrophes are dropped here.
    text = text.casefold().replace("'", "").replace("`", "")

    words: list[str] = []
    after_an_initial = False
    for word in BETWEEN_WORDS.sub(" ", text).split():
        is_initial = len(word) <= LONGEST_INITIAL and INITIAL.fullmatch(word) is not None
        if is_initial and after_an_initial:
            words[-1] += word
        else:
            words.append(word)
        after_an_initial = is_initial
    return tuple(words)


def search_text(*parts: str) -> str:
    """Join the words of several texts into one text, in the form in which searches compare them."""
    return " ".join(word for part in parts for word in words_of(part))


def search_terms(query: str) -> list[str]:
    """Split what was typed into a search box into terms. A row must match every term to be found."""
    return list(words_of(query[:LONGEST_QUERY])[:MOST_TERMS])


@lru_cache(maxsize=50_000)
def name_sort_key(name: str) -> str:
    """Return a key for sorting names, by which case does not count and Ward 2 comes before Ward 10."""
    words = " ".join(words_of(name))
    # Numbers that are padded to one width sort as text just as they do as numbers.
    return re.sub(r"\d+", lambda digits: digits[0].lstrip("0").zfill(20), words)
