"""PostgreSQL takes at most 65,535 values in one query."""


def test_every_act_on_66_000_teachers(on_services):
    print(on_services.shell("from tests.live import every_act; every_act.run(66_000)"))
    assert on_services.value("SELECT count(*) FROM transfers_orderstatus WHERE state = 'joined'") == 66_000
