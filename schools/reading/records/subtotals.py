"""Finds rows of a schools file that look like schools, but are the sum of the rows next to them.

    08990100101 | GPS Amba       | 3 | 2
    08990100102 | GPS Bara       | 2 | 4
    0899010     | Rampur Cluster | 5 | 6

The last row has a code and is not labelled Total, so `rows` took it for data. `posts` calls this after the last row.
Such a row stands for an *area*, which is a group of schools such as a cluster, a block or a district.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from schools.reading.fields.answers import SUBTOTALS
from schools.reading.rows.table import Table
from schools.records import PostRecord, Records

AREA_NAME = re.compile(r"(?i)\b(cluster|crc|brc|block|circle|zone|mandal|taluka?|district|complex|total)\b|संकुल|योग")
UDISE_CODE_LENGTH = 11

Counts = tuple[int, int, int]  # A plain tuple is used for speed, since several are made for every post.
NO_COUNTS = (0, 0, 0)


def leave_out_subtotals(table: Table, records: Records) -> None:
    """Ask the clerk about the posts that seem to be subtotals, or remove them from `records` if she has said so."""
    posts_by_subject = defaultdict(list)
    for post in records.posts.values():
        posts_by_subject[post.subject].append(post)
    subtotals = []
    for posts in posts_by_subject.values():
        # A subtotal may stand below its rows or above them.
        subtotals += _subtotals_below_their_rows(posts) or _subtotals_below_their_rows(posts[::-1])
    if not subtotals:
        return

    layout = table.parts.layouts[0]  # The question is about the whole file, so its first header's layout holds it.
    rows = sorted({post.row for post in subtotals})
    answer = layout.answers.get(SUBTOTALS)
    if not answer:
        cause = f"Rows whose figures are the sum of the rows next to them: {table.report.row_names(rows)}."
        table.report.ask(layout, SUBTOTALS, f"{cause} Are they subtotals, or schools?", rows[0])
    elif answer == "skip":  # The other answer, "read", keeps them as schools.
        table.leave_out_earlier_rows(rows, "Subtotals")
        for post in subtotals:
            # A teacher who is listed under this code is then left out with a warning, and causes no error.
            table.left_out.append(post.school.code)
            del records.posts[post.school.code, post.subject]
        records.schools = {post.school.code: post.school for post in records.posts.values()}


def _counts_of(post: PostRecord) -> Counts:
    """Return the numbers that the file gave for a post, which are those that a subtotal adds up, padded with zeros."""
    if post.by_norm:  # Its sanctioned posts were not in the file, but were worked out from the pupils.
        return post.working or 0, post.primary_pupils or 0, post.upper_pupils or 0
    if post.working is None:  # The file gave only a surplus or a deficit.
        return post.balance or 0, 0, 0
    return post.working, post.sanctioned or 0, 0


def _subtotals_below_their_rows(posts: Sequence[PostRecord]) -> list[PostRecord]:
    """Return the posts whose counts are the sums of a run of the posts just before them.

    A running total is kept of the other posts. A post sums up a run if the running total, less the post's own counts,
    is one that was reached before.

    Small numbers often add up by chance, so that alone is not enough. A run that starts at the top or after an earlier
    subtotal needs a little more evidence, and any other run needs much more. Nothing is returned unless the file is
    *sure* to have subtotals: one of them looks like an area or sums at least three rows, or there are two.

    `posts` are those of one subject, in the sequence of their rows or in reverse.
    """
    subtotals: list[PostRecord] = []
    is_sure = False
    total = NO_COUNTS
    rows_counted = 0
    rows_counted_at = {total: 0}  # each running total so far -> how many rows had made it
    totals_at_subtotals = {total}  # the running total at the top, and at each subtotal so far
    code_above = ""
    for post in posts:
        counts = _counts_of(post)
        first, second, third = counts
        first_total, second_total, third_total = total
        total_before_run = (first_total - first, second_total - second, third_total - third)
        run_length = rows_counted - rows_counted_at.get(total_before_run, rows_counted)  # 0 if no run adds up
        if run_length and any(counts):
            has_area_code = _is_code_of_an_area(post.school.code, code_above, run_length)
            has_area_name = (run_length > 1 or is_sure) and AREA_NAME.search(post.school.name) is not None
            looks_like_an_area = has_area_code or has_area_name
            adds_up_in_two_columns = run_length > 1 and bool(second or third)
            if total_before_run in totals_at_subtotals:
                is_subtotal = looks_like_an_area or adds_up_in_two_columns
            else:
                is_subtotal = run_length > 2 and (has_area_code or (is_sure and adds_up_in_two_columns))
            if is_subtotal:
                if looks_like_an_area or run_length > 2 or subtotals:
                    is_sure = True
                subtotals.append(post)
                totals_at_subtotals.add(total)
                continue
        total = (first_total + first, second_total + second, third_total + third)
        rows_counted += 1
        rows_counted_at[total] = rows_counted
        code_above = post.school.code
    return subtotals if is_sure else []


def _is_code_of_an_area(code: str, code_above: str, run_length: int) -> bool:
    """Return whether a numeric code below a UDISE code seems to be an area's, and not a school's.

    That is so if it has another length. It is also so if it ends in 0000 and its row sums several, by `run_length`.
    """
    if len(code_above) != UDISE_CODE_LENGTH or not code.isdecimal():
        return False
    return len(code) != UDISE_CODE_LENGTH or (run_length > 1 and code.endswith("0000"))
