"""The `demo` command, which serves a site with invented districts on this machine only.

It runs the program `transfers.demo` to fill a database of its own. It then runs a web server, a worker and the
scheduler, each as a child process, until it is interrupted.
"""

import os
import signal
import socket
import subprocess
import sys
import time
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from config.environment import PACKAGE_DIR, data_dir
from transfers.management.base import FileCommand

LOOPBACK = "127.0.0.1"
POLL_SECONDS = 0.2  # the time between checks on the servers
STOP_SECONDS = 5  # how long a child process gets to stop before it is killed


class Command(FileCommand):
    """Prepares the demo and serves it until it is interrupted."""

    help = "Serve four invented districts on loopback, with a worker. Ctrl-C stops it, and its data is kept."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, **options: Any) -> None:
        """Prepare the demo's database, start its servers, and stop them all on Ctrl-C or when one of them fails."""
        port = options["port"]
        folder = data_dir() / "demo"
        _check_port(port)
        environment = _demo_environment(folder, port)
        children: list[subprocess.Popen[str]] = []

        def start_module(*arguments: str, **popen_options: Any) -> subprocess.Popen[str]:
            """Start `python -m` with these arguments, and remember the process so that it is stopped at the end."""
            command = [sys.executable, "-m", *arguments]
            project_root = PACKAGE_DIR.parent  # `python -m` finds `config` and `transfers` in its working folder.
            child = subprocess.Popen(command, env=environment, cwd=project_root, text=True, **popen_options)
            children.append(child)
            return child

        # Each of these signals raises KeyboardInterrupt, so that the children are stopped whichever one comes.
        for stop_signal in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(stop_signal, signal.default_int_handler)
        try:
            self.note("Preparing the demo. The first run takes half a minute.")
            preparation = start_module("transfers.demo", stdout=subprocess.PIPE)
            sign_ins, _ = preparation.communicate()  # It prints the accounts with which a visitor can sign in.
            if preparation.returncode:
                raise CommandError(f"The demo could not be prepared. To start afresh, delete {folder}.")
            servers = [
                start_module(
                    "gunicorn",
                    "--config=python:config.gunicorn",
                    "--workers=1",
                    "--graceful-timeout=2",
                    "--log-level=error",
                ),
                start_module("celery", "--quiet", "-A", "config", "worker"),
                start_module("celery", "--quiet", "-A", "config", "beat"),  # the scheduler
            ]
            self._wait_while_running(servers, port, folder, sign_ins)
            raise CommandError("A part of the demo stopped by itself.")
        except KeyboardInterrupt:
            self.note("\nStopping. The demo's data is kept.")
        finally:
            _stop_processes(children)

    def _wait_while_running(self, servers: list[subprocess.Popen[str]], port: int, folder: Path, sign_ins: str) -> None:
        """Wait until one of the servers ends. Once the site is listening, print its address and how to sign in."""
        is_announced = False
        while all(server.poll() is None for server in servers):
            if not is_announced and _is_listening(port):
                is_announced = True
                self.stdout.write(f"\nSantulan is at http://{LOOPBACK}:{port}/\n\n{sign_ins}")
                self.stdout.write(f"\nEmails and texts are written under {folder}. Ctrl-C stops everything.")
                self.stdout.flush()
            time.sleep(POLL_SECONDS)


def _demo_environment(folder: Path, port: int) -> dict[str, str]:
    """Return this process's environment, with the demo's settings in place of any for a real site.

    The demo has its own folder and no outside services, so that its accounts can never land in a real database.
    """
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("SANTULAN_", "CELERY_")) and name not in ("DATABASE_URL", "REDIS_URL")
    }
    return inherited | {
        "DJANGO_SETTINGS_MODULE": "config.settings",
        "SANTULAN_DATA_DIR": str(folder),
        "SANTULAN_URL": f"http://{LOOPBACK}:{port}",
        "SANTULAN_BIND": f"{LOOPBACK}:{port}",
    }


def _check_port(port: int) -> None:
    """Stop the command if a server could not listen on this port."""
    try:
        socket.create_server((LOOPBACK, port)).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Port {port} cannot be used. Choose another with --port.") from error


def _is_listening(port: int) -> bool:
    """Return whether something on this machine accepts connections on the port."""
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def _stop_processes(children: list[subprocess.Popen[str]]) -> None:
    """Ask every child process to stop, and kill any that has not done so in time."""
    for child in children:
        child.terminate()
    for child in children:
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):  # A second Ctrl-C only cuts the wait short.
            child.wait(STOP_SECONDS)
        child.kill()  # This does nothing to a process that has ended.
