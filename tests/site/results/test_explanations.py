"""Every sentence on a teacher's result page is true of her case.

The tests publish many small random rounds, and check each sentence that the site chose against its claim in `claims`.
"""

import pytest

from tests.mechanism.definition import MODELS, Case, home, random_case, with_ranks
from tests.mechanism.redeploying import random_redeploying_case
from tests.mechanism.ruled import random_extended_case, random_ruled_case
from tests.mechanism.urgent import random_urgent_case
from tests.site.conftest import as_user, publish, save_choices, teacher
from tests.support.sample import ASHA, HILL, MEENA, RIVER
from transfers.choosing import amendments
from transfers.choosing.candidates import candidates_for
from transfers.choosing.ranked_choices import saved_ranking
from transfers.preparing.identified_teachers import identification_of
from transfers.results.bundle import result_rows
from transfers.results.explanations import SENTENCES, explain
from transfers.results.outcome_sentences import GENERAL
from transfers.results.school_outcomes import (
    RANKED_SCHOOL_WORDS,
    TICKED_SCHOOL_WORDS,
    options_down_to_result,
    ranked_school_outcomes,
    ticked_school_outcomes,
)

from .claims import claims, post_of, posts_in, publish_case

pytestmark = pytest.mark.any_database

# These are the keys of the sentences that only some rounds can show.
ONLY_WITH_RANKS = {"best_possible", "outranked_by_choice"}
ONLY_FOR_IDENTIFIED_TEACHERS = {
    "redeployed",
    "none_keeps_you",
    "keeping_costs_another",
    "spared",
    "none_in_reach",
    "named_outranked",
    "named_no_fair_move",
}
ONLY_AFTER_AN_AMENDMENT = {"withdrawn", "no_options"}
ALSO_WITH_PLAIN_CHAINS = {"nobody_came", "colleague_replaced", "no_vacancy_left", "released_and_replaced"}


def case_without_ranks(number, chains, subjects):
    """Return a random case. Higher numbers bring in rules, then more kinds of condition, then urgent vacancies."""
    if number < 60:
        make_case = random_case
    elif number < 90:
        make_case = random_ruled_case
    elif number < 120:
        make_case = random_extended_case
    else:
        make_case = random_urgent_case
    return make_case(number, chains, subjects, teachers=5)


def test_every_sentence_is_true_where_teachers_only_tick():
    seen = set()
    for number, (chains, subjects) in enumerate(MODELS * 40):
        case = case_without_ranks(number, chains, subjects)
        round = publish_case(case, f"r{number}")
        chosen = case.first(case.fairest_transfers())
        after = case.after(chosen)
        for n, applicant in enumerate(case.priority_list):
            stored = teacher(round, applicant.employee_id)
            ticked_codes = stored.entry.latest.schools if stored.entry.latest else []
            explanation = explain(round, stored)
            is_true = claims(case, n, ticked_codes)
            assert all(is_true[key]() for key in explanation.keys), (case, applicant, explanation.keys)

            # Check the numbers beside the sentences.
            own_post = home(applicant)
            could_release = case.balance[own_post] if Case.eligible(case, applicant) else None
            posts_left = [home(someone) for someone, to in zip(case.priority_list, chosen, strict=True) if to]
            assert stored.entry.rank == n + 1
            assert explanation.could_release == could_release
            assert explanation.home.left == posts_left.count(own_post)
            assert explanation.home.arrived == chosen.count(own_post)

            # Check what she is told about each school that she ticked.
            candidates = candidates_for(round, stored, only=ticked_codes)[:]
            outcomes = ticked_school_outcomes(round, stored, explanation, candidates)
            options = case.options(applicant)
            options_without_rules = Case.options(case, applicant)
            assert {post_of(outcome) for outcome in outcomes if outcome.key != "closed_to_her"} == set(options)
            for outcome in outcomes:
                post = post_of(outcome)
                assert outcome.post.before == case.balance[post]
                assert outcome.post.after == after[post]
                is_true_of_post = {
                    "yours": chosen[n] == post,
                    "closed_to_her": post in options_without_rules and post not in options,
                    "filled": case.balance[post] < 0 and after[post] == 0,
                    "still_short": after[post] < 0,
                    "no_vacancy": case.balance[post] >= 0,
                }
                assert is_true_of_post[outcome.key]
                assert not outcome.no_vacancy_key or is_true[outcome.no_vacancy_key](post)

            seen.update(explanation.keys)
            seen.update(outcome.key for outcome in outcomes)

    cannot_occur = ONLY_AFTER_AN_AMENDMENT | ONLY_WITH_RANKS | ONLY_FOR_IDENTIFIED_TEACHERS
    assert seen == {*GENERAL, *ALSO_WITH_PLAIN_CHAINS, *TICKED_SCHOOL_WORDS} - cannot_occur


