"""Is this post her option? The one definition, for the engine, her list and the warnings."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .model import NO_TERMS, Flags, Ints, Post, Teacher, Terms, Ticks, may_receive, may_release

H = TypeVar("H", bound=Hashable)


class Choosers(NamedTuple):
    """Some teachers. Those of one kind have the same subjects, and the same posts closed to them."""

    home: Ints
    eligible: Flags
    kind: Ints
    may_take: Flags  # by kind of teacher and kind of post
    closed: Any = None  # by kind, as are her texts
    texts: Any = None


class Options:
    """Posts and teachers are named by their places in the lists given."""

    def __init__(self, posts: Sequence[Post], chains: bool, terms: Terms = NO_TERMS) -> None:
        self.terms = terms
        self.number = {(post.school_code, post.subject): p for p, post in enumerate(posts)}
        self.schools, self.school = numbered(post.school_code for post in posts)
        self.cadres, self.cadre = numbered(map(terms.cadre.get, self.number))
        self.kinds, self.kind = numbered((key[1], terms.closing.get(key, 0)) for key in self.number)
        self.releases = np.array([may_release(post.balance, chains) for post in posts], dtype=bool)
        self.receives = np.array([may_receive(post.balance, chains) for post in posts], dtype=bool)
        self._by_table = ~sum(1 << line | exempting for line, exempting in terms.unless.items())
        self._texts = [numbered(terms.its_texts[key][n] for key in self.number) for n in range(len(terms.compared))]

    def choosers(self, teachers: Sequence[Teacher]) -> Choosers:
        closed_to, texts = self.terms.closed_to.get, self.terms.her_texts.get
        home = ints(self.number[teacher.school_code, teacher.subject] for teacher in teachers)
        kinds, kind = numbered(
            ((t.subject, *t.qualified), closed_to(t.employee_id, 0), texts(t.employee_id, ())) for t in teachers
        )
        is_free = np.array([teacher.employee_id not in self.terms.barred for teacher in teachers], dtype=bool)
        return Choosers(home, self.releases[home] & is_free, kind, *self._tables(kinds))

    def one_chooser(self, home: int, subjects: Collection[str], closed: int = 0, texts: Sequence[str] = ()) -> Choosers:
        return Choosers(ints([home]), self.releases[[home]], ints([0]), *self._tables([(subjects, closed, texts)]))

    def _tables(self, kinds: Collection[tuple[Collection[str], int, Sequence[str]]]) -> tuple[Flags, Any, Any]:
        may_take = [
            [subject in subjects and not closing & closed & self._by_table for subject, closing in self.kinds]
            for subjects, closed, _ in kinds
        ]
        texts = [
            ints(known.get(hers[n], -1) if hers[n] else -1 for *_, hers in kinds)
            for n, (known, _) in enumerate(self._texts)
        ]
        table = np.array(may_take, dtype=bool).reshape(len(kinds), len(self.kinds))
        return table, _masks([closed for _, closed, _ in kinds]), texts

    def open_to(self, home: int, subjects: Collection[str], closed: int = 0, texts: Sequence[str] = ()) -> Flags:
        """`is_open`, for one teacher and every post."""
        return self.is_open(self.one_chooser(home, subjects, closed, texts), 0, slice(None))

    def is_open(self, choosers: Choosers, who: Ints | int, post: Ints | slice) -> Flags:
        """For pairs of a teacher and a post: whether it would be her option, if she may leave and ticks its school."""
        home = choosers.home[who]
        is_open = self.receives[post] & choosers.may_take.take(choosers.kind[who] * len(self.kinds) + self.kind[post])
        is_open &= self.school[post] != self.school[home]
        for line in self.terms.unless:
            is_open &= ~self.is_closed_by(line, choosers, who, post)
        return is_open & (self.cadre[post] == self.cadre[home]) if self.terms.cadre else is_open

    def is_closed_by(self, line: int, choosers: Choosers, who: Ints | int, post: Ints | slice) -> Flags:
        kind, closing = choosers.kind[who], _masks([closing for _, closing in self.kinds])
        met = closing[self.kind[post]].astype(np.result_type(closing, choosers.closed)) & choosers.closed[kind]
        is_met = {bit: (met >> bit & 1).astype(bool) for bit in _bits_of(1 << line | self.terms.unless.get(line, 0))}
        for bit, hers, (_, its) in zip(self.terms.compared, choosers.texts, self._texts, strict=True):
            if (bit := bit.bit_length() - 1) in is_met:
                is_met[bit] &= hers[kind] == its[post]
        return is_met.pop(line) & ~np.any(list(is_met.values()), axis=0)

    def of_ticks(self, teachers: Sequence[Teacher], choosers: Choosers, ticks: Ticks) -> tuple[Ints, Ints, Ints]:
        """Every option: whose it is, its post, and which tick gives it, counting through the teachers in turn."""
        lists = [ticks.get(teacher.employee_id, ()) for teacher in teachers]
        chooser = np.repeat(np.arange(len(teachers)), ints(map(len, lists)))
        ticked = ints(map(self.schools.__getitem__, chain.from_iterable(lists)))

        receivers = np.flatnonzero(self.receives)
        receivers = receivers[np.argsort(self.school[receivers], kind="stable")]
        per_school = np.bincount(self.school[receivers], minlength=len(self.schools))
        per_tick = per_school[ticked] * choosers.eligible[chooser]
        shift = (np.cumsum(per_school) - per_school)[ticked] - (np.cumsum(per_tick) - per_tick)
        tick = np.repeat(np.arange(len(ticked)), per_tick)
        who, post = chooser[tick], receivers[shift[tick] + np.arange(len(tick))]
        keep = self.is_open(choosers, who, post)
        return who[keep], post[keep], tick[keep]

    def useless(self, teachers: Sequence[Teacher], ticks: Ticks) -> dict[str, set[str]]:
        """For each teacher who has any, the schools she ticked that give her no option."""
        lists = [ticks.get(teacher.employee_id, ()) for teacher in teachers]
        ends = np.cumsum(ints(map(len, lists)))
        is_useless = np.ones(ends[-1] if len(ends) else 0, dtype=bool)
        is_useless[self.of_ticks(teachers, self.choosers(teachers), ticks)[2]] = False
        found = {}
        for n in np.unique(np.searchsorted(ends, np.flatnonzero(is_useless), side="right")).tolist():
            hers = is_useless[ends[n] - len(lists[n]) : ends[n]].tolist()
            codes, (who, own, *_) = {code for code, is_so in zip(lists[n], hers, strict=True) if is_so}, teachers[n]
            if codes := codes - {own} if who in self.terms.named else codes:  # it says where she puts staying
                found[who] = codes
        return found


def _masks(masks: list[int]) -> Any:
    return np.array(masks, dtype=np.int64 if max(masks, default=0) < 2**63 else object)


def _bits_of(mask: int) -> list[int]:
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def numbered(names: Iterable[H]) -> tuple[dict[H, int], Ints]:
    numbers: dict[H, int] = {}
    return numbers, ints(numbers.setdefault(name, len(numbers)) for name in names)
