"""Under random rules, the engine, the priority list, the certificate and the warnings agree with the definition."""

import pytest

from transfers.mechanism.options import Options

from .definition import Case
from .helpers import in_every_kind_of_round, is_certified, shortages_by_the_paper
from .ruled import random_extended_case, random_ruled_case

pytestmark = pytest.mark.parametrize("make_case", [random_ruled_case, random_extended_case])


@in_every_kind_of_round
def test_under_rules_the_engine_gives_the_result_that_the_definition_gives(chains, subjects, make_case):
    for number in range(60):
        case = make_case(number, chains, subjects)
        fairest = case.fairest_transfers()
        assert case.solve() == case.rows(case.first(fairest), fairest), case


def test_closed_rules_still_work_with_more_clauses_than_a_machine_word_has_bits(make_case):
    never_applies = {"name": "Never", "when": {"gender": "x"}, "unless": [{"gender": "male"}, {"to.type": "girls"}]}
    for number in range(20):
        case = make_case(number, chains=True, subjects=False)
        rows_before = case.solve()
        case.rules["closed"] = [never_applies] * 40 + case.rules["closed"]
        assert case.solve() == rows_before


def test_under_rules_the_priority_list_is_the_one_that_the_definition_gives(make_case):
    for number in range(200):
        case = make_case(number, chains=False, subjects=False, teachers=25)
        assert list(case.problem().teachers) == case.priority_list, case.text


@in_every_kind_of_round
def test_under_rules_the_certificate_accepts_exactly_the_fairest_transfers(chains, subjects, make_case):
    forbidden_by_rules = 0
    for number in range(60):
        case = make_case(number, chains, subjects, teachers=4)
        fairest = case.fairest_transfers()
        allowed = case.transfers()
        applied_rules = case.applied_rules()

        without_rules = Case(case.posts, case.teachers, case.ticks, case.seed, chains)
        for rows in map(without_rules.rows, without_rules.transfers()):
            transfer = case.transfer_in(rows)
            assert is_certified(case, rows, applied_rules) == (transfer in fairest), case
            if transfer not in allowed:
                forbidden_by_rules += 1
    assert forbidden_by_rules > 20


@in_every_kind_of_round
def test_the_papers_procedure_and_the_warnings_about_useless_ticks_follow_the_rules(chains, subjects, make_case):
    for number in range(40):
        case = make_case(number, chains, subjects)
        assert shortages_by_the_paper(case) == case.deficits(case.fairest_transfers()[0])

        useless = Options(case.posts, chains, case.applied_rules()).useless_ticks(case.teachers, case.ticks)
        for teacher in case.teachers:
            ticked = set(case.ticks[teacher.employee_id])
            giving_an_option = {school for school, _subject in case.options(teacher)}
            assert useless.get(teacher.employee_id, set()) == ticked - giving_an_option
