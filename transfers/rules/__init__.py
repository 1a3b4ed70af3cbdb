"""A department's rules file, and what its rules make of each teacher and post. Nothing here imports Django.

A rules file is TOML, and docs/rules.md describes it. Read `model.py` and `conditions.py` first.

Reading the rules file:
    model.py, conditions.py   The rules, once they have been read.
    parsing.py                Reads the file, and reports its mistakes.
    toml_values.py            Reads single values for `parsing.py`, such as an amount or a column's name.
    toml_lines.py             Finds the line number for each mistake.

Reading the columns of the office's files that the rules use:
    rule_values.py            Where an import calls in to normalise and check those columns.
    file_values.py            Does that work for one file.
    cells.py, dates.py        Read one text, number or date.
    text_cells.py             Reads a text in the light of what the rules want, so that "2-Female" is "female".
    date_columns.py           Finds dates of birth and of joining that cannot be right.
    doubtful_values.py        Finds texts that are probably misspelt.
    value_questions.py        Asks the clerk about those, and about numbers among words.
    meanings.py               Reads and writes what the clerk has said that a cell means.
    value_summaries.py        Lists a column's different cells, and the rules that each meets.

Applying the rules:
    points.py                 Works out one teacher's points, and which rules apply to a teacher or a post.
    applied_rules.py          Does so for a whole roster, in the form that the mechanism takes.

Changing the rules file, for the office's forms:
    editing.py                Adds, changes, moves and removes rules.
    column_renames.py         Fits an example from `examples/` to an office's own column names.
"""
