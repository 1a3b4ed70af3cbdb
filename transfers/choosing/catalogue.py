"""The catalogue: a round's schools and posts, which each web process holds in memory.

Every teacher's list is sorted by distance from a different school, so the lists are made from arrays and not by
queries. `candidates.py` makes them.

A school's *index* is its position in `Catalogue.schools`, and a post's index is its position in `Catalogue.posts`.
`Flags` is an array with one boolean for each school or for each post, and `Ints` is an array of integers.
"""

from dataclasses import replace
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from schools.models import Post, Roster, School, Teacher
from transfers.common.search.index import WordIndex
from transfers.mechanism import model
from transfers.mechanism.model import NO_RULES, AppliedRules, Flags, Ints
from transfers.mechanism.options import Options, ints, numbered
from transfers.mechanism.urgency import ORDINARY, classes_at
from transfers.models import Round
from transfers.preparing.rules.assessments import breakdown_of, rules_of
from transfers.preparing.rules.urgent_names import urgent_label
from transfers.rules.applied_rules import apply_rules_to_posts
from transfers.rules.points import assessor_of

from .identified_posts import posts_with_identified_teachers
from .school_distances import SchoolDistances


class SchoolLabel(NamedTuple):
    """The words by which a list shows one school, and by which a search finds it."""

    code: str
    name: str  # the code again, if the roster gives no name
    district: str
    block: str


class TeacherProfile(NamedTuple):
    """Everything about a teacher that decides her options. Teachers with equal profiles share one cached list."""

    home: int  # the index of the teacher's own post
    subjects: tuple[str, ...]  # the subjects that she can teach
    # A bit for each clause of the rules that close posts. It is set if she meets the clause's conditions on teachers.
    closed: int = 0
    texts: tuple[str, ...] = ()  # her rule values that those clauses compare with a new post's, such as her home block


