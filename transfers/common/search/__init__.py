"""One way of searching and sorting names, for teachers, the public and the office.

Read `matching` first: it says what counts as the same word. `index` finds the rows that have some words,
`round_indexes` keeps such an index for each of a round's lists, and `rows` gives a table the rows that were found.
"""
