"""The schools file: a row per post, or a row per school with its subjects across."""

from schools.reading import values
from schools.reading.fields.answers import FILL_DOWN
from schools.reading.fields.places import degrees, degrees_pair
from schools.reading.rows.table import Table
from schools.reading.values import quoted
from schools.reading.words.meaning import COORDINATES
from schools.records import PostRecord, Records, SchoolRecord

from .balances import Balances
from .school_names import code_in
from .subjects import unify_spellings
from .subtotals import leave_out_subtotals

Place = tuple[float | None, float | None]
NOWHERE: Place = (None, None)


def read_posts(table: Table, head_teacher: bool) -> Records:
    records, balances = Records(), Balances(table, head_teacher)
    spellings: dict[str, str] = {}
    errors_before = table.report.error_count
    for row in table.data_rows():
        if table.looks_merged_from_above("subject"):
            continue
        code, name = table.code("school_code"), table.name("school_name", beside="school_code")
        # "HISAR" and "Hisar" are one district.
        district, block = (spellings.setdefault(n.casefold(), n) for n in map(table.text, ("district", "block")))
        school = SchoolRecord(row, code, name, district, block, *_coordinates(table))
        known = records.schools.get(code, school)
        for subject, of in _subjects(table, balances):
            post = PostRecord(row, known, subject, facts=table.facts())
            balances.read(post, of)
            if earlier := records.posts.get((code, subject)):
                what = f"The {subject} post at school {code}" if subject else f"School {code}"
                table.error(
                    "Duplicate post", f"{what} is already in {table.report.row_name(earlier.row)}.", "school_code"
                )
                break
            if code:
                records.schools[code], records.posts[code, subject] = known, post
        else:
            if known is not school:
                _merge(table, known, school)
    if not records.posts and table.report.error_count == errors_before and not table.has_questions:
        cause = "Every row was left out." if table.left_out else "There are no schools below the headings."
        table.error("No rows", cause, row=table.layout.header_place)
    balances.finish()
    leave_out_subtotals(table, records)
    records.left_out = set(map(code_in, table.left_out)) - {"", *records.schools}
    if table.report.error_count == errors_before and not table.has_questions:
        table.check_totals()
    _check_subjects(table, records)
    _check_districts(table, records)
    unify_spellings(table, records)
    records.subject_is_from_title = not any("subject" in layout.columns for layout in table.parts.layouts)
    return records


def _subjects(table: Table, balances: Balances) -> list[tuple[str, str]]:
    if not table.layout.subjects:
        return [(table.subject(), "")]
    for total in ("working", "sanctioned"):
        table.count(total)  # which checks it against the subjects
    found = [(subject, f".{subject}") for subject in table.layout.subjects if not balances.is_empty(f".{subject}")]
    if not found:
        table.warn("Row left out", "This school has no figure under any subject, and was left out.")
    return found


def _coordinates(table: Table) -> Place:
    fields = (COORDINATES,) if COORDINATES in table.columns else ("latitude", "longitude")
    if len(fields) == 1:
        latitude, longitude = table.parsed(COORDINATES, _both_degrees, NOWHERE)
    else:
        latitude, longitude = (_degrees(table, field) for field in fields)
    if latitude is None and longitude is None:
        return None, None
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        given = ", ".join(quoted(table.text(field)) for field in fields)
        table.warn(
            "Impossible coordinates", f"{given} is no place on Earth, so the school counts as farthest.", fields[0]
        )
        return None, None
    return latitude, longitude


def _degrees(table: Table, field: str) -> float | None:
    if table.cell(field) and f"{field} minutes" in table.columns:
        parts = (table.cell(key) or "0" for key in (field, f"{field} minutes", f"{field} seconds"))
        return table.parsed(field, lambda _: degrees(" ".join(parts)), None)
    return table.parsed(field, degrees, None)


def _both_degrees(cell: str) -> Place:
    if values.is_blank(cell):
        return None, None
    if (pair := degrees_pair(cell)) is None:
        raise values.BadValue(f"{quoted(values.clean_text(cell))} is not a latitude and a longitude.")
    return pair


def _merge(table: Table, known: SchoolRecord, other: SchoolRecord) -> None:
    """A school's rows may leave its details blank, but its place cannot be in doubt: ▷ rests on it."""
    if other.latitude is not None:
        if known.latitude is not None and (known.latitude, known.longitude) != (other.latitude, other.longitude):
            cause = f"School {known.code} has other coordinates in {table.report.row_name(known.row)}."
            table.error("Rows disagree", cause, "latitude")
        known.latitude, known.longitude = other.latitude, other.longitude
    for attribute, field in (("name", "school_name"), ("district", "district"), ("block", "block")):
        first, second = getattr(known, attribute), getattr(other, attribute)
        if first and second and first.casefold() != second.casefold():
            cause = f"This school has {quoted(first)} in {table.report.row_name(known.row)}, which is used."
            table.warn("Rows disagree", cause, field)
        setattr(known, attribute, first or second)


def _check_subjects(table: Table, records: Records) -> None:
    posts = list(records.posts.values())
    split_schools = {post.school.code for post in posts if post.row != post.school.row}
    for post in posts:
        if post.by_norm and post.subject and post.school.code in split_schools:
            cause = "The RTE norm is for a whole school and cannot be shared out by subject. Give the sanctioned posts."
            table.error("Missing count", cause, "sanctioned", post.row)

    blank = next((post for post in posts if not post.subject), None)
    named = [n for n, post in enumerate(posts) if post.subject]
    if not blank or not named:
        return
    layouts = table.parts.layouts
    is_repeated = any(posts[n].subject == posts[n - 1].subject for n in named if n)
    without = [layout for layout in layouts if "subject" not in layout.columns and not layout.subjects]
    if without and "subject" not in without[0].answers:
        cause = "These rows have no subject, but others in the file do. Say which column gives it, or that none does."
        table.report.ask(without[0], "subject", cause, blank.row)
    elif named[0] == 0 and not is_repeated and not layouts[0].is_clean and FILL_DOWN not in layouts[0].answers:
        cause = "The subject is empty here, as under a merged cell. Does an empty cell repeat the one above?"
        table.report.ask(layouts[0], FILL_DOWN, cause, blank.row)


def _check_districts(table: Table, records: Records) -> None:
    blank = [school for school in records.schools.values() if not school.district]
    if blank and len(blank) < len(records.schools):
        cause = (
            f"The district is empty for {len(blank):,} of {len(records.schools):,} schools, which no district's "
            "officer or list will have. Fill it in, or answer that an empty cell repeats the one above."
        )
        table.warn("District empty", cause, "district", blank[0].row)
