"""Finds the columns of the fields that are never added up: codes, names, districts, subjects and coordinates.

This step of `layout.fill_layout` runs for every kind of file (its `role`). The `builder` holds the columns assigned so
far, and the clerk's questions. A heading's `meaning.tags` are the kinds of word in it. A *clean* file is one that is
headed with the fields' exact names, so its other columns raise fewer questions.

`builder.is_answered` says that the clerk has answered for a field, even if only that no column gives it.
`builder.label` names columns for a message, as in "Columns C (Male) and D (Female)".
FIELDS has each role's fields, with their names for messages.

A column's `filled` are its non-blank cells in the first rows of data. It `holds_subjects` if at least half of its
distinct values name a subject, and all are short. Its `meaning.field` is the field that its heading names, or NO_FIELD,
and `meaning.is_usual` says that the heading is a well-known name of that field. UNRELATED_TAG is the tag of words about
other matters, such as Category, Medium or Salary, and a column with such a word `is_unrelated`.
"""

import re
from collections import defaultdict

from schools.reading.values import BadValue, comparison_key, split_code_and_name
from schools.reading.words.headings import FIELDS, NUMERIC_FIELDS, ROSTER_ROLES
from schools.reading.words.meaning import COORDINATES
from schools.reading.words.vocabulary import tags_of

from .columns import NO_FIELD, UNRELATED_TAG, Column
from .coordinates import degrees, degrees_pair
from .layout_builder import LayoutBuilder

# The fields that decide results, including all those of a register (the role "orders"). If several columns could give
# one of them, the clerk is always asked.
DECISIVE_FIELDS = {"school_code", "employee_id", "subject", "qualified", "latitude", "longitude", *FIELDS["orders"]}
QUALIFICATION_HEADING = re.compile(r"(?i)qualif|degree|graduat|remark")
COORDINATE_STEMS = {"latitude": "lat(itude)?", "longitude": "lon(g|gitude)?"}  # patterns for the start of a heading
DEGREES_IN_INDIA = {"latitude": (6, 38), "longitude": (68, 98)}  # the least and the most
UDISE_CODE = re.compile(r"\d{11}")
UDISE_CODE_MAYBE_WITHOUT_ZERO = re.compile(r"\d{10,11}")  # A spreadsheet drops a leading zero.


def find_text_fields(builder: LayoutBuilder) -> None:
    """Assign a column to each text field that has one, and ask where that is unclear."""
    role = builder.layout.role
    if role == "schools":
        _find_degrees_and_minutes(builder)
    _find_by_heading(builder)
    if role == "schools":
        _find_code_among_names(builder, "school_code", "school_name")
        _find_missing_coordinates(builder)
    else:
        _find_code_among_names(builder, "employee_id", "name")
    if role == "teachers":
        _find_school_by_name(builder)
    if role in ROSTER_ROLES and not builder.layout.is_clean:  # a schools or teachers file
        _ask_about_possible_subjects(builder)


def _find_by_heading(builder: LayoutBuilder) -> None:
    """Assign to each text field the one column whose heading means it.

    If several do, ask when the field is decisive or their headings are usual ones. Otherwise it gets no column.
    """
    role = builder.layout.role
    columns_by_field = defaultdict(list)
    for column in builder.unused_columns():
        columns_by_field[column.meaning.field].append(column)
    for field, name in FIELDS[role].items():
        # Later steps find the numbers, and the columns of schools that teachers have ticked.
        is_for_a_later_step = field in NUMERIC_FIELDS or (role == "preferences" and field == "school_code")
        is_decided = builder.is_answered(field) or field in builder.layout.columns
        if field not in columns_by_field or is_for_a_later_step or is_decided:
            continue
        contenders = _likeliest(field, columns_by_field[field])
        if len(contenders) == 1:
            builder.assign(field, contenders)
        elif field in DECISIVE_FIELDS or contenders[0].meaning.is_usual:
            builder.ask(field, f'{builder.label(contenders)} could each be "{name}". Which is it?')


