"""The teachers file."""

import re
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from schools.records import Records, TeacherRecord

from . import values
from .table import Table
from .values import Codes, quoted


def read_teachers(table: Table, records: Records | None) -> None:
    """Adds them to `records`. Without records, the file is checked for its own faults only."""
    teachers = records.teachers if records else {}
    schools = Codes(records.schools if records else ())
    subjects = {subject for _, subject in records.posts} if records else set()
    errors_before = table.report.error_count
    for row in table.data_rows():
        employee_id, code, subject = table.code("employee_id"), table.code("school_code"), table.subject()
        teacher = TeacherRecord(
            row,
            employee_id,
            table.text("name"),
            code,
            subject,
            table.parsed("qualified", lambda cell: _qualified(cell, subjects), ()),
            _email(table),
            values.latin_digits(table.text("mobile", 60)).removesuffix(".0"),
            _points(table),
        )
        if records and code:
            teacher.school_code = table.match(code, schools, "school", "school_code") or ""
            _check_subjects(table, records, teacher, subjects)
        if earlier := teachers.get(employee_id):
            table.error("Duplicate id", f"Employee id {employee_id} is already in row {earlier.row}.", "employee_id")
        elif employee_id:
            teachers[employee_id] = teacher
    if not teachers and table.report.error_count == errors_before:
        table.error("No rows", "There are no teachers below the headings.", row=table.layout.header_row)
    if records:
        records.mark_shared_emails()


def _qualified(cell: str, known: set[str]) -> tuple[str, ...]:
    found = set()
    for part in filter(None, map(values.subject, re.split(r"[;\n]", cell))):
        found |= {part} if part in known else set(map(values.subject, re.split("[,/|]", part)))
    return tuple(sorted(found - {""}))


def _points(table: Table) -> Decimal:
    points = table.number("points")
    if points is None and "points" in table.columns and values.is_blank(table.text("points")):
        table.warn("No points", "The points are empty, and count as 0.", "points")
    return points or Decimal(0)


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
