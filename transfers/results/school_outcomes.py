"""Tells a teacher, on her result page, what became of each school that she chose.

In a round where teachers only tick, she sees whether each school's vacancies were filled. In a round where they rank,
she sees why she did not get each school that she ranked above her result. The tests check each of these phrases, by its
key, against a list of every possible transfer in small rounds.

A `PostResult` has its post's primary key, and the post's balance `before` and `after`, which are None if it took no
part. A teacher's `assignment` is her own result, in which `to_post` is None if she remains.

Her `RankedChoices` have her `schools`, best first, and each school's place among them in `number`. They also have her
options, best first, as `posts`. Each is an index into the *catalogue*, which is the round's list of all its posts.
"""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from config.prepared import Prepared
from schools.models import Teacher
from transfers.choosing.candidates import Candidate, Candidates, candidates_for
from transfers.choosing.ranked_choices import RankedChoices
from transfers.mechanism.model import may_receive
from transfers.models import Assignment, PostResult, Round

from .explanations import Explanation

TICKED_SCHOOL_WORDS = {
    "yours": _("You go here"),
    "filled": _("All vacancies filled"),
    "still_short": _("Still short"),
    "no_vacancy": _("Had no vacancy"),
    "closed_to_her": _("Closed to you by the rules"),
}
RANKED_SCHOOL_WORDS = {
    "yours": _("You go here"),
    "you_stay": _("You stay here"),
    "not_fair": _("Not possible in any fairest list"),
    "filled_ahead": _("Filled by teachers ahead of you in the order"),
    "costs_another": _("Possible only if a teacher ahead of you got a lower choice, or stayed"),
}


class TickedSchoolOutcome(NamedTuple):
    """What became of one post at a school that the teacher ticked, in a round without ranking."""

    school: Candidate
    post: PostResult
    key: str  # in TICKED_SCHOOL_WORDS

    @property
    def words(self) -> str:
        """Return the outcome as a phrase in the active language."""
        return str(TICKED_SCHOOL_WORDS[self.key])


class RankedSchoolOutcome(NamedTuple):
    """What became of one post in the teacher's ranking."""

    number: int  # the school's place in the ranking, from 1
    school: Candidate
    post: PostResult
    key: str  # in RANKED_SCHOOL_WORDS

    @property
    def words(self) -> str:
        """Return the outcome as a phrase in the active language."""
        return str(RANKED_SCHOOL_WORDS[self.key])


# This query's SQL is written only once, because every teacher's result page makes it. Its `among` runs it for 20 codes
# at a time.
_post_results_query = Prepared(
    lambda round, *codes: PostResult.objects.filter(round=round, code__in=codes).order_by("subject"), batch_size=20
)


def post_results_at(round: Round, codes: Sequence[str]) -> list[PostResult]:
    """Return the result of every post at the schools with these codes. Each school's posts are sorted by subject."""
    return _post_results_query.among(codes, round.pk)


def ticked_school_outcomes(
    round: Round, teacher: Teacher, explanation: Explanation, schools: Sequence[Candidate]
) -> list[TickedSchoolOutcome]:
    """Return an outcome for each post in the teacher's subjects at `schools`, which are one page of her choices.

    `explanation` is her own outcome, in which `to_post` is her new post, or None if she remains.
    """
    posts_by_code: dict[str, list[PostResult]] = {}
    for post in post_results_at(round, [school.code for school in schools]):
        if post.subject in teacher.subjects:
            posts_by_code.setdefault(post.code, []).append(post)
    candidates = candidates_for(round, teacher, only=())  # lists no school, but can tell which posts are open to her

    outcomes = []
    for school in schools:
        posts = posts_by_code.get(school.code, [])
        # Without chains, only a post with a vacancy may receive a teacher.
        could_receive = [post for post in posts if may_receive(post.before, round.chains)]
        # A post that could receive nobody is shown only if the school has no other to speak of.
        for post in could_receive or posts[:1]:
            outcomes.append(TickedSchoolOutcome(school, post, _ticked_post_key(round, post, explanation, candidates)))
    return outcomes


def _ticked_post_key(round: Round, post: PostResult, explanation: Explanation, candidates: Candidates) -> str:
    """Return the key in TICKED_SCHOOL_WORDS for one post. `candidates` tell whether the rules let her go there."""
    if explanation.to_post and explanation.to_post.pk == post.pk:
        return "yours"
    if may_receive(post.before, round.chains) and not candidates.is_open(post.code, post.subject):
        return "closed_to_her"
    if (post.before or 0) >= 0:
        return "no_vacancy"
    return "still_short" if post.after else "filled"  # a short post never ends with a surplus


def options_down_to_result(teacher: Teacher, ranking: RankedChoices) -> list[int]:
    """Return the teacher's options, best first, as far as the post where she ends.

    An option is given as its post's index in the catalogue. A teacher's own school has a place in her ranking only if
    she is identified as surplus. If any other teacher remains, all her options are returned.
    """
    options = ranking.posts.tolist()
    new_post = teacher.assignment.to_post
    is_identified_as_surplus = bool(ranking.own_school_number)
    if new_post is None and not is_identified_as_surplus:
        return options
    final_post = new_post or teacher.post
    final_option = ranking.schools.catalogue.options.post_numbers[final_post.school.code, final_post.subject]
    return options[: options.index(final_option) + 1]


def ranked_school_outcomes(
    round: Round, teacher: Teacher, ranking: RankedChoices, options: Sequence[int]
) -> list[RankedSchoolOutcome]:
    """Return an outcome for each of `options`, which are one page of what `options_down_to_result` returns."""
    assignment = teacher.assignment
    ranked_posts = [ranking.schools.catalogue.posts[option] for option in options]
    codes = [post.school_code for post in ranked_posts]
    results = {(post.code, post.subject): post for post in post_results_at(round, codes)}
    # The primary keys of the posts that she prefers to her result, and that some other fairest transfer gives her.
    possible_posts = set(assignment.passed_over or ())
    # For each post, the last place in the priority list (so the highest number) among the teachers sent there.
    worst_priority_by_post: dict[int, int] = {}
    if possible_posts:
        arrivals = Assignment.objects.filter(to_post__in=[post.pk for post in results.values()])
        worst_priority_by_post = dict(arrivals.values_list("to_post").annotate(Max("teacher__entry__rank")))

    def key_for(post: PostResult) -> str:
        """Return the post's key in RANKED_SCHOOL_WORDS."""
        if post.pk == assignment.to_post_id:
            return "yours"
        if post.pk == teacher.post_id and not assignment.to_post_id:
            return "you_stay"
        if post.pk not in possible_posts:
            return "not_fair"
        has_no_vacancy_left = (post.after or 0) >= 0
        worst_priority = worst_priority_by_post.get(post.pk, 0)  # 0 if nobody was sent there
        own_priority = teacher.entry.rank
        if has_no_vacancy_left and 0 < worst_priority < own_priority:
            return "filled_ahead"
        return "costs_another"

    outcomes = []
    for ranked_post in ranked_posts:
        post = results[ranked_post.school_code, ranked_post.subject]
        number = ranking.number[ranked_post.school_code]
        [school] = ranking.schools[number - 1 : number]  # a list of candidates can only be sliced
        outcomes.append(RankedSchoolOutcome(number, school, post, key_for(post)))
    return outcomes
