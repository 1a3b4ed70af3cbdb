"""Tests a site whose database is behind the connection pooler PgBouncer."""

import os
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest

from tests.support import sample
from tests.support.services import free_port, is_listening, need, wait_for
from tests.support.site import Visitor

ADMIN = "admin@office.example.org"
PRINT_PREPARE_THRESHOLD = (
    "from django.db import connection as c; c.ensure_connection(); print(c.connection.prepare_threshold)"
)


@contextmanager
def behind_pgbouncer(site, mode, sessions=3, in_turn=True):
    """Start PgBouncer in this pool mode, with `sessions` server sessions open, and point the site at it.

    With `in_turn`, each transaction gets a different session from the last, as on a busy site.
    """
    program = need("PgBouncer", "pgbouncer", "/usr/sbin/pgbouncer")
    port = free_port()
    direct = urlsplit(site.environment["DATABASE_URL"])
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        settings = Path(folder) / "pgbouncer.ini"
        settings.write_text(
            f"[databases]\n* = host=127.0.0.1 port={direct.port} user=postgres\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            f"pool_mode = {mode}\nserver_round_robin = {int(in_turn)}\n"
        )
        user = "nobody" if os.geteuid() == 0 else None  # PgBouncer refuses to run as root.
        process = subprocess.Popen([program, "--quiet", settings], user=user, cwd=folder)
        try:
            wait_for(lambda: is_listening(port))
            site.environment["DATABASE_URL"] = f"postgres://postgres@127.0.0.1:{port}{direct.path}"
            open_sessions(site, sessions)
            yield
        finally:
            process.kill()
            process.wait()


def open_sessions(site, count):
    """Hold `count` transactions open at once, so that PgBouncer opens that many sessions with PostgreSQL."""
    with ExitStack() as clients:
        for _ in range(count):
            connection = clients.enter_context(psycopg.connect(site.environment["DATABASE_URL"]))
            connection.execute("SELECT 1")


def test_a_round_is_run_and_searched_in_transaction_mode(on_services):
    site = on_services
    with behind_pgbouncer(site, "transaction"):
        site.open_round(submit=False)
        site.add_administrators(ADMIN)
        site.start_web()
        for who, codes in sample.TICKS.items():
            assert Visitor(site.url).sign_in(who).tick(*codes)
        site.start_worker()
        site.manage("round", "close", "r")
        wait_for(lambda: site.state() == "published")
        assert site.manage("round", "export", "r") == sample.RESULT

        found = Visitor(site.url).request(f"/rounds/r/results/?q={sample.HILL}")
        assert found.status == 200
        assert site.value("SELECT count(*) FROM transfers_searchindex WHERE kind = 'moves'")
        admin = Visitor(site.url).sign_in(ADMIN)
        assert sample.ASHA in admin.request("/office/rounds/r/teachers/?q=asha").text


@pytest.mark.parametrize(("sessions", "in_turn"), [(1, True), (2, True), (3, False)])
def test_a_backup_is_refused_in_transaction_mode(on_services, sessions, in_turn):
    site = on_services
    with behind_pgbouncer(site, "transaction", sessions, in_turn):
        backup = site.run("backup", site.folder / "backup")
        assert backup.returncode
        assert "set DATABASE_URL to the address of PostgreSQL itself" in backup.stderr


def test_statements_are_prepared_on_a_direct_connection_or_on_request(on_services):
    site = on_services
    assert site.shell(PRINT_PREPARE_THRESHOLD) == "3\n"
    with behind_pgbouncer(site, "session"):
        assert site.shell(PRINT_PREPARE_THRESHOLD) == "None\n"
        site.manage("backup", site.folder / "backup")  # A session is not shared, so PostgreSQL's tools can use it.
        site.environment["DATABASE_URL"] += "?prepare_threshold=5"
        assert site.shell(PRINT_PREPARE_THRESHOLD) == "5\n"
