"""Reads what a teacher changed on the page of choices, from the fields that its form posts.

The form says what it showed as well as what she wants, so only the difference is saved, and an old tab undoes nothing.

    teacher             the primary key of the teacher for whom the page was made
    tick, was           the codes of the schools that are ticked now, and of those that were when the page was made
    number:<code>       a new number on her ranked list, which she typed beside the school with that code
    seen                the digest of the ranking that the page showed
    remain, remain_was  her answer to "Would you rather remain at your school?", now and when the page was made
    from                the code of the school from which the list measured distances, if not her own
    q, district, block, within, vacant, sort
                        the controls above the list
    do                  the value of the button that she pressed, such as "save" or "page:2"
    unanswered          the fields of an earlier press that got no response, which choices.js sends again

A change may be stored in the session of someone who is not signed in, so every field is cut to a limit.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from django.http import HttpRequest, QueryDict

from schools.reading.values import clean_text, latin_digits
from transfers.choosing.candidates import Filters
from transfers.choosing.remain_answers import RemainAnswer

# The names of the search box, the filters and the sort menu, both in the form and in the page's address.
CONTROLS = (*Filters._fields, "sort")
NUMBER_BOX_PREFIX = "number:"
# The value of a button such as Up or Down. For example, "rank:3:S1" gives school S1 the number 3.
MOVE_BUTTON = re.compile("rank:(?P<number>[0-9]+):(?P<code>.{1,40})")
# What a teacher may type as a school's new number.
LIST_NUMBER = re.compile("[0-9]{1,6}")

MOST_EARLIER_PRESSES = 25  # enough for a move of each school on a page, and a few more
MOST_SCHOOLS_IN_A_PRESS = 100
LONGEST_SCHOOL_CODE = 40
LONGEST_TOKEN = 20  # a teacher's primary key, a button's value or a digest
LONGEST_CONTROL = 200
LONGEST_QUERY_STRING = 2000


@dataclass
class Change:
    """What a teacher asked for with one press of a button. It is false if it gives nothing to save.

    Sessions store a change under these field names, so they cannot be renamed.
    """

    teacher: str  # the primary key of the teacher whose page it was. On a shared phone, another may be signed in now.
    add: list[str]  # the codes of the schools that she ticked
    remove: list[str]  # the codes of the schools that she unticked
    button: str  # the value of the button that she pressed
    filters: str  # the query string of the list that she was looking at
    numbers: dict[str, int] = field(default_factory=dict)  # school code -> its new number, or 0 to take its rank away
    seen: str = ""  # the digest of the ranking that she saw, since `numbers` make sense only in that ranking
    controls: dict[str, str] = field(default_factory=dict)  # the search, filters and sort, as she had set them
    origin: str = ""  # the code of the school from which the list measured distances, if not her own
    remain: str = ""  # "yes" or "no", if she changed her answer to "Would you rather remain at your school?"
    earlier: list["Change"] = field(default_factory=list)  # presses that are not saved yet either, oldest first
    # A change that arrives after she was signed out is kept in the session. It may not be hers, so the Save button
    # takes it only once she has been shown it.
    was_shown: bool = False

    @classmethod
    def posted(cls, request: HttpRequest) -> "Change":
        """Read the change that a request posts. Presses that were sent again with it become its `earlier`."""
        query_string = request.GET.urlencode()[:LONGEST_QUERY_STRING]
        resent = request.POST.getlist("unanswered")[-MOST_EARLIER_PRESSES:]
        forms = [*map(QueryDict, resent), request.POST]
        presses = [cls._from_fields(fields, query_string) for fields in forms]

        # Until a response comes the page is not renewed, so each press repeats the changed boxes of those before it.
        # Only a box's first mention is kept, or the repeat would undo a "Tick all" or "Untick all" that came between.
        already_added: set[str] = set()
        already_removed: set[str] = set()
        for press in presses:
            press.add = sorted(set(press.add) - already_added)
            press.remove = sorted(set(press.remove) - already_removed)
            already_added.update(press.add)
            already_removed.update(press.remove)
        *earlier_presses, latest_press = presses
        return replace(latest_press, earlier=earlier_presses)

    @classmethod
    def _from_fields(cls, fields: QueryDict, query_string: str) -> "Change":
        """Read one press from its form's fields. `query_string` is that of the page on which it was made."""
        ticked_now = _school_codes_in(fields, "tick")
        ticked_before = _school_codes_in(fields, "was")
        answer = fields.get("remain", "")
        is_new_answer = answer in (RemainAnswer.YES, RemainAnswer.NO) and answer != fields.get("remain_was")
        return cls(
            teacher=fields.get("teacher", "")[:LONGEST_TOKEN],
            add=sorted(ticked_now - ticked_before),
            remove=sorted(ticked_before - ticked_now),
            button=fields.get("do", "")[:LONGEST_TOKEN],
            filters=query_string,
            numbers=_new_numbers(fields),
            seen=fields.get("seen", "")[:LONGEST_TOKEN],
            controls={name: fields.get(name, "")[:LONGEST_CONTROL] for name in CONTROLS if name in fields},
            origin=fields.get("from", "")[:LONGEST_SCHOOL_CODE],
            remain=answer if is_new_answer else "",
        )

    @classmethod
    def from_session(cls, stored: dict[str, Any]) -> "Change":
        """Rebuild a change from the dictionary that `dataclasses.asdict` made of it."""
        earlier = [cls(**press) for press in stored.get("earlier", [])]
        return replace(cls(**stored), earlier=earlier)

    @property
    def steps(self) -> list["Change"]:
        """Return the earlier presses and then this one, each as a change by itself."""
        return [*self.earlier, replace(self, earlier=[])]

    @property
    def shown_settings(self) -> dict[str, str]:
        """Return the search, filters and sort of the list that the teacher was looking at."""
        address = QueryDict(self.filters)
        return {name: address.get(name, "") for name in CONTROLS}

    @property
    def list_settings(self) -> dict[str, str]:
        """Return the search, filters and sort that the teacher asks for with this press."""
        shown = self.shown_settings
        wanted = shown | self.controls
        has_picked_another_district = wanted["district"] not in ("", shown["district"])
        if has_picked_another_district and wanted["block"] == shown["block"]:
            wanted["block"] = ""  # The block is left over from the other district.
        return wanted

    @property
    def button_name(self) -> str:
        """Return the button's value without its arguments: "page" for "page:2"."""
        return self.button.partition(":")[0]

    @property
    def is_bulk(self) -> bool:
        """Return whether the button was "Tick all" or "Untick all"."""
        return self.button_name in ("all", "none")

    def __bool__(self) -> bool:
        return bool(self.add or self.remove or self.is_bulk or self.numbers or self.remain or any(self.earlier))


