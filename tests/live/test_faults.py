"""What goes wrong on deadline day, done to real processes."""

import json
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.support import sample
from tests.support.sample import ASHA, FAR, HILL, MEENA, RIVER
from tests.support.services import MailServer, Postgres, need_postgres, wait_for
from tests.support.site import Site, Visitor

from .conftest import LEASE

ADMIN, DEPUTY = "admin@example.org", "deputy@example.org"


def close_as(visitor):
    return visitor.post("/office/rounds/r/close/", understood="on")


def assert_one_whole_result(site):
    wait_for(lambda: site.state() == "published")
    assert site.manage("round", "export", "r") == sample.RESULT
    for action in ("round closed", "result published"):
        assert site.value(f"SELECT count(*) FROM transfers_auditentry WHERE action = '{action}'") == 1


def test_the_worker_is_killed_while_solving(site, tmp_path):
    site.open_round()
    worker = site.start_worker(NUMBA_CACHE_DIR=str(tmp_path / "cold"))  # compiling makes this stage last seconds
    site.manage("round", "close", "r")
    wait_for(lambda: site.value("SELECT stage FROM transfers_run") == "Finding the fairest transfer")
    site.kill(worker)
    assert site.state() == "closed"
    site.start_worker()
    assert_one_whole_result(site)
    assert site.value("SELECT attempt FROM transfers_run") == 2


def stall_publication(site):
    """Holds the job inside its transaction, after it has written the moves. Returns the connection that holds it."""
    blocker = site.connect()
    blocker.execute("LOCK TABLE transfers_summary")
    site.manage("round", "close", "r")
    wait_for(
        lambda: site.value(
            "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'transfers_summary'::regclass"
        )
    )
    return blocker


def test_the_worker_is_killed_while_publishing(on_services):
    site = on_services
    site.open_round()
    worker = site.start_worker()
    with closing(stall_publication(site)):
        site.kill(worker)
    assert (site.state(), site.value("SELECT count(*) FROM transfers_move")) == ("closed", 0)
    site.start_worker()
    assert_one_whole_result(site)


@pytest.mark.parametrize("fault", ["down", "frozen"])
def test_redis_is_away_at_the_close(on_services, redis, fault):
    site = on_services
    site.open_round(submit=False)
    site.add_administrators(ADMIN)
    site.start_web()
    site.start_worker()
    admin, *teachers = (Visitor(site.url).sign_in(login) for login in (ADMIN, *sample.TICKS))
    wait_for(lambda: Visitor(site.url).request("/healthz").status == 200)
    # A worker that holds an unacknowledged message has the hardest time losing Redis.
    site.shell("from config.celery import app; app.send_task('housekeeping', countdown=600)")

    redis.stop() if fault == "down" else redis.process.send_signal(signal.SIGSTOP)
    assert all(teacher.tick(*codes) for teacher, codes in zip(teachers, sample.TICKS.values(), strict=True))
    assert Visitor(site.url).sign_in(ASHA).path == "/rounds/r/me/"
    started = time.monotonic()
    assert "The queue cannot be reached" in close_as(admin).text and "The close is kept" in admin.text
    assert time.monotonic() - started < 20  # that it does not hang, not how quick it is
    health = Visitor(site.url).request("/healthz")
    assert (health.status, json.loads(health.text)["broker"], site.state()) == (503, "down", "closed")

    redis.start() if fault == "down" else redis.process.send_signal(signal.SIGCONT)
    assert_one_whole_result(site)


def test_two_administrators_close_at_once_and_the_task_comes_twice(site):
    site.open_round()
    site.add_administrators(ADMIN, DEPUTY)
    site.start_web(workers=2)
    administrators = [Visitor(site.url).sign_in(login) for login in (ADMIN, DEPUTY)]
    with ThreadPoolExecutor() as pool:
        assert all("No worker is running" in page.text for page in pool.map(close_as, administrators))
    site.shell("from transfers.common import queue; assert queue.send('run_round', Run.objects.get().pk)")
    site.start_worker()
    assert_one_whole_result(site)
    assert site.value("SELECT attempt FROM transfers_run") == 1


