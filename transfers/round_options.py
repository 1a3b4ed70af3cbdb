"""Declares the round options, which are the yes-or-no settings that the office chooses for a draft.

Everything that lists the options reads this declaration:

    the commands      take a flag for each                       management/option_flags.py
    the forms         have a checkbox for each, but ask          views/office/round_forms.py
                      "Who may apply?" for the first two
    a draft           stores each, and logs it                   preparing/drafts.py
    the next round    starts with the same values                views/office/next_round_form.py
    opening           freezes those that change the result       preparing/opening.py
    the audit bundle  holds those, and its fingerprint too       proof/hashes.py

This file does not use Django, because an auditor's `verify` reads it. So each option also needs a `BooleanField` of
the same name and default on `Round`.

PLAIN_VERSION is version 1 of the frozen roster. RULES_VERSION is version 2, which added rules and ranked choices.
WHOLE_YEAR_VERSION is version 4, which added rounds that are open to everyone.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from transfers.mechanism.priority import PLAIN_VERSION, RULES_VERSION, WHOLE_YEAR_VERSION


@dataclass(frozen=True, kw_only=True)
class RoundOption:
    """One yes-or-no setting of a round, with the words by which the form and the commands offer it."""

    name: str  # its name as a field of Round, as a field of the form, and as a key of the frozen roster
    default: bool
    label: str  # the words beside its checkbox
    help_text: str = ""  # the words under its checkbox
    flag: str  # the command-line flag that gives it the value which is not its default
    flag_help: str  # what --help says about that flag
    # The first version of the frozen roster that holds it. This is None for an option that the mechanism never sees.
    # A new option needs a new version, since adding a key to a released one would change published fingerprints.
    frozen_since: int | None = None


CHAINS = RoundOption(
    name="chains",
    default=False,
    label="Allow chains",
    help_text="A teacher may fill a place that another leaves, and schools at the norm take part too. "
    "This can take many times as many moves to fill the same vacancies, and each waits for her replacement, "
    "perhaps for months, unless you name a moving day.",
    flag="--chains",
    flag_help="let a teacher fill a place that another leaves",
    frozen_since=PLAIN_VERSION,
)
EVERYONE = RoundOption(
    name="everyone",
    default=False,
    label="Let every teacher apply",
    help_text="A teacher may leave a school that has vacancies, but only if another teacher comes to it.",
    flag="--everyone",
    flag_help="let every teacher apply, even from a school with vacancies; this implies --chains",
    frozen_since=WHOLE_YEAR_VERSION,
)
RANKED_CHOICES = RoundOption(
    name="favourites",
    default=False,
    label="Let teachers put their schools in order",
    help_text="More of them get a school that they like. The shortages left are the same. "
    "This is always on if the rules redeploy teachers or have a tenure rule.",
    flag="--favourites",
    flag_help="let a teacher put her schools in order",
    frozen_since=RULES_VERSION,
)
HEAD_TEACHER = RoundOption(
    name="head_teacher",
    default=True,
    label="Count the head teacher in RTE norms",
    help_text="Matters only where sanctioned posts are worked out from enrolment.",
    flag="--no-head-teacher",
    flag_help="leave the head teacher out of RTE norms",
)
SHOW_NAMES = RoundOption(
    name="show_names",
    default=True,
    label="Show the names of teachers who move on public pages",
    flag="--hide-names",
    flag_help="keep teachers' names off the public pages",
)
APPROVAL = RoundOption(
    name="approval",
    default=False,
    label="Have a second administrator approve the list before it is published",
    help_text="She can approve the list or reject it, but nobody can change it. The site needs two administrators.",
    flag="--approval",
    flag_help="publish the list only once a second administrator has approved it",
)

ROUND_OPTIONS = (CHAINS, EVERYONE, RANKED_CHOICES, HEAD_TEACHER, SHOW_NAMES, APPROVAL)
OPTION_NAMES = tuple(option.name for option in ROUND_OPTIONS)
# The options that change the result, and so are frozen at opening.
MECHANISM_OPTIONS = tuple(option for option in ROUND_OPTIONS if option.frozen_since is not None)


def options_in_force(chosen: Mapping[str, bool], required_by_rules: Collection[str] = ()) -> dict[str, bool]:
    """Return the chosen values, by option name, with every option turned on that the rules or another option need.

    `required_by_rules` is what `Rules.required_options` gives. A round that is open to everyone always has chains.
    """
    values = dict(chosen) | dict.fromkeys(required_by_rules, True)
    if values.get(EVERYONE.name):
        values[CHAINS.name] = True
    return values


def options_frozen_in(version: int) -> list[RoundOption]:
    """Return the options that a frozen roster of this version holds."""
    return [option for option in ROUND_OPTIONS if option.frozen_since is not None and option.frozen_since <= version]


def oldest_version_for(values: Mapping[str, bool]) -> int:
    """Return the oldest version of the frozen roster that can hold these values, which are given by option name.

    Opening a round freezes it in this version, or in a later one if its rules need that.

    An option at its default needs no version, because a frozen roster without its key means just that.
    """
    version = PLAIN_VERSION
    for option in ROUND_OPTIONS:
        if option.frozen_since is not None and values.get(option.name, option.default) != option.default:
            version = max(version, option.frozen_since)
    return version
