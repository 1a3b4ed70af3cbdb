"""Finds the further columns that a rules file names."""

from collections.abc import Collection

from schools.reading.values import BadValue, comparison_key

from .answers import FACT, resolve
from .columns import Column
from .survey import Survey


def find_facts(survey: Survey, keys: Collection[str]) -> dict[str, Column]:
    found = {}
    for key in keys:
        whole = [column for column in survey.columns if comparison_key(column.heading) == key]
        these = whole or [column for column in survey.columns if column.path and comparison_key(column.path[-1]) == key]
        if reference := survey.layout.answers.get(f"{FACT}:{key}"):
            try:
                these = [survey.columns[index] for index in resolve(reference, survey.layout.headings)]
            except BadValue as fault:
                survey.report.ask(survey.layout, f"{FACT}:{key}", str(fault))
                continue
        if these and all(column.cells == these[0].cells for column in these):
            found[key] = these[0]
        else:
            survey.layout.facts_lacking[key] = f"{len(these)} columns headed" if these else "no column"
    return found


def is_only_a_fact(column: Column) -> bool:
    """Then it is accounted for. A count of staff or pupils must still be read as one."""
    return not column.meaning.field or (column.meaning.field == "points" and not column.meaning.is_usual)
