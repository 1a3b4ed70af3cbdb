"""Finds and runs PostgreSQL's own programs, pg_dump, pg_restore and psql, for `backups.py`.

A machine may have several versions of each, and none need match the server's. So each function picks a copy that can
do its job. Every failure raises Refused, with a message for whoever ran the command.
"""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from glob import glob
from pathlib import Path
from typing import IO, NamedTuple

from django.db import connection
from psycopg import pq

from transfers.common.guards import Refused

# Debian and Red Hat keep each version's programs in these folders, which are not on PATH.
OFF_THE_PATH = ("/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin")
# These options of pg_restore leave out what belongs to the old server, and may be missing or forbidden on the new one.
PORTABLE_OPTIONS = ("--no-owner", "--no-privileges", "--no-comments", "--no-tablespaces")
SET_STATEMENT = re.compile(rb"SET (\w+) = ")
MAJOR_VERSION = re.compile(r"\(PostgreSQL\) (\d+)")  # as in "pg_dump (PostgreSQL) 15.4"


class _InstalledTool(NamedTuple):
    """One copy of one of PostgreSQL's programs."""

    major_version: int
    path: str


def dump(path: Path) -> None:
    """Write the whole database to this file with pg_dump, and check that this machine could restore the file."""
    server_version = _server_version()
    new_enough = [tool for tool in _installed_copies("pg_dump") if tool.major_version >= server_version]
    if not new_enough:
        raise Refused(f"This server needs pg_dump {server_version} or later. It comes with PostgreSQL's client tools.")
    _run(new_enough[0].path, "--no-password", "--format=custom", f"--file={path}")

    # Do all of a restore but the loading, so that a missing tool or a bad file is found today.
    _run(_pg_restore_for(path), *PORTABLE_OPTIONS, f"--file={os.devnull}", str(path))
    _installed_copies("psql")  # This raises if there is none.


def load(path: Path) -> None:
    """Load a file that `dump` wrote into the empty database, in one transaction.

    pg_restore only turns the file into an SQL script, and psql runs that. The script begins by setting parameters that
    an older server refuses, and this way those lines can be left out.
    """
    pg_restore = _pg_restore_for(path)
    # The psql that came with this pg_restore is preferred.
    psql = shutil.which("psql", path=Path(pg_restore).parent) or _installed_copies("psql")[0].path
    with connection.cursor() as cursor:
        cursor.execute("SELECT lower(name) FROM pg_settings")
        known_parameters = {name.encode() for (name,) in cursor.fetchall()}

    # pg_restore's --single-transaction makes COMMIT the script's last statement, so a script that is cut short changes
    # nothing. psql's option of the same name would commit whatever part of the script had reached it.
    write_script = [pg_restore, "--single-transaction", *PORTABLE_OPTIONS, "--file=-", str(path)]
    run_script = [psql, "--no-psqlrc", "--no-password", "--quiet", "--set=ON_ERROR_STOP=1", "--file=-"]
    with tempfile.TemporaryFile() as errors:
        with (
            suppress(BrokenPipeError),  # It means that psql has stopped, and psql says why in `errors`.
            subprocess.Popen(write_script, stdout=subprocess.PIPE, stderr=errors) as script_writer,
            subprocess.Popen(
                run_script,
                env=_connection_environment(),
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=errors,
            ) as script_runner,
        ):
            assert script_writer.stdout
            assert script_runner.stdin
            script_runner.stdin.writelines(_filtered_preamble(script_writer.stdout, known_parameters))
            shutil.copyfileobj(script_writer.stdout, script_runner.stdin)
        if script_writer.returncode or script_runner.returncode:
            errors.seek(0)
            raise Refused(f"Nothing was restored: {errors.read().decode(errors='replace').strip()}")


def _filtered_preamble(script: IO[bytes], known_parameters: set[bytes]) -> Iterator[bytes]:
    """Yield the script's first lines, except any that sets a parameter which the server lacks.

    Stop at the comment that begins the first database object, so that no line of data can be dropped.
    """
    for line in script:
        set_statement = SET_STATEMENT.match(line)
        if not set_statement or set_statement[1] in known_parameters:
            yield line
        if line.startswith(b"-- Name: "):
            return


def _pg_restore_for(path: Path) -> str:
    """Return the path of a pg_restore that can read this backup.

    A backup's format is that of the pg_dump that wrote it, and an older pg_restore may not know that format.
    """
    for tool in _installed_copies("pg_restore"):
        listing = subprocess.run([tool.path, "--list", str(path)], capture_output=True, text=True, errors="replace")
        if listing.returncode == 0:
            return tool.path
    raise Refused(
        "The backup is damaged, or needs a pg_restore as new as the pg_dump that made it. " + listing.stderr.strip()
    )


def _server_version() -> int:
    """Return the major version of the PostgreSQL server, which reports 15.4 as 150004."""
    connection.ensure_connection()
    return connection.connection.info.server_version // 10_000


def _installed_copies(name: str) -> list[_InstalledTool]:
    """Return every copy of the program with this name, or raise Refused if there is none.

    Copies of the server's own version come first, then newer ones, and then older ones, each with the nearest first.
    """
    folders = os.get_exec_path()
    for pattern in OFF_THE_PATH:
        folders += sorted(glob(pattern))
    paths = filter(None, (shutil.which(name, path=folder) for folder in folders))

    copies = []
    for path in dict.fromkeys(paths):  # This drops repeats, and keeps the sequence.
        output = subprocess.run([path, "--version"], capture_output=True, text=True, errors="replace").stdout
        if version := MAJOR_VERSION.search(output):
            copies.append(_InstalledTool(int(version[1]), path))
    if not copies:
        raise Refused(f"{name} is not installed. It comes with PostgreSQL's client tools.")

    server_version = _server_version()

    def sort_key(copy: _InstalledTool) -> tuple[bool, int]:
        is_older = copy.major_version < server_version
        return is_older, abs(copy.major_version - server_version)

    return sorted(copies, key=sort_key)


def _connection_environment() -> dict[str, str]:
    """Return the environment for a program, with PGHOST, PGPASSWORD and the like set to the site's own connection.

    Unlike a command's arguments, its variables are hidden from the machine's other users.
    """
    parameters = connection.get_connection_params()
    environment = dict(os.environ)
    for option in pq.Conninfo.get_defaults():  # libpq lists each connection option with its environment variable.
        value = parameters.get(option.keyword.decode())
        if option.envvar and value:
            environment[option.envvar.decode()] = str(value)
    return environment


def _run(tool: str, *arguments: str) -> None:
    """Run the program at this path against the site's database, and raise Refused with its message if it fails."""
    process = subprocess.run(
        [tool, *arguments], env=_connection_environment(), capture_output=True, text=True, errors="replace"
    )
    if process.returncode:
        raise Refused(f"{Path(tool).name} failed: {process.stderr.strip()}")
