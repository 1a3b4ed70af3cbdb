"""Puts the rules, and one teacher's points breakdown, into sentences in the user's language.

For example, this rule becomes "Points: 5. If gender is “female”.", under the name "Woman":

    [[points]]
    name = "Woman"
    when = { gender = "female" }
    each = 5

Names that the office gave its rules and columns stay as it wrote them, apart from the usual ones listed below.
A rule applies if all the conditions in its `when` hold, unless all those of one exemption in its `unless` hold too.

A `part` is the name of a section of the rules file. These are the less obvious ones:

    first     the rules that put a teacher ahead of all points
    same      the columns whose values a move cannot change
    ties      the tie-breaks, which sort teachers with equal points
    redeploy  the one rule that says who can be identified as surplus, and `within` how many km she can be sent
    pick      the tie-breaks that choose which of a post's teachers are identified
    due       the tenure rules, which say who must move whether or not she asks, and `within` how many km

A column's `key` is its name without case, spaces or punctuation. In the sentences, "named" means identified as surplus,
and "the order of teachers" is the priority list.
"""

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
    DueRule,
    PointsRule,
    RedeployRule,
    Rule,
    Rules,
    TieBreak,
    UrgentRule,
    rules_in_part,
)
from transfers.rules.points import Earned, PointsBreakdown, to_four_places

STORED_DATE = re.compile(r"\d{4}-\d\d-\d\d")  # the form in which a rule value holds a date
ROMAN_NUMERAL = re.compile("[ivx]+")  # as in category "iv"; rule values are stored in lower case
# The columns (by key), values and rule names that are common enough to have translations.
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
    """One item of a list that a page shows, such as one rule or one step of a points breakdown."""

    name: str  # the item's title, which may be empty
    words: str  # the text after the title
    # The rule that it states, so that the office's preview of a rules file can show how many the rule would affect.
    rule: Rule | None = None


class Part(NamedTuple):
    """The sentences of one part of the rules, under their heading."""

    key: str  # such as "points"
    heading: str
    sentences: list[Sentence]


def bare_column_name(column: Column) -> str:
    """Return a column's name without saying whose it is, such as "district"."""
    return str(USUAL_COLUMNS.get(column.key, column.label))


def column_name(column: Column) -> str:
    """Return a column's name, saying which school is meant if it is a school's: "district of the new school"."""
    # A column's `side` says whose row the rule reads: the present school's, the new school's, or else the teacher's.
    wording_by_side = {SCHOOL: _("%s of the present school"), TO: _("%s of the new school")}
    return wording_by_side.get(column.side, "%s") % bare_column_name(column)


def value_in_words(value: str) -> str:
    """Return a stored rule value as a page shows it: "5 March 1980", "IV" or "Female"."""
    if STORED_DATE.fullmatch(value):
        try:
            return date_format(date.fromisoformat(value), "j F Y")
        except ValueError:  # The text only looks like a date.
            return value
    if ROMAN_NUMERAL.fullmatch(value):
        return value.upper()
    return capfirst(str(USUAL_VALUES.get(value, value))) or ""


def amount_in_words(amount: Fraction) -> str:
    """Write an amount exactly: as a decimal such as "0.25" if four places suffice, or else as a fraction, "1/3"."""
    rounded = to_four_places(amount)
    return plain_decimal(rounded) if rounded == amount else str(amount)


def _range_in_words(condition: Condition) -> str:
    """Return the range that a condition on a number or a date allows, such as "at least 40"."""
    least = None if condition.at_least is None else amount_in_words(condition.at_least)
    below = None if condition.below is None else amount_in_words(condition.below)
    if least and below:
        return _("at least %(least)s and less than %(below)s") % {"least": least, "below": below}
    return _("at least %s") % least if least else _("less than %s") % below