def _likeliest(field: str, columns: list[Column]) -> list[Column]:
    """Narrow down one field's columns: the field's exact name wins, and then a usual heading. Copies count as one."""
    columns = [column for column in columns if column.heading == field] or columns
    columns = [column for column in columns if column.meaning.is_usual] or columns
    are_copies = all(column.cells == columns[0].cells for column in columns)
    return columns[:1] if are_copies else columns


def _find_code_among_names(builder: LayoutBuilder, code_field: str, name_field: str) -> None:
    """Use a column of names for the missing code, if most of its cells hold one, as "08990100101-GPS Amba" does."""
    if builder.has_column_or_question(code_field) or builder.is_answered(code_field):
        return
    for column in builder.columns:
        if column.meaning.field == name_field and 2 * sum(map(_holds_a_code, column.filled)) > len(column.filled):
            if builder.layout.columns.get(name_field) == column.index:
                del builder.layout.columns[name_field]  # Each row's name is then taken out of its code's cell.
            builder.assign(code_field, [column])
            return


def _holds_a_code(cell: str) -> bool:
    """Return whether the cell is a code together with a name, or a UDISE code alone."""
    _, name = split_code_and_name(cell)
    return bool(name or UDISE_CODE_MAYBE_WITHOUT_ZERO.fullmatch(cell))


def _find_school_by_name(builder: LayoutBuilder) -> None:
    """Use a column such as "Present School" in place of the school's code, in a teachers file that has no codes.

    The district and the block are then assigned too, since they tell apart schools of the same name.
    """
    names = builder.unused_columns_for("school_name")
    names = [column for column in names if "present" in column.meaning.tags] or names
    # A column of codes under a heading that is not known is a better guide than any name.
    unrecognised = builder.unused_columns_for(NO_FIELD)
    has_codes = any(holds_udise_codes(column) and not column.is_unrelated for column in unrecognised)
    is_decided = builder.has_column_or_question("school_code") or builder.is_answered("school_code")
    if len(names) == 1 and not has_codes and not is_decided:
        builder.assign("school_code", names)
    index = builder.layout.columns.get("school_code")
    if index is not None and builder.columns[index].meaning.field == "school_name":  # The clerk may have chosen it.
        for field in ("district", "block"):
            columns = builder.unused_columns_for(field)
            if len(columns) == 1:
                builder.assign(field, columns)


def holds_udise_codes(column: Column) -> bool:
    """Return whether the column's first filled cells are all UDISE codes."""
    return bool(column.filled) and all(map(UDISE_CODE.fullmatch, column.filled[:20]))


def _find_degrees_and_minutes(builder: LayoutBuilder) -> None:
    """Assign coordinates that have a column for each part, as in `LATDEG | LATMIN | LATSEC`. Seconds may be absent."""
    # The two empty headings give the last column some neighbours.
    headings = [comparison_key(column.heading) for column in builder.columns] + ["", ""]
    for field, stem in COORDINATE_STEMS.items():
        if builder.is_answered(field):
            continue
        for column in builder.unused_columns():
            heading, next_heading, third_heading = headings[column.index : column.index + 3]
            is_degrees = re.fullmatch(rf"{stem}(d|deg|degrees?)?", heading)
            if is_degrees and re.fullmatch(rf"({stem})?(m|mins?|minutes?)", next_heading):
                builder.assign(field, [column])
                builder.assign(f"{field} minutes", [builder.columns[column.index + 1]])
                if re.fullmatch(rf"({stem})?(s|secs?|seconds?)", third_heading):
                    builder.assign(f"{field} seconds", [builder.columns[column.index + 2]])


