"""Turns a roster and ticks into the arrays that the engine solves.

All of ▷ is built into the numbering: teacher 0 is first in the priority list, and each teacher's options are listed
best first. So the engine never sees points, distances, ranks or lots.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from .model import NO_RULES, AppliedRules, Flags, Ints, Post, Ranks, Teacher, Ticks
from .options import Choosers, Options, ints, numbered
from .priority import UNKNOWN_DISTANCE, distance_steps, posts_by_lot, teachers_by_priority
from .reach import posts_in_reach
from .urgency import Degrees, vacancies_by_class

MAP_BAND_DEGREES = 0.25  # posts are numbered from west to east within bands this many degrees of latitude wide


class DueTeachers(NamedTuple):
    """The teachers who are due for a transfer under a tenure rule. Each array has one entry per due teacher."""

    teacher: Ints  # her number, lowest first
    ticked_count: Ints  # how many of her options come from her ticks


@dataclass(frozen=True)
class TransferProblem:
    """One round, ready to be solved. The arrays refer to posts and teachers by their indexes in the two lists.

    The options of all teachers are in one list, teacher by teacher, each teacher's best first. If teacher 0 would go to
    post 7 or else post 4, and teacher 2 to post 4, then `option_teacher` is [0, 0, 2] and `option_post` is [7, 4, 4].

    A teacher who is identified as surplus has her own post among her options, at the place where she ranks remaining.
    A due teacher has the options from her ticks first, and then the other posts in her reach.
    """

    posts: Sequence[Post]
    teachers: Sequence[Teacher]  # the priority list, best first
    balance: Ints  # per post; 0 for a post whose balance is unknown, which takes no part
    home: Ints  # per teacher: her own post
    eligible: Flags  # per teacher: whether her post may release a teacher, and she is not barred
    option_teacher: Ints  # per option: whose it is
    option_post: Ints  # per option: where it leads
    favourites: bool = False  # whether the round lets teachers rank their choices
    # Counts of vacancies, with a column per post. There is a row for each [[urgent]] rule that covers any, most urgent
    # first, and a last row for the other vacancies. This is None if no vacancy can be urgent.
    by_class: Ints | None = None
    due: DueTeachers | None = None  # None in a round without tenure rules

    @cached_property
    def degrees(self) -> Degrees:
        """Return the degrees of each post's vacancies."""
        return Degrees(self.balance, self.by_class)

    @cached_property
    def is_remaining(self) -> Flags:
        """Return, per option, whether it is the teacher's own post."""
        return self.option_post == self.home[self.option_teacher]

    @cached_property
    def is_identified(self) -> Flags:
        """Return, per teacher, whether she is identified as surplus. Only those have remaining as an option."""
        return np.bincount(self.option_teacher[self.is_remaining], minlength=len(self.home)) > 0

    @cached_property
    def is_due(self) -> Flags:
        """Return, per teacher, whether she is due for a transfer under a tenure rule."""
        is_due = np.zeros(len(self.home), dtype=bool)
        if self.due is not None:
            is_due[self.due.teacher] = True
        return is_due

    @cached_property
    def first_option(self) -> Ints:
        """Return where each teacher's options begin. Teacher t's are first_option[t] to first_option[t + 1]."""
        return np.searchsorted(self.option_teacher, np.arange(len(self.home) + 1))

    @cached_property
    def is_wanted(self) -> Flags:
        """Return, per option, whether its teacher has asked for it.

        An identified teacher does not want her own post, or those that come after it. A due teacher does not want the
        posts that she did not tick. Every other teacher wants all her options.
        """
        option_count = len(self.option_post)
        # Options are listed best first, so a teacher's wanted options are those before her first unwanted one.
        first_unwanted = np.full(len(self.home), option_count)
        first_unwanted[self.is_identified] = np.flatnonzero(self.is_remaining)
        if self.due is not None:
            first_unwanted[self.due.teacher] = self.first_option[self.due.teacher] + self.due.ticked_count
        return np.arange(option_count) < first_unwanted[self.option_teacher]

    @cached_property
    def seat(self) -> Ints:
        """Return, per teacher, her seat: a second number, which runs through the teachers post by post.

        The engine's networks number teachers by seat, so that colleagues lie close together in memory.
        """
        teacher_by_seat = np.argsort(self.home, kind="stable")
        return np.argsort(teacher_by_seat)

    def net_inflow(self, place: Ints) -> Ints:
        """Return each post's arrivals minus its departures, if `place` gives the post at which each teacher ends."""
        post_count = len(self.balance)
        return np.bincount(place, minlength=post_count) - np.bincount(self.home, minlength=post_count)