def _condition_in_words(condition: Condition) -> str:
    """Return one condition as a phrase, such as "disability is at least 40"."""
    column = column_name(condition.column)
    if condition.other:  # This is a second column, which must hold the same text.
        return _("%(column)s is the same as %(other)s") % {"column": column, "other": column_name(condition.other)}
    # A condition on a date limits the years until that date, or else the years since it.
    if condition.counts_years_left:
        return _("%(column)s is %(range)s full years ahead") % {"column": column, "range": _range_in_words(condition)}
    if condition.kind == DATE:
        return _("%(column)s is %(range)s full years ago") % {"column": column, "range": _range_in_words(condition)}
    if condition.kind == NUMBER:
        value = _range_in_words(condition)
    else:  # A condition on text lists the texts that it accepts. `as_written` has them as the rules file spells them.
        quoted_texts = (f"“{USUAL_VALUES.get(text.casefold(), text)}”" for text in condition.as_written)
        value = _(" or ").join(quoted_texts)
    return _("%(column)s is %(value)s") % {"column": column, "value": value}


def _joined_conditions(conditions: Clause) -> str:
    """Return conditions that must all hold as one phrase: "A, and B"."""
    return _(", and ").join(map(_condition_in_words, conditions))


def _if_sentence(conditions: Clause) -> str:
    """Return "If A, and B.", or "" if there are no conditions."""
    return _("If %s.") % _joined_conditions(conditions) if conditions else ""


def _when_rule_applies(rule: Rule) -> str:
    """Return a rule's conditions and exemptions, as in "If A. Not if B.", or "" if it always applies."""
    exemptions = (_("Not if %s.") % _joined_conditions(conditions) for conditions in rule.unless)
    return " ".join(filter(None, [_if_sentence(rule.when), *exemptions]))


def _points_rule_in_words(rule: PointsRule) -> str:
    """Say how many points a rule gives, to whom, and up to what limit.

    A rule gives the amount `each` in one of three ways: once, or `per` day, month or year `since` the date in a column,
    or `times` the number in a column. Its `most` is the limit.
    """
    wording_by_unit = {
        "": _("Points: %(each)s."),
        "day": _("Points: %(each)s for each day since %(since)s."),
        "month": _("Points: %(each)s for each full month since %(since)s."),
        "year": _("Points: %(each)s for each full year since %(since)s."),
        "times": _("Points: %(each)s multiplied by %(since)s."),
    }
    wording = wording_by_unit["times" if rule.times else rule.per]
    counted_column = rule.since or rule.times
    amount = wording % {"each": rule.each_as_written, "since": column_name(counted_column) if counted_column else None}
    limit = "" if rule.most is None else _("At most %s.") % amount_in_words(rule.most)
    return " ".join(filter(None, [amount, _when_rule_applies(rule), limit]))


def _cap_sentence(rules: Rules, group: str) -> Sentence:
    """State a group's cap, which is the most points that the rules which name that group can give together."""
    names = "; ".join(rule.name for rule in rules.points if rule.group == group)
    words = _("These together give at most %(most)s: %(names)s.") % {
        "most": amount_in_words(rules.caps[group]),
        "names": names,
    }
    return Sentence(capfirst(group) or "", words)


def _tie_break_in_words(tie: TieBreak) -> str:
    """Say who goes first under one tie-break, which either sorts by a column or favours those who meet a condition."""
    if tie.column is None:
        return _if_sentence(tie.when) + " " + _("Such teachers go first.")
    wording = _("By %s: the latest or highest first.") if tie.is_reversed else _("By %s: the earliest or lowest first.")
    return wording % column_name(tie.column)


def urgent_name(rule: UrgentRule) -> str:
    """Return the name of a rule about urgent vacancies, translated if it is one that Santulan itself writes."""
    return str(USUAL_NAMES.get(rule.name, rule.name))


