"""For each word, the rows that have it; and for each four letters, the places where words have them."""

import io
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, lru_cache, reduce
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from transfers.mechanism.model import Flags, Ints

from .matching import search_terms, words_of

GRAM = 4  # bytes
MANY_ROWS = 2000
COMMON_TERMS_KEPT = 64
SHORT_NUMBER = re.compile("(?<![0-9])[0-9]{1,3}(?![0-9])")
NUMBER, CODE = "\x01", "\x02"  # these begin the words of each kind, and no typed term holds them


@lru_cache(maxsize=50_000)
def _words_of_name(name: str) -> tuple[str, ...]:
    numbers = SHORT_NUMBER.findall(" ".join(words_of(name)))
    return (*words_of(name), *(NUMBER + form for number in numbers for form in (number, str(int(number)))))


def _word_of_code(code: str) -> tuple[str]:
    return (CODE + "".join(words_of(code)),)


class WordIndex:
    def __init__(self, keys: Ints, words: bytes, starts: Ints, rows: NDArray[np.int32]) -> None:
        """Word `w`, the `w`th line of `words`, is in the rows `rows[starts[w] : starts[w + 1]]`."""
        self.keys, self.words, self.starts, self.rows = keys, words, starts, rows
        self._word_ends = np.flatnonzero(np.frombuffer(words, np.uint8) == ord("\n"))
        self._common: dict[str, Flags] = {}

    @classmethod
    def build(cls, records: Iterable[Sequence[Any]], codes: Collection[int] = ()) -> "WordIndex":
        """Each record is a key, and then its texts: names, but for those whose places from 0 are in `codes`."""
        keys, having = [], defaultdict(list)
        for row, (key, *texts) in enumerate(records):
            keys.append(key)
            parts = ((_word_of_code if n in codes else _words_of_name)(text) for n, text in enumerate(texts))
            for word in set(chain.from_iterable(parts)):
                having[word].append(row)
        starts = np.cumsum([0, *map(len, having.values())])
        rows = np.fromiter(chain.from_iterable(having.values()), np.int32, starts[-1])
        return cls(np.array(keys, np.int64), "".join(f"{word}\n" for word in having).encode(), starts, rows)

    def to_bytes(self) -> bytes:
        out = io.BytesIO()
        np.savez(out, keys=self.keys, words=np.frombuffer(self.words, np.uint8), starts=self.starts, rows=self.rows)
        return out.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "WordIndex":
        with np.load(io.BytesIO(data)) as stored:
            return cls(stored["keys"], stored["words"].tobytes(), stored["starts"], stored["rows"])

    def find(self, query: str) -> Ints | None:
        """The keys of the rows that match, or None where the query asks for nothing."""
        if not (terms := search_terms(query)):
            return None
        found = reduce(np.logical_and, map(self.having, terms))
        # Alone, or as a code typed in pieces, even a short number may be a code's.
        if len(terms) > 1 or SHORT_NUMBER.fullmatch(terms[0]):
            found = found | self._rows_of(self._codes_like("".join(terms)))
        return self.keys[np.flatnonzero(found)]

    def having(self, term: str) -> Flags:
        """A short number is a whole number in a name. Any other term is part of a name, or an end of a code."""
        if (found := self._common.get(term)) is None:
            if SHORT_NUMBER.fullmatch(term):
                found = self._rows_of(self._holding(f"{NUMBER}{term}\n"))
            else:
                words = self._holding(term)
                found = self._rows_of(np.concatenate([words[~self._is_code[words]], self._codes_like(term)]))
            if np.count_nonzero(found) >= MANY_ROWS:
                if len(self._common) >= COMMON_TERMS_KEPT:
                    self._common = {}
                self._common[term] = found
        return found

    def _codes_like(self, term: str) -> Ints:
        """Those that begin or end so. One digit would be the end of too many, and must be the whole."""
        if len(term) == 1 and term.isdigit():
            return self._holding(f"{CODE}{term}\n")
        ending = self._holding(f"{term}\n")
        return np.concatenate([self._holding(CODE + term), ending[self._is_code[ending]]])

    def _holding(self, text: str) -> Ints:
        return self._words_with(letters := text.encode(), self._likely_places(letters))

    @cached_property
    def _is_code(self) -> Flags:
        return np.frombuffer(self.words, np.uint8)[np.r_[0, self._word_ends + 1][:-1]] == ord(CODE)

    def _rows_of(self, words: Ints) -> Flags:
        found, counts = np.zeros(len(self.keys), bool), self.starts[words + 1] - self.starts[words]
        shifts = np.repeat(self.starts[words] - (np.cumsum(counts) - counts), counts)
        found[self.rows[shifts + np.arange(len(shifts))]] = True
        return found

    def _likely_places(self, letters: bytes) -> Ints:
        """Where the term would begin, for each place that has its rarest four letters."""
        parts = [letters[at : at + GRAM] for at in range(max(len(letters) - GRAM, 0) + 1)]
        # UTF-8 has no byte 255, so it is above whatever may follow a short term.
        bounds = [int.from_bytes(part.ljust(GRAM, pad) + pad * 4) for part in parts for pad in (b"\0", b"\xff")]
        spans = np.searchsorted(self._grams, np.array(bounds, np.uint64)).reshape(-1, 2)
        rarest = int(np.argmin(spans[:, 1] - spans[:, 0]))
        return self._grams[slice(*spans[rarest])].astype(np.uint32).astype(np.int64) - rarest

    def _words_with(self, letters: bytes, places: Ints) -> Ints:
        if len(letters) > GRAM:
            text = np.frombuffer(self.words, np.uint8)
            places = places[(places >= 0) & (places <= len(text) - len(letters))]
            for offset, letter in enumerate(letters):
                places = places[text[places + offset] == letter]
        return np.searchsorted(self._word_ends, np.sort(places))  # a word may come twice, which does no harm

    @cached_property
    def _grams(self) -> NDArray[np.uint64]:
        """For every place in `words`, the four bytes that begin there and then the place, as one number. Sorted."""
        overlapping = np.ndarray(len(self.words), ">u4", self.words + bytes(GRAM), strides=(1,))
        return np.sort(overlapping.astype(np.uint64) << np.uint64(32) | np.arange(len(self.words), dtype=np.uint64))