def test_every_sentence_is_true_where_teachers_rank_their_choices():
    seen = set()
    for number, (chains, subjects) in enumerate(MODELS * 15):
        # Of every five cases, one has rules and one has urgent vacancies.
        make_case = {0: random_ruled_case, 1: random_urgent_case}.get(number % 5, random_case)
        case = with_ranks(make_case(number, chains, subjects, deepest=2))
        round = publish_case(case, f"r{number}")
        chosen = case.first(case.fairest_transfers())
        for n, applicant in enumerate(case.priority_list):
            stored = teacher(round, applicant.employee_id)
            ranking = saved_ranking(round, stored, stored.entry.latest)
            keys = explain(round, stored).keys
            is_true = claims(case, n, ranking.schools.codes())
            assert all(is_true[key]() for key in keys), (case, applicant, keys)
            options = case.options(applicant)
            assert posts_in(ranking) == options

            # She is told about each post down to the one that she got, or about all of them if she remains.
            outcomes = ranked_school_outcomes(round, stored, ranking, options_down_to_result(stored, ranking))
            place_of_result = [*options, None].index(chosen[n])
            assert [post_of(outcome) for outcome in outcomes] == options[: place_of_result + 1]
            assert all(is_true[outcome.key](post_of(outcome)) for outcome in outcomes), (case, applicant, outcomes)

            seen.update(keys)
            seen.update(outcome.key for outcome in outcomes)

    assert seen >= {*ONLY_WITH_RANKS, *RANKED_SCHOOL_WORDS} - {"you_stay"}


def test_every_sentence_is_true_where_the_surplus_is_redeployed():
    seen = set()
    for number in range(110):
        has_subjects = number % 3 == 0
        case = random_redeploying_case(number, has_subjects)
        round = publish_case(case, f"r{number}")
        chosen = case.first(case.fairest_transfers())
        assert result_rows(round) == case.rows(chosen, case.fairest_transfers())
        for n, applicant in enumerate(case.priority_list):
            stored = teacher(round, applicant.employee_id)
            is_identified = applicant in case.identified
            assert bool(identification_of(stored)) == is_identified

            latest = stored.entry.latest
            ranking = saved_ranking(round, stored, latest)
            keys = explain(round, stored).keys
            is_true = claims(case, n, latest.schools if latest else None)
            assert all(is_true[key]() for key in keys), (case, applicant, keys)

            # Only an identified teacher has her own post in her ranking, where it stands for remaining.
            expected_posts = [
                post or home(applicant) for post in case.preferences_of(applicant) if post or is_identified
            ]
            assert posts_in(ranking) == expected_posts

            outcomes = ranked_school_outcomes(round, stored, ranking, options_down_to_result(stored, ranking))
            place_of_result = case.preferences_of(applicant).index(chosen[n])
            assert [post_of(outcome) for outcome in outcomes] == expected_posts[: place_of_result + 1]
            assert all(is_true[outcome.key](post_of(outcome)) for outcome in outcomes), (case, applicant, outcomes)

            seen.update(keys)
            seen.update(outcome.key for outcome in outcomes)

    assert seen >= {*ONLY_FOR_IDENTIFIED_TEACHERS, *RANKED_SCHOOL_WORDS}


@pytest.mark.parametrize(("employee_id", "key"), [(ASHA, "withdrawn"), (MEENA, "no_options")])
def test_a_teacher_who_remains_because_of_an_amendment_is_told_so(round, employee_id, key):
    save_choices(round)
    amendments.withdraw_teacher("test", round, teacher(round, ASHA), "Retired")
    river = round.roster.posts.get(school__code=RIVER)
    amendments.correct_post("test", round, river, working=3, sanctioned=3, reason="Miscounted")
    publish(round)
    page = as_user(employee_id).get("/rounds/r/me/").text
    assert str(SENTENCES[key]) in page
    assert "You stay at Town School" in page


def test_a_teachers_result_page_gives_her_priority_number_and_her_schools_counts(published):
    page = " ".join(as_user(ASHA).get("/rounds/r/me/").text.split())
    assert "You move to Hill School" in page
    assert HILL in page
    assert "1 of 6" in page
    assert "Teachers it could release</dt><dd>2<" in page
    assert "Teachers it released</dt><dd>2<" in page
