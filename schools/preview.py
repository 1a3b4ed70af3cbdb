"""What a clerk checks before an import: what was understood, the totals, and what would change."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

from schools.reading.words.headings import FIELDS

from .reading.report import Layout
from .reading.values import column_letter, plain
from .records import PostRecord, Records, TeacherRecord

K = TypeVar("K")
R = TypeVar("R")
EXAMPLES = 15


def stored_layout(stored: Mapping[str, Any]) -> Layout:
    return Layout(**{field.name: stored[field.name] for field in fields(Layout) if field.name in stored})


def letters(layout: Layout, key: str) -> str:
    """A figure's columns as a person would give them: D, L+M or D:M."""
    indexes = layout.sums.get(key, [])
    names = [column_letter(index) for index in indexes]
    if taken_away := layout.subtracted.get(key):
        return "".join(f"{'-' if n in taken_away else '+'}{column_letter(n)}" for n in indexes)[1:]
    is_run = len(indexes) > 2 and indexes == list(range(indexes[0], indexes[-1] + 1))
    return "-" * (key in layout.negated) + (f"{names[0]}:{names[-1]}" if is_run else "+".join(names))


def understood(layout: Layout) -> list[tuple[str, str]]:
    """Each field's name, with where it is read from."""
    found = []
    for key, index in layout.columns.items():
        field, _, subject = key.partition(".")
        name = FIELDS[layout.role].get(field, field.capitalize()) + f", {subject}" * bool(subject)
        headings = [layout.headings[n] for n in layout.sums.get(key, [index])]
        shown = (", " if key in layout.subtracted else " + ").join(
            headings if len(headings) < 4 else [headings[0], "…", headings[-1]]
        )
        checked = ", checked against its parts" * (key in layout.checks)
        found.append((name, f"{letters(layout, key) or column_letter(index)}: {shown}{checked}"))
    return found + [("For the rules", layout.label(index)) for index in layout.facts.values()]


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
    } | _named_apart(post.facts)


def _teacher_facts(teacher: TeacherRecord) -> dict[str, object]:
    return {
        "name": teacher.name,
        "school": teacher.school_code,
        "subject": teacher.subject,
        "qualified": ";".join(teacher.qualified),
        "points": plain(teacher.points),
        "email": teacher.email,
        "mobile": teacher.mobile,
    } | _named_apart(teacher.facts)


def _named_apart(facts: Mapping[str, str]) -> dict[str, object]:
    return {f"“{key}”": value for key, value in facts.items()}


def _compare(
    old: Mapping[K, R], new: Mapping[K, R], name: Callable[[K], str], facts: Callable[[R], dict[str, object]]
) -> dict[str, Any]:
    added = [f"{name(key)}: added" for key in new if key not in old]
    removed = [f"{name(key)}: removed" for key in old if key not in new]
    changed = []
    for key, record in new.items():
        if key in old and (before := facts(old[key])) != (after := facts(record)):
            pairs = ((k, before.get(k), after.get(k)) for k in after | before)
            differences = (f"{k} {_shown(was)} → {_shown(now)}" for k, was, now in pairs if was != now)
            changed.append(f"{name(key)}: {', '.join(differences)}")
    examples = changed[:EXAMPLES] + removed[:EXAMPLES] + added[:EXAMPLES]
    return {"added": len(added), "removed": len(removed), "changed": len(changed), "examples": examples}


def _shown(value: object) -> object:
    return "(empty)" if value in (None, "") else value
