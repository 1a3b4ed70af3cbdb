"""Reads the schools file into schools and posts. `roster.read_roster` calls this before it reads the teachers.

The file has a row for each post, or a row for each school with its subjects across the columns:

    Code | Subject | Sanctioned | Working          Code | Maths                | Science
    A1   | Maths   | 2          | 3                     | Sanctioned | Working | Sanctioned | Working
    A1   | Science | 1          | 0                A1   | 2          | 3       | 1          | 0

In the second form, the layout's keys end in a *suffix* that names the subject, as "working.maths" does. In the first,
the suffix is "". The `table` gives the current row's fields, and takes its errors and warnings. `table.parsed` reports
a cell that its parser refuses, and returns the `fallback` instead.

The file has a layout for each different header in it, and `table.parts.layouts` lists them. `layout.subjects` are the
subjects across the columns, and `layout.header_place` is the header's row. `table.left_out` has the code's cell of each
row that the clerk has excluded. A record's `row` is the first row of the file that names it.
"""

from itertools import pairwise

from schools.reading import values
from schools.reading.fields.answers import FILL_DOWN
from schools.reading.fields.coordinates import degrees, degrees_pair
from schools.reading.rows.table import Table
from schools.reading.values import quoted
from schools.reading.words.meaning import COORDINATES
from schools.records import PostRecord, Records, SchoolRecord

from .balances import Balances
from .school_names import code_in
from .subjects import unify_spellings
from .subtotals import leave_out_subtotals

Place = tuple[float | None, float | None]  # latitude and longitude
NOWHERE: Place = (None, None)


def read_posts(table: Table, head_teacher: bool) -> Records:
    """Return the schools and posts in the file, and report what is wrong with it.

    `head_teacher` says whether the norm counts a head teacher's post.
    """
    records = Records()
    balances = Balances(table, head_teacher)
    place_spellings: dict[str, str] = {}
    errors_before = table.report.error_count
    for row in table.data_rows():
        # A row with a subject but no code may have lost its code to a merged cell. The check then asks the clerk
        # whether to fill down, and the row is skipped.
        if not table.looks_merged_from_above("subject"):
            school = _read_school(table, row, place_spellings)
            _add_posts_of_row(table, records, balances, school)

    if not records.posts and table.report.error_count == errors_before and not table.has_questions:
        cause = "Every row was left out." if table.left_out else "There are no schools below the headings."
        table.error("No rows", cause, row=table.layout.header_place)
    balances.finish()  # asks the questions about counts that only the whole file can raise
    leave_out_subtotals(table, records)  # rows that have a code, but are the sum of their neighbours
    # The teachers of these schools will be left out too. A school counts only if none of its rows was kept.
    records.left_out = set(map(code_in, table.left_out)) - {"", *records.schools}
    if table.report.error_count == errors_before and not table.has_questions:
        table.check_totals()  # compares the file's totals rows with the rows that were read
    _refuse_norm_by_subject(table, records)
    _ask_about_missing_subjects(table, records)
    _warn_of_missing_districts(table, records)
    unify_spellings(table, records)  # of subjects, such as Maths and Mathematics
    # If no header has a column of subjects, teachers who name none may be given the one subject that a title names.
    records.subject_is_from_title = not any("subject" in layout.columns for layout in table.parts.layouts)
    return records


def _read_school(table: Table, row: int, place_spellings: dict[str, str]) -> SchoolRecord:
    """Return the school as the current row describes it.

    `place_spellings` keeps the first spelling of each district and block, so that "HISAR" and "Hisar" are one.
    """
    code = table.code("school_code")
    name = table.name("school_name", code_field="school_code")  # With no column of names, the code's cell may hold it.
    district = table.text("district")
    district = place_spellings.setdefault(district.casefold(), district)
    block = table.text("block")
    block = place_spellings.setdefault(block.casefold(), block)
    latitude, longitude = _read_coordinates(table)
    return SchoolRecord(row, code, name, district, block, latitude, longitude)


def _add_posts_of_row(table: Table, records: Records, balances: Balances, school_in_row: SchoolRecord) -> None:
    """Read the current row's posts and add them to `records`, with their school. Stop at a duplicate post.

    `school_in_row` is the school as this row describes it. If an earlier row has the same code, that row's record is
    kept, and gets any details that it lacks.
    """
    code = school_in_row.code
    school = records.schools.get(code, school_in_row)
    for subject, suffix in _subjects_and_suffixes(table, balances):
        post = PostRecord(school_in_row.row, school, subject, facts=table.rule_values())
        balances.read(post, suffix)  # fills in the post's counts and balance
        if earlier := records.posts.get((code, subject)):
            what = f"The {subject} post at school {code}" if subject else f"School {code}"
            table.refuse_duplicate("Duplicate post", what, earlier.row)
            return
        if code:  # A missing code has been reported. The counts were still read, so that their errors are reported too.
            records.schools[code] = school
            records.posts[code, subject] = post
    if school is not school_in_row:
        _merge_details(table, school, school_in_row)


def _subjects_and_suffixes(table: Table, balances: Balances) -> list[tuple[str, str]]:
    """Return the subject and the suffix of each post in the current row, skipping subjects with blank cells."""
    if not table.layout.subjects:
        return [(table.subject(), "")]
    for field in ("working", "sanctioned"):
        table.count(field)  # Reading the school's total checks it against the subjects.
    pairs = [(subject, f".{subject}") for subject in table.layout.subjects if not balances.is_empty(f".{subject}")]
    if not pairs:
        table.warn("Row left out", "This school has no figure under any subject, and was left out.")
        table.leave_out_data_row("Schools with no figure under any subject")
    return pairs


