"""Turns a roster and ticks into the arrays that the engine solves.

All of ▷ is built into the numbering: teacher 0 is first in the priority list, and each teacher's options are listed
best first. So the engine never sees points, distances, ranks or lots.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .model import NO_RULES, AppliedRules, Flags, Ints, Post, Ranks, Teacher, Ticks
from .option_lists import list_options
from .options import Options, ints
from .priority import indexes_by_priority
from .urgency import Degrees, vacancies_by_class

MAP_BAND_DEGREES = 0.25  # posts are numbered from west to east within bands this many degrees of latitude wide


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
    # The number of each teacher who is due -> how many of her options come from her ticks.
    ticked_count_of_due: Mapping[int, int] = field(default_factory=dict)
    # The numbers of the posts that a tick made somebody's option. A post that is only in reach is not among them.
    ticked_posts: Sequence[int] = ()
    # The teachers who have a tick that gives them no option. `Options.useless_ticks` says which ticks those are.
    teachers_with_useless_ticks: Sequence[Teacher] = ()

    @cached_property
    def degrees(self) -> Degrees:
        """Return the degrees of each post's vacancies."""
        return Degrees(self.balance, self.by_class)

    @cached_property
    def option_count(self) -> Ints:
        """Return how many options each teacher has."""
        return np.bincount(self.option_teacher, minlength=len(self.home))

    @cached_property
    def first_option(self) -> Ints:
        """Return where each teacher's options begin. Teacher t's are first_option[t] to first_option[t + 1]."""
        return np.append(0, np.cumsum(self.option_count))

    @cached_property
    def is_remaining(self) -> Flags:
        """Return, per option, whether it is the teacher's own post."""
        return self.leads_to(self.home)

    @cached_property
    def is_identified(self) -> Flags:
        """Return, per teacher, whether she is identified as surplus. Only those have remaining as an option."""
        return self.teachers_with_any(self.is_remaining)

    @cached_property
    def is_due(self) -> Flags:
        """Return, per teacher, whether she is due for a transfer under a tenure rule."""
        is_due = np.zeros(len(self.home), dtype=bool)
        is_due[list(self.ticked_count_of_due)] = True
        return is_due

    @cached_property
    def is_wanted(self) -> Flags:
        """Return, per option, whether its teacher has asked for it.

        An identified teacher does not want her own post, or those that come after it. A due teacher does not want the
        posts that she did not tick. Every other teacher wants all her options.
        """
        # Options are listed best first, so each teacher has a run of wanted options and then a run of unwanted ones.
        wanted_count = self.option_count.copy()
        identified = np.flatnonzero(self.is_identified)
        wanted_count[identified] = np.flatnonzero(self.is_remaining) - self.first_option[identified]
        wanted_count[list(self.ticked_count_of_due)] = list(self.ticked_count_of_due.values())
        run_lengths = np.column_stack([wanted_count, self.option_count - wanted_count]).ravel()
        return np.repeat(np.tile([True, False], len(self.home)), run_lengths)

    @cached_property
    def seat(self) -> Ints:
        """Return, per teacher, her seat: a second number, which runs through the teachers post by post.

        The engine's networks number teachers by seat, so that colleagues lie close together in memory.
        """
        teacher_by_seat = np.argsort(self.home, kind="stable")
        return np.argsort(teacher_by_seat)

    def leads_to(self, place: Ints) -> Flags:
        """Return, per option, whether it leads to the post that `place` gives for its teacher."""
        # There can be tens of millions of options, and posts' numbers fit in half the usual width.
        return self.option_post == place.astype(np.int32)[self.option_teacher]

    def teachers_with_any(self, is_flagged: Flags) -> Flags:
        """Return, per teacher, whether any of her options is flagged. `is_flagged` has one entry per option."""
        has_options = self.option_count > 0
        has_flagged_option = np.zeros(len(self.home), dtype=bool)
        # This takes the "or" of the flags from each teacher's first option up to the next teacher's.
        has_flagged_option[has_options] = np.logical_or.reduceat(is_flagged, self.first_option[:-1][has_options])
        return has_flagged_option

    def net_inflow(self, place: Ints) -> Ints:
        """Return each post's arrivals minus its departures, if `place` gives the post at which each teacher ends."""
        post_count = len(self.balance)
        return np.bincount(place, minlength=post_count) - np.bincount(self.home, minlength=post_count)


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
    id. `ranks` is None for a round in which teachers cannot rank their choices, which they always can if the rules can
    move a teacher unasked.
    """
    posts = sorted(posts, key=_map_sort_key)
    roster = list(teachers)
    # `options` knows which posts each teacher may go to. `choosers` holds the teachers as arrays, for asking it.
    options = Options(posts, chains, applied_rules)
    choosers = options.choosers(roster)
    # The ticks lie in memory much as the roster has its teachers, so that is the fastest way to go through them.
    lists = list_options(posts, roster, ticks, ranks or {}, seed, options, choosers)
    reach_of_due = applied_rules.tenure.reach_of_due
    is_due = np.array([teacher.employee_id in reach_of_due for teacher in roster], dtype=bool)

    by_priority = ints(indexes_by_priority(roster, seed, applied_rules))
    teachers = [roster[index] for index in by_priority.tolist()]
    lists = lists.rearranged(by_priority)
    due_numbers = np.flatnonzero(is_due[by_priority]).tolist()

    balance = ints(post.balance or 0 for post in posts)
    return TransferProblem(
        posts=posts,
        teachers=teachers,
        balance=balance,
        home=choosers.home[by_priority],
        eligible=choosers.eligible[by_priority],
        option_teacher=np.repeat(np.arange(len(teachers)), lists.option_count),
        option_post=lists.post,
        favourites=ranks is not None or applied_rules.can_move_unasked,
        by_class=vacancies_by_class(posts, balance, applied_rules),
        ticked_count_of_due={number: int(lists.ticked_count[number]) for number in due_numbers},
        ticked_posts=np.flatnonzero(lists.is_ticked_post).tolist(),
        teachers_with_useless_ticks=[teachers[number] for number in np.flatnonzero(lists.has_useless_tick).tolist()],
    )


def _map_sort_key(post: Post) -> tuple[float, float, str, str]:
    """Return a key that gives neighbouring posts near numbers. That halves the time that searches wait for memory."""
    band = (post.latitude or 0) // MAP_BAND_DEGREES
    return band, post.longitude or 0, post.school_code, post.subject
