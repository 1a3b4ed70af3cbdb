"""The teachers file."""

import re
from decimal import Decimal
from functools import partial

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from schools.reading import values
from schools.reading.rows.table import Table
from schools.reading.values import quoted
from schools.records import Records, TeacherRecord

from .school_names import SchoolFinder, code_in
from .subjects import Spellings

EXAMPLES = 2


def read_teachers(table: Table, records: Records | None) -> None:
    """Adds them to `records`. Without records, the file is checked for its own faults only."""
    teachers = records.teachers if records else {}
    schools = SchoolFinder(table, records.schools if records else {})
    subjects = {subject for _, subject in records.posts} if records else set()
    spellings = Spellings(table, subjects)
    qualified = partial(_qualified, known=subjects, spellings=spellings)
    errors_before = table.report.error_count
    for row in table.data_rows():
        if records and records.left_out and (code := code_in(table.cell("school_code"))) in records.left_out:
            table.warn("Teacher left out", f"School {code} was left out, and so is she.", "school_code")
            continue
        teacher = TeacherRecord(
            row,
            table.code("employee_id"),
            table.name("name", beside="employee_id"),
            schools.find() if records else "",
            spellings.of(table.subject()),
            table.parsed("qualified", qualified, ()) if table.cell("qualified") else (),
            _email(table),
            values.latin_digits(table.text("mobile", 60)).removesuffix(".0"),
            _points(table),
            facts=table.facts(),
        )
        if records:
            _check_subjects(table, records, teacher, subjects)
        if earlier := teachers.get(teacher.employee_id):
            cause = f"Employee id {teacher.employee_id} is already in {table.report.row_name(earlier.row)}."
            table.error("Duplicate id", cause, "employee_id")
        elif teacher.employee_id:
            teachers[teacher.employee_id] = teacher
            if len(table.layout.examples) < EXAMPLES and records and teacher.school_code:
                table.keep_as_example(_reading(table, records, teacher))
    if not teachers and table.report.error_count == errors_before and not table.has_questions:
        table.error("No rows", "There are no teachers below the headings.", row=table.layout.header_place)
    _question_parts_without_points(table)
    if records:
        records.flag_shared_emails()


def _reading(table: Table, records: Records, teacher: TeacherRecord) -> str:
    school = records.schools[teacher.school_code]
    points = (
        f"{table.working_of('points', values.plain_decimal(teacher.points))} points"
        if "points" in table.columns
        else ""
    )
    facts = [f"at {school.name or school.code}", teacher.subject, points or "no points"]
    return f"{teacher.name or teacher.employee_id}: {', '.join(filter(None, facts))}"


def _question_parts_without_points(table: Table) -> None:
    layouts = table.parts.layouts
    for layout in layouts if any("points" in layout.columns for layout in layouts) else ():
        if "points" not in layout.columns and "points" not in layout.answers:
            cause = "These teachers have no points, but others do. Say which column gives them, or that none does."
            table.report.ask(layout, "points", cause)


def _qualified(cell: str, known: set[str], spellings: Spellings) -> tuple[str, ...]:
    found = set()
    for part in filter(None, map(values.parse_subject, re.split(r"[;\n]", cell))):
        found |= {part} if part in known else set(map(values.parse_subject, re.split("[,/|]", part)))
    return tuple(sorted({spellings.of(subject, "qualified") for subject in found - {""}}))


def _points(table: Table) -> Decimal:
    points = table.number("points")
    if points is None and "points" in table.layout.negated:
        table.error("No points", "This is empty, which would put her first.", "points")
    elif points is None and "points" in table.columns and all(map(values.is_blank, table.cells_of("points"))):
        table.warn("No points", "The points are empty, and count as 0.", "points")
    return (points or Decimal(0)) * (-1 if points and "points" in table.layout.negated else 1)


def _email(table: Table) -> str:
    address = table.text("email", 254).lower().removeprefix("mailto:")
    if values.is_blank(address):
        return ""
    try:
        validate_email(address)
    except ValidationError:
        table.warn(
            "Email that cannot be used", f"{quoted(address)} is not an email address, and was left out.", "email"
        )
        return ""
    return address


def _check_subjects(table: Table, records: Records, teacher: TeacherRecord, subjects: set[str]) -> None:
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
