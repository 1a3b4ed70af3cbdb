"""Copies a roster between its records and the database.

An import calls `store_posts`, creates the teachers' accounts, and then calls `store_teachers`. A roster can have
600,000 teachers, so rows are written and read as plain tuples, without model instances. `insert_rows` takes a
model, the names of the tuples' fields, the tuples, and by keyword any value that all the rows share.

The `facts` of a post or a teacher are its rule values, by column key.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from functools import lru_cache
from json.encoder import encode_basestring
from operator import attrgetter

from django.db import connection

from config.bulk_queries import insert_rows

from .models import Post, Roster, School, Teacher, split_subjects
from .reading.values import plain_decimal
from .records import PostRecord, Records, SchoolRecord, TeacherRecord

# The fields that a record and its model share. They are in the sequence in which the record's constructor takes them.
SCHOOL_FIELDS = ("code", "name", "district", "block", "latitude", "longitude")
POST_FIELDS = ("subject", "working", "sanctioned", "balance", "primary_pupils", "upper_pupils", "by_norm")
ROWS_IN_AN_UPDATE = 10_000
NO_ROW = 0  # the `row` of a record that did not come from a file


def store_posts(records: Records, head_teacher: bool) -> Roster:
    """Create a roster with the records' schools and posts, but no teachers yet.

    `head_teacher` says whether the norms in the records count a head teacher in large schools.
    """
    roster = Roster.objects.create(
        districts=sorted({school.district for school in records.schools.values()}),
        teacher_count=len(records.teachers),
        head_teacher=head_teacher,
        rules=records.rules,
    )
    school_rows = map(attrgetter(*SCHOOL_FIELDS), records.schools.values())
    insert_rows(School, SCHOOL_FIELDS, school_rows, roster_id=roster.pk)

    school_ids = dict(roster.schools.values_list("code", "pk"))
    values_of: Callable[[PostRecord], tuple[object, ...]] = attrgetter(*POST_FIELDS)
    post_rows = (
        (school_ids[post.school.code], *values_of(post), _json_object(post.facts)) for post in records.posts.values()
    )
    insert_rows(Post, ("school_id", *POST_FIELDS, "facts"), post_rows, roster_id=roster.pk)
    return roster


def store_teachers(roster: Roster, records: Records, user_ids: Mapping[str, int]) -> None:
    """Add the records' teachers to a roster whose posts are stored. `user_ids` gives each employee id's account."""
    post_ids = {(code, subject): pk for code, subject, pk in roster.posts.values_list("school__code", "subject", "pk")}
    fields = ("post_id", "user_id", "employee_id", "name", "qualified", "email", "mobile", "points", "facts")
    rows = (
        (
            post_ids[teacher.school_code, teacher.subject],
            user_ids[teacher.employee_id],
            teacher.employee_id,
            teacher.name,
            ";".join(teacher.qualified),
            teacher.email,
            teacher.mobile,
            plain_decimal(teacher.points),  # as text, without an exponent or trailing zeros
            _json_object(teacher.facts),
        )
        for teacher in records.teachers.values()
    )
    insert_rows(Teacher, fields, rows, roster_id=roster.pk)


def _json_object(rule_values: Mapping[str, str]) -> str:
    """Encode a record's rule values as a JSON object, since `insert_rows` hands values to the database as they are.

    Teachers share most of their values, so caching each "key":"value" member takes half the time of json.dumps.
    """
    members = ",".join(map(_json_member, rule_values.items()))
    return f"{{{members}}}"


@lru_cache(maxsize=100_000)
def _json_member(column_and_value: tuple[str, str]) -> str:
    """Encode one key and its value as they stand inside a JSON object."""
    return ":".join(map(encode_basestring, column_and_value))


def store_rules(roster: Roster, records: Records) -> None:
    """Replace a roster's rules and rule values with those of these records, which must have been loaded from it."""
    stored_posts = roster.posts.values_list("pk", "facts", "school__code", "subject")
    posts = ((pk, stored, records.posts[code, subject].facts) for pk, stored, code, subject in stored_posts)
    _update_rule_values(Post, posts)
    stored_teachers = roster.teachers.values_list("pk", "facts", "employee_id").iterator()
    teachers = ((pk, stored, records.teachers[employee_id].facts) for pk, stored, employee_id in stored_teachers)
    _update_rule_values(Teacher, teachers)
    roster.rules = records.rules
    roster.revision += 1
    roster.save(update_fields=["rules", "revision"])


