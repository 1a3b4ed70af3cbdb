"""The order, the certificate, the paper's procedure and the warnings, all under random rules."""

import pytest

from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.options import Options
from transfers.mechanism.paper import Game

from .definition import MODELS, Case
from .ruled import random_ruled_case, random_wider_case

every_model = pytest.mark.parametrize(("chains", "subjects"), MODELS)
pytestmark = pytest.mark.parametrize("make", [random_ruled_case, random_wider_case])


@every_model
def test_engine_equals_enumeration(chains, subjects, make):
    for number in range(60):
        case = make(number, chains, subjects)
        assert case.solve() == case.rows(case.first(case.dominant()), case.dominant()), case


def test_more_conditions_than_a_machine_word_has_bits(make):
    for number in range(20):
        case = make(number, True, False)
        never = {"name": "Never", "when": {"gender": "x"}, "unless": [{"gender": "male"}, {"to.type": "girls"}]}
        rows = case.solve()
        case.rules["closed"] = [never] * 40 + case.rules["closed"]
        assert case.solve() == rows


def test_the_order_is_the_definitions(make):
    for number in range(200):
        case = make(number, False, False, teachers=25)
        assert list(case.problem().teachers) == case.queue, case.text


@every_model
def test_the_certificate_passes_exactly_the_dominant_transfers(chains, subjects, make):
    forbidden = 0
    for number in range(60):
        case = make(number, chains, subjects, teachers=4)
        plain = Case(case.posts, case.teachers, case.ticks, case.seed, chains)
        dominant, allowed, terms = case.dominant(), case.transfers(), case.terms()
        for rows in map(plain.rows, plain.transfers()):
            try:
                certify(case.posts, case.teachers, case.ticks, chains, rows, terms)
            except CertificateError:
                assert case.transfer_in(rows) not in dominant, case
                forbidden += case.transfer_in(rows) not in allowed
            else:
                assert case.transfer_in(rows) in dominant, case
    assert forbidden > 20


@every_model
def test_the_paper_and_the_warnings_follow_the_rules(chains, subjects, make):
    for number in range(40):
        case = make(number, chains, subjects)
        game = Game(case.problem())
        assert sorted(game.round(game.tiers()).values(), reverse=True) == case.deficits(case.dominant()[0])
        useless = Options(case.posts, chains, case.terms()).useless(case.teachers, case.ticks)
        for teacher in case.teachers:
            left = set(case.ticks[teacher.employee_id]) - {school for school, _ in case.options(teacher)}
            assert useless.get(teacher.employee_id, set()) == left
