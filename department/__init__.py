"""What the education department that runs this site has set: its name, contacts, emblem, pages and languages.

All of it is in one database row. Read `models.py` first, and then `current.py`, which reads and saves the row.

    pages, links                   the department's own help and privacy pages, and the links in its texts
    emblem                         checking and redrawing an uploaded emblem
    middleware                     keeping each request to a language that the site offers
    catalogues, correction_sheet   the shipped translations, and the department's corrections to them
"""

from santulan_compat.finder import install

install()  # This keeps the old names of renamed modules working.
