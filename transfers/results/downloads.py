"""A published result as spreadsheet rows."""

from django.db.models import QuerySet

from schools.models import Teacher
from schools.spreadsheet_writer import Sheet
from transfers.models import Amendment, Round

ENDS = [f"{end}_{part}" for end in ("from", "to") for part in ("code", "name", "district", "subject")]


def moves(round: Round) -> Sheet:
    rows = round.moves.order_by("serial").values_list("serial", "name", "masked_id", *ENDS, "km")
    return ["order_number", "name", "id_ending", *ENDS, "km"], rows


def schools(round: Round) -> Sheet:
    fields = ["code", "name", "district", "block", "subject", "before", "after", "arrived", "left"]
    headings = ["school_code", "school_name", *fields[2:5], "balance_before", "balance_after", *fields[7:]]
    return headings, round.post_results.order_by("code", "subject").values_list(*fields)


def shortages(round: Round) -> Sheet:
    short = round.post_results.filter(after__lt=0).order_by("after", "code", "subject")
    rows = short.values_list("code", "name", "district", "block", "subject", "after", "unticked")
    headings = ["school_code", "school_name", "district", "block", "subject", "vacancies", "nobody_ticked"]
    # Whether anybody ticked a school would tell whether its new teacher was redeployed.
    withheld = set(round.moves.values_list("to_code", flat=True)) if round.redeploy else set()

    def nobody_ticked(code: str, unticked: bool) -> str:
        if code in withheld:
            return ""
        return "yes" if unticked else "no"

    return headings, (
        (code, *school, -(after or 0), nobody_ticked(code, unticked)) for code, *school, after, unticked in rows
    )


PUBLIC = {"moves": moves, "schools": schools, "shortages": shortages}


def outcomes(teachers: QuerySet[Teacher]) -> Sheet:
    """For the office: every teacher, with her whole id."""
    columns = {
        "employee_id": "employee_id",
        "name": "name",
        "outcome": "assignment__outcome",
        "from_code": "post__school__code",
        "from_name": "post__school__name",
        "from_district": "post__school__district",
        "from_subject": "post__subject",
        **{name: f"move__{name}" for name in ENDS[4:]},
        "order_number": "move__serial",
    }
    withdrawals = Amendment.objects.filter(teacher__in=teachers).values_list("teacher", "content")
    reasons = {teacher: content["reason"] for teacher, content in withdrawals}
    listed = teachers.order_by("employee_id").values_list("pk", *columns.values())
    rows = ((*cells, "yes" if teacher in reasons else "", reasons.get(teacher, "")) for teacher, *cells in listed)
    return [*columns, "withdrawn_by_office", "reason_for_withdrawal"], rows


def marked(round: Round, sheet: Sheet) -> Sheet:
    """A list from a round that is stayed or annulled says so in every row."""
    headings, rows = sheet
    return ([*headings, "whole_round"], ((*row, round.hold) for row in rows)) if round.hold else sheet
