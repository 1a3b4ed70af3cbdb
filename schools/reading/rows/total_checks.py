"""Tells the clerk how the totals rows of her file compare with the rows that were read. `totals` does the sums."""

from decimal import Decimal
from itertools import islice

from schools.reading.fields.answers import TOTALS
from schools.reading.summaries import TotalCheck
from schools.reading.values import plain_decimal
from schools.reading.words.headings import FIELDS

from .row import Row

MOST_TOTALS_IN_A_MESSAGE = 3


def add_total_checks(table: Row) -> None:
    """Add to the report each figure of the file's grand total, or of its sections' totals, beside the rows' sum."""
    totals = table.totals
    totals.record_break()
    totals_rows = totals.totals_of_whole_file()
    rows = table.report.row_names([totals_row.row for totals_row in totals_rows])
    place = f"the totals in {rows}" if len(totals_rows) > 1 else rows
    role = table.layout.role
    for key in dict.fromkeys(key for total in totals_rows for key in total.amounts if key in totals.running_sums):
        stating = [total for total in totals_rows if key in total.amounts]
        stated = sum((total.amounts[key] for total in stating), Decimal(0))
        read = totals.running_sums[key]
        left_out = totals.left_out_sums[key]
        agrees = stated in (read, read + left_out)
        added_up = plain_decimal(read)
        if not agrees and all(totals.agrees(total, key) for total in stating):
            agrees = True  # These totals are right for the rows that they cover, which are not all.
            added_up = f"{plain_decimal(stated)} in the rows that it covers, and {added_up} in all"
        elif left_out and stated != read:
            added_up = f"{plain_decimal(read + left_out)}, with {plain_decimal(left_out)} in rows that are left out"
        check = TotalCheck(role, place, _figure_name(role, key), plain_decimal(stated), added_up, agrees)
        table.report.total_checks.append(check)


def report_mismatches(table: Row) -> None:
    """Ask if the totals suggest that rows are missing, and warn of any other total that the rows do not add up to."""
    for totals_row, sums_of_rows, rows_seem_missing in table.totals.mismatches():
        # A message takes its columns from the current layout, so go back to that of the totals row.
        table.layout = totals_row.layout
        table.columns = totals_row.layout.columns
        cause = " ".join(
            f'The total of "{_figure_name(table.layout.role, key)}" is given as '
            f"{plain_decimal(totals_row.amounts[key])}, but the rows add up to {plain_decimal(amount)}."
            for key, amount in islice(sums_of_rows.items(), MOST_TOTALS_IN_A_MESSAGE)
        )
        if rows_seem_missing and TOTALS not in table.layout.answers:
            question = f"{cause} Are rows missing? Put them back, or say that the rows are right."
            table.ask(TOTALS, question, row=totals_row.row)
        else:
            first_key = next(iter(sums_of_rows))
            table.warn("Totals disagree", f"{cause} The rows are used.", field=first_key, row=totals_row.row)


def _figure_name(role: str, key: str) -> str:
    """Name a figure for the clerk: "working.maths" gives "Teachers working, maths"."""
    field, _, subject = key.partition(".")
    name = FIELDS[role].get(field, "Pupils")  # Only the total of classes 1-8 is not in FIELDS.
    return f"{name}, {subject}" if subject else name