def last_remain_answer(steps: Sequence[Change]) -> str:
    """Return the newest answer to "Would you rather remain at your school?" in these changes, or "" if none has one."""
    return next((step.remain for step in reversed(steps) if step.remain), "")


def _school_codes_in(fields: QueryDict, name: str) -> set[str]:
    """Return the school codes that the form sent in the fields with this name."""
    return {code[:LONGEST_SCHOOL_CODE] for code in fields.getlist(name)[:MOST_SCHOOLS_IN_A_PRESS]}


def typed_numbers(request: HttpRequest) -> dict[str, str]:
    """Return what the teacher typed in each school's "Move to" box, by school code, whether or not it is a number.

    A `Change` keeps only the numbers, so this is how the page can tell her which boxes she mistyped.
    """
    return _number_boxes(request.POST)


def _number_boxes(fields: QueryDict) -> dict[str, str]:
    """Return the text of each "Move to" box that is not empty, by school code, with its digits written as 0 to 9."""
    typed_by_code = {}
    for name in fields:
        if not name.startswith(NUMBER_BOX_PREFIX):
            continue
        typed = latin_digits(clean_text(fields.get(name, "")))
        if typed:
            code = name.removeprefix(NUMBER_BOX_PREFIX)[:LONGEST_SCHOOL_CODE]
            typed_by_code[code] = typed.rstrip(".")  # "3." means 3.
    return typed_by_code


def is_a_number(typed: str) -> bool:
    """Return whether this text can be a school's number on a list."""
    return LIST_NUMBER.fullmatch(typed) is not None


def _new_numbers(fields: QueryDict) -> dict[str, int]:
    """Return the new number of each school that a press moves. A typed number overrides that school's own button."""
    typed_by_code = _number_boxes(fields)
    if button := MOVE_BUTTON.fullmatch(fields.get("do", "")):
        typed_by_code.setdefault(button["code"], button["number"])
    moves = islice(typed_by_code.items(), MOST_SCHOOLS_IN_A_PRESS)
    return {code: int(typed) for code, typed in moves if is_a_number(typed)}
