"""A teacher's choices as the mechanism will rank them, and her changes to that ranking.

This applies to rounds with the option `favourites`. A teacher need not rank every school that she ticks. Her list is:

1. the schools that she has ranked, which the page calls her favourites;
2. the other schools that she has ticked, nearest first;
3. if she is identified as surplus, her own school, which stands for remaining. She may rank it higher;
4. if she is identified as surplus or is due, the schools in reach that she has not ticked, nearest first. For an
   identified teacher these are only the vacancies.

Remaining has no place on any other teacher's list, since it comes last. That is so for a due teacher too.

Only the first part is stored, as `ranks`, which maps a school's code to its rank: {"B": 1, "A": 2}. A school's *number*
is its position in the whole list, counted from 1. To *move* a school is to give it a new number.

Arrays hold schools and posts by their indexes in the *catalogue*, which is the round's schools and posts in memory.
Distances are counted in *steps* of 100 metres.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from hashlib import sha256
from itertools import islice
from typing import NamedTuple

import numpy as np

from schools.models import Teacher
from transfers.mechanism.model import Ints
from transfers.mechanism.options import ints
from transfers.mechanism.priority import UNKNOWN_DISTANCE, posts_by_lot
from transfers.mechanism.reach import is_within
from transfers.models import Round, Submission
from transfers.preparing.identified_teachers import identification_of
from transfers.rules.applied_rules import reach_of

from .candidates import Candidates, candidates_for
from .catalogue import Catalogue, catalogue_of
from .due_status import why_still_due
from .list_numbers import ListNumbers

UNRANKED = 0  # As a school's new number, this takes the school's rank away.
NOT_LISTED = -1  # This is the rank and the distance of a school that is not on the teacher's list.
DIGEST_LENGTH = 16


class RankedChoices(NamedTuple):
    """One teacher's whole list, from her first choice to her last."""

    schools: Candidates  # best first, and last of all any ticked school that an amendment has left without an option
    posts: Ints  # her options, best first, as post indexes
    number: Mapping[str, int]  # school code -> its number on the list, for each school that has one of `posts`
    favourites: list[str]  # the codes of the schools that she has ranked, best first
    own_school_number: int = 0  # 0 unless the teacher is identified as surplus
    unticked_count: int = 0  # how many schools end the list because they are in reach, though she has not ticked them

    @property
    def movable_codes(self) -> list[str]:
        """Return the codes of the schools that the teacher can move up or down, which is all but the unticked ones."""
        return list(islice(self.number, len(self.number) - self.unticked_count))

    @property
    def digest(self) -> str:
        """Return the digest of the ranked schools, which the page sends back with each request to move a school."""
        return ranking_digest(self.favourites)


class RankChange(NamedTuple):
    """A teacher's request to move schools on her list. Making the request twice does no more than making it once."""

    numbers: Mapping[str, int]  # school code -> its new number on the list, or UNRANKED
    seen: str  # the digest of the ranking that the teacher was looking at


def ranking_digest(favourites: Sequence[str]) -> str:
    """Hash the codes of a teacher's ranked schools, so that a save can tell whether her page was out of date."""
    return sha256("\n".join(favourites).encode()).hexdigest()[:DIGEST_LENGTH]


