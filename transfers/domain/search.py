"""Matching what someone types against names and codes, alike in every database."""

from schools.reading.values import latin_digits, text

MOST_TERMS = 6


def search_text(*parts: str) -> str:
    """Without full stops, so that "KHPS" finds "K.H.P.S."."""
    return latin_digits(" ".join(parts)).casefold().replace(".", "")


def search_terms(query: str) -> list[str]:
    return search_text(text(query)).split()[:MOST_TERMS]
