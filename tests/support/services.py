"""Finds the programs that tests need, and runs real servers on loopback. Each is stopped by its process id."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from email import message_from_bytes, policy
from glob import glob
from pathlib import Path

import psycopg
import pytest
from aiosmtpd.controller import Controller

ROOT = Path(__file__).resolve().parents[2]
POSTGRES_PATH = os.pathsep.join([os.environ["PATH"], *sorted(glob("/usr/lib/postgresql/*/bin"), reverse=True)])


def need(what, *programs, path=None):
    """Return the path of the first of these programs that is installed. If none is, skip the test, or fail it in CI."""
    for program in programs:
        if found := shutil.which(program, path=path):
            return found
    if os.environ.get("CI"):
        pytest.fail(f"CI must have {what}")
    pytest.skip(f"needs {what}")


def need_postgres():
    return need("PostgreSQL", "initdb", path=POSTGRES_PATH)


def need_newer_postgres_tools():
    """Return the folder of PostgreSQL 18's client programs."""
    folder = ROOT / ".venv/postgres-18/bin"
    need("pg_dump 18 (bin/install-newer-postgres)", "pg_dump", path=folder)
    return folder


def need_redis():
    return need("Redis", "redis-server")


def need_chromium():
    """Return Chromium's path. The headless shell comes first, as it needs half the whole browser's processor time."""
    return need("Chromium", "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


def sample_data(name):
    """Return the path of a sample round or a real school list, or skip the test if it is missing.

    These files are kept outside the repository, because they are not ours to distribute.
    """
    path = Path(os.environ.get("SANTULAN_TEST_DATA") or ROOT.parent / "shared") / name
    if not path.exists():
        pytest.skip(f"needs the outside sample data ({name}); see SANTULAN_TEST_DATA")
    return path


def make_certificate(folder):
    """Make a self-signed certificate for 127.0.0.1 only, and return its path. Its key is key.pem in the same folder."""
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=tests -addext subjectAltName=IP:127.0.0.1"
    command = [need("OpenSSL", "openssl"), *request.split(), "-keyout", "key.pem", "-out", "certificate.pem"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "certificate.pem"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, seconds=90, every=0.1):
    """Call `condition` until it returns a true value, and return that value. Fail after `seconds`."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, f"still waiting after {seconds} seconds"
        time.sleep(every)
    return value


class Postgres:
    """A PostgreSQL server in a temporary folder, which runs inside `with`.

    With `durable`, it syncs to disk and vacuums as a real server does, which benchmarks need.
    """

    def __init__(self, durable=False):
        self.bin = Path(shutil.which("initdb", path=POSTGRES_PATH)).resolve().parent
        self.folder = Path(tempfile.mkdtemp(prefix="santulan-pg-"))
        self.port = free_port()
        self.durable = durable

    def __enter__(self):
        if os.geteuid() == 0:
            shutil.chown(self.folder, "nobody")
        self._run("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync")
        self.start()
        return self

    def __exit__(self, *_):
        if (self.folder / "data" / "postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self.folder)

    def _run(self, program, *arguments):
        user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
        command = [self.bin / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        # Tests roll back, so autovacuum would find every table empty, and the planner would then scan them whole.
        # A benchmark serves several sites from one server, and needs more connections.
        settings = "-N 400" if self.durable else "-F -c autovacuum=off"
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder} {settings}"
        self._run("pg_ctl", "-w", "-l", self.folder / "log", "-o", options, "start")

    def stop(self):
        """Stop the server at once, as a crash would."""
        self._run("pg_ctl", "-w", "-m", "immediate", "stop")

    def new_database(self, template="template1"):
        """Create a database as a copy of `template`, and return its URL."""
        server = f"postgres://postgres@127.0.0.1:{self.port}"
        name = f"site_{uuid.uuid4().hex}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return f"{server}/{name}"


class Redis:
    """A Redis server that saves nothing to disk, and runs inside `with`. With a certificate, it speaks only TLS."""

    def __init__(self, certificate=None, password=""):
        self.port = free_port()
        self.certificate = certificate
        self.password = password
        scheme = "rediss" if certificate else "redis"
        login = f":{password}@" if password else ""
        self.url = f"{scheme}://{login}127.0.0.1:{self.port}/0"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        command = ["redis-server", "--port", str(self.port), "--bind", "127.0.0.1", "--save", ""]
        command += ["--requirepass", self.password]
        if self.certificate:
            command += ["--port", "0", "--tls-port", str(self.port), "--tls-auth-clients", "no"]
            command += ["--tls-cert-file", self.certificate, "--tls-key-file", self.certificate.with_name("key.pem")]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=tempfile.gettempdir())
        wait_for(lambda: is_listening(self.port))

    def stop(self):
        self.process.kill()
        self.process.wait()


class MailServer:
    """A mail server that keeps its mail in `messages`. It has a port at once, but listens only inside `with`."""

    def __init__(self):
        self.port = free_port()
        self.messages = []

    def __enter__(self):
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port)
        self.controller.start()
        return self

    def __exit__(self, *_):
        self.controller.stop()

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    @property
    def environment(self):
        """Return the environment variables that make a site send its email here."""
        return {
            "SANTULAN_SMTP_HOST": "127.0.0.1",
            "SANTULAN_SMTP_PORT": str(self.port),
            "SANTULAN_SMTP_SECURITY": "none",
        }
