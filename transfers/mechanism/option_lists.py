"""Lists every teacher's options, best first. This is the part of ▷ that says which post a teacher prefers.

    most teachers           the options from her ticks
    identified as surplus   the options from her ticks, with remaining among or after them, and then the posts in reach
    due                     the options from her ticks, and then the posts in reach

Options from ticks go by her ranks, if she gave any. Within a rank, and among the posts in reach, the nearest is first.

Sorting takes many times the memory of the finished list, and a round can have tens of millions of options. So the
teachers are taken in *batches*, each of which is sorted and finished before the next begins.
"""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from .model import Flags, Ints, Post, Ranks, Teacher, Ticks
from .options import Choosers, Options, batches, ints, numbered
from .priority import UNKNOWN_DISTANCE, distance_steps, posts_by_lot
from .reach import posts_in_reach

_Ranking = Mapping[str, int]  # one teacher's ranks, by school code


class OptionLists(NamedTuple):
    """The options of some teachers in one list: teacher by teacher, and each teacher's best first."""

    post: Ints  # per option: where it leads
    option_count: Ints  # per teacher: how many options she has
    ticked_count: Ints  # per teacher: how many of them come from her ticks
    is_ticked_post: Flags  # per post: whether a tick made it anybody's option
    has_useless_tick: Flags  # per teacher: whether some tick of hers gives her no option

    def rearranged(self, indexes: Ints) -> "OptionLists":
        """Return the same lists in another sequence, in which the teacher with the index `indexes[0]` comes first."""
        old_starts = np.cumsum(self.option_count) - self.option_count
        option_count = self.option_count[indexes]
        new_starts = np.cumsum(option_count) - option_count
        # Adding its teacher's shift to an option's new index gives its old one.
        old_indexes = np.repeat(old_starts[indexes] - new_starts, option_count)
        old_indexes += np.arange(len(old_indexes))
        return self._replace(
            post=self.post[old_indexes],
            option_count=option_count,
            ticked_count=self.ticked_count[indexes],
            has_useless_tick=self.has_useless_tick[indexes],
        )


class _Pairs(NamedTuple):
    """Options as two arrays, with one entry per option. Teachers are numbered from 0 within their batch."""

    teacher: Ints
    post: Ints


def list_options(
    posts: Sequence[Post],
    teachers: Sequence[Teacher],
    ticks: Ticks,
    ranks: Ranks,
    seed: str,
    options: Options,
    choosers: Choosers,
) -> OptionLists:
    """Return all the teachers' options. `options` must have been made from `posts`, and `choosers` from `teachers`."""
    sorter = _NearestFirst(posts, seed)
    unticked_posts = _posts_needing_no_tick(posts, teachers, options, choosers)
    tick_count = ints(len(ticks.get(teacher.employee_id, ())) for teacher in teachers)
    sizes = tick_count.copy()
    for number, its_posts in unticked_posts.items():
        sizes[number] += len(its_posts)

    option_posts = [ints([])]
    option_count = np.zeros(len(teachers), dtype=np.int64)
    ticked_count = np.zeros(len(teachers), dtype=np.int64)
    is_ticked_post = np.zeros(len(posts), dtype=bool)
    useful_tick_count = np.zeros(len(teachers), dtype=np.int64)
    for batch in batches(sizes):
        batch_teachers = teachers[batch]
        batch_choosers = choosers.only(batch)
        from_ticks = options.from_ticks(batch_teachers, batch_choosers, ticks)
        pairs = _Pairs(from_ticks.teacher, from_ticks.post)
        is_ticked_post[pairs.post] = True
        is_first_of_its_tick = np.diff(from_ticks.tick, prepend=-1) != 0
        useful_tick_count[batch] = np.bincount(pairs.teacher[is_first_of_its_tick], minlength=len(batch_teachers))

        if unticked_posts:
            ticked_count[batch] = _count_distinct(pairs, len(batch_teachers), len(posts))
            pairs = _with_unticked_posts(pairs, unticked_posts, batch)
        pairs = sorter.sort(pairs, batch_choosers.home)
        rankings = _rankings(batch_teachers, ticks, ranks, options)
        if any(rankings):
            # This only rearranges each teacher's own options, so `pairs.teacher` stays as it is.
            pairs = pairs._replace(post=pairs.post[_indexes_by_rank(pairs, rankings, options)])
        option_posts.append(pairs.post)
        option_count[batch] = np.bincount(pairs.teacher, minlength=len(batch_teachers))
    if not unticked_posts:
        ticked_count = option_count
    has_useless_tick = useful_tick_count < tick_count
    return OptionLists(np.concatenate(option_posts), option_count, ticked_count, is_ticked_post, has_useless_tick)


