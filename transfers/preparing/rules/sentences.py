"""The rules, and one teacher's working, in the reader's language. The office's own names stay as written."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from django.utils.formats import date_format
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from schools.reading.values import plain_decimal
from transfers.rules.conditions import SCHOOL, TO, Clause, Condition
from transfers.rules.model import (
    DATE,
    NUMBER,
    Column,
    PointsRule,
    RedeployRule,
    Rule,
    Rules,
    TieBreak,
    UrgentRule,
    rules_in_part,
)
from transfers.rules.points import Earned, PointsBreakdown, to_four_places

USUAL_COLUMNS = {
    "dateofbirth": gettext_lazy("date of birth"),
    "firstappointment": gettext_lazy("date of first appointment"),
    "joinedschool": gettext_lazy("date of joining this school"),
    "retires": gettext_lazy("date of retirement"),
    "gender": gettext_lazy("gender"),
    "disability": gettext_lazy("disability"),
    "spouse": gettext_lazy("spouse"),
    "district": gettext_lazy("district"),
    "block": gettext_lazy("block"),
    "management": gettext_lazy("management"),
    "category": gettext_lazy("category"),
    "type": gettext_lazy("type"),
}
USUAL_VALUES = {
    "yes": gettext_lazy("yes"),
    "no": gettext_lazy("no"),
    "female": gettext_lazy("female"),
    "male": gettext_lazy("male"),
}
USUAL_NAMES = {
    "Schools with no teacher": gettext_lazy("Schools with no teacher"),
    "Schools with one teacher": gettext_lazy("Schools with one teacher"),
}


class Sentence(NamedTuple):
    name: str
    words: str
    rule: Rule | None = None


class Part(NamedTuple):
    key: str
    heading: str
    sentences: list[Sentence]


def bare_name(column: Column) -> str:
    return str(USUAL_COLUMNS.get(column.key, column.label))


def column_name(column: Column) -> str:
    forms = {SCHOOL: _("%s of the present school"), TO: _("%s of the new school")}
    return forms.get(column.side, "%s") % bare_name(column)


def value_in_words(value: str) -> str:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        try:
            return date_format(date.fromisoformat(value), "j F Y")
        except ValueError:
            return value
    return value.upper() if re.fullmatch("[ivx]+", value) else capfirst(str(USUAL_VALUES.get(value, value))) or ""


def amount_in_words(amount: Fraction) -> str:
    rounded = to_four_places(amount)
    return plain_decimal(rounded) if rounded == amount else str(amount)


def _bounds(test: Condition) -> str:
    least, below = (None if bound is None else amount_in_words(bound) for bound in (test.at_least, test.below))
    if least and below:
        return _("at least %(least)s and less than %(below)s") % {"least": least, "below": below}
    return _("at least %s") % least if least else _("less than %s") % below


def _test(test: Condition) -> str:
    column = column_name(test.column)
    if test.other:
        return _("%(column)s is the same as %(other)s") % {"column": column, "other": column_name(test.other)}
    if test.counts_years_left:
        return _("%(column)s is %(range)s full years ahead") % {"column": column, "range": _bounds(test)}
    if test.kind == DATE:
        return _("%(column)s is %(range)s full years ago") % {"column": column, "range": _bounds(test)}
    texts = (f"“{USUAL_VALUES.get(text.casefold(), text)}”" for text in test.as_written)
    value = _bounds(test) if test.kind == NUMBER else _(" or ").join(texts)
    return _("%(column)s is %(value)s") % {"column": column, "value": value}


def _only_if(when: Clause) -> str:
    return _("If %s.") % _(", and ").join(map(_test, when)) if when else ""


def _conditions(line: Rule) -> str:
    exemptions = (_("Not if %s.") % _(", and ").join(map(_test, when)) for when in line.unless)
    return " ".join(filter(None, [_only_if(line.when), *exemptions]))


def _points(line: PointsRule) -> str:
    forms = {
        "": _("Points: %(each)s."),
        "day": _("Points: %(each)s for each day since %(since)s."),
        "month": _("Points: %(each)s for each full month since %(since)s."),
        "year": _("Points: %(each)s for each full year since %(since)s."),
        "times": _("Points: %(each)s multiplied by %(since)s."),
    }
    counted = line.since or line.times
    words = [
        forms["times" if line.times else line.per]
        % {"each": line.each_as_written, "since": counted and column_name(counted)},
        _conditions(line),
        "" if line.most is None else _("At most %s.") % amount_in_words(line.most),
    ]
    return " ".join(filter(None, words))


def _cap(rules: Rules, group: str) -> Sentence:
    names = "; ".join(line.name for line in rules.points if line.group == group)
    words = _("These together give at most %(most)s: %(names)s.") % {
        "most": amount_in_words(rules.caps[group]),
        "names": names,
    }
    return Sentence(capfirst(group) or "", words)


def _tie(tie: TieBreak) -> str:
    if tie.column is None:
        return _only_if(tie.when) + " " + _("Such teachers go first.")
    form = _("By %s: the latest or highest first.") if tie.is_reversed else _("By %s: the earliest or lowest first.")
    return form % column_name(tie.column)


def urgent_name(line: UrgentRule) -> str:
    """The tick box's lines are ours, and so can be translated."""
    return str(USUAL_NAMES.get(line.name, line.name))


