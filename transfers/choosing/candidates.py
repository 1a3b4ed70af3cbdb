"""The schools that give a teacher an option, nearest first."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from schools.models import Post, Roster, School, Teacher
from transfers.common.search.index import WordIndex
from transfers.common.search.matching import name_sort_key
from transfers.mechanism import model
from transfers.mechanism.model import NO_RULES, Flags, Ints
from transfers.mechanism.options import Options, ints
from transfers.mechanism.priority import distance_steps, kilometres
from transfers.mechanism.urgency import ORDINARY, classes_at
from transfers.models import Round
from transfers.preparing.rules.assessments import breakdown_of, rules_of
from transfers.preparing.rules.urgent_names import urgent_tag
from transfers.rules.applied_rules import apply_rules_to_posts
from transfers.rules.points import assessor_of


class Filters(NamedTuple):
    q: str = ""
    district: str = ""
    block: str = ""
    within: int | None = None  # km


class Candidate(NamedTuple):
    code: str
    name: str
    district: str
    block: str
    km: float | None
    vacancies: list[tuple[str, int]]  # in each of her subjects that has any
    is_option: bool
    urgent: tuple[str, ...] = ()  # the lines that make one of those vacancies urgent


class Place(NamedTuple):
    """All that a teacher's options depend on."""

    home: int  # her post's number in the catalogue
    subjects: tuple[str, ...]
    closed: int = 0  # as in Terms.closed_to
    texts: tuple[str, ...] = ()  # and Terms.her_texts


class Catalogue:
    """A round's schools, held in memory because every teacher's list is sorted from a different place."""

    def __init__(self, roster_id: int, chains: bool) -> None:
        fields = ("pk", "code", "name", "district", "block", "latitude", "longitude")
        rows = sorted(School.objects.filter(roster_id=roster_id).values_list(*fields), key=lambda row: row[1])
        self.schools = [(code, name or code, district, block) for _, code, name, district, block, _, _ in rows]
        self.index = {row[1]: n for n, row in enumerate(rows)}
        self.district_names, self.district = np.unique([row[3] for row in rows], return_inverse=True)
        self.block_names, self.block = np.unique([row[4] for row in rows], return_inverse=True)
        self.latitude, self.longitude = np.array([row[5:] for row in rows], dtype=float).T
        self.rules = rules_of(Roster.objects.get(pk=roster_id))
        code_of = {row[0]: row[1] for row in rows}
        listed = list(Post.objects.filter(roster_id=roster_id).values_list("school", "subject", "balance"))
        self.posts = [model.Post(code_of[pk], subject, balance) for pk, subject, balance in listed]
        self.school_of = ints(self.index[post.school_code] for post in self.posts)
        self.chains, terms = chains, NO_RULES
        if self.rules:
            facts = Post.objects.filter(roster_id=roster_id).values_list("school", "subject", "facts", "working")
            held = {(code_of[pk], subject): its for pk, subject, its, _ in facts}
            working = {(code_of[pk], subject): count for pk, subject, _, count in facts}
            terms = apply_rules_to_posts(self.rules, held, working)
        self.options = Options(self.posts, chains, terms)

    @cached_property
    def options_without_rules(self) -> Options:
        return Options(self.posts, self.chains)

    @cached_property
    def vacancies(self) -> dict[str, dict[int, int]]:
        """Subject -> school that may receive -> vacancies."""
        found: dict[str, dict[int, int]] = {}
        for post in compress(self.posts, self.options.receives):
            found.setdefault(post.subject, {})[self.index[post.school_code]] = max(-(post.balance or 0), 0)
        return found

    @cached_property
    def receivers(self) -> dict[str, Ints]:
        return {subject: ints(schools) for subject, schools in self.vacancies.items()}

    def urgent_names(self, code: str, vacancies: list[tuple[str, int]]) -> tuple[str, ...]:
        """Each post goes by its first vacancy."""
        if not self.rules or not self.rules.urgent:
            return ()
        terms = self.options.applied_rules
        posts = sorted((min(classes_at(terms, (code, subject), count)), subject) for subject, count in vacancies)
        return tuple(urgent_tag(self.rules.urgent[rule], subject) for rule, subject in posts if rule != ORDINARY)

    def place_of(self, teacher: Teacher) -> Place:
        closed = breakdown_of(teacher, self.rules).closed if self.rules else 0
        texts = assessor_of(self.rules).teacher_texts(teacher.facts, teacher.post.facts) if self.rules else ()
        home = self.options.post_numbers[teacher.post.school.code, teacher.post.subject]
        return Place(home, tuple(teacher.subjects), closed, texts)

    def on_the_map(self, code: str) -> int | None:
        return None if (n := self.index.get(code)) is None or np.isnan(self.latitude[n]) else n

    def schools_with(self, posts: Flags) -> Flags:
        has_one = np.zeros(len(self.schools), dtype=bool)
        has_one[self.school_of.compress(posts)] = True
        return has_one

    @cached_property
    def search(self) -> WordIndex:
        return WordIndex.build(((n, *school) for n, school in enumerate(self.schools)), codes=[0])


@lru_cache(maxsize=4)
def _catalogue(roster_id: int, chains: bool, version: tuple[datetime | None, str]) -> Catalogue:
    return Catalogue(roster_id, chains)


