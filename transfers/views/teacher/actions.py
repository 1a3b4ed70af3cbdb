"""Parses a press of a button on the page of choices into one action, which `choices.py` then carries out.

There is a class for each kind of button. Every button submits the whole form, so every action also carries the ticks,
moves and filters that the teacher had changed, as a `Change`. Parsing reads neither the database nor the session.
A *move* gives a school a new number on her ranked list. `ACTION_BY_BUTTON` says which value each button posts.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from django.http import HttpRequest

from .changes import LONGEST_SCHOOL_CODE, Change, is_a_number, typed_numbers


class FormState(NamedTuple):
    """What a posted form says that is never saved, but affects the page that comes back."""

    mistyped_codes: tuple[str, ...] = ()  # the schools whose "Move to" box holds something that is not a number
    has_remain_answer: bool = False  # whether "Would you rather remain at your school?" has any answer, new or old
    heading_digest: str = ""  # of the part above the list, so that the response can leave it out if it is unchanged


@dataclass(frozen=True)
class Action:
    """One press of a button. Whichever button it was, the teacher's change is saved first."""

    change: Change
    form: FormState = field(default=FormState(), kw_only=True)

    @property
    def steps(self) -> list["Action"]:
        """Return an action for each earlier press that got no response, oldest first, and then one for this press.

        The page's script sends such presses again with the next one, since they may not have been saved.
        """
        return [action_for(step) for step in self.change.steps]

    @property
    def button_name(self) -> str:
        """Return the button's value without its arguments: "page" for "page:2". Templates move the focus by it."""
        return self.change.button_name

    @property
    def scrolls_to_list(self) -> bool:
        """Return whether the next page should open at the top of the list, as after `TurnPage` and `Search`."""
        return self.change.button.startswith(("page", "filter"))

    @property
    def follows_moved_school(self) -> bool:
        """Return whether the next page should show the school that the teacher moved, if she moved just one.

        It should after `MoveSchool` and `Save`, and after `Search`, which is what Enter in a "Move to" box presses.
        """
        return self.change.button.startswith(("rank", "save", "filter"))


@dataclass(frozen=True)
class Save(Action):
    """The Save button. Unlike the others, it makes a first submission even for a teacher who has changed nothing."""


@dataclass(frozen=True)
class TickAll(Action):
    """The "Tick all" button, which ticks the schools on every page of the filtered list, or her Yes to confirm it."""

    confirmed_count: int = 0  # how many schools the teacher has agreed to add, if she was asked


@dataclass(frozen=True)
class DeclineTickAll(Action):
    """The No button under the question that asks the teacher to confirm "Tick all"."""


@dataclass(frozen=True)
class UntickAll(Action):
    """The "Untick all" button, which unticks the schools on every page of the filtered list."""


@dataclass(frozen=True)
class MoveSchool(Action):
    """A button beside a school on the ranked list, such as Up or Down. The move itself is in `change.numbers`."""


@dataclass(frozen=True)
class SaveKeptChanges(Action):
    """The "Save these changes" button, under the changes that were kept while the teacher was signed out."""


@dataclass(frozen=True)
class ForgetKeptChanges(Action):
    """The "Forget them" button, under the changes that were kept while the teacher was signed out."""


@dataclass(frozen=True)
class Search(Action):
    """The Search or "Show schools" button, which shows the first page of the list that the controls ask for."""


@dataclass(frozen=True)
class ClearSearch(Action):
    """The "Clear the search" button, which drops the search, the filters and the sort."""


@dataclass(frozen=True)
class TurnPage(Action):
    """The Previous or Next button."""

    page: str  # the number of the page that is wanted, which is not checked yet


@dataclass(frozen=True)
class RefreshList(Action):
    """The hidden button that choices.js presses when a filter is picked. An unknown button means the same."""


@dataclass(frozen=True)
class ShowOwnChoices(Action):
    """A button that leads to "Your choices", which lists the schools that the teacher has ticked."""


@dataclass(frozen=True)
class ShowAllCandidates(Action):
    """The "Add more schools" button, which leads to the list of every school that the teacher may tick."""


@dataclass(frozen=True)
class OpenSchool(Action):
    """The About button beside a school, which leads to that school's page."""

    code: str


@dataclass(frozen=True)
class PickHomeSchool(Action):
    """The "Measure from home" button, which leads to the page for picking a school near the teacher's home."""


@dataclass(frozen=True)
class OpenReceipt(Action):
    """The "See your receipt" button."""


# The buttons that take no argument, by the value that they post as `do`.
ACTION_BY_BUTTON: dict[str, type[Action]] = {
    "save": Save,
    "all": TickAll,
    "decline": DeclineTickAll,
    "none": UntickAll,
    "keep": SaveKeptChanges,
    "discard": ForgetKeptChanges,
    "filter": Search,
    "clear": ClearSearch,
    "follow": RefreshList,
    "mine": ShowOwnChoices,
    "everything": ShowAllCandidates,
    "home": PickHomeSchool,
    "receipt": OpenReceipt,
}


def parse_action(request: HttpRequest) -> Action:
    """Return the action that a POST to the page of choices asks for."""
    change = Change.posted(request)
    form = FormState(
        mistyped_codes=tuple(code for code, typed in typed_numbers(request).items() if not is_a_number(typed)),
        has_remain_answer=bool(request.POST.get("remain")),
        heading_digest=request.POST.get("heading", ""),
    )
    # A school's About button is the only one that does not post the field `do`. It posts its school's code as `school`.
    school_code = request.POST.get("school", "")[:LONGEST_SCHOOL_CODE]
    if school_code:
        return OpenSchool(change, school_code, form=form)
    return action_for(change, form)


def action_for(change: Change, form: FormState | None = None) -> Action:
    """Return the action for the button whose value is `change.button`.

    `form` is left out for an earlier press: one that was sent again, or was kept while the teacher was signed out.
    """
    form = form or FormState()
    if change.button.startswith("page:"):
        return TurnPage(change, change.button.removeprefix("page:"), form=form)
    if change.button.startswith("rank:"):
        return MoveSchool(change, form=form)
    name, _, argument = change.button.partition(":")
    if name == "all" and is_a_number(argument):
        return TickAll(change, confirmed_count=int(argument), form=form)
    action_class = ACTION_BY_BUTTON.get(change.button, RefreshList)
    return action_class(change, form=form)
