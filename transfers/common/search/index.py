"""For each word, the rows that have it; and for each four letters, the places where words have them."""

import io
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from transfers.mechanism.model import Flags, Ints

from .matching import search_terms, words_of

GRAM = 4  # bytes
MANY_ROWS = 2000
COMMON_TERMS_KEPT = 64


class WordIndex:
    def __init__(self, keys: Ints, words: bytes, starts: Ints, rows: NDArray[np.int32]) -> None:
        """Word `w`, the `w`th line of `words`, is in the rows `rows[starts[w] : starts[w + 1]]`."""
        self.keys, self.words, self.starts, self.rows = keys, words, starts, rows
        self._word_ends = np.flatnonzero(np.frombuffer(words, np.uint8) == ord("\n"))
        self._common: dict[str, Flags] = {}

    @classmethod
    def build(cls, records: Iterable[Sequence[Any]]) -> "WordIndex":
        """Each record is a key, and then its texts."""
        keys, having = [], defaultdict(list)
        for row, (key, *texts) in enumerate(records):
            keys.append(key)
            for word in {word for part in texts for word in words_of(part)}:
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
        return self.keys[np.flatnonzero(reduce(np.logical_and, map(self.having, terms)))]

    def having(self, term: str) -> Flags:
        if (found := self._common.get(term)) is None:
            letters = term.encode()
            found = self._rows_of(self._words_with(letters, self._likely_places(letters)))
            if np.count_nonzero(found) >= MANY_ROWS:
                if len(self._common) >= COMMON_TERMS_KEPT:
                    self._common = {}
                self._common[term] = found
        return found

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
