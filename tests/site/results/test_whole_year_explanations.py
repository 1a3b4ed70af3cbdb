"""A teacher's result is explained truly where everyone may apply, teachers are due, or redeployment has chains."""

import pytest

from tests.mechanism.definition import home
from tests.mechanism.whole_year import KINDS, TENURE, TENURE_AND_REDEPLOY, random_whole_year_case
from tests.site.conftest import as_user, deliver, publish, save_choices, teacher
from tests.support.page_text import page_text
from transfers.choosing import amendments
from transfers.choosing.candidates import candidates_for
from transfers.choosing.ranked_choices import saved_ranking
from transfers.mechanism.engine import solution_of
from transfers.mechanism.options import ints
from transfers.models import Assignment
from transfers.results import outcome_sentences
from transfers.results.bundle import result_rows
from transfers.results.explanations import explain
from transfers.results.same_due_movers import is_possible_with_same_due_movers
from transfers.results.school_outcomes import (
    FURTHER_RANKED_SCHOOL_WORDS,
    NO_VACANCY_SENTENCES,
    options_down_to_result,
    ranked_school_outcomes,
    ticked_school_outcomes,
)

from .claims import claims, post_of, publish_case
from .small_rounds import DUE_RULE, open_small_round

pytestmark = pytest.mark.any_database

# Some sentences are rare. These cases are added to the first few of each kind, so that every sentence is checked.
RARE_CASES = [(31, TENURE_AND_REDEPLOY), (63, TENURE_AND_REDEPLOY)]


def posts_to_explain(case, applicant, destination):
    """Return the posts that a teacher is told about in a round with ranks, best first."""
    listed = case.preferences_of(applicant)
    down_to_result = listed[: listed.index(destination) + 1]
    if applicant in case.identified:
        return [post or home(applicant) for post in down_to_result]
    return [post for post in down_to_result if post]


def checked_keys(case, slug):
    """Publish a case, check all that each teacher is told, and return the keys of what was checked."""
    round = publish_case(case, slug)
    fairest = case.fairest_transfers()
    chosen = case.first(fairest)
    assert result_rows(round) == case.rows(chosen, fairest)

    seen = set()
    for n, applicant in enumerate(case.priority_list):
        stored = teacher(round, applicant.employee_id)
        latest = stored.entry.latest
        ticked_codes = latest.schools if latest else []
        is_true = claims(case, n, ticked_codes, fairest)
        explanation = explain(round, stored)
        assert all(is_true[key]() for key in explanation.keys), (case, applicant, explanation.keys)
        seen.update(explanation.keys)

        balance = case.balance.get(home(applicant))
        could_leave = balance is not None and (case.everyone or balance >= 0)
        assert explanation.could_release == (max(balance, 0) if could_leave else None)

        if round.favourites:
            ranking = saved_ranking(round, stored, latest)
            outcomes = ranked_school_outcomes(round, stored, ranking, options_down_to_result(stored, ranking))
            assert all(is_true[outcome.key](post_of(outcome)) for outcome in outcomes), (case, applicant, outcomes)
            options = [post_of(outcome) for outcome in outcomes if outcome.key != "has_identified"]
            assert options == posts_to_explain(case, applicant, chosen[n])
        else:
            schools = candidates_for(round, stored, only=ticked_codes)[:]
            outcomes = ticked_school_outcomes(round, stored, explanation, schools)
            options = {post_of(outcome) for outcome in outcomes if outcome.key != "closed_to_her"}
            assert options == set(case.options(applicant))
        for outcome in outcomes:
            assert not outcome.no_vacancy_key or is_true[outcome.no_vacancy_key](post_of(outcome))
            seen.update([outcome.key, outcome.no_vacancy_key])
    return seen


def test_every_sentence_is_true_in_every_new_kind_of_round():
    seen = set()
    for number, kind in [*((number, kind) for kind in KINDS for number in range(14)), *RARE_CASES]:
        case = random_whole_year_case(number, kind, subjects=number % 3 == 0)
        seen |= checked_keys(case, slug=f"r{number}-{KINDS.index(kind)}")

    checked_elsewhere = {"withdrawn_when_due", "released_and_replaced"}
    sentences = outcome_sentences.SENTENCES.keys() - outcome_sentences.GENERAL.keys() - checked_elsewhere
    assert {*sentences, *FURTHER_RANKED_SCHOOL_WORDS, *NO_VACANCY_SENTENCES} - seen == set()


@pytest.mark.parametrize("kind", [TENURE, TENURE_AND_REDEPLOY])
def test_an_option_is_possible_with_the_same_due_movers_exactly_if_such_a_fairest_transfer_uses_it(kind):
    answers = set()
    for number in range(150):
        case = random_whole_year_case(number, kind, subjects=number % 3 == 0)
        fairest = case.fairest_transfers()
        chosen = case.first(fairest)
        due_movers = [n for n, someone in enumerate(case.priority_list) if someone in case.due and chosen[n]]
        with_same_due_movers = [other for other in fairest if all(other[n] for n in due_movers)]

        problem = case.problem()
        solution = solution_of(problem)
        options = ints(option for option, is_possible in enumerate(solution.could_take) if is_possible)
        for option, answer in zip(options, is_possible_with_same_due_movers(problem, solution, options), strict=True):
            n = problem.option_teacher[option]
            post = problem.posts[problem.option_post[option]].key
            assert answer == any((other[n] or home(case.priority_list[n])) == post for other in with_same_due_movers)
            answers.add(bool(answer))
    assert answers == {False, True}


