"""Fields, widgets and conversions that several of the office's forms share."""

from collections.abc import Callable
from datetime import datetime
from zoneinfo import ZoneInfo

from django import forms

from schools.reading import values

SHOWN_IN_PUBLIC = "Shown on the public page, so leave out anything personal."


def text_area(rows: int) -> forms.Textarea:
    """Return the widget for a text box of this height."""
    return forms.Textarea({"rows": rows})


def parse_like_reader(parse: Callable[[str], str], value: str) -> str:
    """Return a typed school code or subject, spelt as it would be if it had been read from a roster file.

    `parse` is the reader's function for that kind of value. If it refuses the value, the form's field gets the error.
    """
    try:
        return parse(value)
    except values.BadValue as error:
        raise forms.ValidationError(str(error)) from error


def emptiest_first_box() -> forms.BooleanField:
    """Return the checkbox that makes vacancies urgent at schools with no teacher, and then at those with one."""
    return forms.BooleanField(
        label="Staff schools with no teacher, then those with one, first",
        required=False,
        help_text="As many vacancies are filled, but larger schools can be left shorter. A plan shows both. "
        "It writes two lines into the rules. With subjects, it counts the teachers of each subject.",
    )


def local_time(moment: datetime | None, zone: ZoneInfo) -> datetime | None:
    """Return a moment as the clocks in `zone` show it, without the zone, for the initial value of a deadline field.

    Django would convert a value that has a zone into the current time zone, which need not be the round's.
    """
    if moment is None:
        return None
    return moment.astimezone(zone).replace(tzinfo=None)
