"""The reader's second step, which finds the table in a file's sheets: which sheets hold it, and where its headers are.

- `grid` wraps a sheet with its merged cells filled in, and its first header. Read it first.
- `header` says what a header is, and `header_search` finds one among a sheet's rows.
- `sheets` chooses the sheets to read, by comparing what `candidate_sheet` finds out about each.
- `joined_tables` joins a table of teachers to a separate table of pupils, by school code.
- `sections` reads the titles, such as "Subject: Maths", that apply to the rows below them.
"""
