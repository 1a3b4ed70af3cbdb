import os
import signal
import socket
import subprocess
import sys
import time
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.core.management import CommandError

from config.environment import PACKAGE_DIR, data_dir
from transfers.management.base import FileCommand

LOOPBACK = "127.0.0.1"


class Command(FileCommand):
    help = "Serve three invented districts on loopback, with a worker. Ctrl-C stops it, and its data is kept."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, **options: Any) -> None:
        port, folder = options["port"], data_dir() / "demo"
        _check_port(port)
        # Its own folder and no outside services, so that demo accounts can never land in a real database.
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("SANTULAN_", "CELERY_")) and name not in ("DATABASE_URL", "REDIS_URL")
        } | {
            "DJANGO_SETTINGS_MODULE": "config.settings",
            "SANTULAN_DATA_DIR": str(folder),
            "SANTULAN_URL": f"http://{LOOPBACK}:{port}",
            "SANTULAN_BIND": f"{LOOPBACK}:{port}",
        }
        children: list[subprocess.Popen[str]] = []

        def start(*arguments: str, **extra: Any) -> subprocess.Popen[str]:
            command = [sys.executable, "-m", *arguments]
            children.append(subprocess.Popen(command, env=environment, cwd=PACKAGE_DIR.parent, text=True, **extra))
            return children[-1]

        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(stop, signal.default_int_handler)
        try:
            self.note("Preparing the demo. The first run takes half a minute.")
            seeding = start("transfers.demo", stdout=subprocess.PIPE)
            sign_ins = seeding.communicate()[0]
            if seeding.returncode:
                raise CommandError(f"The demo could not be prepared. To start afresh, delete {folder}.")
            servers = [
                start(
                    "gunicorn",
                    "--config=python:config.gunicorn",
                    "--workers=1",
                    "--graceful-timeout=2",
                    "--log-level=error",
                ),
                start("celery", "--quiet", "-A", "config", "worker"),
                start("celery", "--quiet", "-A", "config", "beat"),
            ]
            announced = False
            while all(server.poll() is None for server in servers):
                if not announced and _is_listening(port):
                    announced = True
                    self.stdout.write(f"\nSantulan is at http://{LOOPBACK}:{port}/\n\n{sign_ins}")
                    self.stdout.write(f"\nEmails and texts are written under {folder}. Ctrl-C stops everything.")
                    self.stdout.flush()
                time.sleep(0.2)
            raise CommandError("A part of the demo stopped by itself.")
        except KeyboardInterrupt:
            self.note("\nStopping. The demo's data is kept.")
        finally:
            _stop(children)


def _check_port(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Port {port} cannot be used. Choose another with --port.") from error


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def _stop(children: list[subprocess.Popen[str]]) -> None:
    for child in children:
        child.terminate()
    for child in children:
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            child.wait(5)
        child.kill()
