"""Works out a file's layout, that is, which columns give which fields. It asks the clerk wherever it would guess.

This happens once for each header, from the headings and a sample of the rows, before `rows` walks through the file.
Read `layout.py` first, since it calls the other files in turn.

What the steps share:
    layout_builder.py     the layout so far, which each step adds columns or questions to
    columns.py            one column, with its heading's meaning and its sample of cells
    column_meanings.py    corrects the meaning of a heading by its neighbours and its values
    answers.py            the clerk's answers, such as `working=L+M`
    gathered_answers.py   puts those together with the answers that are remembered from earlier files
    matching_headings.py  finds an earlier file's columns in this one, by their headings
    earlier_answers.py    says which remembered answers were applied, and offers the others
    sums.py, figures.py   which columns add up to one number, and which others should agree with them
    coordinates.py        reads a latitude or a longitude from a cell

The steps:
    later_tables.py       a later table that takes no part, such as a summary
    rule_columns.py       the columns that the rules file reads
    text_fields.py        codes, names, districts, subjects and coordinates
    names.py              a teacher's name, where it takes several columns
    staffing.py           a schools file's teachers working, sanctioned posts, surplus and deficit
    subjects_across.py    the same, where each subject has its own group of columns
    enrolment.py          a schools file's pupils
    differences.py        checks a stated surplus or shortage against the counts, and settles its sign
    status_words.py       a column of words such as Surplus and Deficit, beside a column of numbers
    classes_above_8.py    columns that show whether a school has classes that the norm does not cover
    points.py             a teachers file's points
    choices.py            a preferences file's schools and ranks
    registers.py          a register's dates of relieving and joining
    lookalike_columns.py  unused columns that might change a number that was found
    remarks.py            points out, without stopping, the readings that only the office can confirm
"""
