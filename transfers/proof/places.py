"""Every teacher's place in the order, worked out from a bundle."""

from collections.abc import Iterator
from decimal import Decimal

from schools.reading.values import plain_decimal
from transfers.mechanism.priority import teachers_by_priority
from transfers.rules.working import assessor_of

from .hashes import Document
from .inputs import frozen_rules, frozen_teachers, frozen_terms


def places(frozen: Document) -> Iterator[tuple[int, str, str, Decimal, str]]:
    """With her id, class, points, and what bars her."""
    teachers, rules = frozen_teachers(frozen), frozen_rules(frozen)
    of_posts = {(post["school_code"], post["subject"]): post.get("facts") for post in frozen["posts"]}
    of_teachers = {teacher["employee_id"]: teacher.get("facts") for teacher in frozen["teachers"]}
    in_order = teachers_by_priority(teachers, frozen["seed"], frozen_terms(frozen, teachers))
    for place, (who, code, subject, _, points) in enumerate(in_order, 1):
        first, barred = "", ""
        if rules:
            working = assessor_of(rules).assess(of_teachers[who], of_posts[code, subject], points)
            first, points = working.first.name if working.first else "", working.points
            barred = "; ".join(named.name for named in working.barred)
        yield place, who, first, Decimal(plain_decimal(points)), barred