def _find_missing_coordinates(builder: LayoutBuilder) -> None:
    """Look for coordinates that have no column yet, since distances decide between a teacher's choices.

    A column such as "Location" is assigned if it holds both. Otherwise ask about a latitude without a longitude, or
    the reverse, and about columns such as `X | Y` whose values look like places in India.
    """
    missing = [
        field
        for field in DEGREES_IN_INDIA
        if not builder.has_column_or_question(field) and not builder.is_answered(field)
    ]
    both_are_missing = len(missing) == 2
    if both_are_missing:
        for column in builder.unused_columns_for(COORDINATES):  # the field for latitude and longitude in one cell
            pairs = sum(degrees_pair(cell) is not None for cell in column.filled)
            if 2 * pairs > len(column.filled):
                builder.assign(COORDINATES, [column])
                return

    unused = builder.unused_columns()
    suspects = {}
    for field in missing:
        suspects[field] = [column for column in unused if _holds_degrees(column, *DEGREES_IN_INDIA[field])]
    for field in missing:
        name = FIELDS["schools"][field]
        other_field = "latitude" if field == "longitude" else "longitude"
        other_index = builder.layout.columns.get(other_field)
        if other_index is not None and builder.columns[other_index].filled:
            builder.ask(
                field, f'{builder.label([builder.columns[other_index]])} has no "{name}" beside it. Which is it?'
            )
        elif both_are_missing and all(suspects.values()) and not builder.layout.is_clean:
            builder.ask(field, f'{builder.label(suspects[field])} may be "{name}". Which column is, if any?')


def _holds_degrees(column: Column, least: int, most: int) -> bool:
    """Return whether the column's first numbers mostly lie in this range, and one has a ° or over two decimals."""
    numbers = []
    looks_measured = False
    for cell in column.filled[:50]:
        try:
            number = degrees(cell)
        except BadValue:
            continue
        if number is not None:
            numbers.append(number)
            if "°" in cell or number != round(number, 2):
                looks_measured = True
    in_range = sum(least <= number <= most for number in numbers)
    return looks_measured and 2 * in_range > len(numbers)


def _ask_about_possible_subjects(builder: LayoutBuilder) -> None:
    """Ask about unused text columns that may give the subject or, once that is found, a teacher's further subjects."""
    field = "qualified" if builder.has_column_or_question("subject") else "subject"
    if field not in FIELDS[builder.layout.role] or builder.has_column_or_question(field):
        return
    text_columns = [column for column in builder.unused_columns_for(NO_FIELD, "subject") if not column.is_numeric]
    if builder.layout.role == "schools":
        suspects = [column for column in text_columns if _may_give_subjects_of_posts(column)]
        what = "subjects of the posts"
    elif field == "qualified":
        suspects = [column for column in text_columns if _may_give_further_subjects(column)]
        what = "further subjects that a teacher can take"
    else:
        return  # Where the posts go by subject, a teacher without one is an error anyway.
    if suspects:
        builder.ask(field, f"{builder.label(suspects)} may give the {what}. Which column does, if any?")


def _may_give_further_subjects(column: Column) -> bool:
    """Return whether a teachers file's column holds subjects under a heading such as "Second Subject"."""
    tags = column.meaning.tags
    return "subject" in tags and UNRELATED_TAG not in tags and column.holds_subjects


def _may_give_subjects_of_posts(column: Column) -> bool:
    """Return whether a schools file's column may tell a school's posts apart, by its values or by its heading."""
    tags = column.meaning.tags
    if UNRELATED_TAG in tags:
        # "Category" over Maths and Science may do so. "Medium" over Hindi and Urdu does not, and nor does "Degree".
        is_a_qualification = QUALIFICATION_HEADING.search(column.heading)
        return column.holds_subjects and not column.holds_only_languages and not is_a_qualification
    if column.holds_subjects:
        return True

    distinct_values = set(column.filled)
    # The heading must be like "Post" or "Designation", and not like "Head Teacher's Post". The values must differ.
    if len(distinct_values) < 2 or not tags & {"posts", "subject"} or tags & {"head", "teacher"}:
        return False
    if tags == {"posts"}:  # A bare "Post" may be the post office, so a value must be like "Assistant Teacher".
        return any(tags_of(value) & {"teacher", "head", "assistant"} for value in distinct_values)
    return True
