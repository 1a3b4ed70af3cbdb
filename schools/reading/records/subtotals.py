"""Rows that have a code, but are the sum of the rows next to them."""

import re
from collections import defaultdict
from collections.abc import Sequence

from schools.reading.fields.answers import SUBTOTALS
from schools.reading.rows.table import Table
from schools.records import PostRecord, Records

AN_AREA = re.compile(r"(?i)\b(cluster|crc|brc|block|circle|zone|mandal|taluka?|district|complex|total)\b|संकुल|योग")


def leave_out_subtotals(table: Table, records: Records) -> None:
    by_subject = defaultdict(list)
    for post in records.posts.values():
        by_subject[post.subject].append(post)
    found = [post for posts in by_subject.values() for post in _sums_in(posts) or _sums_in(posts[::-1])]
    layout, rows = table.parts.layouts[0], sorted({post.row for post in found})
    cause = f"Rows whose figures are the sum of the rows next to them: {table.report.row_names(rows)}."
    if found and not (answer := layout.answers.get(SUBTOTALS)):
        table.report.ask(layout, SUBTOTALS, f"{cause} Are they subtotals, or schools?", rows[0])
    elif found and answer == "skip":
        table.warn("Rows left out", f"{cause} They are left out.", row=rows[0])
        for post in found:
            table.left_out.append(post.school.code)
            del records.posts[post.school.code, post.subject]
        records.schools = {post.school.code: post.school for post in records.posts.values()}


def _figures(post: PostRecord) -> tuple[int, int, int]:
    if post.by_norm:
        return post.working or 0, post.primary_pupils or 0, post.upper_pupils or 0
    return (post.balance or 0, 0, 0) if post.working is None else (post.working, post.sanctioned or 0, 0)


def _sums_in(posts: Sequence[PostRecord]) -> list[PostRecord]:
    """Small figures add up by chance, so a row that looks like any other must close a run from the last subtotal."""
    found, run, previous = list[PostRecord](), 0, ""
    total = (0, 0, 0)
    passed, starts = {total: 0}, {total}  # each running total, with the rows so far; and those after a subtotal
    is_sure = False
    for post in posts:
        own, code = _figures(post), post.school.code
        before = (total[0] - own[0], total[1] - own[1], total[2] - own[2])
        if before in passed and any(own) and (rows := run - passed[before]):
            is_round = rows > 1 and code.endswith("0000")
            is_odd = len(previous) == 11 and code.isdecimal() and (len(code) != 11 or is_round)
            is_marked = is_odd or ((rows > 1 or is_sure) and AN_AREA.search(post.school.name) is not None)
            is_telling = rows > 1 and bool(own[1] or own[2])
            if (is_marked or is_telling) if before in starts else rows > 2 and (is_odd or (is_sure and is_telling)):
                is_sure |= is_marked or rows > 2 or bool(found)
                found.append(post)
                starts.add(total)
                continue
        total, run, previous = (total[0] + own[0], total[1] + own[1], total[2] + own[2]), run + 1, code
        passed[total] = run
    return found if is_sure else []