def _urgent(line: UrgentRule) -> Sentence:
    until = ngettext("Until a post has %d teacher.", "Until a post has %d teachers.", line.up_to or 0)
    return Sentence(urgent_name(line), f"{until % line.up_to if line.up_to else ''} {_conditions(line)}".strip(), line)


def who_is_named_first(redeploy: RedeployRule) -> str:
    words = []
    for tie in redeploy.pick:
        if tie.column and tie.column.key == "joinedschool" and not tie.is_reversed:
            words.append(_("Those who have been at the school longest are named first."))
        else:
            words.append(_tie(tie))
    last = _("Among equals, the last in the order of teachers is named first.")
    return " ".join([*words, last]) if words else _("The last in the order of teachers is named first.")


def how_far(redeploy: RedeployRule) -> str:
    if redeploy.within is None:
        return _("A named teacher can be sent to any vacancy open to her, however far, even if she ticks nothing.")
    return _(
        "A named teacher can be sent to any vacancy open to her within %s km in a straight line, even if she ticks "
        "nothing."
    ) % amount_in_words(redeploy.within)


def _redeploy(redeploy: RedeployRule) -> list[Sentence]:
    named = _("At each post, as many teachers are named as it has to spare. Any who may move can be named.")
    return [
        Sentence("", f"{named} {_conditions(redeploy)}".strip(), redeploy),
        *(Sentence("", words) for words in (who_is_named_first(redeploy), how_far(redeploy))),
    ]


def line_in_words(part: str, line: Any) -> Sentence:
    if part == "same":
        return Sentence("", _("The new school must have the same %s.") % bare_name(line.column))
    if part in ("ties", "pick"):
        return Sentence("", _tie(line))
    if part == "redeploy":
        return Sentence("", f"{_redeploy(line)[0].words} {how_far(line)}", line)
    if part == "urgent":
        return _urgent(line)
    return Sentence(line.name, _points(line) if part == "points" else _conditions(line), line)


def rules_in_words(rules: Rules) -> list[Part]:
    def each(part: str) -> list[Sentence]:
        return [line_in_words(part, line) for line in rules_in_part(rules, part)]

    caps = [_cap(rules, group) for group in rules.caps if any(line.group == group for line in rules.points)]
    rest = Sentence("", _("All other vacancies. Within each of these groups, the worst shortage is eased first."))
    urgent = [*each("urgent"), rest] if rules.urgent else []
    parts = [
        Part("urgent", _("The order in which vacancies are filled"), urgent),
        Part("first", _("Who goes first, before all points"), each("first")),
        Part("points", _("Points"), each("points") + caps),
        Part("ties", _("Where points are equal"), [*each("ties"), Sentence("", _("By lot."))]),
        Part("redeploy", _("Who is named as surplus"), _redeploy(rules.redeploy) if rules.redeploy else []),
        Part("barred", _("Who may not move"), each("barred")),
        Part("closed", _("Where a teacher may not go"), each("same") + each("closed")),
    ]
    return [part for part in parts if part.sentences]


def _earned(one: Earned) -> str:
    line, count = one.rule, one.units
    if line.times:
        return f"{amount_in_words(count)} × {line.each_as_written} = {_held(one.before_limit, one.points)}"
    units = {
        "day": ngettext("%d day", "%d days", count),
        "month": ngettext("%d month", "%d months", count),
        "year": ngettext("%d year", "%d years", count),
    }
    product = f"{units[line.per] % count} × {line.each_as_written} = " if line.per else ""
    return product + _held(one.before_limit, one.points)


def _held(amount: Decimal, held: Decimal) -> str:
    if amount == held:
        return plain_decimal(amount)
    return _("%(amount)s, held to %(most)s") % {"amount": plain_decimal(amount), "most": plain_decimal(held)}


def working_in_words(working: PointsBreakdown) -> list[Sentence]:
    """As in "Service", "38 months × 0.041 = 1.558"."""
    lines = [Sentence(one.rule.name, _earned(one)) for one in working.earned]
    lines += [Sentence(_("“%s” together") % one.group, _held(one.before_cap, one.points)) for one in working.capped]
    return lines + [Sentence(_("Points on the office’s list"), plain_decimal(working.from_roster))] * bool(
        working.from_roster
    )
