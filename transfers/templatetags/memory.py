"""Template tags about the memory that solving a round needs."""

from django import template

from transfers.models import Round
from transfers.results import memory

register = template.Library()
register.simple_tag(memory.why_cut_short, name="why_cut_short")


@register.simple_tag
def memory_to_solve(round: Round) -> str:
    """Return the most memory that solving this open or closed round is likely to need, such as "1.3 GB"."""
    return memory.memory_in_words(memory.estimated_megabytes(round))
