"""Walks through the rows of a file, and tells the rows of data from the headers, titles, totals and notes.

`fields` has worked out which columns give which fields. This package hands each row of data to `records`, which makes
posts, teachers and choices of them. Read `table.py` first, and then `row.py`.

    table.py               goes through all the rows of a file, and stops at each row of data
    file_position.py       moves through the sheets and past their headers, for the table
    row.py                 reads the current row's text, codes and numbers, and reports what is wrong with them
    decimal_separators.py  finds out whether a file writes decimals with a point or a comma
    parts.py               opens the file's sheets, and keeps a layout for each different header in them
    row_kinds.py           recognises totals rows and notes
    footers.py             tells whether any other row looks like the rows of data, or may be a footer
    notes.py               applies a title such as "Subject: Maths" to the rows below it
    totals.py              compares the file's totals rows with the rows that were read
    total_checks.py        tells the clerk how those totals compare
    sheet_summaries.py     says of each sheet whether it takes part, and lists its first rows and those left out
    row_references.py      names single rows, so that the clerk can be shown them and can leave them out
    shape.py               notices a row whose cells have shifted
    row_filter.py          leaves out the rows that the clerk excludes, and asks about those that may not belong
    splitting_columns.py   picks the unused columns whose values set a few rows apart
"""
