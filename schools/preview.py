"""What a clerk checks before confirming an import: which columns were read, and the totals.

The job that checks an upload stores the totals and each file's layout as JSON. The office's pages then put the stored
layouts into words with the first three functions here.

A layout knows each field by a key, such as "working", or "working.maths" where each subject has its own columns. It
knows each column by its index from 0. A numeric field may be the sum of several columns.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NamedTuple

from schools.reading.words.headings import FIELDS

from .reading.fields.answers import RULE_COLUMN
from .reading.report import Layout
from .reading.values import column_letter
from .records import Records


class FieldDescription(NamedTuple):
    """One row of the table that tells the clerk where each field was read from."""

    field_name: str  # such as "Teachers working, maths"
    columns: str  # such as "L+M: Male + Female"


def layout_from_stored(stored: Mapping[str, Any]) -> Layout:
    """Rebuild a layout from its stored JSON, ignoring any key that is not one of a layout's attributes."""
    return Layout(**{field.name: stored[field.name] for field in fields(Layout) if field.name in stored})


def column_expression(layout: Layout, key: str) -> str:
    """Return the columns of a numeric field as a clerk would type them, such as D, L+M, D:M or F-G.

    D:M adds up every column from D to M. A minus in front reverses the field's sign, as for a file in which minus
    means surplus. If the field is not numeric, the result is empty.
    """
    indexes = layout.sums.get(key, [])
    subtracted = layout.subtracted.get(key)  # those of the `indexes` that are taken away, and not added
    if subtracted:
        signed_letters = [("-" if index in subtracted else "+") + column_letter(index) for index in indexes]
        return "".join(signed_letters)[1:]  # the first column needs no sign

    letters = [column_letter(index) for index in indexes]
    is_unbroken_range = len(indexes) > 2 and indexes == list(range(indexes[0], indexes[-1] + 1))
    expression = f"{letters[0]}:{letters[-1]}" if is_unbroken_range else "+".join(letters)
    return f"-{expression}" if key in layout.negated else expression


def describe_fields(layout: Layout) -> list[FieldDescription]:
    """Say which columns each field is read from, and then which columns are kept for the rules."""
    descriptions = []
    for key, first_column in layout.columns.items():
        field, _, subject = key.partition(".")
        display_name_by_field = FIELDS[layout.role]
        field_name = display_name_by_field.get(field, field.replace("_", " ").capitalize())
        if subject:
            field_name += f", {subject}"

        joined = layout.joined.get(key, [])
        headings = [layout.headings[index] for index in layout.sums.get(key, joined or [first_column])]
        if len(headings) >= 4:
            headings = [headings[0], "…", headings[-1]]
        separator = ", " if key in layout.subtracted else " + "
        letters = column_expression(layout, key) or "+".join(map(column_letter, joined or [first_column]))
        columns = f"{letters}: {separator.join(headings)}"
        if key in layout.checks:  # Other columns, such as Male and Female, should add up to this field.
            columns += ", checked against its parts"
        descriptions.append(FieldDescription(field_name, columns))

    rule_column_names = [  # each like "H (Disability)"
        layout.label(*layout.joined.get(f"{RULE_COLUMN}:{key}", [index])) for key, index in layout.facts.items()
    ]
    descriptions += [FieldDescription("For the rules", name) for name in rule_column_names]
    return descriptions


def roster_totals(records: Records) -> dict[str, int]:
    """Count the roster's schools, posts, teachers, surplus teachers and vacancies.

    "working" and "sanctioned" add up the posts for which they are known, and "without_counts" counts the other posts.
    "by_norm" counts the posts whose number sanctioned is the norm for their pupils. "no_part" counts the posts that
    take no part in the round, because their balance is unknown.
    """
    balances = [post.balance for post in records.posts.values() if post.balance is not None]
    return {
        "schools": len(records.schools),
        "posts": len(records.posts),
        "teachers": len(records.teachers),
        "working": sum(post.working or 0 for post in records.posts.values()),
        "sanctioned": sum(post.sanctioned or 0 for post in records.posts.values()),
        "surplus": sum(balance for balance in balances if balance > 0),
        "surplus_posts": sum(balance > 0 for balance in balances),
        "deficit": -sum(balance for balance in balances if balance < 0),
        "deficit_posts": sum(balance < 0 for balance in balances),
        "without_counts": sum(post.working is None or post.sanctioned is None for post in records.posts.values()),
        "by_norm": sum(post.by_norm for post in records.posts.values()),
        "no_part": len(records.posts) - len(balances),
    }
