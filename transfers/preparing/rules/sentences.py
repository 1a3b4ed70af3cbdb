"""The rules, and one teacher's working, in the reader's language. The office's own names stay as written."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.utils.formats import date_format
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from schools.reading.values import plain

from .model import DATE, NUMBER, SCHOOL, TO, Column, Condition, Named, PointsLine, Rules, Test, Tie
from .working import Earned, Working, to_four_places

USUAL_COLUMNS = {
    "dateofbirth": gettext_lazy("date of birth"),
    "firstappointment": gettext_lazy("date of first appointment"),
    "joinedschool": gettext_lazy("date of joining this school"),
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


class Sentence(NamedTuple):
    name: str
    words: str
    rule: Named | PointsLine | None = None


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


def _amount(amount: Fraction) -> str:
    rounded = to_four_places(amount)
    return plain(rounded) if rounded == amount else str(amount)


def _bounds(test: Test) -> str:
    least, below = (None if bound is None else _amount(bound) for bound in (test.at_least, test.below))
    if least and below:
        return _("at least %(least)s and less than %(below)s") % {"least": least, "below": below}
    return _("at least %s") % least if least else _("less than %s") % below


def _test(test: Test) -> str:
    column = column_name(test.column)
    if test.kind == DATE:
        return _("%(column)s is %(range)s full years ago") % {"column": column, "range": _bounds(test)}
    texts = (f"“{USUAL_VALUES.get(text.casefold(), text)}”" for text in test.as_written)
    value = _bounds(test) if test.kind == NUMBER else _(" or ").join(texts)
    return _("%(column)s is %(value)s") % {"column": column, "value": value}


def _only_if(when: Condition) -> str:
    return _("If %s.") % _(", and ").join(map(_test, when)) if when else ""


def _points(line: PointsLine) -> str:
    forms = {
        "": _("Points: %(each)s."),
        "day": _("Points: %(each)s for each day since %(since)s."),
        "month": _("Points: %(each)s for each full month since %(since)s."),
        "year": _("Points: %(each)s for each full year since %(since)s."),
    }
    words = [
        forms[line.per] % {"each": line.each_as_written, "since": line.since and column_name(line.since)},
        _only_if(line.when),
        "" if line.most is None else _("At most %s.") % _amount(line.most),
    ]
    return " ".join(filter(None, words))


def _cap(rules: Rules, group: str) -> Sentence:
    names = "; ".join(line.name for line in rules.points if line.group == group)
    words = _("These together give at most %(most)s: %(names)s.") % {"most": _amount(rules.caps[group]), "names": names}
    return Sentence(capfirst(group) or "", words)


def _tie(tie: Tie) -> str:
    if tie.column is None:
        return _only_if(tie.when) + " " + _("Such teachers go first.")
    form = _("By %s: the latest or highest first.") if tie.is_reversed else _("By %s: the earliest or lowest first.")
    return form % column_name(tie.column)


def rules_in_words(rules: Rules) -> list[Part]:
    def named(lines: tuple[Named, ...]) -> list[Sentence]:
        return [Sentence(line.name, _only_if(line.when), line) for line in lines]

    points = [Sentence(line.name, _points(line), line) for line in rules.points]
    caps = [_cap(rules, group) for group in rules.caps if any(line.group == group for line in rules.points)]
    ties = [Sentence("", words) for words in (*map(_tie, rules.ties), _("By lot."))]
    same = [Sentence("", _("The new school must have the same %s.") % bare_name(use.column)) for use in rules.same]
    parts = [
        Part("first", _("Who goes first, before all points"), named(rules.first)),
        Part("points", _("Points"), points + caps),
        Part("ties", _("Where points are equal"), ties),
        Part("barred", _("Who may not move"), named(rules.barred)),
        Part("closed", _("Where a teacher may not go"), same + named(rules.closed)),
    ]
    return [part for part in parts if part.sentences]


def _earned(one: Earned) -> str:
    line, count = one.line, one.units
    units = {
        "day": ngettext("%d day", "%d days", count),
        "month": ngettext("%d month", "%d months", count),
        "year": ngettext("%d year", "%d years", count),
    }
    product = f"{units[line.per] % count} × {line.each_as_written} = " if line.per else ""
    return product + _held(one.before_limit, one.points)


def _held(amount: Decimal, held: Decimal) -> str:
    if amount == held:
        return plain(amount)
    return _("%(amount)s, held to %(most)s") % {"amount": plain(amount), "most": plain(held)}


def working_in_words(working: Working) -> list[Sentence]:
    """As in "Service", "38 months × 0.041 = 1.558"."""
    lines = [Sentence(one.line.name, _earned(one)) for one in working.earned]
    lines += [Sentence(_("“%s” together") % one.group, _held(one.before_cap, one.points)) for one in working.capped]
    return lines + [Sentence(_("Points on the office’s list"), plain(working.from_roster))] * bool(working.from_roster)