class _OptionList(NamedTuple):
    """Options as two arrays, with one entry per option."""

    teacher: Ints
    post: Ints


def build_problem(
    posts: Iterable[Post],
    teachers: Iterable[Teacher],
    ticks: Ticks,
    seed: str,
    chains: bool,
    applied_rules: AppliedRules = NO_RULES,
    ranks: Ranks | None = None,
) -> TransferProblem:
    """Draw up the priority list, find and sort every teacher's options, and return the problem for `engine.solve`.

    `ticks` gives each teacher's school codes, and `ranks` her rank for each code that she has ranked, both by employee
    id. `ranks` is None for a round in which teachers cannot rank their choices.
    """
    posts = sorted(posts, key=_map_sort_key)
    teachers = teachers_by_priority(teachers, seed, applied_rules)
    # `options` knows which posts each teacher may go to. `choosers` holds the teachers as arrays, for asking it.
    options = Options(posts, chains, applied_rules)
    choosers = options.choosers(teachers)

    option_teacher, option_post, _tick_of_option = options.from_ticks(teachers, choosers, ticks)
    due = None
    if applied_rules.tenure.is_on:
        reach_of_due = applied_rules.tenure.reach_of_due
        due_numbers = ints(number for number, teacher in enumerate(teachers) if teacher.employee_id in reach_of_due)
        distinct = np.unique(option_teacher * len(posts) + option_post) // max(len(posts), 1)
        due = DueTeachers(due_numbers, np.bincount(distinct, minlength=len(teachers))[due_numbers])
    if applied_rules.can_move_unasked:
        ranks = _ranks_with_remaining(teachers, ticks, ranks or {}, applied_rules)
        option_teacher, option_post = _with_unticked_options(
            _OptionList(option_teacher, option_post), posts, teachers, options, choosers
        )

    option_teacher, option_post = _sorted_nearest_first(posts, seed, choosers.home, option_teacher, option_post)
    if ranks:
        # This only rearranges each teacher's own options, so `option_teacher` stays as it is.
        option_post = option_post[_indexes_by_rank(options, teachers, ranks, option_teacher, option_post)]

    balance = ints(post.balance or 0 for post in posts)
    return TransferProblem(
        posts=posts,
        teachers=teachers,
        balance=balance,
        home=choosers.home,
        eligible=choosers.eligible,
        option_teacher=option_teacher,
        option_post=option_post,
        favourites=ranks is not None,
        by_class=vacancies_by_class(posts, balance, applied_rules),
        due=due,
    )


def _map_sort_key(post: Post) -> tuple[float, float, str, str]:
    """Return a key that gives neighbouring posts near numbers. That halves the time that searches wait for memory."""
    band = (post.latitude or 0) // MAP_BAND_DEGREES
    return band, post.longitude or 0, post.school_code, post.subject


def _ranks_with_remaining(
    teachers: Sequence[Teacher], ticks: Ticks, ranks: Ranks, applied_rules: AppliedRules
) -> Ranks:
    """Return the ranks, completed so that every tick of an identified teacher has one, and so has her own school.

    The posts in reach that she did not tick are then the only unranked ones, so they come after remaining.
    """
    identified = applied_rules.redeployment.identified
    completed_ranks = dict(ranks)
    for teacher in teachers:
        if teacher.employee_id in applied_rules.tenure.reach_of_due:
            given_ranks = ranks.get(teacher.employee_id, {})
            last = max(given_ranks.values(), default=0) + 1
            completed_ranks[teacher.employee_id] = {
                code: given_ranks.get(code, last) for code in ticks.get(teacher.employee_id, ())
            }
        if teacher.employee_id not in identified:
            continue
        given_ranks = ranks.get(teacher.employee_id, {})
        ticked = ticks.get(teacher.employee_id, ())
        rank_of_unranked = max(given_ranks.values(), default=0) + 1
        # Unless the teacher has ticked or ranked her own school, remaining comes after all of her ticks.
        default_for_remaining = rank_of_unranked if teacher.school_code in ticked else rank_of_unranked + 1
        # Ticks get odd numbers and remaining an even one, which puts remaining ahead of any ticks of the same rank.
        new_ranks = {code: 2 * given_ranks.get(code, rank_of_unranked) + 1 for code in ticked}
        new_ranks[teacher.school_code] = 2 * given_ranks.get(teacher.school_code, default_for_remaining)
        completed_ranks[teacher.employee_id] = new_ranks
    return completed_ranks


