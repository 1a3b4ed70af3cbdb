"""The schools file: a row per post."""

import re
import unicodedata

from schools.norms import rte_norm
from schools.records import PostRecord, Records, SchoolRecord

from . import values
from .headings import squash
from .layout import GAPS
from .table import Table
from .values import quoted


def read_posts(table: Table, head_teacher: bool) -> Records:
    records = Records()
    spellings: dict[str, str] = {}
    errors_before = table.report.error_count
    for row in table.data_rows():
        code, subject = table.code("school_code"), table.subject()
        # "HISAR" and "Hisar" are one district.
        district, block = (spellings.setdefault(n.casefold(), n) for n in map(table.text, ("district", "block")))
        school = SchoolRecord(row, code, table.text("school_name"), district, block, *_coordinates(table))
        post = PostRecord(row, records.schools.get(code, school), subject)
        _read_counts(table, post, head_teacher)
        if not code:
            continue
        if earlier := records.posts.get((code, subject)):
            what = f"The {subject} post at school {code}" if subject else f"School {code}"
            table.error("Duplicate post", f"{what} is already in row {earlier.row}.", "school_code")
            continue
        if post.school is not school:
            _merge(table, post.school, school)
        records.schools[code] = post.school
        records.posts[code, subject] = post
    if not records.posts and table.report.error_count == errors_before:
        table.error("No rows", "There are no schools below the headings.", row=table.layout.header_row)
    _check_subjects(table, records)
    return records


def _read_counts(table: Table, post: PostRecord, head_teacher: bool) -> None:
    errors_before = table.report.error_count
    post.working, post.sanctioned = table.count("working"), table.count("sanctioned")
    post.primary_pupils, post.upper_pupils = table.count("enrolment_1_5"), table.count("enrolment_6_8")
    pupils = (post.primary_pupils or 0, post.upper_pupils or 0)
    if post.sanctioned is None and post.working is not None and any(pupils):
        post.sanctioned, post.by_norm = rte_norm(*pupils, head_teacher).total, True
    has_gaps = not GAPS.isdisjoint(table.columns)

    if post.working is not None and post.sanctioned is not None:
        post.balance = post.working - post.sanctioned
        if has_gaps:
            _compare_with_stated_gap(table, post.balance)
    elif has_gaps:
        post.balance = _stated_gap(table)
        # In a list of surpluses and deficits, a school with neither is at the norm.
        if post.balance is None and not {"working", "sanctioned"} <= table.columns.keys():
            post.balance = 0
    if table.report.error_count > errors_before:
        return
    if post.balance is None and post.working is None:
        table.error("Missing count", "The number of teachers working is empty. Write 0 if there are none.", "working")
    elif post.balance is None:
        cause = f"School {post.school.code} has no sanctioned figure and no pupils, so it takes no part."
        table.warn("No pupils", cause, "sanctioned")
    elif post.working is not None and post.balance > post.working:
        table.error("Impossible count", f"A surplus of {post.balance} is more than the teachers working.", "surplus")
    elif post.working is not None:
        post.sanctioned = post.working - post.balance


def _stated_gap(table: Table) -> int | None:
    surplus, deficit = table.count("surplus"), table.count("deficit")
    if surplus and deficit:
        table.error("Impossible count", "A post cannot have both a surplus and a deficit.", "deficit")
    if surplus is None and deficit is None:
        return table.count("surplus_or_deficit", signed=True)
    return (surplus or 0) - (deficit or 0)


def _compare_with_stated_gap(table: Table, balance: int) -> None:
    """These columns are not needed here, so whatever they hold is at worst a warning."""
    for field, computed in (("surplus", balance), ("deficit", -balance)):
        stated = table.text(field)
        if stated.isdecimal() and int(stated) != max(computed, 0):
            cause = f"The {field} is given as {stated}, but the counts make it {max(computed, 0)}, which is used."
            table.warn("Counts disagree", cause, field)


def _coordinates(table: Table) -> tuple[float | None, float | None]:
    latitude, longitude = (table.parsed(field, _degrees, None) for field in ("latitude", "longitude"))
    if latitude is None and longitude is None:
        return None, None
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        given = f"{quoted(table.text('latitude'))}, {quoted(table.text('longitude'))}"
        table.warn(
            "Impossible coordinates", f"{given} is no place on Earth, so the school counts as farthest.", "latitude"
        )
        return None, None
    return latitude, longitude


def _degrees(cell: str) -> float | None:
    if re.fullmatch(r"[0-9]{1,3}\.[0-9]+", cell):
        return float(cell)
    bare = re.sub(r"\s*°?\s*[NE]?$", "", unicodedata.normalize("NFKC", values.text(cell)))
    amount = values.number(bare, values.evident_decimal_mark)
    return None if amount is None else float(amount)


def _merge(table: Table, known: SchoolRecord, other: SchoolRecord) -> None:
    """A school's rows may leave its details blank, but its place cannot be in doubt: ▷ rests on it."""
    if other.latitude is not None:
        if known.latitude is not None and (known.latitude, known.longitude) != (other.latitude, other.longitude):
            table.error("Rows disagree", f"School {known.code} has other coordinates in row {known.row}.", "latitude")
        known.latitude, known.longitude = other.latitude, other.longitude
    for attribute, field in (("name", "school_name"), ("district", "district"), ("block", "block")):
        first, second = getattr(known, attribute), getattr(other, attribute)
        if first and second and first.casefold() != second.casefold():
            table.warn("Rows disagree", f"Row {known.row} gives {quoted(first)} for this school, which is used.", field)
        setattr(known, attribute, first or second)


def _check_subjects(table: Table, records: Records) -> None:
    spellings: dict[str, str] = {}
    first_rows: dict[str, int] = {}
    split_schools = {post.school.code for post in records.posts.values() if post.row != post.school.row}
    for post in records.posts.values():
        first_rows.setdefault(post.subject, post.row)
        if post.by_norm and post.subject and post.school.code in split_schools:
            cause = "The RTE norm is for a whole school and cannot be shared out by subject. Give the sanctioned posts."
            table.error("Missing count", cause, "sanctioned", post.row)
    for subject, row in first_rows.items():
        if (other := spellings.setdefault(squash(subject), subject)) != subject:
            cause = (
                f"{quoted(subject)} and {quoted(other)} count as different subjects. Spell them alike if they are one."
            )
            table.warn("Subjects look alike", cause, "subject", row)
