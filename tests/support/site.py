"""A whole site in real processes, and a visitor who uses it over HTTP."""

import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import closing, suppress
from urllib.parse import urlencode

import psycopg

from . import forking, sample
from .services import POSTGRES_PATH, ROOT, free_port, is_listening, wait_for


def clean_environment():
    ours = ("SANTULAN_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "CELERY_", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)} | {"PATH": POSTGRES_PATH}


class Site:
    other_ports = ()  # of more web machines
    forks = False  # the tests turn it on; benchmarks want true start-ups

    def __init__(self, folder, root=ROOT, **environment):
        folder.mkdir(exist_ok=True)
        self.root = root
        self.folder, self.port, self.processes = folder, free_port(), []
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = (
            clean_environment() | {"SANTULAN_DATA_DIR": str(folder), "SANTULAN_URL": self.url} | environment
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            self.kill(process)
        print(self.log(), file=sys.stderr)

    def log(self):
        return (self.folder / "log").read_text() if self.processes else ""

    def command(self, *arguments):
        return [sys.executable, str(self.root / "manage.py"), *map(str, arguments)]

    def run(self, *arguments):
        if self.forks:
            return forking.run(self.command(*arguments), self.environment, timeout=900)
        return subprocess.run(
            self.command(*arguments), env=self.environment, capture_output=True, text=True, timeout=900
        )

    def manage(self, *arguments):
        done = self.run(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def shell(self, code):
        return self.manage("shell", "-v0", "-c", code)

    def start(self, *command, **environment):
        with open(self.folder / "log", "a") as log:
            process = subprocess.Popen(
                command,
                env=self.environment | environment,
                cwd=self.root,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.processes.append(process)
        return process

    def start_python(self, *arguments, **environment):
        if environment or not self.forks:  # a library may read those as it loads
            return self.start(sys.executable, *arguments, **environment)
        (log := self.folder / "log").touch()
        self.processes.append(forking.Forked([sys.executable, *arguments], self.environment, self.root, log, log))
        return self.processes[-1]

    def kill(self, process):
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()  # in case it had no group yet
        process.wait()

    def start_web(self, workers=1):
        options = ["-c", "python:config.gunicorn", f"--bind=127.0.0.1:{self.port}", f"--workers={workers}"]
        web = self.start_python("-m", "gunicorn", *options)
        wait_for(lambda: is_listening(self.port))
        return web

    def start_worker(self, **environment):
        return self.start_python("-m", "celery", "-A", "config", "worker", "--concurrency=2", **environment)

    def connect(self):
        if url := self.environment.get("DATABASE_URL"):
            return psycopg.connect(url)
        return sqlite3.connect(self.folder / "santulan.sqlite3", timeout=60)

    def rows(self, sql):
        with closing(self.connect()) as connection:
            return connection.execute(sql).fetchall()

    def value(self, sql):
        return next((row[0] for row in self.rows(sql)), None)

    def state(self):
        return self.value("SELECT state FROM transfers_round")

    def open_round(self, files=None, submit=True):
        files = files or sample.write_files(self.folder)
        steps = [
            ["create", "r", *sample.flags(files, "schools", "teachers"), "--seed", "2026"],
            ["open", "r"],
            *[["submit", "r", *sample.flags(files, "preferences")]] * submit,
        ]
        self.shell(f"from django.core.management import call_command as c\nfor step in {steps!r}: c('round', *step)")

    def add_administrators(self, *emails):
        """Also gives every account without one the sample password."""
        self.shell(
            "from django.contrib.auth.hashers import make_password\n"
            "from transfers.people.staff_accounts import add_staff\n"
            f"for email in {emails!r}: add_staff('test', email, '', 'administrator')\n"
            f"User.objects.filter(password__startswith='!').update(password=make_password({sample.PASSWORD!r}))"
        )

    def sessions(self, usernames):
        """Session keys for many people, without paying for a password hash each."""
        (self.folder / "usernames").write_text("\n".join(usernames).lower())
        return json.loads(
            self.shell(
                "import json; from django.test import Client\n"
                "def key(name):\n"
                "    c = Client(); c.force_login(User.objects.get(username=name)); return c.session.session_key\n"
                f"print(json.dumps([key(name) for name in open({str(self.folder / 'usernames')!r}).read().split()]))"
            )
        )


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_):
        return None


class Visitor:
    def __init__(self, url, session=None, tls=None):
        self.url, self.cookies = url, {"sessionid": session} if session else {}
        self.origin = url
        handlers = _NoRedirects, urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=tls)
        self.opener = urllib.request.build_opener(*handlers)

    def request(self, path, data=None, **headers):
        """Follows redirects. The last answer's status, headers, text and path stay on the visitor."""
        headers |= {
            "Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items()),
            "Origin": self.origin,
        }
        try:
            answer = self.opener.open(urllib.request.Request(self.url + path, data, headers), timeout=60)
        except urllib.error.HTTPError as error:
            answer = error
        with answer:
            self.status, self.headers, self.text, self.path = (
                answer.status,
                answer.headers,
                answer.read().decode(errors="replace"),
                path,
            )
        self.cookies |= dict(line.split(";")[0].split("=", 1) for line in self.headers.get_all("Set-Cookie", []))
        return self.request(self.headers["Location"]) if self.status == 302 else self

    def post(self, path, **fields):
        if "csrftoken" not in self.cookies:
            self.request(path)
        return self.request(
            path, urlencode(fields | {"csrfmiddlewaretoken": self.cookies["csrftoken"]}, doseq=True).encode()
        )

    def sign_in(self, login, password=sample.PASSWORD):
        return self.post("/accounts/login/", login=login, password=password)

    def tick(self, *codes):
        """True if the save was confirmed."""
        if not hasattr(self, "teacher"):
            self.teacher = re.search(r'name="teacher" value="(\d+)"', self.request("/rounds/r/choices/").text)[1]
        self.post("/rounds/r/choices/", teacher=self.teacher, tick=codes, do="receipt")
        return self.status == 200 and "/receipts/" in self.path
