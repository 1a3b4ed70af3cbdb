"""Reads the teachers file, which has a row for each teacher, and checks each against the posts of the schools file.

`roster.read_roster` calls this after the schools. The `table` gives the current row's fields, and takes its errors and
warnings. `records.posts` is keyed by school code and subject. `records.left_out` has the codes of the schools that the
clerk has excluded. The *preview* is the page on which she checks an upload before importing it.
"""

import re
from collections import Counter
from decimal import Decimal
from functools import partial

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from schools.reading import values
from schools.reading.report import Layout, Offer
from schools.reading.rows.table import Table
from schools.reading.values import quoted
from schools.records import Records, TeacherRecord

from .school_names import SchoolFinder, code_in
from .subjects import Spellings

EXAMPLES = 2  # how many teachers under each header the preview shows
LONGEST_EMAIL = 254
LONGEST_MOBILE = 60
SUBJECTS_LISTED = 5
# Nearly every address has this form, which Django's validator also accepts, but many times more slowly.
PLAIN_EMAIL = re.compile(r"[a-z0-9_]+(?:[.-][a-z0-9_]+)*@(?:[a-z0-9]{1,63}\.)+[a-z]{2,63}")


def read_teachers(table: Table, records: Records | None) -> None:
    """Add the file's teachers to `records`.

    `records` is None if the schools file gave no posts. The teachers file is then only checked by itself, so that the
    clerk hears of the errors in both at once.
    """
    teachers = records.teachers if records else {}  # by employee id
    schools = SchoolFinder(table, records.schools if records else {})
    subjects = {subject for _, subject in records.posts} if records else set()
    spellings = Spellings(table, subjects)
    parse_qualified = partial(_parse_qualified_subjects, known=subjects, spellings=spellings)
    needless_subjects: Counter[str] = Counter()  # those that teachers have, where no post has a subject
    layouts_with_subjects: dict[int, Layout] = {}  # by their numbers
    errors_before = table.report.error_count
    for row in table.data_rows():
        if records and records.left_out:
            school_code = code_in(table.cell("school_code"))
            if school_code in records.left_out:
                table.warn("Teacher left out", f"School {school_code} was left out, and so is she.", "school_code")
                table.leave_out_data_row("Teachers of schools that are left out")
                continue
        teacher = TeacherRecord(
            row=row,
            employee_id=table.code("employee_id"),
            name=table.name("name", code_field="employee_id"),  # Without its own column, it may share the id's cell.
            school_code=schools.find() if records else "",  # `find` reports an unknown school, and then gives "".
            subject=spellings.as_in_schools_file(table.subject()),
            qualified=table.parsed("qualified", parse_qualified, fallback=()) if table.cell("qualified") else (),
            email=_read_email(table),
            mobile=_read_mobile(table) if "mobile" in table.columns else "",
            points=_read_points(table),
            facts=table.rule_values(),
        )
        if teacher.subject and subjects == {""} and not table.layout.answers.get("subject"):
            needless_subjects[table.text("subject")] += 1
            layouts_with_subjects[table.layout.number] = table.layout
            teacher.subject = ""
        if records:
            _match_subjects_to_posts(table, records, teacher, subjects)
        if earlier := teachers.get(teacher.employee_id):
            table.refuse_duplicate("Duplicate id", f"Employee id {teacher.employee_id}", earlier.row)
        elif teacher.employee_id:  # A missing id has been reported already.
            teachers[teacher.employee_id] = teacher
            if len(table.layout.examples) < EXAMPLES and records and teacher.school_code:
                table.keep_as_example(_describe(table, records, teacher))

    if not teachers and table.report.error_count == errors_before and not table.has_questions:
        table.error("No rows", "There are no teachers below the headings.", row=table.layout.header_place)
    for layout in layouts_with_subjects.values():
        _ask_about_needless_subjects(table, layout, needless_subjects)
    _ask_about_headers_without_points(table)
    if records:
        records.flag_shared_emails()  # An email that two teachers share is given to the account of neither.


def _describe(table: Table, records: Records, teacher: TeacherRecord) -> str:
    """Say what was made of the row: "Asha Rao teaches maths at GPS Amba, and has 10 + 2 = 12 points"."""
    school = records.schools[teacher.school_code]
    if "points" in table.columns:
        cells_added_up = table.breakdown_of("points", amount=values.plain_decimal(teacher.points))
        points = "1 point" if cells_added_up == "1" else f"{cells_added_up} points"
    else:
        points = "no points in this file"
    who = teacher.name or f"Teacher {teacher.employee_id}"
    teaches = f"teaches {teacher.subject}" if teacher.subject else "teaches"
    return f"{who} {teaches} at {school.name or f'school {school.code}'}, and has {points}."


