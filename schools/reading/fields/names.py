"""Finds a teacher's name where it is spread over columns, as in `FirstName | LastName`.

This is one step of `layout.fill_layout`, for a file in which `text_fields` has found no heading such as "Name". The
clerk can join any other columns on the confirming page.
"""

from schools.reading.values import split_code_and_name
from schools.reading.words.vocabulary import POSSESSIVE, tags_of

from .columns import NO_FIELD, Column
from .layout_builder import LayoutBuilder


def find_parts_of_name(builder: LayoutBuilder) -> None:
    """Join the first adjacent columns that are each headed as a name, and point that out."""
    id_index = builder.layout.columns.get("employee_id")
    if id_index is None or builder.has_column_or_question("name") or builder.is_answered("name"):
        return
    ids = builder.columns[id_index]
    if "name" in ids.meaning.tags or any(split_code_and_name(cell).name for cell in ids.filled):
        return  # The name shares the id's cell.
    candidates = list(filter(_holds_part_of_name, builder.unused_columns_for(NO_FIELD)))
    parts = candidates[:1]
    for column in candidates[1:]:
        if column.index == parts[-1].index + 1:
            parts.append(column)
    if len(parts) > 1:
        builder.assign("name", parts)
        offers = [builder.offer("name", columns) for columns in (parts, parts[:1], [])]
        builder.point_out("name", f"{builder.label(parts)} are joined to make each teacher's name.", offers)


def _holds_part_of_name(column: Column) -> bool:
    """Return whether the column is headed as a name of the teacher's own, and most of its cells hold a single word."""
    tags = tags_of(POSSESSIVE.sub("", column.heading))
    # The tags of "Father's Name", "Spouse Name" and "Previous School Name" show whose names those are.
    if "name" not in tags or tags & {"beside", "subset", "points_part", "school", "place", "subject"}:
        return False
    if any(character.isdigit() or character == "@" for character in "".join(column.filled)):
        return False
    return 2 * sum(" " not in cell for cell in column.filled) > len(column.filled)
