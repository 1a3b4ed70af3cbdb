"""A teacher's candidates: the schools that she may tick, nearest first.

`candidates_for` makes the list from the *catalogue*, which is the round's schools and posts held in memory. The page of
choices then filters, sorts and pages it. A list is an array of school indexes, which are positions in
`Catalogue.schools`. Those schools are sorted by code. For each of them, `Catalogue.district` and `Catalogue.block` hold
a position in `district_names` and in `block_names`.

Distances are counted in *steps* of 100 metres, as the mechanism counts them. An unknown distance counts as the
greatest. A teacher's *profile* is all that decides her options: her own post, her subjects, and how the rules see her.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from schools.models import Teacher
from transfers.common.search.matching import name_sort_key
from transfers.mechanism.model import Flags, Ints
from transfers.mechanism.options import ints
from transfers.mechanism.priority import kilometres
from transfers.models import Round

from .catalogue import Catalogue, TeacherProfile, catalogue_of

STEPS_PER_KM = 10
# Each process keeps the lists of this many profiles. A list of all the 40,000 schools of a state takes about 0.8 MB.
CACHED_PROFILES = 100


class Filters(NamedTuple):
    """How a teacher has narrowed her list. The fields are named as in the page's form, and an empty one is ignored."""

    q: str = ""  # the words in the search box
    district: str = ""
    block: str = ""
    within: int | None = None  # the greatest distance, in km
    vacant: bool = False  # whether to list only the schools that have a vacancy for her


class Candidate(NamedTuple):
    """One school as a row of a teacher's list shows it."""

    code: str
    name: str
    district: str
    block: str
    km: float | None  # None if the distance is unknown
    vacancies: list[tuple[str, int]]  # a subject and its vacancies, for each post open to the teacher that has any
    is_option: bool  # whether the teacher can be moved to some post at this school
    urgent: tuple[str, ...] = ()  # words such as "No teacher for Hindi", for each post with an urgent vacancy


@dataclass(frozen=True)
class Candidates:
    """A list of schools as one teacher sees them, which Django's paginator can slice.

    Only the slice that is asked for is turned into `Candidate` objects.
    """

    catalogue: Catalogue
    subjects: list[str]  # the subjects that the teacher can teach
    is_option: Flags  # for each school of the catalogue, whether the teacher can be moved there
    schools: Ints  # the indexes of the schools on this list, in the list's sequence
    steps: Ints  # the distance of each school on this list
    open_posts: Flags | None = None  # for each post of the catalogue, whether it is the teacher's option
    # For each school of the catalogue, whether one of her options there has a vacancy. It is None in a round without
    # chains, where every option has one.
    has_vacancy: Flags | None = None

    def __len__(self) -> int:
        return len(self.schools)

    def __getitem__(self, part: slice) -> list[Candidate]:
        return list(map(self._candidate, self.schools[part].tolist(), self.steps[part].tolist()))

    def first(self) -> Candidate:
        """Return the first school on the list. Raise IndexError if the list is empty."""
        return self[:1][0]

    def _candidate(self, school: int, steps: int) -> Candidate:
        """Return the row for the school with this index, which is `steps` away."""
        code, name, district, block = self.catalogue.schools[school]
        vacancies = []
        for subject in self.subjects:
            count = self.catalogue.vacancies.get(subject, {}).get(school, 0)
            if count and self.is_open(code, subject):
                vacancies.append((subject, count))
        is_option = bool(self.is_option[school])
        urgent_names = self.catalogue.urgent_names(code, vacancies)
        return Candidate(code, name, district, block, kilometres(steps), vacancies, is_option, urgent_names)

    def is_open(self, code: str, subject: str) -> bool:
        """Return whether this school's post for this subject is the teacher's option. Without `open_posts`, all are."""
        if self.open_posts is None:
            return True
        post = self.catalogue.options.post_numbers[code, subject]
        return bool(self.open_posts[post])

    def codes(self) -> list[str]:
        """Return the codes of the schools on the list, in the list's sequence."""
        return self.catalogue.codes_of(self.schools)

    def districts(self) -> list[str]:
        """Return the sorted names of the districts that have a school on the list."""
        return self._districts

    @cached_property
    def _districts(self) -> list[str]:
        """Work out `districts` once, since a cached list serves many requests."""
        return _names_in_use(self.catalogue.district_names, self.catalogue.district[self.schools])

    def blocks(self) -> list[str]:
        """Return the sorted names of the blocks that have a school on the list."""
        return self._blocks

    @cached_property
    def _blocks(self) -> list[str]:
        """Work out `blocks` once, since a cached list serves many requests."""
        return _names_in_use(self.catalogue.block_names, self.catalogue.block[self.schools])

    def matching(self, filters: Filters) -> "Candidates":
        """Return the part of the list that passes every filter."""
        if not any(filters):
            return self
        catalogue = self.catalogue
        passes = np.ones(len(self), dtype=bool)
        if filters.district:
            is_wanted_district = catalogue.district_names == filters.district
            passes &= is_wanted_district[catalogue.district[self.schools]]
        if filters.block:
            is_wanted_block = catalogue.block_names == filters.block
            passes &= is_wanted_block[catalogue.block[self.schools]]
        if filters.within:
            passes &= self.steps <= filters.within * STEPS_PER_KM
        if filters.vacant and self.has_vacancy is not None:
            passes &= self.has_vacancy.take(self.schools)
        search_results = catalogue.search.find(filters.q) if filters.q else None
        if search_results is not None:  # A search with no words in it also gives None.
            matches_search = np.zeros(len(catalogue.schools), dtype=bool)
            matches_search[search_results] = True
            passes &= matches_search[self.schools]
        return replace(self, schools=self.schools[passes], steps=self.steps[passes])

    def measured_from(self, code: str) -> "Candidates":
        """Return the list with its distances measured from the school with this code, nearest first.

        This lets a teacher see distances from her home school instead of her present one. The list is returned
        unchanged if the round has no such school, or does not know where it is.
        """
        origin = self.catalogue.index_if_on_map(code)
        if origin is None:
            return self
        nearest = _sort_by_distance(self.catalogue, origin, self.schools)
        return replace(self, schools=nearest.schools, steps=nearest.steps)

    def count_with_vacancy(self) -> int:
        """Return how many of the schools on the list have a vacancy for the teacher."""
        if self.has_vacancy is None:
            return len(self)
        return int(np.count_nonzero(self.has_vacancy.take(self.schools)))

    def vacancies_first(self) -> "Candidates":
        """Return the list with the schools that have a vacancy for her at its top. Each part keeps its sequence."""
        if self.has_vacancy is None:
            return self
        has_vacancy = self.has_vacancy.take(self.schools)
        sequence = np.concatenate([np.flatnonzero(has_vacancy), np.flatnonzero(~has_vacancy)])
        return replace(self, schools=self.schools.take(sequence), steps=self.steps.take(sequence))

    def by_name(self) -> "Candidates":
        """Return the list sorted by the schools' names."""
        sort_keys = [name_sort_key(self.catalogue.schools[school].name) for school in self.schools.tolist()]
        sequence = np.argsort(sort_keys, kind="stable")
        return replace(self, schools=self.schools[sequence], steps=self.steps[sequence])