def _urgent_sentence(rule: UrgentRule) -> Sentence:
    """Say which vacancies a rule makes urgent."""
    limit = ""
    if rule.up_to:  # Without this limit, all of a post's vacancies are urgent.
        limit = ngettext("Until a post has %d teacher.", "Until a post has %d teachers.", rule.up_to) % rule.up_to
    return Sentence(urgent_name(rule), f"{limit} {_when_rule_applies(rule)}".strip(), rule)


def who_is_named_first(redeploy: RedeployRule) -> str:
    """Say which of a post's teachers are the first to be identified as surplus.

    Templates use this as a filter, under the function's own name.
    """
    if not redeploy.pick:
        return _("The last in the order of teachers is named first.")
    sentences = []
    for tie in redeploy.pick:
        # Sorting by the earliest date of joining the school has a plainer wording of its own.
        if tie.column and tie.column.key == "joinedschool" and not tie.is_reversed:
            sentences.append(_("Those who have been at the school longest are named first."))
        else:
            sentences.append(_tie_break_in_words(tie))
    sentences.append(_("Among equals, the last in the order of teachers is named first."))
    return " ".join(sentences)


def how_far(redeploy: RedeployRule) -> str:
    """Say how far a teacher who is identified as surplus can be sent.

    Templates use this as a filter, under the function's own name.
    """
    if redeploy.within is None:
        return _("A named teacher can be sent to any vacancy open to her, however far, even if she ticks nothing.")
    return _(
        "A named teacher can be sent to any vacancy open to her within %s km in a straight line, even if she ticks "
        "nothing."
    ) % amount_in_words(redeploy.within)


def _who_can_be_identified(redeploy: RedeployRule) -> str:
    """Say how many teachers are identified as surplus at a post, and which teachers can be."""
    how_many = _("At each post, as many teachers are named as it has to spare. Any who may move can be named.")
    return f"{how_many} {_when_rule_applies(redeploy)}".strip()


def _redeploy_sentences(rules: Rules, chains: bool) -> list[Sentence]:
    """Say who can be identified as surplus, who is identified first, and how far those teachers can be sent."""
    redeploy = rules.redeploy
    if redeploy is None:
        return []
    sentences = [Sentence("", _who_can_be_identified(redeploy), redeploy)]
    if rules.due:
        words = _("A teacher who is due for a transfer is never named. For each one at a post, one fewer is named.")
        sentences.append(Sentence("", words))
    sentences.append(Sentence("", who_is_named_first(redeploy)))
    sentences.append(Sentence("", how_far(redeploy)))
    if chains or rules.due:  # In other rounds this goes without saying, since nobody can go to a post with a surplus.
        sentences.append(Sentence("", _("Nobody can be transferred to a post at which a teacher is named.")))
    return sentences


def how_far_if_due(rule: DueRule) -> str:
    """Say how far a teacher who is due under this tenure rule can be sent."""
    if rule.within is None:
        return _("She can be sent to any school open to her, however far, even if she ticks nothing.")
    wording = _("She can be sent to any school open to her within %s km in a straight line, even if she ticks nothing.")
    return wording % amount_in_words(rule.within)


def notes_on_tenure(rules: Rules) -> list[str]:
    """Say what holds under all the tenure rules together. Return nothing if there are none."""
    if not rules.due:
        return []
    notes = []
    if len(rules.due) > 1:
        notes.append(_("If several of these rules apply to a teacher, the first says how far she can be sent."))
    if rules.barred:
        notes.append(_("A teacher who may not move is never due."))
    notes.append(_("A teacher who is due leaves only if her school has a surplus, or another teacher replaces her."))
    notes.append(_("Other teachers may apply too, whatever the staffing of their schools."))
    return notes


