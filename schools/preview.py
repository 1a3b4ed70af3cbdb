"""What a clerk checks before an import: the totals, and what would change."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from .reading.values import plain
from .records import PostRecord, Records, TeacherRecord

K = TypeVar("K")
R = TypeVar("R")
EXAMPLES = 15


def totals(records: Records) -> dict[str, int]:
    balances = [post.balance for post in records.posts.values() if post.balance is not None]
    return {
        "schools": len(records.schools),
        "posts": len(records.posts),
        "teachers": len(records.teachers),
        "surplus": sum(balance for balance in balances if balance > 0),
        "surplus_posts": sum(balance > 0 for balance in balances),
        "deficit": -sum(balance for balance in balances if balance < 0),
        "deficit_posts": sum(balance < 0 for balance in balances),
        "by_norm": sum(post.by_norm for post in records.posts.values()),
        "no_part": len(records.posts) - len(balances),
    }


def changes(old: Records, new: Records) -> list[dict[str, Any]]:
    return [
        {"what": "Posts", **_compare(old.posts, new.posts, lambda key: " ".join(key).strip(), _post_facts)},
        {"what": "Teachers", **_compare(old.teachers, new.teachers, str, _teacher_facts)},
    ]


def _post_facts(post: PostRecord) -> dict[str, object]:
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
    }


def _teacher_facts(teacher: TeacherRecord) -> dict[str, object]:
    return {
        "name": teacher.name,
        "school": teacher.school_code,
        "subject": teacher.subject,
        "qualified": ";".join(teacher.qualified),
        "points": plain(teacher.points),
        "email": teacher.email,
        "mobile": teacher.mobile,
    }


def _compare(
    old: Mapping[K, R], new: Mapping[K, R], name: Callable[[K], str], facts: Callable[[R], dict[str, object]]
) -> dict[str, Any]:
    added = [f"{name(key)}: added" for key in new if key not in old]
    removed = [f"{name(key)}: removed" for key in old if key not in new]
    changed = []
    for key, record in new.items():
        if key in old and (before := facts(old[key])) != (after := facts(record)):
            differences = (f"{k} {_shown(before[k])} → {_shown(v)}" for k, v in after.items() if before[k] != v)
            changed.append(f"{name(key)}: {', '.join(differences)}")
    examples = changed[:EXAMPLES] + removed[:EXAMPLES] + added[:EXAMPLES]
    return {"added": len(added), "removed": len(removed), "changed": len(changed), "examples": examples}


def _shown(value: object) -> object:
    return "(empty)" if value in (None, "") else value