def rank_choices(
    round: Round, teacher: Teacher, codes: Sequence[str], ranks: Mapping[str, int] | None
) -> RankedChoices:
    """Return the teacher's whole list, given the codes of the schools that she has ticked and the ranks she gave."""
    ranks = ranks or {}
    # This lists every ticked school, even one to which she can no longer go. Its flags cover the whole catalogue.
    ticked = candidates_for(round, teacher, only=codes)
    catalogue = ticked.catalogue
    assert ticked.open_posts is not None  # `candidates_for` always sets it.
    own_post = catalogue.options.post_numbers[teacher.post.school.code, teacher.post.subject]
    own_school = catalogue.school_of[own_post]
    is_identified = identification_of(teacher) is not None

    # The schools without a rank of their own form three groups, and each group shares one rank.
    ticked_rank = max(ranks.values(), default=0) + 1
    own_school_rank = ticked_rank + 1
    unticked_rank = ticked_rank + 2

    # Every school of the catalogue has a rank and a distance. Each assignment below overrides those before it.
    rank, steps = np.full((2, len(catalogue.schools)), NOT_LISTED)
    in_reach = _schools_in_reach(round, teacher, is_identified)
    rank[in_reach.schools] = unticked_rank
    steps[in_reach.schools] = in_reach.steps
    if is_identified:
        rank[own_school] = own_school_rank
        steps[own_school] = 0
    rank[ticked.schools] = ticked_rank
    steps[ticked.schools] = ticked.steps
    ranked_schools = ints(catalogue.index[code] for code in ranks)
    rank[ranked_schools] = ints(ranks.values())

    is_listed = ticked.open_posts & (steps != NOT_LISTED)[catalogue.school_of]  # a flag for each post
    if is_identified:
        # With chains she may tick a post that has no vacancy, but she cannot be sent to one unasked.
        is_listed &= catalogue.has_vacancy | (rank != unticked_rank)[catalogue.school_of]
        is_listed[own_post] = True  # Her own post stands for remaining.
    posts = _sorted_posts(catalogue, round.seed, own_post, np.flatnonzero(is_listed), rank, steps)

    numbered_schools = _without_repeats(catalogue.school_of[posts])
    no_longer_options = ticked.schools[~ticked.is_option[ticked.schools]]
    all_schools = np.concatenate([numbered_schools, no_longer_options])
    schools = replace(ticked, schools=all_schools, steps=steps[all_schools])
    numbers = ListNumbers(catalogue, numbered_schools)
    rank_in_sequence = rank[numbered_schools]
    favourites = catalogue.codes_of(numbered_schools[rank_in_sequence < ticked_rank])
    own_school_number = numbers[teacher.post.school.code] if is_identified else 0
    unticked_count = int(np.count_nonzero(rank_in_sequence == unticked_rank))
    return RankedChoices(schools, posts, numbers, favourites, own_school_number, unticked_count)


def _schools_in_reach(round: Round, teacher: Teacher, is_identified: bool) -> Candidates:
    """Return those of the teacher's candidates that lie within the distance that she can be sent unasked.

    There are none unless she is identified as surplus or is due.
    """
    if is_identified:
        reach = catalogue_of(round).options.applied_rules.redeployment.reach
    elif why_due := why_still_due(round, teacher):
        reach = reach_of(why_due.rule.within)
    else:
        return candidates_for(round, teacher, only=())
    candidates = candidates_for(round, teacher)
    is_near = is_within(candidates.steps, reach)
    return replace(candidates, schools=candidates.schools[is_near], steps=candidates.steps[is_near])


def _sorted_posts(catalogue: Catalogue, seed: str, own_post: int, posts: Ints, rank: Ints, steps: Ints) -> Ints:
    """Sort the indexes of the posts on a teacher's list, best first.

    `rank` and `steps` give each school's rank and distance. Among equal ranks her own school comes first, then the
    nearer school, then her present subject, and then the lot decides.
    """
    schools = catalogue.school_of[posts]
    is_other_school = posts != own_post
    is_other_subject = catalogue.subject_of[posts] != catalogue.subject_of[own_post]
    lots = _lot_of_each_post(catalogue, seed)[posts]
    # Packing the five keys into one integer makes the sort several times faster. The first key counts most.
    keys = (rank[schools], is_other_school, steps[schools], is_other_subject, lots)
    key_ranges = (max(rank.max(), 0) + 1, 2, UNKNOWN_DISTANCE + 1, 2, len(catalogue.posts))
    return posts[np.argsort(np.ravel_multi_index(keys, key_ranges))]


def _without_repeats(schools: Ints) -> Ints:
    """Return these school indexes in the same sequence, keeping each only where it first comes."""
    positions = np.arange(len(schools))
    first_position = np.full(schools.max(initial=0) + 1, len(schools))
    np.minimum.at(first_position, schools, positions)
    return schools[first_position[schools] == positions]


@lru_cache(maxsize=4)
def _lot_of_each_post(catalogue: Catalogue, seed: str) -> Ints:
    """Return the position that each post of the catalogue has when all of them are sorted by lot."""
    return np.argsort(posts_by_lot(catalogue.posts, seed))


