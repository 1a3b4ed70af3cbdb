"""Template tags for the office's pages about a draft: who may apply, who is due, and its corrections."""

from django import template

from transfers.models import Round
from transfers.preparing import due_teachers, reach_warnings
from transfers.preparing.corrections.taking_back import can_be_taken_back
from transfers.preparing.rules import sentences
from transfers.preparing.who_may_apply import answer_for, teachers_let_in_words, why_everyone_may_apply

register = template.Library()
register.filter("how_far_if_due", sentences.how_far_if_due)
register.filter("may_take_back", can_be_taken_back)  # It is given a round, and a correction as its argument.
register.simple_tag(due_teachers.due_counts_of, name="due_counts")
register.simple_tag(reach_warnings.count_due_out_of_reach, name="due_out_of_reach")


@register.filter
def answer_in_force(round: Round) -> str:
    """Return the round's answer to "Who may apply?", without the slow count of the teachers whom it lets in."""
    return answer_for(round.options_in_force).label


@register.simple_tag
def who_may_apply(round: Round) -> dict[str, str]:
    """Return the answer that is in force, how many teachers it lets in, and why the rules overrule the settings."""
    answer = answer_for(round.options_in_force)
    return {
        "label": answer.label,
        "let_in": teachers_let_in_words(round, answer),
        "why": why_everyone_may_apply(round),
    }