def result_page(employee_id):
    return page_text(as_user(employee_id).get("/rounds/r/me/"))


def test_a_teacher_at_a_short_school_is_told_that_nobody_came_to_it_and_that_nobody_left_her_choice():
    round = open_small_round({"Hill": -1, "Town": 0}, {"ASHA": "Hill"}, everyone=True)
    publish(save_choices(round, {"ASHA": ["TOWN"]}))
    page = result_page("ASHA")
    assert "Hill School was short of teachers for your post. So you could leave only if another teacher came" in page
    assert "No teacher came to Hill School for your post." in page
    assert "It had no vacancy, and no teacher left it." in page
    assert "release without a replacement 0" in page


def test_a_volunteer_with_the_best_priority_is_told_that_moving_her_would_keep_back_a_due_teacher():
    teachers = {"ASHA": "Town", "DUE1": "Town"}
    round = open_small_round({"Town": 1, "Hill": -1}, teachers, rules=DUE_RULE)
    publish(save_choices(round, {"ASHA": ["HILL"]}))
    page = result_page("ASHA")
    assert "1 of 2" in page
    assert "a teacher who is due for a transfer would then have had to remain" in page
    assert "Possible only if a teacher who is due had to remain" in page


def test_a_due_teacher_who_ticked_nothing_is_told_where_she_is_sent_and_under_which_rule():
    publish(open_small_round({"Town": 1, "Near": 0, "Hill": -1}, {"DUE1": "Town"}, rules=DUE_RULE))
    page = result_page("DUE1")
    assert "You move to Hill School" in page
    assert "Near School" in page
    assert "It had no vacancy, and no teacher left it. In your reach, but not ticked" in page
    assert "you are sent to a school that you did not tick. You had ticked no school." in page
    assert "Long at one school" in page
    assert "on your list" not in page
    assert "named as surplus" not in page


def test_the_email_to_a_due_teacher_who_is_redeployed_does_not_speak_of_the_school_as_her_choice(mailoutbox):
    publish(open_small_round({"Town": 1, "Hill": -1}, {"DUE1": "Town"}, rules=DUE_RULE))
    [result] = [message for _, message in deliver(mailoutbox) if "Your result" in message.subject]
    assert "you are sent to a school that you did not tick" in " ".join(result.body.split())
    assert "on your list" not in result.body


def test_the_email_to_a_retained_teacher_names_her_school_as_it_is_written(mailoutbox):
    publish(open_small_round({"100% <b>": 0}, {"DUE1": "100% <b>"}, rules=DUE_RULE))
    [result] = [message for _, message in deliver(mailoutbox) if "Your result" in message.subject]
    assert "You were due for a transfer, but you remain at 100% <b> School." in " ".join(result.body.split())
    assert "remain at 100% &lt;b&gt; School" in as_user("DUE1").get("/rounds/r/me/").text


def test_a_due_teacher_who_was_withdrawn_is_told_that_she_was_no_longer_due():
    round = open_small_round({"Town": 1, "Hill": -1}, {"DUE1": "Town"}, rules=DUE_RULE)
    save_choices(round, {"DUE1": ["HILL"]})
    amendments.withdraw_teacher("test", round, teacher(round, "DUE1"), "Retired")
    publish(round)
    page = result_page("DUE1")
    assert "You stay at Town School" in page
    assert "The office withdrew you from this round" in page
    assert "you were no longer due for a transfer" in page
    assert "Hill School" not in page


def test_an_identified_teacher_whose_post_was_corrected_to_short_is_told_why_nobody_could_replace_her():
    teachers = {"ASHA": "Town", "RAVI": "Hill"}
    round = open_small_round({"Town": 1, "Hill": -1}, teachers, rules="[redeploy]\n", everyone=True)
    save_choices(round, {"ASHA": ["HILL"]})
    town = round.roster.posts.get(school__code="TOWN")
    amendments.correct_post("test", round, town, working=3, sanctioned=4, reason="Miscounted")
    round = publish(round)
    keys = explain(round, teacher(round, "ASHA")).keys
    assert keys == ["spared", "named_no_fair_move", "short", "nobody_may_come"]


def test_nothing_is_stored_about_the_schools_that_a_due_teacher_did_not_tick():
    schools = {"Town": 1, "Near": -1, "Mid": -1, "Far": -1}
    round = open_small_round(schools, {"DUE1": "Town", "DUE2": "Town"}, rules=DUE_RULE)
    publish(save_choices(round, {"DUE2": ["MID"]}))
    retained = Assignment.objects.get(outcome="retained")
    assert retained.passed_over == []
    assert retained.passed_over_for_due == [round.roster.posts.get(school__code="MID").pk]
