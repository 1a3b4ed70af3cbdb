"""PostgreSQL's own programs, whose version need not be the server's."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from glob import glob
from pathlib import Path
from typing import IO

from django.db import connection
from psycopg import pq

from transfers.common.guards import Refused

OFF_THE_PATH = ("/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin")  # where Debian and Red Hat keep each version
# What belongs to the old server, and may be missing or forbidden on the new one.
PORTABLE = ("--no-owner", "--no-privileges", "--no-comments", "--no-tablespaces")


def dump(path: Path) -> None:
    server = _server_version()
    tool = next((tool for version, tool in _installed("pg_dump") if version >= server), None)
    if tool is None:
        raise Refused(f"This server needs pg_dump {server} or later. It comes with PostgreSQL's client tools.")
    _run(tool, "--no-password", "--format=custom", f"--file={path}")
    # All of a restore but the loading, so that a missing tool or a bad file is found today.
    _run(_reader_of(path), *PORTABLE, f"--file={os.devnull}", str(path))
    _installed("psql")


def load(path: Path) -> None:
    """Through psql, since pg_restore begins by setting parameters that an older server refuses."""
    reader = _reader_of(path)
    psql = shutil.which("psql", path=Path(reader).parent) or _installed("psql")[0][1]
    with connection.cursor() as cursor:
        cursor.execute("SELECT lower(name) FROM pg_settings")
        known = {name.encode() for (name,) in cursor.fetchall()}
    # The COMMIT is the script's last statement. psql's own --single-transaction would commit half a script.
    read = [reader, "--single-transaction", *PORTABLE, "--file=-", str(path)]
    write = [psql, "--no-psqlrc", "--no-password", "--quiet", "--set=ON_ERROR_STOP=1", "--file=-"]
    with tempfile.TemporaryFile() as errors:
        with (
            suppress(BrokenPipeError),  # psql has stopped, and says why
            subprocess.Popen(read, stdout=subprocess.PIPE, stderr=errors) as reading,
            subprocess.Popen(
                write, env=_environment(), stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=errors
            ) as writing,
        ):
            assert reading.stdout and writing.stdin
            writing.stdin.writelines(_opening_lines(reading.stdout, known))
            shutil.copyfileobj(reading.stdout, writing.stdin)
        if reading.returncode or writing.returncode:
            errors.seek(0)
            raise Refused(f"Nothing was restored: {errors.read().decode(errors='replace').strip()}")


def _opening_lines(script: IO[bytes], known: set[bytes]) -> Iterator[bytes]:
    """Without the parameters that the server lacks. It stops at the first object, so data is never touched."""
    for line in script:
        setting = re.match(rb"SET (\w+) = ", line)
        if not setting or setting[1] in known:
            yield line
        if line.startswith(b"-- Name: "):
            return


def _reader_of(path: Path) -> str:
    """An archive's format is that of the pg_dump that wrote it, and an older pg_restore may not know it."""
    for _, tool in _installed("pg_restore"):
        done = subprocess.run([tool, "--list", str(path)], capture_output=True, text=True, errors="replace")
        if not done.returncode:
            return tool
    raise Refused(
        "The backup is damaged, or needs a pg_restore as new as the pg_dump that made it. " + done.stderr.strip()
    )


def _server_version() -> int:
    connection.ensure_connection()
    return connection.connection.info.server_version // 10_000


def _installed(name: str) -> list[tuple[int, str]]:
    """Each copy with its major version: the server's own first, then newer ones, then older."""
    folders = [*os.get_exec_path(), *(folder for pattern in OFF_THE_PATH for folder in sorted(glob(pattern)))]
    found = []
    for tool in dict.fromkeys(filter(None, (shutil.which(name, path=folder) for folder in folders))):
        said = subprocess.run([tool, "--version"], capture_output=True, text=True, errors="replace").stdout
        if version := re.search(r"\(PostgreSQL\) (\d+)", said):
            found.append((int(version[1]), tool))
    if not found:
        raise Refused(f"{name} is not installed. It comes with PostgreSQL's client tools.")
    server = _server_version()
    return sorted(found, key=lambda copy: (copy[0] < server, abs(copy[0] - server)))


def _environment() -> dict[str, str]:
    """The site's own connection. Unlike arguments, variables are hidden from other users."""
    given = connection.get_connection_params()
    return os.environ | {
        option.envvar.decode(): str(value)
        for option in pq.Conninfo.get_defaults()
        if option.envvar and (value := given.get(option.keyword.decode()))
    }


def _run(tool: str, *arguments: str) -> None:
    done = subprocess.run([tool, *arguments], env=_environment(), capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise Refused(f"{Path(tool).name} failed: {done.stderr.strip()}")
