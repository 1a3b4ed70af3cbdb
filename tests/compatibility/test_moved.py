"""An old name gives the very object of the new one, and the project itself uses none."""

import re
import subprocess
import sys
from importlib import import_module

from santulan_compat.moved import MODULES, NAMES, PACKAGES
from tests.support.services import ROOT


def test_old_and_new_are_one_object():
    for old, new in MODULES.items():
        package, _, name = old.rpartition(".")
        assert import_module(old) is import_module(new) is getattr(import_module(package), name)
        assert import_module(old).__spec__.name == new
    for module, lost_names in NAMES.items():
        for old_name, place in lost_names.items():
            assert old_name not in vars(import_module(module))
            assert getattr(import_module(module), old_name) is getattr(import_module(place.module), place.name)
        assert not hasattr(import_module(module), "never_there")


def test_an_old_program_needs_no_settings_where_it_needed_none():
    program = """
from schools.reading.roster import read_roster
from schools.reading.layout import find_layout
from transfers.domain import offline, drawing
from transfers.mechanism.engine import best_transfer
import transfers.domain.search
print(transfers.domain.search.search_text("G. M. S."), offline.inputs_from.__module__)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, env={}, capture_output=True, text=True)
    assert done.stdout == "gms transfers.preparing.offline\n", done.stderr


def test_the_project_uses_no_old_path():
    by_import = (r"from {} import \(?[\w\s,]*?\b{}".format(*old.rsplit(".", 1)) for old in MODULES)
    an_old_one = re.compile(rf"\b({'|'.join(map(re.escape, [*MODULES, *PACKAGES]))}|{'|'.join(by_import)})\b")
    folders = ("accounts", "benchmarks", "config", "department", "docs", "schools", "transfers", "tests")
    files = [path for folder in folders for end in ("py", "md") for path in (ROOT / folder).rglob(f"*.{end}")]
    ours = [path for path in files if "releases" not in path.parts and path.name != "test_moved.py"]
    assert {path.name: found[0] for path in ours if (found := an_old_one.search(path.read_text()))} == {}
