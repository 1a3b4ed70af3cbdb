"""What became of each school above the one she got. Tests check each sentence against enumeration, by its key."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from schools.models import Teacher
from transfers.choosing.candidates import Candidate
from transfers.choosing.ranked_choices import RankedChoices
from transfers.models import Assignment, PostResult, Round

from .explaining import results_at

FATES = {
    "yours": _("You go here"),
    "you_stay": _("You stay here"),
    "not_fair": _("Not possible in any fairest list"),
    "filled_ahead": _("Filled by teachers ahead of you in the order"),
    "costs_another": _("Possible only if a teacher ahead of you got a lower choice, or stayed"),
}


class Fate(NamedTuple):
    number: int
    school: Candidate
    post: PostResult
    key: str

    @property
    def words(self) -> str:
        return str(FATES[self.key])


def down_to_hers(teacher: Teacher, order: RankedChoices) -> list[int]:
    """Her options as far as the one that she got, or as far as staying."""
    posts, to = order.posts.tolist(), teacher.assignment.to_post
    if to is None and not order.own_school_number:
        return posts
    to = to or teacher.post
    return posts[: posts.index(order.schools.catalogue.options.post_numbers[to.school.code, to.subject]) + 1]


def ranked_fates(round: Round, teacher: Teacher, order: RankedChoices, options: Sequence[int]) -> list[Fate]:
    """For one page of `down_to_hers`."""
    assignment, keys = teacher.assignment, [order.schools.catalogue.posts[post][:2] for post in options]
    results = {(post.code, post.subject): post for post in results_at(round, [key[0] for key in keys])}
    was_possible, found = set(assignment.passed_over or ()), []
    last_to_come: dict[int, int] = {}
    if was_possible:
        arrivals = Assignment.objects.filter(to_post__in=[post.pk for post in results.values()])
        last_to_come = dict(arrivals.values_list("to_post").annotate(Max("teacher__entry__rank")))
    for code, subject in keys:
        post, number = results[code, subject], order.number[code]
        if post.pk == assignment.to_post_id:
            key = "yours"
        elif post.pk == teacher.post_id and not assignment.to_post_id:
            key = "you_stay"
        elif post.pk not in was_possible:
            key = "not_fair"
        elif (post.after or 0) >= 0 and 0 < last_to_come.get(post.pk, 0) < teacher.entry.rank:
            key = "filled_ahead"
        else:
            key = "costs_another"
        found.append(Fate(number, order.schools[number - 1 : number][0], post, key))
    return found
