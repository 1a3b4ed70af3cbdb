"""Every sentence on a teacher's result page is true of her case.

The tests publish many small random rounds. For each one, `tests.mechanism.definition` lists every possible transfer,
and each sentence that the site chose is checked against that list. A transfer there is a tuple with one item for each
teacher in the priority list: the post that she goes to, or None if she remains.
"""

from itertools import accumulate

import pytest

from schools.records import PostRecord, Records, SchoolRecord, TeacherRecord
from tests.mechanism.definition import MODELS, Case, distance, home, random_case, with_ranks
from tests.mechanism.redeploying import random_redeploying_case
from tests.mechanism.ruled import random_extended_case, random_ruled_case
from tests.mechanism.urgent import random_urgent_case
from tests.site.conftest import as_user, publish, save_choices, teacher
from tests.support.sample import ASHA, HILL, MEENA, RIVER
from transfers.choosing import amendments
from transfers.choosing.candidates import candidates_for
from transfers.choosing.paper_forms import record_paper_forms
from transfers.choosing.ranked_choices import saved_ranking
from transfers.preparing import opening, roster_import
from transfers.preparing.identified_teachers import identification_of
from transfers.results.bundle import result_rows
from transfers.results.explanations import SENTENCES, explain
from transfers.results.school_outcomes import (
    RANKED_SCHOOL_WORDS,
    TICKED_SCHOOL_WORDS,
    options_down_to_result,
    ranked_school_outcomes,
    ticked_school_outcomes,
)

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


def records_of(case):
    """Return a case's roster as the reader would give it."""
    records = Records(rules=getattr(case, "text", ""))
    rule_values = getattr(case, "rule_values", {})
    working = getattr(case, "working", {})
    for post in case.posts:
        key = (post.school_code, post.subject)
        school = SchoolRecord(row=0, code=post.school_code, latitude=post.latitude, longitude=post.longitude)
        records.posts[key] = PostRecord(
            row=0,
            school=records.schools.setdefault(school.code, school),
            subject=post.subject,
            working=working.get(key),
            balance=post.balance,
            facts=rule_values.get(key, {}),
        )
    for applicant in case.teachers:
        records.teachers[applicant.employee_id] = TeacherRecord(
            row=0,
            employee_id=applicant.employee_id,
            name="",
            school_code=applicant.school_code,
            subject=applicant.subject,
            qualified=tuple(filter(None, applicant.qualified)),
            email="",
            mobile="",
            points=applicant.points,
            facts=rule_values.get(applicant.employee_id, {}),
        )
    return records


def publish_case(case, slug):
    """Run a case as a round of the site, and return the published round."""
    draft = roster_import.create_with_roster(
        "test",
        records_of(case),
        slug=slug,
        title=slug,
        seed=case.seed,
        chains=case.chains,
        favourites=case.ranks is not None,
    )
    round = opening.open_round("test", draft)
    choices = {employee_id: codes for employee_id, codes in case.ticks.items() if codes}
    record_paper_forms("test", round, choices, case.ranks)
    return publish(round)