def test_saves_race_the_close(site):
    """Each teacher adds one school after another from two tabs, while the round closes under them."""
    people, codes = [f"T{n}" for n in range(5)], [f"D{n:04d}" for n in range(4000)]
    files = sample.write_files(
        site.folder,
        schools="school_code,sanctioned,working\nS,1,9\n" + "".join(f"{code},2,1\n" for code in codes),
        teachers="employee_id,school_code\n" + "".join(f"{who},S\n" for who in people),
    )
    site.open_round(files, submit=False)
    site.add_administrators(ADMIN)
    site.start_web(workers=3)
    admin, *sessions = site.sessions([ADMIN, *people])
    confirmed, under_way = {who: [] for who in people}, threading.Barrier(2 * len(people) + 1, timeout=60)

    def keep_ticking(who, session, hers):
        tab = Visitor(site.url, session)
        for count, code in enumerate(hers):
            if not tab.tick(code):
                return "no longer takes choices" in tab.text
            confirmed[who].append(code)
            if count == 4:
                under_way.wait()

    with ThreadPoolExecutor(2 * len(people)) as pool:
        tabs = [
            pool.submit(keep_ticking, *her, codes[tab::2])
            for her in zip(people, sessions, strict=True)
            for tab in (0, 1)
        ]
        under_way.wait()
        close_as(Visitor(site.url, admin))
        at_the_close = site.value("SELECT count(*) FROM transfers_submission")
        assert all(tab.result() for tab in tabs)
    site.manage("round", "close", "r", "--inline")
    counted = json.loads(site.manage("round", "export", "r", "--bundle"))["submissions"]
    assert {s["employee_id"]: s["schools"] for s in counted} == {who: sorted(hers) for who, hers in confirmed.items()}
    assert at_the_close == sum(map(len, confirmed.values()))


def test_a_close_waits_for_a_save_that_is_under_way(on_services):
    site = on_services
    site.open_round(submit=False)
    site.start_web()
    asha = Visitor(site.url, *site.sessions([ASHA]))
    assert asha.tick(HILL)
    with ThreadPoolExecutor() as pool, closing(site.connect()) as blocker:
        blocker.execute("LOCK TABLE transfers_submission IN SHARE MODE")
        saving = pool.submit(asha.tick, RIVER)
        wait_for(lambda: site.value("SELECT count(*) FROM pg_locks WHERE NOT granted"))
        closing_round = pool.submit(site.manage, "round", "close", "r", "--inline")
        wait_for(lambda: site.value("SELECT count(*) FROM pg_locks WHERE NOT granted AND locktype = 'advisory'"))
        blocker.rollback()
        assert saving.result() and closing_round.result() == ""
    assert json.loads(site.manage("round", "export", "r", "--bundle"))["submissions"][0]["schools"] == [HILL, RIVER]


def test_postgresql_restarts_mid_round_and_mid_job(tmp_path, redis):
    need_postgres()
    with (
        Postgres() as postgres,
        Site(tmp_path, DATABASE_URL=postgres.new_database(), REDIS_URL=redis.url, **LEASE) as site,
    ):
        site.open_round(submit=False)
        site.start_web()
        site.start_worker()
        teachers = {
            who: Visitor(site.url, key) for who, key in zip(sample.TICKS, site.sessions(sample.TICKS), strict=True)
        }
        assert teachers[ASHA].tick(HILL)

        postgres.stop()
        assert not teachers[ASHA].tick(FAR) and "may not have been saved" in teachers[ASHA].text
        assert json.loads(Visitor(site.url).request("/healthz").text)["database"] == "down"
        postgres.start()
        assert all(teachers[who].tick(*codes[-1:]) for who, codes in sample.TICKS.items())

        with closing(stall_publication(site)):
            postgres.stop()
        postgres.start()
        assert_one_whole_result(site)
        assert "OperationalError" in site.log() and FAR not in site.log()


def test_the_mail_server_is_down(embedded):
    site, mail = embedded, MailServer()
    site.environment |= mail.environment
    site.open_round()
    site.start_web()
    site.start_worker()
    assert "a code is on its way" in Visitor(site.url).post("/accounts/login/code/", email="asha@example.org").text
    site.manage("round", "close", "r", "--wait")
    assert_one_whole_result(site)
    wait_for(lambda: "The mail server cannot be reached" in site.log())
    with mail:
        wait_for(
            lambda: (
                len(mail.messages) >= 5
                and not site.value("SELECT 1 FROM transfers_mail WHERE state IN ('waiting', 'sending')")
            )
        )
    results = [message["To"].partition("@")[0] for message in mail.messages if "Your result" in message["Subject"]]
    assert sorted(results) == ["asha", "gopal", "hema", "meena", "ravi"] and MEENA not in site.log()
