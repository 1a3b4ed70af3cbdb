"""The examples in the manual give the output that is printed there."""

import doctest
import re
import shlex
import subprocess
import sys

import pytest

from tests.support.services import ROOT
from tests.support.site import Site

CONSOLE_BLOCK = re.compile(r"```console\n(.*?)```", re.S)
COMMAND_AND_OUTPUT = re.compile(r"^\$ (.*)\n((?:[^$].*\n)*)", re.M)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/kinds-of-round.md"])
def test_each_command_in_the_manual_prints_what_the_manual_shows(page, tmp_path):
    site = Site(tmp_path)
    commands_run = 0
    for block in CONSOLE_BLOCK.findall((ROOT / page).read_text()):
        folder = ROOT
        for command, shown_output in COMMAND_AND_OUTPUT.findall(block):
            program, *arguments = shlex.split(command)
            if program == "cd":
                folder /= arguments[0]
                continue
            assert program == "santulan"

            done = subprocess.run(site.command(*arguments), env=site.environment, cwd=folder, capture_output=True)
            assert done.returncode == 0, done.stderr.decode()
            assert done.stdout.decode() == shown_output, done.stderr.decode()
            commands_run += 1
    assert commands_run > 0


def test_the_manuals_python_examples_run_without_django_settings(tmp_path):
    page = ROOT / "docs/python.md"
    assert doctest.DocTestParser().get_examples(page.read_text())

    environment = Site(tmp_path).environment
    done = subprocess.run([sys.executable, "-m", "doctest", page], env=environment, cwd=ROOT, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()
