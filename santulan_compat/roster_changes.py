"""The short comparison of two rosters that previews once showed, which only programs for an earlier release call."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from schools.reading.values import plain_decimal
from schools.records import PostRecord, Records, TeacherRecord

Key = TypeVar("Key")
Record = TypeVar("Record")
EXAMPLES = 15  # how many records are listed of those added, of those removed and of those changed


def roster_changes(old: Records, new: Records) -> list[dict[str, Any]]:
    """Compare the stored roster with the new one. Return one summary for the posts and one for the teachers."""
    return [
        {"what": "Posts", **_compare(old.posts, new.posts, _post_name, _post_details)},
        {"what": "Teachers", **_compare(old.teachers, new.teachers, str, _teacher_details)},
    ]


def _post_name(code_and_subject: tuple[str, str]) -> str:
    """Name a post by its school's code and its subject, if it has one."""
    return " ".join(code_and_subject).strip()


def _post_details(post: PostRecord) -> dict[str, object]:
    """Return the details of a post that are compared, under the names that the clerk sees."""
    school = post.school
    return {
        "working": post.working,
        "sanctioned": post.sanctioned,
        "balance": post.balance,
        "name": school.name,
        "district": school.district,
        "block": school.block,
        "latitude": school.latitude,
        "longitude": school.longitude,
    } | _with_quoted_names(post.facts)


def _teacher_details(teacher: TeacherRecord) -> dict[str, object]:
    """Return the details of a teacher that are compared, under the names that the clerk sees."""
    return {
        "name": teacher.name,
        "school": teacher.school_code,
        "subject": teacher.subject,
        "qualified": ";".join(teacher.qualified),
        "points": plain_decimal(teacher.points),
        "email": teacher.email,
        "mobile": teacher.mobile,
    } | _with_quoted_names(teacher.facts)


def _with_quoted_names(rule_values: Mapping[str, str]) -> dict[str, object]:
    """Put each rule column's name in quotation marks, so that it cannot clash with a detail such as "name"."""
    return {f"“{column}”": value for column, value in rule_values.items()}


def _compare(
    old: Mapping[Key, Record],
    new: Mapping[Key, Record],
    name_of: Callable[[Key], str],
    details_of: Callable[[Record], dict[str, object]],
) -> dict[str, Any]:
    """Count the records that were added, removed and changed, and describe the first few of each.

    `name_of` turns a record's key into its name for the clerk. A record has changed if its `details_of` differ.
    """
    added = [f"{name_of(key)}: added" for key in new if key not in old]
    removed = [f"{name_of(key)}: removed" for key in old if key not in new]
    changed = []
    for key, record in new.items():
        if key in old:
            before = details_of(old[key])
            after = details_of(record)
            if before != after:
                changed.append(f"{name_of(key)}: {_describe_differences(before, after)}")
    examples = changed[:EXAMPLES] + removed[:EXAMPLES] + added[:EXAMPLES]
    return {"added": len(added), "removed": len(removed), "changed": len(changed), "examples": examples}


def _describe_differences(before: dict[str, object], after: dict[str, object]) -> str:
    """List the details that differ, as in "working 3 → 4, block (empty) → East"."""
    differences = []
    for detail in after | before:  # A rule column may be in only one of the two.
        old_value = before.get(detail)
        new_value = after.get(detail)
        if old_value != new_value:
            differences.append(f"{detail} {_or_empty(old_value)} → {_or_empty(new_value)}")
    return ", ".join(differences)


def _or_empty(value: object) -> object:
    """Return the value, or the word "(empty)" in place of a missing one."""
    return "(empty)" if value in (None, "") else value
