"""The pages that anyone can open without signing in. Read `pages.py` and `results.py` first.

    pages.py     the home page, a round's own page, and checking a receipt or a transfer order
    results.py   the published result: moves, schools, shortages, later changes, maps and downloads
    counts.py    each post's pupils and teachers, as the office listed them
    due.py       how many of a draft's teachers are due, and for its own teachers, who they are
    rules.py     a round's rules
    about.py     the site's pages about itself, its site map and its emblem

The other files serve those views.

    listings.py  sorts and pages the tables of the result
    charts.py    works out the shapes in the result's charts
    caching.py   caches published pages for the crowd on result day
"""
