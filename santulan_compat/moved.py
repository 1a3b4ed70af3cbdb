"""The tables that say what each released module, name, attribute and keyword argument is called today.

Other people's scripts, written for an earlier release, still use the old names. `finder.py` reads these tables to keep
those scripts working.

The tables come from the TOML files in `renamed/`. Each file can have four kinds of section, and in each of them an old
name stands on the left. The heading of an `attributes` or `keywords` section must use today's names. A `names` section
may name a module that has moved since, and the move is then followed.

    [modules]
    "transfers.preparing.kept" = "transfers.preparing.kept_files"

    [names."transfers.preparing.kept_files"]
    ANSWERS = "ANSWER_FIELDS"                       # renamed, in the same module
    BESIDE = "schools.reading.source:PUPILS_FILE"   # moved to another module

    [attributes."schools.reading.report:Layout"]
    doubts = "questions"

    [keywords."schools.reading.report:Layout"]      # a function, a Class.method, or a class for its constructor
    doubts = "questions"
"""

import tomllib
from pathlib import Path
from typing import NamedTuple


class NewPlace(NamedTuple):
    """The module in which an object is today, and its name there."""

    module: str
    name: str


NewNames = dict[str, str]  # old name -> new name

# These old packages are gone, as all their modules have moved out. Importing one of those modules by its old path still
# needs the package, so `finder.py` supplies an empty one.
PACKAGES = {f"transfers.{name}" for name in ("domain", "favourites", "maps", "printing", "search")}
MODULES: NewNames = {}  # a module's old path -> its path today
NAMES: dict[str, dict[str, NewPlace]] = {}  # module -> a name that it has lost -> where that is now
ATTRIBUTES: dict[str, dict[str, NewNames]] = {}  # module -> class -> its renamed attributes
KEYWORDS: dict[str, dict[str, NewNames]] = {}  # module -> function, method or class -> its renamed arguments


def _todays_module(module: str) -> str:
    """Follow a module through every move that it has made."""
    while module in MODULES:
        module = MODULES[module]
    return module


def _read_tables() -> None:
    """Fill the four tables from the files in `renamed/`."""
    paths = sorted(Path(__file__).with_name("renamed").glob("*.toml"))
    files = [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]
    for file in files:
        MODULES.update(file.get("modules", {}))
    MODULES.update({old_module: _todays_module(old_module) for old_module in MODULES})

    for file in files:
        for module, lost_names in file.get("names", {}).items():
            for old_name, new_place in lost_names.items():
                other_module, _, new_name = new_place.rpartition(":")
                place = NewPlace(_todays_module(other_module or module), new_name)
                NAMES.setdefault(_todays_module(module), {})[old_name] = place
        for section, table in (("attributes", ATTRIBUTES), ("keywords", KEYWORDS)):
            for heading, new_names in file.get(section, {}).items():
                module, _, class_or_function = heading.partition(":")
                table.setdefault(module, {})[class_or_function] = new_names


_read_tables()
