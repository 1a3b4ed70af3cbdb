"""The filters, and one tag, that format values for display. Every template has them without a {% load %}."""

from django import template
from django.utils.html import format_html
from django.utils.translation import gettext

from department.links import with_links
from schools.models import Teacher
from transfers.choosing.candidates import Candidate
from transfers.common.formats import day, entry_name, km, n, receipt_code, standing, state_name, when
from transfers.common.privacy import masked_id
from transfers.models import Correction, Move, Objection, Submission
from transfers.preparing.claims.verifying import NOT_VERIFIED_REASON
from transfers.preparing.corrections.listing import describe
from transfers.preparing.overlap import rivals_of
from transfers.preparing.rules import sentences
from transfers.preparing.rules.assessments import Assessment, assessment_of, rule_values_of

register = template.Library()
register.filter("masked", masked_id)  # an employee id with most of it hidden
register.filter("day", day)  # a date, as "31 May 2027"
register.filter("when", when)  # a moment, in a round's time zone
register.filter("km", km)  # a distance, as "4.2 km"
register.filter("n", n)  # a count, as "12,34,567"
register.filter("receipt_code", receipt_code)  # the start of a receipt, in groups of four
register.filter("standing", standing)  # a post's balance, as "2 short"
register.filter("state_name", state_name)  # a transfer order's state in words
register.filter("entry_name", entry_name)  # the same for an entry or a status, which may be a kind of lapse
register.filter("with_links", with_links)  # text whose addresses become links
register.filter("how_far", sentences.how_far)  # a sentence on how far a teacher identified as surplus can be sent
register.filter("who_is_named_first", sentences.who_is_named_first)  # a sentence on who is identified first
register.filter("described", describe)  # a correction's field, old value and new value in words
register.filter("exactly", sentences.amount_in_words)  # a number from the rules, such as points, without rounding


@register.simple_tag
def rival_orders(move: object) -> list[Move]:
    """Return the teacher's transfer orders from other rounds that cannot be carried out as well as this one.

    A `Move` stands for a transfer order. A template may pass something other than a move, for a teacher who has none.
    The list is then empty.
    """
    return rivals_of(move) if isinstance(move, Move) else []


@register.filter
def assessment(teacher: Teacher) -> Assessment | None:
    """Return the teacher's points breakdown and rule values in words, or None if her round has no rules."""
    return assessment_of(teacher)


@register.filter("fact_of")
def disputed_column_label(objection: Objection, teacher: Teacher) -> str:
    """Return the label of the rule column that a teacher's objection is about, or "" if it is about none."""
    for rule_value in rule_values_of(teacher):
        if rule_value.name == objection.fact:  # `fact` names the rule column whose value she disputes.
            return rule_value.label
    return ""


@register.filter
def bold(words: str) -> str:
    """Return the words in bold. Use it for a value within a sentence, so that no translation holds markup."""
    return format_html("<strong>{}</strong>", words)


@register.filter
def rank_of(submission: Submission, school: Candidate) -> int | None:
    """Return the rank that the submission gives this school, or None if the school is not ranked."""
    return (submission.ranks or {}).get(school.code)


@register.filter
def codes_with_ranks(submission: Submission) -> list[str]:
    """Return the codes of a submission's schools: the ranked ones first, as "1. 06990100101", and then the others."""
    ranks = submission.ranks or {}
    ranked = [f"{ranks[code]}. {code}" for code in sorted(ranks, key=ranks.__getitem__)]
    return [*ranked, *(code for code in submission.schools if code not in ranks)]


@register.filter
def reason_of(correction: Correction) -> str:
    """Return the correction's reason. Staff type all but one reason, and only that one can be translated."""
    return gettext(correction.reason) if correction.reason == NOT_VERIFIED_REASON else correction.reason
