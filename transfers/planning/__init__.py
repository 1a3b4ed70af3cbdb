"""Plans: what transfers could do within a distance, and where new teachers should go.

A plan uses the schools file alone, and never a teacher's choices, so it is no trial run of a round. Read `plans` first.

- `plans`: one plan for one distance, and its figures.
- `plan_solver`: finding a plan's fairest transfer. `plan_certificate` checks it.
- `hires`: giving new teachers to the vacancies that are left.
- `plan_sets`: the job that makes the plans for several distances, and stores them.
- `plan_files`: reading a plan set's schools file, and the steps by which the office checks and confirms it.
- `tables`: a stored plan set as tables, a map and a workbook.
- `postings`: placing new teachers after a round has been published.
"""
