"""python -m benchmarks.whole_year [FOLDER]: the engine beside OR-Tools, open to everyone and with a tenure rule.

The folder holds a round's three files as CSV. Without one, the round is an invented state.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from schools.reading.records.preferences import read_forms
from schools.reading.report import Report
from schools.reading.source import Source
from transfers.preparing.offline import inputs_from
from transfers.preparing.rules.roster import read_roster_with_rules
from transfers.proof.inputs import AnyInputs

from .engine import STATE, beside_or_tools, size_and_certificate, sources_in
from .measuring import in_own_process, table
from .rounds import TENURE_RULES, with_tenure_column, write_round

WITHIN_KM = 20


def load(folder: Path, favourites: bool, has_tenure: bool) -> AnyInputs:
    """Read the round in this folder as open to everyone. With `has_tenure`, every seventh teacher is due."""
    schools, teachers, preferences = sources_in(folder)
    rules = None
    if has_tenure:
        teachers = Source("teachers", "teachers", with_tenure_column(teachers.data))
        rules = Source("rules", "rules", TENURE_RULES.format(km=WITHIN_KM).encode())
    records = read_roster_with_rules(schools, teachers, rules, Report())
    ticks, ranks = read_forms(preferences, Report(), records.teachers, records.schools, None, favourites)
    return inputs_from(records, ticks, "2026", chains=True, ranks=ranks, everyone=True)


def main(folder: Path) -> None:
    """Print a row for each kind of round. Stop unless both solvers leave the same shortages."""
    rounds = {
        "open to everyone": partial(load, folder, favourites=False, has_tenure=False),
        "with ranked choices": partial(load, folder, favourites=True, has_tenure=False),
        f"one in seven due, within {WITHIN_KM} km": partial(load, folder, favourites=True, has_tenure=True),
    }
    with table("round", "due", "options", "ours", "OR-Tools", "ratio", "certificate") as row:
        for name, load_round in rounds.items():
            ours, theirs = beside_or_tools(load_round)
            due, options, certificate = in_own_process(size_and_certificate, load_round)
            row(name, due, options, ours, theirs, f"{ours.seconds / theirs.seconds:.2f}", certificate)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        invent = partial(write_round, Path(scratch), **STATE, favourites=True, everyone=True)
        main(Path(sys.argv[1]) if sys.argv[1:] else in_own_process(invent))
