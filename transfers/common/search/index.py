"""An index that finds a list's rows by any part of a name, or by either end of a code, among 100,000 rows.

The index has three parts:

1. All the different words, as one string of bytes with a word on each line. This file calls it the block.
2. For each word, the rows that have it.
3. Every place in the block, sorted by the four bytes that start there. Such a group of bytes is called a gram.

To search for "mpur", look it up among the grams. That gives places in the block, the places give words such as
"rampur", and the words give rows. The work is done on whole numpy arrays, because loops in Python would be too slow.

A *term* is one word of what was typed. Names and terms both go through `words_of`, which drops case and punctuation.
"""

import io
import re
from array import array
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from transfers.mechanism.model import Flags, Ints

from .matching import search_terms, words_of

GRAM = 4  # bytes
MANY_ROWS = 2000  # A term that matches this many rows, such as "school", is common, and its rows are cached.
COMMON_TERMS_KEPT = 64
RECENT_TEXTS_KEPT = 1000  # while an index is built
SHORT_NUMBER = re.compile("(?<![0-9])[0-9]{1,3}(?![0-9])")  # as in "Ward 12"
# In the index, a short number from a name begins with NUMBER, and a code with CODE. No typed term can hold either.
NUMBER = "\x01"
CODE = "\x02"


def _words_of_name(name: str) -> tuple[str, ...]:
    """Return the words to index for a name: its own words, and each short number with and without leading zeros."""
    words = list(words_of(name))
    for number in SHORT_NUMBER.findall(" ".join(words)):
        words.append(NUMBER + number)
        words.append(NUMBER + str(int(number)))
    return tuple(words)


def _words_of_code(code: str) -> tuple[str, ...]:
    """Return the one word to index for a school code or employee id, without its punctuation."""
    if code.isascii() and code.isalnum():  # Nearly every code is like this, and `words_of` would be slower.
        return (CODE + code.lower(),)
    return (CODE + "".join(words_of(code)),)


