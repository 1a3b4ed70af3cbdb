"""The pages under /office/, on which staff run a round, and the forms of those pages.

Read `form_pages.py` first, since most pages here are built with it, and then `edit_form.py`.

Each view is guarded by `for_staff`, which also turns the slug in the address into the `round` argument. Staff are
administrators, officers and auditors. An officer sees only the districts and blocks in her jurisdiction, and an auditor
changes nothing. A view does little itself: it checks a form, and calls the function that does the work.

The views, in the sequence of a round:

- `plans.py`: what transfers could do, before any round. It also places new teachers after a round.
- `plan_files.py`: the check of a plan's schools file.
- `rounds.py`: a round's own page, and the steps that create, open and close it.
- `uploads.py`: the roster's files and their import. `file_check/` is the page on which any file's reading is checked.
- `rules.py` and `rule_builder/`: the department's rules, typed as a file or built from forms.
- `people.py`: the roster's posts and teachers, paper forms and slips.
- `paper_form_files.py`: a whole file of paper forms.
- `corrections.py`: corrections of a draft. `effect_first.py` shows what one would change before it is saved.
- `objections.py` and `claims.py`: the two work queues, which share `queue_pages.py`.
- `amendments.py`: public changes to an open round.
- `case_sheets.py`: all that a round holds about one teacher, for printing.
- `outbox.py`: the messages to teachers.
- `approval.py`: a second administrator's decision on the list.
- `exports.py`, `orders.py`, `entry_pages.py` and `holds.py`: the result and its transfer orders.
- `later_orders.py`: amending orders, swaps and flagged posts.
- `staff.py`, `audit_log.py` and `site/`: the pages that belong to no round.

In a large round, a worker answers the slowest of these views. `long_routes.py` lists them, and `long_requests.py` hands
a request over and shows its progress.

Files whose names end in `_form` or `_forms` hold the forms, and `form_fields.py` holds what those share. `tables.py`
and `hiring_curve.py` lay out tables and a chart.
"""