def rule_in_words(part: str, rule: Any) -> Sentence:
    """Return one rule of this part as a sentence. The rule's type depends on the part."""
    if part == "same":
        return Sentence("", _("The new school must have the same %s.") % bare_column_name(rule.column))
    if part in ("ties", "pick"):
        return Sentence("", _tie_break_in_words(rule))
    if part == "redeploy":
        return Sentence("", f"{_who_can_be_identified(rule)} {how_far(rule)}", rule)
    if part == "urgent":
        return _urgent_sentence(rule)
    if part == "due":
        return Sentence(rule.name, f"{_when_rule_applies(rule)} {how_far_if_due(rule)}", rule)
    if part == "points":
        return Sentence(rule.name, _points_rule_in_words(rule), rule)
    return Sentence(rule.name, _when_rule_applies(rule), rule)


def rules_in_words(rules: Rules, chains: bool = False) -> list[Part]:
    """Return all the rules as sentences under headings. A heading with nothing under it is left out.

    `chains` says whether the round lets teachers go to posts that have no vacancy.
    """

    def sentences_of(part: str) -> list[Sentence]:
        return [rule_in_words(part, rule) for rule in rules_in_part(rules, part)]

    groups_in_use = {rule.group for rule in rules.points}
    caps = [_cap_sentence(rules, group) for group in rules.caps if group in groups_in_use]
    not_urgent = Sentence("", _("All other vacancies. Within each of these groups, the worst shortage is eased first."))
    urgent = [*sentences_of("urgent"), not_urgent] if rules.urgent else []
    due = [*sentences_of("due"), *(Sentence("", note) for note in notes_on_tenure(rules))]
    parts = [
        Part("urgent", _("The order in which vacancies are filled"), urgent),
        Part("first", _("Who goes first, before all points"), sentences_of("first")),
        Part("points", _("Points"), sentences_of("points") + caps),
        Part("ties", _("Where points are equal"), [*sentences_of("ties"), Sentence("", _("By lot."))]),
        Part("due", _("Who is due for a transfer"), due),
        Part("redeploy", _("Who is named as surplus"), _redeploy_sentences(rules, chains)),
        Part("barred", _("Who may not move"), sentences_of("barred")),
        Part("closed", _("Where a teacher may not go"), sentences_of("same") + sentences_of("closed")),
    ]
    return [part for part in parts if part.sentences]


def _earned_in_words(earned: Earned) -> str:
    """Return the arithmetic by which one rule gave a teacher points, such as "38 months × 0.041 = 1.558"."""
    rule = earned.rule
    count = earned.units  # the days, months or years that were counted, or the number in the `times` column
    points = _limited_amount_in_words(earned.before_limit, earned.points)
    if rule.times:
        return f"{amount_in_words(count)} × {rule.each_as_written} = {points}"
    if not rule.per:
        return points
    wording_by_unit = {
        "day": ngettext("%d day", "%d days", count),
        "month": ngettext("%d month", "%d months", count),
        "year": ngettext("%d year", "%d years", count),
    }
    return f"{wording_by_unit[rule.per] % count} × {rule.each_as_written} = {points}"


def _limited_amount_in_words(before_limit: Decimal, after_limit: Decimal) -> str:
    """Return an amount of points such as "12", or "12, held to 10" if a limit has lowered it."""
    if before_limit == after_limit:
        return plain_decimal(before_limit)
    return _("%(amount)s, held to %(most)s") % {
        "amount": plain_decimal(before_limit),
        "most": plain_decimal(after_limit),
    }


def breakdown_in_words(breakdown: PointsBreakdown) -> list[Sentence]:
    """Return the steps of a points breakdown: each rule's points, each cap that cut them, and the roster's own points.

    One step might have the name "Service" and the words "38 months × 0.041 = 1.558".
    """
    steps = [Sentence(earned.rule.name, _earned_in_words(earned)) for earned in breakdown.earned]
    for capped in breakdown.capped:
        points = _limited_amount_in_words(capped.before_cap, capped.points)
        steps.append(Sentence(_("“%s” together") % capped.group, points))
    if breakdown.from_roster:
        steps.append(Sentence(_("Points on the office’s list"), plain_decimal(breakdown.from_roster)))
    return steps
