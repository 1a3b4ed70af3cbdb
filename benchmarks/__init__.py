"""Measures speed and memory, as ratios within one run. docs/benchmarks.md has the method and the figures.

Read `measuring.py` first, for the timing tools, and then `rounds.py`, which invents the rounds. `peers.py`,
`released.py`, `serving.py` and `visitors.py` are shared too, and the files named `office_…` serve `office.py`.
`plain_solve.py` is the script that `files_to_result.py` times. Every other file is one benchmark, and says how to
run it.
"""