def _update_rule_values(model: type[Post | Teacher], rows: Iterable[tuple[int, object, Mapping[str, str]]]) -> None:
    """Store the rule values that have changed. Each row is a primary key, its stored values and its new ones."""
    changed = [(_json_object(new), pk) for pk, stored, new in rows if new != stored]
    table = connection.ops.quote_name(model._meta.db_table)
    with connection.cursor() as cursor:
        if connection.vendor != "postgresql":
            cursor.executemany(f"UPDATE {table} SET facts = %s WHERE id = %s", changed)
            return
        # A statement for each row would take several times as long, so many rows go as one JSON object.
        for start in range(0, len(changed), ROWS_IN_AN_UPDATE):
            batch = changed[start : start + ROWS_IN_AN_UPDATE]
            members = ",".join(f'"{pk}":{rule_values}' for rule_values, pk in batch)
            cursor.execute(
                f"UPDATE {table} SET facts = new.value FROM jsonb_each(%s::jsonb) AS new WHERE id = new.key::bigint",
                [f"{{{members}}}"],
            )


def load_records(roster: Roster, employee_ids: Collection[str] | None = None) -> Records:
    """Read a stored roster back into records. With a few hundred `employee_ids`, read only them and their posts."""
    schools, posts, teachers = roster.schools.all(), roster.posts.all(), roster.teachers.all()
    if employee_ids is not None:
        teachers = teachers.filter(employee_id__in=employee_ids)
        posts = posts.filter(pk__in=teachers.values("post"))
        schools = schools.filter(pk__in=posts.values("school"))

    records = Records(rules=roster.rules)
    for code, *other_values in schools.values_list(*SCHOOL_FIELDS):
        records.schools[code] = SchoolRecord(NO_ROW, code, *other_values)
    for code, subject, *other_values in posts.values_list("school__code", *POST_FIELDS, "facts"):
        records.posts[code, subject] = PostRecord(NO_ROW, records.schools[code], subject, *other_values)

    fields = ("employee_id", "name", "post__school__code", "post__subject", "qualified", "email", "mobile", "points")
    teacher_rows = teachers.values_list(*fields, "facts")
    for employee_id, name, code, subject, qualified, email, mobile, points, rule_values in teacher_rows:
        subjects = split_subjects(qualified)
        records.teachers[employee_id] = TeacherRecord(
            NO_ROW, employee_id, name, code, subject, subjects, email, mobile, Decimal(points), facts=rule_values
        )
    records.flag_shared_emails()  # Whether two teachers have the same email is not stored, so it is worked out again.
    return records


def delete_roster(roster: Roster) -> None:
    """Delete a roster with its teachers, posts and schools. The teachers' accounts are kept."""
    # These foreign keys do not cascade, so each table is deleted in bulk before the one to which it points.
    roster.teachers.all().delete()
    roster.posts.all().delete()
    roster.schools.all().delete()
    roster.delete()


def recompute_norms(roster: Roster, head_teacher: bool) -> None:
    """Work out the roster's norms again, with or without a head teacher, and store the new balances.

    This is needed when the office changes that setting of a draft. Only posts whose number sanctioned came from the
    norm can change. Their number working is always known.
    """
    changed_posts = []
    for post in roster.posts.filter(by_norm=True):
        sanctioned = post.norm(head_teacher).total
        if sanctioned != post.sanctioned:
            post.sanctioned = sanctioned
            post.balance = (post.working or 0) - sanctioned
            changed_posts.append(post)
    Post.objects.bulk_update(changed_posts, ["sanctioned", "balance"], batch_size=500)
    roster.head_teacher = head_teacher
    roster.save()
