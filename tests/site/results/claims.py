"""This module publishes a small random round on the site, and says what makes each sentence of a result page true.

`tests.mechanism.definition` lists every possible transfer of such a round. A transfer there is a tuple with one item
for each teacher in the priority list: the post that she goes to, or None if she remains.
"""

from itertools import accumulate

from schools.records import PostRecord, Records, SchoolRecord, TeacherRecord
from tests.mechanism.definition import distance, home
from tests.site.conftest import publish
from transfers.choosing.paper_forms import record_paper_forms
from transfers.preparing import opening, roster_import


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
        everyone=getattr(case, "everyone", False),
        favourites=case.ranks is not None,
    )
    round = opening.open_round("test", draft)
    choices = {employee_id: codes for employee_id, codes in case.ticks.items() if codes}
    record_paper_forms("test", round, choices, case.ranks)
    return publish(round)


def claims(case, n, ticked_codes, fairest=None):
    """Return, by each sentence's key, a function that says whether it is true of teacher `n` of the priority list.

    They are functions because most of them make sense only for a teacher who could be shown that sentence. A caller
    that has already listed the case's fairest transfers can pass them.
    """
    applicant = case.priority_list[n]
    own_post = home(applicant)
    options = case.options(applicant)
    fairest = fairest or case.fairest_transfers()
    chosen = case.first(fairest)
    destination = chosen[n]
    own_balance = case.balance.get(own_post)
    after = case.after(chosen)
    due = getattr(case, "due", {})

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

    def keeps_back_due(other, before=None):
        """Return whether a due teacher who moves would remain. `before` limits this to the first so many teachers."""
        placed = zip(case.priority_list[:before], chosen, other, strict=False)
        return any(someone in due and to and not otherwise for someone, to, otherwise in placed)

    def costs_someone_ahead_or_due(other):
        return costs_someone_ahead(other) or keeps_back_due(other)

    def possible_only_without_due(transfers):
        return bool(transfers) and all(map(keeps_back_due, transfers))

    def possible_beside_due_at_a_cost(transfers):
        """Return whether each of these transfers costs someone, and the due teachers alone are not the reason."""
        return all(map(costs_someone_ahead_or_due, transfers)) and not all(map(keeps_back_due, transfers))

    def ticked_or_nearer():
        """Return the fairest transfers that send her to a school that she ticked, or nearer than she goes."""
        return [
            other
            for other in moving_her
            if other[n][0] in ticked_codes or distance_to(other[n]) < distance_to(destination)
        ]

    def any_moving_her():
        return [other for other in case.transfers() if other[n]]

    def arrivals_at(post):
        return chosen.count(post)

    def departures_from(post):
        return sum(home(someone) == post for someone, to in zip(case.priority_list, chosen, strict=True) if to)

    def is_closed_for_surplus(post):
        is_anyones_option = any(post in case.options(someone) for someone in case.teachers)
        return post in map(home, case.identified) and not is_anyones_option

    ranking = ranking_of(applicant)
    better_than_result = ranking[: ranking.index(destination)]
    better_than_remaining = ranking[: ranking.index(None)]  # For a due teacher, that is all her options.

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
        "none_in_reach": lambda: all(after[post] >= 0 for post in options),
        "no_answer": lambda: not case.ticks[applicant.employee_id],
        "no_ticks": lambda: not ticked_codes and not options,
        "barred": lambda: case.is_barred(applicant),
        "no_part": lambda: own_balance is None,
        "at_norm": lambda: own_balance == 0 and not case.chains,
        "short": lambda: own_balance < 0,
        "all_released": lambda: own_balance == departures_from(own_post) > 0 and after[own_post] == 0,
        "released_and_replaced": lambda: departures_from(own_post) - arrivals_at(own_post) == own_balance > 0,
        "needs_replacement": lambda: own_balance == 0 and case.chains,
        "short_needs_replacement": lambda: own_balance < 0 and all(own_post in other for other in any_moving_her()),
        "nobody_came": lambda: not arrivals_at(own_post),
        "came_to_vacancies": lambda: 0 < arrivals_at(own_post) == after[own_post] - own_balance,
        "colleague_replaced": lambda: arrivals_at(own_post) and departures_from(own_post) and not destination,
        "nobody_may_come": lambda: is_closed_for_surplus(own_post),
        "no_vacancy_left": lambda: after[own_post] > 0 and options and all(after[post] >= 0 for post in options),
        "no_harmless_move": lambda: options and not moving_her,
        "due_moved": lambda: applicant in due and case.post[destination].school_code in ticked_codes,
        "due_redeployed": lambda: applicant in due and case.post[destination].school_code not in ticked_codes,
        "due_nearest": lambda: ticked_codes and all(map(costs_someone_ahead_or_due, ticked_or_nearer())),
        "due_nearest_without_ticks": lambda: (
            not ticked_codes and all(map(costs_someone_ahead_or_due, ticked_or_nearer()))
        ),
        "retained": lambda: applicant in due and not destination,
        "retained_no_options": lambda: not ticked_codes and not options,
        "retained_outranked": lambda: moving_her and all(keeps_back_due(other, before=n) for other in moving_her),
        "best_possible_beside_due": lambda: all(
            costs_someone_ahead_or_due(other) for other in fairest if other[n] in better_than_result
        ),
        "outranked_for_due": lambda: not destination and possible_only_without_due(moving_her_willingly),
        "outranked_beside_due": lambda: not destination and possible_beside_due_at_a_cost(moving_her_willingly),
        "keeping_keeps_back_due": lambda: possible_only_without_due(keeping_her),
        "keeping_costs_another_beside_due": lambda: possible_beside_due_at_a_cost(keeping_her),
        "all_filled": lambda: not destination and all(case.balance[post] < 0 and after[post] == 0 for post in options),
        # The rest are school outcomes, and each is about one post in her ranking.
        "yours": lambda post: destination == post,
        "you_stay": lambda post: not destination and post == own_post,
        "not_fair": lambda post: not fairest_that_put_her_at(post),
        "filled_ahead": lambda post: after[post] >= 0 and post in chosen[:n] and post not in chosen[n:],
        "costs_another": lambda post: possible_only_at_a_cost(fairest_that_put_her_at(post)),
        "keeps_back_due": lambda post: possible_only_without_due(fairest_that_put_her_at(post)),
        "costs_another_beside_due": lambda post: possible_beside_due_at_a_cost(fairest_that_put_her_at(post)),
        "in_reach": lambda post: case.is_in_reach(applicant, post) and post[0] not in ticked_codes,
        "has_identified": is_closed_for_surplus,
        "nobody_left": lambda post: case.balance[post] >= 0 and not departures_from(post),
        "only_surplus_left": lambda post: 0 < departures_from(post) <= case.balance[post] and not arrivals_at(post),
        "place_taken": lambda post: (
            case.balance[post] >= 0 and departures_from(post) and arrivals_at(post) and destination != post
        ),
    }


def post_of(outcome):
    """Return the school code and subject of the post that a school outcome is about."""
    return (outcome.post.code, outcome.post.subject)


def posts_in(ranking):
    """Return the school code and subject of each post in a saved ranking, best first."""
    posts = [ranking.schools.catalogue.posts[number] for number in ranking.posts]
    return [(post.school_code, post.subject) for post in posts]