class WordIndex:
    """The index of one list. Rows and words are both known by their numbers, counted from 0."""

    def __init__(self, keys: Ints, words: bytes, starts: Ints, rows: NDArray[np.int32]) -> None:
        self.keys = keys  # each row's primary key
        self.words = words  # word number w is line w
        # The rows that have word number w are rows[starts[w] : starts[w + 1]].
        self.starts = starts
        self.rows = rows
        self._word_ends = np.flatnonzero(np.frombuffer(words, np.uint8) == ord("\n"))
        self._rows_by_common_term: dict[str, Flags] = {}

    @classmethod
    def build(cls, records: Iterable[Sequence[Any]], codes: Collection[int] = ()) -> "WordIndex":
        """Index records that each hold a primary key and then some texts.

        `codes` are the positions, from 0, of the texts that are codes. The other texts are names.
        """
        number_by_word: dict[str, int] = {}

        # The rows of one school come together, and share most of their texts.
        @lru_cache(maxsize=RECENT_TEXTS_KEPT)
        def numbers_of_words(text: str, is_code: bool) -> list[int]:
            words = _words_of_code(text) if is_code else _words_of_name(text)
            return [number_by_word.setdefault(word, len(number_by_word)) for word in words]

        # Arrays take a fraction of the memory of a list for each word.
        keys = array("q")
        word_numbers = array("i")  # those of the first row, then those of the second, and so on
        words_per_row = array("i")
        for key, *texts in records:
            in_row: set[int] = set()
            for position, text in enumerate(texts):
                in_row.update(numbers_of_words(text, position in codes))
            keys.append(key)
            word_numbers.extend(in_row)
            words_per_row.append(len(in_row))

        block = "".join(f"{word}\n" for word in number_by_word).encode()
        starts = np.r_[0, np.cumsum(np.bincount(np.asarray(word_numbers)))]
        row_of_each = np.repeat(np.arange(len(keys), dtype=np.int32), words_per_row)
        return cls(np.array(keys, np.int64), block, starts, rows=row_of_each[np.argsort(word_numbers, kind="stable")])

    def to_bytes(self) -> bytes:
        """Pack the index for storing in the database, so that other processes need not build it again."""
        out = io.BytesIO()
        np.savez(out, keys=self.keys, words=np.frombuffer(self.words, np.uint8), starts=self.starts, rows=self.rows)
        return out.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "WordIndex":
        """Unpack an index that `to_bytes` packed."""
        with np.load(io.BytesIO(data)) as stored:
            return cls(stored["keys"], stored["words"].tobytes(), stored["starts"], stored["rows"])

    def find(self, query: str) -> Ints | None:
        """Return the primary keys of the rows that match every term of a query, or None if it has no terms."""
        terms = search_terms(query)
        if not terms:
            return None
        is_found = reduce(np.logical_and, map(self.having, terms))
        # The terms may be one code typed in pieces, and a short number on its own may be the end of a code.
        if len(terms) > 1 or SHORT_NUMBER.fullmatch(terms[0]):
            is_found = is_found | self._rows_with(self._codes_starting_or_ending_with("".join(terms)))
        return self.keys[np.flatnonzero(is_found)]

    def having(self, term: str) -> Flags:
        """Return, for each row, whether it matches one term.

        A number of up to three digits must match all of a number in a name, so "12" finds "Ward 12" but not "Ward 123".
        Any other term can be part of a name, or either end of a code.
        """
        cached = self._rows_by_common_term.get(term)
        if cached is not None:
            return cached

        if SHORT_NUMBER.fullmatch(term):
            # The mark before the number and the newline after it make only a whole word match.
            words = self._words_containing(f"{NUMBER}{term}\n")
        else:
            containing = self._words_containing(term)
            in_names = containing[~self._is_code[containing]]
            words = np.concatenate([in_names, self._codes_starting_or_ending_with(term)])
        is_found = self._rows_with(words)

        if np.count_nonzero(is_found) >= MANY_ROWS:
            if len(self._rows_by_common_term) >= COMMON_TERMS_KEPT:
                self._rows_by_common_term = {}
            self._rows_by_common_term[term] = is_found
        return is_found

    def _codes_starting_or_ending_with(self, term: str) -> Ints:
        """Return the word numbers of the codes that start or end with a term."""
        if len(term) == 1 and term.isdigit():
            # One digit would be the end of too many codes, so it must be the whole code.
            return self._words_containing(f"{CODE}{term}\n")
        ending = self._words_containing(f"{term}\n")
        starting = self._words_containing(CODE + term)
        return np.concatenate([starting, ending[self._is_code[ending]]])

    def _words_containing(self, text: str) -> Ints:
        """Return the numbers of the words that contain a text. A word may come twice, which does no harm."""
        letters = text.encode()
        places = self._likely_places(letters)
        if len(letters) > GRAM:
            # Only one gram of the text is known to be there, so check every byte.
            block = np.frombuffer(self.words, np.uint8)
            places = places[(places >= 0) & (places <= len(block) - len(letters))]
            for offset, letter in enumerate(letters):
                places = places[block[places + offset] == letter]
        return np.searchsorted(self._word_ends, np.sort(places))

    @cached_property
    def _is_code(self) -> Flags:
        """Return, for each word, whether it is a code."""
        word_starts = np.r_[0, self._word_ends + 1][:-1]
        first_bytes = np.frombuffer(self.words, np.uint8)[word_starts]
        return first_bytes == ord(CODE)

    def _rows_with(self, words: Ints) -> Flags:
        """Return, for each row, whether it has any of the words with these numbers."""
        # List every position in self.rows from starts[w] up to starts[w + 1], for each word w, without a loop.
        counts = self.starts[words + 1] - self.starts[words]
        listed_before = np.cumsum(counts) - counts
        shifts = np.repeat(self.starts[words] - listed_before, counts)
        positions = shifts + np.arange(len(shifts))

        is_found = np.zeros(len(self.keys), bool)
        is_found[self.rows[positions]] = True
        return is_found

    def _likely_places(self, letters: bytes) -> Ints:
        """Return the places in the block where a text may start, judging only by the rarest of its grams.

        For a text that is longer than a gram, some of them may be wrong, or even outside the block.
        """
        bounds = []
        for offset in range(max(len(letters) - GRAM, 0) + 1):
            gram = letters[offset : offset + GRAM]
            # Pad to eight bytes, to get the lowest and the highest number that this gram can have in `_grams`.
            # UTF-8 has no byte 255, so that is above whatever may follow a short text.
            bounds.append(int.from_bytes(gram.ljust(GRAM + 4, b"\0")))
            bounds.append(int.from_bytes(gram.ljust(GRAM + 4, b"\xff")))
        # For each gram of the text, this is the start and end of its occurrences in `_grams`.
        spans = np.searchsorted(self._grams, np.array(bounds, np.uint64)).reshape(-1, 2)

        offset_of_rarest = int(np.argmin(spans[:, 1] - spans[:, 0]))
        start, end = spans[offset_of_rarest]
        places_of_rarest = self._grams[start:end].astype(np.uint32)  # the lower four bytes
        return places_of_rarest.astype(np.int64) - offset_of_rarest

    @cached_property
    def _grams(self) -> NDArray[np.uint64]:
        """Return a sorted number for each place in the block: its gram in the upper four bytes, and then the place."""
        # A stride of one byte makes the four-byte numbers overlap, so that one starts at every place.
        grams = np.ndarray(len(self.words), ">u4", self.words + bytes(GRAM), strides=(1,))
        places = np.arange(len(self.words), dtype=np.uint64)
        return np.sort(grams.astype(np.uint64) << np.uint64(32) | places)
