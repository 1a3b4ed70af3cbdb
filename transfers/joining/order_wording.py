"""The words on a transfer order that change with its state: the last day for joining, and the notice.

The *notice* is the sentence that a head teacher must read before relieving the teacher, such as "This order is stayed".
`order_pdf` prints these words, and the public page behind an order's QR code shows the notice too.

An order's `DisplayedStatus` has the `state` that pages show today, the `last_day` for joining if a limit is running,
and the order's stored row as `status`. The state is ISSUED while the teacher may be relieved, and WAITING while she
needs a replacement first.
"""

from typing import NamedTuple

from django.utils import translation
from django.utils.formats import date_format
from django.utils.translation import gettext, gettext_noop

from department.current import department
from transfers.models import Move, Round

from .entry_checks import format_day
from .ledger import ISSUED, LAPSED, ON_HOLD, REPLACED, TAKEN_BACK, WAITING
from .order_kinds import OrderKind
from .order_statuses import DisplayedStatus, displayed_status_from

# The notices, by the keys that `_notice_key` chooses.
NOTICES = {
    WAITING: gettext_noop("Not to be relieved until a replacement has joined."),
    "together": gettext_noop("To be relieved only together with the teachers who exchange places in this transfer."),
    "alone": gettext_noop("Not to be relieved until a replacement has joined, as the post would have no teacher."),
    "on the day": gettext_noop("To be relieved on or after the moving day, {day}, unless the office allows it sooner."),
    "from the day": gettext_noop("From the moving day, {day}, relieving does not wait for a replacement."),
    ON_HOLD: gettext_noop("This order is stayed. Do not act on it."),
    LAPSED: gettext_noop("This order has lapsed. Do not act on it."),
    REPLACED: gettext_noop("This order has been replaced by another. Do not act on it."),
    TAKEN_BACK: gettext_noop("This order was made by mistake, and has been taken back. Do not act on it."),
    Round.Hold.ANNULLED: gettext_noop("This round has been annulled."),
}
REDEPLOYED = gettext_noop("Redeployed as surplus.")
# The line under the table that says why a transfer is in the public interest.
GROUNDS = {OrderKind.SURPLUS: REDEPLOYED, OrderKind.TENURE: gettext_noop("Transferred under a tenure rule.")}
# These stand in place of the last day for joining while the teacher waits. WHEN_FREE is used if the moving day will
# end her wait.
WHEN_REPLACED = gettext_noop("{days} days after a replacement joins")
WHEN_FREE = gettext_noop("{days} days after relieving is allowed")


class ChangeableWords(NamedTuple):
    """All the words on one order's page that order entries can change."""

    last_day: str  # for joining
    notices: list[str]  # the notice in each of the department's languages; empty if there is no notice


def in_each_language(message: str) -> list[str]:
    """Translate a message into each of the department's languages, since a printed order carries them all."""
    translations = []
    for language in department().languages:
        with translation.override(language):
            translations.append(gettext(message))
    return translations


def side_by_side(message: str) -> str:
    """Write a message in all the department's languages on one line, separated by slashes."""
    distinct_translations = dict.fromkeys(in_each_language(message))  # Hindi and Marathi share some words
    return " / ".join(distinct_translations)


def notice_in_words(round: Round, displayed: DisplayedStatus) -> str:
    """Return the notice for an order with this status, in the active language, or "" if it needs none."""
    key = _notice_key(round, displayed)
    if key not in NOTICES:
        return ""
    moving_day = date_format(round.moving_day, "j F Y") if round.moving_day else ""
    return gettext(NOTICES[key]).format(day=moving_day)


def _notice_key(round: Round, displayed: DisplayedStatus) -> str:
    """Return the key in NOTICES that applies. If no notice is needed, return the order's state, which is no key."""
    if displayed.status.lapse_kind in NOTICES:
        return displayed.status.lapse_kind
    if round.hold == Round.Hold.ANNULLED:
        return round.hold
    if displayed.state == WAITING:
        if displayed.status.goes_on_moving_day:  # that day is still to come, and will end her wait
            return "on the day"
        is_in_a_ring = bool(displayed.status.group)
        if is_in_a_ring:
            return "together"
        # A teacher whom even the moving day does not free is the last one at her post.
        return "alone" if round.moving_day else WAITING
    if displayed.state == ISSUED and round.is_past_moving_day:
        return "from the day"
    return displayed.state


def changeable_words(round: Round, move: Move) -> ChangeableWords:
    """Return what this order's page says today as its last day for joining, and as its notice.

    A `Move` is the row of one transfer order. The words are printed on it, and also hashed, to tell when a district's
    PDF of orders has to be made again.
    """
    displayed = displayed_status_from(round, move.status)
    last_day = "–"
    if displayed.last_day:
        last_day = format_day(displayed.last_day)
    elif displayed.state == WAITING and round.join_days:  # a round without `join_days` sets no limit for joining
        message = WHEN_FREE if displayed.status.goes_on_moving_day else WHEN_REPLACED
        last_day = side_by_side(message).format(days=round.join_days)

    notices = []
    if notice_in_words(round, displayed):
        for language in department().languages:
            with translation.override(language):
                notices.append(notice_in_words(round, displayed))
    return ChangeableWords(last_day, notices)
