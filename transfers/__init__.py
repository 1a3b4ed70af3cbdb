"""The Django app that runs a round, from the import of its roster to the joining of the transferred teachers.

A round passes through these packages in turn:

    preparing/     a draft: importing the roster, rules and objections, and opening
    choosing/      an open round: teachers' choices, paper forms and amendments
    results/       closing, solving and publishing
    joining/       transfer orders, relieving and joining

They rest on three packages that do not use Django, so that an auditor can run them without the site:

    mechanism/     finds the fairest transfer
    rules/         reads and applies the department's rules
    proof/         makes the hashes, and checks an audit bundle

`round_options.py` declares the yes-or-no settings of a round. `models/` holds the tables, and `common/` what every step
shares. `people/` looks after accounts, `messaging/` sends email and SMS, `planning/` makes plans, `operating/` makes
backups, and `demo/` makes up rounds to show.

Work enters through `urls.py` and `views/`, through the commands in `management/`, and through the worker's `tasks.py`.
"""

from santulan_compat.finder import install

# This import hook lets programs written for an earlier release go on importing names that have since changed.
install()
