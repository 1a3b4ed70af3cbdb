"""The schools that the rules close to a teacher, and why."""

from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from schools.models import Teacher
from transfers.mechanism.model import Flags
from transfers.models import Round
from transfers.preparing.rules.sentences import bare_column_name
from transfers.rules.model import Rules

from .candidates import Candidate, Catalogue, Place, candidates_for, catalogue_of

NAMED = 10


class Closures(NamedTuple):
    reasons: list[tuple[str, int]]  # each with the number of schools that it closes
    found: list[tuple[Candidate, list[str]]]  # the nearest of those that she searched for


def closures_for(round: Round, teacher: Teacher, search: str = "") -> Closures | None:
    """Of schools that would give her an option but for the rules."""
    catalogue = catalogue_of(round)
    if not (rules := catalogue.rules) or not (rules.same or rules.closed):
        return None
    place = catalogue.place_of(teacher)
    has_option = catalogue.schools_with(catalogue.options.open_to(*place))
    lost = catalogue.options_without_rules.open_to(place.home, place.subjects) & ~has_option[catalogue.school_of]
    reasons = [(words, catalogue.schools_with(lost & posts)) for words, posts in _reasons(catalogue, rules, place)]
    found = []
    if search and (matching := catalogue.search.find(search)) is not None:
        codes = [catalogue.schools[n][0] for n in matching[catalogue.schools_with(lost)[matching]].tolist()]
        for school in candidates_for(round, teacher, only=codes)[:NAMED]:
            found.append((school, [words for words, schools in reasons if schools[catalogue.index[school.code]]]))
    return Closures([(words, int(schools.sum())) for words, schools in reasons if schools.any()], found)


def _reasons(catalogue: Catalogue, rules: Rules, place: Place) -> list[tuple[str, Flags]]:
    options, reasons = catalogue.options, []
    cadres: list[Any] = list(options.cadre_numbers)
    for n, use in enumerate(rules.same):
        differs = np.array([cadre[n] != cadres[options.cadre_of_post[place.home]][n] for cadre in cadres])
        reasons.append(
            (_("Its %s is not that of your school") % bare_column_name(use.column), differs[options.cadre_of_post])
        )
    her = options.one_chooser(*place)
    return reasons + [(line.name, options.is_closed_by(n, her, 0, slice(None))) for n, line in enumerate(rules.closed)]