def _with_unticked_options(
    ticked: _OptionList, posts: Sequence[Post], teachers: Sequence[Teacher], options: Options, choosers: Choosers
) -> _OptionList:
    """Return the ticked options, followed by each identified teacher's own post and the posts in her reach."""
    identified_ids = options.applied_rules.redeployment.identified
    identified = ints(number for number, teacher in enumerate(teachers) if teacher.employee_id in identified_ids)
    teacher_arrays = [ticked.teacher, identified]
    post_arrays = [ticked.post, choosers.home[identified]]
    # A group is some identified teachers who have the same posts in reach. Each of them is paired with each post.
    for group in posts_in_reach(posts, teachers, options, choosers):
        teacher_arrays.append(np.repeat(group.teachers, len(group.posts)))
        post_arrays.append(np.tile(group.posts, len(group.teachers)))
    return _OptionList(np.concatenate(teacher_arrays), np.concatenate(post_arrays))


def _sorted_nearest_first(
    posts: Sequence[Post], seed: str, home: Ints, option_teacher: Ints, option_post: Ints
) -> _OptionList:
    """Sort options by teacher, then by distance, then her present subject first, then by lot. Drop repeated ones."""
    latitude = np.array([post.latitude for post in posts], dtype=float)
    longitude = np.array([post.longitude for post in posts], dtype=float)
    origin = home[option_teacher]
    # Distances are whole steps of 100 m. One that is not known is UNKNOWN_DISTANCE, which is greater than any other.
    steps = distance_steps(latitude[origin], longitude[origin], latitude[option_post], longitude[option_post])
    subject_number = numbered(post.subject for post in posts).numbers  # per post
    changes_subject = subject_number[origin] != subject_number[option_post]
    by_lot = ints(posts_by_lot(posts, seed))  # the posts' indexes, lowest lot first
    place_in_lots = np.argsort(by_lot)  # per post: its position in `by_lot`

    # The four parts are packed into one integer, which sorts many times faster than four keys. `sizes` says how many
    # values each part can take, and numpy refuses sizes that would overflow the integer. No size may be 0, even for
    # an empty roster.
    post_count = max(len(posts), 1)
    sizes = (max(len(home), 1), UNKNOWN_DISTANCE + 1, 2, post_count)
    keys = np.sort(np.ravel_multi_index((option_teacher, steps, changes_subject, place_in_lots[option_post]), sizes))
    differs_from_previous = np.diff(keys, prepend=-1) != 0
    keys = keys[differs_from_previous]
    keys_per_teacher = sizes[1] * sizes[2] * sizes[3]
    return _OptionList(teacher=keys // keys_per_teacher, post=by_lot[keys % post_count])


def _indexes_by_rank(
    options: Options, teachers: Sequence[Teacher], ranks: Ranks, option_teacher: Ints, option_post: Ints
) -> Ints:
    """Return the indexes that sort each teacher's options by her ranks, unranked last, leaving ties as they stand."""
    # A pair of a teacher and a school is packed into one integer, so that it can be looked up by binary search.
    # `options` numbers the schools: `school_numbers` by their codes, and `school_of_post` by their posts' indexes.
    school_count = len(options.school_numbers)
    rankings = [ranks.get(teacher.employee_id, {}) for teacher in teachers]
    ranked_pairs = np.repeat(np.arange(len(rankings)) * school_count, ints(map(len, rankings)))
    ranked_pairs += ints(map(options.school_numbers.__getitem__, chain.from_iterable(rankings)))
    # Renumber the ranks 0, 1, 2 and so on, since a teacher's own numbers could overflow the packed key at the end.
    distinct_ranks, rank_of_pair = np.unique(
        ints(chain.from_iterable(ranking.values() for ranking in rankings)), return_inverse=True
    )
    unranked = len(distinct_ranks)

    # A last entry that matches no pair catches the searches that run off the end.
    sorting = np.argsort(ranked_pairs)
    ranked_pairs = np.append(ranked_pairs[sorting], -1)
    rank_of_pair = np.append(rank_of_pair[sorting], 0)

    option_pairs = option_teacher * school_count + options.school_of_post[option_post]
    position = np.searchsorted(ranked_pairs[:-1], option_pairs)
    rank_of_option = np.where(ranked_pairs[position] == option_pairs, rank_of_pair[position], unranked)
    return np.argsort(option_teacher * (unranked + 1) + rank_of_option, kind="stable")
