"""Tests a round with more teachers than the 65,535 values that PostgreSQL takes in one query."""


def test_every_action_on_a_whole_round_works_for_66_000_teachers(on_services):
    print(on_services.shell("from tests.live import every_action; every_action.run(66_000)"))
    assert on_services.value("SELECT count(*) FROM transfers_orderstatus WHERE state = 'joined'") == 66_000
