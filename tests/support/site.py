"""Runs a whole site in real processes, and provides a visitor who uses it over HTTP."""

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
    """Return this process's environment without the variables that would configure a site."""
    prefixes = ("SANTULAN_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "CELERY_", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(prefixes)}
    return kept | {"PATH": POSTGRES_PATH}


class Site:
    """One installation of Santulan, with its data in `folder` and its settings in `environment`.

    Leaving a `with` block kills the processes that the site started, and prints their log.
    """

    other_ports = ()  # These are the ports of further web machines, for nginx to pass requests to.
    forks = False  # The tests turn this on to start processes quickly. Benchmarks want true start-ups.

    def __init__(self, folder, root=ROOT, **environment):
        folder.mkdir(exist_ok=True)
        self.root = root
        self.folder = folder
        self.port = free_port()
        self.processes = []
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
        """Return all that the site's background processes have printed."""
        return (self.folder / "log").read_text() if self.processes else ""

    def command(self, *arguments):
        """Return the command line that runs manage.py with these arguments."""
        return [sys.executable, str(self.root / "manage.py"), *map(str, arguments)]

    def run(self, *arguments):
        """Run a management command, and return the completed process whether or not it succeeded."""
        if self.forks:
            return forking.run(self.command(*arguments), self.environment, timeout=900)
        return subprocess.run(
            self.command(*arguments), env=self.environment, capture_output=True, text=True, timeout=900
        )

    def manage(self, *arguments):
        """Run a management command that must succeed, and return what it printed."""
        done = self.run(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def shell(self, code):
        """Run Python code in Django's shell, where the models are already imported, and return what it printed."""
        return self.manage("shell", "-v0", "-c", code)

    def start(self, *command, **environment):
        """Start a program in the background, with these extra environment variables, and return its process."""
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
        """Start Python in the background, by forking where that is possible, and return its process."""
        if environment or not self.forks:  # A library may read the extra variables as it loads.
            return self.start(sys.executable, *arguments, **environment)
        log = self.folder / "log"
        log.touch()
        process = forking.Forked([sys.executable, *arguments], self.environment, self.root, log, log)
        self.processes.append(process)
        return process

    def kill(self, process):
        """Kill a process that the site started, together with its children, and wait for it to end."""
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()  # It may not have made its process group yet.
        process.wait()

    def start_web(self, workers=1):
        """Start gunicorn, wait until it listens, and return its process."""
        options = ["-c", "python:config.gunicorn", f"--bind=127.0.0.1:{self.port}", f"--workers={workers}"]
        web = self.start_python("-m", "gunicorn", *options)
        wait_for(lambda: is_listening(self.port))
        return web

    def start_worker(self, **environment):
        return self.start_python("-m", "celery", "-A", "config", "worker", "--concurrency=2", **environment)

    def connect(self):
        """Open a direct connection to the site's database."""
        if url := self.environment.get("DATABASE_URL"):
            return psycopg.connect(url)
        return sqlite3.connect(self.folder / "santulan.sqlite3", timeout=60)

    def rows(self, sql):
        with closing(self.connect()) as connection:
            return connection.execute(sql).fetchall()

    def value(self, sql):
        """Return the first value of the query's first row, or None if it gives no rows."""
        return next((row[0] for row in self.rows(sql)), None)

    def state(self):
        """Return the state of the site's only round."""
        return self.value("SELECT state FROM transfers_round")

    def open_round(self, files=None, submit=True):
        """Create and open the round "r" from a folder of files, or from the sample round's.

        With `submit`, also record the teachers' choices from preferences.csv.
        """
        files = files or sample.write_files(self.folder)
        steps = [
            ["create", "r", *sample.flags(files, "schools", "teachers"), "--seed", "2026"],
            ["open", "r"],
        ]
        if submit:
            steps.append(["submit", "r", *sample.flags(files, "preferences")])
        self.shell(f"from django.core.management import call_command as c\nfor step in {steps!r}: c('round', *step)")

    def add_administrators(self, *emails):
        """Add these administrators, then give the sample password to every account that has no password.

        A test calls this with no emails to let its teachers sign in.
        """
        self.shell(
            "from django.contrib.auth.hashers import make_password\n"
            "from transfers.people.staff_accounts import add_staff\n"
            f"for email in {emails!r}: add_staff('test', email, '', 'administrator')\n"
            f"User.objects.filter(password__startswith='!').update(password=make_password({sample.PASSWORD!r}))"
        )

    def sessions(self, usernames):
        """Sign these people in and return their session keys, without paying for a password hash for each."""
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
    """An HTTP client that keeps cookies. `session` is a key from `Site.sessions`, and `tls` is an SSL context."""

    def __init__(self, url, session=None, tls=None):
        self.url = url
        self.cookies = {"sessionid": session} if session else {}
        self.origin = url
        handlers = _NoRedirects, urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=tls)
        self.opener = urllib.request.build_opener(*handlers)

    def request(self, path, data=None, **headers):
        """Get the path, or post `data` to it, follow any redirects, and return the visitor.

        The last answer is kept in the visitor's `status`, `headers`, `text` and `path`.
        """
        headers |= {
            "Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items()),
            "Origin": self.origin,
        }
        try:
            answer = self.opener.open(urllib.request.Request(self.url + path, data, headers), timeout=60)
        except urllib.error.HTTPError as error:
            answer = error
        with answer:
            self.text = answer.read().decode(errors="replace")
            self.status = answer.status
            self.headers = answer.headers
            self.path = path

        for header in self.headers.get_all("Set-Cookie", []):
            cookie, _, _attributes = header.partition(";")
            name, value = cookie.split("=", 1)
            self.cookies[name] = value
        if self.status == 302:
            return self.request(self.headers["Location"])
        return self

    def post(self, path, **fields):
        """Post a form with its CSRF token. If the visitor has no token yet, get the page first."""
        if "csrftoken" not in self.cookies:
            self.request(path)
        form = fields | {"csrfmiddlewaretoken": self.cookies["csrftoken"]}
        return self.request(path, urlencode(form, doseq=True).encode())

    def sign_in(self, login, password=sample.PASSWORD):
        return self.post("/accounts/login/", login=login, password=password)

    def tick(self, *codes):
        """Add these schools to the teacher's choices in round "r", and return whether she was shown a receipt."""
        if not hasattr(self, "teacher"):
            page = self.request("/rounds/r/choices/").text
            self.teacher = re.search(r'name="teacher" value="(\d+)"', page)[1]
        self.post("/rounds/r/choices/", teacher=self.teacher, tick=codes, do="receipt")
        return self.status == 200 and "/receipts/" in self.path
