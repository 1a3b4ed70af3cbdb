"""python -m benchmarks.redeploying FOLDER: a round in which every surplus teacher can be sent across her district."""

import sys
from functools import partial
from pathlib import Path

from schools.reading.records.preferences import read_forms
from schools.reading.report import Report
from schools.reading.source import Source
from transfers.preparing.offline import inputs_from
from transfers.preparing.rules.roster import read_roster_with_rules
from transfers.proof.inputs import AnyInputs

from .engine import beside_or_tools, size_and_certificate, sources_in
from .measuring import in_own_process, table

RULES = Source("rules", "rules", b'same = ["district"]\n[redeploy]')


def load(folder: Path) -> AnyInputs:
    """Read the round in this folder, under rules that redeploy teachers within their districts."""
    schools, teachers, preferences = sources_in(folder)
    records = read_roster_with_rules(schools, teachers, RULES, Report())
    ticks, _ = read_forms(preferences, Report(), records.teachers, records.schools)
    return inputs_from(records, ticks, "2026", False)


def main(folder: Path) -> None:
    """Time both solvers by turns, and stop unless they leave the same shortages."""
    ours, theirs = beside_or_tools(partial(load, folder))
    identified, options, certificate = in_own_process(size_and_certificate, partial(load, folder))
    with table("identified", "options", "ours", "OR-Tools", "ratio", "certificate") as row:
        row(identified, options, ours, theirs, f"{ours.seconds / theirs.seconds:.2f}", certificate)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
