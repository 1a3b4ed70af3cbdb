"""Finds dates of birth and of joining that cannot be right, since a wrong date would silently give wrong points.

`file_values.py` runs these checks on the teachers file once its dates are normalised. The rules file does not say what
a date column means, so that is guessed from the column's key. Dates here are ISO texts, which compare as dates do.

A column's *key* is its name without case, spaces or punctuation. A record is one row of the file, and its `facts` hold
its rule values by key, with no entry for an empty cell. `as_of` is the day to which the rules count ages and service.
"""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import date
from typing import NamedTuple

from schools.reading.report import ERROR, WARNING
from schools.records import PostRecord, TeacherRecord

from .dates import completed_units
from .model import ColumnUse

Record = PostRecord | TeacherRecord
# Adds an error or warning about one cell to the report. It takes ERROR or WARNING, the title under which the report
# groups it, the cell's row and column, and the message.
ReportCell = Callable[[str, str, Record, ColumnUse, str], None]

# What a column's key contains, in English or Hindi, if the column holds each sort of date.
BIRTH = re.compile("birth|born|^dob$|जन्म|janm")
JOINING = re.compile("appoint|join|^do[aj]$|नियुक्ति|कार्यग्रहण|पदस्थापन")  # any appointment or joining
FUTURE_EVENT = re.compile("retire|^dor$|superannuat|सेवानिवृत्ति|until|expir")  # such as retirement
FIRST_APPOINTMENT = re.compile(
    "(first|initial|प्रथम).*(appoint|join|नियुक्ति)|join.*service|^(dateof)?appointment(date)?$|^doa$"
)
JOINING_PRESENT_SCHOOL = re.compile("join|^doj|posting|since|कार्यग्रहण|पदस्थापन")

# The limits of belief, in years.
YOUNGEST = 15
OLDEST = 80
LONGEST_SERVICE = 45
_IMPOSSIBLE_DATE = "Date that cannot be right"  # the title under which the report groups these errors
STILL_TO_COME_HEADING = "Date still to come"


class DateColumn(NamedTuple):
    """A rule column that has been read as dates."""

    use: ColumnUse  # the column, with a line of the rules file that reads it
    days: Collection[str]  # the distinct dates in it
    had_errors: bool  # whether some cells could not be read, and so were emptied
    expects_future: bool  # whether its key matches FUTURE_EVENT, or a rule counts the years left until its dates

    @property
    def key(self) -> str:
        """Return the key under which records hold the column's value."""
        return self.use.column.key


def check_ages(columns: Sequence[DateColumn], records: Sequence[Record], as_of: date, report_cell: ReportCell) -> None:
    """Report unlikely ages, joinings in childhood, dates that are still to come, and missing births and joinings."""
    birth = next((column for column in columns if BIRTH.search(column.key)), None)
    counted_to = as_of.isoformat()
    earliest_birth = _years_before(as_of, OLDEST)
    latest_birth = _years_before(as_of, YOUNGEST)
    birthdays = birth.days if birth else ()
    old_enough_from = {born: f"{int(born[:4]) + YOUNGEST}{born[4:]}" for born in birthdays}

    for column in columns:
        use = column.use
        key = column.key
        is_birth = column is birth
        is_joining = not is_birth and bool(JOINING.search(key))
        # Only a date of joining is compared with the date of birth. No record has a value under "".
        birth_key = birth.key if birth and is_joining else ""
        records_without_a_date = []
        for record in records:
            day = record.facts.get(key)
            born = record.facts.get(birth_key)
            if day is None:
                records_without_a_date.append(record)
            elif is_birth and not earliest_birth < day <= latest_birth:
                why = "is in the future" if day > counted_to else f"makes her {_years_from(day, counted_to)} years old"
                report_cell(ERROR, _IMPOSSIBLE_DATE, record, use, f"A birth on {day} {why}.")
            # A birth that is too recent has its own error, so it is not held against the joining as well.
            elif born and born <= latest_birth and day < old_enough_from[born]:
                why = "before she was born" if day < born else f"when she was {_years_from(born, day)} years old"
                report_cell(ERROR, _IMPOSSIBLE_DATE, record, use, f"{day} is {why}.")
            elif day > counted_to and not column.expects_future:
                cause = f"{day} is after {counted_to}, the day that the rules count to, so it counts as no time."
                report_cell(WARNING, STILL_TO_COME_HEADING, record, use, cause)
        # Unreadable cells were emptied, and have their errors already. They cannot be told from missing ones here.
        if (is_birth or is_joining) and not column.had_errors:
            for record in records_without_a_date:
                cause = "This is empty, so it earns nothing, bars nobody and makes nobody due for a transfer."
                report_cell(WARNING, "Date missing", record, use, cause)


def check_service(
    columns: Sequence[DateColumn], records: Sequence[Record], as_of: date, report_cell: ReportCell
) -> None:
    """Report dates, other than births, that are too long ago, and joinings before the teacher's first appointment."""
    earliest = _years_before(as_of, LONGEST_SERVICE)
    first_appointment_key = next((column.key for column in columns if FIRST_APPOINTMENT.search(column.key)), "")
    for column in columns:
        key = column.key
        if BIRTH.search(key):
            continue
        follows_appointment = JOINING_PRESENT_SCHOOL.search(key) and not FIRST_APPOINTMENT.search(key)
        appointment_key = first_appointment_key if follows_appointment else ""  # No record has a value under "".
        if not appointment_key and min(column.days, default=earliest) >= earliest:
            continue  # No row can fail either check.
        for record in records:
            day = record.facts.get(key)
            if not day:
                continue
            appointed = record.facts.get(appointment_key, "")
            if day < earliest:
                cause = f"{day} is over {LONGEST_SERVICE} years before {as_of}. Did a portal fill it in?"
                report_cell(ERROR, _IMPOSSIBLE_DATE, record, column.use, cause)
            elif day < appointed:
                cause = f"{day} is before her first appointment, on {appointed}."
                report_cell(ERROR, _IMPOSSIBLE_DATE, record, column.use, cause)


def _years_before(day: date, years: int) -> str:
    """Return the same day and month so many years earlier. It is ISO text, so that 29 February needs no care."""
    month_and_day = day.isoformat()[4:]
    return f"{day.year - years:04}{month_and_day}"


def _years_from(since: str, until: str) -> int:
    """Return the completed years between two ISO dates."""
    return completed_units("year", date.fromisoformat(since), date.fromisoformat(until))
