"""Tests the deployment guide's commands for the database, and the systemd units that the guide installs."""

import re
import shlex
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from tests.support import sample
from tests.support.services import POSTGRES_PATH, ROOT, need

GUIDE = (ROOT / "docs/deploy.md").read_text()
PROCFILE = dict(line.split(": ") for line in (ROOT / "deploy/Procfile").read_text().splitlines())


def test_the_guides_database_user_can_run_a_round_and_back_it_up(on_services):
    site = on_services
    port = urlsplit(site.environment["DATABASE_URL"]).port
    as_postgres = {"PATH": POSTGRES_PATH, "PGHOST": "127.0.0.1", "PGPORT": str(port), "PGUSER": "postgres"}
    create_user, create_database = re.findall(r"(?m)^sudo -u postgres (.+)", GUIDE)
    for command in create_user, create_database, create_database + "_restored":
        # In a session of its own there is no terminal, so the password is read from the input.
        subprocess.run(shlex.split(command), env=as_postgres, input=b"a\na\n", check=True, start_new_session=True)

    site.environment["DATABASE_URL"] = f"postgres://santulan:a@127.0.0.1:{port}/santulan"
    site.manage("migrate")
    site.open_round()
    site.manage("round", "close", "r", "--inline")

    site.manage("backup", site.folder / "backup")
    site.environment["DATABASE_URL"] += "_restored"
    site.manage("restore", site.folder / "backup")
    assert site.manage("round", "export", "r") == sample.RESULT


@pytest.mark.parametrize("process", PROCFILE)
def test_each_systemd_unit_is_valid_and_runs_the_procfiles_command(process, tmp_path):
    name = f"santulan-{process}.service"
    unit = (ROOT / "deploy/systemd" / name).read_text()
    assert f"ExecStart=/opt/santulan/bin/{PROCFILE[process].removeprefix('nice ')}\n" in unit

    (tmp_path / name).write_text(unit.replace("/opt/santulan", sys.prefix))
    checked = subprocess.run([need("systemd", "systemd-analyze"), "verify", tmp_path / name], capture_output=True)
    assert checked.returncode == 0, checked.stderr
    assert name.encode() not in checked.stderr, checked.stderr
