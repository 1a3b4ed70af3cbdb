"""A module or name that has moved can still be imported from its old place, which the project itself never does."""

import re
import subprocess
import sys
from importlib import import_module

from santulan_compat.moved import MODULES, NAMES, PACKAGES
from tests.support.services import ROOT


def test_an_old_module_path_gives_the_same_module_as_the_new_one():
    for old, new in MODULES.items():
        package, _, name = old.rpartition(".")
        module = import_module(old)
        assert module is import_module(new)
        assert module is getattr(import_module(package), name)
        assert module.__spec__.name == new


def test_an_old_name_gives_the_same_object_as_the_new_one():
    for module_path, old_names in NAMES.items():
        module = import_module(module_path)
        for old_name, new_place in old_names.items():
            assert old_name not in vars(module)
            assert getattr(module, old_name) is getattr(import_module(new_place.module), new_place.name)
        assert not hasattr(module, "never_there")


def test_an_old_program_that_needed_no_django_settings_still_needs_none():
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


def old_path_pattern():
    """Return a pattern for any old module path, whether written with dots or as `from package import module`."""
    alternatives = [re.escape(old) for old in [*MODULES, *PACKAGES]]
    for old in MODULES:
        package, _, name = old.rpartition(".")
        alternatives.append(rf"from {package} import \(?[\w\s,]*?\b{name}")
    return re.compile(rf"\b({'|'.join(alternatives)})\b")


def test_the_projects_own_code_and_docs_use_no_old_module_path():
    pattern = old_path_pattern()
    folders = ("accounts", "benchmarks", "config", "department", "docs", "schools", "transfers", "tests")
    files = [path for folder in folders for end in ("py", "md") for path in (ROOT / folder).rglob(f"*.{end}")]

    old_paths_by_file = {}
    for path in files:
        uses_them_on_purpose = path.name in ("make.py", "test_moved.py")  # A make.py runs under a release's code.
        if uses_them_on_purpose:
            continue
        if found := pattern.search(path.read_text()):
            old_paths_by_file[path.name] = found.group()
    assert old_paths_by_file == {}