class Catalogue:
    """One roster's schools and posts, arranged so that any teacher's list can be made without a query."""

    def __init__(self, roster_id: int, chains: bool, everyone: bool = False) -> None:
        fields = ("pk", "code", "name", "district", "block", "latitude", "longitude")
        unsorted_rows = School.objects.filter(roster_id=roster_id).values_list(*fields, named=True)
        rows = sorted(unsorted_rows, key=lambda row: row.code)
        self.schools = [SchoolLabel(row.code, row.name or row.code, row.district, row.block) for row in rows]
        self.index = {row.code: index for index, row in enumerate(rows)}  # school code -> school index
        # `district` gives each school's position in `district_names`, and `block` its position in `block_names`.
        self.district_names, self.district = np.unique([row.district for row in rows], return_inverse=True)
        self.block_names, self.block = np.unique([row.block for row in rows], return_inverse=True)
        # These are NaN for a school whose place the roster does not give.
        self.latitude, self.longitude = np.array([(row.latitude, row.longitude) for row in rows], dtype=float).T
        self.distances = SchoolDistances(self.latitude, self.longitude)

        self.rules = rules_of(Roster.objects.get(pk=roster_id))
        self.chains = chains
        self.everyone = everyone
        code_by_pk = {row.pk: row.code for row in rows}
        post_rows = Post.objects.filter(roster_id=roster_id).values_list("school", "subject", "balance")
        self.posts = [model.Post(code_by_pk[school_pk], subject, balance) for school_pk, subject, balance in post_rows]
        self.school_of = ints(self.index[post.school_code] for post in self.posts)  # post index -> school index
        # This is the mechanism's own test of whether a post is a teacher's option.
        self.options = self._options_under(self._apply_rules_to_posts(roster_id, code_by_pk))

    def _options_under(self, applied_rules: AppliedRules) -> Options:
        """Return the test of options for this round's posts, under these applied rules."""
        if self.everyone:
            applied_rules = applied_rules.open_to_everyone()
        return Options(self.posts, self.chains, applied_rules)

    def _apply_rules_to_posts(self, roster_id: int, code_by_pk: dict[int, str]) -> AppliedRules:
        """Return the applied rules as far as they concern posts. `code_by_pk` gives each school's code."""
        if not self.rules:
            return NO_RULES
        rule_values = {}
        working = {}
        post_rows = Post.objects.filter(roster_id=roster_id).values_list("school", "subject", "facts", "working")
        for school_pk, subject, post_rule_values, number_working in post_rows:
            post_key = (code_by_pk[school_pk], subject)
            rule_values[post_key] = post_rule_values
            working[post_key] = number_working
        applied_rules = apply_rules_to_posts(self.rules, rule_values, working)
        if not (self.rules.redeploy and self.chains):
            return applied_rules

        post_keys = posts_with_identified_teachers(roster_id, self.rules)
        return replace(applied_rules, redeployment=replace(applied_rules.redeployment, posts_with_identified=post_keys))

    @cached_property
    def options_without_rules(self) -> Options:
        """Return the test of options as it would be if the round had no rules."""
        return self._options_under(NO_RULES)

    @cached_property
    def has_vacancy(self) -> Flags:
        """Return a flag for each post, which is set if the post has a vacancy."""
        return ints(post.balance or 0 for post in self.posts) < 0

    @cached_property
    def takes_nobody(self) -> Flags:
        """Return a flag for each post, which is set if it is nobody's option because of a teacher identified there."""
        post_keys = self.options.applied_rules.redeployment.posts_with_identified
        flags = np.zeros(len(self.posts), dtype=bool)
        flags[ints(self.options.post_numbers[key] for key in post_keys)] = True
        return flags

    @cached_property
    def subject_of(self) -> Ints:
        """Return a number for each post's subject. Two posts have the same number if they have the same subject."""
        return numbered(post.subject for post in self.posts).numbers

    @cached_property
    def vacancies(self) -> dict[str, dict[int, int]]:
        """Return the number of vacancies at each post that may receive a teacher, by subject and then by school index.

        In a round with chains, a post without a vacancy may receive a teacher too. It is listed with 0.
        """
        by_subject: dict[str, dict[int, int]] = {}
        for post in compress(self.posts, self.options.receives):
            by_school = by_subject.setdefault(post.subject, {})
            by_school[self.index[post.school_code]] = max(-(post.balance or 0), 0)  # A shortage is a negative balance.
        return by_subject

    @cached_property
    def receivers(self) -> dict[str, Ints]:
        """Return, for each subject, the indexes of the schools that may receive a teacher of that subject."""
        return {subject: ints(schools) for subject, schools in self.vacancies.items()}

    def urgent_names(self, code: str, vacancies: list[tuple[str, int]]) -> tuple[str, ...]:
        """Return words such as "No teacher for Hindi" for each urgent post of a school, the most urgent first.

        `vacancies` holds pairs of a subject and its number of vacancies at the school with this code. A post is judged
        by its most urgent vacancy.
        """
        if not self.rules or not self.rules.urgent:
            return ()
        rules_and_subjects = []
        for subject, count in vacancies:
            # A vacancy's class is the position in `rules.urgent` of the first rule that makes it urgent, so the lowest
            # is the most urgent. ORDINARY is the class of all other vacancies, and is the highest.
            most_urgent_rule = min(classes_at(self.options.applied_rules, (code, subject), count))
            if most_urgent_rule != ORDINARY:
                rules_and_subjects.append((most_urgent_rule, subject))
        return tuple(urgent_label(self.rules.urgent[rule], subject) for rule, subject in sorted(rules_and_subjects))

    def profile_of(self, teacher: Teacher) -> TeacherProfile:
        """Return what decides this teacher's options: her post, her subjects, and how the rules see her."""
        home = self.options.post_numbers[teacher.post.school.code, teacher.post.subject]
        if not self.rules:
            return TeacherProfile(home, tuple(teacher.subjects))
        clauses_met = breakdown_of(teacher, self.rules).closed
        compared_values = assessor_of(self.rules).teacher_texts(teacher.facts, teacher.post.facts)
        return TeacherProfile(home, tuple(teacher.subjects), clauses_met, compared_values)

    def index_if_on_map(self, code: str) -> int | None:
        """Return the index of the school with this code, or None if there is no such school or its place is unknown."""
        index = self.index.get(code)
        if index is None or np.isnan(self.latitude[index]):
            return None
        return index

    def codes_of(self, schools: Ints) -> list[str]:
        """Return the codes of the schools with these indexes."""
        return [self.schools[index].code for index in schools.tolist()]

    def schools_with(self, posts: Flags) -> Flags:
        """Return a flag for each school, which is set if the school has one of the flagged posts."""
        has_flagged_post = np.zeros(len(self.schools), dtype=bool)
        has_flagged_post[self.school_of.compress(posts)] = True
        return has_flagged_post

    @cached_property
    def search(self) -> WordIndex:
        """Return the search index, whose `find` gives the indexes of the schools that match some typed words."""
        rows = ((index, *label) for index, label in enumerate(self.schools))
        # `codes` says which of a label's texts are codes, which a search matches only at their start or end.
        return WordIndex.build(rows, codes=[SchoolLabel._fields.index("code")])


@lru_cache(maxsize=4)
def _catalogue(roster_id: int, chains: bool, everyone: bool, version: tuple[datetime | None, str]) -> Catalogue:
    """Build a catalogue and cache it.

    `version` is not the round's version. It is the round's time of opening and its amended fingerprint, and serves
    only as part of the cache's key.
    """
    return Catalogue(roster_id, chains, everyone)


def catalogue_of(round: Round) -> Catalogue:
    """Return the round's catalogue, which is built once in each process.

    Once a round is open only an amendment can change its posts. Each amendment changes `amended_fingerprint`, and so
    the cache's key.
    """
    version = (round.opened_at, round.amended_fingerprint)
    return _catalogue(round.roster_id, round.chains, round.everyone, version)
