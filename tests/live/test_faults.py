"""Tests that a round survives what can go wrong on deadline day: real processes die, stall or race each other."""

import json
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from tests.support import sample
from tests.support.sample import ASHA, FAR, HILL, MEENA, RIVER
from tests.support.services import MailServer, Postgres, need_postgres, wait_for
from tests.support.site import Site, Visitor

from .conftest import LEASE

ADMIN = "admin@example.org"
DEPUTY = "deputy@example.org"


def close_as(visitor):
    """Close the round from the office's page, and return the visitor with the answer."""
    return visitor.post("/office/rounds/r/close/", understood="on")


def assert_one_whole_result(site):
    """Wait for publication. Assert that the result is right, and that the round was closed and published only once."""
    wait_for(lambda: site.state() == "published")
    assert site.manage("round", "export", "r") == sample.RESULT
    for action in ("round closed", "result published"):
        assert site.value(f"SELECT count(*) FROM transfers_auditentry WHERE action = '{action}'") == 1


def test_another_worker_publishes_after_one_is_killed_while_solving(site, tmp_path):
    site.open_round()
    worker = site.start_worker(NUMBA_CACHE_DIR=str(tmp_path / "cold"))  # Compiling makes solving last seconds.
    site.manage("round", "close", "r")
    wait_for(lambda: site.value("SELECT stage FROM transfers_run") == "Finding the fairest transfer")
    site.kill(worker)
    assert site.state() == "closed"

    site.start_worker()
    assert_one_whole_result(site)
    assert site.value("SELECT attempt FROM transfers_run") == 2


def test_a_solving_process_that_is_killed_is_noted_for_the_office_and_the_job_runs_again(on_services, tmp_path):
    """A server that is out of memory kills only its largest process, so the worker's main process lives on."""
    site = on_services
    site.open_round()
    # Compiling makes solving last seconds. The long lease keeps this worker from trying again before it makes its note.
    worker = site.start_worker(NUMBA_CACHE_DIR=str(tmp_path / "cold"), SANTULAN_JOB_LEASE="600")
    site.manage("round", "close", "r")
    wait_for(lambda: site.value("SELECT stage FROM transfers_run") == "Finding the fairest transfer")
    for child in Path(f"/proc/{worker.pid}/task/{worker.pid}/children").read_text().split():
        os.kill(int(child), signal.SIGKILL)

    wait_for(lambda: "runs out of memory" in site.value("SELECT error FROM transfers_run"))
    site.start_worker()
    assert_one_whole_result(site)
    assert site.value("SELECT attempt FROM transfers_run") == 2


def stall_publication(site):
    """Close the round, and stall its job inside the publishing transaction, after it has written the moves.

    Return the connection whose lock stalls the job. Closing that connection lets the job go on.
    """
    blocker = site.connect()
    blocker.execute("LOCK TABLE transfers_summary")
    site.manage("round", "close", "r")
    count_waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'transfers_summary'::regclass"
    wait_for(lambda: site.value(count_waiting))
    return blocker


def test_a_worker_killed_while_publishing_leaves_no_partial_result(on_services):
    site = on_services
    site.open_round()
    worker = site.start_worker()
    with closing(stall_publication(site)):
        site.kill(worker)
    assert site.state() == "closed"
    assert site.value("SELECT count(*) FROM transfers_move") == 0

    site.start_worker()
    assert_one_whole_result(site)


@pytest.mark.parametrize("fault", ["down", "frozen"])
def test_saves_and_the_close_are_kept_while_redis_is_unreachable(on_services, redis, fault):
    site = on_services
    site.open_round(submit=False)
    site.add_administrators(ADMIN)
    site.start_web()
    site.start_worker()
    admin, *teachers = (Visitor(site.url).sign_in(login) for login in (ADMIN, *sample.TICKS))
    wait_for(lambda: Visitor(site.url).request("/healthz").status == 200)
    # A worker that holds an unacknowledged message has the hardest time losing Redis.
    site.shell("from config.celery import app; app.send_task('housekeeping', countdown=600)")

    if fault == "down":
        redis.stop()
    else:
        redis.process.send_signal(signal.SIGSTOP)
    for teacher, codes in zip(teachers, sample.TICKS.values(), strict=True):
        assert teacher.tick(*codes)
    assert Visitor(site.url).sign_in(ASHA).path == "/rounds/r/me/"

    started = time.monotonic()
    close_as(admin)
    assert "The queue cannot be reached" in admin.text
    assert "The close is kept" in admin.text
    assert time.monotonic() - started < 20  # This checks that it does not hang, not how quick it is.
    health = Visitor(site.url).request("/healthz")
    assert health.status == 503
    assert json.loads(health.text)["broker"] == "down"
    assert site.state() == "closed"

    if fault == "down":
        redis.start()
    else:
        redis.process.send_signal(signal.SIGCONT)
    assert_one_whole_result(site)


def test_a_round_is_solved_once_though_two_administrators_close_it_and_the_task_comes_twice(site):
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