def _read_coordinates(table: Table) -> Place:
    """Return the current row's latitude and longitude. Warn and return NOWHERE if one is missing or impossible."""
    if COORDINATES in table.columns:  # One column holds both.
        fields: tuple[str, ...] = (COORDINATES,)
        latitude, longitude = table.parsed(COORDINATES, _parse_both_coordinates, fallback=NOWHERE)
    else:
        fields = ("latitude", "longitude")
        latitude = _read_degrees(table, "latitude")
        longitude = _read_degrees(table, "longitude")
    if latitude is None and longitude is None:
        return NOWHERE
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        as_written = ", ".join(quoted(table.text(field)) for field in fields)
        cause = f"{as_written} is no place on Earth, so the school counts as farthest."
        table.warn("Impossible coordinates", cause, fields[0])
        return NOWHERE
    return latitude, longitude


def _read_degrees(table: Table, field: str) -> float | None:
    """Return the latitude or the longitude, from one cell or from separate cells of degrees, minutes and seconds."""
    if table.cell(field) and f"{field} minutes" in table.columns:
        parts = [table.cell(key) or "0" for key in (field, f"{field} minutes", f"{field} seconds")]
        return table.parsed(field, lambda _: degrees(" ".join(parts)), fallback=None)
    return table.parsed(field, degrees, fallback=None)


def _parse_both_coordinates(cell: str) -> Place:
    """Return the place in a cell such as "26.5, 80.9", or NOWHERE if it is blank. Otherwise raise BadValue."""
    if values.is_blank(cell):
        return NOWHERE
    place = degrees_pair(cell)
    if place is None:
        raise values.BadValue(f"{quoted(values.clean_text(cell))} is not a latitude and a longitude.")
    return place


def _merge_details(table: Table, school: SchoolRecord, later: SchoolRecord) -> None:
    """Fill in a school's blank details from a `later` row of the same school, and report those that differ.

    A different name is only a warning. Different coordinates are an error, because distances decide between transfers.
    """
    if later.latitude is not None:
        if school.latitude is not None and (school.latitude, school.longitude) != (later.latitude, later.longitude):
            cause = f"School {school.code} has other coordinates in {table.report.row_name(school.row)}."
            table.error("Rows disagree", cause, "latitude")
        school.latitude = later.latitude
        school.longitude = later.longitude
    for attribute, field in (("name", "school_name"), ("district", "district"), ("block", "block")):
        first_value = getattr(school, attribute)
        later_value = getattr(later, attribute)
        if first_value and later_value and first_value.casefold() != later_value.casefold():
            cause = f"This school has {quoted(first_value)} in {table.report.row_name(school.row)}, which is used."
            table.warn("Rows disagree", cause, field)
        setattr(school, attribute, first_value or later_value)


def _refuse_norm_by_subject(table: Table, records: Records) -> None:
    """Report each subject's post whose number sanctioned came from the norm, if its school has several rows.

    The norm is for a whole school, so it can stand for a subject's post only where the school has just that one row.
    """
    posts = records.posts.values()
    schools_with_several_rows = {post.school.code for post in posts if post.row != post.school.row}
    for post in posts:
        if post.by_norm and post.subject and post.school.code in schools_with_several_rows:
            cause = "The RTE norm is for a whole school and cannot be shared out by subject. Give the sanctioned posts."
            table.error("Missing count", cause, "sanctioned", row=post.row)


def _ask_about_missing_subjects(table: Table, records: Records) -> None:
    """Ask why some posts have no subject while others have one, where a lost column or a lost merge may be the cause.

    A merge is suspected if the first post has a subject, and no two consecutive posts have the same one: "Maths" was
    written once, and merged down over the rows that are now empty.
    """
    posts = list(records.posts.values())
    first_without = next((post for post in posts if not post.subject), None)
    if not first_without or not any(post.subject for post in posts):
        return
    layouts = table.parts.layouts
    layouts_without = [layout for layout in layouts if "subject" not in layout.columns and not layout.subjects]
    if layouts_without and "subject" not in layouts_without[0].answers:
        cause = (
            "These rows have no subject, but others in the file do. Which column gives it, if any? "
            "If they are all of one subject, add a column that says so."
        )
        table.report.ask(layouts_without[0], "subject", cause, first_without.row)
        return
    is_ever_repeated = any(post.subject and post.subject == above.subject for above, post in pairwise(posts))
    looks_merged = posts[0].subject and not is_ever_repeated
    # A clean layout has the fields' exact names as its headings, so its empty cells are taken as meant.
    if looks_merged and not layouts[0].is_clean and FILL_DOWN not in layouts[0].answers:
        cause = "The subject is empty here, as under a merged cell. Does an empty cell repeat the one above?"
        table.report.ask(layouts[0], FILL_DOWN, cause, first_without.row)


def _warn_of_missing_districts(table: Table, records: Records) -> None:
    """Warn if some schools have a district and others have none."""
    without = [school for school in records.schools.values() if not school.district]
    if without and len(without) < len(records.schools):
        cause = (
            f"The district is empty for {len(without):,} of {len(records.schools):,} schools, which no district's "
            "officer or list will have. Fill it in, or answer that an empty cell repeats the one above."
        )
        table.warn("District empty", cause, "district", row=without[0].row)
