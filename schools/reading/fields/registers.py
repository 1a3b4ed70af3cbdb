"""Finds a register's dates of relieving and joining, and asks about any other date that may be an entry's."""

import re

from schools.reading.words.headings import FIELDS

from .survey import Survey

ABOUT = {
    "relieved_on": re.compile(r"(?i)rel[ie]{2}[vf]|कार्य\s*मुक्|भार\s*मुक्"),
    "joined_on": re.compile(r"(?i)join|(कार्य|पद)\s*(भार)?\s*ग्रहण"),
}
ANOTHER_JOINING = re.compile(r"(?i)old|previous|present|current|service|first|पूर्व|वर्तमान|प्रथम")
NO_ENTRY = re.compile(r"(?i)birth|d\W*o\W*b|appoint|retire|order|due|\bby\b|last|time\W*stamp|updated|जन्म|आदेश|नियुक्ति")
A_STATE = re.compile(
    r"(?i).*(pradesh|bengal|nadu|kashmir|khand|garh|island).*|assam|bihar|delhi|goa|gujarat|haryana|karnataka|kerala|"
    r"ladakh|maharashtra|manipur|meghalaya|mizoram|nagaland|odisha|puducherry|punjab|rajasthan|sikkim|telangana|tripura"
)


def find_dates(survey: Survey) -> None:
    layout = survey.layout
    for field, about in ABOUT.items():
        these = [c for c in survey.unused() if about.search(c.heading) and c.holds_dates]
        these = [c for c in these if not NO_ENTRY.search(c.heading)]
        is_sure = len(these) == 1 and not (field == "joined_on" and ANOTHER_JOINING.search(these[0].heading))
        if is_sure and not survey.has(field) and not survey.is_answered(field):
            survey.take(field, these)
    state, day = (layout.columns.get(field) if not survey.is_answered(field) else None for field in ("state", "date"))
    if state is not None and any(map(A_STATE.fullmatch, survey.columns[state].filled)):
        del layout.columns["state"]
    if day is not None and layout.headings[day] != "date" and survey.columns[day].filled:
        is_the_orders = day > 0 and re.search(r"(?i)order|memo|आदेश", layout.headings[day - 1]) and state != day - 1
        if is_the_orders or (survey.has(*ABOUT) and not all(map(survey.has, ("state", *ABOUT)))):
            cause = f"Column {layout.label(day)} may be the date of the order. Is it the day of what the row records?"
            survey.ask("date", f"{cause} Say so, or that no column is.")

    unread = [column for column in survey.unused() if column.holds_dates and not NO_ENTRY.search(column.heading)]
    unread = [column for column in unread if not (survey.is_answered("date") and column.meaning.field == "date")]
    missing = [field for field in ABOUT if not survey.has(field)]
    named = [field for field, about in ABOUT.items() if any(about.search(column.heading) for column in unread)]
    for field in (named or missing or ["date"]) if unread else ():
        cause = (
            f'{survey.label(unread)} may be "{FIELDS["orders"][field]}", and would not be read. Say which column is.'
        )
        survey.ask(field, cause)