def claims(case, n, ticked_codes):
    """Return, by each sentence's key, a function that says whether it is true of teacher `n` of the priority list.

    They are functions because most of them make sense only for a teacher who could be shown that sentence.
    """
    applicant = case.priority_list[n]
    own_post = home(applicant)
    options = case.options(applicant)
    fairest = case.fairest_transfers()
    chosen = case.first(fairest)
    destination = chosen[n]
    own_balance = case.balance.get(own_post)
    after = case.after(chosen)

    def ranking_of(someone):
        """Return a teacher's options from best to worst, with None where she puts remaining."""
        if hasattr(case, "identified"):
            return case.preferences_of(someone)
        return [*case.options(someone), None]

    def distance_to(post):
        return distance(case.post[own_post], case.post[post])

    def who_moves(transfer):
        return [bool(post) for post in transfer]

    def keeps_back_someone_ahead(other):
        return any(chosen[ahead] and not other[ahead] for ahead in range(n))

    def costs_someone_ahead(other):
        for ahead in range(n):
            ranking = ranking_of(case.priority_list[ahead])
            if ranking.index(other[ahead]) > ranking.index(chosen[ahead]):
                return True
        return False

    def is_less_fair(other):
        totals = zip(accumulate(case.deficits(other)), accumulate(case.deficits(chosen)), strict=True)
        return any(other_total > chosen_total for other_total, chosen_total in totals)

    def fairest_that_put_her_at(post):
        return [other for other in fairest if (other[n] or own_post) == post]

    def possible_only_at_a_cost(transfers):
        """Return whether there are such transfers, and each gives a teacher ahead of her a lower choice."""
        return bool(transfers) and all(map(costs_someone_ahead, transfers))

    ranking = ranking_of(applicant)
    better_than_result = ranking[: ranking.index(destination)]
    better_than_remaining = ranking[: ranking.index(None)]

    # Each of these lists holds some of the fairest transfers.
    keeping_her = [other for other in fairest if not other[n]]
    moving_her = [other for other in fairest if other[n]]
    moving_her_willingly = [other for other in fairest if other[n] in better_than_remaining]
    same_up_to_her = [other for other in fairest if other[:n] == chosen[:n] and who_moves(other) == who_moves(chosen)]

    return {
        "moved": lambda: case.post[destination].school_code in ticked_codes,
        "nearest": lambda: all(distance_to(other[n]) >= distance_to(destination) for other in same_up_to_her),
        "outranked": lambda: not destination and moving_her and all(map(keeps_back_someone_ahead, moving_her)),
        "best_possible": lambda: all(costs_someone_ahead(other) for other in fairest if other[n] in better_than_result),
        "outranked_by_choice": lambda: not destination and possible_only_at_a_cost(moving_her),
        "no_fair_move": lambda: options and all(is_less_fair(other) for other in case.transfers() if other[n]),
        "needed_elsewhere": lambda: options and all(other not in fairest for other in case.transfers() if other[n]),
        "redeployed": lambda: applicant in case.identified and destination and destination not in better_than_remaining,
        "none_keeps_you": lambda: not keeping_her,
        "keeping_costs_another": lambda: possible_only_at_a_cost(keeping_her),
        "spared": lambda: applicant in case.identified and not destination,
        "named_outranked": lambda: possible_only_at_a_cost(moving_her_willingly),
        "named_no_fair_move": lambda: better_than_remaining and not moving_her_willingly,
        "none_in_reach": lambda: all(after[post] == 0 for post in options),
        "no_answer": lambda: not case.ticks[applicant.employee_id],
        "no_ticks": lambda: not ticked_codes and not options,
        "barred": lambda: case.is_barred(applicant),
        "no_part": lambda: own_balance is None,
        "at_norm": lambda: own_balance == 0 and not case.chains,
        "short": lambda: own_balance < 0,
        "all_released": lambda: own_balance > 0 and after[own_post] == 0,
        "needs_replacement": lambda: own_balance == 0 and case.chains,
        "all_filled": lambda: not destination and all(case.balance[post] < 0 and after[post] == 0 for post in options),
        # The rest are school outcomes, and each is about one post in her ranking.
        "yours": lambda post: destination == post,
        "you_stay": lambda post: not destination and post == own_post,
        "not_fair": lambda post: not fairest_that_put_her_at(post),
        "filled_ahead": lambda post: after[post] >= 0 and post in chosen[:n] and post not in chosen[n:],
        "costs_another": lambda post: possible_only_at_a_cost(fairest_that_put_her_at(post)),
    }


def post_of(outcome):
    """Return the school code and subject of the post that a school outcome is about."""
    return (outcome.post.code, outcome.post.subject)


def posts_in(ranking):
    """Return the school code and subject of each post in a saved ranking, best first."""
    posts = [ranking.schools.catalogue.posts[number] for number in ranking.posts]
    return [(post.school_code, post.subject) for post in posts]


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

            seen.update(explanation.keys)
            seen.update(outcome.key for outcome in outcomes)

    cannot_occur = ONLY_AFTER_AN_AMENDMENT | ONLY_WITH_RANKS | ONLY_FOR_IDENTIFIED_TEACHERS
    assert seen == {*SENTENCES, *TICKED_SCHOOL_WORDS} - cannot_occur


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
