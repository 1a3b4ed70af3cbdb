"""Rosters of schools and teachers: reading them from an office's files, storing them, and writing spreadsheets.

Read `records` first. In the sequence of an import:

- `reading/` turns the office's spreadsheets into the plain objects of `records`.
- `norms` works out how many teachers a school should have, where the files give only its pupils.
- `preview` describes what was read, for the clerk to check. `reading_in_words` gives that as text for the commands.
- `packed_records` holds the records as bytes, while they wait for the clerk to confirm them.
- `storage` copies the records to and from the tables of `models`.
- `remembered_answers` keeps the clerk's answers about columns for the next import.

`spreadsheet_writer` writes the CSV and XLSX files that the site and the commands give out.
"""

from santulan_compat.finder import install

# This import hook lets programs written for earlier releases import modules and names that have since been renamed.
install()