def _count_distinct(pairs: _Pairs, teacher_count: int, post_count: int) -> Ints:
    """Count each teacher's options. One that is listed twice, because she ticked a school twice, counts once."""
    packed = _without_repeats(np.sort(pairs.teacher * post_count + pairs.post))
    return np.bincount(packed // post_count, minlength=teacher_count)


def _without_repeats(sorted_keys: Ints) -> Ints:
    """Return these sorted numbers, none of which is negative, with each appearing once."""
    return sorted_keys[np.diff(sorted_keys, prepend=-1) != 0]


def _posts_needing_no_tick(
    posts: Sequence[Post], teachers: Sequence[Teacher], options: Options, choosers: Choosers
) -> dict[int, Ints]:
    """Return, by teacher's number, the posts in her reach and, if she is identified as surplus, her own post."""
    if not options.applied_rules.can_move_unasked:
        return {}
    posts_by_teacher: dict[int, Ints] = {}
    for group in posts_in_reach(posts, teachers, options, choosers):
        posts_by_teacher |= dict.fromkeys(group.teachers, group.posts)
    identified = options.applied_rules.redeployment.identified
    for number, teacher in enumerate(teachers):
        if teacher.employee_id in identified:
            in_reach = posts_by_teacher.get(number, ints([]))  # She has none if she may no longer leave her post.
            posts_by_teacher[number] = np.append(in_reach, choosers.home[number])
    return posts_by_teacher


def _with_unticked_posts(ticked: _Pairs, unticked_posts: Mapping[int, Ints], batch: slice) -> _Pairs:
    """Return a batch's options from ticks, followed by those of its teachers that need no tick."""
    numbers = [number for number in range(batch.start, batch.stop) if number in unticked_posts]
    post_lists = [unticked_posts[number] for number in numbers]
    teacher = np.repeat(ints(numbers) - batch.start, ints(map(len, post_lists)))
    return _Pairs(np.append(ticked.teacher, teacher), np.concatenate([ticked.post, *post_lists]))


class _NearestFirst:
    """Sorts options by teacher, then by distance, then with her present subject first, and then by lot."""

    def __init__(self, posts: Sequence[Post], seed: str) -> None:
        self._latitude = np.array([post.latitude for post in posts], dtype=float)
        self._longitude = np.array([post.longitude for post in posts], dtype=float)
        self._subject = numbered(post.subject for post in posts).numbers  # per post
        self._by_lot = ints(posts_by_lot(posts, seed))  # the posts' indexes, lowest lot first
        self._place_in_lots = np.argsort(self._by_lot)  # per post: its position in `_by_lot`

    def sort(self, pairs: _Pairs, home: Ints) -> _Pairs:
        """Return the options sorted, and without repeats. `home` has each teacher's own post."""
        origin = home[pairs.teacher]
        # Distances are whole steps of 100 m. One that is not known is UNKNOWN_DISTANCE, which is greater than the rest.
        steps = distance_steps(
            self._latitude[origin], self._longitude[origin], self._latitude[pairs.post], self._longitude[pairs.post]
        )
        changes_subject = self._subject[origin] != self._subject[pairs.post]

        # The four parts are packed into one integer, which sorts many times faster than four keys. `sizes` says how
        # many values each part can take, and numpy refuses sizes that would overflow the integer.
        post_count = len(self._by_lot)
        sizes = (len(home), UNKNOWN_DISTANCE + 1, 2, post_count)
        keys = np.ravel_multi_index((pairs.teacher, steps, changes_subject, self._place_in_lots[pairs.post]), sizes)
        keys = _without_repeats(np.sort(keys))
        keys_per_teacher = sizes[1] * sizes[2] * sizes[3]
        return _Pairs(teacher=keys // keys_per_teacher, post=self._by_lot[keys % post_count])


def _rankings(teachers: Sequence[Teacher], ticks: Ticks, ranks: Ranks, options: Options) -> list[_Ranking]:
    """Return each teacher's ranks, completed for an identified or due teacher so that every tick of hers has one.

    The posts in reach that she did not tick are then her only unranked ones, so they come last.
    """
    identified = options.applied_rules.redeployment.identified
    due = options.applied_rules.tenure.reach_of_due
    rankings = []
    for teacher in teachers:
        ranking = ranks.get(teacher.employee_id, {})
        if teacher.employee_id in identified:
            ranking = _ranking_with_remaining(teacher, ticks, ranking)
        elif teacher.employee_id in due:
            rank_of_unranked = _rank_after(ranking)
            ranking = {code: ranking.get(code, rank_of_unranked) for code in ticks.get(teacher.employee_id, ())}
        rankings.append(ranking)
    return rankings


def _rank_after(ranking: _Ranking) -> int:
    """Return a rank that comes after all of these."""
    return max(ranking.values(), default=0) + 1


def _ranking_with_remaining(teacher: Teacher, ticks: Ticks, given_ranks: _Ranking) -> _Ranking:
    """Return a rank for each school that an identified teacher ticked, and one for her own, which is for remaining."""
    ticked = ticks.get(teacher.employee_id, ())
    rank_of_unranked = _rank_after(given_ranks)
    # Unless the teacher has ticked or ranked her own school, remaining comes after all of her ticks.
    default_for_remaining = rank_of_unranked if teacher.school_code in ticked else rank_of_unranked + 1
    # Ticks get odd numbers and remaining an even one, which puts remaining ahead of any ticks of the same rank.
    ranking = {code: 2 * given_ranks.get(code, rank_of_unranked) + 1 for code in ticked}
    ranking[teacher.school_code] = 2 * given_ranks.get(teacher.school_code, default_for_remaining)
    return ranking


def _indexes_by_rank(pairs: _Pairs, rankings: Sequence[_Ranking], options: Options) -> Ints:
    """Return the indexes that sort each teacher's options by her ranks, unranked last, leaving ties as they stand."""
    # A teacher and a school are packed into one integer, so that her rank for it can be looked up by binary search.
    # `options` numbers the schools: `school_numbers` by their codes, and `school_of_post` by their posts' indexes.
    school_count = len(options.school_numbers)
    ranked_keys = np.repeat(np.arange(len(rankings)) * school_count, ints(map(len, rankings)))
    ranked_keys += ints(map(options.school_numbers.__getitem__, chain.from_iterable(rankings)))
    # Renumber the ranks 0, 1, 2 and so on, since a teacher's own numbers could overflow the packed key at the end.
    distinct_ranks, rank_of_key = np.unique(
        ints(chain.from_iterable(ranking.values() for ranking in rankings)), return_inverse=True
    )
    unranked = len(distinct_ranks)

    # A last entry that matches no option catches the searches that run off the end.
    sorting = np.argsort(ranked_keys)
    ranked_keys = np.append(ranked_keys[sorting], -1)
    rank_of_key = np.append(rank_of_key[sorting], 0)

    option_keys = pairs.teacher * school_count + options.school_of_post[pairs.post]
    position = np.searchsorted(ranked_keys[:-1], option_keys)
    rank_of_option = np.where(ranked_keys[position] == option_keys, rank_of_key[position], unranked)
    return np.argsort(pairs.teacher * (unranked + 1) + rank_of_option, kind="stable")
