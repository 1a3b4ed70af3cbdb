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
from transfers.preparing.due_teachers import why_due

from .explanations import Explanation, is_closed_for_surplus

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
# Only a round with tenure rules, or one that redeploys and has chains, needs these further words for a ranked school.
FURTHER_RANKED_SCHOOL_WORDS = {
    "keeps_back_due": _("Possible only if a teacher who is due had to remain"),
    "costs_another_beside_due": _(
        "Possible only if a teacher with priority over you got a lower choice, or one who is due had to remain"
    ),
    "has_identified": _("Closed to everyone, because a teacher there was named as surplus"),
    "in_reach": _("In your reach, but not ticked"),
}
# With chains, a teacher can tick a post that has no vacancy. These say whether a place came free there.
NO_VACANCY_SENTENCES = {
    "nobody_left": _("It had no vacancy, and no teacher left it."),
    "only_surplus_left": _("It had no vacancy. Only surplus teachers left it, and nobody replaced them."),
    "place_taken": _("It had no vacancy. A teacher left it, but the place went to someone else."),
}


class TickedSchoolOutcome(NamedTuple):
    """What became of one post at a school that the teacher ticked, in a round without ranking."""

    school: Candidate
    post: PostResult
    key: str  # in TICKED_SCHOOL_WORDS
    no_vacancy_key: str = ""  # in NO_VACANCY_SENTENCES, if one of them applies

    @property
    def words(self) -> str:
        """Return the outcome as a phrase in the active language."""
        return str(TICKED_SCHOOL_WORDS[self.key])

    @property
    def sentence(self) -> str:
        """Return what happened at a post that had no vacancy, or "" for any other."""
        return str(NO_VACANCY_SENTENCES.get(self.no_vacancy_key, ""))


class RankedSchoolOutcome(NamedTuple):
    """What became of one post in the teacher's ranking."""

    number: int  # the school's place in the ranking, from 1; 0 for a post that the teacher could not or did not rank
    school: Candidate
    post: PostResult
    key: str  # in RANKED_SCHOOL_WORDS or FURTHER_RANKED_SCHOOL_WORDS
    no_vacancy_key: str = ""  # in NO_VACANCY_SENTENCES, if one of them applies

    @property
    def words(self) -> str:
        """Return the outcome as a phrase in the active language."""
        return str((RANKED_SCHOOL_WORDS | FURTHER_RANKED_SCHOOL_WORDS)[self.key])

    @property
    def sentence(self) -> str:
        """Return what happened at a post that had no vacancy, or "" for any other."""
        return str(NO_VACANCY_SENTENCES.get(self.no_vacancy_key, ""))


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
            key = _ticked_post_key(round, post, explanation, candidates)
            no_vacancy_key = _no_vacancy_key(round, post) if key == "no_vacancy" else ""
            outcomes.append(TickedSchoolOutcome(school, post, key, no_vacancy_key))
    return outcomes


def _no_vacancy_key(round: Round, post: PostResult) -> str:
    """Return the key in NO_VACANCY_SENTENCES for an option that the teacher did not get, or "" if it had a vacancy."""
    if not round.chains or post.before is None or post.before < 0:
        return ""
    if not post.left:
        return "nobody_left"
    return "place_taken" if post.arrived else "only_surplus_left"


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
    is_identified_as_surplus = bool(ranking.own_school_number)
    catalogue = ranking.schools.catalogue
    options = ranking.posts.tolist()
    new_post = teacher.assignment.to_post
    if new_post is None and not is_identified_as_surplus:
        return options
    final_post = new_post or teacher.post
    final_option = catalogue.options.post_numbers[final_post.school.code, final_post.subject]
    return options[: options.index(final_option) + 1]


def number_of_new_school(explanation: Explanation, ranking: RankedChoices) -> int | None:
    """Return the place of the teacher's new school in her ranking, where 1 is her first choice.

    Return None if she remains, or is due and did not tick that school.
    """
    if explanation.to_post is None or explanation.is_due_and_redeployed:
        return None
    return ranking.number[explanation.to_post.school.code]


def ranked_school_outcomes(
    round: Round, teacher: Teacher, ranking: RankedChoices, options: Sequence[int]
) -> list[RankedSchoolOutcome]:
    """Return an outcome for each of `options`, which are one page of what `options_down_to_result` returns.

    A school's outcomes are followed by one for each post there, in the teacher's subjects, that was closed to everyone.
    """
    ranked_posts = [ranking.schools.catalogue.posts[option] for option in options]
    codes = [post.school_code for post in ranked_posts]
    results = {(post.code, post.subject): post for post in post_results_at(round, codes)}
    posts = [results[post.school_code, post.subject] for post in ranked_posts]

    outcomes = []
    for post, key in zip(posts, _ranked_post_keys(round, teacher, posts), strict=True):
        number = ranking.number[post.code]
        [school] = ranking.schools[number - 1 : number]  # a list of candidates can only be sliced
        is_a_missed_school = key != "yours" and post.pk != teacher.post_id
        no_vacancy_key = _no_vacancy_key(round, post) if is_a_missed_school else ""
        outcomes.append(RankedSchoolOutcome(number, school, post, key, no_vacancy_key))

    closed_posts = [
        post
        for post in results.values()
        if post.subject in teacher.subjects
        and post.code != teacher.post.school.code
        and is_closed_for_surplus(round, post)
    ]
    for post in closed_posts:
        last_at_school = max(n for n, outcome in enumerate(outcomes) if outcome.post.code == post.code)
        school = outcomes[last_at_school].school
        outcomes.insert(last_at_school + 1, RankedSchoolOutcome(0, school, post, "has_identified"))
    return outcomes


def _ranked_post_keys(round: Round, teacher: Teacher, posts: Sequence[PostResult]) -> list[str]:
    """Return the key of the words for each of these posts, none of which is below her result in her ranking."""
    assignment = teacher.assignment
    # The primary keys of the posts that she prefers to her result, and that some other fairest transfer gives her.
    possible_posts = set(assignment.passed_over or ())
    possible_by_keeping_back_due = set(assignment.passed_over_for_due or ())
    # That is not worked out for the schools that a due teacher did not tick, since there can be millions of those.
    ticked_codes = set(teacher.entry.latest.schools if teacher.entry.latest else ())
    is_due = why_due(round, teacher) is not None
    # For each post, the last place in the priority list (so the highest number) among the teachers sent there.
    worst_priority_by_post: dict[int, int] = {}
    if possible_posts:
        arrivals = Assignment.objects.filter(to_post__in=[post.pk for post in posts])
        worst_priority_by_post = dict(arrivals.values_list("to_post").annotate(Max("teacher__entry__rank")))

    def key_for(post: PostResult) -> str:
        """Return the key for one post."""
        if post.pk == assignment.to_post_id:
            return "yours"
        if post.pk == teacher.post_id and not assignment.to_post_id:
            return "you_stay"
        if is_due and post.code not in ticked_codes:
            return "in_reach"
        if post.pk in possible_by_keeping_back_due:
            return "keeps_back_due"
        if post.pk not in possible_posts:
            return "not_fair"
        has_no_vacancy_left = (post.after or 0) >= 0
        worst_priority = worst_priority_by_post.get(post.pk, 0)  # 0 if nobody was sent there
        own_priority = teacher.entry.rank
        if has_no_vacancy_left and 0 < worst_priority < own_priority:
            return "filled_ahead"
        return "costs_another_beside_due" if round.due_rules else "costs_another"

    return [key_for(post) for post in posts]
