"""Every sentence of a result page is checked against enumeration of the definition."""

from itertools import accumulate

import pytest

from schools.records import PostRecord, Records, SchoolRecord, TeacherRecord
from tests.mechanism.definition import MODELS, Case, distance, home, random_case, with_ranks
from tests.mechanism.redeploying import random_redeploying_case
from tests.mechanism.ruled import random_ruled_case, random_wider_case
from tests.mechanism.urgent import random_urgent_case
from tests.site.conftest import answer, as_user, publish, teacher
from tests.support.sample import ASHA, HILL, MEENA, RIVER
from transfers.choosing import amendments
from transfers.choosing.candidates import candidates_for
from transfers.choosing.paper_forms import record_paper_forms
from transfers.choosing.ranked_choices import saved_ranking
from transfers.preparing import opening, roster_import
from transfers.preparing.identified_teachers import identification_of
from transfers.results.bundle import result_rows
from transfers.results.explanations import SENTENCES, explain
from transfers.results.school_outcomes import RANKED_SCHOOL_WORDS as RANKED_FATES
from transfers.results.school_outcomes import (
    TICKED_SCHOOL_WORDS,
    options_down_to_result,
    ranked_school_outcomes,
    ticked_school_outcomes,
)

WITH_FAVOURITES = {"best_possible", "outranked_by_choice"}
OF_THE_NAMED = {"redeployed", "none_keeps_you", "keeping_costs_another", "spared", "none_in_reach"}
OF_THE_NAMED |= {"named_outranked", "named_no_fair_move"}


def stored(case, slug):
    records, facts = Records(rules=getattr(case, "text", "")), getattr(case, "facts", {})
    for post in case.posts:
        school = SchoolRecord(0, post.school_code, latitude=post.latitude, longitude=post.longitude)
        records.posts[post[:2]] = PostRecord(
            0,
            records.schools.setdefault(school.code, school),
            post.subject,
            getattr(case, "working", {}).get(post[:2]),
            balance=post.balance,
            facts=facts.get(post[:2], {}),
        )
    for t in case.teachers:
        records.teachers[t.employee_id] = TeacherRecord(
            0,
            t.employee_id,
            "",
            *home(t),
            tuple(filter(None, t.qualified)),
            "",
            "",
            t.points,
            facts=facts.get(t.employee_id, {}),
        )
    draft = roster_import.create_with_roster(
        "test", records, slug=slug, title=slug, seed=case.seed, chains=case.chains, favourites=case.ranks is not None
    )
    round = opening.open_round("test", draft)
    record_paper_forms("test", round, {who: codes for who, codes in case.ticks.items() if codes}, case.ranks)
    return publish(round)


