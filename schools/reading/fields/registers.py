"""Finds the date columns of a register, and asks about any other date that may belong to an order entry.

A register (the role "orders") comes in two forms:

    Employee id | Date of relieving | Date of joining        a column for each kind of entry
    Employee id | State | Date                               a row for each entry, whose state is "Relieved" or the like

This is one step of `layout.fill_layout`, after `text_fields` has assigned the usual headings. Its `builder` holds the
columns assigned so far, and the clerk's questions. `builder.has_column_or_question` says whether any of the fields has
a column or a question. A column's `filled` are its non-blank cells in the first rows of data.
"""

import re

from schools.reading.report import Offer
from schools.reading.words.headings import FIELDS

from .answers import reference_to
from .columns import Column
from .layout_builder import LayoutBuilder

# What the heading of each kind of entry's date contains, with the common misspellings.
ENTRY_HEADINGS = {
    "relieved_on": re.compile(r"(?i)rel[ie]{2}[vf]|कार्य\s*मुक्|भार\s*मुक्"),
    "joined_on": re.compile(r"(?i)join|(कार्य|पद)\s*(भार)?\s*ग्रहण"),
}
EARLIER_JOINING = re.compile(r"(?i)old|previous|present|current|service|first|पूर्व|वर्तमान|प्रथम")  # "Joined service on"
# Dates that record no entry, such as "Date of birth" and the deadline "To join by".
NOT_AN_ENTRY = re.compile(
    r"(?i)birth|d\W*o\W*b|appoint|retire|order|due|\bby\b|last|time\W*stamp|updated|जन्म|आदेश|नियुक्ति"
)
ORDER_HEADING = re.compile(r"(?i)order|memo|आदेश")
STATE_OF_INDIA = re.compile(
    r"(?i).*(pradesh|bengal|nadu|kashmir|khand|garh|island).*|assam|bihar|delhi|goa|gujarat|haryana|karnataka|kerala|"
    r"ladakh|maharashtra|manipur|meghalaya|mizoram|nagaland|odisha|puducherry|punjab|rajasthan|sikkim|telangana|tripura"
)


def find_dates(builder: LayoutBuilder) -> None:
    """Assign the dates of relieving and joining, check the State and Date columns, and ask about unread dates."""
    _find_entry_dates(builder)
    state_index = _index_found_by_heading(builder, "state")
    date_index = _index_found_by_heading(builder, "date")
    # "State" over Bihar or Kerala is part of an address, and not the state of a transfer order.
    if state_index is not None and any(map(STATE_OF_INDIA.fullmatch, builder.columns[state_index].filled)):
        del builder.layout.columns["state"]
    if date_index is not None:
        _ask_if_date_is_the_orders(builder, date_index, state_index)
    _ask_about_unread_dates(builder)


def _unused_dates(builder: LayoutBuilder) -> list[Column]:
    """Return the unused columns of dates, without those whose headings show that they record no entry."""
    dates = [column for column in builder.unused_columns() if column.holds_dates]
    return [column for column in dates if not NOT_AN_ENTRY.search(column.heading)]


def _find_entry_dates(builder: LayoutBuilder) -> None:
    """Assign a column with a freely worded heading, such as "Relieved from school on", if no other is headed so."""
    for field, pattern in ENTRY_HEADINGS.items():
        matches = [column for column in _unused_dates(builder) if pattern.search(column.heading)]
        if len(matches) != 1 or builder.has_column_or_question(field) or builder.is_answered(field):
            continue
        may_be_earlier_joining = field == "joined_on" and EARLIER_JOINING.search(matches[0].heading)
        if not may_be_earlier_joining:
            builder.assign(field, matches)


def _index_found_by_heading(builder: LayoutBuilder, field: str) -> int | None:
    """Return the index of the field's column, or None if it has none or the clerk chose it."""
    return None if builder.is_answered(field) else builder.layout.columns.get(field)


def _ask_if_date_is_the_orders(builder: LayoutBuilder, date_index: int, state_index: int | None) -> None:
    """Ask whether a plain "Date" is the day of the entry, where it may be the day on which the order was issued.

    There is such a doubt if the Date follows the order's number, as in `Order No. | Date`. There is also a doubt if
    relieving or joining has a date column of its own. The exception is a file with both of those columns and a State,
    where the Date is taken as the day of that State.
    """
    layout = builder.layout
    # The lower-case heading "date" is Santulan's own name for the field, and an empty column does no harm.
    if layout.headings[date_index] == "date" or not builder.columns[date_index].filled:
        return
    index_before = date_index - 1
    follows_order_number = (
        date_index > 0 and index_before != state_index and ORDER_HEADING.search(layout.headings[index_before])
    )
    has_an_entry_date = builder.has_column_or_question(*ENTRY_HEADINGS)
    has_every_field = all(map(builder.has_column_or_question, ("state", *ENTRY_HEADINGS)))
    if follows_order_number or (has_an_entry_date and not has_every_field):
        cause = f"Column {layout.label(date_index)} may be the date of the order. Is it the day that the row records?"
        reference = reference_to([date_index])
        builder.ask("date", cause, [Offer("Yes, use it.", {"date": reference}), Offer("No.", {"date": ""})])


def _ask_about_unread_dates(builder: LayoutBuilder) -> None:
    """Ask about the columns of dates that are still unused, so that no relieving or joining is silently dropped."""
    unread = _unused_dates(builder)
    if builder.is_answered("date"):
        # The clerk has said which column is the Date, if any. So another whose heading means "date" is not in doubt.
        unread = [column for column in unread if column.meaning.field != "date"]
    if not unread:
        return
    suggested_fields = [
        field for field, pattern in ENTRY_HEADINGS.items() if any(pattern.search(column.heading) for column in unread)
    ]
    missing_fields = [field for field in ENTRY_HEADINGS if not builder.has_column_or_question(field)]
    # Ask about the fields that the headings suggest. Failing that, ask about those with no column, or else the Date.
    for field in suggested_fields or missing_fields or ["date"]:
        name = FIELDS["orders"][field]  # the field's name as the clerk sees it
        builder.ask(field, f'{builder.label(unread)} may be "{name}", and would not be read. Which column is, if any?')