def _names_in_use(names: NDArray[np.str_], positions: Ints) -> list[str]:
    """Return the names at these positions, sorted, without repeats and without the empty name."""
    is_in_use = np.bincount(positions, minlength=len(names)) > 0
    return sorted(filter(None, names[is_in_use].tolist()), key=name_sort_key)


def candidates_for(round: Round, teacher: Teacher, only: Collection[str] | None = None) -> Candidates:
    """Return the schools that the teacher may tick, nearest to her own school first.

    If `only` is given, return the schools with those codes instead, whether or not she may tick them. That serves
    to show schools that she has already ticked, or her home school. Codes that the round does not have are left out.
    """
    catalogue = catalogue_of(round)
    profile = catalogue.profile_of(teacher)
    if only is None:
        return candidates_for_profile(catalogue, profile)
    schools = ints(catalogue.index[code] for code in only if code in catalogue.index)
    return _list_nearest_first(catalogue, profile, schools)


@lru_cache(maxsize=CACHED_PROFILES)
def candidates_for_profile(catalogue: Catalogue, profile: TeacherProfile) -> Candidates:
    """Return every school that a teacher with this profile may tick, nearest first.

    The list is cached, because a teacher pages and filters through the same list many times.
    """
    return _list_nearest_first(catalogue, profile)


class _OptionFlags(NamedTuple):
    """Where one teacher can be moved."""

    posts: Flags  # for each post of the catalogue, whether it is the teacher's option
    schools: Flags  # for each school of the catalogue, whether it has such a post
    schools_with_vacancy: Flags | None  # whether it has such a post with a vacancy, or None in a round without chains


@lru_cache(maxsize=CACHED_PROFILES)
def _option_flags(catalogue: Catalogue, profile: TeacherProfile) -> _OptionFlags:
    """Return the posts and the schools to which a teacher with this profile can be moved."""
    open_posts = catalogue.options.open_to(*profile)
    schools_with_vacancy = catalogue.schools_with(open_posts & catalogue.has_vacancy) if catalogue.chains else None
    return _OptionFlags(open_posts, catalogue.schools_with(open_posts), schools_with_vacancy)


def _list_nearest_first(catalogue: Catalogue, profile: TeacherProfile, schools: Ints | None = None) -> Candidates:
    """List these schools by distance from the teacher's own. Without `schools`, list all that she may tick."""
    options = _option_flags(catalogue, profile)
    if schools is None:
        schools = np.flatnonzero(options.schools)
    own_post = profile.home
    own_school = catalogue.school_of[own_post]
    nearest = _sort_by_distance(catalogue, own_school, schools)
    return Candidates(
        catalogue,
        subjects=list(profile.subjects),
        is_option=options.schools,
        schools=nearest.schools,
        steps=nearest.steps,
        open_posts=options.posts,
        has_vacancy=options.schools_with_vacancy,
    )


class _NearestFirst(NamedTuple):
    """School indexes sorted by distance, with the distance of each."""

    schools: Ints
    steps: Ints


def _sort_by_distance(catalogue: Catalogue, origin: int, schools: Ints) -> _NearestFirst:
    """Sort schools by their distance from the school with the index `origin`. Equal distances go by school code."""
    steps = catalogue.distances.steps_from(origin, schools)
    # Each distance and its school's index are packed into one integer, so that one plain sort handles both.
    school_count = len(catalogue.schools)
    packed = np.sort(steps * school_count + schools)
    sorted_steps, sorted_schools = np.divmod(packed, school_count)
    return _NearestFirst(sorted_schools, sorted_steps)