def claims(case, n, listed):
    """For teacher number n, whether each sentence is true."""
    dominant, her = case.dominant(), case.queue[n]
    chosen, options = case.first(dominant), case.options(her)
    before, after = case.balance.get(home(her)), case.after(chosen)

    def her_list(teacher):
        return case.her_list(teacher) if hasattr(case, "named") else [*case.options(teacher), None]

    def far(post):
        return distance(case.post[home(her)], case.post[post])

    def keeps_back_someone_ahead(other):
        return any(chosen[m] and not other[m] for m in range(n))

    def is_less_fair(other):
        return any(
            a > b for a, b in zip(accumulate(case.deficits(other)), accumulate(case.deficits(chosen)), strict=True)
        )

    same_until_her = [o for o in dominant if o[:n] == chosen[:n] and list(map(bool, o)) == list(map(bool, chosen))]

    def costs_someone_ahead(other):
        liking = [her_list(ahead).index for ahead in case.queue[:n]]
        return any(place(other[m]) > place(chosen[m]) for m, place in enumerate(liking))

    above, wanted = (her_list(her)[: her_list(her).index(end)] for end in (chosen[n], None))
    keeping_her, granting = [o for o in dominant if not o[n]], [o for o in dominant if o[n] in wanted]
    moving_her = [other for other in dominant if other[n]]
    return {
        "moved": lambda: chosen[n][0] in listed,
        "nearest": lambda: all(far(other[n]) >= far(chosen[n]) for other in same_until_her),
        "outranked": lambda: not chosen[n] and moving_her and all(map(keeps_back_someone_ahead, moving_her)),
        "best_possible": lambda: all(costs_someone_ahead(other) for other in dominant if other[n] in above),
        "outranked_by_choice": lambda: not chosen[n] and moving_her and all(map(costs_someone_ahead, moving_her)),
        "no_fair_move": lambda: options and all(is_less_fair(other) for other in case.transfers() if other[n]),
        "needed_elsewhere": lambda: options and all(other not in dominant for other in case.transfers() if other[n]),
        "redeployed": lambda: her in case.named and chosen[n] and chosen[n] not in wanted,
        "none_keeps_you": lambda: not keeping_her,
        "keeping_costs_another": lambda: keeping_her and all(map(costs_someone_ahead, keeping_her)),
        "spared": lambda: her in case.named and not chosen[n],
        "named_outranked": lambda: granting and all(map(costs_someone_ahead, granting)),
        "named_no_fair_move": lambda: wanted and not granting,
        "none_in_reach": lambda: all(after[post] == 0 for post in options),
        "no_answer": lambda: not case.ticks[her.employee_id],
        "no_ticks": lambda: not listed and not options,
        "barred": lambda: case.is_barred(her),
        "no_part": lambda: before is None,
        "at_norm": lambda: before == 0 and not case.chains,
        "short": lambda: before < 0,
        "all_released": lambda: before > 0 and after[home(her)] == 0,
        "needs_replacement": lambda: before == 0 and case.chains,
        "all_filled": lambda: not chosen[n] and all(case.balance[post] < 0 and after[post] == 0 for post in options),
        # Of one post on her list.
        "yours": lambda post: chosen[n] == post,
        "you_stay": lambda post: not chosen[n] and post == home(her),
        "not_fair": lambda post: all((other[n] or home(her)) != post for other in dominant),
        "filled_ahead": lambda post: after[post] >= 0 and post in chosen[:n] and post not in chosen[n:],
        "costs_another": lambda post: (
            (sending := [o for o in dominant if (o[n] or home(her)) == post]) and all(map(costs_someone_ahead, sending))
        ),
    }


def test_every_sentence_is_true_of_her_case():
    seen = set()
    for number, (chains, subjects) in enumerate(MODELS * 40):
        make = random_case if number < 60 else random_ruled_case if number < 120 else random_urgent_case
        case = (random_wider_case if number in range(90, 120) else make)(number, chains, subjects, teachers=5)
        round, chosen = stored(case, f"r{number}"), case.first(case.dominant())
        after = case.after(chosen)
        for n, her in enumerate(case.queue):
            row = teacher(round, her.employee_id)
            listed = row.entry.latest.schools if row.entry.latest else []
            explanation, truth = explain(round, row), claims(case, n, listed)
            assert all(truth[key]() for key in explanation.keys), (case, her, explanation.keys)
            assert row.entry.rank == n + 1
            assert explanation.could_release == (case.balance[home(her)] if Case.eligible(case, her) else None)
            assert explanation.home.left == sum(
                bool(to) and home(t) == home(her) for t, to in zip(case.queue, chosen, strict=True)
            )
            assert explanation.home.arrived == chosen.count(home(her))

            found = ticked_school_outcomes(round, row, explanation, candidates_for(round, row, only=listed)[:])
            assert {(fate.post.code, fate.post.subject) for fate in found if fate.key != "closed_to_her"} == set(
                case.options(her)
            )
            for fate in found:
                post = fate.post.code, fate.post.subject
                assert (fate.post.before, fate.post.after) == (case.balance[post], after[post])
                assert {
                    "yours": chosen[n] == post,
                    "closed_to_her": post in Case.options(case, her) and post not in case.options(her),
                    "filled": case.balance[post] < 0 == after[post],
                    "still_short": after[post] < 0,
                    "no_vacancy": case.balance[post] >= 0,
                }[fate.key]
            seen |= {*explanation.keys, *(fate.key for fate in found)}
    assert seen == {*SENTENCES, *TICKED_SCHOOL_WORDS} - {
        "withdrawn",
        "no_options",
        *WITH_FAVOURITES,
        *OF_THE_NAMED,
    }  # two need an amendment


