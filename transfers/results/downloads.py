"""A published result as spreadsheets, for the public's and the office's download pages.

Each function returns a `Sheet`, which is a pair of headings and rows. The view writes it as CSV or xlsx.

A move's `serial` is the number of its transfer order. A post's `before` and `after` are its balances, and its `arrived`
and `left` count teachers. It is `unticked` if it still has a vacancy, and nobody who could go there ticked it.
Once an order has lapsed or been made since publication, the lists of posts also give each one's position today.
"""

from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from schools.models import Teacher
from schools.spreadsheet_writer import Sheet
from transfers.models import Amendment, PostResult, Round

# The fields of Move that describe the old post and the new post. They serve as headings too.
FROM_FIELDS = ["from_code", "from_name", "from_district", "from_subject"]
TO_FIELDS = ["to_code", "to_name", "to_district", "to_subject"]
FROM_AND_TO_FIELDS = FROM_FIELDS + TO_FIELDS


def with_current_balance(results: QuerySet[PostResult]) -> QuerySet[Any]:
    """Give each result the attribute `today`: its post's balance under the orders now in force, or None if unknown."""
    return results.annotate(today=Coalesce("current__balance", "after"))


def short_posts(results: QuerySet[PostResult]) -> QuerySet[Any]:
    """Return those of these results that have a vacancy today or had one as published, with the worst today first."""
    return with_current_balance(results).filter(Q(after__lt=0) | Q(today__lt=0)).order_by("today", "code", "subject")


def moves(round: Round) -> Sheet:
    """Return the public list of moves, which shows only the end of each employee id."""
    rows = round.moves.order_by("serial").values_list("serial", "name", "masked_id", *FROM_AND_TO_FIELDS, "km")
    return ["order_number", "name", "id_ending", *FROM_AND_TO_FIELDS, "km"], rows


def schools(round: Round) -> Sheet:
    """Return the public list of every post, with its balance before and after."""
    field_by_heading = {
        "school_code": "code",
        "school_name": "name",
        "district": "district",
        "block": "block",
        "subject": "subject",
        "balance_before": "before",
        "balance_after": "after",
        "arrived": "arrived",
        "left": "left",
    }
    if round.orders_changed_at:
        field_by_heading["balance_today"] = "today"
    posts = with_current_balance(round.post_results.order_by("code", "subject"))
    rows = posts.values_list(*field_by_heading.values())
    return list(field_by_heading), rows


def shortages(round: Round) -> Sheet:
    """Return the public list of the posts that are still short, worst first, saying which of them nobody ticked."""
    still_short = short_posts(round.post_results.all())
    posts = still_short.values_list("code", "name", "district", "block", "subject", "after", "unticked", "today")
    headings = ["school_code", "school_name", "district", "block", "subject", "vacancies", "nobody_ticked"]
    # If nobody ticked a school that received a teacher, she must have been moved against her wish. To keep that
    # private, a round that can move a teacher unasked leaves the cell empty for every school that received one.
    withheld_codes = set(round.moves.values_list("to_code", flat=True)) if round.can_move_unasked else set()

    def nobody_ticked_cell(code: str, unticked: bool) -> str:
        if code in withheld_codes:
            return ""
        return "yes" if unticked else "no"

    rows = []
    for code, *about_post, balance, unticked, balance_today in posts:
        row = [code, *about_post, max(-balance, 0), nobody_ticked_cell(code, unticked)]
        if round.orders_changed_at:
            row.append(max(-balance_today, 0))
        rows.append(row)
    if round.orders_changed_at:
        headings.append("vacancies_today")
    return headings, rows


# The sheets that anyone may download, by the name in their address.
PUBLIC_SHEETS = {"moves": moves, "schools": schools, "shortages": shortages}


def outcomes(teachers: QuerySet[Teacher]) -> Sheet:
    """Return the office's list of these teachers' outcomes, with whole employee ids and any withdrawal."""
    field_by_heading = {
        "employee_id": "employee_id",
        "name": "name",
        "outcome": "assignment__outcome",
        "from_code": "post__school__code",
        "from_name": "post__school__name",
        "from_district": "post__school__district",
        "from_subject": "post__subject",
        **{field: f"move__{field}" for field in TO_FIELDS},
        "order_number": "move__serial",
    }
    # An amendment names a teacher only if it withdraws her.
    withdrawals = Amendment.objects.filter(teacher__in=teachers).values_list("teacher", "content")
    withdrawal_reasons = {teacher_key: content["reason"] for teacher_key, content in withdrawals}

    def withdrawal_cells(teacher_key: int) -> tuple[str, str]:
        if teacher_key in withdrawal_reasons:
            return "yes", withdrawal_reasons[teacher_key]
        return "", ""

    teacher_rows = teachers.order_by("employee_id").values_list("pk", *field_by_heading.values())
    rows = ((*cells, *withdrawal_cells(teacher_key)) for teacher_key, *cells in teacher_rows)
    return [*field_by_heading, "withdrawn_by_office", "reason_for_withdrawal"], rows


def with_hold_column(round: Round, sheet: Sheet) -> Sheet:
    """Add a column that says "stayed" or "annulled" in every row, if the whole round is on hold or annulled."""
    if not round.hold:
        return sheet
    headings, rows = sheet
    return [*headings, "whole_round"], ((*row, round.hold) for row in rows)