def saved_ranking(round: Round, teacher: Teacher, submission: Submission | None) -> RankedChoices:
    """Return the whole list that a submission gives the teacher. None stands for having saved nothing."""
    if submission is None:
        return rank_choices(round, teacher, codes=[], ranks=None)
    return rank_choices(round, teacher, submission.schools, submission.ranks)


def schools_on_receipt(round: Round, teacher: Teacher, submission: Submission) -> Candidates:
    """Return a submission's schools as its receipt lists them: the ranked ones, and then the rest nearest first.

    Unlike `saved_ranking`, this ignores whether a school is still an option, so no amendment can change a receipt.
    """
    ranks = submission.ranks or {}  # These may include the teacher's own school, which is never ticked.
    listed = candidates_for(round, teacher, only={*submission.schools, *ranks})
    if not ranks:
        return listed
    own_code = teacher.post.school.code
    last_rank = len(ranks) + 1
    # Among equal ranks her own school comes first. The sort is stable, so the rest stay nearest first, as in `listed`.
    sort_keys = [(ranks.get(code, last_rank), code != own_code) for code in listed.codes()]
    sequence = ints(sorted(range(len(sort_keys)), key=sort_keys.__getitem__))
    return replace(listed, schools=listed.schools[sequence], steps=listed.steps[sequence])


def favourites_after_moves(ranking: RankedChoices, numbers: Mapping[str, int]) -> list[str]:
    """Return the codes of the teacher's ranked schools, best first, once each school in `numbers` has its new number.

    A school keeps the number that she gave it, so every school above it becomes ranked too. For example, if nothing is
    ranked on the list A, B, C, D, then giving D the number 3 returns A, B, D.
    """
    movable_codes = ranking.movable_codes
    can_move = set(movable_codes)
    # Take out the schools that move, and put each back at its new number. One that is given UNRANKED stays out.
    codes = [code for code in movable_codes if code not in numbers]
    ranked_count = sum(code not in numbers for code in ranking.favourites)
    moves = [(new_number, ranking.number[code], code) for code, new_number in numbers.items() if code in can_move]
    next_free_position = 0
    for new_number, _old_number, code in sorted(moves):
        if new_number == UNRANKED:
            continue
        # Schools that were given the same number follow one another, and a number that is too high means the end.
        position = min(max(new_number - 1, next_free_position), len(codes))
        codes.insert(position, code)
        ranked_count = max(ranked_count, position) + 1  # The ranked part now reaches at least to this school.
        next_free_position = position + 1

    # At the end of the list her own school needs no rank, and without one it is still last when she ticks more.
    # If it is the only school, it keeps its rank, since it is then also first, which says that she would rather remain.
    is_everything_ranked = ranked_count == len(codes)
    if ranking.own_school_number and is_everything_ranked and ranked_count > 1:
        own_code = movable_codes[ranking.own_school_number - 1]
        if codes[-1] == own_code:
            ranked_count -= 1
    return codes[:ranked_count]


def with_closed_favourites(favourites: Sequence[str], ranking: RankedChoices, ranks: Mapping[str, int]) -> list[str]:
    """Return `favourites`, the newly ranked codes, with any school put back that an amendment has closed to her.

    Such a school is in `ranks`, her stored ranks, but has no number in `ranking`, her list before the moves. It keeps
    its old position, because another amendment may open it again.
    """
    codes = list(favourites)
    previously_ranked = sorted(ranks, key=lambda code: (ranks[code], code))
    for position, code in enumerate(previously_ranked):
        if code not in ranking.number:
            codes.insert(position, code)
    return codes


def ranks_of(favourites: Sequence[str]) -> dict[str, int]:
    """Give these school codes the ranks 1, 2, 3 and so on. A repeated code keeps its first rank."""
    return {code: rank for rank, code in enumerate(dict.fromkeys(favourites), 1)}


def ranks_among(ranks: Mapping[str, int], schools: set[str]) -> dict[str, int]:
    """Return the ranks of only these schools, renumbered from 1 without gaps. Equal ranks are still equal.

    This closes the gap that a ranked school leaves, for example when it is unticked.
    """
    ranks_in_use = sorted({ranks[code] for code in schools & ranks.keys()})
    new_rank = {old_rank: position for position, old_rank in enumerate(ranks_in_use, 1)}
    return {code: new_rank[rank] for code, rank in ranks.items() if code in schools}
