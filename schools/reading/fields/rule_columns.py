"""Finds the rule columns: the columns that the rules file names, such as "Date of Birth" or "Disability".

This is an early step of `layout.fill_layout`. Its `builder` holds the file's columns and the clerk's answers. A `key`
is a column key, such as "dateofbirth", which `comparison_key` makes from a heading.
"""

from collections.abc import Collection

from schools.reading.report import Layout
from schools.reading.values import BadValue, comparison_key

from .answers import RULE_COLUMN, resolve
from .columns import Column
from .layout_builder import LayoutBuilder


def find_rule_columns(builder: LayoutBuilder, keys: Collection[str]) -> dict[str, Column]:
    """Return the column for each key that has one. For each other key, record in the layout why it has none.

    A column that the clerk has named overrides the headings, and she is asked again if her answer cannot be used.
    Several columns count as one if their `cells`, which are only those of the first rows of data, are the same.
    """
    layout = builder.layout
    rule_columns = {}
    for key in keys:
        answer_key = f"{RULE_COLUMN}:{key}"
        # The answer names a column by its heading, letter or position, and `resolve` turns that into indexes.
        if answer := layout.answers.get(answer_key):
            try:
                matches = [builder.columns[index] for index in resolve(answer, layout.headings)]
            except BadValue as error:
                builder.report.ask(layout, answer_key, str(error))
                continue
        else:
            matches = _columns_headed(builder.columns, key)
        if matches and all(column.cells == matches[0].cells for column in matches):
            rule_columns[key] = matches[0]
        else:
            # "Facts" is an older name for rule columns. These words become part of a message about the missing one.
            layout.facts_lacking[key] = f"{len(matches)} columns headed" if matches else "no column"
    return rule_columns


def _columns_headed(columns: list[Column], key: str) -> list[Column]:
    """Return the columns whose whole heading is this key, or else those with this key in the header's last row."""
    # A column's `path` is its text in each row of the header, from the top, and its `heading` joins those texts.
    by_whole_heading = [column for column in columns if comparison_key(column.heading) == key]
    return by_whole_heading or [column for column in columns if column.path and comparison_key(column.path[-1]) == key]


def rule_values_in(layout: Layout, cells: list[str]) -> dict[str, str]:
    """Return a row's filled cells in the rule columns, by the rules' keys for those columns."""
    return {key: cells[index] for key, index in layout.facts.items() if index < len(cells) and cells[index]}


def is_only_a_rule_column(column: Column) -> bool:
    """Return whether a rule column serves the rules alone, so that no later step need use it or ask about it.

    "Disability" does, and so does "Spouse Points", which is not taken for a teacher's whole points. A column that may
    give a field, such as a count of pupils, is left for the later steps to read as well.
    """
    # `field` is the field that the heading names, if any. `is_usual` is true of a well-known name, such as "Points".
    meaning = column.meaning
    return not meaning.field or (meaning.field == "points" and not meaning.is_usual)
