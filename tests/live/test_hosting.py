"""Tests what differs from one host to the next: its folders, its passwords, its certificates and its cores."""

import os
import runpy
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
from honcho.environ import parse

from config.dotenv import restore_dotenv_values
from tests.support import sample
from tests.support.services import ROOT, Redis, is_listening, make_certificate, need_redis, wait_for
from tests.support.site import Site, Visitor, clean_environment

PASSWORD = "Haryana#2027"
# This script prints whether the queue reached Redis, and then whether the cache did.
ASK_REDIS = """
from django.core.cache import cache
from transfers.common import queue
cache.set("a", 1)
print(queue.is_reachable(), not cache.away_until)
"""


def test_migrating_creates_the_local_queue_so_that_processes_do_not_race_to_create_it(tmp_path):
    Site(tmp_path).manage("migrate")
    with closing(sqlite3.connect(tmp_path / "queue.sqlite3")) as queue:
        assert queue.execute("SELECT name FROM kombu_queue").fetchall() == [("celery",)]


def test_a_worker_needs_no_writable_home_or_install(embedded, tmp_path):
    install = tmp_path / "install"
    for part in ("accounts", "config", "department", "santulan_compat", "schools", "transfers", "locale", "templates"):
        shutil.copytree(ROOT / part, install / part, ignore=shutil.ignore_patterns("__pycache__"))
    # A file where a folder is wanted stops even root, as permissions would not.
    blocked = install / "transfers/mechanism/__pycache__"
    blocked.touch()
    nowhere = {name: str(blocked) for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")}

    embedded.open_round()
    embedded.manage("round", "close", "r")
    # Compiling takes ten seconds, and unoptimised code takes less.
    worker = embedded.start(
        sys.executable, "-P", "-m", "celery", "--workdir", install, "-A", "config", "worker", NUMBA_OPT="0", **nowhere
    )
    wait_for(lambda: worker.poll() is not None or embedded.state() == "published")
    assert embedded.value(f"SELECT count(*) FROM transfers_move WHERE to_code = '{sample.HILL}'") == 2


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (PASSWORD, PASSWORD),
        ("#2027", "#2027"),
        ("two words  # a remark", "two words"),
        (" # none yet", ""),
        (r"'C:\new #1 $HOME' # a remark", r"C:\new #1 $HOME"),
        ('"it\'s #1"', "it's #1"),
        (r"Haryana\#2027", PASSWORD),
    ],
)
def test_a_password_in_the_env_file_arrives_whole(written, meant, tmp_path, monkeypatch):
    path = tmp_path / ".env"
    path.write_text(f"SANTULAN_ENV=local\nSANTULAN_SMTP_PASSWORD={written}\n")
    monkeypatch.setattr(os, "environ", parse(path.read_text()))
    restore_dotenv_values(path)
    assert os.environ["SANTULAN_SMTP_PASSWORD"] == meant


def test_an_env_file_that_honcho_did_not_load_is_left_alone(tmp_path, monkeypatch):
    path = tmp_path / ".env"
    path.write_text(f"SANTULAN_ENV=production\nSANTULAN_SMTP_PASSWORD={PASSWORD}\n")
    monkeypatch.setattr(os, "environ", {"SANTULAN_SMTP_PASSWORD": "Haryana"})
    restore_dotenv_values(path)
    assert os.environ == {"SANTULAN_SMTP_PASSWORD": "Haryana"}


def test_the_shipped_env_file_quotes_every_value():
    filled = (ROOT / "deploy/production.env").read_text().replace("='", f"='{PASSWORD} ")
    assert {value.partition(" ")[0] for value in parse(filled).values()} == {PASSWORD}


def test_under_honcho_each_service_gets_its_whole_password(tmp_path):
    need_redis()
    with Redis(password=PASSWORD) as redis:
        settings = {
            "SANTULAN_DATA_DIR": tmp_path,
            "REDIS_URL": redis.url,
            "DATABASE_URL": f"postgres://santulan:{PASSWORD}@127.0.0.1:1/none",
            "SANTULAN_SMTP_HOST": "127.0.0.1",
            "SANTULAN_SMTP_PASSWORD": PASSWORD,
        }
        (tmp_path / ".env").write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        code = "from django.conf import settings as s; print(s.EMAIL_HOST_PASSWORD, s.DATABASES['default']['PASSWORD'])"
        shell_command = Site(tmp_path).command("shell", "-v0", "-c", code + ASK_REDIS)
        command = [sys.executable, "-m", "honcho", "run", *shell_command]
        printed = subprocess.check_output(command, env=clean_environment(), cwd=tmp_path, text=True)
    assert printed.split() == [PASSWORD, PASSWORD, "True", "True"]


def test_a_password_that_breaks_its_url_is_refused_without_being_printed(tmp_path):
    refusal = Site(tmp_path, REDIS_URL="redis://:Haryana/2027@127.0.0.1:1/0").run("check").stderr
    assert "REDIS_URL" in refusal
    assert "%2F" in refusal
    assert "Haryana" not in refusal


def test_the_queue_and_the_cache_check_the_certificate_of_redis(tmp_path):
    need_redis()
    certificate = make_certificate(tmp_path)

    def reached(url, **environment):
        """Return whether the queue and the cache reached Redis, as the two words that `ASK_REDIS` prints."""
        return Site(tmp_path / "site", REDIS_URL=url, **environment).shell(ASK_REDIS).split()

    with Redis(certificate) as redis:
        # The certificate is not trusted.
        assert reached(redis.url) == ["False", "False"]
        # It is trusted, but it is not for this host name.
        by_other_name = redis.url.replace("127.0.0.1", "localhost")
        assert reached(by_other_name, SSL_CERT_FILE=str(certificate)) == ["False", "False"]
        # It is trusted, and it is for this address.
        assert reached(f"{redis.url}?ssl_ca_certs={certificate}&ssl_cert_reqs=CERT_REQUIRED") == ["True", "True"]


def test_no_number_of_cores_uses_up_the_connections_of_postgres(shared_postgres, monkeypatch):
    with psycopg.connect(shared_postgres.new_database()) as connection:
        (allowed,) = connection.execute("SELECT current_setting('max_connections')::int").fetchone()
    monkeypatch.delenv("WEB_CONCURRENCY", raising=False)
    for cores, workers, threads in [(2, 2, 4), (16, 16, 4), (25, 25, 2), (192, 26, 2)]:
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, cores=cores: range(cores), raising=False)
        chosen = runpy.run_path(str(ROOT / "config/gunicorn.py"))
        assert chosen["workers"] == workers
        assert chosen["threads"] == threads
        assert chosen["workers"] * (chosen["threads"] + 1) <= allowed - 20


def test_gunicorn_stays_within_its_connections(on_services):
    site = on_services
    limits = {"WEB_CONCURRENCY": "3", "SANTULAN_WEB_CONNECTIONS": "6", "SANTULAN_BIND": f"127.0.0.1:{site.port}"}
    site.start(sys.executable, "-m", "gunicorn", "-c", "python:config.gunicorn", **limits)
    wait_for(lambda: is_listening(site.port))
    with ThreadPoolExecutor(24) as pool:
        assert set(pool.map(lambda _: Visitor(site.url).request("/").status, range(96))) == {200}

    held = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    assert 2 <= site.value(f"{held} AND backend_type = 'client backend'") <= 6
