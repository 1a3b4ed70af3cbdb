"""The schools that the department's rules close to a teacher, and why. The page of choices shows this by her list.

Two kinds of rule can close a school. A rule in `Rules.same` keeps every move within a cadre, such as a district. A rule
in `Rules.closed` forbids some posts to some teachers. In a round with chains, a post also takes nobody if one of its
teachers was identified as surplus.

The *catalogue* is the round's schools and posts, held in memory. `Flags` has one boolean for each of its posts, or for
each of its schools. A teacher's *profile* is all that decides her options, and its `home` is the index of her own post.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from schools.models import Teacher
from transfers.mechanism.model import Flags
from transfers.models import Round
from transfers.preparing.rules.sentences import bare_column_name
from transfers.rules.model import Rules

from .candidates import CACHED_PROFILES, Candidate, candidates_for
from .catalogue import Catalogue, TeacherProfile, catalogue_of

MOST_SEARCH_RESULTS = 10
EVERY_POST = slice(None)


class ClosedSchools(NamedTuple):
    """What a teacher is told about the schools that the rules keep off her list."""

    reasons: list[tuple[str, int]]  # each reason in words, with the number of schools that it closes
    # The nearest closed schools that match her search, each with the reasons why it is closed.
    search_results: list[tuple[Candidate, list[str]]]


def closed_schools_for(round: Round, teacher: Teacher, search: str = "") -> ClosedSchools | None:
    """Describe the schools that the teacher could tick but for the rules. Return None if no rule can close a school.

    `search` is what the teacher typed in the search box. The closed schools that match it are listed one by one.
    """
    catalogue = catalogue_of(round)
    rules = catalogue.rules
    if not rules or not (rules.same or rules.closed or catalogue.takes_nobody.any()):
        return None
    is_closed, schools_by_reason = _closures(catalogue, catalogue.profile_of(teacher), get_language())

    search_results = []
    matching_schools = catalogue.search.find(search) if search else None  # indexes, or None if no word was typed
    if matching_schools is not None:
        codes = catalogue.codes_of(matching_schools[is_closed[matching_schools]])
        # With `only`, this lists the given schools nearest first, even though she may not tick them.
        for school in candidates_for(round, teacher, only=codes)[:MOST_SEARCH_RESULTS]:
            index = catalogue.index[school.code]
            reasons = [reason for reason, schools in schools_by_reason if schools[index]]
            search_results.append((school, reasons))

    counts = [(reason, int(np.count_nonzero(schools))) for reason, schools in schools_by_reason]
    return ClosedSchools(counts, search_results)


class _Closures(NamedTuple):
    """The schools that are closed to a teacher, as a flag for each school."""

    is_closed: Flags
    schools_by_reason: list[tuple[str, Flags]]  # only the reasons that close some school


@lru_cache(maxsize=CACHED_PROFILES)
def _closures(catalogue: Catalogue, profile: TeacherProfile, language: str) -> _Closures:
    """Work out which schools are closed to a teacher with this profile. Every page of her list shows this.

    The reasons are in the active language, and `language` serves only as part of the cache's key.
    """
    assert catalogue.rules is not None
    lost_posts = _posts_at_closed_schools(catalogue, profile)
    schools_by_reason = []
    for reason, posts in _posts_closed_by_each_rule(catalogue, catalogue.rules, profile):
        schools = catalogue.schools_with(lost_posts & posts)
        if schools.any():
            schools_by_reason.append((reason, schools))
    return _Closures(catalogue.schools_with(lost_posts), schools_by_reason)


def _posts_at_closed_schools(catalogue: Catalogue, profile: TeacherProfile) -> Flags:
    """Flag each post that would be the teacher's option without the rules, at a school where she now has no option."""
    school_has_option = catalogue.schools_with(catalogue.options.open_to(*profile))
    is_open_without_rules = catalogue.options_without_rules.open_to(profile.home, profile.subjects)
    school_index_of_each_post = catalogue.school_of
    return is_open_without_rules & ~school_has_option[school_index_of_each_post]


def _posts_closed_by_each_rule(catalogue: Catalogue, rules: Rules, profile: TeacherProfile) -> list[tuple[str, Flags]]:
    """Return a pair for each rule that can close posts: its reason in words, and the posts closed to this teacher."""
    options = catalogue.options
    reasons_and_posts = []

    # A cadre is a tuple with one value for each rule in `rules.same`. `cadre_of_post` gives positions in this list.
    cadres: list[Any] = list(options.cadre_numbers)
    own_cadre = cadres[options.cadre_of_post[profile.home]]
    for position, rule in enumerate(rules.same):
        cadre_differs = np.array([cadre[position] != own_cadre[position] for cadre in cadres])
        reason = _("Its %s is not that of your school") % bare_column_name(rule.column)
        reasons_and_posts.append((reason, cadre_differs[options.cadre_of_post]))

    # The mechanism tests a group of teachers at once. This teacher is number 0 in a group of one.
    group_of_one = options.one_chooser(*profile)
    for rule_number, closing_rule in enumerate(rules.closed):
        closed_posts = options.is_closed_by(rule_number, group_of_one, who=0, post=EVERY_POST)
        reasons_and_posts.append((closing_rule.name, closed_posts))

    # The reason does not say that anybody is identified. It stays true if an amendment takes the surplus away.
    reason = _("The post had a surplus when the round opened, and takes no new teacher in this round")
    reasons_and_posts.append((reason, catalogue.takes_nobody))
    return reasons_and_posts