def test_exactly_the_confirmed_saves_count_when_saves_race_the_close(site):
    """Each teacher adds one school after another from two tabs, while the round closes under them."""
    people = [f"T{n}" for n in range(5)]
    codes = [f"D{n:04d}" for n in range(4000)]
    files = sample.write_files(
        site.folder,
        schools="school_code,sanctioned,working\nS,1,9\n" + "".join(f"{code},2,1\n" for code in codes),
        teachers="employee_id,school_code\n" + "".join(f"{who},S\n" for who in people),
    )
    site.open_round(files, submit=False)
    site.add_administrators(ADMIN)
    site.start_web(workers=3)
    admin_session, *sessions = site.sessions([ADMIN, *people])
    confirmed = {who: [] for who in people}
    tab_count = 2 * len(people)
    under_way = threading.Barrier(tab_count + 1, timeout=60)  # The close waits until each tab has saved five times.

    def keep_ticking(who, session, codes_to_tick):
        """Save one school at a time until a save is refused. Return whether the close was given as the reason."""
        tab = Visitor(site.url, session)
        for count, code in enumerate(codes_to_tick, start=1):
            if not tab.tick(code):
                return "no longer takes choices" in tab.text
            confirmed[who].append(code)
            if count == 5:
                under_way.wait()
        return False

    with ThreadPoolExecutor(tab_count) as pool:
        tabs = []
        for who, session in zip(people, sessions, strict=True):
            tabs.append(pool.submit(keep_ticking, who, session, codes[0::2]))
            tabs.append(pool.submit(keep_ticking, who, session, codes[1::2]))
        under_way.wait()
        close_as(Visitor(site.url, admin_session))
        submissions_at_close = site.value("SELECT count(*) FROM transfers_submission")
        assert all(tab.result() for tab in tabs)

    site.manage("round", "close", "r", "--inline")
    bundle = json.loads(site.manage("round", "export", "r", "--bundle"))
    counted = {submission["employee_id"]: submission["schools"] for submission in bundle["submissions"]}
    assert counted == {who: sorted(schools) for who, schools in confirmed.items()}
    assert submissions_at_close == sum(map(len, confirmed.values()))


def test_a_close_waits_for_a_save_that_is_under_way(on_services):
    site = on_services
    site.open_round(submit=False)
    site.start_web()
    (session,) = site.sessions([ASHA])
    asha = Visitor(site.url, session)
    assert asha.tick(HILL)

    # A table lock stalls her second save, and the close queues behind that save.
    with ThreadPoolExecutor() as pool, closing(site.connect()) as blocker:
        blocker.execute("LOCK TABLE transfers_submission IN SHARE MODE")
        saving = pool.submit(asha.tick, RIVER)
        wait_for(lambda: site.value("SELECT count(*) FROM pg_locks WHERE NOT granted"))
        closing_round = pool.submit(site.manage, "round", "close", "r", "--inline")
        wait_for(lambda: site.value("SELECT count(*) FROM pg_locks WHERE NOT granted AND locktype = 'advisory'"))
        blocker.rollback()
        assert saving.result()
        assert closing_round.result() == ""

    bundle = json.loads(site.manage("round", "export", "r", "--bundle"))
    assert bundle["submissions"][0]["schools"] == [HILL, RIVER]


def test_a_round_survives_postgresql_crashing_while_it_is_open_and_during_publication(tmp_path, redis):
    need_postgres()
    with (
        Postgres() as postgres,
        Site(tmp_path, DATABASE_URL=postgres.new_database(), REDIS_URL=redis.url, **LEASE) as site,
    ):
        site.open_round(submit=False)
        site.start_web()
        site.start_worker()
        sessions = site.sessions(sample.TICKS)
        teachers = {who: Visitor(site.url, session) for who, session in zip(sample.TICKS, sessions, strict=True)}
        assert teachers[ASHA].tick(HILL)

        postgres.stop()
        assert not teachers[ASHA].tick(FAR)
        assert "may not have been saved" in teachers[ASHA].text
        assert json.loads(Visitor(site.url).request("/healthz").text)["database"] == "down"
        postgres.start()
        for who, codes in sample.TICKS.items():
            assert teachers[who].tick(codes[-1])  # Only Asha has two choices, and her first is already saved.

        with closing(stall_publication(site)):
            postgres.stop()
        postgres.start()
        assert_one_whole_result(site)
        assert "OperationalError" in site.log()
        assert FAR not in site.log()


def test_results_are_emailed_once_the_mail_server_is_back(embedded):
    site = embedded
    mail = MailServer()  # It does not listen until `with mail` below.
    site.environment |= mail.environment
    site.open_round()
    site.start_web()
    site.start_worker()
    assert "a code is on its way" in Visitor(site.url).post("/accounts/login/code/", email="asha@example.org").text
    site.manage("round", "close", "r", "--wait")
    assert_one_whole_result(site)
    wait_for(lambda: "The mail server cannot be reached" in site.log())

    def all_mail_is_sent():
        if len(mail.messages) < 5:
            return False
        return not site.value("SELECT 1 FROM transfers_mail WHERE state IN ('waiting', 'sending')")

    with mail:
        wait_for(all_mail_is_sent)
    recipients = [message["To"].partition("@")[0] for message in mail.messages if "Your result" in message["Subject"]]
    assert sorted(recipients) == ["asha", "gopal", "hema", "meena", "ravi"]
    assert MEENA not in site.log()
