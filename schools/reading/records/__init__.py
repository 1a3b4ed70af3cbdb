"""Makes posts, teachers and choices from the rows of data that `rows` finds. This is the last step of the reader.

The rest of Santulan comes in through `roster.py`, `preferences.py` and `advice.py`. Read `roster.py` first.

    roster.py          reads the schools file and then the teachers file
    posts.py           the schools file
    balances.py        one post's counts and its balance
    subtotals.py       rows of a schools file that have a code, but are the sum of other rows
    subjects.py        one subject in several spellings
    teachers.py        the teachers file
    school_names.py    a teacher's school, by its code or its name
    preferences.py     the file of teachers' choices
    row_choices.py     the schools that one row of that file chooses
    choice_cells.py    the schools that one cell of that file names
    repeated_forms.py  a teacher who has sent her form again
    withdrawals.py     rows of that file that name schools, but also say no
    ranks.py         the ranks in that file
    form_names.py    a name on a form that is not the roster's
    advice.py          warnings about a roster that has been read, but looks wrong
"""