def test_every_sentence_is_true_with_favourites():
    seen = set()
    for number, (chains, subjects) in enumerate(MODELS * 15):
        make = {0: random_ruled_case, 1: random_urgent_case}.get(number % 5, random_case)
        case = with_ranks(make(number, chains, subjects, deepest=2))
        round, chosen = stored(case, f"r{number}"), case.first(case.dominant())
        for n, her in enumerate(case.queue):
            row = teacher(round, her.employee_id)
            order = saved_ranking(round, row, row.entry.latest)
            keys, truth = explain(round, row).keys, claims(case, n, order.schools.codes())
            assert all(truth[key]() for key in keys), (case, her, keys)
            assert [order.schools.catalogue.posts[post][:2] for post in order.posts] == case.options(her)

            found = ranked_school_outcomes(round, row, order, options_down_to_result(row, order))
            posts = [(fate.post.code, fate.post.subject) for fate in found]
            assert posts == case.options(her)[: [*case.options(her), None].index(chosen[n]) + 1]
            assert all(truth[fate.key](post) for fate, post in zip(found, posts, strict=True)), (case, her, found)
            seen |= {*keys, *(fate.key for fate in found)}
    assert seen >= {*WITH_FAVOURITES, *RANKED_FATES} - {"you_stay"}


def test_every_sentence_is_true_where_the_surplus_is_redeployed():
    seen = set()
    for number in range(110):
        case = random_redeploying_case(number, number % 3 == 0)
        round, chosen = stored(case, f"r{number}"), case.first(case.dominant())
        assert result_rows(round) == case.rows(chosen, case.dominant())
        for n, her in enumerate(case.queue):
            row = teacher(round, her.employee_id)
            assert bool(identification_of(row)) == (her in case.named)
            order = saved_ranking(round, row, row.entry.latest)
            keys, truth = explain(round, row).keys, claims(case, n, row.entry.latest and row.entry.latest.schools)
            assert all(truth[key]() for key in keys), (case, her, keys)
            listed = [post or home(her) for post in case.her_list(her) if post or her in case.named]
            assert [order.schools.catalogue.posts[post][:2] for post in order.posts] == listed

            found = ranked_school_outcomes(round, row, order, options_down_to_result(row, order))
            posts = [(fate.post.code, fate.post.subject) for fate in found]
            assert posts == listed[: case.her_list(her).index(chosen[n]) + 1]
            assert all(truth[fate.key](post) for fate, post in zip(found, posts, strict=True)), (case, her, found)
            seen |= {*keys, *(fate.key for fate in found)}
    assert seen >= {*OF_THE_NAMED, *RANKED_FATES}


@pytest.mark.parametrize("who", [ASHA, MEENA])
def test_outcomes_that_follow_an_amendment(round, who):
    answer(round)
    amendments.withdraw_teacher("test", round, teacher(round, ASHA), "Retired")
    amendments.correct_post("test", round, round.roster.posts.get(school__code=RIVER), 3, 3, "Miscounted")
    publish(round)
    page = as_user(who).get("/rounds/r/me/").text
    assert str(SENTENCES["withdrawn" if who == ASHA else "no_options"]) in page and "You stay at Town School" in page


def test_her_page_has_her_own_numbers(published):
    page = " ".join(as_user(ASHA).get("/rounds/r/me/").text.split())
    assert "You move to Hill School" in page and HILL in page and "1 of 6" in page
    assert "Teachers it could release</dt><dd>2<" in page and "Teachers it released</dt><dd>2<" in page
