"""The reader, which turns an office's spreadsheets into posts, teachers and choices.

The upload pages and all the commands use this one reader. It needs no database. It takes files as offices make them,
with titles, merged headings, totals and headings in many languages, and it asks wherever it would have to guess.

Start with `source` (what goes in) and `report` (what comes out besides the records). A file then passes through:

1. `formats/`, from bytes to sheets of rows of text;
2. `structure/`, which finds the sheets that hold the table, and their headers;
3. `fields/`, which decides which column gives which field, using `words/` to understand the headings;
4. `rows/`, which tells rows of data from totals and notes;
5. `records/`, which makes the records. Its functions are the ones that callers use.

`values` parses single cells. `limits` and `allowance` refuse files that would take too much memory or time.
"""