def catalogue_of(round: Round) -> Catalogue:
    """Once a round is open only an amendment can change it, and that changes the key."""
    return _catalogue(round.roster_id, round.chains, (round.opened_at, round.amended_fingerprint))


@dataclass(frozen=True)
class Candidates:
    """A list that Django's paginator can slice. Only the page shown is turned into objects."""

    catalogue: Catalogue
    subjects: list[str]
    is_option: Flags  # per school of the catalogue
    schools: Ints
    steps: Ints
    open_posts: Flags | None = None  # per post of the catalogue

    def __len__(self) -> int:
        return len(self.schools)

    def __getitem__(self, part: slice) -> list[Candidate]:
        return list(map(self._candidate, self.schools[part].tolist(), self.steps[part].tolist()))

    def _candidate(self, school: int, steps: int) -> Candidate:
        code, name, district, block = self.catalogue.schools[school]
        counts = ((subject, self.catalogue.vacancies.get(subject, {}).get(school, 0)) for subject in self.subjects)
        vacancies = [(subject, count) for subject, count in counts if count and self.is_open(code, subject)]
        is_option, urgent = bool(self.is_option[school]), self.catalogue.urgent_names(code, vacancies)
        return Candidate(code, name, district, block, kilometres(steps), vacancies, is_option, urgent)

    def is_open(self, code: str, subject: str) -> bool:
        return self.open_posts is None or bool(self.open_posts[self.catalogue.options.post_numbers[code, subject]])

    def codes(self) -> list[str]:
        return [self.catalogue.schools[n][0] for n in self.schools.tolist()]

    def districts(self) -> list[str]:
        return self._districts

    @cached_property
    def _districts(self) -> list[str]:
        return _names(self.catalogue.district_names, self.catalogue.district[self.schools])

    def blocks(self) -> list[str]:
        return self._blocks

    @cached_property
    def _blocks(self) -> list[str]:
        return _names(self.catalogue.block_names, self.catalogue.block[self.schools])

    def matching(self, filters: Filters) -> "Candidates":
        if not any(filters):
            return self
        catalogue, keep = self.catalogue, np.ones(len(self), dtype=bool)
        if filters.district:
            keep &= (catalogue.district_names == filters.district)[catalogue.district[self.schools]]
        if filters.block:
            keep &= (catalogue.block_names == filters.block)[catalogue.block[self.schools]]
        if filters.within:
            keep &= self.steps <= filters.within * 10
        if (found := catalogue.search.find(filters.q) if filters.q else None) is not None:
            is_found = np.zeros(len(catalogue.schools), dtype=bool)
            is_found[found] = True
            keep &= is_found[self.schools]
        return replace(self, schools=self.schools[keep], steps=self.steps[keep])

    def measured_from(self, code: str) -> "Candidates":
        """Nearest first from that school. As it stands, if the round has no such school on the map."""
        here = self.catalogue.on_the_map(code)
        return self if here is None else replace(self, **_by_distance(self.catalogue, here, self.schools))

    def by_name(self) -> "Candidates":
        order = np.argsort([name_sort_key(self.catalogue.schools[n][1]) for n in self.schools.tolist()], kind="stable")
        return replace(self, schools=self.schools[order], steps=self.steps[order])


def _names(names: NDArray[np.str_], numbers: Ints) -> list[str]:
    return sorted(filter(None, names[np.bincount(numbers, minlength=len(names)) > 0].tolist()), key=name_sort_key)


def candidates_for(round: Round, teacher: Teacher, only: Collection[str] | None = None) -> Candidates:
    """Her options, or else just the schools in `only`, whether or not they still are options."""
    catalogue = catalogue_of(round)
    place = catalogue.place_of(teacher)
    if only is None:
        return options_from(catalogue, place)
    return _nearest_first(catalogue, place, ints(catalogue.index[code] for code in only if code in catalogue.index))


@lru_cache(maxsize=200)
def options_from(catalogue: Catalogue, place: Place) -> Candidates:
    """Kept for a while, as she pages and filters through the same list."""
    return _nearest_first(catalogue, place)


@lru_cache(maxsize=200)
def _open_to(catalogue: Catalogue, place: Place) -> tuple[Flags, Flags]:
    """Posts and schools."""
    open_posts = catalogue.options.open_to(*place)
    return open_posts, catalogue.schools_with(open_posts)


def _nearest_first(catalogue: Catalogue, place: Place, schools: Ints | None = None) -> Candidates:
    open_posts, is_option = _open_to(catalogue, place)
    schools = np.flatnonzero(is_option) if schools is None else schools
    nearest = _by_distance(catalogue, catalogue.school_of[place.home], schools)
    return Candidates(catalogue, list(place.subjects), is_option, open_posts=open_posts, **nearest)


def _by_distance(catalogue: Catalogue, here: int, schools: Ints) -> dict[str, Any]:
    latitude, longitude = catalogue.latitude, catalogue.longitude
    steps = distance_steps(latitude[here], longitude[here], latitude[schools], longitude[schools])
    steps, schools = np.divmod(np.sort(steps * len(latitude) + schools), len(latitude))
    return {"steps": steps, "schools": schools}
