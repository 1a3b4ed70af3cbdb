"""Finds a teacher's name where it is spread over columns, as in `FirstName | LastName`, or has an unknown heading.

This is one step of `layout.fill_layout`, after `text_fields` has assigned a column with a heading such as "Name".
"""

from schools.reading.values import split_code_and_name
from schools.reading.words.vocabulary import POSSESSIVE, UNKNOWN, tags_of

from .columns import NO_FIELD, Column, indexes_of
from .layout_builder import LayoutBuilder


def find_parts_of_name(builder: LayoutBuilder) -> None:
    """Join adjacent columns that are each headed as a name. Point out others that hold what look like names."""
    layout = builder.layout
    id_index = layout.columns.get("employee_id")
    if id_index is None or builder.is_answered("name"):
        return
    assigned = [builder.columns[layout.columns["name"]]] if "name" in layout.columns else []
    if assigned:
        needs_more = _has_one_word_each(assigned[0])
    else:  # The name may share the id's cell.
        ids = builder.columns[id_index]
        needs_more = "name" not in ids.meaning.tags and not any(split_code_and_name(cell).name for cell in ids.filled)
    if not needs_more:
        return
    candidates = [column for column in builder.unused_columns_for(NO_FIELD) if _could_be_names(column)]
    run = _run_around(assigned or candidates[:1], candidates)
    if not all(map(_has_one_word_each, run)):  # Whole names are not parts of one.
        run = assigned or run[:1]
    if run == assigned:
        return

    if not assigned and len(run) > 1 and all("name" in column.meaning.tags for column in run):
        builder.assign("name", run)
        text = f"{builder.label(run)} are joined to make each teacher's name."
        offers = [builder.offer("name", run), builder.offer("name", run[:1]), builder.offer("name", [])]
    else:
        others = [column for column in run if column not in assigned]
        present = f"{builder.label(assigned)} gives each teacher's name." if assigned else "No column gives the names."
        text = f"{present} Names may also be in {layout.label(*indexes_of(others))}."
        offers = [builder.offer("name", assigned), builder.offer("name", run)]
    builder.point_out("name", text, offers)


def _could_be_names(column: Column) -> bool:
    """Return whether the column holds varied words, under a heading that is not known to be about something else."""
    tags = tags_of(POSSESSIVE.sub("", column.heading))
    # The tags of "Father's Name", "Spouse Name" and "Previous School Name" show whose names those are.
    if not tags & {"name", UNKNOWN} or tags & {"beside", "subset", "points_part", "school", "place", "subject"}:
        return False
    if not column.filled or any(character.isdigit() or character == "@" for character in "".join(column.filled)):
        return False
    return "name" in tags or 2 * len(set(column.filled)) > len(column.cells)


def _has_one_word_each(column: Column) -> bool:
    """Return whether most of the cells hold a single word, as parts of a name do."""
    return 2 * sum(" " not in cell for cell in column.filled) > len(column.filled)


def _run_around(start: list[Column], candidates: list[Column]) -> list[Column]:
    """Return `start` together with the candidates that stand next to it or to one another, from left to right."""
    by_index = {column.index: column for column in candidates}
    run = list(start)
    while run and run[0].index - 1 in by_index:
        run.insert(0, by_index[run[0].index - 1])
    while run and run[-1].index + 1 in by_index:
        run.append(by_index[run[-1].index + 1])
    return run
