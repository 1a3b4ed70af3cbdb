"""Packs a roster's records into bytes and back, so that an import can store just what its preview showed.

The bytes are three lines of JSON or more, compressed. The first has the rules, the second the schools and the third the
posts. Each further line has one teacher and begins with her id, so that a few can be unpacked without the others.
"""

import json
import zlib
from collections.abc import Collection
from decimal import Decimal
from operator import attrgetter

from .records import PostRecord, Records, SchoolRecord, TeacherRecord
from .storage import POST_FIELDS, SCHOOL_FIELDS

TEACHER_FIELDS = ("row", "name", "school_code", "subject", "qualified", "email", "mobile", "points", "facts")
_to_json = json.JSONEncoder(default=str).encode  # The default writes a teacher's points as text.


def pack_records(records: Records) -> bytes:
    """Return the roster's rules, schools, posts and teachers as bytes."""
    schools = list(map(attrgetter("row", *SCHOOL_FIELDS), records.schools.values()))
    posts = list(map(attrgetter("row", "school.code", *POST_FIELDS, "facts"), records.posts.values()))
    lines = [_to_json(records.rules), _to_json(schools), _to_json(posts)]
    values_of = attrgetter(*TEACHER_FIELDS)
    for employee_id, teacher in records.teachers.items():
        lines.append(f"{_to_json(employee_id)}\t{_to_json(values_of(teacher))}")
    return zlib.compress("\n".join(lines).encode(), level=1)


def unpack_records(data: bytes | memoryview, employee_ids: Collection[str] | None = None) -> Records:
    """Return the records that `pack_records` packed. With `employee_ids`, return only them and their posts."""
    rules, schools, posts, *teacher_lines = zlib.decompress(data).decode().split("\n")
    records = Records(rules=json.loads(rules))
    for row, code, *other_values in json.loads(schools):
        records.schools[code] = SchoolRecord(row, code, *other_values)
    for row, code, subject, *other_values in json.loads(posts):
        records.posts[code, subject] = PostRecord(row, records.schools[code], subject, *other_values)

    wanted_ids = None if employee_ids is None else set(map(_to_json, employee_ids))
    for line in teacher_lines:
        id_as_json, _, values_as_json = line.partition("\t")
        if wanted_ids is not None and id_as_json not in wanted_ids:
            continue
        employee_id = json.loads(id_as_json)
        row, name, code, subject, qualified, email, mobile, points, rule_values = json.loads(values_as_json)
        records.teachers[employee_id] = TeacherRecord(
            row, employee_id, name, code, subject, tuple(qualified), email, mobile, Decimal(points), facts=rule_values
        )
    if wanted_ids is not None:
        their_posts = {(teacher.school_code, teacher.subject) for teacher in records.teachers.values()}
        records.posts = {key: post for key, post in records.posts.items() if key in their_posts}
    records.flag_shared_emails()
    return records
