"""Filters that are built in to every template."""

from django import template
from django.utils.html import format_html

from department.links import with_links
from schools.models import Teacher
from transfers.choosing.candidates import Candidate
from transfers.common.formats import day, km, n, receipt_code, standing, state_name, when
from transfers.common.privacy import masked_id
from transfers.models import Move, Objection, Submission
from transfers.preparing.overlap import rivals_of
from transfers.preparing.rules import sentences
from transfers.preparing.rules.assessments import Assessment, assessment_of, rule_values_of

register = template.Library()
register.filter("masked", masked_id)
for one in (day, km, n, receipt_code, standing, state_name, when, with_links):
    register.filter(one)


@register.simple_tag
def rival_orders(move: object) -> list[Move]:
    return rivals_of(move) if isinstance(move, Move) else []


@register.filter
def assessment(teacher: Teacher) -> Assessment | None:
    return assessment_of(teacher)


@register.filter
def fact_of(objection: Objection, teacher: Teacher) -> str:
    return next((fact.label for fact in rule_values_of(teacher) if fact.name == objection.fact), "")


register.filter(sentences.how_far)
register.filter(sentences.who_is_named_first)
register.filter("exactly", sentences.amount_in_words)


@register.filter
def bold(words: str) -> str:
    """For a value within a sentence, so that no translation holds markup."""
    return format_html("<strong>{}</strong>", words)


@register.filter
def rank_of(submission: Submission, school: Candidate) -> int | None:
    return (submission.ranks or {}).get(school.code)