def _ask_about_needless_subjects(table: Table, layout: Layout, subjects: Counter[str]) -> None:
    """Ask whether to go on without the teachers' subjects, which the posts lack. `subjects` counts the teachers."""
    if "subject" in layout.answers:
        return
    listing = ", ".join(f"{quoted(subject)} ({count:,})" for subject, count in subjects.most_common(SUBJECTS_LISTED))
    cause = (
        f"The schools file has no subjects, but the teachers have some, such as {listing}. If posts go by subject, "
        "upload a schools file that has them. Otherwise, say that the teachers' subjects are not to be used."
    )
    label = "Do not use the subjects. Any teacher may fill any vacancy."
    layout.offers["subject"] = [Offer(label, {"subject": ""})]
    table.report.ask(layout, "subject", cause)


def _ask_about_headers_without_points(table: Table) -> None:
    """Ask about each header that has no column of points, in a file where another header has one."""
    layouts = table.parts.layouts  # one for each different header in the file
    if not any("points" in layout.columns for layout in layouts):
        return
    for layout in layouts:
        if "points" not in layout.columns and "points" not in layout.answers:
            cause = "These teachers have no points, but others do. Which column gives their points, if any does?"
            table.report.ask(layout, "points", cause)


def _parse_qualified_subjects(cell: str, known: set[str], spellings: Spellings) -> tuple[str, ...]:
    """Return the subjects in a cell such as "Maths; Science", sorted and spelt as in the schools file.

    A semicolon or a new line always parts two subjects. So does a comma, a slash or a bar, unless it is within the name
    of a `known` subject, such as "art/craft".
    """
    subjects = set()
    for piece in re.split(r"[;\n]", cell):
        subject = values.parse_subject(piece)
        if not subject:
            continue
        if subject in known:
            subjects.add(subject)
        else:
            subjects |= set(map(values.parse_subject, re.split("[,/|]", subject)))
    return tuple(sorted({spellings.as_in_schools_file(subject, field="qualified") for subject in subjects - {""}}))


def _read_points(table: Table) -> Decimal:
    """Return the current row's points, or 0 if it has none.

    If the clerk has said that the lowest number goes first, as in a seniority list, the number is negated.
    """
    points = table.number("points")  # None if the cells are blank, or if a bad value has just been reported
    lowest_goes_first = "points" in table.layout.negated
    if points is None and lowest_goes_first:
        table.error("No points", "This is empty, which would put her first.", "points")
    elif points is None and "points" in table.columns and all(map(values.is_blank, table.cells_of("points"))):
        table.warn("No points", "The points are empty, and count as 0.", "points")
    if not points:  # This also keeps a negated zero from becoming -0.
        return Decimal(0)
    sign = -1 if lowest_goes_first else 1
    return points * sign


def _read_mobile(table: Table) -> str:
    """Return the current row's mobile number, without the ".0" that a spreadsheet adds if it stores it as a number."""
    return values.latin_digits(table.text("mobile", LONGEST_MOBILE)).removesuffix(".0")


def _read_email(table: Table) -> str:
    """Return the current row's email address in lower case. Return "" if it is blank, or with a warning if invalid."""
    cell = table.cell("email").lower()
    if len(cell) <= LONGEST_EMAIL and PLAIN_EMAIL.fullmatch(cell):
        return cell
    address = table.text("email", LONGEST_EMAIL).lower().removeprefix("mailto:")
    if values.is_blank(address):
        return ""
    try:
        validate_email(address)
    except ValidationError:
        cause = f"{quoted(address)} is not an email address, and was left out."
        table.warn("Email that cannot be used", cause, "email")
        return ""
    return address


def _match_subjects_to_posts(table: Table, records: Records, teacher: TeacherRecord, subjects: set[str]) -> None:
    """Report a teacher whose school has no post in her subject, and warn of qualified subjects that no school has.

    `subjects` are those of all the posts, or {""} in a roster without subjects. If the schools file names its one
    subject only in a title, a teacher who has no subject is first given that one.
    """
    if not teacher.subject and len(subjects) == 1 and records.subject_is_from_title:
        (teacher.subject,) = subjects
    if teacher.school_code and (teacher.school_code, teacher.subject) not in records.posts:
        if subjects == {""}:
            cause = "The schools file has no subjects. Add them there, or leave this column out."
        elif teacher.subject:
            cause = f"School {teacher.school_code} has no {quoted(teacher.subject)} post in the schools file."
        else:
            cause = f"The subject is empty, but the posts of school {teacher.school_code} go by subject."
        table.error("Unknown post", cause, "subject")
    for subject in teacher.qualified:
        if subject not in subjects and subjects != {""}:
            table.warn("Unknown subject", f"No school has a post in {quoted(subject)}.", "qualified")
